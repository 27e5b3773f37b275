//! The transportation problem between classes: the assignment of their nodes, in a time that ignores their counts.
//!
//! It is the out-of-kilter iteration of the assignment, where each path carries as much flow as it can.

use crate::model::matrix::{FORBIDDEN, Matrix};
use crate::support::budget::{Expired, Meter};

pub struct Transport {
    /// How many steps lead from each class to each, row by row.
    pub flows: Vec<u32>,
    /// No arc costs less than the sum of its tail's `exit` and its head's `entry`, and those with flow cost that.
    pub exit: Vec<i64>,
    pub entry: Vec<i64>,
}

impl Transport {
    /// The cheapest flow with so many steps out of and into each class, if there is one. No cost may be negative.
    pub fn solve(
        costs: &Matrix,
        out: Vec<u32>,
        mut into: Vec<u32>,
        meter: &mut Meter,
    ) -> Result<Option<Self>, Expired> {
        let k = costs.n;
        let mut this = Self { flows: vec![0; k * k], exit: vec![0; k], entry: vec![0; k] };
        for (source, mut left) in out.into_iter().enumerate() {
            while left > 0 {
                let Some(arcs) = this.cheapest_path(costs, source, &into, meter)? else { return Ok(None) };
                // From the goal back to the source, the arcs gain and lose flow in turn.
                let goal = arcs[0] % k;
                let room = arcs.iter().skip(1).step_by(2).map(|&arc| this.flows[arc]);
                let amount = room.fold(left.min(into[goal]), u32::min);
                arcs.iter().step_by(2).for_each(|&arc| this.flows[arc] += amount);
                arcs.iter().skip(1).step_by(2).for_each(|&arc| this.flows[arc] -= amount);
                left -= amount;
                into[goal] -= amount;
            }
        }
        Ok(Some(this))
    }

    /// Dijkstra's search to a class that can take more, which also moves the potentials.
    fn cheapest_path(
        &mut self,
        costs: &Matrix,
        source: usize,
        into: &[u32],
        meter: &mut Meter,
    ) -> Result<Option<Vec<usize>>, Expired> {
        let k = costs.n;
        // The distance of each entry and each exit, and the class that it was reached from.
        let mut entries = vec![(i64::MAX, 0); k];
        let mut exits = vec![(i64::MAX, 0); k];
        let mut is_settled = vec![false; k];
        let mut reached = vec![source];
        exits[source].0 = 0;
        let (goal, length) = loop {
            for tail in reached.drain(..) {
                for (head, &cost) in costs.row(tail).iter().enumerate().filter(|&(_, &cost)| cost < FORBIDDEN)
                {
                    let distance = exits[tail].0 + cost - self.exit[tail] - self.entry[head];
                    if distance < entries[head].0 {
                        entries[head] = (distance, tail);
                    }
                }
                meter.advance(6 * k)?;
            }
            let open = (0..k).filter(|&head| !is_settled[head] && entries[head].0 < i64::MAX);
            let Some(head) = open.min_by_key(|&head| (entries[head].0, into[head] == 0)) else {
                return Ok(None);
            };
            if into[head] > 0 {
                break (head, entries[head].0);
            }
            is_settled[head] = true;
            reached
                .extend((0..k).filter(|&tail| self.flows[tail * k + head] > 0 && exits[tail].0 == i64::MAX));
            reached.iter().for_each(|&tail| exits[tail] = (entries[head].0, head));
        };
        for class in 0..k {
            self.exit[class] += length - exits[class].0.min(length);
            self.entry[class] -= length - entries[class].0.min(length);
        }
        let mut arcs = Vec::new();
        let mut head = goal;
        loop {
            let tail = entries[head].1;
            arcs.push(tail * k + head);
            if tail == source {
                return Ok(Some(arcs));
            }
            head = exits[tail].1;
            arcs.push(tail * k + head);
        }
    }

    /// The classes along a walk from the first that takes every step. The steps must hang together.
    pub fn walk(mut self) -> Vec<u32> {
        let k = self.exit.len();
        let mut walk = Vec::new();
        let mut stack = vec![0];
        let mut cursors = vec![0; k];
        while let Some(&tail) = stack.last() {
            cursors[tail] = (cursors[tail]..k).find(|&head| self.flows[tail * k + head] > 0).unwrap_or(k);
            if cursors[tail] == k {
                walk.extend(stack.pop().map(|class| class as u32));
            } else {
                self.flows[tail * k + cursors[tail]] -= 1;
                stack.push(cursors[tail]);
            }
        }
        walk.reverse();
        walk
    }
}
