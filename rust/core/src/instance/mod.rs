//! The costs and precedences, and the map from the user's problem to the core problem.

pub mod matrix;
pub mod precedence;
mod precision;
pub mod problem;

#[cfg(test)]
mod tests;
