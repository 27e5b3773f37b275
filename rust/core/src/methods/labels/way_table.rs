//! The arcs between ways as a matrix, and what the label search reads off it.

use std::ops::Range;

use crate::model::limits::NO_LIMIT;
use crate::model::matrix::FORBIDDEN;
use crate::prepare::precedence::Precedence;
use crate::support::bitset;
use crate::support::budget::{Expired, Meter};
use crate::ways::graph::Arcs;

/// All arcs, with those forbidden that the rules leave no use for.
pub struct WayTable<'a> {
    pub arcs: &'a Arcs<'a>,
    pub precedence: &'a Precedence,
    pub n: usize,
    pub cells: Vec<i64>,
    /// The cheapest arc between each two choices, and into each.
    least: Vec<i64>,
    pub entries: Vec<i64>,
    /// Where in a path each choice can be.
    pub positions: Vec<Range<usize>>,
    /// The choices with a deadline, each after the time at which the last way to it must be set out on.
    pub urgent: Vec<(i64, usize)>,
}

impl<'a> WayTable<'a> {
    pub fn new(arcs: &'a Arcs<'a>, precedence: &'a Precedence, meter: &mut Meter) -> Result<Self, Expired> {
        let n = arcs.encoding.len();
        let count = arcs.choices.len();
        let mut cells = vec![FORBIDDEN; n * n];
        let mut least = vec![arcs.barred; count * count];
        let mut usable = vec![0; count.div_ceil(64)];
        let mut set_out = vec![-1; count];
        for (tail, row) in (0..).zip(cells.chunks_mut(n)) {
            let choice = arcs.choice(tail) as usize;
            precedence.usable_heads(choice, &mut usable);
            for next in (0..count).filter(|&next| bitset::contains(&usable, next)) {
                for head in arcs.ways(next as u32) {
                    if let Some((time, _)) = arcs.resources {
                        let by =
                            time.windows.latest[head as usize] - time.steps.at(tail as usize, head as usize);
                        if by < time.windows.earliest[tail as usize] {
                            continue;
                        }
                        set_out[next] = by.max(set_out[next]);
                    }
                    row[head as usize] =
                        Some(arcs.cost(tail, head)).filter(|&cost| cost < arcs.barred).unwrap_or(FORBIDDEN);
                    least[choice * count + next] = row[head as usize].min(least[choice * count + next]);
                }
            }
            meter.advance(n * (2 + arcs.ticks()))?;
        }
        let entry =
            |head: usize| (0..count).map(|tail| least[tail * count + head]).min().filter(|_| head > 0);
        let entries = (0..count).map(|head| entry(head).unwrap_or(0)).collect();
        let before = &precedence.before.closure;
        let after = &precedence.after.closure;
        let positions = (0..count).map(|choice| before.count(choice)..count - after.count(choice)).collect();
        let is_urgent = |&(by, _): &(i64, usize)| arcs.resources.is_some() && by < NO_LIMIT / 2;
        let mut urgent: Vec<_> = set_out.into_iter().zip(0..).skip(1).filter(is_urgent).collect();
        urgent.sort_unstable();
        Ok(Self { arcs, precedence, n, cells, least, entries, positions, urgent })
    }

    #[inline]
    pub fn row(&self, tail: usize) -> &[i64] {
        &self.cells[tail * self.n..][..self.n]
    }

    pub fn least(&self, tail: usize, head: usize) -> i64 {
        self.least[tail * self.entries.len() + head]
    }
}
