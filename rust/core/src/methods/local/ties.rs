//! Whether a precedence joins two segments of a path, in constant time.
//!
//! Each pair of the reduction has a bit. Every position holds the pairs whose first node, and those whose second
//! node, has come by then, so the difference of two positions gives those of a segment. A move changes only the
//! positions that it rearranges. If there are more pairs than bits, it knows a sample of them.

use super::segment::Segment;
use crate::prepare::precedence::Precedence;

const BITS: usize = u128::BITS as usize;
/// With more pairs, the sample catches too few ties to be worth its upkeep.
const MOST_PAIRS: usize = 4 * BITS;

/// The pairs that begin and those that end in some set of nodes.
#[derive(Clone, Copy, Default)]
struct Ends {
    first: u128,
    second: u128,
}

impl Ends {
    /// Those in exactly one of the two.
    #[inline]
    fn toggled(self, other: Self) -> Self {
        Self { first: self.first ^ other.first, second: self.second ^ other.second }
    }

    /// Whether a pair begins here and ends in `late`.
    #[inline]
    fn lead_to(self, late: Self) -> bool {
        self.first & late.second != 0
    }
}

/// What a move does to two adjacent segments: a bit each for reversing the early one, reversing the late one, and
/// swapping them.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Shape(u8);

impl Shape {
    pub const NONE: Self = Self(0);

    /// The segments are in their new order.
    pub fn of(ahead: Segment, behind: Segment) -> Self {
        let is_swap = ahead.first > behind.first;
        let (early, late) = if is_swap { (behind, ahead) } else { (ahead, behind) };
        Self::new(early.reversed, late.reversed, is_swap)
    }

    #[inline]
    fn new(reverses_early: bool, reverses_late: bool, swaps: bool) -> Self {
        Self(u8::from(reverses_early) | u8::from(reverses_late) << 1 | u8::from(swaps) << 2)
    }
}

pub struct Ties {
    of_node: Vec<Ends>,
    so_far: Vec<Ends>,
    /// Whether it knows every pair.
    pub is_complete: bool,
}

impl Ties {
    /// `None` if there are no pairs, or too many.
    pub fn new(precedence: &Precedence) -> Option<Self> {
        let n = precedence.len();
        let count = precedence.after.inner.items.len();
        if !(1..=MOST_PAIRS).contains(&count) {
            return None;
        }
        let mut of_node = vec![Ends::default(); n];
        let mut last_bit = usize::MAX;
        for (index, (first, second)) in precedence.after.inner.pairs().enumerate() {
            let bit = index * BITS / count.max(BITS);
            if std::mem::replace(&mut last_bit, bit) != bit {
                of_node[first].first |= 1 << bit;
                of_node[second as usize].second |= 1 << bit;
            }
        }
        Some(Self { of_node, so_far: vec![Ends::default(); n], is_complete: count <= BITS })
    }

    /// Takes in the nodes from position `low` on, which is not the start.
    #[inline]
    pub fn index(&mut self, low: usize, nodes: &[u32]) {
        let mut ends = self.so_far[low - 1];
        for (so_far, &node) in self.so_far[low..].iter_mut().zip(nodes) {
            ends = ends.toggled(self.of_node[node as usize]);
            *so_far = ends;
        }
    }

    /// Those of the nodes between two cuts, in either order.
    #[inline]
    fn between(&self, cut: usize, other_cut: usize) -> Ends {
        self.so_far[cut].toggled(self.so_far[other_cut])
    }

    /// Whether a pair begins in `early` and ends in `late`.
    #[inline]
    pub fn join(&self, early: Segment, late: Segment) -> bool {
        self.between(early.first - 1, early.last).lead_to(self.between(late.first - 1, late.last))
    }

    #[inline]
    pub fn allow_reversal(&self, cut: usize, other_cut: usize) -> bool {
        let ends = self.between(cut, other_cut);
        !ends.lead_to(ends)
    }

    /// Whether a move at three cuts in rising order breaks no pair.
    #[inline]
    pub fn allow(&self, [low, middle, high]: [usize; 3], shape: Shape) -> bool {
        let early = self.between(low, middle);
        let late = self.between(middle, high);
        Shape::new(early.lead_to(early), late.lead_to(late), early.lead_to(late)).0 & shape.0 == 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::budget::Meter;

    #[test]
    fn a_tie_that_it_names_is_there_and_with_few_pairs_it_names_all() {
        let n = 402;
        let mut rng = fastrand::Rng::with_seed(1);
        let path: Vec<u32> = (0..n as u32).collect();
        for count in [100, 128, 129, 200] {
            let mut nodes = path[1..n - 1].to_vec();
            rng.shuffle(&mut nodes);
            let pairs: Vec<_> =
                nodes.chunks(2).take(count).map(|two| [two[0].min(two[1]), two[0].max(two[1])]).collect();
            let precedence = Precedence::new(&path, pairs.iter().copied(), &mut Meter::unlimited()).unwrap();
            let mut ties = Ties::new(&precedence).unwrap();
            ties.index(1, &path[1..]);
            let mut named = 0;
            let mut there = 0;
            for _ in 0..2000 {
                let [early, late] =
                    [0; 2].map(|_| rng.usize(..n - 40)).map(|cut| Segment::between(cut, cut + 30));
                let is_there = pairs.iter().any(|&[a, b]| early.holds(a as usize) && late.holds(b as usize));
                assert!(is_there || !ties.join(early, late));
                named += usize::from(ties.join(early, late));
                there += usize::from(is_there);
            }
            assert_eq!(ties.is_complete, count <= 128);
            assert!(if ties.is_complete { named == there } else { 2 * named > there }, "{named} of {there}");
        }
    }
}
