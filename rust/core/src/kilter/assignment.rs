//! The optimal assignment: the flow grows on a few cheap arcs per node, and the rest are priced in.
//!
//! After every round of pricing no arc has a negative reduced cost, so the potentials give a valid bound
//! even if the rounds are cut short.

use super::flow::{Flow, Labels, UNBOUNDED};
use crate::model::matrix;
use crate::model::matrix::{Arc, Matrix};
use crate::support::NONE;
use crate::support::budget::{Expired, Meter};

/// Arcs taken per node at the start and at each pricing: more cost time per search, fewer cost rounds.
const ARCS_PER_ROUND: usize = 10;

/// Why there is no assignment.
#[derive(Debug)]
pub enum Failure {
    Expired,
    /// No usable arc leaves this node.
    NoExit(usize),
    /// No usable arc enters this node.
    NoEntry(usize),
    /// Some nodes have too few possible successors between them.
    Crowded,
}

impl From<Expired> for Failure {
    fn from(_: Expired) -> Self {
        Self::Expired
    }
}

/// The optimal flow or, once `effort` ticks are spent, part of one with valid potentials.
pub fn solve(costs: &Matrix, effort: u64, meter: &mut Meter) -> Result<Flow, Failure> {
    let n = costs.n;
    let give_up = meter.spent.saturating_add(effort);
    let mut flow = Flow::empty(n);
    let mut minima = vec![i64::MAX; n];
    for tail in 0..n {
        let least = matrix::least(costs.row(tail), &flow.entry);
        if least == i64::MAX {
            return Err(Failure::NoExit(tail));
        }
        matrix::lower_columns(costs.row(tail), least, &mut minima);
        meter.advance(n)?;
    }
    if let Some(head) = minima.iter().position(|&minimum| minimum == i64::MAX) {
        return Err(Failure::NoEntry(head));
    }
    flow.entry = minima;
    let mut sparse: Vec<Vec<Arc>> = vec![Vec::new(); n];
    let mut labels = Labels::new(n);
    loop {
        price(costs, &mut flow, &mut sparse, meter)?;
        if !flow.succ.contains(&NONE) || meter.spent > give_up {
            return Ok(flow);
        }
        for tail in 0..n {
            if flow.succ[tail] == NONE && meter.spent <= give_up {
                flow.augment(&sparse, tail, UNBOUNDED, &mut labels, meter)
                    .or_else(|| flow.augment(costs, tail, UNBOUNDED, &mut labels, meter))
                    .ok_or(Failure::Crowded)?;
                meter.advance(0)?;
            }
        }
    }
}

/// Gives each node its cheapest arcs if it has none yet or one of them is out of kilter, and frees it.
fn price(costs: &Matrix, flow: &mut Flow, sparse: &mut [Vec<Arc>], meter: &mut Meter) -> Result<(), Expired> {
    let mut found = Vec::with_capacity(ARCS_PER_ROUND);
    for (tail, arcs) in sparse.iter_mut().enumerate() {
        let row = costs.row(tail);
        meter.advance(costs.n / 2)?;
        if !arcs.is_empty() && matrix::least(row, &flow.entry) + flow.exit[tail] >= 0 {
            continue;
        }
        matrix::cheapest(row, &flow.entry, tail, i64::MAX, ARCS_PER_ROUND, &mut found);
        meter.charge(costs.n + 500);
        flow.exit[tail] = -found[0].weight;
        flow.release(tail);
        arcs.reserve(found.len());
        for arc in &found {
            if arcs.iter().all(|known| known.node != arc.node) {
                arcs.push(Arc { weight: row[arc.node as usize], node: arc.node });
            }
        }
    }
    Ok(())
}
