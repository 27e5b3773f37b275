//! A method whose set-up waits for its first turn, which on an easy problem never comes.

use crate::method::{Method, Report, Standing};
use crate::support::budget::Meter;

type Make<'a, M> = Box<dyn FnOnce(&Standing, &mut Meter) -> Option<M> + Send + 'a>;

pub struct Deferred<'a, M> {
    /// Its claim until then.
    promise: Box<dyn Fn(&Standing) -> f64 + Send + 'a>,
    make: Option<Make<'a, M>>,
    method: Option<M>,
}

impl<'a, M> Deferred<'a, M> {
    /// `make` gives `None` if the method is of no use after all, or the clock runs out.
    pub fn new(promise: f64, make: impl FnOnce(&Standing, &mut Meter) -> Option<M> + Send + 'a) -> Self {
        Self::by_standing(move |_| promise, make)
    }

    /// The same with a claim that follows the search.
    pub fn by_standing(
        promise: impl Fn(&Standing) -> f64 + Send + 'a,
        make: impl FnOnce(&Standing, &mut Meter) -> Option<M> + Send + 'a,
    ) -> Self {
        Self { promise: Box::new(promise), make: Some(Box::new(make)), method: None }
    }
}

impl<M: Method> Method for Deferred<'_, M> {
    fn lanes(&self) -> usize {
        self.method.as_ref().map_or(1, M::lanes)
    }

    fn promise(&self, standing: &Standing) -> f64 {
        match &self.method {
            Some(method) => method.promise(standing),
            None if self.make.is_some() => (self.promise)(standing),
            None => 0.0,
        }
    }

    fn run(&mut self, standing: &Standing, meters: &mut [Meter]) -> Report {
        if let Some(make) = self.make.take() {
            self.method = make(standing, &mut meters[0]);
        }
        self.method.as_mut().map_or_else(Report::default, |method| method.run(standing, meters))
    }
}
