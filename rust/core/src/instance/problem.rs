//! A problem as its user states it.

use super::choices::Way;
use super::limits::Limits;
use super::matrix::CEILING;
use super::points::Points;
use crate::support::NONE;

/// The most rows that a table of costs may have, and the most nodes for which a search builds a matrix.
pub const MAX_ROWS: usize = 20_000;
/// The most nodes that a problem may have.
pub const MAX_NODES: usize = 200_000;
/// The most ways that a problem may have.
pub const MAX_WAYS: usize = 50_000_000;
/// The most that the number of nodes times the spread of integer costs may be.
pub const MAX_TOTAL: i64 = CEILING;
/// Marks a forbidden arc among integer costs.
pub const FORBIDDEN_INTEGER: i64 = i64::MAX;

/// The costs between places, with the least and the greatest that is allowed. A table is square and row-major.
#[derive(Clone, Copy)]
pub enum Costs<'a> {
    Integer {
        cells: &'a [i64],
        low: i64,
        high: i64,
    },
    /// Costs above `high` are forbidden.
    Float {
        cells: &'a [f64],
        low: f64,
        high: f64,
    },
    /// No distance is above `high`.
    Points {
        points: Points<'a>,
        high: f64,
    },
}

impl Costs<'_> {
    /// The number of places.
    #[must_use]
    pub fn side(&self) -> usize {
        match self {
            Self::Integer { cells, .. } => cells.len().isqrt(),
            Self::Float { cells, .. } => cells.len().isqrt(),
            Self::Points { points, .. } => points.count(),
        }
    }

    pub(crate) fn is_integer(&self) -> bool {
        match self {
            Self::Integer { .. } => true,
            Self::Float { .. } => false,
            Self::Points { points, .. } => points.rounding.is_some(),
        }
    }

    pub(super) fn is_whole(&self) -> bool {
        let side = self.side();
        match self {
            Self::Integer { cells, .. } => cells.len() == side * side && side <= MAX_ROWS,
            Self::Float { cells, .. } => cells.len() == side * side && side <= MAX_ROWS,
            Self::Points { points, .. } => points.is_valid(),
        }
    }

    /// Whether every sum of `size` costs can be held.
    fn is_in_range(&self, size: usize) -> bool {
        let fits = |spread: i128| (0..=MAX_TOTAL.into()).contains(&spread.saturating_mul(size as i128));
        match *self {
            Self::Integer { low, high, .. } => {
                high < FORBIDDEN_INTEGER && fits(i128::from(high) - i128::from(low))
            }
            Self::Float { low, high, .. } => low <= high && ((high - low) * size as f64).is_finite(),
            Self::Points { high, .. } if self.is_integer() => fits(high as i128),
            Self::Points { high, .. } => high >= 0.0 && (high * size as f64).is_finite(),
        }
    }
}

/// A cost in the user's unit.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Value {
    Integer(i128),
    Float(f64),
}

impl Value {
    #[must_use]
    pub fn to_float(self) -> f64 {
        match self {
            Self::Integer(value) => value as f64,
            Self::Float(value) => value,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub size: usize,
    pub costs: Costs<'a>,
    /// Each node's place. If empty, each node is its own, and a table's diagonal is ignored.
    pub places: &'a [u32],
    pub precedences: &'a [[u32; 2]],
    /// Empty, or each node's stage: a lower one comes wholly before a higher one, and `u32::MAX` is none.
    pub stages: &'a [u32],
    /// Empty, or each node's group, whose nodes are visited in one run; `u32::MAX` is none.
    pub groups: &'a [u32],
    /// Empty, or the ways in which the nodes can be visited. An order then lists ways, one for each choice.
    pub ways: &'a [Way],
    /// With `ways`, the node that stands for each node's choice. Its stage and its group are those of the choice.
    pub heads: &'a [u32],
    /// Time windows and loads, if there are any.
    pub limits: Option<&'a Limits<'a>>,
    pub start: Option<u32>,
    pub end: Option<u32>,
    /// Needs a `start`. With an `end`, that node is the last before the return.
    pub round_trip: bool,
}

impl<'a> Problem<'a> {
    /// A path from the first place to the last, with no other rule.
    #[must_use]
    pub fn path(costs: Costs<'a>) -> Self {
        let size = costs.side();
        Self {
            size,
            costs,
            places: &[],
            precedences: &[],
            stages: &[],
            groups: &[],
            ways: &[],
            heads: &[],
            limits: None,
            start: Some(0),
            end: Some((size as u32).saturating_sub(1)),
            round_trip: false,
        }
    }

    pub(crate) fn has_stages_or_groups(&self) -> bool {
        !(self.stages.is_empty() && self.groups.is_empty())
    }

    fn has_valid_ways(&self) -> bool {
        let places = if self.places.is_empty() { self.costs.side() } else { self.size };
        self.ways.len() <= MAX_WAYS
            && self.heads.len() == self.size
            && self.heads.iter().all(|&head| (head as usize) < self.size)
            && self
                .ways
                .iter()
                .all(|way| (way[0] as usize) < self.size && (way[1].max(way[2]) as usize) < places)
    }

    /// Says what is wrong with it, if anything.
    pub(crate) fn check(&self) -> Result<(), &'static str> {
        let Self { size, start, end, round_trip, .. } = *self;
        let side = self.costs.side();
        // Strokes may have a point to start from and one to end at, and are also searched as two nodes each.
        if !(1..=2 * MAX_NODES + 2).contains(&size)
            || !self.costs.is_whole()
            || (self.places.is_empty() && self.ways.is_empty() && side != size)
        {
            return Err("the costs are not a square matrix of a size that is allowed");
        }
        if !self.costs.is_in_range(size) {
            return Err("the costs are too far apart");
        }
        let mut nodes = self.precedences.iter().flatten().chain(&start).chain(&end);
        if nodes.any(|&node| node as usize >= size)
            || [self.places, self.stages, self.groups]
                .iter()
                .any(|each| !each.is_empty() && each.len() != size)
            || self.places.iter().any(|&place| place as usize >= side)
            || self.stages.iter().chain(self.groups).any(|&number| number != NONE && number as usize >= size)
        {
            return Err("a node is out of range");
        }
        if !self.ways.is_empty() && !self.has_valid_ways() {
            return Err("a way or a choice is out of range");
        }
        if self.limits.is_some_and(|limits| !limits.is_valid(self)) {
            return Err("a time or a load is out of range");
        }
        if (round_trip && start.is_none()) || (start.is_some() && start == end) {
            return Err("the ends contradict each other");
        }
        Ok(())
    }
}
