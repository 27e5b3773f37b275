//! A path as a linked list, whose nodes leave and enter in constant time and can be put back as they were.
//!
//! Each node holds a key that rises along the path, so two nodes are compared without walking between them.

use super::lengths::Lengths;
use crate::support::NONE;
use crate::support::budget::Meter;

/// The key of a node that is not in the path.
const OUT: u64 = u64::MAX;
/// The longest stretch that is moved, since each of its nodes needs a new key.
const MOST_MOVED: u64 = 1000;

#[derive(Clone, Copy)]
pub struct Cell {
    pub previous: u32,
    pub next: u32,
    pub key: u64,
    /// The length of the edge to the next node.
    pub step: i64,
}

impl Cell {
    #[inline]
    pub fn is_out(&self) -> bool {
        self.key == OUT
    }
}

pub struct Linked<'a> {
    pub lengths: Lengths<'a>,
    pub cells: Vec<Cell>,
    pub length: i128,
    /// The length at the last `commit`, and what the cells held before each change since.
    pub kept_length: i128,
    journal: Vec<(u32, Cell)>,
    /// Whether some keys have come too close for another between them.
    is_crowded: bool,
}

impl<'a> Linked<'a> {
    pub fn new(lengths: Lengths<'a>, order: &[u32]) -> Self {
        let mut cells = vec![Cell { previous: NONE, next: NONE, key: 0, step: 0 }; order.len()];
        for edge in order.windows(2) {
            let tail = edge[0] as usize;
            let head = edge[1] as usize;
            cells[tail].next = edge[1];
            cells[tail].step = lengths.of(edge[0], edge[1]);
            cells[head].previous = edge[0];
        }
        let length = cells.iter().map(|cell| i128::from(cell.step)).sum();
        let mut path =
            Self { lengths, cells, length, kept_length: length, journal: Vec::new(), is_crowded: false };
        path.spread_keys();
        path
    }

    pub fn order(&self) -> Vec<u32> {
        let next = |&node: &u32| Some(self.cells[node as usize].next).filter(|&next| next != NONE);
        std::iter::successors(Some(0), next).collect()
    }

    fn spread_keys(&mut self) {
        let gap = OUT / self.cells.len() as u64;
        self.order().iter().zip(0..).for_each(|(&node, at)| self.cells[node as usize].key = at * gap);
    }

    #[inline]
    fn change(&mut self, node: u32) -> &mut Cell {
        self.journal.push((node, self.cells[node as usize]));
        &mut self.cells[node as usize]
    }

    #[inline]
    fn join(&mut self, tail: u32, head: u32) {
        let step = self.lengths.of(tail, head);
        let cell = self.change(tail);
        cell.next = head;
        self.length += i128::from(step - std::mem::replace(&mut cell.step, step));
        self.change(head).previous = tail;
    }

    /// Takes out an inner node.
    pub fn remove(&mut self, node: u32) {
        let Cell { previous, next, step, .. } = self.cells[node as usize];
        *self.change(node) = Cell { previous: NONE, next: NONE, key: OUT, step: 0 };
        self.length -= i128::from(step);
        self.join(previous, next);
    }

    /// Puts a node in after `tail`, and says whether there was a key left for it.
    pub fn insert(&mut self, tail: u32, node: u32) -> bool {
        let Cell { next, key, .. } = self.cells[tail as usize];
        let gap = self.cells[next as usize].key - key;
        self.is_crowded |= gap < 2;
        self.join(tail, node);
        self.join(node, next);
        self.cells[node as usize].key = key + gap / 2;
        gap >= 2
    }

    /// Swaps the stretches between the edges after three nodes, unless that breaks a rule or moves too many nodes.
    pub fn swap(&mut self, tails: [u32; 3], meter: &mut Meter) {
        let cells = &self.cells;
        let lengths = self.lengths;
        let heads = tails.map(|tail| cells[tail as usize].next);
        let strain =
            |turn: usize| (0..3).map(|cut| lengths.strain(tails[cut], heads[(cut + turn) % 3])).sum::<i64>();
        let keys = tails.map(|tail| cells[tail as usize].key);
        // The stretch that seems shorter is checked against the other, and gets keys beyond it.
        let is_first = keys[1] - keys[0] < keys[2] - keys[1];
        let (stage, other, ties) =
            if is_first { (0, 1, &lengths.rules.after) } else { (1, 0, &lengths.rules.before) };
        let beyond = 2 * other;
        let is_other = |&tie: &u32| (keys[other] + 1..=keys[other + 1]).contains(&cells[tie as usize].key);
        let mut node = heads[stage];
        let mut count = 0;
        while node != heads[stage + 1] && count < MOST_MOVED && !ties[node as usize].iter().any(is_other) {
            node = cells[node as usize].next;
            count += 1;
        }
        meter.charge(60 + 6 * count as usize);
        let gap = (cells[heads[beyond] as usize].key - keys[beyond]) / (count + 1);
        if node != heads[stage + 1] || gap == 0 || strain(1) != strain(0) {
            return;
        }
        node = heads[stage];
        for at in 1..=count {
            let cell = self.change(node);
            cell.key = keys[beyond] + at * gap;
            node = cell.next;
        }
        meter.charge(6 * count as usize);
        (0..3).for_each(|cut| self.join(tails[cut], heads[(cut + 1) % 3]));
    }

    /// The nodes whose cells have changed since the last `commit`, some of them more than once.
    pub fn changed(&self) -> impl Iterator<Item = u32> {
        self.journal.iter().map(|&(node, _)| node)
    }

    pub fn commit(&mut self) {
        self.journal.clear();
        self.kept_length = self.length;
    }

    /// Returns to the last `commit`, and says how many cells that took.
    pub fn undo(&mut self) -> usize {
        let changes = self.journal.len();
        self.journal.drain(..).rev().for_each(|(node, cell)| self.cells[node as usize] = cell);
        self.length = self.kept_length;
        if std::mem::take(&mut self.is_crowded) {
            self.spread_keys();
            return changes + 4 * self.cells.len();
        }
        changes
    }
}
