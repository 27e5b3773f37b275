//! The graph of a problem with choices, whose core nodes are *ways*, and the best ways for an order of its choices.

mod contours;
pub mod graph;
pub mod layered;
pub mod relaxed;
