//! One call to the solver: a first order at once, the set-up, the search, and its outcome.

use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::incumbent::{Goal, Incumbent, Observer, Snapshot, Stop};
use super::paper::{Landscape, Loop, Statistics, Variant};
use super::room::fitted;
use super::scheduler::Part;
use super::{choosing, limited, portfolio};
use crate::kilter::assignment::Failure;
use crate::kilter::graph::Graph;
use crate::model::costs::MAX_ROWS;
use crate::model::problem::Problem;
use crate::prepare::encoding::Encoding;
use crate::prepare::precedence::Precedence;
use crate::support::budget::{Clock, Expired, Meter, TICKS_PER_UNIT};

#[derive(Clone, Copy)]
pub enum Search<'a> {
    /// The default search, less some parts.
    Scheduled {
        without: &'a [Part],
    },
    Paper(Variant),
}

#[derive(Clone, Copy)]
pub struct Options<'a> {
    pub search: Search<'a>,
    pub deadline: Option<Instant>,
    pub work_limit: Option<u64>,
    pub goal: Goal,
    pub seed: u64,
    pub threads: usize,
    /// Bytes for the methods' own tables, on top of the matrices.
    pub memory: usize,
    /// A feasible order, which lists ways if the problem has them.
    pub initial: Option<&'a [u32]>,
    /// Ends the search soon after it is set.
    pub cancel: &'a AtomicBool,
}

impl Options<'_> {
    pub(super) fn uses(&self, part: Part) -> bool {
        !matches!(self.search, Search::Scheduled { without } if without.contains(&part))
    }

    /// What is left after so much work.
    pub(super) fn less(&self, units: u64) -> Self {
        Self { work_limit: self.work_limit.map(|limit| limit.saturating_sub(units)), ..*self }
    }
}

pub struct Outcome {
    /// `None` if forbidden arcs or limits left no order found. If it then stopped as optimal, none exists.
    pub best: Option<Snapshot>,
    /// In that case, the least late or overloaded order that keeps the other rules.
    pub closest: Option<Vec<u32>>,
    pub stop: Stop,
    pub statistics: Option<Statistics>,
    /// The work that it took, set-up included.
    pub ticks: u64,
    /// The bound and the cutoff, in the core costs of the problem as it was given.
    pub(super) core: (i64, i64),
}

/// Why a search did not get past its set-up.
pub(super) enum Halt {
    Assignment(Failure),
    Infeasible,
    Memory,
}

impl<T: Into<Failure>> From<T> for Halt {
    fn from(failure: T) -> Self {
        Self::Assignment(failure.into())
    }
}

#[derive(Debug, PartialEq, Eq)]
pub enum Error {
    Input(&'static str),
    /// No order exists, since this node can have no successor.
    NoExit(u32),
    /// The same for a predecessor.
    NoEntry(u32),
    /// No order exists for another reason.
    Infeasible,
    /// The system has no room for the matrices.
    Memory,
}

/// Searches for the cheapest order. The observer hears of every better order and every better bound.
///
/// # Errors
/// If the problem is malformed, does not fit in memory, or is proved to have no feasible order.
pub fn solve(mut problem: Problem, options: &Options, observer: &mut Observer) -> Result<Outcome, Error> {
    if matches!(options.search, Search::Paper(_))
        && (problem.has_stages_or_groups()
            || !problem.ways.is_empty()
            || problem.limits.is_some()
            || problem.size > MAX_ROWS)
    {
        return Err(Error::Input("the paper's method knows only precedences, and needs a matrix"));
    }
    let (mut best, mut bounds_hold, mut core) = (None::<Snapshot>, true, None);
    loop {
        let mut encoding = Encoding::new(problem).map_err(Error::Input)?;
        // The search claims its memory once it knows what it needs. This is for what comes before.
        fitted(&Options { threads: 1, memory: 0, ..*options }, encoding.path_len(), 0)
            .ok_or(Error::Memory)?;
        let any_path = encoding.any_path().ok_or(Error::Infeasible)?;
        let mut meter = Meter::new(Clock { deadline: options.deadline, cancel: options.cancel }, u64::MAX);
        let ready = encoding.find_unit(&mut meter);
        let known = best
            .as_ref()
            .map(|best| best.order.as_slice())
            .or(options.initial)
            .map(|order| encoding.path(order));
        if known.as_ref().is_some_and(|path| !encoding.allows(path)) {
            return Err(Error::Input("the initial order is not feasible"));
        }
        let mut incumbent = Incumbent::new(&encoding, options.goal, &mut *observer, best, bounds_hold);
        let mut statistics = matches!(options.search, Search::Paper(_)).then(Statistics::default);
        known.iter().chain([&any_path]).for_each(|path| _ = incumbent.offer(path));
        let searched = ready
            .map_err(Halt::from)
            .and_then(|()| run(&any_path, known, options, &mut incumbent, &mut statistics, &mut meter));
        let stop = match searched {
            Ok(stop) => incumbent.stop.unwrap_or(stop),
            Err(Halt::Assignment(Failure::Expired)) if meter.clock.cancelled() => Stop::Cancelled,
            Err(Halt::Assignment(Failure::Expired)) => incumbent.stop.unwrap_or(Stop::TimeLimit),
            Err(Halt::Assignment(Failure::NoExit(node))) => {
                return Err(encoding.node(node).map_or(Error::Infeasible, Error::NoExit));
            }
            Err(Halt::Assignment(Failure::NoEntry(node))) => {
                return Err(encoding.node(node).map_or(Error::Infeasible, Error::NoEntry));
            }
            Err(Halt::Infeasible) if incumbent.closest.is_some() && incumbent.snapshot.is_none() => {
                Stop::Optimal
            }
            Err(Halt::Assignment(Failure::Crowded) | Halt::Infeasible) => return Err(Error::Infeasible),
            Err(Halt::Memory) => return Err(Error::Memory),
        };
        let core = *core.get_or_insert((incumbent.bound(), incumbent.cutoff()));
        let closest = incumbent.closest.take().map(|closest| encoding.order(&closest.1));
        let coarse = incumbent.path().zip(incumbent.snapshot.as_ref()).filter(|_| incumbent.too_coarse);
        let stop = match coarse.map(|(path, best)| encoding.refined(path, best.bound, &mut meter)) {
            Some(Ok(Some(finer))) => {
                (problem, best) = (finer.problem, incumbent.snapshot);
                bounds_hold &= finer.keeps_optimum;
                continue;
            }
            Some(Err(Expired)) if meter.clock.cancelled() => Stop::Cancelled,
            Some(Err(Expired)) => Stop::TimeLimit,
            None if incumbent.snapshot.is_none() && incumbent.proved() && closest.is_none() => {
                return Err(Error::Infeasible);
            }
            Some(Ok(None)) | None => stop,
        };
        return Ok(Outcome { best: incumbent.snapshot, closest, stop, statistics, ticks: meter.spent, core });
    }
}

fn run(
    any_path: &[u32],
    known: Option<Vec<u32>>,
    options: &Options,
    incumbent: &mut Incumbent,
    statistics: &mut Option<Statistics>,
    meter: &mut Meter,
) -> Result<Stop, Halt> {
    if incumbent.settled() {
        return Ok(Stop::Completed);
    }
    let variant = match options.search {
        Search::Scheduled { without } => {
            return match incumbent.encoding().problem.limits {
                _ if incumbent.encoding().choices.is_some() => {
                    choosing::search(any_path, options, incumbent, meter)
                }
                Some(limits) => limited::search(any_path, limits, options, incumbent, meter),
                None => portfolio::search(any_path, without, options, incumbent, meter),
            };
        }
        Search::Paper(variant) => variant,
    };
    let encoding = incumbent.encoding();
    let (options, _claim) = &fitted(options, encoding.len(), 34).ok_or(Halt::Memory)?;
    let precedence = Precedence::new(any_path, encoding.pairs(), meter)?;
    let truth = Landscape::new(&precedence, encoding.matrix(&precedence, meter)?, meter)?;
    let mut method = Loop::new(&truth, variant, options.seed);
    let stop = follow_paper(&mut method, known, &truth.graph, options, incumbent, meter);
    *statistics = Some(method.statistics);
    Ok(stop?)
}

fn follow_paper(
    method: &mut Loop,
    known: Option<Vec<u32>>,
    graph: &Graph,
    options: &Options,
    incumbent: &mut Incumbent,
    meter: &mut Meter,
) -> Result<Stop, Expired> {
    let mut path = method.first_path(incumbent, meter);
    let is_feasible = method.statistics.constructed_cost.is_some();
    incumbent.offer(&path);
    incumbent.raise(graph.base);
    if let Some(known) = known {
        path = known;
    } else if !is_feasible {
        // The method needs a feasible path as its first flow, and knows no way to one past forbidden arcs.
        let stop = portfolio::find_any(graph, options, incumbent, meter)?;
        let Some(found) = incumbent.path() else { return Ok(stop) };
        path = found.to_vec();
    }
    meter.quota =
        meter.spent.saturating_add(options.work_limit.unwrap_or(u64::MAX).saturating_mul(TICKS_PER_UNIT));
    Ok(match method.run(path, incumbent, meter) {
        true => Stop::Completed,
        false if meter.clock.cancelled() => Stop::Cancelled,
        false if meter.clock.expired() => Stop::TimeLimit,
        false => Stop::WorkLimit,
    })
}
