//! The search on the plain problem that is left once a way through each choice is fixed, after which the ways are
//! picked anew. A stroke becomes two points that stay together, so that the search can turn it round.

use fastrand::Rng;

use crate::method::{Method, Part, Report, Solver, Standing, Subproblem};
use crate::model::costs::Costs;
use crate::model::limits::{Limits, Times};
use crate::model::points::Points;
use crate::model::problem::Problem;
use crate::resources::time::Time;
use crate::support::NONE;
use crate::support::budget::Meter;
use crate::ways::graph::{Arcs, WayGraph};
use crate::ways::layered::improved;

/// Ticks for each choice in the first search, and how much longer each is than the last.
const FIRST_TICKS: u64 = 30_000;
const LENGTHENING: u64 = 3;
/// What is left of its claim after a search that gained less than the other methods would have.
const FADING: f64 = 0.3;
/// The most choices whose arcs are written out, where two points for each stroke will not do.
const MOST_IN_TABLE: usize = 3000;
/// What is of no use where only paths count.
const WITHOUT: [Part; 4] = [Part::CutTree, Part::Exact, Part::Labels, Part::Relaxed];

/// The plain problem, whose nodes are numbered along the path.
#[derive(Default)]
struct Plain {
    /// For each node, the way of a path that comes to it first, or `NONE` if a path cannot.
    ways: Vec<u32>,
    places: Vec<u32>,
    precedences: Vec<[u32; 2]>,
    stages: Vec<u32>,
    groups: Vec<u32>,
    /// Each choice's first and last node.
    nodes: Vec<[u32; 2]>,
}

impl Plain {
    fn new(graph: &WayGraph, visits: &[u32], splits: bool) -> Self {
        let arcs = graph.arcs;
        let rules = graph.rules;
        let mut plain = Self { nodes: vec![[NONE; 2]; arcs.choices.len()], ..Self::default() };
        for &way in visits {
            let choice = arcs.choice(way) as usize;
            let first = plain.ways.len() as u32;
            let ends = [arcs.encoding.place[way as usize], arcs.choices.exit[way as usize]];
            // Groups cannot be nested, so a stroke in one is taken for the point at which it is entered.
            let group = rules.group_of(choice);
            let count = 1 + usize::from(splits && ends[0] != ends[1] && group == NONE);
            // A group goes by its first node, and a path takes it in one run.
            let is_going_on = group != NONE
                && plain.ways.last().is_some_and(|&way| rules.group_of(arcs.choice(way) as usize) == group);
            let number = if is_going_on { plain.groups[first as usize - 1] } else { first };
            plain.ways.extend(&[way, arcs.mirror(way)][..count]);
            plain.places.extend(&ends[..count]);
            plain.stages.extend(&[rules.stage_of(choice); 2][..count]);
            plain.groups.extend(&[if count == 2 || group != NONE { number } else { NONE }; 2][..count]);
            plain.precedences.extend((count == 2 && arcs.mirror(way) == NONE).then_some([first, first + 1]));
            plain.nodes[choice] = [first, first + count as u32 - 1];
        }
        plain
            .precedences
            .extend(rules.after.pairs().map(|(a, b)| [plain.nodes[a][0], plain.nodes[b as usize][0]]));
        for numbers in [&mut plain.stages, &mut plain.groups] {
            numbers.truncate(if numbers.iter().all(|&number| number == NONE) { 0 } else { usize::MAX });
        }
        plain
    }
}

/// The limits of the ways that are visited, with their steps as a table or as the rows that they had.
#[derive(Default)]
struct PlainLimits {
    each: [Vec<i64>; 5],
    places: Vec<u32>,
}

impl PlainLimits {
    fn new(limits: &Limits, nodes: &[u32], rows: Vec<u32>) -> Self {
        let times =
            limits.times.map_or([&[][..]; 4], |all| [all.earliest, all.latest, all.durations, all.back_by]);
        let of_visits =
            |all: &[i64]| nodes.iter().filter_map(|&node| all.get(node as usize).copied()).collect();
        Self { each: [times[0], times[1], times[2], times[3], limits.loads].map(of_visits), places: rows }
    }

    fn limits<'a>(&'a self, limits: &Limits<'a>, steps: Option<Costs<'a>>) -> Limits<'a> {
        let [earliest, latest, durations, back_by, loads] = &self.each;
        let plain_times = |times: Times<'a>| {
            let (steps, places) = steps.map_or((times.steps, &self.places[..]), |steps| (steps, &[]));
            Times { earliest, latest, durations, back_by, steps, places, ..times }
        };
        Limits { times: limits.times.map(plain_times), loads, capacity: limits.capacity }
    }
}

pub struct FixedWays<'a> {
    graph: &'a WayGraph<'a>,
    solver: &'a Solver<'a>,
    rng: Rng,
    has_strokes: bool,
    /// Whether a stroke becomes two points. If not, the arcs are written out.
    splits: bool,
    ticks: u64,
    /// Its claim, the most that this can be, and the best cost after its last turn.
    promise: f64,
    most: f64,
    cost: i64,
}

impl<'a> FixedWays<'a> {
    pub fn new(graph: &'a WayGraph<'a>, solver: &'a Solver<'a>, promise: f64, rng: Rng) -> Self {
        let arcs = graph.arcs;
        let count = graph.arcs.choices.len();
        let has_strokes = arcs.encoding.place != arcs.choices.exit;
        let can_turn = (0..arcs.encoding.len() as u32).all(|way| arcs.mirror(way) != NONE);
        let splits = has_strokes
            && arcs.resources.is_none()
            && (can_turn && graph.rules.group.is_empty() || count > MOST_IN_TABLE);

        Self {
            graph,
            solver,
            rng,
            has_strokes,
            splits,
            ticks: FIRST_TICKS * count as u64,
            promise,
            most: promise,
            cost: 0,
        }
    }

    /// A path from so much search on the ways of another. It may not keep the limits.
    pub fn search(&mut self, path: &[u32], ticks: u64, meter: &mut Meter) -> Option<Vec<u32>> {
        let arcs = self.graph.arcs;
        let whole = self.graph.arcs.encoding.problem;
        let is_visit = |way: &u32| arcs.encoding.node(*way as usize).is_some();
        let visits: Vec<_> =
            path[..path.len() - usize::from(whole.round_trip)].iter().copied().filter(is_visit).collect();
        let plain = Plain::new(self.graph, &visits, self.splits);
        let is_table = self.has_strokes && !self.splits;
        let size = plain.ways.len();
        if is_table && size > MOST_IN_TABLE {
            return None;
        }
        let mut coordinates = Vec::new();
        let mut cells = Vec::new();
        let costs = match whole.costs {
            Costs::Points { points, high } if is_table => {
                for &tail in &visits {
                    let exit = arcs.choices.exit[tail as usize] as usize;
                    cells.extend(plain.places.iter().map(|&entry| points.distance(exit, entry as usize)));
                    meter.advance(8 * size).ok()?;
                }
                Costs::Float { cells: &cells, low: 0.0, high }
            }
            Costs::Points { points, high } => {
                plain.places.iter().for_each(|&place| coordinates.extend(points.point(place as usize)));
                Costs::Points { points: Points { coordinates: &coordinates, ..points }, high }
            }
            table => table,
        };
        let nodes: Vec<_> = visits.iter().filter_map(|&way| arcs.encoding.node(way as usize)).collect();
        let times = whole.limits.and_then(|limits| limits.times);
        let row =
            |node: &u32| times.and_then(|times| times.places.get(*node as usize).copied()).unwrap_or(*node);
        let plain_limits =
            whole.limits.map(|limits| PlainLimits::new(limits, &nodes, nodes.iter().map(row).collect()));
        // Steps are timed by points only where those are the costs.
        let steps = times.filter(|times| matches!(times.steps, Costs::Points { .. })).map(|_| costs);
        let limits = plain_limits
            .as_ref()
            .zip(whole.limits)
            .map(|(plain_limits, limits)| plain_limits.limits(limits, steps));
        let problem = Problem {
            size,
            places: if arcs.encoding.points().is_some() { &[] } else { &plain.places },
            precedences: &plain.precedences,
            stages: &plain.stages,
            groups: &plain.groups,
            limits: limits.as_ref(),
            start: whole.start.map(|_| 0),
            end: whole.end.map(|_| size as u32 - 1).filter(|_| !whole.round_trip),
            round_trip: whole.round_trip,
            ..Problem::path(costs)
        };
        let initial: Vec<_> = (0..size as u32).collect();
        let is_feasible = arcs.is_allowed(path) && arcs.encoding.excess(path) == 0.0;
        // Points that can be turned round need no matrix, and a tree knows nothing of their ties.
        let needs_matrix = arcs.encoding.points().is_none() || is_table || arcs.resources.is_some();
        let mut without = WITHOUT.to_vec();
        without.extend([Part::Twins, Part::Matrix, Part::OneTree].iter().filter(|_| !needs_matrix));
        without.extend((!needs_matrix && plain.precedences.is_empty()).then_some(Part::Regions));
        without.extend((ticks < FIRST_TICKS * path.len() as u64).then_some(Part::Quadrants));
        let subproblem = Subproblem {
            problem,
            initial: is_feasible.then_some(&initial),
            without: &without,
            ticks,
            seed: self.rng.u64(..),
            is_small: false,
        };
        meter.charge(200 * size);
        let mut found = (self.solver)(subproblem, meter)?;
        found.iter_mut().for_each(|node| *node = plain.ways[*node as usize]);
        found.dedup_by(|way, kept| *way == NONE || arcs.choice(*way) == arcs.choice(*kept));
        let found = arcs.choices.completed(found.into_iter());
        Some(found).filter(|found| self.graph.allows(found))
    }
}

impl Method for FixedWays<'_> {
    fn promise(&self, _: &Standing) -> f64 {
        self.promise
    }

    fn run(&mut self, standing: &Standing, meters: &mut [Meter]) -> Report {
        let found = self.search(standing.start, self.ticks, &mut meters[0]);
        let found = found.map(|path| improved(self.graph.arcs, &path, &mut meters[0]));
        let cost = found.as_ref().map(|path| self.graph.arcs.of_path(path));
        self.ticks = self.ticks.saturating_mul(LENGTHENING);
        // It had `promise` times the work of an ordinary method since its last turn.
        let gained = cost.map_or(0, |cost| standing.cost - cost).max(0);
        let others = (self.cost - standing.cost).max(0);
        let pays = gained as f64 > others as f64 * self.promise;
        self.promise = cost.map_or(0.0, |_| {
            if pays { (self.promise / FADING).min(self.most) } else { self.promise * FADING }
        });
        self.cost = standing.cost - gained;
        Report { paths: found.into_iter().collect(), ..Report::default() }
    }
}

/// A path with the ways that have the longest windows.
pub fn roomiest(arcs: &Arcs, path: &[u32]) -> Vec<u32> {
    let Some((Time { windows, .. }, _)) = arcs.resources else { return path.to_vec() };
    let narrowness = |&way: &u32| windows.earliest[way as usize] - windows.latest[way as usize];
    let mut roomy: Vec<_> =
        path.iter().filter_map(|&way| arcs.ways(arcs.choice(way)).min_by_key(narrowness)).collect();
    if arcs.encoding.problem.round_trip {
        roomy[path.len() - 1] = arcs.choices.return_to(roomy[0]);
    }
    roomy
}
