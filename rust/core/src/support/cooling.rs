//! The lengths of an annealing's runs: each longer than the last, and the final one fitted to the search's limit.

/// The share of the limit at which the final run ends. The rest is for polishing its result.
const END: f64 = 0.95;
/// The share of the limit that a run must have taken before its pace is known.
const TIMED_AFTER: f64 = 0.004;

pub struct Cooling {
    /// The moves of this run so far, in all, and in all if there were no limit.
    done: f64,
    length: f64,
    wanted: f64,
    lengthening: f64,
    /// The share of the limit that was used when this run began, and that is now.
    began: f64,
    now: f64,
}

impl Cooling {
    pub fn new(moves: f64, lengthening: f64, used: f64) -> Self {
        Self { done: 0.0, length: moves, wanted: moves, lengthening, began: used, now: used }
    }

    /// Takes the news that a share of the limit is used. If the next run could not end in time, this one lasts.
    pub fn fit(&mut self, used: f64) {
        self.now = used;
        if used - self.began > TIMED_AFTER && self.began < END - 0.1 && !self.is_over() && self.done > 0.0 {
            let possible = self.done * (END - self.began) / (used - self.began);
            self.length =
                if possible < self.wanted * (1.0 + self.lengthening) { possible } else { self.wanted };
        }
    }

    pub fn restart(&mut self) {
        *self = Self::new(self.wanted * self.lengthening, self.lengthening, self.now);
    }

    #[inline]
    pub fn advance(&mut self, moves: f64) {
        self.done += moves;
    }

    #[inline]
    pub fn is_over(&self) -> bool {
        self.done >= self.length
    }

    pub fn length(&self) -> f64 {
        self.length
    }

    /// From 0 at the start of a run to 1 at its end.
    pub fn share(&self) -> f64 {
        (self.done / self.length).min(1.0)
    }

    pub fn temperature(&self, hot: f64, cold: f64) -> f64 {
        hot * (cold / hot).powf(self.share())
    }
}
