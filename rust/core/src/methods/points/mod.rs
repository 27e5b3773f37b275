//! Methods for costs that are the same both ways, none of which needs a matrix.

pub mod ascent;
pub mod branching;
pub mod edge_assembly;
pub mod iterated;
pub mod lengths;
mod lin_kernighan;
mod linked;
mod one_tree;
mod path;
pub mod penalized;
mod pricing;
mod reinsertion;
mod repair;
mod segments;
pub mod strings;

#[cfg(test)]
mod tests;
