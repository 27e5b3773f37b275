//! What a resource must say: how it extends along a path, how two segments join, and when one state dominates another.
//!
//! A path may break a resource by an *excess*, which is zero exactly if the path keeps it.

use std::ops::{Add, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Excess {
    pub late: i64,
    pub over: i64,
}

impl Excess {
    pub const NONE: Self = Self { late: 0, over: 0 };
}

impl Add for Excess {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { late: self.late + other.late, over: self.over.saturating_add(other.over) }
    }
}

impl Sub for Excess {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self { late: self.late - other.late, over: self.over.saturating_sub(other.over) }
    }
}

pub trait Resource: Copy + Send + Sync {
    /// False only for `()`, so that the code for resources is compiled away.
    const BINDS: bool = true;

    /// What a path so far leaves to its last node.
    type State: Copy + Default + PartialEq + Send + Sync;
    /// What the rest of a path asks of its first node, whatever the order of the nodes before it.
    type Rest: Copy + Default + PartialEq + Send;
    /// What an arc uses up. The default is nothing.
    type Step: Copy + Default + Send + Sync;
    /// Any stretch of a path, summed up. The default has no nodes.
    type Segment: Copy + Default + Send + Sync;

    /// The state of a path that begins at a node.
    fn first(&self, node: usize) -> (Self::State, Excess);
    fn extend(&self, state: Self::State, tail: usize, head: usize) -> (Self::State, Excess);
    /// Whether all that can follow `other` can follow `state`.
    fn dominates(state: Self::State, other: Self::State) -> bool;
    /// When the last node of a path begins, or 0 if the resource knows no time.
    fn begin(state: Self::State) -> i64;

    /// What the last node asks by itself.
    fn last(&self) -> Self::Rest;
    fn prepend(&self, rest: Self::Rest, tail: usize, head: usize) -> Self::Rest;
    /// What a path adds to the excess that the rest has in any case, where both share a node.
    fn join(state: Self::State, rest: Self::Rest) -> Excess;

    fn step(&self, tail: usize, head: usize) -> Self::Step;
    fn segment(&self, node: usize) -> Self::Segment;
    fn concatenate(first: Self::Segment, step: Self::Step, second: Self::Segment) -> Self::Segment;
    /// The excess of a path that begins with a segment, up to that one's end.
    fn excess(segment: Self::Segment) -> Excess;

    /// About what [`Self::extend`] takes.
    fn ticks(&self) -> usize;

    /// The segment of some nodes, of which there must be one.
    fn along(&self, path: &[u32]) -> Self::Segment {
        let append = |so_far, arc: &[u32]| {
            let step = self.step(arc[0] as usize, arc[1] as usize);
            Self::concatenate(so_far, step, self.segment(arc[1] as usize))
        };
        path.windows(2).fold(self.segment(path[0] as usize), append)
    }

    /// The positions at which a path's excess grows.
    fn faults(&self, path: &[u32]) -> impl Iterator<Item = usize> {
        let mut so_far = self.segment(path[0] as usize);
        (1..path.len()).filter(move |&at| {
            let before = Self::excess(so_far);
            let step = self.step(path[at - 1] as usize, path[at] as usize);
            so_far = Self::concatenate(so_far, step, self.segment(path[at] as usize));
            Self::excess(so_far) != before
        })
    }

    fn excess_of(&self, path: &[u32]) -> Excess {
        Self::excess(self.along(path))
    }
}

impl Resource for () {
    const BINDS: bool = false;

    type State = ();
    type Rest = ();
    type Step = ();
    type Segment = ();

    fn first(&self, _: usize) -> ((), Excess) {
        ((), Excess::NONE)
    }

    fn extend(&self, (): (), _: usize, _: usize) -> ((), Excess) {
        ((), Excess::NONE)
    }

    fn dominates((): (), (): ()) -> bool {
        true
    }

    fn begin((): ()) -> i64 {
        0
    }

    fn last(&self) {}

    fn prepend(&self, (): (), _: usize, _: usize) {}

    fn join((): (), (): ()) -> Excess {
        Excess::NONE
    }

    fn step(&self, _: usize, _: usize) {}

    fn segment(&self, _: usize) {}

    fn concatenate((): (), (): (), (): ()) {}

    fn excess((): ()) -> Excess {
        Excess::NONE
    }

    fn ticks(&self) -> usize {
        0
    }
}

impl<A: Resource, B: Resource> Resource for (A, B) {
    type State = (A::State, B::State);
    type Rest = (A::Rest, B::Rest);
    type Step = (A::Step, B::Step);
    type Segment = (A::Segment, B::Segment);

    fn first(&self, node: usize) -> (Self::State, Excess) {
        let a = self.0.first(node);
        let b = self.1.first(node);
        ((a.0, b.0), a.1 + b.1)
    }

    #[inline]
    fn extend(&self, state: Self::State, tail: usize, head: usize) -> (Self::State, Excess) {
        let a = self.0.extend(state.0, tail, head);
        let b = self.1.extend(state.1, tail, head);
        ((a.0, b.0), a.1 + b.1)
    }

    #[inline]
    fn dominates(state: Self::State, other: Self::State) -> bool {
        A::dominates(state.0, other.0) && B::dominates(state.1, other.1)
    }

    #[inline]
    fn begin(state: Self::State) -> i64 {
        A::begin(state.0).max(B::begin(state.1))
    }

    fn last(&self) -> Self::Rest {
        (self.0.last(), self.1.last())
    }

    #[inline]
    fn prepend(&self, rest: Self::Rest, tail: usize, head: usize) -> Self::Rest {
        (self.0.prepend(rest.0, tail, head), self.1.prepend(rest.1, tail, head))
    }

    #[inline]
    fn join(state: Self::State, rest: Self::Rest) -> Excess {
        A::join(state.0, rest.0) + B::join(state.1, rest.1)
    }

    #[inline]
    fn step(&self, tail: usize, head: usize) -> Self::Step {
        (self.0.step(tail, head), self.1.step(tail, head))
    }

    #[inline]
    fn segment(&self, node: usize) -> Self::Segment {
        (self.0.segment(node), self.1.segment(node))
    }

    #[inline]
    fn concatenate(first: Self::Segment, step: Self::Step, second: Self::Segment) -> Self::Segment {
        (A::concatenate(first.0, step.0, second.0), B::concatenate(first.1, step.1, second.1))
    }

    #[inline]
    fn excess(segment: Self::Segment) -> Excess {
        A::excess(segment.0) + B::excess(segment.1)
    }

    fn ticks(&self) -> usize {
        self.0.ticks().max(self.1.ticks())
    }
}
