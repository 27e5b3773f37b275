//! Sets, lists and limits, which know nothing of the problem.

pub mod bitset;
pub mod budget;
pub mod lists;
pub mod memory;

#[cfg(test)]
mod tests;
