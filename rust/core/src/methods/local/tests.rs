use crate::method::Part;
use crate::samples::trials::{Aim, With, try_alone};
use fastrand::Rng;

use super::kick;
use super::kopt::KOpt;
use super::ruin::Ruin;
use super::segment::Segment;
use super::tour::Tour;
use crate::kilter::neighbours::Neighbours;
use crate::samples::{Sample, for_samples};
use crate::support::budget::Meter;

/// Checks that a change leaves the tour feasible and rightly weighed, and that it can be undone.
fn check(mut change: impl FnMut(&Sample, &mut Tour, &Neighbours, &mut Rng)) {
    for_samples(30, |sample, rng| {
        // With one node between the ends there is one path, which is proved before any move is tried.
        if sample.n == 3 {
            return;
        }
        let precedence = sample.precedence();
        let meter = &mut Meter::unlimited();
        let graph = sample.graph(&precedence);
        let mut neighbours = Neighbours::directed(&graph, sample.n, meter).unwrap();
        neighbours.add_undirected(&graph, meter).unwrap();
        let mut tour = Tour::new(&graph);
        tour.load(&sample.any_path(), meter);
        for _ in 0..20 {
            tour.commit();
            let before = tour.order.clone();
            change(sample, &mut tour, &neighbours, rng);
            assert!(sample.obeys(&tour.order));
            assert_eq!(graph.base + tour.weight as i64, sample.cost(&tour.order));
            assert!(tour.order.iter().zip(0..).all(|(&node, at)| tour.position[node as usize] == at));
            if rng.bool() {
                tour.undo(meter);
                assert_eq!((&tour.order, tour.weight), (&before, graph.weights.weigh(&before)));
            }
        }
    });
}

#[test]
fn a_move_is_allowed_if_it_is_feasible_and_gains_what_it_says() {
    check(|sample, tour, neighbours, rng| {
        let meter = &mut Meter::unlimited();
        let mut cuts = rng.choose_multiple(0..sample.n - 1, 4);
        cuts.sort_unstable();
        let mut segments: Vec<_> = cuts.windows(2).map(|cut| Segment::between(cut[0], cut[1])).collect();
        segments.iter_mut().for_each(|segment| segment.reversed = rng.bool());
        rng.shuffle(&mut segments);
        let mut path = tour.order[..=cuts[0]].to_vec();
        for segment in &segments {
            let nodes = tour.order[segment.first..=segment.last].iter();
            if segment.reversed { path.extend(nodes.rev()) } else { path.extend(nodes) }
        }
        path.extend(&tour.order[path.len()..]);
        assert_eq!(tour.allows(&segments, meter), sample.obeys(&path));
        if sample.obeys(&path) {
            let gain = sample.cost(&tour.order) - sample.cost(&path);
            assert_eq!(tour.gain(&segments, neighbours, meter), gain.into());
            tour.rearrange(&segments, neighbours, meter);
            assert_eq!(tour.order, path);
        }
    });
}

#[test]
fn kicks_keep_the_tour_feasible() {
    check(|_, tour, neighbours, rng| kick::shuffle(tour, neighbours, rng, &mut Meter::unlimited()));
    check(|sample, tour, neighbours, rng| {
        Ruin::new(sample.n).kick(tour, neighbours, rng, &mut Meter::unlimited());
    });
}

#[test]
fn k_opt_never_makes_a_tour_heavier() {
    check(|sample, tour, neighbours, rng| {
        kick::shuffle(tour, neighbours, rng, &mut Meter::unlimited());
        let before = tour.weight;
        tour.activate_all();
        KOpt::new(sample.n, rng.u8(3..=4)).descend(tour, neighbours, &mut Meter::unlimited());
        assert!(tour.weight <= before);
    });
}

#[test]
fn evolution_finds_the_optimum() {
    try_alone(&[Part::Evolution], With::Nothing, Aim::Optimum);
}
