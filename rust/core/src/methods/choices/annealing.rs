//! Runs of annealing on the whole path. A long one also has runs on windows, which are quicker but move nothing far.
//!
//! Each run's result is crossed with the best path and with the results before it. A run may break resources, against
//! penalties.

use fastrand::Rng;

use super::partition_crossover::cross;
use super::rebuilding::Rebuilder;
use super::window::{Tour, Window};
use crate::method::{Method, Report, Standing};
use crate::resources::penalties::{Control, Penalties};
use crate::resources::resource::{Excess, Resource};
use crate::support::budget::{Expired, Meter};
use crate::ways::graph::WayGraph;
use crate::ways::layered::improved;

/// Numbers of choices along a path.
struct Sizes {
    /// The longest path that is short.
    short: usize,
    /// The length of a window in a longer one.
    window: usize,
    /// The longest path that is worked on as a whole.
    whole: usize,
}

const PLAIN_SIZES: Sizes = Sizes { short: 1000, window: 300, whole: 30_000 };
const SIZES_WITH_RESOURCES: Sizes = Sizes { short: 120, window: 60, whole: 5000 };
/// The longest path that is worked on as a whole where the costs are no distances.
const WHOLE_WITHOUT_POINTS: usize = 3000;
/// The moves of a run on the whole of a long path, for each item of a window.
const FAR_MOVES: usize = 5;
/// On a path of so many items, brief runs from a new order get as much work as the others, and on a longer one less.
/// They find the valleys that precedences wall off, such as the same round the other way.
const FRESH_ITEMS: f64 = 25.0;
/// Temperatures in ordinary steps: at the start of a run that may leave its valley, of one that should not, and at the end.
const HOT: f64 = 0.7;
const WARM: f64 = 0.1;
const COLD: f64 = 0.02;
/// Moves for each item in the first run and in the longest, and what each pass over the path adds to them.
const FIRST_EFFORT: f64 = 10.0;
const MOST_EFFORT: f64 = 300.0;
const GROWTH: f64 = 0.3;
/// Moves between two changes of the temperature and the penalties.
const BATCH: usize = 25;
const CONTROL: Control = Control { rise: 0.25, fading: 0.1, least: 0.01, most: 1e9 };
/// Multiples of the ordinary penalties: at the start, and while a new order is built.
const FIRST_PENALTY: f64 = 3.0;
const BUILDING_PENALTY: f64 = 1000.0;
/// The results that are kept for crossing.
const POOL: usize = 8;

/// One run.
struct Run<'a> {
    window: Window<'a>,
    tour: Tour,
    excess: Excess,
    /// The least excess and cost so far, with their ways.
    record: ((f64, i64), Vec<u32>),
    /// An ordinary arc's cost, and the first and last temperature as shares of that.
    step: f64,
    heat: [f64; 2],
    /// The cost and the penalties that it began with, and its ticks so far.
    first: f64,
    ticks: u64,
    is_fresh: bool,
    done: usize,
    length: usize,
}

pub struct Annealing<'a> {
    graph: &'a WayGraph<'a>,
    rng: Rng,
    rebuilder: Rebuilder,
    /// The path that the window is a part of.
    path: Vec<u32>,
    /// The window of the whole path, between its runs.
    whole: Option<Window<'a>>,
    run: Option<Run<'a>>,
    /// For runs on windows and on the whole: the work so far, and the recent gain for each tick.
    work: [f64; 2],
    rates: [f64; 2],
    /// The work on runs that began afresh.
    fresh_work: f64,
    trial: Tour,
    /// Moves for each item in the next run.
    effort: f64,
    pool: Vec<(i64, Vec<u32>)>,
    unit_penalties: Penalties,
}

impl<'a> Annealing<'a> {
    /// `first` must obey the rules.
    pub fn new(graph: &'a WayGraph<'a>, first: &[u32], unit_penalties: Penalties, rng: Rng) -> Self {
        Self {
            graph,
            rng,
            rebuilder: Rebuilder::default(),
            path: first.to_vec(),
            whole: None,
            work: [0.0; 2],
            rates: [0.0; 2],
            fresh_work: 0.0,
            run: None,
            trial: Tour::default(),
            effort: FIRST_EFFORT,
            pool: Vec::new(),
            unit_penalties,
        }
    }

    fn sizes(&self) -> Sizes {
        if self.graph.arcs.resources.is_some() { SIZES_WITH_RESOURCES } else { PLAIN_SIZES }
    }

    fn is_short(&self) -> bool {
        self.path.len() <= self.sizes().short
    }

    /// The kind of run that has gained more lately gets four times the work.
    fn wants_whole(&self) -> bool {
        let arcs = self.graph.arcs;
        let most =
            self.sizes().whole.min(arcs.encoding.points().map_or(WHOLE_WITHOUT_POINTS, |_| usize::MAX));
        let share = if self.rates[1] > self.rates[0] { 4.0 } else { 0.25 };
        self.is_short() || self.path.len() <= most && self.work[1] < share * self.work[0]
    }

    /// A position at which the path breaks a limit or takes a forbidden arc, or else any.
    fn focus(&mut self) -> usize {
        let arcs = self.graph.arcs;
        let path = &self.path;
        let mut bad: Vec<_> =
            (1..path.len()).filter(|&at| arcs.cost(path[at - 1], path[at]) >= arcs.barred).collect();
        bad.extend(arcs.resources.iter().flat_map(|resources| resources.faults(path)));
        self.rng.choice(bad).unwrap_or_else(|| self.rng.usize(..path.len()))
    }

    fn next_window(&mut self, meter: &mut Meter) -> Result<Window<'a>, Expired> {
        let arcs = self.graph.arcs;
        let count = self.path.len();
        if self.wants_whole() {
            return self
                .whole
                .take()
                .map_or_else(|| Window::new(self.graph, &self.path, 0..count, meter), Ok);
        }
        let length = self.sizes().window;
        let first =
            self.focus().saturating_sub(self.rng.usize(length / 4..length * 3 / 4)).min(count - length);
        meter.charge(count * arcs.ticks());
        Window::new(self.graph, &self.path, first..first + length, meter)
    }

    fn begin(&mut self, standing: &Standing, meter: &mut Meter) -> Result<Run<'a>, Expired> {
        let arcs = self.graph.arcs;
        let count = self.path.len();
        if let Some(best) = standing.best {
            self.path = best.to_vec();
        }
        let is_new = self.whole.is_none();
        let window = self.next_window(meter)?;
        let mut tour = Tour::new(arcs, &self.path[window.span.clone()]);
        let is_whole = window.len() == count;
        if is_whole {
            let mut item = vec![0; count];
            window.choices.iter().zip(0..).for_each(|(&choice, index)| item[choice as usize] = index);
            tour.visits.iter_mut().for_each(|visit| visit.item = item[arcs.choice(visit.way) as usize]);
            tour.renumber(0..count);
        }
        let step = ordinary_step(&tour, arcs.barred);
        if self.rebuilder.penalties.late <= 0.0 {
            self.rebuilder.penalties = self.unit_penalties.times(FIRST_PENALTY * step);
        }
        let mut excess = self.rebuilder.excess(&window, &tour, meter);
        let first = score((self.unit_penalties.of(excess), tour.cost), step);
        let is_fresh = self.is_short() && self.fresh_work * (count as f64) < FRESH_ITEMS * self.work[1];
        if is_fresh || is_whole && is_new && !self.is_short() {
            // A long path's first order kept its ways, and where others are far better, it is quicker to start afresh.
            let penalties = std::mem::replace(
                &mut self.rebuilder.penalties,
                self.unit_penalties.times(BUILDING_PENALTY * step),
            );
            self.trial.copy(&tour);
            if self.rebuilder.build(&window, &mut self.trial, &mut self.rng, meter) {
                let in_window = self.rebuilder.excess(&window, &self.trial, meter);
                if is_fresh
                    || (self.unit_penalties.of(in_window), self.trial.cost)
                        < (self.unit_penalties.of(excess), tour.cost)
                {
                    tour = std::mem::take(&mut self.trial);
                    excess = in_window;
                }
            }
            self.rebuilder.penalties = penalties;
        }
        let (hot, length) = match (self.is_short(), is_whole) {
            _ if is_fresh => (WARM, FIRST_EFFORT as usize * count),
            (true, _) if !self.pool.is_empty() => {
                (HOT * (2.0 * self.rng.f64() - 1.0).exp(), self.effort as usize * count)
            }
            (false, true) => (COLD, FAR_MOVES * self.sizes().window),
            _ => (WARM, self.effort as usize * window.len()),
        };
        if !is_fresh {
            self.effort = (self.effort + GROWTH * length as f64 / count as f64).min(MOST_EFFORT);
        }
        let record = ((self.unit_penalties.of(excess), tour.cost), tour.ways());
        Ok(Run {
            window,
            tour,
            excess,
            record,
            step,
            heat: [hot, COLD],
            first,
            ticks: 0,
            is_fresh,
            done: 0,
            length,
        })
    }

    fn batch(&mut self, run: &mut Run, meter: &mut Meter) {
        let window = &run.window;
        let began = meter.spent;
        self.rebuilder.note_faults(window, &run.tour, meter);
        let temperature =
            run.step * run.heat[0] * (run.heat[1] / run.heat[0]).powf(run.done as f64 / run.length as f64);
        for _ in 0..BATCH {
            let limit = run.tour.cost as f64 + self.rebuilder.penalties.of(run.excess)
                - temperature * self.rng.f64().ln();
            self.trial.copy(&run.tour);
            if meter.expired()
                || !self.rebuilder.rebuild(window, &mut self.trial, [run.step, limit], &mut self.rng, meter)
            {
                continue;
            }
            let excess = self.rebuilder.excess(window, &self.trial, meter);
            let key = (self.unit_penalties.of(excess), self.trial.cost);
            if key < run.record.0 {
                run.record = (key, self.trial.ways());
            }
            if self.trial.cost as f64 + self.rebuilder.penalties.of(excess) <= limit {
                std::mem::swap(&mut run.tour, &mut self.trial);
                run.excess = excess;
            }
        }
        run.done += BATCH;
        run.ticks = run.ticks + meter.spent - began;
        self.rebuilder.penalties.adapt(run.excess, self.unit_penalties.times(run.step), CONTROL);
    }

    /// The path with a run's record in the place of its window.
    fn spliced(&self, run: &Run) -> Vec<u32> {
        let mut path = self.path.clone();
        path[run.window.span.clone()].copy_from_slice(&run.record.1);
        path
    }

    fn finish(&mut self, run: Run<'a>, best: Option<&[u32]>, meter: &mut Meter) -> Vec<u32> {
        let graph = self.graph;
        let mut path = self.spliced(&run);
        let kind = usize::from(run.window.len() == path.len());
        let ticks = run.ticks as f64 + 1.0;
        *if run.is_fresh { &mut self.fresh_work } else { &mut self.work[kind] } += ticks;
        self.rates[kind] =
            f64::midpoint(self.rates[kind], (run.first - score(run.record.0, run.step)) / ticks);
        if kind == 1 {
            self.whole = Some(run.window);
        }
        if self.is_short() {
            path = improved(graph.arcs, &path, meter);
        }
        let Some(best) = best.filter(|_| run.record.0.0 == 0.0) else {
            self.path.clone_from(&path);
            return path;
        };
        if self.is_short() {
            let cost = |path: &[u32]| graph.arcs.of_path(path);
            for (_, other) in &mut self.pool {
                path = cross(graph, &path, other, meter);
                *other = cross(graph, other, &path, meter);
            }
            self.pool.iter_mut().for_each(|each| each.0 = cost(&each.1));
            self.pool.push((cost(&path), path.clone()));
            self.pool.sort();
            self.pool.dedup_by_key(|each| each.0);
            self.pool.truncate(POOL);
            path.clone_from(&self.pool[0].1);
        }
        let crossed = cross(graph, best, &path, meter);
        if graph.arcs.of_path(&crossed) < graph.arcs.of_path(&path) { crossed } else { path }
    }
}

/// One figure for an excess and a cost.
fn score((badness, cost): (f64, i64), step: f64) -> f64 {
    cost as f64 + 100.0 * step * badness
}

/// The mean of the steps without the dearest tenth, which may be of another kind altogether.
fn ordinary_step(tour: &Tour, barred: i64) -> f64 {
    let mut steps: Vec<_> =
        tour.visits.iter().map(|visit| visit.step).filter(|&step| step < barred).collect();
    steps.sort_unstable();
    let mean = |steps: &[i64]| steps.iter().sum::<i64>() as f64 / steps.len().max(1) as f64;
    mean(&steps[..steps.len() - steps.len() / 10]).max(mean(&steps) / 1000.0).max(0.5)
}

impl Method for Annealing<'_> {
    fn promise(&self, _: &Standing) -> f64 {
        1.0
    }

    fn run(&mut self, standing: &Standing, meters: &mut [Meter]) -> Report {
        let meter = &mut meters[0];
        let Some(mut run) = self.run.take().or_else(|| self.begin(standing, meter).ok()) else {
            return Report::default();
        };
        let before = run.record.0;
        while run.done < run.length && !meter.done() {
            self.batch(&mut run, meter);
        }
        let mut paths = Vec::new();
        if run.done >= run.length {
            paths.push(self.finish(run, standing.best, meter));
        } else {
            paths.extend((run.record.0 < before && self.is_short()).then(|| self.spliced(&run)));
            self.run = Some(run);
        }
        Report { paths, ..Report::default() }
    }
}
