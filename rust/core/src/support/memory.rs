//! Room in memory, asked for before it is used, since a failed allocation in mid-search would abort the process.

use std::hint::black_box;
use std::sync::{Mutex, PoisonError};

/// A system that lends more than it has still refuses one request above that, but grants it in such pieces.
const PIECE: usize = 1 << 30;

/// What the running searches of this process have claimed.
static CLAIMED: Mutex<usize> = Mutex::new(0);

/// Bytes that the system could give on top of all other claims. They count as taken until it is dropped.
pub struct Claim(usize);

impl Claim {
    /// A larger limit on tables stands for none, and is not worth the time to try in full.
    pub const MOST: usize = PIECE.saturating_mul(64);

    pub fn new(bytes: usize) -> Option<Self> {
        let mut claimed = CLAIMED.lock().unwrap_or_else(PoisonError::into_inner);
        let total = claimed.checked_add(bytes).filter(|&total| can_allocate(total))?;
        *claimed = total;
        Some(Self(bytes))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        *CLAIMED.lock().unwrap_or_else(PoisonError::into_inner) -= self.0;
    }
}

/// The room is never written to, so each request takes microseconds.
fn can_allocate(bytes: usize) -> bool {
    let mut whole = Vec::<u8>::new();
    if whole.try_reserve_exact(bytes).is_ok() {
        black_box(whole);
        return true;
    }
    let mut pieces = Vec::new();
    (0..bytes).step_by(PIECE).all(|taken| {
        let mut piece = Vec::<u8>::new();
        let fits = piece.try_reserve_exact(PIECE.min(bytes - taken)).is_ok() && pieces.try_reserve(1).is_ok();
        if fits {
            pieces.push(black_box(piece));
        }
        fits
    })
}
