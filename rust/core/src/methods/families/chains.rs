//! Chains of kinds that a sequence must hold in order, all tested at once with a bit for each link.
//!
//! A run of one kind moves every chain on that waits for it, which is a shift and a mask. The links that each
//! beginning of the sequence covers are kept, and likewise those of each ending from the back. A chain holds if the
//! two cover all of it between them, so a change is tested by running through the changed part alone.

use crate::support::bitset;

/// Rows of bits, with a word of zeros on both sides so that a shift needs no special case.
#[derive(Default)]
struct Rows {
    width: usize,
    words: Vec<u64>,
}

impl Rows {
    fn resize(&mut self, rows: usize) {
        self.words.resize(rows * self.width, 0);
    }

    #[inline(always)]
    fn row(&self, row: usize) -> &[u64] {
        &self.words[row * self.width..(row + 1) * self.width]
    }

    #[inline(always)]
    fn row_mut(&mut self, row: usize) -> &mut [u64] {
        &mut self.words[row * self.width..(row + 1) * self.width]
    }

    /// Two neighbouring rows.
    #[inline(always)]
    fn pair(&mut self, first: usize) -> (&mut [u64], &mut [u64]) {
        self.words[first * self.width..(first + 2) * self.width].split_at_mut(self.width)
    }
}

#[inline(always)]
fn step_forward(from: &[u64], links: &[u64], to: &mut [u64]) {
    let blocks =
        from[1..].as_chunks::<4>().0.iter().zip(from.as_chunks::<4>().0).zip(links[1..].as_chunks::<4>().0);
    for (to, ((bits, below), links)) in to[1..].as_chunks_mut::<4>().0.iter_mut().zip(blocks) {
        *to = std::array::from_fn(|word| bits[word] | (bits[word] << 1 | below[word] >> 63) & links[word]);
    }
}

#[inline(always)]
fn step_backward(from: &[u64], links: &[u64], to: &mut [u64]) {
    let blocks = from[1..]
        .as_chunks::<4>()
        .0
        .iter()
        .zip(from[2..].as_chunks::<4>().0)
        .zip(links[1..].as_chunks::<4>().0);
    for (to, ((bits, above), links)) in to[1..].as_chunks_mut::<4>().0.iter_mut().zip(blocks) {
        *to = std::array::from_fn(|word| bits[word] | (bits[word] >> 1 | above[word] << 63) & links[word]);
    }
}

pub struct Chains {
    /// The kind of each link. Between two chains is a bit that is no link, and counts as covered.
    bits: Vec<Option<u32>>,
    /// Each link's chain, and each chain's fine.
    chain_of: Vec<u32>,
    pub penalties: Vec<f32>,
    kinds: usize,
    /// Each kind's links.
    links: Rows,
    /// By position: what the runs up to it cover, and what those from it on do.
    ahead: Rows,
    behind: Rows,
    scratch: [Vec<u64>; 2],
}

impl Chains {
    pub fn new(kinds: usize) -> Self {
        let [links, ahead, behind] = std::array::from_fn(|_| Rows::default());
        Self {
            bits: vec![None],
            chain_of: vec![0],
            penalties: Vec::new(),
            kinds,
            links,
            ahead,
            behind,
            scratch: Default::default(),
        }
    }

    /// The words in a row.
    pub fn width(&self) -> usize {
        self.bits.len() / 64 + 1
    }

    /// Adds chains, and reads a sequence.
    pub fn extend(&mut self, chains: impl IntoIterator<Item = Vec<u32>>, penalty: f32, sequence: &[u32]) {
        for chain in chains {
            self.bits.extend(chain.into_iter().map(Some).chain([None]));
            self.chain_of.resize(self.bits.len(), self.penalties.len() as u32);
            self.penalties.push(penalty);
        }
        let width = self.width().next_multiple_of(4) + 2;
        [self.links, self.ahead, self.behind] = std::array::from_fn(|_| Rows { width, words: Vec::new() });
        self.links.resize(self.kinds + 1);
        self.links.row_mut(self.kinds).fill(!0);
        for (bit, kind) in
            self.bits.iter().enumerate().filter_map(|(bit, kind)| Some((bit + 64, (*kind)? as usize)))
        {
            bitset::insert(self.links.row_mut(kind), bit);
            bitset::remove(self.links.row_mut(self.kinds), bit);
        }
        self.scratch = [vec![0; width], vec![0; width]];
        self.read(sequence, 0, 0);
    }

    /// Reads a sequence, of which so many runs at its beginning and at its end are as in the last.
    #[inline(always)]
    pub fn read(&mut self, sequence: &[u32], same_ahead: usize, same_behind: usize) {
        let runs = sequence.len();
        for rows in [&mut self.ahead, &mut self.behind] {
            rows.resize(runs);
            rows.row_mut(0).copy_from_slice(self.links.row(self.kinds));
        }
        for (at, &kind) in sequence.iter().enumerate().skip(same_ahead.max(1)) {
            let (from, to) = self.ahead.pair(at - 1);
            step_forward(from, self.links.row(kind as usize), to);
        }
        // These rows are counted from the end, so that those of an unchanged ending stay where they are.
        for (at, &kind) in sequence.iter().rev().enumerate().skip(same_behind.max(1)) {
            let (from, to) = self.behind.pair(at - 1);
            step_backward(from, self.links.row(kind as usize), to);
        }
    }

    /// Visits the chains that break if `kinds` follow the run at `after`, and the last `rest` runs follow them.
    #[inline(always)]
    fn broken(&mut self, after: usize, kinds: &[u32], rest: usize, mut visit: impl FnMut(&mut f32) -> bool) {
        let mut ahead = self.ahead.row(after);
        let [now, next] = &mut self.scratch;
        if let Some((&first, others)) = kinds.split_first() {
            step_forward(ahead, self.links.row(first as usize), now);
            for &kind in others {
                step_forward(now, self.links.row(kind as usize), next);
                std::mem::swap(now, next);
            }
            ahead = now;
        }
        let mut carry = 0;
        for (word, (ahead, behind)) in
            ahead[1..ahead.len() - 1].iter().zip(&self.behind.row(rest - 1)[1..]).enumerate()
        {
            let open = !(ahead | behind);
            let mut firsts = open & !(open << 1 | std::mem::replace(&mut carry, open >> 63));
            while firsts != 0 {
                if !visit(
                    &mut self.penalties[self.chain_of[64 * word + firsts.trailing_zeros() as usize] as usize],
                ) {
                    return;
                }
                firsts &= firsts - 1;
            }
        }
    }

    /// The penalties for those. It stops adding past `most`.
    #[inline(always)]
    pub fn due(&mut self, after: usize, kinds: &[u32], rest: usize, most: f32) -> f32 {
        let mut due = 0.0;
        self.broken(after, kinds, rest, |penalty| {
            due += *penalty;
            due <= most
        });
        due
    }

    /// Raises the penalties of the chains that a sequence of so many runs breaks, and returns their sum.
    pub fn raise(&mut self, runs: usize, rise: f32) -> f32 {
        self.broken(0, &[], runs - 1, |penalty| {
            *penalty += rise;
            true
        });
        self.due(0, &[], runs - 1, f32::MAX)
    }
}
