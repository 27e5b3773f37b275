//! The memory that a search claims before it begins.

use super::options::Options;
use crate::support::memory::Claim;

/// Bytes that a search takes besides its matrices and tables: in all, and for each node with and without a matrix.
const BASE_BYTES: usize = 8 << 20;
const BYTES_PER_NODE_WITH_MATRIX: usize = 8 << 10;
const BYTES_PER_NODE_WITHOUT: usize = 2 << 10;
/// A thread's stack, and the address space that an allocator sets aside for it while it makes its heap.
const BYTES_PER_THREAD: usize = 132 << 20;
/// The tables keep to about their limit, but one that grows is held twice for a moment.
const TABLE_HEADROOM: usize = 2;

/// The options with the memory and threads that the system has room for, or `None` if the matrices do not fit.
/// Each matrix of costs takes eight bytes `per_cell`, and all the matrices of bits take two.
pub fn fitted<'a>(options: &Options<'a>, n: usize, per_cell: usize) -> Option<(Options<'a>, Claim)> {
    let per_node = if per_cell == 0 { BYTES_PER_NODE_WITHOUT } else { BYTES_PER_NODE_WITH_MATRIX };
    let fixed = BASE_BYTES + n * per_node + n.checked_mul(n * per_cell)?;
    let mut options = *options;
    loop {
        let pool = if options.threads > 1 { options.threads * (BYTES_PER_THREAD + n * per_node) } else { 0 };
        let tables = options.memory.min(Claim::MOST).saturating_mul(TABLE_HEADROOM);
        if let Some(claim) = Claim::new(fixed.saturating_add(pool).saturating_add(tables)) {
            return Some((options, claim));
        }
        match (pool, tables) {
            (0, 0) => return None,
            _ if pool > tables => options.threads /= 2,
            _ => options.memory = options.memory.min(Claim::MOST) / 2,
        }
    }
}
