//! Methods that take turns, and share the best path, the bound and the prices.
//!
//! A method's account is charged its work divided by its promise, and the lowest account goes next. Each round gives
//! every thread to some method. Reports are merged in a fixed order, so unless turns end by the clock a search repeats
//! exactly.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use rayon::ThreadPool;

use super::incumbent::Incumbent;
use crate::cuts::prices::Prices;
use crate::method::{Method, Part, Report, Standing};
use crate::nearby::candidates::Candidates;
use crate::support::budget::Meter;
use crate::support::lanes::in_parallel;

/// The least that a turn is charged.
const LEAST_TICKS: u64 = 2000;
/// Where turns end by the clock, the most promising method works until the others are back, for at most so many more.
const TURNS_OF_GRACE: u32 = 3;

pub struct Entry<'a> {
    part: Part,
    method: Box<dyn Method + 'a>,
    account: f64,
    promise: f64,
    /// What its method's promise is multiplied by.
    weight: f64,
}

impl<'a> Entry<'a> {
    pub fn new(part: Part, method: impl Method + 'a) -> Self {
        Self { part, method: Box::new(method), account: 0.0, promise: 0.0, weight: 1.0 }
    }

    /// Holds it back for so many ticks, as one that is slow to start.
    pub fn charged(self, ticks: f64) -> Self {
        Self { account: ticks, ..self }
    }

    pub fn weighted(self, weight: f64) -> Self {
        Self { weight, ..self }
    }
}

/// Which paths a portfolio can work with.
pub type Filter<'a> = Box<dyn Fn(&[u32]) -> bool + Send + 'a>;

/// What a round is told.
#[derive(Clone, Copy)]
pub struct Pace {
    /// As in [`Standing`].
    pub used: f64,
    pub left: f64,
    pub turn: u64,
}

impl Pace {
    pub fn of(standing: &Standing) -> Self {
        Self { used: standing.used, left: standing.left, turn: standing.turn }
    }
}

pub struct Portfolio<'a> {
    entries: Vec<Entry<'a>>,
    /// The path to start from while the incumbent has none.
    first: &'a [u32],
    /// Whether a path obeys the rules, which every method must see to.
    allows: Filter<'a>,
    /// Whether the methods can work with a path that obeys them.
    pub accepts: Filter<'a>,
    prices: Option<Arc<Prices>>,
    /// The latest, and how many lists there have been.
    pub candidates: Option<(Arc<Candidates>, u32)>,
    /// Ticks of all threads: in all, and until the best path.
    pub spent: u64,
    found_at: u64,
}

impl<'a> Portfolio<'a> {
    pub fn new(entries: Vec<Entry<'a>>, first: &'a [u32], allows: Filter<'a>) -> Self {
        let accepts = Box::new(|_: &[u32]| true);
        Self { entries, first, allows, accepts, prices: None, candidates: None, spent: 0, found_at: 0 }
    }

    pub fn has(&self, part: Part) -> bool {
        self.entries.iter().any(|entry| entry.part == part)
    }

    pub fn add(&mut self, entries: Vec<Entry<'a>>) {
        self.entries.extend(entries);
    }

    fn standing<'s>(&'s self, incumbent: &'s Incumbent, pace: Pace) -> Standing<'s> {
        Standing {
            best: incumbent.path(),
            cost: incumbent.cost().unwrap_or(i64::MAX),
            start: incumbent.start().unwrap_or(self.first),
            unrepaired: incumbent.unrepaired(),
            cutoff: incumbent.cutoff(),
            bound: incumbent.bound(),
            ranking: incumbent.ranking(),
            prices: self.prices.as_ref(),
            staleness: 1.0 - self.found_at as f64 / (self.spent + 1) as f64,
            used: pace.used,
            left: pace.left,
            turn: pace.turn,
            candidates: self.candidates.as_ref().map(|(candidates, count)| (&**candidates, *count)),
        }
    }

    /// The claims of all its methods together.
    pub fn promise(&self, incumbent: &Incumbent, pace: Pace) -> f64 {
        let standing = self.standing(incumbent, pace);
        self.entries.iter().map(|entry| entry.weight * entry.method.promise(&standing)).sum()
    }

    /// The most threads that its methods can keep busy.
    pub fn lanes(&self) -> usize {
        self.entries.iter().map(|entry| entry.method.lanes()).fold(0, usize::saturating_add)
    }

    /// Gives each meter to a method for a turn, on the threads of `pool` or else of the present one. Returns false if
    /// no method wants a turn.
    pub fn round(
        &mut self,
        incumbent: &mut Incumbent,
        pace: Pace,
        meters: &mut [Meter],
        pool: Option<&ThreadPool>,
    ) -> bool {
        let mut entries = std::mem::take(&mut self.entries);
        let standing = self.standing(incumbent, pace);
        let lanes = share_out(&mut entries, &standing, meters.len(), pace.turn);
        let mut unused = meters;
        let willing = entries.iter_mut().zip(lanes).filter(|&(_, lanes)| lanes > 0);
        let mut turns: Vec<_> =
            willing.filter_map(|(entry, lanes)| Some((entry, unused.split_off_mut(..lanes)?))).collect();
        let others = Arc::new(AtomicUsize::new(turns.len().saturating_sub(1)));
        if pool.is_some()
            && turns.len() > 1
            && let Some((_, meters)) = turns.iter_mut().max_by(|a, b| a.0.promise.total_cmp(&b.0.promise))
        {
            let grace = TURNS_OF_GRACE * Duration::from_nanos(pace.turn);
            meters.iter_mut().for_each(|meter| meter.outlast(&others, grace));
        }
        let take_turn = |(entry, meters): (&mut Entry, &mut [Meter])| {
            let before: u64 = meters.iter().map(|meter| meter.spent).sum();
            let report = entry.method.run(&standing, meters);
            others.fetch_sub(1, Ordering::Relaxed);
            let ticks = meters.iter().map(|meter| meter.spent.max(LEAST_TICKS)).sum::<u64>() - before;
            entry.account += ticks as f64 / entry.promise;
            (report, ticks)
        };
        let reports = match pool {
            Some(pool) => pool.install(|| in_parallel(turns, take_turn)),
            None => in_parallel(turns, take_turn),
        };
        self.entries = entries;
        self.spent += reports.iter().map(|report| report.1).sum::<u64>();
        let any = !reports.is_empty();
        reports.into_iter().for_each(|(report, _)| self.merge(report, incumbent));
        any
    }

    fn merge(&mut self, report: Report, incumbent: &mut Incumbent) {
        let mut paths = report.paths;
        let encoding = incumbent.encoding();
        let is_ranked = incumbent.ranking().is_some();
        if paths.len() > 1 && !is_ranked {
            paths.sort_by_cached_key(|path| encoding.core_cost(path).unwrap_or(i64::MAX));
        }
        for path in &paths {
            assert!((self.allows)(path), "a method broke a rule");
            if (self.accepts)(path) && incumbent.offer(path) {
                self.found_at = self.spent;
                if !is_ranked {
                    break;
                }
            }
        }
        match &report.bounds {
            Some(bounds) => incumbent.raise_ranks(bounds),
            None => _ = incumbent.raise(report.bound),
        }
        self.prices = report.prices.map(Arc::new).or(self.prices.take());
        if let Some(candidates) = report.candidates {
            self.candidates = Some((candidates, self.candidates.as_ref().map_or(1, |known| known.1 + 1)));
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
        let promise = entry.weight * entry.method.promise(standing);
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
