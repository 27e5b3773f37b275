//! The set-up of a search: which rules can bind, what structure the costs have, a first path, and the matrices.

use fastrand::Rng;

use super::incumbent::Incumbent;
use super::merged::Merged;
use super::options::Halt;
use super::prepared::{Prepared, keep};
use crate::kilter::assignment::Failure;
use crate::kilter::construct::Builder;
use crate::kilter::graph::Graph;
use crate::kilter::neighbours::Neighbours;
use crate::method::Part;
use crate::methods::choices::fixed_ways::{FixedWays, roomiest};
use crate::methods::construct::greedy;
use crate::methods::construct::planner::Planner;
use crate::methods::families::classes::Classes;
use crate::methods::families::reduction::Reduction;
use crate::methods::points::lengths::is_symmetric;
use crate::model::costs::MAX_ROWS;
use crate::nearby::candidates::Candidates;
use crate::prepare::choices::Choices;
use crate::prepare::encoding::Encoding;
use crate::prepare::precedence::Precedence;
use crate::prepare::table::MOST_STORED;
use crate::resources::stated::Resources;
use crate::resources::tightening::tighten;
use crate::support::NONE;
use crate::support::budget::{Expired, Meter};
use crate::ways::graph::{Arcs, WayGraph};
use crate::ways::layered::improved;

/// Ticks per cell of the matrix that the assignment gets, so that no input makes the set-up cubic. Almost all
/// finish in a small part of it.
const ASSIGNMENT_EFFORT: u64 = 60;
/// The same for small matrices, in all.
const LEAST_ASSIGNMENT_EFFORT: u64 = 100_000_000;
/// From this size on the assignment takes long enough for a greedy order to be worth having first.
const GREEDY_FROM: usize = 1500;
/// Arcs per node that moves try: more find a few more moves, and slow every scan where weights tie.
const CANDIDATES: usize = 24;
/// The most nodes for which a matrix is built where other methods do better without: on symmetric costs with no
/// pairs, among twins, and otherwise on points, families and symmetric costs.
const MATRIX_IF_SYMMETRIC: usize = 600;
const MATRIX_IF_TWINS: usize = 3000;
const MATRIX_IF_IMPLICIT: usize = 5000;
/// The most pairs between stages, or between families, that the precedence graph may hold.
const MOST_STAGE_PAIRS: usize = 20_000_000;
/// With more direct pairs for each node, it pays to look for stages among them.
const PAIRS_FOR_STAGES: usize = 20;
/// Bytes for each cell of the matrix, and of all the tables that resources bring.
const BYTES_PER_CELL: usize = 10;
const BYTES_PER_TIGHT_CELL: usize = 80;
/// From so many nodes on, tightening takes long enough that a first path is looked for before it, for so many ticks for
/// each cell of the matrix.
const SLOW_TO_TIGHTEN: usize = 400;
const OPENING_TICKS: u64 = 500;
/// The most choices whose rules are closed.
const MOST_CLOSED: usize = 1000;
/// The searches for a first path among choices, and their ticks for each choice.
const FIRST_SEARCHES: usize = 3;
const FIRST_TICKS: u64 = 10_000;
/// Ways that take as much room as a node of a search with no matrix, and the most that take more.
const WAYS_PER_NODE: usize = 16;
const MOST_TABLED_WAYS: usize = 10_000;

fn go_on(incumbent: &Incumbent) -> Result<(), Halt> {
    incumbent.stop.filter(|_| incumbent.path().is_some()).map_or(Ok(()), |stop| Err(Halt::Stopped(stop)))
}

impl<'a> Prepared<'a> {
    /// All that comes before the first turn. Merged twins may take all the work if it `may_lead`.
    pub fn set_up(
        &mut self,
        may_lead: bool,
        incumbent: &mut Incumbent,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let mut resources = self.encoding.problem.limits.map(|limits| Resources::new(self.encoding, limits));
        resources.iter_mut().for_each(|resources| resources.drop_slack(self.encoding, None));
        let resources = resources.filter(Resources::bind);
        if let Some(choices) = &self.encoding.choices {
            self.resources = resources.map(|resources| keep(&self.store.resources, resources));
            return self.lay_out_ways(choices, incumbent, meter);
        }
        self.find_structure(resources.as_ref(), meter)?;
        match resources {
            Some(resources) => self.plan(resources, incumbent, meter)?,
            None if !self.structure.wants_matrix
                || self.structure.is_symmetric && self.len() > MATRIX_IF_SYMMETRIC =>
            {
                incumbent.offer(&greedy::path(self.space(), self.rules(), meter)?);
            }
            None => {}
        }
        go_on(incumbent)?;
        self.merge_twins(may_lead, incumbent, meter)?;
        if self.resources.is_some() {
            self.structure.wants_matrix &= !self.structure.is_merged_solved;
            self.claim(
                &self.store.claim,
                self.len(),
                if self.can_tighten() { BYTES_PER_TIGHT_CELL } else { 0 },
            )?;
        } else {
            // Only the methods on the matrix find a way past forbidden arcs, or name the node that has none.
            self.structure.wants_matrix |= incumbent.path().is_none() && self.can_have_matrix();
            self.claim(&self.store.claim, self.len(), self.bytes_per_cell())?;
            self.build_matrix(incumbent, meter)?;
        }
        if incumbent.is_hopeless {
            return Err(Halt::Infeasible);
        } else if !self.structure.wants_matrix && !self.structure.is_symmetric {
            incumbent.raise(least_exits(self.encoding, self.structure.twins, meter)?);
        }
        go_on(incumbent)?;
        Ok(self.find_candidates(meter)?)
    }

    fn find_structure(&mut self, resources: Option<&Resources>, meter: &mut Meter) -> Result<(), Expired> {
        let n = self.len();
        let is_timetable = n <= MOST_STORED && resources.is_some_and(Resources::is_mostly_windows);
        if self.uses(Part::Twins) && n > 4 && !is_timetable {
            self.structure.twins =
                Classes::of_twins(self.encoding, meter)?.map(|twins| keep(&self.store.twins, twins));
        }
        let can_tell = n <= MAX_ROWS || self.encoding.points().is_some();
        let is_symmetric = self.uses(Part::Symmetry) && can_tell && is_symmetric(self.encoding, meter)?;
        let is_implicit = self.encoding.points().is_some() || !self.encoding.problem.places.is_empty();
        let limits = [
            (is_symmetric && !self.rules().has_pairs(), MATRIX_IF_SYMMETRIC),
            (self.structure.twins.is_some(), MATRIX_IF_TWINS),
            (is_implicit || is_symmetric, MATRIX_IF_IMPLICIT),
        ];
        self.structure.is_symmetric = is_symmetric;
        self.structure.wants_matrix =
            limits.iter().all(|&(applies, most)| !applies || n <= most) && self.can_have_matrix();
        Ok(())
    }

    fn can_have_matrix(&self) -> bool {
        let pairs = || {
            let stages = self.rules().by_stage();
            (1..stages.len()).map(|stage| stages[stage - 1].len() * stages[stage].len()).sum::<usize>()
        };
        self.uses(Part::Matrix)
            && self.encoding.problem.size <= MAX_ROWS
            && (self.encoding.problem.stages.is_empty() || pairs() <= MOST_STAGE_PAIRS)
            && self.encoding.problem.families.pair_count() <= MOST_STAGE_PAIRS
    }

    pub fn bytes_per_cell(&self) -> usize {
        if self.structure.wants_matrix { BYTES_PER_CELL } else { 0 }
    }

    /// Offers the planner's paths, and keeps the resources that can bind a cheaper one.
    fn plan(
        &mut self,
        mut resources: Resources<'a>,
        incumbent: &mut Incumbent,
        meter: &mut Meter,
    ) -> Result<(), Expired> {
        let alone: Vec<_> = (0..self.len() as u32).collect();
        let class = self.structure.twins.map_or(&alone, |twins| &twins.class);
        let planner = Planner::new(self.space(), self.rules(), &resources, meter)?;
        self.first = keep::<Vec<_>>(
            &self.store.first,
            planner.paths(class, |path| incumbent.offer(path) || incumbent.path().is_some(), meter)?,
        );
        resources.drop_slack(self.encoding, incumbent.path());
        if resources.bind() {
            if resources.has_time {
                resources.steps.store(meter)?;
            }
            self.resources = Some(keep(&self.store.resources, resources));
        }
        Ok(())
    }

    fn merge_twins(
        &mut self,
        may_lead: bool,
        incumbent: &mut Incumbent,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let Some(twins) = self.structure.twins.filter(|_| incumbent.stop.is_none()) else { return Ok(()) };
        let Some(reduction) = &Reduction::new(self.encoding, self.rules(), twins, meter)? else {
            return Ok(());
        };
        // If no rule of thumb keeps the resources, an order that ignores them will not.
        let gives_orders = self.resources.is_none() || incumbent.path().is_some();
        let ending = Merged { reduction, nested: self.nested, gives_orders, may_lead }.search(
            &self.options,
            incumbent,
            meter,
        );
        self.structure.is_merged_solved = ending.is_solved;
        ending.stop.map_or(Ok(()), |stop| Err(Halt::Stopped(stop)))
    }

    fn find_candidates(&mut self, meter: &mut Meter) -> Result<(), Expired> {
        let is_timetable = self.can_tighten() && self.resources.is_some_and(Resources::is_mostly_windows);
        if self.structure.is_symmetric
            && !is_timetable
            && (self.is_long() || self.rules().entanglement() < 1.0)
        {
            let near = Candidates::new(self.space(), self.rules(), self.uses(Part::Quadrants), meter)?;
            self.structure.near = Some(keep(&self.store.near, near));
        }
        Ok(())
    }

    /// The closure of all precedences, stages and groups.
    fn precedence(&self, meter: &mut Meter) -> Result<&'a Precedence, Expired> {
        if let Some(known) = self.store.precedence.get() {
            return Ok(known);
        } else if !self.encoding.problem.has_rules_for_sets() {
            let plain = Precedence::new(self.any_path, self.encoding.pairs(), meter)?;
            if plain.after.inner.items.len() <= PAIRS_FOR_STAGES * plain.len() || self.rules().stages == 0 {
                return Ok(keep(&self.store.precedence, plain));
            }
        }
        Ok(keep(&self.store.precedence, Precedence::of_rules(self.any_path, self.rules(), meter)?))
    }

    /// Builds the matrix if it is wanted, and reduces it by the assignment, which gives a path and a bound.
    pub fn build_matrix(&mut self, incumbent: &mut Incumbent, meter: &mut Meter) -> Result<(), Halt> {
        let graph = match self.tight {
            Some((_, graph)) => graph,
            None if self.structure.wants_matrix => {
                keep(&self.store.graph, reduce(self.precedence(meter)?, incumbent, meter)?)
            }
            None => return Ok(()),
        };
        let mut builder = Builder::new(graph.len());
        builder.follow(graph.precedence, &graph.subtours, meter, |tail, head| graph.weights.at(tail, head));
        if self.tight.is_none() || graph.has_path(&builder.path) {
            incumbent.offer(&builder.path);
        }
        incumbent.raise(graph.base);
        go_on(incumbent)?;
        Ok(self.use_matrix(graph, meter)?)
    }

    pub fn use_matrix(&mut self, graph: &'a Graph<'a>, meter: &mut Meter) -> Result<(), Expired> {
        let mut neighbours = Neighbours::directed(graph, CANDIDATES, meter)?;
        if self.uses(Part::Reversal) {
            neighbours.add_undirected(graph, meter)?;
        }
        self.matrix = Some((graph, keep(&self.store.neighbours, neighbours)));
        Ok(())
    }

    pub fn can_tighten(&self) -> bool {
        self.ways.is_none() && self.len() <= MOST_STORED && self.uses(Part::Matrix)
    }

    /// The ticks for which a first path is looked for before the tightening, if one is.
    pub fn opening_ticks(&self, incumbent: &Incumbent) -> Option<u64> {
        let is_slow = self.resources.is_some() && self.can_tighten() && self.len() >= SLOW_TO_TIGHTEN;
        (is_slow && incumbent.path().is_none()).then(|| OPENING_TICKS * self.len().pow(2) as u64)
    }

    /// Derives what the resources imply, which gives a bound or shows that no path keeps them.
    pub fn tighten(&mut self, incumbent: &mut Incumbent, meter: &mut Meter) -> Result<(), Halt> {
        let Some(resources) = self.resources.filter(|_| self.can_tighten() && incumbent.stop.is_none())
        else {
            return Ok(());
        };
        let Ok(tight) = tighten(self.encoding, self.precedence(meter)?, resources, meter)? else {
            incumbent.rule_out();
            return Ok(());
        };
        let tight = keep(&self.store.tight, tight);
        match Graph::new(&tight.precedence, tight.costs.clone(), LEAST_ASSIGNMENT_EFFORT, meter) {
            Ok(graph) => {
                incumbent.raise(graph.base);
                self.tight = Some((tight, keep(&self.store.tight_graph, graph)));
            }
            Err(Failure::Expired) => return Err(Failure::Expired.into()),
            Err(_) => incumbent.rule_out(),
        }
        Ok(())
    }

    fn lay_out_ways(
        &mut self,
        choices: &'a Choices,
        incumbent: &mut Incumbent,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let ways = self.encoding.len();
        self.claim(&self.store.claim, self.len() + ways / WAYS_PER_NODE + ways.min(MOST_TABLED_WAYS), 0)?;
        let rules = self.rules();
        let order = choices.of_path(self.any_path);
        let precedence =
            (self.len() <= MOST_CLOSED).then(|| Precedence::of_rules(&order, rules, meter)).transpose()?;
        let precedence = precedence.map(|precedence| keep(&self.store.precedence, precedence));
        let mut arcs = Arcs::new(self.encoding, choices, self.resources.map(Resources::all));
        self.first = keep::<Vec<_>>(
            &self.store.first,
            self.first_ways(&WayGraph::new(&arcs, rules, None), incumbent, meter),
        );
        go_on(incumbent)?;
        arcs.store(self.options.memory / 4, meter)?;
        self.ways =
            Some(keep(&self.store.ways, WayGraph::new(keep(&self.store.arcs, arcs), rules, precedence)));
        Ok(())
    }

    /// Orders the choices by some ways and picks the ways anew, a few times and with little work, which needs no table.
    fn first_ways(&self, graph: &WayGraph, incumbent: &mut Incumbent, meter: &mut Meter) -> Vec<u32> {
        let mut path = incumbent.path().map_or_else(|| roomiest(graph.arcs, self.any_path), <[u32]>::to_vec);
        let mut fixed_ways =
            FixedWays::new(graph, self.solver, 0.0, Rng::with_seed(self.options.seed).fork());
        for _ in 0..if graph.arcs.is_nearly_plain() { 1 } else { FIRST_SEARCHES } {
            let ticks = (FIRST_TICKS * path.len() as u64).min(meter.allowance);
            let found = self.uses(Part::FixedWays).then(|| fixed_ways.search(&path, ticks, meter)).flatten();
            path = found.unwrap_or(path);
            incumbent.offer(&path);
            path = improved(graph.arcs, &path, meter);
            if !incumbent.offer(&path) && ticks > 0 || incumbent.stop.is_some() || meter.expired() {
                break;
            }
        }
        path
    }
}

fn reduce<'a>(
    precedence: &'a Precedence,
    incumbent: &mut Incumbent,
    meter: &mut Meter,
) -> Result<Graph<'a>, Halt> {
    let costs = incumbent.encoding().matrix(precedence, meter)?;
    let effort = (ASSIGNMENT_EFFORT * costs.cells.len() as u64).max(LEAST_ASSIGNMENT_EFFORT);
    if costs.n > GREEDY_FROM {
        let mut builder = Builder::new(costs.n);
        builder.follow(precedence, &vec![NONE; costs.n], meter, |tail, head| costs.at(tail, head));
        incumbent.offer(&builder.path);
    }
    Ok(Graph::new(precedence, costs, effort, meter)?)
}

/// A bound for when there is no other: each class of twins, or else each node, is left at least once.
fn least_exits(encoding: &Encoding, twins: Option<&Classes>, meter: &mut Meter) -> Result<i64, Expired> {
    let firsts: Vec<_> = match twins {
        Some(twins) => (0..twins.len()).map(|class| twins.members[class][0] as usize).collect(),
        None => (0..encoding.len()).collect(),
    };
    let most = if encoding.has_slow_arcs() { MAX_ROWS / 4 } else { 2 * MAX_ROWS };
    let mut sum = 0_i64;
    for &tail in firsts[..firsts.len() - 1].iter().filter(|_| firsts.len() <= most) {
        let exits = firsts[1..].iter().filter(|&&head| head != tail).map(|&head| encoding.arc(tail, head));
        sum = sum.saturating_add(exits.min().unwrap_or(0));
        meter.advance(3 * firsts.len())?;
    }
    Ok(sum)
}
