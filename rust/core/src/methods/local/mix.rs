//! Which kick comes next: the plain one, or the dearer one that rebuilds a part of the path.
//!
//! Rebuilding does little where costs have no geometry, and is most of the search where they have. So each
//! kick's share of the work follows how often, for its ticks, it has led to a lighter path.

/// The shares of the plain kick and the dearer one while they do equally well.
const PLAIN_SHARE: f64 = 1.0;
const DEAR_SHARE: f64 = 2.0;
/// Gains that both are credited with, so that the first few do not decide.
const PRESUMED_GAINS: f64 = 10.0;
/// No kick counts as doing worse than this against the mean.
const LEAST_MERIT: f64 = 0.2;

#[derive(Default)]
pub struct Mix {
    ticks: [f64; 2],
    gains: [f64; 2],
    last: usize,
}

impl Mix {
    /// Books work on the last kick or its descent, and whether that ended on a lighter path.
    pub fn credit(&mut self, ticks: u64, has_gained: bool) {
        self.ticks[self.last] += ticks as f64;
        self.gains[self.last] += f64::from(u8::from(has_gained));
    }

    pub fn is_plain_next(&mut self, has_choice: bool, by_merit: bool) -> bool {
        let rate = (self.gains[0] + self.gains[1] + 1.0) / (self.ticks[0] + self.ticks[1] + 1.0);
        let due = |kick: usize, share: f64| {
            let merit = (self.gains[kick] + PRESUMED_GAINS) / (self.ticks[kick] * rate + PRESUMED_GAINS);
            self.ticks[kick] / (share * if by_merit { merit.max(LEAST_MERIT).powi(2) } else { 1.0 })
        };
        self.last = usize::from(has_choice && due(1, DEAR_SHARE) < due(0, PLAIN_SHARE));
        self.last == 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The plain kick's share of the ticks, if each kick gains once in so many tries.
    fn plain_share(tries_per_gain: [u64; 2], by_merit: bool) -> f64 {
        let mut mix = Mix::default();
        let mut tries = [0_u64; 2];
        for _ in 0..100_000 {
            let kick = usize::from(!mix.is_plain_next(true, by_merit));
            tries[kick] += 1;
            mix.credit(1000, tries[kick].is_multiple_of(tries_per_gain[kick]));
        }
        tries[0] as f64 / 100_000.0
    }

    #[test]
    fn the_kick_that_gains_more_often_gets_more_of_the_work() {
        assert!((0.32..0.35).contains(&plain_share([20, 20], true)));
        assert!((0.32..0.35).contains(&plain_share([20, 200], false)));
        assert!((0.85..0.99).contains(&plain_share([20, 200], true)));
        assert!((0.01..0.05).contains(&plain_share([200, 20], true)));
    }
}
