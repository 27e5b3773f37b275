use super::greedy;
use crate::nearby::index::Space;
use crate::samples::for_plans;
use crate::support::budget::Meter;

#[test]
fn the_greedy_path_obeys_the_rules() {
    for_plans(80, |plan, encoding, rules, _| {
        assert!(plan.obeys(&greedy::path(&Space::new(encoding), rules, &mut Meter::unlimited()).unwrap()));
    });
}
