//! Methods that free some nodes of a long path, and solve them as a small problem of their own.

pub mod nearby;
pub mod parts;
mod pool;
mod region;
#[cfg(test)]
mod tests;

/// Shorter paths in stages are searched as well or better as a whole.
pub const FEWEST_IN_STAGES: usize = 400;
