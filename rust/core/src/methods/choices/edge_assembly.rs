//! A population of cycles that is bred by edge assembly, after Nagata and Kobayashi. A child takes its first parent's
//! place if it gains the most for the variety of edges that it costs. Each population is larger than the last.

use fastrand::Rng;

use super::assembler::{Assembler, Cycle};
use super::rebuilding::Rebuilder;
use super::window::{Tour, Window};
use crate::method::{Method, Report, Standing};
use crate::support::budget::Meter;
use crate::support::lists::Lists;
use crate::ways::graph::WayGraph;
use crate::ways::layered::improved;

/// The fewest and the most choices that it is of use on.
const FEWEST_CHOICES: usize = 12;
const MOST_CHOICES: usize = 3000;
/// The first and the largest population, and how much larger each is than the last.
const FIRST_MEMBERS: usize = 12;
const MOST_MEMBERS: usize = 600;
const GROWTH: f64 = 2.5;
/// The children of each two parents.
const CHILDREN: usize = 10;
/// The generations with few gains after which the best path joins a population, and after which that is given up.
const STALLS_UNTIL_BEST_JOINS: usize = 2;
const MOST_STALLS: usize = 8;
/// The share of the limit at which the last population is meant to end.
const END: f64 = 0.9;
/// Its claim, and what is left of that after a population that found only what was known.
const PROMISE: f64 = 20.0;
const FADING: f64 = 0.5;

pub struct EdgeAssembly<'a> {
    graph: &'a WayGraph<'a>,
    rng: Rng,
    assembler: Assembler<'a>,
    /// The whole path with its first ways, and the choices near each. Made in the first turn.
    start: Option<(Window<'a>, Tour)>,
    near: Lists<u32>,
    members: Vec<Cycle>,
    size: usize,
    /// How many members have each edge, and what each such count adds to the entropy.
    counts: Vec<u16>,
    entropy: Vec<f64>,
    /// The next first parent, the members that have gained in this generation, and the generations with few such.
    next: usize,
    gained: usize,
    stalls: usize,
    has_best: bool,
    /// The share of the limit that was used when this population began, and the best cost then.
    began: f64,
    cost_then: i64,
    record: i64,
    promise: f64,
}

impl<'a> EdgeAssembly<'a> {
    pub fn suits(graph: &WayGraph, meter: &mut Meter) -> bool {
        let arcs = graph.arcs;
        (FEWEST_CHOICES..=MOST_CHOICES).contains(&arcs.choices.len())
            && graph.rules.is_free()
            && arcs.resources.is_none()
            && graph.is_reversible
            && arcs.is_symmetric(meter)
    }

    pub fn new(graph: &'a WayGraph<'a>, rng: Rng) -> Self {
        Self {
            graph,
            rng,
            assembler: Assembler::new(graph.arcs),
            start: None,
            near: Lists::default(),
            members: Vec::new(),
            size: FIRST_MEMBERS,
            counts: Vec::new(),
            entropy: Vec::new(),
            next: 0,
            gained: 0,
            stalls: 0,
            has_best: false,
            began: 0.0,
            cost_then: i64::MAX,
            record: i64::MAX,
            promise: PROMISE,
        }
    }

    fn prepare(&mut self, path: &[u32], meter: &mut Meter) {
        let arcs = self.graph.arcs;
        let count = path.len();
        let Ok(window) = Window::new(self.graph, path, 0..count, meter) else { return };
        let cycle = count as u32 - u32::from(arcs.encoding.problem.round_trip);
        let choice = |item: usize| window.choices[item] % cycle;
        let near = window.near.pairs().map(|(item, other)| (choice(item) as usize, choice(other.into())));
        self.near = Lists::group(count, near);
        self.counts = vec![0; count * count];
        self.start = Some((window, Tour::new(arcs, path)));
    }

    #[inline]
    fn cell(&self, a: u32, b: u32) -> usize {
        a.min(b) as usize * self.near.len() + a.max(b) as usize
    }

    fn count(&mut self, member: &Cycle, change: i16) {
        for port in (0..member.ports.len() as u32).filter(|&port| port < member.ports[port as usize].mate) {
            let cell = self.cell(port / 2, member.beyond(port));
            self.counts[cell] = self.counts[cell].wrapping_add_signed(change);
        }
    }

    /// A new member: the choices put in in a random order, and a few moves that gain.
    fn add_member(&mut self, meter: &mut Meter) {
        let Some((window, start)) = &self.start else { return };
        let arcs = self.graph.arcs;
        let mut rebuilder = Rebuilder::default();
        let mut tour = Tour::default();
        let mut trial = Tour::default();
        tour.copy(start);
        if !rebuilder.build(window, &mut tour, &mut self.rng, meter) {
            return;
        }
        for _ in 0..window.len() / 2 {
            trial.copy(&tour);
            let scales = [tour.cost as f64 / window.len() as f64, tour.cost as f64];
            if rebuilder.rebuild(window, &mut trial, scales, &mut self.rng, meter) && trial.cost < tour.cost {
                std::mem::swap(&mut tour, &mut trial);
            }
        }
        let member = Cycle::new(arcs, &improved(arcs, &tour.ways(), meter));
        self.count(&member, 1);
        self.members.push(member);
        let share = |count: usize| count as f64 / self.size as f64;
        self.entropy = (0..=self.size).map(|count| -share(count) * share(count.max(1)).ln()).collect();
    }

    /// Moves the counts from the edges of a parent to those of the child that is in its place, or back, and returns
    /// what that adds to the entropy.
    fn recount(&mut self, changes: &[(usize, i16)], sign: i16) -> f64 {
        let each = changes.iter().map(|&(cell, change)| {
            let before = self.counts[cell];
            self.counts[cell] = before.wrapping_add_signed(sign * change);
            let entropy = |count: u16| self.entropy.get(usize::from(count)).copied().unwrap_or(0.0);
            entropy(self.counts[cell]) - entropy(before)
        });
        each.sum()
    }

    fn recombine(&mut self, meter: &mut Meter) {
        let first = self.next;
        let second = (self.next + 1) % self.size;
        self.assembler.find_rings([&self.members[first], &self.members[second]], &mut self.rng, meter);
        let mut rings: Vec<_> = (0..self.assembler.rings.len()).collect();
        self.rng.shuffle(&mut rings);
        let mut child = self.members[first].clone();
        let mut best = (0.0, None);
        let mut changes = Vec::new();
        for at in 0..rings.len().min(CHILDREN) {
            let count = if self.stalls > 0 && self.rng.bool() {
                self.rng.usize(1..=rings.len().div_ceil(2))
            } else {
                1
            };
            if count > 1 {
                self.rng.shuffle(&mut rings);
            }
            let some = &rings[at.min(rings.len() - count)..][..count];
            let is_whole = self.assembler.assemble(&mut child, some, &self.near, &mut self.rng, meter);
            let parent = &self.members[first];
            let gain = self.members[first].cost - child.cost;
            if is_whole && gain > 0 {
                let ports = self.assembler.journal.iter().map(|change| change.0);
                let mut ports: Vec<_> = ports.collect();
                ports.sort_unstable();
                ports.dedup();
                changes.clear();
                for (cycle, change) in [(parent, -1), (&child, 1)] {
                    let edges = ports
                        .iter()
                        .filter(|&&port| child.ports[port as usize].mate != parent.ports[port as usize].mate);
                    let edges = edges.filter(|&&port| port < cycle.ports[port as usize].mate);
                    changes.extend(edges.map(|&port| (self.cell(port / 2, cycle.beyond(port)), change)));
                }
                let loss = -self.recount(&changes, 1);
                self.recount(&changes, -1);
                let worth = gain as f64 / loss.max(1e-9);
                if worth > best.0 {
                    best = (worth, Some((child.clone(), changes.clone())));
                }
                meter.charge(100 + 30 * ports.len() + child.ports.len() / 4);
            }
            self.assembler.undo(&mut child);
        }
        if let Some((child, changes)) = best.1 {
            self.recount(&changes, 1);
            self.members[first] = child;
            self.gained += 1;
        }
        self.next = second;
    }

    /// Goes on to the next generation. A population that has stalled is joined by the best path, and then given up.
    fn turn_over(&mut self, standing: &Standing, best: &[u32]) {
        self.rng.shuffle(&mut self.members);
        self.stalls += usize::from(20 * std::mem::take(&mut self.gained) <= self.size);
        if self.stalls >= STALLS_UNTIL_BEST_JOINS && !std::mem::replace(&mut self.has_best, true) {
            // One that ends where an earlier one did suggests that there is nothing more to find.
            let least = self.members.iter().map(|member| member.cost).min();
            let is_again = least.is_some_and(|least| {
                least >= standing.cutoff && least <= standing.cost + self.graph.arcs.encoding.slack
            });
            self.promise = if standing.cost < self.cost_then {
                PROMISE
            } else {
                self.promise * if is_again { FADING } else { 1.0 }
            };
            let new = Cycle::new(self.graph.arcs, best);
            self.count(&new, 1);
            let old = std::mem::replace(&mut self.members[0], new);
            self.count(&old, -1);
        } else if self.stalls >= MOST_STALLS {
            std::mem::take(&mut self.members).iter().for_each(|member| self.count(member, -1));
            // The work grows a little faster than the size. If the next but one could not end in time, the next lasts.
            let fits = self.size as f64
                * ((END - standing.used).max(0.0) / (standing.used - self.began).max(1e-9)).powf(0.85);
            let wanted = self.size as f64 * GROWTH;
            let size = if fits < GROWTH * wanted { fits } else { wanted };
            self.size = (size as usize).clamp(FIRST_MEMBERS, MOST_MEMBERS);
            self.stalls = 0;
            self.has_best = false;
            self.began = standing.used;
            self.cost_then = standing.cost;
        }
    }
}

impl Method for EdgeAssembly<'_> {
    fn promise(&self, standing: &Standing) -> f64 {
        if standing.best.is_some() { self.promise } else { 0.0 }
    }

    fn run(&mut self, standing: &Standing, meters: &mut [Meter]) -> Report {
        let meter = &mut meters[0];
        let mut report = Report::default();
        let Some(best) = standing.best else { return report };
        if self.start.is_none() {
            self.prepare(best, meter);
        }
        while self.start.is_some() && !meter.done() {
            if self.members.len() < self.size {
                self.add_member(meter);
                continue;
            }
            let first = self.next;
            self.recombine(meter);
            if self.members[first].cost < self.record.min(standing.cost) {
                self.record = self.members[first].cost;
                report.paths = vec![self.members[first].path(self.graph.arcs)];
            }
            if self.next == 0 {
                self.turn_over(standing, best);
            }
        }
        report.paths.iter_mut().for_each(|path| *path = improved(self.graph.arcs, path, meter));
        report
    }
}
