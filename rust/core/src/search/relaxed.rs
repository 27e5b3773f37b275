//! The search on the problem without its windows and loads. Its bounds hold, and its paths may happen to be feasible.

use super::incumbent::Goal;
use super::solve::{Error, Options, solve};
use crate::method::{Method, Report, Standing};
use crate::model::costs::Value;
use crate::model::problem::Problem;
use crate::support::budget::{Meter, TICKS_PER_UNIT};

/// Ticks for each node in the first search, and how much longer each is than the last.
const FIRST_TICKS: u64 = 20_000;
const LENGTHENING: u64 = 4;
/// Its claim where its best path costs as much as the best feasible one, and where the limits cost much.
const PROMISE: [f64; 2] = [2.0, 0.15];

pub struct Relaxed<'a> {
    problem: Problem<'a>,
    /// The core path for one of its orders.
    path: &'a (dyn Fn(&[u32]) -> Vec<u32> + Sync),
    /// Whether its own costs are the core costs. If not, it has the same encoding as the whole.
    is_core: bool,
    options: Options<'a>,
    order: Option<Vec<u32>>,
    cost: i64,
    is_settled: bool,
}

impl<'a> Relaxed<'a> {
    pub fn new(
        problem: Problem<'a>,
        is_core: bool,
        path: &'a (dyn Fn(&[u32]) -> Vec<u32> + Sync),
        options: &Options<'a>,
    ) -> Self {
        let work_limit = Some(FIRST_TICKS * problem.size as u64 / TICKS_PER_UNIT);
        let options = Options {
            work_limit,
            goal: Goal::default(),
            threads: 1,
            memory: options.memory / 4,
            initial: None,
            ..*options
        };
        Self { problem, path, is_core, options, order: None, cost: i64::MAX, is_settled: false }
    }
}

impl Method for Relaxed<'_> {
    fn promise(&self, standing: &Standing) -> f64 {
        let closeness = (self.cost as f64 / standing.cost.max(1) as f64).min(1.0).powi(50);
        if self.is_settled {
            0.0
        } else {
            PROMISE[1] + PROMISE[0] * closeness * f64::from(u8::from(self.order.is_some()))
        }
    }

    fn run(&mut self, _: &Standing, meters: &mut [Meter]) -> Report {
        let options = Options { initial: self.order.as_deref(), ..self.options };
        let outcome = solve(self.problem, &options, &mut |_| false);
        self.options.work_limit = self.options.work_limit.map(|units| units.saturating_mul(LENGTHENING));
        self.is_settled = true;
        match outcome {
            Ok(outcome) => {
                meters[0].charge(outcome.ticks as usize);
                self.is_settled = outcome.core.0 >= outcome.core.1
                    || outcome.best.as_ref().is_some_and(|best| best.optimal);
                let (bound, cost) = match outcome.best.as_ref().map(|best| (best.bound, best.cost)) {
                    _ if !self.is_core => outcome.core,
                    Some((Value::Integer(bound), Value::Integer(cost))) => (bound as i64, cost as i64),
                    _ => (0, i64::MAX),
                };
                (self.order, self.cost) = (outcome.best.map(|best| best.order), cost);
                let paths = self.order.iter().map(|order| (self.path)(order)).collect();
                Report { paths, bound, ..Report::default() }
            }
            Err(Error::Infeasible | Error::NoEntry(_) | Error::NoExit(_)) => {
                Report { bound: i64::MAX, ..Report::default() }
            }
            Err(Error::Input(_) | Error::Memory) => Report::default(),
        }
    }
}
