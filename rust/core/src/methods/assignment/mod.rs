//! Methods that build a path along an assignment, which they repair as they go.

pub mod diving;
pub mod rerouting;
#[cfg(test)]
mod tests;
