//! Constructors: a path that obeys the rules, made from a flow's subtours.
//!
//! From each node the path follows the subtours if their next node may come next. If not, it takes the
//! ready node that scores least. It uses a forbidden arc only where no other is left.

use fastrand::Rng;

use super::flow::Flow;
use crate::model::matrix::{FORBIDDEN, Matrix};
use crate::prepare::precedence::Precedence;
use crate::support::NONE;
use crate::support::budget::Meter;

/// What picks the next node when the subtours cannot be followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constructor {
    /// The least cost.
    MinCost,
    /// The least reduced cost, which tends to bring an arc into kilter.
    Kilter,
}

/// Builds paths without allocating.
pub struct Builder {
    pub path: Vec<u32>,
    /// How many arcs of `path` came from the subtours.
    pub followed: usize,
    /// Predecessors not yet placed.
    waiting: Vec<u32>,
    ready: Vec<u32>,
    /// Each node's place in `ready`, or `NONE`.
    place: Vec<u32>,
    /// Only for the paper's constructors: whether each node's predecessor in the subtours is on the path.
    is_due: Vec<bool>,
}

impl Builder {
    pub fn new(n: usize) -> Self {
        Self {
            path: Vec::new(),
            followed: 0,
            waiting: vec![0; n],
            ready: Vec::new(),
            place: vec![NONE; n],
            is_due: vec![false; n],
        }
    }

    /// One of the paper's two constructors. Ties go to the lowest node if there is no `rng`. With one they go first to
    /// a node that is next on its subtour already, so that no further stretch of the flow is broken, and then at random.
    pub fn construct(
        &mut self,
        kind: Constructor,
        precedence: &Precedence,
        costs: &Matrix,
        flow: &Flow,
        mut rng: Option<&mut Rng>,
        meter: &mut Meter,
    ) {
        self.follow_by(precedence, &flow.succ, meter, |tail, head, is_due| {
            let score = match (costs.at(tail, head), kind) {
                (FORBIDDEN, _) => i64::MAX,
                (cost, Constructor::MinCost) => cost,
                (cost, Constructor::Kilter) => cost - flow.entry[head],
            };
            (score, rng.as_mut().map(|rng| (!is_due, rng.u16(..))))
        });
    }

    /// Follows `subtours` where it can and `score(tail, head)` elsewhere, with ties to the lowest node.
    /// If the clock runs out it finishes the path without scoring.
    pub fn follow(
        &mut self,
        precedence: &Precedence,
        subtours: &[u32],
        meter: &mut Meter,
        mut score: impl FnMut(usize, usize) -> i64,
    ) {
        self.follow_by(precedence, subtours, meter, |tail, head, _| score(tail, head));
    }

    /// The same with a score that is also told whether the head's predecessor in the subtours is on the path.
    fn follow_by<Score: Ord>(
        &mut self,
        precedence: &Precedence,
        subtours: &[u32],
        meter: &mut Meter,
        mut score: impl FnMut(usize, usize, bool) -> Score,
    ) {
        let n = precedence.len();
        self.is_due.fill(false);
        for (node, waiting) in self.waiting.iter_mut().enumerate() {
            *waiting = precedence.before.direct[node].len() as u32;
        }
        self.path.clear();
        self.followed = 0;
        let mut tail = 0;
        loop {
            self.path.push(tail as u32);
            if let Some(is_due) = self.is_due.get_mut(subtours[tail] as usize) {
                *is_due = true;
            }
            for &node in &precedence.after.direct[tail] {
                self.waiting[node as usize] -= 1;
                if self.waiting[node as usize] == 0 {
                    self.place[node as usize] = self.ready.len() as u32;
                    self.ready.push(node);
                }
            }
            if self.path.len() == n {
                meter.charge(20 * n + 2 * precedence.after.direct.items.len());
                return;
            }
            let is_ready = |node: u32| self.place[node as usize] != NONE;
            let stays = precedence.mates(tail).iter().any(|&mate| is_ready(mate));
            let may_follow =
                |head: u32| is_ready(head) && (!stays || precedence.are_together(tail, head as usize));
            let head = if subtours[tail] != NONE && may_follow(subtours[tail]) {
                self.followed += 1;
                subtours[tail]
            } else if stays {
                meter.charge(4 * precedence.mates(tail).len());
                let ready = precedence.mates(tail).iter().copied().filter(|&mate| is_ready(mate));
                ready
                    .min_by_key(|&mate| score(tail, mate as usize, self.is_due[mate as usize]))
                    .unwrap_or_default()
            } else if meter.advance(3 * self.ready.len()).is_err() {
                self.ready[0]
            } else {
                self.ready
                    .iter()
                    .map(|&head| (score(tail, head as usize, self.is_due[head as usize]), head))
                    .min()
                    .map_or(0, |best| best.1)
            };
            tail = head as usize;
            let place = std::mem::replace(&mut self.place[tail], NONE);
            self.ready.swap_remove(place as usize);
            if let Some(&moved) = self.ready.get(place as usize) {
                self.place[moved as usize] = place;
            }
        }
    }
}
