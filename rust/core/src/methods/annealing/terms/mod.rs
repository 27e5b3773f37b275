//! Annealing on an objective with terms. One kind of run puts the visits in another order, and the other kind changes which
//! they are.

mod draw;
pub mod landscape;
pub mod lanes;
mod rates;
pub mod rebuilding;
pub mod reordering;
mod walk;
