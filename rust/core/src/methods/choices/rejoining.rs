//! Joining the stretches between the gaps of a tour in another order or direction, which no insertion could do.

use super::window::{Tour, Visit, Window};
use crate::support::NONE;
use crate::support::budget::Meter;

/// The stretches between so many gaps in their new order, each with whether it is reversed.
const PATTERNS: [&[(usize, bool)]; 6] = [
    &[(0, true)],
    &[(1, false), (0, false)],
    &[(1, true), (0, false)],
    &[(1, false), (0, true)],
    &[(0, true), (1, true)],
    &[(2, false), (1, false), (0, false)],
];

/// A pattern, and the positions after which it cuts.
#[derive(Clone, Copy)]
pub struct Rejoining {
    pattern: &'static [(usize, bool)],
    cuts: [usize; 4],
}

impl Rejoining {
    /// The cheapest among some rising gaps, and what it adds to the cost if the stretches cost the same backwards.
    pub fn cheapest(window: &Window, tour: &Tour, gaps: &[usize], meter: &mut Meter) -> Option<(i64, Self)> {
        let mut best: Option<(i64, Self)> = None;
        for subset in 3..1_u32 << gaps.len() {
            let mut cuts = [0; 4];
            let chosen = gaps.iter().enumerate().filter(|(at, _)| subset >> at & 1 == 1);
            cuts.iter_mut().zip(chosen).for_each(|(cut, (_, &gap))| *cut = gap);
            for pattern in
                PATTERNS.into_iter().filter(|pattern| pattern.len() + 1 == subset.count_ones() as usize)
            {
                let plan = Self { pattern, cuts };
                meter.charge(10 + 4 * window.graph.arcs.ticks());
                let found =
                    plan.rise(window, &tour.visits).filter(|&rise| best.is_none_or(|best| rise < best.0));
                best = found.map(|rise| (rise, plan)).or(best);
            }
        }
        best
    }

    fn rise(&self, window: &Window, visits: &[Visit]) -> Option<i64> {
        let arcs = window.graph.arcs;
        let cuts = &self.cuts[..=self.pattern.len()];
        let mut tail = visits[cuts[0]].way;
        let mut rise = -cuts.iter().map(|&cut| visits[cut].step).sum::<i64>();
        for &(stretch, is_reversed) in self.pattern {
            let mut ends = [visits[cuts[stretch] + 1].way, visits[cuts[stretch + 1]].way];
            if is_reversed {
                ends = [ends[1], ends[0]].map(|way| arcs.mirror(way));
                if !window.graph.is_reversible || ends.contains(&NONE) {
                    return None;
                }
            }
            rise += arcs.cost(tail, ends[0]);
            tail = ends[1];
        }
        Some(rise + arcs.cost(tail, visits[cuts[cuts.len() - 1] + 1].way))
    }

    /// Says whether the tour still obeys the rules between the items that it has.
    pub fn make(&self, window: &Window, tour: &mut Tour, moved: &mut Vec<Visit>, meter: &mut Meter) -> bool {
        let arcs = window.graph.arcs;
        let rules = window.graph.rules;
        let cuts = &self.cuts[..=self.pattern.len()];
        let span = cuts[0] + 1..cuts[cuts.len() - 1] + 1;
        let joined = |tour: &Tour| {
            let visits =
                tour.visits[span.start - 1..=span.end].windows(2).filter(|_| !rules.group.is_empty());
            let groups = visits.map(|two| [0, 1].map(|side| window.group(two[side].item)));
            groups.filter(|&[a, b]| a != NONE && a == b).count()
        };
        let joined_before = joined(tour);
        let mut seams = [cuts[0]; 4];
        moved.clear();
        for (seam, &(stretch, is_reversed)) in seams[1..].iter_mut().zip(self.pattern) {
            let first = moved.len();
            let visits = &tour.visits[cuts[stretch] + 1..=cuts[stretch + 1]];
            moved.extend(visits);
            *seam += moved.len();
            if is_reversed {
                // Each step stays with its arc, and the one that led out is the last again.
                let appended = &mut moved[first..];
                appended.reverse();
                for at in 0..appended.len() {
                    appended[at].way = arcs.mirror(appended[at].way);
                    if appended[at].way == NONE {
                        return false;
                    } else if at > 0 {
                        (appended[at - 1].step, appended[at].step) =
                            (appended[at].step, appended[at - 1].step);
                    }
                }
            }
        }
        tour.visits[span.clone()].copy_from_slice(moved);
        tour.renumber(span.clone());
        meter.charge(40 + 4 * span.len());
        let follows = |(visit, at): (&Visit, usize)| {
            window.before[usize::from(visit.item)].iter().all(|&earlier| tour.at(earlier) < Some(at))
        };
        let stages = moved.iter().map(|visit| window.stage(visit.item)).filter(|&stage| stage != NONE);
        if !((window.before.items.is_empty() || moved.iter().zip(span.clone()).all(follows))
            && (rules.stages == 0 || stages.is_sorted())
            && joined(tour) == joined_before)
        {
            return false;
        }
        if (arcs.encoding.points().is_none() || arcs.resources.is_some())
            && self.pattern.iter().any(|stretch| stretch.1)
        {
            meter.charge(span.len() * arcs.ticks());
            span.for_each(|at| tour.price(arcs, at));
        }
        seams.into_iter().for_each(|seam| tour.price(arcs, seam));
        true
    }
}
