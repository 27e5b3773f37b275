//! A path that may be late or overloaded against penalties, and that keeps every other rule.

use super::moves::{Draw, Move};
use super::neighbourhood::Neighbourhood;
use crate::resources::penalties::Penalties;
use crate::resources::resource::{Excess, Resource};
use crate::support::NONE;

/// Where costs differ by direction, no longer stretch is turned round.
const LONGEST_TURNED: usize = 24;

pub struct Walk<'a, R: Resource> {
    neighbourhood: &'a Neighbourhood<'a>,
    resource: R,
    pub path: Vec<u32>,
    position: Vec<u32>,
    /// For each position: the cost of the step from it, the rule's two views of it, and its own excess.
    steps: Vec<i64>,
    is_dear: Vec<bool>,
    states: Vec<R::State>,
    rests: Vec<R::Rest>,
    excesses: Vec<Excess>,
    pub cost: i64,
    pub excess: Excess,
    /// The nodes of the move in hand, each of which is stamped with its number.
    nodes: Vec<u32>,
    stamps: Vec<u64>,
    stamp: u64,
    /// Their families are stamped too.
    family_stamps: Vec<u64>,
    /// Nodes looked at since this was last reset.
    pub work: usize,
}

impl<'a, R: Resource> Walk<'a, R> {
    pub fn new(neighbourhood: &'a Neighbourhood<'a>, resource: R, path: &[u32]) -> Self {
        let n = path.len();
        let mut walk = Self {
            neighbourhood,
            resource,
            path: path.to_vec(),
            position: vec![0; n],
            steps: vec![0; n - 1],
            is_dear: vec![false; n - 1],
            states: vec![R::State::default(); n],
            rests: vec![R::Rest::default(); n],
            excesses: vec![Excess::NONE; n],
            cost: 0,
            excess: Excess::NONE,
            nodes: Vec::new(),
            stamps: vec![0; n],
            stamp: 0,
            family_stamps: vec![0; neighbourhood.later_families.len()],
            work: 0,
        };
        (walk.states[0], walk.excesses[0]) = resource.first(0);
        walk.rests[n - 1] = resource.last();
        walk.excess = walk.excesses[0];
        walk.update(0, n - 1);
        walk
    }

    pub fn reset(&mut self, path: &[u32]) {
        self.path.copy_from_slice(path);
        self.update(0, path.len() - 1);
    }

    pub fn draw(&self) -> Draw<'_> {
        Draw {
            path: &self.path,
            position: &self.position,
            near: &self.neighbourhood.near,
            is_dear: &self.is_dear,
        }
    }

    pub fn has_forbidden_arc(&self) -> bool {
        self.steps.contains(&self.neighbourhood.barred)
    }

    /// What a step costs above its node's cheapest, as a mean over those that are allowed and cost more. Where
    /// those are few, as between families, there are many more ways to do harm than good, and so it counts less.
    pub fn mean_surplus(&self) -> f64 {
        let allowed =
            self.steps.iter().zip(&self.path).filter(|(step, _)| **step < self.neighbourhood.barred);
        let surpluses = allowed
            .map(|(step, &node)| step - self.neighbourhood.cheapest[node as usize])
            .filter(|&more| more > 0);
        let (count, sum) = surpluses.fold((0.0, 0.0), |(count, sum), more| (count + 1.0, sum + more as f64));
        if count > 0.0 {
            sum / (count * self.steps.len() as f64).sqrt()
        } else {
            (self.cost as f64 / self.path.len() as f64).max(1.0)
        }
    }

    /// Follows a change between two positions in both directions, until it no longer shows.
    fn update(&mut self, after: usize, before: usize) {
        let node = |at: usize| self.path[at] as usize;
        for at in after..before {
            let step = self.neighbourhood.costs.at(node(at), node(at + 1));
            self.cost += step - std::mem::replace(&mut self.steps[at], step);
            self.is_dear[at] = step > self.neighbourhood.cheapest[node(at)];
            self.position[node(at + 1)] = at as u32 + 1;
        }
        for at in after + 1..self.path.len() {
            let (state, added) = self.resource.extend(self.states[at - 1], node(at - 1), node(at));
            self.excess = self.excess - std::mem::replace(&mut self.excesses[at], added) + added;
            self.work += 1;
            if std::mem::replace(&mut self.states[at], state) == state && at >= before {
                break;
            }
        }
        for at in (0..before).rev() {
            let rest = self.resource.prepend(self.rests[at + 1], node(at), node(at + 1));
            self.work += 1;
            if std::mem::replace(&mut self.rests[at], rest) == rest && at <= after {
                break;
            }
        }
    }

    /// What a move adds to the cost. `None` if it parts a group, or turns round too much.
    #[inline]
    pub fn rise(&mut self, change: &Move) -> Option<i64> {
        let Neighbourhood { costs, rules, is_symmetric, .. } = self.neighbourhood;
        let node = |at: usize| self.path[at] as usize;
        let mut rise = -self.steps[change.after];
        let mut tail = change.after;
        let mut balance = 0;
        let tied = |a: usize, b: usize| i32::from(rules.are_together(node(a), node(b)));
        for piece in change.pieces() {
            let top = piece.first.max(piece.last);
            rise += costs.at(node(tail), node(piece.first)) - self.steps[top];
            balance += tied(tail, piece.first) - tied(top, top + 1);
            if piece.first > piece.last && !is_symmetric {
                if piece.first - piece.last > LONGEST_TURNED {
                    return None;
                }
                rise += (piece.last..piece.first)
                    .map(|at| costs.at(node(at + 1), node(at)) - self.steps[at])
                    .sum::<i64>();
                self.work += (piece.first - piece.last) / 2;
            }
            tail = piece.last;
        }
        (balance + tied(tail, change.before) == tied(change.after, change.after + 1))
            .then(|| rise + costs.at(node(tail), node(change.before)))
    }

    /// Makes a move if it keeps the other rules, and the penalties rise by no more than `room`.
    #[inline]
    pub fn attempt(&mut self, change: &Move, penalties: Penalties, mut room: f64) -> bool {
        let after = change.after;
        let before = change.before;
        if self.excess != Excess::NONE {
            let joined = R::join(self.states[before], self.rests[before]);
            room += penalties
                .of(self.excesses[after + 1..=before].iter().fold(joined, |sum, &excess| sum + excess));
            self.work += (before - after) / 4;
        }
        if room < 0.0 {
            return false;
        }
        let Neighbourhood { rules, before: earlier, later_families, .. } = self.neighbourhood;
        let mut state = self.states[after];
        let mut tail = self.path[after] as usize;
        let mut reached = 0;
        self.nodes.clear();
        self.stamp += 1;
        for piece in change.pieces() {
            for at in piece.positions() {
                let node = self.path[at] as usize;
                let (next, excess) = self.resource.extend(state, tail, node);
                self.work += 1;
                if excess != Excess::NONE {
                    room -= penalties.of(excess);
                }
                let is_done = |&other: &u32| {
                    self.position[other as usize] as usize <= after
                        || self.stamps[other as usize] == self.stamp
                };
                let its_stage = rules.stage_of(node);
                if room < 0.0 || its_stage < reached || !earlier[node].iter().all(is_done) {
                    return false;
                }
                state = next;
                tail = node;
                reached = if its_stage == NONE { reached } else { its_stage };
                let family = rules.family_of(node) as usize;
                if family < self.family_stamps.len() {
                    if later_families[family]
                        .iter()
                        .any(|&later| self.family_stamps[later as usize] == self.stamp)
                    {
                        return false;
                    }
                    self.family_stamps[family] = self.stamp;
                }
                self.stamps[node] = self.stamp;
                self.nodes.push(node as u32);
            }
        }
        let (state, excess) = self.resource.extend(state, tail, self.path[before] as usize);
        if penalties.of(excess + R::join(state, self.rests[before])) > room {
            return false;
        }
        self.path[after + 1..before].copy_from_slice(&self.nodes);
        self.update(after, before);
        true
    }
}
