//! Day by day, but each day in its quickest order, and ending where the next days begin best.
//!
//! A *day* is the nodes with one due time, and they are done class by class. A narrow beam over the classes done and the
//! last of them runs through all days, and keeps the orders that have spent the least time on steps.

use crate::resources::stated::Resources;
use crate::support::NONE;
use crate::support::budget::{Expired, Meter};

/// A day's classes are the bits of a word.
const MOST_CLASSES: usize = 64;
/// The orders kept after each class. A day of up to five classes has no more.
const WIDTH: usize = 48;

#[derive(Clone, Copy)]
struct Label {
    /// The time spent on steps.
    travel: i64,
    done: u64,
    /// Where the last class lies in the order, and the label before this one.
    first: u32,
    end: u32,
    parent: u32,
}

/// `order` lists nodes by due time, and then by class. `None` if a day has too many classes.
pub fn quickest_days(
    resources: &Resources,
    order: &[u32],
    due: &[i64],
    class: &[u32],
    meter: &mut Meter,
) -> Result<Option<Vec<u32>>, Expired> {
    let travel = |tail: usize, head: usize| resources.steps.at(tail, head) - resources.durations[tail];
    let mut labels = vec![Label { travel: 0, done: 0, first: 0, end: 0, parent: NONE }];
    let mut layer = 0..1;
    let mut next = Vec::new();
    let mut position = 0;
    for day in order.chunk_by(|&a, &b| due[a as usize] == due[b as usize]) {
        let runs = day.chunk_by(|&a, &b| class[a as usize] == class[b as usize]).map(|run| {
            position += run.len() as u32;
            (position - run.len() as u32, position)
        });
        let runs: Vec<_> = runs.collect();
        if runs.len() > MOST_CLASSES {
            return Ok(None);
        }
        labels[layer.clone()].iter_mut().for_each(|label| label.done = 0);
        for _ in &runs {
            for (label, parent) in labels[layer.clone()].iter().zip(layer.start as u32..) {
                let tail = label.end.checked_sub(1).map_or(0, |last| order[last as usize] as usize);
                for (bit, &(first, end)) in
                    runs.iter().enumerate().filter(|(bit, _)| label.done >> bit & 1 == 0)
                {
                    let travel = label.travel + travel(tail, order[first as usize] as usize).max(0);
                    next.push(Label { travel, done: label.done | 1 << bit, first, end, parent });
                }
            }
            meter.advance(60 * next.len())?;
            next.sort_unstable_by_key(|label| (label.done, label.first, label.travel));
            next.dedup_by_key(|label| (label.done, label.first));
            next.sort_by_key(|label| label.travel);
            layer = labels.len()..labels.len() + next.len().min(WIDTH);
            labels.extend(next.drain(..).take(WIDTH));
        }
    }
    let back = std::iter::successors(labels.get(layer.start), |label| labels.get(label.parent as usize));
    let runs: Vec<_> = back.map(|label| &order[label.first as usize..label.end as usize]).collect();
    Ok(Some(runs.into_iter().rev().flatten().copied().collect()))
}
