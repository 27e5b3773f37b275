//! The nodes that a local search has yet to look at.

use std::collections::VecDeque;

/// Nodes whose arcs are worth another look, first in, first out.
pub struct Queue {
    nodes: VecDeque<u32>,
    queued: Vec<bool>,
}

impl Queue {
    pub fn new(n: usize) -> Self {
        Self { nodes: VecDeque::with_capacity(n), queued: vec![false; n] }
    }

    #[inline]
    pub fn push(&mut self, node: u32) {
        if !std::mem::replace(&mut self.queued[node as usize], true) {
            self.nodes.push_back(node);
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        let node = self.nodes.pop_front()? as usize;
        self.queued[node] = false;
        Some(node)
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    pub fn clear(&mut self) {
        while self.pop().is_some() {}
    }
}
