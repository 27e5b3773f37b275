//! The changes to a sequence of runs.

use std::ops::Range;

use super::kinds::Kinds;

/// A change to a sequence. Each is priced before it is made, and most are then refused.
#[derive(Clone, Copy)]
pub enum Move {
    /// The runs between two give way to one of a kind, or to none.
    Replace { after: usize, before: usize, kind: Option<u32> },
    /// The two stretches between three cuts change places.
    Swap([usize; 3]),
    /// The stretch between two cuts is turned round.
    Reverse([usize; 2]),
}

impl Move {
    #[inline]
    pub fn rise(self, kinds: &Kinds, sequence: &[u32]) -> f64 {
        let step = |from: usize, to: usize| kinds.cost(sequence[from], sequence[to]);
        match self {
            Self::Replace { after, before, kind } => {
                let through =
                    kind.map(|kind| kinds.cost(sequence[after], kind) + kinds.cost(kind, sequence[before]));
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
                step(a, b) + back + step(a + 1, b + 1) - kinds.total(&sequence[a..=b + 1])
            }
        }
    }

    /// Writes the kinds that it puts in the place of the runs in the range that it returns.
    pub fn write(self, sequence: &[u32], written: &mut Vec<u32>) -> Range<usize> {
        written.clear();
        match self {
            Self::Replace { after, before, kind } => {
                written.extend(kind);
                after + 1..before
            }
            Self::Swap([a, b, c]) => {
                written.extend_from_slice(&sequence[b + 1..=c]);
                written.extend_from_slice(&sequence[a + 1..=b]);
                a + 1..c + 1
            }
            Self::Reverse([a, b]) => {
                written.extend(sequence[a + 1..=b].iter().rev());
                a + 1..b + 1
            }
        }
    }
}
