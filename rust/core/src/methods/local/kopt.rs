//! 3-opt and 4-opt that keep every segment's direction.
//!
//! The only such 3-opt move swaps two adjacent segments, and the only new 4-opt move puts three in the
//! opposite order. Every improving move can be built arc by arc so that each partial gain is positive (the
//! gain criterion), so a scan of a candidate list stops at the first arc that would spend the gain. With
//! complete lists and every node active, no improving move is missed. Precedences are tested last.

use super::segment::Segment;
use super::tour::Tour;
use crate::kilter::neighbours::Neighbours;
use crate::support::budget::Meter;
use crate::support::queue::Queue;

/// The segments of the swap at three cuts, if `i`, `j` and `k` follow each other round the path.
#[inline]
pub fn swap_at(i: usize, j: usize, k: usize) -> Option<[Segment; 2]> {
    if u8::from(i < j) + u8::from(j < k) + u8::from(k < i) != 2 {
        return None;
    }
    let low = i.min(j).min(k);
    let high = i.max(j).max(k);
    let middle = i + j + k - low - high;
    Some([Segment::between(middle, high), Segment::between(low, middle)])
}

/// Makes the first improving 3-opt move that replaces the arc out of `node`.
#[inline]
pub fn three_opt(tour: &mut Tour, neighbours: &Neighbours, node: usize, meter: &mut Meter) -> bool {
    let i = tour.position[node] as usize;
    let mut tried = 2;
    for first in neighbours.out[node].iter().take_while(|arc| arc.weight < tour.step[i]) {
        let j = tour.position[first.node as usize] as usize - 1;
        let gain = tour.step[i] - first.weight + tour.step[j];
        tried += 2;
        for second in neighbours.out[tour.order[j] as usize].iter().take_while(|arc| arc.weight < gain) {
            tried += 1;
            let k = tour.position[second.node as usize] as usize - 1;
            if let Some(swap) = swap_at(i, j, k)
                && gain - second.weight + tour.step[k] > tour.link(k, i + 1)
                && tour.may_swap(&swap, meter)
            {
                meter.charge(10 * tried);
                tour.rearrange(&swap, neighbours, meter);
                return true;
            }
        }
    }
    meter.charge(10 * tried);
    false
}

/// The paper's descent: 3-opt until no move improves, then 4-opt likewise.
pub struct KOpt {
    depth: u8,
    /// Nodes that 3-opt is done with and 4-opt has yet to see.
    waiting: Queue,
    /// Cuts at which the segment under study may be split.
    splits: Vec<bool>,
}

impl KOpt {
    /// `depth` is 0, 3 or 4.
    pub fn new(n: usize, depth: u8) -> Self {
        Self { depth, waiting: Queue::new(n), splits: vec![false; n] }
    }

    /// Improves the tour from its active nodes.
    pub fn descend(&mut self, tour: &mut Tour, neighbours: &Neighbours, meter: &mut Meter) {
        while self.depth >= 3 && !meter.done() {
            if let Some(node) = tour.active.pop() {
                if three_opt(tour, neighbours, node, meter) {
                    if tour.is_back() {
                        break;
                    }
                } else if self.depth >= 4 {
                    self.waiting.push(node as u32);
                }
            } else if let Some(node) = self.waiting.pop() {
                self.four_opt(tour, neighbours, node, meter);
            } else {
                break;
            }
        }
        self.waiting.clear();
        tour.active.clear();
    }

    /// Improves the tour until a sweep over all nodes finds nothing.
    pub fn exhaust(&mut self, tour: &mut Tour, neighbours: &Neighbours, meter: &mut Meter) {
        loop {
            let before = tour.weight;
            tour.commit();
            tour.activate_all();
            self.descend(tour, neighbours, meter);
            if tour.weight == before {
                return;
            }
        }
    }

    /// A 4-opt move is two exchanges of two arcs, each of which alone would split off a subtour. One of them
    /// gains: this tries those that replace the arc out of `node`.
    fn four_opt(&mut self, tour: &mut Tour, neighbours: &Neighbours, node: usize, meter: &mut Meter) {
        let i = tour.position[node] as usize;
        for first in neighbours.out[node].iter().take_while(|arc| arc.weight < tour.step[i]) {
            let j = tour.position[first.node as usize] as usize - 1;
            let gain = tour.step[i] - first.weight + tour.step[j] - tour.link(j, i + 1);
            meter.charge(15);
            if gain > 0
                && let Some(segments) = self.rejoin(tour, neighbours, (i.min(j), i.max(j)), gain, meter)
            {
                return tour.rearrange(&segments, neighbours, meter);
            }
        }
    }

    /// Looks for the second exchange: one cut between `low` and `high`, and one outside them.
    fn rejoin(
        &mut self,
        tour: &Tour,
        neighbours: &Neighbours,
        (low, high): (usize, usize),
        gain: i64,
        meter: &mut Meter,
    ) -> Option<[Segment; 3]> {
        let precedence = tour.graph.precedence;
        let inside = Segment::between(low, high);
        let mut reach = 0;
        let mut splittable = false;
        for at in low + 1..high {
            let later = precedence.after.inner[tour.order[at] as usize].iter();
            let later = later.map(|&node| tour.position[node as usize] as usize);
            reach = later.filter(|&there| there <= high).fold(reach, usize::max);
            self.splits[at] = reach <= at;
            splittable |= reach <= at;
            meter.charge(precedence.ticks_per_node());
            if reach == high {
                self.splits[at..high].fill(false);
                break;
            }
        }
        if !splittable {
            return None;
        }
        let leftmost = (1..=low).rev().find(|&at| tour.precedes(at, inside)).unwrap_or(0);
        let rightmost =
            (high + 1..tour.len() - 1).find(|&at| tour.follows(at, inside)).unwrap_or(tour.len() - 1) - 1;
        meter.charge((rightmost - leftmost) * (precedence.ticks_per_node() + 15));
        let is_inner = |cut: usize| low < cut && cut < high && self.splits[cut];
        let is_outer = |cut: usize| (leftmost..low).contains(&cut) || (high + 1..=rightmost).contains(&cut);
        for k in (leftmost..=rightmost).filter(|&k| is_inner(k) || is_outer(k)) {
            let gain = gain + tour.step[k];
            for third in neighbours.out[tour.order[k] as usize].iter().take_while(|arc| arc.weight < gain) {
                let l = tour.position[third.node as usize] as usize - 1;
                meter.charge(5);
                if (if is_inner(k) { is_outer(l) } else { is_inner(l) })
                    && gain - third.weight + tour.step[l] > tour.link(l, k + 1)
                {
                    let mut cuts = [low, high, k, l];
                    cuts.sort_unstable();
                    return Some([2, 1, 0].map(|at| Segment::between(cuts[at], cuts[at + 1])));
                }
            }
        }
        None
    }
}
