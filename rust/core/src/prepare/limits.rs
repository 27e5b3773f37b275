//! The user's times and loads on core nodes.

use super::encoding::Encoding;
use crate::model::costs::Costs;
use crate::model::limits::{Limits, Times};

impl Encoding<'_> {
    /// How far a path is from keeping the windows and the capacity.
    pub fn excess(&self, path: &[u32]) -> f64 {
        self.problem.limits.map_or(0.0, |limits| limits.excess(self, path))
    }
}

impl Times<'_> {
    /// The same between two core nodes. The step from or to a free end takes no time.
    #[inline]
    pub(crate) fn on_arc(&self, encoding: &Encoding, tail: usize, head: usize, side: usize) -> i64 {
        let Some(from) = encoding.node(tail) else { return 0 };
        let Some(to) = encoding.node(head) else { return self.after(from, 0.0) };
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
}

impl Limits<'_> {
    /// How late the nodes of an order are and how far its loads are out of range, in all. It is 0 only if the order
    /// keeps the limits. This is the definition, which shares nothing with the methods but the steps' times.
    pub(crate) fn excess(&self, encoding: &Encoding, path: &[u32]) -> f64 {
        let visits = &path[..path.len() - usize::from(encoding.problem.round_trip)];
        let mut excess = 0.0;
        let order =
            || visits.iter().enumerate().filter_map(|(at, &core)| Some((at, encoding.node(core as usize)?)));
        if let Some(times) = &self.times {
            let side = times.steps.side();
            let mut now = 0;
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
        let largest = self.loads.iter().map(|load| load.abs()).max().unwrap_or(0);
        let mut load = 0;
        for (_, node) in order().filter(|_| largest > 0) {
            load += self.loads[node as usize];
            excess += (load - self.capacity).max(-load).max(0) as f64 / largest as f64;
        }
        excess
    }
}
