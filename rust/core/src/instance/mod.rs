//! The costs and rules, and the map from the user's problem to the core problem.

pub mod choices;
pub mod encoding;
pub mod feasibility;
pub mod limits;
pub mod matrix;
pub mod points;
pub mod precedence;
mod precision;
pub mod problem;
pub mod rules;

#[cfg(test)]
mod tests;
