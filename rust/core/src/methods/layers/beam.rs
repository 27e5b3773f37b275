//! Beam search: sweeps from both ends that keep only the lightest states, at growing widths.
//!
//! Every path runs through a state that was cut or reaches the end, so each sweep also gives a bound.

use std::sync::Arc;

use super::slots::Plan;
use super::split::Split;
use crate::method::{GraphMethod, Report, View};
use crate::support::budget::Meter;
use crate::support::lanes::in_parallel;

/// What a state's share of the trace takes at most, between two prunings.
const TRACE_BYTES_PER_STATE: usize = 400;
/// Each sweep is so much wider than the last: faster growth repeats less, and overshoots more.
const FIRST_WIDTH: usize = 4;
const WIDENING: usize = 3;
/// Wider sweeps take longer than the exact search, where either can work.
const WIDEST: usize = 1 << 21;
/// The claim of a direction that leads, and what is left of it after each sweep that finds nothing.
const PROMISE: f64 = 2.0;
const PROMISE_KEPT: f64 = 0.65;
/// Where sweep after sweep finds the best path, the others only lag behind, however little. So the claim grows by
/// so many times itself with each, and a sweep that fails leaves this share of that.
const PROMISE_PER_WIN: f64 = 4.0;
const STREAK_KEPT: f64 = 0.3;
/// The least width for each thread of a sweep: on less, meeting after each layer costs more than it saves.
const WIDTH_PER_THREAD: usize = 256;

struct Direction<const W: usize> {
    plan: Arc<Plan>,
    /// The sweep at `width`, once it is begun.
    sweep: Option<Split<W>>,
    width: usize,
    threads: usize,
    /// What the last sweep's path weighed or, if it died, would have weighed at the rate that it went.
    outcome: f64,
    /// Sweeps in a row that found nothing.
    failures: i32,
    /// Counts the sweeps that found the best path, and fades with those that fail.
    streak: f64,
    spent: f64,
}

pub struct Beam<const W: usize> {
    directions: [Direction<W>; 2],
    widest: usize,
}

impl<const W: usize> Beam<W> {
    pub fn new(plans: [Arc<Plan>; 2], memory: usize, threads: usize) -> Self {
        let width = FIRST_WIDTH;
        let directions = plans.map(|plan| Direction {
            plan,
            sweep: None,
            width,
            threads,
            outcome: 0.0,
            failures: 0,
            streak: 0.0,
            spent: 0.0,
        });
        Self {
            directions,
            widest: (memory / 2 / (Split::<W>::bytes_per_state(threads) + TRACE_BYTES_PER_STATE)).min(WIDEST),
        }
    }
}

impl<const W: usize> Direction<W> {
    fn promise(&self, view: &View, widest: usize) -> f64 {
        if self.width > widest {
            0.0
        } else {
            0.01 + view.closeness(self.outcome)
                * PROMISE_KEPT.powi(self.failures)
                * (1.0 + PROMISE_PER_WIN * self.streak)
        }
    }

    fn lanes(&self) -> usize {
        (self.width / WIDTH_PER_THREAD).clamp(1, self.threads)
    }

    fn run(&mut self, view: &View, meters: &mut [Meter]) -> Report {
        let lanes = self.lanes();
        let sweep = self.sweep.get_or_insert_with(|| Split::new(&self.plan, self.width, lanes));
        sweep.run(view, meters);
        let mut report = Report::default();
        if let Some(sweep) = self.sweep.take_if(|sweep| sweep.is_over()) {
            report.bound = sweep.lightest().min(sweep.lightest_cut());
            if sweep.lightest() == i64::MAX {
                self.failures += 1;
                self.streak *= STREAK_KEPT;
                self.outcome = view.cutoff as f64 * self.plan.len() as f64 / sweep.length() as f64;
            } else {
                self.failures = 0;
                self.streak += 1.0;
                self.outcome = sweep.lightest() as f64;
                report.paths.extend(sweep.path());
            }
            self.width *= WIDENING;
        }
        self.spent +=
            meters.iter().map(|meter| meter.spent).sum::<u64>() as f64 / self.promise(view, usize::MAX);
        report
    }
}

impl<const W: usize> GraphMethod for Beam<W> {
    fn lanes(&self) -> usize {
        self.directions.iter().filter(|direction| direction.width <= self.widest).map(Direction::lanes).sum()
    }

    fn promise(&self, view: &View) -> f64 {
        PROMISE * self.directions.iter().map(|direction| direction.promise(view, self.widest)).sum::<f64>()
    }

    fn run(&mut self, view: &View, meters: &mut [Meter]) -> Report {
        let widest = self.widest;
        let mut due: Vec<_> =
            self.directions.iter_mut().filter(|direction| direction.width <= widest).collect();
        due.sort_by(|a, b| a.spent.total_cmp(&b.spent));
        let shares: [_; 2] = meters.split_at_mut(meters.len().min(due[0].lanes())).into();
        let turns = due.into_iter().zip(shares).filter(|(_, meters)| !meters.is_empty());
        let reports = in_parallel(turns.collect(), |(direction, meters)| direction.run(view, meters));
        let bound = reports.iter().map(|report| report.bound).max().unwrap_or(0);
        Report {
            bound,
            paths: reports.into_iter().flat_map(|report| report.paths).collect(),
            ..Report::default()
        }
    }
}
