//! Separation: finds cuts that a fractional assignment does not fill.
//!
//! For each pair of the precedence reduction, a unit of flow must get from the first node to the second
//! without their predecessors and successors. Where it cannot, the minimum cut is strengthened. Sets grown
//! greedily from each node find cuts that only several nodes' precedences together give.

use super::cut::Cut;
use crate::bitset;
use crate::budget::{Expired, Meter};
use crate::lists::Lists;
use crate::precedence::Precedence;
use crate::tune;

/// Less flow than this counts as none.
const TRICKLE: f32 = 2e-3;

/// An arc at one of its ends.
#[derive(Clone, Copy, Default)]
struct Half {
    other: u32,
    /// Twice the arc's number, plus 1 at its head. The other half is `id ^ 1`.
    id: u32,
}

pub struct Separator<'a> {
    precedence: &'a Precedence,
    halves: Lists<Half>,
    /// By half: the arc's flow at its tail, and 0 at its head.
    capacity: Vec<f32>,
    residual: Vec<f32>,
    /// The node and the half by which the search reached each node.
    via: Vec<Half>,
    queue: Vec<u32>,
    /// A cut that carries this much is not worth adding.
    enough: f32,
    /// The cuts found, each with what it carries.
    pub found: Vec<(f32, Cut)>,
}

impl<'a> Separator<'a> {
    pub fn new(precedence: &'a Precedence, flows: impl Iterator<Item = (usize, usize, f64)>, enough: f32) -> Self {
        let n = precedence.len();
        let (mut halves, mut capacity) = (Vec::new(), Vec::new());
        for (tail, head, flow) in flows.filter(|&(tail, _, flow)| flow as f32 > TRICKLE && tail != n - 1) {
            let id = capacity.len() as u32;
            halves.extend([(tail, Half { other: head as u32, id }), (head, Half { other: tail as u32, id: id + 1 })]);
            capacity.extend([flow as f32, 0.0]);
        }
        let halves = Lists::group(n, halves.iter().copied());
        Self { precedence, halves, residual: capacity.clone(), capacity, via: vec![Half::default(); n], queue: Vec::new(), enough, found: Vec::new() }
    }

    /// Looks for cuts at one node.
    pub fn examine(&mut self, node: usize, meter: &mut Meter) -> Result<(), Expired> {
        let precedence = self.precedence;
        for &later in &precedence.after.direct[node] {
            let later = later as usize;
            // For a node with no precedences, the cuts from the start are those to the end.
            if node != 0 || !precedence.after.inner[later].is_empty() {
                self.examine_pair(node, later, meter);
                meter.advance(0)?;
            }
        }
        if node != 0 && node != precedence.len() - 1 && !precedence.is_free() {
            self.grow(node, meter);
        }
        Ok(())
    }

    fn examine_pair(&mut self, first: usize, second: usize, meter: &mut Meter) {
        let mut barred = self.precedence.before.closure.row(first).to_vec();
        bitset::unite(&mut barred, self.precedence.after.closure.row(second));
        self.residual.copy_from_slice(&self.capacity);
        meter.charge(60 + self.capacity.len() / 8);
        let (mut seen, mut flow) = (barred.clone(), 0.0);
        // Wide paths first: most of the flow takes few of them.
        for least in [0.2, 0.03, TRICKLE] {
            while self.search(first, second, false, least, &barred, &mut seen, meter) {
                let back = std::iter::successors(Some(self.via[second]), |half| {
                    (half.other as usize != first).then(|| self.via[half.other as usize])
                });
                let pushed = back.clone().map(|half| self.residual[half.id as usize]).fold(1.0, f32::min);
                for half in back {
                    self.residual[half.id as usize] -= pushed;
                    self.residual[half.id as usize ^ 1] += pushed;
                }
                flow += pushed;
                if flow >= self.enough {
                    return;
                }
            }
        }
        for (near, far, backward) in [(first, second, false), (second, first, true)] {
            self.search(near, far, backward, TRICKLE, &barred, &mut seen, meter);
            bitset::subtract(&mut seen, &barred);
            self.consider(Cut::around(self.precedence, &seen, far, backward), meter);
        }
    }

    /// Marks what `from` reaches by halves with at least `least` to spare, and says whether that is `to`.
    #[expect(clippy::too_many_arguments)]
    fn search(&mut self, from: usize, to: usize, backward: bool, least: f32, barred: &[u64], seen: &mut [u64], meter: &mut Meter) -> bool {
        seen.copy_from_slice(barred);
        bitset::insert(seen, from);
        self.queue.clear();
        self.queue.push(from as u32);
        let mut next = 0;
        while let Some(&node) = self.queue.get(next) {
            next += 1;
            meter.charge(10 + 3 * self.halves[node as usize].len());
            for half in &self.halves[node as usize] {
                let other = half.other as usize;
                if self.residual[half.id as usize ^ usize::from(backward)] >= least && !bitset::contains(seen, other) {
                    self.via[other] = Half { other: node, id: half.id };
                    if other == to {
                        return true;
                    }
                    bitset::insert(seen, other);
                    self.queue.push(half.other);
                }
            }
        }
        false
    }

    /// Grows a set by the node that exchanges most flow with it, and tests the cuts out of it and into it.
    fn grow(&mut self, seed: usize, meter: &mut Meter) {
        let (precedence, n) = (self.precedence, self.precedence.len());
        let mut inside = vec![0; n.div_ceil(64)];
        let mut skipped = [inside.clone(), inside.clone()];
        let (mut members, mut frontier): (_, Vec<(u32, f32)>) = (Vec::new(), vec![(seed as u32, 0.0)]);
        let mut best = [(self.enough, 0); 2];
        while members.len() < tune!("GROW", 16.0) as usize {
            let Some(closest) = (0..frontier.len()).max_by(|&a, &b| frontier[a].1.total_cmp(&frontier[b].1)) else { break };
            let node = frontier.swap_remove(closest).0 as usize;
            members.push(node);
            bitset::insert(&mut inside, node);
            for half in self.halves[node].iter().filter(|half| !bitset::contains(&inside, half.other as usize)) {
                let flow = self.capacity[half.id as usize & !1];
                match frontier.iter_mut().find(|known| known.0 == half.other) {
                    Some(known) => known.1 += flow,
                    None if half.other != 0 && half.other as usize != n - 1 => frontier.push((half.other, flow)),
                    None => {}
                }
            }
            for (side, (skipped, best)) in skipped.iter_mut().zip(&mut best).enumerate() {
                bitset::unite(skipped, precedence.sides(side == 1).0.closure.row(node));
                let kept = members.iter().filter(|&&member| !bitset::contains(skipped, member));
                let leaves = |half: &&Half| !bitset::contains(&inside, half.other as usize) && !bitset::contains(skipped, half.other as usize);
                let carried = kept.flat_map(|&member| &self.halves[member]).filter(leaves).map(|half| self.capacity[half.id as usize ^ side]).sum();
                if carried < best.0 {
                    *best = (carried, members.len());
                }
            }
            meter.charge(100 + 5 * members.len() * self.halves[node].len());
        }
        for ((_, size), (far, backward)) in best.into_iter().zip([(n - 1, false), (0, true)]).filter(|&((_, size), _)| size > 0) {
            inside.fill(0);
            members[..size].iter().for_each(|&member| bitset::insert(&mut inside, member));
            self.consider(Cut::around(precedence, &inside, far, backward), meter);
        }
    }

    fn consider(&mut self, cut: Cut, meter: &mut Meter) {
        let mut carried = 0.0;
        bitset::for_each(&cut.tails, |tail| {
            let crossing = self.halves[tail].iter().filter(|half| bitset::contains(&cut.heads, half.other as usize));
            carried += crossing.map(|half| self.capacity[half.id as usize]).sum::<f32>();
        });
        meter.charge(200 + self.capacity.len());
        if carried < self.enough {
            self.found.push((carried, cut));
        }
    }
}
