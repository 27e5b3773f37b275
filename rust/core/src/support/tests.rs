use super::bitset;
use super::budget::{Clock, Meter};
use super::cooling::Cooling;
use super::lists::Lists;

#[test]
fn a_full_set_holds_exactly_its_nodes() {
    for n in [1, 63, 64, 65, 128, 130] {
        let mut members = Vec::new();
        bitset::for_each(&bitset::full(n), |member| members.push(member));
        assert_eq!(members, (0..n).collect::<Vec<_>>());
    }
}

#[test]
fn grouped_lists_keep_their_order_and_their_empty_lists() {
    let lists = Lists::group(3, [(2, 7), (0, 9), (2, 5)].into_iter());
    assert_eq!([&lists[0], &lists[1], &lists[2]], [&[9][..], &[], &[7, 5]]);
}

#[test]
fn a_turn_ends_at_its_quota_and_the_search_does_not() {
    let mut meter = Meter::new(Clock::unlimited(), 100);
    meter.charge(99);
    assert!(!meter.done());
    meter.charge(1);
    assert!(meter.done() && !meter.expired());
}

#[test]
fn the_last_cooling_ends_just_before_the_limit() {
    for moves in [3_000, 10_000, 77_777] {
        let mut cooling = Cooling::new(10.0, 4.0, 0.0);
        let mut ends = Vec::new();
        for used in (0..moves).map(|done| f64::from(done) / f64::from(moves)) {
            cooling.fit(used);
            if cooling.is_over() {
                ends.push(used);
                cooling.restart();
            }
            cooling.advance(1.0);
        }
        assert!(matches!(ends[..], [_, .., before, last] if before < 0.25 && (0.94..0.96).contains(&last)));
    }
}
