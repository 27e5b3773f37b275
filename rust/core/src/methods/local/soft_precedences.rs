//! Precedences that may be broken at a price, which grows with how far apart the two nodes then are.

use super::segment::Segment;
use crate::prepare::precedence::Precedence;

/// Factors on the prices at each stage: higher ones end sooner, in a worse shape.
const RISE: f32 = 1.05;
const RISE_IF_BROKEN: f32 = 1.15;
/// As a share of the path.
const OFFSET: f64 = 0.1;

#[derive(Clone, Copy)]
struct SoftPair {
    first: u32,
    second: u32,
    price: f32,
}

#[derive(Default)]
pub struct SoftPrecedences {
    pairs: Vec<SoftPair>,
    /// Added to the distance, so that the last step to obeying a pair is worth taking too.
    offset: i64,
}

impl SoftPrecedences {
    /// A pair that is broken across the whole path costs about `price`.
    pub fn new(precedence: &Precedence, price: f64) -> Self {
        let n = precedence.len();
        let price = (price / n as f64) as f32;
        let pairs = precedence.after.inner.pairs().map(|(first, second)| SoftPair {
            first: first as u32,
            second,
            price,
        });
        Self { pairs: pairs.collect(), offset: (n as f64 * OFFSET) as i64 }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.pairs.len()
    }

    #[inline]
    fn due(&self, pair: SoftPair, first_at: usize, second_at: usize) -> i128 {
        let distance = first_at as i64 - second_at as i64;
        if distance > 0 { ((pair.price * (distance + self.offset) as f32) as i64).into() } else { 0 }
    }

    pub fn total(&self, position: &[u32]) -> i128 {
        let at = |node: u32| position[node as usize] as usize;
        self.pairs.iter().map(|&pair| self.due(pair, at(pair.first), at(pair.second))).sum()
    }

    /// How much less is due if adjacent segments, which follow the cut `low`, are put in the order given.
    pub fn relief(&self, position: &[u32], segments: &[Segment], low: usize, high: usize) -> i128 {
        let moved = |at: usize| {
            let mut next = low + 1;
            for segment in segments {
                if segment.holds(at) {
                    return next + if segment.reversed { segment.last - at } else { at - segment.first };
                }
                next += segment.last + 1 - segment.first;
            }
            at
        };
        let span = Segment::between(low, high);
        let places = self.pairs.iter().map(|&pair| {
            (pair, position[pair.first as usize] as usize, position[pair.second as usize] as usize)
        });
        let touched =
            places.filter(|&(_, first, second)| span.holds(first) && span.holds(second) || first > second);
        touched
            .map(|(pair, first, second)| {
                self.due(pair, first, second) - self.due(pair, moved(first), moved(second))
            })
            .sum()
    }

    /// Raises the prices, and returns how many pairs are broken.
    pub fn raise(&mut self, position: &[u32]) -> usize {
        self.pairs.iter_mut().for_each(|pair| pair.price *= RISE);
        let broken = self
            .pairs
            .iter_mut()
            .filter(|pair| position[pair.first as usize] > position[pair.second as usize]);
        broken.map(|pair| pair.price *= RISE_IF_BROKEN).count()
    }
}
