//! Candidate lists: the few lightest arcs at each node, which are the only ones that a move tries first.
//!
//! Reduced costs hide a symmetry of the costs behind the potentials. The *skew* finds it again: on symmetric
//! costs `weight(j, i) = weight(i, j) + skew[i] - skew[j]`, also if constants were added to rows or columns.

use super::graph::Graph;
use crate::model::matrix;
use crate::model::matrix::{Arc, FORBIDDEN};
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;

/// Candidates per node for moves that reverse segments.
const UNDIRECTED_COUNT: usize = 10;
/// Costs count as nearly symmetric if light arcs weigh, backwards, within this share of a typical arc.
const NEARLY_SYMMETRIC: f64 = 0.15;
/// Heavier arcs would overflow the doubled weights of an undirected move.
const HEAVIEST_SKEW: i64 = 1 << 55;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Symmetry {
    None,
    Near,
    Exact,
}

pub struct Neighbours {
    pub out: Lists<Arc>,
    /// By undirected weight; empty without symmetry.
    pub around: Lists<Arc>,
    pub symmetry: Symmetry,
    skew: Vec<i64>,
}

impl Neighbours {
    /// Lists of `count` arcs for the moves that keep directions.
    pub fn directed(graph: &Graph, count: usize, meter: &mut Meter) -> Result<Self, Expired> {
        let n = graph.len();
        let skew = vec![0; n];
        let mut out = Lists::default();
        let mut found = Vec::new();
        for tail in 0..n - 1 {
            matrix::cheapest(graph.weights.row(tail), &skew, tail, FORBIDDEN, count, &mut found);
            add_mates(graph, tail, count / 2, &mut found);
            out.push(found.iter().copied());
            meter.advance(n + 50 * found.len())?;
        }
        out.push([]);
        Ok(Self { out, around: Lists::default(), symmetry: Symmetry::None, skew })
    }

    /// Adds lists for reversing moves, if the costs are symmetric or nearly so.
    pub fn add_undirected(&mut self, graph: &Graph, meter: &mut Meter) -> Result<(), Expired> {
        let n = graph.len();
        if !self.find_skew(graph, meter)? {
            return Ok(());
        }
        let mut arcs = Vec::new();
        let mut found = Vec::new();
        let half: Vec<_> = self.skew.iter().map(|skew| skew / 2).collect();
        for tail in 0..n - 1 {
            matrix::cheapest(graph.weights.row(tail), &half, tail, i64::MAX, UNDIRECTED_COUNT, &mut found);
            for head in found.iter().map(|arc| arc.node as usize) {
                let weight = self.undirected(tail, head, graph.weights.at(tail, head));
                arcs.push((tail, Arc { weight, node: head as u32 }));
                arcs.push((head, Arc { weight, node: tail as u32 }));
            }
            meter.advance(n + 1500)?;
        }
        let mut both_ways = Lists::group(n, arcs.iter().copied());
        for node in 0..n {
            both_ways.list_mut(node).sort_unstable();
            found.clear();
            for &arc in &both_ways[node] {
                if found.len() < UNDIRECTED_COUNT && found.iter().all(|known| known.node != arc.node) {
                    found.push(arc);
                }
            }
            self.around.push(found.iter().copied());
        }
        self.symmetry = if self.skew_is_exact(graph, meter)? { Symmetry::Exact } else { Symmetry::Near };
        Ok(())
    }

    /// Fits the skew to the inner nodes, and says whether it explains the light arcs well enough.
    fn find_skew(&mut self, graph: &Graph, meter: &mut Meter) -> Result<bool, Expired> {
        let n = graph.len();
        let weights = &graph.weights;
        let twist = |a: usize, b: usize| {
            let there = weights.at(a, b);
            let back = weights.at(b, a);
            (there.max(back) < HEAVIEST_SKEW / n as i64).then(|| there - back)
        };
        // Each node takes the median of what a few fitted nodes imply, which is exact on symmetric costs.
        let mut implied = Vec::new();
        for node in 2..n - 1 {
            implied.clear();
            let others =
                (1..node).rev().take(200).filter_map(|other| Some(self.skew[other] + twist(other, node)?));
            implied.extend(others.take(15));
            implied.sort_unstable();
            self.skew[node] = implied.get(implied.len() / 2).copied().unwrap_or(0);
            meter.advance(400)?;
        }
        let mut misfit = 0.0;
        let mut typical = 0.0;
        let mut two_way = 0;
        let mut all = 0;
        for tail in 1..n - 1 {
            for head in self.out[tail].iter().take(4).map(|arc| arc.node as usize) {
                all += 1;
                let far = weights.at(tail, (tail + n / 2 + head) % n);
                if let Some(twist) = twist(tail, head).filter(|_| far < FORBIDDEN) {
                    misfit += (twist + self.skew[tail] - self.skew[head]).abs() as f64;
                    typical += far as f64;
                    two_way += 1;
                }
            }
        }
        // The ends have arcs one way only; this gives their lightest arcs an undirected weight near 0.
        let lightest = |weigh: &dyn Fn(usize) -> i64| (1..n - 1).map(weigh).min().unwrap_or(0);
        let start = lightest(&|node| 2 * weights.at(0, node) - self.skew[node]);
        let end = lightest(&|node| 2 * weights.at(node, n - 1) + self.skew[node]);
        self.skew[0] = -start;
        self.skew[n - 1] = end;
        Ok(2 * two_way > all && misfit <= NEARLY_SYMMETRIC * typical && start.max(end) < HEAVIEST_SKEW)
    }

    /// Whether the skew gives the weight of every reversed arc between unrelated nodes.
    fn skew_is_exact(&self, graph: &Graph, meter: &mut Meter) -> Result<bool, Expired> {
        /// Rows compared at once, so that the columns read stay in the cache.
        const TILE: usize = 32;
        let n = graph.len();
        let precedence = graph.precedence;
        for first in (1..n - 1).step_by(TILE) {
            for b in first..n - 1 {
                for a in first..b.min(first + TILE) {
                    let there = graph.weights.at(a, b);
                    let back = graph.weights.at(b, a);
                    let fits = there.max(back) < FORBIDDEN && back == there + self.skew[a] - self.skew[b];
                    if !(fits || precedence.precedes(a, b) || precedence.precedes(b, a)) {
                        return Ok(false);
                    }
                }
                meter.advance(3 * TILE)?;
            }
        }
        Ok(true)
    }

    /// Twice the weight of an arc with the skew taken out: the same both ways on symmetric costs.
    #[inline]
    pub fn undirected(&self, tail: usize, head: usize, weight: i64) -> i64 {
        2 * weight + self.skew[tail] - self.skew[head]
    }

    #[inline]
    pub fn exact_skew(&self) -> Option<&[i64]> {
        (self.symmetry == Symmetry::Exact).then_some(&self.skew)
    }
}

/// Adds the `count` lightest arcs within a node's group, which most of its moves need and may lie far off.
fn add_mates(graph: &Graph, tail: usize, count: usize, found: &mut Vec<Arc>) {
    let mates = graph.precedence.mates(tail).iter();
    let mut arcs: Vec<_> =
        mates.map(|&node| Arc { weight: graph.weights.at(tail, node as usize), node }).collect();
    if !arcs.is_empty() {
        arcs.sort_unstable();
        found.extend(arcs.into_iter().take(count).filter(|arc| arc.weight < FORBIDDEN));
        found.sort_unstable();
        found.dedup();
    }
}
