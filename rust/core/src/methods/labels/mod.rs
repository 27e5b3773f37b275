//! The label search: dynamic programming over the visited set and the last node, under resources and among choices.
//!
//! There is one search, and two networks for it to run on. Each brings its own estimates of the rest of a path. An
//! objective with terms has its own labels in the same beam.

mod beam;
mod dominance;
mod left;
pub mod node_network;
mod priced_walks;
pub mod search;
mod sweep;
pub mod terms;
mod time_grid;
mod timed_completions;
mod timed_routes;
mod visited;
pub mod way_network;
mod way_routes;
mod way_table;

#[cfg(test)]
mod tests;
