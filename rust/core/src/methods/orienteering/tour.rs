//! A path through some of the nodes, with its sums.

use super::field::Field;
use crate::support::NONE;

/// A gain counts if it is more than this share of the lengths in it.
pub const NOISE: f64 = 1e-9;

#[derive(Default)]
pub struct Tour {
    pub path: Vec<u32>,
    /// Each node's position, or `NONE`.
    pub position: Vec<u32>,
    pub length: f64,
    pub durations: f64,
    pub gain: f64,
    /// What a unit of the budget gains at the margin.
    pub price: f64,
}

impl Clone for Tour {
    fn clone(&self) -> Self {
        let mut tour = Self::default();
        tour.clone_from(self);
        tour
    }

    fn clone_from(&mut self, other: &Self) {
        self.path.clone_from(&other.path);
        self.position.clone_from(&other.position);
        self.length = other.length;
        self.durations = other.durations;
        self.gain = other.gain;
        self.price = other.price;
    }
}

impl Tour {
    pub fn new(field: &Field, path: &[u32], price: f64) -> Self {
        let sum = |values: &[f64]| path.iter().map(|&node| values[node as usize]).sum();
        let mut tour = Self {
            path: path.to_vec(),
            position: vec![NONE; field.len()],
            length: path.windows(2).map(|edge| field.length(edge[0], edge[1])).sum(),
            durations: sum(&field.durations),
            gain: sum(&field.gains),
            price,
        };
        tour.index(0, path.len());
        tour
    }

    #[inline]
    pub fn index(&mut self, from: usize, to: usize) {
        for (&node, at) in self.path[from..to].iter().zip(from as u32..) {
            self.position[node as usize] = at;
        }
    }

    #[inline]
    pub fn at(&self, node: u32) -> Option<usize> {
        Some(self.position[node as usize]).filter(|&at| at != NONE).map(|at| at as usize)
    }

    /// What is left of the budget, which is below 0 if it is overdrawn.
    #[inline]
    pub fn slack(&self, field: &Field) -> f64 {
        field.budget - self.length - self.durations
    }

    /// The first rank, less a constant.
    pub fn cost(&self, field: &Field) -> f64 {
        field.per_length * self.length - self.gain
    }

    pub fn is_better(&self, other: &Self, field: &Field) -> bool {
        (self.cost(field), self.length * (1.0 + NOISE)) < (other.cost(field), other.length)
    }
}
