//! The dense matrix of arc weights, and the scans over its rows.
//!
//! No path of usable arcs weighs more than [`CEILING`], and no weight is negative. The scans are compiled
//! for several instruction sets, of which the best is chosen at run time.

use multiversion::multiversion;

/// The most that a feasible path can weigh. The factor of 32 below `i64::MAX` is room for potentials and
/// for the gains of moves.
pub const CEILING: i64 = 1 << 58;
/// The weight of an arc that no feasible path uses. One of them outweighs any feasible path.
pub const FORBIDDEN: i64 = 1 << 59;

/// An arc in the list of one of its ends: `node` is the other.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Arc {
    pub weight: i64,
    pub node: u32,
}

#[derive(Clone)]
pub struct Matrix {
    pub n: usize,
    pub cells: Vec<i64>,
}

impl Matrix {
    #[inline]
    pub fn at(&self, tail: usize, head: usize) -> i64 {
        self.cells[tail * self.n + head]
    }

    #[inline]
    pub fn row(&self, tail: usize) -> &[i64] {
        &self.cells[tail * self.n..(tail + 1) * self.n]
    }

    #[inline]
    pub fn row_mut(&mut self, tail: usize) -> &mut [i64] {
        &mut self.cells[tail * self.n..(tail + 1) * self.n]
    }

    /// The weight of a path, which is at least [`FORBIDDEN`] if it uses a forbidden arc.
    pub fn weigh(&self, path: &[u32]) -> i128 {
        path.windows(2).map(|arc| i128::from(self.at(arc[0] as usize, arc[1] as usize))).sum()
    }
}

/// A cell less its column's potential. A forbidden cell stays above everything else.
#[inline]
fn priced(cell: i64, entry: i64) -> i64 {
    if cell >= FORBIDDEN { i64::MAX } else { cell - entry }
}

/// The least priced cell of a row, or `i64::MAX` if all are forbidden.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub fn least(row: &[i64], entry: &[i64]) -> i64 {
    row.iter().zip(entry).map(|(&cell, &entry)| priced(cell, entry)).fold(i64::MAX, i64::min)
}

/// Lowers each column's minimum to the row's cell less `shift`.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub fn lower_columns(row: &[i64], shift: i64, minima: &mut [i64]) {
    row.iter().zip(minima).for_each(|(&cell, minimum)| *minimum = priced(cell, shift).min(*minimum));
}

/// Turns a row into reduced costs. An arc that alone outweighs every feasible path becomes forbidden.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub fn reduce(row: &mut [i64], exit: i64, entry: &[i64], heaviest: i64) {
    for (cell, &entry) in row.iter_mut().zip(entry) {
        let reduced = *cell + exit - entry;
        *cell = if *cell >= FORBIDDEN || reduced > heaviest { FORBIDDEN } else { reduced };
    }
}

/// Cells tested at once for holding anything below the limit; most blocks hold nothing.
const BLOCK: usize = 16;
/// A long row is first cut into so many parts. Their minima give a limit that few more cells than wanted are below.
const LANES: usize = 64;

/// Collects up to `count` of the least priced cells below `limit`, in rising order. Ties go to the columns
/// from `first` on, so that equal rows need not all name the same few.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
pub fn cheapest(
    row: &[i64],
    entry: &[i64],
    first: usize,
    mut limit: i64,
    count: usize,
    found: &mut Vec<Arc>,
) {
    found.clear();
    if row.len() >= 2 * LANES && (1..=LANES / 2).contains(&count) {
        let mut minima = [i64::MAX; LANES];
        for (cells, entries) in row.chunks_exact(LANES).zip(entry.chunks_exact(LANES)) {
            for lane in 0..LANES {
                minima[lane] = minima[lane].min(priced(cells[lane], entries[lane]));
            }
        }
        limit = limit.min(minima.select_nth_unstable(count - 1).1.saturating_add(1));
    }
    for range in [first..row.len(), 0..first] {
        let blocks = row[range.clone()].chunks(BLOCK).zip(entry[range.clone()].chunks(BLOCK));
        for (start, (cells, entries)) in range.step_by(BLOCK).zip(blocks) {
            let mut hits = 0_u64;
            if let (Ok(cells), Ok(entries)) =
                (<&[i64; BLOCK]>::try_from(cells), <&[i64; BLOCK]>::try_from(entries))
            {
                for at in 0..BLOCK {
                    hits |= u64::from(priced(cells[at], entries[at]) < limit) << at;
                }
            } else {
                hits = (1 << cells.len()) - 1;
            }
            while hits != 0 {
                let at = hits.trailing_zeros() as usize;
                hits &= hits - 1;
                let weight = priced(cells[at], entries[at]);
                if weight < limit {
                    let arc = Arc { weight, node: (start + at) as u32 };
                    if found.len() < count {
                        found.push(arc);
                    }
                    let mut place = found.len() - 1;
                    while place > 0 && found[place - 1].weight > weight {
                        found[place] = found[place - 1];
                        place -= 1;
                    }
                    found[place] = arc;
                    if found.len() == count {
                        limit = found[count - 1].weight;
                    }
                }
            }
        }
    }
}
