//! Ruin and recreate: takes out strings of nearby nodes with the nodes tied to them, and puts each back
//! where it adds least. Two nodes that are tied go back together, since either one alone blocks the other.
//!
//! Where costs are symmetric, a ruin may instead turn a stretch round and take out the pairs that this breaks.

use std::ops::Range;

use fastrand::Rng;

use super::segment::Segment;
use super::tour::Tour;
use crate::kilter::graph::Graph;
use crate::kilter::neighbours::{Neighbours, Symmetry};
use crate::support::bitset;
use crate::support::budget::Meter;
use crate::support::random::any_scale;

/// A node with more direct ties than this takes none of them along: they would ruin too much.
const MOST_TIES: usize = 2;
/// Nodes taken in strings. Insertion rebuilds a large ruin well only where direction does not matter.
const MOST_TAKEN: usize = 12;
const MOST_IF_SYMMETRIC: usize = 36;
/// On symmetric costs and from this size on, a pair is only tried in the gaps and beside so many of its candidates.
const NEAR_FROM: usize = 150;
const NEAR_CANDIDATES: usize = 16;
/// The share of ruins that try to turn a stretch, their draws, and the candidates among which a draw picks.
const TURNING: f64 = 0.3;
const TURNING_DRAWS: usize = 7;
const TURNING_CANDIDATES: usize = 8;
/// Strings rebuild a shorter stretch anyway, and insertion seldom mends more pairs well.
const SHORTEST_TURNED: usize = 10;
const MOST_BROKEN: usize = 8;

pub struct Ruin {
    removed: Vec<u32>,
    is_out: Vec<bool>,
    /// The path so far, and the weight of the arc out of each of its positions.
    path: Vec<u32>,
    step: Vec<i64>,
    /// Empty unless pairs are only tried near their neighbours: each node's position in the path, or -1.
    at: Vec<i32>,
    /// The nodes before the gaps that the ruin left, and a set of cuts to try.
    gaps: Vec<u32>,
    cuts: Vec<u64>,
}

impl Ruin {
    pub fn new(n: usize) -> Self {
        Self {
            removed: Vec::new(),
            is_out: vec![false; n],
            path: Vec::with_capacity(n),
            step: Vec::with_capacity(n),
            at: Vec::new(),
            gaps: Vec::new(),
            cuts: vec![0; n.div_ceil(64)],
        }
    }

    pub fn kick(&mut self, tour: &mut Tour, neighbours: &Neighbours, rng: &mut Rng, meter: &mut Meter) {
        let graph = tour.graph;
        let is_paired = neighbours.symmetry == Symmetry::Exact
            && graph.precedence.is_plain()
            && !graph.precedence.is_free();
        let draws = if is_paired && rng.f64() < TURNING { TURNING_DRAWS } else { 0 };
        if !(0..draws).any(|_| self.turn(tour, neighbours, rng, meter)) {
            self.choose(tour, neighbours, rng);
        }
        self.close_gaps(tour);
        meter.charge(200 + 2 * tour.len());
        rng.shuffle(&mut self.removed);
        if is_paired && tour.len() >= NEAR_FROM {
            self.at.clear();
            self.at.resize(tour.len(), -1);
            self.path.iter().zip(0..).for_each(|(&node, at)| self.at[node as usize] = at);
        }
        while let Some(node) = self.removed.pop() {
            let node = node as usize;
            if !std::mem::take(&mut self.is_out[node]) {
                continue;
            }
            let in_pairs = graph.precedence.group.is_empty();
            let out =
                |ties: &[u32]| ties.iter().map(|&tie| tie as usize).find(|&tie| in_pairs && self.is_out[tie]);
            let later = out(&graph.precedence.after.inner[node]).map(|tie| (node, tie));
            if let Some((first, second)) =
                later.or_else(|| out(&graph.precedence.before.inner[node]).map(|tie| (tie, node)))
            {
                self.is_out[first] = false;
                self.is_out[second] = false;
                self.insert_pair(graph, neighbours, [first, second], meter);
            } else {
                let (low, high) = self.window(graph, node, meter);
                let cheapest = if in_pairs {
                    (low..high).min_by_key(|&cut| self.detour(graph, cut, node, node))
                } else {
                    self.cuts_in_keeping(graph, node, low..high)
                        .min_by_key(|&cut| self.detour(graph, cut, node, node))
                };
                self.insert(graph, cheapest.unwrap_or(low), node);
            }
        }
        tour.change_to(&self.path, meter);
    }

    /// Reverses the stretch between a random node and a neighbour, unless it is short or holds many pairs, and takes
    /// those pairs. What is left obeys the rules, since a chain of pairs between two of its nodes lies within it.
    fn turn(&mut self, tour: &mut Tour, neighbours: &Neighbours, rng: &mut Rng, meter: &mut Meter) -> bool {
        let last = tour.len() - 2;
        let after = &tour.graph.precedence.after.inner;
        let from = rng.usize(..=last);
        let arcs = &neighbours.around[tour.order[from] as usize];
        let Some(arc) = rng.choice(&arcs[..arcs.len().min(TURNING_CANDIDATES)]) else { return false };
        let to = (tour.position[arc.node as usize] as usize).min(last);
        meter.charge(40 + 3 * from.abs_diff(to));
        if from.abs_diff(to) < SHORTEST_TURNED {
            return false;
        }
        let stretch = Segment { reversed: true, ..Segment::between(from.min(to), from.max(to)) };
        let broken = tour.order[stretch.first..=stretch.last]
            .iter()
            .flat_map(|&node| after[node as usize].iter().map(move |&later| [node, later]))
            .filter(|&[_, later]| stretch.holds(tour.position[later as usize] as usize));
        if broken.clone().nth(MOST_BROKEN).is_some() {
            return false;
        }
        broken.flatten().for_each(|node| self.take(node));
        tour.rearrange(&[stretch], neighbours, meter);
        true
    }

    fn choose(&mut self, tour: &Tour, neighbours: &Neighbours, rng: &mut Rng) {
        let last = tour.len() - 2;
        let precedence = tour.graph.precedence;
        let wanted = rng
            .usize(1..=if neighbours.symmetry == Symmetry::Exact { MOST_IF_SYMMETRIC } else { MOST_TAKEN });
        let mut at = rng.usize(1..=last);
        let mut taken = 0;
        while taken < wanted {
            let length = any_scale(rng, wanted).min(wanted - taken);
            let first = at.saturating_sub(rng.usize(..length)).max(1);
            for &node in &tour.order[first..(first + length).min(last + 1)] {
                self.take(node);
                let ties = [&precedence.before.inner[node as usize], &precedence.after.inner[node as usize]];
                ties.into_iter()
                    .filter(|ties| ties.len() <= MOST_TIES)
                    .flatten()
                    .for_each(|&tie| self.take(tie));
            }
            taken += length;
            if let Some(arc) = rng.choice(&neighbours.out[tour.order[at] as usize]) {
                at = (tour.position[arc.node as usize] as usize).min(last);
            }
        }
    }

    fn take(&mut self, node: u32) {
        if !std::mem::replace(&mut self.is_out[node as usize], true) {
            self.removed.push(node);
        }
    }

    fn close_gaps(&mut self, tour: &Tour) {
        self.path.clear();
        self.step.clear();
        self.gaps.clear();
        self.removed.sort_unstable_by_key(|&node| tour.position[node as usize]);
        let mut from = 0;
        for gap in self.removed.iter().map(|&node| tour.position[node as usize] as usize).chain([tour.len()])
        {
            if from < gap {
                if let (Some(&tail), Some(step)) = (self.path.last(), self.step.last_mut()) {
                    *step = tour.graph.weights.at(tail as usize, tour.order[from] as usize);
                }
                self.gaps.extend(self.path.last());
                self.path.extend_from_slice(&tour.order[from..gap]);
                self.step.extend_from_slice(&tour.step[from..gap]);
            }
            from = gap + 1;
        }
    }

    /// The cuts `low..high` at which `node` obeys its precedences.
    fn window(&self, graph: &Graph, node: usize, meter: &mut Meter) -> (usize, usize) {
        let before = &graph.precedence.before;
        let after = &graph.precedence.after;
        let within = |set: &[u64], other: u32| bitset::contains(set, other as usize);
        let earlier = before.closure.row(node);
        let later = after.closure.row(node);
        let last = self.path.len() - 1;
        let high = if graph.precedence.is_plain() && after.inner[node].is_empty() {
            None
        } else {
            self.path.iter().position(|&other| within(later, other))
        };
        let high = high.unwrap_or(last);
        let low = if graph.precedence.is_plain() && before.inner[node].is_empty() {
            None
        } else {
            self.path[..high].iter().rposition(|&other| within(earlier, other))
        };
        let low = low.unwrap_or(0);
        meter.charge(60 + high / 2 + 4 * (high - low));
        (low, high)
    }

    /// The cuts at which `node` joins its group or, if none of that is in the path, parts no other.
    fn cuts_in_keeping(&self, graph: &Graph, node: usize, cuts: Range<usize>) -> impl Iterator<Item = usize> {
        let precedence = graph.precedence;
        let joins =
            precedence.mates(node).iter().any(|&mate| mate as usize != node && !self.is_out[mate as usize]);
        cuts.filter(move |&cut| {
            let tail = self.path[cut] as usize;
            let head = self.path[cut + 1] as usize;
            if joins {
                precedence.are_together(tail, node) || precedence.are_together(node, head)
            } else {
                !precedence.are_together(tail, head)
            }
        })
    }

    /// What it adds to leave the path at `cut` for `first`, and to come back from `last`.
    #[inline]
    fn detour(&self, graph: &Graph, cut: usize, first: usize, last: usize) -> i64 {
        graph.weights.at(self.path[cut] as usize, first) + graph.weights.at(last, self.path[cut + 1] as usize)
            - self.step[cut]
    }

    /// Marks the cuts beside the pair's neighbours, those in the gaps, and the last.
    fn mark_near(&mut self, neighbours: &Neighbours, pair: [usize; 2]) {
        let last = self.path.len() - 2;
        self.cuts.fill(0);
        for node in pair {
            for arc in neighbours.around[node].iter().chain(neighbours.out[node].iter().take(NEAR_CANDIDATES))
            {
                let at = self.at[arc.node as usize].max(0) as usize;
                bitset::insert(&mut self.cuts, at.min(last));
                bitset::insert(&mut self.cuts, at.saturating_sub(1));
            }
        }
        self.gaps.iter().for_each(|&tail| bitset::insert(&mut self.cuts, self.at[tail as usize] as usize));
        bitset::insert(&mut self.cuts, last);
    }

    fn insert_pair(&mut self, graph: &Graph, neighbours: &Neighbours, pair: [usize; 2], meter: &mut Meter) {
        let [first, second] = pair;
        let precedence = graph.precedence;
        let ties = |node: usize| precedence.before.inner[node].len() + precedence.after.inner[node].len();
        let is_near = !self.at.is_empty() && ties(first) + ties(second) == 2;
        let ((low, first_high), (second_low, high)) = if is_near {
            self.mark_near(neighbours, pair);
            meter.charge(900 + self.path.len() / 2);
            ((0, self.path.len()), (0, self.path.len()))
        } else {
            (self.window(graph, first, meter), self.window(graph, second, meter))
        };
        let between = graph.weights.at(first, second);
        let mut best = (i64::MAX, low, second_low);
        let mut alone = (i64::MAX / 2, low);
        let try_cut = |cut: usize| {
            if cut >= second_low {
                let apart = alone.0 + self.detour(graph, cut, second, second);
                if apart < best.0 {
                    best = (apart, alone.1, cut);
                }
            }
            if cut < first_high {
                let together = self.detour(graph, cut, first, second) + between;
                if together < best.0 && cut >= second_low {
                    best = (together, cut, cut);
                }
                let detour = self.detour(graph, cut, first, first);
                if detour < alone.0 {
                    alone = (detour, cut);
                }
            }
        };
        if is_near {
            bitset::for_each(&self.cuts, try_cut);
        } else {
            (low..high).for_each(try_cut);
        }
        self.insert(graph, best.2, second);
        self.insert(graph, best.1, first);
    }

    fn insert(&mut self, graph: &Graph, cut: usize, node: usize) {
        self.step[cut] = graph.weights.at(self.path[cut] as usize, node);
        self.step.insert(cut + 1, graph.weights.at(node, self.path[cut + 1] as usize));
        self.path.insert(cut + 1, node as u32);
        if !self.at.is_empty() {
            self.at.iter_mut().for_each(|at| *at += i32::from(*at > cut as i32));
            self.at[node] = cut as i32 + 1;
        }
    }
}
