//! Load: the running sum of what the nodes take on stays from 0 to the capacity.
//!
//! A state is that sum, and each node that it is out of range at adds to the excess. A segment instead puts the load
//! back in range and counts what that takes, as the time warp does, so that two of them join in constant time.

use super::resource::{Excess, Resource};
use crate::model::limits::NO_LIMIT;

#[derive(Clone, Copy)]
pub struct Load<'a> {
    /// Of the core nodes.
    pub loads: &'a [i64],
    pub capacity: i64,
}

#[derive(Clone, Copy)]
pub struct LoadSegment {
    /// The loads on arrival with which its excess is least.
    pub least: i64,
    pub most: i64,
    /// What it then adds to the load, and that excess.
    pub change: i64,
    pub over: i64,
}

impl Default for LoadSegment {
    fn default() -> Self {
        Self { least: 0, most: NO_LIMIT, change: 0, over: 0 }
    }
}

impl LoadSegment {
    /// Its excess with some load on arrival.
    #[inline]
    pub fn over_with(&self, aboard: i64) -> i64 {
        self.over + (self.least - aboard).max(aboard - self.most).max(0)
    }
}

impl Resource for Load<'_> {
    type State = i64;
    /// The same nodes leave the same load in any order.
    type Rest = ();
    type Step = ();
    type Segment = LoadSegment;

    fn first(&self, node: usize) -> (i64, Excess) {
        self.extend(0, node, node)
    }

    #[inline]
    fn extend(&self, load: i64, _: usize, head: usize) -> (i64, Excess) {
        let load = load + self.loads[head];
        (load, Excess { late: 0, over: (load - self.capacity).max(-load).max(0) })
    }

    #[inline]
    fn dominates(load: i64, other: i64) -> bool {
        load == other
    }

    #[inline]
    fn begin(_: i64) -> i64 {
        0
    }

    fn last(&self) {}

    fn prepend(&self, (): (), _: usize, _: usize) {}

    fn join(_: i64, (): ()) -> Excess {
        Excess::NONE
    }

    fn step(&self, _: usize, _: usize) {}

    #[inline]
    fn segment(&self, node: usize) -> LoadSegment {
        let change = self.loads[node].clamp(-self.capacity, self.capacity);
        let over = (self.loads[node] - change).abs();
        LoadSegment { least: (-change).max(0), most: self.capacity - change.max(0), change, over }
    }

    #[inline]
    fn concatenate(first: LoadSegment, (): (), second: LoadSegment) -> LoadSegment {
        let least = second.least - first.change;
        let most = second.most - first.change;
        let lacking = (least - first.most).max(0);
        let spilt = (first.least - most).max(0);
        LoadSegment {
            least: least.max(first.least) - lacking,
            most: most.min(first.most) + spilt,
            change: first.change + lacking - spilt + second.change,
            over: first.over + lacking + spilt + second.over,
        }
    }

    #[inline]
    fn excess(segment: LoadSegment) -> Excess {
        Excess { late: 0, over: segment.over_with(0) }
    }

    fn ticks(&self) -> usize {
        2 + self.loads.len() / 30_000
    }
}
