//! Parts: where stages cut the path, each is solved on its own.
//!
//! A sweep takes the parts one after another. Each begins where the last one ended, and may end wherever the next
//! can be entered cheaply, so the steps that join them move too. Every other sweep keeps those steps as they are.
//! All the orders that a part has had go into a pool, from which the best path is joined.

use std::ops::Range;

use fastrand::Rng;

use super::pool::Pool;
use super::region::Region;
use crate::method::{Method, Report, Solver, Standing};
use crate::model::matrix::FORBIDDEN;
use crate::nearby::candidates::Candidates;
use crate::prepare::encoding::Encoding;
use crate::prepare::rules::Rules;
use crate::support::budget::Meter;
use crate::support::lanes::in_parallel;

/// Stages are joined until a part has so many nodes, and one with more than the most is left to other methods.
const FEWEST_NODES: usize = 100;
const MOST_NODES: usize = 1500;
/// Ticks for each node in the first sweep, and the most. Each sweep is so much longer than the last.
const FIRST_TICKS_PER_NODE: f64 = 150_000.0;
const MOST_TICKS_PER_NODE: f64 = 500_000.0;
const LENGTHENING: f64 = 1.3;
/// Its claim while its sweeps gain, up to so many nodes. Beyond them a sweep is slower than local search.
const PROMISE: f64 = 25.0;
const QUICK_NODES: f64 = 3000.0;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Sweep {
    Forwards,
    Fixed,
    Backwards,
}

pub struct Parts<'a> {
    encoding: &'a Encoding<'a>,
    rules: &'a Rules,
    solver: &'a Solver<'a>,
    rng: Rng,
    /// The positions of each part, which are the same in every path.
    ranges: Vec<Range<usize>>,
    /// The path of this sweep, and the parts that it has yet to take, last first.
    path: Vec<u32>,
    waiting: Vec<usize>,
    sweeps: i32,
    /// Sweeps in a row that found nothing.
    failures: i32,
    pool: Pool<'a>,
}

impl<'a> Parts<'a> {
    /// `None` unless the stages cut every path into parts of a useful size.
    pub fn new(
        encoding: &'a Encoding<'a>,
        rules: &'a Rules,
        solver: &'a Solver<'a>,
        rng: Rng,
    ) -> Option<Self> {
        let stages = rules.by_stage();
        let mut parts = Vec::new();
        let mut part = 1..1;
        for stage in 0..stages.len() {
            part.end += stages[stage].len();
            if part.len() >= FEWEST_NODES || stage + 1 == stages.len() && !part.is_empty() {
                parts.push(part.clone());
                part.start = part.end;
            }
        }
        let is_useful =
            rules.is_wholly_staged() && parts.len() > 1 && parts.iter().all(|part| part.len() <= MOST_NODES);
        let path = Vec::new();
        let waiting = Vec::new();
        is_useful.then_some(Self {
            encoding,
            rules,
            solver,
            rng,
            pool: Pool::new(encoding, &parts),
            ranges: parts,
            path,
            waiting,
            sweeps: 0,
            failures: 0,
        })
    }

    fn sweep(&self) -> Sweep {
        [Sweep::Fixed, Sweep::Forwards, Sweep::Fixed, Sweep::Backwards][self.sweeps as usize % 4]
    }

    /// Keeps a part of a feasible path, and also its reverse where no rule can stand against that.
    fn remember(&mut self, index: usize, path: &[u32]) {
        let nodes = &path[self.ranges[index].clone()];
        let rules = self.rules;
        let [first, last] = [nodes[0], nodes[nodes.len() - 1]].map(|node| rules.stage_of(node as usize));
        if first == last && !rules.has_pairs() && rules.group.is_empty() {
            self.pool.add(index, nodes.iter().rev().copied().collect());
        }
        self.pool.add(index, nodes.to_vec());
    }

    /// The nodes of a part in a better order.
    fn solve(
        &self,
        index: usize,
        priced: Option<&Candidates>,
        seed: u64,
        meter: &mut Meter,
    ) -> Option<Vec<u32>> {
        let part = &self.ranges[index];
        let path = &self.path;
        let mut region = Region::new(
            self.encoding,
            self.rules,
            path,
            &(part.start - 1..part.end).collect::<Vec<_>>(),
            meter,
        );
        let sweep = self.sweep();
        let last = part.len() + 1;
        let beyond = match sweep {
            Sweep::Forwards => self.ranges.get(index + 1),
            Sweep::Backwards => self.ranges.get(index.wrapping_sub(1)),
            Sweep::Fixed => None,
        };
        if let Some(beyond) = beyond.map(|beyond| &path[beyond.clone()]) {
            let stage = |node: u32| self.rules.stage_of(node as usize);
            let adjoining = stage(beyond[if sweep == Sweep::Forwards { 0 } else { beyond.len() - 1 }]);
            // A path that must begin or end at a node is longer by about that node's penalty.
            let price =
                |node: u32| priced.map_or(0, |near| near.penalties[node as usize] >> near.fraction_bits);
            let others: Vec<_> = beyond
                .iter()
                .filter(|&&other| stage(other) == adjoining)
                .map(|&other| (other as usize, price(other)))
                .collect();
            let cheapest = others.iter().map(|other| other.1).min()?;
            for (&node, item) in path[part.clone()].iter().zip(1..) {
                let is_exit = sweep == Sweep::Forwards;
                let through = |&(other, price): &(usize, i64)| {
                    let (tail, head) = if is_exit { (node as usize, other) } else { (other, node as usize) };
                    let cost = self.encoding.arc(tail, head);
                    if cost == FORBIDDEN {
                        cost
                    } else {
                        (cost + price - cheapest).min(self.encoding.dearest())
                    }
                };
                region.set_cost(
                    if is_exit { [item, last] } else { [0, item] },
                    others.iter().map(through).min()?,
                );
            }
            meter.charge(self.encoding.ticks_per_arc() * part.len() * beyond.len());
        }
        let ticks = (FIRST_TICKS_PER_NODE * LENGTHENING.powi(self.sweeps)).min(MOST_TICKS_PER_NODE);
        let order = region.solve(self.solver, ticks as u64, seed, meter)?;
        Some(order[1..last].iter().map(|&item| path[part.start - 1 + item as usize]).collect())
    }
}

impl Method for Parts<'_> {
    fn lanes(&self) -> usize {
        if self.sweep() == Sweep::Fixed { self.waiting.len().max(1) } else { 1 }
    }

    fn promise(&self, standing: &Standing) -> f64 {
        let claim = PROMISE * (QUICK_NODES / self.rules.len() as f64).min(1.0).powi(2);
        if standing.best.is_some() { 0.02 + claim * 0.85_f64.powi(self.failures) } else { 0.0 }
    }

    fn run(&mut self, standing: &Standing, meters: &mut [Meter]) -> Report {
        let Some(best) = standing.best else { return Report::default() };
        let is_new = self.waiting.is_empty();
        if is_new {
            self.sweeps += 1;
            self.failures += 1;
            self.waiting.extend(0..self.ranges.len());
            if self.sweep() != Sweep::Backwards {
                self.waiting.reverse();
            }
        }
        if is_new || self.sweep() == Sweep::Fixed {
            self.path = best.to_vec();
        }
        let priced = standing.candidates.map(|latest| latest.0);
        let jobs = meters
            .iter_mut()
            .filter_map(|meter| Some((self.waiting.pop()?, self.rng.u64(..), meter)))
            .collect();
        for (index, nodes) in
            in_parallel(jobs, |(index, seed, meter)| (index, self.solve(index, priced, seed, meter)))
        {
            let mut path = self.path.clone();
            path.splice(self.ranges[index].clone(), nodes.unwrap_or_default());
            if self.rules.allows(&path) {
                self.remember(index, &path);
                self.path = path;
            }
        }
        meters[0].charge(60 * best.len() + self.encoding.ticks_per_arc() * self.pool.joints());
        (0..self.ranges.len()).for_each(|index| self.remember(index, best));
        let path = self.pool.cheapest().unwrap_or_default();
        let gains = self.rules.allows(&path)
            && self.encoding.core_cost(&path).is_some_and(|cost| cost < standing.cutoff);
        self.failures *= i32::from(!gains);
        Report { paths: gains.then_some(path).into_iter().collect(), ..Report::default() }
    }
}
