//! Annealing on the sequence of runs, which is far shorter than the order and has none of its plateaus.
//!
//! A sequence may break chains, each against a fine that rises while it is broken and fades while it holds. A sequence
//! that breaks none is read in full, and any job that still gets no run gives a new chain.

use std::ops::Range;

use fastrand::Rng;

use super::chains::Chains;
use super::classes::Classes;
use super::decoding::Book;
use crate::method::{Method, Report, Standing};
use crate::prepare::encoding::Encoding;
use crate::prepare::rules::Rules;
use crate::support::NONE;
use crate::support::budget::Meter;
use crate::support::cooling::Cooling;
use crate::support::lists::Lists;
use crate::support::parallel::in_parallel;
use crate::support::random::any_scale;

/// More kinds would make the table of their costs too large.
const MOST_KINDS: usize = 2000;
/// The most words that the rows of the chains may take for all runs.
const MOST_WORDS: usize = 1 << 22;
/// The cheapest kinds to follow each, from which moves draw.
const NEAR: usize = 24;
/// The most runs that are moved at once.
const LONGEST_STRETCH: usize = 10;
/// The temperature at the start and the end of a round, in the mean cost of a change of kind.
const HOT: f64 = 0.1;
const COLD: f64 = 0.05;
/// Moves for each run in the first round, and how much longer each round is than the last.
const FIRST_MOVES: f64 = 20_000.0;
const LENGTHENING: f64 = 1.1;
/// Moves between two changes of the temperature and the fines.
const BATCH: u32 = 500;
/// In the same unit as the temperature: the first fine, and the rise of a broken chain's. All fade by a share.
const FIRST_FINE: f64 = 0.5;
const RISE: f64 = 0.02;
const FADING: f32 = 0.001;
/// Its claim while it leads.
const PROMISE: f64 = 40.0;

struct Table {
    book: Book,
    /// The cost from each kind to each, less that between two jobs of the second. Their sum differs from an
    /// order's cost by a constant. Floats only steer.
    costs: Vec<f64>,
    near: Lists<u32>,
    is_symmetric: bool,
    /// The sequence that the search starts from.
    first: Vec<u32>,
}

impl Table {
    fn new(book: Book, encoding: &Encoding, twins: &Classes) -> Self {
        let k = book.kinds.len();
        let dearest = 8.0 * (encoding.dearest() + 1) as f64;
        let cost = |a: usize, b: usize| {
            (twins.cost(encoding, book.kinds[a].classes[1], book.kinds[b].classes[0]) as f64).min(dearest)
        };
        let change = |a: usize, b: usize| match book.counts[b] {
            _ if a == b => 0.0,
            _ if book.kinds[a].stages[1] > book.kinds[b].stages[0] => f64::INFINITY,
            1 => cost(a, b),
            _ => cost(a, b) - cost(b, b),
        };
        let costs: Vec<_> = (0..k * k).map(|cell| change(cell / k, cell % k)).collect();
        let mut near = Lists::default();
        for from in 0..k {
            let mut kinds: Vec<_> = (1..k as u32 - 1)
                .filter(|&kind| kind as usize != from && costs[from * k + kind as usize].is_finite())
                .collect();
            // A step to a later stage is seldom of use.
            let key = |kind: u32| (book.kinds[kind as usize].stages[0], costs[from * k + kind as usize]);
            kinds.sort_by(|&a, &b| key(a).0.cmp(&key(b).0).then(key(a).1.total_cmp(&key(b).1)));
            near.push(kinds.into_iter().take(NEAR));
        }
        let is_symmetric =
            (1..k - 1).all(|a| (1..a).all(|b| (cost(a, b) - cost(b, a)).abs() <= cost(a, b) / 8.0));
        let mut table = Self { first: book.sequence(), book, costs, near, is_symmetric };
        let rounds = table.book.rounds(&table.nearest_first());
        if table.total(&rounds) < table.total(&table.first) {
            table.first = rounds;
        }
        table
    }

    /// Each kind's place in a tour that always goes on to the cheapest of those that are left.
    fn nearest_first(&self) -> Vec<usize> {
        let (mut rank, mut at) = (vec![0; self.near.len()], 0);
        for place in 1..rank.len() {
            let key = |kind: usize| (self.book.kinds[kind].stages, self.cost(at, kind as u32));
            let left = (1..rank.len()).filter(|&kind| rank[kind] == 0).map(|kind| (key(kind), kind));
            let next = left
                .min_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
                .map_or(0, |next| next.1);
            (rank[next], at) = (place, next as u32);
        }
        rank
    }

    #[inline]
    fn cost(&self, from: u32, to: u32) -> f64 {
        self.costs[from as usize * self.near.len() + to as usize]
    }

    fn total(&self, sequence: &[u32]) -> f64 {
        sequence.windows(2).map(|step| self.cost(step[0], step[1])).sum()
    }
}

/// A change to a sequence. Each is priced before it is made, and most are then refused.
#[derive(Clone, Copy)]
enum Move {
    /// The runs between two give way to one of a kind, or to none.
    Replace { after: usize, before: usize, kind: Option<u32> },
    /// The two stretches between three cuts change places.
    Swap([usize; 3]),
    /// The stretch between two cuts is turned round.
    Reverse([usize; 2]),
}

impl Move {
    #[inline]
    fn rise(self, table: &Table, sequence: &[u32]) -> f64 {
        let step = |from: usize, to: usize| table.cost(sequence[from], sequence[to]);
        match self {
            Self::Replace { after, before, kind } => {
                let through =
                    kind.map(|kind| table.cost(sequence[after], kind) + table.cost(kind, sequence[before]));
                let steps = [0, 1, 2]
                    .map(|at| if after + at < before { step(after + at, after + at + 1) } else { 0.0 });
                through.unwrap_or_else(|| step(after, before)) - steps[0] - steps[1] - steps[2]
            }
            Self::Swap([a, b, c]) => {
                step(a, b + 1) + step(c, a + 1) + step(b, c + 1)
                    - step(a, a + 1)
                    - step(b, b + 1)
                    - step(c, c + 1)
            }
            Self::Reverse([a, b]) => {
                let back: f64 = (a + 1..b).map(|at| step(at + 1, at)).sum();
                step(a, b) + back + step(a + 1, b + 1) - table.total(&sequence[a..=b + 1])
            }
        }
    }

    /// Writes the kinds that it puts in the place of the runs in the range that it returns.
    fn write(self, sequence: &[u32], kinds: &mut Vec<u32>) -> Range<usize> {
        kinds.clear();
        match self {
            Self::Replace { after, before, kind } => {
                kinds.extend(kind);
                after + 1..before
            }
            Self::Swap([a, b, c]) => {
                kinds.extend_from_slice(&sequence[b + 1..=c]);
                kinds.extend_from_slice(&sequence[a + 1..=b]);
                a + 1..c + 1
            }
            Self::Reverse([a, b]) => {
                kinds.extend(sequence[a + 1..=b].iter().rev());
                a + 1..b + 1
            }
        }
    }
}

struct Lane {
    rng: Rng,
    sequence: Vec<u32>,
    cost: f64,
    /// How many runs each kind has.
    runs: Vec<u32>,
    /// Where they are.
    places: Vec<Vec<usize>>,
    chains: Chains,
    due: f32,
    kinds: Vec<u32>,
    /// The cheapest sequence that gave every job a run, and what it costs.
    best: (f64, Vec<u32>),
    /// The mean cost of a change of kind in that.
    unit: f64,
    cooling: Cooling,
}

impl Lane {
    fn new(table: &Table, rng: Rng, used: f64) -> Self {
        let (book, sequence) = (&table.book, table.first.clone());
        let mut chains = Chains::new(book.kinds.len());
        chains.extend(book.chains(&book.runs(&sequence), book.ticks() / 8), 0.0, &sequence);
        let best = (table.total(&sequence), sequence.clone());
        let (runs, kinds) = (vec![0; book.kinds.len()], Vec::new());
        let cooling = Cooling::new(FIRST_MOVES * book.kinds.len() as f64, LENGTHENING, used);
        let mut lane = Self {
            rng,
            sequence,
            cost: 0.0,
            runs,
            places: vec![Vec::new(); book.kinds.len()],
            chains,
            due: 0.0,
            kinds,
            best,
            unit: 0.0,
            cooling,
        };
        lane.begin(table);
        lane
    }

    fn begin(&mut self, table: &Table) {
        (self.cost, self.sequence) = self.best.clone();
        let sizes = self.sequence.windows(2).map(|step| table.cost(step[0], step[1]).abs());
        self.unit = (sizes.sum::<f64>() / self.sequence.len() as f64).max(0.1);
        self.runs.fill(0);
        self.sequence.iter().for_each(|&kind| self.runs[kind as usize] += 1);
        self.chains.fines.fill((FIRST_FINE * self.unit) as f32);
        self.chains.read(&self.sequence, 0, 0);
        self.due = 0.0;
        self.find_runs();
    }

    fn find_runs(&mut self) {
        self.places.iter_mut().for_each(Vec::clear);
        self.sequence.iter().enumerate().for_each(|(at, &kind)| self.places[kind as usize].push(at));
    }

    /// A kind that follows the run at a position cheaply.
    #[inline]
    fn follower(&mut self, table: &Table, at: usize) -> Option<u32> {
        let (near, [a, b, ..]) = (&table.near[self.sequence[at] as usize], self.rng.u64(..).to_le_bytes());
        let share = usize::from(a) * usize::from(b);
        near.get((share * near.len()) >> 16).copied()
    }

    /// The cut before a run of a kind.
    #[inline]
    fn cut_before(&mut self, kind: u32) -> Option<usize> {
        self.rng.choice(&self.places[kind as usize]).map(|at| at - 1)
    }

    #[inline]
    fn draw(&mut self, table: &Table) -> Option<Move> {
        let last = self.sequence.len() - 1;
        let (after, choice) = (self.rng.usize(..last), self.rng.u8(..32));
        let kind = self.follower(table, after)?;
        // Of 32 moves, 12 replace runs and, on symmetric costs, 4 reverse a stretch.
        if choice < 12 {
            let before = after + [1, 2, 2, 3][usize::from(choice % 4)];
            return (before <= last).then_some(Move::Replace {
                after,
                before,
                kind: (choice % 4 != 1).then_some(kind),
            });
        }
        // The others put a run of that kind after this one.
        let cut = self.cut_before(kind).filter(|&cut| cut != after)?;
        if choice >= 28 && table.is_symmetric {
            return (cut.abs_diff(after) > 1)
                .then_some(Move::Reverse([after.min(cut + 1), after.max(cut + 1)]));
        }
        let length = any_scale(&mut self.rng, last.min(LONGEST_STRETCH));
        let third = if choice % 2 == 0 { cut + length } else { after.checked_sub(length)? };
        // Only in this order round the sequence do the new steps make one path.
        let cuts = [[after, cut, third], [cut, third, after], [third, after, cut]];
        cuts.into_iter().find(|&[a, b, c]| a < b && b < c && c < last).map(Move::Swap)
    }

    #[inline(always)]
    fn run(&mut self, table: &Table, meter: &mut Meter) {
        while !meter.done() {
            if self.cooling.is_over() {
                self.cooling.restart();
                self.begin(table);
            }
            let temperature = self.unit * self.cooling.temperature(HOT, COLD);
            for _ in 0..BATCH {
                if let Some(change) = self.draw(table) {
                    self.consider(change, table, temperature, meter);
                }
            }
            self.chains.fines.iter_mut().for_each(|fine| *fine *= 1.0 - FADING);
            self.due = self.chains.raise(self.sequence.len(), (RISE * self.unit) as f32);
            self.cooling.advance(BATCH.into());
            meter.charge(BATCH as usize * 40 + self.chains.fines.len());
        }
    }

    #[inline(always)]
    fn consider(&mut self, change: Move, table: &Table, temperature: f64, meter: &mut Meter) {
        let rise = change.rise(table, &self.sequence);
        if rise - f64::from(self.due) > 6.0 * temperature {
            return;
        }
        let most = self.due - rise as f32 - temperature as f32 * self.rng.f32().ln();
        if most < 0.0 {
            return;
        }
        let range = change.write(&self.sequence, &mut self.kinds);
        let (rest, width) = (self.sequence.len() - range.end, self.chains.width() + 3);
        meter.charge(20 + width * (self.kinds.len() + 2));
        let due = self.chains.due(range.start - 1, &self.kinds, rest, most);
        if due > most || !self.recount(range.clone(), table) {
            return;
        }
        // Two runs of one kind that meet become one.
        let (start, end) = (range.start - 1, range.end + 1);
        self.kinds.insert(0, self.sequence[start]);
        self.kinds.push(self.sequence[end - 1]);
        self.kinds.dedup_by(|kind, before| {
            self.runs[*kind as usize] -= u32::from(kind == before);
            kind == before
        });
        self.sequence.splice(start..end, self.kinds.iter().copied());
        self.chains.read(&self.sequence, range.start, rest);
        self.find_runs();
        meter.charge(100 + (width + 2) * (self.sequence.len() + self.kinds.len()));
        (self.cost, self.due) = (self.cost + rise, due);
        if due == 0.0 && self.cost < self.best.0 - 1e-6 * self.unit {
            self.confirm(table, meter);
        }
    }

    /// Counts the runs after a change, unless that leaves a kind with none or with more than it has jobs.
    fn recount(&mut self, range: Range<usize>, table: &Table) -> bool {
        let (old, new) = (&self.sequence[range], &self.kinds);
        let shift = |runs: &mut [u32], lost: &[u32], gained: &[u32]| {
            gained.iter().for_each(|&kind| runs[kind as usize] += 1);
            lost.iter().for_each(|&kind| runs[kind as usize] -= 1);
        };
        shift(&mut self.runs, old, new);
        let fits = old
            .iter()
            .chain(new)
            .all(|&kind| (1..=table.book.counts[kind as usize]).contains(&self.runs[kind as usize]));
        if !fits {
            shift(&mut self.runs, new, old);
        }
        fits
    }

    fn confirm(&mut self, table: &Table, meter: &mut Meter) {
        let (book, runs) = (&table.book, table.book.runs(&self.sequence));
        meter.charge(book.ticks());
        if !runs.contains(&NONE) {
            self.best = (self.cost, self.sequence.clone());
        } else if self.chains.width() * self.sequence.len() < MOST_WORDS {
            self.chains.extend(
                book.chains(&runs, 64 * self.chains.width()),
                (FIRST_FINE * self.unit) as f32,
                &self.sequence,
            );
            self.due = self.chains.raise(self.sequence.len(), 0.0);
            meter.charge(
                book.ticks() + self.chains.width() * (200 + book.kinds.len() + 2 * self.sequence.len()),
            );
        }
    }
}

/// Compiled for wider vectors too, which take several words of the chains at once.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2+lzcnt"))]
fn anneal(lane: &mut Lane, table: &Table, meter: &mut Meter) {
    lane.run(table, meter);
}

pub struct Runs<'a> {
    encoding: &'a Encoding<'a>,
    rules: &'a Rules,
    twins: &'a Classes,
    /// `None` until it has a path to start from, and then `None` inside if it is of no use.
    table: Option<Result<Table, ()>>,
    lanes: Vec<Lane>,
    rng: Rng,
    /// The least cost of a sequence that it has made a path of, and that path's.
    reported: f64,
    record: i64,
    /// Ticks spent in all, and until its best path.
    spent: (u64, u64),
}

impl<'a> Runs<'a> {
    pub fn new(encoding: &'a Encoding<'a>, rules: &'a Rules, twins: &'a Classes, rng: Rng) -> Self {
        Self {
            encoding,
            rules,
            twins,
            table: None,
            lanes: Vec::new(),
            rng,
            reported: f64::INFINITY,
            record: 0,
            spent: (0, 0),
        }
    }
}

impl Method for Runs<'_> {
    fn lanes(&self) -> usize {
        usize::MAX
    }

    fn promise(&self, standing: &Standing) -> f64 {
        if standing.best.is_none() || matches!(self.table, Some(Err(()))) {
            return 0.0;
        }
        let fresh = (self.spent.1 + 1) as f64 / (self.spent.0 + 1) as f64;
        let closeness = (standing.cost as f64 / self.record.max(1) as f64).min(1.0).powi(30);
        // Where few nodes are alike, the other methods see no plateau.
        let shrinkage = 1.0 - self.twins.len() as f64 / self.rules.len() as f64;
        0.02 + PROMISE * shrinkage.powi(4) * closeness * (0.2 + fresh)
    }

    fn run(&mut self, standing: &Standing, meters: &mut [Meter]) -> Report {
        let table = self.table.get_or_insert_with(|| {
            let book = standing.best.and_then(|best| Book::new(best, self.rules, self.twins));
            let book = book.filter(|book| book.kinds.len() <= MOST_KINDS).ok_or(())?;
            meters[0].charge(200 * self.rules.len() + 60 * book.kinds.len().pow(2));
            let table = Table::new(book, self.encoding, self.twins);
            (table.first.len() * self.rules.after.items.len() <= 32 * MOST_WORDS).then_some(table).ok_or(())
        });
        let Ok(table) = &*table else { return Report::default() };
        while self.lanes.len() < meters.len() {
            self.lanes.push(Lane::new(table, self.rng.fork(), standing.used));
        }
        self.lanes.iter_mut().for_each(|lane| lane.cooling.fit(standing.used));
        in_parallel(self.lanes.iter_mut().zip(meters.iter_mut()).collect(), |(lane, meter)| {
            anneal(lane, table, meter);
        });
        self.spent.0 += meters.iter().map(|meter| meter.spent).sum::<u64>();
        let best = self.lanes.iter().min_by(|a, b| a.best.0.total_cmp(&b.best.0));
        let Some(lane) = best.filter(|lane| lane.best.0 < self.reported) else { return Report::default() };
        let path = table.book.path(&lane.best.1, table.book.runs(&lane.best.1));
        (self.reported, self.record) = (lane.best.0, self.encoding.core_cost(&path).unwrap_or(i64::MAX));
        self.spent.1 = self.spent.0;
        meters[0].charge(60 * path.len());
        Report { paths: vec![path], ..Report::default() }
    }
}
