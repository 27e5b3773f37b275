//! A bound for any size: each choice is entered from the nearest other one and left for the nearest, at best.

use crate::method::{Method, Report, Standing};
use crate::nearby::index::{Index, Probe, Space};
use crate::support::NONE;
use crate::support::budget::{Expired, Meter};
use crate::ways::graph::Arcs;

/// The space has the entries of all ways, and then their exits.
struct Nearby<'a> {
    arcs: &'a Arcs<'a>,
    /// For each box, the one choice that has all of it, or `NONE`.
    owners: &'a [u32],
    way: u32,
    found: i64,
}

impl Probe for Nearby<'_> {
    fn skips(&self, cell: usize, least: i64) -> bool {
        least >= self.found || self.owners[cell] == self.arcs.choice(self.way)
    }

    fn visit(&mut self, node: u32) {
        let exit = node.checked_sub(self.arcs.encoding.len() as u32);
        let (tail, head) = exit.map_or((self.way, node), |tail| (tail, self.way));
        if self.arcs.choice(tail) != self.arcs.choice(head) {
            self.found = self.found.min(self.arcs.cost(tail, head));
        }
    }
}

pub struct Nearest<'a> {
    arcs: &'a Arcs<'a>,
    space: &'a Space<'a>,
    /// Of the entries and of the exits, each with the owners of its boxes. Made in the first turn.
    indexes: Vec<(Index<'a>, Vec<u32>)>,
    /// The next inner choice, and the arcs at those before it in all, which count twice.
    choice: usize,
    sum: i64,
    /// The two arcs that are dearest, for which a free end may stand in.
    dearest: [i64; 2],
}

impl<'a> Nearest<'a> {
    pub fn new(arcs: &'a Arcs<'a>, space: &'a Space<'a>) -> Self {
        Self { arcs, space, indexes: Vec::new(), choice: 1, sum: 0, dearest: [0; 2] }
    }

    fn work(&mut self, meter: &mut Meter) -> Result<(), Expired> {
        let arcs = self.arcs;
        let n = self.arcs.encoding.len() as u32;
        for side in self.indexes.len() as u32..2 {
            let placed = (0..n).filter(|&way| arcs.encoding.place[way as usize] != NONE);
            let index = Index::new(self.space, placed.map(|way| side * n + way).collect(), meter)?;
            let owners = index.fold(NONE, |node| arcs.choice(node % n), |a, b| if a == b { a } else { NONE });
            self.indexes.push((index, owners));
        }
        while self.choice < arcs.choices.len() - 1 && !meter.done() {
            let mut best = 2 * arcs.encoding.dearest();
            for way in arcs.ways(self.choice as u32) {
                let mut both = 0;
                for ((index, owners), from) in self.indexes.iter().zip([n + way, way]) {
                    let mut probe = Nearby { arcs, owners, way, found: best - both };
                    index.search(from, &mut probe, meter);
                    both += probe.found;
                }
                best = both;
                meter.advance(20)?;
            }
            self.dearest = [self.dearest[0].max(best), self.dearest[1].max(best.min(self.dearest[0]))];
            self.choice += 1;
            self.sum += best;
        }
        Ok(())
    }
}

impl Method for Nearest<'_> {
    fn promise(&self, _: &Standing) -> f64 {
        if self.choice < self.arcs.choices.len() - 1 { 0.3 } else { 0.0 }
    }

    fn run(&mut self, _: &Standing, meters: &mut [Meter]) -> Report {
        _ = self.work(&mut meters[0]);
        let places = &self.arcs.encoding.place;
        let free = [places[0], places[places.len() - 1]].iter().filter(|&&place| place == NONE).count();
        let is_done = self.choice == self.arcs.choices.len() - 1;
        let bound = (self.sum - self.dearest[..free].iter().sum::<i64>()) / 2;
        Report { bound: if is_done { bound } else { 0 }, ..Report::default() }
    }
}
