//! What every method among choices works on: the arcs between ways, and the rules between choices.

use crate::model::costs::MAX_ROWS;
use crate::model::matrix::FORBIDDEN;
use crate::model::points::{Metric, Points};
use crate::nearby::index::Space;
use crate::prepare::choices::Choices;
use crate::prepare::encoding::Encoding;
use crate::prepare::precedence::Precedence;
use crate::prepare::rules::Rules;
use crate::resources::resource::{Excess, Resource};
use crate::resources::stated::AllResources;
use crate::support::NONE;
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;

/// The most ways whose arcs are stored.
const MOST_STORED: usize = 3000;
/// Reversing a stretch is tried where the two directions of an arc differ by less than this share of their sum.
const MOST_ASYMMETRY: f64 = 0.15;

/// The searches wait mostly for these, so they are as narrow as the costs allow.
enum Cells {
    None,
    Narrow(Vec<u32>),
    Wide(Vec<i64>),
}

/// The arcs alone.
pub struct Arcs<'a> {
    pub encoding: &'a Encoding<'a>,
    pub choices: &'a Choices,
    pub resources: Option<AllResources<'a>>,
    n: usize,
    cells: Cells,
    /// For straight lines in a plane, where each way is entered and left. A free end is at NaN, which casts to 0.
    pub plane: Option<(Points<'a>, Vec<[f64; 4]>)>,
    /// What a forbidden arc counts as in a local search: more than any path.
    pub barred: i64,
}

impl<'a> Arcs<'a> {
    pub fn new(
        encoding: &'a Encoding<'a>,
        choices: &'a Choices,
        resources: Option<AllResources<'a>>,
    ) -> Self {
        let length = choices.len() as i64;
        let barred = ((encoding.dearest() + 1) * length).min((1 << 61) / length).min(FORBIDDEN);

        let flat = encoding.points().filter(|points| points.metric == Metric::Euclidean && points.axes == 2);
        let plane = flat.map(|&points| {
            let at =
                |place: u32, axis| if place == NONE { f64::NAN } else { points.point(place as usize)[axis] };
            let ends = encoding.place.iter().zip(&choices.exit);
            (
                points,
                ends.map(|(&entry, &exit)| [at(entry, 0), at(entry, 1), at(exit, 0), at(exit, 1)]).collect(),
            )
        });
        Self { encoding, choices, resources, n: encoding.len(), plane, cells: Cells::None, barred }
    }

    pub fn store(&mut self, memory: usize, meter: &mut Meter) -> Result<(), Expired> {
        if self.n <= MOST_STORED.min((memory / 8).isqrt()) {
            self.cells = match u32::try_from(self.barred) {
                Ok(_) => Cells::Narrow(self.all(|cost| cost as u32, meter)?),
                Err(_) => Cells::Wide(self.all(|cost| cost, meter)?),
            };
        }
        Ok(())
    }

    fn all<T>(&self, cell: impl Fn(i64) -> T, meter: &mut Meter) -> Result<Vec<T>, Expired> {
        let mut cells = Vec::with_capacity(self.n * self.n);
        for tail in 0..self.n {
            cells.extend((0..self.n).map(|head| cell(self.compute(tail, head))));
            meter.advance(4 * self.n)?;
        }
        Ok(cells)
    }

    /// The core cost of an arc, which is at least `barred` if it is forbidden.
    #[inline]
    pub fn cost(&self, tail: u32, head: u32) -> i64 {
        let cell = tail as usize * self.n + head as usize;
        match &self.cells {
            Cells::Narrow(cells) => cells[cell].into(),
            Cells::Wide(cells) => cells[cell],
            Cells::None => self.compute(tail as usize, head as usize),
        }
    }

    #[inline(never)]
    fn compute(&self, tail: usize, head: usize) -> i64 {
        if let Some((points, ends)) = &self.plane {
            let [_, _, x, y] = ends[tail];
            let [to_x, to_y, ..] = ends[head];
            return self
                .encoding
                .core_distance(points.rounded(((x - to_x).powi(2) + (y - to_y).powi(2)).sqrt()));
        }
        let exit = self.choices.exit[tail];
        let entry = self.encoding.place[head];
        // The round trip of a single choice stays where it is.
        let stays = self.choices.len() == 2 && exit == entry && self.encoding.problem.round_trip;
        if stays { 0 } else { self.encoding.between(exit, entry).min(self.barred) }
    }

    /// Lowers each of some sums to a cost and the arc from a tail to its head.
    #[inline]
    pub fn relax(&self, cost: i64, tail: u32, heads: &[u32], sums: &mut [i64]) {
        fn lower(sums: &mut [i64], heads: &[u32], through: impl Fn(usize) -> i64) {
            sums.iter_mut().zip(heads).for_each(|(sum, &head)| *sum = through(head as usize).min(*sum));
        }
        let row = tail as usize * self.n;
        match &self.cells {
            Cells::Narrow(cells) => lower(sums, heads, |head| cost + i64::from(cells[row + head])),
            Cells::Wide(cells) => lower(sums, heads, |head| cost + cells[row + head]),
            Cells::None => lower(sums, heads, |head| cost + self.compute(tail as usize, head)),
        }
    }

    /// About what an arc takes.
    pub fn ticks(&self) -> usize {
        match (matches!(self.cells, Cells::None), &self.plane) {
            (false, _) => 2,
            (true, Some(_)) => 4,
            (true, None) => self.encoding.ticks_per_arc(),
        }
    }

    /// Where all ways are entered, and then where they are left.
    pub fn space(&self) -> Space<'a> {
        Space::of_places(self.encoding, &[&self.encoding.place[..], &self.choices.exit].concat())
    }

    pub fn of_path(&self, path: &[u32]) -> i64 {
        path.windows(2).map(|arc| self.cost(arc[0], arc[1])).sum()
    }

    /// Whether a path keeps the resources.
    pub fn keeps_resources(&self, path: &[u32]) -> bool {
        self.resources.is_none_or(|resources| resources.excess_of(path) == Excess::NONE)
    }

    pub fn is_allowed(&self, path: &[u32]) -> bool {
        path.windows(2).all(|arc| self.cost(arc[0], arc[1]) < self.barred)
    }

    /// The core nodes of a core choice.
    #[inline]
    pub fn ways(&self, choice: u32) -> std::ops::Range<u32> {
        let range = self.choices.range(choice as usize);
        range.start as u32..range.end as u32
    }

    #[inline]
    pub fn choice(&self, way: u32) -> u32 {
        self.choices.choice[way as usize]
    }

    /// The way that is left where this one is entered and the other way round, or `NONE`.
    #[inline]
    pub fn mirror(&self, way: u32) -> u32 {
        let ends = |way: u32| [self.encoding.place[way as usize], self.choices.exit[way as usize]];
        let [entry, exit] = ends(way);
        if entry == exit {
            return way;
        }
        let beside = [way + 1, way.wrapping_sub(1)].into_iter();
        let mut beside = beside.filter(|other| self.ways(self.choice(way)).contains(other));
        beside.find(|&other| ends(other) == [exit, entry]).unwrap_or(NONE)
    }

    /// Whether every way has a mirror, and the arcs between those that a path can turn round cost the same backwards.
    pub fn is_symmetric(&self, meter: &mut Meter) -> bool {
        let is_round = self.encoding.problem.round_trip;
        let ways = if is_round { 0 } else { self.ways(0).end }..self.choices.return_to(0);
        let mut is_even = |a: u32| {
            let others =
                (ways.start..self.ways(self.choice(a)).start).map(|b| [self.cost(a, b), self.cost(b, a)]);
            meter.advance(8 * a as usize).is_ok() && others.into_iter().all(|[there, back]| there == back)
        };
        (0..self.n as u32).all(|way| self.mirror(way) != NONE)
            && (self.encoding.points().is_some() || self.n <= MAX_ROWS && ways.clone().all(&mut is_even))
    }

    /// Whether a stretch costs about the same backwards, by a sample of the arcs.
    fn is_reversible(&self) -> bool {
        let n = self.encoding.len() as u32;
        let mut sums = [0.0; 2];
        let sample = || (0..n).step_by(n.div_ceil(60) as usize);
        for (a, b) in sample().flat_map(|a| sample().map(move |b| (a, b))) {
            let there = self.cost(a, b);
            let back = self.cost(b, a);
            if there.max(back) < self.barred {
                sums = [sums[0] + there.abs_diff(back) as f64, sums[1] + (there + back) as f64];
            }
        }
        self.encoding.points().is_some() || sums[0] <= MOST_ASYMMETRY * sums[1]
    }
}

pub struct WayGraph<'a> {
    pub arcs: &'a Arcs<'a>,
    /// Between core choices. The closed rules are there unless the choices are very many.
    pub rules: &'a Rules,
    pub precedence: Option<&'a Precedence>,
    pub is_reversible: bool,
}

impl<'a> WayGraph<'a> {
    pub fn new(arcs: &'a Arcs<'a>, rules: &'a Rules, precedence: Option<&'a Precedence>) -> Self {
        Self { arcs, rules, precedence, is_reversible: arcs.is_reversible() }
    }

    /// The pairs that the stages do not imply, by their later choice.
    pub fn before(&self) -> &'a Lists<u32> {
        self.precedence.map_or(&self.rules.before, |closed| &closed.before.inner)
    }

    /// Whether a path takes each choice once and obeys the rules, whatever its arcs, times and loads.
    pub fn allows(&self, path: &[u32]) -> bool {
        self.rules.allows(&self.arcs.choices.of_path(path)) && self.arcs.choices.returns(path)
    }
}
