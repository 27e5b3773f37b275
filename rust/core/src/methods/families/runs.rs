//! Annealing on the sequence of runs, which is far shorter than the order and has none of its plateaus.

use fastrand::Rng;

use super::classes::Classes;
use super::decoding::Book;
use super::kinds::Kinds;
use super::lane::{Lane, MOST_WORDS, Score, anneal};
use crate::method::{Method, Report, Standing};
use crate::prepare::encoding::Encoding;
use crate::prepare::rules::Rules;
use crate::resources::stated::Resources;
use crate::support::budget::Meter;
use crate::support::lanes::Lanes;

/// More kinds would make the table of their costs too large.
const MOST_KINDS: usize = 2000;
/// Its claim while it leads, and its least.
const PROMISE: f64 = 40.0;
const LEAST_PROMISE: f64 = 0.02;
/// While it has found no feasible path, its claim halves in so many ticks for each node.
const PATIENCE: f64 = 100_000.0;

pub struct Runs<'a> {
    encoding: &'a Encoding<'a>,
    rules: &'a Rules,
    twins: &'a Classes,
    resources: Option<&'a Resources<'a>>,
    /// Made in the first turn, unless it then turns out to be of no use.
    kinds: Option<Kinds>,
    is_useless: bool,
    lanes: Lanes<Lane>,
    rng: Rng,
    /// The best score of a sequence that it has made a path of, and the least cost of a feasible such path.
    reported: Score,
    record: Option<i64>,
    /// The cost of the last path of another method that it has looked at.
    seen: i64,
    /// Ticks spent in all, and until its best path.
    spent: u64,
    found_at: u64,
}

impl<'a> Runs<'a> {
    pub fn new(
        encoding: &'a Encoding<'a>,
        rules: &'a Rules,
        twins: &'a Classes,
        resources: Option<&'a Resources<'a>>,
        rng: Rng,
    ) -> Self {
        Self {
            encoding,
            rules,
            twins,
            resources,
            kinds: None,
            is_useless: false,
            lanes: Lanes::new(),
            rng,
            reported: (f64::INFINITY, 0.0),
            record: None,
            seen: i64::MAX,
            spent: 0,
            found_at: 0,
        }
    }

    fn kinds_along(&self, path: &[u32], meter: &mut Meter) -> Option<Kinds> {
        let book = Book::new(path, self.rules, self.twins).filter(|book| book.kinds.len() <= MOST_KINDS)?;
        meter.charge(200 * self.rules.len() + 60 * book.kinds.len().pow(2));
        let kinds = Kinds::new(book, self.encoding, self.twins, self.resources);
        (kinds.first.len() * self.rules.after.items.len() <= 32 * MOST_WORDS).then_some(kinds)
    }
}

impl Method for Runs<'_> {
    fn lanes(&self) -> usize {
        usize::MAX
    }

    fn promise(&self, standing: &Standing) -> f64 {
        if self.is_useless || standing.best.is_none() && self.resources.is_none() {
            return 0.0;
        }
        let fresh = (self.found_at + 1) as f64 / (self.spent + 1) as f64;
        let closeness = match self.record {
            Some(record) => (standing.cost as f64 / record.max(1) as f64).min(1.0).powi(30),
            None => 0.5_f64.powf(self.spent as f64 / (PATIENCE * self.rules.len() as f64)),
        };
        // Where few nodes are alike, the other methods see no plateau.
        let shrinkage = 1.0 - self.twins.len() as f64 / self.rules.len() as f64;
        LEAST_PROMISE + PROMISE * shrinkage.powi(4) * closeness * (0.2 + fresh)
    }

    fn run(&mut self, standing: &Standing, meters: &mut [Meter]) -> Report {
        if self.kinds.is_none() {
            self.kinds = self.kinds_along(standing.start, &mut meters[0]);
            self.is_useless = self.kinds.is_none();
            self.seen = standing.cost;
        }
        let Some(kinds) = &self.kinds else { return Report::default() };
        self.lanes.open(meters, |_, _| Lane::new(kinds, self.rng.fork(), standing.used));
        let is_news = standing.cost < self.seen.min(self.record.unwrap_or(i64::MAX));
        if let Some(best) = standing.best.filter(|_| is_news && self.resources.is_some()) {
            self.seen = standing.cost;
            kinds.book.sequence_of(best).inspect(|sequence| self.lanes[0].adopt(sequence, kinds));
            meters[0].charge(20 * best.len());
        }
        self.lanes.iter_mut().for_each(|lane| lane.cooling.fit(standing.used));
        self.lanes.run(meters, |lane, meter| anneal(lane, kinds, meter));
        self.spent += meters.iter().map(|meter| meter.spent).sum::<u64>();
        let best = self
            .lanes
            .iter_mut()
            .reduce(|best, lane| if lane.best_score < best.best_score { lane } else { best });
        let Some(lane) = best.filter(|lane| lane.best_score < self.reported) else {
            return Report::default();
        };
        let path = lane.best_path(kinds);
        self.reported = lane.best_score;
        if self.encoding.excess(&path) == 0.0 {
            self.record = Some(self.encoding.core_cost(&path).unwrap_or(i64::MAX));
            self.found_at = self.spent;
        }
        meters[0].charge(60 * path.len());
        Report { paths: vec![path], ..Report::default() }
    }
}
