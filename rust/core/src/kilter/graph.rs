//! The prepared instance that every search shares: precedences, and costs reduced by the assignment.
//!
//! A path costs `base` plus its *weight*, the sum of its arcs' reduced costs. Weights are never negative,
//! so a scan of arcs in rising order can stop at the first that is too dear.

use super::assignment;
use super::assignment::Failure;
use crate::model::matrix;
use crate::model::matrix::{CEILING, Matrix};
use crate::prepare::precedence::Precedence;
use crate::support::budget::Meter;

pub struct Graph<'a> {
    pub precedence: &'a Precedence,
    pub weights: Matrix,
    /// The assignment's cost, a lower bound.
    pub base: i64,
    /// Each node's successor in the assignment; `NONE` where it was left unfinished.
    pub subtours: Vec<u32>,
}

impl<'a> Graph<'a> {
    /// Solves the assignment with at most about `effort` ticks, and reduces `costs` by it.
    pub fn new(
        precedence: &'a Precedence,
        mut costs: Matrix,
        effort: u64,
        meter: &mut Meter,
    ) -> Result<Self, Failure> {
        let flow = assignment::solve(&costs, effort, meter)?;
        // Unfinished potentials can be worse than none at all.
        let base = i64::try_from(flow.dual()).ok().filter(|&base| base >= 0);
        if let Some(base) = base {
            for tail in 0..costs.n {
                matrix::reduce(costs.row_mut(tail), flow.exit[tail], &flow.entry, CEILING - base);
                meter.advance(costs.n)?;
            }
        }
        Ok(Self { precedence, weights: costs, base: base.unwrap_or(0), subtours: flow.succ })
    }

    /// Whether a path obeys its precedences and takes only its arcs.
    pub fn has_path(&self, path: &[u32]) -> bool {
        self.precedence.allows(path) && self.weights.weigh(path) < matrix::FORBIDDEN.into()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.weights.n
    }
}
