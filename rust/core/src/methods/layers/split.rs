//! A sweep whose layers are split between threads.
//!
//! Each *shard* has the sets with certain hashes, so the shards are alike, and each can keep the lightest of its own
//! extensions. It sends those to the shards of the sets that they make. The threads meet once in a layer.

use std::sync::Arc;

use super::slots::Plan;
use super::sweep::{Child, Sweep, hash};
use super::trace::Link;
use crate::method::View;
use crate::support::budget::Meter;
use crate::support::lanes::in_parallel;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    Adopt,
    Place,
    Extend,
    Send,
    Wait,
}

/// Aligned so that no two share a line of the cache.
#[repr(align(128))]
struct Shard<const W: usize> {
    sweep: Sweep<W>,
    step: Step,
    /// The number of its first state in the whole layer, and how many it has.
    first: usize,
    count: usize,
    /// The children from each shard, and those for each.
    inboxes: Vec<Mailbox<W>>,
    outboxes: Vec<Mailbox<W>>,
}

#[derive(Clone, Default)]
#[repr(align(128))]
struct Mailbox<const W: usize>(Vec<Child<W>>);

impl<const W: usize> Shard<W> {
    /// Works until the turn is over or it must wait for the others.
    fn run(&mut self, view: &View, width: usize, links: &mut [Link], meter: &mut Meter) {
        let Self { sweep, inboxes, outboxes, .. } = self;
        while self.step != Step::Wait && !meter.done() {
            self.step = match self.step {
                Step::Adopt => match inboxes.iter_mut().find(|inbox| !inbox.0.is_empty()) {
                    Some(inbox) => {
                        sweep.adopt(&mut inbox.0, meter);
                        Step::Adopt
                    }
                    None => Step::Place,
                },
                Step::Place if sweep.advance(view, view.cutoff, width, meter) => {
                    sweep.link(0..links.len(), links);
                    if sweep.length == sweep.slots.plan.len() { Step::Wait } else { Step::Extend }
                }
                Step::Place => Step::Place,
                Step::Extend => {
                    sweep.advance(view, view.cutoff, width, meter);
                    if sweep.is_extended() { Step::Send } else { Step::Extend }
                }
                Step::Send | Step::Wait => {
                    let post = |child: Child<W>| {
                        // The table of a shard goes by the lowest and the highest bits of the hash.
                        let middle_bits = (hash(&child.visited) >> 32) as usize & 0xffff;
                        let shard = (middle_bits * outboxes.len()) >> 16;
                        outboxes[shard].0.push(child);
                    };
                    if sweep.send(self.first as u32, post, meter) { Step::Send } else { Step::Wait }
                }
            };
        }
    }
}

/// The first shard keeps the trace of all.
pub struct Split<const W: usize> {
    shards: Vec<Shard<W>>,
    width: usize,
}

impl<const W: usize> Split<W> {
    /// The most that a state takes, with room for its vectors to double. A single shard sends nothing.
    pub fn bytes_per_state(shards: usize) -> usize {
        let in_mailboxes = if shards > 1 { 4 * size_of::<Child<W>>() } else { 0 };
        Sweep::<W>::BYTES_PER_STATE + in_mailboxes
    }

    pub fn new(plan: &Arc<Plan>, width: usize, shards: usize) -> Self {
        let shard = |number: usize| {
            let mut sweep = Sweep::new(Arc::clone(plan));
            sweep.trace.take_if(|_| number > 0);
            let empty = vec![Mailbox::default(); shards];
            Shard { sweep, step: Step::Extend, first: 0, count: 0, inboxes: empty.clone(), outboxes: empty }
        };
        Self { shards: (0..shards).map(shard).collect(), width }
    }

    /// The number of nodes on each state's path.
    pub fn length(&self) -> usize {
        self.shards[0].sweep.length
    }

    /// The least weight in this layer, or `i64::MAX` if no path goes on.
    pub fn lightest(&self) -> i64 {
        self.shards.iter().map(|shard| shard.sweep.lightest).fold(i64::MAX, i64::min)
    }

    /// No state that was cut for want of room weighed less.
    pub fn lightest_cut(&self) -> i64 {
        self.shards.iter().map(|shard| shard.sweep.lightest_cut).fold(i64::MAX, i64::min)
    }

    /// The path that it has ended on.
    pub fn path(&self) -> Option<Vec<u32>> {
        self.shards[0].sweep.path(0)
    }

    pub fn is_over(&self) -> bool {
        let first = &self.shards[0].sweep;
        let is_at_rest = if self.shards.len() == 1 { first.between_layers() } else { self.all_wait() };
        is_at_rest && (self.lightest() == i64::MAX || first.length == first.slots.plan.len())
    }

    fn all_wait(&self) -> bool {
        self.shards.iter().all(|shard| shard.step == Step::Wait)
    }

    /// Works until it is over, or some turn is.
    pub fn run(&mut self, view: &View, meters: &mut [Meter]) {
        while !self.is_over() && !meters.iter_mut().any(Meter::done) {
            if let [only] = &mut self.shards[..] {
                only.sweep.advance(view, view.cutoff, self.width, &mut meters[0]);
            } else if self.length() == 0 {
                self.begin(view, &mut meters[0]);
            } else if self.all_wait() {
                self.deliver(&mut meters[0]);
            } else {
                self.run_shards(view, meters);
            }
        }
    }

    /// The first layer has one state, which the first shard keeps.
    fn begin(&mut self, view: &View, meter: &mut Meter) {
        for shard in &mut self.shards {
            shard.sweep.advance(view, view.cutoff, 1, meter);
        }
        self.shards[1..].iter_mut().for_each(|shard| shard.sweep.sets.clear());
    }

    /// Hands each shard its children, and opens their layer in the trace.
    fn deliver(&mut self, meter: &mut Meter) {
        let mut states = 0;
        for to in 0..self.shards.len() {
            for from in 0..self.shards.len() {
                let empty = std::mem::take(&mut self.shards[to].inboxes[from]);
                self.shards[to].inboxes[from] = std::mem::replace(&mut self.shards[from].outboxes[to], empty);
            }
            let shard = &mut self.shards[to];
            shard.step = Step::Adopt;
            shard.first = states;
            shard.count = shard.inboxes.iter().map(|inbox| inbox.0.len()).sum();
            states += shard.count;
        }
        self.shards[0].sweep.trace.iter_mut().for_each(|trace| trace.open(states, meter));
    }

    fn run_shards(&mut self, view: &View, meters: &mut [Meter]) {
        let mut trace = self.shards[0].sweep.trace.take().unwrap_or_default();
        let mut links = trace.newest();
        let width = self.width.div_ceil(self.shards.len());
        let per_thread = self.shards.len().div_ceil(meters.len());
        let mut jobs: Vec<_> = self
            .shards
            .iter_mut()
            .map(|shard| (links.split_off_mut(..shard.count).unwrap_or_default(), shard))
            .collect();
        in_parallel(jobs.chunks_mut(per_thread).zip(meters).collect(), |(jobs, meter)| {
            jobs.iter_mut().for_each(|(links, shard)| shard.run(view, width, links, meter));
        });
        self.shards[0].sweep.trace = Some(trace);
    }
}
