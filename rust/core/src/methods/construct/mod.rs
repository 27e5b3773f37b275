//! First paths, which need no matrix and no search.

pub mod greedy;

#[cfg(test)]
mod tests;
