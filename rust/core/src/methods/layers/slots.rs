//! Short names for the nodes that are undecided at one length of path.
//!
//! Precedences confine each node to a window of positions. Before it no path has visited the node, and
//! after it every path has. So a visited set needs one bit, a *slot*, only for each node whose window is
//! open, and slots are used again: hundreds of nodes often fit one word, and sets are compared whole.

use std::sync::Arc;

use crate::method::View;
use crate::model::matrix::FORBIDDEN;
use crate::prepare::precedence::Precedence;
use crate::support::budget::Meter;
use crate::support::lists::Lists;
use crate::support::{NONE, bitset};

/// Which node has which slot at each step. Step `k` places the node at position `k` of the walk.
pub struct Plan {
    pub backward: bool,
    pub slots: usize,
    pub slot: Vec<u32>,
    /// The first and the last position of each node.
    pub window: Vec<(usize, usize)>,
    arrivals: Lists<u32>,
    departures: Lists<u32>,
    has_groups: bool,
}

impl Plan {
    pub fn new(precedence: &Precedence, backward: bool) -> Self {
        let n = precedence.len();
        let (behind, ahead) = precedence.sides(backward);
        let window: Vec<_> =
            (0..n).map(|node| (behind.closure.count(node), n - 1 - ahead.closure.count(node))).collect();
        // A slot is needed from the step that can open the node, until the step that leaves from it.
        let arrivals =
            Lists::group(n, window.iter().zip(0..).map(|(window, node)| (window.0.saturating_sub(1), node)));
        let departures =
            Lists::group(n + 2, window.iter().zip(0..).map(|(window, node)| (window.1 + 2, node)));
        let mut slot = vec![0; n];
        let mut free = Vec::new();
        let mut slots = 0;
        for step in 0..n {
            free.extend(departures[step].iter().map(|&node| slot[node as usize]));
            for &node in &arrivals[step] {
                slot[node as usize] = free.pop().unwrap_or(slots as u32);
                slots = slots.max(slot[node as usize] as usize + 1);
            }
        }
        Self { backward, slots, slot, window, arrivals, departures, has_groups: !precedence.group.is_empty() }
    }

    pub fn len(&self) -> usize {
        self.slot.len()
    }
}

/// The instance as seen through the slots at one step.
pub struct Slots<const W: usize> {
    pub plan: Arc<Plan>,
    /// The node in each slot, or `NONE`.
    pub node: Vec<u32>,
    /// The weights into each slot, from each slot.
    into: Vec<[[i64; 64]; W]>,
    /// The slots that a usable arc leads to from each slot.
    pub heads: Vec<[u64; W]>,
    /// The slots that must be visited first, and those that wait for this one.
    needs: Vec<[u64; W]>,
    unlocks: Vec<[u64; W]>,
    /// The slots of each slot's group. Empty if there are no groups.
    mates: Vec<[u64; W]>,
    /// All slots but those that were given up at this step.
    pub kept: [u64; W],
}

impl<const W: usize> Slots<W> {
    pub fn new(plan: Arc<Plan>) -> Self {
        let masks = vec![[0; W]; plan.slots];
        Self {
            node: vec![NONE; plan.slots],
            into: vec![[[FORBIDDEN; 64]; W]; plan.slots],
            heads: masks.clone(),
            needs: masks.clone(),
            mates: if plan.has_groups { masks.clone() } else { Vec::new() },
            unlocks: masks,
            kept: [!0; W],
            plan,
        }
    }

    #[inline]
    pub fn weights_into(&self, slot: usize) -> &[i64] {
        self.into[slot].as_flattened()
    }

    /// Moves on from the step before, or starts again at step 0.
    pub fn enter(&mut self, step: usize, view: &View, meter: &mut Meter) {
        let plan = Arc::clone(&self.plan);
        if step == 0 {
            self.node.fill(NONE);
        }
        self.kept = [!0; W];
        for &node in &plan.departures[step] {
            let slot = plan.slot[node as usize] as usize;
            self.node[slot] = NONE;
            bitset::remove(&mut self.kept, slot);
            bitset::for_each(&self.unlocks[slot], |waiting| bitset::remove(&mut self.needs[waiting], slot));
        }
        for &node in &plan.arrivals[step] {
            self.admit(node as usize, view);
            meter.charge(12 * plan.slots);
        }
        // Only now do all of them have their slots.
        for &node in &plan.arrivals[step] {
            let slot = plan.slot[node as usize] as usize;
            for &earlier in &view.graph.precedence.sides(plan.backward).0.direct[node as usize] {
                let needed = plan.slot[earlier as usize] as usize;
                if self.node[needed] == earlier {
                    bitset::insert(&mut self.needs[slot], needed);
                    bitset::insert(&mut self.unlocks[needed], slot);
                }
            }
        }
    }

    fn admit(&mut self, node: usize, view: &View) {
        let slot = self.plan.slot[node] as usize;
        self.node[slot] = node as u32;
        self.needs[slot] = [0; W];
        self.unlocks[slot] = [0; W];
        self.heads[slot] = [0; W];
        for (other, &occupant) in self.node.iter().enumerate().filter(|&(_, &occupant)| occupant != NONE) {
            let there = view.weight(node, occupant as usize);
            let back = view.weight(occupant as usize, node);
            let (there, back) = if self.plan.backward { (back, there) } else { (there, back) };
            for (from, to, weight) in [(slot, other, there), (other, slot, back)] {
                self.into[to][from / 64][from % 64] = weight;
                let word = &mut self.heads[from][to / 64];
                *word = *word & !(1 << (to % 64)) | u64::from(weight < FORBIDDEN) << (to % 64);
                if let Some(mates) = self.mates.get_mut(from) {
                    let joined = view.graph.precedence.are_together(node, occupant as usize);
                    (if joined { bitset::insert } else { bitset::remove })(mates, to);
                }
            }
        }
    }

    /// Those of the `open` slots that may follow `last`: only its group's, until that is finished.
    #[inline]
    pub fn within_group(&self, open: [u64; W], last: usize) -> [u64; W] {
        let within = self.mates.get(last).map(|mates| std::array::from_fn(|word| open[word] & mates[word]));
        within.filter(|within| *within != [0; W]).unwrap_or(open)
    }

    /// The slots that may come next once `slot`, one of `open`, has joined `visited`.
    #[inline]
    pub fn opened(&self, mut open: [u64; W], visited: &[u64; W], slot: usize) -> [u64; W] {
        bitset::remove(&mut open, slot);
        bitset::for_each(&self.unlocks[slot], |waiting| {
            let missing = self.needs[waiting]
                .iter()
                .zip(visited)
                .fold(0, |missing, (needs, has)| missing | needs & !has);
            open[waiting / 64] |= u64::from(missing == 0) << (waiting % 64);
        });
        open
    }
}
