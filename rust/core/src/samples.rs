//! Small seeded problems for the tests, and their answers by brute force.

use fastrand::Rng;

use crate::instance::matrix::{FORBIDDEN, Matrix};
use crate::instance::precedence::Precedence;
use crate::instance::problem::{Costs, Encoding, Problem};
use crate::kilter::graph::Graph;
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
        let (mut cells, is_symmetric): (Vec<_>, _) =
            ((0..n * n).map(|_| rng.i64(0..100)).collect(), rng.bool());
        if is_symmetric {
            (0..n * n).for_each(|cell| cells[cell] = cells[cell % n * n + cell / n]);
        }
        Self { n, cells, pairs }
    }

    pub fn problem(&self) -> Problem<'_> {
        Problem {
            size: self.n,
            costs: Costs::Integer { cells: &self.cells, low: 0, high: 99 },
            precedences: &self.pairs,
            start: Some(0),
            end: Some(self.n as u32 - 1),
            round_trip: false,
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
