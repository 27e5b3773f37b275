//! Which nodes lie near which, found without a matrix: the index and candidate lists.

pub mod candidates;
pub mod index;

#[cfg(test)]
mod tests;
