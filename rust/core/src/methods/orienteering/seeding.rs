//! First tours that are unlike each other, and the kicks that bring in what no tour has.

use std::collections::BinaryHeap;

use fastrand::Rng;

use super::improver::Improver;
use super::tour::Tour;
use crate::support::budget::{Expired, Meter};
use crate::support::ordinal::ordinal;
use crate::support::random::any_scale;

/// The most far nodes that a first tour is sent to, and how much the gains that it goes by differ from the true ones.
const MOST_ANCHORS: usize = 6;
const BLUR: f64 = 0.6;
/// The share of the budget by which it may pass that, and the far nodes in a row that may not fit before it ends.
const MOST_OVERDRAFT: f64 = 0.15;
const PATIENCE: usize = 20;
/// The most nodes that one kick drops, adds or moves.
const LONGEST_KICK: usize = 30;

/// Grows a tour from the required nodes and a few at random, always by the node that gains most for its time. It ends a
/// little past the budget.
pub fn grow(improver: &mut Improver, rng: &mut Rng, meter: &mut Meter) -> Result<(), Expired> {
    let field = improver.field;
    let n = field.len() as u32;
    improver.load(&Tour::new(field, &[0, n - 1], 0.0));
    let mut required: Vec<_> = (1..n - 1).filter(|&node| field.is_required[node as usize]).collect();
    rng.shuffle(&mut required);
    for node in required {
        let gap = improver.gap(node);
        improver.add(node, gap);
        improver.descend(false);
        meter.advance(improver.take_ticks())?;
    }
    let share = rng.f64().max(0.3);
    for _ in 0..rng.usize(0..=MOST_ANCHORS) {
        venture(improver, share, rng);
    }
    let blur = BLUR * rng.f64();
    let gains: Vec<_> = field.gains.iter().map(|gain| gain * (1.0 - blur * rng.f64())).collect();
    // Counting each visit as a little longer than it is prefers the great gains to the near ones.
    let overhead =
        rng.f64() * (1..n - 1).map(|node| field.near[node as usize][0].length).sum::<f64>() / f64::from(n);
    let ratio = |node: u32, detour: f64| {
        ordinal(
            gains[node as usize]
                / (detour.max(0.0) + field.durations[node as usize] + overhead + f64::MIN_POSITIVE),
        )
    };
    let overdraft = if field.budget.is_finite() { MOST_OVERDRAFT * rng.f64() * field.budget } else { 0.0 };
    let mut offers = BinaryHeap::new();
    let mut in_vain = 0;
    improver.touched = improver.tour.path.clone();
    while improver.tour.slack(field) > -overdraft
        && improver.tour.path.len() < n as usize
        && in_vain < PATIENCE
    {
        improver.descend(false);
        let mut touched = std::mem::take(&mut improver.touched);
        touched.sort_unstable();
        touched.dedup();
        for near in touched.iter().flat_map(|&node| &field.near[node as usize]) {
            if improver.tour.at(near.node).is_none()
                && let Some(gap) = improver.near_gap(near.node)
            {
                offers.push((ratio(near.node, gap.detour), near.node));
            }
        }
        meter.advance(improver.take_ticks() + 100 * touched.len())?;
        while let Some((known, node)) = offers.pop() {
            let Some(gap) = improver.tour.at(node).is_none().then(|| improver.near_gap(node)).flatten()
            else {
                continue;
            };
            if ratio(node, gap.detour) >= known {
                improver.add(node, gap);
                break;
            }
            offers.push((ratio(node, gap.detour), node));
        }
        if improver.touched.is_empty() {
            in_vain += usize::from(!venture(improver, 1.0, rng));
        }
    }
    for at in 0..improver.tour.path.len() {
        improver.touch(improver.tour.path[at]);
    }
    Ok(())
}

/// Adds a node at random, if that takes no more than a share of what is left of the budget.
fn venture(improver: &mut Improver, share: f64, rng: &mut Rng) -> bool {
    let field = improver.field;
    let node = rng.u32(1..field.len() as u32 - 1);
    let gap = improver.tour.at(node).is_none().then(|| improver.gap(node));
    let Some(gap) = gap.filter(|gap| gap.detour <= share * improver.tour.slack(field)) else { return false };
    improver.add(node, gap);
    true
}

/// Drops a stretch, adds some nodes round one that is not visited, or swaps two stretches.
pub fn kick(improver: &mut Improver, rng: &mut Rng) {
    let field = improver.field;
    let inner = improver.tour.path.len() - 2;
    let longest = LONGEST_KICK.min(inner / 3).max(1);
    let kind = if inner < 4 { 0 } else { rng.u8(..4) };
    if kind <= 1 {
        let seeds = std::iter::repeat_with(|| rng.u32(1..field.len() as u32 - 1)).take(20);
        let mut cluster = Vec::from_iter(seeds.into_iter().find(|&node| improver.tour.at(node).is_none()));
        let size = any_scale(rng, longest);
        for next in 0..size {
            let Some(&node) = cluster.get(next) else { break };
            let gap = improver.gap(node);
            improver.add(node, gap);
            for near in field.near[node as usize].iter().take(5) {
                if improver.tour.at(near.node).is_none() && !cluster.contains(&near.node) {
                    cluster.push(near.node);
                }
            }
        }
        improver.descend(false);
    }
    if kind == 1 || kind == 2 {
        let last = improver.tour.path.len() - 1;
        let before = rng.usize(..last - 1);
        let optional =
            improver.tour.path[before + 1..].iter().take_while(|&&node| !field.is_required[node as usize]);
        let count = optional.take(any_scale(rng, longest)).count();
        improver.drop_between(before, before + 1 + count);
        improver.descend(false);
    } else if kind == 3 {
        let lengths = [any_scale(rng, longest), any_scale(rng, longest)];
        let first = rng.usize(1..=inner + 1 - lengths[0] - lengths[1]);
        improver.shift([first, first + lengths[0] - 1], first + lengths[0] + lengths[1] - 1, rng.bool());
    }
}
