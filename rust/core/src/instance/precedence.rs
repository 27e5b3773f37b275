//! The precedence graph: its transitive closure and reduction.
//!
//! Node 0 precedes every other node and the last node follows every other. An arc `i -> j` can lie on a
//! feasible path only if the two are unrelated or `(i, j)` is in the reduction: otherwise `j` comes
//! first, or some node must lie between them.

use crate::support::bitset::{self, BitMatrix};
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;

/// The precedences as seen when walking the path in one direction.
pub struct Side {
    /// All nodes that lie beyond each node.
    pub closure: BitMatrix,
    /// The nodes beyond it with nothing forced in between.
    pub direct: Lists<u32>,
    /// The same without the path's two ends, which no move shifts.
    pub inner: Lists<u32>,
}

pub struct Precedence {
    pub after: Side,
    pub before: Side,
    /// What it costs to look through one node's direct successors.
    ticks_per_node: usize,
}

/// An order that obeys the pairs, or the nodes of one cycle in their order.
///
/// # Errors
/// The cycle, if there is one.
pub fn topological_order(n: usize, pairs: &[[u32; 2]]) -> Result<Vec<u32>, Vec<u32>> {
    let earlier = Lists::group(n, pairs.iter().map(|&[a, b]| (b as usize, a)));
    let (mut seen, mut placed) = (vec![false; n], vec![false; n]);
    let mut order = Vec::with_capacity(n);
    let mut stack: Vec<(usize, usize)> = Vec::new();
    for root in 0..n {
        if !std::mem::replace(&mut seen[root], true) {
            stack.push((root, 0));
        }
        while let Some((node, cursor)) = stack.pop() {
            let Some(skipped) = earlier[node][cursor..].iter().position(|&a| !placed[a as usize]) else {
                placed[node] = true;
                order.push(node as u32);
                continue;
            };
            let next = earlier[node][cursor + skipped] as usize;
            stack.push((node, cursor + skipped + 1));
            if std::mem::replace(&mut seen[next], true) {
                let rest = stack.iter().rev().map(|&(node, _)| node).take_while(|&node| node != next);
                return Err([next].into_iter().chain(rest).map(|node| node as u32).collect());
            }
            stack.push((next, 0));
        }
    }
    Ok(order)
}

impl Precedence {
    /// Closes `pairs`, which the path `order` must obey.
    pub fn new(
        order: &[u32],
        pairs: impl Iterator<Item = [u32; 2]>,
        meter: &mut Meter,
    ) -> Result<Self, Expired> {
        let n = order.len();
        let mut rank = vec![0; n];
        order.iter().enumerate().for_each(|(at, &node)| rank[node as usize] = at);
        // Heads are stored by rank, so that each row lists its nearest successors first.
        let mut stated = BitMatrix::new(n);
        for [a, b] in pairs {
            bitset::insert(stated.row_mut(a as usize), rank[b as usize]);
            meter.advance(3)?;
        }
        for (at, &node) in order.iter().enumerate().take(n - 1) {
            bitset::insert(stated.row_mut(0), at + 1);
            bitset::insert(stated.row_mut(node as usize), n - 1);
        }
        let mut direct = Vec::new();
        let mut later = BitMatrix::new(n);
        let mut reach = vec![0; n.div_ceil(64)];
        for &a in order.iter().rev() {
            reach.fill(0);
            let known = direct.len();
            bitset::for_each(stated.row(a as usize), |at| {
                let b = order[at] as usize;
                if !bitset::contains(&reach, b) {
                    direct.push([a, b as u32]);
                    bitset::insert(&mut reach, b);
                    bitset::unite(&mut reach, later.row(b));
                }
            });
            later.row_mut(a as usize).copy_from_slice(&reach);
            meter.advance((direct.len() - known + 4) * reach.len())?;
        }
        let mut earlier = BitMatrix::new(n);
        for &[a, b] in direct.iter().rev() {
            reach.copy_from_slice(earlier.row(a as usize));
            bitset::insert(&mut reach, a as usize);
            bitset::unite(earlier.row_mut(b as usize), &reach);
            meter.advance(reach.len() + 10)?;
        }
        Ok(Self {
            ticks_per_node: 4 + 2 * direct.len().saturating_sub(n) / n,
            after: Side::new(n, later, direct.iter().copied()),
            before: Side::new(n, earlier, direct.iter().map(|&[a, b]| [b, a])),
        })
    }

    pub fn len(&self) -> usize {
        self.after.direct.len()
    }

    /// What lies behind and what lies ahead, for a walk from the start or from the end.
    pub fn sides(&self, backward: bool) -> (&Side, &Side) {
        if backward { (&self.after, &self.before) } else { (&self.before, &self.after) }
    }

    #[inline]
    pub fn precedes(&self, a: usize, b: usize) -> bool {
        self.after.closure.get(a, b)
    }

    #[inline]
    pub fn ticks_per_node(&self) -> usize {
        self.ticks_per_node
    }

    /// Whether only the two ends are tied down.
    #[inline]
    pub fn is_free(&self) -> bool {
        self.after.inner.items.is_empty()
    }

    /// Writes the set of nodes that a feasible path may visit directly after `tail`.
    pub fn usable_heads(&self, tail: usize, heads: &mut [u64]) {
        heads.fill(!0);
        bitset::subtract(heads, self.after.closure.row(tail));
        bitset::subtract(heads, self.before.closure.row(tail));
        bitset::remove(heads, tail);
        self.after.direct[tail].iter().for_each(|&head| bitset::insert(heads, head as usize));
    }

    /// Whether `path` holds every node once and obeys every precedence.
    pub fn allows(&self, path: &[u32]) -> bool {
        let mut placed = vec![false; self.len()];
        path.len() == self.len()
            && path.iter().all(|&node| {
                self.before.direct[node as usize].iter().all(|&a| placed[a as usize])
                    && !std::mem::replace(&mut placed[node as usize], true)
            })
    }
}

impl Side {
    fn new(n: usize, closure: BitMatrix, pairs: impl Iterator<Item = [u32; 2]> + Clone) -> Self {
        let pairs = pairs.map(|[from, to]| (from as usize, to));
        let is_inner = |node: usize| node != 0 && node != n - 1;
        let inner = pairs.clone().filter(move |&(from, to)| is_inner(from) && is_inner(to as usize));
        Self { closure, direct: Lists::group(n, pairs), inner: Lists::group(n, inner) }
    }
}
