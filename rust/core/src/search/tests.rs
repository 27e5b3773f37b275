use std::sync::atomic::AtomicBool;

use super::incumbent::Goal;
use super::options::{Options, Search};
use super::solve::solve;
use crate::method::Part;
use crate::model::costs::Value;
use crate::samples::for_samples;

const METHODS: [Part; 15] = [
    Part::Evolution,
    Part::Untangling,
    Part::Rerouting,
    Part::Beam,
    Part::Exact,
    Part::Priced,
    Part::AssignmentTree,
    Part::CutTree,
    Part::Diving,
    Part::Twins,
    Part::Runs,
    Part::LinKernighan,
    Part::OneTree,
    Part::Regions,
    Part::Strings,
];

/// Checks that one method alone finds the optimum, never bounds above it and, if it `proves`, ends on a proof.
fn check(method: Part, proves: bool) {
    let without: Vec<_> = METHODS.into_iter().filter(|&other| other != method).collect();
    for_samples(8, |sample, rng| {
        let optimum =
            Value::Integer(sample.paths().iter().map(|path| sample.cost(path)).min().unwrap().into());
        let options = Options {
            search: Search::Scheduled { without: &without },
            deadline: None,
            work_limit: Some(100_000),
            goal: Goal { target: (!proves).then_some(optimum), gap: None },
            seed: rng.u64(..),
            threads: 1,
            memory: 1 << 24,
            initial: None,
            cancel: &AtomicBool::new(false),
        };
        let outcome = solve(sample.problem(), &options, &mut |now| {
            assert!(now.bound <= optimum && sample.obeys(&now.order));
            false
        });
        let best = outcome.unwrap().best.unwrap();
        assert_eq!(best.cost, optimum);
        assert!(best.optimal || !proves);
    });
}

#[test]
fn evolution_finds_the_optimum() {
    check(Part::Evolution, false);
}

#[test]
fn each_sweep_of_the_layers_proves_the_optimum() {
    check(Part::Beam, true);
    check(Part::Exact, true);
}

#[test]
fn each_tree_of_bounds_proves_the_optimum() {
    check(Part::AssignmentTree, true);
    check(Part::CutTree, true);
}
