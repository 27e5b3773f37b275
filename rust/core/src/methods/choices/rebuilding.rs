//! One move of the annealing: take out strings of nearby choices, perhaps join the rest anew, put each choice back by
//! its best way and place, and pick the ways round the changes by a shortest path.

use std::ops::Range;

use fastrand::Rng;

use super::rejoining::Rejoining;
use super::window::{Segment, Tour, Visit, Window};
use crate::resources::penalties::Penalties;
use crate::resources::resource::{Excess, Resource};
use crate::resources::stated::AllResources;
use crate::support::NONE;
use crate::support::budget::Meter;
use crate::support::random::any_scale;
use crate::ways::layered::{Layered, around};

/// The most strings, and the most items in all of them.
const STRINGS: usize = 4;
const MOST_OUT: usize = 28;
/// The share of strings that lie anywhere, and not near the others.
const ANYWHERE: f64 = 0.1;
/// The share of moves that may join the gaps anew, and what that may add on average, in ordinary steps.
const REJOINING_SHARE: f64 = 0.5;
const REJOINING_RISE: f64 = 2.0;
/// The near items beside which one is tried, and how many of 256 places are passed over.
const NEAR: usize = 8;
const BLINKS: u8 = 5;
/// How far from a change the ways are picked anew.
const REACH: usize = 2;
/// So few places are all tried. Of more, only those beside near items are.
const FEW_PLACES: usize = 24;
/// So many ways of a choice are tried at each place.
const WAYS: u32 = 8;

#[derive(Default)]
pub struct Rebuilder {
    /// The items that are out, and those next to a change.
    out: Vec<u16>,
    touched: Vec<u16>,
    /// The round in which each item or place was last looked at.
    seen: Vec<u32>,
    round: u32,
    places: Vec<usize>,
    stack: Vec<u16>,
    moved: Vec<Visit>,
    layered: Layered,
    path: Vec<u32>,
    heads: Vec<Segment>,
    tails: Vec<Segment>,
    pub penalties: Penalties,
    /// The items at which the tour breaks a limit or takes a forbidden arc.
    sore: Vec<u16>,
}

impl Rebuilder {
    /// Changes a tour, and says whether it is whole again. `step` is an ordinary arc's cost, and a tour that costs
    /// more than `limit` is of no use.
    pub fn rebuild(
        &mut self,
        window: &Window,
        tour: &mut Tour,
        [step, limit]: [f64; 2],
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> bool {
        self.seen.resize(window.len(), 0);
        self.ruin(window, tour, rng);
        meter.charge(250 + 2 * window.len());
        if rng.f64() < REJOINING_SHARE
            && !self.rejoin(window, tour, step * REJOINING_RISE * -rng.f64().ln(), meter)
        {
            return false;
        }
        self.loosen_ends(window, tour, rng);
        rng.shuffle(&mut self.out);
        let is_plain = window.graph.arcs.resources.is_none();
        while let Some(item) = self.out.pop() {
            if !self.put_back(window, tour, item, rng, meter) {
                return false;
            }
            self.touched.push(item);
        }
        if is_plain && (tour.cost as f64) < limit + step {
            self.refine(window, tour, rng, meter);
        }
        true
    }

    /// Takes out all inner items, and puts them back in a random order. Says whether each found a place.
    pub fn build(&mut self, window: &Window, tour: &mut Tour, rng: &mut Rng, meter: &mut Meter) -> bool {
        self.seen.resize(window.len(), 0);
        let mut items: Vec<_> = (1..tour.last() as u16).collect();
        tour.remove(window.graph.arcs, 1..tour.last());
        rng.shuffle(&mut items);
        self.touched.clear();
        items.into_iter().all(|item| !meter.expired() && self.put_back(window, tour, item, rng, meter))
    }

    /// How late a tour is, and how far its load is out of range.
    pub fn excess(&mut self, window: &Window, tour: &Tour, meter: &mut Meter) -> Excess {
        window.graph.arcs.resources.map_or(Excess::NONE, |resources| {
            meter.charge(8 * tour.visits.len());
            window.heads(resources, &tour.visits, &mut self.heads);
            AllResources::excess(self.heads[tour.last()])
        })
    }

    /// Notes where a tour is at fault, so that half of the moves begin there.
    pub fn note_faults(&mut self, window: &Window, tour: &Tour, meter: &mut Meter) {
        let arcs = window.graph.arcs;
        self.excess(window, tour, meter);
        let is_worse = |at: usize| {
            arcs.resources.is_some()
                && AllResources::excess(self.heads[at]) != AllResources::excess(self.heads[at - 1])
        };
        let faulty = (1..=tour.last()).filter(|&at| is_worse(at) || tour.visits[at - 1].step >= arcs.barred);
        self.sore.clear();
        self.sore.extend(faulty.map(|at| tour.visits[at].item));
    }

    fn next_round(&mut self) {
        self.round = self.round.wrapping_add(1);
        if self.round == 0 {
            self.seen.fill(u32::MAX);
        }
    }

    fn ruin(&mut self, window: &Window, tour: &mut Tour, rng: &mut Rng) {
        self.out.clear();
        self.touched.clear();
        let strings = rng.usize(1..=STRINGS);
        let mut seed = rng.u16(..window.len() as u16);
        if !self.sore.is_empty() && rng.bool() {
            seed = self.sore[rng.usize(..self.sore.len())];
        }
        let longest = any_scale(rng, MOST_OUT.div_ceil(strings));
        for _ in 0..strings {
            let Some(at) = tour.at(seed).filter(|_| tour.last() > 1) else { break };
            let at = at.clamp(1, tour.last() - 1);
            let length = rng.usize(1..=longest.min(tour.last() - 1));
            let first = at.saturating_sub(rng.usize(..length)).clamp(1, tour.last() - length);
            self.out.extend(tour.visits[first..first + length].iter().map(|visit| visit.item));
            tour.remove(window.graph.arcs, first..first + length);
            self.touched.push(tour.visits[first - 1].item);
            // The next string is near this one, and if it can be, in another part of the tour.
            for _ in 0..6 {
                let near = &window.near[usize::from(self.out[rng.usize(..self.out.len())])];
                let other = if rng.f64() < ANYWHERE {
                    rng.u16(..window.len() as u16)
                } else {
                    near[rng.usize(..near.len())]
                };
                if let Some(at) = tour.at(other) {
                    seed = other;
                    if at.abs_diff(first) > 3 {
                        break;
                    }
                }
            }
        }
    }

    /// Joins the gaps anew if that adds less than `most`. Says whether the rules still hold.
    fn rejoin(&mut self, window: &Window, tour: &mut Tour, most: f64, meter: &mut Meter) -> bool {
        self.places.clear();
        self.places.extend(self.touched.iter().filter_map(|&item| tour.at(item)));
        self.places.sort_unstable();
        self.places.dedup();
        let Some((_, rejoining)) =
            Rejoining::cheapest(window, tour, &self.places, meter).filter(|best| (best.0 as f64) < most)
        else {
            return true;
        };
        self.touched.extend(self.places.iter().map(|&gap| tour.visits[gap + 1].item));
        rejoining.make(window, tour, &mut self.moved, meter)
    }

    /// Now and then takes an end beside a gap by another way.
    fn loosen_ends(&mut self, window: &Window, tour: &mut Tour, rng: &mut Rng) {
        let arcs = window.graph.arcs;
        let last = tour.last();
        for (side, beside) in [0, last - 1].into_iter().enumerate() {
            if window.is_loose[side] && self.touched.contains(&tour.visits[beside].item) && rng.bool() {
                let way = rng.u32(arcs.ways(arcs.choice(tour.visits[0].way)));
                if side == 0 || arcs.encoding.problem.round_trip {
                    tour.visits[0].way = way;
                }
                if arcs.encoding.problem.round_trip {
                    tour.visits[last].way = arcs.choices.return_to(way);
                } else if side == 1 {
                    tour.visits[last].way = rng.u32(arcs.ways(arcs.choice(tour.visits[last].way)));
                }
                [0, last - 1].into_iter().for_each(|at| tour.price(arcs, at));
                self.touched.extend([tour.visits[0].item, tour.visits[last].item]);
            }
        }
    }

    /// The positions after which an item may go. Pairs hold through the items that are out.
    fn allowed(&mut self, window: &Window, tour: &Tour, item: u16, meter: &mut Meter) -> Range<usize> {
        let mut span = 0..tour.last();
        for (side, ties) in [&window.before, &window.after].into_iter().enumerate() {
            if ties[usize::from(item)].is_empty() {
                continue;
            }
            self.next_round();
            self.stack.push(item);
            while let Some(item) = self.stack.pop() {
                meter.charge(5 + 3 * ties[usize::from(item)].len());
                for &other in &ties[usize::from(item)] {
                    match tour.at(other) {
                        Some(at) if side == 0 => span.start = span.start.max(at),
                        Some(at) => span.end = span.end.min(at),
                        None if std::mem::replace(&mut self.seen[usize::from(other)], self.round)
                            != self.round =>
                        {
                            self.stack.push(other);
                        }
                        None => {}
                    }
                }
            }
        }
        let item_stage = window.stage(item);
        for (at, visit) in
            tour.visits.iter().enumerate().take(if item_stage == NONE { 0 } else { usize::MAX })
        {
            match window.stage(visit.item) {
                stage if stage < item_stage => span.start = span.start.max(at),
                stage if stage > item_stage && stage != NONE => span.end = span.end.min(at),
                _ => {}
            }
            meter.charge(2);
        }
        span
    }

    /// Lists the places to try for an item.
    fn list_places(&mut self, window: &Window, tour: &Tour, item: u16, meter: &mut Meter) {
        let span = self.allowed(window, tour, item, meter);
        let item_group = window.group(item);
        let group = |at: usize| window.group(tour.visits[at].item);
        self.next_round();
        self.places.clear();
        if item_group != NONE && (0..=tour.last()).any(|at| group(at) == item_group) {
            meter.charge(4 * tour.last());
            return self
                .places
                .extend(span.filter(|&at| group(at) == item_group || group(at + 1) == item_group));
        }
        let is_gap = |at: usize| group(at) == NONE || group(at) != group(at + 1);
        if span.len() > FEW_PLACES && window.graph.arcs.resources.is_none() {
            let near = window.near[usize::from(item)].iter().take(NEAR).filter_map(|&other| tour.at(other));
            let gaps = self.touched.iter().take(STRINGS).filter_map(|&other| tour.at(other));
            for at in near.flat_map(|at| [at.wrapping_sub(1), at]).chain(gaps) {
                if span.contains(&at)
                    && std::mem::replace(&mut self.seen[at], self.round) != self.round
                    && is_gap(at)
                {
                    self.places.push(at);
                }
            }
        }
        if self.places.len() < 2 {
            self.places.clear();
            self.places.extend(span.filter(|&at| is_gap(at)));
        }
    }

    fn put_back(
        &mut self,
        window: &Window,
        tour: &mut Tour,
        item: u16,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> bool {
        self.list_places(window, tour, item, meter);
        let arcs = window.graph.arcs;
        let visits = &tour.visits;
        let all = arcs.ways(window.choices[usize::from(item)]);
        let mut work = 0;
        let mut least_penalty = 0.0;
        if let Some(resources) = arcs.resources {
            window.heads(resources, visits, &mut self.heads);
            window.tails(resources, visits, &mut self.tails);
            least_penalty =
                self.penalties.of(Excess { over: 0, ..AllResources::excess(self.heads[tour.last()]) });
            work += 16 * visits.len();
        }
        let mut best = (f64::MAX, 0, NONE);
        let mut try_at = |best: &mut (f64, usize, u32), at: usize, ways: &[u32]| {
            let tail = visits[at];
            let head = visits[at + 1];
            let rise = |way: u32| arcs.cost(tail.way, way) + arcs.cost(way, head.way) - tail.step;
            work += 8 + 2 * ways.len() * arcs.ticks();
            let Some(resources) = arcs.resources else {
                let (rise, way) = ways
                    .iter()
                    .map(|&way| (rise(way), way))
                    .min_by_key(|each| each.0)
                    .unwrap_or((i64::MAX, NONE));
                return if (rise as f64) < best.0 {
                    *best = (rise as f64, at, way);
                };
            };
            for &way in ways {
                let rise = rise(way) as f64;
                if rise + least_penalty < best.0 {
                    let step_in = resources.step(tail.way as usize, way as usize);
                    let step_out = resources.step(way as usize, head.way as usize);
                    let there =
                        AllResources::concatenate(self.heads[at], step_in, resources.segment(way as usize));
                    let whole = AllResources::concatenate(there, step_out, self.tails[visits.len() - 2 - at]);
                    let score = rise + self.penalties.of(AllResources::excess(whole));
                    *best = if score < best.0 { (score, at, way) } else { *best };
                    work += 30;
                }
            }
        };
        let mut sample = [0; WAYS as usize];
        let sampled = |sample: &mut [u32], way, stride| {
            sample.iter_mut().zip(around(arcs, way, stride, WAYS)).map(|(slot, way)| *slot = way).count()
        };
        let count = sampled(&mut sample, rng.u32(all.clone()), u32::MAX);
        for &at in &self.places {
            if best.2 == NONE || rng.u8(..) >= BLINKS {
                try_at(&mut best, at, &sample[..count]);
            }
        }
        let mut stride = (all.len() as u32).div_ceil(WAYS);
        while stride > 1 && best.2 != NONE {
            stride = stride.div_ceil(WAYS / 2);
            let count = sampled(&mut sample, best.2, stride);
            let at = best.1;
            try_at(&mut best, at, &sample[..count]);
        }
        meter.charge(120 + visits.len() / 2 + work);
        if best.2 != NONE {
            tour.insert(arcs, best.1, item, best.2);
        }
        best.2 != NONE
    }

    /// The best ways for the items that were touched and for their neighbours.
    fn refine(&mut self, window: &Window, tour: &mut Tour, rng: &mut Rng, meter: &mut Meter) {
        let arcs = window.graph.arcs;
        let last = tour.last();
        self.places.clear();
        self.places.extend(self.touched.iter().filter_map(|&item| tour.at(item)));
        self.places.sort_unstable();
        for run in self.places.chunk_by(|a, b| b - a < 2 * REACH) {
            let span = run[0].saturating_sub(REACH)..=(run[run.len() - 1] + REACH + 1).min(last);
            self.layered.layers.clear();
            for at in span.clone() {
                let way = tour.visits[at].way;
                let count = if at == *span.start() || at == *span.end() { 1 } else { WAYS };
                let most = arcs.ways(arcs.choice(way)).len() / count as usize;
                let stride = if most > 1 && count > 1 { any_scale(rng, most) as u32 } else { 1 };
                self.layered.layers.push(around(arcs, way, stride, count));
            }
            self.layered.solve(arcs, &mut self.path, meter);
            span.clone().zip(&self.path).for_each(|(at, &way)| tour.visits[at].way = way);
            (*span.start()..*span.end()).for_each(|at| tour.price(arcs, at));
            meter.charge(60 * self.path.len());
        }
    }
}
