//! Orienteering and the prize-collecting tour: optional nodes, steps that are the same both ways, and no rule but one
//! limit on the whole time.
//!
//! Any two such paths can be recombined edge by edge, which finds far better regions than ruin and recreate does.

mod crossover;
pub mod field;
mod fitting;
mod improver;
pub mod population;
mod seeding;
mod tour;

#[cfg(test)]
mod tests;
