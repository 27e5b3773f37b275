//! The set-up of the search under time windows or loads.

use fastrand::Rng;

use super::incumbent::{Incumbent, Stop};
use super::relaxed::Relaxed;
use super::room::fitted;
use super::scheduler;
use super::scheduler::{Entrant, Part};
use super::solve::{Halt, Options};
use crate::kilter::assignment::Failure;
use crate::kilter::graph::Graph;
use crate::method::OnGraph;
use crate::methods::annealing::annealing::{Annealing, Ground};
use crate::methods::annealing::labels::Labels;
use crate::methods::annealing::rule::{Load, Rule, Time};
use crate::methods::annealing::start::{by_deadline, in_runs, score, successors, thrifty};
use crate::methods::annealing::table::{MOST_STORED, Table};
use crate::methods::annealing::tightening::{Tight, tighten};
use crate::methods::construct::greedy;
use crate::methods::points::lengths::is_symmetric;
use crate::model::costs::{Costs, FORBIDDEN_INTEGER, MAX_ROWS};
use crate::model::limits::Limits;
use crate::model::matrix::FORBIDDEN;
use crate::model::problem::Problem;
use crate::nearby::candidates::Candidates;
use crate::nearby::index::Space;
use crate::prepare::encoding::Encoding;
use crate::prepare::limits::Windows;
use crate::prepare::precedence::Precedence;
use crate::prepare::rules::Rules;
use crate::support::budget::{Meter, TICKS_PER_UNIT};

const ASSIGNMENT_EFFORT: u64 = 100_000_000;
/// Once it is proved that no path exists, the search for the closest goes on for so many ticks for each node, within
/// the most.
const CLOSEST_TICKS: [u64; 2] = [1_000_000, 1_000_000_000];

/// What the methods are made from, whichever rules there are.
struct Setting<'a> {
    ground: &'a Ground<'a>,
    first: &'a [u32],
    usual: [f64; 2],
    /// Once the limits are tightened.
    exact: Option<(&'a Graph<'a>, Time<'a>)>,
    options: &'a Options<'a>,
}

impl<'a> Setting<'a> {
    /// The rule as it was stated, and with its windows narrowed.
    fn methods<R: Rule + 'a>(&self, stated: R, narrowed: R) -> Vec<Entrant<'a>> {
        let annealing =
            Annealing::new(self.ground, stated, self.first, self.usual, Rng::with_seed(self.options.seed));
        let labels = self.exact.map(|(graph, time)| -> Entrant {
            let method =
                Box::new(Labels::new(graph, self.ground.rules, narrowed, time, self.options.memory / 2));
            (Part::Labels, 0.0, Box::new(OnGraph { graph, method }))
        });
        [(Part::Annealing, 0.0, Box::new(annealing) as _)].into_iter().chain(labels).collect()
    }
}

pub fn search(
    any_path: &[u32],
    limits: &Limits,
    options: &Options,
    incumbent: &mut Incumbent,
    meter: &mut Meter,
) -> Result<Stop, Halt> {
    let (encoding, n) = (incumbent.encoding(), any_path.len());
    let is_small = n <= MOST_STORED && options.uses(Part::Matrix);
    let (options, _claim) = &fitted(options, n, if is_small { 80 } else { 0 }).ok_or(Halt::Memory)?;
    let (rules, space, windows) =
        (Rules::new(encoding, any_path), Space::new(encoding), Windows::new(encoding, limits));
    let (steps, loads) = (step_times(encoding, limits, is_small, meter)?, limits.core_loads(encoding));
    let (time, load) =
        (Time { steps: &steps, windows: &windows }, Load { loads: &loads, capacity: limits.capacity });
    let cheap = greedy::path(&space, &rules, meter)?;
    let first = by_deadline(encoding, time, &cheap).unwrap_or_else(|| cheap.clone());
    [&first, &cheap].into_iter().for_each(|path| _ = incumbent.offer(path));

    let stated = is_small.then(|| Precedence::of_rules(any_path, &rules, meter)).transpose()?;
    let tight =
        stated.as_ref().map(|stated| tighten(encoding, stated, &windows, &steps, load, meter)).transpose()?;
    let mut is_impossible =
        matches!(tight, Some(Err(_))) || !(0..=limits.capacity).contains(&loads.iter().sum());
    let tight = tight.and_then(Result::ok);
    let graph = match tight
        .as_ref()
        .map(|tight| Graph::new(&tight.precedence, tight.costs.clone(), ASSIGNMENT_EFFORT, meter))
    {
        Some(Err(Failure::Expired)) => return Err(Failure::Expired.into()),
        graph => graph.and_then(|graph| graph.inspect_err(|_| is_impossible = true).ok()),
    };
    incumbent.raise(graph.as_ref().map_or(0, |graph| graph.base));

    let barred = 4 * (encoding.dearest() + 1);
    let costs = Table::new(n, is_small, |tail, head| encoding.arc(tail, head).min(barred), meter)?;
    let known = (!is_small && space.axes > 0).then(|| Candidates::new(&space, &rules, meter)).transpose()?;
    let is_live = |tail, head| {
        tight.as_ref().is_none_or(|tight| is_impossible || tight.costs.at(tail, head) < FORBIDDEN)
    };
    let near = successors(&costs, time, &first, known.as_ref().map(|known| &known.lists), is_live, meter)?;
    let ground = Ground {
        rules: &rules,
        before: stated.as_ref().map_or(&rules.before, |stated| &stated.before.inner),
        cheapest: (0..n)
            .map(|tail| near[tail].iter().map(|&head| costs.at(tail, head as usize)).min().unwrap_or(0))
            .collect(),
        costs: &costs,
        barred,
        is_symmetric: (n <= MAX_ROWS || space.axes > 0) && is_symmetric(encoding, meter)?,
        near,
    };
    let near_first = thrifty(encoding, &rules, &costs, (time, load), &first, meter)?;
    let first = in_runs(encoding, &costs, &ground.cheapest, &first, meter)?;
    let first = near_first.filter(|path| score(encoding, path) < score(encoding, &first)).unwrap_or(first);
    incumbent.offer(&first);
    let along = first.windows(2).map(|step| steps.at(step[0] as usize, step[1] as usize) as f64);
    let usual =
        [along.sum::<f64>(), loads.iter().map(|load| load.abs() as f64).sum()].map(|sum| sum / n as f64);
    let exact = graph.as_ref().zip(tight.as_ref().map(|tight| Time { windows: &tight.windows, ..time }));
    let setting = Setting { ground: &ground, first: &first, usual, exact, options };
    let narrowed = exact.map_or(time, |(_, narrowed)| narrowed);
    let methods = || match (limits.times.is_some(), limits.loads.is_empty()) {
        (true, true) => setting.methods(time, narrowed),
        (true, false) => setting.methods((time, load), (narrowed, load)),
        (false, _) => setting.methods(load, load),
    };
    let allows = |path: &[u32]| rules.allows(path);
    let began = meter.spent;
    if !is_impossible {
        let plain = tight.as_ref().map(Plain::new);
        let path = |order: &[u32]| if plain.is_some() { order.to_vec() } else { encoding.path(order) };
        let problem = plain
            .as_ref()
            .map_or(Problem { limits: None, ..encoding.problem }, |plain| plain.problem(encoding, &rules));
        let mut entrants = methods();
        entrants.push((
            Part::Relaxed,
            30.0 * (n * n.min(MOST_STORED)) as f64 + 3e5 * n as f64,
            Box::new(Relaxed::new(problem, plain.is_some(), &path, options)),
        ));
        entrants.retain(|entrant| options.uses(entrant.0));
        let stop = scheduler::search(entrants, &allows, options, false, incumbent, meter);
        if incumbent.path().is_some() || !incumbent.proved() {
            return Ok(stop);
        }
    }
    let annealing = methods().into_iter().take(1).collect();
    Err(find_closest(
        annealing,
        &allows,
        &options.less((meter.spent - began) / TICKS_PER_UNIT),
        incumbent,
        meter,
    ))
}

/// A brief search for the path that comes closest, once it is proved that none keeps the limits.
pub fn find_closest(
    entrants: Vec<Entrant>,
    allows: &dyn Fn(&[u32]) -> bool,
    options: &Options,
    incumbent: &mut Incumbent,
    meter: &mut Meter,
) -> Halt {
    let units =
        (CLOSEST_TICKS[0] * incumbent.encoding().path_len() as u64).min(CLOSEST_TICKS[1]) / TICKS_PER_UNIT;
    let brief =
        Options { work_limit: Some(options.work_limit.map_or(units, |left| left.min(units))), ..*options };
    incumbent.stop = None;
    scheduler::search(entrants, allows, &brief, false, incumbent, meter);
    assert!(incumbent.path().is_none(), "a path was found where none can exist");
    Halt::Infeasible
}

fn step_times<'a>(
    encoding: &'a Encoding,
    limits: &'a Limits,
    stores: bool,
    meter: &mut Meter,
) -> Result<Table<'a>, Halt> {
    let side = limits.times.map_or(0, |times| times.steps.side());
    let step =
        move |tail, head| limits.times.as_ref().map_or(0, |times| times.on_arc(encoding, tail, head, side));
    Ok(Table::new(encoding.len(), stores, step, meter)?)
}

/// The core problem with what the limits imply, and without them.
struct Plain {
    cells: Vec<i64>,
    pairs: Vec<[u32; 2]>,
}

impl Plain {
    fn new(tight: &Tight) -> Self {
        let cells = tight
            .costs
            .cells
            .iter()
            .map(|&cost| if cost < FORBIDDEN { cost } else { FORBIDDEN_INTEGER })
            .collect();
        Self { cells, pairs: tight.precedence.after.direct.pairs().map(|(a, b)| [a as u32, b]).collect() }
    }

    fn problem<'a>(&'a self, encoding: &Encoding, rules: &'a Rules) -> Problem<'a> {
        let costs = Costs::Integer { cells: &self.cells, low: 0, high: encoding.dearest() };
        Problem { precedences: &self.pairs, groups: &rules.group, ..Problem::path(costs) }
    }
}
