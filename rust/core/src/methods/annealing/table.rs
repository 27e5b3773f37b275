//! A number for each arc: looked up on a small problem, and computed on a large one.

use crate::support::budget::{Expired, Meter};

/// The most nodes for which the numbers are stored, and the methods that need them all are run.
pub const MOST_STORED: usize = 1200;

pub struct Table<'a> {
    n: usize,
    cells: Vec<i64>,
    compute: Box<dyn Fn(usize, usize) -> i64 + Sync + 'a>,
}

impl<'a> Table<'a> {
    pub fn new(
        n: usize,
        stores: bool,
        compute: impl Fn(usize, usize) -> i64 + Sync + 'a,
        meter: &mut Meter,
    ) -> Result<Self, Expired> {
        let mut cells = Vec::new();
        for tail in (0..n).filter(|_| stores) {
            cells.extend((0..n).map(|head| compute(tail, head)));
            meter.advance(8 * n)?;
        }
        Ok(Self { n, cells, compute: Box::new(compute) })
    }

    #[inline]
    pub fn at(&self, tail: usize, head: usize) -> i64 {
        self.cells.get(tail * self.n + head).copied().unwrap_or_else(|| (self.compute)(tail, head))
    }

    /// About what [`Self::at`] takes, which grows as the nodes outgrow the caches.
    pub fn ticks(&self) -> usize {
        if self.cells.is_empty() { (8 + self.n / 1000).min(32) } else { 2 + self.n / 400 }
    }
}
