//! A k-d tree over some nodes. Costs that are not distances make one leaf, which a search scans.

use std::ops::Range;

use crate::prepare::encoding::Encoding;
use crate::support::NONE;
use crate::support::budget::{Expired, Meter};

/// Nodes in a leaf: more are scanned in vain, and fewer make more boxes to test.
const LEAF: usize = 8;

/// Where each core node lies. It has no axes unless the costs are distances.
pub struct Space<'a> {
    pub encoding: &'a Encoding<'a>,
    pub axes: usize,
    coordinates: Vec<f64>,
}

impl<'a> Space<'a> {
    pub fn new(encoding: &'a Encoding<'a>) -> Self {
        Self::of_places(encoding, &encoding.place)
    }

    /// The same for any list of places, which begins with those of the core nodes.
    pub fn of_places(encoding: &'a Encoding<'a>, places: &[u32]) -> Self {
        let mut coordinates = Vec::new();
        if let Some(points) = encoding.points() {
            // A free end lies nowhere, and may as well lie at the first point.
            let places = places.iter().map(|&place| if place == NONE { 0 } else { place as usize });
            places.for_each(|place| points.embed(place, &mut coordinates));
        }
        Self { encoding, axes: coordinates.len() / places.len(), coordinates }
    }

    #[inline]
    pub fn at(&self, node: u32) -> &[f64] {
        &self.coordinates[node as usize * self.axes..(node as usize + 1) * self.axes]
    }
}

/// What a search looks for.
pub trait Probe {
    /// Whether nothing is wanted from a box, none of whose nodes costs less than `least` to reach.
    fn skips(&self, cell: usize, least: i64) -> bool;

    fn visit(&mut self, node: u32);
}

/// A box. Its first child, if it has any, comes directly after it.
pub struct Cell {
    /// Its part of [`Index::nodes`].
    pub nodes: Range<usize>,
    pub second_child: Option<usize>,
}

pub struct Index<'a> {
    pub space: &'a Space<'a>,
    pub nodes: Vec<u32>,
    pub cells: Vec<Cell>,
    /// The least and the greatest coordinate of each box on each axis.
    extents: Vec<[f64; 2]>,
}

impl<'a> Index<'a> {
    pub fn new(space: &'a Space<'a>, nodes: Vec<u32>, meter: &mut Meter) -> Result<Self, Expired> {
        let mut index = Self { space, nodes, cells: Vec::new(), extents: Vec::new() };
        index.split(0..index.nodes.len(), meter)?;
        Ok(index)
    }

    fn split(&mut self, range: Range<usize>, meter: &mut Meter) -> Result<(), Expired> {
        let space = self.space;
        let cell = self.cells.len();
        self.cells.push(Cell { nodes: range.clone(), second_child: None });
        for axis in 0..space.axes {
            let along = self.nodes[range.clone()].iter().map(|&node| space.at(node)[axis]);
            self.extents.push(along.fold([f64::MAX, f64::MIN], |[low, high], x| [low.min(x), high.max(x)]));
        }
        meter.advance(range.len() * (10 + 3 * space.axes))?;
        let width = |axis: &usize| self.extent(cell)[*axis][1] - self.extent(cell)[*axis][0];
        let widest = (0..space.axes).max_by(|a, b| width(a).total_cmp(&width(b)));
        let Some(axis) = widest.filter(|_| range.len() > LEAF) else { return Ok(()) };
        let half = range.len() / 2;
        self.nodes[range.clone()]
            .select_nth_unstable_by(half, |&a, &b| space.at(a)[axis].total_cmp(&space.at(b)[axis]));
        self.split(range.start..range.start + half, meter)?;
        self.cells[cell].second_child = Some(self.cells.len());
        self.split(range.start + half..range.end, meter)
    }

    #[inline]
    pub fn extent(&self, cell: usize) -> &[[f64; 2]] {
        &self.extents[cell * self.space.axes..(cell + 1) * self.space.axes]
    }

    /// Sums up each box: the `value` of a leaf's nodes or of two children, put together by `join`.
    pub fn fold<T: Copy>(&self, empty: T, value: impl Fn(u32) -> T, join: impl Fn(T, T) -> T) -> Vec<T> {
        let mut sums = vec![empty; self.cells.len()];
        for (at, cell) in self.cells.iter().enumerate().rev() {
            sums[at] = match cell.second_child {
                Some(second) => join(sums[at + 1], sums[second]),
                None => self.nodes[cell.nodes.clone()]
                    .iter()
                    .map(|&node| value(node))
                    .reduce(&join)
                    .unwrap_or(empty),
            };
        }
        sums
    }

    /// Visits the nodes that the probe does not skip, the nearer boxes first.
    pub fn search(&self, from: u32, probe: &mut impl Probe, meter: &mut Meter) {
        if !probe.skips(0, 0) {
            self.descend(0, from, probe, meter);
        }
    }

    fn descend(&self, cell: usize, from: u32, probe: &mut impl Probe, meter: &mut Meter) {
        let Some(second) = self.cells[cell].second_child else {
            let nodes = &self.nodes[self.cells[cell].nodes.clone()];
            nodes.iter().for_each(|&node| probe.visit(node));
            return meter.charge(
                nodes.len() * if self.space.axes == 0 { 4 } else { self.space.encoding.ticks_per_arc() },
            );
        };
        let a = (self.least(cell + 1, from), cell + 1);
        let b = (self.least(second, from), second);
        meter.charge(35);
        for (least, child) in [a.min(b), a.max(b)] {
            if !probe.skips(child, least) {
                self.descend(child, from, probe, meter);
            }
        }
    }

    #[inline]
    fn least(&self, cell: usize, from: u32) -> i64 {
        let encoding = self.space.encoding;
        let gaps = self
            .extent(cell)
            .iter()
            .zip(self.space.at(from))
            .map(|([low, high], x)| (low - x).max(x - high).max(0.0));
        let points = encoding.points().filter(|_| encoding.place.get(from as usize) != Some(&NONE));
        points.map_or(0, |points| encoding.core_distance(points.at_least(gaps)))
    }
}
