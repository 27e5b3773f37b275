//! Extends a sweep's states by the cut tree's [`Prices`], and only as far as the other end's [`Perimeter`] allows.

use std::ops::Range;
use std::sync::Arc;

use super::perimeter::Perimeter;
use super::slots::{Plan, Slots};
use super::sweep::{Extend, Extension, Layer, hash};
use crate::cuts::prices::{PricedArc, Prices};
use crate::support::budget::Meter;
use crate::support::lists::Lists;
use crate::support::{NONE, bitset};

/// The prices as seen from one end. Sets of crossings are rows of `words` words.
pub struct DirectedPrices {
    /// The cheapest first.
    arcs: Lists<PricedArc>,
    multipliers: Vec<i64>,
    words: usize,
    /// For each node, the crossings that have it as a tail.
    tails: Vec<u64>,
    /// For each node while it is not visited and once it is: its part of a set's key, and the crossings that it
    /// keeps shut.
    marks: [Vec<u64>; 2],
    /// The key of all nodes.
    whole: u64,
}

impl DirectedPrices {
    pub fn new(prices: &Prices, backward: bool, meter: &mut Meter) -> Self {
        let n = prices.arcs.len();
        let words = prices.crossings.len().div_ceil(64);
        let turned = prices.arcs.pairs().map(|(tail, arc)| {
            if backward { (arc.node as usize, PricedArc { node: tail as u32, ..arc }) } else { (tail, arc) }
        });
        let mut arcs = Lists::group(n, turned);
        (0..n).for_each(|node| arcs.list_mut(node).sort_unstable_by_key(|arc| (arc.least, arc.node)));
        let mut tails = vec![0; n * words];
        let mut marks = [0, 1].map(|_| vec![0; n * (1 + words)]);
        for (index, (crossing, _)) in prices.crossings.iter().enumerate() {
            let [near, past, future] = crossing.seen_from(backward);
            bitset::for_each(near, |node| bitset::insert(&mut tails[node * words..], index));
            for (marks, nodes) in marks.iter_mut().zip([past, future]) {
                bitset::for_each(nodes, |node| bitset::insert(&mut marks[node * (1 + words) + 1..], index));
            }
        }
        let key = |node: usize| hash(&[hash(&[node as u64])]);
        (0..n).for_each(|node| marks[1][node * (1 + words)] = key(node));
        meter.charge(40 * arcs.items.len() + 3 * n * prices.crossings.len());
        let multipliers = prices.crossings.iter().map(|crossing| crossing.1).collect();
        Self { arcs, multipliers, words, tails, marks, whole: (0..n).map(key).fold(0, |all, key| all ^ key) }
    }

    fn mark(&self, node: usize, is_visited: bool) -> &[u64] {
        &self.marks[usize::from(is_visited)][node * (1 + self.words)..][..=self.words]
    }

    /// What the open crossings add to a step's full price. A node that can come next is on one side of each.
    #[inline]
    fn surcharge(&self, shut: &[u64], tail: usize, head: usize, ticks: &mut usize) -> i64 {
        let behind = &self.tails[tail * self.words..];
        let ahead = &self.tails[head * self.words..];
        let mut surcharge = 0;
        for (word, ((shut, behind), ahead)) in shut.iter().zip(behind).zip(ahead).enumerate() {
            bitset::for_each(&[!shut & (behind ^ ahead)], |bit| {
                let multiplier = self.multipliers[64 * word + bit];
                surcharge += if ahead >> bit & 1 == 1 { multiplier } else { -multiplier };
                *ticks += 3;
            });
        }
        *ticks += 10 + 7 * self.words;
        surcharge
    }
}

/// Joins the marks of two sets of nodes that have none in common.
#[inline]
fn join(mark: &mut [u64], other: &[u64]) {
    mark[0] ^= other[0];
    bitset::unite(&mut mark[1..], &other[1..]);
}

/// One sweep's use of the directed prices.
pub struct PricedExtension {
    directed: Arc<DirectedPrices>,
    opposite: Arc<Perimeter>,
    /// What this sweep leaves behind, unless that has outgrown `room` bytes.
    pub recorded: Option<Perimeter>,
    room: usize,
    /// The number of sets so far.
    pub sets: usize,
    /// The nodes that the layer's sets lack.
    missing: usize,
    /// The arcs between the slots, by slot.
    arcs: Lists<PricedArc>,
    /// The mark of each value of each byte of a visited set. The first byte's include the nodes with no slot.
    bytes: Vec<u64>,
    /// The marks of the sets at hand, and their keys and least prices.
    marks: Vec<u64>,
    batch: Vec<(u64, i64)>,
    /// For each slot, the price and rank of the best way to it from the set at hand.
    best: Vec<(i64, u16)>,
}

impl PricedExtension {
    pub fn new(
        directed: Arc<DirectedPrices>,
        opposite: Arc<Perimeter>,
        recorded: Option<Perimeter>,
        room: usize,
    ) -> Self {
        let (bytes, marks, batch, best) = Default::default();
        Self {
            directed,
            opposite,
            recorded,
            room,
            sets: 0,
            missing: 0,
            arcs: Lists::default(),
            bytes,
            marks,
            batch,
            best,
        }
    }

    fn tabulate(&mut self, plan: &Plan, nodes: &[u32], step: usize) {
        let directed = &self.directed;
        let size = 1 + self.directed.words;
        self.bytes.clear();
        self.bytes.resize(nodes.len().div_ceil(8) * 256 * size, 0);
        for node in (0..plan.len()).filter(|&node| nodes[plan.slot[node] as usize] != node as u32) {
            join(&mut self.bytes[..size], directed.mark(node, plan.window[node].1 < step));
        }
        for (table, nodes) in self.bytes.chunks_mut(256 * size).zip(nodes.chunks(8)) {
            for (bit, &node) in nodes.iter().enumerate() {
                let (without, with) = table[..size << (bit + 1)].split_at_mut(size << bit);
                with.copy_from_slice(without);
                for (half, is_visited) in
                    [(without, false), (with, true)].into_iter().filter(|_| node != NONE)
                {
                    half.chunks_mut(size)
                        .for_each(|mark| join(mark, directed.mark(node as usize, is_visited)));
                }
            }
        }
    }
}

impl<const W: usize> Extend<W> for PricedExtension {
    fn enter(&mut self, layer: &Layer<W>, step: usize, limit: i64, meter: &mut Meter) {
        let Slots { plan, node: nodes, .. } = layer.slots;
        self.tabulate(plan, nodes, step);
        self.arcs.clear();
        for &node in nodes {
            let all = if node == NONE { &[] } else { &self.directed.arcs[node as usize] };
            let cheap = &all[..all.partition_point(|arc| arc.least < limit)];
            self.arcs.push(cheap.iter().filter_map(|arc| {
                let slot = plan.slot[arc.node as usize];
                (nodes[slot as usize] == arc.node).then_some(PricedArc { node: slot, ..*arc })
            }));
            meter.charge(20 + 2 * cheap.len());
        }
        self.best.resize(nodes.len(), (i64::MAX, 0));
        self.missing = plan.len() - step;
        self.sets += layer.sets.len();
        self.recorded.take_if(|recorded| recorded.bytes + Perimeter::bytes_for(layer.sets.len()) > self.room);
        self.recorded.iter_mut().for_each(|recorded| recorded.open(layer.sets.len()));
        meter.charge(2 * self.bytes.len() + 5 * plan.len() + 3 * layer.sets.len());
    }

    fn extend(
        &mut self,
        layer: &Layer<W>,
        sets: Range<usize>,
        limit: i64,
        out: &mut Vec<Extension>,
    ) -> usize {
        let directed = &*self.directed;
        let size = 1 + self.directed.words;
        let slots = layer.slots;
        let first = sets.start as u32;
        let sets = &layer.sets[sets];
        self.marks.clear();
        self.marks.resize(sets.len() * size, 0);
        self.batch.clear();
        for (set, mark) in sets.iter().zip(self.marks.chunks_exact_mut(size)) {
            for (byte, table) in self.bytes.chunks_exact(256 * size).enumerate() {
                let value = (set.visited[byte / 8] & slots.kept[byte / 8]) >> (byte % 8 * 8) & 255;
                join(mark, &table[value as usize * size..][..size]);
            }
            self.batch.push((mark[0], layer.weights[set.states()].iter().copied().min().unwrap_or(limit)));
        }
        self.recorded.iter_mut().for_each(|recorded| recorded.record(&self.batch));
        let mut ticks = sets.len() * (70 + self.bytes.len() / 256);
        let rests = self.opposite.least(self.missing, self.batch.iter().map(|set| set.0 ^ directed.whole));
        for (((index, set), mark), rest) in (first..).zip(sets).zip(self.marks.chunks_exact(size)).zip(rests)
        {
            let weights = &layer.weights[set.states()];
            let lasts = &layer.lasts[set.states()];
            let open = slots.within_group(set.open, usize::from(lasts[0]));
            let limit = limit - rest;
            let mut reached = [0; W];
            for (rank, (&so_far, &last)) in (0..).zip(weights.iter().zip(lasts)) {
                let tail = slots.node[usize::from(last)] as usize;
                for arc in self.arcs[usize::from(last)].iter().take_while(|arc| so_far + arc.least < limit) {
                    let slot = arc.node as usize;
                    if bitset::contains(&open, slot) && so_far + arc.least < self.best[slot].0 {
                        let surcharge =
                            directed.surcharge(&mark[1..], tail, slots.node[slot] as usize, &mut ticks);
                        let price = so_far + arc.full + surcharge;
                        debug_assert!(arc.full + surcharge >= arc.least);
                        if price < limit.min(self.best[slot].0) {
                            self.best[slot] = (price, rank);
                            bitset::insert(&mut reached, slot);
                        }
                    }
                    ticks += 6;
                }
                ticks += 15;
            }
            bitset::for_each(&reached, |slot| {
                let (weight, rank) = std::mem::replace(&mut self.best[slot], (i64::MAX, 0));
                out.push(Extension { weight, set: index, slot: slot as u16, rank });
            });
        }
        ticks
    }
}
