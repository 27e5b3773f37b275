//! The way out for a path that breaks a resource and has stopped coming closer.
//!
//! Such a path usually runs along some stretch against the order of its due times, which no kick turns round. So the
//! stretch around each fault gets the order of the first path again, and the search goes on from there.

use fastrand::Rng;

use crate::prepare::rules::Rules;

/// A repair has stalled if so many kicks have not brought the excess down to this share.
const PATIENCE: u64 = 80;
const PROGRESS: f64 = 0.7;
/// The fewest and the most nodes on each side of a fault that are put in order.
const REACH: [usize; 2] = [30, 120];

/// The excess that a repair last made progress to, and its kicks until then.
#[derive(Default)]
pub struct Progress(Option<(f64, u64)>);

impl Progress {
    /// Takes note of how a repair stands. After a stall it counts anew.
    pub fn has_stalled(&mut self, excess: f64, kicks: u64) -> bool {
        let Some((_, since)) = self.0.filter(|&(reached, _)| excess >= PROGRESS * reached) else {
            self.0 = Some((excess, kicks));
            return false;
        };
        let has_stalled = kicks - since > PATIENCE;
        if has_stalled {
            self.0 = None;
        }
        has_stalled
    }
}

/// Gives the nodes around some positions the order that they have in `model`. If both paths obey the precedences,
/// stages and groups, so does the result.
pub fn reorder_around(path: &mut [u32], positions: &[usize], model: &[u32], rules: &Rules, rng: &mut Rng) {
    let mut rank = vec![0; model.len()];
    model.iter().enumerate().for_each(|(at, &node)| rank[node as usize] = at);
    for &at in positions {
        let mut reach = || rng.usize(REACH[0]..=REACH[1]);
        let can_cut = |&cut: &usize| !rules.are_together(path[cut - 1] as usize, path[cut] as usize);
        let from = (1..=at.saturating_sub(reach())).rev().find(can_cut).unwrap_or(0);
        let to = (at + reach()..path.len()).find(can_cut).unwrap_or(path.len());
        path[from..to].sort_unstable_by_key(|&node| rank[node as usize]);
    }
}
