//! Regions: a few nearby nodes of the best path are freed, and solved with the stretches between them.
//!
//! Threads solve different regions at once, and each result is taken if it still fits the path.

use std::ops::Range;

use fastrand::Rng;

use super::region::Region;
use crate::method::{Method, Report, Solver, Standing};
use crate::prepare::encoding::Encoding;
use crate::prepare::rules::Rules;
use crate::support::NONE;
use crate::support::budget::Meter;
use crate::support::lanes::in_parallel;
use crate::support::lists::Lists;

/// The nodes freed, and the ticks for each. Larger regions find more, at a cost that grows faster than they do.
const FREED: Range<usize> = 40..120;
const TICKS_PER_NODE: u64 = 100_000;
/// The share of regions that are one window of the path.
const ALONG_PATH: f64 = 0.1;
/// Its claim while every region gains.
const PROMISE: f64 = 8.0;
/// How fast the share of regions that gain follows the latest ones.
const MEMORY: f64 = 0.95;

/// The arcs that a region's result takes out, and those that it puts in.
type Change = (Vec<[u32; 2]>, Vec<[u32; 2]>);

pub struct Regions<'a> {
    encoding: &'a Encoding<'a>,
    rules: &'a Rules,
    /// Each node's neighbours. Without them a region is one window of the path.
    near: Option<Lists<u32>>,
    solver: &'a Solver<'a>,
    rng: Rng,
    gaining: f64,
}

impl<'a> Regions<'a> {
    pub fn new(
        encoding: &'a Encoding<'a>,
        rules: &'a Rules,
        near: Option<Lists<u32>>,
        solver: &'a Solver<'a>,
        rng: Rng,
    ) -> Self {
        Self { encoding, rules, near, solver, rng, gaining: 0.3 }
    }

    /// The cuts on both sides of some nodes that lie near one another.
    fn cuts(&self, path: &[u32], position: &[u32], rng: &mut Rng) -> Vec<usize> {
        let n = path.len();
        let wanted = rng.usize(FREED);
        let mut freed = vec![rng.usize(..n)];
        let mut is_freed = vec![false; n];
        is_freed[freed[0]] = true;
        let along_path = rng.f64() < ALONG_PATH;
        let mut next = 0;
        while freed.len() < wanted.min(n) {
            let at = freed[next];
            let near = self
                .near
                .iter()
                .filter(|_| !along_path)
                .flat_map(|near| near[path[at] as usize].iter().take(6));
            let around = near
                .map(|&node| position[node as usize] as usize)
                .chain([at.saturating_sub(1), (at + 1).min(n - 1)]);
            freed.extend(around.filter(|&at| !std::mem::replace(&mut is_freed[at], true)));
            next += 1;
        }
        (0..n - 1).filter(|&cut| is_freed[cut] || is_freed[cut + 1]).collect()
    }

    fn improve(&self, path: &[u32], position: &[u32], mut rng: Rng, meter: &mut Meter) -> Option<Change> {
        let region =
            Region::new(self.encoding, self.rules, path, &self.cuts(path, position, &mut rng), meter);
        let order = region.solve(self.solver, TICKS_PER_NODE, rng.u64(..), meter)?;
        let stretches = region.stretches;
        let arc = |a: u32, b: u32| [path[stretches[a as usize].end - 1], path[stretches[b as usize].start]];
        let new = order.windows(2).filter(|step| step[0] + 1 != step[1]);
        let change: Change = new.map(|step| (arc(step[0], step[0] + 1), arc(step[0], step[1]))).unzip();
        (!change.0.is_empty()).then_some(change)
    }

    /// The path with a change made, unless others have taken an arc that it needs or made it break a rule.
    fn changed(&self, path: &[u32], (removed, added): &Change) -> Option<Vec<u32>> {
        let mut succ = vec![NONE; path.len()];
        path.windows(2).for_each(|arc| succ[arc[0] as usize] = arc[1]);
        removed.iter().all(|&[tail, head]| succ[tail as usize] == head).then_some(())?;
        added.iter().for_each(|&[tail, head]| succ[tail as usize] = head);
        let nodes =
            std::iter::successors(Some(0), |&node| Some(succ[node as usize]).filter(|&next| next != NONE));
        Some(nodes.collect::<Vec<_>>()).filter(|path| self.rules.allows(path))
    }
}

impl Method for Regions<'_> {
    fn lanes(&self) -> usize {
        usize::MAX
    }

    fn promise(&self, standing: &Standing) -> f64 {
        if standing.best.is_some() { 0.02 + PROMISE * self.gaining } else { 0.0 }
    }

    fn run(&mut self, standing: &Standing, meters: &mut [Meter]) -> Report {
        let Some(best) = standing.best else { return Report::default() };
        let mut position = vec![0; best.len()];
        best.iter().zip(0..).for_each(|(&node, at)| position[node as usize] = at);
        let jobs = meters.iter_mut().map(|meter| (self.rng.fork(), meter)).collect();
        let mut path = None;
        for change in in_parallel(jobs, |(rng, meter)| self.improve(best, &position, rng, meter)) {
            self.gaining = MEMORY * self.gaining + (1.0 - MEMORY) * f64::from(u8::from(change.is_some()));
            path = change.and_then(|change| self.changed(path.as_deref().unwrap_or(best), &change)).or(path);
        }
        Report { paths: path.into_iter().collect(), ..Report::default() }
    }
}
