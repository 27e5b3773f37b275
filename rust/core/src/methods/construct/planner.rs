//! The rules of thumb for resources: by due time, day by day, in full batches, and along the deadlines.

use super::batches::{Batches, Filling};
use super::greedy::path_within;
use super::pools::{Pools, Room};
use super::quickest::quickest_days;
use crate::model::families::Families;
use crate::model::feasibility::any_order;
use crate::model::limits::NO_LIMIT;
use crate::model::problem::Problem;
use crate::nearby::index::Space;
use crate::prepare::encoding::Encoding;
use crate::prepare::rules::Rules;
use crate::resources::stated::Resources;
use crate::support::budget::{Expired, Meter};

/// What a step is taken to last while a batch is filled, in the mean steps of the path that goes day by day.
/// Less makes fewer batches, which are likelier to be late.
const STEP_GUESSES: [f64; 2] = [1.5, 0.6];

pub struct Planner<'a> {
    encoding: &'a Encoding<'a>,
    rules: &'a Rules,
    resources: &'a Resources<'a>,
    pools: Pools<'a>,
    /// Each node's due time.
    due: Vec<i64>,
}

impl<'a> Planner<'a> {
    pub fn new(
        space: &'a Space<'a>,
        rules: &'a Rules,
        resources: &'a Resources<'a>,
        meter: &mut Meter,
    ) -> Result<Self, Expired> {
        let pools = Pools::new(space, if resources.has_load { &resources.loads } else { &[] }, meter)?;
        let due = (0..rules.len()).map(|node| resources.due(node)).collect();
        Ok(Self { encoding: space.encoding, rules, resources, pools, due })
    }

    /// Offers the paths of its rules of thumb, which obey the precedences, stages and groups, and returns the one whose
    /// shape is the best start for a search. `offer` says whether any has kept the resources so far. `class` numbers the
    /// nodes alike that no cost tells apart.
    pub fn paths(
        &self,
        class: &[u32],
        mut offer: impl FnMut(&[u32]) -> bool,
        meter: &mut Meter,
    ) -> Result<Vec<u32>, Expired> {
        let nearest = path_within(&self.pools, self.rules, self.resources, None, meter)?;
        offer(&nearest);
        let inner = &self.due[1..self.due.len() - 1];
        if !self.resources.has_time || inner.iter().all(|&due| due == NO_LIMIT) {
            return Ok(nearest);
        }
        let windows = &self.resources.windows;
        let by_window =
            self.sorted(&nearest, |node| (windows.latest[node], windows.earliest[node]), meter)?;
        offer(&by_window);
        let by_due = self.sorted(&by_window, |node| self.due[node], meter)?;
        let day_by_day = self.in_batches(&by_due, &self.due, None, meter)?;
        let is_on_time = offer(&day_by_day);
        if self.resources.is_mostly_windows() {
            return Ok(by_window);
        }
        if !is_on_time && let Some(path) = self.in_quickest_days(&by_due, class, meter)? {
            offer(&path);
        }
        let mean_step = self.mean_step(&day_by_day, class);
        for guess in STEP_GUESSES {
            offer(&self.in_batches(
                &by_due,
                &self.due,
                Some(Filling { class, step: guess * mean_step }),
                meter,
            )?);
        }
        if !inner.contains(&NO_LIMIT) {
            return Ok(day_by_day);
        }
        let along = self.along_deadlines(&by_due, meter)?;
        offer(&along);
        Ok(along)
    }

    fn in_batches(
        &self,
        path: &[u32],
        due: &[i64],
        filling: Option<Filling>,
        meter: &mut Meter,
    ) -> Result<Vec<u32>, Expired> {
        let batches = Batches::new(self.resources, self.rules, path, due, filling);
        path_within(&self.pools, self.rules, self.resources, Some(batches), meter)
    }

    fn in_quickest_days(
        &self,
        by_due: &[u32],
        class: &[u32],
        meter: &mut Meter,
    ) -> Result<Option<Vec<u32>>, Expired> {
        let mut urgent: Vec<_> = by_due[1..by_due.len() - 1]
            .iter()
            .copied()
            .filter(|&node| self.due[node as usize] < NO_LIMIT)
            .collect();
        urgent.sort_by_key(|&node| (self.due[node as usize], class[node as usize]));
        let Some(order) = quickest_days(self.resources, &urgent, &self.due, class, meter)? else {
            return Ok(None);
        };
        let mut rank = vec![order.len(); by_due.len()];
        order.iter().enumerate().for_each(|(at, &node)| rank[node as usize] = at);
        self.sorted(by_due, |node| rank[node], meter).map(Some)
    }

    /// The time that a path's steps between two classes take, without the durations.
    fn mean_step(&self, path: &[u32], class: &[u32]) -> f64 {
        let arcs = path.windows(2).map(|arc| (arc[0] as usize, arc[1] as usize));
        let travel = |(tail, head)| {
            (self.resources.steps.at(tail, head) - self.resources.durations[tail]).max(0) as f64
        };
        let changes = arcs.clone().filter(|&(tail, head)| class[tail] != class[head]).count();
        arcs.map(travel).sum::<f64>() / changes.max(1) as f64
    }

    /// The path that goes from deadline to deadline, and after each takes the nodes with none that lie nearest to it.
    fn along_deadlines(&self, by_due: &[u32], meter: &mut Meter) -> Result<Vec<u32>, Expired> {
        let inner = &by_due[1..by_due.len() - 1];
        let has_deadline = |node: &&u32| self.due[**node as usize] < NO_LIMIT;
        let mut deadlines = self.pools.empty();
        inner.iter().filter(has_deadline).for_each(|&node| deadlines.insert(node));
        let mut due = self.due.clone();
        for &node in inner.iter().filter(|node| !has_deadline(node)) {
            let nearest = deadlines.nearest(node, Room::ANY, meter);
            due[node as usize] = nearest.map_or(NO_LIMIT, |nearest| self.due[nearest as usize] + 1);
            meter.advance(20)?;
        }
        let path = self.sorted(by_due, |node| due[node], meter)?;
        self.in_batches(&path, &due, None, meter)
    }

    /// A path sorted by some key, but with each node's predecessors brought before it.
    fn sorted<K: Ord>(
        &self,
        path: &[u32],
        key: impl Fn(usize) -> K,
        meter: &mut Meter,
    ) -> Result<Vec<u32>, Expired> {
        let mut wish = path.to_vec();
        wish[1..path.len() - 1].sort_by_key(|&node| key(node as usize));
        meter.advance(150 * path.len() + 40 * self.encoding.problem.precedences.len())?;
        Ok(obeying(self.encoding, &wish).unwrap_or_else(|| path.to_vec()))
    }
}

/// A path in the order of a wish, but with each node's predecessors brought before it.
fn obeying(encoding: &Encoding, wish: &[u32]) -> Option<Vec<u32>> {
    let problem = encoding.problem;
    let wish = encoding.order(wish);
    let mut rank = vec![0; problem.size];
    wish.iter().zip(0..).for_each(|(&node, at)| rank[node as usize] = at);
    let renamed = |node: u32| rank[node as usize];
    let moved =
        |each: &[u32]| wish.iter().filter_map(|&node| each.get(node as usize).copied()).collect::<Vec<_>>();
    let mut pairs: Vec<_> = problem.precedences.iter().map(|pair| pair.map(renamed)).collect();
    pairs.sort_unstable();
    let stages = moved(problem.stages);
    let groups = moved(problem.groups);
    let start = problem.start.map(renamed);
    let end = problem.end.map(renamed);
    let order = any_order(&Problem {
        precedences: &pairs,
        families: Families { of_node: &moved(problem.families.of_node), ..problem.families },
        stages: &stages,
        groups: &groups,
        start,
        end,
        ..problem
    })
    .ok()?;
    Some(encoding.path(&order.iter().map(|&at| wish[at as usize]).collect::<Vec<_>>()))
}
