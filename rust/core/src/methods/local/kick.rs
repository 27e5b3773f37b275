//! Kicks: a few random swaps of segments that obey the rules and leave a local optimum.

use fastrand::Rng;

use super::kopt::swap_at;
use super::segment::Segment;
use super::tour::Tour;
use crate::kilter::neighbours::Neighbours;
use crate::model::matrix::FORBIDDEN;
use crate::support::budget::Meter;
use crate::support::random::any_scale;

/// Draws before a kick gives up, where precedences leave few moves.
const ATTEMPTS: usize = 10;
/// Longer segments and more swaps leave deeper valleys, and take longer to repair.
const LONGEST_SEGMENT: usize = 50;
const MOST_SWAPS: usize = 3;
/// Draws in one attempt to mend a forbidden arc: more wander further, and leave more to repair.
const LONGEST_WALK: usize = 256;

/// Swaps adjacent segments a few times around one place.
pub fn shuffle(tour: &mut Tour, neighbours: &Neighbours, rng: &mut Rng, meter: &mut Meter) {
    let last = tour.len() - 2;
    let reach = (LONGEST_SEGMENT).min(last);
    let mut cut = rng.usize(1..last);
    let mut swaps = rng.usize(1..=MOST_SWAPS);
    for _ in 0..ATTEMPTS {
        let before = any_scale(rng, reach).min(cut);
        let after = any_scale(rng, reach).min(last - cut);
        let mut left = Segment::between(cut - before, cut);
        let mut right = Segment::between(cut, cut + after);
        // One segment keeps its length, and the other ends where a precedence ties it.
        if rng.bool() {
            right.last =
                (right.first..=right.last).find(|&at| tour.follows(at, left)).map_or(right.last, |at| at - 1);
        } else {
            left.first =
                (left.first..=cut).rev().find(|&at| tour.precedes(at, right)).map_or(left.first, |at| at + 1);
        }
        meter.charge(50 + (right.last + 1 - left.first) * tour.graph.precedence.ticks_per_node());
        let swap = (left.first <= left.last && right.first <= right.last).then_some([right, left]);
        if let Some(swap) = swap.and_then(|swap| with_whole_groups(tour, swap, meter)) {
            tour.rearrange(&swap, neighbours, meter);
            swaps -= 1;
            if swaps == 0 {
                return;
            }
        }
        cut = rng.usize(left.first.saturating_sub(3).max(1)..(right.last + 3).min(last));
    }
}

/// A swap that obeys the precedences as it is, or else with its cuts moved to where groups meet.
fn with_whole_groups(tour: &Tour, swap: [Segment; 2], meter: &mut Meter) -> Option<[Segment; 2]> {
    if tour.keeps_groups(&swap) {
        return Some(swap);
    }
    let is_between = |&cut: &usize| !tour.joins(cut, cut + 1);
    let low = (0..swap[1].first).rev().find(is_between)?;
    let middle = (swap[1].last..tour.len() - 1).find(is_between)?;
    let high = (swap[0].last.max(middle + 1)..tour.len() - 1).find(is_between)?;
    meter.charge(2 * (high - low));
    swap_at(low, middle, high).filter(|swap| tour.may_swap(swap, meter))
}

/// Moves a forbidden arc about until it is gone, by 3-opt moves whose other two new arcs are allowed. Where
/// few arcs are allowed almost no move gains, and only such a walk finds the one that closes the gap.
pub fn mend(tour: &mut Tour, neighbours: &Neighbours, rng: &mut Rng, meter: &mut Meter) {
    let gaps: Vec<_> = (0..tour.len() - 1).filter(|&cut| tour.step[cut] >= FORBIDDEN / 2).collect();
    meter.charge(tour.len());
    let Some(mut gap) = rng.choice(gaps) else { return };
    for _ in 0..any_scale(rng, LONGEST_WALK) {
        let mut cut_before_neighbour = |from: usize| {
            let arc = rng.choice(&neighbours.out[tour.order[from] as usize]);
            arc.map_or(from, |arc| tour.position[arc.node as usize] as usize - 1)
        };
        let second = cut_before_neighbour(gap);
        let third = cut_before_neighbour(second);
        meter.charge(40);
        if let Some(swap) = swap_at(gap, second, third).filter(|swap| tour.may_swap(swap, meter)) {
            let loose = tour.order[third] as usize;
            tour.rearrange(&swap, neighbours, meter);
            gap = tour.position[loose] as usize;
            if tour.step[gap] < FORBIDDEN / 2 {
                return;
            }
        }
    }
}
