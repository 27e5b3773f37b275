//! Time windows and loads as their user states them, in whole ticks of time and units of load.

use super::encoding::Encoding;
use super::problem::{Costs, Problem};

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
    /// When a round trip that starts at each node must be back.
    pub back_by: &'a [i64],
    /// Later than every limit. Whatever takes longer is as late as if it took this long.
    pub horizon: i64,
    /// A step takes its cell times `factor`. The rows are the `places`, or else the nodes. Points
    /// are those at which the ways are left and entered, if there are ways.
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
        self.after(tail, cell)
    }

    /// The same between two core nodes. A free end takes no time.
    #[inline]
    pub(crate) fn on_arc(&self, encoding: &Encoding, tail: usize, head: usize, side: usize) -> i64 {
        let Some((from, to)) = encoding.node(tail).zip(encoding.node(head)) else { return 0 };
        match (&encoding.choices, &self.steps) {
            (Some(choices), Costs::Points { points, .. })
                if from != to || choices.exit[tail] != encoding.place[head] =>
            {
                let way = |core: usize| encoding.problem.ways[choices.ways.items[core] as usize];
                self.after(from, points.distance(way(tail)[2] as usize, way(head)[1] as usize))
            }
            _ => self.between(from, to, side),
        }
    }

    #[inline]
    fn after(&self, tail: u32, cell: f64) -> i64 {
        self.durations[tail as usize] + ((cell * self.factor + ROUNDING_MARGIN) as i64).clamp(0, self.horizon)
    }

    fn is_valid(&self, problem: &Problem) -> bool {
        let (size, rows, span) = (problem.size, self.steps.side(), -1..=self.horizon);
        let is_by_ways = !problem.ways.is_empty() && matches!(self.steps, Costs::Points { .. });
        let is_limit = |limit: &i64| *limit == NO_LIMIT || span.contains(limit);
        [self.earliest, self.latest, self.durations, self.back_by].iter().all(|each| each.len() == size)
            && (0..=MAX_SPAN / size as i64).contains(&self.horizon)
            && self.earliest.iter().chain(self.durations).all(|time| (0..=self.horizon).contains(time))
            && self.latest.iter().chain(self.back_by).all(is_limit)
            && self.steps.is_whole()
            && if is_by_ways {
                self.places.is_empty() && problem.ways.iter().all(|way| (way[1].max(way[2]) as usize) < rows)
            } else if self.places.is_empty() {
                rows == size
            } else {
                self.places.len() == size
            }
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
    pub(super) fn is_valid(&self, problem: &Problem) -> bool {
        let (size, most) = (problem.size, MAX_SPAN / problem.size as i64);
        self.times.is_none_or(|times| times.is_valid(problem))
            && [0, size].contains(&self.loads.len())
            && self.loads.iter().all(|load| (-most..=most).contains(load))
            && (0..=NO_LIMIT).contains(&self.capacity)
    }

    /// The load of each core node. A free end and the return of a round trip have none.
    pub(crate) fn core_loads(&self, encoding: &Encoding) -> Vec<i64> {
        let returns = encoding.returns();
        let load = |core| self.loads.get(encoding.node(core).filter(|_| !returns.contains(&core))? as usize);
        (0..encoding.len()).map(|core| load(core).map_or(0, |&load| load)).collect()
    }

    /// How late the nodes of an order are and how far its loads are out of range, in all. It is 0 only if the order
    /// keeps the limits. This is the definition, which shares nothing with the methods but the steps' times.
    pub(crate) fn excess(&self, encoding: &Encoding, path: &[u32]) -> f64 {
        let (visits, mut excess) = (&path[..path.len() - usize::from(encoding.problem.round_trip)], 0.0);
        let order =
            || visits.iter().enumerate().filter_map(|(at, &core)| Some((at, encoding.node(core as usize)?)));
        if let Some(times) = &self.times {
            let (side, mut now) = (times.steps.side(), 0);
            let lateness = |now: i64, latest: i64| (now - latest).max(0) as f64 / (times.horizon + 1) as f64;
            let step = |at: usize| times.on_arc(encoding, path[at] as usize, path[at + 1] as usize, side);
            for (at, node) in order() {
                now += at.checked_sub(1).map_or(0, step);
                now = now.max(times.earliest[node as usize]);
                excess += lateness(now, times.latest[node as usize]);
            }
            if let Some((_, first)) = order().next().filter(|_| encoding.problem.round_trip) {
                excess += lateness(now + step(path.len() - 2), times.back_by[first as usize]);
            }
        }
        let (largest, mut load) = (self.loads.iter().map(|load| load.abs()).max().unwrap_or(0), 0);
        for (_, node) in order().filter(|_| largest > 0) {
            load += self.loads[node as usize];
            excess += (load - self.capacity).max(-load).max(0) as f64 / largest as f64;
        }
        excess
    }
}

/// When each core node may begin.
#[derive(Clone)]
pub struct Windows {
    pub earliest: Vec<i64>,
    pub latest: Vec<i64>,
    /// Empty, or for every two nodes a time that must pass between their beginnings.
    pub least: Vec<i64>,
}

impl Windows {
    pub fn new(encoding: &Encoding, limits: &Limits) -> Self {
        let n = encoding.len();
        let (mut earliest, mut latest) = (vec![0; n], vec![NO_LIMIT; n]);
        if let Some(times) = &limits.times {
            for (core, node) in (0..n).filter_map(|core| Some((core, encoding.node(core)? as usize))) {
                (earliest[core], latest[core]) = (times.earliest[node], times.latest[node]);
            }
            for core in encoding.returns() {
                let back_by = encoding.node(core).map_or(NO_LIMIT, |node| times.back_by[node as usize]);
                (earliest[core], latest[core]) = (0, back_by);
            }
        }
        Self { earliest, latest, least: Vec::new() }
    }
}
