use super::encoding::Encoding;
use crate::model::costs::Costs;
use crate::model::ordering::topological_order;
use crate::model::problem::Problem;
use crate::samples::{for_plans, for_samples, permutations};
use crate::support::bitset;

#[test]
fn the_closure_holds_the_pairs_that_every_path_has_in_order() {
    for_samples(7, |sample, _| {
        let precedence = sample.precedence();
        let paths = sample.paths();
        for (a, b) in (0..sample.n).flat_map(|a| (0..sample.n).map(move |b| (a, b))) {
            let at = |path: &[u32], node| path.iter().position(|&other| other as usize == node);
            assert_eq!(precedence.precedes(a, b), paths.iter().all(|path| at(path, a) < at(path, b)));
            assert_eq!(precedence.precedes(a, b), precedence.before.closure.get(b, a));
            let mut heads = [0];
            precedence.usable_heads(a, &mut heads);
            let is_used = paths.iter().any(|path| path.windows(2).any(|arc| arc == [a as u32, b as u32]));
            assert_eq!(bitset::contains(&heads, b), is_used);
        }
    });
}

#[test]
fn exactly_the_feasible_paths_are_allowed() {
    for_samples(6, |sample, _| {
        let precedence = sample.precedence();
        assert!(permutations(sample.n).iter().all(|path| precedence.allows(path) == sample.obeys(path)));
    });
}

#[test]
fn the_rules_allow_exactly_the_paths_that_obey_them() {
    for_plans(7, |plan, encoding, rules, _| {
        assert!(plan.obeys(&encoding.any_path().unwrap()));
        assert!(permutations(rules.len()).iter().all(|path| rules.allows(path) == plan.obeys(path)));
    });
}

#[test]
fn a_cycle_is_given_in_its_order() {
    let pairs = [[0, 1], [1, 2], [2, 3], [3, 1], [3, 4]];
    let cycle = topological_order(5, &pairs).unwrap_err();
    assert_eq!(cycle.len(), 3);
    assert!((0..3).all(|at| pairs.contains(&[cycle[at], cycle[(at + 1) % 3]])));
}

#[test]
fn a_negative_float_is_rounded_down_even_where_it_underflows() {
    let costs = Costs::Float { cells: &[0.0, -1e-300, 1e300, 0.0], low: -1e-300, high: 1e300 };
    let encoding = Encoding::new(Problem::path(costs)).unwrap();
    assert!(encoding.bound(encoding.core_cost(&[0, 1]).unwrap()).to_float() <= -1e-300);
}
