//! When the rounding of floats is too coarse for a proof, and how to make it finer.
//!
//! One scale serves all costs, so a single huge one rounds the ordinary ones away. A huge positive cost can be
//! dropped once a path shows it to be useless, and a huge negative one once a bound shows that no path takes it.

use std::ops::RangeInclusive;

use super::encoding::Encoding;
use super::precedence::Precedence;
use crate::model::costs::{Costs, MAX_ROWS, Value};
use crate::model::problem::Problem;
use crate::support::bitset;
use crate::support::budget::{Expired, Meter};

/// The rounding error that a proof may rest on, relative to the costs along the order.
const TOLERANCE: f64 = 1e-9;
/// Where huge costs of both signs stay in doubt, a search goes on among those up to this share of the largest.
const ORDINARY: f64 = 1e-6;

/// The same problem with its largest costs forbidden.
pub struct Finer<'a> {
    pub problem: Problem<'a>,
    /// Whether it is sure to keep an optimal path, without which its bounds say nothing.
    pub keeps_optimum: bool,
}

impl<'a> Encoding<'a> {
    /// The sum of the sizes of a path's float costs.
    fn volume(&self, path: &[u32]) -> Option<f64> {
        (!self.problem.costs.is_integer()).then(|| self.cells(path).map(|cell| self.float(cell).abs()).sum())
    }

    /// Whether `bound` is near enough to the cost of `path` to call it optimal.
    pub fn is_within_tolerance(&self, path: &[u32], bound: Value) -> bool {
        self.volume(path)
            .is_none_or(|volume| self.cost(path).to_float() - bound.to_float() <= TOLERANCE * volume)
    }

    /// The costs that a path as cheap as `path` can have, if none is cheaper than `bound`.
    fn useful(&self, volume: f64, bound: Value) -> RangeInclusive<f64> {
        let Costs::Float { low, high, .. } = self.problem.costs else { return f64::MIN..=f64::MAX };
        let size = self.problem.size as f64;
        let least = -2.0 * (volume - bound.to_float().min(0.0) + high.max(0.0) * size);
        least.max(low)..=(2.0 * (volume - low.min(0.0) * size)).min(high)
    }

    /// Whether the costs in `range` would be rounded at least twice as finely.
    fn is_finer(&self, range: &RangeInclusive<f64>) -> bool {
        matches!(self.problem.costs, Costs::Float { low, high, .. }
            if 2.0 * range.end().max(-range.start()) < high.max(-low))
    }

    /// Whether the rounding is too coarse for `path`, and it is already plain that it can be finer.
    pub fn can_refine(&self, path: &[u32], bound: Value) -> bool {
        self.volume(path).is_some_and(|volume| {
            self.unscaled((2 * self.slack).into()) > TOLERANCE * volume
                && self.is_finer(&self.useful(volume, bound))
        })
    }

    /// A problem that allows `path` and is rounded more finely, if there is one.
    pub fn refined(
        &self,
        path: &[u32],
        bound: Value,
        meter: &mut Meter,
    ) -> Result<Option<Finer<'a>>, Expired> {
        let (Costs::Float { cells, low, high }, Some(volume)) = (self.problem.costs, self.volume(path))
        else {
            return Ok(None);
        };
        let is_small = self.problem.size <= MAX_ROWS && self.choices.is_none();
        let precedence = is_small.then(|| Precedence::new(path, self.pairs(), meter)).transpose()?;
        let ordinary = (2.0 * volume).max(ORDINARY * high.max(-low));
        let ranges = [(self.useful(volume, bound), true), (low.max(-ordinary)..=high.min(ordinary), false)];
        for (range, keeps_optimum) in ranges {
            let range = match &precedence {
                Some(precedence) => self.usable_within(&range, precedence, meter)?,
                None => range,
            };
            if self.is_finer(&range) {
                let costs = Costs::Float { cells, low: *range.start(), high: *range.end() };
                return Ok(Some(Finer { problem: Problem { costs, ..self.problem }, keeps_optimum }));
            }
        }
        Ok(None)
    }

    /// The least and the greatest cost in `range` among the arcs that the precedences leave.
    fn usable_within(
        &self,
        range: &RangeInclusive<f64>,
        precedence: &Precedence,
        meter: &mut Meter,
    ) -> Result<RangeInclusive<f64>, Expired> {
        let n = self.len();
        let mut low = f64::MAX;
        let mut high = f64::MIN;
        let mut usable = vec![0; n.div_ceil(64)];
        for tail in 0..n {
            precedence.usable_heads(tail, &mut usable);
            bitset::for_each(&usable, |head| {
                let cost = (head < n).then(|| self.cell(tail, head)).flatten().map(|cell| self.float(cell));
                if let Some(cost) = cost.filter(|cost| range.contains(cost)) {
                    low = low.min(cost);
                    high = high.max(cost);
                }
            });
            meter.advance(4 * n)?;
        }
        Ok(if low <= high { low..=high } else { 0.0..=0.0 })
    }
}
