//! The default search: the methods take turns, and share the best path, the bound and the prices.
//!
//! A method's account is charged its work divided by its promise, and the lowest account goes next. Each
//! round gives every thread to some method. Reports are merged in a fixed order, so unless turns end by
//! the clock a search repeats exactly.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::incumbent::{Incumbent, Stop};
use super::solve::Options;
use crate::cuts::prices::Prices;
use crate::method::{Method, Report, Standing};
use crate::nearby::candidates::Candidates;
use crate::support::budget::{Clock, Meter, TICKS_PER_UNIT};
use crate::support::parallel::in_parallel;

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
/// With no limit, it also ends after about so many seconds, set-up included: the first up to [`FEW_NODES`], and
/// the second from [`MANY_NODES`] on.
const SECONDS_IN_ALL: [f64; 2] = [7.0, 35.0];
const FEW_NODES: f64 = 5000.0;
const MANY_NODES: f64 = 20_000.0;

/// A part of the default search that can be left out, to test the others or measure what it adds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Annealing,
    Evolution,
    Untangling,
    Rerouting,
    Beam,
    Exact,
    Priced,
    AssignmentTree,
    CutTree,
    Reversal,
    Chains,
    Ruin,
    Diving,
    Twins,
    Runs,
    Symmetry,
    LinKernighan,
    Quadrants,
    OneTree,
    Regions,
    Strings,
    Parts,
    Labels,
    Relaxed,
    Rebuilding,
    Breeding,
    Settled,
    Nearest,
    /// Without it the search goes on as it would on a problem too large for a matrix.
    Matrix,
}

/// A method, with the ticks that it is charged before its first turn.
pub type Entrant<'a> = (Part, f64, Box<dyn Method + 'a>);

struct Entry<'a> {
    method: Box<dyn Method + 'a>,
    account: f64,
    promise: f64,
}

/// Searches until the incumbent or a limit says to stop or, with `any_path`, until there is a path.
pub fn search<'a>(
    entrants: Vec<Entrant<'a>>,
    allows: &'a dyn Fn(&[u32]) -> bool,
    options: &'a Options<'a>,
    any_path: bool,
    incumbent: &mut Incumbent,
    meter: &mut Meter,
) -> Stop {
    let n = incumbent.encoding().len() as u64;
    let longest = work_in_all(&entrants, incumbent.encoding().path_len() as f64);
    let mut scheduler = Scheduler {
        entries: entrants
            .into_iter()
            .map(|(_, account, method)| Entry { method, account, promise: 0.0 })
            .collect(),
        allows,
        options,
        ticks: options.work_limit.map(|units| units.saturating_mul(TICKS_PER_UNIT)),
        patience: (PATIENCE_PER_NODE * n).min(MOST_PATIENCE),
        longest: longest.saturating_sub(meter.spent).max(longest / 4),
        clock: Clock { deadline: options.deadline, cancel: options.cancel },
        began: Instant::now(),
        pool: OnceLock::new(),
        prices: None,
        candidates: None,
        spent: 0,
        found_at: 0,
        gained_at: 0,
        gap_then: i64::MAX,
    };
    let stop = loop {
        let found = (any_path && incumbent.path().is_some()).then_some(Stop::Completed);
        if let Some(stop) = incumbent.stop.or(found).or_else(|| scheduler.limit_reached()) {
            break stop;
        }
        if !scheduler.round(incumbent) {
            break Stop::Stalled;
        }
    };
    meter.charge(scheduler.spent as usize);
    stop
}

/// The ticks after which a search with no limit ends. It must repeat, so it cannot ask the clock, and allows
/// instead for ticks that take longer where the tables outgrow the caches.
fn work_in_all(entrants: &[Entrant], n: f64) -> u64 {
    let has = |part: Part| entrants.iter().any(|entrant| entrant.0 == part);
    let on_matrix = if has(Part::Evolution) { (1.0 + n / 1400.0).min(5.0) } else { 1.0 };
    let on_edges =
        if has(Part::LinKernighan) || has(Part::Regions) || has(Part::Relaxed) || has(Part::Settled) {
            (1.0 + n / 800.0).min(2.3)
        } else {
            1.0
        };
    let on_edges = on_edges + n / if has(Part::Strings) { 55_000.0 } else { 250_000.0 };
    let [least, most] = SECONDS_IN_ALL;
    let seconds = least + (most - least) * ((n - FEW_NODES) / (MANY_NODES - FEW_NODES)).clamp(0.0, 1.0);
    (1e9 * seconds / on_matrix.max(on_edges)) as u64
}

struct Scheduler<'a> {
    entries: Vec<Entry<'a>>,
    /// Whether a path obeys the rules.
    allows: &'a dyn Fn(&[u32]) -> bool,
    options: &'a Options<'a>,
    /// The work limit, and for a search with no limit the ticks without a gain and in all at which it ends.
    ticks: Option<u64>,
    patience: u64,
    longest: u64,
    clock: Clock<'a>,
    began: Instant,
    /// `None` if the system gives no threads.
    pool: OnceLock<Option<ThreadPool>>,
    prices: Option<Arc<Prices>>,
    candidates: Option<(Candidates, u32)>,
    /// Ticks of all threads: in all, until the best path, and until the gap last shrank by much.
    spent: u64,
    found_at: u64,
    gained_at: u64,
    gap_then: i64,
}

impl Scheduler<'_> {
    fn limit_reached(&self) -> Option<Stop> {
        let is_unlimited = self.clock.deadline.is_none() && self.ticks.is_none();
        let reasons = [
            (self.clock.cancelled(), Stop::Cancelled),
            (self.clock.expired(), Stop::TimeLimit),
            (self.ticks.is_some_and(|ticks| self.spent >= ticks), Stop::WorkLimit),
            (is_unlimited && self.spent > self.longest.min(self.gained_at + self.patience), Stop::Stalled),
        ];
        reasons.iter().find(|reason| reason.0).map(|reason| reason.1)
    }

    fn most_ticks(&self) -> Option<u64> {
        self.ticks.or(self.clock.deadline.is_none().then_some(self.longest))
    }

    fn used(&self) -> f64 {
        let by_work = self.most_ticks().map_or(0.0, |ticks| self.spent as f64 / ticks as f64);
        let by_time = |deadline: Instant| self.began.elapsed().div_duration_f64(deadline - self.began);
        by_work.max(self.clock.deadline.map_or(0.0, by_time))
    }

    /// Gives every thread a turn. Returns false if no method wants one.
    fn round(&mut self, incumbent: &mut Incumbent) -> bool {
        let standing = Standing {
            best: incumbent.path(),
            cost: incumbent.cost().unwrap_or(i64::MAX),
            cutoff: incumbent.cutoff(),
            bound: incumbent.bound(),
            prices: self.prices.as_ref(),
            staleness: 1.0 - self.found_at as f64 / (self.spent + 1) as f64,
            used: self.used(),
            left: self.most_ticks().map(|ticks| ticks.saturating_sub(self.spent)),
            candidates: self.candidates.as_ref().map(|(candidates, count)| (candidates, *count)),
        };
        let wanted = self.options.threads;
        let start_pool = || ThreadPoolBuilder::new().num_threads(wanted).build().ok();
        let pool = (wanted > 1 && self.spent > TICKS_ALONE)
            .then(|| self.pool.get_or_init(start_pool).as_ref())
            .flatten();
        let threads = if pool.is_some() { wanted } else { 1 };
        let left = self.ticks.map_or(u64::MAX, |ticks| (ticks - self.spent).div_ceil(threads as u64));
        let quota =
            (self.spent / TURNS_PER_PAST / threads as u64).clamp(SHORTEST_TURN, LONGEST_TURN).min(left);
        let by_clock = threads > 1 && self.clock.deadline.is_some() && self.ticks.is_none();
        let bell = by_clock.then(|| Instant::now() + Duration::from_nanos(quota));

        let lanes = share_out(&mut self.entries, &standing, threads, quota);
        let turns: Vec<_> = self.entries.iter_mut().zip(lanes).filter(|&(_, lanes)| lanes > 0).collect();
        let clock = self.clock;
        let take_turn = |(entry, lanes): (&mut Entry, usize)| {
            let mut meters: Vec<_> = (0..lanes).map(|_| Meter::for_turn(clock, quota, bell)).collect();
            let report = entry.method.run(&standing, &mut meters);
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
        let encoding = incumbent.encoding();
        let costs =
            |path: &&Vec<u32>| (report.paths.len() > 1).then(|| encoding.core_cost(path).unwrap_or(i64::MAX));
        // Under limits the cheapest may not be feasible.
        let is_limited = encoding.problem.limits.is_some();
        let cheapest = report.paths.iter().filter(|_| !is_limited).min_by_key(costs);
        for path in report.paths.iter().filter(|_| is_limited).chain(cheapest) {
            assert!((self.allows)(path), "a method broke a rule");
            if incumbent.offer(path) {
                self.found_at = self.spent;
            }
        }
        incumbent.raise(report.bound);
        self.prices = report.prices.map(Arc::new).or(self.prices.take());
        if let Some(candidates) = report.candidates {
            self.candidates = Some((candidates, self.candidates.as_ref().map_or(1, |known| known.1 + 1)));
        }
        // A gain counts once it is a twentieth of the gap.
        let gap = incumbent.cutoff() - incumbent.bound();
        if gap < self.gap_then - self.gap_then / 20 {
            (self.gap_then, self.gained_at) = (gap, self.spent);
        }
    }
}

/// How many threads each method gets in this round.
fn share_out(entries: &mut [Entry], standing: &Standing, threads: usize, quota: u64) -> Vec<usize> {
    let now = entries
        .iter()
        .filter(|entry| entry.promise > 0.0)
        .map(|entry| entry.account)
        .reduce(f64::min)
        .unwrap_or(0.0);
    for entry in entries.iter_mut() {
        let promise = entry.method.promise(standing);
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
