//! The prices at which a local search may break resources, and how they follow what it does.

use super::resource::Excess;

/// What a tick of lateness and a unit of load out of range cost.
#[derive(Clone, Copy, Default)]
pub struct Penalties {
    pub late: f64,
    pub over: f64,
}

/// How penalties change: each rises while its resource is broken, and fades while it holds.
#[derive(Clone, Copy)]
pub struct Control {
    /// Shares of the penalty, in one call.
    pub rise: f64,
    pub fading: f64,
    /// Multiples of the ordinary penalty.
    pub least: f64,
    pub most: f64,
}

impl Control {
    pub fn adapted(self, penalty: f64, is_broken: bool, ordinary: f64) -> f64 {
        let change = if is_broken { self.rise } else { -self.fading };
        (penalty * (1.0 + change)).clamp(self.least * ordinary, self.most * ordinary)
    }
}

impl Penalties {
    #[inline]
    pub fn of(self, excess: Excess) -> f64 {
        self.late * excess.late as f64 + self.over * excess.over as f64
    }

    pub fn times(self, factor: f64) -> Self {
        Self { late: factor * self.late, over: factor * self.over }
    }

    /// Whether any is higher than the other's.
    pub fn exceed(self, other: Self) -> bool {
        self.late > other.late || self.over > other.over
    }

    pub fn adapt(&mut self, excess: Excess, ordinary: Self, control: Control) {
        self.late = control.adapted(self.late, excess.late > 0, ordinary.late);
        self.over = control.adapted(self.over, excess.over > 0, ordinary.over);
    }
}
