//! The cut tree's root for long paths: on a few arcs at each node, and with cuts round a few nodes each.
//!
//! An assignment on some of the arcs bounds nothing. So each round prices all the others, takes off the bound what
//! they could save, and lets in those that are nearly worth using.

use super::relaxation::{BYTES_PER_ARC, Multipliers, Relaxation, SCALED_BITS, scale_for};
use super::subproblem::{AT_SPARSE_ROOT, Subproblem};
use crate::cuts::prices::Scale;
use crate::kilter::neighbours::Neighbours;
use crate::method::{GraphMethod, Report, View};
use crate::model::matrix::{Arc, FORBIDDEN};
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;

/// The arcs out of each node at the start, and the most that a round adds.
const FIRST_ARCS: usize = 8;
const MOST_ADDED: usize = 10;
/// Above every assignment that is worth working on, since the cutoff has [`SCALED_BITS`].
const CEILING: i64 = 4 << SCALED_BITS;
/// The ticks for each node until it gains on other bounds. It does not begin with less than so many times that left.
const YOUTH: f64 = 3e5;
const LEAST_ROOM: f64 = 5.0;
/// It sits out while the gap is below this share of the cost.
const LEAST_GAP: f64 = 0.02;
/// Its claim in its youth, and what a round that closed the whole gap would add.
const PROMISE_IF_YOUNG: f64 = 10.0;
const PROMISE_OF_CLOSING: f64 = 200.0;

pub struct SparseRoot<'a> {
    neighbours: &'a Neighbours,
    memory: usize,
    scale: Scale,
    /// `None` before the first round, and after the last.
    root: Option<Subproblem>,
    /// Only lighter paths are looked for.
    cutoff: i64,
    proved: i64,
    /// A running mean of the share of the gap that a round closes.
    closed: f64,
    spent: u64,
}

impl<'a> SparseRoot<'a> {
    pub fn new(neighbours: &'a Neighbours, memory: usize) -> Self {
        let scale = Scale::default();
        Self { neighbours, memory, scale, root: None, cutoff: 0, proved: 0, closed: 0.0, spent: 0 }
    }

    fn most_arcs(&self) -> usize {
        self.memory / BYTES_PER_ARC
    }

    /// The best path's arcs are among the first, so that there is an assignment.
    fn begin(&mut self, view: &View) -> Subproblem {
        let n = view.graph.len();
        self.cutoff = view.cutoff;
        self.scale = scale_for(self.cutoff);
        let mut succ = vec![0; n];
        view.best.unwrap_or_default().windows(2).for_each(|step| succ[step[0] as usize] = step[1]);
        let mut arcs = Lists::default();
        for (tail, &next) in succ.iter().enumerate() {
            let near = self.neighbours.out[tail].iter().take(FIRST_ARCS).map(|arc| arc.node);
            let heads = near.filter(|&head| head != next).chain([next]);
            let weighed = heads.map(|node| Arc { weight: view.weight(tail, node as usize), node });
            let usable = weighed.filter(|arc| arc.weight < FORBIDDEN);
            arcs.push(usable.map(|arc| Arc { weight: self.scale.up(arc.weight), ..arc }));
        }
        let multipliers = Multipliers::first(view.graph, self.scale.up(self.cutoff) as f64);
        Subproblem::new(arcs, multipliers, 0, self.memory)
    }

    /// Prices the arcs that the relaxation lacks, and gives it the lightest that there is memory for.
    /// Returns the most that they could all save.
    fn price_in(&self, relaxation: &mut Relaxation, view: &View, meter: &mut Meter) -> Result<i128, Expired> {
        let n = view.graph.len();
        let margin = (AT_SPARSE_ROOT.reach * relaxation.multipliers.temperature) as i64;
        let [of_tails, of_heads] = relaxation.most_discounts(meter);
        let most_of_heads = of_heads.iter().copied().max().unwrap_or(0);
        let room = self.most_arcs().saturating_sub(relaxation.arcs.items.len());
        let most_added = MOST_ADDED.min(room / n);
        let mut arcs = Lists::default();
        let mut listed_from = vec![usize::MAX; n];
        let mut lacking = Vec::new();
        let mut saving = 0;
        for (tail, &of_tail) in of_tails.iter().enumerate() {
            let listed = &relaxation.arcs[tail];
            listed.iter().for_each(|arc| listed_from[arc.node as usize] = tail);
            let heaviest = (margin + of_tail + most_of_heads).clamp(0, CEILING);
            let limit = self.scale.down(heaviest).min(self.cutoff);
            for (head, &weight) in
                view.graph.weights.row(tail).iter().enumerate().filter(|each| *each.1 < limit)
            {
                let weight = self.scale.up(weight);
                if weight - of_tail - of_heads[head] < margin && listed_from[head] != tail {
                    let reduced = relaxation.reduced(tail, head, weight, meter);
                    lacking
                        .extend((reduced < margin).then_some((reduced, Arc { weight, node: head as u32 })));
                }
            }
            lacking.sort_unstable();
            saving += lacking.first().map_or(0, |&(reduced, _)| i128::from(-reduced.min(0)));
            arcs.push(listed.iter().copied().chain(lacking.drain(..).take(most_added).map(|each| each.1)));
            meter.advance(n + 4 * listed.len())?;
        }
        debug_assert!(arcs.items.len() <= self.most_arcs());
        relaxation.arcs = arcs;
        Ok(saving)
    }

    /// Returns the root unless it has settled.
    fn round(
        &mut self,
        mut root: Subproblem,
        view: &View,
        meter: &mut Meter,
    ) -> Result<Option<Subproblem>, Expired> {
        if !root.evaluate(CEILING, meter)? {
            return Ok(None);
        }
        let saving = self.price_in(&mut root.relaxation, view, meter)?;
        let bound = self.scale.down((i128::from(root.last) - saving).max(0) as i64);
        let known = self.proved.max(view.bound);
        self.closed +=
            ((bound - known).max(0) as f64 / (view.cutoff - known).max(1) as f64 - self.closed) / 4.0;
        self.proved = self.proved.max(bound);
        let gap = self.scale.up((view.cutoff - self.proved).max(1)) as f64;
        let is_settled = root.improve(view.graph.precedence, gap, &AT_SPARSE_ROOT, meter)?;
        Ok((!is_settled).then_some(root))
    }
}

impl GraphMethod for SparseRoot<'_> {
    fn promise(&self, view: &View) -> f64 {
        let youth = YOUTH * view.graph.len() as f64;
        let can_go_on = if self.spent == 0 {
            let has_room = (FIRST_ARCS + 1) * view.graph.len() <= self.most_arcs();
            has_room && view.best.is_some() && view.left > LEAST_ROOM * youth
        } else {
            self.root.is_some()
        };
        let cost = view.cutoff as f64 + view.graph.base as f64;
        if !can_go_on || ((view.cutoff - view.bound) as f64) < LEAST_GAP * cost {
            return 0.0;
        }
        PROMISE_IF_YOUNG / (1.0 + (self.spent as f64 / youth).powi(2)) + PROMISE_OF_CLOSING * self.closed
    }

    fn run(&mut self, view: &View, meters: &mut [Meter]) -> Report {
        let meter = &mut meters[0];
        if self.spent == 0 {
            self.root = Some(self.begin(view));
            meter.charge(50 * view.graph.len());
        }
        while !meter.done()
            && let Some(root) = self.root.take()
        {
            // The root is lost when time or room runs out.
            self.root = self.round(root, view, meter).ok().flatten();
        }
        self.spent += meter.spent;
        Report { bound: self.proved, ..Report::default() }
    }
}
