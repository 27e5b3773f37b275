//! What the set-up has made of a problem, for the methods to be made from.

use std::sync::OnceLock;

use super::nested::Nested;
use super::options::{Halt, Options};
use super::portfolio::Filter;
use super::room::fitted;
use crate::kilter::graph::Graph;
use crate::kilter::neighbours::Neighbours;
use crate::method::{Part, Solver};
use crate::methods::annealing::neighbourhood::Neighbourhood;
use crate::methods::annealing::terms::landscape::Landscape;
use crate::methods::families::classes::Classes;
use crate::methods::families::run_ends::RunEnds;
use crate::methods::layers::Plans;
use crate::methods::orienteering::field::Field;
use crate::methods::trips::fleet::Depots;
use crate::model::limits::Limits;
use crate::nearby::candidates::Candidates;
use crate::nearby::index::Space;
use crate::objective::estimates::Estimates;
use crate::objective::pricing::Pricing;
use crate::prepare::encoding::Encoding;
use crate::prepare::precedence::Precedence;
use crate::prepare::rules::Rules;
use crate::resources::stated::Resources;
use crate::resources::tightening::Tight;
use crate::support::memory::Claim;
use crate::ways::graph::{Arcs, WayGraph};
use crate::ways::relaxed::Relaxed;

/// Shorter paths are searched as well or better on the matrix alone.
const LONG_PATH: usize = 550;

/// Owns what methods borrow, for as long as a search lasts. Each cell is filled once at most.
#[derive(Default)]
pub struct Store<'a> {
    pub claim: OnceLock<Claim>,
    pub rules: OnceLock<Rules>,
    pub pairs: OnceLock<Vec<[u32; 2]>>,
    pub space: OnceLock<Space<'a>>,
    pub first: OnceLock<Vec<u32>>,
    pub twins: OnceLock<Classes>,
    pub near: OnceLock<Candidates>,
    // The matrix.
    pub precedence: OnceLock<Precedence>,
    pub graph: OnceLock<Graph<'a>>,
    pub neighbours: OnceLock<Neighbours>,
    pub plans: OnceLock<Option<Plans>>,
    // Resources.
    pub resources: OnceLock<Resources<'a>>,
    pub tight: OnceLock<Tight>,
    pub tight_graph: OnceLock<Graph<'a>>,
    pub neighbourhood: OnceLock<Neighbourhood<'a>>,
    pub relaxation_claim: OnceLock<Claim>,
    // Choices, and the problem without them.
    pub arcs: OnceLock<Arcs<'a>>,
    pub ways: OnceLock<WayGraph<'a>>,
    pub relaxed: OnceLock<Relaxed>,
    pub relaxed_encoding: OnceLock<Encoding<'a>>,
    pub relaxed_path: OnceLock<Vec<u32>>,
    pub of_relaxed: OnceLock<Box<Store<'a>>>,
    // The first and the last jobs of the families.
    pub run_ends: OnceLock<RunEnds>,
    pub of_run_ends: OnceLock<Box<Store<'a>>>,
    // An objective with terms, and the loose and the strict problem beside it.
    pub estimates: OnceLock<Estimates<'a>>,
    pub landscape: OnceLock<Option<Landscape<'a>>>,
    pub field: OnceLock<Field<'a>>,
    pub depots: OnceLock<Depots<'a>>,
    pub of_versions: [OnceLock<Box<Store<'a>>>; 2],
    // Such a smaller problem itself.
    pub deadlines: OnceLock<[Vec<i64>; 2]>,
    pub limits: OnceLock<Limits<'a>>,
    pub encoding: OnceLock<Encoding<'a>>,
    pub any_path: OnceLock<Vec<u32>>,
}

/// Puts a value into its cell of the store.
pub fn keep<T>(cell: &OnceLock<T>, value: T) -> &T {
    cell.get_or_init(|| value)
}

#[derive(Clone, Copy)]
pub struct Prepared<'a> {
    pub store: &'a Store<'a>,
    pub encoding: &'a Encoding<'a>,
    pub options: Options<'a>,
    pub nested: Nested,
    pub solver: &'a Solver<'a>,
    /// A path that obeys the precedences, stages and groups, and a better one to start from.
    pub any_path: &'a [u32],
    pub first: &'a [u32],
    /// `None` unless one of them can bind.
    pub resources: Option<&'a Resources<'a>>,
    pub ways: Option<&'a WayGraph<'a>>,
    /// `None` unless the objective has terms. The rules and the first path are then only those in it.
    pub pricing: Option<&'a Pricing<'a>>,
    pub structure: Structure<'a>,
    /// The reduced matrix, once it is built, with the arcs that its local searches try.
    pub matrix: Option<(&'a Graph<'a>, &'a Neighbours)>,
    /// What the resources imply, and the reduced matrix of the arcs that they leave.
    pub tight: Option<(&'a Tight, &'a Graph<'a>)>,
}

/// What has been found in the costs.
#[derive(Clone, Copy, Default)]
pub struct Structure<'a> {
    pub twins: Option<&'a Classes>,
    /// Whether the problem without resources is solved on its merged twins.
    pub is_merged_solved: bool,
    pub is_symmetric: bool,
    /// The candidate edges, where the methods for symmetric costs run.
    pub near: Option<&'a Candidates>,
    /// Whether the methods on the matrix are worth its set-up.
    pub wants_matrix: bool,
}

impl<'a> Prepared<'a> {
    /// Before any set-up.
    pub fn new(
        store: &'a Store<'a>,
        encoding: &'a Encoding<'a>,
        any_path: &'a [u32],
        options: Options<'a>,
        nested: Nested,
        solver: &'a Solver<'a>,
    ) -> Self {
        Self {
            store,
            encoding,
            options,
            nested,
            solver,
            any_path,
            first: any_path,
            resources: None,
            ways: None,
            pricing: None,
            structure: Structure::default(),
            matrix: None,
            tight: None,
        }
    }

    /// The number of nodes in a path.
    pub fn len(&self) -> usize {
        self.any_path.len()
    }

    /// Whether the methods on the matrix are missing, or too slow to search a path with many pairs alone.
    pub fn is_long(&self) -> bool {
        !self.structure.wants_matrix || self.len() >= LONG_PATH
    }

    pub fn uses(&self, part: Part) -> bool {
        self.options.uses(part)
    }

    /// With choices, the rules between those. Most problems with a matrix never need them.
    pub fn rules(&self) -> &'a Rules {
        self.store.rules.get_or_init(|| match &self.encoding.choices {
            Some(choices) => Rules::new(&Encoding::of_outline(choices), &choices.of_path(self.any_path)),
            None => Rules::new(self.encoding, self.any_path),
        })
    }

    pub fn pairs(&self) -> &'a [[u32; 2]] {
        self.store.pairs.get_or_init(|| self.rules().after.pairs().map(|(a, b)| [a as u32, b]).collect())
    }

    pub fn space(&self) -> &'a Space<'a> {
        self.store
            .space
            .get_or_init(|| self.ways.map_or_else(|| Space::new(self.encoding), |ways| ways.arcs.space()))
    }

    /// Claims the room for so many nodes and bytes for each two of them, and keeps to the threads and tables that fit.
    pub fn claim(&mut self, cell: &OnceLock<Claim>, nodes: usize, per_cell: usize) -> Result<(), Halt> {
        let (options, claim) = fitted(&self.options, nodes, per_cell).ok_or(Halt::Memory)?;
        self.options = options;
        keep(cell, claim);
        Ok(())
    }

    /// Whether a path obeys the precedences, stages and groups.
    pub fn allows(self) -> Filter<'a> {
        if let Some(pricing) = self.pricing {
            return Box::new(|path| pricing.visits.allows(path));
        }
        match (self.ways, self.matrix.filter(|_| self.tight.is_none())) {
            (Some(ways), _) => Box::new(|path| ways.allows(path)),
            (None, Some((graph, _))) => Box::new(|path| graph.precedence.allows(path)),
            (None, None) => Box::new(move |path| self.rules().allows(path)),
        }
    }
}
