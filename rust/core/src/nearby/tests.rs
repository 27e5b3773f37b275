use super::candidates::Candidates;
use super::index::Space;
use crate::samples::for_plans;
use crate::support::budget::Meter;

#[test]
fn the_candidates_begin_with_a_nearest_node() {
    for_plans(200, |_, encoding, rules, _| {
        let candidates =
            Candidates::new(&Space::new(encoding), rules, true, &mut Meter::unlimited()).unwrap();
        let inner = || 1..rules.len() - 1;
        for node in inner().filter(|_| rules.stages == 0) {
            let nearest = inner().filter(|&other| other != node).map(|other| encoding.arc(node, other)).min();
            assert_eq!(Some(encoding.arc(node, candidates.lists[node][0] as usize)), nearest);
        }
    });
}
