//! Takes strings of nearby nodes out of a path, and puts each node back beside one of its neighbours.
//!
//! The work does not grow with the path. Two nodes that are tied go back together, since either blocks the other.

use fastrand::Rng;

use super::lengths::{LONGEST, Lengths};
use super::linked::{Cell, Linked};
use crate::model::matrix::Arc;
use crate::support::NONE;
use crate::support::budget::Meter;
use crate::support::lists::Lists;

/// Neighbours that a node may go beside. More find a few more places, and slow every insertion.
const NEIGHBOURS: usize = 12;
/// The most nodes taken in strings, and in one string.
const MOST_TAKEN: usize = 48;
const LONGEST_STRING: usize = 4;
/// A node with more direct ties than this takes none of them along: they would ruin too much.
const MOST_TIES: usize = 2;

/// Each node's nearest among its candidates and theirs.
pub fn neighbours(lengths: &Lengths, candidates: &Lists<u32>, meter: &mut Meter) -> Lists<Arc> {
    let mut lists = Lists::default();
    let mut arcs = Vec::new();
    let mut seen = vec![NONE; candidates.len()];
    for from in 0..candidates.len() as u32 {
        seen[from as usize] = from;
        let listed = &candidates[from as usize];
        let nodes = listed.iter().chain(listed.iter().flat_map(|&node| &candidates[node as usize]));
        let new = nodes.filter(|&&node| std::mem::replace(&mut seen[node as usize], from) != from);
        arcs.extend(new.map(|&node| Arc { weight: lengths.of(from, node), node }));
        meter.charge(40 * arcs.len());
        arcs.sort_unstable();
        lists.push(arcs.drain(..).take(NEIGHBOURS));
    }
    lists
}

/// A place after the node `tail`, and what a node adds there.
#[derive(Clone, Copy)]
struct Place {
    tail: u32,
    key: u64,
    detour: i64,
}

pub struct Reinsertion<'a> {
    pub path: Linked<'a>,
    pub rng: Rng,
    removed: Vec<u32>,
    /// The nodes before the gaps that they left.
    gaps: Vec<u32>,
    /// How many nodes of each group are out of the path.
    missing: Vec<u32>,
    places: [Vec<Place>; 2],
    /// For each node, its edge to the last node inserted that has it as a neighbour.
    known: Vec<Arc>,
    /// For the walk through the nodes that are out: those reached, and whether each is.
    reached: Vec<u32>,
    is_reached: Vec<bool>,
}

impl<'a> Reinsertion<'a> {
    pub fn new(lengths: Lengths<'a>, order: &[u32], rng: Rng) -> Self {
        Self {
            path: Linked::new(lengths, order),
            rng,
            removed: Vec::new(),
            gaps: Vec::new(),
            missing: vec![0; lengths.rules.members.len()],
            places: Default::default(),
            known: vec![Arc { weight: 0, node: NONE }; order.len()],
            reached: Vec::new(),
            is_reached: vec![false; order.len()],
        }
    }

    /// Says whether every node found a place. If not, the path must be undone.
    pub fn kick(&mut self, near: &Lists<Arc>, meter: &mut Meter) -> bool {
        self.ruin(near);
        meter.charge(60 + 50 * self.removed.len());
        self.swap_at_gaps(meter);
        self.gaps.clear();
        self.rng.shuffle(&mut self.removed);
        let rules = self.path.lengths.rules;
        let mut is_whole = true;
        while let Some(node) = self.removed.pop() {
            if is_whole && self.is_out(node) {
                let out = |ties: &[u32]| {
                    let is_free = |node: u32| rules.group_of(node as usize) == NONE;
                    let mut out = ties.iter().copied().filter(|&tie| self.is_out(tie));
                    out.next().filter(|&tie| is_free(tie) && is_free(node))
                };
                let later = out(&rules.after[node as usize]).map(|tie| [node, tie]);
                is_whole = match later.or_else(|| out(&rules.before[node as usize]).map(|tie| [tie, node])) {
                    Some(pair) => self.insert_pair(pair, near, meter),
                    None => self.insert(node, near, meter),
                };
            }
            if let Some(missing) = self.missing.get_mut(rules.group_of(node as usize) as usize) {
                *missing -= 1;
            }
        }
        is_whole
    }

    #[inline]
    fn is_out(&self, node: u32) -> bool {
        self.path.cells[node as usize].is_out()
    }

    fn is_inner(&self, node: u32) -> bool {
        let cell = &self.path.cells[node as usize];
        cell.previous != NONE && cell.next != NONE
    }

    fn ruin(&mut self, near: &Lists<Arc>) {
        let rules = self.path.lengths.rules;
        let centre = self.rng.usize(1..near.len() - 1);
        let wanted = self.rng.usize(1..=MOST_TAKEN);
        for mut node in [centre as u32].into_iter().chain(near[centre].iter().map(|arc| arc.node)) {
            if self.removed.len() >= wanted {
                break;
            } else if !self.is_inner(node) {
                continue;
            }
            let length = self.rng.usize(1..=LONGEST_STRING.min(wanted - self.removed.len()));
            for _ in 0..self.rng.usize(..length) {
                node =
                    Some(self.path.cells[node as usize].previous).filter(|&node| node != 0).unwrap_or(node);
            }
            for _ in 0..length {
                let next = self.path.cells[node as usize].next;
                if self.take(node) {
                    node = next;
                }
            }
        }
        for index in 0..self.removed.len() {
            let node = self.removed[index] as usize;
            let ties = [&rules.before[node], &rules.after[node]];
            if self.rng.bool() {
                ties.into_iter()
                    .filter(|ties| ties.len() <= MOST_TIES)
                    .flatten()
                    .for_each(|&tie| _ = self.take(tie));
            }
        }
    }

    /// Swaps the two stretches between three of the gaps, which no insertion could do.
    fn swap_at_gaps(&mut self, meter: &mut Meter) {
        let cells = &self.path.cells;
        self.gaps.retain(|&tail| !cells[tail as usize].is_out());
        self.gaps.sort_unstable();
        self.gaps.dedup();
        self.rng.shuffle(&mut self.gaps);
        if let Some(&(mut tails)) = self.gaps.first_chunk::<3>() {
            tails.sort_unstable_by_key(|&tail| cells[tail as usize].key);
            self.path.swap(tails, meter);
        }
    }

    fn take(&mut self, node: u32) -> bool {
        let is_inner = self.is_inner(node);
        if is_inner {
            self.gaps.push(self.path.cells[node as usize].previous);
            self.path.remove(node);
            self.removed.push(node);
            if let Some(missing) =
                self.missing.get_mut(self.path.lengths.rules.group_of(node as usize) as usize)
            {
                *missing += 1;
            }
        }
        is_inner
    }

    /// Of the nodes in the path that must come on one side of `node`, the one that is nearest to it along the path.
    fn limit(&mut self, node: u32, is_after: bool, meter: &mut Meter) -> u32 {
        let rules = self.path.lengths.rules;
        let cells = &self.path.cells;
        let (ties, mut limit) =
            if is_after { (&rules.after, cells.len() as u32 - 1) } else { (&rules.before, 0) };
        let mut from = Some(node);
        let mut next = 0;
        while let Some(node) = from {
            meter.charge(5 + 3 * ties[node as usize].len());
            for &tie in &ties[node as usize] {
                if !cells[tie as usize].is_out() {
                    if (cells[tie as usize].key < cells[limit as usize].key) == is_after {
                        limit = tie;
                    }
                } else if !std::mem::replace(&mut self.is_reached[tie as usize], true) {
                    self.reached.push(tie);
                }
            }
            from = self.reached.get(next).copied();
            next += 1;
        }
        self.reached.drain(..).for_each(|node| self.is_reached[node as usize] = false);
        limit
    }

    /// Lists where a node may go: beside its neighbours, and at both ends of the stretch that its pairs leave it.
    /// It may leave out places that are `slack` dearer than another.
    fn find_places(&mut self, node: u32, list: usize, slack: i64, near: &Lists<Arc>, meter: &mut Meter) {
        let limits = [false, true].map(|is_after| self.limit(node, is_after, meter));
        let Linked { lengths, cells, .. } = &self.path;
        let places = &mut self.places[list];
        let rules = lengths.rules;
        let [low, high] = limits.map(|limit| cells[limit as usize].key);
        let group = rules.group_of(node as usize) as usize;
        let joins =
            self.missing.get(group).is_some_and(|&missing| (missing as usize) < rules.members[group].len());
        let is_plain = rules.stages == 0 && rules.group.is_empty();
        let suits = |tail: u32, head: u32| {
            let added = lengths.strain(tail, node) + lengths.strain(node, head) - lengths.strain(tail, head);
            added == i64::from(!joins)
        };
        places.clear();
        if low >= high {
            return;
        }
        let near = &near[node as usize];
        let known = &mut self.known;
        near.iter().for_each(|arc| known[arc.node as usize] = Arc { weight: arc.weight, node });
        // A node that is no neighbour is taken to be no nearer than the last that is.
        let radius = near.last().map_or(0, |arc| arc.weight);
        let mut asked = 0;
        let mut least = i64::MAX / 2;
        let mut add = |tail: u32| {
            let Cell { key, next, step, .. } = cells[tail as usize];
            let arcs = [known[tail as usize], known[next as usize]];
            let guess =
                arcs.iter().map(|arc| if arc.node == node { arc.weight } else { radius }).sum::<i64>() - step;
            if guess < least + slack && (is_plain || suits(tail, next)) {
                let mut length = |arc: Arc, other: u32| {
                    asked += usize::from(arc.node != node);
                    if arc.node == node { arc.weight } else { lengths.of_inner(node, other) }
                };
                let detour = length(arcs[0], tail) + length(arcs[1], next) - step;
                least = least.min(detour);
                places.push(Place { tail, key, detour });
            }
        };
        for arc in near {
            let Cell { key, previous, .. } = cells[arc.node as usize];
            if (low..high).contains(&key) {
                add(arc.node);
                if key > low && known[previous as usize].node != node {
                    add(previous);
                }
            }
        }
        add(limits[0]);
        add(cells[limits[1] as usize].previous);
        meter.charge(30 + 8 * near.len() + lengths.encoding.ticks_per_arc() * asked);
    }

    fn insert(&mut self, node: u32, near: &Lists<Arc>, meter: &mut Meter) -> bool {
        self.find_places(node, 0, 0, near, meter);
        self.places[0]
            .iter()
            .min_by_key(|place| place.detour)
            .is_some_and(|place| self.path.insert(place.tail, node))
    }

    fn insert_pair(&mut self, [first, second]: [u32; 2], near: &Lists<Arc>, meter: &mut Meter) -> bool {
        // The two may need places that are dear for one of them.
        let slack = 8 * LONGEST;
        self.find_places(first, 0, slack, near, meter);
        self.find_places(second, 1, slack, near, meter);
        let Linked { lengths, cells, .. } = &self.path;
        let [firsts, seconds] = &self.places;
        let cheapest = seconds.iter().map(|place| place.detour).min().unwrap_or(0);
        let mut best = (i64::MAX, NONE, NONE);
        for a in firsts {
            if a.detour + cheapest < best.0 {
                meter.charge(seconds.len());
                for b in seconds {
                    if b.key > a.key && a.detour + b.detour < best.0 {
                        best = (a.detour + b.detour, a.tail, b.tail);
                    }
                }
            }
        }
        // Both may also go into one edge, where each of them could go alone.
        let between = lengths.of(first, second);
        let span = |places: &[Place]| {
            places.iter().fold((u64::MAX, 0), |(low, high), place| (low.min(place.key), high.max(place.key)))
        };
        let (first_low, first_high) = span(firsts);
        let (second_low, second_high) = span(seconds);
        let shared = first_low.max(second_low)..=first_high.min(second_high);
        for place in firsts.iter().chain(seconds).filter(|place| shared.contains(&place.key)) {
            if place.detour.max(2 * (between - cells[place.tail as usize].step)) >= best.0 {
                continue;
            }
            let cell = cells[place.tail as usize];
            let detour = lengths.of_inner(first, place.tail) + between + lengths.of_inner(second, cell.next)
                - cell.step;
            meter.charge(2 * lengths.encoding.ticks_per_arc());
            if detour < best.0 {
                best = (detour, place.tail, first);
            }
        }
        best.1 != NONE && self.path.insert(best.1, first) && self.path.insert(best.2, second)
    }
}
