//! Local search: the moves, the kicks that leave a local optimum, and the two methods built on them.

pub mod annealing;
mod chain;
pub mod evolution;
mod kick;
pub mod kopt;
pub mod neighbours;
mod ruin;
pub mod tour;
mod walker;
