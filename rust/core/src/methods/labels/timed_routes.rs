//! The lightest routes that keep the windows, but may leave nodes out or come back to them.
//!
//! A route remembers a node for as long as it stays among nodes that have it as a neighbour, and does not come back to
//! one that it remembers (the ng-routes of Baldacci, Mingozzi and Roberti). Every path is such a route.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::support::NONE;
use crate::support::budget::Meter;
use crate::support::lists::Lists;

const MOST_NEIGHBOURS: usize = 8;
/// Steps that take no time let a route go round for ever, so there must be a limit. It also keeps the memory
/// small and the other methods from waiting long.
const MOST_TICKS: u64 = 100_000_000;

/// The parts into which a window is cut, to see at once that a new route is no use.
const SLOTS: usize = 128;

pub struct Neighbours {
    members: Vec<Vec<u32>>,
    /// For a node and another, the bit that stands for the other in the node's memory, or 0.
    bits: Vec<u8>,
}

impl Neighbours {
    pub fn new(n: usize) -> Self {
        Self { members: vec![Vec::new(); n], bits: vec![0; n * n] }
    }

    #[inline]
    pub fn bit(&self, node: u32, other: u32) -> u8 {
        self.bits[node as usize * self.members.len() + other as usize]
    }

    pub fn of(&self, node: usize) -> &[u32] {
        &self.members[node]
    }

    /// Makes all the nodes `between` two visits to a node remember it, if they all have room.
    pub fn forbid(&mut self, node: u32, between: &[u32]) {
        let is_full =
            |&other: &u32| self.bit(other, node) == 0 && self.of(other as usize).len() == MOST_NEIGHBOURS;
        if between.iter().any(is_full) {
            return;
        }
        let n = self.members.len();
        for other in between.iter().map(|&other| other as usize) {
            if self.bits[other * n + node as usize] == 0 {
                self.bits[other * n + node as usize] = 1 << self.members[other].len();
                self.members[other].push(node);
            }
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Step {
    pub node: u32,
    pub weight: i64,
    pub time: i64,
}

/// The problem as seen from one of its ends. From the last node, steps lead back and times are negated.
pub struct Side {
    pub origin: u32,
    pub steps: Lists<Step>,
    pub windows: Vec<[i64; 2]>,
}

/// A route from the origin. Its value is its weight less the price of each visit.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Route {
    pub time: i64,
    pub value: i64,
    pub memory: u8,
    pub node: u32,
    pub parent: u32,
}

/// For each slot of a node's window, the least value of a route that remembers nothing and is there by its start.
struct Floor {
    opens: i64,
    closes: i64,
    shift: u32,
    values: [i64; SLOTS],
}

impl Floor {
    fn new([opens, closes]: [i64; 2]) -> Self {
        let shift = (i64::BITS - (closes - opens).leading_zeros()).saturating_sub(SLOTS.ilog2());
        Self { opens, closes, shift, values: [i64::MAX; SLOTS] }
    }

    /// Whether a route is late, or no better than a known one.
    #[inline]
    fn bars(&self, time: i64, value: i64) -> bool {
        time > self.closes || self.values[((time - self.opens) >> self.shift) as usize % SLOTS] <= value
    }

    #[inline]
    fn lower(&mut self, time: i64, value: i64) {
        let first = ((time - self.opens + (1 << self.shift) - 1) >> self.shift) as usize;
        self.values[first..].iter_mut().take_while(|known| **known > value).for_each(|known| *known = value);
    }
}

impl Side {
    /// All routes that no other dominates, soonest first. `None` if they are too many, or the clock runs out.
    pub fn routes(&self, neighbours: &Neighbours, prices: &[i64], meter: &mut Meter) -> Option<Vec<Route>> {
        // For a node and a memory, the least value so far of a route that remembers no more.
        let mut least = vec![[i64::MAX; 1 << MOST_NEIGHBOURS]; prices.len()];
        let mut floors: Vec<_> = self.windows.iter().copied().map(Floor::new).collect();
        let node = self.origin;
        let mut routes = Vec::new();
        let began = meter.spent;
        let time = self.windows[node as usize][0];
        let value = -prices[node as usize];
        let mut open = BinaryHeap::from([Reverse(Route { time, value, memory: 0, node, parent: NONE })]);
        meter.charge(100 * prices.len());
        while let Some(Reverse(route)) = open.pop() {
            let node = route.node as usize;
            let memory = usize::from(route.memory);
            if least[node][memory] <= route.value {
                continue;
            }
            let members = neighbours.of(node);
            let mut more = memory;
            let waiting = open.len();
            while more < 1 << members.len() {
                least[node][more] = least[node][more].min(route.value);
                more = (more + 1) | memory;
            }
            let mut known = [route.node; MOST_NEIGHBOURS + 1];
            let mut count = 1;
            for (bit, &member) in members.iter().enumerate() {
                known[count] = member;
                count += memory >> bit & 1;
            }
            for step in &self.steps[node] {
                let next = step.node as usize;
                let parent = routes.len() as u32;
                let floor = &mut floors[next];
                let value = route.value + step.weight - prices[next];
                let time = floor.opens.max(route.time + step.time);
                if floor.bars(time, value) || neighbours.bit(route.node, step.node) & route.memory != 0 {
                    continue;
                }
                let memory =
                    known[..count].iter().fold(0, |bits, &other| bits | neighbours.bit(step.node, other));
                if memory == 0 {
                    floor.lower(time, value);
                }
                if value < least[next][usize::from(memory)] {
                    open.push(Reverse(Route { time, value, memory, node: step.node, parent }));
                }
            }
            routes.push(route);
            meter.advance(60 + 4 * self.steps[node].len() + 90 * (open.len() - waiting)).ok()?;
            if meter.spent - began > MOST_TICKS {
                return None;
            }
        }
        Some(routes)
    }
}
