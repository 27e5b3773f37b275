//! What a search method sees and what it hands back. Methods know nothing of each other.

use rayon::prelude::*;

use crate::instance::matrix::FORBIDDEN;
use crate::kilter::graph::Graph;
use crate::support::bitset::BitMatrix;
use crate::support::budget::Meter;

/// The state of the search at the start of a turn. Costs are weights: the assignment's cost is taken off.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub graph: &'a Graph<'a>,
    pub best: Option<&'a [u32]>,
    /// Only lighter paths are of interest. It never rises.
    pub cutoff: i64,
    /// No path is lighter.
    pub bound: i64,
    /// If known, the only arcs that a path lighter than the cutoff can use.
    pub live: Option<&'a BitMatrix>,
    /// Counts the changes to `live`.
    pub eliminations: u32,
    /// The share of the work so far that has passed since the best path was found.
    pub staleness: f64,
}

impl View<'_> {
    /// An arc's weight, or [`FORBIDDEN`] if no path of interest uses it.
    #[inline]
    pub fn weight(&self, tail: usize, head: usize) -> i64 {
        let weight = self.graph.weights.at(tail, head);
        if weight < self.cutoff && self.live.is_none_or(|live| live.get(tail, head)) {
            weight
        } else {
            FORBIDDEN
        }
    }

    /// 1 for a method whose own best path is as light as any, and falling fast as it lags.
    pub fn closeness(&self, weight: f64) -> f64 {
        (self.cutoff as f64 / weight.max(1.0)).min(1.0).powi(8)
    }
}

/// What a turn found.
#[derive(Default)]
pub struct Report {
    /// Paths that obey the precedences.
    pub paths: Vec<Vec<u32>>,
    /// No path is lighter than both this and the cutoff.
    pub bound: i64,
    /// A new [`View::live`].
    pub live: Option<BitMatrix>,
}

pub trait Method: Send {
    /// The most threads that it can keep busy.
    fn lanes(&self) -> usize {
        1
    }

    /// Its claim on the budget against the others': 1 is an ordinary one, and 0 gives up.
    fn promise(&self, view: &View) -> f64;

    /// Works on one thread per meter until they are done, and can go on from there in a later turn.
    fn run(&mut self, view: &View, meters: &mut [Meter]) -> Report;
}

/// Improves a path for a method that has no moves of its own.
pub trait Polish: Send {
    /// A path no heavier than `path`, and its weight.
    fn polish(&mut self, path: &[u32], meter: &mut Meter) -> (&[u32], i128);
}

/// Does each job, on its own thread if there are several, and returns the results in order.
pub fn in_parallel<Job: Send, Done: Send>(
    jobs: Vec<Job>,
    work: impl Fn(Job) -> Done + Send + Sync,
) -> Vec<Done> {
    if jobs.len() > 1 {
        jobs.into_par_iter().with_max_len(1).map(work).collect()
    } else {
        jobs.into_iter().map(work).collect()
    }
}
