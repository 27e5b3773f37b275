//! The methods that know only the steps, at work beside an objective with terms.
//!
//! They search two plain problems, in which every choice is visited. The *loose* one has no deadline that has a price, so its
//! bound on the steps holds for all paths if none may leave anything out. The *strict* one must keep those deadlines too, so
//! its bound holds once the ranks before are known to allow no lateness and nothing left out.

use super::incumbent::Incumbent;
use super::portfolio::{Pace, Portfolio};
use crate::method::{Method, Report, Standing};
use crate::model::limits::Limits;
use crate::model::objective::{Objective, Terms};
use crate::objective::pricing::Pricing;
use crate::objective::ranks::{Ranking, UNBOUNDED};
use crate::support::budget::Meter;

/// Its claim: where it is the very problem that is left, where its path is the best, while it may yet be, and otherwise.
const WHOLE: f64 = 40.0;
const LEADING: f64 = 2.0;
const HOPEFUL: f64 = 0.5;
const LAGGING: f64 = 0.1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Version {
    Loose,
    Strict,
}

/// The deadlines of the strict problem: when each node must begin, and when a return to it must be.
pub fn strict_deadlines(limits: &Limits, objective: &Objective) -> Option<[Vec<i64>; 2]> {
    let times = limits.times.as_ref().filter(|_| !objective.late_prices.is_empty())?;
    let stricter = |hard: &[i64], soft: &[f64]| {
        let each = hard.iter().zip(soft).zip(objective.late_prices);
        let kept = |((&hard, &soft), &price): ((&i64, &f64), &f64)| {
            if price > 0.0 && soft.is_finite() { (soft as i64).clamp(-1, times.horizon).min(hard) } else { hard }
        };
        each.map(kept).collect()
    };
    Some([stricter(times.latest, objective.on_time), stricter(times.back_by, objective.back_on_time)])
}

impl Version {
    /// Whether all paths that are best on the ranks before the open one are its paths.
    fn covers(self, pricing: &Pricing, ranking: &Ranking) -> bool {
        let earlier = &ranking.ranks.weights[..ranking.focus()];
        let rules_out = |term: fn(&Terms) -> f64| {
            let is_zero = |(weights, &value): (&Terms, &f64)| term(weights) > 0.0 && weights.steps == 0.0 && value == 0.0;
            earlier.iter().zip(&ranking.score).any(is_zero)
        };
        let visits = &pricing.visits;
        let visits_all = !visits.has_optional() || !visits.skip_prices.contains(&0.0) && rules_out(|weights| weights.skipped);
        visits_all && (self == Self::Loose || !pricing.has_late_prices || rules_out(|weights| weights.lateness))
    }

    /// Whether it is all that is left to solve for the open rank.
    fn is_whole(self, pricing: &Pricing, ranking: &Ranking) -> bool {
        let weights = ranking.ranks.weights[ranking.focus()];
        let is_on_time = !pricing.has_late_prices || self == Self::Strict;
        let earlier = &ranking.ranks.weights[..ranking.focus()];
        self.covers(pricing, ranking)
            && weights.steps > 0.0
            && weights.finish == 0.0
            && (is_on_time || weights.lateness == 0.0)
            && earlier.iter().all(|earlier| earlier.finish == 0.0 && (is_on_time || earlier.lateness == 0.0))
    }

    /// Its claim before it has a path.
    pub fn first_promise(self, pricing: &Pricing, ranking: &Ranking) -> f64 {
        let first = ranking.ranks.weights[0];
        let is_out_of_reach = self == Self::Strict && first.steps + first.finish == 0.0 && ranking.bounds[0] > 0.0;
        match self {
            _ if self.is_whole(pricing, ranking) => WHOLE,
            _ if is_out_of_reach => 0.0,
            Self::Loose if ranking.ranks.weights[ranking.focus()].steps == 0.0 && ranking.score[0] < f64::INFINITY => 0.0,
            _ if ranking.score[0] == f64::INFINITY => LEADING,
            _ => HOPEFUL,
        }
    }
}

pub struct StepsOnly<'a> {
    pricing: &'a Pricing<'a>,
    version: Version,
    portfolio: Portfolio<'a>,
    incumbent: Incumbent<'a>,
    /// The least of each term on any path.
    floor: Terms,
    /// The last path that it took over, and the last that it handed on.
    taken: Vec<u32>,
    handed_on: Vec<u32>,
    /// Whether its own last path is the best, and whether it has told all that it ever will.
    leads: bool,
    is_spent: bool,
}

impl<'a> StepsOnly<'a> {
    pub fn new(pricing: &'a Pricing<'a>, version: Version, portfolio: Portfolio<'a>, incumbent: Incumbent<'a>, floor: Terms) -> Self {
        Self { pricing, version, portfolio, incumbent, floor, taken: Vec::new(), handed_on: Vec::new(), leads: false, is_spent: false }
    }
}

impl Method for StepsOnly<'_> {
    fn lanes(&self) -> usize {
        self.portfolio.lanes().max(1)
    }

    fn promise(&self, standing: &Standing) -> f64 {
        let ranking = standing.ranked();
        let first = self.version.first_promise(self.pricing, ranking);
        match first {
            _ if self.is_spent => 0.0,
            _ if self.leads && standing.best == Some(&self.handed_on) => first.max(LEADING),
            HOPEFUL if standing.staleness < 0.5 || self.incumbent.path().is_some() => LAGGING,
            _ => first,
        }
    }

    fn run(&mut self, standing: &Standing, meters: &mut [Meter]) -> Report {
        let ranking = standing.ranked();
        let pace = Pace { used: standing.used, turn: standing.turn };
        let is_new = |best: &&[u32]| best.len() == self.pricing.visits.len() && *best != self.taken;
        if let Some(best) = standing.best.filter(is_new).filter(|best| (self.portfolio.accepts)(best)) {
            self.taken = best.to_vec();
            self.incumbent.offer(best);
        }
        meters[0].charge(15 * standing.start.len());
        let has_run = self.incumbent.stop.is_none() && self.portfolio.round(&mut self.incumbent, pace, meters, None);
        let mut report = Report::default();
        if let Some(path) = self.incumbent.start().filter(|path| *path != self.handed_on) {
            self.handed_on = path.to_vec();
            self.leads = Some(path) != standing.best;
            report.paths.push(path.to_vec());
        }
        let is_hopeless = self.incumbent.path().is_none() && self.incumbent.proved();
        self.is_spent = !has_run && is_hopeless;
        if self.version.covers(self.pricing, ranking) {
            let mut bounds = UNBOUNDED;
            let focus = ranking.focus();
            let floor = Terms { steps: self.incumbent.least_cost(), ..self.floor };
            if is_hopeless {
                bounds[focus] = f64::INFINITY;
            } else {
                bounds[focus..].copy_from_slice(&ranking.ranks.score(floor)[focus..]);
            }
            report.bounds = Some(bounds);
            self.is_spent = !has_run;
        }
        report
    }
}
