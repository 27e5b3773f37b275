//! Nagata's edge assembly crossover, for choices with no rules between them and costs that are the same both ways.
//!
//! The edges in which two cycles of the choices differ fall into rings that alternate between them. A child is the
//! first cycle with the edges of one ring exchanged, its subtours joined, and the ways round each change picked anew.

use fastrand::Rng;

use crate::support::NONE;
use crate::support::budget::Meter;
use crate::support::lists::Lists;
use crate::support::random::any_scale;
use crate::ways::graph::Arcs;
use crate::ways::layered::{Layered, around};

/// The near choices at which a subtour may be joined to another, and how far from a change the ways are picked anew.
const NEAR: usize = 8;
const REACH: usize = 2;
/// The most ways of a choice that are looked at when they are picked anew.
const WAYS: u32 = 16;

/// Choice c has the ports 2c and 2c + 1. A round trip's return is left out, and the ends of any other path are joined
/// by an edge that costs nothing and stays.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Port {
    /// The port at the other end of its edge, and the way that leaves by it.
    pub mate: u32,
    way: u32,
}

#[derive(Clone, Default)]
pub struct Cycle {
    pub ports: Vec<Port>,
    pub cost: i64,
}

impl Cycle {
    pub fn new(arcs: &Arcs, path: &[u32]) -> Self {
        let visits = &path[..path.len() - usize::from(arcs.encoding.problem.round_trip)];
        let mut ports = vec![Port::default(); 2 * visits.len()];
        for (&way, &next) in visits.iter().zip(visits.iter().cycle().skip(1)) {
            let exit = 2 * arcs.choice(way) + 1;
            let entry = 2 * arcs.choice(next);
            ports[exit as usize] = Port { mate: entry, way };
            ports[entry as usize] = Port { mate: exit, way: arcs.mirror(next) };
        }
        Self { ports, cost: arcs.of_path(path) }
    }

    pub fn path(&self, arcs: &Arcs) -> Vec<u32> {
        let ports = std::iter::successors(Some(1), |&port| Some(self.onwards(port)));
        let mut path: Vec<_> =
            ports.take(self.ports.len() / 2).map(|port| self.ports[port as usize].way).collect();
        path.extend(arcs.encoding.problem.round_trip.then(|| arcs.choices.return_to(path[0])));
        path
    }

    /// The port by which the next choice is left.
    #[inline]
    fn onwards(&self, port: u32) -> u32 {
        self.ports[port as usize].mate ^ 1
    }

    /// The choice at the other end of a port's edge.
    #[inline]
    pub fn beyond(&self, port: u32) -> u32 {
        self.ports[port as usize].mate / 2
    }
}

/// Makes children in the place of their first parent, and takes them back.
pub struct Assembler<'a> {
    arcs: &'a Arcs<'a>,
    /// The ports of the edge that stays, if there is one.
    held: [u32; 2],
    /// The first parent's ports along each ring. Each two are an edge, and the next two begin where the second
    /// parent's edge leads.
    pub rings: Lists<u32>,
    /// What the ports held before each change, and the cost.
    pub journal: Vec<(u32, Port)>,
    cost: i64,
    subtour: Vec<u16>,
    /// The size and a port of each subtour.
    subtours: Vec<(usize, u32)>,
    /// The choices near a change.
    is_near: Vec<bool>,
    changed: Vec<u32>,
    run: Vec<u32>,
    layered: Layered,
    path: Vec<u32>,
}

impl<'a> Assembler<'a> {
    pub fn new(arcs: &'a Arcs<'a>) -> Self {
        let count = arcs.choices.len();
        Self {
            arcs,
            held: if arcs.encoding.problem.round_trip { [NONE; 2] } else { [0, 2 * count as u32 - 1] },
            rings: Lists::default(),
            journal: Vec::new(),
            cost: 0,
            subtour: vec![0; count],
            subtours: Vec::new(),
            is_near: vec![false; count],
            changed: Vec::new(),
            run: Vec::new(),
            layered: Layered::default(),
            path: Vec::new(),
        }
    }

    /// Walks by the edges of each parent in turn, and cuts off a ring whenever the walk meets itself.
    pub fn find_rings(&mut self, parents: [&Cycle; 2], rng: &mut Rng, meter: &mut Meter) {
        let ports = parents[0].ports.len() as u32;
        let differs = |parent: usize, port: u32| {
            [port, port ^ 1].iter().all(|&at| parents[1 - parent].beyond(at) != parents[parent].beyond(port))
        };
        let mut open = [0, 1].map(|parent| (0..ports).map(|port| differs(parent, port)).collect::<Vec<_>>());
        // The walk lists the port that each step leaves by, and a choice is in it at most once for each parent.
        let mut walk = Vec::<u32>::new();
        let mut met = vec![NONE; ports as usize];
        self.rings.clear();
        let offset = rng.u32(..ports / 2);
        for mut choice in (offset..ports / 2).chain(0..offset) {
            loop {
                let parent = walk.len() % 2;
                let port = 2 * choice + u32::from(rng.bool());
                let Some(port) = [port, port ^ 1].into_iter().find(|&port| open[parent][port as usize])
                else {
                    break;
                };
                let mate = parents[parent].ports[port as usize].mate;
                open[parent][port as usize] = false;
                open[parent][mate as usize] = false;
                met[2 * choice as usize + parent] = walk.len() as u32;
                walk.push(port);
                choice = mate / 2;
                let first = met[2 * choice as usize + 1 - parent] as usize;
                if walk.get(first).is_some_and(|port| port / 2 == choice) {
                    let of_first_parent = walk[first + first % 2..].iter().step_by(2);
                    self.rings
                        .push(of_first_parent.flat_map(|&port| [port, parents[0].ports[port as usize].mate]));
                    walk.truncate(first);
                }
            }
        }
        meter.charge(8 * ports as usize + 25 * self.rings.items.len());
    }

    #[inline]
    fn edge(&self, cycle: &Cycle, a: u32, b: u32) -> i64 {
        // The first choice has no arcs into it and the last none out of it, unless they are one.
        let tail = a.min(b) as usize;
        let head = a.max(b) as usize;
        self.arcs.cost(cycle.ports[tail].way, cycle.ports[head ^ 1].way)
    }

    #[inline]
    fn own_edge(&self, cycle: &Cycle, port: u32) -> i64 {
        self.edge(cycle, port, cycle.ports[port as usize].mate)
    }

    /// Takes out the edges that some ports are in twos, and joins each second to the next first.
    fn exchange(&mut self, cycle: &mut Cycle, ring: &[u32]) {
        ring.iter().step_by(2).for_each(|&port| cycle.cost -= self.own_edge(cycle, port));
        for at in (1..ring.len()).step_by(2) {
            let a = ring[at];
            let b = ring[(at + 1) % ring.len()];
            self.journal.extend([a, b].map(|port| (port, cycle.ports[port as usize])));
            cycle.ports[a as usize].mate = b;
            cycle.ports[b as usize].mate = a;
            cycle.cost += self.edge(cycle, a, b);
        }
    }

    /// Turns the first parent into the child of some rings, and says whether that is one cycle.
    pub fn assemble(
        &mut self,
        cycle: &mut Cycle,
        rings: &[usize],
        near: &Lists<u32>,
        rng: &mut Rng,
        meter: &mut Meter,
    ) -> bool {
        self.journal.clear();
        self.cost = cycle.cost;
        let all = std::mem::take(&mut self.rings);
        rings.iter().for_each(|&ring| self.exchange(cycle, &all[ring]));
        self.rings = all;
        let is_whole = self.join_subtours(cycle, near, meter);
        if is_whole {
            self.pick_ways(cycle, rng, meter);
        }
        meter.charge(20 * self.journal.len());
        is_whole
    }

    pub fn undo(&mut self, cycle: &mut Cycle) {
        self.journal.drain(..).rev().for_each(|(port, held)| cycle.ports[port as usize] = held);
        cycle.cost = self.cost;
    }

    fn join_subtours(&mut self, cycle: &mut Cycle, near: &Lists<u32>, meter: &mut Meter) -> bool {
        self.subtour.fill(u16::MAX);
        self.subtours.clear();
        for &(first, _) in &self.journal {
            let mut port = first;
            let mut size = 0;
            while self.subtour[port as usize / 2] == u16::MAX {
                self.subtour[port as usize / 2] = self.subtours.len() as u16;
                port = cycle.onwards(port);
                size += 1;
            }
            self.subtours.extend((size > 0).then_some((size, first)));
        }
        meter.charge(2 * self.subtour.len());
        for _ in 1..self.subtours.len() {
            let Some(smallest) = (0..self.subtours.len()).min_by_key(|&smallest| self.subtours[smallest].0)
            else {
                break;
            };
            let (size, mut port) = std::mem::replace(&mut self.subtours[smallest], (usize::MAX, 0));
            let mut best = (i64::MAX, [NONE; 4]);
            let mut work = 0;
            self.run.clear();
            for _ in 0..size {
                self.run.push(port / 2);
                let others = near[port as usize / 2].iter().take(NEAR);
                for &other in others.filter(|&&other| usize::from(self.subtour[other as usize]) != smallest) {
                    let sides = [port, port ^ 1, 2 * other, 2 * other + 1];
                    let steps = sides.map(|port| self.own_edge(cycle, port));
                    for [first, second] in [[0, 2], [0, 3], [1, 2], [1, 3]] {
                        let a = sides[first];
                        let b = sides[second];
                        let mut rise = self.edge(cycle, a, b) - steps[first] - steps[second];
                        if rise < best.0 && !(self.held.contains(&a) || self.held.contains(&b)) {
                            let c = cycle.ports[a as usize].mate;
                            let d = cycle.ports[b as usize].mate;
                            rise += self.edge(cycle, c, d);
                            best = if rise < best.0 { (rise, [c, a, b, d]) } else { best };
                        }
                    }
                    work += 20 + 10 * self.arcs.ticks();
                }
                port = cycle.onwards(port);
            }
            meter.charge(work + 15 * size);
            if best.0 == i64::MAX {
                return false;
            }
            let other = self.subtour[best.1[2] as usize / 2];
            self.run.iter().for_each(|&choice| self.subtour[choice as usize] = other);
            self.subtours[usize::from(other)].0 += size;
            self.exchange(cycle, &best.1);
        }
        true
    }

    /// A shortest path through each run of choices that are near a change.
    fn pick_ways(&mut self, cycle: &mut Cycle, rng: &mut Rng, meter: &mut Meter) {
        let arcs = self.arcs;
        self.changed.clear();
        for &(port, _) in &self.journal {
            let ports = std::iter::successors(Some(port ^ 1), |&port| Some(cycle.onwards(port)));
            for choice in ports.take(REACH).map(|port| port / 2) {
                let is_end = self.held.iter().any(|port| port / 2 == choice);
                if !is_end && !std::mem::replace(&mut self.is_near[choice as usize], true) {
                    self.changed.push(choice);
                }
            }
        }
        while let Some(choice) = self.changed.pop() {
            if !self.is_near[choice as usize] {
                continue;
            }
            let mut port = cycle.onwards(2 * choice);
            while self.is_near[port as usize / 2] && port / 2 != choice {
                port = cycle.onwards(port);
            }
            // If every choice is near a change, one of them keeps its way.
            self.is_near[port as usize / 2] = false;
            self.run.clear();
            self.run.extend([port ^ 1, cycle.onwards(port ^ 1)]);
            while std::mem::take(&mut self.is_near[self.run[self.run.len() - 1] as usize / 2]) {
                self.run.push(cycle.onwards(self.run[self.run.len() - 1]));
            }
            let last = self.run.len() - 1;
            if self.run[0] / 2 > self.run[last] / 2 {
                self.run.reverse();
                self.run.iter_mut().for_each(|port| *port ^= 1);
            }
            self.layered.layers.clear();
            for (at, &port) in self.run.iter().enumerate() {
                let way = cycle.ports[port as usize].way;
                let count = if at == 0 || at == last { 1 } else { WAYS };
                let most = arcs.ways(port / 2).len() / WAYS as usize;
                self.layered.layers.push(around(
                    arcs,
                    way,
                    if most > 1 { any_scale(rng, most) as u32 } else { 1 },
                    count,
                ));
            }
            cycle.cost -= self.run[..last].iter().map(|&port| self.own_edge(cycle, port)).sum::<i64>();
            cycle.cost += self.layered.solve(arcs, &mut self.path, meter);
            for (&port, &way) in self.run.iter().zip(&self.path) {
                if cycle.ports[port as usize].way != way {
                    self.journal.extend([port, port ^ 1].map(|port| (port, cycle.ports[port as usize])));
                    cycle.ports[port as usize].way = way;
                    cycle.ports[port as usize ^ 1].way = arcs.mirror(way);
                }
            }
            meter.charge(60 * self.run.len());
        }
    }
}
