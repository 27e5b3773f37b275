//! The out-of-kilter algorithm on the assignment network.
//!
//! Every node is split into an entry and an exit. An arc runs from its tail's exit to its head's entry,
//! carries 0 or 1, and has the reduced cost `exit[tail] + cost - entry[head]`. An iteration brings one arc
//! into kilter and takes no other arc further from it, whatever flow and potentials it starts from.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use crate::model::matrix::{Arc, FORBIDDEN, Matrix};
use crate::support::NONE;
use crate::support::budget::Meter;

/// Longer than any augmenting path, as long as potentials stay above `-LOWEST_POTENTIAL`.
pub const UNBOUNDED: i64 = 1 << 61;
const LOWEST_POTENTIAL: i64 = 1 << 60;

/// The arcs that a flow may use.
pub trait Network {
    /// Visits each arc out of `tail` as `(head, cost)`, and returns the ticks that took.
    fn scan(&self, tail: usize, visit: impl FnMut(usize, i64)) -> usize;
}

impl Network for Matrix {
    #[inline]
    fn scan(&self, tail: usize, mut visit: impl FnMut(usize, i64)) -> usize {
        for (head, &cost) in self.row(tail).iter().enumerate() {
            if cost < FORBIDDEN {
                visit(head, cost);
            }
        }
        2 * self.n
    }
}

impl Network for Vec<Vec<Arc>> {
    #[inline]
    fn scan(&self, tail: usize, mut visit: impl FnMut(usize, i64)) -> usize {
        self[tail].iter().for_each(|arc| visit(arc.node as usize, arc.weight));
        6 * self[tail].len()
    }
}

/// The six states of an arc, by the sign of its reduced cost and its flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArcState {
    /// Dear and empty.
    Alpha,
    /// Dear but carrying flow: out of kilter.
    AlphaBar,
    Beta0,
    Beta1,
    /// Cheap but empty: out of kilter.
    DeltaBar,
    /// Cheap and carrying flow.
    Delta,
}

impl ArcState {
    pub fn in_kilter(self) -> bool {
        !matches!(self, Self::AlphaBar | Self::DeltaBar)
    }
}

#[derive(Clone)]
pub struct Flow {
    /// The head of the arc that carries flow out of each node.
    pub succ: Vec<u32>,
    pub pred: Vec<u32>,
    /// The cost of the arc that carries flow into each node.
    pub paid: Vec<i64>,
    pub exit: Vec<i64>,
    pub entry: Vec<i64>,
}

/// Scratch space for the search for an augmenting path.
pub struct Labels {
    distance: Vec<i64>,
    /// The tail and cost of the arc that labelled each entry.
    via: Vec<(u32, i64)>,
    labelled: Vec<u32>,
    scanned: Vec<(u32, i64)>,
    /// Entries at the current distance, which most are: they skip the heap.
    level: VecDeque<u32>,
    heap: BinaryHeap<Reverse<(i64, u32)>>,
}

impl Labels {
    pub fn new(n: usize) -> Self {
        Self {
            distance: vec![i64::MAX; n],
            via: vec![(NONE, 0); n],
            labelled: Vec::new(),
            scanned: Vec::new(),
            level: VecDeque::new(),
            heap: BinaryHeap::new(),
        }
    }

    fn clear(&mut self) {
        self.labelled.drain(..).for_each(|head| self.distance[head as usize] = i64::MAX);
        self.scanned.clear();
        self.level.clear();
        self.heap.clear();
    }

    #[inline]
    fn label(&mut self, head: usize, distance: i64, via: (u32, i64)) {
        if std::mem::replace(&mut self.distance[head], distance) == i64::MAX {
            self.labelled.push(head as u32);
        }
        self.via[head] = via;
    }
}

/// Where a search starts, and the entry that it looks for besides those with no flow.
struct Quest {
    exit: usize,
    distance: i64,
    goal: u32,
    limit: i64,
}

impl Flow {
    /// No flow, and all potentials 0.
    pub fn empty(n: usize) -> Self {
        Self {
            succ: vec![NONE; n],
            pred: vec![NONE; n],
            paid: vec![0; n],
            exit: vec![0; n],
            entry: vec![0; n],
        }
    }

    /// The flow along `succ`, where each entry's potential is the cost of the arc into it.
    pub fn along(costs: &Matrix, succ: &[u32]) -> Self {
        let mut flow = Self::empty(costs.n);
        for (tail, &head) in succ.iter().enumerate() {
            flow.join(tail, head as usize, costs.at(tail, head as usize));
        }
        flow.entry.clone_from(&flow.paid);
        flow
    }

    #[inline]
    pub fn join(&mut self, tail: usize, head: usize, cost: i64) {
        self.succ[tail] = head as u32;
        self.pred[head] = tail as u32;
        self.paid[head] = cost;
    }

    /// Empties the arc out of `tail`, if one carries flow.
    pub fn release(&mut self, tail: usize) {
        let head = std::mem::replace(&mut self.succ[tail], NONE);
        if head != NONE {
            self.pred[head as usize] = NONE;
        }
    }

    #[inline]
    pub fn reduced(&self, tail: usize, head: usize, cost: i64) -> i64 {
        self.exit[tail] + cost - self.entry[head]
    }

    /// The dual objective: with no arc's reduced cost below 0, no assignment costs less.
    pub fn dual(&self) -> i128 {
        self.entry.iter().zip(&self.exit).map(|(&entry, &exit)| i128::from(entry) - i128::from(exit)).sum()
    }

    pub fn state(&self, tail: usize, head: usize, cost: i64) -> ArcState {
        match (self.reduced(tail, head, cost).signum(), self.succ[tail] as usize == head) {
            (1, false) => ArcState::Alpha,
            (1, true) => ArcState::AlphaBar,
            (0, false) => ArcState::Beta0,
            (0, true) => ArcState::Beta1,
            (_, false) => ArcState::DeltaBar,
            (_, true) => ArcState::Delta,
        }
    }

    /// One iteration on a complete flow: brings the arc into kilter, and says whether the flow changed.
    pub fn bring_into_kilter(
        &mut self,
        costs: &Matrix,
        (tail, head): (usize, usize),
        labels: &mut Labels,
        meter: &mut Meter,
    ) -> bool {
        let cost = costs.at(tail, head);
        let limit = self.reduced(tail, head, cost).abs();
        let goal = self.succ[tail];
        labels.clear();
        // A cycle that costs nothing ends in kilter with or without the flow. It gets it, as that makes new subtours.
        let reach = limit + 1;
        let quest = match self.state(tail, head, cost) {
            ArcState::AlphaBar => Quest { exit: tail, distance: 0, goal, limit: reach },
            ArcState::DeltaBar => {
                labels.label(head, 0, (tail as u32, cost));
                Quest { exit: self.pred[head] as usize, distance: self.withdrawal(head), goal, limit: reach }
            }
            _ => return false,
        };
        let found = self.search(costs, &quest, labels, meter);
        self.reprice(labels, found.map_or(limit, |(_, length)| length));
        found.map(|(goal, _)| self.push(labels, goal, tail)).is_some()
    }

    /// One iteration on the inner arc of a node with no flow out of it. Returns the rise in the dual
    /// objective, or changes nothing if that would be `limit` or more.
    pub fn augment(
        &mut self,
        network: &impl Network,
        tail: usize,
        limit: i64,
        labels: &mut Labels,
        meter: &mut Meter,
    ) -> Option<i64> {
        labels.clear();
        let quest = Quest { exit: tail, distance: 0, goal: NONE, limit };
        let (goal, length) = self.search(network, &quest, labels, meter)?;
        self.reprice(labels, length);
        self.push(labels, goal, tail);
        Some(length)
    }

    /// How far potentials must move before the flow into `head` may be taken back.
    #[inline]
    fn withdrawal(&self, head: usize) -> i64 {
        match self.pred[head] {
            NONE => 0,
            tail => (-self.reduced(tail as usize, head, self.paid[head])).max(0),
        }
    }

    /// Dijkstra's search, which makes all of the classic algorithm's potential changes at once. An arc is
    /// as long as the change that it takes before flow may cross it. Returns the goal and its distance.
    fn search(
        &self,
        network: &impl Network,
        quest: &Quest,
        labels: &mut Labels,
        meter: &mut Meter,
    ) -> Option<(usize, i64)> {
        let mut tail = quest.exit;
        let mut here = quest.distance;
        let mut goal = None;
        let mut limit = quest.limit;
        'search: while here < limit {
            labels.scanned.push((tail as u32, here));
            let exit = self.exit[tail];
            let used = self.succ[tail] as usize;
            let ticks = network.scan(tail, |head, cost| {
                let distance = here + (exit + cost - self.entry[head]).max(0);
                if distance < labels.distance[head] && distance < limit && head != used {
                    labels.label(head, distance, (tail as u32, cost));
                    let beyond = distance + self.withdrawal(head);
                    if head as u32 == quest.goal || self.pred[head] == NONE {
                        if beyond < limit {
                            goal = Some(head);
                            limit = beyond;
                        }
                    } else if beyond == here {
                        labels.level.push_back(head as u32);
                    } else {
                        labels.heap.push(Reverse((beyond, head as u32)));
                    }
                }
            });
            meter.charge(ticks + 50);
            let head = loop {
                if let Some(head) = labels.level.pop_front() {
                    break head as usize;
                }
                let Some(Reverse((beyond, head))) = labels.heap.pop() else { break 'search };
                if beyond == labels.distance[head as usize] + self.withdrawal(head as usize) {
                    here = beyond;
                    break head as usize;
                }
            };
            tail = self.pred[head] as usize;
        }
        meter.charge(15 * labels.labelled.len());
        goal.map(|goal| (goal, limit))
    }

    fn reprice(&mut self, labels: &Labels, length: i64) {
        for &(tail, distance) in &labels.scanned {
            self.exit[tail as usize] -= length - distance;
            assert!(self.exit[tail as usize] > -LOWEST_POTENTIAL, "the potentials left their range");
        }
        for &head in &labels.labelled {
            self.entry[head as usize] -= (length - labels.distance[head as usize]).max(0);
        }
    }

    fn push(&mut self, labels: &Labels, mut head: usize, source: usize) {
        loop {
            let (tail, cost) = labels.via[head];
            let freed = self.succ[tail as usize];
            self.join(tail as usize, head, cost);
            if tail as usize == source {
                return;
            }
            head = freed as usize;
        }
    }
}

/// The node after each node of a path, which is closed by the arc from its end to its start.
pub fn successors(path: &[u32]) -> Vec<u32> {
    let mut succ = vec![0; path.len()];
    path.windows(2).for_each(|arc| succ[arc[0] as usize] = arc[1]);
    succ
}
