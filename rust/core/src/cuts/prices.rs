//! What the root of the cut tree knows, in a form that prices each step of a path.
//!
//! A path weighs the root's bound, plus the reduced costs of its arcs, plus the multiplier of a cut for each
//! arc that it has in the cut beyond those that it must. None of these is negative. A crossing is *open* while
//! all of its past is visited and none of its future. Until it closes, a path that stands among its tails still
//! owes it an arc: so a step over an open crossing is free, and a step back is charged at once.

use std::sync::Arc;

use super::cut::Crossing;
use crate::support::lists::Lists;

/// Weights are multiplied by 2 to this power, and rounded down.
#[derive(Clone, Copy, Default)]
pub struct Scale(pub i32);

impl Scale {
    pub fn up(self, weight: i64) -> i64 {
        if self.0 >= 0 { weight << self.0 } else { weight >> -self.0 }
    }

    /// The least weight of a path whose scaled weight is at least `bound`.
    pub fn down(self, bound: i64) -> i64 {
        if self.0 >= 0 { -(-bound >> self.0) } else { bound << -self.0 }
    }

    pub fn factor(self) -> f64 {
        2_f64.powi(self.0)
    }
}

#[derive(Clone, Copy, Default)]
pub struct PricedArc {
    pub node: u32,
    /// Its reduced cost: the least that it adds to a path.
    pub least: i64,
    /// The same plus the multipliers of its cuts: what it adds while no crossing is open.
    pub full: i64,
}

/// All in scaled weights.
pub struct Prices {
    pub scale: Scale,
    /// The bound that these prices give.
    pub floor: i64,
    /// No path lighter than this uses any other arc. It is not scaled.
    pub cutoff: i64,
    /// From each node.
    pub arcs: Lists<PricedArc>,
    /// Each crossing once, with the multipliers of all cuts that it is part of.
    pub crossings: Vec<(Arc<Crossing>, i64)>,
}

impl Prices {
    /// The least that a path must add to the floor to be of no interest.
    pub fn gap(&self, cutoff: i64) -> i64 {
        self.scale.up(cutoff.min(self.cutoff) - 1) + 1 - self.floor
    }
}
