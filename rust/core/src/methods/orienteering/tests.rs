use fastrand::Rng;

use super::crossover::Crossover;
use super::field::Field;
use super::fitting::Fitter;
use super::improver::Improver;
use super::seeding::{grow, kick};
use super::tour::Tour;
use crate::model::costs::Costs;
use crate::model::limits::{Limits, NO_LIMIT, Times};
use crate::model::objective::{Objective, Rank, Terms};
use crate::model::problem::Problem;
use crate::objective::pricing::Pricing;
use crate::prepare::encoding::Encoding;
use crate::support::budget::Meter;
use crate::support::lists::Lists;

const N: usize = 40;

/// Points in clusters, a few of which are required, with durations and a limit on a round trip or an open path.
fn with_field(rng: &mut Rng, test: impl FnOnce(&Field, &Pricing, &mut Rng)) {
    let points: Vec<_> = (0..N).map(|_| [0; 2].map(|_| rng.i64(0..3) * 100 + rng.i64(0..30))).collect();
    let distance =
        |cell: usize| (0..2).map(|axis| (points[cell / N][axis] - points[cell % N][axis]).abs()).sum();
    let cells: Vec<i64> = (0..N * N).map(distance).collect();
    let costs = Costs::Integer { cells: &cells, low: 0, high: 500 };
    let durations: Vec<_> = (0..N).map(|_| rng.i64(0..5)).collect();
    let mut latest = vec![NO_LIMIT; N];
    latest[N - 1] = 1100;
    let times = Times {
        earliest: &[0; N],
        latest: &latest,
        durations: &durations,
        back_by: &[1100; N],
        horizon: 2000,
        steps: costs,
        places: &[],
        factor: 1.0,
    };
    let limits = Limits { times: Some(times), loads: &[], capacity: NO_LIMIT };
    let round_trip = rng.bool();
    let price = |node: usize| if node.is_multiple_of(13) { f64::INFINITY } else { f64::from(rng.u8(1..100)) };
    let skip_prices: Vec<_> = (0..N).map(price).collect();
    let ranks = [Rank { weights: Terms { skipped: 1.0, ..Terms::default() }, is_whole: true }];
    let objective = Objective { skip_prices: &skip_prices, ..Objective::of(&ranks) };
    let path = Problem { limits: Some(&limits), objective: Some(&objective), ..Problem::path(costs) };
    let encoding =
        Encoding::new(if round_trip { Problem { end: None, round_trip, ..path } } else { path }).unwrap();
    let pricing = Pricing::new(&encoding, &objective);
    let mut near = Lists::default();
    (0..pricing.len()).for_each(|_| near.push(1..pricing.len() as u32));
    assert!(Field::may_suit(&pricing));
    test(&Field::new(&pricing, &near, usize::MAX, &mut Meter::unlimited()).unwrap().unwrap(), &pricing, rng);
}

fn assert_true_to_its_path(tour: &Tour, field: &Field, pricing: &Pricing) {
    let anew = Tour::new(field, &tour.path, 0.0);
    assert!(pricing.visits.allows(&tour.path));
    assert_eq!(tour.position, anew.position);
    assert_eq!(
        [tour.length, tour.durations, tour.gain].map(f64::to_bits),
        [anew.length, anew.durations, anew.gain].map(f64::to_bits)
    );
    assert_eq!(tour.slack(field) >= 0.0, pricing.tally(&tour.path).is_feasible());
}

#[test]
fn children_and_kicked_tours_keep_their_sums_and_are_fitted_into_the_budget() {
    let mut children = 0;
    for seed in 0..40 {
        with_field(&mut Rng::with_seed(seed), |field, pricing, rng| {
            let mut improver = Improver::new(field);
            let mut fitter = Fitter::new(field.len());
            let parents = [0; 2].map(|_| {
                grow(&mut improver, rng, &mut Meter::unlimited()).unwrap();
                assert!(fitter.fit(&mut improver, &[]));
                (fitter.margin(&mut improver), improver.tour.clone())
            });
            let (margin, parent) = &parents[0];
            let mut crossover = Crossover::new(field.len());
            crossover.pair(parent, &parents[1].1, rng);
            children += crossover.rings.len();
            for trial in 0..crossover.rings.len() + 20 {
                improver.load(parent);
                if trial < crossover.rings.len() {
                    crossover.child(trial, parent, &mut improver);
                } else {
                    kick(&mut improver, rng);
                }
                assert_true_to_its_path(&improver.tour, field, pricing);
                improver.descend(true);
                assert!(fitter.fit(&mut improver, margin) && improver.tour.slack(field) >= 0.0);
                assert_true_to_its_path(&improver.tour, field, pricing);
            }
        });
    }
    assert!(children > 100);
}
