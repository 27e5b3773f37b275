//! Disjoint sets that remember when they were joined.
//!
//! Paths are never shortened, so the way up from a node lists its joins in order. Joining by size keeps it short.

use super::NONE;

pub struct Sets {
    /// Each node's parent, or `NONE`, and the count of joins before it got that.
    parent: Vec<(u32, u32)>,
    size: Vec<u32>,
    pub joins: usize,
}

impl Sets {
    pub fn new(n: usize) -> Self {
        Self { parent: vec![(NONE, NONE); n], size: vec![1; n], joins: 0 }
    }

    pub fn clear(&mut self) {
        self.parent.fill((NONE, NONE));
        self.size.fill(1);
        self.joins = 0;
    }

    #[inline]
    pub fn root(&self, mut node: u32) -> u32 {
        while self.parent[node as usize].0 != NONE {
            node = self.parent[node as usize].0;
        }
        node
    }

    /// Joins the sets of two nodes, and says whether they were two.
    #[inline]
    pub fn join(&mut self, a: u32, b: u32) -> bool {
        let a = self.root(a);
        let b = self.root(b);
        if a != b {
            let (small, large) = if self.size[a as usize] < self.size[b as usize] { (a, b) } else { (b, a) };
            self.parent[small as usize] = (large, self.joins as u32);
            self.size[large as usize] += self.size[small as usize];
            self.joins += 1;
        }
        a != b
    }

    /// Which join put two different nodes into one set.
    pub fn joined_by(&self, mut a: u32, mut b: u32) -> Option<usize> {
        let mut last = NONE;
        while a != b {
            let earlier = if self.parent[a as usize].1 < self.parent[b as usize].1 { &mut a } else { &mut b };
            (*earlier, last) = self.parent[*earlier as usize];
            if last == NONE {
                return None;
            }
        }
        (last != NONE).then_some(last as usize)
    }
}
