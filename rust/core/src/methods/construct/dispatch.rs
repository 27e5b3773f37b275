//! First paths for work that cannot all be on time: what is least worth its time is put off, and the rest goes in batches.

use std::collections::BinaryHeap;

use crate::model::feasibility::nearest_order;
use crate::model::limits::NO_LIMIT;
use crate::objective::pricing::Pricing;
use crate::support::budget::{Expired, Meter};
use crate::support::ordinal::ordinal;

/// How many times as large each batch is as the last that was tried, and the most places in one that are put in order.
const GROWTH: usize = 2;
const MOST_ORDERED: usize = 64;
/// The sizes that are tried in vain before no larger one is.
const PATIENCE: usize = 2;

/// Offers paths through all nodes, of which each must be a choice by itself.
pub fn paths(pricing: &Pricing, mut offer: impl FnMut(&[u32]), meter: &mut Meter) -> Result<(), Expired> {
    let n = pricing.len();
    let durations = &pricing.resources.durations;
    let due = |node: usize| pricing.on_time[node].min(pricing.resources.windows.latest[node] as f64) + durations[node] as f64;
    let mut by_due: Vec<_> = (1..n - 1).collect();
    by_due.sort_by(|&a, &b| due(a).total_cmp(&due(b)));
    let mut least = f64::INFINITY;
    let mut in_vain = 0;
    let mut setup = 0.0;
    let mut size = 1;
    while size < n * GROWTH && in_vain <= PATIENCE {
        in_vain += 1;
        // What the steps take is only known from the batches, so the second round allows for what the first took.
        for _ in 0..2 {
            let wanted = in_batches(pricing, &triaged(pricing, &by_due, due, setup), size);
            let travel: i64 = wanted.windows(2).map(|arc| pricing.time(arc[0] as usize, arc[1] as usize) - durations[arc[0] as usize]).sum();
            setup = travel as f64 / n as f64;
            let Some(order) = nearest_order(&pricing.encoding.problem, &pricing.encoding.order(&wanted)) else { return Ok(()) };
            let path = pricing.encoding.path(&order);
            let value = pricing.ranks.score(pricing.tally(&path).terms)[0];
            if value < least {
                least = value;
                in_vain = 0;
            }
            offer(&path);
            meter.advance(n * (400 + size.min(MOST_ORDERED) * pricing.ticks() / 4))?;
        }
        size *= GROWTH;
    }
    Ok(())
}

/// The inner nodes in the order of their due times, but for those that make others late. The one with the lowest price for its
/// time is then put off until there is time for it (after Moore and Hodgson), and a hard deadline has the highest.
fn triaged(pricing: &Pricing, by_due: &[usize], due: impl Fn(usize) -> f64, setup: f64) -> Vec<usize> {
    let resources = &pricing.resources;
    let work = |node: usize| resources.durations[node] as f64 + setup;
    let worth = |node: usize| match pricing.late_prices[node] {
        _ if resources.windows.latest[node] < NO_LIMIT => f64::INFINITY,
        price => price / work(node).max(1.0),
    };
    let mut kept = BinaryHeap::new();
    let mut is_put_off = vec![false; pricing.len()];
    let mut time = (resources.windows.earliest[0] + resources.durations[0]) as f64;
    for &node in by_due {
        kept.push((-ordinal(worth(node)), node));
        time += work(node);
        while time > due(node) && let Some((_, cheapest)) = kept.pop() {
            is_put_off[cheapest] = worth(cheapest) < f64::INFINITY;
            time -= work(cheapest);
        }
    }
    // The latest time at which each kept node can begin with all those after it on time.
    let on_time: Vec<_> = by_due.iter().copied().filter(|&node| !is_put_off[node]).collect();
    let mut latest = vec![f64::INFINITY; on_time.len() + 1];
    for (at, &node) in on_time.iter().enumerate().rev() {
        latest[at] = latest[at + 1].min(due(node)) - work(node);
    }
    let mut waiting = BinaryHeap::new();
    let mut overdue = by_due.iter().copied().filter(|&node| is_put_off[node]).peekable();
    let mut order = Vec::with_capacity(by_due.len());
    time = (resources.windows.earliest[0] + resources.durations[0]) as f64;
    for (at, &latest) in latest.iter().enumerate() {
        let next = on_time.get(at).copied();
        while let Some(node) = overdue.next_if(|&node| next.is_none() || due(node) <= time + work(node)) {
            waiting.push((ordinal(worth(node)), node));
        }
        // One that is late already goes first if there is time for it, or if it loses more by a wait.
        while let Some(&(_, node)) = waiting.peek().filter(|&&(_, node)| next.is_none_or(|next| time + work(node) <= latest || worth(node) > worth(next))) {
            waiting.pop();
            order.push(node);
            time += work(node);
        }
        order.extend(next);
        time += next.map_or(0.0, work);
    }
    order
}

/// The path that takes so many nodes of an order at a time, with those of one place together and the nearest place next.
fn in_batches(pricing: &Pricing, order: &[usize], size: usize) -> Vec<u32> {
    let place = &pricing.encoding.place;
    let mut path = vec![0];
    for batch in order.chunks(size) {
        let mut batch = batch.to_vec();
        batch.sort_by_key(|&node| place[node]);
        let mut runs: Vec<_> = batch.chunk_by(|&a, &b| place[a] == place[b]).collect();
        while !runs.is_empty() {
            let last = path[path.len() - 1] as usize;
            let step = |&at: &usize| (pricing.cost(last, runs[at][0]) == f64::INFINITY, pricing.time(last, runs[at][0]));
            let nearest = (0..runs.len().min(MOST_ORDERED)).min_by_key(step).unwrap_or(0);
            path.extend(runs.swap_remove(nearest).iter().map(|&node| node as u32));
        }
    }
    path.push(pricing.len() as u32 - 1);
    path
}
