//! Runs of annealing on the whole path or, if that is long, on a window of it. Each run's result is crossed with the
//! best path and with the results before it. Under limits a run may be late or overloaded, against fines.

use fastrand::Rng;

use super::crossing::cross;
use super::ground::Ground;
use super::layered::improved;
use super::rebuilding::Rebuilder;
use super::window::{Tour, Window};
use crate::method::{Method, Report, Standing};
use crate::support::budget::{Expired, Meter};

/// The longest path that is one window, and the length of a window in a longer one: without limits and with them.
const WHOLE: [usize; 2] = [1000, 120];
const WINDOW: [usize; 2] = [300, 60];
/// Temperatures in ordinary steps: at the start of a run that may leave its valley, of one that should not, and at the end.
const HEAT: [f64; 3] = [0.7, 0.1, 0.02];
/// Moves for each item in the first run and in the longest, and what each pass over the path adds to them.
const EFFORT: [f64; 2] = [10.0, 300.0];
const GROWTH: f64 = 0.3;
/// Moves between two changes of the temperature and the fines.
const BATCH: usize = 25;
/// The results that are kept for crossing.
const POOL: usize = 8;

/// One run.
struct Run {
    tour: Tour,
    excess: [i64; 2],
    /// The least excess and cost so far, with their ways.
    record: ((f64, i64), Vec<u32>),
    /// An ordinary arc's cost, and the first and last temperature as shares of that.
    step: f64,
    heat: [f64; 2],
    done: usize,
    length: usize,
}

pub struct Annealing<'a> {
    ground: &'a Ground<'a>,
    rng: Rng,
    rebuilder: Rebuilder,
    /// The path that the window is a part of.
    path: Vec<u32>,
    window: Option<Window<'a>>,
    run: Option<Run>,
    trial: Tour,
    /// Moves for each item in the next run.
    effort: f64,
    pool: Vec<(i64, Vec<u32>)>,
    /// An ordinary step's time and load.
    usual: [f64; 2],
}

impl<'a> Annealing<'a> {
    /// `first` must obey the rules.
    pub fn new(ground: &'a Ground<'a>, first: &[u32], rng: Rng) -> Self {
        let usual = ground.arcs.gauge.as_ref().map_or([0; 2], |gauge| {
            let load = first.iter().map(|&way| gauge.loads[way as usize].abs()).sum();
            let latest = gauge.windows.earliest.iter().max().copied().unwrap_or(0);
            [first.windows(2).map(|arc| gauge.step(arc[0], arc[1])).sum::<i64>().max(latest), load]
        });
        Self {
            ground,
            rng,
            rebuilder: Rebuilder::default(),
            path: first.to_vec(),
            window: None,
            run: None,
            trial: Tour::default(),
            effort: EFFORT[0],
            pool: Vec::new(),
            usual: usual.map(|sum| (sum as f64 / first.len() as f64).max(1.0)),
        }
    }

    fn is_whole(&self) -> bool {
        self.path.len() <= WHOLE[usize::from(self.ground.arcs.gauge.is_some())]
    }

    /// A position at which the path breaks a limit or takes a forbidden arc, or else any.
    fn focus(&mut self) -> usize {
        let (arcs, path) = (self.ground.arcs, &self.path);
        let mut so_far = arcs.gauge.as_ref().map(|gauge| (gauge, gauge.stretch(path[0])));
        let mut is_bad = |at: &usize| {
            let is_worse = so_far.as_mut().is_some_and(|(gauge, so_far)| {
                let before = gauge.excess(*so_far);
                *so_far = so_far.then(gauge.step(path[at - 1], path[*at]), gauge.stretch(path[*at]));
                gauge.excess(*so_far) != before
            });
            is_worse || arcs.cost(path[at - 1], path[*at]) >= arcs.barred
        };
        let bad: Vec<_> = (1..path.len()).filter(|at| is_bad(at)).collect();
        self.rng.choice(bad).unwrap_or_else(|| self.rng.usize(..path.len()))
    }

    fn begin(&mut self, standing: &Standing, meter: &mut Meter) -> Result<Run, Expired> {
        let (arcs, count) = (self.ground.arcs, self.path.len());
        if let Some(best) = standing.best {
            self.path = best.to_vec();
        }
        let is_whole = self.is_whole();
        let window = match self.window.take() {
            Some(window) if is_whole => window,
            _ if is_whole => Window::new(self.ground, &self.path, 0..count, meter)?,
            _ => {
                let length = WINDOW[usize::from(arcs.gauge.is_some())];
                let first = self
                    .focus()
                    .saturating_sub(self.rng.usize(length / 4..length * 3 / 4))
                    .min(count - length);
                meter.charge(count * arcs.ticks());
                Window::new(self.ground, &self.path, first..first + length, meter)?
            }
        };
        let mut tour = Tour::new(arcs, &self.path[window.span.clone()]);
        if is_whole {
            let mut item = vec![0; count];
            window.choices.iter().zip(0..).for_each(|(&choice, own)| item[choice as usize] = own);
            tour.visits.iter_mut().for_each(|visit| visit.item = item[arcs.choice(visit.way) as usize]);
            tour.renumber(0..count);
        }
        let step = ordinary_step(&tour, arcs.barred);
        if self.rebuilder.fines[0] <= 0.0 {
            self.rebuilder.fines = self.usual.map(|usual| 3.0 * step / usual);
        }
        let is_hot = is_whole && !self.pool.is_empty();
        let hot = if is_hot { HEAT[0] * (2.0 * self.rng.f64() - 1.0).exp() } else { HEAT[1] };
        let (excess, length) =
            (self.rebuilder.excess(&window, &tour, meter), self.effort as usize * window.len());
        self.effort *= 1.0 + GROWTH * window.len() as f64 / count as f64;
        self.effort = self.effort.min(EFFORT[1]);
        self.window = Some(window);
        let record = ((self.badness(excess), tour.cost), tour.ways());
        Ok(Run { tour, excess, record, step, heat: [hot, HEAT[2]], done: 0, length })
    }

    fn badness(&self, excess: [i64; 2]) -> f64 {
        excess[0] as f64 / self.usual[0] + excess[1] as f64 / self.usual[1]
    }

    fn batch(&mut self, run: &mut Run, meter: &mut Meter) {
        let Some(window) = &self.window else { return };
        let temperature =
            run.step * run.heat[0] * (run.heat[1] / run.heat[0]).powf(run.done as f64 / run.length as f64);
        for _ in 0..BATCH {
            let limit =
                run.tour.cost as f64 + self.rebuilder.fine(run.excess) - temperature * self.rng.f64().ln();
            self.trial.copy(&run.tour);
            if !self.rebuilder.rebuild(window, &mut self.trial, [run.step, limit], &mut self.rng, meter) {
                continue;
            }
            let excess = self.rebuilder.excess(window, &self.trial, meter);
            let key = (self.badness(excess), self.trial.cost);
            if key < run.record.0 {
                run.record = (key, self.trial.ways());
            }
            if self.trial.cost as f64 + self.rebuilder.fine(excess) <= limit {
                std::mem::swap(&mut run.tour, &mut self.trial);
                run.excess = excess;
            }
        }
        run.done += BATCH;
        for ((fine, excess), usual) in self.rebuilder.fines.iter_mut().zip(run.excess).zip(self.usual) {
            let ordinary = run.step / usual;
            *fine = (*fine * if excess > 0 { 1.25 } else { 0.9 }).clamp(0.01 * ordinary, 1e9 * ordinary);
        }
    }

    /// The path with a run's record in the place of its window.
    fn whole(&self, run: &Run) -> Vec<u32> {
        let mut path = self.path.clone();
        self.window.iter().for_each(|window| path[window.span.clone()].copy_from_slice(&run.record.1));
        path
    }

    fn finish(&mut self, run: &Run, best: Option<&[u32]>, meter: &mut Meter) -> Vec<u32> {
        let (ground, mut path) = (self.ground, self.whole(run));
        if self.is_whole() {
            path = improved(ground.arcs, &path, meter);
        }
        let Some(best) = best.filter(|_| run.record.0.0 == 0.0) else {
            self.path.clone_from(&path);
            return path;
        };
        if self.is_whole() {
            let cost = |path: &[u32]| ground.arcs.of_path(path);
            for (_, other) in &mut self.pool {
                path = cross(ground, &path, other, meter);
                *other = cross(ground, other, &path, meter);
            }
            self.pool.iter_mut().for_each(|each| each.0 = cost(&each.1));
            self.pool.push((cost(&path), path.clone()));
            self.pool.sort();
            self.pool.dedup_by_key(|each| each.0);
            self.pool.truncate(POOL);
            path.clone_from(&self.pool[0].1);
        }
        let crossed = cross(ground, best, &path, meter);
        if ground.arcs.of_path(&crossed) < ground.arcs.of_path(&path) { crossed } else { path }
    }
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
            paths.push(self.finish(&run, standing.best, meter));
        } else {
            paths.extend((run.record.0 < before && self.is_whole()).then(|| self.whole(&run)));
            self.run = Some(run);
        }
        Report { paths, ..Report::default() }
    }
}
