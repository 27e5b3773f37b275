//! The rules that depend on all that came before a node, each stated once.
//!
//! A path may break them by an *excess*. A node that is late counts as begun at its latest, so one delay is charged
//! once (the time warp of Nagata, Braysy and Dullaert).

use std::ops::{Add, Sub};

use super::table::Table;
use crate::model::limits::NO_LIMIT;
use crate::prepare::limits::Windows;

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

pub trait Rule: Copy + Send + Sync {
    /// What a path so far leaves to its last node.
    type State: Copy + Default + PartialEq + Send + Sync;
    /// What the rest of a path asks of its first node.
    type Rest: Copy + Default + PartialEq + Send;

    fn first(&self) -> (Self::State, Excess);

    fn extend(&self, state: Self::State, tail: usize, head: usize) -> (Self::State, Excess);

    /// What the last node asks by itself.
    fn last(&self) -> Self::Rest;

    fn prepend(&self, rest: Self::Rest, tail: usize, head: usize) -> Self::Rest;

    /// What a path adds to the excess that the rest has in any case, where both share a node.
    fn join(state: Self::State, rest: Self::Rest) -> Excess;

    /// Whether all that can follow `other` can follow `state`, where both have visited the same nodes.
    fn dominates(state: Self::State, other: Self::State) -> bool;

    /// Whether it is plain that a path can never get from its last node to another in time.
    fn misses(&self, state: Self::State, from: usize, to: usize) -> bool;

    /// When the last node of a path begins, or 0 if the rule knows no time.
    fn begin(state: Self::State) -> i64;

    /// About what [`Self::extend`] takes.
    fn ticks(&self) -> usize;
}

#[derive(Clone, Copy)]
pub struct Time<'a> {
    /// From the beginning of the tail to the arrival at the head.
    pub steps: &'a Table<'a>,
    pub windows: &'a Windows,
}

impl Time<'_> {
    #[inline]
    fn arrive(&self, now: i64, node: usize) -> (i64, Excess) {
        let (begin, latest) = (now.max(self.windows.earliest[node]), self.windows.latest[node]);
        (begin.min(latest), Excess { late: (begin - latest).max(0), over: 0 })
    }
}

impl Rule for Time<'_> {
    /// When the node begins.
    type State = i64;
    /// The latest beginning that makes nothing later.
    type Rest = i64;

    fn first(&self) -> (i64, Excess) {
        self.arrive(0, 0)
    }

    #[inline]
    fn extend(&self, begin: i64, tail: usize, head: usize) -> (i64, Excess) {
        self.arrive(begin + self.steps.at(tail, head), head)
    }

    fn last(&self) -> i64 {
        self.windows.latest[self.windows.latest.len() - 1]
    }

    #[inline]
    fn prepend(&self, rest: i64, tail: usize, head: usize) -> i64 {
        let needed = if rest == NO_LIMIT { rest } else { rest - self.steps.at(tail, head) };
        needed.max(self.windows.earliest[tail]).min(self.windows.latest[tail])
    }

    #[inline]
    fn join(begin: i64, rest: i64) -> Excess {
        Excess { late: (begin - rest).max(0), over: 0 }
    }

    #[inline]
    fn dominates(begin: i64, other: i64) -> bool {
        begin <= other
    }

    #[inline]
    fn misses(&self, begin: i64, from: usize, to: usize) -> bool {
        begin + self.windows.least[from * self.windows.latest.len() + to] > self.windows.latest[to]
    }

    fn begin(begin: i64) -> i64 {
        begin
    }

    fn ticks(&self) -> usize {
        self.steps.ticks()
    }
}

#[derive(Clone, Copy)]
pub struct Load<'a> {
    /// Of the core nodes.
    pub loads: &'a [i64],
    pub capacity: i64,
}

/// The load is a function of the nodes visited, so it neither asks anything of the rest nor tells two paths apart.
impl Rule for Load<'_> {
    type State = i64;
    type Rest = ();

    fn first(&self) -> (i64, Excess) {
        self.extend(0, 0, 0)
    }

    #[inline]
    fn extend(&self, load: i64, _: usize, head: usize) -> (i64, Excess) {
        let load = load + self.loads[head];
        (load, Excess { late: 0, over: (load - self.capacity).max(-load).max(0) })
    }

    fn last(&self) {}

    fn prepend(&self, (): (), _: usize, _: usize) {}

    fn join(_: i64, (): ()) -> Excess {
        Excess::NONE
    }

    fn dominates(_: i64, _: i64) -> bool {
        true
    }

    fn misses(&self, _: i64, _: usize, _: usize) -> bool {
        false
    }

    fn begin(_: i64) -> i64 {
        0
    }

    fn ticks(&self) -> usize {
        2 + self.loads.len() / 30_000
    }
}

impl<A: Rule, B: Rule> Rule for (A, B) {
    type State = (A::State, B::State);
    type Rest = (A::Rest, B::Rest);

    fn first(&self) -> (Self::State, Excess) {
        let (a, b) = (self.0.first(), self.1.first());
        ((a.0, b.0), a.1 + b.1)
    }

    #[inline]
    fn extend(&self, state: Self::State, tail: usize, head: usize) -> (Self::State, Excess) {
        let (a, b) = (self.0.extend(state.0, tail, head), self.1.extend(state.1, tail, head));
        ((a.0, b.0), a.1 + b.1)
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
    fn dominates(state: Self::State, other: Self::State) -> bool {
        A::dominates(state.0, other.0) && B::dominates(state.1, other.1)
    }

    #[inline]
    fn misses(&self, state: Self::State, from: usize, to: usize) -> bool {
        self.0.misses(state.0, from, to) || self.1.misses(state.1, from, to)
    }

    fn begin(state: Self::State) -> i64 {
        A::begin(state.0).max(B::begin(state.1))
    }

    fn ticks(&self) -> usize {
        self.0.ticks().max(self.1.ticks())
    }
}
