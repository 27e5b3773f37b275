//! Random draws.

use fastrand::Rng;

/// From 1 to `most`, with every scale equally likely.
pub fn any_scale(rng: &mut Rng, most: usize) -> usize {
    let scale = rng.u32(0..=most.ilog2());
    rng.usize(1..=most.min(2 << scale))
}
