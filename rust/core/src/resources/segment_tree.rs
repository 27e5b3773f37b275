//! The segment of any stretch of a fixed order, in logarithmic time.
//!
//! A path that differs from that order in a few places is a few such stretches, so its excess is known without a walk
//! along it.

use super::resource::Resource;

pub struct SegmentTree<R: Resource> {
    pub resource: R,
    order: Vec<u32>,
    /// A binary heap, whose leaves are each a node and the step out of it.
    segments: Vec<R::Segment>,
}

impl<R: Resource> SegmentTree<R> {
    pub fn new(resource: R) -> Self {
        Self { resource, order: Vec::new(), segments: Vec::new() }
    }

    pub fn order(&self) -> &[u32] {
        &self.order
    }

    /// Takes another order, and returns about what that took.
    pub fn load(&mut self, order: impl Iterator<Item = u32>) -> usize {
        self.order.clear();
        self.order.extend(order);
        let leaves = self.order.len() - 1;
        self.segments.resize(2 * leaves, R::Segment::default());
        for (leaf, arc) in self.segments[leaves..].iter_mut().zip(self.order.windows(2)) {
            let step = self.resource.step(arc[0] as usize, arc[1] as usize);
            *leaf = R::concatenate(self.resource.segment(arc[0] as usize), step, R::Segment::default());
        }
        for parent in (1..leaves).rev() {
            self.segments[parent] = Self::joined(self.segments[2 * parent], self.segments[2 * parent + 1]);
        }
        leaves * (8 + self.resource.ticks())
    }

    #[inline]
    fn joined(first: R::Segment, second: R::Segment) -> R::Segment {
        R::concatenate(first, R::Step::default(), second)
    }

    /// The nodes from one position to another, both included.
    pub fn between(&self, first: usize, last: usize) -> R::Segment {
        let leaves = self.order.len() - 1;
        let mut front = R::Segment::default();
        let mut back = self.resource.segment(self.order[last] as usize);
        let mut low = leaves + first;
        let mut high = leaves + last;
        while low < high {
            if low % 2 == 1 {
                front = Self::joined(front, self.segments[low]);
            }
            if high % 2 == 1 {
                back = Self::joined(self.segments[high - 1], back);
            }
            low = low.div_ceil(2);
            high /= 2;
        }
        Self::joined(front, back)
    }

    /// About what [`Self::between`] takes.
    pub fn ticks(first: usize, last: usize) -> usize {
        15 + 10 * (last - first + 1).ilog2() as usize
    }
}
