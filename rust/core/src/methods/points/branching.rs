//! Branch and bound on the 1-tree, best bound first.
//!
//! A subproblem is a list of edges, some of them forced. It climbs a little from its parent's penalties, settles the
//! edges that the cutoff decides, and is split at the doubtful edge whose two decisions have raised the bound most.

use std::collections::{BTreeMap, HashMap};

use super::one_tree::{Climb, Link, OneTree, Rank, Shape};
use crate::method::{Report, Standing};
use crate::support::budget::Meter;

/// With more nodes, or more edges per node left at the root, no tree would end.
const MOST_NODES: usize = 600;
const MOST_LINKS_PER_NODE: usize = 12;
/// Steps for each subproblem. The first is this share of the one that would close the gap, and each is shorter.
const STEPS: usize = 20;
const FIRST_SHARE: f32 = 2.5;
const SHORTENING: f32 = 0.87;
const INERTIA: f32 = 0.65;
/// An edge is worth splitting at if the share of trees that have it, times that of those that do not, is above this.
const LEAST_DOUBT: f32 = 0.18;
/// The weight of the latest gain in a decision's mean.
const LEARNING: f32 = 0.3;
/// Its claim while the bound stands still, and what closing the whole gap would add.
const LEAST_PROMISE: f64 = 0.05;
const PROMISE_OF_CLOSING: f64 = 60.0;

#[derive(Clone)]
struct Subproblem {
    links: Vec<Link>,
    penalties: Vec<i64>,
    bound: i64,
    /// The last decision, and the height of the tree before it.
    origin: Option<(Decision, i128)>,
}

/// An edge, and whether it is forced or dropped.
type Decision = ([u32; 2], bool);

impl Subproblem {
    fn child(&self, decision: Decision, height: i128) -> Self {
        let mut child = Self { origin: Some((decision, height)), ..self.clone() };
        child.links.retain_mut(|link| {
            link.rank = if link.ends == decision.0 { Rank::Forced } else { link.rank };
            link.ends != decision.0 || decision.1
        });
        child
    }
}

pub struct Branching<'a> {
    tree: OneTree<'a>,
    /// The root's penalties, until it is made, and the cutoff at which it last had too many edges.
    root: Option<(Vec<i64>, i64)>,
    /// By bound and age. Once they fill the memory, new ones go on the stack and are solved first.
    waiting: BTreeMap<(i64, u64), Subproblem>,
    stack: Vec<Subproblem>,
    memory: usize,
    born: u64,
    cutoff: i64,
    proved: i64,
    /// The bounds at the last two checkpoints, and the count of subproblems at which the next is due.
    earlier: (i64, i64, u64),
    /// How often the trees of the last climb had each edge, from 0 to 1.
    usage: Vec<f32>,
    /// What each decision has added to the bound, as a running mean.
    gains: HashMap<Decision, f32>,
}

impl<'a> Branching<'a> {
    pub fn new(shape: Shape<'a>, penalties: Vec<i64>, memory: usize) -> Self {
        Self {
            tree: OneTree::new(shape),
            root: Some((penalties, i64::MAX)),
            waiting: BTreeMap::new(),
            stack: Vec::new(),
            memory,
            born: 0,
            cutoff: i64::MAX,
            proved: 0,
            earlier: (0, 0, 0),
            usage: Vec::new(),
            gains: HashMap::new(),
        }
    }

    pub fn promise(&self, standing: &Standing) -> f64 {
        match self.root {
            _ if self.tree.excess.len() > MOST_NODES || self.proved == i64::MAX => 0.0,
            Some((_, refused)) => f64::from(u8::from(standing.cutoff < refused)),
            None => {
                let before =
                    self.earlier.0.max(if self.proved < standing.bound { standing.bound } else { 0 });
                let closed = (self.proved - before).max(0) as f64 / (standing.cutoff - before).max(1) as f64;
                LEAST_PROMISE + PROMISE_OF_CLOSING * closed + 3e3 / (1e3 + self.born as f64)
            }
        }
    }

    pub fn run(&mut self, standing: &Standing, meter: &mut Meter) -> Report {
        let mut report = Report::default();
        self.cutoff = self.cutoff.min(standing.cutoff);
        if self.root.is_some() && !self.make_root(meter) {
            return report;
        }
        while !meter.done() {
            let Some(sub) = self.stack.pop().or_else(|| Some(self.waiting.pop_first()?.1)) else { break };
            if sub.bound < self.cutoff {
                self.solve(sub, &mut report, meter);
            }
        }
        let open = self.stack.iter().chain(self.waiting.values().next()).map(|sub| sub.bound);
        self.proved = open.min().unwrap_or(i64::MAX);
        if self.born >= self.earlier.2 {
            self.earlier = (self.earlier.1, self.proved, self.born * 3 / 2);
        }
        Report { bound: self.proved.min(self.cutoff), ..report }
    }

    /// Says whether few enough of all edges are left.
    fn make_root(&mut self, meter: &mut Meter) -> bool {
        let Some((penalties, _)) = self.root.take() else { return true };
        let shape = self.tree.shape;
        let n = penalties.len() as u32;
        let links = (0..n).flat_map(|a| (a + 1..n).filter_map(move |b| shape.link(a, b))).collect();
        let mut sub = Subproblem { links, penalties, bound: 0, origin: None };
        meter.charge(40 * sub.links.len());
        if let Some(length) = self.tree.grow(&sub.links, &sub.penalties, meter) {
            sub.bound = shape.lengths.cost(length);
            self.eliminate(&mut sub, length);
            if sub.links.len() > MOST_LINKS_PER_NODE * n as usize {
                self.root = Some((sub.penalties, self.cutoff));
                return false;
            }
            self.earlier = (sub.bound, sub.bound, 0);
            self.stack.push(sub);
        }
        true
    }

    /// Drops the edges with which the tree would reach the cutoff, and forces those without which it would.
    fn eliminate(&self, sub: &mut Subproblem, length: i128) {
        let is_fatal = |rise: i64| self.tree.shape.lengths.cost(length + i128::from(rise)) >= self.cutoff;
        for (index, loss) in self.tree.losses(&sub.links, &sub.penalties) {
            if loss.is_none_or(is_fatal) {
                sub.links[index].rank = Rank::Forced;
            }
        }
        sub.links.retain(|link| link.rank == Rank::Forced || !is_fatal(self.tree.rise(link, &sub.penalties)));
    }

    /// Forces the edges of nodes that have none to spare, and drops the others of nodes that have enough forced.
    /// Says whether every node can still have its share.
    fn propagate(&self, links: &mut Vec<Link>, meter: &mut Meter) -> bool {
        let shape = &self.tree.shape;
        let n = self.tree.excess.len();
        loop {
            // For each node, how many more edges it has than it needs, and how many more it needs than are forced.
            let mut counts: Vec<_> = (0..n).map(|node| (-shape.degree(node), shape.degree(node))).collect();
            for (link, end) in links.iter().flat_map(|link| link.ends.map(|end| (link, end as usize))) {
                counts[end] = (counts[end].0 + 1, counts[end].1 - i32::from(link.rank == Rank::Forced));
            }
            meter.charge(50 + 8 * links.len());
            if counts.iter().any(|&(spare, needed)| spare < 0 || needed < 0) {
                return false;
            }
            let mut changed = false;
            links.retain_mut(|link| {
                let [a, b] = link.ends.map(|end| counts[end as usize]);
                let is_open = link.rank != Rank::Forced;
                let stays = a.1 > 0 && b.1 > 0;
                if is_open && (!stays || a.0 == 0 || b.0 == 0) {
                    link.rank = Rank::Forced;
                    changed = true;
                }
                !is_open || stays
            });
            if !changed {
                return true;
            }
        }
    }

    /// Raises the subproblem's bound, and leaves the tree at its best. `None` if it holds no path of interest.
    fn climb(&mut self, sub: &mut Subproblem, meter: &mut Meter) -> Option<i128> {
        let lengths = self.tree.shape.lengths;
        let mut climb = Climb::new(sub.penalties.clone());
        let mut highest = i128::MIN;
        let mut share = FIRST_SHARE;
        self.usage.clear();
        self.usage.resize(sub.links.len(), 0.0);
        let mut length = self.tree.grow(&sub.links, &climb.penalties, meter)?;
        for _ in 0..STEPS {
            let norm = self.tree.excess.iter().map(|excess| excess * excess).sum::<i32>();
            if length > highest || norm == 0 {
                highest = length;
                sub.bound = sub.bound.max(lengths.cost(length));
                sub.penalties.clone_from(&climb.penalties);
            }
            if sub.bound >= self.cutoff {
                return None;
            } else if norm == 0 {
                return Some(length);
            }
            self.tree.chosen.iter().for_each(|&index| self.usage[index as usize] += 1.0 / STEPS as f32);
            let size = share * ((i128::from(lengths.scaled(self.cutoff)) - length) as i64).abs() as f32
                / norm as f32;
            climb.step(&self.tree.excess, INERTIA, |_| size);
            share *= SHORTENING;
            length = self.tree.regrow(&sub.links, &climb.penalties, meter)?;
        }
        self.tree.regrow(&sub.links, &sub.penalties, meter)
    }

    /// Propagates and climbs, and remembers what the last decision gained.
    fn evaluate(&mut self, sub: &mut Subproblem, meter: &mut Meter) -> Option<i128> {
        let length = self.propagate(&mut sub.links, meter).then(|| self.climb(sub, meter)).flatten();
        if let Some((decision, before)) = sub.origin {
            let after = length.unwrap_or(self.tree.shape.lengths.scaled(self.cutoff).into());
            let gain = (after - before).max(0) as f32;
            self.gains.entry(decision).and_modify(|mean| *mean += LEARNING * (gain - *mean)).or_insert(gain);
        }
        length
    }

    /// The edge whose two decisions have gained most. One that has not been decided before is tried out first.
    fn choose(
        &mut self,
        sub: &Subproblem,
        edges: &[([u32; 2], f32)],
        length: i128,
        meter: &mut Meter,
    ) -> Option<[u32; 2]> {
        let scored = edges.iter().map(|&(ends, doubt)| {
            let [with, without] = [true, false].map(|is_forced| {
                if !self.gains.contains_key(&(ends, is_forced)) {
                    self.evaluate(&mut sub.child((ends, is_forced), length), meter);
                }
                self.gains[&(ends, is_forced)] + 1.0
            });
            (with * without * doubt * doubt, ends)
        });
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).map(|best| best.1)
    }

    fn solve(&mut self, mut sub: Subproblem, report: &mut Report, meter: &mut Meter) {
        let lengths = self.tree.shape.lengths;
        let Some(length) = self.evaluate(&mut sub, meter) else { return };
        let is_feasible =
            |path: &Vec<u32>| lengths.rules.allows(path) && lengths.encoding.core_cost(path).is_some();
        if let Some(path) = self.tree.as_path(&sub.links).filter(is_feasible) {
            self.cutoff = lengths.cost(length);
            return report.paths.push(path);
        }
        // The edges that the trees could not agree on. A path that breaks a rule has none, and is split at any.
        let doubts =
            sub.links.iter().zip(&self.usage).map(|(link, usage)| (link.ends, usage * (1.0 - usage)));
        let mut edges: Vec<_> = doubts.filter(|edge| edge.1 > LEAST_DOUBT).collect();
        let tree_links = self.tree.chosen.iter().map(|&index| sub.links[index as usize]);
        let Some(any) = tree_links.filter(|link| link.rank != Rank::Forced).max_by_key(|link| link.length)
        else {
            return;
        };
        self.eliminate(&mut sub, length);
        meter.charge(50 * sub.links.len());
        let is_open = |ends: [u32; 2]| {
            sub.links
                .binary_search_by_key(&ends, |link| link.ends)
                .is_ok_and(|at| sub.links[at].rank != Rank::Forced)
        };
        edges.retain(|edge| is_open(edge.0));
        let split = self.choose(&sub, &edges, length, meter).unwrap_or(any.ends);
        let bytes = size_of_val(sub.links.as_slice()) + size_of_val(sub.penalties.as_slice());
        for child in [true, false].map(|is_forced| sub.child((split, is_forced), length)) {
            self.born += 1;
            if 2 * bytes * self.waiting.len() < self.memory && self.stack.is_empty() {
                self.waiting.insert((child.bound, !self.born), child);
            } else {
                self.stack.push(child);
            }
        }
    }
}
