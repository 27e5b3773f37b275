//! Finding the twins. Two nodes are twins if their rows and columns agree, and the arcs between them too.

use std::collections::HashMap;
use std::hash::Hash;

use crate::prepare::encoding::Encoding;
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;

/// With more classes for each node than this, merging twins is not worth its time.
const MOST_CLASSES: f64 = 0.7;
/// A matrix is only hashed if so many of these few nodes have a twin.
const SAMPLED: usize = 24;
const SAMPLED_TWINS: usize = 4;
/// Rows that tell most nodes apart before any two are compared in full.
const PROBES: usize = 8;

/// Nodes in classes, numbered by their first node. So the start and the end, each alone, are the first and last.
pub struct Classes {
    pub class: Vec<u32>,
    pub members: Lists<u32>,
}

impl Classes {
    /// Puts the inner nodes with equal keys into one class.
    pub fn by<K: Hash + Eq>(n: usize, mut key: impl FnMut(usize) -> K) -> Self {
        let mut numbers = HashMap::new();
        let mut class = vec![0];
        for node in 1..n - 1 {
            let next = numbers.len() as u32 + 1;
            class.push(*numbers.entry(key(node)).or_insert(next));
        }
        class.push(numbers.len() as u32 + 1);
        let members = Lists::group(
            numbers.len() + 2,
            class.iter().zip(0..).map(|(&class, node)| (class as usize, node)),
        );
        Self { class, members }
    }

    /// The twins, if there are many.
    pub fn of_twins(encoding: &Encoding, meter: &mut Meter) -> Result<Option<Self>, Expired> {
        let n = encoding.len();
        let classes = if let Some(points) = encoding.points() {
            let point =
                |node: usize| points.point(encoding.place[node] as usize).iter().map(|x| (x + 0.0).to_bits());
            meter.advance(100 * n)?;
            Some(Self::by(n, |node| point(node).collect::<Vec<_>>()))
        } else if encoding.problem.places.is_empty() {
            in_matrix(encoding, meter)?
        } else {
            Some(Self::by(n, |node| encoding.place[node]))
        };
        Ok(classes.filter(Self::are_few))
    }

    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn are_few(&self) -> bool {
        (self.len() - 2) as f64 <= MOST_CLASSES * (self.class.len() - 2) as f64
    }

    /// The cost from one class to another, or between two nodes of one.
    pub fn cost(&self, encoding: &Encoding, from: usize, to: usize) -> i64 {
        encoding.arc(self.members[from][0] as usize, self.members[to][self.members[to].len() - 1] as usize)
    }
}

fn are_twins(encoding: &Encoding, a: usize, b: usize, meter: &mut Meter) -> bool {
    let n = encoding.len();
    // Nodes that are much alike tend to differ at the nodes that are listed between them.
    let others = (a.min(b)..n).chain(0..a.min(b)).filter(|&other| other != a && other != b);
    let agrees = |other: usize| {
        (other == 0 || encoding.arc(a, other) == encoding.arc(b, other))
            && (other == n - 1 || encoding.arc(other, a) == encoding.arc(other, b))
    };
    encoding.arc(a, b) == encoding.arc(b, a) && others.inspect(|_| meter.charge(12)).all(agrees)
}

fn in_matrix(encoding: &Encoding, meter: &mut Meter) -> Result<Option<Classes>, Expired> {
    let n = encoding.len();
    let tails: [usize; PROBES] = std::array::from_fn(|probe| probe * (n - 2) / (PROBES - 1));
    let probed: Vec<_> = (0..n).map(|head| tails.map(|tail| encoding.arc(tail, head))).collect();
    let mut found = 0;
    for a in (1..n - 1).step_by((n / SAMPLED).max(1)) {
        let is_near = |b: usize| {
            b != a
                && (0..PROBES)
                    .all(|probe| probed[a][probe] == probed[b][probe] || [a, b].contains(&tails[probe]))
        };
        found += usize::from((1..n - 1).any(|b| is_near(b) && are_twins(encoding, a, b, meter)));
        meter.advance(2 * n)?;
    }
    if found < SAMPLED_TWINS.min(n / 3).max(1) {
        return Ok(None);
    }
    // Twins have the same costs in their rows but for the order, so a sum over them is a hash that they share.
    let mut hashes = vec![(0_u64, 0_u64); n];
    for tail in 0..n - 1 {
        for head in (1..n).filter(|&head| head != tail) {
            let mixed = (encoding.arc(tail, head) as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let mixed = (mixed ^ mixed >> 29).wrapping_mul(mixed);
            (hashes[tail].0, hashes[head].1) =
                (hashes[tail].0.wrapping_add(mixed), hashes[head].1.wrapping_add(mixed));
        }
        meter.advance(4 * n)?;
    }
    let mut firsts = HashMap::<_, Vec<usize>>::new();
    let mut first = vec![0; n];
    for node in 1..n - 1 {
        let alike = firsts.entry(hashes[node]).or_default();
        first[node] =
            alike.iter().copied().find(|&other| are_twins(encoding, other, node, meter)).unwrap_or(node);
        alike.extend((first[node] == node).then_some(node));
        meter.advance(0)?;
    }
    Ok(Some(Classes::by(n, |node| first[node])))
}
