//! The choices that are near each one, by a sample of their ways.

use crate::nearby::index::{Index, Probe};
use crate::support::NONE;
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;
use crate::ways::graph::Arcs;
use crate::ways::layered::around;

/// The items that count as near to each, and about how many ways in all are compared to find them.
const NEAR: usize = 12;
const SAMPLED_WAYS: usize = 2500;
/// From so many items on, points are looked up in a tree.
const INDEXED_FROM: usize = 700;

/// For each of some ways, the numbers of those whose choices are nearest, and the nearest first.
pub fn near(arcs: &Arcs, ways: &[u32], meter: &mut Meter) -> Result<Lists<u16>, Expired> {
    let is_indexed = ways.len() >= INDEXED_FROM && arcs.encoding.points().is_some();
    let each = if is_indexed { 8 } else { (SAMPLED_WAYS / ways.len()).clamp(2, 8) };
    let mut samples = Lists::default();
    ways.iter().for_each(|&way| samples.push(around(arcs, way, u32::MAX, each as u32)));
    if is_indexed { by_tree(arcs, &samples, meter) } else { by_all_pairs(arcs, &samples, meter) }
}

fn by_all_pairs(arcs: &Arcs, samples: &Lists<u32>, meter: &mut Meter) -> Result<Lists<u16>, Expired> {
    let count = samples.len();
    let mut least = vec![i64::MAX; count * count];
    let mut into = vec![0; samples.items.len()];
    for tail in 0..count - 1 {
        into.fill(i64::MAX);
        samples[tail].iter().for_each(|&way| arcs.relax(0, way, &samples.items, &mut into));
        for head in 1..count {
            let cost = into[samples.range(head)].iter().fold(least[tail * count + head], |a, &b| a.min(b));
            least[tail * count + head] = cost;
            least[head * count + tail] = cost;
        }
        meter.advance((samples[tail].len() * into.len()) * arcs.ticks() + 10 * count)?;
    }
    let mut near = Lists::default();
    for (item, row) in least.chunks(count).enumerate() {
        let mut others: Vec<_> = (0..count as u16).filter(|&other| usize::from(other) != item).collect();
        // Ties go to those that follow, so that equal rows need not all name the same few.
        let key = |&other: &u16| (row[usize::from(other)], (usize::from(other) + count - item) % count);
        if others.len() > NEAR {
            others.select_nth_unstable_by_key(NEAR, key);
            others.truncate(NEAR);
        }
        others.sort_unstable_by_key(key);
        near.push(others);
    }
    Ok(near)
}

/// The nodes of its space are the entries of all ways, and then their exits.
struct Closest<'a> {
    arcs: &'a Arcs<'a>,
    item_of: &'a [u16],
    sample_index: u16,
    from: u32,
    /// Each item once, nearest first.
    found: Vec<(i64, u16)>,
}

impl Closest<'_> {
    fn limit(&self) -> i64 {
        self.found.get(NEAR - 1).map_or(i64::MAX, |last| last.0)
    }
}

impl Probe for Closest<'_> {
    fn skips(&self, _: usize, least: i64) -> bool {
        least >= self.limit()
    }

    fn visit(&mut self, node: u32) {
        let arcs = self.arcs;
        let n = self.item_of.len();
        let place = |node: usize| {
            arcs.encoding.place.get(node).copied().unwrap_or_else(|| arcs.choices.exit[node - n])
        };
        let item = self.item_of[node as usize % n];
        let cost = if item == self.sample_index {
            i64::MAX
        } else {
            arcs.encoding.between(place(self.from as usize), place(node as usize))
        };
        if cost < self.limit() && !self.found.iter().any(|known| known.1 == item && known.0 <= cost) {
            self.found.retain(|known| known.1 != item);
            self.found.insert(self.found.partition_point(|known| known.0 <= cost), (cost, item));
            self.found.truncate(NEAR);
        }
    }
}

fn by_tree(arcs: &Arcs, samples: &Lists<u32>, meter: &mut Meter) -> Result<Lists<u16>, Expired> {
    let places = &arcs.encoding.place;
    let space = arcs.space();
    let n = places.len() as u32;
    let mut item_of = vec![0; places.len()];
    samples.pairs().for_each(|(item, way)| item_of[way as usize] = item as u16);
    // The exit of a way with a mirror is that one's entry.
    let nodes = |&way: &u32| [way, way + n].into_iter().take(1 + usize::from(arcs.mirror(way) == NONE));
    let located = samples.items.iter().filter(|&&way| places[way as usize] != NONE);
    let index = Index::new(&space, located.flat_map(nodes).collect(), meter)?;
    let mut near = Lists::default();
    for sample_index in 0..samples.len() as u16 {
        let mut probe = Closest { arcs, item_of: &item_of, sample_index, from: 0, found: Vec::new() };
        for from in samples[usize::from(sample_index)].iter().flat_map(nodes) {
            probe.from = from;
            index.search(from, &mut probe, meter);
        }
        near.push(probe.found.iter().map(|found| found.1));
        meter.advance(500)?;
    }
    Ok(near)
}
