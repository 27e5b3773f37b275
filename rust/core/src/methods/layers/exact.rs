//! Exact dynamic programming: two sweeps that cut nothing walk towards each other and are joined.
//!
//! The one with the smaller layer goes next, so the easier direction does most of the way. Weights are
//! never negative, so the two lightest states add up to a bound, and each sweep drops the states that the
//! other's lightest takes past the cutoff.

use std::sync::Arc;

use hashbrown::HashTable;

use super::slots::Plan;
use super::sweep::{Sweep, hash};
use crate::kilter::graph::Graph;
use crate::method::{GraphMethod, Report, View};
use crate::support::bitset;
use crate::support::budget::{Expired, Meter};
use crate::support::lanes::in_parallel;

/// The most states in a layer, whatever the memory: steps that cannot be interrupted grow with it.
const WIDEST: usize = 1 << 23;
/// For the forecast of the work ahead, and the most of that which is worth a large share.
const TICKS_PER_STATE: f64 = 40.0;
const TICKS_IN_REACH: f64 = 1e10;
/// Its claims: a proof ends the search, so one that is near takes almost everything.
const PROMISE_AT_END: f64 = 60.0;
const PROMISE_IF_NARROW: f64 = 3.0;

pub struct Exact<const W: usize> {
    plans: [Arc<Plan>; 2],
    /// Forward and backward; empty until they are needed, and between attempts.
    sweeps: Vec<Sweep<W>>,
    memory: usize,
    n: usize,
    spent: u64,
    /// After running out of memory: the cutoff at that attempt's start.
    failed: Option<i64>,
    began: i64,
}

impl<const W: usize> Exact<W> {
    pub fn new(graph: &Graph, plans: [Arc<Plan>; 2], memory: usize) -> Self {
        Self { plans, sweeps: Vec::new(), memory, n: graph.len(), spent: 0, failed: None, began: 0 }
    }

    /// Layers that neither sweep has finished.
    fn remaining(&self) -> usize {
        self.n - self.sweeps.iter().map(|sweep| sweep.length).sum::<usize>()
    }

    /// The least weight of a whole path, and the two states that make it.
    fn join(&self, view: &View, meter: &mut Meter) -> Result<(i64, usize, usize), Expired> {
        let forward = &self.sweeps[0];
        let backward = &self.sweeps[1];
        // Each other node is on the same side of the join in every path.
        let undecided = (0..self.n).filter(|&node| {
            (self.plans[0].window[node].0 + 1..=self.plans[0].window[node].1).contains(&forward.length)
        });
        let slots: Vec<_> =
            undecided.map(|node| self.plans.each_ref().map(|plan| plan.slot[node] as usize)).collect();
        let mut mask = [0; W];
        slots.iter().for_each(|slots| bitset::insert(&mut mask, slots[0]));
        let key = |index: u32| -> [u64; W] {
            std::array::from_fn(|word| forward.sets[index as usize].visited[word] & mask[word])
        };
        let mut table = HashTable::with_capacity(forward.sets.len());
        for index in 0..forward.sets.len() as u32 {
            table.insert_unique(hash(&key(index)), index, |&index| hash(&key(index)));
            meter.advance(20)?;
        }
        let mut best = (view.cutoff, 0, 0);
        for set in &backward.sets {
            let mut rest = [0; W];
            slots
                .iter()
                .filter(|slots| !bitset::contains(&set.visited, slots[1]))
                .for_each(|slots| bitset::insert(&mut rest, slots[0]));
            meter.advance(30 + 3 * slots.len())?;
            let Some(&index) = table.find(hash(&rest), |&index| key(index) == rest) else { continue };
            for ahead in set.states() {
                let head = backward.slots.node[usize::from(backward.lasts[ahead])] as usize;
                for behind in forward.sets[index as usize].states() {
                    let tail = forward.slots.node[usize::from(forward.lasts[behind])] as usize;
                    let weight =
                        forward.weights[behind] + view.graph.weights.at(tail, head) + backward.weights[ahead];
                    if weight < best.0 {
                        best = (weight, behind, ahead);
                    }
                    meter.charge(3);
                }
            }
        }
        Ok(best)
    }

    /// Advances one sweep by at most `layers`, or as many as keep its layer below `enough` states.
    fn advance(
        sweep: &mut Sweep<W>,
        view: &View,
        cutoff: i64,
        mut layers: usize,
        enough: usize,
        memory: usize,
        meter: &mut Meter,
    ) {
        // While it has few sets for its states, a sweep stays far below the most that a state can take.
        let width = (memory / 100).clamp(1, WIDEST);
        while layers > 0 && !sweep.is_empty() && sweep.lightest_cut == i64::MAX && !meter.done() {
            let held = sweep.bytes();
            if sweep.advance(view, cutoff, width, meter) {
                layers = if sweep.weights.len() > enough { 0 } else { layers - 1 };
            }
            meter.charge(2 * sweep.bytes().saturating_sub(held));
            // A vector that doubles must still fit. The trace goes first: the bound does without it.
            if 3 * sweep.bytes() > 2 * memory && sweep.trace.take().is_none() {
                sweep.lightest_cut = 0;
            }
        }
    }

    fn is_over(&self) -> bool {
        self.remaining() == 0
            || self.sweeps.iter().any(|sweep| sweep.is_empty() || sweep.lightest_cut < i64::MAX)
    }

    /// Gives both sweeps a turn, or the one that is due.
    fn take_turn(&mut self, view: &View, meters: &mut [Meter]) {
        let remaining = self.remaining();
        let memory = self.memory / 2;
        let lightest = [self.sweeps[1].lightest, self.sweeps[0].lightest];
        let sizes = [self.sweeps[1].weights.len(), self.sweeps[0].weights.len()];
        let mut due: Vec<_> = self.sweeps.iter_mut().zip(lightest).zip(sizes).collect();
        // A layer that is begun must be finished, and so must still be free when the other sweep gets there.
        due.sort_by_key(|((sweep, _), _)| (sweep.length > 0, sweep.between_layers(), sweep.weights.len()));
        let alone = meters.len() == 1;
        let other_is_owed = usize::from(!due[1].0.0.between_layers() || due[1].0.0.length == 0);
        let shares =
            if alone { [remaining - other_is_owed, 0] } else { [remaining.div_ceil(2), remaining / 2] };
        in_parallel(
            due.into_iter().zip(shares).zip(meters).collect(),
            |((((sweep, other), size), layers), meter)| {
                Self::advance(
                    sweep,
                    view,
                    view.cutoff - other,
                    layers,
                    if alone { size } else { usize::MAX },
                    memory,
                    meter,
                );
            },
        );
    }
}

impl<const W: usize> GraphMethod for Exact<W> {
    fn lanes(&self) -> usize {
        2
    }

    fn promise(&self, view: &View) -> f64 {
        if self.sweeps.is_empty() {
            let easier = |cutoff: i64| view.cutoff < cutoff - cutoff / 8;
            return self.failed.map_or(1.0, |failed| if easier(failed) { 0.1 } else { 0.0 });
        }
        // While layers still grow, few of them are done, however long it has taken.
        let done = 1.0 - self.remaining() as f64 / self.n as f64;
        let narrowest = self.sweeps.iter().map(|sweep| sweep.weights.len()).min().unwrap_or(0);
        let ahead = TICKS_PER_STATE * (narrowest * self.remaining()) as f64;
        let progress = (self.spent as f64 + 1e5) / (self.spent as f64 + 1e5 + ahead);
        let nearing =
            PROMISE_AT_END * progress.min(done).powi(3) * if self.failed.is_some() { 0.2 } else { 1.0 };
        // Where precedences decide most nodes at each length, layers stop growing and patience pays.
        let decided = 1.0 - self.plans[0].slots as f64 / self.n as f64;
        0.03 + nearing
            + PROMISE_IF_NARROW * view.staleness * (decided / (1.0 + ahead / TICKS_IN_REACH)).powi(2)
    }

    fn run(&mut self, view: &View, meters: &mut [Meter]) -> Report {
        if self.sweeps.is_empty() {
            self.sweeps.extend(self.plans.clone().map(Sweep::new));
            self.spent = 0;
            self.began = view.cutoff;
        }
        while !self.is_over() && !meters.iter_mut().any(Meter::done) {
            self.take_turn(view, meters);
        }
        self.spent += meters.iter().map(|meter| meter.spent).sum::<u64>();
        let mut report = Report::default();
        if self.sweeps.iter().all(|sweep| sweep.lightest_cut == i64::MAX) {
            report.bound = self.sweeps[0].lightest.saturating_add(self.sweeps[1].lightest);
            if self.remaining() == 0 && report.bound < view.cutoff {
                let Ok((weight, behind, ahead)) = self.join(view, &mut meters[0]) else { return report };
                report.bound = weight;
                if weight < view.cutoff {
                    report.paths.extend(
                        self.sweeps[0]
                            .path(behind)
                            .zip(self.sweeps[1].path(ahead))
                            .map(|(a, b)| [a, b].concat()),
                    );
                }
            }
        }
        if self.is_over() {
            self.failed = Some(self.began);
            self.sweeps.clear();
        }
        report
    }
}
