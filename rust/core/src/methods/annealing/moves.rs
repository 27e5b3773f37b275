//! Moves that put up to three stretches of a path in another order, and how they are drawn.

use fastrand::Rng;

use crate::support::lists::Lists;

/// The nodes at `first..=last`, which are walked backwards if `first` is the greater.
#[derive(Clone, Copy)]
pub struct Piece {
    pub first: usize,
    pub last: usize,
}

/// The pieces take the place of the nodes between the positions `after` and `before`.
pub struct Move {
    pub after: usize,
    pub before: usize,
    pieces: [Piece; 3],
    count: usize,
}

fn piece(first: usize, last: usize) -> Piece {
    Piece { first, last }
}

impl Piece {
    #[inline]
    pub fn positions(self) -> impl Iterator<Item = usize> {
        let Self { first, last } = self;
        (0..=first.abs_diff(last))
            .map(move |offset| if first < last { first + offset } else { first - offset })
    }
}

impl Move {
    /// A swap in which the shorter stretch is turned round.
    pub fn with_shorter_turned(mut self) -> Self {
        let [a, b] = [0, 1].map(|index| self.pieces[index].last - self.pieces[index].first);
        let short = &mut self.pieces[usize::from(b < a)];
        *short = piece(short.last, short.first);
        self
    }

    #[inline]
    pub fn pieces(&self) -> &[Piece] {
        &self.pieces[..self.count]
    }

    /// The stretches between three cuts change places.
    pub fn swap([a, b, c]: [usize; 3]) -> Self {
        Self { after: a, before: c + 1, pieces: [piece(b + 1, c), piece(a + 1, b), piece(0, 0)], count: 2 }
    }

    /// The stretch between two cuts is turned round.
    pub fn reverse(a: usize, b: usize) -> Self {
        Self { after: a, before: b + 1, pieces: [piece(b, a + 1); 3], count: 1 }
    }

    /// The first and the last of the three stretches between four cuts change places.
    pub fn exchange([a, b, c, d]: [usize; 4]) -> Self {
        Self {
            after: a,
            before: d + 1,
            pieces: [piece(c + 1, d), piece(b + 1, c), piece(a + 1, b)],
            count: 3,
        }
    }
}

/// A path, and the likely successors of each node.
pub struct Draw<'a> {
    pub path: &'a [u32],
    pub position: &'a [u32],
    pub near: &'a Lists<u32>,
    /// Whether the step from each position is dearer than the cheapest from its node.
    pub is_dear: &'a [bool],
}

/// Hands out the bits of one random word.
pub struct Bits(pub u64);

impl Bits {
    #[inline]
    pub fn take(&mut self, count: u32) -> usize {
        let bits = self.0 & ((1 << count) - 1);
        self.0 >>= count;
        bits as usize
    }

    /// From 1 to `2 << scales`, the small ones likelier.
    #[inline]
    pub fn length(&mut self, scales: usize) -> usize {
        let scale = (self.take(4) * (scales + 1)) >> 4;
        1 + (self.take(10) & ((1 << scale) - 1))
    }
}

impl Draw<'_> {
    /// The cut before a likely successor of the node at a position.
    #[inline]
    fn cut_for(&self, at: usize, bits: &mut Bits) -> Option<usize> {
        let near = &self.near[self.path[at] as usize];
        let node = *near.get((bits.take(5) * (bits.take(3) + 1) * near.len()) >> 8)?;
        Some(self.position[node as usize] as usize - 1)
    }

    /// The nearest cut past `from` in one direction at which a step is dear, as at the end of a family's run.
    #[inline]
    fn dear_cut(&self, from: usize, forwards: bool) -> Option<usize> {
        if forwards {
            self.is_dear[from + 1..].iter().take(200).position(|&dear| dear).map(|at| from + 1 + at)
        } else {
            self.is_dear[..from].iter().rev().take(200).position(|&dear| dear).map(|at| from - 1 - at)
        }
    }

    #[inline]
    pub fn any(&self, rng: &mut Rng) -> Option<Move> {
        let last = self.path.len() - 1;
        let mut bits = Bits(rng.u64(..));
        let mut after = rng.usize(..last);
        if !self.is_dear[after] && bits.take(2) > 0 {
            after = self.dear_cut(after, true).unwrap_or(after);
        }
        let kind = bits.take(4);
        let forwards = bits.take(1) == 1;
        let cut = if bits.take(3) > 0 {
            self.cut_for(after, &mut bits)?
        } else {
            let distance = bits.length((last.ilog2() as usize).min(9));
            let cut = if bits.take(1) == 1 { after + distance } else { after.checked_sub(distance)? };
            self.is_dear
                .get(cut)
                .map(|&dear| if dear { cut } else { self.dear_cut(cut, forwards).unwrap_or(cut) })?
        };
        if cut == after {
            return None;
        }
        let mut beside = |scales: usize| {
            let length = bits.length(scales);
            if forwards { Some(cut + length) } else { after.checked_sub(length) }
        };
        let third = match kind {
            0..=1 => {
                // The two nodes meet at the one end of the stretch, or at the other.
                let [a, b] =
                    [after.min(cut + 1), after.max(cut + 1)].map(|at| at.wrapping_sub(usize::from(forwards)));
                return (a < b && a + 1 < b && b < last).then(|| Move::reverse(a, b));
            }
            2..=3 => {
                let [x, y] = [[after, after + bits.length(2)], [cut, cut + bits.length(2)]];
                let [a, b] = x.min(y);
                let [c, d] = x.max(y);
                return (b < c && d < last).then(|| Move::exchange([a, b, c, d]));
            }
            4..=8 => beside(2)?,
            9..=10 => beside(5)?,
            11..=12 => self.dear_cut(if forwards { cut } else { after }, forwards)?,
            _ => self.cut_for(cut, &mut bits)?,
        };
        // Only in this order round the path do the new steps make one path.
        let cuts = [[after, cut, third], [cut, third, after], [third, after, cut]];
        let change = Move::swap(cuts.into_iter().find(|&[a, b, c]| a < b && b < c && c < last)?);
        Some(if kind == 4 { change.with_shorter_turned() } else { change })
    }
}
