//! The search under time windows and a capacity. Its methods are generic over a [`rule::Rule`].

pub mod annealing;
mod completion;
pub mod labels;
mod merging;
mod moves;
mod ng;
pub mod rule;
pub mod start;
pub mod table;
pub mod tightening;
mod walk;

#[cfg(test)]
mod tests;
