use fastrand::Rng;

use super::relaxation::BYTES_PER_ARC;
use super::sparse_root::SparseRoot;
use crate::kilter::graph::Graph;
use crate::kilter::neighbours::Neighbours;
use crate::method::{GraphMethod, Part, View};
use crate::model::matrix::FORBIDDEN;
use crate::prepare::precedence::Precedence;
use crate::samples::trials::{Aim, With, try_alone};
use crate::samples::{for_plans, for_samples, permutations};
use crate::support::budget::{Clock, Meter};

#[test]
fn the_assignment_tree_proves_the_optimum() {
    try_alone(&[Part::AssignmentTree], With::Nothing, Aim::Proof);
}

#[test]
fn the_cut_tree_proves_the_optimum() {
    try_alone(&[Part::CutTree], With::Nothing, Aim::Proof);
}

/// The bound of a sparse root that begins with one arc for each node and those of the heaviest path, so that its first
/// assignments are far too heavy. It must not be above the lightest path.
fn sparse_bound(graph: &Graph, paths: &[Vec<u32>], rng: &mut Rng) -> i64 {
    let neighbours = Neighbours::directed(graph, 1, &mut Meter::unlimited()).unwrap();
    let weigh = |path: &Vec<u32>| graph.weights.weigh(path) as i64;
    let heaviest = paths.iter().max_by_key(|path| weigh(path)).unwrap();
    let cutoff = weigh(heaviest) + 1;
    let view =
        View { graph, best: Some(heaviest), cutoff, bound: 0, prices: None, staleness: 0.0, left: 1e9 };
    // With the first there is no room for another arc.
    let memory = rng.choice([2 * graph.len() * BYTES_PER_ARC, 1 << 20]).unwrap();
    let meter = Meter::new(Clock::unlimited(), 3_000_000);
    let bound = SparseRoot::new(&neighbours, memory).run(&view, &mut [meter]).bound;
    assert!(paths.iter().all(|path| bound <= weigh(path)));
    bound
}

#[test]
fn the_sparse_root_counts_the_arcs_that_it_lacks() {
    let mut gains = 0;
    for_samples(8, |sample, rng| {
        let precedence = sample.precedence();
        gains += usize::from(sparse_bound(&sample.graph(&precedence), &sample.paths(), rng) > 0);
    });
    assert!(gains > 20);
}

#[test]
fn the_sparse_root_holds_with_stages_groups_and_forbidden_arcs() {
    let mut gains = 0;
    for_plans(8, |plan, encoding, rules, rng| {
        let meter = &mut Meter::unlimited();
        let n = encoding.len();
        let precedence = Precedence::of_rules(&encoding.any_path().unwrap(), rules, meter).unwrap();
        let mut costs = encoding.matrix(&precedence, meter).unwrap();
        let arcs = (0..n).flat_map(|tail| (0..n).map(move |head| (tail, head)));
        let forbidden: Vec<_> =
            arcs.filter(|&(tail, head)| head != (tail + 1) % n && rng.f64() < 0.15).collect();
        forbidden.iter().for_each(|&(tail, head)| costs.row_mut(tail)[head] = FORBIDDEN);
        let is_allowed = |arc: &[u32]| !forbidden.contains(&(arc[0] as usize, arc[1] as usize));
        let mut paths = permutations(n);
        paths.retain(|path| plan.obeys(path) && path.windows(2).all(is_allowed));
        let graph = Graph::new(&precedence, costs, u64::MAX, meter).unwrap();
        gains += usize::from(sparse_bound(&graph, &paths, rng) > 0);
    });
    assert!(gains > 20);
}
