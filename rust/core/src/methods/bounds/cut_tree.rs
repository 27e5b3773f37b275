//! Branch and cut on the Lagrangian relaxation, best bound first.
//!
//! A subproblem that has settled is split in two. The arcs that the root rules out are handed to the other
//! methods, and every assignment is rounded to a path.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc as Shared;

use super::branching;
use super::branching::Branch;
use super::relaxation::{BYTES_PER_ARC, Multipliers, PricedCut, Relaxation, scale_for};
use super::subproblem::{AT_ROOT, BELOW_ROOT, Subproblem};
use crate::cuts::prices::{Prices, Scale};
use crate::kilter::construct::Builder;
use crate::kilter::graph::Graph;
use crate::kilter::neighbours::Neighbours;
use crate::method::{GraphMethod, Polish, Report, View};
use crate::model::matrix::{Arc, FORBIDDEN};
use crate::support::bitset;
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;

/// A child is this much hotter than its parent, so that its multipliers can move.
const REHEATING: f64 = 1.5;
/// How often the root hands on its prices before it has settled.
const ROUNDS_PER_PRICES: usize = 16;
/// Ticks per cell of the matrix for which it is trusted without results.
const YOUTH: f64 = 1e4;
/// Its claim while the bound stands still, and what closing the whole gap would add.
const LEAST_PROMISE: f64 = 0.05;
const PROMISE_OF_CLOSING: f64 = 12.0;

/// A subproblem that waits: its parent, and the side of the branch that it is on.
struct Child {
    parent: Shared<(Vec<u64>, Multipliers)>,
    branch: Branch,
    /// Whether the arc is used, or the set is left only once.
    once: bool,
}

pub struct CutTree<'a> {
    graph: &'a Graph<'a>,
    neighbours: &'a Neighbours,
    memory: usize,
    scale: Scale,
    /// The root as it was when it was split, and the gap that it had.
    root: Option<(Subproblem, i64)>,
    current: Option<Subproblem>,
    /// Those of the root's best round, until they are handed on.
    prices: Option<Prices>,
    /// By bound, and the newest first.
    waiting: BTreeMap<(i64, Reverse<u64>), Child>,
    born: u64,
    /// Only lighter paths are looked for.
    cutoff: i64,
    proved: i64,
    exhausted: bool,
    builder: Builder,
    polisher: Box<dyn Polish + 'a>,
    spent: u64,
    /// The bounds at the last two checkpoints, and the ticks at which the next is due.
    earlier: (i64, i64, u64),
}

impl<'a> CutTree<'a> {
    pub fn new(
        graph: &'a Graph<'a>,
        neighbours: &'a Neighbours,
        polisher: Box<dyn Polish + 'a>,
        memory: usize,
    ) -> Self {
        Self {
            graph,
            neighbours,
            memory,
            scale: Scale::default(),
            root: None,
            current: None,
            prices: None,
            waiting: BTreeMap::new(),
            born: 0,
            cutoff: i64::MAX,
            proved: 0,
            exhausted: BYTES_PER_ARC * graph.len().pow(2) > 4 * memory,
            builder: Builder::new(graph.len()),
            polisher,
            spent: 0,
            earlier: (0, 0, 0),
        }
    }

    /// The most that a path of interest can weigh when scaled.
    fn ceiling(&self) -> i64 {
        self.scale.up(self.cutoff - 1)
    }

    fn make_root(&mut self, view: &View, meter: &mut Meter) -> Result<Option<Subproblem>, Expired> {
        let n = view.graph.len();
        let mut arcs = Lists::default();
        let mut heaviest = 0_i64;
        let mut typical = 0.0;
        for tail in 0..n - 1 {
            let row = (0..n).map(|head| Arc { weight: view.weight(tail, head), node: head as u32 });
            arcs.push(row.filter(|arc| arc.weight < FORBIDDEN));
            heaviest = heaviest.saturating_add(arcs[tail].iter().map(|arc| arc.weight).max().unwrap_or(0));
            typical +=
                self.neighbours.out[tail].iter().take(3).next_back().map_or(0.0, |arc| arc.weight as f64);
            meter.advance(5 * n)?;
            if BYTES_PER_ARC * arcs.items.len() > self.memory {
                return Ok(None);
            }
        }
        arcs.push(
            [Arc { weight: view.graph.weights.at(n - 1, 0), node: 0 }]
                .into_iter()
                .filter(|arc| arc.weight < self.cutoff),
        );
        // With no path known, one that outweighs every node's heaviest arc cannot exist.
        self.cutoff = self.cutoff.min(heaviest.saturating_add(view.graph.weights.at(n - 1, 0) + 1));
        self.scale = scale_for(self.cutoff);
        arcs.items.iter_mut().for_each(|arc: &mut Arc| arc.weight = self.scale.up(arc.weight));
        let spread =
            if view.best.is_some() { self.cutoff as f64 } else { typical.clamp(1.0, self.cutoff as f64) };
        let multipliers = Multipliers::first(view.graph, spread * self.scale.factor());
        Ok(Some(Subproblem::new(arcs, multipliers, 0, self.memory)))
    }

    /// The next subproblem, or `None` if the tree is finished.
    fn pop(&mut self, meter: &mut Meter) -> Option<Subproblem> {
        let ((bound, _), Child { parent, branch, once }) = self.waiting.pop_first()?;
        let mut arcs = self.root.as_ref()?.0.relaxation.arcs.clone();
        let keep = arcs.pairs().enumerate().map(|(index, (from, arc))| {
            bitset::contains(&parent.0, index)
                && match branch {
                    Branch::Arc { tail, head } if once => (from == tail) == (arc.node as usize == head),
                    Branch::Arc { tail, head } => (from, arc.node as usize) != (tail, head),
                    Branch::Set(_) => true,
                }
        });
        meter.charge(8 * arcs.items.len());
        arcs.retain(&keep.collect::<Vec<_>>());
        let mut multipliers = parent.1.clone();
        multipliers.temperature *= REHEATING;
        if let Branch::Set(exits) = branch {
            let cut = vec![exits; if once { 1 } else { 2 }].into();
            multipliers.cuts.push(PricedCut { cut, multiplier: 0.0, idle: 0, is_branch: true });
        }
        (bound <= self.ceiling()).then(|| Subproblem::new(arcs, multipliers, bound, self.memory))
    }

    /// One round on a subproblem. Returns it unless it was closed or split.
    fn round(
        &mut self,
        mut sub: Subproblem,
        view: &View,
        report: &mut Report,
        meter: &mut Meter,
    ) -> Result<Option<Subproblem>, Expired> {
        if !sub.evaluate(self.ceiling(), meter)? {
            return Ok(None);
        }
        self.round_off(&sub.relaxation, report, meter);
        // With one arc per node, the assignment just rounded is all that the subproblem holds.
        if sub.bound > self.ceiling() || sub.relaxation.arcs.items.len() == view.graph.len() {
            return Ok(None);
        }
        let gap = (self.ceiling() - sub.bound) as f64 + self.scale.factor() / 4.0;
        let at_root = self.root.is_none();
        if at_root && sub.last == sub.bound {
            self.prices = Some(sub.relaxation.prices(self.scale, sub.bound, self.cutoff, meter)?);
        }
        if sub.improve(view.graph.precedence, gap, if at_root { &AT_ROOT } else { &BELOW_ROOT }, meter)? {
            self.split(sub, report, meter)?;
            return Ok(None);
        }
        if at_root && sub.rounds.is_multiple_of(ROUNDS_PER_PRICES) {
            report.prices = self.prices.take();
        }
        Ok(Some(sub))
    }

    /// Makes a path from the assignment, which is the assignment itself if that is feasible.
    fn round_off(&mut self, relaxation: &Relaxation, report: &mut Report, meter: &mut Meter) {
        let graph = self.graph;
        let succ = &relaxation.assignment.succ;
        self.builder.follow(graph.precedence, succ, meter, |tail, head| graph.weights.at(tail, head));
        let (path, weight) = self.polisher.polish(&self.builder.path, meter);
        if weight < self.cutoff.into() {
            self.cutoff = weight as i64;
            report.paths.push(path.to_vec());
        }
    }

    fn split(&mut self, sub: Subproblem, report: &mut Report, meter: &mut Meter) -> Result<(), Expired> {
        let branch = branching::choose(&sub.relaxation, meter)?;
        let bound = sub.bound;
        let arcs = &sub.relaxation.arcs;
        let all = self.root.as_ref().map_or(arcs, |root| &root.0.relaxation.arcs);
        let mut kept = vec![0; all.items.len().div_ceil(64)];
        let mut left = arcs.pairs().peekable();
        for (index, (tail, arc)) in all.pairs().enumerate() {
            if left.next_if(|&(from, left)| from == tail && left.node == arc.node).is_some() {
                bitset::insert(&mut kept, index);
            }
        }
        drop(left);
        meter.charge(5 * all.items.len());
        let multipliers = sub.relaxation.multipliers.clone();
        let bytes = 8 * kept.len()
            + 8 * multipliers.nodes.len()
            + (50 + multipliers.nodes.len() / 8) * multipliers.cuts.len();
        self.exhausted |= bytes * self.waiting.len() > self.memory / 2;
        let parent = Shared::new((kept, multipliers));
        for once in [false, true] {
            self.born += 1;
            self.waiting.insert(
                (bound, Reverse(self.born)),
                Child { parent: Shared::clone(&parent), branch: branch.clone(), once },
            );
        }
        if self.root.is_none() {
            report.prices = self.prices.take();
            self.root = Some((sub, self.ceiling() - bound));
        }
        Ok(())
    }

    fn work(&mut self, view: &View, report: &mut Report, meter: &mut Meter) -> Result<(), Expired> {
        if self.cutoff == i64::MAX {
            self.cutoff = view.cutoff;
            self.current = self.make_root(view, meter)?;
            self.exhausted = self.current.is_none();
        }
        self.cutoff = self.cutoff.min(view.cutoff);
        // A much better path makes a finer root worth more than the tree so far.
        let ceiling = self.ceiling();
        if let Some((mut root, _)) = self.root.take_if(|(root, gap)| ceiling - root.bound < *gap / 2) {
            root.rounds = 0;
            self.current = Some(root);
            self.waiting.clear();
        }
        while !self.exhausted && !meter.done() {
            let Some(sub) = self.current.take().or_else(|| self.pop(meter)) else {
                self.proved = i64::MAX;
                self.exhausted = true;
                break;
            };
            self.current = self.round(sub, view, report, meter)?;
            let open =
                self.current.iter().map(|sub| sub.bound).chain(self.waiting.keys().next().map(|key| key.0));
            self.proved = self.proved.max(open.min().map_or(0, |bound| self.scale.down(bound)));
        }
        Ok(())
    }
}

impl GraphMethod for CutTree<'_> {
    fn promise(&self, view: &View) -> f64 {
        if self.exhausted {
            return 0.0;
        }
        // A root that is still rising is what the priced search starts from, even while others have the higher bound.
        let others = if self.root.is_some() && self.proved < view.bound { view.bound } else { 0 };
        // The share of the gap that was closed since the checkpoint before last.
        let before = self.earlier.0.max(others);
        let closed = (self.proved - before).max(0) as f64 / (view.cutoff - before).max(1) as f64;
        let young = 1.0 / (1.0 + self.spent as f64 / (YOUTH * view.graph.len().pow(2) as f64));
        // Rounds on a poor cutoff are wasted, so it waits for the paths to stop improving.
        LEAST_PROMISE + view.staleness * (young + PROMISE_OF_CLOSING * closed)
    }

    fn run(&mut self, view: &View, meters: &mut [Meter]) -> Report {
        let mut report = Report::default();
        // The subproblem at work is lost when time or room runs out, so the tree cannot go on.
        self.exhausted |= self.work(view, &mut report, &mut meters[0]).is_err();
        self.spent += meters[0].spent;
        if self.spent >= self.earlier.2 {
            self.earlier = (self.earlier.1, self.proved, self.spent * 3 / 2);
        }
        Report { bound: self.proved, ..report }
    }
}
