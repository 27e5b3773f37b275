//! Branch and cut on the Lagrangian relaxation, best bound first.
//!
//! A subproblem goes through rounds: evaluate the bound, improve the multipliers, add cuts, cool. Once more
//! rounds would not close much of its gap, it is split on an arc. What the root rules out is handed to the
//! other methods, and each round's flows are rounded to a path.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::Arc as Shared;

use super::branching::{self, Branch};
use super::patching::subtour;
use super::relaxation::{Multipliers, PricedCut, Relaxation, SCALED_BITS};
use super::separation::Separator;
use crate::bitset::{self, BitMatrix};
use crate::budget::{Expired, Meter};
use crate::construct::Builder;
use crate::graph::Graph;
use crate::lists::Lists;
use crate::local::kopt::KOpt;
use crate::local::neighbours::Neighbours;
use crate::local::tour::Tour;
use crate::matrix::{Arc, FORBIDDEN};
use crate::method::{Method, Report, View};
use crate::tune;

/// What an arc takes at most while a subproblem is worked on, with its share of the cuts.
const BYTES_PER_ARC: usize = 200;

/// A subproblem that waits: its parent, and the side of the branch that it is on.
struct Child {
    parent: Shared<(Vec<u64>, Multipliers)>,
    branch: Branch,
    /// Whether the arc is used, or the set is left only once.
    once: bool,
}

/// The subproblem at work.
struct Subproblem {
    relaxation: Relaxation,
    /// Scaled, as are all weights here.
    bound: i64,
    rounds: usize,
    /// A running mean of the bound's rise per round.
    pace: f64,
    last: i64,
    next_node: usize,
    /// Nodes examined since a cut was last found, and rounds in a row that wanted longer steps.
    examined: usize,
    strained: usize,
    rng: fastrand::Rng,
}

pub struct CutTree<'a> {
    neighbours: &'a Neighbours,
    memory: usize,
    /// Weights are multiplied by 2 to this power, and rounded down.
    shift: i32,
    /// The root as it was when it was split, and the gap that it had.
    root: Option<(Subproblem, i64)>,
    current: Option<Subproblem>,
    /// By bound, and the newest first.
    waiting: BTreeMap<(i64, Reverse<u64>), Child>,
    born: u64,
    /// Only lighter paths are looked for.
    cutoff: i64,
    proved: i64,
    exhausted: bool,
    builder: Builder,
    tour: Tour<'a>,
    k_opt: KOpt,
    spent: u64,
    /// The bound at twice fewer ticks, and when to note the next.
    earlier: (i64, i64, u64),
}

impl<'a> CutTree<'a> {
    pub fn new(graph: &'a Graph<'a>, neighbours: &'a Neighbours, memory: usize) -> Self {
        Self {
            neighbours,
            memory,
            shift: 0,
            root: None,
            current: None,
            waiting: BTreeMap::new(),
            born: 0,
            cutoff: i64::MAX,
            proved: 0,
            exhausted: BYTES_PER_ARC * graph.len().pow(2) > 4 * memory,
            builder: Builder::new(graph.len()),
            tour: Tour::new(graph),
            k_opt: KOpt::new(graph.len(), 3),
            spent: 0,
            earlier: (0, 0, 0),
        }
    }

    fn scaled(&self, weight: i64) -> i64 {
        if self.shift >= 0 { weight << self.shift } else { weight >> -self.shift }
    }

    /// The least weight of a path whose scaled weight is at least `bound`.
    fn unscaled(&self, bound: i64) -> i64 {
        if self.shift >= 0 { -(-bound >> self.shift) } else { bound << -self.shift }
    }

    /// The most that a path of interest can weigh when scaled.
    fn ceiling(&self) -> i64 {
        self.scaled(self.cutoff - 1)
    }

    fn make_root(&mut self, view: &View, meter: &mut Meter) -> Result<Option<Subproblem>, Expired> {
        let n = view.graph.len();
        let (mut arcs, mut heaviest, mut typical) = (Lists::default(), 0_i64, 0.0);
        for tail in 0..n - 1 {
            let row = (0..n).map(|head| Arc { weight: view.weight(tail, head), node: head as u32 });
            arcs.push(row.filter(|arc| arc.weight < FORBIDDEN));
            heaviest = heaviest.saturating_add(arcs[tail].iter().map(|arc| arc.weight).max().unwrap_or(0));
            typical += self.neighbours.out[tail].iter().take(3).next_back().map_or(0.0, |arc| arc.weight as f64);
            meter.advance(5 * n)?;
            if BYTES_PER_ARC * arcs.items.len() > self.memory {
                return Ok(None);
            }
        }
        arcs.push([Arc { weight: view.graph.weights.at(n - 1, 0), node: 0 }].into_iter().filter(|arc| arc.weight < self.cutoff));
        // With no path known, one that outweighs every node's heaviest arc cannot exist.
        self.cutoff = self.cutoff.min(heaviest.saturating_add(view.graph.weights.at(n - 1, 0) + 1));
        self.shift = SCALED_BITS - self.cutoff.ilog2() as i32;
        arcs.items.iter_mut().for_each(|arc: &mut Arc| arc.weight = self.scaled(arc.weight));
        let spread = if view.best.is_some() { self.cutoff as f64 } else { typical.clamp(1.0, self.cutoff as f64) };
        let temperature = tune!("T0", 0.7) * spread * 2_f64.powi(self.shift) / n as f64;
        Ok(Some(Subproblem::new(arcs, Multipliers { nodes: vec![0.0; 2 * n], cuts: Vec::new(), temperature }, 0)))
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
        multipliers.temperature *= tune!("REHEAT", 1.5);
        if let Branch::Set(exits) = branch {
            let cut = vec![exits; if once { 1 } else { 2 }].into();
            multipliers.cuts.push(PricedCut { cut, multiplier: 0.0, idle: 0, is_branch: true });
        }
        (bound <= self.ceiling()).then(|| Subproblem::new(arcs, multipliers, bound))
    }

    /// One round on a subproblem. Returns it unless it was closed or split.
    fn round(&mut self, mut sub: Subproblem, view: &View, report: &mut Report, meter: &mut Meter) -> Result<Option<Subproblem>, Expired> {
        let (n, at_root) = (view.graph.len(), self.root.is_none());
        let Some(bound) = sub.relaxation.evaluate(self.ceiling(), meter)? else { return Ok(None) };
        sub.pace = if sub.rounds == 0 { (self.ceiling() - sub.bound) as f64 * tune!("PACE0", 0.0) } else { 0.5 * (sub.pace + (bound - sub.last).abs() as f64) };
        (sub.bound, sub.last, sub.rounds) = (sub.bound.max(bound), bound, sub.rounds + 1);
        self.round_off(&sub.relaxation, report, meter);
        if sub.bound > self.ceiling() || sub.relaxation.arcs.items.len() == n {
            return Ok(None);
        }
        let error = sub.relaxation.ascend(if at_root { tune!("RSWEEPS", 50.0) } else { tune!("SWEEPS", 34.0) } as usize, if at_root { tune!("RCORE", 9.0) } else { tune!("CORE", 22.0) }, meter)?;
        let gap = (self.ceiling() - sub.bound) as f64 + 2_f64.powi(self.shift - 2);
        let tolerance = gap * if at_root { tune!("REPS", 0.015) } else { tune!("EPS", 0.1) };
        let fit = error / n as f64;
        let added = if fit < tune!("SEPFIT", 0.04) && (at_root || sub.rounds % tune!("SEPEVERY", 1.0) as usize == 0) { sub.separate(view, at_root, meter)? } else { 0 };
        let loss = sub.relaxation.smoothing_loss();
        if tune!("LOG", 0.0) > (if at_root { 2.0 } else { 3.0 }) { let u = 2_f64.powi(-self.shift); eprintln!("round {} bound {:.1} T {:.3} err {error:.3} loss {:.1} cuts {} +{added} arcs {} core {} nnz {} ms {}", sub.rounds, bound as f64 * u + view.graph.base as f64, sub.relaxation.multipliers.temperature * u, loss * u, sub.relaxation.multipliers.cuts.len(), sub.relaxation.arcs.items.len(), sub.relaxation.core.len(), sub.relaxation.scaling.constraints.items.len(), (self.spent + meter.spent) / 1000000); }
        let temperature = &mut sub.relaxation.multipliers.temperature;
        sub.strained = if sub.relaxation.scaling.is_strained(&sub.relaxation.point) { sub.strained + 1 } else { 0 };
        if sub.strained >= tune!("STRAIN", 4.0) as usize {
            *temperature = (*temperature * tune!("THEAT2", 1.3)).min(2_f64.powi(SCALED_BITS));
        } else if at_root && fit > tune!("HOTFIT", 0.04) {
            *temperature = (*temperature * tune!("THEAT", 1.3)).min(2_f64.powi(SCALED_BITS));
        } else if loss > tolerance && fit < tune!("COOLFIT", 0.02) && sub.pace < tune!("COOLAT", 0.2) * loss && sub.rounds > 1 {
            *temperature = (*temperature * tune!("TCOOL", 0.75)).max(1.0);
        }
        let is_settled = (!at_root || sub.examined >= n) && sub.strained == 0 && fit < tune!("DONEFIT", 0.015) && loss <= tune!("LOSSX", 1.0) * tolerance && sub.pace < tune!("PACE", 0.16) * tolerance && sub.rounds >= tune!("MINR", 3.0) as usize;
        if is_settled || sub.rounds >= if at_root { tune!("RMAXR", 300.0) } else { tune!("MAXR", 28.0) } as usize {
            self.split(sub, report, meter)?;
            return Ok(None);
        }
        if at_root && sub.rounds.is_multiple_of(16) {
            report.live = Some(sub.live());
        }
        Ok(Some(sub))
    }

    /// Makes a path from the assignment, which is the assignment itself if that is feasible.
    fn round_off(&mut self, relaxation: &Relaxation, report: &mut Report, meter: &mut Meter) {
        let (graph, succ) = (self.tour.graph, &relaxation.assignment.succ);
        self.builder.follow(graph.precedence, succ, meter, |tail, head| graph.weights.at(tail, head));
        self.tour.load(&self.builder.path, meter);
        debug_assert!(self.builder.followed + 1 < graph.len() || subtour(succ, 0).count() == graph.len());
        self.tour.activate_all();
        self.k_opt.descend(&mut self.tour, self.neighbours, meter);
        if self.tour.weight < self.cutoff.into() {
            self.cutoff = self.tour.weight as i64;
            report.paths.push(self.tour.order.clone());
        }
    }

    fn split(&mut self, sub: Subproblem, report: &mut Report, meter: &mut Meter) -> Result<(), Expired> {
        let branch = branching::choose(&sub.relaxation, meter)?;
        let (bound, arcs) = (sub.bound, &sub.relaxation.arcs);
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
        let bytes = 8 * kept.len() + 8 * multipliers.nodes.len() + (50 + multipliers.nodes.len() / 8) * multipliers.cuts.len();
        self.exhausted |= bytes * self.waiting.len() > self.memory / 2;
        let parent = Shared::new((kept, multipliers));
        for once in [false, true] {
            self.born += 1;
            self.waiting.insert((bound, Reverse(self.born)), Child { parent: Shared::clone(&parent), branch: branch.clone(), once });
        }
        if self.root.is_none() {
            report.live = Some(sub.live());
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
        if let Some((root, _)) = self.root.take_if(|(root, gap)| ceiling - root.bound < *gap / 2) {
            self.current = Some(Subproblem { rounds: 0, ..root });
            self.waiting.clear();
        }
        while !self.exhausted && !meter.done() {
            let Some(sub) = self.current.take().or_else(|| self.pop(meter)) else {
                (self.proved, self.exhausted) = (i64::MAX, true);
                break;
            };
            self.current = self.round(sub, view, report, meter)?;
            let open = self.current.iter().map(|sub| sub.bound).chain(self.waiting.keys().next().map(|key| key.0));
            self.proved = self.proved.max(open.min().map_or(0, |bound| self.unscaled(bound)));
        }
        Ok(())
    }
}

impl Subproblem {
    fn new(arcs: Lists<Arc>, multipliers: Multipliers, bound: i64) -> Self {
        let n = arcs.len();
        Self { relaxation: Relaxation::new(arcs, multipliers), bound, rounds: 0, pace: 0.0, last: bound, next_node: bound as usize % n, examined: 0, strained: 0, rng: fastrand::Rng::with_seed(bound as u64) }
    }

    fn live(&self) -> BitMatrix {
        let mut live = BitMatrix::new(self.relaxation.arcs.len());
        self.relaxation.arcs.pairs().for_each(|(tail, arc)| bitset::insert(live.row_mut(tail), arc.node as usize));
        live
    }

    /// Adds cuts, and returns how many. It goes on round the nodes from where it last had to stop.
    fn separate(&mut self, view: &View, at_root: bool, meter: &mut Meter) -> Result<usize, Expired> {
        let n = view.graph.len();
        let least_lack = if at_root { tune!("RLACK", 0.07) } else { tune!("LACK", 0.15) } as f32;
        let full = self.relaxation.multipliers.cuts.iter().filter(|cut| cut.idle == 0 && !cut.is_branch).map(|cut| cut.cut.clone()).collect();
        let mut separator = Separator::new(view.graph.precedence, self.relaxation.flows(), full, least_lack, meter);
        let until = meter.spent + (tune!("SEPX", 180.0) * self.relaxation.scaling.constraints.items.len() as f64) as u64;
        for _ in 0..n {
            separator.examine(self.next_node, &mut self.rng, meter)?;
            self.examined += 1;
            self.next_node = (self.next_node + 1) % n;
            if meter.spent > until {
                break;
            }
        }
        if separator.found.iter().any(|found| found.0 > tune!("BIGLACK", 0.3) as f32) {
            self.examined = 0;
        }
        Ok(self.relaxation.add_cuts(separator.found, (tune!("MOSTCUTS", 0.8) * n as f64) as usize + 4))
    }
}

impl Method for CutTree<'_> {
    fn promise(&self, view: &View) -> f64 {
        if self.exhausted {
            return 0.0;
        }
        // The share of the gap that was closed while the work last doubled.
        let before = self.earlier.0.max(if self.proved < view.bound { view.bound } else { 0 });
        let closed = (self.proved - before).max(0) as f64 / (view.cutoff - before).max(1) as f64;
        let young = 1.0 / (1.0 + self.spent as f64 / (1e4 * view.graph.len().pow(2) as f64));
        tune!("CW", 1.0) * (0.05 + view.staleness * (young + 12.0 * closed))
    }

    fn run(&mut self, view: &View, meters: &mut [Meter]) -> Report {
        let mut report = Report::default();
        // The subproblem at work is lost with the clock, and its bound with it.
        self.exhausted |= self.work(view, &mut report, &mut meters[0]).is_err();
        self.spent += meters[0].spent;
        if self.spent >= self.earlier.2 {
            self.earlier = (self.earlier.1, self.proved, self.spent * 3 / 2);
            if tune!("LOG", 0.0) > 1.0 { eprintln!("tree ms {} born {} open {} bound {}", self.spent / 1000000, self.born, self.waiting.len(), self.proved.saturating_add(view.graph.base)); }
        }
        Report { bound: self.proved, ..report }
    }
}
