//! The excess of a long path that changes in a few places at a time, without a walk along it.
//!
//! Both kinds of path are some stretches of an earlier order. Each stretch's segment comes from a tree over that order,
//! and is remembered for as long as the stretch stays whole.

use super::linked::Linked;
use super::path::Path;
use crate::resources::resource::{Excess, Resource};
use crate::resources::segment_tree::SegmentTree;
use crate::support::NONE;
use crate::support::budget::Meter;

/// What it takes to append a stretch that is remembered.
const TICKS_PER_STRETCH: usize = 12;

/// The slots at which a stretch begins and ends, and the node before it.
type Key = [u32; 3];

/// A stretch and the step into it.
#[derive(Clone, Copy)]
struct Known<R: Resource> {
    key: Key,
    step: R::Step,
    segment: R::Segment,
}

impl<R: Resource> Known<R> {
    fn nothing() -> Self {
        Self { key: [NONE; 3], step: R::Step::default(), segment: R::Segment::default() }
    }

    /// Appends the nodes between two positions of a tree's order to a segment that ends at `tail`.
    #[inline]
    fn append(
        &mut self,
        so_far: R::Segment,
        tail: u32,
        tree: &SegmentTree<R>,
        [first, last]: [u32; 2],
        name: [u32; 2],
        meter: &mut Meter,
    ) -> R::Segment {
        if self.key[..2] != name {
            self.segment = tree.between(first as usize, last as usize);
            meter.charge(SegmentTree::<R>::ticks(first as usize, last as usize));
        }
        let key = [name[0], name[1], tail];
        if std::mem::replace(&mut self.key, key) != key {
            let head = tree.order()[first as usize] as usize;
            self.step =
                if tail == NONE { R::Step::default() } else { tree.resource.step(tail as usize, head) };
        }
        meter.charge(TICKS_PER_STRETCH);
        R::concatenate(so_far, self.step, self.segment)
    }
}

/// For a [`Path`], whose stretches are its pieces.
pub struct PieceSegments<R: Resource> {
    forwards: SegmentTree<R>,
    backwards: SegmentTree<R>,
    /// Which of the path's arrays the trees are over.
    array: Option<u64>,
    /// By piece.
    known: Vec<Known<R>>,
}

impl<R: Resource> PieceSegments<R> {
    pub fn new(resource: R) -> Self {
        Self {
            forwards: SegmentTree::new(resource),
            backwards: SegmentTree::new(resource),
            array: None,
            known: Vec::new(),
        }
    }

    pub fn excess(&mut self, path: &Path, meter: &mut Meter) -> Excess {
        let (nodes, number) = path.array();
        if self.array.replace(number) != Some(number) {
            meter.charge(self.forwards.load(nodes.iter().copied()));
            meter.charge(self.backwards.load(nodes.iter().rev().copied()));
            self.known.clear();
        }
        self.known.resize(self.known.len().max(path.pieces()), Known::nothing());
        let top = nodes.len() as u32 - 1;
        let mut whole = R::Segment::default();
        let mut tail = NONE;
        for (piece, slots @ [entry, exit]) in path.walk_pieces() {
            whole = if entry <= exit {
                self.known[piece].append(whole, tail, &self.forwards, slots, slots, meter)
            } else {
                self.known[piece].append(
                    whole,
                    tail,
                    &self.backwards,
                    [top - entry, top - exit],
                    slots,
                    meter,
                )
            };
            tail = nodes[exit as usize];
        }
        R::excess(whole)
    }
}

/// For a [`Linked`] path, whose stretches end where a node has another successor than it had.
pub struct LinkedSegments<R: Resource> {
    tree: SegmentTree<R>,
    slot: Vec<u32>,
    /// The slots at which stretches end, rising: at the path's last commit, and when it was last asked about.
    kept: Vec<u32>,
    ends: Vec<u32>,
    /// By the slot at which they begin.
    known: Vec<Known<R>>,
}

impl<R: Resource> LinkedSegments<R> {
    /// Does nothing without a resource.
    pub fn new(resource: R, order: &[u32], meter: &mut Meter) -> Self {
        let tree = SegmentTree::new(resource);
        let mut segments =
            Self { tree, slot: Vec::new(), kept: Vec::new(), ends: Vec::new(), known: Vec::new() };
        if R::BINDS {
            segments.load(order, meter);
        }
        segments
    }

    fn load(&mut self, order: &[u32], meter: &mut Meter) {
        meter.charge(self.tree.load(order.iter().copied()) + 5 * order.len());
        self.slot.resize(order.len(), 0);
        order.iter().zip(0..).for_each(|(&node, slot)| self.slot[node as usize] = slot);
        self.kept.clear();
        self.known.clear();
        self.known.resize(order.len(), Known::nothing());
    }

    pub fn excess(&mut self, path: &Linked, meter: &mut Meter) -> Excess {
        let order = self.tree.order();
        let next = |slot: u32| path.cells[order[slot as usize] as usize].next;
        let changed = path.changed().map(|node| self.slot[node as usize]);
        let is_end = |&slot: &u32| order.get(slot as usize + 1).is_some_and(|&before| before != next(slot));
        self.ends.clear();
        self.ends.extend(self.kept.iter().copied().chain(changed).filter(is_end));
        self.ends.push(order.len() as u32 - 1);
        self.ends.sort_unstable();
        meter.charge(200 + 25 * self.ends.len());
        self.ends.dedup();
        let mut whole = R::Segment::default();
        let mut tail = NONE;
        let mut head = 0;
        while head != NONE {
            let first = self.slot[head as usize];
            let slots = [first, self.ends[self.ends.partition_point(|&end| end < first)]];
            whole = self.known[first as usize].append(whole, tail, &self.tree, slots, slots, meter);
            tail = order[slots[1] as usize];
            head = next(slots[1]);
        }
        R::excess(whole)
    }

    /// Takes the news that the path is kept as it was last asked about. With many stretches it starts afresh.
    pub fn commit(&mut self, path: &Linked, meter: &mut Meter) {
        self.kept.clone_from(&self.ends);
        if self.kept.len().pow(2) > 4 * path.cells.len() {
            self.load(&path.order(), meter);
        }
    }
}
