//! Annealing that may pass through late or overloaded paths. A fine rises while its rule is broken, and fades while
//! it holds.

use fastrand::Rng;

use super::merging::Pool;
use super::rule::{Excess, Rule};
pub use super::walk::Ground;
use super::walk::{Fines, Walk};
use crate::method::{Method, Report, Standing};
use crate::support::budget::Meter;
use crate::support::cooling::Cooling;
use crate::support::parallel::in_parallel;

/// The temperatures at the start and the end of a run, in what a step costs above its node's cheapest.
const HOT: f64 = 1.0;
const COLD: f64 = 0.05;
/// Moves for each node in the first run, and how much longer each run is than the last.
const FIRST_MOVES: f64 = 200.0;
const LENGTHENING: f64 = 1.3;
/// Moves between two changes of the temperature and the fines.
const BATCH: u32 = 200;
/// How much a fine rises or fades in a batch, and how far it may stray from its first value.
const RISE: f64 = 0.02;
const FADING: f64 = 0.04;
const FINE_RANGE: [f64; 2] = [1e-3, 1e6];
/// On more nodes the fines change more slowly, as a batch reaches fewer of them.
const BRISK_NODES: f64 = 1000.0;
/// A walk whose fines have risen so much since it was last feasible has lost its way, and goes back there.
const LOST: f64 = 300.0;
/// Of two paths that are not feasible, one that is only late is the closer.
const OVERLOAD: f64 = 1000.0;
/// Beyond so many nodes a better path is copied only at the end of a batch.
const COPIED_AT_ONCE: usize = 3000;
/// So many paths are merged, which are so many moves for each node apart, and past this share of their run.
const MERGED: usize = 24;
const MOVES_APART: usize = 10;
const POOLED_AFTER: f64 = 0.3;
const PROMISE: f64 = 3.0;

struct Lane<'a, R: Rule> {
    walk: Walk<'a, R>,
    rng: Rng,
    cooling: Cooling,
    unit: f64,
    fines: Fines,
    /// The least excess seen, the least cost with that, and its path.
    best: ((f64, i64), Vec<u32>),
    is_news: bool,
    /// A feasible path of this run with the fines at that time, and the moves since it was kept.
    anchor: Option<(Vec<u32>, Fines)>,
    moves: usize,
    /// Paths to merge, unless the problem is large, and the moves since the last of them.
    pool: Option<Pool>,
    unpooled: usize,
}

pub struct Annealing<'a, R: Rule> {
    ground: &'a Ground<'a>,
    rule: R,
    first: &'a [u32],
    /// One over a usual step's time, and over a usual load.
    scales: Fines,
    lanes: Vec<Lane<'a, R>>,
    rng: Rng,
}

impl<'a, R: Rule> Annealing<'a, R> {
    /// `usual` is about what a step takes and a node loads.
    pub fn new(ground: &'a Ground<'a>, rule: R, first: &'a [u32], usual: [f64; 2], rng: Rng) -> Self {
        Self {
            ground,
            rule,
            first,
            scales: Fines(usual.map(|size| 1.0 / size.max(1.0))),
            lanes: Vec::new(),
            rng,
        }
    }
}

impl<R: Rule> Lane<'_, R> {
    fn begin(&mut self, scales: Fines) {
        self.unit = self.walk.mean_surplus();
        self.fines = Fines(scales.0.map(|scale| scale * self.unit));
        self.anchor = None;
        self.record(scales);
        self.hold();
    }

    /// Keeps a feasible path now and then, and returns to it when the fines rise in vain.
    fn hold(&mut self) {
        if self.walk.excess == Excess::NONE {
            if self.anchor.is_none() || self.moves > self.walk.path.len() {
                (self.anchor, self.moves) = (Some((self.walk.path.clone(), self.fines)), 0);
            }
        } else if let Some((path, fines)) = &mut self.anchor
            && self.fines.0.iter().zip(fines.0).any(|(now, then)| *now > LOST * then)
        {
            self.walk.reset(path);
            (*fines, self.fines) =
                (Fines(fines.0.map(|fine| 2.0 * fine)), Fines(fines.0.map(|fine| 8.0 * fine)));
        }
    }

    #[inline]
    fn record(&mut self, scales: Fines) {
        let now = (Fines([scales.0[0], OVERLOAD * scales.0[1]]).of(self.walk.excess), self.walk.cost);
        if now < self.best.0 && !self.walk.has_forbidden_arc() {
            self.best.1.clone_from(&self.walk.path);
            (self.best.0, self.is_news) = (now, true);
            self.walk.work += self.walk.path.len() / 16;
        }
    }

    /// Pools the walk's path now and then, and merges a full pool with the best paths.
    fn merge(&mut self, ground: &Ground, rule: R, standing: &Standing) {
        self.unpooled += BATCH as usize;
        let is_due =
            self.unpooled >= MOVES_APART * self.walk.path.len() && self.cooling.share() >= POOLED_AFTER;
        let is_over = self.cooling.is_over();
        let Some(pool) = self.pool.as_mut().filter(|_| is_due || is_over) else { return };
        pool.add(ground, &self.walk.path);
        self.unpooled = 0;
        if pool.paths >= MERGED || is_over {
            let own = Some(self.best.1.as_slice()).filter(|own| !own.is_empty());
            own.into_iter().chain(standing.best).for_each(|path| pool.add(ground, path));
            if let Some((cost, path)) = pool.merge(ground, rule, &mut self.walk.work)
                && (0.0, cost) <= self.best.0
            {
                self.is_news |= (0.0, cost) < self.best.0;
                self.best = ((0.0, cost), path);
            }
        }
    }

    fn batch(&mut self, scales: Fines) {
        let temperature = self.unit * self.cooling.temperature(HOT, COLD);
        let mut due = self.fines.of(self.walk.excess);
        for _ in 0..BATCH {
            let Some(change) = self.walk.draw().any(&mut self.rng) else { continue };
            let Some(rise) = self.walk.rise(&change).map(|rise| rise as f64) else { continue };
            if rise - due > 7.0 * temperature {
                continue;
            }
            let room = -rise - temperature * f64::from(self.rng.f32().max(1e-9).ln());
            if room + due >= 0.0 && self.walk.attempt(&change, self.fines, room) {
                due = self.fines.of(self.walk.excess);
                if self.walk.excess == Excess::NONE && self.walk.path.len() <= COPIED_AT_ONCE {
                    self.record(scales);
                }
            }
        }
        self.record(scales);
        let Excess { late, over } = self.walk.excess;
        let pace = (BRISK_NODES / self.walk.path.len() as f64).min(1.0);
        for ((fine, scale), excess) in self.fines.0.iter_mut().zip(scales.0).zip([late, over]) {
            let [least, most] = FINE_RANGE.map(|share| share * scale * self.unit);
            *fine = (*fine * (1.0 + pace * if excess > 0 { RISE } else { -FADING })).clamp(least, most);
        }
        self.cooling.advance(BATCH.into());
        self.moves += BATCH as usize;
        self.hold();
    }
}

impl<R: Rule> Method for Annealing<'_, R> {
    fn lanes(&self) -> usize {
        usize::MAX
    }

    fn promise(&self, _: &Standing) -> f64 {
        PROMISE
    }

    fn run(&mut self, standing: &Standing, meters: &mut [Meter]) -> Report {
        let Self { ground, rule, first, scales, .. } = *self;
        while self.lanes.len() < meters.len() {
            let mut lane = Lane {
                walk: Walk::new(ground, rule, standing.best.unwrap_or(first)),
                rng: self.rng.fork(),
                cooling: Cooling::new(FIRST_MOVES * first.len() as f64, LENGTHENING, standing.used),
                unit: 0.0,
                fines: scales,
                best: ((f64::INFINITY, 0), Vec::new()),
                is_news: false,
                anchor: None,
                moves: 0,
                pool: (first.len() <= COPIED_AT_ONCE).then(|| Pool::new(first.len(), &mut self.rng)),
                unpooled: 0,
            };
            lane.begin(scales);
            self.lanes.push(lane);
        }
        let paths = in_parallel(self.lanes.iter_mut().zip(meters).collect(), |(lane, meter)| {
            lane.cooling.fit(standing.used);
            while !meter.done() {
                if lane.cooling.is_over() {
                    let is_ahead = lane.best.0 < (0.0, standing.cost) || standing.best.is_none();
                    let own = Some(lane.best.1.as_slice()).filter(|own| is_ahead && !own.is_empty());
                    if let Some(path) = own.or(standing.best) {
                        lane.walk.reset(path);
                    }
                    lane.cooling.restart();
                    lane.begin(scales);
                }
                lane.batch(scales);
                lane.merge(ground, rule, standing);
                meter.charge(
                    BATCH as usize * (30 + 3 * ground.costs.ticks())
                        + std::mem::take(&mut lane.walk.work) * (3 + rule.ticks()),
                );
            }
            std::mem::take(&mut lane.is_news).then(|| lane.best.1.clone())
        });
        Report { paths: paths.into_iter().flatten().collect(), ..Report::default() }
    }
}
