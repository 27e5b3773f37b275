//! Which nodes lie near which, found without a matrix: the index, candidate lists and a first path.

pub mod candidates;
pub mod greedy;
pub mod index;

#[cfg(test)]
mod tests;
