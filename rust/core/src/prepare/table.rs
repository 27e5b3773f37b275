//! A cost or a time for each arc: looked up on a small problem, and computed on a large one.

use super::encoding::Encoding;
use crate::model::limits::Times;
use crate::support::budget::{Expired, Meter};

/// The most nodes for which the numbers are stored, and the methods that need them all are run.
pub const MOST_STORED: usize = 1200;

#[derive(Clone, Copy)]
enum Source<'a> {
    /// With what a forbidden arc costs.
    Costs(i64),
    /// The user's own, as the bits of floats.
    StatedCosts,
    /// With the number of rows that their steps have.
    Times(&'a Times<'a>, usize),
    Nothing,
}

pub struct ArcTable<'a> {
    encoding: &'a Encoding<'a>,
    source: Source<'a>,
    n: usize,
    cells: Vec<i64>,
}

impl<'a> ArcTable<'a> {
    fn new(encoding: &'a Encoding<'a>, source: Source<'a>) -> Self {
        Self { encoding, source, n: encoding.len(), cells: Vec::new() }
    }

    /// The core costs, of which none is above `barred`.
    pub fn of_costs(encoding: &'a Encoding<'a>, barred: i64) -> Self {
        Self::new(encoding, Source::Costs(barred))
    }

    /// The user's costs, which [`Self::float_at`] reads.
    pub fn of_stated_costs(encoding: &'a Encoding<'a>) -> Self {
        Self::new(encoding, Source::StatedCosts)
    }

    /// The time from the beginning of each tail to the arrival at the head, which is 0 without `times`.
    pub fn of_times(encoding: &'a Encoding<'a>, times: Option<&'a Times<'a>>) -> Self {
        Self::new(encoding, times.map_or(Source::Nothing, |times| Source::Times(times, times.steps.side())))
    }

    /// Stores the numbers, if they are few enough.
    pub fn store(&mut self, meter: &mut Meter) -> Result<(), Expired> {
        if self.n <= MOST_STORED {
            let mut cells = Vec::with_capacity(self.n * self.n);
            for tail in 0..self.n {
                cells.extend((0..self.n).map(|head| self.compute(tail, head)));
                meter.advance(8 * self.n)?;
            }
            self.cells = cells;
        }
        Ok(())
    }

    #[inline(never)]
    fn compute(&self, tail: usize, head: usize) -> i64 {
        match self.source {
            Source::Costs(barred) => self.encoding.arc(tail, head).min(barred),
            Source::StatedCosts => self.encoding.stated_cost(tail, head).to_bits() as i64,
            Source::Times(times, side) => times.on_arc(self.encoding, tail, head, side),
            Source::Nothing => 0,
        }
    }

    #[inline]
    pub fn at(&self, tail: usize, head: usize) -> i64 {
        self.cells.get(tail * self.n + head).copied().unwrap_or_else(|| self.compute(tail, head))
    }

    #[inline]
    pub fn float_at(&self, tail: usize, head: usize) -> f64 {
        f64::from_bits(self.at(tail, head) as u64)
    }

    /// About what [`Self::at`] takes, which grows as the nodes outgrow the caches.
    pub fn ticks(&self) -> usize {
        if self.cells.is_empty() { (8 + self.n / 1000).min(32) } else { 2 + self.n / 400 }
    }
}
