//! The ascent of the 1-tree bound, in ever longer climbs on candidate edges.
//!
//! Each climb ends by pricing all edges, which gives a true bound, and by ranking the candidates by how much each
//! would raise it. Those lead the search for paths far better than the nearest nodes do. Branching follows.

use super::branching::Branching;
use super::lengths::Lengths;
use super::one_tree::{Climb, Link, OneTree, Shape};
use super::pricing;
use crate::method::{Method, Report, Standing};
use crate::nearby::candidates::Candidates;
use crate::nearby::index::Space;
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;

/// Candidates per node that are handed on, and that a climb works on.
const HANDED_ON: usize = 5;
const CLIMBED_ON: usize = 6;
/// Steps in the first climb, and how much longer each is than the last.
const FIRST_STEPS: usize = 50;
const LENGTHENING: usize = 2;
/// The first and the last step of a climb, in the lengths of the edges round a node.
const FIRST_SIZE: f32 = 0.3;
const LAST_SIZE: f32 = 0.003;
const INERTIA: f32 = 0.6;
/// The bound has converged once a climb closes less than this share of the gap, or after a climb so long.
const CONVERGED: f64 = 0.02;
const MOST_STEPS: usize = 6400;
/// With no rules, a wider gap than this share of the cost means that the climb has not yet got across the gaps between
/// clusters. Its candidates then lead worse than the nearest nodes all round.
const WIDEST_GAP: f64 = 0.04;
/// Its claim before it has handed on candidates, and while it climbs on.
const FIRST_PROMISE: f64 = 6.0;
const PROMISE: f64 = 1.0;

pub struct Ascent<'a> {
    space: &'a Space<'a>,
    near: &'a Candidates,
    tree: OneTree<'a>,
    /// Every edge that has been seen, and those that the climb works on.
    known: Vec<Link>,
    links: Vec<Link>,
    /// The length of the edges round each node.
    scales: Vec<f32>,
    climb: Climb,
    /// The highest tree of this climb, and its penalties.
    summit: (i128, Vec<i64>),
    /// The steps of this climb so far, and in all.
    steps: (usize, usize),
    bound: i64,
    memory: usize,
    branching: Option<Branching<'a>>,
    /// What share of the gap the last climb closed.
    closed: f64,
}

impl<'a> Ascent<'a> {
    pub fn new(lengths: Lengths<'a>, space: &'a Space<'a>, near: &'a Candidates, memory: usize) -> Self {
        let none = vec![0; lengths.len()];
        Self {
            space,
            near,
            tree: OneTree::new(Shape::new(lengths)),
            known: Vec::new(),
            links: Vec::new(),
            scales: Vec::new(),
            climb: Climb::new(none.clone()),
            summit: (i128::MIN, none),
            steps: (0, 0),
            bound: 0,
            memory,
            branching: None,
            closed: 1.0,
        }
    }

    /// Makes the summit a true bound, ranks the edges from it, and begins the next climb there.
    fn price(&mut self, standing: &Standing, report: &mut Report, meter: &mut Meter) -> Result<(), Expired> {
        let shape = self.tree.shape;
        let penalties = self.summit.1.clone();
        if self.known.is_empty() {
            self.known.extend(self.near.lists.pairs().filter_map(|(a, b)| shape.link(a as u32, b)));
        }
        // With the edges of a path among them, the penalties have no need to grow without end.
        let path = standing.best.unwrap_or_default().windows(2);
        self.known.extend(path.filter_map(|edge| shape.link(edge[0], edge[1])));
        self.known.extend(pricing::lightest(&shape, self.space, &penalties, meter)?);
        self.known.sort_unstable();
        self.known.dedup();
        meter.advance(150 * self.known.len())?;
        let bound =
            self.tree.grow(&self.known, &penalties, meter).map_or(0, |length| shape.lengths.cost(length));
        self.closed = (bound - self.bound).max(0) as f64 / (standing.cutoff - self.bound).max(1) as f64;
        self.bound = self.bound.max(bound);
        let lists = self.rank(standing.best.unwrap_or_default(), &penalties);
        let is_close = ((standing.cutoff - self.bound) as f64) < WIDEST_GAP * standing.cutoff as f64;
        if self.steps.1 == 0 {
            self.measure();
        } else if is_close || !shape.lengths.rules.is_free() {
            report.candidates = Some(
                Candidates { lists, penalties: penalties.clone(), fraction_bits: shape.lengths.shift }.into(),
            );
        }
        if self.steps.1 > FIRST_STEPS && (self.closed < CONVERGED || self.steps.1 >= MOST_STEPS) {
            self.branching = Some(Branching::new(shape, penalties.clone(), self.memory));
        }
        self.climb = Climb::new(penalties);
        self.summit.0 = i128::MIN;
        self.steps = (0, (self.steps.1 * LENGTHENING).max(FIRST_STEPS));
        Ok(())
    }

    /// Picks the edges for the next climb, and returns each node's candidates.
    fn rank(&mut self, best: &[u32], penalties: &[i64]) -> Lists<u32> {
        let n = penalties.len();
        let rises: Vec<_> = self.known.iter().map(|link| self.tree.rise(link, penalties)).collect();
        let halves = self
            .known
            .iter()
            .zip(0_u32..)
            .flat_map(|(link, index)| link.ends.map(|end| (end as usize, index)));
        let mut round = Lists::group(n, halves);
        let mut lists = Lists::default();
        let mut is_kept = vec![self.steps.1 == 0; self.known.len()];
        self.tree.chosen.iter().for_each(|&index| is_kept[index as usize] = true);
        for node in 0..n {
            round
                .list_mut(node)
                .sort_unstable_by_key(|&index| (rises[index as usize], self.known[index as usize].length));
            round[node].iter().take(CLIMBED_ON).for_each(|&index| is_kept[index as usize] = true);
        }
        for node in 0..n as u32 {
            // Where the start stands for both ends, so do its candidates.
            let is_closed = self.tree.shape.is_closed;
            let merged = if is_closed && node as usize == n - 1 { 0 } else { node };
            let others = round[merged as usize]
                .iter()
                .map(|&index| self.known[index as usize].ends)
                .map(|[a, b]| a ^ b ^ merged);
            let others = others.take(HANDED_ON);
            let end = (is_closed && others.clone().any(|other| other == 0)).then_some(n as u32 - 1);
            lists.push(others.chain(end));
        }
        self.links = self.known.iter().zip(is_kept).filter(|each| each.1).map(|each| *each.0).collect();
        self.links.extend(best.windows(2).filter_map(|edge| self.tree.shape.link(edge[0], edge[1])));
        self.links.sort();
        self.links.dedup();
        lists
    }

    fn measure(&mut self) {
        let lengths = self.tree.shape.lengths;
        let mut all: Vec<_> =
            self.tree.chosen.iter().map(|&index| self.known[index as usize].length).collect();
        all.retain(|&length| length > 0);
        all.sort_unstable();
        let typical = all.get(all.len() / 2).map_or(1.0, |&length| length as f32);
        let third = |node: usize| {
            self.near.lists[node]
                .iter()
                .take(3)
                .next_back()
                .map_or(0, |&other| lengths.of(node as u32, other))
        };
        self.scales = (0..lengths.len()).map(|node| typical.midpoint(third(node) as f32)).collect();
    }

    fn step(&mut self, report: &mut Report, meter: &mut Meter) {
        let length = self.tree.grow(&self.links, &self.climb.penalties, meter).unwrap_or(i128::MIN);
        if length > self.summit.0 {
            self.summit.0 = length;
            self.summit.1.clone_from(&self.climb.penalties);
        }
        if let Some(path) = self.tree.as_path(&self.links) {
            report.paths.extend(Some(path).filter(|path| self.tree.shape.lengths.rules.allows(path)));
            self.steps.0 = self.steps.1;
        }
        let first = FIRST_SIZE;
        let last = LAST_SIZE * FIRST_STEPS as f32 / self.steps.1 as f32;
        let size = first * (last / first).powf(self.steps.0 as f32 / self.steps.1 as f32);
        self.climb.step(&self.tree.excess, INERTIA, |node| size * self.scales[node]);
        self.steps.0 += 1;
        meter.charge(10 * self.scales.len());
    }
}

impl Method for Ascent<'_> {
    fn promise(&self, standing: &Standing) -> f64 {
        match &self.branching {
            Some(branching) => branching.promise(standing),
            None if standing.best.is_none() => 0.0,
            None if self.steps.1 <= FIRST_STEPS => FIRST_PROMISE,
            None => PROMISE * (1.0 - 0.9 * self.tree.shape.lengths.rules.entanglement()),
        }
    }

    fn run(&mut self, standing: &Standing, meters: &mut [Meter]) -> Report {
        let meter = &mut meters[0];
        let mut report = Report::default();
        if let Some(branching) = &mut self.branching {
            return branching.run(standing, meter);
        }
        while !meter.done() && self.branching.is_none() {
            if self.steps.0 < self.steps.1 {
                self.step(&mut report, meter);
            } else if self.price(standing, &mut report, meter).is_err() {
                break;
            }
        }
        Report { bound: self.bound, ..report }
    }
}
