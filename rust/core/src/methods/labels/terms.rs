//! The label search for an objective with terms, where a path may end after any layer.
//!
//! A label is dropped if it cannot beat the best score, rank by rank. The beam keeps those with the lowest estimate of the
//! first rank that is not proved, so its bound is for that rank, and a pass that cuts nothing proves them all.

use std::ops::Range;

use super::beam::{Beam, Label, Step};
use super::dominance::Dominance;
use super::priced_walks::PricedWalks;
use crate::method::{Method, Report, Standing};
use crate::model::objective::Terms;
use crate::objective::estimates::{Estimates, Need};
use crate::objective::pricing::{Pricing, State};
use crate::objective::ranks::{Score, UNBOUNDED, WORST};
use crate::resources::resource::Excess;
use crate::support::budget::Meter;
use crate::support::ordinal::{from_ordinal, ordinal};
use crate::support::{NONE, bitset};

/// Its claim: where a proof is sure, while one is in reach, with detailed walks, while its own path is the best, and otherwise.
const SURE: f64 = 400.0;
const PROVING: f64 = 30.0;
const GUIDED: f64 = 14.0;
const LEADING: f64 = 1.0;
const LAGGING: f64 = 0.1;
/// A proof is sure with so many choices. It is in reach with so many, or if so large a share of the last pass's layers was not cut.
const FEWEST_CHOICES: usize = 18;
const FEW_CHOICES: usize = 23;
const MOSTLY_WHOLE: f64 = 0.5;
/// Where it is sure, the pass after this width cuts nothing.
const LAST_NARROW: usize = 256;
/// The width times the square of the nodes after which it prices walks, as easy problems are over by then, and that work for each tick of the passes.
const PRICED_AFTER: usize = 10_000;
const ASCENT: i64 = 10;

#[derive(Clone, Copy)]
struct Partial {
    state: State,
    steps: f64,
    lateness: f64,
}

impl Partial {
    #[inline]
    fn terms(&self) -> Terms {
        Terms { steps: self.steps, lateness: self.lateness, ..Terms::default() }
    }
}

/// A path that has just been extended by one way, with the score that it has so far.
struct Candidate {
    partial: Partial,
    score: Score,
    /// What the priced walks make of the rank in focus.
    estimate: f64,
    parent: u32,
}

pub struct TermLabels<'a> {
    pricing: &'a Pricing<'a>,
    estimates: &'a Estimates<'a>,
    beam: Beam<Partial>,
    /// The rank of this pass, and the score to beat.
    focus: usize,
    cutoff: Score,
    /// The choices without which no path beats that.
    is_required: Vec<bool>,
    /// Its own best score, and that path until it is reported.
    record: Score,
    found: Option<Vec<u32>>,
    is_hopeful: bool,
    is_spent: bool,
    /// Better estimates of one rank, once they have been tried for, and the ticks that they may take before the next pass.
    walks: Option<PricedWalks<'a>>,
    walks_tried: Option<usize>,
    credit: i64,
    /// Whether those alone are used, as the others would add too little for their time.
    trusts_walks: bool,
    /// Of the set in hand.
    dominance: Dominance<'a>,
    owed: f64,
    needs: Vec<Need>,
    heads: Vec<usize>,
    front: Vec<Candidate>,
}

impl<'a> TermLabels<'a> {
    pub fn new(pricing: &'a Pricing<'a>, estimates: &'a Estimates<'a>, memory: usize) -> Self {
        let count = pricing.visits.len();
        Self {
            pricing,
            estimates,
            // A set also holds the way by which its path began, which a round trip must end by.
            beam: Beam::new(count, count + pricing.visits.ways(0).len(), memory),
            focus: 0,
            cutoff: WORST,
            record: WORST,
            found: None,
            is_hopeful: true,
            is_spent: false,
            walks: None,
            walks_tried: None,
            credit: 0,
            trusts_walks: false,
            dominance: Dominance::new(pricing),
            owed: 0.0,
            is_required: vec![false; count],
            needs: vec![Need::Required; count],
            heads: Vec::new(),
            front: Vec::new(),
        }
    }

    /// Its claim before it has run.
    pub fn first_promise(pricing: &Pricing) -> f64 {
        match pricing.visits.len() {
            ..=FEWEST_CHOICES => SURE,
            ..=FEW_CHOICES => PROVING,
            _ => LEADING,
        }
    }

    /// Leaving out a choice may by itself cost more than the cutoff, on the rank in focus or on one that is proved.
    fn find_required(&mut self, focus: usize) {
        let Pricing { visits, ranks, .. } = self.pricing;
        for (choice, is_required) in self.is_required.iter_mut().enumerate() {
            let least = Terms {
                steps: -self.pricing.refunds(),
                skipped: visits.skip_prices[choice],
                ..Terms::default()
            };
            let is_too_dear =
                |rank: usize| ranks.is_below(rank, self.cutoff[rank], ranks.weights[rank].weigh(least));
            *is_required = visits.is_required(choice) || (0..=focus).any(is_too_dear);
        }
    }

    /// Works on the walks' prices while there is credit, and says whether that is over.
    fn ascend(&mut self, focus: usize, best: Option<&[u32]>, bounds: &mut Score, meter: &mut Meter) -> bool {
        let pricing = self.pricing;
        let cutoff = self.cutoff[focus];
        self.find_required(focus);
        let is_due = self.beam.width * pricing.len().pow(2) >= PRICED_AFTER
            && best.is_some()
            && pricing.resources.has_time;
        if is_due && self.walks_tried.replace(focus) != Some(focus) {
            self.walks = best.and_then(|best| PricedWalks::new(pricing, focus, best, meter).ok().flatten());
        }
        self.walks.take_if(|walks| walks.rank != focus);
        self.trusts_walks = self.walks.is_some() && pricing.ranks.count == 1 && !pricing.has_deadlines();
        let Some(walks) = &mut self.walks else { return true };
        while self.credit > 0 && !walks.has_converged() {
            if meter.done() {
                return false;
            }
            let before = meter.spent;
            bounds[focus] = bounds[focus].max(walks.ascend(cutoff, &self.is_required, meter));
            self.credit -= (meter.spent - before) as i64;
        }
        bounds[focus] = bounds[focus].max(walks.fix(cutoff, &self.is_required, meter));
        true
    }

    fn begin_pass(&mut self, focus: usize) {
        let Self { pricing, beam, .. } = self;
        let count = pricing.visits.len();
        let ways = pricing.visits.ways(0);
        let words = (count + ways.len()).div_ceil(64);
        beam.begin(ways.filter_map(|way| {
            let (state, excess) = pricing.first(way);
            let mut set = vec![0; words];
            bitset::insert(&mut set, count + if pricing.encoding.problem.round_trip { way } else { 0 });
            let partial = Partial { state, steps: 0.0, lateness: pricing.lateness(way, state.begin) };
            (excess == Excess::NONE).then_some((way as u32, set, partial))
        }));
        beam.bound = i64::MIN;
        if count <= FEWEST_CHOICES && beam.width > LAST_NARROW {
            beam.widen_fully();
        }
        self.focus = focus;
    }

    /// Finds what a set leaves of each choice, and returns the highest stage in it.
    fn survey(&mut self, set: u32) -> u32 {
        let visits = &self.pricing.visits;
        let visited = self.beam.now.sets.get(set);
        let has = |&choice: &u32| bitset::contains(visited, choice as usize);
        let staged = visits.stages.members.items.iter().rev().find(|choice| has(choice));
        let reached = staged.map_or(0, |&choice| visits.stages.of[choice as usize]);
        for (choice, need) in self.needs.iter_mut().enumerate() {
            *need = if bitset::contains(visited, choice) {
                Need::Visited
            } else if self.is_required[choice] || visits.bundles.mates(choice).iter().any(has) {
                Need::Required
            } else if visits.stages.of[choice] < reached {
                Need::Lost
            } else {
                Need::Optional
            };
        }
        if let Some(walks) = &self.walks {
            let left = self.needs.iter().enumerate().filter(|(_, need)| **need != Need::Visited);
            self.owed = left.map(|(choice, &need)| walks.owed(choice, need == Need::Required)).sum();
        }
        reached
    }

    /// Whether the rules let a choice be next after the set in hand, which ends in another.
    #[inline]
    fn may_follow(&self, tail: usize, head: usize, reached: u32) -> bool {
        let visits = &self.pricing.visits;
        let is = |need: Need| move |&choice: &u32| self.needs[choice as usize] == need;
        let may_part = || {
            !visits.groups.mates(tail).iter().any(is(Need::Required))
                && !visits.groups.mates(head).iter().any(is(Need::Visited))
        };
        visits.before[head].iter().all(is(Need::Visited))
            && visits.stages.of[head] >= reached
            && (visits.groups.joins(tail, head) || may_part())
    }

    /// Whether visiting a choice now leaves no place for one that is required.
    #[inline]
    fn shuts_out(&self, head: usize) -> bool {
        let visits = &self.pricing.visits;
        let is_waiting =
            |&choice: &u32| choice as usize != head && self.needs[choice as usize] == Need::Required;
        if head == visits.closing as usize {
            return (0..visits.len() as u32 - 1).any(|choice| is_waiting(&choice));
        }
        let stage = visits.stages.of[head];
        stage != NONE
            && visits.stages.members.items[..visits.stages.members.range(stage as usize).start]
                .iter()
                .any(is_waiting)
    }

    /// Extends the labels of one set, and ends their paths where nothing more is required.
    fn extend(&mut self, range: Range<usize>, meter: &mut Meter) {
        let visits = &self.pricing.visits;
        let last = visits.len() - 1;
        let set = self.beam.now.labels[range.start].set;
        let reached = self.survey(set);
        let mut work = 60 + 6 * last;
        if !self.needs[..last].contains(&Need::Required) {
            self.close(range.clone(), reached);
            work += 30 * range.len();
        }
        let is_closed = self.needs.get(visits.closing as usize) == Some(&Need::Visited);
        work += self.list_heads(range.clone());
        let now = self.beam.now.labels[range.clone()].iter().map(|label| label.state.state.begin).min();
        self.dominance.survey(&self.needs, now.unwrap_or(0));
        for at in (0..self.heads.len()).filter(|_| !is_closed) {
            let head = self.heads[at];
            let need = self.needs[head];
            if self.shuts_out(head) {
                continue;
            }
            self.dominance.go_to(head, need);
            let begun = self.beam.next.labels.len();
            for way in visits.ways(head) {
                work += self.gather(range.clone(), way, reached);
                self.needs[head] = Need::Visited;
                work += self.admit(way);
                self.needs[head] = need;
            }
            if self.beam.next.labels.len() > begun {
                let longer = self.beam.next.sets.with(self.beam.now.sets.get(set), head);
                self.beam.next.labels[begun..].iter_mut().for_each(|label| label.set = longer);
                work += 40;
            }
        }
        meter.charge(work);
    }

    /// Lists the choices that are worth a look from some labels, and returns about what that took. The priced walks turn
    /// most of them down, in a loop that does nothing else.
    fn list_heads(&mut self, range: Range<usize>) -> usize {
        let Self { pricing, needs, heads, .. } = self;
        let left =
            (1..needs.len() - 1).filter(|&head| matches!(needs[head], Need::Required | Need::Optional));
        heads.clear();
        heads.extend(left);
        let Some(walks) = self.walks.as_ref().filter(|_| !pricing.visits.has_ways()) else { return 0 };
        let weights = pricing.ranks.weights[self.focus];
        let limit = from_ordinal(self.beam.limit.min(ordinal(self.cutoff[self.focus])));
        let labels = &self.beam.now.labels[range];
        let work = 5 * heads.len() * labels.len();
        heads.retain(|&head| {
            let owed = self.owed - walks.owed(head, needs[head] == Need::Required);
            labels.iter().any(|label| {
                let tail = label.node as usize;
                let begin = (label.state.state.begin + pricing.time(tail, head))
                    .max(pricing.resources.windows.earliest[head]);
                let steps = if weights.steps > 0.0 {
                    weights.steps * (label.state.steps + pricing.cost(tail, head))
                } else {
                    0.0
                };
                steps
                    + weights.lateness * (label.state.lateness + pricing.lateness(head, begin))
                    + owed
                    + walks.onward(head, begin)
                    <= limit
            })
        });
        work
    }

    /// A label's path with one more way, unless that breaks a rule.
    #[inline]
    fn longer(&self, label: &Label<Partial>, way: usize, reached: u32) -> Option<Partial> {
        let pricing = self.pricing;
        let tail = label.node as usize;
        let cost = pricing.cost(tail, way);
        let (state, excess) = pricing.extend(label.state.state, tail, way);
        let is_allowed = cost < f64::INFINITY
            && excess == Excess::NONE
            && self.may_follow(pricing.visits.choice(tail), pricing.visits.choice(way), reached);
        let lateness = label.state.lateness + pricing.lateness(way, state.begin);
        is_allowed.then_some(Partial { state, steps: label.state.steps + cost, lateness })
    }

    /// Puts into the front the extensions by a way that no other dominates. Returns about what that took.
    #[inline]
    fn gather(&mut self, range: Range<usize>, way: usize, reached: u32) -> usize {
        let ranks = &self.pricing.ranks;
        let head = self.pricing.visits.choice(way);
        let owed = self
            .walks
            .as_ref()
            .map_or(0.0, |walks| self.owed - walks.owed(head, self.needs[head] == Need::Required));
        let limit = from_ordinal(self.beam.limit.min(ordinal(f64::INFINITY)));
        let mut work = 0;
        self.front.clear();
        for parent in range {
            work += 14;
            let Some(partial) = self.longer(&self.beam.now.labels[parent], way, reached) else { continue };
            let mut estimate = f64::NEG_INFINITY;
            if let Some(walks) = &self.walks {
                estimate = ranks.weights[self.focus].weigh(partial.terms())
                    + owed
                    + walks.onward(way, partial.state.begin);
                if estimate >= limit || estimate > self.cutoff[self.focus] {
                    continue;
                }
            }
            work += 8 + 3 * self.front.len();
            let new =
                Candidate { partial, score: ranks.score(partial.terms()), estimate, parent: parent as u32 };
            let beats = |a: &Candidate, b: &Candidate| {
                self.dominance.holds((a.partial.state, &a.score), (b.partial.state, &b.score))
            };
            if !self.front.iter().any(|known| beats(known, &new)) {
                self.front.retain(|known| !beats(&new, known));
                self.front.push(new);
            }
        }
        work
    }

    /// Makes labels of the front's paths that may beat the cutoff. Returns about what that took.
    #[inline]
    fn admit(&mut self, way: usize) -> usize {
        for &Candidate { partial, parent, mut score, estimate } in &self.front {
            if !self.trusts_walks {
                let Some(floor) = self.estimates.whole(way, partial.state, &self.needs, partial.terms())
                else {
                    continue;
                };
                score = floor.score;
            }
            let estimate = if self.trusts_walks { estimate } else { estimate.max(score[self.focus]) };
            score[self.focus] =
                if self.pricing.ranks.is_whole(self.focus) { estimate.ceil() } else { estimate };
            if !self.pricing.ranks.is_better(&score, &self.cutoff) {
                continue;
            }
            let estimate = ordinal(estimate);
            if estimate < self.beam.limit {
                // Of those that tie, the ones with more time left are kept.
                let weight = partial.state.begin;
                self.beam.next.labels.push(Label {
                    set: NONE,
                    node: way as u32,
                    parent,
                    weight,
                    estimate,
                    state: partial,
                });
            }
        }
        self.front.len() * if self.trusts_walks { 10 } else { self.estimates.ticks() }
    }

    /// Ends the paths of some labels, and keeps the best that beats the cutoff.
    fn close(&mut self, range: Range<usize>, reached: u32) {
        let pricing = self.pricing;
        let count = pricing.visits.len();
        let visited = self.beam.now.sets.get(self.beam.now.labels[range.start].set);
        let first = pricing.visits.ways(0).find(|way| bitset::contains(visited, count + way)).unwrap_or(0);
        let skipped = pricing.skipped(|choice| choice == count - 1 || self.needs[choice] == Need::Visited);
        for (at, way) in range.flat_map(|at| pricing.visits.endings(first).map(move |way| (at, way))) {
            let Some(whole) = self.longer(&self.beam.now.labels[at], way, reached) else { continue };
            let terms = Terms { skipped, finish: pricing.finish(way, whole.state.begin), ..whole.terms() };
            let score = pricing.ranks.score(terms);
            if pricing.ranks.is_better(&score, &self.cutoff) {
                self.cutoff = score;
                self.record = score;
                self.found = Some([self.beam.path_to(at as u32), vec![way as u32]].concat());
            }
        }
    }

    /// Adds to some bounds what a pass has shown.
    fn end_pass(&mut self, bounds: &mut Score) {
        let count = self.pricing.visits.len();
        self.is_hopeful = count <= FEW_CHOICES || self.beam.whole_share() >= MOSTLY_WHOLE;
        self.is_spent = self.beam.is_widest();
        if self.beam.bound == i64::MAX {
            *bounds = self.cutoff;
        } else {
            let bound = from_ordinal(self.beam.bound).min(self.cutoff[self.focus]);
            bounds[self.focus] = bounds[self.focus].max(bound);
        }
    }
}

impl Method for TermLabels<'_> {
    fn promise(&self, standing: &Standing) -> f64 {
        let ranking = standing.ranked();
        match self.is_hopeful {
            _ if self.is_spent && ranking.focus() == self.focus => 0.0,
            _ if self.pricing.visits.len() <= FEW_CHOICES => Self::first_promise(self.pricing),
            _ if self.walks.is_some() => {
                if self.walks.as_ref().is_some_and(PricedWalks::is_detailed) {
                    GUIDED
                } else {
                    LEADING
                }
            }
            true => LEADING,
            false if self.walks_tried.is_none() && self.pricing.resources.has_time => LEADING,
            false if ranking.ranks.is_better(&ranking.score, &self.record) => LAGGING,
            false => LEADING,
        }
    }

    fn run(&mut self, standing: &Standing, meters: &mut [Meter]) -> Report {
        let meter = &mut meters[0];
        let ranking = standing.ranked();
        if ranking.ranks.is_better(&ranking.score, &self.cutoff) {
            self.cutoff = ranking.score;
        }
        let mut bounds = UNBOUNDED;
        if self.beam.depth() == 0 && self.ascend(ranking.focus(), standing.best, &mut bounds, meter) {
            self.begin_pass(ranking.focus());
        }
        let before = meter.spent;
        while self.beam.depth() > 0 && !meter.done() {
            match self.beam.step(i64::MAX, meter) {
                Step::Extend(labels) => self.extend(labels, meter),
                Step::Finished(_) => self.end_pass(&mut bounds),
                Step::Busy => {}
            }
        }
        self.credit += ASCENT * (meter.spent - before) as i64;
        Report { paths: self.found.take().into_iter().collect(), bounds: Some(bounds), ..Report::default() }
    }
}
