//! Cuts and their prices, which the cut tree finds and the layers build on.

pub mod cut;
pub mod prices;
