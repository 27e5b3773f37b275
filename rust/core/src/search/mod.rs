//! One call to the solver: the incumbent, and the two searches that put the methods to work.

mod choosing;
pub mod incumbent;
pub mod inspect;
mod limited;
mod merged;
pub mod paper;
mod portfolio;
#[cfg(test)]
mod priced_tests;
mod relaxed;
mod room;
pub mod scheduler;
mod settled;
pub mod solve;

#[cfg(test)]
mod tests;
