//! The local search that shortens a tour, and trades its nodes at a price for time.

use super::field::Field;
use super::tour::{NOISE, Tour};
use crate::support::NONE;
use crate::support::queue::Queue;

/// The most nodes that are moved as one stretch, and that are dropped as one.
const LONGEST_MOVED: usize = 3;
const LONGEST_DROPPED: usize = 12;

/// Where a node that is not visited would go: after a position, and so much longer.
#[derive(Clone, Copy)]
pub struct Gap {
    pub after: usize,
    pub detour: f64,
}

pub struct Improver<'a> {
    pub field: &'a Field<'a>,
    pub tour: Tour,
    queue: Queue,
    /// The nodes at which the tour has changed, with repeats.
    pub touched: Vec<u32>,
    /// Lengths looked at, and positions rewritten.
    pub looks: usize,
    pub moved: usize,
}

impl<'a> Improver<'a> {
    pub fn new(field: &'a Field<'a>) -> Self {
        Self {
            field,
            tour: Tour::default(),
            queue: Queue::new(field.len()),
            touched: Vec::new(),
            looks: 0,
            moved: 0,
        }
    }

    pub fn take_ticks(&mut self) -> usize {
        std::mem::take(&mut self.looks) * self.field.ticks() + std::mem::take(&mut self.moved) / 2
    }

    pub fn load(&mut self, tour: &Tour) {
        self.tour.clone_from(tour);
        self.touched.clear();
        self.queue.clear();
        self.moved += tour.position.len() / 4;
    }

    #[inline]
    pub fn touch(&mut self, node: u32) {
        self.queue.push(node);
        self.touched.push(node);
    }

    fn touch_all(&mut self, nodes: impl IntoIterator<Item = u32>) {
        nodes.into_iter().for_each(|node| self.touch(node));
    }

    /// What the length falls by without the node at a position.
    #[inline]
    pub fn saving(&mut self, at: usize) -> f64 {
        self.looks += 3;
        let path = &self.tour.path;
        self.field.detour(path[at - 1], path[at], path[at + 1])
    }

    /// The best gap beside a neighbour of a node.
    #[inline]
    pub fn near_gap(&mut self, node: u32) -> Option<Gap> {
        let Self { field, tour, .. } = self;
        let mut best = None::<Gap>;
        let mut tried = 0;
        for near in &field.near[node as usize] {
            let Some(at) = tour.at(near.node) else { continue };
            for (after, beside) in [(at, at + 1), (at.wrapping_sub(1), at.wrapping_sub(1))] {
                let Some(&other) = tour.path.get(beside) else { continue };
                let detour = near.length + field.length(node, other) - field.length(near.node, other);
                if best.is_none_or(|best| detour < best.detour) {
                    best = Some(Gap { after, detour });
                }
            }
            tried += 1;
            if tried == 4 {
                break;
            }
        }
        self.looks += 3 + 4 * tried;
        best
    }

    /// That or, if it has no neighbour on the path, the best of all.
    pub fn gap(&mut self, node: u32) -> Gap {
        self.near_gap(node).unwrap_or_else(|| {
            let path = &self.tour.path;
            self.looks += 3 * path.len();
            let gaps = path
                .windows(2)
                .enumerate()
                .map(|(after, edge)| Gap { after, detour: self.field.detour(edge[0], node, edge[1]) });
            gaps.min_by(|a, b| a.detour.total_cmp(&b.detour)).expect("a path has two ends")
        })
    }

    pub fn add(&mut self, node: u32, gap: Gap) {
        let tour = &mut self.tour;
        tour.path.insert(gap.after + 1, node);
        tour.index(gap.after + 1, tour.path.len());
        tour.length += gap.detour;
        tour.durations += self.field.durations[node as usize];
        tour.gain += self.field.gains[node as usize];
        self.moved += tour.path.len() - gap.after;
        let around = [tour.path[gap.after], node, tour.path[gap.after + 2]];
        self.touch_all(around);
    }

    /// Drops the nodes between two positions.
    pub fn drop_between(&mut self, before: usize, after: usize) {
        let field = self.field;
        for at in before..=after {
            self.touch(self.tour.path[at]);
        }
        let tour = &mut self.tour;
        tour.length -=
            tour.path[before..=after].windows(2).map(|edge| field.length(edge[0], edge[1])).sum::<f64>();
        tour.length += field.length(tour.path[before], tour.path[after]);
        for node in tour.path.drain(before + 1..after) {
            tour.position[node as usize] = NONE;
            tour.durations -= field.durations[node as usize];
            tour.gain -= field.gains[node as usize];
        }
        tour.index(before + 1, tour.path.len());
        self.moved += tour.path.len() - before;
    }

    /// Turns round the positions from one to another.
    fn reverse(&mut self, first: usize, last: usize, saved: f64) {
        let tour = &mut self.tour;
        let ends = [first - 1, first, last, last + 1].map(|at| tour.path[at]);
        tour.path[first..=last].reverse();
        tour.index(first, last + 1);
        tour.length -= saved;
        self.moved += 2 * (last - first);
        self.touch_all(ends);
    }

    /// Moves the positions from one to another to the gap after a third, turned round or not.
    pub fn shift(&mut self, [first, last]: [usize; 2], after: usize, turns: bool) {
        let field = self.field;
        let tour = &mut self.tour;
        let [a, b, c, d, e, f] = [first - 1, first, last, last + 1, after, after + 1].map(|at| tour.path[at]);
        let [head, tail] = if turns { [c, b] } else { [b, c] };
        tour.length += field.length(a, d) + field.length(e, head) + field.length(tail, f);
        tour.length -= field.length(a, b) + field.length(c, d) + field.length(e, f);
        if turns {
            tour.path[first..=last].reverse();
        }
        let [from, to] = [first.min(after + 1), last.max(after)];
        tour.path[from..=to].rotate_left(if after < first { first - from } else { last + 1 - first });
        tour.index(from, to + 1);
        self.moved += 2 * (to - from);
        self.touch_all([a, b, c, d, e, f]);
    }

    /// Joins the node at a position to a neighbour by a reversal or by moving a short stretch, if that is shorter.
    fn shorten(&mut self, at: usize) -> bool {
        let field = self.field;
        let last = self.tour.path.len() - 1;
        let node = self.tour.path[at];
        for forwards in [true, false] {
            let step = |at: usize, count: usize| if forwards { at + count } else { at.wrapping_sub(count) };
            let back = |at: usize, count: usize| if forwards { at.wrapping_sub(count) } else { at + count };
            let Some(&next) = self.tour.path.get(step(at, 1)) else { continue };
            let removed = field.length(node, next);
            for near in field.near[node as usize].iter().take_while(|near| near.length < removed) {
                let Some(other) = self.tour.at(near.node) else { continue };
                let path = &self.tour.path;
                let gained = removed * (1.0 - NOISE) - near.length;
                self.looks += 4;
                if let Some(&beyond) = path.get(step(other, 1)) {
                    let saved = field.length(near.node, beyond) - field.length(next, beyond);
                    if gained + saved > 0.0 && beyond != node {
                        let [low, high] = [at.min(other), at.max(other)];
                        let [first, last] = if forwards { [low + 1, high] } else { [low, high - 1] };
                        self.reverse(first, last, removed - near.length + saved);
                        return true;
                    }
                }
                // The stretch that ends at this node goes beside the neighbour.
                for count in 0..LONGEST_MOVED {
                    let far = back(at, count);
                    if far == other || !(1..last).contains(&far) || !(1..last).contains(&at) {
                        break;
                    }
                    let outer = path[back(far, 1)];
                    let freed = gained + field.length(outer, path[far]) - field.length(outer, next);
                    let range = [at.min(far), at.max(far)];
                    self.looks += 6;
                    for beside in [other + 1, other.wrapping_sub(1)]
                        .into_iter()
                        .filter(|beside| *beside <= last && !(range[0]..=range[1]).contains(beside))
                    {
                        if freed + field.length(near.node, path[beside])
                            - field.length(path[far], path[beside])
                            > 0.0
                        {
                            self.shift(range, other.min(beside), (beside > other) != (at == range[0]));
                            return true;
                        }
                    }
                }
                // The stretch that begins at the neighbour comes beside this node.
                if (1..last).contains(&other) && self.fetch(at, step(at, 1), other, gained) {
                    return true;
                }
            }
        }
        false
    }

    /// Moves a stretch that begins at a position between a node's and the next, where `gained` is its first edge's
    /// gain.
    #[inline]
    fn fetch(&mut self, at: usize, next: usize, other: usize, gained: f64) -> bool {
        let field = self.field;
        let path = &self.tour.path;
        for (count, forwards) in [(0, true), (1, true), (1, false), (2, true), (2, false)] {
            let far = if forwards { other + count } else { other.wrapping_sub(count) };
            let range = [other.min(far), other.max(far)];
            if !(1..path.len() - 1).contains(&far)
                || [at, next].iter().any(|at| (range[0]..=range[1]).contains(at))
            {
                continue;
            }
            let [before, after] = [path[range[0] - 1], path[range[1] + 1]];
            let freed = field.length(before, path[range[0]]) + field.length(path[range[1]], after)
                - field.length(before, after);
            self.looks += 4;
            if gained + freed - field.length(path[far], path[next]) > 0.0 {
                self.shift(range, at.min(next), (next > at) != (other == range[0]));
                return true;
            }
        }
        false
    }

    /// What a node gains beyond the price of its duration.
    #[inline]
    fn worth(&self, node: u32) -> f64 {
        self.field.gains[node as usize] - self.tour.price * self.field.durations[node as usize]
    }

    /// Drops a stretch that begins at a position, if it gains less than its length costs.
    fn prune(&mut self, at: usize) -> bool {
        let field = self.field;
        let per_length = field.per_length + self.tour.price;
        for forwards in [true, false] {
            let path = &self.tour.path;
            let step = |at: usize| if forwards { at + 1 } else { at - 1 };
            let mut far = at;
            let mut lost = 0.0;
            if field.is_required[path[at] as usize] {
                return false;
            }
            let before = if forwards { at - 1 } else { at + 1 };
            let mut along = field.length(path[before], path[at]);
            for _ in 0..LONGEST_DROPPED {
                lost += self.worth(path[far]);
                along += field.length(path[far], path[step(far)]);
                far = step(far);
                self.looks += 2;
                if per_length * (along * (1.0 - NOISE) - field.length(path[before], path[far])) > lost {
                    self.drop_between(before.min(far), before.max(far));
                    return true;
                } else if field.is_required[path[far] as usize] || lost > 2.0 * per_length * along {
                    break;
                }
            }
        }
        false
    }

    /// Adds a node if it gains more than its length costs.
    fn extend(&mut self, node: u32) {
        let per_length = self.field.per_length + self.tour.price;
        if let Some(gap) =
            self.near_gap(node).filter(|gap| self.worth(node) * (1.0 - NOISE) > per_length * gap.detour)
        {
            self.add(node, gap);
        }
    }

    /// Improves the tour round the nodes that were touched. Unless it `trades`, the same nodes stay in it.
    pub fn descend(&mut self, trades: bool) {
        let field = self.field;
        while let Some(node) = self.queue.pop() {
            let Some(at) = self.tour.at(node as u32) else {
                if trades {
                    self.extend(node as u32);
                }
                continue;
            };
            if self.shorten(at) || !trades || self.prune(at) {
                continue;
            }
            for near in field.near[node].iter().take(6) {
                if self.tour.at(near.node).is_none() {
                    self.queue.push(near.node);
                }
            }
        }
    }
}
