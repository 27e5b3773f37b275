use super::lengths::Lengths;
use super::lin_kernighan::{Guide, Improver};
use super::reinsertion::{Reinsertion, neighbours};
use super::repair::{Progress, reorder_around};
use crate::nearby::candidates::Candidates;
use crate::nearby::index::Space;
use crate::prepare::encoding::Encoding;
use crate::prepare::rules::Rules;
use crate::samples::for_plans;
use crate::support::budget::Meter;

fn guide(lengths: &Lengths) -> Guide {
    let space = Space::new(lengths.encoding);
    Guide::new(lengths, &Candidates::new(&space, lengths.rules, true, &mut Meter::unlimited()).unwrap())
}

#[test]
fn an_exchange_is_made_exactly_if_it_obeys_the_rules_and_can_be_undone() {
    for_plans(25, |plan, encoding, rules, rng| {
        let lengths = Lengths::new(encoding, rules);
        let meter = &mut Meter::unlimited();
        let pairs: Vec<_> = rules.after.pairs().map(|(a, b)| [a as u32, b]).collect();
        let mut improver = Improver::new(lengths, &pairs, (), &encoding.any_path().unwrap());
        for _ in 0..100 {
            let before = improver.path.order();
            let mark = improver.mark();
            let mut cuts = rng.choose_multiple(1..before.len(), 3);
            cuts.sort_unstable();
            let mut after = before.clone();
            after[cuts[0]..cuts[2]].rotate_left(cuts[1] - cuts[0]);
            let joints = [cuts[0], cuts[0] + cuts[2] - cuts[1], cuts[2]];
            if rng.bool() {
                after[joints[0]..joints[1]].reverse();
            }
            let removed: Vec<_> = cuts.iter().map(|&cut| [before[cut - 1], before[cut]]).collect();
            let is_made = improver.exchange(&removed, &joints.map(|at| [after[at - 1], after[at]]), meter);
            assert_eq!(is_made, plan.obeys(&after));
            assert_eq!(&improver.path.order(), if is_made { &after } else { &before });
            assert_eq!(improver.length, lengths.of_path(&improver.path.order()));
            if rng.bool() {
                improver.undo(mark, meter);
                assert_eq!(improver.path.order(), before);
            }
            improver.commit(meter);
        }
    });
}

#[test]
fn a_chain_shortens_the_path_or_leaves_it_as_it_was() {
    for_plans(60, |plan, encoding, rules, _| {
        let lengths = Lengths::new(encoding, rules);
        let meter = &mut Meter::unlimited();
        let guide = guide(&lengths);
        let pairs: Vec<_> = rules.after.pairs().map(|(a, b)| [a as u32, b]).collect();
        let mut improver = Improver::new(lengths, &pairs, (), &encoding.any_path().unwrap());
        for node in 0..rules.len() as u32 {
            let before = improver.path.order();
            let gained = improver.improve(node, &guide, meter);
            let after = improver.path.order();
            assert!(plan.obeys(&after) && improver.length == lengths.of_path(&after));
            assert!(if gained { improver.length < lengths.of_path(&before) } else { after == before });
            improver.commit(meter);
        }
    });
}

#[test]
fn reinsertion_keeps_the_rules_and_the_length_and_can_be_undone() {
    let mut changes = 0;
    for_plans(120, |plan, encoding, rules, rng| {
        if rules.stages > 0 && !rules.is_wholly_staged() {
            return;
        }
        let lengths = Lengths::new(encoding, rules);
        let meter = &mut Meter::unlimited();
        let near = neighbours(
            &lengths,
            &Candidates::new(&Space::new(encoding), rules, true, meter).unwrap().lists,
            meter,
        );
        let mut walker = Reinsertion::new(lengths, &encoding.any_path().unwrap(), rng.fork());
        for _ in 0..60 {
            let before = walker.path.order();
            if walker.kick(&near, meter) && rng.bool() {
                walker.path.commit();
                assert!(plan.obeys(&walker.path.order()));
                changes += usize::from(walker.path.order() != before);
            } else {
                walker.path.undo();
                assert_eq!(walker.path.order(), before);
            }
            assert_eq!(walker.path.length, lengths.of_path(&walker.path.order()));
        }
    });
    assert!(changes > 500);
}

/// A path that obeys the same rules as `start`, and is unlike it.
fn descended(encoding: &Encoding, rules: &Rules, start: &[u32]) -> Vec<u32> {
    let lengths = Lengths::new(encoding, rules);
    let meter = &mut Meter::unlimited();
    let guide = guide(&lengths);
    let pairs: Vec<_> = rules.after.pairs().map(|(a, b)| [a as u32, b]).collect();
    let mut improver = Improver::new(lengths, &pairs, (), start);
    for &node in start {
        improver.improve(node, &guide, meter);
        improver.commit(meter);
    }
    improver.path.order()
}

#[test]
fn reordering_around_a_fault_follows_the_model_and_keeps_the_rules() {
    let mut mixtures = 0;
    for_plans(250, |plan, encoding, rules, rng| {
        let model = encoding.any_path().unwrap();
        let before = descended(encoding, rules, &model);
        let mut after = before.clone();
        let fault = rng.usize(1..before.len());
        reorder_around(&mut after, &[fault], &model, rules, rng);
        assert!(plan.obeys(&after));
        let nearby = &after[fault.saturating_sub(20)..after.len().min(fault + 20)];
        assert!(nearby.is_sorted_by_key(|node| model.iter().position(|other| other == node)));
        mixtures += usize::from(after != before && after != model);
    });
    assert!(mixtures > 50);
}

#[test]
fn a_repair_stalls_only_while_its_excess_hardly_falls() {
    let stalls = |factor: f64| {
        let mut progress = Progress::default();
        (0..20).filter(|&turn| progress.has_stalled(factor.powi(turn), 50 * turn as u64)).count()
    };
    assert_eq!([stalls(0.5), stalls(0.99)], [0, 6]);
}
