//! A path cut into stretches, as a small problem. Each stretch is one node, which keeps its direction and its rules.

use std::ops::Range;

use crate::method::{Part, Solver, Subproblem};
use crate::model::costs::{Costs, FORBIDDEN_INTEGER};
use crate::model::matrix::FORBIDDEN;
use crate::model::problem::Problem;
use crate::prepare::encoding::Encoding;
use crate::prepare::rules::Rules;
use crate::support::NONE;
use crate::support::budget::Meter;

/// What is of no use where only paths count, and the methods that would cut it up again.
const WITHOUT: [Part; 6] =
    [Part::Regions, Part::Parts, Part::CutTree, Part::AssignmentTree, Part::Exact, Part::Rerouting];

pub struct Region {
    pub stretches: Vec<Range<usize>>,
    cells: Vec<i64>,
    dearest: i64,
    pairs: Vec<[u32; 2]>,
    groups: Vec<u32>,
}

fn as_cell(cost: i64) -> i64 {
    if cost == FORBIDDEN { FORBIDDEN_INTEGER } else { cost }
}

impl Region {
    /// `cuts` are the rising positions after which the path is cut.
    pub fn new(encoding: &Encoding, rules: &Rules, path: &[u32], cuts: &[usize], meter: &mut Meter) -> Self {
        let firsts = || [0].into_iter().chain(cuts.iter().map(|cut| cut + 1));
        let stretches: Vec<_> =
            firsts().zip(firsts().skip(1).chain([path.len()])).map(|(first, end)| first..end).collect();
        let m = stretches.len();
        let ends = |item: usize| [stretches[item].start, stretches[item].end - 1].map(|at| path[at] as usize);
        let cost = |cell: usize| as_cell(encoding.arc(ends(cell / m)[1], ends(cell % m)[0]));
        let mut item_of = vec![0; path.len()];
        let mut stages = vec![(NONE, 0); m];
        for (stretch, item) in stretches.iter().zip(0..) {
            path[stretch.clone()].iter().for_each(|&node| item_of[node as usize] = item);
            let mut inside = path[stretch.clone()]
                .iter()
                .map(|&node| rules.stage_of(node as usize))
                .filter(|&stage| stage != NONE);
            if let Some(low) = inside.next().filter(|_| rules.stages > 0) {
                stages[item as usize] = (low, inside.next_back().unwrap_or(low));
            }
        }
        let mut pairs: Vec<_> = rules
            .after
            .pairs()
            .map(|(a, b)| [item_of[a], item_of[b as usize]])
            .filter(|[a, b]| a != b)
            .collect();
        // Stretches that share a group stay in one run, and one that also leaves that group keeps its place in it.
        let mut groups = vec![0; m];
        (1..m).for_each(|item| {
            groups[item] = if rules.are_together(ends(item - 1)[1], ends(item)[0]) {
                groups[item - 1]
            } else {
                item as u32
            }
        });
        let is_within = |item: usize| rules.are_together(ends(item)[0], ends(item)[1]);
        for (a, b) in (0..m).flat_map(|b| (0..b).map(move |a| (a, b))) {
            if stages[a].0 < stages[b].1 || groups[a] == groups[b] && !(is_within(a) && is_within(b)) {
                pairs.push([a as u32, b as u32]);
            }
        }
        groups.retain(|_| !rules.group.is_empty());
        meter.charge(6 * path.len() + 4 * rules.after.items.len() + 12 * m * m);
        Self { cells: (0..m * m).map(cost).collect(), dearest: encoding.dearest(), stretches, pairs, groups }
    }

    pub fn set_cost(&mut self, [tail, head]: [usize; 2], cost: i64) {
        self.cells[tail * self.stretches.len() + head] = as_cell(cost);
    }

    /// An order of the stretches that is no dearer than the path's.
    pub fn solve(
        &self,
        solver: &Solver,
        ticks_per_node: u64,
        seed: u64,
        meter: &mut Meter,
    ) -> Option<Vec<u32>> {
        let costs = Costs::Integer { cells: &self.cells, low: 0, high: self.dearest };
        let problem = Problem { precedences: &self.pairs, groups: &self.groups, ..Problem::path(costs) };
        let initial: Vec<_> = (0..problem.size as u32).collect();
        let ticks = ticks_per_node * problem.size as u64;
        solver(
            Subproblem { problem, initial: Some(&initial), without: &WITHOUT, ticks, seed, is_small: true },
            meter,
        )
    }
}
