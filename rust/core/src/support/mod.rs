//! Sets, lists and limits, which know nothing of the problem.

pub mod bitset;
pub mod budget;
pub mod components;
pub mod cooling;
pub mod lanes;
pub mod lists;
pub mod memory;
pub mod ordinal;
pub mod queue;
pub mod random;
pub mod sets;
pub mod volume;

/// Stands for no node, stage or group.
pub const NONE: u32 = u32::MAX;

#[cfg(test)]
mod tests;
