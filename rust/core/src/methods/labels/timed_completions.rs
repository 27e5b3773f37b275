//! What it takes at least to complete a path under windows, from the routes of [`super::timed_routes`].
//!
//! Each visit earns a node's price and each node pays it once, which changes no path's weight. The volume algorithm
//! moves the prices until the lightest route visits each node about once. Values are whole numbers, so bounds are exact.

use super::timed_routes::{Neighbours, Route, Side, Step};
use crate::model::limits::NO_LIMIT;
use crate::model::matrix::Matrix;
use crate::resources::time::Time;
use crate::support::NONE;
use crate::support::budget::Meter;
use crate::support::lists::Lists;
use crate::support::volume::{Tuning, Volume};

/// Weights are scaled so that the cutoff has so many bits, and prices stay within a few more.
const BITS: u32 = 30;
const MOST_PRICE: i64 = 1 << (BITS + 4);
const TUNING: Tuning = Tuning {
    first_stride: 0.3,
    last_stride: 1e-3,
    growth: 1.2,
    growth_if_opposed: 1.0,
    shrinkage: 0.66,
    novelty: 0.15,
    least_norm: 1.0,
};
/// How much more careful the ascent gets after prices under which the routes were too many.
const RETREAT: f64 = 8.0;
/// Rounds between two attempts to drop steps.
const ROUNDS_PER_SIFTING: u32 = 15;
/// Cycles of up to so many nodes are forbidden at first, and longer ones as the prices settle.
const SHORT_CYCLE: usize = 4;
/// The most routes that one estimate looks at.
const LOOKS: usize = 24;

/// The routes from each node to an end, under one set of prices.
#[derive(Default)]
struct Endings {
    /// Lightest first.
    routes: Lists<Route>,
    /// The times and places of those that are sooner than every lighter one.
    front: Lists<(i64, u32)>,
}

impl Endings {
    fn new(mut routes: Vec<Route>, n: usize, meter: &mut Meter) -> Self {
        meter.charge(50 * routes.len());
        routes.sort_unstable_by_key(|route| (route.node, route.value, route.time));
        let mut endings = Self::default();
        let mut left = routes.as_slice();
        for node in 0..n as u32 {
            let (of_node, others) = left.split_at(left.partition_point(|route| route.node == node));
            let mut soonest = i64::MAX;
            let is_sooner = |&(time, _): &(i64, u32)| {
                let before = soonest;
                soonest = soonest.min(time);
                time < before
            };
            endings.front.push(of_node.iter().map(|route| route.time).zip(0..).filter(is_sooner));
            endings.routes.push(of_node.iter().copied());
            left = others;
        }
        endings
    }

    /// No route from a node that can begin at a time, and remembers none of `shunned`, has a lower value.
    #[inline]
    fn least(&self, node: usize, begin: i64, shunned: u8) -> Option<i64> {
        let front = &self.front[node];
        let first = front.get(front.partition_point(|&(time, _)| time > -begin))?.1 as usize;
        let fits = |route: &Route| route.time <= -begin && route.memory & shunned == 0;
        let mut routes = self.routes[node][first..].iter().enumerate();
        routes.find(|(looks, route)| *looks == LOOKS || fits(route)).map(|(_, route)| route.value)
    }
}

pub struct Completions {
    forwards: Side,
    backwards: Side,
    neighbours: Neighbours,
    /// A value is a weight shifted up by the first and down by the second.
    shifts: [u32; 2],
    ascent: Volume,
    /// The routes of the best prices.
    endings: Option<Endings>,
    rounds: u32,
}

impl Completions {
    /// `None` unless all nodes but the last have a deadline, which is what makes routes end.
    pub fn new(weights: &Matrix, time: Time, cutoff: i64, meter: &mut Meter) -> Option<Self> {
        let n = weights.n;
        let windows = time.windows;
        if windows.latest[..n - 1].contains(&NO_LIMIT) {
            return None;
        }
        let bits = cutoff.max(1).ilog2();
        let shifts = [BITS.saturating_sub(bits), bits.saturating_sub(BITS)];
        let side = |is_forwards: bool| {
            let mut steps = Lists::default();
            for from in 0..n {
                steps.push((0..n).filter_map(|to| {
                    let (tail, head) = if is_forwards { (from, to) } else { (to, from) };
                    let weight = weights.at(tail, head);
                    (weight < cutoff && tail != n - 1).then(|| Step {
                        node: to as u32,
                        weight: weight << shifts[0] >> shifts[1],
                        time: time.steps.at(tail, head),
                    })
                }));
            }
            let spans = windows.earliest.iter().zip(&windows.latest);
            let windows = spans.map(|(&a, &b)| if is_forwards { [a, b] } else { [-b, -a] }).collect();
            Side { origin: if is_forwards { 0 } else { n as u32 - 1 }, steps, windows }
        };
        meter.charge(10 * n * n);
        let forwards = side(true);
        let mut neighbours = Neighbours::new(n);
        // Nodes at one place must remember each other, or a route would go round them for ever.
        for (from, step) in forwards.steps.pairs().filter(|(_, step)| step.time == 0) {
            if time.steps.at(step.node as usize, from) == 0 {
                neighbours.forbid(from as u32, &[step.node]);
            }
        }
        Some(Self {
            forwards,
            backwards: side(false),
            neighbours,
            shifts,
            ascent: Volume::new(vec![0; n], TUNING),
            endings: None,
            rounds: 0,
        })
    }

    /// The least weight that has a value.
    #[inline]
    fn weight(&self, value: i64) -> i64 {
        let [up, down] = self.shifts;
        (value.clamp(0, 2 << BITS) + (1 << up) - 1) >> up << down
    }

    /// No path is lighter than both this and the cutoff.
    pub fn bound(&self) -> i64 {
        self.weight(self.ascent.value.unwrap_or(0))
    }

    pub fn has_converged(&self) -> bool {
        self.ascent.has_converged()
    }

    pub fn price(&self, node: usize) -> i64 {
        self.ascent.prices[node]
    }

    /// The least weight from a node that begins at a time through all that are not visited, whose prices with the
    /// node's own add up to `owed`.
    #[inline]
    pub fn estimate(&self, node: usize, begin: i64, owed: i64, is_visited: impl Fn(u32) -> bool) -> i64 {
        let Some(endings) = &self.endings else { return 0 };
        let shunned = self
            .neighbours
            .of(node)
            .iter()
            .rev()
            .fold(0, |bits, &other| bits << 1 | u8::from(is_visited(other)));
        self.weight(endings.least(node, begin, shunned).map_or(i64::MAX, |value| value + owed))
    }

    /// Tries one more set of prices.
    pub fn ascend(&mut self, cutoff: i64, meter: &mut Meter) {
        let aim = cutoff << self.shifts[0] >> self.shifts[1];
        let prices = self.ascent.trial(aim as f64, MOST_PRICE);
        let Some(routes) = self.backwards.routes(&self.neighbours, &prices, meter) else {
            self.ascent.slow_down(RETREAT);
            return;
        };
        let Some(mut route) = routes.iter().filter(|route| route.node == 0).min_by_key(|route| route.value)
        else {
            self.ascent.finish(i64::MAX);
            return;
        };
        let value = route.value + prices.iter().sum::<i64>();
        let mut nodes = vec![0];
        while route.parent != NONE {
            route = &routes[route.parent as usize];
            nodes.push(route.node);
        }
        let lacks = self.learn(&nodes);
        self.rounds += 1;
        if self.ascent.learn(&prices, value, &lacks) {
            self.endings = Some(Endings::new(routes, prices.len(), meter));
        }
        if self.rounds.is_multiple_of(ROUNDS_PER_SIFTING) {
            self.sift(cutoff, meter);
        }
        if lacks.iter().all(|&lack| lack == 0.0) {
            self.ascent.slow_down(f64::INFINITY);
        }
    }

    /// Forbids a route's cycles from now on, and says how many visits each node lacks.
    fn learn(&mut self, nodes: &[u32]) -> Vec<f64> {
        let mut lacks = vec![1.0; self.ascent.prices.len()];
        let mut seen = vec![None; self.ascent.prices.len()];
        for (at, &node) in nodes.iter().enumerate() {
            lacks[node as usize] -= 1.0;
            if let Some(before) = seen[node as usize].replace(at)
                && at - before <= SHORT_CYCLE + self.rounds as usize / 10
            {
                self.neighbours.forbid(node, &nodes[before + 1..at]);
            }
        }
        lacks
    }

    /// Drops the steps that no route lighter than the cutoff takes.
    fn sift(&mut self, cutoff: i64, meter: &mut Meter) {
        let Some(endings) = &self.endings else { return };
        let Some(routes) = self.forwards.routes(&self.neighbours, &self.ascent.prices, meter) else { return };
        let n = self.ascent.prices.len();
        let owed = self.ascent.prices.iter().sum::<i64>();
        let beginnings = Endings::new(routes, n, meter);
        let mut is_live = vec![false; n * n];
        for tail in 0..n {
            for step in &self.forwards.steps[tail] {
                is_live[tail * n + step.node as usize] = beginnings.front[tail].iter().any(|&(time, at)| {
                    let so_far = beginnings.routes[tail][at as usize].value + step.weight + owed;
                    let rest = endings.least(
                        step.node as usize,
                        time + step.time,
                        self.neighbours.bit(step.node, tail as u32),
                    );
                    rest.is_some_and(|rest| self.weight(so_far + rest) < cutoff)
                });
                meter.charge(15 * beginnings.front[tail].len());
            }
        }
        for (side, [from_stride, to_stride]) in [(&mut self.forwards, [n, 1]), (&mut self.backwards, [1, n])]
        {
            let is_kept =
                |(from, step): (usize, Step)| is_live[from * from_stride + step.node as usize * to_stride];
            let kept: Vec<_> = side.steps.pairs().map(is_kept).collect();
            side.steps.retain(&kept);
        }
    }
}
