//! A stretch of a path, by its positions.

/// The positions `first..=last`, to be walked forwards or backwards.
#[derive(Clone, Copy, Default)]
pub struct Segment {
    pub first: usize,
    pub last: usize,
    pub reversed: bool,
}

impl Segment {
    #[inline]
    pub fn between(cut: usize, next_cut: usize) -> Self {
        Self { first: cut + 1, last: next_cut, reversed: false }
    }

    #[inline]
    pub fn holds(self, at: usize) -> bool {
        at.wrapping_sub(self.first) <= self.last - self.first
    }

    /// The positions at which it is entered and left.
    #[inline]
    pub fn ends(self) -> (usize, usize) {
        if self.reversed { (self.last, self.first) } else { (self.first, self.last) }
    }
}
