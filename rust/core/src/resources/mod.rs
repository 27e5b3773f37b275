//! Resources: the rules that depend on all that came before a node, which are time and load.
//!
//! Each is stated once, as a [`resource::Resource`]. Methods are generic over that, and `()` is the one that a problem
//! without any has.

pub mod binding;
pub mod load;
pub mod penalties;
pub mod resource;
pub mod segment_tree;
pub mod stated;
pub mod tightening;
pub mod time;

#[cfg(test)]
mod tests;
