//! The search among choices: it orders the choices, and picks a way through each.

pub mod annealing;
mod assembly;
pub mod breeding;
mod completion;
mod contours;
mod crossing;
pub mod gauge;
pub mod ground;
pub mod layered;
mod near;
pub mod nearest;
mod rebuilding;
mod rejoining;
pub mod sweep;
mod window;
