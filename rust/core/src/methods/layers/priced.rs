//! Dynamic programming on the cut tree's prices, from both ends in turn, each time a little further.
//!
//! A path that costs less than two radii together starts within one of them, or ends within the other. So a
//! sweep keeps the states within its own radius, and beyond it only those that the other end's last sweep can
//! finish. If it dies, the root's bound rises by both radii. If it arrives, it has the optimum.

use std::sync::Arc;

use super::perimeter::Perimeter;
use super::priced_extension::{DirectedPrices, PricedExtension};
use super::slots::Plan;
use super::sweep::Sweep;
use crate::cuts::prices::Prices;
use crate::method::{GraphMethod, Report, View};
use crate::support::budget::Meter;
use crate::support::lanes::in_parallel;

/// The first radius, as a share of the gap.
const FIRST_RADIUS: f64 = 1.0 / 128.0;
/// Each sweep aims at so many times the sets of the last: faster growth repeats less, and overshoots more.
const GROWTH: f64 = 3.0;
/// A sweep that would close the gap may be so many times larger again, and any is given up at so many.
const LEAP: f64 = 3.0;
const OVERSHOOT: f64 = 8.0;
/// Sweeps with fewer sets cost little more than their layers do.
const FEW_SETS: f64 = 20_000.0;
/// The most states in a layer, whatever the memory: steps that cannot be interrupted grow with it.
const WIDEST: usize = 1 << 23;
/// An end stops after so many sweeps in a row that were given up.
const MOST_FAILURES: u32 = 4;
/// New prices are taken up once they close this share of what the old ones left.
const BETTER_PRICES: f64 = 0.04;
/// Ticks per cell of the matrix for which it is trusted without results.
const YOUTH: f64 = 1e4;
/// Its claim while it adds nothing to the bound, and what youth and closing the whole gap would add.
const LEAST_PROMISE: f64 = 0.03;
const PROMISE_IF_YOUNG: f64 = 1.0;
const PROMISE_OF_CLOSING: f64 = 20.0;

struct Attempt<const W: usize> {
    sweep: Sweep<W>,
    extension: PricedExtension,
    radius: i64,
    /// The price below which it finds every path.
    target: i64,
    most_sets: usize,
}

/// The sweeps from one end.
struct End<const W: usize> {
    plan: Arc<Plan>,
    directed: Arc<DirectedPrices>,
    perimeter: Arc<Perimeter>,
    attempt: Option<Attempt<W>>,
    /// Of the last sweep that finished.
    radius: i64,
    sets: f64,
    /// The rise of the radius that multiplies the sets by [`GROWTH`].
    stride: f64,
    failures: u32,
    /// The price of a path that is known to exist. Only then does a sweep keep a trace.
    optimum: Option<i64>,
    memory: usize,
}

impl<const W: usize> End<W> {
    /// The sets that a sweep with this radius would have, at the present growth.
    fn forecast(&self, radius: i64) -> f64 {
        self.sets * GROWTH.powf((radius - self.radius) as f64 / self.stride)
    }

    /// What its next sweep adds to the bound for each set.
    fn worth(&self) -> f64 {
        if self.failures < MOST_FAILURES { self.stride / self.sets.max(FEW_SETS) } else { 0.0 }
    }

    fn begin(&self, opposite: &Arc<Perimeter>, gap: i64) -> Attempt<W> {
        let closing = self.optimum.map_or(gap, |optimum| optimum + 1) - opposite.radius;
        let usual = self.radius + (self.stride as i64).max(1);
        let leaps = self.failures == 0 && self.forecast(closing) < LEAP * GROWTH * self.sets;
        let radius = if leaps { closing } else { usual.min(closing) };
        let recorded = (radius > self.perimeter.radius).then(|| Perimeter::new(radius));
        let mut sweep = Sweep::new(Arc::clone(&self.plan));
        sweep.trace.take_if(|_| self.optimum.is_none());
        Attempt {
            sweep,
            extension: PricedExtension::new(
                Arc::clone(&self.directed),
                Arc::clone(opposite),
                recorded,
                self.memory / 2,
            ),
            radius,
            target: radius + opposite.radius,
            most_sets: (OVERSHOOT * self.forecast(radius.max(usual)).max(FEW_SETS)) as usize,
        }
    }

    /// Works on a sweep. Once that ends, the report's bound is a price.
    fn run(&mut self, view: &View, opposite: &Arc<Perimeter>, gap: i64, meter: &mut Meter) -> Report {
        let mut attempt = self.attempt.take().unwrap_or_else(|| self.begin(opposite, gap));
        let Attempt { sweep, extension, radius, target, most_sets } = &mut attempt;
        let width = (self.memory / 2 / Sweep::<W>::BYTES_PER_STATE * 2).clamp(1, WIDEST);
        while !sweep.is_empty() && sweep.length < self.plan.len() {
            if meter.done() {
                self.attempt = Some(attempt);
                return Report::default();
            }
            sweep.advance_by(extension, view, *target, width, meter);
            if sweep.lightest_cut < i64::MAX || extension.sets > *most_sets {
                self.stride = (*radius - self.radius).max(1) as f64 / 3.0;
                self.failures += 1;
                return Report::default();
            }
        }
        let rise = (*radius - self.radius) as f64;
        let sets = extension.sets as f64;
        if rise > 0.0 {
            self.stride = rise / (sets / self.sets).log(GROWTH).max(0.5);
            self.radius = *radius;
            self.sets = sets;
            self.failures = 0;
        }
        if let Some(recorded) = extension.recorded.take() {
            self.perimeter = Arc::new(recorded);
        }
        self.optimum = (!sweep.is_empty()).then_some(sweep.lightest);
        let path = self.optimum.and_then(|_| sweep.path(0));
        // Where the scale has rounded the weights, the gap stays open though nothing more can be learnt.
        if path.is_some() || self.optimum.is_none() && *target >= gap {
            self.failures = MOST_FAILURES;
        }
        Report { bound: sweep.lightest.min(*target), paths: path.into_iter().collect(), ..Report::default() }
    }
}

pub struct Priced<const W: usize> {
    plans: [Arc<Plan>; 2],
    memory: usize,
    work: Option<(Arc<Prices>, [End<W>; 2])>,
    spent: u64,
}

impl<const W: usize> Priced<W> {
    pub fn new(plans: [Arc<Plan>; 2], memory: usize) -> Self {
        Self { plans, memory, work: None, spent: 0 }
    }

    /// The view's prices, if they are worth a new start.
    fn better_prices<'a>(&self, view: &View<'a>) -> Option<&'a Arc<Prices>> {
        view.prices.filter(|new| {
            self.work.as_ref().is_none_or(|(old, _)| {
                (new.gap(view.cutoff) as f64) < (1.0 - BETTER_PRICES) * old.gap(view.cutoff) as f64
            })
        })
    }

    fn ends(&self, prices: &Prices, gap: i64, meter: &mut Meter) -> [End<W>; 2] {
        self.plans.clone().map(|plan| End {
            directed: Arc::new(DirectedPrices::new(prices, plan.backward, meter)),
            perimeter: Arc::default(),
            attempt: None,
            radius: 0,
            sets: plan.len() as f64,
            stride: (FIRST_RADIUS * gap as f64).max(1.0),
            failures: 0,
            optimum: None,
            memory: self.memory / 2,
            plan,
        })
    }
}

impl<const W: usize> GraphMethod for Priced<W> {
    fn lanes(&self) -> usize {
        self.work.as_ref().map_or(1, |(_, ends)| ends.iter().filter(|end| end.worth() > 0.0).count().max(1))
    }

    fn promise(&self, view: &View) -> f64 {
        if self.better_prices(view).is_some() {
            return PROMISE_IF_YOUNG;
        }
        let Some((prices, ends)) = &self.work else { return 0.0 };
        let working = || ends.iter().filter(|end| end.worth() > 0.0);
        if working().count() == 0 {
            return 0.0;
        } else if working().any(|end| end.optimum.is_some()) {
            return PROMISE_OF_CLOSING;
        }
        // The share of the gap that the next sweep from each end would close.
        let gap = prices.gap(view.cutoff);
        let known = prices.scale.up(view.bound) - prices.floor;
        let next = (ends[0].radius + ends[1].radius) as f64 + working().map(|end| end.stride).sum::<f64>();
        let closed = ((next - known as f64) / (gap - known).max(1) as f64).clamp(0.0, 1.0);
        let young = 1.0 / (1.0 + self.spent as f64 / (YOUTH * view.graph.len().pow(2) as f64));
        LEAST_PROMISE + view.staleness * (PROMISE_IF_YOUNG * young + PROMISE_OF_CLOSING * closed)
    }

    fn run(&mut self, view: &View, meters: &mut [Meter]) -> Report {
        if let Some(prices) = self.better_prices(view) {
            self.work =
                Some((Arc::clone(prices), self.ends(prices, prices.gap(view.cutoff), &mut meters[0])));
        }
        let Some((prices, ends)) = &mut self.work else { return Report::default() };
        let gap = prices.gap(view.cutoff);
        let opposites = [1, 0].map(|end| Arc::clone(&ends[end].perimeter));
        let mut due: Vec<_> = ends.iter_mut().zip(opposites).filter(|(end, _)| end.worth() > 0.0).collect();
        let urgency = |end: &End<W>| (end.optimum.is_some(), end.attempt.is_some(), end.worth().to_bits());
        due.sort_by_key(|(end, _)| std::cmp::Reverse(urgency(end)));
        let turns = due.into_iter().zip(&mut *meters).collect();
        let reports = in_parallel(turns, |((end, opposite), meter)| end.run(view, &opposite, gap, meter));
        self.spent += meters.iter().map(|meter| meter.spent).sum::<u64>();
        let price = reports.iter().map(|report| report.bound).max().unwrap_or(0);
        Report {
            bound: prices.scale.down(prices.floor + price).min(prices.cutoff),
            paths: reports.into_iter().flat_map(|report| report.paths).collect(),
            ..Report::default()
        }
    }
}
