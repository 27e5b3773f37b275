//! The set-up of the search among choices.

use fastrand::Rng;

use super::incumbent::{Incumbent, Stop};
use super::limited::find_closest;
use super::relaxed::Relaxed;
use super::room::fitted;
use super::scheduler;
use super::scheduler::{Entrant, Part};
use super::settled::Settled;
use super::solve::{Halt, Options};
use crate::methods::choices::annealing::Annealing;
use crate::methods::choices::breeding::Breeding;
use crate::methods::choices::ground::{Arcs, Ground};
use crate::methods::choices::layered::improved;
use crate::methods::choices::nearest::Nearest;
use crate::methods::choices::sweep::Sweep;
use crate::model::costs::{Costs, FORBIDDEN_INTEGER};
use crate::model::problem::Problem;
use crate::prepare::encoding::Encoding;
use crate::prepare::precedence::Precedence;
use crate::prepare::rules::Rules;
use crate::support::budget::{Expired, Meter, TICKS_PER_UNIT};

/// The most choices whose rules are closed, and the most ways whose cheapest arcs make a plain problem.
const MOST_CLOSED: usize = 1000;
const MOST_RELAXED: usize = 2500;
/// From so many choices on, the search with settled ways leads, and has the second claim and not the first.
const MANY: usize = 600;
const SETTLED_PROMISE: [f64; 2] = [0.3, 4.0];
/// The ticks for each choice in the searches for a first path.
const FIRST_TICKS: [u64; 3] = [10_000, 10_000, 10_000];
/// Ways that take as much room as a node of a search with no matrix.
const WAYS_PER_NODE: usize = 16;

pub fn search(
    any_path: &[u32],
    options: &Options,
    incumbent: &mut Incumbent,
    meter: &mut Meter,
) -> Result<Stop, Halt> {
    let encoding = incumbent.encoding();
    let choices = encoding.choices.as_ref().ok_or(Halt::Infeasible)?;
    let (count, n) = (choices.len(), encoding.len());
    let (options, _claim) =
        &fitted(options, count + n / WAYS_PER_NODE + n.min(10_000), 0).ok_or(Halt::Memory)?;
    let order = choices.of_path(any_path);
    let rules = Rules::new(&Encoding::of_outline(choices), &order);
    let precedence =
        (count <= MOST_CLOSED).then(|| Precedence::of_rules(&order, &rules, meter)).transpose()?;
    let mut arcs = Arcs::new(encoding, choices);
    let (began, mut rng) = (meter.spent, Rng::with_seed(options.seed));
    let first =
        first_path(&Ground::new(&arcs, &rules, None), any_path, options, rng.fork(), incumbent, meter);
    if let Some(stop) = incumbent.stop {
        return Ok(stop);
    }
    let options = &options.less((meter.spent - began) / TICKS_PER_UNIT);
    arcs.store(options.memory / 4, meter)?;
    let ground = Ground::new(&arcs, &rules, precedence.as_ref());

    let is_long = count > MANY;
    let settled = Settled::new(&ground, options, SETTLED_PROMISE[usize::from(is_long)], rng.fork());

    let breeders = if Breeding::suits(&ground, meter) { options.threads } else { 0 };
    let breeders: Vec<_> = (0..breeders).map(|_| Breeding::new(&ground, rng.fork())).collect();
    let mut annealers = |count: usize| -> Vec<Entrant> {
        let each = (0..count).map(|_| Annealing::new(&ground, &first, rng.fork()));
        each.map(|method| (Part::Rebuilding, 0.0, Box::new(method) as _)).collect()
    };
    let is_relaxed = options.uses(Part::Relaxed) && !is_long && n <= MOST_RELAXED;
    let cheapest = is_relaxed.then(|| cheapest_arcs(&arcs, meter)).transpose()?;
    let pairs: Vec<_> = rules.after.pairs().map(|(a, b)| [a as u32, b]).collect();
    let with_ways = |order: &[u32]| improved(&arcs, &choices.by_first_ways(order), &mut Meter::unlimited());
    let space = arcs.space();
    let mut entrants: Vec<Entrant> = vec![(Part::Settled, 0.0, Box::new(settled))];
    entrants.extend(annealers(options.threads));
    entrants
        .extend(breeders.into_iter().map(|method| -> Entrant { (Part::Breeding, 0.0, Box::new(method)) }));
    let sweep = Sweep::new(&ground, options.memory / 2).filter(|_| options.uses(Part::Matrix));
    entrants.extend(sweep.map(|sweep| -> Entrant {
        (Part::Labels, (20 * n * n + 20_000 * count.min(40).pow(2)) as f64, Box::new(sweep))
    }));
    entrants.push((Part::Nearest, 1000.0 * n as f64, Box::new(Nearest::new(&arcs, &space))));
    if let Some(cells) = &cheapest {
        let plain = Problem::path(Costs::Integer { cells, low: 0, high: encoding.dearest() });
        let problem = Problem { precedences: &pairs, stages: &rules.stage, groups: &rules.group, ..plain };
        entrants.push((
            Part::Relaxed,
            3e5 * count as f64,
            Box::new(Relaxed::new(problem, true, &with_ways, options)),
        ));
    }
    entrants.retain(|entrant| options.uses(entrant.0));
    let (allows, began) = (|path: &[u32]| ground.allows(path), meter.spent);
    let stop = scheduler::search(entrants, &allows, options, false, incumbent, meter);
    if incumbent.path().is_some() || !incumbent.proved() || arcs.gauge.is_none() {
        return Ok(stop);
    }
    Err(find_closest(
        annealers(1),
        &allows,
        &options.less((meter.spent - began) / TICKS_PER_UNIT),
        incumbent,
        meter,
    ))
}

/// Orders the choices by some ways and picks the ways anew, a few times and with little work, which needs no table.
fn first_path(
    ground: &Ground,
    any_path: &[u32],
    options: &Options,
    rng: Rng,
    incumbent: &mut Incumbent,
    meter: &mut Meter,
) -> Vec<u32> {
    let mut path = incumbent.path().map_or_else(|| roomiest(ground.arcs, any_path), <[u32]>::to_vec);
    let (mut settled, began) = (Settled::new(ground, options, 0.0, rng), meter.spent);
    for ticks in FIRST_TICKS {
        let left = options.work_limit.map_or(u64::MAX, |units| {
            units.saturating_mul(TICKS_PER_UNIT).saturating_sub(meter.spent - began)
        });
        let ticks = (ticks * path.len() as u64).min(left);
        let found = options.uses(Part::Settled).then(|| settled.search(&path, ticks, meter)).flatten();
        path = found.unwrap_or(path);
        incumbent.offer(&path);
        path = improved(ground.arcs, &path, meter);
        if !incumbent.offer(&path) && ticks > 0 || incumbent.stop.is_some() || meter.expired() {
            break;
        }
    }
    path
}

/// A path with the ways that have the longest windows.
fn roomiest(arcs: &Arcs, path: &[u32]) -> Vec<u32> {
    let Some(windows) = arcs.gauge.as_ref().map(|gauge| &gauge.windows) else { return path.to_vec() };
    let narrowness = |&way: &u32| windows.earliest[way as usize] - windows.latest[way as usize];
    let mut roomy: Vec<_> =
        path.iter().filter_map(|&way| arcs.ways(arcs.choice(way)).min_by_key(narrowness)).collect();
    if arcs.encoding.problem.round_trip {
        roomy[path.len() - 1] = arcs.choices.return_to(roomy[0]);
    }
    roomy
}

/// The cheapest arc between each two choices.
fn cheapest_arcs(arcs: &Arcs, meter: &mut Meter) -> Result<Vec<i64>, Expired> {
    let (count, n) = (arcs.choices.len(), arcs.encoding.len() as u32);
    let mut cells = vec![FORBIDDEN_INTEGER; count * count];
    for tail in 0..n {
        for (cell, choice) in cells[arcs.choice(tail) as usize * count..][..count].iter_mut().zip(0..) {
            let costs = arcs.ways(choice).map(|head| arcs.cost(tail, head));
            *cell = costs.filter(|&cost| cost < arcs.barred).fold(*cell, i64::min);
        }
        meter.advance(n as usize * arcs.ticks())?;
    }
    Ok(cells)
}
