//! Shortest paths through a graph of roads, between the stops that a problem is to order.
//!
//! Dijkstra's search on plain arrays, one from each stop and in parallel. Each ends once it has found every stop.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Add;

use crate::support::NONE;
use crate::support::lanes::in_parallel;
use crate::support::lists::Lists;

/// A length that is not negative.
pub trait Length: Copy + Default + Add<Output = Self> + Send + Sync {
    /// Stands for no path.
    const ENDLESS: Self;

    /// Sorts as the length does.
    fn key(self) -> u64;
}

impl Length for i64 {
    const ENDLESS: Self = Self::MAX;

    fn key(self) -> u64 {
        self as u64
    }
}

impl Length for f64 {
    const ENDLESS: Self = Self::INFINITY;

    fn key(self) -> u64 {
        self.to_bits()
    }
}

pub struct Roads<L> {
    out: Lists<(u32, L)>,
}

impl<L: Length> Roads<L> {
    /// The sum of all lengths must be less than [`Length::ENDLESS`].
    pub fn new(nodes: usize, arcs: &[[u32; 2]], lengths: &[L]) -> Self {
        Self {
            out: Lists::group(
                nodes,
                arcs.iter().zip(lengths).map(|(&[tail, head], &length)| (tail as usize, (head, length))),
            ),
        }
    }

    /// The length of the way to each of the `goals`, and the node before each on it. Other nodes may be left out.
    fn search(&self, from: u32, goals: &[u32]) -> Vec<(L, u32)> {
        let mut ways = vec![(L::ENDLESS, NONE); self.out.len()];
        let mut is_goal = vec![false; self.out.len()];
        let mut left =
            goals.iter().filter(|&&goal| !std::mem::replace(&mut is_goal[goal as usize], true)).count();
        let mut heap = BinaryHeap::from([Reverse((0, from))]);
        ways[from as usize].0 = L::default();
        while let Some(Reverse((key, tail))) = heap.pop().filter(|_| left > 0) {
            let so_far = ways[tail as usize].0;
            if key == so_far.key() {
                left -= usize::from(is_goal[tail as usize]);
                for &(head, length) in &self.out[tail as usize] {
                    if (so_far + length).key() < ways[head as usize].0.key() {
                        ways[head as usize] = (so_far + length, tail);
                        heap.push(Reverse(((so_far + length).key(), head)));
                    }
                }
            }
        }
        ways
    }

    /// The lengths from each of `some` to each of `all`, row by row, on a thread for each core if there are any to be had.
    #[must_use]
    pub fn table(&self, some: &[u32], all: &[u32]) -> Vec<L> {
        let row = |from: u32| {
            let ways = self.search(from, all);
            all.iter().map(|&to| ways[to as usize].0).collect::<Vec<_>>()
        };
        let pool = (some.len() * self.out.items.len() > 100_000)
            .then(|| rayon::ThreadPoolBuilder::new().build().ok())
            .flatten();
        match pool {
            Some(pool) => pool.install(|| in_parallel(some.to_vec(), row)).concat(),
            None => some.iter().flat_map(|&from| row(from)).collect(),
        }
    }

    /// Every node that is passed on the way from each stop to the next.
    #[must_use]
    pub fn walk(&self, stops: &[u32]) -> Vec<u32> {
        let mut walk: Vec<_> = stops.first().copied().into_iter().collect();
        for step in stops.windows(2) {
            let ways = self.search(step[0], &step[1..]);
            let known = walk.len();
            let back = std::iter::successors(Some(step[1]), |&node| {
                Some(ways[node as usize].1).filter(|&before| before != NONE)
            });
            walk.extend(back.take_while(|&node| node != step[0]));
            walk[known..].reverse();
        }
        walk
    }
}
