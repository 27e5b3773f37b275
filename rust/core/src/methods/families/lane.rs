//! One thread's annealing on a sequence of runs.
//!
//! A sequence may break chains, each against a penalty that rises while it is broken and fades while it holds. A
//! sequence that breaks none is read in full, and any job that still gets no run gives a new chain. It may break
//! resources likewise, and those are looked at last, as that takes longest.

use std::ops::Range;

use fastrand::Rng;

use super::chains::Chains;
use super::kinds::Kinds;
use super::moves::Move;
use super::timetable::Timetable;
use crate::resources::penalties::{Control, Penalties};
use crate::resources::resource::Excess;
use crate::support::NONE;
use crate::support::budget::Meter;
use crate::support::cooling::Cooling;
use crate::support::random::any_scale;

/// The most words that the rows of the chains may take for all runs.
pub const MOST_WORDS: usize = 1 << 22;
/// The most runs that are moved at once.
const LONGEST_STRETCH: usize = 10;
/// The temperature at the start and the end of a round, in the mean cost of a change of kind.
const HOT: f64 = 0.1;
const COLD: f64 = 0.05;
/// Moves for each run in the first round, and how much longer each round is than the last.
const FIRST_MOVES: f64 = 20_000.0;
const LENGTHENING: f64 = 1.1;
/// Moves between two changes of the temperature and the penalties.
const BATCH: u32 = 500;
/// In the same unit as the temperature: the first penalty, and the rise of a broken chain's. All fade by a share.
const FIRST_PENALTY: f64 = 0.5;
const RISE: f64 = 0.02;
const FADING: f32 = 0.001;
const CONTROL: Control = Control { rise: 0.05, fading: 0.05, least: 0.01, most: 100.0 };
/// While it has found no feasible sequence, half of the moves are within so many runs of the first fault.
const NEAR_FAULT: usize = 10;
/// Those moves anneal the excess itself, at this temperature in ordinary changes. The cost alone would leave them stuck.
const FAULT_HEAT: f64 = 0.3;

/// How far a sequence is from keeping the resources, and what it costs.
pub type Score = (f64, f64);

pub struct Lane {
    rng: Rng,
    sequence: Vec<u32>,
    cost: f64,
    /// How many runs each kind has.
    runs: Vec<u32>,
    /// Where they are.
    places: Vec<Vec<usize>>,
    chains: Chains,
    due: f32,
    /// The kinds of the move in hand, and under resources the whole sequence that it leads to.
    written: Vec<u32>,
    trial: Vec<u32>,
    timetable: Timetable,
    /// Of the sequence, with the earliest run that adds to it.
    excess: Excess,
    first_fault: Option<usize>,
    penalties: Penalties,
    /// Of the sequences that gave every job a run, the one with the least excess and then cost.
    pub best: Vec<u32>,
    pub best_score: Score,
    /// The mean cost of a change of kind in that.
    unit: f64,
    pub cooling: Cooling,
}

impl Lane {
    pub fn new(kinds: &Kinds, rng: Rng, used: f64) -> Self {
        let book = &kinds.book;
        let mut chains = Chains::new(book.kinds.len());
        chains.extend(book.chains(&book.runs(&kinds.first), book.ticks() / 8), 0.0, &kinds.first);
        let mut lane = Self {
            rng,
            sequence: Vec::new(),
            cost: 0.0,
            runs: vec![0; book.kinds.len()],
            places: vec![Vec::new(); book.kinds.len()],
            chains,
            due: 0.0,
            written: Vec::new(),
            trial: Vec::new(),
            timetable: Timetable::default(),
            excess: Excess::NONE,
            first_fault: None,
            penalties: Penalties::default(),
            best: kinds.first.clone(),
            best_score: (0.0, 0.0),
            unit: 0.0,
            cooling: Cooling::new(FIRST_MOVES * book.kinds.len() as f64, LENGTHENING, used),
        };
        lane.begin(kinds);
        lane.best_score = lane.score(kinds);
        lane
    }

    /// Takes a sequence that keeps all rules for its best, to begin its next round from.
    pub fn adopt(&mut self, sequence: &[u32], kinds: &Kinds) {
        let score = (0.0, kinds.total(sequence));
        if score < self.best_score {
            self.best = sequence.to_vec();
            self.best_score = score;
        }
    }

    pub fn best_path(&mut self, kinds: &Kinds) -> Vec<u32> {
        match &kinds.lots {
            Some(lots) => self.timetable.path(&kinds.book, lots, &self.best),
            None => kinds.book.path(&self.best, kinds.book.runs(&self.best)),
        }
    }

    /// The penalties at which an ordinary change's time, and a unit of load, cost as much as an ordinary change.
    fn ordinary(&self, kinds: &Kinds) -> Penalties {
        kinds.lots.as_ref().map_or_else(Penalties::default, |lots| lots.unit_penalties.times(self.unit))
    }

    fn score(&self, kinds: &Kinds) -> Score {
        (kinds.lots.as_ref().map_or(0.0, |lots| lots.unit_penalties.of(self.excess)), self.cost)
    }

    fn begin(&mut self, kinds: &Kinds) {
        self.sequence.clone_from(&self.best);
        self.cost = kinds.total(&self.sequence);
        let sizes = self.sequence.windows(2).map(|step| kinds.cost(step[0], step[1]).abs());
        self.unit = (sizes.sum::<f64>() / self.sequence.len() as f64).max(0.1);
        self.runs.fill(0);
        self.sequence.iter().for_each(|&kind| self.runs[kind as usize] += 1);
        self.chains.penalties.fill((FIRST_PENALTY * self.unit) as f32);
        self.chains.read(&self.sequence, 0, 0);
        self.due = 0.0;
        self.find_runs();
        self.penalties = self.ordinary(kinds);
        if let Some(lots) = &kinds.lots {
            self.excess = self
                .timetable
                .excess(lots, &self.sequence, self.penalties, f64::INFINITY)
                .unwrap_or_default();
            self.first_fault = self.timetable.first_fault;
        }
    }

    fn find_runs(&mut self) {
        self.places.iter_mut().for_each(Vec::clear);
        self.sequence.iter().enumerate().for_each(|(at, &kind)| self.places[kind as usize].push(at));
    }

    /// A kind that follows the run at a position cheaply.
    #[inline]
    fn follower(&mut self, kinds: &Kinds, at: usize) -> Option<u32> {
        let near = &kinds.near[self.sequence[at] as usize];
        let [a, b, ..] = self.rng.u64(..).to_le_bytes();
        let share = usize::from(a) * usize::from(b);
        near.get((share * near.len()) >> 16).copied()
    }

    /// The cut before a run of a kind. Under resources it is one of the two nearest to a position, as far moves fail.
    #[inline]
    fn cut_before(&mut self, kind: u32, near: Option<usize>) -> Option<usize> {
        let mut places = &self.places[kind as usize][..];
        if let Some(near) = near.filter(|_| places.len() > 2) {
            let next = places.partition_point(|&at| at <= near).clamp(1, places.len() - 1);
            places = &places[next - 1..=next];
        }
        self.rng.choice(places).map(|at| at - 1)
    }

    #[inline]
    fn draw(&mut self, kinds: &Kinds, fault: Option<usize>) -> Option<Move> {
        let last = self.sequence.len() - 1;

        let after =
            self.rng.usize(fault.map_or(0..last, |run| run.saturating_sub(NEAR_FAULT)..last.min(run + 2)));
        let choice = self.rng.u8(..32);
        let kind = self.follower(kinds, after)?;
        // Of 32 moves, 12 replace runs and, on symmetric costs, 4 reverse a stretch.
        if choice < 12 {
            let before = after + [1, 2, 2, 3][usize::from(choice % 4)];
            return (before <= last).then_some(Move::Replace {
                after,
                before,
                kind: (choice % 4 != 1).then_some(kind),
            });
        }
        // The others put a run of that kind after this one.
        let cut = self.cut_before(kind, kinds.lots.as_ref().and(Some(after))).filter(|&cut| cut != after)?;
        if choice >= 28 && kinds.is_symmetric {
            return (cut.abs_diff(after) > 1)
                .then_some(Move::Reverse([after.min(cut + 1), after.max(cut + 1)]));
        }
        let length = any_scale(&mut self.rng, last.min(LONGEST_STRETCH));
        let third = if choice.is_multiple_of(2) { cut + length } else { after.checked_sub(length)? };
        // Only in this order round the sequence do the new steps make one path.
        let cuts = [[after, cut, third], [cut, third, after], [third, after, cut]];
        cuts.into_iter().find(|&[a, b, c]| a < b && b < c && c < last).map(Move::Swap)
    }

    #[inline(always)]
    fn run(&mut self, kinds: &Kinds, meter: &mut Meter) {
        while !meter.done() {
            if self.cooling.is_over() {
                self.cooling.restart();
                self.begin(kinds);
            }
            let temperature = self.unit * self.cooling.temperature(HOT, COLD);
            let mean_change = kinds.lots.as_ref().map_or(0, |lots| lots.mean_change);
            let at_fault =
                temperature.max(FAULT_HEAT * self.penalties.of(Excess { late: mean_change, over: 0 }));
            for _ in 0..BATCH {
                if kinds.lots.is_some() && meter.expired() {
                    break;
                }
                let fault = self.first_fault.filter(|_| self.best_score.0 > 0.0 && self.rng.bool());
                if let Some(change) = self.draw(kinds, fault) {
                    self.consider(change, kinds, if fault.is_some() { at_fault } else { temperature }, meter);
                }
            }
            self.chains.penalties.iter_mut().for_each(|penalty| *penalty *= 1.0 - FADING);
            self.due = self.chains.raise(self.sequence.len(), (RISE * self.unit) as f32);
            self.penalties.adapt(self.excess, self.ordinary(kinds), CONTROL);
            self.cooling.advance(BATCH.into());
            meter.charge(BATCH as usize * 40 + self.chains.penalties.len());
        }
    }

    #[inline(always)]
    fn consider(&mut self, change: Move, kinds: &Kinds, temperature: f64, meter: &mut Meter) {
        let rise = change.rise(kinds, &self.sequence);
        let owed = self.due + self.penalties.of(self.excess) as f32;
        if rise - f64::from(owed) > 6.0 * temperature {
            return;
        }
        let most = owed - rise as f32 - temperature as f32 * self.rng.f32().ln();
        if most < 0.0 {
            return;
        }
        let range = change.write(&self.sequence, &mut self.written);
        let rest = self.sequence.len() - range.end;
        let width = self.chains.width() + 3;
        meter.charge(20 + width * (self.written.len() + 2));
        let due = self.chains.due(range.start - 1, &self.written, rest, most);
        if due > most || !self.recount(range.clone(), kinds) {
            return;
        }
        if !self.keeps_resources(range.clone(), kinds, f64::from(most - due), meter) {
            shift(&mut self.runs, &self.written, &self.sequence[range]);
            return;
        }
        // Two runs of one kind that meet become one.
        let start = range.start - 1;
        let end = range.end + 1;
        self.written.insert(0, self.sequence[start]);
        self.written.push(self.sequence[end - 1]);
        self.written.dedup_by(|kind, before| {
            self.runs[*kind as usize] -= u32::from(kind == before);
            kind == before
        });
        self.sequence.splice(start..end, self.written.iter().copied());
        self.chains.read(&self.sequence, range.start, rest);
        self.find_runs();
        meter.charge(100 + (width + 2) * (self.sequence.len() + self.written.len()));
        self.cost += rise;
        self.due = due;
        if due == 0.0 && self.score(kinds) < (self.best_score.0, self.best_score.1 - 1e-6 * self.unit) {
            self.confirm(kinds, meter);
        }
    }

    /// Takes the excess after a change as its own, unless the penalty for that is above `most`.
    #[inline]
    fn keeps_resources(&mut self, range: Range<usize>, kinds: &Kinds, most: f64, meter: &mut Meter) -> bool {
        let Some(lots) = &kinds.lots else { return true };
        self.trial.clear();
        self.trial.extend_from_slice(&self.sequence[..range.start]);
        self.trial.extend_from_slice(&self.written);
        self.trial.extend_from_slice(&self.sequence[range.end..]);
        self.trial.dedup();
        let excess = self.timetable.excess(lots, &self.trial, self.penalties, most);
        meter.charge(self.trial.len() + std::mem::take(&mut self.timetable.work));
        if let Some(excess) = excess {
            self.excess = excess;
            self.first_fault = self.timetable.first_fault;
        }
        excess.is_some()
    }

    /// Counts the runs after a change, unless that leaves a kind with none or with more than it has jobs.
    fn recount(&mut self, range: Range<usize>, kinds: &Kinds) -> bool {
        let old = &self.sequence[range];
        let new = &self.written;
        shift(&mut self.runs, old, new);
        let fits = old
            .iter()
            .chain(new)
            .all(|&kind| (1..=kinds.book.counts[kind as usize]).contains(&self.runs[kind as usize]));
        if !fits {
            shift(&mut self.runs, new, old);
        }
        fits
    }

    fn confirm(&mut self, kinds: &Kinds, meter: &mut Meter) {
        let book = &kinds.book;
        let runs = kinds.book.runs(&self.sequence);
        meter.charge(book.ticks());
        if !runs.contains(&NONE) {
            self.best.clone_from(&self.sequence);
            self.best_score = self.score(kinds);
        } else if self.chains.width() * self.sequence.len() < MOST_WORDS {
            self.chains.extend(
                book.chains(&runs, 64 * self.chains.width()),
                (FIRST_PENALTY * self.unit) as f32,
                &self.sequence,
            );
            self.due = self.chains.raise(self.sequence.len(), 0.0);
            meter.charge(
                book.ticks() + self.chains.width() * (200 + book.kinds.len() + 2 * self.sequence.len()),
            );
        }
    }
}

fn shift(runs: &mut [u32], lost: &[u32], gained: &[u32]) {
    gained.iter().for_each(|&kind| runs[kind as usize] += 1);
    lost.iter().for_each(|&kind| runs[kind as usize] -= 1);
}

/// Compiled for wider vectors too, which take several words of the chains at once.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
pub fn anneal(lane: &mut Lane, kinds: &Kinds, meter: &mut Meter) {
    lane.run(kinds, meter);
}
