//! First paths, by the rules of thumb that a planner has. They need no matrix and no search.

mod batches;
pub mod dispatch;
pub mod greedy;
pub mod planner;
mod pools;
mod quickest;

#[cfg(test)]
mod tests;
