//! Branch and bound on the assignment.
//!
//! A feasible path lacks some arc of each subtour, and of each stretch that breaks a rule. A child
//! bans one such arc and keeps those before it, and one out-of-kilter augmentation solves it. The tree is
//! searched depth first below a rising threshold, so it takes little memory and each round ends in a bound.

use super::patching::{patch, subtour};
use crate::kilter::flow::{Flow, Labels, Network};
use crate::method::{GraphMethod, Report, View};
use crate::model::matrix::Arc;
use crate::support::bitset::BitMatrix;
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;
use crate::support::{NONE, bitset};

/// Ticks of search for each tick of patching: less finds paths sooner, more proves sooner.
const SEARCH_PER_PATCH: u64 = 3;
/// Ticks per cell of the matrix for which it is trusted without results. Where it works, it works at once.
const YOUTH: f64 = 20.0;

/// The arcs below the threshold, less what the branches so far rule out.
struct Restricted {
    arcs: Lists<Arc>,
    banned: BitMatrix,
    /// Nodes that must keep their arc.
    fixed: Vec<bool>,
}

impl Network for Restricted {
    #[inline]
    fn scan(&self, tail: usize, mut visit: impl FnMut(usize, i64)) -> usize {
        let arcs = if self.fixed[tail] { &[] } else { &self.arcs[tail] };
        let banned = self.banned.row(tail);
        arcs.iter()
            .filter(|arc| !bitset::contains(banned, arc.node as usize))
            .for_each(|arc| visit(arc.node as usize, arc.weight));
        6 * arcs.len()
    }
}

struct Branching {
    flow: Flow,
    bound: i64,
    /// The tails of the arcs to ban in turn, and how many have been.
    tails: Vec<u32>,
    tried: usize,
}

pub struct AssignmentTree {
    network: Restricted,
    stack: Vec<Branching>,
    labels: Labels,
    memory: usize,
    /// No path is lighter than `proved`, and this round looks at all that are lighter than `threshold`.
    proved: i64,
    threshold: i64,
    stride: i64,
    /// Ticks spent: in all, on patching, until this round began, and in the round before.
    spent: u64,
    patching: u64,
    round_began: u64,
    last_round: u64,
    /// The lightest path that it found.
    record: i64,
    out_of_memory: bool,
}

impl AssignmentTree {
    pub fn new(n: usize, memory: usize) -> Self {
        Self {
            network: Restricted { arcs: Lists::default(), banned: BitMatrix::new(n), fixed: vec![false; n] },
            stack: Vec::new(),
            labels: Labels::new(n),
            memory,
            proved: 0,
            threshold: 0,
            stride: 0,
            spent: 0,
            patching: 0,
            round_began: 0,
            last_round: 0,
            record: i64::MAX,
            out_of_memory: false,
        }
    }

    /// Raises the threshold by a stride that makes each round a few times the last, and solves the root.
    fn begin_round(&mut self, view: &View, report: &mut Report, meter: &mut Meter) -> Result<(), Expired> {
        let n = view.graph.len();
        let cutoff = view.cutoff.min(self.record);
        let round = self.spent + meter.spent - self.round_began;
        self.stride = match round / self.last_round.max(1) {
            _ if self.stride == 0 => 1,
            0 | 1 => (2 * self.stride).max(cutoff / 64),
            2..=7 => self.stride,
            _ => (self.stride + 1) / 2,
        };
        self.threshold = (self.threshold + self.stride).min(cutoff);
        self.network.arcs = Lists::default();
        for tail in 0..n {
            let light =
                view.graph.weights.row(tail).iter().zip(0..).filter(|&(&weight, _)| weight < self.threshold);
            self.network.arcs.push(light.map(|(&weight, node)| Arc { weight, node }));
            meter.advance(n)?;
            if 4 * size_of::<Arc>() * self.network.arcs.items.len() > self.memory {
                self.out_of_memory = true;
                return Ok(());
            }
        }
        self.round_began = self.spent + meter.spent;
        self.last_round = round.max(20 * n as u64);
        let mut flow = Flow::empty(n);
        for (tail, &head) in view.graph.subtours.iter().enumerate() {
            if self.network.arcs[tail].iter().any(|arc| arc.node == head && arc.weight == 0) {
                flow.join(tail, head as usize, 0);
            }
        }
        let mut bound = 0;
        for tail in 0..n {
            if flow.succ[tail] == NONE {
                let Some(rise) =
                    flow.augment(&self.network, tail, self.threshold - bound, &mut self.labels, meter)
                else {
                    return Ok(());
                };
                bound += rise;
                meter.advance(0)?;
            }
        }
        self.visit(flow, bound, view, report, meter);
        Ok(())
    }

    /// The fewest free arcs of which a feasible path must lack one, or `None` if the flow is such a path.
    fn conflict(&self, view: &View, succ: &[u32]) -> Option<Vec<u32>> {
        let n = succ.len();
        let is_free = |&node: &u32| !self.network.fixed[node as usize] && node as usize != n - 1;
        let path: Vec<_> = subtour(succ, 0).collect();
        let mut position = vec![NONE; n];
        path.iter().zip(0..).for_each(|(&node, at)| position[node as usize] = at);
        if path.len() < n {
            let mut fewest = (path.iter().copied().filter(is_free).count(), 0);
            for first in 0..n as u32 {
                if position[first as usize] == NONE {
                    let nodes = subtour(succ, first).inspect(|&node| position[node as usize] = 0);
                    fewest = fewest.min((nodes.filter(is_free).count(), first));
                }
            }
            return Some(subtour(succ, fewest.1).filter(is_free).collect());
        }
        let precedence = view.graph.precedence;
        let pairs =
            if precedence.is_plain() { &precedence.after.inner } else { &precedence.after.direct }.pairs();
        let stretches = pairs.map(|(a, b)| position[b as usize] as usize..position[a] as usize);
        // A stretch that leaves a group and comes back to it.
        let mut left_at = vec![usize::MAX; precedence.members.len()];
        let detours = path.iter().enumerate().filter_map(|(at, &node)| {
            let left_at = left_at.get_mut(*precedence.group.get(node as usize)? as usize)?;
            Some(std::mem::replace(left_at, at)..at).filter(|stretch| stretch.len() > 1)
        });
        let stretches = stretches.chain(detours);
        let shortest = stretches.filter(|stretch| !stretch.is_empty()).min_by_key(ExactSizeIterator::len)?;
        Some(path[shortest].iter().copied().filter(is_free).collect())
    }

    fn visit(&mut self, flow: Flow, bound: i64, view: &View, report: &mut Report, meter: &mut Meter) {
        let graph = view.graph;
        let before = meter.spent;
        let conflict = self.conflict(view, &flow.succ);
        if conflict.is_none() || SEARCH_PER_PATCH * self.patching <= self.spent + before {
            let path = patch(&graph.weights, &flow.succ, view.cutoff.min(self.record) - bound, meter);
            if let Some(path) = path.filter(|path| graph.precedence.allows(path)) {
                self.record = graph.weights.weigh(&path) as i64;
                report.paths.push(path);
            }
            self.patching += meter.spent - before;
        }
        let pairs = if graph.precedence.is_plain() { 0 } else { graph.precedence.after.direct.items.len() };
        meter.charge(200 + 8 * graph.len() + pairs);
        self.stack.extend(conflict.map(|tails| Branching { flow, bound, tails, tried: 0 }));
        self.out_of_memory |= 80 * graph.len() * self.stack.len() > self.memory;
    }

    /// Solves the next child of the deepest branching, or leaves it.
    fn step(&mut self, view: &View, report: &mut Report, meter: &mut Meter) {
        let (Some(top), network) = (self.stack.last_mut(), &mut self.network) else { return };
        if let Some(&tail) = top.tails[..top.tried].last() {
            bitset::remove(network.banned.row_mut(tail as usize), top.flow.succ[tail as usize] as usize);
            network.fixed[tail as usize] = true;
        }
        let limit = self.threshold.min(view.cutoff).min(self.record) - top.bound;
        let Some(tail) = top.tails.get(top.tried).map(|&tail| tail as usize).filter(|_| limit > 0) else {
            top.tails.iter().for_each(|&tail| network.fixed[tail as usize] = false);
            self.stack.pop();
            return;
        };
        top.tried += 1;
        bitset::insert(network.banned.row_mut(tail), top.flow.succ[tail] as usize);
        let mut flow = top.flow.clone();
        let bound = top.bound;
        flow.release(tail);
        meter.charge(150 + 2 * flow.succ.len());
        if let Some(rise) = flow.augment(network, tail, limit, &mut self.labels, meter) {
            self.visit(flow, bound + rise, view, report, meter);
        }
    }
}

impl GraphMethod for AssignmentTree {
    fn promise(&self, view: &View) -> f64 {
        let young = 1.0 / (1.0 + self.spent as f64 / (YOUTH * view.graph.len().pow(2) as f64));
        let closed = self.proved as f64 / view.cutoff as f64;
        let leads = f64::from(u8::from(self.record <= view.cutoff));
        if self.out_of_memory {
            0.0
        } else {
            0.01 + young + 2.0 * leads * young.sqrt() + 2.0 * closed.powi(4)
        }
    }

    fn run(&mut self, view: &View, meters: &mut [Meter]) -> Report {
        let meter = &mut meters[0];
        let mut report = Report::default();
        while !self.out_of_memory && !meter.done() {
            if !self.stack.is_empty() {
                self.step(view, &mut report, meter);
                continue;
            }
            self.proved = self.threshold;
            if self.proved >= view.cutoff.min(self.record)
                || self.begin_round(view, &mut report, meter).is_err()
            {
                break;
            }
        }
        self.spent += meter.spent;
        Report { bound: self.proved, ..report }
    }
}
