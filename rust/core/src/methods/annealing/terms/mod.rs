//! Annealing on an objective with terms. One kind of run puts the visits in another order, and the other kind changes
//! which they are.

mod appraisal;
mod draw;
pub mod landscape;
pub mod lanes;
mod placing;
mod rates;
pub mod rebuilding;
pub mod reordering;
mod walk;
