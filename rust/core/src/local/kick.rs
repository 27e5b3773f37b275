//! Kicks: small random changes that obey the precedences and leave a local optimum.

use fastrand::Rng;

use super::kopt::swap_at;
use super::neighbours::Neighbours;
use super::tour::{Segment, Tour};
use crate::budget::Meter;
use crate::tune;

/// Draws before a kick gives up, where precedences leave few moves.
const ATTEMPTS: usize = 10;

/// From 1 to `most`, with every scale equally likely.
pub fn any_scale(rng: &mut Rng, most: usize) -> usize {
    let scale = rng.u32(0..=most.ilog2());
    rng.usize(1..=most.min(2 << scale))
}

/// Swaps adjacent segments a few times around one place.
pub fn shuffle(tour: &mut Tour, neighbours: &Neighbours, rng: &mut Rng, meter: &mut Meter) {
    let last = tour.len() - 2;
    let reach = (tune!("REACH", 50.0) as usize).min(last);
    let mut cut = rng.usize(1..last);
    let mut swaps = rng.usize(1..=tune!("SWAPS", 3.0) as usize);
    for _ in 0..ATTEMPTS {
        let (before, after) = (any_scale(rng, reach).min(cut), any_scale(rng, reach).min(last - cut));
        let (mut left, mut right) = (Segment::between(cut - before, cut), Segment::between(cut, cut + after));
        // One segment keeps its length, and the other ends where a precedence ties it.
        if rng.bool() {
            right.last = (right.first..=right.last).find(|&at| tour.follows(at, left)).map_or(right.last, |at| at - 1);
        } else {
            left.first = (left.first..=cut).rev().find(|&at| tour.precedes(at, right)).map_or(left.first, |at| at + 1);
        }
        meter.charge(50 + (right.last + 1 - left.first) * tour.graph.precedence.ticks_per_node());
        if left.first <= left.last && right.first <= right.last {
            tour.rearrange(&[right, left], neighbours, meter);
            swaps -= 1;
            if swaps == 0 {
                return;
            }
        }
        cut = rng.usize(left.first.saturating_sub(3).max(1)..(right.last + 3).min(last));
    }
}

/// Forces light arcs into the path by 3-opt moves that need not improve it, however far apart their ends lie.
pub fn relink(tour: &mut Tour, neighbours: &Neighbours, rng: &mut Rng, meter: &mut Meter) {
    let mut i = rng.usize(..tour.len() - 1);
    let mut moves = rng.usize(1..=tune!("LINKS", 3.0) as usize);
    for _ in 0..4 * ATTEMPTS {
        let mut cut_before_neighbour = |from: usize| {
            let arcs = &neighbours.out[tour.order[from] as usize];
            let arc = arcs.get(any_scale(rng, arcs.len().max(1)) - 1);
            arc.map_or(from, |arc| tour.position[arc.node as usize] as usize - 1)
        };
        let j = cut_before_neighbour(i);
        let k = cut_before_neighbour(j);
        meter.charge(40);
        if let Some(swap) = swap_at(i, j, k).filter(|swap| !tour.tied(swap[1], swap[0], meter)) {
            let loose = tour.order[k];
            tour.rearrange(&swap, neighbours, meter);
            moves -= 1;
            if moves == 0 {
                return;
            }
            i = tour.position[loose as usize] as usize;
        } else if rng.bool() {
            i = if j == i { rng.usize(..tour.len() - 1) } else { j };
        }
    }
}
