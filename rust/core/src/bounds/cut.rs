//! Cuts: sets of arcs of which every feasible path uses at least one.
//!
//! Split the nodes in two, with a set X on one side and a set Y on the other, where all of X precedes all of
//! Y. Between the last of X and the first of Y the path crosses over, and visits nothing that precedes a node
//! of X or follows a node of Y. With Y the end node these are the predecessor inequalities of Balas,
//! Fischetti and Pulleyblank, with X the start node their successor inequalities, and with no precedences
//! the subtour cuts.

use crate::bitset;
use crate::precedence::Precedence;

/// All arcs from `tails` to `heads`.
#[derive(PartialEq, Eq, Hash)]
pub struct Cut {
    pub tails: Vec<u64>,
    pub heads: Vec<u64>,
}

impl Cut {
    /// The strongest cut out of `near` towards the node `far`, which is outside it and follows one of its
    /// nodes. If `backward`, the cut leads into `near`, and `far` precedes one of its nodes.
    pub fn around(precedence: &Precedence, near: &[u64], far: usize, backward: bool) -> Self {
        let (behind, ahead) = precedence.sides(backward);
        let mut rest = bitset::full(precedence.len());
        bitset::subtract(&mut rest, near);
        let (mut anchors, mut goals) = (near.to_vec(), rest.clone());
        bitset::intersect(&mut anchors, behind.closure.row(far));
        let mut near = near.to_vec();
        let mut skip = |nodes: &[u64]| {
            bitset::subtract(&mut near, nodes);
            bitset::subtract(&mut rest, nodes);
        };
        bitset::for_each(&anchors, |anchor| {
            bitset::intersect(&mut goals, ahead.closure.row(anchor));
            skip(behind.closure.row(anchor));
        });
        bitset::for_each(&goals, |goal| skip(ahead.closure.row(goal)));
        if backward { Self { tails: rest, heads: near } } else { Self { tails: near, heads: rest } }
    }
}

/// For each node, which of some cuts have it as a tail and as a head. An arc's cuts are one AND away.
#[derive(Default)]
pub struct Membership {
    words: usize,
    tails: Vec<u64>,
    heads: Vec<u64>,
}

impl Membership {
    pub fn new<'a>(n: usize, cuts: impl ExactSizeIterator<Item = &'a Cut>) -> Self {
        let words = cuts.len().div_ceil(64);
        let (mut tails, mut heads) = (vec![0; n * words], vec![0; n * words]);
        for (index, cut) in cuts.enumerate() {
            bitset::for_each(&cut.tails, |node| bitset::insert(&mut tails[node * words..], index));
            bitset::for_each(&cut.heads, |node| bitset::insert(&mut heads[node * words..], index));
        }
        Self { words, tails, heads }
    }

    /// Visits the cuts that hold an arc, and returns the ticks that took.
    #[inline]
    pub fn for_each(&self, tail: usize, head: usize, mut visit: impl FnMut(usize)) -> usize {
        let (tails, heads) = (&self.tails[tail * self.words..][..self.words], &self.heads[head * self.words..][..self.words]);
        let mut ticks = 4 + 3 * self.words;
        for (index, (tails, heads)) in tails.iter().zip(heads).enumerate() {
            bitset::for_each(&[tails & heads], |bit| {
                visit(64 * index + bit);
                ticks += 2;
            });
        }
        ticks
    }
}
