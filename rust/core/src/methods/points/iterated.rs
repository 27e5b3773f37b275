//! Iterated Lin-Kernighan: a double bridge among nearby nodes or long edges, the chains that mend it, and annealing.
//!
//! Each thread kicks its own copy of one path and lists the edges of every change that it keeps. After a turn the
//! first makes the others' changes too, wherever they still fit, which on a long path is almost everywhere.
//!
//! A path that breaks a resource is searched against rising penalties. Once it keeps it, it always does between kicks.

use fastrand::Rng;

use super::lengths::Lengths;
use super::lin_kernighan::{Guide, Improver, Mark};
use super::path::Edge;
use super::penalized::Penalized;
use super::repair::{Progress, reorder_around};
use crate::method::{Method, Report, Standing};
use crate::nearby::candidates::Candidates;
use crate::resources::penalties::{Control, Penalties};
use crate::resources::resource::{Excess, Resource};
use crate::support::NONE;
use crate::support::budget::Meter;
use crate::support::cooling::Cooling;
use crate::support::lanes::Lanes;
use crate::support::lists::Lists;

/// Steps along candidates between the cuts of a kick: more leave deeper valleys, and take longer to mend.
const LONGEST_WALK: usize = 12;
/// The share of kicks that walk along the path instead.
const ALONG_PATH: f64 = 0.3;
/// Mending ends at this many pieces, which the path must be able to number.
const MOST_PIECES: usize = 4000;
/// The temperature at the start of a run, in mean edges. Each run cools to nothing, and is longer than the last.
const HEAT: f64 = 0.1;
const LENGTHENING: f64 = 2.0;
/// The share of kicks that go where the path ends or passes from one stage to the next, if it is free to move there.
const AT_JOINTS: f64 = 0.1;
/// An edge of so many mean edges is long. Such edges join clusters, whose order no kick among near nodes changes.
const LONG: f64 = 2.5;
/// How much likelier a kick is to begin at a long edge than at another, and the most of the kicks that do.
const LONG_ODDS: f64 = 20.0;
const MOST_AT_LONG: f64 = 0.4;
/// The share of such a kick's other cuts that go to long edges too.
const ALSO_LONG: f64 = 0.4;
/// Ticks for each node that a turn takes at least, so that copying the path is a small part of it.
const SHORTEST_TURN: u64 = 100;
/// Its claim while it leads.
const PROMISE: f64 = 6.0;

/// The change of the penalties at each kick, on a path of a thousand nodes.
const CONTROL: Control = Control { rise: 0.006, fading: 0.0, least: 1.0, most: 1e4 };
/// The penalties on a path that keeps the resources, in ordinary ones.
const STRICT: f64 = 1e3;
/// Any excess counts as so many mean edges at least, at ordinary penalties.
const LEAST_EXCESS: f64 = 20.0;
/// For so many kicks for each node, a first repair has a larger claim and is helped out of its stalls.
const REPAIR_KICKS: u64 = 6;
const REPAIR_PROMISE: f64 = 18.0;
/// The runs that it spends on a path that breaks them, before it goes on from the best.
const REPAIR_RUNS: u32 = 4;
/// Until then, this share of the kicks go to one of so many nodes up to each fault.
const AT_FAULTS: f64 = 0.6;
const BEFORE_FAULT: usize = 12;
const MOST_FAULTS: usize = 8;

struct Lane<'a, R: Resource> {
    improver: Improver<'a, R>,
    penalties: Penalties,
    rng: Rng,
    /// For each change kept in this turn, the edges that went out and then those that came in.
    changes: Lists<Edge>,
    kicks: u64,
}

/// What all lanes are told for a turn.
struct Orders<'a> {
    guide: &'a Guide,
    joints: &'a [u32],
    /// The nodes before the long edges.
    long: &'a [u32],
    /// The share of kicks that begin at one of those.
    at_long: f64,
    /// The nodes up to the first few places at which the path breaks a resource.
    faults: &'a [u32],
    temperature: f64,
    ordinary: Penalties,
    /// A path shorter than this is not given up.
    record: i128,
    most_kicks: u64,
}

impl<'a, R: Resource> Lane<'a, R> {
    fn new(improver: Improver<'a, R>, penalties: Penalties, rng: Rng) -> Self {
        Self { improver, penalties, rng, changes: Lists::default(), kicks: 0 }
    }

    fn run(&mut self, orders: &Orders, meter: &mut Meter) {
        let shortest = SHORTEST_TURN * self.improver.path.len() as u64;
        while !(meter.expired() || meter.done() && meter.spent >= shortest) && self.kicks < orders.most_kicks
        {
            let before = self.improver.mark();
            let is_feasible = before.excess == Excess::NONE;
            self.improver.penalties =
                if is_feasible { orders.ordinary.times(STRICT) } else { self.penalties_at(before, orders) };
            if let Some(node) = self.improver.active.pop() {
                self.improver.improve(node as u32, orders.guide, meter);
            } else {
                self.kick(orders, meter);
                self.improver.measure(meter);
                self.improver.activate(before);
                while let Some(node) =
                    self.improver.active.pop().filter(|_| self.improver.path.pieces() < MOST_PIECES)
                {
                    self.improver.improve(node as u32, orders.guide, meter);
                }
                self.improver.active.clear();
                self.kicks += 1;
                let rise = CONTROL.rise * 1000.0 / self.improver.path.len() as f64;
                self.penalties.adapt(before.excess, orders.ordinary, Control { rise, ..CONTROL });
            }
            let rise = self.improver.rise(before);
            let is_allowed = !is_feasible || self.improver.excess == Excess::NONE;
            if is_allowed
                && (rise <= 0.0
                    || before.length >= orders.record && rise < -orders.temperature * self.rng.f64().ln())
            {
                self.keep(meter);
            } else {
                self.improver.undo(before, meter);
            }
        }
    }

    /// The last bit of excess would otherwise be worth no detour until the penalties had risen very far.
    fn penalties_at(&self, state: Mark, orders: &Orders) -> Penalties {
        let mean_edge = state.length as f64 / self.improver.path.len() as f64;
        self.penalties.times((LEAST_EXCESS * mean_edge / orders.ordinary.of(state.excess).max(1.0)).max(1.0))
    }

    /// Lists the net change, and commits it unless it is none.
    fn keep(&mut self, meter: &mut Meter) {
        let Improver { removed, added, .. } = &self.improver;
        let signed = |sign: i32| move |&[a, b]: &Edge| ([a.min(b), a.max(b)], sign);
        let mut edges: Vec<_> = removed.iter().map(signed(-1)).chain(added.iter().map(signed(1))).collect();
        edges.sort_unstable();
        meter.charge(30 + 20 * edges.len());
        let net = edges
            .chunk_by(|a, b| a.0 == b.0)
            .map(|same| (same.iter().map(|each| each.1).sum::<i32>(), same[0].0));
        let mut net: Vec<_> = net.filter(|each| each.0 != 0).collect();
        if net.is_empty() {
            return self.improver.undo_all(meter);
        }
        net.sort_unstable();
        self.changes.push(net.into_iter().map(|each| each.1));
        self.improver.commit(meter);
    }

    /// Swaps two short stretches that follow a node, which reaches where there is no room for a third.
    fn swap_after(&mut self, mut node: u32, meter: &mut Meter) {
        let path = &self.improver.path;
        let mut removed = [[NONE; 2]; 3];
        for edge in &mut removed {
            meter.charge(30 + 7 * BEFORE_FAULT);
            *edge = [node, path.spot(node).sides[1]];
            let most = self.rng.usize(1..=BEFORE_FAULT);
            for _ in 0..self.rng.usize(1..=most) {
                node = path.spot(node).sides[1];
                if node == NONE {
                    return;
                }
            }
        }
        self.improver.exchange(
            &removed,
            &[0, 1, 2].map(|cut| [removed[cut][0], removed[(cut + 1) % 3][1]]),
            meter,
        );
    }

    /// Puts three adjacent stretches in the opposite order, which no chain can simply take back.
    fn kick(&mut self, orders: &Orders, meter: &mut Meter) {
        let path = &self.improver.path;
        let lengths = self.improver.lengths;
        let rng = &mut self.rng;
        let joint = rng.choice(orders.joints).filter(|_| rng.f64() < AT_JOINTS);
        let fault = rng.choice(orders.faults).filter(|_| rng.f64() < AT_FAULTS);
        if let Some(&node) = fault.filter(|_| rng.bool()) {
            return self.swap_after(node, meter);
        }
        let mut node = fault.or(joint).copied().unwrap_or_else(|| rng.u32(..path.len() as u32));
        let along_path = rng.f64() < ALONG_PATH;
        let is_wide = joint.is_none() && !orders.long.is_empty() && rng.f64() < orders.at_long;
        let mut cuts = [1.0, ALSO_LONG, ALSO_LONG, ALSO_LONG].map(|share| {
            if is_wide && rng.f64() < share {
                node = orders.long[rng.usize(..orders.long.len())];
            }
            let mut cut = path.spot(node);
            if cut.sides[1] != NONE && cut.sides[0] != NONE && lengths.is_tie(node, cut.sides[1]) {
                cut = path.spot(cut.sides[0]);
            }
            if joint == Some(&node) && cut.sides[1] != NONE && rng.bool() {
                node = cut.sides[1];
            }
            for _ in 0..rng.usize(1..=LONGEST_WALK) {
                let next = if along_path { None } else { rng.choice(&orders.guide.arcs[node as usize]) };
                node = next.map_or_else(|| path.spot(node).sides[1], |arc| arc.node);
                node = if node == NONE { 0 } else { node };
            }
            cut
        });
        meter.charge(100 + 20 * LONGEST_WALK);
        cuts.sort_unstable_by_key(|cut| cut.at);
        let removed = cuts.map(|cut| [cut.node, cut.sides[1]]);
        if removed[3][1] != NONE {
            self.improver.exchange(
                &removed,
                &[0, 1, 2, 3].map(|cut| [removed[cut][0], removed[(cut + 2) % 4][1]]),
                meter,
            );
        }
    }
}

pub struct Iterated<'a, R: Resource> {
    penalized: Penalized<'a, R>,
    lengths: Lengths<'a>,
    pairs: &'a [Edge],
    /// With the count of the lists that it was made from.
    guide: (Guide, u32),
    lanes: Lanes<Lane<'a, R>>,
    rng: Rng,
    cooling: Cooling,
    /// The shortest feasible path that it has found or taken over, and the shortest that it has found.
    known: i128,
    record: i128,
    /// Runs in a row that found nothing.
    failures: i32,
    /// The runs so far, of which the first only descends.
    runs: u32,
    kicks: u64,
    repair: Progress,
}

impl<'a, R: Resource> Iterated<'a, R> {
    /// `pairs` are those of the rules.
    pub fn new(
        lengths: Lengths<'a>,
        pairs: &'a [Edge],
        penalized: Penalized<'a, R>,
        candidates: &Candidates,
        rng: Rng,
    ) -> Self {
        let guide = (Guide::new(&lengths, candidates), 0);
        let cooling = Cooling::new(lengths.len() as f64, LENGTHENING, 0.0);
        Self {
            penalized,
            lengths,
            pairs,
            guide,
            lanes: Lanes::new(),
            rng,
            cooling,
            known: i128::MAX,
            record: i128::MAX,
            failures: 0,
            runs: 0,
            kicks: 0,
            repair: Progress::default(),
        }
    }

    /// Moves the first lane to a path, and activates the ends of the edges that are new to it.
    fn take_over(&mut self, best: &[u32], meter: &mut Meter) {
        let mut improver = Improver::new(self.lengths, self.pairs, self.penalized.resource, best);
        let old = self.lanes.first().map(|lane| &lane.improver.path);
        let new =
            best.windows(2).filter(|edge| old.is_none_or(|old| !old.spot(edge[0]).sides.contains(&edge[1])));
        new.flatten().for_each(|&node| improver.active.push(node));
        self.known = if improver.excess == Excess::NONE { improver.length } else { i128::MAX };
        self.lanes = Lanes::of(Lane::new(improver, self.penalized.ordinary, self.rng.fork()));
        meter.charge(20 * best.len());
    }

    fn is_in_first_repair(&self) -> bool {
        R::BINDS && self.record == i128::MAX && self.kicks < REPAIR_KICKS * self.lengths.len() as u64
    }

    /// Reorders the path around its first faults if their repair has stalled. The penalties stay as high as they are.
    fn end_stall(&mut self, meter: &mut Meter) {
        let Penalized { resource, first, ordinary } = self.penalized;
        let Some(lane) = self.lanes.first().filter(|lane| lane.improver.active.is_empty()) else { return };
        if !self.repair.has_stalled(ordinary.of(lane.improver.excess), self.kicks) {
            return;
        }
        let penalties = lane.penalties;
        let mut path = lane.improver.path.order();
        let faults: Vec<_> = resource.faults(&path).take(MOST_FAULTS).collect();
        reorder_around(&mut path, &faults, first, self.lengths.rules, &mut self.rng);
        meter.charge(path.len() * (8 + resource.ticks()));
        self.take_over(&path, meter);
        self.lanes[0].penalties = penalties;
    }

    /// The path to move to before this turn, if any.
    fn next_path<'s>(&self, standing: &Standing<'s>) -> Option<&'s [u32]>
    where
        'a: 's,
    {
        let Some(Lane { improver, .. }) = self.lanes.first() else {
            return if R::BINDS { Some(self.penalized.first) } else { standing.best };
        };
        let is_repairing = improver.excess != Excess::NONE && self.runs < REPAIR_RUNS;
        let length = if is_repairing { improver.length } else { self.known };
        // The first path is there for its shape, which only shows after a descent.
        standing.best.filter(|_| standing.cost < self.lengths.cost(length) && (!R::BINDS || self.runs > 0))
    }

    /// The nodes before the edges that no candidates stand for.
    fn joints(&self, order: &[u32]) -> Vec<u32> {
        let Lengths { encoding, rules, is_wholly_staged, .. } = self.lengths;
        let is_joint = |a: usize, b: usize| {
            encoding.place[a].max(encoding.place[b]) == NONE
                || is_wholly_staged && rules.stage[a] != rules.stage[b]
        };
        order
            .windows(2)
            .filter(|edge| is_joint(edge[0] as usize, edge[1] as usize))
            .map(|edge| edge[0])
            .collect()
    }

    fn before_long_edges(&self, order: &[u32], meter: &mut Meter) -> Vec<u32> {
        meter.charge(order.len() * (2 + self.lengths.encoding.ticks_per_arc()));
        let least = LONG * self.lanes[0].improver.length as f64 / order.len() as f64;
        let is_long = |a: u32, b: u32| self.lengths.of(a, b) as f64 > least && !self.lengths.is_tie(a, b);
        order.windows(2).filter(|edge| is_long(edge[0], edge[1])).map(|edge| edge[0]).collect()
    }

    fn faults(&self, order: &[u32], meter: &mut Meter) -> Vec<u32> {
        meter.charge(order.len() * (4 + self.penalized.resource.ticks()));
        let faults = self.penalized.resource.faults(order).take(MOST_FAULTS);
        faults.flat_map(|at| &order[at.saturating_sub(BEFORE_FAULT)..=at]).copied().collect()
    }

    /// Makes the changes of the other lanes in the first.
    fn merge(&mut self, count: usize, meter: &mut Meter) {
        let Some((first, others)) = self.lanes[..count].split_first_mut() else { return };
        for changes in others.iter().map(|lane| &lane.changes) {
            for change in (0..changes.len()).map(|change| &changes[change]) {
                let (removed, added) = change.split_at(change.len() / 2);
                let before = first.improver.mark();
                if first.improver.exchange(removed, added, meter) {
                    first.improver.measure(meter);
                }
                let worsening = first.improver.excess - before.excess;
                if worsening.late > 0 || worsening.over > 0 {
                    first.improver.undo(before, meter);
                }
                first.improver.commit(meter);
            }
        }
        for lane in &mut self.lanes[..count] {
            self.kicks += lane.kicks;
            self.cooling.advance(std::mem::take(&mut lane.kicks) as f64);
            lane.changes = Lists::default();
        }
    }
}

impl<R: Resource> Method for Iterated<'_, R> {
    fn lanes(&self) -> usize {
        if self.lanes.first().is_some_and(|lane| lane.improver.active.is_empty()) { usize::MAX } else { 1 }
    }

    fn promise(&self, standing: &Standing) -> f64 {
        let leads = self.record == i128::MAX || self.lengths.cost(self.record) <= standing.cost;
        let usual = if leads { PROMISE } else { PROMISE / 10.0 } * 0.6_f64.powi(self.failures);
        let claim = if self.is_in_first_repair() { REPAIR_PROMISE } else { usual };
        if R::BINDS || standing.best.is_some() {
            0.02 + claim * (1.0 - 0.9 * self.lengths.rules.entanglement())
        } else {
            0.0
        }
    }

    fn run(&mut self, standing: &Standing, meters: &mut [Meter]) -> Report {
        if let Some((candidates, count)) = standing.candidates.filter(|new| new.1 != self.guide.1) {
            self.guide = (Guide::new(&self.lengths, candidates), count);
            meters[0].charge(20 * candidates.lists.items.len());
        }
        self.cooling.fit(standing.used);
        if self.cooling.is_over() {
            self.cooling.restart();
            self.known = i128::MAX;
            self.failures += 1;
            self.runs += 1;
        }
        if self.is_in_first_repair() {
            self.end_stall(&mut meters[0]);
        }
        if let Some(path) = self.next_path(standing) {
            self.take_over(path, &mut meters[0]);
        }
        let Some(first) = self.lanes.first() else { return Report::default() };
        let order = first.improver.path.order();
        let state = first.improver.mark();
        self.lanes.open(meters, |_, _| {
            let improver = Improver::new(self.lengths, self.pairs, self.penalized.resource, &order);
            Lane::new(improver, self.penalized.ordinary, self.rng.fork())
        });
        self.lanes[1..meters.len()].iter_mut().for_each(|lane| lane.improver.load(order.clone(), state));
        let heat = if self.runs == 0 || self.known == i128::MAX { 0.0 } else { HEAT };
        let ties = order.windows(2).filter(|edge| self.lengths.is_tie(edge[0], edge[1]));
        let (n, fixed) =
            ties.fold((order.len(), 0), |(n, sum), edge| (n - 1, sum + self.lengths.of_path(edge)));
        let long = if R::BINDS { Vec::new() } else { self.before_long_edges(&order, &mut meters[0]) };
        let orders = Orders {
            guide: &self.guide.0,
            joints: &self.joints(&order),
            long: &long,
            at_long: (LONG_ODDS * long.len() as f64 / order.len() as f64).min(MOST_AT_LONG),
            faults: &if state.excess == Excess::NONE {
                Vec::new()
            } else {
                self.faults(&order, &mut meters[0])
            },
            temperature: heat * (1.0 - self.cooling.share()) * (self.known - fixed) as f64 / n as f64,
            ordinary: self.penalized.ordinary,
            record: self.known,
            most_kicks: self.cooling.length() as u64 / 16 + 1,
        };
        self.lanes.run(meters, |lane, meter| lane.run(&orders, meter));
        self.merge(meters.len(), &mut meters[0]);
        meters[0].charge(5 * order.len());
        let shortest = self.lanes[..meters.len()]
            .iter()
            .map(|lane| &lane.improver)
            .filter(|improver| improver.excess == Excess::NONE)
            .min_by_key(|improver| improver.length);
        let found = shortest.filter(|improver| improver.length < self.known);
        self.record = self.record.min(shortest.map_or(i128::MAX, |improver| improver.length));
        if let Some(improver) = found {
            self.known = improver.length;
            self.failures = 0;
        }
        // A path that breaks a resource may still be the closest, or be repaired by another method.
        let found = found.or(shortest.is_none().then_some(&self.lanes[0].improver));
        Report {
            paths: found.map(|improver| improver.path.order()).into_iter().collect(),
            ..Report::default()
        }
    }
}
