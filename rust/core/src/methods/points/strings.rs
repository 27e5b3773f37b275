//! Annealing by reinsertion, for long paths with many pairs, where few stretches can be reversed.
//!
//! It may break resources, against penalties.

use fastrand::Rng;

use super::lengths::Lengths;
use super::linked::Linked;
use super::penalized::Penalized;
use super::reinsertion::{Reinsertion, neighbours};
use super::segments::LinkedSegments;
use crate::method::{Method, Report, Standing};
use crate::model::matrix::Arc;
use crate::resources::penalties::{Control, Penalties};
use crate::resources::resource::{Excess, Resource};
use crate::support::budget::Meter;
use crate::support::cooling::Cooling;
use crate::support::lanes::Lanes;
use crate::support::lists::Lists;

/// The temperatures at the start and the end of a run, in mean edges.
const HOT: f64 = 4.0;
const COLD: f64 = 0.08;
/// Kicks for each node in the first run, and how much longer each run is than the last.
const FIRST_KICKS: f64 = 2.0;
const LENGTHENING: f64 = 8.0;
/// Its claim while its runs gain.
const PROMISE: f64 = 40.0;

/// The change of the penalties at each kick.
const CONTROL: Control = Control { rise: 0.001, fading: 0.001, least: 0.1, most: 1e4 };
/// After so many kicks for each node that all end on a broken resource, the path has the wrong shape for it.
const STUCK_KICKS: usize = 15;

struct Lane<'a, R: Resource> {
    walker: Reinsertion<'a>,
    segments: LinkedSegments<R>,
    /// Of the path as it was last kept.
    excess: Excess,
    /// The kicks since it last had none.
    kicks_with_excess: usize,
    penalties: Penalties,
    cooling: Cooling,
    /// The mean edge at the start of the run.
    unit: f64,
}

impl<R: Resource> Lane<'_, R> {
    /// Keeps a kick's result if the length and the penalties have risen by no more than is `allowed`.
    fn keeps(&mut self, allowed: f64, is_record: bool, meter: &mut Meter) -> bool {
        let path = &mut self.walker.path;
        let room = allowed + self.penalties.of(self.excess) - (path.length - path.kept_length) as f64;
        if room < 0.0 {
            return false;
        }
        if R::BINDS {
            let excess = self.segments.excess(path, meter);
            if self.penalties.of(excess) > room || is_record && excess != Excess::NONE {
                return false;
            }
            self.excess = excess;
            self.segments.commit(path, meter);
        }
        path.commit();
        true
    }

    /// Returns the path that it ends on, if that is shorter than `record`.
    fn run(
        &mut self,
        near: &Lists<Arc>,
        record: i128,
        ordinary: Penalties,
        meter: &mut Meter,
    ) -> Option<Vec<u32>> {
        while !meter.done() && !self.cooling.is_over() {
            let temperature = self.unit * self.cooling.temperature(HOT, COLD);
            self.cooling.advance(1.0);
            let is_whole = self.walker.kick(near, meter);
            // A new record is not given up before the turn ends, which saves copying each one.
            let is_record = self.walker.path.kept_length < record && self.excess == Excess::NONE;
            let allowed = if is_record { 0.0 } else { -temperature * self.walker.rng.f64().ln() };
            if !(is_whole && self.keeps(allowed, is_record, meter)) {
                meter.charge(2 * self.walker.path.undo());
            }
            self.penalties.adapt(self.excess, ordinary, CONTROL);
            self.kicks_with_excess = if self.excess == Excess::NONE { 0 } else { self.kicks_with_excess + 1 };
        }
        (self.walker.path.length < record).then(|| self.walker.path.order())
    }
}

pub struct Strings<'a, R: Resource> {
    lengths: Lengths<'a>,
    penalized: Penalized<'a, R>,
    candidates: &'a Lists<u32>,
    near: Option<Lists<Arc>>,
    lanes: Lanes<Lane<'a, R>>,
    rng: Rng,
    /// Runs in a row that found nothing.
    failures: i32,
}

impl<'a, R: Resource> Strings<'a, R> {
    /// Every inner node must have a stage, or none.
    pub fn new(
        lengths: Lengths<'a>,
        penalized: Penalized<'a, R>,
        candidates: &'a Lists<u32>,
        rng: Rng,
    ) -> Self {
        Self { lengths, penalized, candidates, near: None, lanes: Lanes::new(), rng, failures: 0 }
    }
}

impl<R: Resource> Method for Strings<'_, R> {
    fn lanes(&self) -> usize {
        usize::MAX
    }

    fn promise(&self, standing: &Standing) -> f64 {
        if R::BINDS || standing.best.is_some() {
            0.02 + PROMISE
                * self.lengths.rules.entanglement().powi(2)
                * 0.6_f64.powi((self.failures - 1).max(0))
        } else {
            0.0
        }
    }

    fn run(&mut self, standing: &Standing, meters: &mut [Meter]) -> Report {
        let Penalized { resource, first, ordinary } = self.penalized;
        let start = standing.start;
        let near =
            self.near.get_or_insert_with(|| neighbours(&self.lengths, self.candidates, &mut meters[0]));
        let length = self.lengths.of_path(start);
        let record = if standing.best.is_some() { length } else { i128::MAX };
        let unit = length as f64 / start.len() as f64;
        meters[0].charge(10 * start.len());
        self.lanes.open(meters, |_, meter| {
            let path = if R::BINDS { first } else { start };
            Lane {
                walker: Reinsertion::new(self.lengths, path, self.rng.fork()),
                segments: LinkedSegments::new(resource, path, meter),
                excess: resource.excess_of(path),
                kicks_with_excess: 0,
                penalties: ordinary,
                cooling: Cooling::new(FIRST_KICKS * path.len() as f64, LENGTHENING, standing.used),
                unit,
            }
        });
        for (index, (lane, meter)) in self.lanes.iter_mut().zip(meters.iter_mut()).enumerate() {
            lane.cooling.fit(standing.used);
            let is_stuck = standing.best.is_some() && lane.kicks_with_excess > STUCK_KICKS * start.len();
            if lane.cooling.is_over() || is_stuck {
                lane.cooling.restart();
                self.failures += i32::from(index == 0);
                meter.charge(20 * start.len());
                // A path that is short but breaks a resource is nearer to a good one than a long one that keeps it.
                if lane.excess == Excess::NONE || lane.walker.path.length >= record || is_stuck {
                    lane.walker.path = Linked::new(self.lengths, start);
                    lane.segments = LinkedSegments::new(resource, start, meter);
                    lane.excess = resource.excess_of(start);
                    lane.kicks_with_excess = 0;
                    lane.unit = unit;
                }
            }
        }
        let found = self.lanes.run(meters, |lane, meter| lane.run(near, record, ordinary, meter));
        if self.lanes.iter().zip(&found).any(|(lane, path)| path.is_some() && lane.excess == Excess::NONE) {
            self.failures = 0;
        }
        Report { paths: found.into_iter().flatten().collect(), ..Report::default() }
    }
}
