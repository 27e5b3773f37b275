//! The map from the user's problem to the core problem, and its rules in the forms that methods read.

pub mod choices;
mod dense;
pub mod encoding;
pub mod limits;
pub mod precedence;
mod precision;
pub mod rules;
pub mod table;

#[cfg(test)]
mod tests;
