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
use crate::support::memory::Claim;

/// Ticks per cell of the matrix that the default search gives the assignment, so that no input makes the
/// set-up cubic. Almost all finish in a small part of it.
const ASSIGNMENT_EFFORT: u64 = 60;
/// The same for small matrices, in all.
const LEAST_ASSIGNMENT_EFFORT: u64 = 100_000_000;
/// From this size on the assignment takes long enough for a greedy order to be worth having first.
const GREEDY_FROM: usize = 1500;
/// Bytes that a search takes besides its matrices and tables: in all, and for each node.
const BASE_BYTES: usize = 8 << 20;
const BYTES_PER_NODE: usize = 8 << 10;
/// A thread's stack, and the address space that an allocator sets aside for it while it makes its heap.
const BYTES_PER_THREAD: usize = 132 << 20;
/// The tables keep to about their limit, but one that grows is held twice for a moment.
const TABLE_HEADROOM: usize = 2;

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
    /// The system has no room for the matrices.
    Memory,
}

/// Searches for the cheapest order. The observer hears of every better order and every better bound.
///
/// # Errors
/// If the problem is malformed, does not fit in memory, or is proved to have no feasible order.
pub fn solve(mut problem: Problem, options: &Options, observer: &mut Observer) -> Result<Outcome, Error> {
    let (mut best, mut bounds_hold) = (None::<Snapshot>, true);
    loop {
        let mut encoding = Encoding::new(problem).map_err(Error::Input)?;
        let (options, _claim) = &fitted(options, encoding.len()).ok_or(Error::Memory)?;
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
            .map_err(Failure::from)
            .and_then(|()| run(&any_path, known, options, &mut incumbent, &mut statistics, &mut meter));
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
        let coarse = incumbent.path().zip(incumbent.snapshot.as_ref()).filter(|_| incumbent.too_coarse);
        let stop = match coarse.map(|(path, best)| encoding.refined(path, best.bound, &mut meter)) {
            Some(Ok(Some(finer))) => {
                (problem, best) = (finer.problem, incumbent.snapshot);
                bounds_hold &= finer.keeps_optimum;
                continue;
            }
            Some(Err(Expired)) if meter.clock.cancelled() => Stop::Cancelled,
            Some(Err(Expired)) => Stop::TimeLimit,
            None if incumbent.snapshot.is_none() && incumbent.proved() => return Err(Error::Infeasible),
            Some(Ok(None)) | None => stop,
        };
        return Ok(Outcome { best: incumbent.snapshot, stop, statistics });
    }
}

/// The options with the memory and threads that the system has room for, or `None` if the matrices do not fit.
fn fitted<'a>(options: &Options<'a>, n: usize) -> Option<(Options<'a>, Claim)> {
    // Eight bytes for each matrix of costs, and two for all the matrices of bits.
    let per_cell = if matches!(options.search, Search::Paper(_)) { 34 } else { 10 };
    let fixed = BASE_BYTES + n * BYTES_PER_NODE + (n * n).checked_mul(per_cell)?;
    let mut options = *options;
    loop {
        let pool =
            if options.threads > 1 { options.threads * (BYTES_PER_THREAD + n * BYTES_PER_NODE) } else { 0 };
        let tables = options.memory.min(Claim::MOST).saturating_mul(TABLE_HEADROOM);
        if let Some(claim) = Claim::new(fixed.saturating_add(pool).saturating_add(tables)) {
            return Some((options, claim));
        }
        match (pool, tables) {
            (0, 0) => return None,
            _ if pool > tables => options.threads /= 2,
            _ => options.memory = options.memory.min(Claim::MOST) / 2,
        }
    }
}

fn run(
    any_path: &[u32],
    known: Option<Vec<u32>>,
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
            let stop = follow_paper(&mut method, known, &truth.graph, settings, incumbent, meter);
            *statistics = Some(method.statistics);
            Ok(stop?)
        }
    }
}

fn follow_paper(
    method: &mut Loop,
    known: Option<Vec<u32>>,
    graph: &Graph,
    settings: Settings,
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
