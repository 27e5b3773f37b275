//! Lower bounds by branching: on the plain assignment, and on the assignment with cuts.

pub mod assignment_tree;
mod branching;
mod cut;
pub mod cut_tree;
mod max_flow;
mod patching;
pub mod prices;
mod relaxation;
mod scaling;
mod separation;
mod subproblem;
