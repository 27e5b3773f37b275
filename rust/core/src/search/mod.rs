//! One call to the solver: the incumbent, and the search that puts the methods to work.

mod default;
mod deferred;
pub mod incumbent;
pub mod inspect;
mod makers;
mod merged;
mod nested;
pub mod options;
pub mod paper;
mod portfolio;
mod prepared;
mod relaxation;
mod room;
mod scheduler;
mod setup;
pub mod solve;
mod table;

#[cfg(test)]
mod priced_tests;
#[cfg(test)]
mod tests;
