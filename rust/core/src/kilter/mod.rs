//! The out-of-kilter flow, and what every method takes from it: reduced costs, light arcs and first paths.

pub mod assignment;
pub mod construct;
pub mod flow;
pub mod graph;
pub mod neighbours;

#[cfg(test)]
mod tests;
