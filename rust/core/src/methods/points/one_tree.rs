//! Held and Karp's relaxation: a spanning tree of the inner nodes, and an edge to each end.
//!
//! A path is such a tree in which every node has two edges. A penalty on a node adds the same to every path, so any
//! penalties give a true bound. A path also has as many edges within groups, and then within stages, as a tree can
//! have, so those edges are taken first. If both ends are alike, the start stands for both and takes two edges.

use super::lengths::{LONGEST, Lengths};
use crate::support::NONE;
use crate::support::budget::Meter;
use crate::support::lists::Lists;
use crate::support::sets::Sets;

/// Parts the ranks of edges by more than any two lengths differ, penalties included.
const RANK: i64 = 8 * LONGEST;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Forced,
    InGroup,
    InStage,
    Other,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Link {
    /// The lower first.
    pub ends: [u32; 2],
    pub length: i64,
    pub rank: Rank,
}

impl Link {
    #[inline]
    pub fn key(&self, penalties: &[i64]) -> i64 {
        self.rank as i64 * RANK
            + self.length
            + penalties[self.ends[0] as usize]
            + penalties[self.ends[1] as usize]
    }
}

/// Which edges a path may have.
#[derive(Clone, Copy)]
pub struct Shape<'a> {
    pub lengths: Lengths<'a>,
    /// Whether the two ends are alike.
    pub is_closed: bool,
}

impl<'a> Shape<'a> {
    pub fn new(lengths: Lengths<'a>) -> Self {
        let rules = lengths.rules;
        let last = lengths.len() as u32 - 1;
        let is_closed = !rules.has_pairs()
            && rules.stages == 0
            && [0, last].iter().all(|&end| rules.group_of(end as usize) == NONE)
            && (1..last).all(|node| lengths.of(0, node) == lengths.of(node, last));
        Self { lengths, is_closed }
    }

    /// The edge between two nodes, unless it is plain that no path has it.
    pub fn link(&self, a: u32, b: u32) -> Option<Link> {
        let rules = self.lengths.rules;
        let last = self.lengths.len() - 1;
        let ends = [a.min(b), a.max(b)];
        let [a, b] = ends.map(|node| node as usize);
        let together = rules.are_together(a, b);
        let strain = self.lengths.strain(ends[0], ends[1]);
        let stages_apart = strain - i64::from(!together);
        let fits_end = |end: usize| stages_apart == 0 && (together || rules.group_of(end) == NONE);
        let rank = match (a == 0, b == last) {
            (true, false) if fits_end(0) && rules.before[b].is_empty() => Rank::Other,
            (false, true) if !self.is_closed && fits_end(last) && rules.after[a].is_empty() => Rank::Other,
            (false, false) if a == b || (stages_apart > 1 && !together) => return None,
            (false, false) if together => Rank::InGroup,
            (false, false) if self.lengths.is_wholly_staged && stages_apart == 0 => Rank::InStage,
            (false, false) => Rank::Other,
            _ => return None,
        };
        Some(Link { ends, length: self.lengths.of(ends[0], ends[1]), rank })
    }

    /// How many edges a node has in a path.
    #[inline]
    pub fn degree(&self, node: usize) -> i32 {
        match node {
            0 => 1 + i32::from(self.is_closed),
            _ if node == self.lengths.len() - 1 => i32::from(!self.is_closed),
            _ => 2,
        }
    }
}

pub struct OneTree<'a> {
    pub shape: Shape<'a>,
    sets: Sets,
    sorted: Vec<(i64, u32)>,
    /// The keys of the inner edges as they were taken, and that of the last edge at each end.
    keys: Vec<i64>,
    end_keys: [i64; 2],
    /// Its edges, by their numbers in the list that it was grown from.
    pub chosen: Vec<u32>,
    /// How many more edges each node has than in a path.
    pub excess: Vec<i32>,
}

impl<'a> OneTree<'a> {
    pub fn new(shape: Shape<'a>) -> Self {
        let n = shape.lengths.len();
        Self {
            shape,
            sets: Sets::new(n),
            sorted: Vec::new(),
            keys: Vec::new(),
            end_keys: [0; 2],
            chosen: Vec::new(),
            excess: vec![0; n],
        }
    }

    /// Grows the lightest tree by Kruskal's rule, and returns its bound. `None` if there is no tree that has all
    /// forced edges.
    pub fn grow(&mut self, links: &[Link], penalties: &[i64], meter: &mut Meter) -> Option<i128> {
        self.sorted.clear();
        self.sorted.extend(links.iter().zip(0..).map(|(link, index)| (link.key(penalties), index)));
        self.sorted.sort_unstable_by_key(|each| each.0);
        meter.charge(links.len() * (8 + 2 * links.len().max(1).ilog2() as usize));
        self.take_sorted(links, penalties)
    }

    /// The same for the few edges of the last call, whose order a small step hardly changes.
    pub fn regrow(&mut self, links: &[Link], penalties: &[i64], meter: &mut Meter) -> Option<i128> {
        let forced = self.sorted.partition_point(|each| each.0 < RANK / 2);
        let mut shifts = 0;
        let (forced, open) = self.sorted.split_at_mut(forced);
        // Their order does not matter, but `rise` reads their keys.
        forced.iter_mut().for_each(|each| each.0 = links[each.1 as usize].key(penalties));
        for next in 0..open.len() {
            let edge = (links[open[next].1 as usize].key(penalties), open[next].1);
            let mut at = next;
            while at > 0 && open[at - 1].0 > edge.0 {
                open[at] = open[at - 1];
                at -= 1;
                shifts += 1;
            }
            open[at] = edge;
        }
        meter.charge(12 * links.len() + shifts);
        self.take_sorted(links, penalties)
    }

    fn take_sorted(&mut self, links: &[Link], penalties: &[i64]) -> Option<i128> {
        let n = self.excess.len();
        self.sets.clear();
        self.keys.clear();
        self.chosen.clear();
        self.excess.iter_mut().enumerate().for_each(|(node, excess)| *excess = -self.shape.degree(node));
        let mut bound = 0;
        for &(key, index) in &self.sorted {
            let Link { ends: [a, b], length, rank } = links[index as usize];
            let end = if a == 0 { Some(0) } else { (b as usize == n - 1).then_some(1) };
            match end {
                Some(end) if self.excess[end * (n - 1)] < 0 => self.end_keys[end] = key,
                None if self.sets.join(a, b) => self.keys.push(key),
                _ if rank == Rank::Forced => return None,
                _ => continue,
            }
            self.chosen.push(index);
            self.excess[a as usize] += 1;
            self.excess[b as usize] += 1;
            bound += i128::from(length);
            if self.chosen.len() == n - 1 && rank != Rank::Forced {
                break;
            }
        }
        let paid = self
            .excess
            .iter()
            .zip(penalties)
            .map(|(&excess, &penalty)| i128::from(excess) * i128::from(penalty));
        (self.chosen.len() == n - 1).then(|| bound + paid.sum::<i128>())
    }

    /// Helsgaun's alpha: how much the bound would rise if the tree had to have an edge.
    #[inline]
    pub fn rise(&self, link: &Link, penalties: &[i64]) -> i64 {
        let [a, b] = link.ends;
        let dropped = match (a == 0, b as usize == self.excess.len() - 1) {
            (true, _) => self.end_keys[0],
            (_, true) => self.end_keys[1],
            _ => self.sets.joined_by(a, b).map_or(0, |join| self.keys[join]),
        };
        (link.key(penalties) - dropped).max(0)
    }

    /// For each of its inner edges, how much the bound would rise without it. `None` if no tree would be left.
    pub fn losses(&self, links: &[Link], penalties: &[i64]) -> Vec<(usize, Option<i64>)> {
        let n = self.excess.len();
        let is_inner = |&index: &usize| links[index].ends[0] > 0 && (links[index].ends[1] as usize) < n - 1;
        let inner = self.chosen.iter().map(|&index| index as usize).filter(is_inner);
        let round =
            Lists::group(n, inner.flat_map(|index| links[index].ends.map(|end| (end as usize, index))));
        // Each node's depth below node 1, its parent, and the edge to that.
        let mut up = vec![(0, 1, usize::MAX); n];
        let mut stack = vec![1];
        let mut is_chosen = vec![false; links.len()];
        let mut losses = vec![None; links.len()];
        while let Some(node) = stack.pop() {
            for &index in &round[node] {
                if !std::mem::replace(&mut is_chosen[index], true) {
                    let child = (links[index].ends[0] ^ links[index].ends[1]) as usize ^ node;
                    up[child] = (up[node].0 + 1, node, index);
                    stack.push(child);
                }
            }
        }
        for index in self
            .sorted
            .iter()
            .map(|each| each.1 as usize)
            .filter(|index| !is_chosen[*index] && is_inner(index))
        {
            let [mut a, mut b] = links[index].ends.map(|end| end as usize);
            let key = links[index].key(penalties);
            while a != b {
                (a, b) = if up[a].0 < up[b].0 { (b, a) } else { (a, b) };
                losses[up[a].2].get_or_insert_with(|| key - links[up[a].2].key(penalties));
                a = up[a].1;
            }
        }
        losses.into_iter().enumerate().filter(|each| is_chosen[each.0]).collect()
    }

    /// The tree as a path, if it is one.
    pub fn as_path(&self, links: &[Link]) -> Option<Vec<u32>> {
        if self.excess.iter().any(|&excess| excess != 0) {
            return None;
        }
        // The two neighbours of a node, combined so that either gives the other.
        let n = self.excess.len();
        let mut both = vec![0; self.excess.len()];
        let mut step = [0, 0];
        for [a, b] in self.chosen.iter().map(|&index| links[index as usize].ends) {
            both[a as usize] ^= b;
            both[b as usize] ^= a;
            step = if a == 0 { [a, b] } else { step };
        }
        let steps = std::iter::successors(Some(step), |&[from, to]| Some([to, both[to as usize] ^ from]));
        Some(steps.map(|step| step[0]).take(n - 1).chain([n as u32 - 1]).collect())
    }
}

/// Subgradient steps: a node with too many edges gets dearer. Part of each step carries over to the next, which
/// evens out the zigzag between two trees.
pub struct Climb {
    pub penalties: Vec<i64>,
    direction: Vec<f32>,
}

impl Climb {
    pub fn new(penalties: Vec<i64>) -> Self {
        Self { direction: vec![0.0; penalties.len()], penalties }
    }

    /// Moves each node's penalty by `size` of it for each edge too many.
    pub fn step(&mut self, excess: &[i32], inertia: f32, size: impl Fn(usize) -> f32) {
        for (node, (penalty, direction)) in self.penalties.iter_mut().zip(&mut self.direction).enumerate() {
            *direction = inertia * *direction + (1.0 - inertia) * excess[node] as f32;
            *penalty =
                penalty.saturating_add((size(node) * *direction) as i64).clamp(-LONGEST / 2, LONGEST / 2);
        }
    }
}
