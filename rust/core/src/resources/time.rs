//! Time: each node begins within its window, and waiting is free.
//!
//! A node that is late counts as begun at its latest, so one delay is charged once (the time warp of Nagata, Braysy
//! and Dullaert). Segments are summed up as by Vidal, Crainic, Gendreau and Prins.

use super::resource::{Excess, Resource};
use crate::model::limits::NO_LIMIT;
use crate::prepare::table::ArcTable;

/// When each core node may begin.
#[derive(Clone)]
pub struct Windows {
    pub earliest: Vec<i64>,
    pub latest: Vec<i64>,
}

#[derive(Clone, Copy)]
pub struct Time<'a> {
    /// From the beginning of the tail to the arrival at the head.
    pub steps: &'a ArcTable<'a>,
    pub windows: &'a Windows,
}

#[derive(Clone, Copy)]
pub struct TimeSegment {
    /// From the beginning of its first node to that of its last, with the waits and less the lateness.
    pub duration: i64,
    pub late: i64,
    /// When it can begin with the least duration and lateness.
    pub earliest: i64,
    pub latest: i64,
}

impl Default for TimeSegment {
    fn default() -> Self {
        Self { duration: 0, late: 0, earliest: 0, latest: NO_LIMIT }
    }
}

impl Time<'_> {
    #[inline]
    pub fn arrive(&self, now: i64, node: usize) -> (i64, Excess) {
        let begin = now.max(self.windows.earliest[node]);
        let latest = self.windows.latest[node];
        (begin.min(latest), Excess { late: (begin - latest).max(0), over: 0 })
    }
}

impl Resource for Time<'_> {
    /// When the node begins.
    type State = i64;
    /// The latest beginning that makes nothing later.
    type Rest = i64;
    type Step = i64;
    type Segment = TimeSegment;

    fn first(&self, node: usize) -> (i64, Excess) {
        self.arrive(0, node)
    }

    #[inline]
    fn extend(&self, begin: i64, tail: usize, head: usize) -> (i64, Excess) {
        self.arrive(begin + self.steps.at(tail, head), head)
    }

    #[inline]
    fn dominates(begin: i64, other: i64) -> bool {
        begin <= other
    }

    #[inline]
    fn begin(begin: i64) -> i64 {
        begin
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
    fn step(&self, tail: usize, head: usize) -> i64 {
        self.steps.at(tail, head)
    }

    #[inline]
    fn segment(&self, node: usize) -> TimeSegment {
        let earliest = self.windows.earliest[node];
        let late = (earliest - self.windows.latest[node]).max(0);
        TimeSegment { duration: 0, late, earliest, latest: self.windows.latest[node] + late }
    }

    #[inline]
    fn concatenate(first: TimeSegment, step: i64, second: TimeSegment) -> TimeSegment {
        let offset = first.duration + step;
        let wait = (second.earliest - offset - first.latest).max(0);
        let late = (first.earliest + offset - second.latest).max(0);
        TimeSegment {
            duration: offset + wait - late + second.duration,
            late: first.late + late + second.late,
            earliest: (second.earliest - offset).max(first.earliest) - wait,
            latest: (second.latest - offset).min(first.latest) + late,
        }
    }

    #[inline]
    fn excess(segment: TimeSegment) -> Excess {
        Excess { late: segment.late, over: 0 }
    }

    fn ticks(&self) -> usize {
        self.steps.ticks()
    }
}
