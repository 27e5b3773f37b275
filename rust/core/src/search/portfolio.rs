//! The set-up of the default search: what structure the problem has, and so which methods take turns on it.

use std::sync::OnceLock;

use fastrand::Rng;

use super::incumbent::{Goal, Incumbent, Stop};
use super::room::fitted;
use super::scheduler::{Entrant, Part};
use super::solve::{Halt, Options, Search, solve};
use super::{merged, scheduler};
use crate::kilter::construct::Builder;
use crate::kilter::graph::Graph;
use crate::kilter::neighbours::{Neighbours, Symmetry};
use crate::method::{GraphMethod, OnGraph};
use crate::methods::assignment::diving::Diving;
use crate::methods::assignment::rerouting::Rerouting;
use crate::methods::bounds::assignment_tree::AssignmentTree;
use crate::methods::bounds::cut_tree::CutTree;
use crate::methods::construct::greedy;
use crate::methods::families::classes::Classes;
use crate::methods::families::reduction::Reduction;
use crate::methods::families::runs::Runs;
use crate::methods::local::evolution::{Evolution, Moves};
use crate::methods::local::polish::ThreeOpt;
use crate::methods::local::untangling::Untangling;
use crate::methods::points::ascent::Ascent;
use crate::methods::points::iterated::Iterated;
use crate::methods::points::lengths::{Lengths, is_symmetric};
use crate::methods::points::strings::Strings;
use crate::methods::regions::nearby::Regions;
use crate::methods::regions::parts::Parts;
use crate::methods::{layers, regions};
use crate::model::costs::MAX_ROWS;
use crate::model::problem::Problem;
use crate::nearby::candidates::Candidates;
use crate::nearby::index::Space;
use crate::prepare::encoding::Encoding;
use crate::prepare::precedence::Precedence;
use crate::prepare::rules::Rules;
use crate::support::NONE;
use crate::support::budget::{Expired, Meter, TICKS_PER_UNIT};

/// Ticks per cell of the matrix that the assignment gets, so that no input makes the set-up cubic. Almost all
/// finish in a small part of it.
const ASSIGNMENT_EFFORT: u64 = 60;
/// The same for small matrices, in all.
const LEAST_ASSIGNMENT_EFFORT: u64 = 100_000_000;
/// From this size on the assignment takes long enough for a greedy order to be worth having first.
const GREEDY_FROM: usize = 1500;
/// Arcs per node that moves try: more find a few more moves, and slow every scan where weights tie.
const CANDIDATES: usize = 24;
/// The most nodes for which a matrix is built where other methods do better without: on symmetric costs with no
/// pairs, among twins, and otherwise on points, families and symmetric costs.
const MATRIX_IF_SYMMETRIC: usize = 600;
const MATRIX_IF_TWINS: usize = 3000;
const MATRIX_IF_IMPLICIT: usize = 5000;
/// The most pairs between stages that the precedence graph may hold.
const MOST_STAGE_PAIRS: usize = 20_000_000;
/// With more direct pairs for each node, it pays to look for stages among them.
const PAIRS_FOR_STAGES: usize = 20;

/// What is known of a problem before any method runs.
struct Survey<'a> {
    encoding: &'a Encoding<'a>,
    any_path: &'a [u32],
    /// Most problems with a matrix never need them.
    rules: OnceLock<Rules>,
    without: &'a [Part],
}

impl Survey<'_> {
    fn rules(&self) -> &Rules {
        self.rules.get_or_init(|| Rules::new(self.encoding, self.any_path))
    }

    fn uses(&self, part: Part) -> bool {
        !self.without.contains(&part)
    }

    fn has_few_pairs(&self) -> bool {
        self.rules().entanglement() < 1.0
    }

    /// Whether the methods on the matrix are worth its set-up.
    fn wants_matrix(&self, is_symmetric: bool, has_twins: bool) -> bool {
        let n = self.encoding.len();
        let is_implicit = self.encoding.points().is_some() || !self.encoding.problem.places.is_empty();
        let limits = [
            (is_symmetric && !self.rules().has_pairs(), MATRIX_IF_SYMMETRIC),
            (has_twins, MATRIX_IF_TWINS),
            (is_implicit || is_symmetric, MATRIX_IF_IMPLICIT),
        ];
        limits.iter().all(|&(applies, most)| !applies || n <= most)
    }

    fn can_have_matrix(&self) -> bool {
        let pairs = || {
            let stages = self.rules().by_stage();
            (1..stages.len()).map(|stage| stages[stage - 1].len() * stages[stage].len()).sum::<usize>()
        };
        self.uses(Part::Matrix)
            && self.encoding.problem.size <= MAX_ROWS
            && (self.encoding.problem.stages.is_empty() || pairs() <= MOST_STAGE_PAIRS)
    }

    fn precedence(&self, meter: &mut Meter) -> Result<Precedence, Expired> {
        if !self.encoding.problem.has_stages_or_groups() {
            let plain = Precedence::new(self.any_path, self.encoding.pairs(), meter)?;
            if plain.after.inner.items.len() <= PAIRS_FOR_STAGES * plain.len() || self.rules().stages == 0 {
                return Ok(plain);
            }
        }
        Precedence::of_rules(self.any_path, self.rules(), meter)
    }
}

pub fn search(
    any_path: &[u32],
    without: &[Part],
    options: &Options,
    incumbent: &mut Incumbent,
    meter: &mut Meter,
) -> Result<Stop, Halt> {
    let (encoding, n) = (incumbent.encoding(), any_path.len());
    let survey = Survey { encoding, any_path, rules: OnceLock::new(), without };
    let twins = if survey.uses(Part::Twins) && n > 4 { Classes::of_twins(encoding, meter)? } else { None };
    let space = Space::new(encoding);
    let is_symmetric =
        survey.uses(Part::Symmetry) && (n <= MAX_ROWS || space.axes > 0) && is_symmetric(encoding, meter)?;
    let wants_matrix = survey.wants_matrix(is_symmetric, twins.is_some()) && survey.can_have_matrix();
    if !wants_matrix || is_symmetric && n > MATRIX_IF_SYMMETRIC {
        incumbent.offer(&greedy::path(&space, survey.rules(), meter)?);
    }
    let mut options = *options;
    if let Some(reduction) = twins
        .as_ref()
        .map(|twins| Reduction::new(encoding, survey.rules(), twins, meter))
        .transpose()?
        .flatten()
    {
        let before = meter.spent;
        if let Some(stop) = merged::search(&reduction, &options, incumbent, meter) {
            return Ok(stop);
        }
        options = options.less((meter.spent - before) / TICKS_PER_UNIT);
    }
    // Only the methods on the matrix find a way past forbidden arcs, or name the node that has none.
    let has_matrix = wants_matrix || incumbent.path().is_none() && survey.can_have_matrix();
    if incumbent.is_hopeless && !has_matrix {
        return Err(Halt::Infeasible);
    }
    let (options, _claim) = &fitted(&options, n, if has_matrix { 10 } else { 0 }).ok_or(Halt::Memory)?;
    let precedence = has_matrix.then(|| survey.precedence(meter)).transpose()?;
    let graph = precedence.as_ref().map(|precedence| reduce(precedence, incumbent, meter)).transpose()?;
    if incumbent.is_hopeless {
        return Err(Halt::Infeasible);
    } else if graph.is_none() && !is_symmetric {
        incumbent.raise(least_exits(encoding, twins.as_ref(), meter)?);
    }
    if let Some(stop) = incumbent.stop {
        return Ok(stop);
    }

    let mut rng = Rng::with_seed(options.seed);
    let neighbours = graph.as_ref().map(|graph| neighbours(graph, without, meter)).transpose()?;
    let uses_edges =
        is_symmetric && (graph.is_none() || survey.has_few_pairs() || n >= regions::FEWEST_NODES);
    let near = uses_edges
        .then(|| Candidates::gathered(&space, survey.rules(), survey.uses(Part::Quadrants), meter))
        .transpose()?;
    let pairs: Vec<_> =
        near.iter().flat_map(|_| survey.rules().after.pairs()).map(|(a, b)| [a as u32, b]).collect();
    let solver = |problem: Problem, ticks: u64, seed: u64, meter: &mut Meter| {
        solve_region(problem, options, ticks, seed, meter)
    };
    let on_graph = graph.as_ref().zip(neighbours.as_ref());
    let mut entrants = on_graph.map_or(Vec::new(), |(graph, neighbours)| {
        graph_methods(graph, neighbours, without, options, &mut rng)
    });
    if let Some(near) = &near {
        let lengths = Lengths::new(encoding, survey.rules());
        entrants.push((Part::LinKernighan, 0.0, Box::new(Iterated::new(lengths, &pairs, near, rng.fork()))));
        entrants.push((Part::OneTree, 0.0, Box::new(Ascent::new(lengths, &space, near, options.memory / 8))));
        let is_long = graph.is_none() || n >= regions::FEWEST_NODES;
        if is_long && survey.rules().has_pairs() && (survey.rules().stages == 0 || lengths.is_wholly_staged) {
            entrants.push((Part::Strings, 0.0, Box::new(Strings::new(lengths, &near.lists, rng.fork()))));
        }
    }
    if let Some(twins) = &twins {
        entrants.push((Part::Runs, 0.0, Box::new(Runs::new(encoding, survey.rules(), twins, rng.fork()))));
    }
    if graph.is_none() && !(is_symmetric && survey.rules().is_free())
        || n >= regions::FEWEST_NODES && near.is_some() && survey.rules().has_pairs()
    {
        let near = near.as_ref().map(|near| near.lists.clone());
        entrants.push((
            Part::Regions,
            0.0,
            Box::new(Regions::new(encoding, survey.rules(), near, &solver, rng.fork())),
        ));
    }
    // Stages among the pairs are looked for only where there are many, and then the rules have been read.
    if let Some(rules) = survey.rules.get().filter(|_| n >= regions::FEWEST_IN_STAGES && twins.is_none()) {
        let parts = Parts::new(encoding, rules, &solver, rng.fork());
        entrants.extend(parts.map(|parts| -> Entrant { (Part::Parts, 0.0, Box::new(parts)) }));
    }
    entrants.retain(|entrant| survey.uses(entrant.0));
    let allows = |path: &[u32]| {
        precedence.as_ref().map_or_else(|| survey.rules().allows(path), |all| all.allows(path))
    };
    Ok(scheduler::search(entrants, &allows, options, false, incumbent, meter))
}

/// Searches for any path past the forbidden arcs.
pub fn find_any(
    graph: &Graph,
    options: &Options,
    incumbent: &mut Incumbent,
    meter: &mut Meter,
) -> Result<Stop, Expired> {
    let neighbours = neighbours(graph, &[], meter)?;
    let entrants = graph_methods(graph, &neighbours, &[], options, &mut Rng::with_seed(options.seed));
    let allows = |path: &[u32]| graph.precedence.allows(path);
    Ok(scheduler::search(entrants, &allows, &Options { threads: 1, ..*options }, true, incumbent, meter))
}

/// Builds the matrix and reduces it by the assignment, which gives a path and a bound.
fn reduce<'a>(
    precedence: &'a Precedence,
    incumbent: &mut Incumbent,
    meter: &mut Meter,
) -> Result<Graph<'a>, Halt> {
    let costs = incumbent.encoding().matrix(precedence, meter)?;
    let effort = (ASSIGNMENT_EFFORT * costs.cells.len() as u64).max(LEAST_ASSIGNMENT_EFFORT);
    let mut builder = Builder::new(costs.n);
    if costs.n > GREEDY_FROM {
        builder.follow(precedence, &vec![NONE; costs.n], meter, |tail, head| costs.at(tail, head));
        incumbent.offer(&builder.path);
    }
    let graph = Graph::new(precedence, costs, effort, meter)?;
    builder.follow(precedence, &graph.subtours, meter, |tail, head| graph.weights.at(tail, head));
    incumbent.offer(&builder.path);
    incumbent.raise(graph.base);
    Ok(graph)
}

/// A bound for when there is no other: each class of twins, or else each node, is left at least once.
fn least_exits(encoding: &Encoding, twins: Option<&Classes>, meter: &mut Meter) -> Result<i64, Expired> {
    let firsts: Vec<_> = match twins {
        Some(twins) => (0..twins.len()).map(|class| twins.members[class][0] as usize).collect(),
        None => (0..encoding.len()).collect(),
    };
    let mut sum = 0_i64;
    for &tail in firsts[..firsts.len() - 1].iter().filter(|_| firsts.len() <= 2 * MAX_ROWS) {
        let exits = firsts[1..].iter().filter(|&&head| head != tail).map(|&head| encoding.arc(tail, head));
        sum = sum.saturating_add(exits.min().unwrap_or(0));
        meter.advance(3 * firsts.len())?;
    }
    Ok(sum)
}

fn neighbours(graph: &Graph, without: &[Part], meter: &mut Meter) -> Result<Neighbours, Expired> {
    let mut neighbours = Neighbours::directed(graph, CANDIDATES, meter)?;
    if !without.contains(&Part::Reversal) {
        neighbours.add_undirected(graph, meter)?;
    }
    Ok(neighbours)
}

fn graph_methods<'a>(
    graph: &'a Graph<'a>,
    neighbours: &'a Neighbours,
    without: &[Part],
    options: &Options,
    rng: &mut Rng,
) -> Vec<Entrant<'a>> {
    let (n, memory) = (graph.len(), options.memory);
    let layers = layers::methods(graph, [memory / 8, memory / 4, memory / 8 * 3]);
    // The first sweeps often end the search before a population has formed. A given order is improved at once.
    let waiting = if layers.is_some() && options.initial.is_none() { 4.0 } else { 0.0 };
    let moves = Moves { chains: !without.contains(&Part::Chains), ruin: !without.contains(&Part::Ruin) };
    let polisher = || Box::new(ThreeOpt::new(graph, neighbours));
    // Each with an opening charge per cell of the matrix, which holds back those that are slow to start.
    let mut methods: Vec<(Part, f64, Box<dyn GraphMethod>)> = vec![
        (Part::Evolution, waiting, Box::new(Evolution::new(graph, neighbours, moves, rng.fork()))),
        (Part::AssignmentTree, 1.0, Box::new(AssignmentTree::new(n, memory / 32))),
        (Part::CutTree, 100.0, Box::new(CutTree::new(graph, neighbours, polisher(), memory / 16 * 3))),
    ];
    if let Some(untangling) = Untangling::new(graph, neighbours, rng.fork()) {
        methods.push((Part::Untangling, 10.0, Box::new(untangling)));
    }
    if let Some([beam, exact, priced]) = layers {
        methods.extend([(Part::Beam, 1.0, beam), (Part::Exact, 2.0, exact), (Part::Priced, 0.0, priced)]);
    }
    methods.push((Part::Diving, 1.0, Box::new(Diving::new(graph.precedence, rng.fork()))));
    // On symmetric costs the assignment is mostly cycles of two, and nothing like a path.
    if neighbours.symmetry == Symmetry::None
        && let Some(rerouting) = Rerouting::new(graph, polisher(), memory / 32, rng.fork())
    {
        methods.push((Part::Rerouting, 10.0, Box::new(rerouting)));
    }
    let entrant = |(part, charge, method)| -> Entrant {
        (part, charge * (n * n) as f64, Box::new(OnGraph { graph, method }))
    };
    methods.into_iter().map(entrant).collect()
}

/// The best order that a little work finds for a small problem, starting from its nodes as they are numbered.
fn solve_region(
    problem: Problem,
    options: &Options,
    ticks: u64,
    seed: u64,
    meter: &mut Meter,
) -> Option<Vec<u32>> {
    let initial: Vec<_> = (0..problem.size as u32).collect();
    let small = Options {
        search: Search::Scheduled {
            without: &[
                Part::Regions,
                Part::Parts,
                Part::CutTree,
                Part::AssignmentTree,
                Part::Exact,
                Part::Rerouting,
            ],
        },
        work_limit: Some(ticks / TICKS_PER_UNIT),
        goal: Goal::default(),
        seed,
        threads: 1,
        memory: options.memory.min(64 << 20),
        initial: Some(&initial),
        ..*options
    };
    let outcome = solve(problem, &small, &mut |_| false).ok()?;
    meter.charge(outcome.ticks as usize);
    Some(outcome.best?.order)
}
