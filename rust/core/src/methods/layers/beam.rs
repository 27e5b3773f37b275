//! Beam search: sweeps from both ends that keep only the lightest states, at growing widths.
//!
//! Every path runs through a state that was cut or reaches the end, so each sweep also gives a bound.

use std::sync::Arc;

use super::slots::Plan;
use super::sweep::Sweep;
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
/// A direction with so many times the other's claim takes both threads.
const CLEAR_LEAD: f64 = 3.0;

struct Direction<const W: usize> {
    plan: Arc<Plan>,
    /// The sweep at `width`, and the next one if a spare thread has begun it.
    sweeps: Vec<Sweep<W>>,
    width: usize,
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
    pub fn new(plans: [Arc<Plan>; 2], memory: usize) -> Self {
        let width = FIRST_WIDTH;
        let directions = plans.map(|plan| Direction {
            plan,
            sweeps: Vec::new(),
            width,
            outcome: 0.0,
            failures: 0,
            streak: 0.0,
            spent: 0.0,
        });
        Self {
            directions,
            widest: (memory / 2 / (Sweep::<W>::BYTES_PER_STATE + TRACE_BYTES_PER_STATE)).min(WIDEST),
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

    /// With a second meter, the next width is worked on as well.
    fn run(&mut self, view: &View, meters: &mut [Meter], widest: usize) -> Report {
        let is_over = |sweep: &Sweep<W>| {
            sweep.between_layers() && (sweep.is_empty() || sweep.length == sweep.slots.plan.len())
        };
        while self.sweeps.len() < meters.len() {
            self.sweeps.push(Sweep::new(Arc::clone(&self.plan)));
        }
        let jobs = self.sweeps.iter_mut().zip([self.width, WIDENING * self.width]).zip(&mut *meters);
        in_parallel(jobs.collect(), |((sweep, width), meter)| {
            while !is_over(sweep) && !meter.done() {
                sweep.advance(view, view.cutoff, width, meter);
            }
        });
        let sweep = &mut self.sweeps[0];
        let mut report = Report::default();
        if is_over(sweep) {
            report.bound = sweep.lightest.min(sweep.lightest_cut);
            if sweep.is_empty() {
                self.failures += 1;
                self.streak *= STREAK_KEPT;
                self.outcome = view.cutoff as f64 * self.plan.len() as f64 / sweep.length as f64;
            } else {
                self.failures = 0;
                self.streak += 1.0;
                self.outcome = sweep.lightest as f64;
                report.paths.extend(sweep.path(0));
            }
            self.width *= WIDENING;
            sweep.restart();
            self.sweeps.rotate_left(1);
            self.sweeps.truncate(self.most_sweeps(widest));
        }
        self.spent +=
            meters.iter().map(|meter| meter.spent).sum::<u64>() as f64 / self.promise(view, usize::MAX);
        report
    }

    /// Two sweeps together must fit the room of the widest.
    fn most_sweeps(&self, widest: usize) -> usize {
        usize::from(self.width <= widest) + usize::from((1 + WIDENING) * self.width <= widest)
    }
}

impl<const W: usize> GraphMethod for Beam<W> {
    fn lanes(&self) -> usize {
        self.directions.iter().filter(|direction| direction.width <= self.widest).count()
    }

    fn promise(&self, view: &View) -> f64 {
        PROMISE * self.directions.iter().map(|direction| direction.promise(view, self.widest)).sum::<f64>()
    }

    fn run(&mut self, view: &View, meters: &mut [Meter]) -> Report {
        let widest = self.widest;
        let mut due: Vec<_> =
            self.directions.iter_mut().filter(|direction| direction.width <= widest).collect();
        due.sort_by(|a, b| a.spent.total_cmp(&b.spent));
        let reports = match &mut due[..] {
            [first, second]
                if meters.len() == 2
                    && first.most_sweeps(widest) == 2
                    && first.promise(view, widest) > CLEAR_LEAD * second.promise(view, widest) =>
            {
                vec![first.run(view, meters, widest)]
            }
            _ => in_parallel(due.into_iter().zip(meters.chunks_mut(1)).collect(), |(direction, meters)| {
                direction.run(view, meters, widest)
            }),
        };
        let bound = reports.iter().map(|report| report.bound).max().unwrap_or(0);
        Report {
            bound,
            paths: reports.into_iter().flat_map(|report| report.paths).collect(),
            ..Report::default()
        }
    }
}
