//! Moves that put stretches of a path in another order.
//!
//! Lateness is convex in the time at which a stretch begins, so its tangent is a bound that takes constant time. That
//! turns most moves down. The others are priced one stretch at a time, and only for as long as they may still pass.

use fastrand::Rng;

use super::draw::{Draw, Mix};
use super::lanes::Mover;
use super::rates::Rates;
use super::walk::Walk;
use crate::methods::annealing::moves::{Move, Piece};
use crate::objective::pricing::State;
use crate::support::NONE;

/// Moves between two changes of the temperature and the penalties.
const BATCH: usize = 200;
/// What a move takes that is turned down at once, in positions looked at.
const MOVE_WORK: usize = 20;
/// On long paths, most batches keep to a window of so many positions, and have so many moves for each.
const WINDOW: usize = 200;
const MOVES_PER_WINDOW: usize = 10;
const WINDOWS_PER_WHOLE: u8 = 2;
/// On short paths many short runs find more than a few long ones.
const SHORT_PATH: usize = 150;
const LENGTHENING_IF_SHORT: f64 = 1.05;
const LENGTHENING: f64 = 1.4;
/// Where a turned stretch must be priced step by step, none is longer than this.
const LONGEST_TURNED: usize = 50;
/// A move that changes the energy by less than this, in units, changes nothing.
const NEUTRAL: f64 = 1e-9;
/// Beyond so many nodes a better path is noted only at the end of a batch.
const NOTED_AT_ONCE: usize = 400;

pub struct Reordering {
    mix: Mix,
    /// The nodes past the window in hand.
    rest: Vec<u32>,
    /// The nodes of the move in hand. Their choices and families are stamped with its number.
    nodes: Vec<u32>,
    stamps: Vec<u64>,
    family_stamps: Vec<u64>,
    stamp: u64,
}

/// The pieces of a move and the rest of the path, each with the time of the step to it and a bound on what it adds.
#[derive(Clone, Copy, Default)]
struct Stretch {
    step: i64,
    least: f64,
}

/// What the lateness of some positions rises by if each begins so much later.
#[multiversion::multiversion(targets("x86_64+avx2+fma"))]
fn delayed_many(overruns: &[f64], prices: &[f64], delay: f64) -> f64 {
    let (overrun_rows, overrun_rest) = overruns.as_chunks::<8>();
    let (price_rows, price_rest) = prices.as_chunks::<8>();
    // Eight sums that do not wait for each other.
    let mut sums = [0.0; 8];
    for (overruns, prices) in overrun_rows.iter().zip(price_rows) {
        for lane in 0..8 {
            sums[lane] += delayed_one(overruns[lane], prices[lane], delay);
        }
    }
    sums.iter().sum::<f64>() + delayed_few(overrun_rest, price_rest, delay)
}

#[inline]
fn delayed_few(overruns: &[f64], prices: &[f64], delay: f64) -> f64 {
    overruns.iter().zip(prices).map(|(&overrun, &price)| delayed_one(overrun, price, delay)).sum()
}

#[inline]
fn delayed_one(overrun: f64, price: f64, delay: f64) -> f64 {
    // Unlike `f64::max`, this is one instruction.
    let above_zero = |time: f64| if time > 0.0 { time } else { 0.0 };
    price * (above_zero(overrun + delay) - above_zero(overrun))
}

impl Walk<'_> {
    /// What the positions from one to another add now to the lateness and the penalties.
    #[inline]
    fn charged(&self, rates: &Rates, low: usize, high: usize) -> f64 {
        let [before, through] = [&self.sums[low - 1], &self.sums[high]];
        let penalties =
            if self.landscape.is_rigid { 0.0 } else { rates.penalties.of(through.excess - before.excess) };
        rates.terms.lateness * (through.lateness - before.lateness) + penalties
    }

    /// What the arcs of a move add, with the times of its steps. `None` if it parts a group, or turns round too much.
    #[inline]
    fn rise(
        &mut self,
        pieces: &[Piece],
        after: usize,
        rates: &Rates,
        stretches: &mut [Stretch],
    ) -> Option<f64> {
        let pricing = self.pricing;
        let groups = &pricing.visits.groups;
        let mut rise = 0.0;
        let mut balance = 0;
        let mut tail = after;
        for (piece, stretch) in pieces.iter().zip(stretches) {
            let low = piece.first.min(piece.last);
            let [from, to] = [self.node(tail), self.node(piece.first)];
            stretch.step = pricing.time(from, to);
            rise += rates.arcs.of(pricing.cost(from, to), stretch.step);
            rise -= self.arcs(&rates.arcs, low - 1, low);
            if !groups.is_empty() {
                let ties = |a: usize, b: usize| i32::from(groups.joins(self.choice(a), self.choice(b)));
                balance += ties(tail, piece.first) - ties(low - 1, low);
            }
            if piece.first > piece.last {
                rise += self.turned(rates, low, piece.first)?;
            }
            tail = piece.last;
        }
        (balance == 0).then_some(rise)
    }

    /// What the arcs within a stretch rise by if it is turned round.
    #[inline]
    fn turned(&mut self, rates: &Rates, low: usize, high: usize) -> Option<f64> {
        let pricing = self.pricing;
        if self.landscape.is_symmetric {
            let durations = &pricing.resources.durations;
            return Some(rates.arcs.time * (durations[self.node(high)] - durations[self.node(low)]) as f64);
        } else if high - low > LONGEST_TURNED {
            return None;
        }
        self.work += high - low;
        let arcs = (low..high).map(|at| (self.node(at + 1), self.node(at)));
        let turned: f64 =
            arcs.map(|(tail, head)| rates.arcs.of(pricing.cost(tail, head), pricing.time(tail, head))).sum();
        Some(turned - self.arcs(&rates.arcs, low, high))
    }

    /// About the least that each stretch adds at its new time, the finish included. Returns their sum.
    #[inline]
    fn tangents(&self, pieces: &[Piece], after: usize, rates: &Rates, stretches: &mut [Stretch]) -> f64 {
        let mut time = self.states[after].begin;
        let mut delay = 0;
        let mut sum = 0.0;
        for (piece, stretch) in pieces.iter().zip(&mut *stretches) {
            let [low, high] = [piece.first.min(piece.last), piece.first.max(piece.last)];
            let [before, first, through] = [&self.sums[low - 1], &self.sums[low], &self.sums[high]];
            time += stretch.step;
            stretch.least = -self.charged(rates, low, high);
            if piece.first > piece.last {
                time += through.travel - first.travel;
            } else {
                delay = time - self.states[low].begin;
                if !self.landscape.is_rigid {
                    delay = delay.max(
                        self.pricing.resources.windows.earliest[self.node(low)] - self.states[low].begin,
                    );
                    delay -= delay.clamp(0, through.waiting - first.waiting);
                }
                let lateness = through.lateness - before.lateness;
                let tangent = lateness + delay as f64 * (through.pressure - before.pressure);
                stretch.least += rates.terms.lateness * if tangent > 0.0 { tangent } else { 0.0 };
                time = self.states[high].begin + delay;
            }
            sum += stretch.least;
        }
        let finish = rates.terms.finish * delay as f64;
        stretches[pieces.len() - 1].least += finish;
        sum + finish
    }

    /// What a piece adds after a step from some state, and its last state. `None` once that is more than `room`.
    #[inline]
    fn priced(
        &mut self,
        piece: Piece,
        mut state: State,
        mut step: i64,
        rates: &Rates,
        room: f64,
    ) -> Option<(f64, State)> {
        let pricing = self.pricing;
        let [low, high] = [piece.first.min(piece.last), piece.first.max(piece.last)];
        let is_forwards = piece.first <= piece.last;
        if self.landscape.is_rigid && is_forwards {
            let delay = state.begin + step - self.states[low].begin;
            let [overruns, prices] = [&self.overruns[low..=high], &self.prices[low..=high]];
            let added = match overruns.len() {
                _ if delay == 0 || rates.terms.lateness == 0.0 => 0.0,
                ..16 => delayed_few(overruns, prices, delay as f64),
                _ => delayed_many(overruns, prices, delay as f64),
            };
            self.work += 2 + overruns.len() / 12;
            state.begin = self.states[high].begin + delay;
            return Some((rates.terms.lateness * added, state));
        }
        let mut added = -self.charged(rates, low, high);
        for offset in 0..=high - low {
            let at = if is_forwards { low + offset } else { high - offset };
            let node = self.node(at);
            if offset > 0 {
                step = if is_forwards {
                    self.sums[at].travel - self.sums[at - 1].travel
                } else {
                    pricing.time(self.node(at + 1), node)
                };
            }
            let (next, excess) = pricing.arrive(state, step, node);
            state = next;
            added += rates.terms.lateness * pricing.lateness(node, state.begin) + rates.penalties.of(excess);
            self.work += 1;
            if added > room {
                return None;
            } else if is_forwards && at < high && state == self.states[at] {
                return Some((added + self.charged(rates, at + 1, high), self.states[high]));
            }
        }
        Some((added, state))
    }

    /// What a move leaves of `room` at its true times, where the stretches' bounds are already taken off. `None` if that is
    /// less than nothing.
    #[inline]
    fn fits(
        &mut self,
        pieces: &[Piece],
        after: usize,
        rates: &Rates,
        stretches: &[Stretch],
        mut room: f64,
    ) -> Option<f64> {
        let mut state = self.states[after];
        let end = self.states[self.last()].begin;
        for (index, (&piece, stretch)) in pieces.iter().zip(stretches).enumerate() {
            let is_rest = index + 1 == pieces.len();
            room += stretch.least;
            let hoped = if is_rest { rates.terms.finish * (end - state.begin).max(0) as f64 } else { 0.0 };
            let (added, next) = self.priced(piece, state, stretch.step, rates, room + hoped)?;
            state = next;
            room -= added + if is_rest { rates.terms.finish * (state.begin - end) as f64 } else { 0.0 };
            (room >= 0.0).then_some(())?;
        }
        Some(room)
    }

    /// Whether a move puts the nodes more in the order in which they are due.
    fn sorts(&mut self, change: &Move) -> bool {
        self.work += (change.before - change.after) / 2;
        let positions = change.pieces().iter().flat_map(|piece| piece.positions());
        let gains = positions
            .zip(change.after + 1..)
            .map(|(from, to)| self.landscape.turn[self.node(from)] * (to as i64 - from as i64));
        gains.sum::<i64>() > 0
    }
}

impl Reordering {
    /// Lists the nodes of a move in their new order, and says whether that keeps the precedences and stages.
    fn list(&mut self, walk: &mut Walk, change: &Move) -> bool {
        let visits = &walk.pricing.visits;
        let mut reached = 0;
        self.nodes.clear();
        self.stamp += 1;
        for at in change.pieces().iter().flat_map(|piece| piece.positions()) {
            self.nodes.push(walk.path[at]);
            if !visits.has_order() {
                continue;
            }
            let choice = walk.choice(at);
            let is_done = |&earlier: &u32| {
                walk.position[earlier as usize] as usize <= change.after
                    || self.stamps[earlier as usize] == self.stamp
            };
            let stage = visits.stages.of[choice];
            walk.work += 1 + visits.before[choice].len() / 4;
            if stage < reached || !visits.before[choice].iter().all(is_done) {
                return false;
            }
            reached = if stage == NONE { reached } else { stage };
            let family = visits.family[choice] as usize;
            if family < self.family_stamps.len() {
                if visits.later_families[family]
                    .iter()
                    .any(|&later| self.family_stamps[later as usize] == self.stamp)
                {
                    return false;
                }
                self.family_stamps[family] = self.stamp;
            }
            self.stamps[choice] = self.stamp;
        }
        true
    }

    /// Makes a move if it keeps the rules, and adds no more than the temperature allows.
    #[inline]
    fn attempt(
        &mut self,
        walk: &mut Walk,
        change: &Move,
        rates: &Rates,
        temperature: f64,
        rng: &mut Rng,
    ) -> bool {
        let count = change.pieces().len() + 1;
        let mut pieces = [Piece { first: change.before, last: walk.last() }; 4];
        pieces[..count - 1].copy_from_slice(change.pieces());
        let pieces = &pieces[..count];
        let stretches = &mut [Stretch::default(); 4][..count];
        let Some(mut least) = walk.rise(pieces, change.after, rates, stretches) else { return false };
        let is_plain = !walk.landscape.is_timed && !walk.pricing.resources.has_load;
        if !is_plain {
            least += walk.tangents(pieces, change.after, rates, stretches);
        }
        if least > 10.0 * temperature {
            return false;
        }
        let allowed = -temperature * f64::from(rng.f32().max(1e-9).ln());
        let mut left = Some(allowed - least).filter(|&room| room >= 0.0);
        if let Some(room) = left.filter(|_| !is_plain) {
            left = walk.fits(pieces, change.after, rates, stretches, room);
        }
        let Some(left) = left else { return false };
        // Nodes that are on time would wander until none has time to spare, and then nothing more could go before them.
        let is_neutral = walk.pricing.has_late_prices && (allowed - left).abs() < NEUTRAL * rates.unit;
        if is_neutral && !walk.sorts(change) || !self.list(walk, change) {
            return false;
        }
        walk.path[change.after + 1..change.before].copy_from_slice(&self.nodes);
        walk.update(change.after + 1, change.before);
        true
    }
}

impl Mover for Reordering {
    const CHANGES_VISITS: bool = false;
    const HOT: f64 = 1.0;
    const COLD: f64 = 0.02;
    const FIRST_MOVES: f64 = 300.0;

    fn new(walk: &Walk) -> Self {
        let visits = &walk.pricing.visits;
        Self {
            mix: Mix::new(walk),
            rest: Vec::new(),
            nodes: Vec::new(),
            stamps: vec![0; visits.len()],
            family_stamps: vec![0; visits.later_families.len()],
            stamp: 0,
        }
    }

    fn lengthening(walk: &Walk) -> f64 {
        if walk.path.len() <= SHORT_PATH { LENGTHENING_IF_SHORT } else { LENGTHENING }
    }

    fn batch(
        &mut self,
        walk: &mut Walk,
        rates: &Rates,
        temperature: f64,
        rng: &mut Rng,
        mut note: impl FnMut(&mut Walk),
    ) -> usize {
        if walk.path.len() < 3 * WINDOW || walk.landscape.has_deadlines || rng.u8(..WINDOWS_PER_WHOLE) == 0 {
            for _ in 0..BATCH {
                let Some(change) = Draw::any(walk, self.mix, 0, rng) else { continue };
                if self.attempt(walk, &change, rates, temperature, rng) && walk.path.len() <= NOTED_AT_ONCE {
                    note(walk);
                }
            }
            note(walk);
            walk.work += BATCH * (MOVE_WORK + 3 * walk.pricing.ticks());
            return BATCH;
        }
        // A delay of all that follows the window costs about its tangent.
        let end = rng.usize(WINDOW / 2..walk.last() + WINDOW / 2).min(walk.last());
        let pressure = walk.sums[walk.last()].pressure - walk.sums[end].pressure;
        let mut rates = *rates;
        rates.terms.finish += rates.terms.lateness * pressure;
        let moves = (MOVES_PER_WINDOW * WINDOW).max(walk.path.len());
        walk.cut_after(end, &mut self.rest);
        for _ in 0..moves {
            if let Some(change) = Draw::any(walk, self.mix, end.saturating_sub(WINDOW), rng) {
                self.attempt(walk, &change, &rates, temperature, rng);
            }
        }
        walk.rejoin(&self.rest);
        note(walk);
        walk.work += moves * (MOVE_WORK + 3 * walk.pricing.ticks());
        moves
    }
}
