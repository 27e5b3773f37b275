//! A problem with the first and the last job of each class of twins, whose bounds hold for the whole.
//!
//! If a job of one class must precede a job of another, the first of the one precedes the last of the other. Two classes
//! that are so tied both ways cannot each be done in one run, which a problem with one node for each class cannot know.
//! A chain of precedences that keeps leaving a class and coming back gives it more runs, and it has a job of each.

use super::classes::Classes;
use super::ways::Ways;
use crate::model::costs::{Costs, FORBIDDEN_INTEGER};
use crate::model::problem::Problem;
use crate::prepare::encoding::Encoding;
use crate::prepare::rules::Rules;
use crate::support::budget::{Expired, Meter};

/// A bit for each class.
type Set = u128;
/// The most nodes that stand for the runs between the first and the last of their classes.
const MOST_BETWEEN: usize = 128;

pub struct RunEnds {
    cells: Vec<i64>,
    pairs: Vec<[u32; 2]>,
    stages: Vec<u32>,
    /// The potentials of all other nodes, which a core path costs beside it.
    pub potentials: i128,
}

/// For each class, the others that have a node after one of its own.
fn later_classes(rules: &Rules, classes: &Classes, path: &[u32]) -> Vec<Set> {
    let mut of_node: Vec<Set> = vec![0; rules.len()];
    let mut of_class = vec![0; classes.len()];
    for node in path.iter().rev().map(|&node| node as usize) {
        for &later in &rules.after[node] {
            of_node[node] |= of_node[later as usize] | 1 << classes.class[later as usize];
        }
        of_class[classes.class[node] as usize] |= of_node[node] & !(1 << classes.class[node]);
    }
    of_class
}

/// The most times that a chain of precedences comes to a class. `leaders` are the nodes that precede some, in a path's order.
fn least_runs(rules: &Rules, classes: &Classes, leaders: &[u32], class: usize) -> usize {
    let is_member = |node: usize| classes.class[node] as usize == class;
    let mut runs = vec![0; rules.len()];
    classes.members[class].iter().for_each(|&node| runs[node as usize] = 1);
    for node in leaders.iter().map(|&node| node as usize) {
        for later in rules.after[node].iter().map(|&later| later as usize) {
            let arrives = is_member(later) && !is_member(node);
            runs[later] = runs[later].max(runs[node] + u32::from(arrives));
        }
    }
    classes.members[class].iter().map(|&node| runs[node as usize] as usize).max().unwrap_or(1)
}

/// The least cost from one run of a class to its next, if only nodes that are passed lie between them.
fn round_trip(ways: &Ways, classes: &Classes, class: usize) -> i64 {
    let k = classes.len();
    let others = (0..k).filter(|&other| other != class && classes.members[other].len() > 1);
    let through = |other: usize| {
        let legs = [ways.cells[class * k + other], ways.cells[other * k + class]];
        (!legs.contains(&FORBIDDEN_INTEGER)).then(|| legs[0] - ways.potential[other] + legs[1])
    };
    others.filter_map(through).min().unwrap_or(FORBIDDEN_INTEGER)
}

impl RunEnds {
    /// `path` must obey the rules. `None` if there are too many classes, or no pairs between them.
    pub fn new(
        encoding: &Encoding,
        rules: &Rules,
        twins: &Classes,
        path: &[u32],
        meter: &mut Meter,
    ) -> Result<Option<Self>, Expired> {
        let classes = Classes::by(rules.len(), |node| (twins.class[node], rules.stage_of(node)));
        let k = classes.len();
        meter.advance(60 * rules.len() + 10 * rules.after.items.len())?;
        if k > Set::BITS as usize {
            return Ok(None);
        }
        let later = later_classes(rules, &classes, path);
        let awaited = later.iter().fold(0, |all, set| all | set);
        let Some(ways) = Ways::new(encoding, rules, &classes, meter)?.filter(|_| awaited != 0) else {
            return Ok(None);
        };
        // A class that is tied on one side only needs only the node on that side.
        let has_two =
            |class: usize| classes.members[class].len() > 1 && later[class] != 0 && awaited >> class & 1 == 1;
        let leaders: Vec<_> =
            path.iter().copied().filter(|&node| !rules.after[node as usize].is_empty()).collect();
        let mut runs = vec![1; k];
        for class in (0..k).filter(|&class| has_two(class)) {
            runs[class] = least_runs(rules, &classes, &leaders, class);
            meter.advance(rules.len() + 8 * rules.after.items.len())?;
        }
        let between: usize = runs.iter().map(|&runs| runs.saturating_sub(2)).sum();
        let count = |class: usize| {
            let kept = runs[class].saturating_sub(2) * MOST_BETWEEN / between.max(MOST_BETWEEN);
            1 + usize::from(has_two(class)) + kept
        };
        let nodes: Vec<_> = (0..k).flat_map(|class| [class].repeat(count(class))).collect();
        let first = |class: usize| nodes.partition_point(|&other| other < class) as u32;
        let last = |class: usize| first(class + 1) - 1;
        let all_pairs = (0..k).flat_map(|a| (0..k).map(move |b| [a, b]));
        let ties = all_pairs.filter(|&[a, b]| later[a] >> b & 1 == 1).map(|[a, b]| [first(a), last(b)]);
        let in_turn = (0..k).flat_map(|class| (first(class)..last(class)).map(|node| [node, node + 1]));
        let again = |class: usize| match runs[class] {
            1 => ways.potential[class],
            _ => round_trip(&ways, &classes, class),
        };
        let within: Vec<_> = (0..k).map(again).collect();
        let cost = |tail: usize, head: usize| match (nodes[tail], nodes[head]) {
            _ if tail == head => FORBIDDEN_INTEGER,
            (a, b) if a == b => within[a],
            (a, b) => ways.cells[a * k + b],
        };
        let of_stops = (0..k).map(|class| i128::from(ways.potential[class]) * (count(class) - 1) as i128);
        Ok(Some(Self {
            cells: (0..nodes.len().pow(2)).map(|cell| cost(cell / nodes.len(), cell % nodes.len())).collect(),
            pairs: ties.chain(in_turn).collect(),
            stages: nodes
                .iter()
                .filter_map(|&class| rules.stage.get(classes.members[class][0] as usize))
                .copied()
                .collect(),
            potentials: ways.potentials - of_stops.sum::<i128>(),
        }))
    }

    pub fn problem(&self) -> Problem<'_> {
        let allowed = self.cells.iter().copied().filter(|&cell| cell != FORBIDDEN_INTEGER);
        let low = allowed.clone().min().unwrap_or(0);
        let high = allowed.max().unwrap_or(0);
        let bare = Problem::path(Costs::Integer { cells: &self.cells, low, high });
        Problem { precedences: &self.pairs, stages: &self.stages, ..bare }
    }
}
