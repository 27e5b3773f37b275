//! Dynamic programming over the visited set and the last node, which keeps the labels that no other dominates.
//!
//! Each pass keeps only the most promising labels of a layer, and more than the pass before. No path is lighter than
//! what it finds and the least estimate that it cut, so a pass that cuts nothing is a proof.

use super::completion::Completions;
use super::rule::{Excess, Rule, Time};
use super::sets::Sets;
use crate::instance::limits::NO_LIMIT;
use crate::instance::matrix::{Arc, FORBIDDEN};
use crate::instance::rules::Rules;
use crate::kilter::graph::Graph;
use crate::method::{GraphMethod, Report, View};
use crate::support::budget::Meter;
use crate::support::lists::Lists;
use crate::support::{NONE, bitset};

/// How much wider each pass is than the last.
const WIDENING: usize = 4;
/// How many of the most urgent nodes a label must still be able to reach.
const LOOKAHEAD: usize = 6;
/// The work on the estimates, for each tick of the passes.
const ASCENT: i64 = 4;
/// That work begins after a pass of this width, as easy problems are over by then.
const ESTIMATED_AFTER: usize = 64;
const PROMISE: f64 = 2.0;

#[derive(Clone, Copy)]
struct Label<State> {
    set: u32,
    node: u32,
    /// Its number in the layer before.
    parent: u32,
    weight: i64,
    /// No path that begins so is lighter.
    estimate: i64,
    state: State,
}

struct Layer<State> {
    sets: Sets,
    /// By their sets, once the layer is complete.
    labels: Vec<Label<State>>,
}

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
    width: usize,
    widest: usize,
    now: Layer<R::State>,
    next: Layer<R::State>,
    /// How many labels of the present layer are extended, and each complete layer's nodes and parents.
    done: usize,
    trace: Vec<Vec<[u32; 2]>>,
    /// The least estimate that has been cut from the next layer and from this pass, and the bound of those before.
    limit: i64,
    cut: i64,
    bound: i64,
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
        let layer = || Layer { sets: Sets::new(n), labels: Vec::new() };
        // A layer grows to three times the width before it is cut.
        let bytes = 8 * n + 4 * (size_of::<Label<R::State>>() + 8 * n.div_ceil(64) + 16);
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
            width: 0,
            widest: (memory / bytes).clamp(1, u32::MAX as usize / 8),
            now: layer(),
            next: layer(),
            done: 0,
            trace: Vec::new(),
            limit: i64::MAX,
            cut: i64::MAX,
            bound: 0,
            lightest: vec![[0; 2]; n],
        }
    }

    /// Works on the estimates while there is credit, and says whether that is over.
    fn ascend(&mut self, view: &View, meter: &mut Meter) -> bool {
        if self.completions.is_none() && view.best.is_some() && self.width >= ESTIMATED_AFTER {
            self.completions = Completions::new(&self.graph.weights, self.time, view.cutoff, meter);
        }
        let Some(completions) = &mut self.completions else { return true };
        while self.credit > 0 && !completions.is_settled() {
            if meter.done() || self.bound >= view.cutoff {
                return false;
            }
            let before = meter.spent;
            completions.ascend(view.cutoff, meter);
            self.credit -= (meter.spent - before) as i64;
            self.bound = self.bound.max(completions.bound());
        }
        true
    }

    fn begin(&mut self) {
        (self.width, self.cut, self.done) = ((self.width * WIDENING).clamp(1, self.widest), i64::MAX, 0);
        self.trace.clear();
        self.now.sets.clear();
        let (set, (state, excess)) =
            (self.now.sets.with(&vec![0; self.graph.len().div_ceil(64)], 0), self.rule.first());
        self.now.labels.clear();
        self.now.labels.extend((excess == Excess::NONE).then_some(Label {
            set,
            node: 0,
            parent: NONE,
            weight: 0,
            estimate: 0,
            state,
        }));
        self.trace.push(vec![[0, NONE]]);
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

    /// Extends all the labels of the next set.
    fn extend(&mut self, cutoff: i64, meter: &mut Meter) {
        let (first, set) = (self.done, self.now.labels[self.done].set);
        self.done += self.now.labels[first..].iter().take_while(|label| label.set == set).count();
        let visited = self.now.sets.get(set).to_vec();
        let sums = self.survey(&visited, meter);
        let is_open = |node: u32| !bitset::contains(&visited, node as usize);
        let urgent: Vec<_> =
            self.urgent.iter().copied().filter(|&node| is_open(node)).take(LOOKAHEAD).collect();
        // The group that has been begun and is not finished.
        let group = self.rules.group_of(self.now.labels[first].node as usize);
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
            let front = self.next.labels.len();
            for (label, parent) in self.now.labels[first..self.done].iter().zip(first as u32..) {
                work += 4;
                let weight = label.weight + self.graph.weights.at(label.node as usize, head);
                let estimate = label.estimate.max(weight + rest);
                if estimate >= cutoff.min(self.limit) {
                    continue;
                }
                work += 15;
                let (state, excess) = self.rule.extend(label.state, label.node as usize, head);
                let beats =
                    |known: &Label<R::State>| known.weight <= weight && R::dominates(known.state, state);
                if excess != Excess::NONE
                    || self.next.labels[front..].iter().any(beats)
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
                if estimate >= cutoff.min(self.limit) {
                    continue;
                }
                let beaten = self
                    .next
                    .labels
                    .extract_if(front.., |known| weight <= known.weight && R::dominates(state, known.state));
                beaten.for_each(drop);
                self.next.labels.push(Label {
                    set: NONE,
                    node: head as u32,
                    parent,
                    weight,
                    estimate,
                    state,
                });
            }
            if self.next.labels.len() > front {
                let set = self.next.sets.with(&visited, head);
                self.next.labels[front..].iter_mut().for_each(|label| label.set = set);
                work += 40 + 3 * visited.len();
            }
        });
        meter.charge(work);
    }

    /// Keeps the most promising labels of the next layer, and the sets that they have.
    fn narrow(&mut self, meter: &mut Meter) {
        let Layer { labels, sets } = &mut self.next;
        meter.charge(25 * labels.len());
        if labels.len() > self.width {
            let (_, first_cut, _) =
                labels.select_nth_unstable_by_key(self.width, |label| (label.estimate, label.weight));
            self.limit = self.limit.min(first_cut.estimate);
            labels.truncate(self.width);
            sets.retain(labels.iter_mut().map(|label| &mut label.set));
        }
    }

    fn next_layer(&mut self, meter: &mut Meter) {
        self.narrow(meter);
        self.next.labels.sort_unstable_by_key(|label| label.set);
        meter.charge(100 + 40 * self.next.labels.len());
        std::mem::swap(&mut self.now, &mut self.next);
        self.next.labels.clear();
        self.next.sets.clear();
        self.trace.push(self.now.labels.iter().map(|label| [label.node, label.parent]).collect());
        (self.done, self.cut, self.limit) = (0, self.cut.min(self.limit), i64::MAX);
    }

    fn finish(&mut self, cutoff: i64, report: &mut Report) {
        let best = self.now.labels.iter().zip(0_u32..).min_by_key(|(label, _)| label.weight);
        if let Some((_, mut at)) = best {
            let back = self.trace.iter().rev().map(|layer| {
                let [node, parent] = layer[at as usize];
                at = parent;
                node
            });
            let mut path: Vec<_> = back.collect();
            path.reverse();
            report.paths.push(path);
        }
        self.bound = self.bound.max(best.map_or(cutoff, |(label, _)| label.weight).min(self.cut));
        self.trace.clear();
    }
}

impl<R: Rule> GraphMethod for Labels<'_, R> {
    fn promise(&self, view: &View) -> f64 {
        let is_spent = self.trace.is_empty() && self.width == self.widest || self.bound >= view.cutoff;
        if is_spent { 0.0 } else { PROMISE }
    }

    fn run(&mut self, view: &View, meters: &mut [Meter]) -> Report {
        let (meter, mut report) = (&mut meters[0], Report::default());
        if self.trace.is_empty() {
            if !self.ascend(view, meter) {
                return Report { bound: self.bound, ..report };
            }
            self.begin();
        }
        let before = meter.spent;
        while !meter.done() {
            if self.now.labels.is_empty() || self.trace.len() == self.graph.len() {
                self.finish(view.cutoff, &mut report);
                break;
            } else if self.done == self.now.labels.len() {
                self.next_layer(meter);
            } else if self.next.labels.len() > 3 * self.width + 64 {
                self.narrow(meter);
            } else {
                self.extend(view.cutoff, meter);
            }
        }
        self.credit += ASCENT * (meter.spent - before) as i64;
        Report { bound: self.bound, ..report }
    }
}
