//! Windows and loads along a path of ways. The load depends on the ways taken, so it is part of a path's state.

use crate::model::limits::{Limits, Times};
use crate::prepare::encoding::Encoding;
use crate::prepare::limits::Windows;

/// When the last node of a path begins, and the load on leaving it.
#[derive(Clone, Copy, Default)]
pub struct State {
    pub time: i64,
    pub load: i64,
}

impl State {
    #[inline]
    pub fn dominates(self, other: Self) -> bool {
        self.time <= other.time && self.load == other.load
    }
}

/// A stretch of a path, summed up as by Vidal, Crainic, Gendreau and Prins. What is late counts as begun in time.
#[derive(Clone, Copy, Default)]
pub struct Stretch {
    duration: i64,
    late: i64,
    /// When it can begin with the least duration and lateness.
    earliest: i64,
    latest: i64,
    /// Its loads in all, and the least and the greatest of their running sums.
    sum: i64,
    low: i64,
    high: i64,
}

pub struct Gauge<'a> {
    encoding: &'a Encoding<'a>,
    times: Option<(&'a Times<'a>, usize)>,
    pub windows: Windows,
    pub loads: Vec<i64>,
    pub capacity: i64,
}

impl<'a> Gauge<'a> {
    pub fn new(encoding: &'a Encoding<'a>, limits: &'a Limits<'a>) -> Self {
        let times = limits.times.as_ref().map(|times| (times, times.steps.side()));
        let (windows, loads) = (Windows::new(encoding, limits), limits.core_loads(encoding));
        Self { encoding, times, windows, loads, capacity: limits.capacity }
    }

    /// From the beginning of the tail to the arrival at the head.
    #[inline]
    pub fn step(&self, tail: u32, head: u32) -> i64 {
        self.times.map_or(0, |(times, side)| times.on_arc(self.encoding, tail as usize, head as usize, side))
    }

    /// The state at a node that a path reaches at some time with some load, unless that breaks a limit.
    #[inline]
    pub fn enter(&self, arrival: State, node: u32) -> Option<State> {
        let node = node as usize;
        let (time, load) = (arrival.time.max(self.windows.earliest[node]), arrival.load + self.loads[node]);
        (time <= self.windows.latest[node] && (0..=self.capacity).contains(&load))
            .then_some(State { time, load })
    }

    #[inline]
    pub fn extend(&self, state: State, tail: u32, head: u32) -> Option<State> {
        self.enter(State { time: state.time + self.step(tail, head), ..state }, head)
    }

    #[inline]
    pub fn stretch(&self, node: u32) -> Stretch {
        let node = node as usize;
        let (earliest, latest, load) =
            (self.windows.earliest[node], self.windows.latest[node], self.loads[node]);
        let late = (earliest - latest).max(0);
        Stretch { duration: late, late, earliest, latest: latest + late, sum: load, low: load, high: load }
    }

    /// The stretch of some nodes, of which there must be one.
    pub fn along(&self, path: &[u32]) -> Stretch {
        let join =
            |so_far: Stretch, arc: &[u32]| so_far.then(self.step(arc[0], arc[1]), self.stretch(arc[1]));
        path.windows(2).fold(self.stretch(path[0]), join)
    }

    /// How late a whole path is, and how far its load is out of range.
    #[inline]
    pub fn excess(&self, whole: Stretch) -> [i64; 2] {
        [whole.late, (whole.high - self.capacity).max(0) + (-whole.low).max(0)]
    }
}

impl Stretch {
    #[inline]
    pub fn then(self, step: i64, next: Self) -> Self {
        let offset = self.duration - self.late + step;
        let wait = (next.earliest - offset - self.latest).max(0);
        let late = (self.earliest + offset - next.latest).max(0);
        Self {
            duration: self.duration + step + wait + next.duration,
            late: self.late + late + next.late,
            earliest: (next.earliest - offset).max(self.earliest) - wait,
            latest: (next.latest - offset).min(self.latest) + late,
            sum: self.sum + next.sum,
            low: self.low.min(self.sum + next.low),
            high: self.high.max(self.sum + next.high),
        }
    }
}
