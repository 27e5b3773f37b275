//! The Lagrangian relaxation of one subproblem: an assignment whose costs reward crossing the cuts.
//!
//! Floats only steer. The bound comes from multipliers rounded to integers and an exact assignment on
//! integer costs, and holds for any multipliers, as long as those of inequalities are not negative.

use std::collections::{HashMap, HashSet};
use std::sync::Arc as Shared;

use super::max_flow::Used;
use super::scaling::{Point, Scaling};
use crate::cuts::cut::{Crossing, Cut, Membership};
use crate::cuts::prices::{PricedArc, Prices, Scale};
use crate::kilter::flow::{Flow, Labels, Network};
use crate::kilter::graph::Graph;
use crate::model::matrix::Arc;
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;
use crate::support::{NONE, bitset};

/// Weights are scaled so that the cutoff has about this many bits, which leaves room for fractions below
/// and for sums of multipliers above.
pub const SCALED_BITS: i32 = 52;
/// What an arc takes at most while a subproblem is worked on, with its share of the cuts.
pub const BYTES_PER_ARC: usize = 200;
/// The same for an arc's entry in a constraint, and the most entries: steps that cannot be interrupted grow with them.
const BYTES_PER_ENTRY: usize = 50;
const MOST_ENTRIES: usize = 4_000_000;
/// As a share of the gap per node: a hotter start finds the large cuts first, and takes longer to cool.
const FIRST_TEMPERATURE: f64 = 0.7;
/// The most that all cut multipliers together, or any other multiplier, may be.
const LARGEST_MULTIPLIER: f64 = (1_u64 << 57) as f64;
/// A cut is dropped after this many rounds with no multiplier: sooner saves sweeps, later saves finding it again.
const MOST_IDLE_ROUNDS: u8 = 7;
/// How far a multiplier may move in a round, as a share of the core's reach.
const TRUST: f64 = 0.6;
/// In temperatures. A narrower core would lack arcs that carry real flow.
const LEAST_REACH: f64 = 3.0;

/// The scale that gives a cutoff its [`SCALED_BITS`].
pub fn scale_for(cutoff: i64) -> Scale {
    Scale(SCALED_BITS - cutoff.max(1).ilog2() as i32)
}

#[derive(Clone)]
pub struct PricedCut {
    pub cut: Cut,
    pub multiplier: f64,
    /// Rounds in a row with no multiplier.
    pub idle: u8,
    /// Whether it holds only in this part of the tree. A branch with one crossing allows no more than one arc.
    pub is_branch: bool,
}

impl PricedCut {
    /// The least that its multiplier may be.
    fn least(&self) -> f64 {
        if self.is_branch && self.cut.len() == 1 { -LARGEST_MULTIPLIER } else { 0.0 }
    }
}

/// What a child takes over from its parent.
#[derive(Clone)]
pub struct Multipliers {
    /// For the rows, then the columns.
    pub nodes: Vec<f64>,
    pub cuts: Vec<PricedCut>,
    pub temperature: f64,
}

impl Multipliers {
    /// Those that a root with this scaled gap begins with.
    pub fn first(graph: &Graph, gap: f64) -> Self {
        let n = graph.len();
        let temperature = FIRST_TEMPERATURE * gap / n as f64;
        Self { nodes: vec![0.0; 2 * n], cuts: group_cuts(graph), temperature }
    }
}

/// Each group is left once. The arc from the end to the start counts as a way out, so no group may hold both.
fn group_cuts(graph: &Graph) -> Vec<PricedCut> {
    let n = graph.len();
    let members = &graph.precedence.members;
    let cuts = (0..members.len()).filter(|&group| members[group].len() < n).map(|group| {
        let mut tails = vec![0; n.div_ceil(64)];
        members[group].iter().for_each(|&node| bitset::insert(&mut tails, node as usize));
        let cut = [Shared::new(Crossing::out_of(n, tails))].into();
        PricedCut { cut, multiplier: 0.0, idle: 0, is_branch: true }
    });
    cuts.collect()
}

impl Network for Lists<Arc> {
    #[inline]
    fn scan(&self, tail: usize, mut visit: impl FnMut(usize, i64)) -> usize {
        self[tail].iter().for_each(|arc| visit(arc.node as usize, arc.weight));
        4 * self[tail].len()
    }
}

/// An arc that carries flow at this temperature.
#[derive(Clone, Copy)]
pub struct CoreArc {
    pub tail: usize,
    pub head: usize,
    /// Its reduced cost at the last evaluation.
    pub loss: f64,
}

pub struct Relaxation {
    /// The arcs left, with scaled weights.
    pub arcs: Lists<Arc>,
    pub multipliers: Multipliers,
    /// The same arcs with the multipliers taken off, and the assignment on those.
    priced: Lists<Arc>,
    pub assignment: Flow,
    /// The multipliers of the cuts and of the nodes, as they were rounded for it.
    rewards: Vec<i64>,
    nodes: Vec<i64>,
    membership: Membership,
    pub core: Vec<CoreArc>,
    pub scaling: Scaling,
    pub point: Point,
    /// The most arcs that the constraints may list between them.
    most_entries: usize,
}

impl Relaxation {
    pub fn new(arcs: Lists<Arc>, multipliers: Multipliers, memory: usize) -> Self {
        Self {
            most_entries: (memory / BYTES_PER_ENTRY).min(MOST_ENTRIES),
            arcs,
            multipliers,
            priced: Lists::default(),
            assignment: Flow::empty(0),
            rewards: Vec::new(),
            nodes: Vec::new(),
            membership: Membership::default(),
            core: Vec::new(),
            scaling: Scaling::default(),
            point: Point::default(),
        }
    }

    /// The exact bound from the multipliers, or `None` if it is above `ceiling`. Drops the arcs that would
    /// take it above.
    pub fn evaluate(&mut self, ceiling: i64, meter: &mut Meter) -> Result<Option<i64>, Expired> {
        let n = self.arcs.len();
        let constant = self.price(meter)?;
        let mut flow = Flow::empty(n);
        for tail in 0..n {
            let Some(least) = self.priced[tail].iter().min() else { return Ok(None) };
            flow.exit[tail] = -least.weight;
            if flow.pred[least.node as usize] == NONE {
                flow.join(tail, least.node as usize, least.weight);
            }
        }
        let mut bound = constant + flow.dual();
        let mut labels = Labels::new(n);
        if bound < -(1 << (SCALED_BITS + 5)) {
            // The multipliers have run wild. Without them the bound is not negative.
            self.multipliers.nodes.fill(0.0);
            self.multipliers.cuts.iter_mut().for_each(|cut| cut.multiplier = 0.0);
            return self.evaluate(ceiling, meter);
        }
        if bound > ceiling.into() {
            return Ok(None);
        }
        for tail in 0..n {
            if flow.succ[tail] == NONE {
                let Some(rise) =
                    flow.augment(&self.priced, tail, ceiling - bound as i64 + 1, &mut labels, meter)
                else {
                    return Ok(None);
                };
                bound += i128::from(rise);
                meter.advance(0)?;
            }
        }
        let room = ceiling - bound as i64;
        let keep: Vec<_> = self
            .priced
            .pairs()
            .map(|(tail, arc)| flow.reduced(tail, arc.node as usize, arc.weight) <= room)
            .collect();
        self.arcs.retain(&keep);
        self.priced.retain(&keep);
        self.assignment = flow;
        meter.advance(8 * keep.len())?;
        Ok(Some(bound as i64))
    }

    /// Fills `priced`, and returns what the multipliers, as rounded, are worth.
    fn price(&mut self, meter: &mut Meter) -> Result<i128, Expired> {
        let n = self.arcs.len();
        let Multipliers { nodes, cuts, .. } = &self.multipliers;
        let shrink = (LARGEST_MULTIPLIER / cuts.iter().map(|cut| cut.multiplier.abs()).sum::<f64>()).min(1.0);
        let rewards: Vec<_> =
            cuts.iter().map(|cut| (cut.multiplier * shrink).max(cut.least()) as i64).collect();
        let nodes: Vec<_> =
            nodes.iter().map(|node| node.clamp(-LARGEST_MULTIPLIER, LARGEST_MULTIPLIER) as i64).collect();
        self.membership = Membership::new(n, cuts.iter().map(|cut| &cut.cut));
        meter.advance(self.membership.ticks)?;
        let demanded =
            rewards.iter().zip(cuts).map(|(&reward, cut)| i128::from(reward) * cut.cut.len() as i128);
        let worth = demanded.chain(nodes.iter().copied().map(i128::from)).sum();
        self.rewards = rewards;
        self.nodes = nodes;
        let mut priced = std::mem::take(&mut self.priced);
        priced.clone_from(&self.arcs);
        for tail in 0..n {
            for arc in priced.list_mut(tail) {
                arc.weight = self.less_multipliers(tail, arc.node as usize, arc.weight, meter);
            }
            meter.advance(0)?;
        }
        self.priced = priced;
        Ok(worth)
    }

    #[inline]
    fn less_multipliers(&self, tail: usize, head: usize, weight: i64, meter: &mut Meter) -> i64 {
        let mut priced = weight - self.nodes[tail] - self.nodes[self.arcs.len() + head];
        meter.charge(self.membership.for_each(tail, head, |cut| priced -= self.rewards[cut]));
        priced
    }

    /// Any arc's reduced cost at the last evaluation, from its scaled weight.
    pub fn reduced(&self, tail: usize, head: usize, weight: i64, meter: &mut Meter) -> i64 {
        self.assignment.reduced(tail, head, self.less_multipliers(tail, head, weight, meter))
    }

    /// For each tail and each head: no reduced cost is less than the arc's weight with these two taken off.
    pub fn most_discounts(&self, meter: &mut Meter) -> [Vec<i64>; 2] {
        let (rows, columns) = self.nodes.split_at(self.arcs.len());
        let mut discounts: [Vec<_>; 2] = [
            rows.iter().zip(&self.assignment.exit).map(|(row, exit)| row - exit).collect(),
            columns.iter().zip(&self.assignment.entry).map(|(column, entry)| column + entry).collect(),
        ];
        for (cut, &reward) in self.multipliers.cuts.iter().zip(&self.rewards).filter(|each| *each.1 > 0) {
            for (nodes, are_heads) in cut.cut.iter().map(|crossing| crossing.smaller_side()) {
                bitset::for_each(nodes, |node| discounts[usize::from(are_heads)][node] += reward);
                meter.charge(50 + 4 * nodes.len());
            }
        }
        discounts
    }

    /// The prices of the evaluation that has just given the root the bound `floor`. A group's cut is left out,
    /// since every path crosses it exactly once.
    pub fn prices(
        &self,
        scale: Scale,
        floor: i64,
        cutoff: i64,
        meter: &mut Meter,
    ) -> Result<Prices, Expired> {
        let cuts = &self.multipliers.cuts;
        let rewards: Vec<_> = cuts
            .iter()
            .zip(&self.rewards)
            .map(|(cut, &reward)| if cut.is_branch { 0 } else { reward })
            .collect();
        let mut arcs = Lists::default();
        for tail in 0..self.priced.len() {
            arcs.push(self.priced[tail].iter().map(|&Arc { weight, node }| {
                let least = self.assignment.reduced(tail, node as usize, weight);
                let mut full = least;
                meter.charge(self.membership.for_each(tail, node as usize, |cut| full += rewards[cut]));
                PricedArc { node, least, full }
            }));
            meter.advance(0)?;
        }
        let mut crossings = Vec::new();
        let mut places = HashMap::new();
        for (cut, &reward) in cuts.iter().zip(&rewards).filter(|&(_, &reward)| reward > 0) {
            for crossing in cut.cut.iter() {
                let place = *places.entry(Shared::as_ptr(crossing)).or_insert_with(|| {
                    crossings.push((Shared::clone(crossing), 0));
                    crossings.len() - 1
                });
                crossings[place].1 += reward;
            }
        }
        Ok(Prices { scale, floor, cutoff, arcs, crossings })
    }

    /// Improves the multipliers of the last evaluation, and returns how far the flows still are from fitting.
    /// It also gives up if no core is small enough.
    pub fn ascend(&mut self, sweeps: usize, mut reach: f64, meter: &mut Meter) -> Result<f64, Expired> {
        let shifts = self.level();
        while !self.gather_core(&shifts, reach, meter)? {
            reach *= 0.7;
            if reach < LEAST_REACH {
                return Err(Expired);
            }
        }
        let error = self.scaling.ascend(&mut self.point, sweeps, meter)?;
        let Multipliers { nodes, cuts, temperature } = &mut self.multipliers;
        let mut rises = self.point.scales.iter().map(|scale| *temperature * scale.ln());
        nodes.iter_mut().zip(&mut rises).for_each(|(node, rise)| *node += rise);
        for (cut, rise) in cuts.iter_mut().zip(rises) {
            cut.multiplier = (cut.multiplier + rise).max(cut.least());
            cut.idle = if cut.is_branch || cut.multiplier > 1e-3 * *temperature { 0 } else { cut.idle + 1 };
        }
        cuts.retain(|cut| cut.idle <= MOST_IDLE_ROUNDS);
        Ok(error)
    }

    /// Shifts each row and column until its lightest arc carries a fair share, and none more than 1.
    fn level(&mut self) -> Vec<f64> {
        let n = self.arcs.len();
        let temperature = self.multipliers.temperature;
        let fair = |least: i64| least as f64 - (least as f64).clamp(0.0, 3.0 * temperature);
        let rows: Vec<_> = (0..n)
            .map(|tail| fair(self.priced[tail].iter().map(|arc| arc.weight).min().unwrap_or(0)))
            .collect();
        let mut columns = vec![i64::MAX; n];
        for (tail, arc) in self.priced.pairs() {
            columns[arc.node as usize] = columns[arc.node as usize].min(arc.weight - rows[tail] as i64);
        }
        let shifts: Vec<_> = rows.into_iter().chain(columns.into_iter().map(fair)).collect();
        self.multipliers.nodes.iter_mut().zip(&shifts).for_each(|(node, shift)| *node += shift);
        shifts
    }

    /// Takes the arcs within `reach` temperatures, and says whether there was room for them.
    fn gather_core(&mut self, shifts: &[f64], reach: f64, meter: &mut Meter) -> Result<bool, Expired> {
        let n = self.arcs.len();
        let cuts = &self.multipliers.cuts;
        let temperature = self.multipliers.temperature;
        self.core.clear();
        self.point.flows.clear();
        let mut members = Vec::new();
        for tail in 0..n {
            for arc in &self.priced[tail] {
                let head = arc.node as usize;
                let index = self.core.len() as u32;
                let reduced = arc.weight as f64 - shifts[tail] - shifts[n + head];
                if reduced < reach * temperature {
                    self.core.push(CoreArc {
                        tail,
                        head,
                        loss: self.assignment.reduced(tail, head, arc.weight) as f64,
                    });
                    self.point.flows.push((-reduced.max(0.0) / temperature).exp());
                    members.extend([(tail as u32, index), ((n + head) as u32, index)]);
                    meter.charge(
                        30 + 3 * self
                            .membership
                            .for_each(tail, head, |cut| members.push(((2 * n + cut) as u32, index))),
                    );
                }
            }
            meter.advance(5 * self.priced[tail].len())?;
            if members.len() > self.most_entries {
                return Ok(false);
            }
        }
        self.scaling.constraints =
            Lists::group(2 * n + cuts.len(), members.iter().map(|&(list, arc)| (list as usize, arc)));
        let cuts = cuts
            .iter()
            .map(|cut| (cut.cut.len() as f64, ((cut.least() - cut.multiplier) / temperature).exp()));
        self.scaling.demands = std::iter::repeat_n((1.0, 0.0), 2 * n).chain(cuts).collect();
        self.scaling.trust = (TRUST * reach).exp();
        self.point.scales = vec![1.0; self.scaling.demands.len()];
        Ok(true)
    }

    pub fn flows(&self) -> impl Iterator<Item = Used> {
        self.core.iter().zip(&self.point.flows).map(|(arc, &flow)| Used {
            tail: arc.tail,
            head: arc.head,
            flow: flow as f32,
        })
    }

    /// About how much the bound would still rise if the temperature fell to nothing.
    pub fn smoothing_loss(&self) -> f64 {
        self.core.iter().zip(&self.point.flows).map(|(arc, flow)| arc.loss * flow).sum()
    }

    /// Takes up to `most` of the emptiest cuts that it does not have.
    pub fn add_cuts(&mut self, mut found: Vec<(f32, Cut)>, most: usize) {
        let cuts = &mut self.multipliers.cuts;
        let mut known: HashSet<_> = cuts.iter().map(|cut| cut.cut.clone()).collect();
        found.sort_by(|a, b| b.0.total_cmp(&a.0));
        let new = found.into_iter().map(|found| found.1).filter(|cut| known.insert(cut.clone()));
        cuts.extend(new.take(most).map(|cut| PricedCut { cut, multiplier: 0.0, idle: 0, is_branch: false }));
    }
}
