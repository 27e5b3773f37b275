//! Runs of annealing that may pass through late or overloaded paths, against penalties.
//!
//! Every other run may instead repair a path that a method without resources has found. That run starts cool.

use fastrand::Rng;

use super::neighbourhood::Neighbourhood;
use super::walk::Walk;
use crate::method::{Method, Report, Standing};
use crate::resources::merging::Pool;
use crate::resources::penalties::{Control, Penalties};
use crate::resources::resource::{Excess, Resource};
use crate::support::budget::Meter;
use crate::support::cooling::Cooling;
use crate::support::lanes::Lanes;

/// The temperatures at the start of a run, of a repair, and at the end, in what a step costs above its node's cheapest.
const HOT: f64 = 1.0;
const WARM: f64 = 0.25;
const COLD: f64 = 0.05;
/// Moves for each node in the first run, and how much longer each run is than the last.
const FIRST_MOVES: f64 = 100.0;
const LENGTHENING: f64 = 1.2;
/// Moves between two changes of the temperature and the penalties.
const BATCH: u32 = 200;
pub const CONTROL: Control = Control { rise: 0.12, fading: 0.12, least: 1e-3, most: 1e6 };
/// Where few nodes have a deadline or a load, few moves mend one, and the penalties must give them time.
pub const IF_SPARSE: Control = Control { rise: 0.02, fading: 0.04, ..CONTROL };
/// On more nodes the penalties change more slowly, as a batch reaches fewer of them.
const BRISK_NODES: f64 = 1000.0;
/// A walk whose penalties have risen so much since it was last feasible has lost its way, and goes back there.
const LOST: f64 = 300.0;
/// Of two paths that are not feasible, one that is only late is the closer.
const OVERLOAD: f64 = 1000.0;
/// Beyond so many nodes a better path is copied only at the end of a batch.
const COPIED_AT_ONCE: usize = 3000;
/// So many paths are merged, which are so many moves for each node apart, and past this share of their run.
const MERGED: usize = 24;
const MOVES_APART: usize = 5;
const POOLED_AFTER: f64 = 0.15;
/// The paths at which so many earlier runs ended take part in each merge.
const KEPT_ENDS: usize = 8;
/// A path is worth a repair if it costs no less than this share of the best. A cheaper one is too unlike any feasible one.
const WORTH_REPAIR: f64 = 0.8;
/// Its claim. Beside rivals, each run in which they gain and it does not leaves a share of that, down to the least.
const PROMISE: f64 = 3.0;
const FADING: f64 = 0.4;
const LEAST_PROMISE: f64 = 0.1;

struct Lane<'a, R: Resource> {
    neighbourhood: &'a Neighbourhood<'a>,
    resource: R,
    walk: Walk<'a, R>,
    rng: Rng,
    cooling: Cooling,
    /// What the temperatures count, and the first of this run.
    unit: f64,
    heat: f64,
    unit_penalties: Penalties,
    penalties: Penalties,
    control: Control,
    /// The least excess seen, the least cost with that, and its path.
    best: ((f64, i64), Vec<u32>),
    is_news: bool,
    /// A feasible path of this run with the penalties at that time, and the moves since it was kept.
    anchor: Option<(Vec<u32>, Penalties)>,
    moves: usize,
    /// Paths to merge, unless the problem is large, and the moves since the last of them.
    pool: Option<Pool<'a>>,
    unpooled: usize,
    /// Where the last few runs ended.
    ends: Vec<Vec<u32>>,
    /// The runs so far.
    runs: u32,
}

impl<'a, R: Resource> Lane<'a, R> {
    fn new(
        neighbourhood: &'a Neighbourhood<'a>,
        resource: R,
        unit_penalties: Penalties,
        control: Control,
        standing: &Standing,
        mut rng: Rng,
    ) -> Self {
        let n = standing.start.len();
        let mut lane = Self {
            neighbourhood,
            resource,
            walk: Walk::new(neighbourhood, resource, standing.start),
            pool: (n <= COPIED_AT_ONCE).then(|| Pool::new(n, &neighbourhood.rules.group, &mut rng)),
            rng,
            cooling: Cooling::new(FIRST_MOVES * n as f64, LENGTHENING, standing.used),
            unit: 0.0,
            heat: HOT,
            unit_penalties,
            penalties: unit_penalties,
            control,
            best: ((f64::INFINITY, 0), Vec::new()),
            is_news: false,
            anchor: None,
            moves: 0,
            unpooled: 0,
            ends: Vec::new(),
            runs: 0,
        };
        lane.begin();
        lane
    }

    fn begin(&mut self) {
        self.unit = self.walk.mean_surplus();
        self.penalties = self.unit_penalties.times(self.unit);
        self.anchor = None;
        self.record();
        self.hold();
    }

    /// Begins the next run, from the best path or from one to repair.
    fn restart(&mut self, standing: &Standing) {
        self.runs += 1;
        self.cooling.restart();
        let is_worth = |&(_, cost): &(&[u32], i64)| cost as f64 >= WORTH_REPAIR * standing.cost as f64;
        let unrepaired = standing.unrepaired.filter(is_worth).filter(|_| self.runs % 2 == 1);
        self.heat = if unrepaired.is_some() { WARM } else { HOT };
        let is_ahead = self.best.0 < (0.0, standing.cost) || standing.best.is_none();
        if let Some((path, _)) = unrepaired {
            self.walk.reset(path);
        } else if is_ahead && !self.best.1.is_empty() {
            self.walk.reset(&self.best.1);
        } else if let Some(best) = standing.best {
            self.walk.reset(best);
        }
        self.begin();
    }

    /// Keeps a feasible path now and then, and returns to it when the penalties rise in vain.
    fn hold(&mut self) {
        if self.walk.excess == Excess::NONE {
            if self.anchor.is_none() || self.moves > self.walk.path.len() {
                self.anchor = Some((self.walk.path.clone(), self.penalties));
                self.moves = 0;
            }
        } else if let Some((path, penalties)) = &mut self.anchor
            && self.penalties.exceed(penalties.times(LOST))
        {
            self.walk.reset(path);
            self.penalties = penalties.times(8.0);
            *penalties = penalties.times(2.0);
        }
    }

    #[inline]
    fn record(&mut self) {
        let distance = Penalties { over: OVERLOAD * self.unit_penalties.over, ..self.unit_penalties };
        let now = (distance.of(self.walk.excess), self.walk.cost);
        if now < self.best.0 && !self.walk.has_forbidden_arc() {
            self.best.1.clone_from(&self.walk.path);
            self.best.0 = now;
            self.is_news = true;
            self.walk.work += self.walk.path.len() / 16;
        }
    }

    /// Pools the walk's path now and then, and merges a full pool with the best paths.
    fn merge(&mut self, standing: &Standing) {
        self.unpooled += BATCH as usize;
        let is_due =
            self.unpooled >= MOVES_APART * self.walk.path.len() && self.cooling.share() >= POOLED_AFTER;
        let is_over = self.cooling.is_over();
        let Some(pool) = self.pool.as_mut().filter(|_| is_due || is_over) else { return };
        pool.add(&self.walk.path);
        self.unpooled = 0;
        if pool.paths >= MERGED || is_over {
            let best = Some(self.best.1.as_slice()).filter(|best| !best.is_empty());
            best.into_iter().chain(standing.best).for_each(|path| pool.add(path));
            self.ends.iter().for_each(|path| pool.add(path));
            if is_over {
                self.ends.insert(0, self.walk.path.clone());
                self.ends.truncate(KEPT_ENDS);
            }
            let Neighbourhood { costs, barred, .. } = self.neighbourhood;
            let step = |tail, head| Some(costs.at(tail, head)).filter(|step| step < barred);
            if let Some((cost, path)) = pool.merge(step, self.resource, &mut self.walk.work)
                && (0.0, cost) <= self.best.0
            {
                self.is_news |= (0.0, cost) < self.best.0;
                self.best = ((0.0, cost), path);
            }
        }
    }

    fn batch(&mut self) {
        let temperature = self.unit * self.cooling.temperature(self.heat, COLD);
        let mut due = self.penalties.of(self.walk.excess);
        for _ in 0..BATCH {
            let Some(change) = self.walk.draw().any(&mut self.rng) else { continue };
            let Some(rise) = self.walk.rise(&change).map(|rise| rise as f64) else { continue };
            if rise - due > 7.0 * temperature {
                continue;
            }
            let room = -rise - temperature * f64::from(self.rng.f32().max(1e-9).ln());
            if room + due >= 0.0 && self.walk.attempt(&change, self.penalties, room) {
                due = self.penalties.of(self.walk.excess);
                if self.walk.excess == Excess::NONE && self.walk.path.len() <= COPIED_AT_ONCE {
                    self.record();
                }
            }
        }
        self.record();
        let pace = (BRISK_NODES / self.walk.path.len() as f64).min(1.0);
        let control =
            Control { rise: pace * self.control.rise, fading: pace * self.control.fading, ..self.control };
        self.penalties.adapt(self.walk.excess, self.unit_penalties.times(self.unit), control);
        self.cooling.advance(BATCH.into());
        self.moves += BATCH as usize;
        self.hold();
    }

    /// Returns its best path, if that is new.
    fn run(&mut self, standing: &Standing, meter: &mut Meter) -> Option<Vec<u32>> {
        self.cooling.fit(standing.used);
        while !meter.done() {
            if self.cooling.is_over() {
                self.restart(standing);
            }
            self.batch();
            self.merge(standing);
            meter.charge(BATCH as usize * (30 + 3 * self.neighbourhood.costs.ticks()));
            meter.charge(std::mem::take(&mut self.walk.work) * (3 + self.resource.ticks()));
        }
        std::mem::take(&mut self.is_news).then(|| self.best.1.clone())
    }
}

pub struct Annealing<'a, R: Resource> {
    neighbourhood: &'a Neighbourhood<'a>,
    resource: R,
    unit_penalties: Penalties,
    control: Control,
    lanes: Lanes<Lane<'a, R>>,
    rng: Rng,
    /// Whether methods that suit the costs better keep the resources too.
    has_rivals: bool,
    promise: f64,
    /// The best cost when the first lane's run began, and what it has gained since.
    cost_then: i64,
    gained: i64,
}

impl<'a, R: Resource> Annealing<'a, R> {
    pub fn new(
        neighbourhood: &'a Neighbourhood<'a>,
        resource: R,
        unit_penalties: Penalties,
        control: Control,
        has_rivals: bool,
        rng: Rng,
    ) -> Self {
        let lanes = Lanes::new();
        Self {
            neighbourhood,
            resource,
            unit_penalties,
            control,
            lanes,
            rng,
            has_rivals,
            promise: PROMISE,
            cost_then: i64::MAX,
            gained: 0,
        }
    }

    /// Sets its claim by who gained more during the run that has ended.
    fn compare(&mut self, cost: i64) {
        let by_rivals = self.cost_then.saturating_sub(cost).saturating_sub(self.gained);
        if self.gained > by_rivals {
            self.promise = (self.promise / FADING).min(PROMISE);
        } else if self.has_rivals && cost < i64::MAX {
            self.promise = (self.promise * FADING).max(LEAST_PROMISE);
        }
        self.cost_then = cost;
        self.gained = 0;
    }
}

impl<R: Resource> Method for Annealing<'_, R> {
    fn lanes(&self) -> usize {
        usize::MAX
    }

    fn promise(&self, _: &Standing) -> f64 {
        self.promise
    }

    fn run(&mut self, standing: &Standing, meters: &mut [Meter]) -> Report {
        if self.lanes.is_empty() {
            self.cost_then = standing.cost;
        }
        self.lanes.open(meters, |_, _| {
            let rng = self.rng.fork();
            Lane::new(self.neighbourhood, self.resource, self.unit_penalties, self.control, standing, rng)
        });
        let runs = self.lanes[0].runs;
        let paths = self.lanes.run(meters, |lane, meter| lane.run(standing, meter));
        let feasible = self.lanes.iter().filter(|lane| lane.best.0.0 == 0.0);
        let cost = feasible.map(|lane| lane.best.0.1).fold(standing.cost, i64::min);
        self.gained += standing.cost - cost;
        if self.lanes[0].runs > runs {
            self.compare(cost);
        }
        Report { paths: paths.into_iter().flatten().collect(), ..Report::default() }
    }
}
