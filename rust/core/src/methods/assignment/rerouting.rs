//! Rerouting: walks along an optimal assignment, and changes it wherever it would break a precedence.
//!
//! The walk turns off at one of its last nodes, and one augmentation assigns all that is not yet walked anew.
//! So the rest stays as cheap as it can be, by changes far longer than a local search makes. That pays where
//! the assignment is nearly a path: on costs with no geometry, and with few precedences. Many such walks go
//! from stage to stage together, and after each only the most promising go on.

use fastrand::Rng;

use crate::kilter::construct::Builder;
use crate::kilter::flow::{Flow, Labels, Network};
use crate::kilter::graph::Graph;
use crate::method::{GraphMethod, Polish, Report, View};
use crate::model::matrix;
use crate::model::matrix::{Arc, FORBIDDEN};
use crate::support::NONE;
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;

/// The lightest arcs that each node lists, and how many of those to nodes not yet walked an augmentation tries.
const LISTED: usize = 96;
const TRIED: usize = 8;
/// A stage leaves this share of the nodes that were left, and the last leaves so many to a greedy finish.
const LEFT_BY_STAGE: f64 = 0.85;
const FEWEST_LEFT: usize = 4;
/// Walks through a stage for each that goes on.
const WALKS_PER_SURVIVOR: usize = 6;
/// A walk takes the cheapest of so many turns, drawn from so many of its last nodes.
const TURNS_TRIED: usize = 2;
const FURTHEST_BACK: usize = 10;
/// What a pair that is still to come is expected to cost, in turns of this stage: later turns are dearer.
const TURNS_PER_PAIR: f64 = 3.0;
/// Each search has so many times the walks of the last.
const WIDENING: usize = 3;
/// On shorter paths the local searches are ahead.
const FEWEST_NODES: usize = 150;
/// Its claim while it leads, and the ticks per cell of the matrix for which it is trusted without results.
const PROMISE: f64 = 4.0;
const YOUTH: f64 = 20.0;

/// A path's first nodes, and an assignment that includes them.
#[derive(Clone)]
struct Walk {
    path: Vec<u32>,
    flow: Flow,
    /// The assignment's weight, and then what its precedences are expected to add.
    score: f64,
}

/// The arcs left if a walk turns off at the position `at`.
struct Turn<'a> {
    graph: &'a Graph<'a>,
    arcs: &'a Lists<Arc>,
    position: &'a [u32],
    at: u32,
    /// Where it went from there.
    banned: usize,
}

impl Turn<'_> {
    fn is_ready(&self, node: usize) -> bool {
        self.graph.precedence.before.direct[node]
            .iter()
            .all(|&earlier| self.position[earlier as usize] <= self.at)
    }
}

impl Network for Turn<'_> {
    #[inline]
    fn scan(&self, tail: usize, mut visit: impl FnMut(usize, i64)) -> usize {
        let mut ticks = 10;
        let mut left = TRIED;
        // The node that was turned from may be on no list.
        let closing = self.graph.weights.at(tail, self.banned);
        if closing < FORBIDDEN && self.position[tail] != self.at {
            visit(self.banned, closing);
        }
        for &Arc { weight, node } in &self.arcs[tail] {
            let head = node as usize;
            ticks += 2;
            if self.position[head] > self.at
                && (self.position[tail] != self.at || head != self.banned && self.is_ready(head))
            {
                visit(head, weight);
                ticks += 8;
                left -= 1;
                if left == 0 {
                    break;
                }
            }
        }
        ticks
    }
}

pub struct Rerouting<'a> {
    graph: &'a Graph<'a>,
    polisher: Box<dyn Polish + 'a>,
    rng: Rng,
    arcs: Lists<Arc>,
    labels: Labels,
    builder: Builder,
    /// Of the walk at hand, or `NONE`.
    position: Vec<u32>,
    /// The walks that began this stage, those that have ended it, and the nodes that it leaves.
    starts: Vec<Walk>,
    ends: Vec<Walk>,
    left: usize,
    width: usize,
    widest: usize,
    /// The turns in this stage, and what they added.
    turns: (f64, f64),
    record: i128,
    spent: u64,
}

impl<'a> Rerouting<'a> {
    /// `None` unless the rules are a few precedences, and the assignment is finished.
    pub fn new(
        graph: &'a Graph<'a>,
        polisher: Box<dyn Polish + 'a>,
        memory: usize,
        rng: Rng,
    ) -> Option<Self> {
        let n = graph.len();
        let suits =
            n >= FEWEST_NODES && graph.precedence.is_plain() && graph.precedence.after.inner.items.len() <= n;
        (suits && !graph.subtours.contains(&NONE)).then(|| Self {
            graph,
            polisher,
            rng,
            arcs: Lists::default(),
            labels: Labels::new(n),
            builder: Builder::new(n),
            position: vec![NONE; n],
            starts: Vec::new(),
            ends: Vec::new(),
            left: n,
            width: 1,
            widest: memory / (50 * n),
            turns: (0.0, 0.0),
            record: i128::MAX,
            spent: 0,
        })
    }

    fn list_arcs(&mut self, meter: &mut Meter) -> Result<(), Expired> {
        let n = self.graph.len();
        let none = vec![0; n];
        let mut found = Vec::new();
        for tail in self.arcs.len()..n {
            matrix::cheapest(self.graph.weights.row(tail), &none, tail, FORBIDDEN, LISTED, &mut found);
            self.arcs.push(found.iter().copied());
            meter.advance(n + 100 * found.len())?;
        }
        Ok(())
    }

    fn turn_at(&self, at: usize, walk: &Walk) -> Turn<'_> {
        let banned = walk.flow.succ[walk.path[at] as usize] as usize;
        Turn { graph: self.graph, arcs: &self.arcs, position: &self.position, at: at as u32, banned }
    }

    /// Takes the cheapest of a few turns from the position `first` on. Returns false if there is none.
    fn turn(&mut self, walk: &mut Walk, first: usize, meter: &mut Meter) -> bool {
        let mut places = Vec::new();
        let tip = walk.path.len() - 1;
        for at in first.max(tip.saturating_sub(FURTHEST_BACK))..=tip {
            let tail = walk.path[at] as usize;
            let mut least = i64::MAX;
            let ticks = self
                .turn_at(at, walk)
                .scan(tail, |head, weight| least = least.min(walk.flow.reduced(tail, head, weight)));
            meter.charge(ticks + 20);
            places.extend(
                (least < i64::MAX).then(|| {
                    ((least.max(0) as f64 + self.turns.1 / (self.turns.0 + 1.0)) * self.rng.f64(), at)
                }),
            );
        }
        places.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut labels = std::mem::replace(&mut self.labels, Labels::new(0));
        let mut best = None;
        let mut limit = 1 << 50;
        for (tried, (_, at)) in places.into_iter().enumerate() {
            if tried >= TURNS_TRIED && best.is_some() {
                break;
            }
            let mut flow = walk.flow.clone();
            let tail = walk.path[at] as usize;
            flow.release(tail);
            meter.charge(100 + 2 * flow.succ.len());
            if let Some(rise) = flow.augment(&self.turn_at(at, walk), tail, limit, &mut labels, meter) {
                best = Some((at, flow));
                limit = rise;
            }
        }
        self.labels = labels;
        let Some((at, flow)) = best else { return false };
        walk.path.drain(at + 1..).for_each(|node| self.position[node as usize] = NONE);
        walk.flow = flow;
        self.turns = (self.turns.0 + 1.0, self.turns.1 + limit as f64);
        true
    }

    /// Walks on until `length` nodes are behind it. Returns false if it is stuck.
    fn walk(&mut self, walk: &mut Walk, length: usize, meter: &mut Meter) -> Result<bool, Expired> {
        self.position.fill(NONE);
        walk.path.iter().zip(0..).for_each(|(&node, at)| self.position[node as usize] = at);
        let mut first = walk.path.len() - 1;
        while walk.path.len() < length {
            let at = walk.path.len() - 1;
            let turn = self.turn_at(walk.path.len() - 1, walk);
            if turn.is_ready(turn.banned) {
                let next = turn.banned;
                self.position[next] = at as u32 + 1;
                walk.path.push(next as u32);
            } else if self.turn(walk, first, meter) {
                first = walk.path.len();
            } else {
                return Ok(false);
            }
            meter.advance(10)?;
        }
        Ok(true)
    }

    /// Takes one walk through the stage or, after the last, makes a path of it.
    fn step(&mut self, view: &View, report: &mut Report, meter: &mut Meter) -> Result<(), Expired> {
        let graph = self.graph;
        let n = self.graph.len();
        if self.starts.is_empty() {
            self.list_arcs(meter)?;
            let mut flow = Flow::empty(n);
            graph.subtours.iter().enumerate().for_each(|(tail, &head)| flow.join(tail, head as usize, 0));
            self.starts = vec![Walk { path: vec![0], flow, score: 0.0 }];
            self.left = n;
        }
        let left = (self.left as f64 * LEFT_BY_STAGE) as usize;
        let mut walk = self.starts[self.ends.len() % self.starts.len()].clone();
        meter.charge(5 * n);
        if left >= FEWEST_LEFT && self.walk(&mut walk, n - left, meter)? {
            walk.score = walk.flow.paid.iter().map(|&paid| paid as f64).sum();
        } else {
            self.builder
                .follow(graph.precedence, &walk.flow.succ, meter, |tail, head| graph.weights.at(tail, head));
            let (path, weight) = self.polisher.polish(&self.builder.path, meter);
            if weight < self.record.min(view.cutoff.into()) {
                report.paths.push(path.to_vec());
            }
            self.record = self.record.min(weight);
            walk.score = f64::INFINITY;
        }
        self.ends.push(walk);
        if self.ends.len() >= if left < FEWEST_LEFT { self.starts.len() } else { self.width } {
            self.select(meter);
            self.left = left;
        }
        Ok(())
    }

    /// Ends a stage, and keeps the walks that are lightest and have least pairs still to come.
    fn select(&mut self, meter: &mut Meter) {
        let (turns, added) = std::mem::take(&mut self.turns);
        let before = &self.graph.precedence.before.inner;
        self.ends.retain(|walk| walk.score.is_finite());
        for walk in &mut self.ends {
            self.position.fill(NONE);
            walk.path.iter().for_each(|&node| self.position[node as usize] = 0);
            let waiting =
                before.items.iter().filter(|&&earlier| self.position[earlier as usize] == NONE).count();
            walk.score += TURNS_PER_PAIR * added / turns.max(1.0) * waiting as f64;
            meter.charge(2 * (before.len() + before.items.len()));
        }
        self.ends.sort_by(|a, b| a.score.total_cmp(&b.score));
        self.ends.dedup_by(|a, b| a.path == b.path);
        self.ends.truncate(self.width.div_ceil(WALKS_PER_SURVIVOR));
        self.starts = std::mem::take(&mut self.ends);
        if self.starts.is_empty() {
            self.width = (WIDENING * self.width).min(self.widest.max(1));
        }
    }
}

impl GraphMethod for Rerouting<'_> {
    fn promise(&self, view: &View) -> f64 {
        let young = 1.0 / (1.0 + self.spent as f64 / (YOUTH * view.graph.len().pow(2) as f64));
        // At the greatest width it only repeats itself with other luck.
        let growth = if self.width < self.widest { 1.0 } else { 0.2 };
        0.01 + young + PROMISE * growth * view.closeness(self.record as f64)
    }

    fn run(&mut self, view: &View, meters: &mut [Meter]) -> Report {
        let mut report = Report::default();
        while !meters[0].done() && self.step(view, &mut report, &mut meters[0]).is_ok() {}
        self.spent += meters[0].spent;
        report
    }
}
