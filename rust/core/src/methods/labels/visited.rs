//! Sets of nodes, each of which is stored once and known by its number.

use crate::support::{NONE, bitset};

pub struct Sets {
    words: usize,
    bits: Vec<u64>,
    /// Open addressing: the numbers of the sets, which fill at most half of it.
    slots: Vec<u32>,
}

impl Sets {
    pub fn new(nodes: usize) -> Self {
        Self { words: nodes.div_ceil(64), bits: Vec::new(), slots: vec![NONE; 16] }
    }

    fn len(&self) -> usize {
        self.bits.len() / self.words
    }

    #[inline]
    pub fn get(&self, set: u32) -> &[u64] {
        &self.bits[set as usize * self.words..][..self.words]
    }

    pub fn clear(&mut self) {
        let count = self.len();
        self.bits.clear();
        self.index(count);
    }

    /// Makes the slots anew, with room for so many sets.
    fn index(&mut self, count: usize) {
        self.slots.clear();
        self.slots.resize((2 * count).next_power_of_two().max(16), NONE);
        (0..self.len() as u32).for_each(|set| _ = self.enter(set));
    }

    /// The number of the set that equals this one, which is its own if it is new.
    fn enter(&mut self, set: u32) -> u32 {
        let mix = |hash: u64, word: &u64| (hash.rotate_left(29) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let mut slot = (self.get(set).iter().fold(0, mix) >> (64 - self.slots.len().ilog2())) as usize;
        while self.slots[slot] != NONE {
            if self.get(self.slots[slot]).iter().zip(self.get(set)).all(|(a, b)| a == b) {
                return self.slots[slot];
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        self.slots[slot] = set;
        set
    }

    /// The number of a set with one more node.
    pub fn with(&mut self, set: &[u64], node: usize) -> u32 {
        let count = self.len();
        let end = self.bits.len();
        if 2 * count >= self.slots.len() {
            self.index(2 * count);
        }
        self.bits.extend_from_slice(set);
        bitset::insert(&mut self.bits[end..], node);
        let number = self.enter(count as u32);
        if (number as usize) < count {
            self.bits.truncate(end);
        }
        number
    }

    /// Keeps the sets that are in use, and gives their users the new numbers.
    pub fn retain<'a>(&mut self, users: impl Iterator<Item = &'a mut u32>) {
        let mut numbers = vec![NONE; self.len()];
        let mut bits = Vec::new();
        for set in users {
            if numbers[*set as usize] == NONE {
                numbers[*set as usize] = (bits.len() / self.words) as u32;
                bits.extend_from_slice(self.get(*set));
            }
            *set = numbers[*set as usize];
        }
        self.bits = bits;
        self.index(numbers.len());
    }
}
