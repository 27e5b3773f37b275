//! 3-opt on request, for paths that other methods make.

use super::kopt::KOpt;
use super::tour::Tour;
use crate::kilter::graph::Graph;
use crate::kilter::neighbours::Neighbours;
use crate::method::Polish;
use crate::support::budget::Meter;

pub struct ThreeOpt<'a> {
    tour: Tour<'a>,
    k_opt: KOpt,
    neighbours: &'a Neighbours,
}

impl<'a> ThreeOpt<'a> {
    pub fn new(graph: &'a Graph<'a>, neighbours: &'a Neighbours) -> Self {
        Self { tour: Tour::new(graph), k_opt: KOpt::new(graph.len(), 3), neighbours }
    }
}

impl Polish for ThreeOpt<'_> {
    fn polish(&mut self, path: &[u32], meter: &mut Meter) -> (&[u32], i128) {
        self.tour.load(path, meter);
        self.tour.activate_all();
        self.k_opt.descend(&mut self.tour, self.neighbours, meter);
        (&self.tour.order, self.tour.weight)
    }
}
