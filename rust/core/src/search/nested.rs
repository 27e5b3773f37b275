//! Searches within the search. Each gets no more work than the whole has left, and is charged to it.

use super::incumbent::{Goal, Observer};
use super::options::{Error, Options, Outcome, Search};
use crate::method::Subproblem;
use crate::model::problem::Problem;
use crate::support::budget::{Meter, TICKS_PER_UNIT};

/// The most memory for a small subproblem, and the share of the whole's for any other.
const SMALL_MEMORY: usize = 64 << 20;
const MEMORY_SHARE: usize = 4;

/// The solver itself, handed down so that nothing below it names it.
#[derive(Clone, Copy)]
pub struct Nested(pub fn(Problem, &Options, &mut Observer) -> Result<Outcome, Error>);

impl Nested {
    /// With no `ticks`, it has the limits of the whole.
    pub fn solve(
        self,
        problem: Problem,
        options: &Options,
        ticks: Option<u64>,
        observer: &mut Observer,
        meter: &mut Meter,
    ) -> Result<Outcome, Error> {
        let ticks = ticks.or(options.work_limit.map(|_| u64::MAX));
        let work_limit = ticks.map(|ticks| ticks.min(meter.allowance) / TICKS_PER_UNIT);
        let options = Options { work_limit, goal: Goal::default(), ..*options };
        let outcome = self.0(problem, &options, observer)?;
        meter.draw(outcome.ticks);
        Ok(outcome)
    }

    /// What methods know as a [`crate::method::Solver`].
    pub fn order(self, subproblem: &Subproblem, options: &Options, meter: &mut Meter) -> Option<Vec<u32>> {
        let Subproblem { problem, initial, without, ticks, seed, is_small } = *subproblem;
        let options = Options {
            search: Search::Scheduled { without },
            seed,
            threads: if is_small { 1 } else { options.threads },
            memory: if is_small { options.memory.min(SMALL_MEMORY) } else { options.memory / MEMORY_SHARE },
            initial,
            ..*options
        };
        let outcome = self.solve(problem, &options, Some(ticks), &mut |_| false, meter).ok()?;
        outcome.best.map(|best| best.order).or(outcome.closest)
    }
}
