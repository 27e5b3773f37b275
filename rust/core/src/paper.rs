//! Kwon's method: the out-of-kilter loop with its constructors, k-opt and cost relaxation.
//!
//! A *descent* takes a path as the flow and runs the out-of-kilter algorithm. After every iteration it
//! constructs a path from the subtours and improves it by k-opt. It starts again from each better path, and
//! ends at a local solution when all arcs are in kilter. A cost relaxation makes some arcs free, descends on
//! those costs, and descends again on the true ones.

use fastrand::Rng;

use crate::assignment::Failure;
use crate::budget::Meter;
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

fn fingerprint(path: &[u32]) -> u64 {
    path.iter().fold(0, |hash: u64, &node| (hash.rotate_left(5) ^ u64::from(node)).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

pub struct Loop<'a> {
    truth: &'a Landscape<'a>,
    variant: Variant,
    rng: Rng,
    builder: Builder,
    labels: Labels,
    k_opt: KOpt,
    heads: Vec<usize>,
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
            heads: Vec::new(),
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

    /// A random arc that is out of kilter, at a random one of the `open` nodes. A node with none stays so.
    fn next_arc(&mut self, costs: &Matrix, flow: &Flow, open: &mut Vec<u32>, meter: &mut Meter) -> Option<(usize, usize)> {
        while !open.is_empty() && meter.advance(2 * costs.n).is_ok() {
            let place = self.rng.usize(..open.len());
            let tail = open[place] as usize;
            let heads = costs.row(tail).iter().enumerate();
            let out = heads.filter(|&(head, &cost)| cost < FORBIDDEN && !flow.state(tail, head, cost).in_kilter());
            self.heads.clear();
            self.heads.extend(out.map(|(head, _)| head));
            if let Some(&head) = self.rng.choice(&self.heads) {
                return Some((tail, head));
            }
            open.swap_remove(place);
        }
        None
    }

    /// The true costs with some arcs made free.
    fn relax(&mut self, path: &[u32], meter: &mut Meter) -> Result<Landscape<'a>, Failure> {
        let mut costs = self.truth.costs.clone();
        let flow = Flow::along(&costs, &successors(path));
        let n = costs.n;
        let mut open: Vec<_> = (0..n as u32).collect();
        for _ in 0..(tune!("RS", 0.15) * n as f64 * (n as f64 / 50.0).powf(-tune!("RSN", 0.0))) as usize + 1 {
            if tune!("RM", 2.0) == 0.0 {
                let Some((tail, head)) = self.next_arc(&self.truth.costs, &flow, &mut open, meter) else { break };
                costs.row_mut(tail)[head] = 0;
            } else if tune!("RM", 2.0) == 1.0 {
                let (tail, head) = (self.rng.usize(..n), self.rng.usize(..n));
                if costs.at(tail, head) < FORBIDDEN { costs.row_mut(tail)[head] = 0; }
            } else {
                let node = self.rng.usize(..n);
                for other in 0..n {
                    if costs.at(node, other) < FORBIDDEN { costs.row_mut(node)[other] = 0; }
                    if costs.at(other, node) < FORBIDDEN { costs.row_mut(other)[node] = 0; }
                }
            }
        }
        Landscape::new(self.truth.graph.precedence, costs, meter)
    }

    /// Steps 2 and 3: turns `path` into a local solution.
    fn descend(&mut self, landscape: &Landscape, path: &mut Vec<u32>, incumbent: &mut Incumbent, meter: &mut Meter) {
        let Landscape { costs, graph, neighbours } = landscape;
        let mut tour = Tour::new(graph);
        tour.load(path, meter);
        let n = costs.n;
        let is_true = std::ptr::eq(costs, &self.truth.costs);
        let patience = (n as f64 * if is_true { tune!("PASS", 20.0) * (n as f64 / 50.0).powf(tune!("PASSN", 0.0)) } else { tune!("RPASS", 2.0) }) as usize;
        let (mut best, mut idle) = (i128::MAX, 0);
        let (mut open, mut built, mut runner_up) = (Vec::new(), Vec::new(), (i128::MAX, Vec::new()));
        let mut tried = 0;
        let mut left = std::collections::HashSet::new();
        'restart: loop {
            if tour.weight < best {
                self.k_opt.exhaust(&mut tour, neighbours, meter);
                incumbent.offer(&tour.order);
                (best, idle) = (tour.weight, 0);
            }
            let is_last = idle >= patience;
            if tour.weight == best {
                path.clone_from(&tour.order);
            } else if is_last {
                tour.load(path, meter);
            } 
            if !is_last && tried as f64 >= tune!("WALK", 40.0) * (n as f64 / 50.0).powf(tune!("WALKN", 1.0)) && runner_up.0 < i128::MAX {
                tour.load(&runner_up.1, meter);
                (tried, runner_up.0) = (0, i128::MAX);
            }
            tour.commit();
            built.clone_from(&tour.order);
            let mut flow = Flow::along(costs, &successors(&built));
            left.insert(fingerprint(&built));
            if self.rng.f64() < tune!("EXIT", 0.3) { flow.exit.clone_from(&flow.entry); }
            open.splice(.., 0..n as u32);
            meter.charge(15 * n);
            let length = if is_last { usize::MAX } else { crate::local::kick::any_scale(&mut self.rng, tune!("DEPTH", 8.0) as usize) };
            for _ in 0..length {
                if meter.done() || incumbent.settled() {
                    return;
                }
                idle += 1;
                let Some(arc) = self.next_arc(costs, &flow, &mut open, meter) else {
                    if is_last { return; }
                    continue 'restart;
                };
                flow.bring_into_kilter(costs, arc, &mut self.labels, meter);
                self.construct(landscape, &flow, meter);
                if self.builder.path == built {
                    continue;
                }
                built.clone_from(&self.builder.path);
                tour.change_to(&built, meter);
                self.k_opt.descend(&mut tour, neighbours, meter);
                tried += 1;
                if tour.weight >= best && (is_last || left.contains(&fingerprint(&tour.order))) {
                    tour.undo(meter);
                    continue;
                }
                if tour.weight < tour.kept_weight {
                    (tried, runner_up.0) = (0, i128::MAX);
                    continue 'restart;
                }
                if tour.weight == tour.kept_weight {
                    continue 'restart;
                }
                if tour.weight < runner_up.0 {
                    runner_up.0 = tour.weight;
                    runner_up.1.clone_from(&tour.order);
                }
                tour.undo(meter);
            }
        }
    }
}
