//! The costs and precedences, and the map from the user's problem to the core problem.

pub mod matrix;
pub mod precedence;
pub mod problem;
