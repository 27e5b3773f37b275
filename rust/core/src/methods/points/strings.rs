//! Annealing by reinsertion, for long paths with many pairs, where few stretches can be reversed.

use fastrand::Rng;

use super::lengths::Lengths;
use super::linked::Linked;
use super::reinsertion::{Reinsertion, neighbours};
use crate::method::{Method, Report, Standing};
use crate::model::matrix::Arc;
use crate::support::budget::Meter;
use crate::support::cooling::Cooling;
use crate::support::lists::Lists;
use crate::support::parallel::in_parallel;

/// The temperatures at the start and the end of a run, in mean edges.
const HOT: f64 = 4.0;
const COLD: f64 = 0.08;
/// Kicks for each node in the first run, and how much longer each run is than the last.
const FIRST_KICKS: f64 = 2.0;
const LENGTHENING: f64 = 8.0;
/// Its claim while its runs gain.
const PROMISE: f64 = 40.0;

struct Lane<'a> {
    walker: Reinsertion<'a>,
    cooling: Cooling,
    /// The mean edge at the start of the run.
    unit: f64,
}

impl Lane<'_> {
    /// Returns the path that it ends on, if that is shorter than `record`.
    fn run(&mut self, near: &Lists<Arc>, record: i128, meter: &mut Meter) -> Option<Vec<u32>> {
        let walker = &mut self.walker;
        while !meter.done() && !self.cooling.is_over() {
            let temperature = self.unit * self.cooling.temperature(HOT, COLD);
            self.cooling.advance(1.0);
            let is_whole = walker.kick(near, meter);
            let Linked { length, kept_length, .. } = walker.path;
            // A new record is not given up before the turn ends, which saves copying each one.
            let allowed = if kept_length < record { 0.0 } else { -temperature * walker.rng.f64().ln() };
            if is_whole && (length - kept_length) as f64 <= allowed {
                walker.path.commit();
            } else {
                meter.charge(2 * walker.path.undo());
            }
        }
        (walker.path.length < record).then(|| walker.path.order())
    }
}

pub struct Strings<'a> {
    lengths: Lengths<'a>,
    candidates: &'a Lists<u32>,
    near: Option<Lists<Arc>>,
    lanes: Vec<Lane<'a>>,
    rng: Rng,
    /// Runs in a row that found nothing.
    failures: i32,
}

impl<'a> Strings<'a> {
    /// Every inner node must have a stage, or none.
    pub fn new(lengths: Lengths<'a>, candidates: &'a Lists<u32>, rng: Rng) -> Self {
        Self { lengths, candidates, near: None, lanes: Vec::new(), rng, failures: 0 }
    }
}

impl Method for Strings<'_> {
    fn lanes(&self) -> usize {
        usize::MAX
    }

    fn promise(&self, standing: &Standing) -> f64 {
        if standing.best.is_some() {
            0.02 + PROMISE
                * self.lengths.rules.entanglement().powi(2)
                * 0.6_f64.powi((self.failures - 1).max(0))
        } else {
            0.0
        }
    }

    fn run(&mut self, standing: &Standing, meters: &mut [Meter]) -> Report {
        let Some(best) = standing.best else { return Report::default() };
        let near =
            self.near.get_or_insert_with(|| neighbours(&self.lengths, self.candidates, &mut meters[0]));
        let record = self.lengths.of_path(best);
        meters[0].charge(10 * best.len());
        let unit = record as f64 / best.len() as f64;
        while self.lanes.len() < meters.len() {
            let cooling = Cooling::new(FIRST_KICKS * best.len() as f64, LENGTHENING, standing.used);
            self.lanes.push(Lane {
                walker: Reinsertion::new(self.lengths, best, self.rng.fork()),
                cooling,
                unit,
            });
        }
        for (index, lane) in self.lanes[..meters.len()].iter_mut().enumerate() {
            lane.cooling.fit(standing.used);
            if lane.cooling.is_over() {
                lane.cooling.restart();
                (lane.walker.path, lane.unit) = (Linked::new(self.lengths, best), unit);
                self.failures += i32::from(index == 0);
                meters[index].charge(20 * best.len());
            }
        }
        let jobs = self.lanes.iter_mut().zip(meters).collect();
        let found = in_parallel(jobs, |(lane, meter)| lane.run(near, record, meter));
        let paths: Vec<_> = found.into_iter().flatten().collect();
        if !paths.is_empty() {
            self.failures = 0;
        }
        Report { paths, ..Report::default() }
    }
}
