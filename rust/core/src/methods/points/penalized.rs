//! What the searches on symmetric costs need in order to keep a resource.

use super::lengths::Lengths;
use crate::resources::penalties::Penalties;
use crate::resources::resource::Resource;

#[derive(Clone, Copy)]
pub struct Penalized<'a, R> {
    pub resource: R,
    /// A path to start from, which may break the resource but has the shape of one that keeps it.
    pub first: &'a [u32],
    /// The penalties at which an ordinary step's excess is as bad as its length.
    pub ordinary: Penalties,
}

impl<'a, R: Resource> Penalized<'a, R> {
    pub fn new(resource: R, first: &'a [u32], unit_penalties: Penalties, lengths: &Lengths) -> Self {
        let mean_edge = if R::BINDS { lengths.of_path(first) as f64 / first.len() as f64 } else { 0.0 };
        Self { resource, first, ordinary: unit_penalties.times(mean_edge.max(1.0)) }
    }
}
