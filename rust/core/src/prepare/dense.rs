//! The core costs as a matrix, without the arcs that the precedences rule out.

use super::encoding::Encoding;
use super::precedence::Precedence;
use crate::model::costs::Costs;
use crate::model::matrix::{FORBIDDEN, Matrix};
use crate::support::budget::{Expired, Meter};

impl Encoding<'_> {
    /// The core costs, where every arc that no feasible path can use is forbidden. One free arc leads from
    /// the last node to the first, so that a path is a circulation.
    pub fn matrix(&self, precedence: &Precedence, meter: &mut Meter) -> Result<Matrix, Expired> {
        let n = self.len();
        let mut cells = Vec::with_capacity(n * n);
        let mut usable = vec![0; n.div_ceil(64)];
        for tail in 0..n {
            precedence.usable_heads(tail, &mut usable);
            cells.resize((tail + 1) * n, FORBIDDEN);
            let row = &mut cells[tail * n..];
            match self.problem.costs {
                Costs::Integer { cells, low, high } if self.choices.is_none() && 0 < tail && tail < n - 1 => {
                    let stated = &cells[self.place[tail] as usize * self.side..][..self.side];
                    let shifted = |&cell: &i64| self.shifted_integer(cell, low, high);
                    // The place of a free end is past every row.
                    fill(row, &usable, |head| stated.get(self.place[head] as usize).map_or(0, shifted));
                }
                _ => fill(row, &usable, |head| self.cell(tail, head).map_or(0, |cell| self.shifted(cell))),
            }
            if self.unit > 1 {
                row.iter_mut().filter(|cost| **cost < FORBIDDEN).for_each(|cost| *cost /= self.unit);
            }
            meter.advance(4 * n)?;
        }
        cells[(n - 1) * n] = 0;
        Ok(Matrix { n, cells })
    }
}

/// Sets the cells of a row whose heads are `usable`.
#[inline]
fn fill(row: &mut [i64], usable: &[u64], cost: impl Fn(usize) -> i64) {
    crate::support::bitset::for_each(usable, |head| {
        if let Some(cell) = row.get_mut(head) {
            *cell = cost(head);
        }
    });
}
