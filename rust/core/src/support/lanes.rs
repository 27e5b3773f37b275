//! Work on the threads of the present pool. A *lane* is what a method keeps for one thread from turn to turn.

use std::ops::{Deref, DerefMut};

use rayon::prelude::*;

use super::budget::Meter;

pub struct Lanes<Lane>(Vec<Lane>);

impl<Lane: Send> Lanes<Lane> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    pub fn of(first: Lane) -> Self {
        Self(vec![first])
    }

    /// Makes the lanes that are lacking for some meters, each from its number and on its own meter.
    pub fn open(&mut self, meters: &mut [Meter], mut make: impl FnMut(usize, &mut Meter) -> Lane) {
        let lacking = meters.iter_mut().enumerate().skip(self.0.len());
        self.0.extend(lacking.map(|(number, meter)| make(number, meter)));
    }

    /// Gives a turn to as many lanes as there are meters, and returns what they found in order.
    pub fn run<Found: Send>(
        &mut self,
        meters: &mut [Meter],
        turn: impl Fn(&mut Lane, &mut Meter) -> Found + Send + Sync,
    ) -> Vec<Found> {
        in_parallel(self.0.iter_mut().zip(meters).collect(), |(lane, meter)| turn(lane, meter))
    }
}

impl<Lane> Deref for Lanes<Lane> {
    type Target = [Lane];

    fn deref(&self) -> &[Lane] {
        &self.0
    }
}

impl<Lane> DerefMut for Lanes<Lane> {
    fn deref_mut(&mut self) -> &mut [Lane] {
        &mut self.0
    }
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
