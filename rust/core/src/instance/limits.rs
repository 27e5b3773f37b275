//! Time windows and loads as their user states them, in whole ticks of time and units of load.

use super::encoding::Encoding;
use super::problem::Costs;

/// The latest beginning of a node that has none, and the capacity where there is none.
pub const NO_LIMIT: i64 = 1 << 61;
/// The most that the number of nodes times the horizon, or times the largest load, may be.
pub const MAX_SPAN: i64 = 1 << 57;
/// Added to a step's ticks before they are rounded down, so that a decimal whose float is a hair short stays exact.
pub const ROUNDING_MARGIN: f64 = 0.0625;

/// Time counts from 0, when the first node can begin.
#[derive(Clone, Copy)]
pub struct Times<'a> {
    pub earliest: &'a [i64],
    pub latest: &'a [i64],
    pub durations: &'a [i64],
    /// When a round trip must be back.
    pub back_by: i64,
    /// Later than every limit. Whatever takes longer is as late as if it took this long.
    pub horizon: i64,
    /// A step takes its cell times `factor`. The rows are the `places`, or else the nodes.
    pub steps: Costs<'a>,
    pub places: &'a [u32],
    pub factor: f64,
}

impl Times<'_> {
    /// From the beginning of one node to the arrival at the next.
    #[inline]
    pub(crate) fn between(&self, tail: u32, head: u32, side: usize) -> i64 {
        let [row, column] =
            [tail, head].map(|node| *self.places.get(node as usize).unwrap_or(&node) as usize);
        let cell = match &self.steps {
            _ if tail == head => 0.0,
            Costs::Integer { cells, .. } => cells[row * side + column] as f64,
            Costs::Float { cells, .. } => cells[row * side + column],
            Costs::Points { points, .. } => points.distance(row, column),
        };
        self.durations[tail as usize] + ((cell * self.factor + ROUNDING_MARGIN) as i64).clamp(0, self.horizon)
    }

    fn is_valid(&self, size: usize) -> bool {
        let (rows, span) = (self.steps.side(), -1..=self.horizon);
        let is_limit = |limit: &i64| *limit == NO_LIMIT || span.contains(limit);
        [self.earliest, self.latest, self.durations].iter().all(|each| each.len() == size)
            && (0..=MAX_SPAN / size as i64).contains(&self.horizon)
            && self.earliest.iter().chain(self.durations).all(|time| (0..=self.horizon).contains(time))
            && self.latest.iter().chain([&self.back_by]).all(is_limit)
            && self.steps.is_whole()
            && if self.places.is_empty() { rows == size } else { self.places.len() == size }
            && self.places.iter().all(|&place| (place as usize) < rows)
    }
}

#[derive(Clone, Copy)]
pub struct Limits<'a> {
    pub times: Option<Times<'a>>,
    /// Empty, or what each node takes on. The running sum stays from 0 to the capacity.
    pub loads: &'a [i64],
    pub capacity: i64,
}

impl Limits<'_> {
    pub(super) fn is_valid(&self, size: usize) -> bool {
        let most = MAX_SPAN / size as i64;
        self.times.is_none_or(|times| times.is_valid(size))
            && [0, size].contains(&self.loads.len())
            && self.loads.iter().all(|load| (-most..=most).contains(load))
            && (0..=NO_LIMIT).contains(&self.capacity)
    }

    /// How late the nodes of an order are and how far its loads are out of range, in all. It is 0 only if the order
    /// keeps the limits. This is the definition, which shares nothing with the methods but the steps' times.
    pub(crate) fn excess(&self, encoding: &Encoding, path: &[u32]) -> f64 {
        let (order, mut excess) = (encoding.order(path), 0.0);
        if let Some(times) = &self.times {
            let (side, mut now) = (times.steps.side(), 0);
            let lateness = |now: i64, latest: i64| (now - latest).max(0) as f64 / (times.horizon + 1) as f64;
            for (at, &node) in order.iter().enumerate() {
                now += at.checked_sub(1).map_or(0, |before| times.between(order[before], node, side));
                now = now.max(times.earliest[node as usize]);
                excess += lateness(now, times.latest[node as usize]);
            }
            if encoding.problem.round_trip {
                excess +=
                    lateness(now + times.between(order[order.len() - 1], order[0], side), times.back_by);
            }
        }
        let (largest, mut load) = (self.loads.iter().map(|load| load.abs()).max().unwrap_or(0), 0);
        for &node in order.iter().filter(|_| largest > 0) {
            load += self.loads[node as usize];
            excess += (load - self.capacity).max(-load).max(0) as f64 / largest as f64;
        }
        excess
    }
}
