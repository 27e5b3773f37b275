//! Cuts: sets of arcs of which every feasible path uses at least so many.
//!
//! Split the nodes in two, with a set X on one side and a set Y on the other, where all of X precedes all of
//! Y. Between the last of X and the first of Y the path *crosses* over, and visits nothing that precedes a
//! node of X or follows a node of Y. With Y the end node these are the predecessor inequalities of Balas,
//! Fischetti and Pulleyblank, with X the start node their successor inequalities, and with no precedences
//! the subtour cuts. Crossings that must happen one after another take different arcs, so their union is a
//! cut that needs one arc for each.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::prepare::precedence::Precedence;
use crate::support::bitset;

/// All arcs from `tails` to `heads`.
pub struct Crossing {
    pub tails: Vec<u64>,
    pub heads: Vec<u64>,
    /// Nodes that are visited before the crossing, and nodes that are visited after it.
    past: Vec<u64>,
    future: Vec<u64>,
}

impl Crossing {
    /// The strongest crossing out of `near` towards the node `far`, which is outside it and follows one of
    /// its nodes. If `backward`, it leads into `near`, and `far` precedes one of its nodes.
    pub fn around(precedence: &Precedence, near: &[u64], far: usize, backward: bool) -> Self {
        let (behind, ahead) = precedence.sides(backward);
        let mut rest = bitset::full(precedence.len());
        bitset::subtract(&mut rest, near);
        let mut anchors = near.to_vec();
        let mut goals = rest.clone();
        bitset::intersect(&mut anchors, behind.closure.row(far));
        let mut past = vec![0; near.len()];
        let mut future = vec![0; near.len()];
        bitset::for_each(&anchors, |anchor| {
            bitset::intersect(&mut goals, ahead.closure.row(anchor));
            bitset::unite(&mut past, behind.closure.row(anchor));
        });
        bitset::for_each(&goals, |goal| bitset::unite(&mut future, ahead.closure.row(goal)));
        let mut near = near.to_vec();
        for side in [&mut near, &mut rest] {
            bitset::subtract(side, &past);
            bitset::subtract(side, &future);
        }
        bitset::unite(&mut past, &anchors);
        bitset::unite(&mut future, &goals);
        if backward {
            Self { tails: rest, heads: near, past: future, future: past }
        } else {
            Self { tails: near, heads: rest, past, future }
        }
    }

    /// Every way out of a set of nodes, at any time.
    pub fn out_of(n: usize, tails: Vec<u64>) -> Self {
        let mut heads = bitset::full(n);
        let none = vec![0; tails.len()];
        bitset::subtract(&mut heads, &tails);
        Self { tails, heads, past: none.clone(), future: none }
    }

    #[inline]
    pub fn holds(&self, tail: usize, head: usize) -> bool {
        bitset::contains(&self.tails, tail) && bitset::contains(&self.heads, head)
    }

    /// Its tails, past and future or, for a walk from the end, its heads, future and past.
    pub fn seen_from(&self, backward: bool) -> [&[u64]; 3] {
        if backward {
            [&self.heads, &self.future, &self.past]
        } else {
            [&self.tails, &self.past, &self.future]
        }
    }

    /// Whether it never happens while the path runs from `first` to `second`.
    pub fn avoids(&self, first: usize, second: usize) -> bool {
        bitset::contains(&self.future, first) || bitset::contains(&self.past, second)
    }
}

impl PartialEq for Crossing {
    fn eq(&self, other: &Self) -> bool {
        self.tails == other.tails && self.heads == other.heads
    }
}

impl Eq for Crossing {}

impl Hash for Crossing {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.tails, &self.heads).hash(state);
    }
}

/// Crossings of which no two can be made by one arc.
pub type Cut = Arc<[Arc<Crossing>]>;

/// For each node, which crossings of some cuts have it as a tail and as a head. An arc's are one AND away.
#[derive(Default)]
pub struct Membership {
    words: usize,
    tails: Vec<u64>,
    heads: Vec<u64>,
    /// The cut of each crossing.
    owners: Vec<u32>,
}

impl Membership {
    pub fn new<'a>(n: usize, cuts: impl Iterator<Item = &'a Cut> + Clone) -> Self {
        let crossings =
            cuts.zip(0..).flat_map(|(cut, owner)| cut.iter().map(move |crossing| (crossing, owner)));
        let owners: Vec<_> = crossings.clone().map(|(_, owner)| owner).collect();
        let words = owners.len().div_ceil(64);
        let mut tails = vec![0; n * words];
        let mut heads = vec![0; n * words];
        for (index, (crossing, _)) in crossings.enumerate() {
            bitset::for_each(&crossing.tails, |node| bitset::insert(&mut tails[node * words..], index));
            bitset::for_each(&crossing.heads, |node| bitset::insert(&mut heads[node * words..], index));
        }
        Self { words, tails, heads, owners }
    }

    /// The ticks that it took to build.
    pub fn ticks(&self) -> usize {
        80 * self.tails.len()
    }

    /// Visits each cut that holds an arc once, and returns the ticks that took.
    #[inline]
    pub fn for_each(&self, tail: usize, head: usize, mut visit: impl FnMut(usize)) -> usize {
        let tails = &self.tails[tail * self.words..][..self.words];
        let heads = &self.heads[head * self.words..][..self.words];
        let mut ticks = 4 + 3 * self.words;
        let mut last = u32::MAX;
        for (index, (tails, heads)) in tails.iter().zip(heads).enumerate() {
            bitset::for_each(&[tails & heads], |bit| {
                let owner = self.owners[64 * index + bit];
                if std::mem::replace(&mut last, owner) != owner {
                    visit(owner as usize);
                }
                ticks += 3;
            });
        }
        ticks
    }
}
