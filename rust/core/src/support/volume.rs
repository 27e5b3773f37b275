//! The volume algorithm of Barahona and Anbil: it moves the prices of a Lagrangian relaxation towards the best bound.
//!
//! Its direction is a running mean of the subgradients, and each trial starts from the best prices so far.

/// Trials without a gain after which the stride shrinks.
const PATIENCE: u32 = 6;
const LONGEST_STRIDE: f64 = 2.0;

#[derive(Clone, Copy)]
pub struct Tuning {
    /// The first and the last stride, as shares of the one that would close the gap.
    pub first_stride: f64,
    pub last_stride: f64,
    /// Factors on the stride: after a gain along the direction, after one against it, and when gains stop.
    pub growth: f64,
    pub growth_if_opposed: f64,
    pub shrinkage: f64,
    /// The share of the latest subgradient in the direction.
    pub novelty: f64,
    /// A direction counts as at least so long, squared, so that a short one makes no wild step.
    pub least_norm: f64,
}

pub struct Volume {
    tuning: Tuning,
    /// The best prices, and the bound that they give once there has been a trial.
    pub prices: Vec<i64>,
    pub value: Option<i64>,
    direction: Vec<f64>,
    stride: f64,
    in_vain: u32,
}

impl Volume {
    pub fn new(prices: Vec<i64>, tuning: Tuning) -> Self {
        let direction = vec![0.0; prices.len()];
        Self { tuning, prices, value: None, direction, stride: tuning.first_stride, in_vain: 0 }
    }

    pub fn has_converged(&self) -> bool {
        self.stride < self.tuning.last_stride
    }

    /// Makes the next trials so many times more careful.
    pub fn slow_down(&mut self, factor: f64) {
        self.stride /= factor;
    }

    /// Ends the ascent on a value that needs no more of it.
    pub fn finish(&mut self, value: i64) {
        self.value = Some(value);
        self.stride = 0.0;
    }

    /// Takes a new value for the best prices, as where the relaxation has changed.
    pub fn revise(&mut self, value: i64, subgradient: &[f64]) {
        if self.value.replace(value).is_none() {
            self.direction.copy_from_slice(subgradient);
        }
    }

    /// The prices to try next on the way to a value, none of them above `most` in size.
    pub fn trial(&self, aim: f64, most: i64) -> Vec<i64> {
        let norm = self.direction.iter().map(|part| part * part).sum::<f64>().max(self.tuning.least_norm);
        let gap = (aim - self.value.unwrap_or(0).max(0) as f64).max(0.0);
        let length = self.stride * gap / norm;
        let moved = |(&price, part): (&i64, &f64)| ((price as f64 + length * part) as i64).clamp(-most, most);
        self.prices.iter().zip(&self.direction).map(moved).collect()
    }

    /// Takes what came of a trial, and says whether its prices are the best.
    pub fn learn(&mut self, prices: &[i64], value: i64, subgradient: &[f64]) -> bool {
        let Tuning { growth, growth_if_opposed, shrinkage, novelty, .. } = self.tuning;
        let agrees = subgradient.iter().zip(&self.direction).map(|(a, b)| a * b).sum::<f64>() >= 0.0;
        let novelty = if self.value.is_none() { 1.0 } else { novelty };
        self.direction.iter_mut().zip(subgradient).for_each(|(part, new)| *part += novelty * (new - *part));
        let gains = self.value.is_none_or(|best| value > best);
        self.in_vain += 1;
        if gains {
            self.prices.copy_from_slice(prices);
            self.value = Some(value);
            self.stride = (self.stride * if agrees { growth } else { growth_if_opposed }).min(LONGEST_STRIDE);
            self.in_vain = 0;
        } else if self.in_vain == PATIENCE {
            self.stride *= shrinkage;
            self.in_vain = 0;
        }
        gains
    }
}
