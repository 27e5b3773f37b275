//! The label search for an objective with terms, where a path may end after any layer.
//!
//! A label is dropped if it cannot beat the best score, rank by rank. The beam keeps those with the lowest estimate of
//! the first rank that is not proved, so its bound is for that rank, and a pass that cuts nothing proves them all.

use std::ops::Range;

use super::beam::{Beam, Label, Step};
use super::dominance::Dominance;
use super::left::Left;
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

/// Its claim: where a proof is sure, while one is in reach, with detailed walks, while its own path is the best, and
/// otherwise.
const SURE: f64 = 400.0;
const PROVING: f64 = 30.0;
const GUIDED: f64 = 14.0;
const LEADING: f64 = 1.0;
const LAGGING: f64 = 0.1;
/// A proof is sure with so many choices. It is in reach with so many, or if so large a share of the last pass's layers
/// was not cut.
const FEWEST_CHOICES: usize = 18;
const FEW_CHOICES: usize = 23;
const MOSTLY_WHOLE: f64 = 0.5;
/// Where it is sure, the pass after this width cuts nothing.
const LAST_NARROW: usize = 256;
/// The width times the square of the nodes after which it prices walks, as easy problems are over by then, and that
/// work for each tick of the passes.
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
    /// Its own best score, and that path until it is reported.
    record: Score,
    found: Option<Vec<u32>>,
    is_hopeful: bool,
    is_spent: bool,
    /// Better estimates of one rank, once they have been tried for, and the ticks that they may take before the next
    /// pass.
    walks: Option<PricedWalks<'a>>,
    walks_tried: Option<usize>,
    walks_memory: usize,
    credit: i64,
    /// Whether those alone are used, as the others would add too little for their time.
    trusts_walks: bool,
    /// Of the set in hand.
    dominance: Dominance<'a>,
    owed: f64,
    left: Left<'a>,
    heads: Vec<usize>,
    front: Vec<Candidate>,
}

impl<'a> TermLabels<'a> {
    /// With no memory for them, it prices no walks.
    pub fn new(
        pricing: &'a Pricing<'a>,
        estimates: &'a Estimates<'a>,
        memory: usize,
        walks_memory: usize,
    ) -> Self {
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
            walks_memory,
            credit: 0,
            trusts_walks: false,
            dominance: Dominance::new(pricing),
            owed: 0.0,
            left: Left::new(pricing),
            heads: Vec::new(),
            front: Vec::new(),
        }
    }

    /// Its claim before it has run.
    pub fn first_promise(pricing: &Pricing) -> f64 {
        match pricing.visits.len() {
            count if count <= FEWEST_CHOICES => SURE,
            count if count <= FEW_CHOICES => PROVING,
            _ => LEADING,
        }
    }

    /// Works on the walks' prices while there is credit, and says whether that is over.
    fn ascend(&mut self, focus: usize, best: Option<&[u32]>, bounds: &mut Score, meter: &mut Meter) -> bool {
        let pricing = self.pricing;
        let cutoff = self.cutoff[focus];
        self.left.find_required(focus, &self.cutoff);
        let is_due = self.beam.width * pricing.len().pow(2) >= PRICED_AFTER
            && best.is_some()
            && pricing.resources.has_time;
        if is_due && self.walks_memory > 0 && self.walks_tried.replace(focus) != Some(focus) {
            self.walks = best.and_then(|best| {
                PricedWalks::new(pricing, focus, best, self.walks_memory, meter).ok().flatten()
            });
        }
        self.walks.take_if(|walks| walks.rank != focus);
        self.trusts_walks = self.walks.is_some() && pricing.ranks.count == 1 && !pricing.has_deadlines();
        let Some(walks) = &mut self.walks else { return true };
        while self.credit > 0 && !walks.has_converged() {
            if meter.done() {
                return false;
            }
            let before = meter.spent;
            bounds[focus] = bounds[focus].max(walks.ascend(cutoff, &self.left.is_required, meter));
            self.credit -= (meter.spent - before) as i64;
        }
        bounds[focus] = bounds[focus].max(walks.fix(cutoff, &self.left.is_required, meter));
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

    /// Extends the labels of one set, and ends their paths where nothing more is required.
    fn extend(&mut self, range: Range<usize>, meter: &mut Meter) {
        let visits = &self.pricing.visits;
        let last = visits.len() - 1;
        let set = self.beam.now.labels[range.start].set;
        self.left.survey(self.beam.now.sets.get(set));
        if let Some(walks) = &self.walks {
            let left = self.left.needs.iter().enumerate().filter(|(_, need)| **need != Need::Visited);
            self.owed = left.map(|(choice, &need)| walks.owed(choice, need == Need::Required)).sum();
        }
        let mut work = 60 + 6 * last;
        if !self.left.needs[..last].contains(&Need::Required) {
            self.close(range.clone());
            work += 30 * range.len();
        }
        let is_closed = self.left.needs.get(visits.closing as usize) == Some(&Need::Visited);
        work += self.list_heads(range.clone());
        let now = self.beam.now.labels[range.clone()].iter().map(|label| label.state.state.begin).min();
        self.dominance.survey(&self.left.needs, now.unwrap_or(0));
        for at in (0..self.heads.len()).filter(|_| !is_closed) {
            let head = self.heads[at];
            let need = self.left.needs[head];
            if self.left.shuts_out(head) {
                continue;
            }
            self.dominance.go_to(head, need);
            let begun = self.beam.next.labels.len();
            for way in visits.ways(head) {
                work += self.gather(range.clone(), way);
                self.left.needs[head] = Need::Visited;
                work += self.admit(way);
                self.left.needs[head] = need;
            }
            if self.beam.next.labels.len() > begun {
                let longer = self.beam.next.sets.with(self.beam.now.sets.get(set), head);
                self.beam.next.labels[begun..].iter_mut().for_each(|label| label.set = longer);
                work += 40;
            }
        }
        meter.charge(work);
    }

    /// Lists the choices that are worth a look from some labels, and returns about what that took. The priced walks
    /// turn most of them down, in a loop that does nothing else.
    fn list_heads(&mut self, range: Range<usize>) -> usize {
        let Self { pricing, left: Left { needs, .. }, heads, .. } = self;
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
    fn longer(&self, label: &Label<Partial>, way: usize) -> Option<Partial> {
        let pricing = self.pricing;
        let tail = label.node as usize;
        let cost = pricing.cost(tail, way);
        let (state, excess) = pricing.extend(label.state.state, tail, way);
        let is_allowed = cost < f64::INFINITY
            && excess == Excess::NONE
            && self.left.may_follow(pricing.visits.choice(tail), pricing.visits.choice(way));
        let lateness = label.state.lateness + pricing.lateness(way, state.begin);
        is_allowed.then_some(Partial { state, steps: label.state.steps + cost, lateness })
    }

    /// Puts into the front the extensions by a way that no other dominates. Returns about what that took.
    #[inline]
    fn gather(&mut self, range: Range<usize>, way: usize) -> usize {
        let ranks = &self.pricing.ranks;
        let head = self.pricing.visits.choice(way);
        let owed = self
            .walks
            .as_ref()
            .map_or(0.0, |walks| self.owed - walks.owed(head, self.left.needs[head] == Need::Required));
        let limit = from_ordinal(self.beam.limit.min(ordinal(f64::INFINITY)));
        let mut work = 0;
        self.front.clear();
        for parent in range {
            work += 14;
            let Some(partial) = self.longer(&self.beam.now.labels[parent], way) else { continue };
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
                let Some(floor) = self.estimates.whole(way, partial.state, &self.left.needs, partial.terms())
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
    fn close(&mut self, range: Range<usize>) {
        let pricing = self.pricing;
        let count = pricing.visits.len();
        let visited = self.beam.now.sets.get(self.beam.now.labels[range.start].set);
        let first = pricing.visits.ways(0).find(|way| bitset::contains(visited, count + way)).unwrap_or(0);
        let skipped =
            pricing.skipped(|choice| choice == count - 1 || self.left.needs[choice] == Need::Visited);
        for (at, way) in range.flat_map(|at| pricing.visits.endings(first).map(move |way| (at, way))) {
            let Some(whole) = self.longer(&self.beam.now.labels[at], way) else { continue };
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
        self.is_hopeful = self.beam.whole_share() >= MOSTLY_WHOLE;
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
        let leads = !ranking.ranks.is_better(&ranking.score, &self.record);
        let has_walks_to_try =
            self.walks_memory > 0 && self.walks_tried.is_none() && self.pricing.resources.has_time;
        if self.is_spent && ranking.focus() == self.focus {
            0.0
        } else if self.pricing.visits.len() <= FEW_CHOICES {
            Self::first_promise(self.pricing)
        } else if self.walks.as_ref().is_some_and(PricedWalks::is_detailed) {
            GUIDED
        } else if self.is_hopeful || leads || has_walks_to_try || self.walks.is_some() {
            LEADING
        } else {
            LAGGING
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
