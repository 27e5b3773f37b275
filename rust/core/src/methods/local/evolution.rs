//! Evolution: a small population of good, unlike paths, recombined and improved by short runs.
//!
//! A child is one parent with a window of its nodes put in the other parent's order, which obeys the
//! rules whenever both parents do. A population that stops improving is replaced by a new one with
//! longer runs, since deep and separate valleys are found by starting afresh.
//!
//! Where precedences keep each change local, the members are each good in a few places. So after each generation they
//! are also merged.

use fastrand::Rng;

pub use super::walker::Moves;
use super::walker::{Found, Walker};
use crate::kilter::flow::successors;
use crate::kilter::graph::Graph;
use crate::kilter::neighbours::{Neighbours, Symmetry};
use crate::method::{GraphMethod, Report, View};
use crate::model::matrix::FORBIDDEN;
use crate::resources::merging::Pool;
use crate::support::budget::Meter;
use crate::support::lanes::Lanes;

/// The first population, and the kicks per node on each of its paths. Each later one has more of both,
/// and so ends later and better.
const FIRST_SIZE: usize = 12;
const FIRST_KICKS_PER_NODE: f64 = 0.7;
/// On symmetric costs a kick is dear and recombination works well, so runs begin no longer than this, and the work
/// goes into more generations.
const FIRST_KICKS_IF_SYMMETRIC: f64 = 60.0;
const GROWTH: f64 = 1.4;
const LARGEST_SIZE: usize = 100;
/// Paths must at first differ in this share of their arcs, which falls to nothing over so many generations.
const GENERATIONS: f64 = 16.0;
const FIRST_DISTANCE: f64 = 0.22;
/// The share of uphill steps accepted at the start of a run: more forgets more of the parents.
const HEAT: f64 = 0.05;
/// The members that are merged after each generation.
const MERGED: usize = 16;
/// Its claim while it leads, and how fast that fades.
const PROMISE: f64 = 4.0;
const DOUBT: f64 = 0.4;

struct Member {
    found: Found,
    succ: Vec<u32>,
}

impl Member {
    /// The number of its arcs that `other` has in neither direction.
    fn distance(&self, other: &Self) -> usize {
        let arcs = self.succ.iter().zip(&other.succ).zip(0..);
        arcs.filter(|&((&mine, &theirs), tail)| mine != theirs && other.succ[mine as usize] != tail).count()
    }
}

struct Population {
    members: Vec<Member>,
    size: usize,
    /// Paths offered so far, and until the lightest one.
    births: usize,
    last_gain: usize,
    record: i128,
    /// Kicks that improve each path.
    run_length: f64,
    generations: f64,
}

impl Population {
    fn new(size: usize, run_length: f64, generations: f64) -> Self {
        Self {
            members: Vec::new(),
            size,
            births: 0,
            last_gain: 0,
            record: i128::MAX,
            run_length,
            generations,
        }
    }

    /// Adds a path. To make room it drops the heavier of two that are too alike, or else the heaviest.
    fn admit(&mut self, found: Found) {
        self.births += 1;
        if found.weight < self.record {
            self.record = found.weight;
            self.last_gain = self.births;
        }
        let child = Member { succ: successors(&found.path), found };
        let age = self.births as f64 / (self.generations * self.size as f64);
        let too_near = (FIRST_DISTANCE * child.succ.len() as f64 * (1.0 - age)).max(1.0) as usize;
        let alike = |member: &Member| member.distance(&child) <= too_near;
        if self.members.iter().any(|member| member.found.weight < child.found.weight && alike(member)) {
            return;
        }
        self.members.retain(|member| !alike(member));
        let place = self.members.partition_point(|member| member.found.weight < child.found.weight);
        self.members.insert(place, child);
        self.members.truncate(self.size);
    }

    fn is_spent(&self) -> bool {
        self.births as f64 > self.generations * self.size as f64
            && self.births > self.last_gain + 3 * self.size
    }

    /// Puts the start of a new run into the walker.
    fn recombine(&self, walker: &mut Walker, meter: &mut Meter) {
        let count = self.members.len();
        let n = walker.tour.len();
        if self.births < self.size || count < 2 {
            walker.construct(true, meter);
        } else {
            let rng = &mut walker.rng;
            let first = rng.usize(..count).min(rng.usize(..count));
            let second = (first + rng.usize(1..count)) % count;
            let mother = &self.members[first].found.path;
            let father = &self.members[second].found.path;
            let length = rng.usize(n / 8..=n * 3 / 4);
            let low = rng.usize(..n + length / 2).saturating_sub(length * 3 / 4);
            let precedence = walker.tour.graph.precedence;
            let parts_no_group = |&at: &usize| {
                at % n == 0 || !precedence.are_together(mother[at - 1] as usize, mother[at] as usize)
            };
            let window = (0..=low).rev().find(parts_no_group).unwrap_or(0)
                ..(low + length..n).find(parts_no_group).unwrap_or(n);
            let mut inside = vec![false; n];
            mother[window.clone()].iter().for_each(|&node| inside[node as usize] = true);
            let mut child = mother.clone();
            child.splice(window, father.iter().copied().filter(|&node| inside[node as usize]));
            walker.tour.load(mother, meter);
            walker.tour.change_to(&child, meter);
        }
        // On costs that are only nearly symmetric, reversals help in the long run, and at first only cost time.
        walker.reverses = self.size > FIRST_SIZE;
        walker.begin(self.run_length as u64 + 1, HEAT);
    }
}

pub struct Evolution<'a> {
    graph: &'a Graph<'a>,
    neighbours: &'a Neighbours,
    moves: Moves,
    rng: Rng,
    walkers: Lanes<Walker<'a>>,
    population: Population,
    pool: Pool<'a>,
    /// The lightest path of any population.
    record: i128,
    /// How many populations have ended at that path's weight.
    confirmations: u32,
}

impl<'a> Evolution<'a> {
    pub fn new(graph: &'a Graph<'a>, neighbours: &'a Neighbours, moves: Moves, rng: Rng) -> Self {
        let kicks = FIRST_KICKS_PER_NODE * graph.len() as f64;
        let run_length =
            if neighbours.symmetry == Symmetry::Exact { kicks.min(FIRST_KICKS_IF_SYMMETRIC) } else { kicks };
        let population = Population::new(FIRST_SIZE, run_length, GENERATIONS * (kicks / run_length).sqrt());
        Self {
            graph,
            neighbours,
            moves,
            pool: Pool::new(graph.len(), &graph.precedence.group, &mut rng.clone()),
            rng,
            walkers: Lanes::new(),
            population,
            record: i128::MAX,
            confirmations: 0,
        }
    }

    /// The lightest path that can be pieced together from the best path and the lightest members.
    fn merged(&mut self, view: &View, meter: &mut Meter) -> Option<Found> {
        let members = self.population.members.iter().take(MERGED).map(|member| &member.found.path[..]);
        members.chain(view.best).for_each(|path| self.pool.add(path));
        let step = |tail, head| Some(self.graph.weights.at(tail, head)).filter(|&step| step < FORBIDDEN);
        let mut work = 0;
        let merged = self.pool.merge(step, (), &mut work);
        meter.charge(3 * work);
        merged.map(|(weight, path)| Found { path, weight: weight.into() })
    }
}

impl GraphMethod for Evolution<'_> {
    fn lanes(&self) -> usize {
        usize::MAX
    }

    fn promise(&self, view: &View) -> f64 {
        let closeness = if self.record == i128::MAX { 0.4 } else { view.closeness(self.record as f64) };
        // Each fresh population that ends at the same weight makes a lighter path less likely.
        PROMISE * (0.03 + closeness / (1.0 + DOUBT * f64::from(self.confirmations).powi(2)))
    }

    fn run(&mut self, view: &View, meters: &mut [Meter]) -> Report {
        self.walkers.open(meters, |number, meter| {
            let mut walker = Walker::new(self.graph, self.moves, self.rng.fork());
            // The first run improves what the search began with, which may be the user's own order.
            if let Some(path) = view.best.filter(|_| number == 0) {
                walker.tour.load(path, meter);
                walker.tour.activate_all();
                walker.begin(self.population.run_length as u64 + 1, HEAT);
            }
            walker
        });
        let population = &self.population;
        let neighbours = self.neighbours;
        let broods = self.walkers.run(meters, |walker, meter| {
            let mut brood = Vec::new();
            while !meter.done() && brood.len() < population.size {
                if walker.is_idle() {
                    population.recombine(walker, meter);
                }
                walker.walk(neighbours, meter);
                if walker.is_idle() {
                    brood.push(walker.best.clone());
                    meter.charge(2 * population.size * walker.tour.len());
                }
            }
            brood
        });
        let lightest = broods
            .iter()
            .flatten()
            .chain(self.walkers.iter().map(|walker| &walker.best))
            .min_by_key(|found| found.weight);
        let mut paths =
            lightest.filter(|found| found.weight < view.cutoff.into()).map(|found| found.path.clone());
        let generation = self.population.births / self.population.size;
        let cutoff = lightest.map_or(i128::MAX, |found| found.weight).min(view.cutoff.into());
        broods.into_iter().flatten().for_each(|found| self.population.admit(found));
        if self.population.births / self.population.size > generation
            && let Some(merged) = self.merged(view, &mut meters[0])
        {
            paths = (merged.weight < cutoff).then(|| merged.path.clone()).or(paths);
            if merged.weight < self.population.record {
                self.population.admit(merged);
            }
        }
        if self.population.record < self.record {
            self.record = self.population.record;
            self.confirmations = 0;
        }
        if self.population.is_spent() {
            self.confirmations += u32::from(self.population.record == self.record);
            let size = ((self.population.size as f64 * GROWTH) as usize).min(LARGEST_SIZE);
            self.population =
                Population::new(size, self.population.run_length * GROWTH, self.population.generations);
            self.walkers.iter_mut().for_each(|walker| walker.begin(0, 0.0));
        }
        Report { paths: paths.into_iter().collect(), ..Report::default() }
    }
}
