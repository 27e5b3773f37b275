//! A population of tours, in which each is replaced by its best child. It starts afresh when it has converged.

use fastrand::Rng;

use super::crossover::Crossover;
use super::field::Field;
use super::fitting::Fitter;
use super::improver::Improver;
use super::seeding::{grow, kick};
use super::tour::{NOISE, Tour};
use crate::method::{Method, Report, Standing};
use crate::support::budget::Meter;
use crate::support::lanes::Lanes;

/// The size of the first population: this over the nodes, within the limits. Each later one is so many times larger.
const NODES_IN_ALL: f64 = 30_000.0;
const SMALLEST: f64 = 4.0;
const LARGEST_FIRST: f64 = 20.0;
const GROWTH: f64 = 1.3;
/// The children of one tour in a generation: by crossover, and by a kick.
const CROSSINGS: usize = 12;
const KICKS: usize = 4;
/// A population has converged after so many generations in which its best tour has not gained, and one more for so many
/// nodes.
const PATIENCE: usize = 25;
const NODES_PER_PATIENCE: usize = 20;
/// The most of what is left of the limit that its first tours take, and the share of that left at which it begins to
/// shrink.
const SEEDING_SHARE: f64 = 0.25;
const SHRINKING_FROM: f64 = 0.5;
/// A child is fitted if it lacks no more than so many ordinary gains.
const HOPE: f64 = 2.0;
/// What is left of the budget counts for this share of its price.
const SLACK_WORTH: f64 = 0.3;
/// Its claim, and that once the first rank is proved.
const PROMISE: f64 = 60.0;
const AFTERWARDS: f64 = 2.0;

struct Member {
    tour: Tour,
    margin: Vec<u32>,
}

struct Lane<'a> {
    improver: Improver<'a>,
    fitter: Fitter,
    crossover: Crossover,
    rng: Rng,
    members: Vec<Member>,
    size: f64,
    /// The member whose turn it is, the generations since the best gained, and what that costs.
    next: usize,
    stale: usize,
    least: f64,
    /// The share of the limit that was used when this population began, and whether the search's best has joined it.
    began: f64,
    has_best: bool,
    is_full: bool,
    child: Tour,
    best: Option<Tour>,
    is_news: bool,
}

impl<'a> Lane<'a> {
    fn new(field: &'a Field<'a>, rng: Rng) -> Self {
        Self {
            improver: Improver::new(field),
            fitter: Fitter::new(field.len()),
            crossover: Crossover::new(field.len()),
            rng,
            members: Vec::new(),
            size: (NODES_IN_ALL / field.len() as f64).clamp(SMALLEST, LARGEST_FIRST),
            next: 0,
            stale: 0,
            least: f64::INFINITY,
            began: 0.0,
            has_best: false,
            is_full: false,
            child: Tour::default(),
            best: None,
            is_news: false,
        }
    }

    /// Keeps the improver's tour if it is the best so far.
    fn note(&mut self) {
        let Improver { field, tour, .. } = &self.improver;
        if self.best.as_ref().is_none_or(|best| tour.is_better(best, field)) {
            self.best = Some(tour.clone());
            self.is_news = true;
        }
    }

    /// Makes a member of the improver's tour.
    fn member(&mut self) -> Member {
        let margin = self.fitter.margin(&mut self.improver);
        Member { tour: self.improver.tour.clone(), margin }
    }

    /// Adds the improver's tour to the population, once it is fitted and has traded its nodes at its own price.
    fn admit(&mut self) {
        for round in 0..3 {
            self.improver.descend(round > 0 || self.improver.field.budget == f64::INFINITY);
            if !self.fitter.fit(&mut self.improver, &[]) {
                self.stale += 1;
                return;
            }
            self.note();
            self.fitter.margin(&mut self.improver);
            for at in (0..self.improver.tour.path.len()).filter(|_| round < 2) {
                self.improver.touch(self.improver.tour.path[at]);
            }
        }
        let member = self.member();
        self.members.push(member);
    }

    /// Gives the member whose turn it is some children, of which the best takes its place if it is better.
    fn breed(&mut self, meter: &mut Meter) {
        let field = self.improver.field;
        let at = self.next;
        let price = SLACK_WORTH * self.members[at].tour.price;
        let fitness = |tour: &Tour| tour.cost(field) + price * (tour.length + tour.durations);
        let mate = (at + 1) % self.members.len();
        self.crossover.pair(&self.members[at].tour, &self.members[mate].tour, &mut self.rng);
        meter.charge(12 * field.len());
        let mut rings: Vec<_> = (0..self.crossover.rings.len()).collect();
        self.rng.shuffle(&mut rings);
        let crossings = rings.len().min(CROSSINGS);
        let of_mate = fitness(&self.members[mate].tour);
        let before = fitness(&self.members[at].tour);
        let mut least = before - NOISE * before.abs();
        let mut has_child = false;
        for trial in 0..crossings + KICKS {
            let parent = &self.members[at];
            self.improver.load(&parent.tour);
            match rings[..crossings].get(trial) {
                Some(&ring) => self.crossover.child(ring, &parent.tour, &mut self.improver),
                None => kick(&mut self.improver, &mut self.rng),
            }
            self.improver.descend(self.rng.bool() || field.budget == f64::INFINITY);
            // At the parent's price, most are too poor for their fitting to be worth its time.
            let at_price =
                |tour: &Tour| tour.cost(field) + parent.tour.price * (tour.length + tour.durations);
            let hope = HOPE * parent.tour.gain / parent.tour.path.len() as f64;
            if at_price(&self.improver.tour) < at_price(&parent.tour) + hope
                && self.fitter.fit(&mut self.improver, &parent.margin)
            {
                let value = fitness(&self.improver.tour);
                self.note();
                // A child that is just its other parent would only make the population more alike.
                if value < least && (value - of_mate).abs() > NOISE * value.abs() {
                    least = value;
                    has_child = true;
                    self.child.clone_from(&self.improver.tour);
                }
            }
            meter.charge(200 + self.improver.take_ticks());
            if meter.expired() {
                return;
            }
        }
        if has_child {
            self.improver.load(&self.child);
            self.members[at] = self.member();
        }
    }

    fn end_generation(&mut self, standing: &Standing) {
        let field = self.improver.field;
        self.members.sort_by(|a, b| a.tour.cost(field).total_cmp(&b.tour.cost(field)));
        let least = self.members[0].tour.cost(field);
        self.stale = if least < self.least { 0 } else { self.stale + 1 };
        self.least = self.least.min(least);
        // It shrinks as the limit nears, so that it has converged by then.
        let left = (1.0 - standing.used) / (1.0 - self.began).max(f64::MIN_POSITIVE);
        self.members.truncate(((self.size * (left / SHRINKING_FROM).min(1.0)) as usize).max(2));
        self.rng.shuffle(&mut self.members);
        self.next = 0;
        if self.stale < PATIENCE + field.len() / NODES_PER_PATIENCE {
            return;
        }
        if let Some(best) = standing.best.filter(|_| !std::mem::replace(&mut self.has_best, true)) {
            self.improver.load(&Tour::new(field, best, 0.0));
            if self.improver.tour.cost(field) < self.least {
                let member = self.member();
                self.members.push(member);
                self.stale /= 2;
                return;
            }
        }
        self.members.clear();
        self.size *= GROWTH;
        self.stale = 0;
        self.least = f64::INFINITY;
        self.began = standing.used;
        self.has_best = false;
        self.is_full = false;
    }

    fn run(&mut self, standing: &Standing, meter: &mut Meter) -> Option<Vec<u32>> {
        while !meter.done() {
            if !self.is_full {
                if grow(&mut self.improver, &mut self.rng, meter).is_ok() {
                    self.admit();
                }
                let is_late = self.members.len() >= 2
                    && standing.used - self.began > SEEDING_SHARE * (1.0 - self.began);
                self.is_full = is_late || self.members.len() >= self.size as usize;
            } else if self.next < self.members.len() {
                self.breed(meter);
                self.next += 1;
            } else {
                self.end_generation(standing);
            }
            meter.charge(self.improver.take_ticks());
        }
        self.best.as_ref().filter(|_| std::mem::take(&mut self.is_news)).map(|best| best.path.clone())
    }
}

pub struct Orienteering<'a> {
    field: &'a Field<'a>,
    lanes: Lanes<Lane<'a>>,
    rng: Rng,
}

impl<'a> Orienteering<'a> {
    pub const PROMISE: f64 = PROMISE;

    pub fn new(field: &'a Field<'a>, rng: Rng) -> Self {
        Self { field, lanes: Lanes::new(), rng }
    }
}

impl Method for Orienteering<'_> {
    fn lanes(&self) -> usize {
        usize::MAX
    }

    fn promise(&self, standing: &Standing) -> f64 {
        let is_in_vain = self.lanes.first().is_some_and(|lane| lane.best.is_none() && lane.stale > 0);
        if is_in_vain || standing.ranked().focus() > 0 { AFTERWARDS } else { PROMISE }
    }

    fn run(&mut self, standing: &Standing, meters: &mut [Meter]) -> Report {
        self.lanes.open(meters, |_, _| Lane::new(self.field, self.rng.fork()));
        let paths = self.lanes.run(meters, |lane, meter| lane.run(standing, meter));
        Report { paths: paths.into_iter().flatten().collect(), ..Report::default() }
    }
}
