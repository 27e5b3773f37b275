//! Algorithms for the sequential ordering problem: the cheapest path through all nodes that obeys a set of
//! precedences.
//!
//! [`solve`] is the way in. It turns a [`Problem`] into the one core problem, reduces the costs by the
//! optimal assignment, and runs either the paper's method or the scheduled default search.

mod assignment;
mod bitset;
mod bounds;
mod budget;
mod construct;
mod flow;
mod graph;
mod incumbent;
pub mod inspect;
mod layers;
mod lists;
mod local;
mod matrix;
mod method;
mod paper;
mod precedence;
mod problem;
mod scheduler;
mod solve;

pub use construct::Constructor;
pub use incumbent::{Goal, Observer, Snapshot, Stop};
pub use paper::{Statistics, Variant};
pub use precedence::topological_order;
pub use problem::{Costs, FORBIDDEN_INTEGER, MAX_NODES, MAX_TOTAL, Problem, Value};
pub use scheduler::Part;
pub use solve::{Error, Options, Outcome, Search, solve};
