//! One call to the solver: a first order at once, the set-up, the search, and its outcome.

use std::sync::atomic::AtomicBool;
use std::time::Instant;

use crate::instance::precedence::Precedence;
use crate::instance::problem::{Encoding, Problem};
use crate::kilter::assignment::Failure;
use crate::kilter::construct::Builder;
use crate::kilter::flow::NONE;
use crate::kilter::graph::Graph;
use crate::search::incumbent::{Goal, Incumbent, Observer, Snapshot, Stop};
use crate::search::paper::{Landscape, Loop, Statistics, Variant};
use crate::search::scheduler::{self, Part, Settings};
use crate::support::budget::{Clock, Expired, Meter, TICKS_PER_UNIT};

/// Ticks per cell of the matrix that the default search gives the assignment, so that no input makes the
/// set-up cubic. Almost all finish in a small part of it.
const ASSIGNMENT_EFFORT: u64 = 60;
/// The same for small matrices, in all.
const LEAST_ASSIGNMENT_EFFORT: u64 = 100_000_000;
/// From this size on the assignment takes long enough for a greedy order to be worth having first.
const GREEDY_FROM: usize = 1500;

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
    /// A feasible order.
    pub initial: Option<&'a [u32]>,
    /// Ends the search soon after it is set.
    pub cancel: &'a AtomicBool,
}

pub struct Outcome {
    /// `None` if forbidden arcs left no order found.
    pub best: Option<Snapshot>,
    pub stop: Stop,
    pub statistics: Option<Statistics>,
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
}

/// Searches for the cheapest order. The observer hears of every better order and every better bound.
///
/// # Errors
/// If the problem is malformed, or is proved to have no feasible order.
pub fn solve(mut problem: Problem, options: &Options, observer: &mut Observer) -> Result<Outcome, Error> {
    let mut best: Option<Snapshot> = None;
    loop {
        let mut encoding = Encoding::new(problem).map_err(Error::Input)?;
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
        let mut incumbent = Incumbent::new(&encoding, options.goal, &mut *observer, best);
        let mut statistics = matches!(options.search, Search::Paper(_)).then(Statistics::default);
        known.iter().chain([&any_path]).for_each(|path| _ = incumbent.offer(path));
        let searched = ready
            .map_err(Failure::from)
            .and_then(|()| run(&any_path, options, &mut incumbent, &mut statistics, &mut meter));
        let stop = match searched {
            Ok(stop) => incumbent.stop.unwrap_or(stop),
            Err(Failure::Expired) if meter.clock.cancelled() => Stop::Cancelled,
            Err(Failure::Expired) => incumbent.stop.unwrap_or(Stop::TimeLimit),
            Err(Failure::NoExit(node)) => {
                return Err(encoding.node(node).map_or(Error::Infeasible, Error::NoExit));
            }
            Err(Failure::NoEntry(node)) => {
                return Err(encoding.node(node).map_or(Error::Infeasible, Error::NoEntry));
            }
            Err(Failure::Crowded) => return Err(Error::Infeasible),
        };
        match incumbent.path().filter(|_| incumbent.too_coarse).and_then(|path| encoding.refined(path)) {
            Some(finer) => (problem, best) = (finer, incumbent.snapshot),
            None if incumbent.snapshot.is_none() && incumbent.proved() => return Err(Error::Infeasible),
            None => return Ok(Outcome { best: incumbent.snapshot, stop, statistics }),
        }
    }
}

fn run(
    any_path: &[u32],
    options: &Options,
    incumbent: &mut Incumbent,
    statistics: &mut Option<Statistics>,
    meter: &mut Meter,
) -> Result<Stop, Failure> {
    if incumbent.settled() {
        return Ok(Stop::Completed);
    }
    let encoding = incumbent.encoding();
    let precedence = Precedence::new(any_path, encoding.pairs(), meter)?;
    let costs = encoding.matrix(&precedence, meter)?;
    let ticks = options.work_limit.map(|units| units.saturating_mul(TICKS_PER_UNIT));
    let Options { seed, threads, memory, .. } = *options;
    let settings = Settings { seed, threads, memory, ticks, without: &[], any_path: false };
    match options.search {
        Search::Scheduled { without } => {
            let effort = (ASSIGNMENT_EFFORT * costs.cells.len() as u64).max(LEAST_ASSIGNMENT_EFFORT);
            let mut builder = Builder::new(costs.n);
            if costs.n > GREEDY_FROM {
                builder.follow(&precedence, &vec![NONE; costs.n], meter, |tail, head| costs.at(tail, head));
                incumbent.offer(&builder.path);
            }
            let graph = Graph::new(&precedence, costs, effort, meter)?;
            builder.follow(&precedence, &graph.subtours, meter, |tail, head| graph.weights.at(tail, head));
            incumbent.offer(&builder.path);
            incumbent.raise(graph.base);
            match incumbent.stop {
                Some(stop) => Ok(stop),
                None => Ok(scheduler::search(&graph, &Settings { without, ..settings }, incumbent, meter)?),
            }
        }
        Search::Paper(variant) => {
            let truth = Landscape::new(&precedence, costs, meter)?;
            let mut method = Loop::new(&truth, variant, seed);
            let stop = follow_paper(&mut method, &truth.graph, settings, incumbent, meter);
            *statistics = Some(method.statistics);
            Ok(stop?)
        }
    }
}

fn follow_paper(
    method: &mut Loop,
    graph: &Graph,
    settings: Settings,
    incumbent: &mut Incumbent,
    meter: &mut Meter,
) -> Result<Stop, Expired> {
    let mut path = method.first_path(incumbent, meter);
    let is_feasible = method.statistics.constructed_cost.is_some();
    incumbent.offer(&path);
    incumbent.raise(graph.base);
    // The method needs a feasible path as its first flow, and knows no way to one past forbidden arcs.
    if !is_feasible {
        let stop =
            scheduler::search(graph, &Settings { any_path: true, threads: 1, ..settings }, incumbent, meter)?;
        let Some(found) = incumbent.path() else { return Ok(stop) };
        path = found.to_vec();
    }
    meter.quota = meter.spent.saturating_add(settings.ticks.unwrap_or(u64::MAX));
    Ok(match method.run(path, incumbent, meter) {
        true => Stop::Completed,
        false if meter.clock.cancelled() => Stop::Cancelled,
        false if meter.clock.expired() => Stop::TimeLimit,
        false => Stop::WorkLimit,
    })
}
