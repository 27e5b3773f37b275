//! Annealing: ever longer runs from the best path, whichever method found it.

use fastrand::Rng;

pub use super::walker::Moves;
use super::walker::Walker;
use crate::kilter::graph::Graph;
use crate::kilter::neighbours::Neighbours;
use crate::method::{GraphMethod, Report, View};
use crate::support::budget::Meter;
use crate::support::parallel::in_parallel;

/// About the share of uphill steps accepted at the start of a run: more leaves deeper valleys, and forgets more.
const HEAT: f64 = 0.1;
/// Each run is so much longer than the last.
const LENGTHENING: f64 = 1.5;
/// Its claim, which is highest just after it has found the best path.
const LEAST_PROMISE: f64 = 0.1;
const PROMISE_IF_FRESH: f64 = 0.7;

struct Lane<'a> {
    walker: Walker<'a>,
    /// Kicks in the next run.
    length: f64,
}

pub struct Annealing<'a> {
    neighbours: &'a Neighbours,
    /// The lists without eliminated arcs, and the count of eliminations that they reflect.
    narrowed: Option<(Neighbours, u32)>,
    lanes: Vec<Lane<'a>>,
    moves: Moves,
    rng: Rng,
    /// Ticks spent in all, and until it last found the best path.
    spent: (u64, u64),
    graph: &'a Graph<'a>,
}

impl<'a> Annealing<'a> {
    pub fn new(graph: &'a Graph<'a>, neighbours: &'a Neighbours, moves: Moves, rng: Rng) -> Self {
        Self { neighbours, narrowed: None, lanes: Vec::new(), moves, rng, spent: (0, 0), graph }
    }
}

impl Lane<'_> {
    /// Returns a path lighter than the cutoff, if it finds one.
    fn run(&mut self, view: &View, neighbours: &Neighbours, meter: &mut Meter) -> Option<(i128, Vec<u32>)> {
        let walker = &mut self.walker;
        let mut found: Option<(i128, Vec<u32>)> = None;
        while !meter.done() {
            if walker.is_idle() {
                match found.as_ref().map(|found| found.1.as_slice()).or(view.best) {
                    Some(path) => {
                        walker.tour.load(path, meter);
                        walker.tour.activate_all();
                    }
                    None => walker.construct(true, meter),
                }
                let heat = HEAT * (0.25 + walker.rng.f64());
                walker.begin(self.length as u64 + 1, heat);
                self.length *= LENGTHENING;
            }
            walker.walk(neighbours, meter);
            if walker.best.weight < found.as_ref().map_or(view.cutoff.into(), |found| found.0) {
                found = Some((walker.best.weight, walker.best.path.clone()));
            }
        }
        found
    }
}

impl GraphMethod for Annealing<'_> {
    fn lanes(&self) -> usize {
        usize::MAX
    }

    fn promise(&self, _: &View) -> f64 {
        let fresh = (self.spent.1 + 1) as f64 / (self.spent.0 + 1) as f64;
        LEAST_PROMISE + PROMISE_IF_FRESH * fresh
    }

    fn run(&mut self, view: &View, meters: &mut [Meter]) -> Report {
        while self.lanes.len() < meters.len() {
            let walker = Walker::new(self.graph, self.moves, self.rng.fork());
            self.lanes.push(Lane { walker, length: self.graph.len() as f64 });
        }
        if let Some(live) =
            view.live.filter(|_| self.narrowed.as_ref().is_none_or(|known| known.1 != view.eliminations))
        {
            self.narrowed = Some((self.neighbours.narrowed(live), view.eliminations));
        }
        let neighbours = self.narrowed.as_ref().map_or(self.neighbours, |known| &known.0);
        let jobs = self.lanes.iter_mut().zip(meters.iter_mut()).collect();
        let found =
            in_parallel(jobs, |(lane, meter)| lane.run(view, neighbours, meter)).into_iter().flatten().min();
        self.spent.0 += meters.iter().map(|meter| meter.spent).sum::<u64>();
        if found.is_some() {
            self.spent.1 = self.spent.0;
        }
        Report { paths: found.into_iter().map(|found| found.1).collect(), ..Report::default() }
    }
}
