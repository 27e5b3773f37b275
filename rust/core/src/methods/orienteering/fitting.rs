//! Brings a tour within its budget, and spends what is left of that.
//!
//! Only the nodes at the margin are looked at: those near a change, and those that were the first to go or come before
//! it.

use super::improver::{Gap, Improver};
use super::tour::NOISE;

/// The nodes of each kind that are kept as the margin.
const MARGIN: usize = 12;
/// In a swap, time that is left counts for this share of its price.
const SLACK_WORTH: f64 = 0.2;

/// A node that could go or come, with what that does to the time and to the cost.
#[derive(Clone, Copy)]
struct Offer {
    node: u32,
    time: f64,
    gain: f64,
}

impl Offer {
    fn ratio(&self) -> f64 {
        self.gain / self.time.max(f64::MIN_POSITIVE.sqrt())
    }
}

pub struct Fitter {
    nodes: Vec<u32>,
    is_listed: Vec<bool>,
    /// How many of the touched nodes are listed.
    seen: usize,
    leaving: Vec<Offer>,
    coming: Vec<Offer>,
}

impl Fitter {
    pub fn new(n: usize) -> Self {
        Self {
            nodes: Vec::new(),
            is_listed: vec![false; n],
            seen: 0,
            leaving: Vec::new(),
            coming: Vec::new(),
        }
    }

    fn begin(&mut self) {
        self.nodes.drain(..).for_each(|node| self.is_listed[node as usize] = false);
        self.seen = 0;
    }

    fn list(&mut self, improver: &Improver, nodes: impl IntoIterator<Item = u32>) {
        for node in nodes.into_iter().filter(|&node| !improver.field.is_required[node as usize]) {
            if !std::mem::replace(&mut self.is_listed[node as usize], true) {
                self.nodes.push(node);
            }
        }
    }

    fn list_touched(&mut self, improver: &Improver) {
        for &node in &improver.touched[self.seen..] {
            let near = improver.field.near[node as usize].iter().take(5).map(|near| near.node);
            self.list(improver, near.filter(|&near| improver.tour.at(near).is_none()).chain([node]));
        }
        self.seen = improver.touched.len();
    }

    #[inline]
    fn offer(improver: &mut Improver, node: u32) -> Option<Offer> {
        let field = improver.field;
        let length = match improver.tour.at(node) {
            Some(at) => improver.saving(at),
            None => improver.near_gap(node)?.detour,
        };
        Some(Offer {
            node,
            time: length + field.durations[node as usize],
            gain: field.gains[node as usize] - field.per_length * length,
        })
    }

    fn survey(&mut self, improver: &mut Improver, wants_coming: bool) {
        self.list_touched(improver);
        self.leaving.clear();
        self.coming.clear();
        for &node in &self.nodes {
            match improver.tour.at(node) {
                Some(_) => self.leaving.extend(Self::offer(improver, node)),
                None if wants_coming => {
                    self.coming.extend(Self::offer(improver, node).filter(|offer| offer.gain > 0.0));
                }
                None => {}
            }
        }
    }

    /// Drops the nodes that gain least for their time until the tour fits. Returns false if it cannot.
    fn shed(&mut self, improver: &mut Improver) -> bool {
        let field = improver.field;
        while improver.tour.slack(field) < 0.0 {
            self.survey(improver, false);
            if self.leaving.len() < MARGIN / 2 && self.nodes.len() < improver.tour.path.len() + MARGIN {
                self.list(improver, improver.tour.path.iter().copied());
                self.survey(improver, false);
            }
            if self.leaving.is_empty() {
                self.list(improver, improver.tour.path.iter().copied());
                self.survey(improver, false);
            }
            let excess = -improver.tour.slack(field);
            let ratio = |offer: &Offer| Offer { time: offer.time.min(excess), ..*offer }.ratio();
            self.leaving.sort_unstable_by(|a, b| ratio(a).total_cmp(&ratio(b)));
            improver.looks += 4 * self.leaving.len();
            // Far over the budget, several go at once, each if it still is as it was.
            let mut dropped = 0.0;
            for (count, offer) in self.leaving.iter().enumerate().take(1 + self.leaving.len() / 8) {
                dropped += offer.time;
                if count > 0
                    && (2.0 * dropped > excess
                        || Self::offer(improver, offer.node).is_none_or(|now| now.time < offer.time))
                {
                    continue;
                }
                let at = improver.tour.position[offer.node as usize] as usize;
                improver.drop_between(at - 1, at + 1);
            }
            if self.leaving.is_empty() {
                return false;
            }
            improver.descend(false);
        }
        true
    }

    /// Adds the nodes that fit, from the one that gains most for its time. Returns whether there was one.
    fn fill(&mut self, improver: &mut Improver) -> bool {
        let field = improver.field;
        let slack = improver.tour.slack(field);
        let mut fitting: Vec<_> = self.coming.iter().filter(|offer| offer.time <= slack).copied().collect();
        fitting.sort_unstable_by(|a, b| b.ratio().total_cmp(&a.ratio()));
        for (count, offer) in fitting.iter().enumerate().take(1 + fitting.len() / 4) {
            let Some(gap) = improver.near_gap(offer.node) else { continue };
            let time = gap.detour + field.durations[offer.node as usize];
            if count == 0 || time <= offer.time && time <= improver.tour.slack(field) / 2.0 {
                improver.add(offer.node, gap);
            }
        }
        !fitting.is_empty()
    }

    /// Drops one node for another that then fits, if that gains or leaves more time. Returns whether it did.
    fn swap(&mut self, improver: &mut Improver) -> bool {
        let field = improver.field;
        let slack = improver.tour.slack(field);
        let price = improver.tour.price * SLACK_WORTH;
        let mut best = None;
        let mut most = NOISE * improver.tour.gain.abs();
        improver.looks += self.coming.len() * self.leaving.len() / 3;
        for coming in &self.coming {
            for leaving in self
                .leaving
                .iter()
                .filter(|leaving| leaving.gain <= coming.gain && coming.time - leaving.time <= slack)
            {
                let gained = coming.gain - leaving.gain + price * (leaving.time - coming.time);
                if gained > most {
                    most = gained;
                    best = Some((leaving.node, coming.node));
                }
            }
        }
        let Some((leaving, coming)) = best else { return false };
        let before = improver.tour.cost(field) - price * slack;
        let at = improver.tour.position[leaving as usize] as usize;
        let detour = improver.saving(at);
        improver.drop_between(at - 1, at + 1);
        let gap = improver.gap(coming);
        let time = gap.detour + field.durations[coming as usize];
        let left = improver.tour.slack(field) - time;
        let after = improver.tour.cost(field) + field.per_length * gap.detour
            - field.gains[coming as usize]
            - price * left;
        if left >= 0.0 && after < before - NOISE * improver.tour.gain.abs() {
            improver.add(coming, gap);
            return true;
        }
        improver.add(leaving, Gap { after: at - 1, detour });
        self.coming.retain(|offer| offer.node != coming);
        self.swap(improver)
    }

    /// Fits a tour, with the `margin` of the one that it came from. Returns false if even its required nodes do not
    /// fit.
    pub fn fit(&mut self, improver: &mut Improver, margin: &[u32]) -> bool {
        if improver.field.budget == f64::INFINITY {
            return true;
        }
        self.begin();
        self.list(improver, margin.iter().copied());
        if !self.shed(improver) {
            return false;
        }
        loop {
            self.survey(improver, true);
            if !self.fill(improver) && !self.swap(improver) {
                return true;
            }
            improver.descend(false);
        }
    }

    /// The margin of a whole tour, whose price it sets.
    pub fn margin(&mut self, improver: &mut Improver) -> Vec<u32> {
        if improver.field.budget == f64::INFINITY {
            return Vec::new();
        }
        self.begin();
        improver.touched.clear();
        self.list(improver, 0..improver.field.len() as u32);
        self.survey(improver, true);
        let count = MARGIN;
        let mut margin = Vec::new();
        let mut keep = |offers: &mut Vec<Offer>, count: usize, key: &dyn Fn(&Offer) -> f64| {
            let count = count.min(offers.len());
            if count < offers.len() {
                offers.select_nth_unstable_by(count, |a, b| key(a).total_cmp(&key(b)));
            }
            offers[..count].sort_unstable_by(|a, b| key(a).total_cmp(&key(b)));
            margin.extend(offers[..count].iter().map(|offer| offer.node));
            offers[..count].get(count / 4).map(Offer::ratio)
        };
        keep(&mut self.leaving, count / 3, &|offer| offer.gain);
        keep(&mut self.coming, count / 3, &|offer| offer.time);
        let ratios = [
            keep(&mut self.leaving, count, &Offer::ratio),
            keep(&mut self.coming, count, &|offer| -offer.ratio()),
        ];
        improver.looks += 2 * self.nodes.len();
        let average = improver.tour.gain.max(0.0) / improver.field.budget.max(1.0);
        let [leaving, coming] = ratios.map(|ratio| ratio.unwrap_or(0.0).clamp(0.0, 2.0 * average));
        improver.tour.price = f64::midpoint(leaving, coming);
        margin
    }
}
