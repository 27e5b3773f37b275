//! One walk through the layers, from one end of the path.
//!
//! States are kept together by their visited set. The cheapest way to extend a set by one node is then a
//! minimum over its few states, so dominance needs no lookup, and only the extensions that survive are
//! looked up by set. A sweep can be left in the middle of a layer and taken up again.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashTable;

use super::slots::{Plan, Slots};
use super::trace::{Link, Trace};
use crate::method::View;
use crate::support::bitset;
use crate::support::budget::Meter;

/// Extensions handled between two looks at the meter.
const BATCH: usize = 512;

#[derive(Clone, Copy)]
pub struct Set<const W: usize> {
    pub visited: [u64; W],
    /// The slots that may come next.
    pub open: [u64; W],
    /// Its states are `first..first + count`.
    first: u32,
    count: u32,
}

impl<const W: usize> Set<W> {
    pub fn states(&self) -> Range<usize> {
        self.first as usize..(self.first + self.count) as usize
    }
}

/// The cheapest way to add one node to one set.
#[derive(Clone, Copy)]
pub struct Extension {
    pub weight: i64,
    /// The set that it extends and, once that is known, the set that it makes.
    pub set: u32,
    pub slot: u16,
    /// Which of the set's states it leaves from and, later, which of the new set's states it is.
    pub rank: u16,
}

/// An extension on its way to another sweep, which has the set that it makes.
#[derive(Clone, Copy)]
pub struct Child<const W: usize> {
    pub visited: [u64; W],
    /// The slots that were open to its parent.
    open: [u64; W],
    weight: i64,
    parent: u32,
    slot: u16,
}

/// The states that are being extended.
pub struct Layer<'a, const W: usize> {
    pub slots: &'a Slots<W>,
    pub sets: &'a [Set<W>],
    pub weights: &'a [i64],
    pub lasts: &'a [u16],
}

/// A measure of what a step adds to a path. It is never negative.
pub trait Extend<const W: usize> {
    /// Prepares for a layer whose sets have `step` nodes.
    fn enter(&mut self, _layer: &Layer<W>, _step: usize, _limit: i64, _meter: &mut Meter) {}

    /// Appends the extensions of some sets that stay below `limit`, and returns the ticks that took.
    fn extend(&mut self, layer: &Layer<W>, sets: Range<usize>, limit: i64, out: &mut Vec<Extension>)
    -> usize;
}

/// A step adds its arc's weight.
struct ByWeight;

impl<const W: usize> Extend<W> for ByWeight {
    fn extend(
        &mut self,
        layer: &Layer<W>,
        sets: Range<usize>,
        limit: i64,
        out: &mut Vec<Extension>,
    ) -> usize {
        let mut ticks = 0;
        for (index, set) in (sets.start as u32..).zip(&layer.sets[sets]) {
            let weights = &layer.weights[set.states()];
            let lasts = &layer.lasts[set.states()];
            let mut reachable = [0; W];
            lasts
                .iter()
                .for_each(|&last| bitset::unite(&mut reachable, &layer.slots.heads[usize::from(last)]));
            // If one state of a set is within an unfinished group, all are.
            let open = layer.slots.within_group(set.open, usize::from(lasts[0]));
            reachable.iter_mut().zip(open).for_each(|(reachable, open)| *reachable &= open);
            ticks += 15;
            bitset::for_each(&reachable, |slot| {
                let arcs = layer.slots.weights_into(slot);
                let mut weight = i64::MAX;
                let mut rank = 0;
                for (at, (&so_far, &last)) in weights.iter().zip(lasts).enumerate() {
                    let through = so_far + arcs[usize::from(last) % (64 * W)];
                    rank = std::hint::select_unpredictable(through < weight, at, rank);
                    weight = weight.min(through);
                }
                ticks += 4 + weights.len();
                if weight < limit {
                    out.push(Extension { weight, set: index, slot: slot as u16, rank: rank as u16 });
                }
            });
        }
        ticks
    }
}

#[derive(Clone, Copy)]
enum Phase {
    Enter,
    Extend(usize),
    Group(usize),
    Place(usize),
}

pub struct Sweep<const W: usize> {
    pub slots: Slots<W>,
    /// The number of nodes on each state's path.
    pub length: usize,
    pub sets: Vec<Set<W>>,
    /// Each state's weight and last slot.
    pub weights: Vec<i64>,
    pub lasts: Vec<u16>,
    /// The least weight in this layer.
    pub lightest: i64,
    /// No state that was cut for want of room weighed less.
    pub lightest_cut: i64,
    /// `None` if only the weights are wanted.
    pub trace: Option<Trace>,
    phase: Phase,
    /// Extensions that weigh this much are not wanted in this layer.
    limit: i64,
    extensions: Vec<Extension>,
    parents: Vec<u32>,
    next_sets: Vec<Set<W>>,
    table: HashTable<u32>,
}

#[inline]
pub fn hash<const W: usize>(set: &[u64; W]) -> u64 {
    set.iter().fold(0, |hash, &word| {
        let product = u128::from(hash ^ word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
        product as u64 ^ (product >> 64) as u64
    })
}

impl<const W: usize> Sweep<W> {
    /// The most that a state takes, with room for its vectors to double.
    pub const BYTES_PER_STATE: usize = 2 * (2 * size_of::<Extension>() + 2 * size_of::<Set<W>>() + 24);

    pub fn new(plan: Arc<Plan>) -> Self {
        Self {
            slots: Slots::new(plan),
            length: 0,
            sets: Vec::new(),
            weights: Vec::new(),
            lasts: Vec::new(),
            lightest: 0,
            lightest_cut: i64::MAX,
            trace: Some(Trace::default()),
            phase: Phase::Enter,
            limit: 0,
            extensions: Vec::new(),
            parents: Vec::new(),
            next_sets: Vec::new(),
            table: HashTable::new(),
        }
    }

    /// Whether no path goes on from here.
    pub fn is_empty(&self) -> bool {
        self.lightest == i64::MAX
    }

    pub fn between_layers(&self) -> bool {
        matches!(self.phase, Phase::Enter)
    }

    /// Whether the extensions are chosen, and none has yet joined a set.
    pub fn is_extended(&self) -> bool {
        matches!(self.phase, Phase::Group(0))
    }

    pub fn bytes(&self) -> usize {
        let sets = (self.sets.capacity() + self.next_sets.capacity()) * size_of::<Set<W>>()
            + 6 * self.table.capacity();
        let states = self.extensions.capacity() * size_of::<Extension>()
            + 4 * self.parents.capacity()
            + 10 * self.weights.capacity();
        sets + states + self.trace.as_ref().map_or(0, Trace::bytes)
    }

    /// Does a little work on the next layer, which keeps at most `width` states lighter than `cutoff`.
    /// Returns whether that finished it.
    pub fn advance(&mut self, view: &View, cutoff: i64, width: usize, meter: &mut Meter) -> bool {
        self.advance_by(&mut ByWeight, view, cutoff, width, meter)
    }

    /// The same with another measure of a step.
    pub fn advance_by(
        &mut self,
        by: &mut impl Extend<W>,
        view: &View,
        cutoff: i64,
        width: usize,
        meter: &mut Meter,
    ) -> bool {
        self.phase = match self.phase {
            Phase::Enter if self.length == 0 => {
                self.first_layer(view, meter);
                return true;
            }
            Phase::Enter => {
                self.slots.enter(self.length, view, meter);
                self.extensions.clear();
                self.limit = cutoff;
                meter.charge(150);
                Phase::Extend(0)
            }
            Phase::Extend(from) if from < self.sets.len() => {
                Phase::Extend(self.extend(by, from, width, meter))
            }
            Phase::Extend(_) => {
                self.trim(width, meter);
                self.next_sets.clear();
                self.parents.clear();
                self.table.clear();
                // Growing a full table cannot be interrupted, so it is sized while it is empty.
                self.table
                    .reserve(self.extensions.len() * self.sets.len() / self.weights.len().max(1), |_| 0);
                Phase::Group(0)
            }
            Phase::Group(from) if from < self.extensions.len() => Phase::Group(self.group(from, meter)),
            Phase::Group(_) => {
                self.make_room(meter);
                Phase::Place(0)
            }
            Phase::Place(from) if from < self.extensions.len() => Phase::Place(self.place(from, meter)),
            Phase::Place(_) => {
                self.length += 1;
                self.lightest = self.limit;
                Phase::Enter
            }
        };
        self.between_layers()
    }

    fn first_layer(&mut self, view: &View, meter: &mut Meter) {
        self.slots.enter(0, view, meter);
        let node = if self.slots.plan.backward { self.slots.plan.len() - 1 } else { 0 };
        let slot = self.slots.plan.slot[node] as usize;
        let mut visited = [0; W];
        bitset::insert(&mut visited, slot);
        self.sets.clear();
        self.sets.push(Set { visited, open: self.slots.opened([0; W], &visited, slot), first: 0, count: 1 });
        self.weights.splice(.., [0]);
        self.lasts.splice(.., [slot as u16]);
        if let Some(trace) = &mut self.trace {
            trace.open(1, meter);
            trace.newest()[0].node = node as u32;
        }
        self.length = 1;
    }

    fn extend(&mut self, by: &mut impl Extend<W>, from: usize, width: usize, meter: &mut Meter) -> usize {
        let to = (from + BATCH / 8).min(self.sets.len());
        let layer =
            Layer { slots: &self.slots, sets: &self.sets, weights: &self.weights, lasts: &self.lasts };
        if from == 0 {
            by.enter(&layer, self.length, self.limit, meter);
        }
        meter.charge(by.extend(&layer, from..to, self.limit, &mut self.extensions));
        if self.extensions.len() >= 2 * width {
            self.trim(width, meter);
        }
        to
    }

    fn trim(&mut self, width: usize, meter: &mut Meter) {
        if self.extensions.len() > width {
            meter.charge(6 * self.extensions.len());
            self.limit =
                self.extensions.select_nth_unstable_by_key(width, |extension| extension.weight).1.weight;
            self.lightest_cut = self.lightest_cut.min(self.limit);
            self.extensions.truncate(width);
        }
    }

    #[inline]
    fn child(&self, extension: Extension) -> Child<W> {
        let old = &self.sets[extension.set as usize];
        let slot = usize::from(extension.slot);
        let visited = std::array::from_fn(|word| {
            old.visited[word] & self.slots.kept[word] | u64::from(word == slot / 64) << (slot % 64)
        });
        let parent = old.first + u32::from(extension.rank);
        Child { visited, open: old.open, weight: extension.weight, parent, slot: extension.slot }
    }

    /// Makes a child a state of its set in the next layer.
    #[inline(always)]
    #[expect(clippy::inline_always, reason = "a call would pass the child through memory")]
    fn join(&mut self, child: Child<W>) -> Extension {
        let Child { visited, open, weight, parent, slot } = child;
        let key = hash(&visited);
        let sets = &mut self.next_sets;
        let known = self.table.find(key, |&index| sets[index as usize].visited == visited).copied();
        let set = known.unwrap_or_else(|| {
            let index = sets.len() as u32;
            let open = self.slots.opened(open, &visited, usize::from(slot));
            sets.push(Set { visited, open, first: 0, count: 0 });
            self.table.insert_unique(key, index, |&index| hash(&sets[index as usize].visited));
            index
        });
        let rank = sets[set as usize].count as u16;
        sets[set as usize].count += 1;
        self.parents.push(parent);
        Extension { weight, set, slot, rank }
    }

    fn charge_joins(&self, joins: usize, known_sets: usize, meter: &mut Meter) {
        meter.charge((12 + W) * joins + 30 * (self.next_sets.len() - known_sets));
    }

    fn group(&mut self, from: usize, meter: &mut Meter) -> usize {
        let to = (from + BATCH).min(self.extensions.len());
        let known = self.next_sets.len();
        for at in from..to {
            self.extensions[at] = self.join(self.child(self.extensions[at]));
        }
        self.charge_joins(to - from, known, meter);
        to
    }

    /// Gives up some of the chosen extensions, and returns whether any are left. Its own states are numbered from
    /// `first` on.
    pub fn send(&mut self, first: u32, mut post: impl FnMut(Child<W>), meter: &mut Meter) -> bool {
        let left = self.extensions.len().saturating_sub(BATCH);
        for &extension in &self.extensions[left..] {
            let child = self.child(extension);
            post(Child { parent: first + child.parent, ..child });
        }
        meter.charge((4 + W) * (self.extensions.len() - left));
        self.extensions.truncate(left);
        left > 0
    }

    /// Takes some of the children in the place of the extensions that it gave up.
    pub fn adopt(&mut self, children: &mut Vec<Child<W>>, meter: &mut Meter) {
        let count = children.len().min(BATCH);
        let known = self.next_sets.len();
        for child in children.drain(children.len() - count..) {
            let extension = self.join(child);
            self.extensions.push(extension);
        }
        self.charge_joins(count, known, meter);
        self.phase = Phase::Group(self.extensions.len());
    }

    fn make_room(&mut self, meter: &mut Meter) {
        std::mem::swap(&mut self.sets, &mut self.next_sets);
        let mut count = 0;
        for set in &mut self.sets {
            set.first = count;
            count += set.count;
        }
        self.weights.resize(count as usize, 0);
        self.lasts.resize(count as usize, 0);
        self.trace.iter_mut().for_each(|trace| trace.open(count as usize, meter));
        // From here until the layer is done, it gathers the least weight.
        self.limit = i64::MAX;
    }

    fn place(&mut self, from: usize, meter: &mut Meter) -> usize {
        let to = (from + BATCH).min(self.extensions.len());
        for extension in &self.extensions[from..to] {
            let state = self.state(extension);
            self.weights[state] = extension.weight;
            self.lasts[state] = extension.slot;
            self.limit = self.limit.min(extension.weight);
        }
        if let Some(mut trace) = self.trace.take() {
            self.link(from..to, trace.newest());
            self.trace = Some(trace);
        }
        meter.charge(7 * (to - from));
        to
    }

    #[inline]
    fn state(&self, extension: &Extension) -> usize {
        self.sets[extension.set as usize].first as usize + usize::from(extension.rank)
    }

    /// Writes down where some of the newest states come from.
    pub fn link(&self, extensions: Range<usize>, links: &mut [Link]) {
        for (extension, &parent) in self.extensions[extensions.clone()].iter().zip(&self.parents[extensions])
        {
            links[self.state(extension)] =
                Link { parent, node: self.slots.node[usize::from(extension.slot)] };
        }
    }

    /// A state's nodes, in the order in which a path visits them.
    pub fn path(&self, state: usize) -> Option<Vec<u32>> {
        let mut nodes = self.trace.as_ref()?.read(state);
        if !self.slots.plan.backward {
            nodes.reverse();
        }
        Some(nodes)
    }
}
