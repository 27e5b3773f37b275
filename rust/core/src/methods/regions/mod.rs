//! Methods that free some nodes of a long path, and solve them as a small problem of their own.

pub mod nearby;
pub mod parts;
mod pool;
mod region;
#[cfg(test)]
mod tests;

/// Shorter paths are searched as well or better as a whole: with any pairs, and where they form stages.
pub const FEWEST_NODES: usize = 550;
pub const FEWEST_IN_STAGES: usize = 400;
