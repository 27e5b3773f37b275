//! Algorithms for the sequential ordering problem: the cheapest path through all nodes that obeys a set of
//! precedences.
//!
//! [`solve`] is the way in. It turns a [`Problem`] into the one core problem, reduces the costs by the
//! optimal assignment, and runs either the paper's method or the scheduled default search.

mod bounds;
mod choosing;
mod cuts;
mod diving;
mod instance;
mod kilter;
mod layers;
mod limited;
mod local;
mod method;
mod nearby;
mod regions;
mod rerouting;
mod roads;
#[cfg(test)]
mod samples;
mod search;
mod support;
mod symmetric;
mod twins;

pub use choosing::layered::best_ways;
pub use instance::choices::Way;
pub use instance::feasibility::{Clash, find_clash};
pub use instance::limits::{Limits, MAX_SPAN, NO_LIMIT, ROUNDING_MARGIN, Times};
pub use instance::points::{Metric, Points, Rounding};
pub use instance::precedence::topological_order;
pub use instance::problem::{
    Costs, FORBIDDEN_INTEGER, MAX_NODES, MAX_ROWS, MAX_TOTAL, MAX_WAYS, Problem, Value,
};
pub use kilter::construct::Constructor;
pub use roads::{Length, Roads};
pub use search::incumbent::{Goal, Observer, Snapshot, Stop};
pub use search::inspect;
pub use search::paper::{Statistics, Variant};
pub use search::scheduler::Part;
pub use search::solve::{Error, Options, Outcome, Search, solve};
