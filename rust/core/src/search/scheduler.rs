//! The default search: the methods take turns, and share the best path, the bound and the live arcs.
//!
//! A method's account is charged its work divided by its promise, and the lowest account goes next. Each
//! round gives every thread to some method. Reports are merged in a fixed order, so unless turns end by
//! the clock a search repeats exactly.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

use fastrand::Rng;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::bounds::assignment_tree::AssignmentTree;
use crate::bounds::cut_tree::CutTree;
use crate::kilter::graph::Graph;
use crate::kilter::neighbours::Neighbours;
use crate::layers;
use crate::local::annealing::{Annealing, Moves};
use crate::local::evolution::Evolution;
use crate::local::polish::ThreeOpt;
use crate::local::untangling::Untangling;
use crate::method::{Method, Report, View, in_parallel};
use crate::search::incumbent::{Incumbent, Stop};
use crate::support::bitset::{self, BitMatrix};
use crate::support::budget::{Clock, Expired, Meter};

/// A turn is this share of the work so far, within the limits below. Shorter turns hand news on sooner,
/// and longer ones keep the caches warm.
const TURNS_PER_PAST: u64 = 24;
const SHORTEST_TURN: u64 = 20_000;
const LONGEST_TURN: u64 = 20_000_000;
/// Ticks before more threads are started, which a small problem would only wait for.
const TICKS_ALONE: u64 = 1_000_000;
/// With no limit, the search ends after this many ticks per node without a gain, within the limits below.
const PATIENCE_PER_NODE: u64 = 15_000_000;
const MOST_PATIENCE: u64 = 5_000_000_000;
/// Arcs per node that moves try: more find a few more moves, and slow every scan where weights tie.
const CANDIDATES: usize = 24;

/// A part of the default search that can be left out, to test the others or measure what it adds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Annealing,
    Evolution,
    Untangling,
    Beam,
    Exact,
    AssignmentTree,
    CutTree,
    Reversal,
    Chains,
    Ruin,
    Elimination,
}

#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub seed: u64,
    pub threads: usize,
    pub memory: usize,
    pub ticks: Option<u64>,
    pub without: &'a [Part],
    /// Stop at the first feasible path.
    pub any_path: bool,
}

struct Entry<'a> {
    method: Box<dyn Method + 'a>,
    account: f64,
    promise: f64,
}

/// Searches until the incumbent or a limit says to stop. Returns the reason, and the ticks spent.
pub fn search(
    graph: &Graph,
    settings: &Settings,
    incumbent: &mut Incumbent,
    meter: &mut Meter,
) -> Result<Stop, Expired> {
    let mut neighbours = Neighbours::directed(graph, CANDIDATES, meter)?;
    if !settings.without.contains(&Part::Reversal) {
        neighbours.add_undirected(graph, meter)?;
    }
    let mut scheduler = Scheduler {
        entries: entries(graph, &neighbours, settings),
        graph,
        settings,
        clock: meter.clock,
        pool: OnceLock::new(),
        live: None,
        eliminations: 0,
        spent: 0,
        found_at: 0,
        gained_at: 0,
        gap_then: i64::MAX,
    };
    loop {
        if let Some(stop) = scheduler.reason_to_stop(incumbent) {
            return Ok(stop);
        }
        if !scheduler.round(incumbent) {
            return Ok(Stop::Stalled);
        }
    }
}

fn entries<'a>(graph: &'a Graph<'a>, neighbours: &'a Neighbours, settings: &Settings) -> Vec<Entry<'a>> {
    let (n, memory) = (graph.len(), settings.memory);
    let uses = |part| !settings.without.contains(&part);
    let moves = Moves { chains: uses(Part::Chains), ruin: uses(Part::Ruin) };
    let mut rng = Rng::with_seed(settings.seed);
    let polisher = Box::new(ThreeOpt::new(graph, neighbours));
    // Each with an opening charge per cell of the matrix, which holds back those that are slow to start.
    let mut methods: Vec<(Part, f64, Box<dyn Method>)> = vec![
        (Part::Annealing, 0.0, Box::new(Annealing::new(graph, neighbours, moves, rng.fork()))),
        (Part::Evolution, 5.0, Box::new(Evolution::new(graph, neighbours, moves, rng.fork()))),
        (Part::AssignmentTree, 1.0, Box::new(AssignmentTree::new(n, memory / 16))),
        (Part::CutTree, 100.0, Box::new(CutTree::new(graph, neighbours, polisher, memory / 4))),
    ];
    if let Some(untangling) = Untangling::new(graph, neighbours, rng.fork()) {
        methods.push((Part::Untangling, 10.0, Box::new(untangling)));
    }
    if let Some([beam, exact]) = layers::methods(graph, [memory / 16 * 3, memory / 2]) {
        methods.extend([(Part::Beam, 1.0, beam), (Part::Exact, 2.0, exact)]);
    }
    let chosen = methods.into_iter().filter(|method| uses(method.0));
    chosen
        .map(|(_, charge, method)| Entry { method, account: charge * (n * n) as f64, promise: 0.0 })
        .collect()
}

struct Scheduler<'a> {
    entries: Vec<Entry<'a>>,
    graph: &'a Graph<'a>,
    settings: &'a Settings<'a>,
    clock: Clock<'a>,
    /// `None` if the system gives no threads.
    pool: OnceLock<Option<ThreadPool>>,
    live: Option<BitMatrix>,
    eliminations: u32,
    /// Ticks of all threads: in all, until the best path, and until the gap last shrank by much.
    spent: u64,
    found_at: u64,
    gained_at: u64,
    gap_then: i64,
}

impl Scheduler<'_> {
    fn reason_to_stop(&self, incumbent: &Incumbent) -> Option<Stop> {
        let patience = (PATIENCE_PER_NODE * self.graph.len() as u64).min(MOST_PATIENCE);
        let is_unlimited = self.clock.deadline.is_none() && self.settings.ticks.is_none();
        let reasons = [
            (self.settings.any_path && incumbent.path().is_some(), Stop::Completed),
            (self.clock.cancelled(), Stop::Cancelled),
            (self.clock.expired(), Stop::TimeLimit),
            (self.settings.ticks.is_some_and(|ticks| self.spent >= ticks), Stop::WorkLimit),
            (is_unlimited && self.spent > self.gained_at + patience, Stop::Stalled),
        ];
        incumbent.stop.or(reasons.iter().find(|reason| reason.0).map(|reason| reason.1))
    }

    /// Gives every thread a turn. Returns false if no method wants one.
    fn round(&mut self, incumbent: &mut Incumbent) -> bool {
        let view = View {
            graph: self.graph,
            best: incumbent.path(),
            cutoff: incumbent.cutoff() - self.graph.base,
            bound: incumbent.bound() - self.graph.base,
            live: self.live.as_ref(),
            eliminations: self.eliminations,
            staleness: 1.0 - self.found_at as f64 / (self.spent + 1) as f64,
        };
        let wanted = self.settings.threads;
        let start_pool = || ThreadPoolBuilder::new().num_threads(wanted).build().ok();
        let pool = (wanted > 1 && self.spent > TICKS_ALONE)
            .then(|| self.pool.get_or_init(start_pool).as_ref())
            .flatten();
        let threads = if pool.is_some() { wanted } else { 1 };
        let left =
            self.settings.ticks.map_or(u64::MAX, |ticks| (ticks - self.spent).div_ceil(threads as u64));
        let quota =
            (self.spent / TURNS_PER_PAST / threads as u64).clamp(SHORTEST_TURN, LONGEST_TURN).min(left);
        let by_clock = threads > 1 && self.clock.deadline.is_some() && self.settings.ticks.is_none();
        let bell = by_clock.then(|| Instant::now() + Duration::from_nanos(quota));

        let lanes = share_out(&mut self.entries, &view, threads, quota);
        let turns: Vec<_> = self.entries.iter_mut().zip(lanes).filter(|&(_, lanes)| lanes > 0).collect();
        let clock = self.clock;
        let take_turn = |(entry, lanes): (&mut Entry, usize)| {
            let mut meters: Vec<_> = (0..lanes).map(|_| Meter::for_turn(clock, quota, bell)).collect();
            let report = entry.method.run(&view, &mut meters);
            let ticks = meters.iter().map(|meter| meter.spent.max(SHORTEST_TURN / 10)).sum::<u64>();
            entry.account += ticks as f64 / entry.promise;
            (report, ticks)
        };
        let reports = match pool {
            Some(pool) => pool.install(|| in_parallel(turns, take_turn)),
            None => turns.into_iter().map(take_turn).collect(),
        };
        self.spent += reports.iter().map(|report| report.1).sum::<u64>();
        let any = !reports.is_empty();
        reports.into_iter().for_each(|(report, _)| self.merge(report, incumbent));
        any
    }

    fn merge(&mut self, report: Report, incumbent: &mut Incumbent) {
        if let Some(path) = report.paths.iter().min_by_key(|path| self.graph.weights.weigh(path)) {
            assert!(self.graph.precedence.allows(path), "a method broke a precedence");
            if incumbent.offer(path) {
                self.found_at = self.spent;
            }
        }
        incumbent.raise(report.bound.saturating_add(self.graph.base));
        if let Some(mut live) = report.live.filter(|_| !self.settings.without.contains(&Part::Elimination)) {
            if let Some(known) = &self.live {
                (0..self.graph.len()).for_each(|tail| bitset::intersect(live.row_mut(tail), known.row(tail)));
            }
            (self.live, self.eliminations) = (Some(live), self.eliminations + 1);
        }
        // A gain counts once it is a twentieth of the gap.
        let gap = incumbent.cutoff() - incumbent.bound();
        if gap < self.gap_then - self.gap_then / 20 {
            (self.gap_then, self.gained_at) = (gap, self.spent);
        }
    }
}

/// How many threads each method gets in this round.
fn share_out(entries: &mut [Entry], view: &View, threads: usize, quota: u64) -> Vec<usize> {
    let now = entries
        .iter()
        .filter(|entry| entry.promise > 0.0)
        .map(|entry| entry.account)
        .reduce(f64::min)
        .unwrap_or(0.0);
    for entry in entries.iter_mut() {
        let promise = entry.method.promise(view);
        // A debt is repaid at the new rate, and a pause earns no credit.
        let rate = if entry.promise > 0.0 && promise > 0.0 { entry.promise / promise } else { 1.0 };
        entry.account = now + (entry.account - now).max(0.0) * rate;
        entry.promise = promise;
    }
    let mut lanes = vec![0; entries.len()];
    for _ in 0..threads {
        let due = |index: usize| {
            entries[index].account + (lanes[index] as u64 * quota) as f64 / entries[index].promise
        };
        let willing = (0..entries.len())
            .filter(|&index| entries[index].promise > 0.0 && lanes[index] < entries[index].method.lanes());
        if let Some(index) = willing.min_by(|&a, &b| due(a).total_cmp(&due(b))) {
            lanes[index] += 1;
        }
    }
    lanes
}
