use super::relaxation::BYTES_PER_ARC;
use super::sparse_root::SparseRoot;
use crate::kilter::neighbours::Neighbours;
use crate::method::{GraphMethod, Part, View};
use crate::samples::for_samples;
use crate::samples::trials::{Aim, With, try_alone};
use crate::support::budget::{Clock, Meter};

#[test]
fn the_assignment_tree_proves_the_optimum() {
    try_alone(&[Part::AssignmentTree], With::Nothing, Aim::Proof);
}

#[test]
fn the_cut_tree_proves_the_optimum() {
    try_alone(&[Part::CutTree], With::Nothing, Aim::Proof);
}

/// It begins with one arc for each node and those of the heaviest path, so its first assignments are far too heavy.
#[test]
fn the_sparse_root_counts_the_arcs_that_it_lacks() {
    let mut gains = 0;
    for_samples(8, |sample, rng| {
        let precedence = sample.precedence();
        let graph = sample.graph(&precedence);
        let neighbours = Neighbours::directed(&graph, 1, &mut Meter::unlimited()).unwrap();
        let weigh = |path: &Vec<u32>| graph.weights.weigh(path) as i64;
        let paths = sample.paths();
        let optimum = paths.iter().map(weigh).min().unwrap();
        let heaviest = paths.iter().max_by_key(|path| weigh(path)).unwrap();
        let cutoff = weigh(heaviest) + 1;
        let view = View {
            graph: &graph,
            best: Some(heaviest),
            cutoff,
            bound: 0,
            prices: None,
            staleness: 0.0,
            left: 1e9,
        };
        // With the first there is no room for another arc.
        let memory = rng.choice([2 * sample.n * BYTES_PER_ARC, 1 << 20]).unwrap();
        let meter = Meter::new(Clock::unlimited(), 3_000_000);
        let bound = SparseRoot::new(&neighbours, memory).run(&view, &mut [meter]).bound;
        assert!(bound <= optimum);
        gains += usize::from(bound > 0);
    });
    assert!(gains > 20);
}
