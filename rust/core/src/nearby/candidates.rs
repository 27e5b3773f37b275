//! The few edges at each node that a short path is likely to use, on symmetric costs.
//!
//! The nearest nodes alone would never lead out of a cluster. Points also get the nearest in each quadrant, and
//! other nodes those that no nearer neighbour stands in front of.

use super::index::{Index, Probe, Space};
use crate::model::matrix::{Arc, FORBIDDEN};
use crate::prepare::encoding::Encoding;
use crate::prepare::rules::Rules;
use crate::support::NONE;
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;

/// How many a node takes of the nearest, and of those all round it. More slow every move, and find few more.
const NEAREST: usize = 5;
const ALL_ROUND: usize = 8;

pub struct Candidates {
    /// The likeliest first.
    pub lists: Lists<u32>,
    /// What to add to the length of each edge at a node, so that the likely edges are the short ones.
    pub penalties: Vec<i64>,
    /// How many of their bits lie below the unit of cost.
    pub fraction_bits: u32,
}

/// The nearest nodes, in all directions or in the orthant whose bits say on which side of each axis it lies.
struct Nearest<'a> {
    index: &'a Index<'a>,
    from: u32,
    orthant: Option<usize>,
    count: usize,
    found: Vec<Arc>,
}

impl Nearest<'_> {
    fn limit(&self) -> i64 {
        self.found.get(self.count - 1).map_or(FORBIDDEN, |arc| arc.weight)
    }

    fn is_outside(&self, extent: impl Fn(usize) -> [f64; 2]) -> bool {
        let here = self.index.space.at(self.from);
        self.orthant.is_some_and(|orthant| {
            let mut axes = here.iter().enumerate().take(3);
            axes.any(|(axis, &x)| if orthant >> axis & 1 == 1 { extent(axis)[1] < x } else { extent(axis)[0] >= x })
                // Nodes at the very same point lie in no direction.
                || here.iter().enumerate().all(|(axis, &x)| extent(axis)[0] >= x && extent(axis)[1] <= x)
        })
    }
}

impl Probe for Nearest<'_> {
    fn skips(&self, cell: usize, least: i64) -> bool {
        least >= self.limit() || self.is_outside(|axis| self.index.extent(cell)[axis])
    }

    fn visit(&mut self, node: u32) {
        let space = self.index.space;
        if node != self.from && !self.is_outside(|axis| [space.at(node)[axis]; 2]) {
            let weight = length(space.encoding, self.from, node);
            if weight < self.limit() {
                self.found.truncate(self.count - 1);
                self.found
                    .insert(self.found.partition_point(|arc| arc.weight <= weight), Arc { weight, node });
            }
        }
    }
}

/// From a node's own row, but for the end, which has only arcs into it.
#[inline]
fn length(encoding: &Encoding, from: u32, to: u32) -> i64 {
    let (tail, head) = if from as usize == encoding.len() - 1 { (to, from) } else { (from, to) };
    encoding.arc(tail as usize, head as usize)
}

/// Adds a node's neighbours among those of an index.
fn gather(index: &Index, from: u32, all_round: bool, arcs: &mut Vec<Arc>, meter: &mut Meter) {
    let axes = index.space.axes.min(3);
    let encoding = index.space.encoding;
    let orthants = (0..1 << axes)
        .filter(|_| axes > 0 && all_round)
        .map(|orthant| (Some(orthant), (ALL_ROUND >> axes).min(2)));
    for (orthant, count) in [(None, if all_round { NEAREST } else { ALL_ROUND })].into_iter().chain(orthants)
    {
        let mut probe = Nearest { index, from, orthant, count, found: Vec::with_capacity(count) };
        index.search(from, &mut probe, meter);
        arcs.append(&mut probe.found);
    }
    if axes == 0 {
        let others = index.nodes.iter().map(|&node| Arc { weight: length(encoding, from, node), node });
        let mut open: Vec<_> = others.filter(|arc| arc.node != from && arc.weight < FORBIDDEN).collect();
        for _ in 0..ALL_ROUND {
            let Some(&next) = open.iter().min() else { break };
            meter.charge(8 * open.len());
            arcs.push(next);
            open.retain(|arc| {
                arc.node != next.node
                    && length(encoding, next.node, arc.node) >= arc.weight
                    && arc.weight > next.weight
            });
        }
    }
}

/// The neighbours of each core node all round it, whatever the rules.
pub fn nearest_points(space: &Space, meter: &mut Meter) -> Result<Lists<u32>, Expired> {
    let n = space.encoding.len() as u32;
    let index = Index::new(space, (1..n - 1).collect(), meter)?;
    let mut lists = Lists::default();
    let mut arcs = Vec::new();
    for node in 0..n {
        gather(&index, node, true, &mut arcs, meter);
        push_sorted(&mut lists, &mut arcs, meter)?;
    }
    Ok(lists)
}

/// Makes a list of the nodes of some arcs, which it drains.
fn push_sorted(lists: &mut Lists<u32>, arcs: &mut Vec<Arc>, meter: &mut Meter) -> Result<(), Expired> {
    arcs.sort_unstable();
    arcs.dedup();
    lists.push(arcs.drain(..).map(|arc| arc.node));
    meter.advance(600)
}

impl Candidates {
    /// Each node's neighbours among those that its stage lets it meet, and within its group.
    /// Without `all_round`, points get only their nearest, which takes a third of the time.
    pub fn new(space: &Space, rules: &Rules, all_round: bool, meter: &mut Meter) -> Result<Self, Expired> {
        let n = rules.len();
        let inner = || 1..n as u32 - 1;
        let indexed = |lists: &Lists<u32>, meter: &mut Meter| {
            let each = (0..lists.len())
                .map(|list| lists[list].iter().copied().filter(|node| inner().contains(node)));
            each.map(|nodes| Index::new(space, nodes.collect(), meter)).collect::<Result<Vec<_>, _>>()
        };
        let stages = indexed(&rules.by_stage(), meter)?;
        let groups = indexed(&rules.members, meter)?;
        let is_free = |&node: &u32| rules.stage_of(node as usize) == NONE;
        let free = Index::new(space, inner().filter(is_free).collect(), meter)?;
        let tied = Index::new(space, inner().filter(|node| !is_free(node)).collect(), meter)?;
        let mut lists = Lists::default();
        let mut arcs = Vec::new();
        for node in 0..n {
            let stage = match node {
                0 => stages.first(),
                _ if node == n - 1 => stages.last(),
                _ => stages.get(rules.stage_of(node) as usize).or(Some(&tied)),
            };
            let pools = [Some(&free), stage, groups.get(rules.group_of(node) as usize)].into_iter().flatten();
            pools.filter(|index| !index.nodes.is_empty()).for_each(|index| {
                gather(index, node as u32, all_round && index.nodes.len() > 2, &mut arcs, meter);
            });
            push_sorted(&mut lists, &mut arcs, meter)?;
        }
        Ok(Self { lists, penalties: vec![0; n], fraction_bits: 0 })
    }
}
