//! Separation: finds cuts that a fractional assignment does not fill.
//!
//! For each pair of the precedence reduction, a unit of flow must get from the first node to the second
//! without their predecessors and successors. Where it cannot, the minimum cut gives a crossing. Where it
//! can, it must also do without the arcs that a full cut needs at another time, or that cut can be
//! lengthened. Sets grown greedily find crossings that only several nodes' precedences together give.

use std::sync::Arc;

use fastrand::Rng;

use super::max_flow::{Growth, Half, Support, Used};
use crate::cuts::cut::{Crossing, Cut, Membership};
use crate::prepare::precedence::Precedence;
use crate::support::bitset;
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;

/// Cuts that each pair tries to lengthen, at one more maximum flow each.
const RIVALS: usize = 3;
/// The time to grow a set rises with the square of this.
const LARGEST_GROWN: usize = 12;

pub struct Separator<'a> {
    precedence: &'a Precedence,
    support: Support,
    /// The cuts that are just full, and the arcs of each.
    full: Vec<Cut>,
    arcs_of: Lists<u32>,
    /// A cut that lacks less than this is not worth adding.
    least_lack: f32,
    /// The cuts found, each with what it lacks.
    pub found: Vec<(f32, Cut)>,
}

impl<'a> Separator<'a> {
    pub fn new(
        precedence: &'a Precedence,
        flows: impl Iterator<Item = Used>,
        full: Vec<Cut>,
        least_lack: f32,
        meter: &mut Meter,
    ) -> Self {
        let n = precedence.len();
        let support = Support::new(n, flows);
        let full = if precedence.is_free() { Vec::new() } else { full };
        let membership = Membership::new(n, full.iter());
        let mut members = Vec::new();
        meter.charge(membership.ticks());
        for (arc, index) in support.arcs.iter().zip(0..) {
            meter.charge(20 + 2 * membership.for_each(arc.tail, arc.head, |cut| members.push((cut, index))));
        }
        Self {
            precedence,
            support,
            arcs_of: Lists::group(full.len(), members.iter().copied()),
            full,
            least_lack,
            found: Vec::new(),
        }
    }

    /// Looks for cuts at one node.
    pub fn examine(&mut self, node: usize, rng: &mut Rng, meter: &mut Meter) -> Result<(), Expired> {
        let precedence = self.precedence;
        for later in precedence.after.direct[node].iter().map(|&later| later as usize) {
            // With no precedences, the cuts from the start are those to the end.
            if node != 0 || !precedence.is_free() {
                self.examine_pair(node, later, rng, meter);
                meter.advance(0)?;
            }
        }
        if node != 0 && node != precedence.len() - 1 && !precedence.is_free() {
            self.grow(node, meter);
        }
        Ok(())
    }

    fn examine_pair(&mut self, first: usize, second: usize, rng: &mut Rng, meter: &mut Meter) {
        let mut barred = self.precedence.before.closure.row(first).to_vec();
        bitset::unite(&mut barred, self.precedence.after.closure.row(second));
        self.support.reset(&barred, &[], meter);
        if !self.support.send(first, second, 1.0 - self.least_lack, meter) {
            return self.lengthen(&[], first, second, meter);
        }
        // The cuts most in this flow's way are the likeliest to block it.
        let mut rivals: Vec<(f32, usize)> = Vec::new();
        for (index, cut) in self.full.iter().enumerate() {
            let clashes = cut.iter().filter(|crossing| !crossing.avoids(first, second)).count();
            if clashes == 0 || (clashes == 1 && cut.len() > 1) {
                let shared: f32 =
                    self.arcs_of[index].iter().map(|&arc| self.support.sent(arc as usize)).sum::<f32>()
                        - clashes as f32;
                rivals
                    .extend((shared > self.least_lack).then(|| (shared.min(1.0) * (0.2 + rng.f32()), index)));
                meter.charge(self.arcs_of[index].len());
            }
        }
        meter.charge(8 * self.full.len());
        rivals.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, index) in rivals.into_iter().take(RIVALS) {
            let kept: Vec<_> =
                self.full[index].iter().filter(|crossing| crossing.avoids(first, second)).cloned().collect();
            let is_kept = |arc: Used| kept.iter().any(|crossing| crossing.holds(arc.tail, arc.head));
            let closed: Vec<_> = self.arcs_of[index]
                .iter()
                .copied()
                .filter(|&arc| is_kept(self.support.arcs[arc as usize]))
                .collect();
            let carried: f32 = closed.iter().map(|&arc| self.support.arcs[arc as usize].flow).sum();
            self.support.reset(&barred, &closed, meter);
            let enough = kept.len() as f32 + 1.0 - carried - self.least_lack;
            if enough > 0.0 && !self.support.send(first, second, enough, meter) {
                self.lengthen(&kept, first, second, meter);
            }
        }
    }

    /// Adds to `crossings` the one on each side of the minimum cut between two nodes.
    fn lengthen(&mut self, crossings: &[Arc<Crossing>], first: usize, second: usize, meter: &mut Meter) {
        for (near, far, backward) in [(first, second, false), (second, first, true)] {
            let crossing = Crossing::around(
                self.precedence,
                self.support.side(near, far, backward, meter),
                far,
                backward,
            );
            self.consider(crossings.iter().cloned().chain([Arc::new(crossing)]).collect(), meter);
        }
    }

    /// Grows a set by the node that exchanges most flow with it, and tests the ways out of it and into it.
    fn grow(&mut self, seed: usize, meter: &mut Meter) {
        let precedence = self.precedence;
        let n = self.precedence.len();
        let Support { arcs, halves, .. } = &self.support;
        let mut growth = Growth::new(&self.support, seed);
        let mut skipped = [growth.inside.clone(), growth.inside.clone()];
        let mut best = [(1.0 - self.least_lack, 0); 2];
        while growth.members.len() < LARGEST_GROWN
            && let Some(node) = growth.grow(meter)
        {
            let Growth { members, inside, .. } = &growth;
            for (side, (skipped, best)) in skipped.iter_mut().zip(&mut best).enumerate() {
                bitset::unite(skipped, precedence.sides(side == 1).0.closure.row(node));
                let is_beyond =
                    |node: usize| !bitset::contains(inside, node) && !bitset::contains(skipped, node);
                let crosses = |half: &&Half| half.id as usize % 2 == side && is_beyond(half.other as usize);
                let kept = members.iter().filter(|&&member| !bitset::contains(skipped, member));
                let carried = kept
                    .flat_map(|&member| &halves[member])
                    .filter(crosses)
                    .map(|half| arcs[half.id as usize / 2].flow)
                    .sum();
                if carried < best.0 {
                    *best = (carried, members.len());
                }
            }
            meter.charge(50 + 5 * members.len() * halves[node].len());
        }
        let Growth { members, mut inside, .. } = growth;
        for ((_, size), (far, backward)) in
            best.into_iter().zip([(n - 1, false), (0, true)]).filter(|&((_, size), _)| size > 0)
        {
            inside.fill(0);
            members[..size].iter().for_each(|&member| bitset::insert(&mut inside, member));
            self.consider([Arc::new(Crossing::around(precedence, &inside, far, backward))].into(), meter);
        }
    }

    fn consider(&mut self, cut: Cut, meter: &mut Meter) {
        let held = self
            .support
            .arcs
            .iter()
            .filter(|arc| cut.iter().any(|crossing| crossing.holds(arc.tail, arc.head)));
        let lack = cut.len() as f32 - held.map(|arc| arc.flow).sum::<f32>();
        meter.charge(500 + 3 * cut.len() * self.support.arcs.len());
        if lack > self.least_lack {
            self.found.push((lack, cut));
        }
    }
}
