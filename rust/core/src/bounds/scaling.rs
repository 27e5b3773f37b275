//! Multipliers for the Lagrangian, by matrix scaling.
//!
//! At temperature T an arc carries `exp(-reduced cost / T)`. Scaling a row, a column or a cut until it
//! carries 1 is one step of coordinate ascent on a smoothed dual (Sinkhorn's iteration), which tends to the
//! true dual as T falls. Nothing here needs to be exact: any multipliers give a valid bound.

use crate::budget::{Expired, Meter};
use crate::lists::Lists;
use crate::tune;

/// The most that one step scales by, since arcs outside the core may be what is lacking.
const LARGEST_FACTOR: f64 = 8.0;

/// The light arcs of a relaxation, and the constraints over them.
#[derive(Default)]
pub struct Scaling {
    /// The arcs of each row, each column and each cut.
    pub constraints: Lists<u32>,
    /// What each must carry, and the least that its scale may be: a cut's multiplier is never negative.
    pub demands: Vec<(f64, f64)>,
}

/// What the sweeps change.
#[derive(Clone, Default)]
pub struct Point {
    pub flows: Vec<f64>,
    /// The product of each constraint's factors.
    pub scales: Vec<f64>,
}

impl Scaling {
    /// The rise of the smoothed dual, in units of the temperature.
    pub fn rise(&self, point: &Point) -> f64 {
        point.scales.iter().zip(&self.demands).map(|(scale, demand)| demand.0 * scale.ln()).sum::<f64>() - point.flows.iter().sum::<f64>()
    }

    /// Whether some constraint has been scaled as far as the core can be trusted.
    pub fn is_strained(point: &Point) -> bool {
        point.scales.iter().any(|&scale| scale >= tune!("TRUST", 3.0).exp())
    }

    /// Scales every constraint in turn, `sweeps` times, and returns the sum of the last errors.
    pub fn sweep(&self, point: &mut Point, sweeps: usize, meter: &mut Meter) -> Result<f64, Expired> {
        let mut error = 0.0;
        let omega = tune!("OMEGA", 1.7);
        let trust = tune!("TRUST", 3.0).exp();
        for _ in 0..sweeps {
            error = 0.0;
            for (index, (scale, (demand, floor))) in point.scales.iter_mut().zip(&self.demands).enumerate() {
                let arcs = &self.constraints[index];
                // Four sums at once, since each addition would wait for the one before.
                let (fours, rest) = arcs.as_chunks::<4>();
                let mut sums = [rest.iter().map(|&arc| point.flows[arc as usize]).sum(), 1e-30, 0.0, 0.0];
                for four in fours {
                    sums.iter_mut().zip(four).for_each(|(sum, &arc)| *sum += point.flows[arc as usize]);
                }
                let exact = demand / ((sums[0] + sums[1]) + (sums[2] + sums[3]));
                // Overshooting small errors makes them spread, and so die out, much faster.
                let factor = (exact + (omega - 1.0) * (exact - 1.0).clamp(-0.3 * exact, 0.4)).min(LARGEST_FACTOR);
                let scaled = (*scale * factor).clamp(floor.max(1.0 / trust), trust);
                if scaled > *floor { error += (1.0 / exact - 1.0).abs().min(1.0); }
                if scaled.total_cmp(scale).is_ne() {
                    let factor = scaled / std::mem::replace(scale, scaled);
                    arcs.iter().for_each(|&arc| point.flows[arc as usize] *= factor);
                }
            }
            meter.advance(25 * self.demands.len() + 3 * self.constraints.items.len() / 2)?;
        }
        Ok(error)
    }
}
