//! The search on one node for each class of twins, which comes first and is often all that is needed.

use std::time::Instant;

use super::incumbent::{Goal, Incumbent, Snapshot, Stop};
use super::solve::{Error, Options, solve};
use crate::methods::families::reduction::Reduction;
use crate::support::budget::{Meter, TICKS_PER_UNIT};

/// The work, and the share of any limit, after which it goes on only if its orders are as good as they promise.
const TRIAL_UNITS: u64 = 400_000;
const TRIAL_SHARE: u32 = 4;
/// The same work where it can only give a bound.
const BOUND_UNITS: u64 = 30_000;
/// How much more than promised a path may cost.
const FAITHFUL: f64 = 1.002;

/// Returns why the whole search should end, if it should.
pub fn search(
    reduction: &Reduction,
    options: &Options,
    incumbent: &mut Incumbent,
    meter: &mut Meter,
) -> Option<Stop> {
    let mut best = None;
    let began = meter.spent;
    if reduction.has_ways() || !reduction.keeps_rules {
        let (now, units) = (Instant::now(), if reduction.keeps_rules { TRIAL_UNITS } else { BOUND_UNITS });
        let trial = Options {
            deadline: options
                .deadline
                .map(|deadline| now + deadline.saturating_duration_since(now) / TRIAL_SHARE),
            work_limit: Some(
                options.work_limit.map_or(units, |limit| units.min(limit / u64::from(TRIAL_SHARE))),
            ),
            ..*options
        };
        best = attempt(reduction, &trial, None, incumbent, meter).0;
        let promised = best.as_ref().filter(|best| !best.optimal).map(|best| reduction.bound(best.cost));
        let is_faithful = promised
            .zip(incumbent.cost())
            .is_some_and(|(promised, cost)| cost as f64 <= FAITHFUL * promised as f64);
        if incumbent.stop.is_some() || !is_faithful || !reduction.keeps_rules {
            return incumbent.stop;
        }
    }
    let rest = options.less((meter.spent - began) / TICKS_PER_UNIT);
    let stop = attempt(reduction, &rest, best.as_ref().map(|best| best.order.as_slice()), incumbent, meter).1;
    incumbent
        .stop
        .or(stop
            .filter(|stop| ![Stop::Optimal, Stop::Completed].contains(stop) && incumbent.path().is_some()))
}

fn attempt(
    reduction: &Reduction,
    options: &Options,
    initial: Option<&[u32]>,
    incumbent: &mut Incumbent,
    meter: &mut Meter,
) -> (Option<Snapshot>, Option<Stop>) {
    let mut cost = None;
    let mut observer = |now: &Snapshot| {
        if reduction.keeps_rules && cost.replace(now.cost) != Some(now.cost) {
            let paths =
                reduction.paths(&now.order, meter).into_iter().filter(|path| reduction.rules.allows(path));
            let encoding = incumbent.encoding();
            paths
                .min_by_key(|path| encoding.core_cost(path).unwrap_or(i64::MAX))
                .map(|path| incumbent.offer(&path));
        }
        incumbent.certify(reduction.bound(now.bound));
        incumbent.stop.is_some()
    };
    match solve(reduction.problem(), &Options { goal: Goal::default(), initial, ..*options }, &mut observer) {
        Ok(outcome) => {
            meter.charge(outcome.ticks as usize);
            (outcome.best, Some(outcome.stop))
        }
        Err(Error::Infeasible | Error::NoEntry(_) | Error::NoExit(_)) if reduction.has_ways() => {
            incumbent.is_hopeless = true;
            (None, None)
        }
        Err(_) => (None, None),
    }
}
