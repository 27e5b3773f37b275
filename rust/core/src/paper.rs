//! Kwon's method: the out-of-kilter loop with its constructors, k-opt and cost relaxation.
//!
//! A *descent* takes a path as the flow and runs the out-of-kilter algorithm. After every iteration it
//! constructs a path from the subtours and improves it by k-opt. It starts again from each better path, and
//! ends at a local solution when all arcs are in kilter. A cost relaxation makes some arcs free, descends on
//! those costs, and descends again on the true ones.

use fastrand::Rng;

use crate::assignment::Failure;
use crate::budget::{Expired, Meter};
use crate::construct::{Builder, Constructor};
use crate::flow::{Flow, Labels, successors};
use crate::graph::Graph;
use crate::incumbent::Incumbent;
use crate::local::kopt::KOpt;
use crate::local::neighbours::Neighbours;
use crate::local::tour::Tour;
use crate::matrix::{FORBIDDEN, Matrix};
use crate::precedence::Precedence;
use crate::problem::Value;
use crate::tune;

#[derive(Clone, Copy, Debug)]
pub struct Variant {
    pub constructor: Constructor,
    /// 0, 3 or 4.
    pub k_opt: u8,
    pub relaxations: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    /// The cost of the first constructed path, unless it used a forbidden arc.
    pub constructed_cost: Option<Value>,
    pub local_costs: Vec<Value>,
    /// Over all constructed paths: the arcs that came from subtours, and all arcs.
    pub subtour_arcs: u64,
    pub path_arcs: u64,
}

/// One set of costs, true or relaxed, with what k-opt needs on them.
pub struct Landscape<'a> {
    costs: Matrix,
    pub graph: Graph<'a>,
    neighbours: Neighbours,
}

impl<'a> Landscape<'a> {
    pub fn new(precedence: &'a Precedence, costs: Matrix, meter: &mut Meter) -> Result<Self, Failure> {
        let mut copy = Matrix { n: costs.n, cells: Vec::with_capacity(costs.cells.len()) };
        for tail in 0..costs.n {
            copy.cells.extend_from_slice(costs.row(tail));
            meter.advance(3 * costs.n)?;
        }
        let graph = Graph::new(precedence, copy, u64::MAX, meter)?;
        let neighbours = Neighbours::directed(&graph, tune!("PK", 30.0) as usize, meter)?;
        Ok(Self { costs, graph, neighbours })
    }
}

pub struct Loop<'a> {
    truth: &'a Landscape<'a>,
    variant: Variant,
    rng: Rng,
    builder: Builder,
    labels: Labels,
    k_opt: KOpt,
    pub statistics: Statistics,
}

impl<'a> Loop<'a> {
    pub fn new(truth: &'a Landscape<'a>, variant: Variant, seed: u64) -> Self {
        let n = truth.graph.len();
        Self {
            truth,
            variant,
            rng: Rng::with_seed(seed),
            builder: Builder::new(n),
            labels: Labels::new(n),
            k_opt: KOpt::new(n, variant.k_opt),
            statistics: Statistics::default(),
        }
    }

    /// Step 1: the first path, from the assignment's subtours.
    pub fn first_path(&mut self, incumbent: &Incumbent, meter: &mut Meter) -> Vec<u32> {
        self.construct(self.truth, &Flow::along(&self.truth.costs, &self.truth.graph.subtours), meter);
        let (path, encoding) = (self.builder.path.clone(), incumbent.encoding());
        self.statistics.constructed_cost = encoding.core_cost(&path).map(|_| encoding.cost(&path));
        path
    }

    /// Steps 2 to 4 from a feasible path. Returns whether they ran to their end.
    pub fn run(&mut self, mut best: Vec<u32>, incumbent: &mut Incumbent, meter: &mut Meter) -> bool {
        let truth = self.truth;
        for round in 0..=self.variant.relaxations {
            let mut path = best.clone();
            if round > 0 {
                let Ok(relaxed) = self.relax(&best, meter) else { return false };
                self.descend(&relaxed, &mut path, incumbent, meter);
            }
            self.descend(truth, &mut path, incumbent, meter);
            self.statistics.local_costs.push(incumbent.encoding().cost(&path));
            if truth.costs.weigh(&path) <= truth.costs.weigh(&best) {
                best = path;
            }
            if meter.done() || incumbent.settled() {
                return false;
            }
        }
        true
    }

    fn construct(&mut self, landscape: &Landscape, flow: &Flow, meter: &mut Meter) {
        self.builder.construct(self.variant.constructor, landscape.graph.precedence, &landscape.costs, flow, meter);
        self.statistics.subtour_arcs += self.builder.followed as u64;
        self.statistics.path_arcs += self.builder.path.len() as u64 - 1;
    }

    /// The arcs that are out of kilter, in the order in which they are taken.
    fn out_of_kilter(&mut self, costs: &Matrix, flow: &Flow, meter: &mut Meter) -> Result<Vec<(u32, u32)>, Expired> {
        let mut arcs = Vec::new();
        for tail in 0..costs.n {
            for (head, &cost) in costs.row(tail).iter().enumerate() {
                if cost < FORBIDDEN && !flow.state(tail, head, cost).in_kilter() {
                    arcs.push((tail as u32, head as u32));
                }
            }
            meter.advance(2 * costs.n)?;
        }
        self.rng.shuffle(&mut arcs);
        let key = |&(a, b): &(u32, u32)| flow.reduced(a as usize, b as usize, costs.at(a as usize, b as usize));
        match tune!("ORDER", 0.0) as i32 {
            1 => arcs.sort_by_key(key),
            2 => arcs.sort_by_key(|a| -key(a)),
            _ => {}
        }
        Ok(arcs)
    }

    /// The true costs with some arcs made free.
    fn relax(&mut self, path: &[u32], meter: &mut Meter) -> Result<Landscape<'a>, Failure> {
        let mut costs = self.truth.costs.clone();
        let flow = Flow::along(&costs, &successors(path));
        let count = (tune!("RC", 0.0) + costs.n as f64 * tune!("RS", 0.2)) as usize;
        let mut arcs = self.out_of_kilter(&costs, &flow, meter)?;
        self.rng.shuffle(&mut arcs);
        if tune!("RM", 0.0) == 1.0 {
            arcs.retain(|&(a, b)| costs.at(a as usize, b as usize) > 0);
        }
        if tune!("RM", 0.0) == 2.0 {
            arcs = path.windows(2).map(|a| (a[0], a[1])).collect();
            self.rng.shuffle(&mut arcs);
        }
        if tune!("RM", 0.0) == 3.0 {
            arcs = (0..count).flat_map(|_| { let t = self.rng.usize(..costs.n); (0..costs.n).map(move |h| (t as u32, h as u32)) }).filter(|&(a, b)| costs.at(a as usize, b as usize) < FORBIDDEN).collect();
        } else {
            arcs.truncate(count);
        }
        for &(tail, head) in &arcs {
            costs.row_mut(tail as usize)[head as usize] = 0;
        }
        Landscape::new(self.truth.graph.precedence, costs, meter)
    }

    /// Steps 2 and 3: turns `path` into a local solution.
    fn descend(&mut self, landscape: &Landscape, path: &mut Vec<u32>, incumbent: &mut Incumbent, meter: &mut Meter) {
        let Landscape { costs, graph, neighbours } = landscape;
        let mut tour = Tour::new(graph);
        tour.load(path, meter);
        let mut best = i128::MAX;
        let mut idle = 0;
        let passes = (tune!("PASS", 1.0) + tune!("PASSN", 0.0) * costs.n as f64) as usize;
        'restart: while idle < passes {
            if tour.weight < best {
                self.k_opt.exhaust(&mut tour, neighbours, meter);
                incumbent.offer(&tour.order);
                (best, idle) = (tour.weight, 0);
            }
            tour.commit();
            path.clone_from(&tour.order);
            let mut flow = Flow::along(costs, &successors(path));
            let Ok(arcs) = self.out_of_kilter(costs, &flow, meter) else { return };
            idle += 1;
            for (tail, head) in arcs.into_iter().map(|(tail, head)| (tail as usize, head as usize)) {
                if meter.done() || incumbent.settled() {
                    return;
                }
                if flow.state(tail, head, costs.at(tail, head)).in_kilter() {
                    continue;
                }
                flow.bring_into_kilter(costs, (tail, head), &mut self.labels, meter);
                self.construct(landscape, &flow, meter);
                tour.change_to(&self.builder.path, meter);
                self.k_opt.descend(&mut tour, neighbours, meter);
                if tour.weight < best {
                    idle = 0;
                    continue 'restart;
                }
                if tour.weight == best && tune!("TIE", 1.0) > 0.0 && tour.order != *path {
                    tour.commit();
                    path.clone_from(&tour.order);
                    if tune!("TIE", 1.0) > 1.0 { continue 'restart; }
                }
                tour.undo(meter);
            }
        }
    }
}
