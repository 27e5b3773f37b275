//! Dynamic programming over the visited set and the last node, which keeps the labels that no other dominates.

use std::ops::Range;

use super::completion::Completions;
use super::rule::{Excess, Rule, Time};
use crate::kilter::graph::Graph;
use crate::method::{GraphMethod, Report, View};
use crate::model::limits::NO_LIMIT;
use crate::model::matrix::{Arc, FORBIDDEN};
use crate::prepare::rules::Rules;
use crate::support::beam::{Beam, Label, Step};
use crate::support::budget::Meter;
use crate::support::lists::Lists;
use crate::support::{NONE, bitset};

/// How many of the most urgent nodes a label must still be able to reach.
const LOOKAHEAD: usize = 6;
/// The work on the estimates, for each tick of the passes.
const ASCENT: i64 = 4;
/// That work begins after a pass of this width, as easy problems are over by then.
const ESTIMATED_AFTER: usize = 64;
const PROMISE: f64 = 2.0;

pub struct Labels<'a, R: Rule> {
    graph: &'a Graph<'a>,
    rules: &'a Rules,
    rule: R,
    time: Time<'a>,
    /// Made once there is a path to beat, and the ticks that they may still take before the next pass.
    completions: Option<Completions>,
    credit: i64,
    /// The live arcs into and out of each node, lightest first.
    entries: Lists<Arc>,
    exits: Lists<Arc>,
    /// The nodes with a deadline, soonest first.
    urgent: Vec<u32>,
    beam: Beam<R::State>,
    /// For the set in hand, each node's lightest arcs with the nodes that are left.
    lightest: Vec<[i64; 2]>,
}

impl<'a, R: Rule> Labels<'a, R> {
    pub fn new(graph: &'a Graph<'a>, rules: &'a Rules, rule: R, time: Time<'a>, memory: usize) -> Self {
        let (n, windows) = (graph.len(), time.windows);
        let lists = |weight: &dyn Fn(usize, usize) -> i64| {
            let mut lists = Lists::default();
            for node in 0..n {
                let arcs = (0..n).map(|other| Arc { weight: weight(node, other), node: other as u32 });
                lists.push(arcs.filter(|arc| arc.weight < FORBIDDEN));
                lists.list_mut(node).sort_unstable();
            }
            lists
        };
        let live =
            |tail: usize, head: usize| if tail == n - 1 { FORBIDDEN } else { graph.weights.at(tail, head) };
        let mut urgent: Vec<_> =
            (0..n as u32).filter(|&node| windows.latest[node as usize] < NO_LIMIT).collect();
        urgent.sort_by_key(|&node| windows.latest[node as usize]);
        Self {
            graph,
            rules,
            rule,
            time,
            completions: None,
            credit: 0,
            entries: lists(&|head, tail| live(tail, head)),
            exits: lists(&live),
            urgent,
            beam: Beam::new(n, n, memory),
            lightest: vec![[0; 2]; n],
        }
    }

    /// Works on the estimates while there is credit, and says whether that is over.
    fn ascend(&mut self, view: &View, meter: &mut Meter) -> bool {
        if self.completions.is_none() && view.best.is_some() && self.beam.width >= ESTIMATED_AFTER {
            self.completions = Completions::new(&self.graph.weights, self.time, view.cutoff, meter);
        }
        let Some(completions) = &mut self.completions else { return true };
        while self.credit > 0 && !completions.is_settled() {
            if meter.done() || self.beam.bound >= view.cutoff {
                return false;
            }
            let before = meter.spent;
            completions.ascend(view.cutoff, meter);
            self.credit -= (meter.spent - before) as i64;
            self.beam.bound = self.beam.bound.max(completions.bound());
        }
        true
    }

    /// What it takes at least to enter and to leave all nodes outside a set by arcs among them, in all. A node that
    /// has no such arc counts as forbidden.
    fn survey(&mut self, visited: &[u64], meter: &mut Meter) -> [i128; 2] {
        let (n, mut sums, mut looks) = (self.graph.len(), [0; 2], 0);
        let mut left = bitset::full(n);
        bitset::subtract(&mut left, visited);
        bitset::for_each(&left, |node| {
            let mut lightest = |arcs: &[Arc]| {
                let open = arcs
                    .iter()
                    .inspect(|_| looks += 1)
                    .find(|arc| !bitset::contains(visited, arc.node as usize));
                open.map_or(FORBIDDEN, |arc| arc.weight)
            };
            let own =
                [lightest(&self.entries[node]), if node == n - 1 { 0 } else { lightest(&self.exits[node]) }];
            (sums, self.lightest[node]) = ([0, 1].map(|side| sums[side] + i128::from(own[side])), own);
        });
        meter.charge(60 + 4 * looks);
        sums
    }

    /// Extends the labels of one set.
    fn extend(&mut self, labels: Range<usize>, cutoff: i64, meter: &mut Meter) {
        let (first, set) = (labels.start, self.beam.now.labels[labels.start].set);
        let visited = self.beam.now.sets.get(set).to_vec();
        let sums = self.survey(&visited, meter);
        let is_open = |node: u32| !bitset::contains(&visited, node as usize);
        let urgent: Vec<_> =
            self.urgent.iter().copied().filter(|&node| is_open(node)).take(LOOKAHEAD).collect();
        // The group that has been begun and is not finished.
        let group = self.rules.group_of(self.beam.now.labels[first].node as usize);
        let is_held = group != NONE && self.rules.members[group as usize].iter().any(|&node| is_open(node));
        let mut left = bitset::full(self.graph.len());
        bitset::subtract(&mut left, &visited);
        let (mut work, mut owed) = (self.urgent.len() / 2, 0);
        if let Some(completions) = &self.completions {
            bitset::for_each(&left, |node| owed += completions.price(node));
        }
        bitset::for_each(&left, |head| {
            work += 3;
            if is_held && self.rules.group_of(head) != group
                || self.graph.precedence.before.direct[head].iter().any(|&node| is_open(node))
            {
                return;
            }
            let rest =
                (sums[0] - i128::from(self.lightest[head][0])).max(sums[1]).min(FORBIDDEN.into()) as i64;
            let front = self.beam.next.labels.len();
            for (label, parent) in self.beam.now.labels[labels.clone()].iter().zip(first as u32..) {
                work += 4;
                let weight = label.weight + self.graph.weights.at(label.node as usize, head);
                let estimate = label.estimate.max(weight + rest);
                if estimate >= cutoff.min(self.beam.limit) {
                    continue;
                }
                work += 15;
                let (state, excess) = self.rule.extend(label.state, label.node as usize, head);
                let beats =
                    |known: &Label<R::State>| known.weight <= weight && R::dominates(known.state, state);
                if excess != Excess::NONE
                    || self.beam.next.labels[front..].iter().any(beats)
                    || urgent
                        .iter()
                        .any(|&node| node as usize != head && self.rule.misses(state, head, node as usize))
                {
                    continue;
                }
                let routed = self.completions.as_ref().map_or(0, |completions| {
                    work += 50;
                    completions.estimate(head, R::begin(state), owed, |node| !is_open(node))
                });
                let estimate = estimate.max(weight.saturating_add(routed));
                if estimate >= cutoff.min(self.beam.limit) {
                    continue;
                }
                let beaten =
                    self.beam.next.labels.extract_if(front.., |known| {
                        weight <= known.weight && R::dominates(state, known.state)
                    });
                beaten.for_each(drop);
                self.beam.next.labels.push(Label {
                    set: NONE,
                    node: head as u32,
                    parent,
                    weight,
                    estimate,
                    state,
                });
            }
            if self.beam.next.labels.len() > front {
                let set = self.beam.next.sets.with(&visited, head);
                self.beam.next.labels[front..].iter_mut().for_each(|label| label.set = set);
                work += 40 + 3 * visited.len();
            }
        });
        meter.charge(work);
    }
}

impl<R: Rule> GraphMethod for Labels<'_, R> {
    fn promise(&self, view: &View) -> f64 {
        if self.beam.is_spent(view.cutoff) { 0.0 } else { PROMISE }
    }

    fn run(&mut self, view: &View, meters: &mut [Meter]) -> Report {
        let (meter, mut report) = (&mut meters[0], Report::default());
        if self.beam.depth() == 0 {
            if !self.ascend(view, meter) {
                return Report { bound: self.beam.bound, ..report };
            }
            let (state, excess) = self.rule.first();
            let empty = vec![0; self.graph.len().div_ceil(64)];
            self.beam.begin((excess == Excess::NONE).then_some((0, empty, 0, state)));
        }
        let before = meter.spent;
        while !meter.done() {
            match self.beam.step(view.cutoff, meter) {
                Step::Extend(labels) => self.extend(labels, view.cutoff, meter),
                Step::Finished(path) => {
                    report.paths.extend(path);
                    break;
                }
                Step::Busy => {}
            }
        }
        self.credit += ASCENT * (meter.spent - before) as i64;
        Report { bound: self.beam.bound, ..report }
    }
}
