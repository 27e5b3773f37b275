//! Dynamic programming over the visited choices and the last way, as a beam search at growing widths.
//!
//! A round trip must end by the way that it began with, so that way is part of the set. Under limits a set and a way
//! keep each cost, time and load that no other beats.

use std::ops::Range;

use multiversion::multiversion;

use super::completion::Completions;
use super::gauge::State;
use super::ground::{Arcs, Ground};
use crate::method::{Method, Report, Standing};
use crate::model::limits::NO_LIMIT;
use crate::prepare::precedence::Precedence;
use crate::support::beam::{Beam, Label, Step};
use crate::support::budget::{Expired, Meter};
use crate::support::{NONE, bitset};

/// The most ways, and the bytes for each two of them.
const MOST_WAYS: usize = 5000;
const BYTES_PER_ARC: usize = 24;
/// How many of the most urgent choices a label must still be able to reach.
const LOOKAHEAD: usize = 4;
/// The work on the estimates for each tick of the passes, and the width after which it begins.
const ASCENT: i64 = 3;
const ESTIMATED_AFTER: usize = 16;
/// Its claim while its bound or its paths are near the best, and otherwise.
const PROMISE: [f64; 2] = [4.0, 0.05];

/// All arcs, with those barred that the rules leave no use for.
pub struct Table<'a> {
    pub arcs: &'a Arcs<'a>,
    pub precedence: &'a Precedence,
    pub n: usize,
    cells: Vec<i64>,
    /// The cheapest arc between each two choices, and into each.
    least: Vec<i64>,
    pub entries: Vec<i64>,
    /// Where in a path each choice can be.
    pub positions: Vec<Range<usize>>,
    /// The choices with a deadline, each after the time at which the last way to it must be set out on.
    urgent: Vec<(i64, usize)>,
}

impl<'a> Table<'a> {
    fn new(arcs: &'a Arcs<'a>, precedence: &'a Precedence, meter: &mut Meter) -> Result<Self, Expired> {
        let (n, count) = (arcs.encoding.len(), arcs.choices.len());
        let (mut cells, mut least) = (vec![arcs.barred; n * n], vec![arcs.barred; count * count]);
        let (mut usable, mut set_out) = (vec![0; count.div_ceil(64)], vec![-1; count]);
        for (tail, row) in (0..).zip(cells.chunks_mut(n)) {
            let choice = arcs.choice(tail) as usize;
            precedence.usable_heads(choice, &mut usable);
            for next in (0..count).filter(|&next| bitset::contains(&usable, next)) {
                for head in arcs.ways(next as u32) {
                    if let Some(gauge) = &arcs.gauge {
                        let by = gauge.windows.latest[head as usize] - gauge.step(tail, head);
                        if by < gauge.windows.earliest[tail as usize] {
                            continue;
                        }
                        set_out[next] = by.max(set_out[next]);
                    }
                    row[head as usize] = arcs.cost(tail, head);
                    least[choice * count + next] = row[head as usize].min(least[choice * count + next]);
                }
            }
            meter.advance(n * (2 + arcs.ticks()))?;
        }
        let entry =
            |head: usize| (0..count).map(|tail| least[tail * count + head]).min().filter(|_| head > 0);
        let entries = (0..count).map(|head| entry(head).unwrap_or(0)).collect();
        let (before, after) = (&precedence.before.closure, &precedence.after.closure);
        let positions = (0..count).map(|choice| before.count(choice)..count - after.count(choice)).collect();
        let is_urgent = |&(by, _): &(i64, usize)| arcs.gauge.is_some() && by < NO_LIMIT / 2;
        let mut urgent: Vec<_> = set_out.into_iter().zip(0..).skip(1).filter(is_urgent).collect();
        urgent.sort_unstable();
        Ok(Self { arcs, precedence, n, cells, least, entries, positions, urgent })
    }

    #[inline]
    pub fn row(&self, tail: usize) -> &[i64] {
        &self.cells[tail * self.n..][..self.n]
    }

    pub fn least(&self, tail: usize, head: usize) -> i64 {
        self.least[tail * self.entries.len() + head]
    }
}

/// The least weight and arc into each of some ways, from any of the labels.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn arrivals(cells: &[i64], n: usize, labels: &[Label<State>], first: usize, least: &mut [i64]) {
    least.fill(i64::MAX);
    for label in labels {
        let row = &cells[label.node as usize * n + first..];
        least.iter_mut().zip(row).for_each(|(least, arc)| *least = (label.weight + arc).min(*least));
    }
}

pub struct Sweep<'a> {
    ground: &'a Ground<'a>,
    precedence: &'a Precedence,
    /// Made in the first turn.
    table: Option<Table<'a>>,
    /// With the ticks that they may still take before the next pass.
    completions: Option<Completions>,
    credit: i64,
    beam: Beam<State>,
    bits: usize,
    /// The lightest path of its own.
    record: i64,
    rests: Vec<i64>,
    least: Vec<i64>,
}

impl<'a> Sweep<'a> {
    pub fn new(ground: &'a Ground<'a>, memory: usize) -> Option<Self> {
        let (arcs, n) = (ground.arcs, ground.arcs.encoding.len());
        let bits = arcs.choices.len() + arcs.encoding.returns().len();
        let memory = memory.saturating_sub(BYTES_PER_ARC * n * n);
        Some(Self {
            ground,
            precedence: ground.precedence.filter(|_| n <= MOST_WAYS && (memory > 0 || n < 200))?,
            table: None,
            completions: None,
            credit: 0,
            beam: Beam::new(arcs.choices.len(), bits, memory),
            bits,
            record: i64::MAX,
            rests: vec![0; n],
            least: vec![0; n],
        })
    }

    /// Works on the estimates while there is credit, and says whether that is over.
    fn ascend(&mut self, cutoff: i64, report: &mut Report, meter: &mut Meter) -> Result<bool, Expired> {
        let Some(table) = &self.table else {
            self.table = Some(Table::new(self.ground.arcs, self.precedence, meter)?);
            return Ok(true);
        };
        if self.completions.is_none() && self.beam.width == ESTIMATED_AFTER {
            self.completions = Completions::new(table, meter);
        }
        let Some(completions) = &mut self.completions else { return Ok(true) };
        while self.credit > 0 && !completions.is_settled() {
            if meter.done() || self.beam.bound >= cutoff {
                return Ok(false);
            }
            let before = meter.spent;
            let route = completions.ascend(table, cutoff, meter)?;
            report.paths.extend(Some(route).filter(|route| !route.is_empty() && self.ground.allows(route)));
            self.credit -= (meter.spent - before) as i64;
            self.beam.bound = self.beam.bound.max(completions.bound());
        }
        completions.settle(table, meter)?;
        Ok(true)
    }

    fn begin(&mut self) {
        let (arcs, count) = (self.ground.arcs, self.ground.arcs.choices.len());
        let firsts = arcs.ways(0).filter_map(|way| {
            let mut set = vec![0; self.bits.div_ceil(64)];
            if self.bits > count {
                bitset::insert(&mut set, count + way as usize);
            }
            let state = arcs
                .gauge
                .as_ref()
                .map_or(Some(State::default()), |gauge| gauge.enter(State::default(), way));
            Some((way, set, 0, state?))
        });
        self.beam.begin(firsts.collect::<Vec<_>>());
    }

    /// Extends the labels of one set.
    fn extend(&mut self, range: Range<usize>, cutoff: i64, meter: &mut Meter) {
        let Self { table: Some(table), completions, beam, rests, least, ground, .. } = self else { return };
        let (arcs, count, position) = (table.arcs, table.arcs.choices.len(), beam.depth());
        let labels = &beam.now.labels[range.clone()];
        let (visited, limit) = (beam.now.sets.get(labels[0].set), cutoff.min(beam.limit));
        let is_open = |choice: u32| !bitset::contains(visited, choice as usize);
        let mut left = bitset::full(count);
        bitset::subtract(&mut left, visited);
        let first = (0..arcs.encoding.returns().len()).find(|way| bitset::contains(visited, count + way));
        let (mut entries, owed) =
            (0, completions.as_ref().map_or(0, |completions| completions.owed(&left, first)));
        bitset::for_each(&left, |choice| entries += table.entries[choice]);
        let urgent: Vec<_> =
            table.urgent.iter().filter(|each| is_open(each.1 as u32)).take(LOOKAHEAD).collect();
        // The group that has been begun and is not finished.
        let group = ground.rules.group_of(arcs.choice(labels[0].node) as usize);
        let is_held = group != NONE && ground.rules.members[group as usize].iter().any(|&mate| is_open(mate));
        let lightest = labels.iter().map(|label| label.weight).min().unwrap_or(0);
        let mut work = 60 + count;
        bitset::for_each(&left, |choice| {
            work += 4;
            if is_held && ground.rules.group_of(choice) != group
                || table.precedence.before.direct[choice].iter().any(|&earlier| is_open(earlier))
            {
                return;
            }
            let mut ways = arcs.choices.range(choice);
            if let Some(first) = first.filter(|_| choice == count - 1) {
                ways = ways.start + first..ways.start + first + 1;
            }
            let memory = completions.as_ref().map_or(0, |completions| completions.memory(choice, visited));
            for way in ways.clone() {
                let routed = completions.as_ref().map_or(0, |all| all.estimate(position, way, memory, owed));
                rests[way] = routed.max(entries - table.entries[choice]);
            }
            work += 10 + 4 * ways.len();
            if rests[ways.clone()].iter().all(|rest| lightest + rest >= limit) {
                return;
            }
            arrivals(&table.cells, table.n, labels, ways.start, &mut least[ways.clone()]);
            work += labels.len() * (4 + ways.len() / 6);
            let next = &mut beam.next.labels;
            let begun = next.len();
            for way in ways.filter(|&way| least[way] + rests[way] < limit) {
                let front = next.len();
                for (label, parent) in labels.iter().zip(range.start as u32..) {
                    let arc = table.row(label.node as usize)[way];
                    let weight = label.weight + arc;
                    let estimate = label.estimate.max(weight + rests[way]);
                    work += 2;
                    if arc >= arcs.barred || estimate >= limit {
                        continue;
                    }
                    let mut new =
                        Label { set: NONE, node: way as u32, parent, weight, estimate, state: label.state };
                    if let Some(gauge) = &arcs.gauge {
                        work += 25;
                        let Some(state) = gauge.extend(label.state, label.node, new.node) else { continue };
                        if urgent.iter().any(|&&(by, other)| other != choice && state.time > by) {
                            continue;
                        }
                        new.state = state;
                    }
                    let beats = |a: &Label<State>, b: &Label<State>| {
                        a.weight <= b.weight && a.state.dominates(b.state)
                    };
                    if !next[front..].iter().any(|known| beats(known, &new)) {
                        next.extract_if(front.., |known| beats(&new, known)).for_each(drop);
                        next.push(new);
                    }
                }
            }
            if next.len() > begun {
                let set = beam.next.sets.with(visited, choice);
                next[begun..].iter_mut().for_each(|label| label.set = set);
                work += 50 + 10 * (next.len() - begun);
            }
        });
        meter.charge(work);
    }
}

impl Method for Sweep<'_> {
    fn promise(&self, standing: &Standing) -> f64 {
        let count = self.ground.arcs.choices.len() as f64;
        // The nearer the bound is, counted in mean steps, the likelier is a proof.
        let gap = count * (1.0 - self.beam.bound as f64 / standing.cost.max(1) as f64);
        let leads = self.record <= standing.cost || standing.best.is_none();
        let hope = if leads { 0.5 } else { 0.0 } + 1.0 / (1.0 + (gap / 8.0).powi(2));
        if self.beam.is_spent(standing.cutoff) { 0.0 } else { PROMISE[1] + PROMISE[0] * hope }
    }

    fn run(&mut self, standing: &Standing, meters: &mut [Meter]) -> Report {
        let (meter, mut report) = (&mut meters[0], Report::default());
        if self.beam.depth() == 0 {
            if !self.ascend(standing.cutoff, &mut report, meter).unwrap_or(false) {
                return Report { bound: self.beam.bound, ..report };
            }
            self.begin();
        }
        let before = meter.spent;
        while !meter.done() {
            match self.beam.step(standing.cutoff, meter) {
                Step::Extend(labels) => self.extend(labels, standing.cutoff, meter),
                Step::Finished(path) => {
                    self.record = path.as_ref().map_or(self.record, |path| self.ground.arcs.of_path(path));
                    report.paths.extend(path);
                    break;
                }
                Step::Busy => {}
            }
        }
        self.credit += ASCENT * (meter.spent - before) as i64;
        Report { bound: self.beam.bound, ..report }
    }
}
