//! A path in the order of the due times, cut into batches. The nodes of a batch may be done in any order.

use crate::model::limits::NO_LIMIT;
use crate::prepare::rules::Rules;
use crate::resources::stated::Resources;
use crate::support::NONE;

/// How to tell that more nodes still fit into a batch.
#[derive(Clone, Copy)]
pub struct Filling<'a> {
    /// Each node's class. No time passes between two of one class.
    pub class: &'a [u32],
    /// What a step to another class is taken to last.
    pub step: f64,
}

pub struct Batches<'a> {
    resources: &'a Resources<'a>,
    rules: &'a Rules,
    /// The inner nodes of a path that obeys the rules.
    order: &'a [u32],
    /// By position, the soonest due time from there on.
    due: Vec<i64>,
    /// Without it a batch is the nodes with one due time.
    filling: Option<Filling<'a>>,
    /// Where the next batch begins, and where the last batch with each class did.
    next: usize,
    seen: Vec<u32>,
}

impl<'a> Batches<'a> {
    pub fn new(
        resources: &'a Resources<'a>,
        rules: &'a Rules,
        path: &'a [u32],
        due: &[i64],
        filling: Option<Filling<'a>>,
    ) -> Self {
        let order = &path[1..path.len() - 1];
        let mut due: Vec<_> = order.iter().map(|&node| due[node as usize]).collect();
        for at in (1..due.len()).rev() {
            due[at - 1] = due[at - 1].min(due[at]);
        }
        Self { resources, rules, order, due, filling, next: 0, seen: vec![NONE; path.len()] }
    }

    /// The nodes that are due soonest, and as many more as can all be done by then from `now` on.
    pub fn next(&mut self, now: i64) -> Option<&'a [u32]> {
        let first = self.next;
        let due = *self.due.get(first)?;
        let mut finish = now as f64;
        while let Some(&node) = self.order.get(self.next) {
            let node = node as usize;
            finish += self.time_for(node, first);
            let is_needed = self.due[self.next] == due
                || self.rules.are_together(self.order[self.next - 1] as usize, node);
            if !is_needed && due < NO_LIMIT && finish > due as f64 {
                break;
            }
            self.next += 1;
        }
        Some(&self.order[first..self.next])
    }

    /// What a node adds to the batch that begins at a position.
    fn time_for(&mut self, node: usize, batch: usize) -> f64 {
        let Some(Filling { class, step }) = self.filling else { return f64::INFINITY };
        let is_new = std::mem::replace(&mut self.seen[class[node] as usize], batch as u32) != batch as u32;
        self.resources.durations[node] as f64 + if is_new { step } else { 0.0 }
    }
}
