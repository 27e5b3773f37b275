//! The search on one node for each class of twins, which comes first and is often all that is needed.

use std::time::Instant;

use super::incumbent::{Incumbent, Snapshot, Stop};
use super::nested::Nested;
use super::options::{Error, Options};
use crate::methods::families::reduction::Reduction;
use crate::support::budget::Meter;

/// The work, and the share of any limit, after which it goes on only if its orders are as good as they promise.
const TRIAL_TICKS: u64 = 400_000_000;
const TRIAL_SHARE: u32 = 4;
/// The same work where it can only give a bound.
const BOUND_TICKS: u64 = 30_000_000;
/// How much more than promised a path may cost.
const FAITHFUL: f64 = 1.002;

pub struct Merged<'a> {
    pub reduction: &'a Reduction<'a>,
    pub nested: Nested,
    /// Whether its orders are wanted, and whether they are worth all the work if they are faithful.
    pub gives_orders: bool,
    pub may_lead: bool,
}

#[derive(Default)]
pub struct Ending {
    /// Why the whole search should end, if it should.
    pub stop: Option<Stop>,
    /// Whether the merged problem has all precedences, stages and groups, and is solved.
    pub is_solved: bool,
}

impl Merged<'_> {
    pub fn search(&self, options: &Options, incumbent: &mut Incumbent, meter: &mut Meter) -> Ending {
        let reduction = self.reduction;
        let may_go_on = self.may_lead && self.gives_orders && reduction.keeps_rules;
        let mut best = None;
        if reduction.has_ways() || !may_go_on || incumbent.encoding().problem.limits.is_some() {
            let now = Instant::now();
            let deadline =
                options.deadline.map(|deadline| now + deadline.saturating_duration_since(now) / TRIAL_SHARE);
            let ticks = if self.gives_orders && reduction.keeps_rules { TRIAL_TICKS } else { BOUND_TICKS };
            let ticks = ticks.min(meter.allowance / u64::from(TRIAL_SHARE));
            best = self
                .attempt(&Options { deadline, initial: None, ..*options }, Some(ticks), incumbent, meter)
                .0;
            let is_solved = reduction.keeps_rules && best.as_ref().is_some_and(|best| best.optimal);
            let promised = best.as_ref().filter(|best| !best.optimal).map(|best| reduction.bound(best.cost));
            let is_faithful = promised
                .zip(incumbent.cost())
                .is_some_and(|(promised, cost)| cost as f64 <= FAITHFUL * promised as f64);
            if incumbent.stop.is_some() || !is_faithful || !may_go_on {
                return Ending { stop: incumbent.stop, is_solved };
            }
        }
        let initial = best.as_ref().map(|best| best.order.as_slice());
        let stop = self.attempt(&Options { initial, ..*options }, None, incumbent, meter).1;
        let is_at_limit =
            |stop: &Stop| ![Stop::Optimal, Stop::Completed].contains(stop) && incumbent.path().is_some();
        Ending { stop: incumbent.stop.or(stop.filter(is_at_limit)), is_solved: stop == Some(Stop::Optimal) }
    }

    fn attempt(
        &self,
        options: &Options,
        ticks: Option<u64>,
        incumbent: &mut Incumbent,
        meter: &mut Meter,
    ) -> (Option<Snapshot>, Option<Stop>) {
        let reduction = self.reduction;
        let mut cost = None;
        let mut expanding = Meter::new(meter.clock, u64::MAX);
        let mut observer = |now: &Snapshot| {
            if reduction.keeps_rules && cost.replace(now.cost) != Some(now.cost) {
                let paths = reduction.paths(&now.order, &mut expanding).into_iter();
                let encoding = incumbent.encoding();
                let cheapest = paths
                    .filter(|path| reduction.rules.allows(path))
                    .min_by_key(|path| encoding.core_cost(path).unwrap_or(i64::MAX));
                cheapest.map(|path| incumbent.offer(&path));
            }
            incumbent.certify(reduction.bound(now.bound));
            incumbent.stop.is_some()
        };
        let outcome = self.nested.solve(reduction.problem(), options, ticks, &mut observer, meter);
        meter.draw(expanding.spent);
        match outcome {
            Ok(outcome) => (outcome.best, Some(outcome.stop)),
            Err(Error::Infeasible | Error::NoEntry(_) | Error::NoExit(_)) if reduction.has_ways() => {
                incumbent.is_hopeless = true;
                (None, None)
            }
            Err(_) => (None, None),
        }
    }
}
