//! The precedence graph: its transitive closure and reduction.
//!
//! Node 0 precedes every other node and the last node follows every other. An arc `i -> j` can lie on a
//! feasible path only if the two are unrelated or `(i, j)` is in the reduction: otherwise `j` comes
//! first, or some node must lie between them. Stages count as pairs, and a pair between two groups holds for
//! all their nodes, so a group that can be begun can always be finished.

use super::rules::{Rules, are_together};
use crate::support::bitset::BitMatrix;
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;
use crate::support::{NONE, bitset};

/// The precedences as seen when walking the path in one direction.
pub struct Side {
    /// All nodes that lie beyond each node.
    pub closure: BitMatrix,
    /// The nodes beyond it with nothing forced in between.
    pub direct: Lists<u32>,
    /// The same without the path's two ends, which no move shifts, and without the pairs between stages.
    pub inner: Lists<u32>,
}

pub struct Precedence {
    pub after: Side,
    pub before: Side,
    /// As in [`Rules`].
    pub stage: Vec<u32>,
    pub group: Vec<u32>,
    pub members: Lists<u32>,
    /// What it costs to look through one node's direct successors.
    ticks_per_node: usize,
}

impl Precedence {
    /// Closes `pairs`, which the path `order` must obey.
    pub fn new(
        order: &[u32],
        pairs: impl Iterator<Item = [u32; 2]>,
        meter: &mut Meter,
    ) -> Result<Self, Expired> {
        Self::close(order, &mut Stated::new(order, pairs, meter)?.rows, Vec::new(), meter)
    }

    /// Closes all rules, which the path `order` must obey.
    pub fn of_rules(order: &[u32], rules: &Rules, meter: &mut Meter) -> Result<Self, Expired> {
        let mut stated = Stated::new(order, rules.after.pairs().map(|(a, b)| [a as u32, b]), meter)?;
        let stages = rules.by_stage();
        (1..stages.len()).for_each(|stage| stated.add_all(&stages[stage - 1], &stages[stage]));
        let families = rules.families().members();
        for &[earlier, later] in rules.families().precedences {
            stated.add_all(&families[earlier as usize], &families[later as usize]);
        }
        stated.spread_over(rules, order, meter)?;
        let closed = Self::close(order, &mut stated.rows, rules.stage.clone(), meter)?;
        Ok(Self { group: rules.group.clone(), members: rules.members.clone(), ..closed })
    }

    fn close(
        order: &[u32],
        stated: &mut BitMatrix,
        stage: Vec<u32>,
        meter: &mut Meter,
    ) -> Result<Self, Expired> {
        let n = order.len();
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
        let after = Side::new(later, direct.iter().copied(), &stage);
        let before = Side::new(earlier, direct.iter().map(|&[a, b]| [b, a]), &stage);
        let scanned = if stage.is_empty() { direct.len().saturating_sub(n) } else { after.inner.items.len() };
        let ticks_per_node = 4 + 2 * scanned / n;
        Ok(Self { after, before, stage, group: Vec::new(), members: Lists::default(), ticks_per_node })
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
        self.is_plain() && self.after.inner.items.is_empty()
    }

    /// Whether the `inner` pairs are all the rules.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.stage.is_empty() && self.group.is_empty()
    }

    #[inline]
    pub fn are_together(&self, a: usize, b: usize) -> bool {
        are_together(&self.group, a, b)
    }

    /// The nodes of a node's group, itself included, or none.
    pub fn mates(&self, node: usize) -> &[u32] {
        self.group
            .get(node)
            .filter(|&&group| group != NONE)
            .map_or(&[], |&group| &self.members[group as usize])
    }

    /// Writes the set of nodes that a feasible path may visit directly after `tail`.
    pub fn usable_heads(&self, tail: usize, heads: &mut [u64]) {
        heads.fill(!0);
        bitset::subtract(heads, self.after.closure.row(tail));
        bitset::subtract(heads, self.before.closure.row(tail));
        bitset::remove(heads, tail);
        self.after.direct[tail].iter().for_each(|&head| bitset::insert(heads, head as usize));
        if !self.group.is_empty() {
            // A group is neither left before a node's successor in it, nor entered past its predecessor.
            let is_held = |side: &Side, node: usize| {
                side.direct[node].first().is_some_and(|&other| self.are_together(node, other as usize))
            };
            let stays = is_held(&self.after, tail);
            let closed = (0..self.len()).filter(|&head| stays || is_held(&self.before, head));
            closed
                .filter(|&head| !self.are_together(tail, head))
                .for_each(|head| bitset::remove(heads, head));
        }
    }

    /// Whether `path` holds every node once and obeys every rule.
    pub fn allows(&self, path: &[u32]) -> bool {
        let mut placed = vec![false; self.len()];
        path.len() == self.len()
            && path.iter().all(|&node| {
                self.before.direct[node as usize].iter().all(|&a| placed[a as usize])
                    && !std::mem::replace(&mut placed[node as usize], true)
            })
            && path.windows(2).filter(|arc| self.are_together(arc[0] as usize, arc[1] as usize)).count()
                == self.members.items.len() - self.members.len()
    }
}

impl Side {
    fn new(closure: BitMatrix, pairs: impl Iterator<Item = [u32; 2]> + Clone, stage: &[u32]) -> Self {
        let n = closure.len();
        let pairs = pairs.map(|[from, to]| (from as usize, to));
        let is_inner = |node: usize| node != 0 && node != n - 1;
        let is_staged = |a: usize, b: usize| {
            stage.get(a).is_some_and(|&of_a| of_a != stage[b] && of_a.max(stage[b]) != NONE)
        };
        let inner = pairs.clone().filter(move |&(from, to)| {
            is_inner(from) && is_inner(to as usize) && !is_staged(from, to as usize)
        });
        Self { closure, direct: Lists::group(n, pairs), inner: Lists::group(n, inner) }
    }
}

/// The pairs as stated. Heads are stored by rank, so that each row lists its nearest successors first.
struct Stated {
    rows: BitMatrix,
    rank: Vec<usize>,
}

impl Stated {
    fn new(order: &[u32], pairs: impl Iterator<Item = [u32; 2]>, meter: &mut Meter) -> Result<Self, Expired> {
        let mut rows = BitMatrix::new(order.len());
        let mut rank = vec![0; order.len()];
        order.iter().enumerate().for_each(|(at, &node)| rank[node as usize] = at);
        for [a, b] in pairs {
            bitset::insert(rows.row_mut(a as usize), rank[b as usize]);
            meter.advance(3)?;
        }
        Ok(Self { rows, rank })
    }

    fn ranks(&self, nodes: &[u32]) -> Vec<u64> {
        let mut set = vec![0; self.rank.len().div_ceil(64)];
        nodes.iter().for_each(|&node| bitset::insert(&mut set, self.rank[node as usize]));
        set
    }

    fn add_all(&mut self, earlier: &[u32], later: &[u32]) {
        let later = self.ranks(later);
        earlier.iter().for_each(|&node| bitset::unite(self.rows.row_mut(node as usize), &later));
    }

    /// Makes each pair that leaves or enters a group hold for all of its nodes.
    fn spread_over(&mut self, rules: &Rules, order: &[u32], meter: &mut Meter) -> Result<(), Expired> {
        for members in (0..rules.members.len()).map(|group| &rules.members[group]) {
            let mut later = self.ranks(&[]);
            members.iter().for_each(|&node| bitset::unite(&mut later, self.rows.row(node as usize)));
            bitset::subtract(&mut later, &self.ranks(members));
            // The start precedes every node, and every node the end.
            if members[0] == 0 {
                (members.len()..order.len()).for_each(|rank| bitset::insert(&mut later, rank));
            }
            members.iter().for_each(|&node| bitset::unite(self.rows.row_mut(node as usize), &later));
        }
        for node in (0..order.len()).filter(|_| !rules.group.is_empty()) {
            let mut row = self.rows.row(node).to_vec();
            let mut done = rules.group_of(node);
            if node != order.len() - 1 {
                bitset::insert(&mut row, order.len() - 1);
            }
            bitset::for_each(&row, |rank| {
                let group = rules.group_of(order[rank] as usize);
                if group != NONE && std::mem::replace(&mut done, group) != group {
                    let ranks = rules.members[group as usize].iter().map(|&mate| self.rank[mate as usize]);
                    ranks.for_each(|rank| bitset::insert(self.rows.row_mut(node), rank));
                }
            });
            meter.advance(order.len())?;
        }
        Ok(())
    }
}
