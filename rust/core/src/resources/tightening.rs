//! What windows and loads imply: more precedences, dead arcs and narrower windows, until nothing changes.

use super::stated::Resources;
use super::time::Windows;
use crate::model::limits::NO_LIMIT;
use crate::model::matrix::{FORBIDDEN, Matrix};
use crate::model::ordering::topological_order;
use crate::prepare::encoding::Encoding;
use crate::prepare::precedence::Precedence;
use crate::prepare::table::ArcTable;
use crate::support::bitset;
use crate::support::budget::{Expired, Meter};

/// The most nodes for which the quickest ways between all are found, which takes cubic time.
const MOST_CLOSED: usize = 300;
/// Rounds end after about so many looks at an arc. All that has been derived by then holds.
const MOST_LOOKS: usize = 4_000_000;
const MOST_ROUNDS: usize = 20;

pub struct Tight {
    pub precedence: Precedence,
    pub windows: Windows,
    /// For every two nodes, a time that must pass between their beginnings. Empty if there are no deadlines.
    pub least: Vec<i64>,
    /// The core costs, with every dead arc forbidden.
    pub costs: Matrix,
}

/// No path keeps the limits.
pub struct Impossible;

pub fn tighten(
    encoding: &Encoding,
    stated: &Precedence,
    resources: &Resources,
    meter: &mut Meter,
) -> Result<Result<Tight, Impossible>, Expired> {
    let Resources { steps, loads, capacity, .. } = resources;
    let n = encoding.len();
    let mut windows = resources.windows.clone();
    let mut costs = encoding.matrix(stated, meter)?;
    let mut least = Vec::new();
    let is_timed = windows.latest.iter().any(|&latest| latest < NO_LIMIT);
    for (tail, head) in (0..n).flat_map(|tail| (0..n).map(move |head| (tail, head))) {
        if (loads[tail] + loads[head]).abs() > *capacity || tail == n - 1 {
            costs.cells[tail * n + head] = FORBIDDEN;
        }
    }
    let mut known = None::<Precedence>;
    let mut usable = vec![0; n.div_ceil(64)];
    for round in 0..(MOST_LOOKS / (n * n)).clamp(2, MOST_ROUNDS) {
        let precedence = known.as_ref().unwrap_or(stated);
        let mut pairs: Vec<_> = precedence.after.direct.pairs().map(|(a, b)| [a as u32, b]).collect();
        let given = pairs.len();
        let mut changed = false;
        if is_timed {
            changed |= drop_late_arcs(&mut costs, &windows, steps);
            if round < 2 {
                least = quickest(&costs, steps, &windows, round == 1 && n <= MOST_CLOSED, meter)?;
            }
            changed |= narrow(&mut windows, &least, &costs, precedence, steps);
            if windows.earliest.iter().zip(&windows.latest).any(|(earliest, latest)| earliest > latest) {
                return Ok(Err(Impossible));
            }
            for (a, b) in (0..n).flat_map(|a| (0..n).map(move |b| (a, b))) {
                if a != b
                    && windows.earliest[b] + least[b * n + a] > windows.latest[a]
                    && !precedence.precedes(a, b)
                {
                    pairs.push([a as u32, b as u32]);
                }
            }
        }
        meter.advance(15 * n * n + 20 * pairs.len())?;
        let order =
            topological_order(n, &pairs).ok().filter(|order| order[0] == 0 && order[n - 1] as usize == n - 1);
        let Some(order) = order else { return Ok(Err(Impossible)) };
        let closed = known.insert(Precedence::new(&order, pairs.iter().copied(), meter)?);
        for tail in 0..n {
            closed.usable_heads(tail, &mut usable);
            let row = costs.row_mut(tail).iter_mut().enumerate();
            row.filter(|(head, _)| !bitset::contains(&usable, *head)).for_each(|(_, cost)| *cost = FORBIDDEN);
        }
        if !changed && pairs.len() == given && (round > 0 || !is_timed) {
            break;
        }
    }
    costs.cells[(n - 1) * n] = 0;
    Ok(known.map(|precedence| Tight { precedence, windows, least, costs }).ok_or(Impossible))
}

fn drop_late_arcs(costs: &mut Matrix, windows: &Windows, steps: &ArcTable) -> bool {
    let mut changed = false;
    for tail in 0..costs.n {
        for (head, cost) in costs.row_mut(tail).iter_mut().enumerate() {
            if *cost < FORBIDDEN && windows.earliest[tail] + steps.at(tail, head) > windows.latest[head] {
                *cost = FORBIDDEN;
                changed = true;
            }
        }
    }
    changed
}

/// For every two nodes, a time that no punctual way over live arcs beats. A detour may be quicker than the direct step.
/// Unless it `closes`, a detour counts only as the quickest step out and the quickest step in.
fn quickest(
    costs: &Matrix,
    steps: &ArcTable,
    windows: &Windows,
    closes: bool,
    meter: &mut Meter,
) -> Result<Vec<i64>, Expired> {
    let n = costs.n;
    let direct =
        |cell: usize| if costs.cells[cell] < FORBIDDEN { steps.at(cell / n, cell % n) } else { FORBIDDEN };
    let mut least: Vec<_> = (0..n * n).map(direct).collect();
    if closes {
        for through in 0..n {
            let onward = least[through * n..][..n].to_vec();
            let rows = least.chunks_mut(n).zip(&windows.earliest);
            let punctual = rows.filter(|(row, opens)| **opens + row[through] <= windows.latest[through]);
            let ticks = punctual.map(|(row, _)| shorten(row, row[through], &onward)).sum();
            meter.advance(ticks)?;
        }
    } else {
        let entries: Vec<_> =
            (0..n).map(|head| (0..n).map(|tail| least[tail * n + head]).min().unwrap_or(0)).collect();
        for row in least.chunks_mut(n) {
            meter.advance(3 * shorten(row, row.iter().copied().min().unwrap_or(0), &entries))?;
        }
    }
    Ok(least)
}

/// Takes the ways that go `first` and then `onward`, and says how many it looked at.
#[multiversion::multiversion(targets("x86_64+avx2"))]
pub fn shorten(row: &mut [i64], first: i64, onward: &[i64]) -> usize {
    if first >= FORBIDDEN {
        return 1;
    }
    row.iter_mut().zip(onward).for_each(|(time, onward)| *time = (*time).min(first + onward));
    row.len()
}

/// A node begins no sooner than some node and all of its predecessors let it, and likewise no later.
fn narrow(
    windows: &mut Windows,
    least: &[i64],
    costs: &Matrix,
    precedence: &Precedence,
    steps: &ArcTable,
) -> bool {
    let n = costs.n;
    let Windows { earliest, latest } = windows;
    let mut order: Vec<_> = (0..n).collect();
    let mut changed = false;
    order.sort_by_cached_key(|&node| precedence.before.closure.count(node));
    for &node in &order[1..] {
        let entries = (0..n)
            .filter(|&tail| costs.at(tail, node) < FORBIDDEN)
            .map(|tail| earliest[tail] + steps.at(tail, node));
        let held = precedence.before.direct[node]
            .iter()
            .map(|&a| earliest[a as usize] + least[a as usize * n + node]);
        let soonest = held.chain(entries.min()).max().unwrap_or(0).min(FORBIDDEN);
        changed |= soonest > earliest[node];
        earliest[node] = earliest[node].max(soonest);
    }
    for &node in order[..n - 1].iter().rev() {
        let before =
            |other: usize, time: i64| if latest[other] == NO_LIMIT { NO_LIMIT } else { latest[other] - time };
        let exits = (0..n)
            .filter(|&head| costs.at(node, head) < FORBIDDEN)
            .map(|head| before(head, steps.at(node, head)));
        let by_successors =
            precedence.after.direct[node].iter().map(|&b| before(b as usize, least[node * n + b as usize]));
        let bound = by_successors.chain(exits.max()).min().unwrap_or(NO_LIMIT).max(-1);
        changed |= bound < latest[node];
        latest[node] = latest[node].min(bound);
    }
    changed
}
