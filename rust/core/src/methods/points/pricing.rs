//! The edges of the lightest 1-tree among *all* edges, without which a tree on candidates bounds nothing.
//!
//! It is Boruvka's method: each set of nodes finds its lightest edge out, and all of those are taken. A box of the
//! index is passed over if it lies within the set, or if its least penalty cannot make up for its distance.

use super::one_tree::{Link, Shape};
use crate::nearby::index::{Index, Probe, Space};
use crate::support::NONE;
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;
use crate::support::sets::Sets;

/// The lightest edge from one node out of its set.
struct WayOut<'a> {
    shape: &'a Shape<'a>,
    penalties: &'a [i64],
    roots: &'a [u32],
    /// Each box's least penalty, and its set if it has only one.
    boxes: &'a [(i64, u32)],
    from: u32,
    /// Only lighter edges are wanted.
    limit: i64,
    to: u32,
}

impl Probe for WayOut<'_> {
    #[inline]
    fn skips(&self, cell: usize, least: i64) -> bool {
        let (penalty, root) = self.boxes[cell];
        root == self.roots[self.from as usize]
            || self.shape.lengths.scaled(least) + penalty + self.penalties[self.from as usize] >= self.limit
    }

    #[inline]
    fn visit(&mut self, node: u32) {
        let from = self.from as usize;
        let to = node as usize;
        let lengths = &self.shape.lengths;
        if self.roots[to] != self.roots[from] {
            let weight =
                lengths.scaled(lengths.encoding.arc(from, to)) + self.penalties[from] + self.penalties[to];
            if weight < self.limit {
                self.limit = weight;
                self.to = node;
            }
        }
    }
}

struct Forest<'a> {
    shape: &'a Shape<'a>,
    space: &'a Space<'a>,
    penalties: &'a [i64],
    sets: Sets,
    roots: Vec<u32>,
    /// By node: no edge out of its set is lighter than this, and the one to that node is as light.
    ways: Vec<(i64, u32)>,
    /// By root: its set's lightest edge out.
    lightest: Vec<(i64, [u32; 2])>,
    links: Vec<Link>,
}

impl Forest<'_> {
    /// Joins all sets that these nodes are in, by edges between them.
    fn connect(&mut self, nodes: &[u32], meter: &mut Meter) -> Result<(), Expired> {
        let inner = nodes.iter().copied().filter(|node| (1..self.roots.len() as u32 - 1).contains(node));
        let index = Index::new(self.space, inner.collect(), meter)?;
        index.nodes.iter().for_each(|&node| self.ways[node as usize] = (i64::MIN, NONE));
        loop {
            for &node in &index.nodes {
                self.roots[node as usize] = self.sets.root(node);
                self.lightest[self.roots[node as usize] as usize] = (i64::MAX, [NONE; 2]);
            }
            let penalty_and_root = |node: u32| (self.penalties[node as usize], self.roots[node as usize]);
            let boxes = index
                .fold((0, 0), penalty_and_root, |a, b| (a.0.min(b.0), if a.1 == b.1 { a.1 } else { NONE }));
            if boxes[0].1 != NONE {
                return Ok(());
            }
            self.find_ways(&index, &boxes, meter)?;
            for &node in &index.nodes {
                let [a, b] =
                    std::mem::replace(&mut self.lightest[self.roots[node as usize] as usize].1, [NONE; 2]);
                if a != NONE && self.sets.join(a, b) {
                    self.links.extend(self.shape.link(a, b));
                }
            }
        }
    }

    fn find_ways(&mut self, index: &Index, boxes: &[(i64, u32)], meter: &mut Meter) -> Result<(), Expired> {
        let Self { shape, penalties, ref roots, .. } = *self;
        // The edges that still lead out come first, so that the searches start from a low limit.
        for searches in [false, true] {
            for &from in &index.nodes {
                let way = &mut self.ways[from as usize];
                let lightest = &mut self.lightest[roots[from as usize] as usize];
                let is_stale = way.1 == NONE || roots[way.1 as usize] == roots[from as usize];
                if way.0 >= lightest.0 || is_stale != searches {
                    continue;
                }
                if searches {
                    let mut probe =
                        WayOut { shape, penalties, roots, boxes, from, limit: lightest.0, to: NONE };
                    index.search(from, &mut probe, meter);
                    *way = (probe.limit, probe.to);
                    meter.advance(30)?;
                }
                if way.1 != NONE {
                    *lightest = (way.0, [from, way.1]);
                }
            }
        }
        meter.advance(40 * index.nodes.len())
    }
}

/// Edges among which the lightest 1-tree is as light as among all.
pub fn lightest(
    shape: &Shape,
    space: &Space,
    penalties: &[i64],
    meter: &mut Meter,
) -> Result<Vec<Link>, Expired> {
    let n = penalties.len();
    let rules = shape.lengths.rules;
    let ways = vec![(0, NONE); n];
    let lightest = vec![(0, [NONE; 2]); n];
    let mut forest = Forest {
        shape,
        space,
        penalties,
        sets: Sets::new(n),
        roots: vec![0; n],
        ways,
        lightest,
        links: Vec::new(),
    };
    let stages = if shape.lengths.is_wholly_staged { rules.by_stage() } else { Lists::default() };
    for lists in [&rules.members, &stages] {
        (0..lists.len()).try_for_each(|list| forest.connect(&lists[list], meter))?;
    }
    for stage in 1..stages.len() {
        forest.connect(&stages.items[stages.range(stage - 1).start..stages.range(stage).end], meter)?;
    }
    forest.connect(&(0..n as u32).collect::<Vec<_>>(), meter)?;
    for end in [0, n as u32 - 1] {
        let mut links: Vec<_> = (1..n as u32 - 1).filter_map(|node| shape.link(end, node)).collect();
        links.sort_unstable_by_key(|link| link.key(penalties));
        forest.links.extend(links.into_iter().take(8));
        meter.advance(50 * n)?;
    }
    Ok(forest.links)
}
