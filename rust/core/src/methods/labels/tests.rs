use crate::method::Part;
use crate::model::costs::Costs;
use crate::model::problem::Problem;
use crate::prepare::encoding::Encoding;
use crate::samples::trials::{Aim, With, try_alone};
use fastrand::Rng;

use super::timed_completions::Completions;
use crate::model::limits::NO_LIMIT;
use crate::model::matrix::{FORBIDDEN, Matrix};
use crate::prepare::table::ArcTable;
use crate::resources::time::{Time, Windows};
use crate::samples::permutations;
use crate::support::budget::Meter;

const N: usize = 8;

/// A path's nodes, each with its begin and the weight so far. `None` if it is late.
fn visits(inner: &[u32], weights: &Matrix, time: Time) -> Option<Vec<(usize, i64, i64)>> {
    let mut visits = vec![(0, time.windows.earliest[0], 0)];
    for head in inner.iter().map(|&node| node as usize + 1).chain([N - 1]) {
        let &(tail, begin, weight) = visits.last()?;
        let begin = time.windows.earliest[head].max(begin + time.steps.at(tail, head));
        (begin <= time.windows.latest[head]).then_some(())?;
        visits.push((head, begin, weight + weights.at(tail, head)));
    }
    Some(visits)
}

#[test]
fn completions_never_exceed_what_a_path_takes_and_mostly_reach_the_optimum() {
    let orders = permutations(N - 2);
    let mut tried = 0;
    let mut reached = 0;
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let meter = &mut Meter::unlimited();
        let heavy = [20, 1 << 45][rng.usize(..2)];
        let slow = [1, 1000][rng.usize(..2)];
        let weight = |cell| if cell % N == 0 || cell % N == cell / N { FORBIDDEN } else { rng.i64(0..heavy) };
        let weights = Matrix { n: N, cells: (0..N * N).map(weight).collect() };
        let times: Vec<_> = (0..N * N).map(|_| rng.i64(-2 * slow..10 * slow).max(0)).collect();
        let encoding =
            Encoding::new(Problem::path(Costs::Integer { cells: &times, low: 0, high: 10 * slow })).unwrap();
        let steps = ArcTable::of_costs(&encoding, NO_LIMIT);
        let earliest: Vec<_> = (0..N).map(|node| if node == 0 { 0 } else { rng.i64(0..20 * slow) }).collect();
        let mut latest: Vec<_> = earliest.iter().map(|opens| opens + rng.i64(0..40 * slow)).collect();
        latest[N - 1] = if rng.bool() { NO_LIMIT } else { 45 * slow };
        let time = Time { steps: &steps, windows: &Windows { earliest, latest } };
        let mut paths: Vec<_> = orders.iter().filter_map(|inner| visits(inner, &weights, time)).collect();
        paths.sort_by_key(|path| path[N - 1].2);
        paths.truncate(10);
        let (Some(best), Some(worst)) = (paths.first(), paths.last()) else { continue };
        let optimum = best[N - 1].2;
        let cutoff = worst[N - 1].2 + 1;
        let mut completions = Completions::new(&weights, time, cutoff, meter).unwrap();
        while !completions.has_converged() {
            completions.ascend(cutoff, meter);
            assert!(completions.bound() <= optimum, "seed {seed}");
            for (path, at) in paths.iter().flat_map(|path| (1..N).map(move |at| (path, at))) {
                let (node, begin, weight) = path[at];
                let owed = path[at..].iter().map(|visit| completions.price(visit.0)).sum();
                let is_visited = |other| path[..at].iter().any(|visit| visit.0 == other as usize);
                assert!(
                    weight + completions.estimate(node, begin, owed, is_visited) <= path[N - 1].2,
                    "seed {seed}"
                );
            }
        }
        tried += 1;
        reached += u32::from(completions.bound() >= optimum - optimum / 100);
    }
    assert!(tried > 30 && 10 * reached > 8 * tried, "{reached} of {tried}");
}

#[test]
fn one_label_search_proves_the_optimum_under_resources_and_among_choices() {
    try_alone(&[Part::Labels], With::Resources, Aim::Proof);
    try_alone(&[Part::Labels], With::Choices, Aim::Proof);
}
