use fastrand::Rng;

use super::chains::Chains;
use super::classes::Classes;
use super::transport::Transport;
use crate::model::costs::Costs;
use crate::model::matrix::Matrix;
use crate::model::problem::Problem;
use crate::prepare::encoding::Encoding;
use crate::samples::permutations;
use crate::support::budget::Meter;

#[test]
fn twins_in_a_matrix_are_the_nodes_of_one_family_but_for_one_that_differs_in_a_cell() {
    let rng = &mut Rng::with_seed(0);
    let n = 60;
    let families = 5;
    let table: Vec<_> = (0..families * families).map(|_| rng.i64(0..1000)).collect();
    let mut cells: Vec<_> =
        (0..n * n).map(|cell| table[cell / n % families * families + cell % n % families]).collect();
    cells[7 * n + 13] += 1;
    let encoding =
        Encoding::new(Problem::path(Costs::Integer { cells: &cells, low: 0, high: 1000 })).unwrap();
    let twins = Classes::of_twins(&encoding, &mut Meter::unlimited()).unwrap().unwrap();
    let is_plain = |node: usize| ![0, 7, 13, n - 1].contains(&node);
    for (a, b) in (0..n).flat_map(|a| (0..a).map(move |b| (a, b))) {
        assert_eq!(
            twins.class[a] == twins.class[b],
            a % families == b % families && is_plain(a) && is_plain(b)
        );
    }
}

#[test]
fn the_chains_that_pay_are_those_that_the_changed_sequence_does_not_hold_in_order() {
    for rng in &mut (0..50).map(Rng::with_seed).collect::<Vec<_>>() {
        let mut kinds = |count: usize| (0..count).map(|_| rng.u32(1..7)).collect::<Vec<_>>();
        let sequence = [vec![0], kinds(14), vec![7]].concat();
        let all: Vec<_> = (0..100).map(|chain| kinds(2 + chain % 4)).collect();
        let inserted = kinds(3);
        let mut chains = Chains::new(8);
        chains.extend(all.clone(), 1.0, &sequence);
        let changed = [&sequence[..=4], &inserted, &sequence[9..]].concat();
        let is_broken = |chain: &&Vec<u32>| {
            let mut runs = changed.iter();
            !chain.iter().all(|kind| runs.any(|run| run == kind))
        };
        let due = chains.due(4, &inserted, sequence.len() - 9, f32::MAX);
        assert_eq!(due as usize, all.iter().filter(is_broken).count());
    }
}

#[test]
fn the_transport_costs_what_the_best_assignment_of_its_nodes_does() {
    for rng in &mut (0..50).map(Rng::with_seed).collect::<Vec<_>>() {
        let costs = Matrix { n: 3, cells: (0..9).map(|_| rng.i64(0..50)).collect() };
        let [tails, heads] = [0; 2].map(|_| [0; 6].map(|_| rng.usize(..3)));
        let counts = |nodes: [usize; 6]| {
            (0..3).map(|class| nodes.iter().filter(|&&other| other == class).count() as u32).collect()
        };
        let transport = Transport::solve(&costs, counts(tails), counts(heads), &mut Meter::unlimited());
        let flows = transport.unwrap().unwrap().flows;
        let paid: i64 = flows.iter().zip(&costs.cells).map(|(&flow, cost)| i64::from(flow) * cost).sum();
        let cost = |mates: &Vec<u32>| {
            tails.iter().zip(mates).map(|(&tail, &mate)| costs.at(tail, heads[mate as usize])).sum()
        };
        assert_eq!(Some(paid), permutations(6).iter().map(cost).min());
    }
}
