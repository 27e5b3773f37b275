//! The costs between the kinds of a book, and the sequence of runs that a search starts from.

use super::classes::Classes;
use super::decoding::Book;
use super::lots::Lots;
use crate::prepare::encoding::Encoding;
use crate::resources::stated::Resources;
use crate::support::lists::Lists;

/// The cheapest kinds to follow each, from which moves draw.
const NEAR: usize = 24;

pub struct Kinds {
    pub book: Book,
    /// Under resources.
    pub lots: Option<Lots>,
    /// The cost from each kind to each, less that between two jobs of the second. Their sum differs from an
    /// order's cost by a constant. Floats only steer.
    pub costs: Vec<f64>,
    pub near: Lists<u32>,
    pub is_symmetric: bool,
    /// The sequence that the search starts from.
    pub first: Vec<u32>,
}

impl Kinds {
    pub fn new(book: Book, encoding: &Encoding, twins: &Classes, resources: Option<&Resources>) -> Self {
        let k = book.kinds.len();
        let dearest = 8.0 * (encoding.dearest() + 1) as f64;
        let cost = |a: usize, b: usize| {
            (twins.cost(encoding, book.kinds[a].classes[1], book.kinds[b].classes[0]) as f64).min(dearest)
        };
        let change = |a: usize, b: usize| match book.counts[b] {
            _ if a == b => 0.0,
            _ if book.kinds[a].stages[1] > book.kinds[b].stages[0] => f64::INFINITY,
            1 => cost(a, b),
            _ => cost(a, b) - cost(b, b),
        };
        let costs: Vec<_> = (0..k * k).map(|cell| change(cell / k, cell % k)).collect();
        let mut near = Lists::default();
        for from in 0..k {
            let mut kinds: Vec<_> = (1..k as u32 - 1)
                .filter(|&kind| kind as usize != from && costs[from * k + kind as usize].is_finite())
                .collect();
            // A step to a later stage is seldom of use.
            let key = |kind: u32| (book.kinds[kind as usize].stages[0], costs[from * k + kind as usize]);
            kinds.sort_by(|&a, &b| key(a).0.cmp(&key(b).0).then(key(a).1.total_cmp(&key(b).1)));
            near.push(kinds.into_iter().take(NEAR));
        }
        let is_symmetric =
            (1..k - 1).all(|a| (1..a).all(|b| (cost(a, b) - cost(b, a)).abs() <= cost(a, b) / 8.0));
        let lots = resources.map(|resources| Lots::new(&book, resources));
        let mut kinds = Self { first: book.sequence(), book, lots, costs, near, is_symmetric };
        let rounds = kinds.book.rounds(&kinds.nearest_first());
        if kinds.lots.is_none() && kinds.total(&rounds) < kinds.total(&kinds.first) {
            kinds.first = rounds;
        }
        kinds
    }

    /// Each kind's place in a tour that always goes on to the cheapest of those that are left.
    fn nearest_first(&self) -> Vec<usize> {
        let mut rank = vec![0; self.near.len()];
        let mut at = 0;
        for place in 1..rank.len() {
            let key = |kind: usize| (self.book.kinds[kind].stages, self.cost(at, kind as u32));
            let left = (1..rank.len()).filter(|&kind| rank[kind] == 0).map(|kind| (key(kind), kind));
            let next = left
                .min_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
                .map_or(0, |next| next.1);
            rank[next] = place;
            at = next as u32;
        }
        rank
    }

    #[inline]
    pub fn cost(&self, from: u32, to: u32) -> f64 {
        self.costs[from as usize * self.near.len() + to as usize]
    }

    pub fn total(&self, sequence: &[u32]) -> f64 {
        sequence.windows(2).map(|step| self.cost(step[0], step[1])).sum()
    }
}
