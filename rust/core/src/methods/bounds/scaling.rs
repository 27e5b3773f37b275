//! Multipliers for the Lagrangian, by matrix scaling.
//!
//! At temperature T an arc carries `exp(-reduced cost / T)`. Scaling a row, a column or a cut until it
//! carries what it must is one step of coordinate ascent on a smoothed dual (Sinkhorn's iteration), which
//! tends to the true dual as T falls. Nothing here needs to be exact: any multipliers give a valid bound.

use crate::support::budget::{Expired, Meter};
use crate::support::lists::Lists;

/// The most that one step scales by, since arcs outside the core may be what is lacking.
const LARGEST_FACTOR: f64 = 8.0;
/// The share by which a step overshoots: more spreads errors faster, until the sweeps swing.
const OVERSHOOT: f64 = 0.5;
/// A leap repeats the sweeps since the last one, less the first few, which only calm what it upset.
const SWEEPS_PER_LEAP: usize = 7;
const SWEEPS_TO_CALM: usize = 3;

/// The light arcs of a relaxation, and the constraints over them.
#[derive(Clone, Default)]
pub struct Scaling {
    /// The arcs of each row, each column and each cut.
    pub constraints: Lists<u32>,
    /// What each must carry, and the least that its scale may be.
    pub demands: Vec<(f64, f64)>,
    /// The most that a scale may be, and its inverse the least, before other arcs must be priced in.
    pub trust: f64,
}

/// What the sweeps change.
#[derive(Clone, Default)]
pub struct Point {
    pub flows: Vec<f64>,
    /// The product of each constraint's factors.
    pub scales: Vec<f64>,
}

impl Scaling {
    /// An estimate of the relaxation's cost, in units of the temperature and less a constant.
    pub fn estimate(&self, point: &Point) -> f64 {
        let entropy = point.flows.iter().filter(|&&flow| flow > 1e-4).map(|flow| -flow * flow.ln());
        self.worth(&point.scales) + entropy.sum::<f64>() - point.flows.iter().sum::<f64>()
    }

    fn worth(&self, scales: &[f64]) -> f64 {
        scales.iter().zip(&self.demands).map(|(scale, demand)| demand.0 * scale.ln()).sum()
    }

    /// Whether some constraint has been scaled as far as the core can be trusted.
    pub fn is_strained(&self, point: &Point) -> bool {
        point.scales.iter().any(|&scale| scale >= self.trust)
    }

    /// Makes about `sweeps` sweeps, and returns the sum of the errors in the last.
    pub fn ascend(&self, point: &mut Point, sweeps: usize, meter: &mut Meter) -> Result<f64, Expired> {
        let mut error = 0.0;
        let mut earlier = Point::default();
        for done in 0..sweeps {
            if done % SWEEPS_PER_LEAP == 0 && done > 0 && done + SWEEPS_TO_CALM < sweeps {
                self.leap(point, &mut earlier);
            }
            if done % SWEEPS_PER_LEAP == SWEEPS_TO_CALM {
                earlier.flows.clone_from(&point.flows);
                earlier.scales.clone_from(&point.scales);
            }
            error = self.sweep(point);
            meter.advance(15 * self.demands.len() + 3 * self.constraints.items.len() / 2)?;
        }
        Ok(error)
    }

    /// Scales every constraint in turn.
    fn sweep(&self, point: &mut Point) -> f64 {
        let mut error = 0.0;
        let least = 1.0 / self.trust;
        for (index, (scale, &(demand, floor))) in point.scales.iter_mut().zip(&self.demands).enumerate() {
            let arcs = &self.constraints[index];
            let carried = arcs.iter().fold(1e-30, |sum, &arc| sum + point.flows[arc as usize]);
            let exact = demand / carried;
            // Overshooting small errors makes them spread, and so die out, much faster.
            let wanted = (exact + OVERSHOOT * (exact - 1.0).max(-0.3 * exact).min(0.4)).min(LARGEST_FACTOR);
            let scaled = (*scale * wanted).max(floor.max(least)).min(self.trust);
            if scaled > floor || *scale > floor {
                let factor = scaled / std::mem::replace(scale, scaled);
                arcs.iter().for_each(|&arc| point.flows[arc as usize] *= factor);
                error += (carried - demand).abs().min(1.0);
            }
        }
        error
    }

    /// Repeats the move since `earlier` twice as often each time, while that pays. Until a far arc has come
    /// into play the sweeps all do the same, and this skips them.
    fn leap(&self, point: &mut Point, earlier: &mut Point) {
        let step = earlier;
        for (step, now) in [(&mut step.flows, &point.flows), (&mut step.scales, &point.scales)] {
            step.iter_mut().zip(now).for_each(|(step, now)| *step = (now + 1e-200) / (*step + 1e-200));
        }
        let mut gain = self.worth(&step.scales);
        let least = 1.0 / self.trust;
        for _ in 0..8 {
            let mut scales = point.scales.iter().zip(&step.scales).zip(&self.demands);
            let fits = scales.all(|((scale, step), demand)| {
                (demand.1.max(least) * 0.999..=self.trust).contains(&(scale * step))
            });
            if !(fits
                && point.flows.iter().zip(&step.flows).map(|(flow, step)| flow * (step - 1.0)).sum::<f64>()
                    < gain)
            {
                return;
            }
            for (step, now) in [(&mut step.flows, &mut point.flows), (&mut step.scales, &mut point.scales)] {
                step.iter_mut()
                    .zip(now)
                    .for_each(|(step, now)| (*now, *step) = (*now * *step, *step * *step));
            }
            gain *= 2.0;
        }
    }
}
