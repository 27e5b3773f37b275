//! Variable-depth moves: chains that take an arc out, put a candidate arc in, and so on until they close.
//!
//! Every partial gain must be positive. An undirected chain may leave a node on either side, which covers
//! 2-opt, Or-opt and every other sequential move that reverses segments. A chain need not describe a path
//! until it closes with a gain: only then are its segments traced, priced and tested against precedences.

use super::tour::{MAX_CUTS, Segment, Tour};
use crate::instance::matrix::FORBIDDEN;
use crate::kilter::neighbours::Neighbours;
use crate::support::budget::Meter;

/// How many candidates a chain tries for each of its new arcs.
pub type Breadth = [usize; MAX_CUTS - 1];

pub struct Chain<'a, const DIRECTED: bool> {
    neighbours: &'a Neighbours,
    breadth: Breadth,
    /// How much heavier a move may make the arcs, if it saves more in fines.
    pub allowance: i64,
    /// Positions: each pair is an arc taken out, and new arcs join each pair to the next.
    ends: [[usize; 2]; MAX_CUTS],
}

impl<'a, const DIRECTED: bool> Chain<'a, DIRECTED> {
    pub fn new(neighbours: &'a Neighbours, breadth: Breadth) -> Self {
        Self { neighbours, breadth, allowance: 0, ends: [[0; 2]; MAX_CUTS] }
    }

    /// Makes the first improving move that takes out an arc at `node`.
    pub fn improve(&mut self, tour: &mut Tour, node: usize, meter: &mut Meter) -> bool {
        let at = tour.position[node] as usize;
        [at + 1, at.wrapping_sub(1)].into_iter().take(if DIRECTED { 1 } else { 2 }).any(|other| {
            self.ends[0] = [other, at];
            other < tour.len()
                && self.extend(tour, 1, self.removed(tour, at.min(other)) + self.allowance, meter)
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
        let (first, last) = (tour.order[self.ends[0][0]] as usize, tour.order[from] as usize);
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

    /// Follows the new arcs from the start, and makes the move if they give a feasible, lighter path.
    fn close(&self, tour: &mut Tour, count: usize, meter: &mut Meter) -> bool {
        meter.charge(20 * count);
        let mut cuts = [0; MAX_CUTS];
        // The two sides of the cut with a given rank are numbered `2 * rank` and `2 * rank + 1`.
        let mut sides = [[0; 2]; MAX_CUTS];
        for (&[a, b], sides) in self.ends[..count].iter().zip(&mut sides) {
            let rank = self.ends[..count].iter().filter(|other| other[0] + other[1] < a + b).count();
            cuts[rank] = a.min(b);
            *sides = [2 * rank + usize::from(a > b), 2 * rank + usize::from(b > a)];
        }
        let mut mate = [0; 2 * MAX_CUTS];
        let mut from = sides[count - 1][1];
        for &[to, next] in &sides[..count] {
            (mate[from], mate[to]) = (to, from);
            from = next;
        }
        let mut segments = [Segment::default(); MAX_CUTS - 1];
        let segments = &mut segments[..count - 1];
        let mut side = 0;
        for segment in segments.iter_mut() {
            let entered = mate[side];
            if entered == 2 * count - 1 {
                return false;
            }
            let (rank, reversed) = ((entered - 1) / 2, entered % 2 == 0);
            *segment = Segment { reversed, ..Segment::between(cuts[rank], cuts[rank + 1]) };
            side = if reversed { entered - 1 } else { entered + 1 };
        }
        // Short moves change few fines, and are by far the most.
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
