//! A problem with terms on a grid of time, for the priced walks.
//!
//! Every time is rounded down to the grid, so a path is never later there than it really is. Nodes whose arcs are alike
//! form a *class*, such as the jobs of one family, and the arcs are between classes.

use std::ops::Range;

use crate::model::objective::Terms;
use crate::objective::pricing::Pricing;
use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;

/// The most ticks for one sweep over the grid, for each two of up to so many nodes, and the most cells in its tables.
const SWEEP_TICKS_PER_PAIR: f64 = 2500.0;
const MOST_COUNTED: usize = 80;
const MOST_CELLS: usize = 2_000_000;
/// In two tables, whose rows may run on as far again.
const BYTES_PER_CELL: usize = 16;
/// How far the grid reaches, in the time of a good path. Past that, no visit takes any time.
const REACH: f64 = 1.04;
/// The links of a class that most sweeps keep to at first.
const LIKELY_LINKS: usize = 12;
/// The most times that are worked on at once, and the fewest that an ordinary node should take.
const LONGEST_BLOCK: usize = 64;
const FEWEST_PER_NODE: i64 = 6;

/// A core node, with its times on the grid.
#[derive(Clone, Copy)]
pub struct Stop {
    pub class: usize,
    pub opens: usize,
    pub closes: usize,
    /// From its beginning until an arc out of it begins.
    pub span: usize,
    /// What each time on the grid after `on_time` costs.
    pub price: f32,
    pub on_time: f32,
}

#[derive(Clone, Copy, Default)]
pub struct Link {
    pub class: u32,
    pub shift: u32,
    pub cost: f32,
}

pub struct TimeGrid {
    /// The ticks between two times, the number of times, and how many of them do not depend on each other.
    pub grain: i64,
    pub times: usize,
    pub block: usize,
    pub stops: Vec<Stop>,
    /// The inner nodes that take less than a block.
    pub brief: Vec<u32>,
    /// For each class: its nodes, its arcs, and the times at which one of those may begin.
    pub members: Lists<u32>,
    pub links: Lists<Link>,
    /// How many of its first links a light walk is likely to keep to.
    pub likely: Vec<usize>,
    pub departures: Vec<Range<usize>>,
}

/// The least cost and the least time from one class to another, the tail's duration aside.
type Step = Option<(f64, i64)>;

impl TimeGrid {
    /// It reaches a little past the `finish` of a good path. `None` if a grid that is fine enough would take too long.
    pub fn new(
        pricing: &Pricing,
        weights: Terms,
        finish: f64,
        memory: usize,
        meter: &mut Meter,
    ) -> Result<Option<Self>, Expired> {
        let n = pricing.len();
        let class = classes(pricing, meter)?;
        let count = class.iter().max().map_or(0, |last| last + 1);
        let mut steps: Vec<Step> = vec![None; count * count];
        for (tail, head) in (0..n).flat_map(|tail| (0..n).map(move |head| (tail, head))) {
            let Some((cost, time)) = step(pricing, tail, head) else { continue };
            let known = &mut steps[class[tail] * count + class[head]];
            *known = Some(known.map_or((cost, time), |known| (known.0.min(cost), known.1.min(time))));
        }
        meter.advance(15 * n * n)?;
        let horizon = (REACH * finish) as i64;
        let mut grain = 1 + horizon / (MOST_CELLS.min(memory / BYTES_PER_CELL) / count).max(1) as i64;
        loop {
            let grid = Self::with_grain(pricing, weights, &class, &steps, horizon, grain);
            meter.advance(10 * (n + steps.len()))?;
            match grid {
                Some(grid)
                    if grid.sweep_ticks(true) as f64
                        > SWEEP_TICKS_PER_PAIR * n.min(MOST_COUNTED).pow(2) as f64 =>
                {
                    grain += 1 + grain / 4;
                }
                fitting => return Ok(fitting),
            }
        }
    }

    fn with_grain(
        pricing: &Pricing,
        weights: Terms,
        class: &[usize],
        between: &[Step],
        horizon: i64,
        grain: i64,
    ) -> Option<Self> {
        let count = between.len().isqrt();
        let times = (horizon / grain) as usize + 1;
        let on_grid = |time: i64| ((time / grain) as usize).min(times);
        // The quickest step out of a class counts with its durations, so that every visit takes some time.
        let leads: Vec<_> = between
            .chunks(count)
            .map(|row| row.iter().flatten().map(|step| step.1).min().unwrap_or(horizon))
            .collect();
        let resources = &pricing.resources;
        let stop = |node: usize| Stop {
            class: class[node],
            opens: on_grid(resources.windows.earliest[node]),
            closes: on_grid(resources.windows.latest[node].max(0)),
            span: on_grid(resources.durations[node] + leads[class[node]]),
            price: (weights.lateness * pricing.late_prices[node] * grain as f64) as f32,
            on_time: ((pricing.on_time[node] / grain as f64) as f32).next_up(),
        };
        let stops: Vec<_> = (0..pricing.len()).map(stop).collect();
        let inner = &stops[pricing.visits.ways(0).end..pricing.visits.ways(pricing.visits.len() - 1).start];
        let mut spans: Vec<_> = inner.iter().map(|stop| stop.span).collect();
        spans.sort_unstable();
        let shortest = *spans.first().filter(|&&span| span > 0)?;
        // With few arcs, it pays to take the shortest visits time by time, and the others in longer blocks.
        let block = if between.len() <= spans.len() { spans[spans.len() / 6] } else { shortest };
        let block = 1 << block.min(LONGEST_BLOCK).ilog2();
        let brief = (0..stops.len() as u32)
            .filter(|&node| {
                (1..pricing.visits.len() - 1).contains(&pricing.visits.choice(node as usize))
                    && stops[node as usize].span < block
            })
            .collect();
        let is_fine = grain == 1
            || inner.iter().map(|stop| stop.span as i64).sum::<i64>() >= FEWEST_PER_NODE * inner.len() as i64;
        let members = Lists::group(count, class.iter().zip(0..).map(|(&class, node)| (class, node)));
        let mut links = Lists::default();
        let mut departures = Vec::new();
        for (tail, row) in between.chunks(count).enumerate() {
            let of = |class: usize| members[class].iter().map(|&node| &stops[node as usize]);
            let first = of(tail).map(|stop| stop.opens + stop.span).min()?;
            departures.push(first..(of(tail).map(|stop| stop.closes + stop.span).max()? + 1).min(times));
            links.push(row.iter().zip(0..).filter_map(|(step, head)| {
                let (cost, time) = (*step)?;
                let shift = on_grid(time - leads[tail]);
                let is_in_time = of(head as usize).any(|stop| (first + shift).min(times) <= stop.closes);
                is_in_time.then_some(Link {
                    class: head,
                    shift: shift as u32,
                    cost: (weights.steps * cost) as f32,
                })
            }));
            let misfit = |link: &Link| {
                let opens = of(link.class as usize).map(|stop| stop.opens).min().unwrap_or(0);
                opens.saturating_sub(departures[tail].end).max(link.shift as usize)
            };
            let is_end = |link: &Link| {
                members[link.class as usize][0] as usize
                    >= pricing.visits.ways(pricing.visits.len() - 1).start
            };
            links.list_mut(tail).sort_by(|a, b| {
                is_end(b).cmp(&is_end(a)).then(a.cost.total_cmp(&b.cost)).then(misfit(a).cmp(&misfit(b)))
            });
        }
        let likely = (0..count).map(|class| links[class].len().min(LIKELY_LINKS)).collect();
        is_fine.then_some(Self { grain, times, block, stops, brief, members, links, likely, departures })
    }

    /// All links of a class, or its likely ones.
    #[inline]
    pub fn links_of(&self, class: usize, are_all: bool) -> &[Link] {
        if are_all { &self.links[class] } else { &self.links[class][..self.likely[class]] }
    }

    /// Makes the link between two classes a likely one.
    pub fn promote(&mut self, tail: usize, head: usize) {
        let links = self.links.list_mut(tail);
        if let Some(at) =
            links.iter().position(|link| link.class as usize == head).filter(|&at| at >= self.likely[tail])
        {
            links.swap(at, self.likely[tail]);
            self.likely[tail] += 1;
        }
    }

    pub fn sweep_ticks(&self, has_all_links: bool) -> usize {
        let links = self
            .departures
            .iter()
            .enumerate()
            .map(|(class, times)| times.len() * self.links_of(class, has_all_links).len());
        let stops = self.stops.iter().map(|stop| 5 * (stop.closes + 1));
        (links.sum::<usize>() + stops.sum::<usize>()) * (16 + self.block) / (8 * self.block)
            + 5 * self.brief.len() * self.times
    }
}

fn step(pricing: &Pricing, tail: usize, head: usize) -> Step {
    let [from, to] = [tail, head].map(|node| pricing.visits.choice(node));
    let cost = pricing.cost(tail, head);
    let is_arc = from != to && to != 0 && from != pricing.visits.len() - 1 && cost < f64::INFINITY;
    is_arc.then(|| (cost, pricing.time(tail, head) - pricing.resources.durations[tail]))
}

/// Each node's class. The ends have their own.
fn classes(pricing: &Pricing, meter: &mut Meter) -> Result<Vec<usize>, Expired> {
    let n = pricing.len();
    let inner = pricing.visits.ways(0).end..pricing.visits.ways(pricing.visits.len() - 1).start;
    let mut firsts: Vec<usize> = Vec::new();
    let mut class = Vec::with_capacity(n);
    for node in 0..n {
        let is_alike = |&first: &usize| {
            let mut others = (0..n).filter(|&other| other != node && other != first);
            inner.contains(&first)
                && others.all(|other| {
                    step(pricing, node, other) == step(pricing, first, other)
                        && step(pricing, other, node) == step(pricing, other, first)
                })
        };
        let known = firsts.iter().position(is_alike).filter(|_| inner.contains(&node));
        class.push(known.unwrap_or(firsts.len()));
        firsts.extend(known.is_none().then_some(node));
        meter.advance(30 * n)?;
    }
    Ok(class)
}
