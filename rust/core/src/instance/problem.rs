//! A problem as its user states it, and the one core problem that it becomes.
//!
//! The core problem is a path from node 0 to the last node with costs that are integers from 0 up. A free
//! end becomes an extra node that costs nothing to reach, and a round trip ends at a copy of its start.
//! Floats are scaled by a power of two and rounded *down*, so a bound on the core problem is a true bound.

use crate::instance::matrix::{CEILING, FORBIDDEN, Matrix};
use crate::instance::precedence::{Precedence, topological_order};
use crate::support::budget::{Expired, Meter};

/// The most nodes that a problem may have.
pub const MAX_NODES: usize = 20_000;
/// The most that the number of nodes times the spread of integer costs may be.
pub const MAX_TOTAL: i64 = CEILING;
/// Marks a forbidden arc among integer costs.
pub const FORBIDDEN_INTEGER: i64 = i64::MAX;
/// Floats are scaled so that a whole path's cost fits this many bits.
const FLOAT_BITS: i32 = 54;

/// A row-major square matrix, with the least and the greatest of its allowed costs. The diagonal is ignored.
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
    pub precedences: &'a [[u32; 2]],
    pub start: Option<u32>,
    pub end: Option<u32>,
    /// Needs a `start`. With an `end`, that node is the last before the return.
    pub round_trip: bool,
}

/// The map between a problem and its core problem.
pub struct Encoding<'a> {
    pub problem: Problem<'a>,
    /// The user's node for each core node, or `None` for a free end.
    nodes: Vec<Option<u32>>,
    /// Each user node's core node.
    core: Vec<u32>,
    /// Floats are multiplied by both; one factor could not reach from the smallest floats.
    scale: [f64; 2],
    /// Subtracted from every scaled cost.
    shift: i64,
    /// Divides what is left.
    unit: i64,
    /// How much the rounding of floats can misjudge one path against another.
    pub slack: i64,
}

impl<'a> Encoding<'a> {
    /// Checks the problem, or says what is wrong with it.
    pub fn new(problem: Problem<'a>) -> Result<Self, &'static str> {
        let Problem { size, start, end, round_trip, .. } = problem;
        let (count, in_range) = match problem.costs {
            Costs::Integer { cells, low, high } => {
                let spread = i128::from(high) - i128::from(low);
                (
                    cells.len(),
                    high < FORBIDDEN_INTEGER && (0..=MAX_TOTAL.into()).contains(&(spread * size as i128)),
                )
            }
            Costs::Float { cells, low, high } => {
                (cells.len(), low <= high && ((high - low) * size as f64).is_finite())
            }
        };
        if !(1..=MAX_NODES).contains(&size) || count != size * size {
            return Err("the costs are not a square matrix of a size that is allowed");
        }
        if !in_range {
            return Err("the costs are too far apart");
        }
        if problem.precedences.iter().flatten().chain(&start).chain(&end).any(|&node| node as usize >= size) {
            return Err("a node is out of range");
        }
        if (round_trip && start.is_none()) || (start.is_some() && start == end) {
            return Err("the ends contradict each other");
        }
        let last = if round_trip { start } else { end };
        let inner = (0..size as u32).map(Some).filter(|&node| node != start && node != last);
        let nodes: Vec<_> = [start].into_iter().chain(inner).chain([last]).collect();
        let mut core = vec![0; size];
        for (index, node) in nodes.iter().enumerate().rev() {
            if let Some(node) = node {
                core[*node as usize] = index as u32;
            }
        }
        let mut encoding = Self { problem, nodes, core, scale: [1.0; 2], shift: 0, unit: 1, slack: 0 };
        match problem.costs {
            Costs::Integer { low, .. } => encoding.shift = low,
            Costs::Float { low, high, .. } => {
                let magnitude = low.abs().max(high.abs()).max(0_f64.next_up());
                let exponent = FLOAT_BITS - (magnitude.log2() + (size as f64).log2()).ceil() as i32;
                encoding.scale = [2_f64.powi(exponent / 2), 2_f64.powi(exponent - exponent / 2)];
                encoding.shift = encoding.scaled(low);
                encoding.slack = size as i64 + 8;
            }
        }
        Ok(encoding)
    }

    /// The number of core nodes.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The user's node for a core node; `None` is a free end.
    pub fn node(&self, core: usize) -> Option<u32> {
        self.nodes[core]
    }

    /// The precedences between core nodes.
    pub fn pairs(&self) -> impl Iterator<Item = [u32; 2]> {
        let last = self.problem.end.filter(|_| self.problem.round_trip);
        let to_last = last.into_iter().flat_map(|last| {
            (0..self.problem.size as u32).filter(move |&node| node != last).map(move |node| [node, last])
        });
        self.problem
            .precedences
            .iter()
            .copied()
            .chain(to_last)
            .map(|pair| pair.map(|node| self.core[node as usize]))
    }

    /// Some path that obeys the precedences, if one exists. It may use forbidden arcs.
    pub fn any_path(&self) -> Option<Vec<u32>> {
        let Problem { size, precedences, start, end, .. } = self.problem;
        if precedences.iter().any(|&[a, b]| Some(b) == start || Some(a) == end) {
            return None;
        }
        let mut order = topological_order(size, precedences).ok()?;
        order.sort_by_key(|&node| i8::from(Some(node) == end) - i8::from(Some(node) == start));
        Some(self.path(&order))
    }

    /// Whether a core path holds every node once, obeys the precedences and uses no forbidden arc.
    pub fn allows(&self, path: &[u32]) -> bool {
        let mut position = vec![usize::MAX; self.len()];
        path.iter().enumerate().for_each(|(at, &node)| position[node as usize] = at);
        path.len() == self.len()
            && !position.contains(&usize::MAX)
            && self.pairs().all(|[a, b]| position[a as usize] < position[b as usize])
            && self.core_cost(path).is_some()
    }

    /// The core path for an order of the user's nodes.
    pub fn path(&self, order: &[u32]) -> Vec<u32> {
        let last = self.len() as u32 - 1;
        let inner =
            order.iter().map(|&node| self.core[node as usize]).filter(|&node| node != 0 && node != last);
        [0].into_iter().chain(inner).chain([last]).collect()
    }

    /// The user's order for a core path.
    pub fn order(&self, path: &[u32]) -> Vec<u32> {
        path.iter().filter_map(|&node| self.nodes[node as usize]).take(self.problem.size).collect()
    }

    /// Rounded down, also where a tiny negative cost underflows to 0.
    #[inline]
    fn scaled(&self, cost: f64) -> i64 {
        // The cast rounds towards 0, and is far quicker than `floor` on baseline x86-64.
        let scaled = cost * self.scale[0] * self.scale[1];
        scaled as i64 - i64::from((scaled as i64 as f64 > scaled) || (cost < 0.0 && scaled == 0.0))
    }

    /// The index of the user's cell for an arc, or `None` if the arc is free.
    #[inline]
    pub(super) fn cell(&self, tail: usize, head: usize) -> Option<usize> {
        let (tail, head) = (self.nodes[tail]?, self.nodes[head]?);
        (tail != head).then_some(tail as usize * self.problem.size + head as usize)
    }

    /// A cell's cost before division by `unit`. Cells outside the stated range count as forbidden.
    #[inline]
    fn shifted(&self, cell: usize) -> i64 {
        match self.problem.costs {
            Costs::Integer { cells, low, high } if (low..=high).contains(&cells[cell]) => {
                cells[cell] - self.shift
            }
            Costs::Float { cells, low, high } if (low..=high).contains(&cells[cell]) => {
                self.scaled(cells[cell]) - self.shift
            }
            _ => FORBIDDEN,
        }
    }

    /// Finds the costs' common factor, since bounds round up to a whole unit, and whether floats are exact.
    /// Most matrices show in their first cells that there is nothing to find.
    pub fn find_unit(&mut self, meter: &mut Meter) -> Result<(), Expired> {
        let size = self.problem.size;
        let mut unit = 0;
        for tail in 0..size {
            for cell in (0..size).filter(|&head| head != tail).map(|head| tail * size + head) {
                let mut cost = self.shifted(cell);
                if cost == FORBIDDEN {
                    continue;
                }
                if let Costs::Float { cells, .. } = self.problem.costs
                    && self.unscaled((cost + self.shift).into()).total_cmp(&(cells[cell] + 0.0)).is_ne()
                {
                    return Ok(());
                }
                while cost != 0 && unit != 1 && (unit == 0 || cost % unit != 0) {
                    (unit, cost) = (cost, unit % cost);
                }
                if unit == 1 && self.slack == 0 {
                    return Ok(());
                }
            }
            meter.advance(10 * size)?;
        }
        (self.unit, self.slack) = (unit.max(1), 0);
        Ok(())
    }

    /// The core cost of a path, or `None` if it uses a forbidden arc.
    pub fn core_cost(&self, path: &[u32]) -> Option<i64> {
        let costs = self.cells(path).map(|cell| Some(self.shifted(cell)).filter(|&cost| cost < FORBIDDEN));
        costs.sum::<Option<i64>>().map(|total| total / self.unit)
    }

    pub(super) fn cells(&self, path: &[u32]) -> impl Iterator<Item = usize> {
        path.windows(2).filter_map(|arc| self.cell(arc[0] as usize, arc[1] as usize))
    }

    /// The core costs, where every arc that no feasible path can use is forbidden. One free arc leads from
    /// the last node to the first, so that a path is a circulation.
    pub fn matrix(&self, precedence: &Precedence, meter: &mut Meter) -> Result<Matrix, Expired> {
        let n = self.len();
        let mut cells = Vec::with_capacity(n * n);
        let mut usable = vec![0; n.div_ceil(64)];
        for tail in 0..n {
            precedence.usable_heads(tail, &mut usable);
            cells.resize((tail + 1) * n, FORBIDDEN);
            let row = &mut cells[tail * n..];
            crate::support::bitset::for_each(&usable, |head| {
                if head < n {
                    row[head] = self.cell(tail, head).map_or(0, |cell| self.shifted(cell));
                }
            });
            if self.unit > 1 {
                row.iter_mut().filter(|cost| **cost < FORBIDDEN).for_each(|cost| *cost /= self.unit);
            }
            meter.advance(4 * n)?;
        }
        cells[(n - 1) * n] = 0;
        Ok(Matrix { n, cells })
    }

    pub(super) fn unscaled(&self, scaled: i128) -> f64 {
        scaled as f64 / self.scale[0] / self.scale[1]
    }

    /// The user's cost of a path with no forbidden arc.
    pub fn cost(&self, path: &[u32]) -> Value {
        match self.problem.costs {
            Costs::Integer { cells, .. } => {
                Value::Integer(self.cells(path).map(|cell| i128::from(cells[cell])).sum())
            }
            Costs::Float { cells, .. } => {
                Value::Float(self.cells(path).fold(0.0, |sum, cell| sum + cells[cell]))
            }
        }
    }

    /// A bound on the user's cost, from a bound on the core cost.
    pub fn bound(&self, core: i64) -> Value {
        let paid_arcs = self.problem.size - usize::from(!self.problem.round_trip || self.problem.size == 1);
        let total = i128::from(core) * i128::from(self.unit) + i128::from(self.shift) * paid_arcs as i128;
        match self.problem.costs {
            Costs::Integer { .. } => Value::Integer(total),
            Costs::Float { .. } if total as f64 as i128 > total => {
                Value::Float(self.unscaled(total).next_down())
            }
            Costs::Float { .. } => Value::Float(self.unscaled(total)),
        }
    }
}
