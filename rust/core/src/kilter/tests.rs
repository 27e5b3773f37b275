use super::assignment;
use super::construct::Builder;
use super::flow::{Flow, Labels};
use super::neighbours::Neighbours;
use crate::model::matrix::Matrix;
use crate::samples::{assignment_cost, for_samples, permutations};
use crate::support::budget::Meter;

fn cheapest_assignment(costs: &Matrix) -> Option<i64> {
    permutations(costs.n).iter().filter_map(|succ| assignment_cost(costs, succ)).min()
}

#[test]
fn iterations_keep_arcs_in_kilter_and_end_at_the_cheapest_assignment() {
    for_samples(7, |sample, rng| {
        let n = sample.n;
        let costs = Matrix { n: sample.n, cells: sample.cells.clone() };
        let mut succ: Vec<_> = (0..n as u32).collect();
        rng.shuffle(&mut succ);
        let mut flow = Flow::along(&costs, &succ);
        let mut labels = Labels::new(n);
        flow.exit.iter_mut().chain(&mut flow.entry).for_each(|potential| *potential = rng.i64(-50..50));
        let states = |flow: &Flow| -> Vec<_> {
            (0..n * n).map(|cell| flow.state(cell / n, cell % n, costs.cells[cell]).in_kilter()).collect()
        };
        while let Some(cell) = rng.choice((0..n * n).filter(|&cell| !states(&flow)[cell]).collect::<Vec<_>>())
        {
            let before = states(&flow);
            flow.bring_into_kilter(&costs, (cell / n, cell % n), &mut labels, &mut Meter::unlimited());
            let after = states(&flow);
            assert!(after[cell] && before.iter().zip(&after).all(|(was, is)| is >= was));
        }
        assert_eq!(assignment_cost(&costs, &flow.succ), cheapest_assignment(&costs));
    });
}

#[test]
fn the_assignment_meets_its_dual_at_the_optimum() {
    for_samples(7, |sample, _| {
        let costs = Matrix { n: sample.n, cells: sample.cells.clone() };
        let flow = assignment::solve(&costs, u64::MAX, &mut Meter::unlimited()).unwrap();
        assert_eq!(assignment_cost(&costs, &flow.succ), cheapest_assignment(&costs));
        assert_eq!(Some(flow.dual() as i64), cheapest_assignment(&costs));
    });
}

#[test]
fn every_path_costs_the_base_and_its_weight() {
    for_samples(7, |sample, _| {
        let precedence = sample.precedence();
        let graph = sample.graph(&precedence);
        assert!(graph.weights.cells.iter().all(|&weight| weight >= 0));
        assert!(
            sample
                .paths()
                .iter()
                .all(|path| graph.base + graph.weights.weigh(path) as i64 == sample.cost(path))
        );
    });
}

#[test]
fn constructed_paths_are_feasible_and_candidates_rise() {
    for_samples(80, |sample, _| {
        let precedence = sample.precedence();
        let meter = &mut Meter::unlimited();
        let graph = sample.graph(&precedence);
        let mut builder = Builder::new(sample.n);
        builder.follow(&precedence, &graph.subtours, meter, |tail, head| graph.weights.at(tail, head));
        assert!(sample.obeys(&builder.path));
        let out = Neighbours::directed(&graph, 5, meter).unwrap().out;
        assert!((0..sample.n).all(|tail| out[tail].is_sorted_by_key(|arc| arc.weight)));
        assert!(out.pairs().all(|(tail, arc)| arc.weight == graph.weights.at(tail, arc.node as usize)));
    });
}
