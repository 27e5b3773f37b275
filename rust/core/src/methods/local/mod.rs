//! Local search: the moves, the kicks that leave a local optimum, and the methods built on them.

mod chain;
pub mod evolution;
pub mod kick;
pub mod kopt;
mod mix;
pub mod polish;
mod ruin;
mod segment;
mod soft_precedences;
mod ties;
pub mod tour;
pub mod untangling;
mod walker;

#[cfg(test)]
mod tests;
