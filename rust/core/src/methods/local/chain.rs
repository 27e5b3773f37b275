//! Variable-depth moves: chains that take an arc out, put a candidate arc in, and so on until they close.
//!
//! Every partial gain must be positive. An undirected chain may leave a node on either side, which covers
//! 2-opt, Or-opt and every other sequential move that reverses segments. A chain need not describe a path
//! until it closes with a gain: only then are its segments traced, priced and tested against precedences.

use std::sync::LazyLock;

use super::segment::Segment;
use super::ties::Shape;
use super::tour::{MAX_CUTS, Tour};
use crate::kilter::neighbours::Neighbours;
use crate::model::matrix::FORBIDDEN;
use crate::support::budget::Meter;

/// How many candidates a chain tries for each of its new arcs.
pub type Breadth = [usize; MAX_CUTS - 1];

pub struct Chain<'a, const DIRECTED: bool> {
    neighbours: &'a Neighbours,
    breadth: Breadth,
    shapes: &'static [[Shape; 2]; 32],
    /// How much heavier a move may make the arcs, if it saves more in penalties.
    pub allowance: i64,
    /// Positions: each pair is an arc taken out, and new arcs join each pair to the next.
    ends: [[usize; 2]; MAX_CUTS],
}

impl<'a, const DIRECTED: bool> Chain<'a, DIRECTED> {
    pub fn new(neighbours: &'a Neighbours, breadth: Breadth) -> Self {
        Self { neighbours, breadth, shapes: &SHAPES, allowance: 0, ends: [[0; 2]; MAX_CUTS] }
    }

    /// Makes the first improving move that takes out an arc at `node`.
    pub fn improve(&mut self, tour: &mut Tour, node: usize, meter: &mut Meter) -> bool {
        let at = tour.position[node] as usize;
        [at + 1, at.wrapping_sub(1)].into_iter().take(if DIRECTED { 1 } else { 2 }).any(|other| {
            self.ends[0] = [other, at];
            other < tour.len() && {
                let gain = self.removed(tour, at.min(other)) + self.allowance;
                if !DIRECTED && self.breadth[2] == 0 {
                    self.extend_twice(tour, gain, meter)
                } else {
                    self.extend(tour, 1, gain, meter)
                }
            }
        })
    }

    #[inline]
    fn removed(&self, tour: &Tour, cut: usize) -> i64 {
        if DIRECTED {
            return tour.step[cut];
        }
        self.neighbours.undirected(tour.order[cut] as usize, tour.order[cut + 1] as usize, tour.step[cut])
    }

    /// The arc from a position back to where the chain began.
    #[inline]
    fn closing(&self, tour: &Tour, from: usize) -> i64 {
        let first = tour.order[self.ends[0][0]] as usize;
        let last = tour.order[from] as usize;
        if DIRECTED {
            return tour.graph.weights.at(last, first);
        }
        // One row serves a whole search, so it stays in the cache.
        match tour.graph.weights.at(first, last) {
            FORBIDDEN => self.neighbours.undirected(last, first, tour.graph.weights.at(last, first)),
            weight => self.neighbours.undirected(first, last, weight),
        }
    }

    fn extend(&mut self, tour: &mut Tour, cuts: usize, gain: i64, meter: &mut Meter) -> bool {
        let loose = self.ends[cuts - 1][1];
        let lists = if DIRECTED { &self.neighbours.out } else { &self.neighbours.around };
        let deeper = self.breadth.get(cuts).is_some_and(|&breadth| breadth > 0);
        meter.charge(12);
        for arc in lists[tour.order[loose] as usize].iter().take(self.breadth[cuts - 1]) {
            if arc.weight >= gain {
                break;
            }
            let joined = tour.position[arc.node as usize] as usize;
            if joined == loose + 1 || (!DIRECTED && joined + 1 == loose) {
                continue;
            }
            for freed in [joined.wrapping_sub(1), joined + 1].into_iter().take(if DIRECTED { 1 } else { 2 }) {
                let cut = joined.min(freed);
                if freed >= tour.len() || self.ends[..cuts].iter().any(|ends| ends[0].min(ends[1]) == cut) {
                    continue;
                }
                meter.charge(14);
                self.ends[cuts] = [joined, freed];
                let gain = gain - arc.weight + self.removed(tour, cut);
                // A directed chain leaves one path only with an odd number of cuts.
                let closes = (!DIRECTED || cuts.is_multiple_of(2)) && gain > self.closing(tour, freed);
                if (closes && self.close(tour, cuts + 1, meter))
                    || (deeper && self.extend(tour, cuts + 1, gain, meter))
                {
                    return true;
                }
            }
        }
        false
    }

    /// What `extend` does for undirected chains of up to three cuts. Among precedences most chains that gain break
    /// one, so this tells their shapes apart as it goes, and traces only those that the ties allow.
    fn extend_twice(&mut self, tour: &mut Tour, gain: i64, meter: &mut Meter) -> bool {
        let [fixed, loose] = self.ends[0];
        let arcs = self.neighbours.around[tour.order[loose] as usize].iter().take(self.breadth[0]);
        meter.charge(15);
        for arc in arcs.take_while(|arc| arc.weight < gain) {
            let joined = tour.position[arc.node as usize] as usize;
            for freed in [joined.wrapping_sub(1), joined + 1] {
                if freed >= tour.len() || joined.abs_diff(loose) == 1 {
                    continue;
                }
                meter.charge(20);
                self.ends[1] = [joined, freed];
                let gain = gain - arc.weight + self.removed(tour, joined.min(freed));
                let closes = (fixed > loose) == (joined < freed)
                    && tour
                        .ties()
                        .is_none_or(|ties| ties.allow_reversal(fixed.min(loose), joined.min(freed)))
                    && gain > self.closing(tour, freed);
                if (closes && self.close(tour, 2, meter)) || self.third_cut(tour, gain, meter) {
                    return true;
                }
            }
        }
        false
    }

    #[inline]
    fn third_cut(&mut self, tour: &mut Tour, gain: i64, meter: &mut Meter) -> bool {
        let [first, second, _, _, _] = self.ends;
        let cuts = [first, second].map(|[a, b]| a.min(b));
        let loose = second[1];
        let low = cuts[0].min(cuts[1]);
        let high = cuts[0].max(cuts[1]);
        let arcs = self.neighbours.around[tour.order[loose] as usize].iter().take(self.breadth[1]);
        for arc in arcs.take_while(|arc| arc.weight < gain) {
            let joined = tour.position[arc.node as usize] as usize;
            // If the third cut lies after `joined`, and if before it.
            let shapes = self.shapes[shape_index(first, second, joined)];
            meter.charge(8);
            let sides = usize::from(shapes[0] == Shape::NONE)..=usize::from(shapes[1] != Shape::NONE);
            for side in sides {
                let cut = joined.wrapping_sub(side);
                let freed = (joined + 1).wrapping_sub(2 * side);
                if freed >= tour.len() {
                    continue;
                }
                meter.charge(11);
                let sorted = [low.min(cut), cut.max(low).min(high), high.max(cut)];
                let is_open = cut != low
                    && cut != high
                    && joined.abs_diff(loose) != 1
                    && tour.ties().is_none_or(|ties| ties.allow(sorted, shapes[side]));
                if is_open && gain - arc.weight + self.removed(tour, cut) > self.closing(tour, freed) {
                    self.ends[2] = [joined, freed];
                    if self.close(tour, 3, meter) {
                        return true;
                    }
                }
            }
        }
        false
    }

    /// Follows the new arcs from the start, and makes the move if they give a feasible, lighter path.
    #[inline(never)]
    fn close(&self, tour: &mut Tour, count: usize, meter: &mut Meter) -> bool {
        meter.charge(20 * count);
        let Some((cuts, segments)) = trace(&self.ends[..count]) else { return false };
        let segments = &segments[..count - 1];
        // Short moves change few penalties, and are by far the most.
        if self.allowance > 0 && cuts[count - 1] - cuts[0] < tour.len() / 50 {
            return false;
        }
        let improves = tour.allows(segments, meter) && tour.gain(segments, self.neighbours, meter) > 0;
        if improves {
            tour.rearrange(segments, self.neighbours, meter);
        }
        improves
    }
}

/// The cuts in rising order, and the segments between them as the new arcs visit them. `None` if they miss some.
fn trace(ends: &[[usize; 2]]) -> Option<([usize; MAX_CUTS], [Segment; MAX_CUTS - 1])> {
    let count = ends.len();
    let mut cuts = [0; MAX_CUTS];
    // The two sides of the cut with a given rank are numbered `2 * rank` and `2 * rank + 1`.
    let mut sides = [[0; 2]; MAX_CUTS];
    for (&[a, b], sides) in ends.iter().zip(&mut sides) {
        let rank = ends.iter().filter(|other| other[0] + other[1] < a + b).count();
        cuts[rank] = a.min(b);
        *sides = [2 * rank + usize::from(a > b), 2 * rank + usize::from(b > a)];
    }
    let mut mate = [0; 2 * MAX_CUTS];
    let mut from = sides[count - 1][1];
    for &[to, next] in &sides[..count] {
        mate[from] = to;
        mate[to] = from;
        from = next;
    }
    let mut segments = [Segment::default(); MAX_CUTS - 1];
    let mut side = 0;
    for segment in &mut segments[..count - 1] {
        let entered = mate[side];
        if entered == 2 * count - 1 {
            return None;
        }
        let rank = (entered - 1) / 2;
        let reversed = entered % 2 == 0;
        *segment = Segment { reversed, ..Segment::between(cuts[rank], cuts[rank + 1]) };
        side = if reversed { entered - 1 } else { entered + 1 };
    }
    Some((cuts, segments))
}

/// Tells apart the ways in which two cuts and the position that the second new arc leads to can lie.
#[inline]
fn shape_index([a, b]: [usize; 2], [c, d]: [usize; 2], joined: usize) -> usize {
    let first = a.min(b);
    let second = c.min(d);
    let facts = [a > b, c > d, first < second, first < joined, second < joined];
    facts.into_iter().fold(0, |index, fact| 2 * index + usize::from(fact))
}

/// What a chain of three cuts does, by `shape_index` and by whether its last cut lies before the joined position.
static SHAPES: LazyLock<[[Shape; 2]; 32]> = LazyLock::new(|| {
    let mut shapes = [[Shape::NONE; 2]; 32];
    for cuts in [[0, 2, 4], [0, 4, 2], [2, 0, 4], [2, 4, 0], [4, 0, 2], [4, 2, 0]] {
        for sides in 0..8 {
            let ends = [0, 1, 2].map(|at| [cuts[at] + (sides >> at & 1), cuts[at] + 1 - (sides >> at & 1)]);
            if let Some((_, [ahead, behind, ..])) = trace(&ends) {
                shapes[shape_index(ends[0], ends[1], ends[2][0])][sides >> 2] = Shape::of(ahead, behind);
            }
        }
    }
    shapes
});

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_has_the_shape_that_tracing_gives() {
        let arcs: Vec<_> = (0..6).flat_map(|cut| [[cut, cut + 1], [cut + 1, cut]]).collect();
        let mut seen = Vec::new();
        for code in 0..arcs.len().pow(3) {
            let ends = [1, 12, 144].map(|unit| arcs[code / unit % 12]);
            let [a, b, c] = ends.map(|[a, b]| a.min(b));
            if a != b && b != c && c != a {
                let traced =
                    trace(&ends).map_or(Shape::NONE, |(_, [ahead, behind, ..])| Shape::of(ahead, behind));
                let side = usize::from(ends[2][0] > ends[2][1]);
                assert_eq!(SHAPES[shape_index(ends[0], ends[1], ends[2][0])][side], traced, "{ends:?}");
                seen.extend(Some(traced).filter(|shape| !seen.contains(shape)));
            }
        }
        assert_eq!(seen.len(), 5, "the four pure 3-opt moves, and none");
    }
}
