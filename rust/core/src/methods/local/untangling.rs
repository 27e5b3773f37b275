//! Untangling: local search that may break precedences, against penalties that rise until it breaks none.
//!
//! On a long path a few precedences between far nodes block almost every move of a long segment, so a
//! feasible search keeps the overall shape that it began with. Penalties let the shape change first.

use fastrand::Rng;

use super::soft_precedences::SoftPrecedences;
use super::walker::{Moves, Walker};
use crate::kilter::graph::Graph;
use crate::kilter::neighbours::Neighbours;
use crate::method::{GraphMethod, Report, View};
use crate::model::ordering::topological_order;
use crate::support::budget::Meter;
use crate::support::lanes::Lanes;

/// Short paths change their shape without help. Its claim is `PROMISE` at the second size, and grows with the square.
const FEWEST_NODES: usize = 200;
const NODES_AT_PAR: f64 = 1000.0;
const PROMISE: f64 = 4.0;
/// After this many stages, the pairs that are still broken are put right by force.
const MOST_STAGES: usize = 80;
/// The length of a stage in the first attempt: longer stages find a better shape, later.
const KICKS_PER_NODE: f64 = 0.5;
/// In typical arcs: how much a move may cost that lowers the penalties. More tries more moves at each node.
const ALLOWANCE: f64 = 3.0;
/// The share of uphill steps accepted at the start of a stage.
const HEAT: f64 = 0.1;

struct Lane<'a> {
    walker: Walker<'a>,
    /// The stage of the attempt, each with higher penalties than the last, and the kicks in each.
    stage: usize,
    length: f64,
}

pub struct Untangling<'a> {
    graph: &'a Graph<'a>,
    neighbours: &'a Neighbours,
    rng: Rng,
    lanes: Lanes<Lane<'a>>,
    /// The weight of a typical candidate arc.
    unit: f64,
    /// The lightest path that an attempt ended in.
    record: i128,
}

impl<'a> Untangling<'a> {
    /// `None` unless the rules are a few precedences, as every move is priced against all of them.
    pub fn new(graph: &'a Graph<'a>, neighbours: &'a Neighbours, rng: Rng) -> Option<Self> {
        let n = graph.len();
        if n < FEWEST_NODES
            || !graph.precedence.is_plain()
            || !(1..=n).contains(&graph.precedence.after.inner.items.len())
        {
            return None;
        }
        let mut weights: Vec<_> =
            (0..n).filter_map(|node| neighbours.out[node].get(4)).map(|arc| arc.weight).collect();
        weights.sort_unstable();
        let unit = weights.get(weights.len() / 2).map_or(1.0, |&weight| weight.max(1) as f64);
        Some(Self { graph, neighbours, rng, lanes: Lanes::new(), unit, record: i128::MAX })
    }
}

impl Lane<'_> {
    /// Returns the path that an attempt ends in.
    fn run(&mut self, neighbours: &Neighbours, unit: f64, meter: &mut Meter) -> Option<Vec<u32>> {
        let walker = &mut self.walker;
        let precedence = walker.tour.graph.precedence;
        while !meter.done() {
            if walker.is_idle() {
                if self.stage == 0 {
                    walker.tour.pay(SoftPrecedences::new(precedence, unit));
                    walker.construct(false, meter);
                } else {
                    let tour = &mut walker.tour;
                    let path = &walker.best.path;
                    tour.load(path, meter);
                    let broken = tour.penalties.raise(&tour.position);
                    if broken == 0 || self.stage >= MOST_STAGES {
                        self.stage = 0;
                        self.length *= 2.0;
                        // Nodes are numbered by position, so only those that must move do.
                        let pairs: Vec<_> = precedence
                            .after
                            .direct
                            .pairs()
                            .map(|(a, b)| [tour.position[a], tour.position[b as usize]])
                            .collect();
                        return Some(
                            topological_order(path.len(), &pairs)
                                .ok()?
                                .into_iter()
                                .map(|at| path[at as usize])
                                .collect(),
                        );
                    }
                    tour.load(path, meter);
                }
                self.stage += 1;
                walker.allowance = (ALLOWANCE * unit) as i64;
                walker.begin(self.length as u64 + 1, HEAT);
            }
            walker.walk(neighbours, meter);
        }
        None
    }
}

impl GraphMethod for Untangling<'_> {
    fn lanes(&self) -> usize {
        usize::MAX
    }

    fn promise(&self, view: &View) -> f64 {
        let closeness = if self.record == i128::MAX { 1.0 } else { view.closeness(self.record as f64) };
        PROMISE * (0.01 + closeness) * (self.graph.len() as f64 / NODES_AT_PAR).powi(2).min(2.0)
    }

    fn run(&mut self, _: &View, meters: &mut [Meter]) -> Report {
        self.lanes.open(meters, |_, _| {
            let walker = Walker::new(self.graph, Moves { chains: true, ruin: false }, self.rng.fork());
            Lane { walker, stage: 0, length: KICKS_PER_NODE * self.graph.len() as f64 }
        });
        let found = self.lanes.run(meters, |lane, meter| lane.run(self.neighbours, self.unit, meter));
        let paths: Vec<_> = found.into_iter().flatten().collect();
        self.record = paths.iter().map(|path| self.graph.weights.weigh(path)).fold(self.record, i128::min);
        Report { paths, ..Report::default() }
    }
}
