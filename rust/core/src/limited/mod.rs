//! The search under time windows and a capacity. Its methods are generic over a [`rule::Rule`].

pub mod annealing;
pub mod labels;
mod moves;
pub mod rule;
mod sets;
pub mod start;
pub mod table;
pub mod tightening;
mod walk;
