//! A stretch of a path as a small problem of its own, and an order of its choices that they can leave and enter.
//!
//! The choices of a window are its *items*, numbered as they came. The first and the last stay where they are.

use std::ops::Range;

use super::near::near;
use crate::resources::resource::Resource;
use crate::resources::stated::AllResources;
use crate::support::NONE;
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;
use crate::ways::graph::{Arcs, WayGraph};

pub type Segment = <AllResources<'static> as Resource>::Segment;
type Step = <AllResources<'static> as Resource>::Step;

pub struct Window<'a> {
    pub graph: &'a WayGraph<'a>,
    pub span: Range<usize>,
    pub choices: Vec<u32>,
    pub before: Lists<u16>,
    pub after: Lists<u16>,
    /// Nearest first.
    pub near: Lists<u16>,
    /// Whether the way of the first item and that of the last may change.
    pub is_loose: [bool; 2],
    /// The path up to the first item and from the last on, where there is more of it.
    outside: [Option<Segment>; 2],
}

impl<'a> Window<'a> {
    pub fn new(
        graph: &'a WayGraph<'a>,
        path: &[u32],
        span: Range<usize>,
        meter: &mut Meter,
    ) -> Result<Self, Expired> {
        let arcs = graph.arcs;
        let ways = &path[span.clone()];
        let choices = arcs.choices.of_path(ways);
        let mut item = vec![NONE; path.len()];
        choices.iter().zip(0..).for_each(|(&choice, index)| item[choice as usize] = index);
        let earlier =
            |choice: &u32| graph.before()[*choice as usize].iter().map(|&other| item[other as usize]);
        let mut before = Lists::default();
        choices
            .iter()
            .for_each(|of| before.push(earlier(of).filter(|&item| item != NONE).map(|item| item as u16)));
        let after = Lists::group(choices.len(), before.pairs().map(|(a, b)| (usize::from(b), a as u16)));
        let is_end = [span.start == 0, span.end == path.len()];
        let parts = [&path[..=span.start], &path[span.end - 1..]];
        let outside = [0, 1].map(|side| Some(arcs.resources.filter(|_| !is_end[side])?.along(parts[side])));
        let is_loose = if arcs.encoding.problem.round_trip { [is_end == [true; 2]; 2] } else { is_end };
        meter.charge(path.len() * if arcs.resources.is_some() { 30 } else { 1 });
        Ok(Self { graph, span, before, after, near: near(arcs, ways, meter)?, choices, is_loose, outside })
    }

    pub fn len(&self) -> usize {
        self.choices.len()
    }

    #[inline]
    pub fn group(&self, item: u16) -> u32 {
        self.graph.rules.group_of(self.choices[usize::from(item)] as usize)
    }

    #[inline]
    pub fn stage(&self, item: u16) -> u32 {
        self.graph.rules.stage_of(self.choices[usize::from(item)] as usize)
    }

    /// The stretches up to each visit.
    pub fn heads(&self, resources: AllResources, visits: &[Visit], heads: &mut Vec<Segment>) {
        heads.clear();
        heads.push(self.outside[0].unwrap_or_else(|| resources.segment(visits[0].way as usize)));
        for (at, two) in visits.windows(2).enumerate() {
            let inside = self.outside[1]
                .filter(|_| at + 2 == visits.len())
                .unwrap_or_else(|| resources.segment(two[1].way as usize));
            heads.push(AllResources::concatenate(heads[at], two[0].used, inside));
        }
    }

    /// The stretches from each visit but the first on, the last first.
    pub fn tails(&self, resources: AllResources, visits: &[Visit], tails: &mut Vec<Segment>) {
        tails.clear();
        tails.push(
            self.outside[1].unwrap_or_else(|| resources.segment(visits[visits.len() - 1].way as usize)),
        );
        for (at, two) in visits[1..].windows(2).rev().enumerate() {
            tails.push(AllResources::concatenate(
                resources.segment(two[0].way as usize),
                two[0].used,
                tails[at],
            ));
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Visit {
    /// The cost of the arc to the next visit, and what it uses of the resources.
    pub step: i64,
    used: Step,
    pub way: u32,
    pub item: u16,
}

#[derive(Default)]
pub struct Tour {
    pub visits: Vec<Visit>,
    /// Each item's position, or -1 while it is out. They are so narrow that shifting them all takes a few steps.
    positions: Vec<i16>,
    pub cost: i64,
}

impl Tour {
    /// The items in the order of their numbers.
    pub fn new(arcs: &Arcs, ways: &[u32]) -> Self {
        let visits = ways
            .iter()
            .zip(0..)
            .map(|(&way, item)| Visit { step: 0, used: Step::default(), way, item })
            .collect();
        let mut tour = Self { visits, positions: (0..ways.len() as i16).collect(), cost: 0 };
        (0..ways.len() - 1).for_each(|at| tour.price(arcs, at));
        tour
    }

    pub fn copy(&mut self, other: &Self) {
        self.visits.clone_from(&other.visits);
        self.positions.clone_from(&other.positions);
        self.cost = other.cost;
    }

    pub fn ways(&self) -> Vec<u32> {
        self.visits.iter().map(|visit| visit.way).collect()
    }

    /// The position of the last visit.
    #[inline]
    pub fn last(&self) -> usize {
        self.visits.len() - 1
    }

    #[inline]
    pub fn at(&self, item: u16) -> Option<usize> {
        usize::try_from(self.positions[usize::from(item)]).ok()
    }

    /// Prices the arc after a position anew.
    #[inline]
    pub fn price(&mut self, arcs: &Arcs, at: usize) {
        let step = arcs.cost(self.visits[at].way, self.visits[at + 1].way);
        self.cost += step - std::mem::replace(&mut self.visits[at].step, step);
        if let Some(resources) = arcs.resources {
            self.visits[at].used =
                resources.step(self.visits[at].way as usize, self.visits[at + 1].way as usize);
        }
    }

    /// Notes the positions of visits that were moved.
    pub fn renumber(&mut self, span: Range<usize>) {
        span.for_each(|at| self.positions[usize::from(self.visits[at].item)] = at as i16);
    }

    pub fn remove(&mut self, arcs: &Arcs, span: Range<usize>) {
        let first = span.start as i16;
        let count = span.len() as i16;
        for visit in self.visits.drain(span) {
            self.positions[usize::from(visit.item)] = -1;
            self.cost -= visit.step;
        }
        self.positions.iter_mut().for_each(|at| *at -= if *at >= first { count } else { 0 });
        self.price(arcs, first as usize - 1);
    }

    /// Puts an item in after a position.
    pub fn insert(&mut self, arcs: &Arcs, after: usize, item: u16, way: u32) {
        self.positions.iter_mut().for_each(|at| *at += i16::from(*at > after as i16));
        self.positions[usize::from(item)] = after as i16 + 1;
        self.visits.insert(after + 1, Visit { step: 0, used: Step::default(), way, item });
        self.price(arcs, after);
        self.price(arcs, after + 1);
    }
}
