//! Nagata's edge assembly crossover, between tours that need not visit the same nodes.
//!
//! A node that is not visited has an edge to itself. The edges in which two tours differ then fall into rings that
//! alternate between them. A child is the first tour with the edges of one ring exchanged, and each subtour joined to
//! it or dropped.

use fastrand::Rng;

use super::improver::Improver;
use super::tour::Tour;
use crate::support::NONE;
use crate::support::lists::Lists;

/// A node's two neighbours, where the ends of the path are each other's.
type Links = [u32; 2];

pub struct Crossover {
    /// The first parent's, which a child changes and gives back.
    links: Vec<Links>,
    /// Each node's edges that only the one parent has, or only the other, and that no ring has taken.
    open: [Vec<Links>; 2],
    /// The nodes along each ring. Its first edge is the first parent's.
    pub rings: Lists<u32>,
    trail: Vec<u32>,
    /// Where a node is on the trail at an even place, and at an odd one.
    places: Vec<[u32; 2]>,
    subtours: Lists<u32>,
    is_walked: Vec<bool>,
}

fn links_of(tour: &Tour, node: u32) -> Links {
    let last = tour.path.len() - 1;
    tour.at(node).map_or([node; 2], |at| {
        [tour.path[if at == 0 { last } else { at - 1 }], tour.path[if at == last { 0 } else { at + 1 }]]
    })
}

fn replace(links: &mut Links, old: u32, new: u32) {
    links[usize::from(links[0] != old)] = new;
}

impl Crossover {
    pub fn new(n: usize) -> Self {
        Self {
            links: vec![[NONE; 2]; n],
            open: [vec![[NONE; 2]; n], vec![[NONE; 2]; n]],
            rings: Lists::default(),
            trail: Vec::new(),
            places: vec![[NONE; 2]; n],
            subtours: Lists::default(),
            is_walked: vec![false; n],
        }
    }

    /// Finds the rings of two parents.
    pub fn pair(&mut self, first: &Tour, second: &Tour, rng: &mut Rng) {
        let mut different = Vec::new();
        for node in 0..self.links.len() {
            let mut own = links_of(first, node as u32);
            let mut other = links_of(second, node as u32);
            self.links[node] = own;
            for link in &mut own {
                if other.contains(link) {
                    replace(&mut other, *link, NONE);
                    *link = NONE;
                }
            }
            self.open[0][node] = own;
            self.open[1][node] = other;
            different.extend((own != [NONE; 2]).then_some(node as u32));
        }
        self.rings.clear();
        rng.shuffle(&mut different);
        for node in different {
            self.trace(node, rng);
        }
    }

    /// Walks from a node along the edges of each parent in turn, and cuts off a ring wherever it meets its own trail.
    fn trace(&mut self, origin: u32, rng: &mut Rng) {
        self.trail.push(origin);
        self.places[origin as usize][0] = 0;
        loop {
            let at = self.trail.len() - 1;
            let node = self.trail[at];
            let open = &mut self.open[at % 2];
            let [a, b] = open[node as usize];
            let next = if a == NONE || b != NONE && rng.bool() { b } else { a };
            if next == NONE {
                break;
            }
            replace(&mut open[node as usize], next, NONE);
            replace(&mut open[next as usize], node, NONE);
            let earlier = self.places[next as usize][(at + 1) % 2] as usize;
            if earlier == NONE as usize {
                self.places[next as usize][(at + 1) % 2] = at as u32 + 1;
                self.trail.push(next);
                continue;
            }
            let nodes = &self.trail[earlier..];
            self.rings.push(nodes[earlier % 2..].iter().chain(&nodes[..earlier % 2]).copied());
            for (node, place) in self.trail.drain(earlier + 1..).zip(earlier + 1..) {
                self.places[node as usize][place % 2] = NONE;
            }
        }
        self.places[origin as usize][0] = NONE;
        self.trail.clear();
    }

    /// Makes the improver's tour a child of the first parent, which it must hold.
    pub fn child(&mut self, ring: usize, parent: &Tour, improver: &mut Improver) {
        let field = improver.field;
        let nodes = &self.rings[ring];
        let edges = || nodes.iter().zip(nodes.iter().cycle().skip(1));
        for (side, sign) in [(0, -1.0), (1, 1.0)] {
            for (&a, &b) in edges().skip(side).step_by(2) {
                for (from, to) in [(a, b), (b, a)] {
                    let [old, new] = if side == 0 { [to, NONE] } else { [NONE, to] };
                    replace(&mut self.links[from as usize], old, new);
                }
                if a == b {
                    improver.tour.gain -= sign * field.gains[a as usize];
                    improver.tour.durations -= sign * field.durations[a as usize];
                } else {
                    improver.tour.length += sign * field.length(a, b);
                }
            }
        }
        nodes.iter().for_each(|&node| improver.touch(node));
        improver.looks += 4 * nodes.len() + parent.path.len();
        self.unroll(ring, improver);
        for &node in &self.rings[ring] {
            self.links[node as usize] = links_of(parent, node);
        }
        let mut waiting: Vec<_> = (0..self.subtours.len()).collect();
        while !waiting.is_empty() {
            let count = waiting.len();
            waiting.retain(|&subtour| !absorb(&self.subtours[subtour], false, improver));
            if waiting.len() == count
                && let Some(subtour) = waiting.pop()
            {
                absorb(&self.subtours[subtour], true, improver);
            }
        }
    }

    /// Writes the path that the links make from the start, and lists the subtours.
    fn unroll(&mut self, ring: usize, improver: &mut Improver) {
        let links = &self.links;
        let cycle = |first: u32, behind: u32| {
            let onward = move |&(before, node): &(u32, u32)| {
                let [a, b] = links[node as usize];
                Some((node, if a == before { b } else { a })).filter(|step| step.1 != first)
            };
            std::iter::successors(Some((behind, first)), onward).map(|step| step.1)
        };
        let tour = &mut improver.tour;
        tour.position.fill(NONE);
        tour.path.clear();
        tour.path.extend(cycle(0, links.len() as u32 - 1));
        tour.index(0, tour.path.len());
        self.subtours.clear();
        for &node in &self.rings[ring] {
            if tour.at(node).is_none() && links[node as usize][0] != node && !self.is_walked[node as usize] {
                self.subtours.push(
                    cycle(node, links[node as usize][0])
                        .inspect(|&node| self.is_walked[node as usize] = true),
                );
            }
        }
        self.subtours.items.iter().for_each(|&node| self.is_walked[node as usize] = false);
    }
}

/// Joins a subtour to the path by the best exchange of two edges, or drops it if it gains less than it then costs. The
/// tour's sums have it already. Unless it `must`, it looks only among neighbours, and returns false if it has none on
/// the path.
fn absorb(subtour: &[u32], must: bool, improver: &mut Improver) -> bool {
    let field = improver.field;
    let tour = &mut improver.tour;
    let count = subtour.len();
    // The rise in length, the position that it goes after, and its own first and last place.
    let mut best = (f64::INFINITY, 0, 0, 0);
    let mut looks = 0;
    let mut try_at = |place: usize, at: usize| {
        let node = subtour[place];
        let reach = field.length(node, tour.path[at]);
        for other in [(place + 1) % count, (place + count - 1) % count] {
            let opened = reach - field.length(node, subtour[other]);
            for beside in [at + 1, at.wrapping_sub(1)].into_iter().filter(|&beside| beside < tour.path.len())
            {
                let rise = opened + field.length(subtour[other], tour.path[beside])
                    - field.length(tour.path[at], tour.path[beside]);
                if rise < best.0 {
                    best = if beside > at { (rise, at, place, other) } else { (rise, beside, other, place) };
                }
            }
        }
        looks += 11;
    };
    for (place, &node) in subtour.iter().enumerate() {
        field.near[node as usize]
            .iter()
            .filter_map(|near| tour.at(near.node))
            .take(3)
            .for_each(|at| try_at(place, at));
    }
    for place in (0..count).step_by(count.div_ceil(6)).filter(|_| must) {
        let distance = |&at: &usize| field.length(subtour[place], tour.path[at]);
        let nearest = (0..tour.path.len()).map(|at| (distance(&at), at)).min_by(|a, b| a.0.total_cmp(&b.0));
        nearest.into_iter().for_each(|(_, at)| try_at(place, at));
    }
    improver.looks += looks + 3 * count + usize::from(must) * 6 * tour.path.len();
    let (rise, after, first, last) = best;
    if rise == f64::INFINITY {
        return false;
    }
    let sum = |values: &[f64]| subtour.iter().map(|&node| values[node as usize]).sum::<f64>();
    let around: f64 =
        subtour.iter().zip(subtour.iter().cycle().skip(1)).map(|(&a, &b)| field.length(a, b)).sum();
    let [gain, durations] = [sum(&field.gains), sum(&field.durations)];
    let is_required = subtour.iter().any(|&node| field.is_required[node as usize]);
    if !is_required && gain < (field.per_length + tour.price) * (around + rise) + tour.price * durations {
        tour.length -= around;
        tour.gain -= gain;
        tour.durations -= durations;
        return true;
    }
    let stride = if last == (first + 1) % count { count - 1 } else { 1 };
    tour.path.splice(after + 1..=after, (0..count).map(|step| subtour[(first + step * stride) % count]));
    tour.index(after + 1, tour.path.len());
    tour.length += rise;
    improver.moved += tour.path.len() - after;
    let ends = [after, after + 1, after + count, after + count + 1].map(|at| tour.path[at]);
    ends.into_iter().for_each(|node| improver.touch(node));
    true
}
