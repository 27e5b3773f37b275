//! Small seeded problems for the tests, and their answers by brute force.

pub mod trials;

use fastrand::Rng;

use crate::kilter::graph::Graph;
use crate::model::costs::Costs;
use crate::model::matrix::{FORBIDDEN, Matrix};
use crate::model::points::{Metric, Points, Rounding};
use crate::model::problem::Problem;
use crate::prepare::encoding::Encoding;
use crate::prepare::precedence::Precedence;
use crate::prepare::rules::Rules;
use crate::support::NONE;
use crate::support::budget::Meter;

/// A path from the first node to the last, whose nodes are its core problem's own.
pub struct Sample {
    pub n: usize,
    pub cells: Vec<i64>,
    pub pairs: Vec<[u32; 2]>,
}

impl Sample {
    pub fn new(rng: &mut Rng, n: usize) -> Self {
        let mut inner: Vec<_> = (1..n as u32 - 1).collect();
        rng.shuffle(&mut inner);
        let places = (0..rng.usize(..n)).map(|_| (rng.usize(..n - 2), rng.usize(..n - 2)));
        let pairs = places.filter(|(a, b)| a < b).map(|(a, b)| [inner[a], inner[b]]).collect();
        let mut cells: Vec<_> = (0..n * n).map(|_| rng.i64(0..100)).collect();
        let is_symmetric = rng.bool();
        if is_symmetric {
            (0..n * n).for_each(|cell| cells[cell] = cells[cell % n * n + cell / n]);
        }
        Self { n, cells, pairs }
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem {
            precedences: &self.pairs,
            ..Problem::path(Costs::Integer { cells: &self.cells, low: 0, high: 99 })
        }
    }

    pub fn any_path(&self) -> Vec<u32> {
        Encoding::new(self.problem()).unwrap().any_path().unwrap()
    }

    pub fn precedence(&self) -> Precedence {
        Precedence::new(&self.any_path(), self.pairs.iter().copied(), &mut Meter::unlimited()).unwrap()
    }

    pub fn graph<'a>(&self, precedence: &'a Precedence) -> Graph<'a> {
        let meter = &mut Meter::unlimited();
        let costs = Encoding::new(self.problem()).unwrap().matrix(precedence, meter).unwrap();
        Graph::new(precedence, costs, u64::MAX, meter).unwrap()
    }

    pub fn obeys(&self, path: &[u32]) -> bool {
        let at = |node| path.iter().position(|&other| other == node);
        path.len() == self.n
            && (0..self.n as u32).all(|node| at(node).is_some())
            && (at(0), at(self.n as u32 - 1)) == (Some(0), Some(self.n - 1))
            && self.pairs.iter().all(|&[a, b]| at(a) < at(b))
    }

    pub fn cost(&self, path: &[u32]) -> i64 {
        path.windows(2).map(|arc| self.cells[arc[0] as usize * self.n + arc[1] as usize]).sum()
    }

    pub fn paths(&self) -> Vec<Vec<u32>> {
        permutations(self.n).into_iter().filter(|path| self.obeys(path)).collect()
    }
}

/// Checks a sample for each of many seeds, with from 3 to `most` nodes.
pub fn for_samples(most: usize, mut check: impl FnMut(&Sample, &mut Rng)) {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let n = rng.usize(3..=most);
        check(&Sample::new(rng, n), rng);
    }
}

/// Points with pairs, stages and groups, all of which the order of the nodes' numbers obeys.
pub struct Plan {
    coordinates: Vec<f64>,
    pairs: Vec<[u32; 2]>,
    stages: Vec<u32>,
    groups: Vec<u32>,
}

impl Plan {
    fn new(rng: &mut Rng, n: usize) -> Self {
        let ends = (0..rng.usize(..n / 2)).map(|_| [0; 2].map(|_| rng.u32(1..n as u32 - 1)));
        let pairs = ends.filter(|[a, b]| a < b).collect();
        let mut runs = |rising: f64, missing: f64| {
            let mut number = 0;
            let next = |_| {
                number = (number + u32::from(rng.f64() < rising)).min(n as u32 - 1);
                if rng.f64() < missing { NONE } else { number }
            };
            (0..n).map(next).collect::<Vec<_>>()
        };
        let stages = [Vec::new(), runs(0.1, 0.0), runs(0.1, 0.3)];
        let groups = [Vec::new(), runs(0.7, 0.0)];
        let stages = rng.choice(stages).unwrap();
        let groups = rng.choice(groups).unwrap();
        Self { coordinates: (0..2 * n).map(|_| rng.u32(..50).into()).collect(), pairs, stages, groups }
    }

    fn problem(&self) -> Problem<'_> {
        let coordinates = &self.coordinates;
        let rounding = Some(Rounding::Nearest);
        let points = Points { coordinates, axes: 2, metric: Metric::Euclidean, scale: 1.0, rounding };
        let plain = Problem::path(Costs::Points { points, high: 71.0 });
        Problem { precedences: &self.pairs, stages: &self.stages, groups: &self.groups, ..plain }
    }

    pub fn obeys(&self, path: &[u32]) -> bool {
        let n = self.coordinates.len() / 2;
        let at = |node| path.iter().position(|&other| other == node);
        let of =
            |numbers: &[u32]| path.iter().filter_map(|&node| numbers.get(node as usize).copied()).collect();
        let mut stages: Vec<_> = of(&self.stages);
        let mut runs: Vec<_> = of(&self.groups);
        stages.retain(|&stage| stage != NONE);
        runs.dedup();
        path.len() == n
            && (0..n as u32).all(|node| at(node).is_some())
            && (at(0), at(n as u32 - 1)) == (Some(0), Some(n - 1))
            && self.pairs.iter().all(|&[a, b]| at(a) < at(b))
            && stages.is_sorted()
            && (0..runs.len()).all(|run| !runs[..run].contains(&runs[run]))
    }
}

/// Checks a plan for each of many seeds, with from 6 to `most` nodes.
pub fn for_plans(most: usize, mut check: impl FnMut(&Plan, &Encoding, &Rules, &mut Rng)) {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let n = rng.usize(6..=most);
        let plan = Plan::new(rng, n);
        let encoding = Encoding::new(plan.problem()).unwrap();
        check(&plan, &encoding, &Rules::new(&encoding, &encoding.any_path().unwrap()), rng);
    }
}

pub fn permutations(n: usize) -> Vec<Vec<u32>> {
    (0..n).fold(vec![Vec::new()], |shorter, node| {
        let with = |order: &[u32], at: usize| [&order[..at], &[node as u32], &order[at..]].concat();
        shorter.iter().flat_map(|order| (0..=node).map(move |at| with(order, at))).collect()
    })
}

/// What it costs to give each node its successor, unless that takes a forbidden arc.
pub fn assignment_cost(costs: &Matrix, succ: &[u32]) -> Option<i64> {
    let paid = succ.iter().enumerate().map(|(tail, &head)| costs.at(tail, head as usize));
    paid.map(|cost| (cost < FORBIDDEN).then_some(cost)).sum()
}
