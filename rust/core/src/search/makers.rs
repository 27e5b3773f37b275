//! How each method of the table is made, and on which problems it sits out.

use std::ops::Range;

use super::deferred::Deferred;
use super::portfolio::Entry;
use super::prepared::{Prepared, keep};
use crate::assembly::cycle::Breed;
use crate::assembly::population::EdgeAssembly;
use crate::kilter::graph::Graph;
use crate::kilter::neighbours::Symmetry;
use crate::method::{GraphMethod, OnGraph, Part, Standing};
use crate::methods::annealing::lanes::{Annealing, CONTROL, IF_SPARSE};
use crate::methods::annealing::neighbourhood::{Neighbourhood, Sources};
use crate::methods::assignment::diving::Diving;
use crate::methods::assignment::rerouting::Rerouting;
use crate::methods::bounds::assignment_tree::AssignmentTree;
use crate::methods::bounds::cut_tree::CutTree;
use crate::methods::bounds::sparse_root::SparseRoot;
use crate::methods::choices::annealing::Annealing as Rebuilding;
use crate::methods::choices::edge_assembly::ChoiceBreed;
use crate::methods::choices::fixed_ways::FixedWays;
use crate::methods::choices::nearest::Nearest;
use crate::methods::families::runs::Runs;
use crate::methods::labels::node_network::NodeNetwork;
use crate::methods::labels::search::LabelSearch;
use crate::methods::labels::way_network::WayNetwork;
use crate::methods::layers::{Kind, Plans};
use crate::methods::local::evolution::{Evolution, Moves};
use crate::methods::local::polish::ThreeOpt;
use crate::methods::local::untangling::Untangling;
use crate::methods::points::ascent::Ascent;
use crate::methods::points::edge_assembly::NodeBreed;
use crate::methods::points::iterated::Iterated;
use crate::methods::points::lengths::Lengths;
use crate::methods::points::penalized::Penalized;
use crate::methods::points::strings::Strings;
use crate::methods::regions;
use crate::methods::regions::nearby::Regions;
use crate::methods::regions::parts::Parts;
use crate::prepare::table::MOST_STORED;
use crate::resources::penalties::Penalties;
use crate::resources::resource::Resource;
use crate::resources::time::Time;
use crate::support::budget::Meter;
use fastrand::Rng;

/// Up to so many nodes, annealing does better under resources than the methods for symmetric costs.
const FEW_NODES: usize = 100;
/// On fewer plain nodes than these Lin-Kernighan finds the best path at once, and on more a population takes too long.
const BRED_NODES: Range<usize> = 200..50_000;
/// With fewer nodes undecided at once, the cut tree and the layers give better bounds sooner than a sparse root.
const MANY_UNDECIDED: usize = 256;
/// From so many choices on, the search with fixed ways leads.
const MANY_CHOICES: usize = 600;
/// The claim of a method that leads among choices, in ordinary ones.
pub const LEADING: f64 = 10.0;

// The methods on the matrix.

/// With an opening charge for each cell of the matrix.
fn on_graph<'a>(
    part: Part,
    graph: &'a Graph<'a>,
    charge: f64,
    method: Box<dyn GraphMethod + 'a>,
) -> Vec<Entry<'a>> {
    vec![Entry::new(part, OnGraph { graph, method }).charged(charge * graph.len().pow(2) as f64)]
}

fn plans<'a>(on: &Prepared<'a>) -> Option<&'a Plans> {
    let (graph, _) = on.matrix?;
    on.store.plans.get_or_init(|| Plans::new(graph)).as_ref()
}

pub fn evolution<'a>(on: &Prepared<'a>, rng: &mut Rng) -> Vec<Entry<'a>> {
    let Some((graph, neighbours)) = on.matrix else { return Vec::new() };
    // The first sweeps often end the search before a population has formed. A given order is improved at once.
    let charge = if plans(on).is_some() && on.options.initial.is_none() { 4.0 } else { 0.0 };
    let moves = Moves { chains: on.uses(Part::Chains), ruin: on.uses(Part::Ruin) };
    on_graph(Part::Evolution, graph, charge, Box::new(Evolution::new(graph, neighbours, moves, rng.fork())))
}

pub fn assignment_tree<'a>(on: &Prepared<'a>) -> Vec<Entry<'a>> {
    let Some((graph, _)) = on.matrix else { return Vec::new() };
    on_graph(
        Part::AssignmentTree,
        graph,
        1.0,
        Box::new(AssignmentTree::new(graph.len(), on.options.memory / 32)),
    )
}

pub fn cut_tree<'a>(on: &Prepared<'a>) -> Vec<Entry<'a>> {
    let Some((graph, neighbours)) = on.matrix else { return Vec::new() };
    let polish = Box::new(ThreeOpt::new(graph, neighbours));
    on_graph(
        Part::CutTree,
        graph,
        100.0,
        Box::new(CutTree::new(graph, neighbours, polish, on.options.memory / 16 * 3)),
    )
}

pub fn sparse_root<'a>(on: &Prepared<'a>) -> Vec<Entry<'a>> {
    let Some((graph, neighbours)) = on.matrix else { return Vec::new() };
    let is_wide = plans(on).is_none_or(|plans| plans.undecided() > MANY_UNDECIDED);
    if !is_wide || graph.precedence.is_free() || on.structure.twins.is_some() {
        return Vec::new();
    }
    on_graph(Part::SparseRoot, graph, 1.0, Box::new(SparseRoot::new(neighbours, on.options.memory / 16)))
}

pub fn untangling<'a>(on: &Prepared<'a>, rng: &mut Rng) -> Vec<Entry<'a>> {
    let Some((graph, neighbours)) = on.matrix else { return Vec::new() };
    let Some(method) = Untangling::new(graph, neighbours, rng.fork()) else { return Vec::new() };
    on_graph(Part::Untangling, graph, 10.0, Box::new(method))
}

pub fn layers<'a>(on: &Prepared<'a>, kind: Kind) -> Vec<Entry<'a>> {
    let Some(((graph, _), plans)) = on.matrix.zip(plans(on)) else { return Vec::new() };
    let (part, charge, eighths_of_memory) = match kind {
        Kind::Beam => (Part::Beam, 1.0, 1),
        Kind::Exact => (Part::Exact, 2.0, 2),
        Kind::Priced => (Part::Priced, 0.0, 3),
    };
    let memory = on.options.memory / 8 * eighths_of_memory;
    on_graph(part, graph, charge, plans.method(kind, graph, memory, on.options.threads))
}

pub fn diving<'a>(on: &Prepared<'a>, rng: &mut Rng) -> Vec<Entry<'a>> {
    let Some((graph, _)) = on.matrix else { return Vec::new() };
    on_graph(Part::Diving, graph, 1.0, Box::new(Diving::new(graph.precedence, rng.fork())))
}

pub fn rerouting<'a>(on: &Prepared<'a>, rng: &mut Rng) -> Vec<Entry<'a>> {
    // On symmetric costs the assignment is mostly cycles of two, and nothing like a path.
    let Some((graph, neighbours)) = on.matrix.filter(|matrix| matrix.1.symmetry == Symmetry::None) else {
        return Vec::new();
    };
    let polish = Box::new(ThreeOpt::new(graph, neighbours));
    let Some(method) = Rerouting::new(graph, polish, on.options.memory / 32, rng.fork()) else {
        return Vec::new();
    };
    on_graph(Part::Rerouting, graph, 10.0, Box::new(method))
}

// The methods for points, families and long paths.

fn suits_points(on: &Prepared) -> bool {
    let suits_resources =
        on.resources.is_none_or(|resources| on.len() > FEW_NODES && !resources.is_mostly_windows());
    on.structure.near.is_some() && suits_resources && on.encoding.problem.families.is_empty()
}

fn suits_families(on: &Prepared) -> bool {
    on.structure.twins.is_some() && on.resources.is_none_or(|resources| !resources.is_mostly_windows())
}

fn unit_penalties(on: &Prepared) -> Penalties {
    on.resources.map_or_else(Penalties::default, |resources| resources.unit_penalties(on.first))
}

pub fn lin_kernighan<'a, R: Resource + 'a>(on: &Prepared<'a>, resource: R, rng: &mut Rng) -> Vec<Entry<'a>> {
    let Some(near) = on.structure.near.filter(|_| suits_points(on)) else { return Vec::new() };
    let lengths = Lengths::new(on.encoding, on.rules());
    let penalized = Penalized::new(resource, on.first, unit_penalties(on), &lengths);
    vec![Entry::new(Part::LinKernighan, Iterated::new(lengths, on.pairs(), penalized, near, rng.fork()))]
}

/// A population for each thread.
fn populations<'a, B: Breed + 'a>(on: &Prepared<'a>, breed: impl Fn() -> B, rng: &mut Rng) -> Vec<Entry<'a>> {
    let memory = on.options.memory / 4 / on.options.threads;
    let make = |_| Entry::new(Part::EdgeAssembly, EdgeAssembly::new(breed(), memory, rng.fork()));
    (0..on.options.threads).map(make).collect()
}

pub fn node_assembly<'a>(on: &Prepared<'a>, rng: &mut Rng) -> Vec<Entry<'a>> {
    let Some(near) = on.structure.near.filter(|_| BRED_NODES.contains(&on.len()) && on.rules().is_free())
    else {
        return Vec::new();
    };
    let lengths = Lengths::new(on.encoding, on.rules());
    // Lin-Kernighan gets a first good path, and the 1-tree its first candidates, before a population begins.
    let wait = |entry: Entry<'a>| entry.weighted(3.0).charged(1000.0 * on.len() as f64);
    populations(on, || NodeBreed::new(lengths, near), rng).into_iter().map(wait).collect()
}

pub fn one_tree<'a>(on: &Prepared<'a>) -> Vec<Entry<'a>> {
    let Some(near) = on.structure.near else { return Vec::new() };
    let lengths = Lengths::new(on.encoding, on.rules());
    vec![Entry::new(Part::OneTree, Ascent::new(lengths, on.space(), near, on.options.memory / 8))]
}

fn suits_strings(on: &Prepared) -> bool {
    let rules = on.rules();
    suits_points(on) && on.is_long() && rules.has_pairs() && (rules.stages == 0 || rules.is_wholly_staged())
}

pub fn strings<'a, R: Resource + 'a>(on: &Prepared<'a>, resource: R, rng: &mut Rng) -> Vec<Entry<'a>> {
    let Some(near) = on.structure.near.filter(|_| suits_strings(on)) else { return Vec::new() };
    let lengths = Lengths::new(on.encoding, on.rules());
    let penalized = Penalized::new(resource, on.first, unit_penalties(on), &lengths);
    vec![Entry::new(Part::Strings, Strings::new(lengths, penalized, &near.lists, rng.fork()))]
}

pub fn runs<'a>(on: &Prepared<'a>, rng: &mut Rng) -> Vec<Entry<'a>> {
    let Some(twins) = on.structure.twins.filter(|_| suits_families(on)) else { return Vec::new() };
    vec![Entry::new(Part::Runs, Runs::new(on.encoding, on.rules(), twins, on.resources, rng.fork()))]
}

/// Beside strings or the methods on the matrix it gains nothing.
pub fn regions<'a>(on: &Prepared<'a>, rng: &mut Rng) -> Vec<Entry<'a>> {
    let is_plain = on.structure.is_symmetric && on.rules().is_free();
    if on.matrix.is_some() || is_plain || suits_strings(on) {
        return Vec::new();
    }
    let near = on.structure.near.map(|near| near.lists.clone());
    vec![Entry::new(Part::Regions, Regions::new(on.encoding, on.rules(), near, on.solver, rng.fork()))]
}

pub fn parts<'a>(on: &Prepared<'a>, rng: &mut Rng) -> Vec<Entry<'a>> {
    // Stages among the pairs are looked for only where there are many, and then the rules have been read.
    let is_long = on.len() >= regions::FEWEST_IN_STAGES && on.structure.twins.is_none();
    let Some(rules) = on.store.rules.get().filter(|_| is_long) else { return Vec::new() };
    Vec::from_iter(
        Parts::new(on.encoding, rules, on.solver, rng.fork()).map(|parts| Entry::new(Part::Parts, parts)),
    )
}

// The methods for resources and choices.

pub fn has_specialists(on: &Prepared) -> bool {
    suits_points(on) && on.uses(Part::LinKernighan) || suits_families(on) && on.uses(Part::Runs)
}

pub fn annealing<'a, R: Resource + 'a>(on: &Prepared<'a>, resource: R, rng: &mut Rng) -> Vec<Entry<'a>> {
    let Some(resources) = on.resources else { return Vec::new() };
    let sources = Sources {
        encoding: on.encoding,
        rules: on.rules(),
        before: on.store.precedence.get().map_or(&on.rules().before, |closed| &closed.before.inner),
        time: resources.time(),
        is_symmetric: on.structure.is_symmetric,
        nearest: on.structure.near.map(|near| &near.lists),
        tight: on.tight.map(|(tight, _)| tight),
    };
    let store = on.store;
    let has_rivals = has_specialists(on);
    let rng = rng.fork();
    let make = move |standing: &Standing, meter: &mut Meter| {
        let neighbourhood =
            keep(&store.neighbourhood, Neighbourhood::new(sources, standing.start, meter).ok()?);
        Some(Annealing::new(
            neighbourhood,
            resource,
            resources.unit_penalties(standing.start),
            if resources.is_sparse() { IF_SPARSE } else { CONTROL },
            has_rivals,
            rng,
        ))
    };
    let charge = if has_rivals { 10 * on.len() * on.len().min(MOST_STORED) } else { 0 };
    vec![Entry::new(Part::Annealing, Deferred::new(1.0, make)).charged(charge as f64)]
}

pub fn labels<'a, R: Resource + 'a>(on: &Prepared<'a>, resource: R) -> Vec<Entry<'a>> {
    let memory = on.options.memory / 2;
    if let Some(ways) = on.ways.filter(|_| on.uses(Part::Matrix)) {
        let Some((precedence, memory)) = ways.precedence.zip(WayNetwork::room(ways, memory)) else {
            return Vec::new();
        };
        let make = move |_: &Standing, meter: &mut Meter| {
            let network = WayNetwork::new(ways, precedence, meter).ok()?;
            Some(LabelSearch::new(network, resource, ways.rules, precedence, memory))
        };
        let charge = 20 * on.encoding.len().pow(2) + 20_000 * on.len().min(40).pow(2);
        return vec![Entry::new(Part::Labels, Deferred::new(0.1, make)).charged(charge as f64)];
    }
    let Some((resources, (tight, _))) = on.resources.zip(on.tight) else { return Vec::new() };
    let time = Time { windows: &tight.windows, ..resources.time() };
    Vec::from_iter(match (resources.has_time, resources.has_load) {
        (true, true) => labels_on_nodes(on, time, (time, resources.load())),
        (true, false) => labels_on_nodes(on, time, time),
        (false, _) => labels_on_nodes(on, time, resources.load()),
    })
}

/// The time, alone or in the resource, has its windows narrowed.
fn labels_on_nodes<'a, R: Resource + 'a>(
    on: &Prepared<'a>,
    time: Time<'a>,
    resource: R,
) -> Option<Entry<'a>> {
    let (tight, graph) = on.tight?;
    let rules = on.rules();
    let memory = on.options.memory / 2;
    let make = move |_: &Standing, meter: &mut Meter| {
        let network = NodeNetwork::new(graph, time, &tight.least, meter).ok()?;
        Some(LabelSearch::new(network, resource, rules, graph.precedence, memory))
    };
    let charge = if has_specialists(on) { 100 * on.len().pow(2) } else { 0 };
    Some(Entry::new(Part::Labels, Deferred::new(1.0, make)).charged(charge as f64))
}

pub fn fixed_ways<'a>(on: &Prepared<'a>, rng: &mut Rng) -> Vec<Entry<'a>> {
    let Some(ways) = on.ways else { return Vec::new() };
    let promise = match ways.arcs.is_nearly_plain() {
        true => 2.0 * LEADING,
        false if on.len() > MANY_CHOICES => 4.0,
        false => 0.3,
    };
    vec![Entry::new(Part::FixedWays, FixedWays::new(ways, on.solver, promise, rng.fork()))]
}

pub fn rebuilding<'a>(on: &Prepared<'a>, rng: &mut Rng) -> Vec<Entry<'a>> {
    let Some(ways) = on.ways else { return Vec::new() };
    let make =
        |_| Entry::new(Part::Rebuilding, Rebuilding::new(ways, on.first, unit_penalties(on), rng.fork()));
    (0..on.options.threads).map(make).collect()
}

pub fn edge_assembly<'a>(on: &Prepared<'a>, rng: &mut Rng) -> Vec<Entry<'a>> {
    let Some(ways) = on.ways.filter(|ways| !ways.arcs.is_nearly_plain()) else { return Vec::new() };
    let meter = &mut Meter::new(on.options.clock(), u64::MAX);
    if ChoiceBreed::suits(ways, meter) { populations(on, || ChoiceBreed::new(ways), rng) } else { Vec::new() }
}

pub fn nearest<'a>(on: &Prepared<'a>) -> Vec<Entry<'a>> {
    let Some(ways) = on.ways else { return Vec::new() };
    vec![
        Entry::new(Part::Nearest, Nearest::new(ways.arcs, on.space()))
            .charged(1000.0 * on.encoding.len() as f64),
    ]
}
