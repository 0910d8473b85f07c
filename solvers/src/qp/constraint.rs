//! One bound or linearised row of the QP, as a stiff spring that yields at the elastic weight.

use crate::vector::{larger, smaller};

/// Where a constraint stands. `Lower` and `Upper` make up the working set, and an equality is held at `Lower`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Side {
    /// Short of its lower limit, at the cost of the elastic weight.
    Below,
    Lower,
    #[default]
    Free,
    Upper,
    Above,
}

impl Side {
    pub fn is_held(self) -> bool {
        matches!(self, Self::Lower | Self::Upper)
    }

    pub fn is_elastic(self) -> bool {
        matches!(self, Self::Below | Self::Above)
    }
}

/// `lower <= aᵀd <= upper`. Past a limit its multiplier is `estimate + (aᵀd - limit) / softness`, up to `±cap`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Constraint {
    pub lower: f64,
    pub upper: f64,
    /// `‖a‖∞`
    pub norm: f64,
    /// The rounding error of the limits.
    pub noise: f64,
    /// Zero makes an equality rigid: it then stays held, whatever its multiplier.
    pub softness: f64,
    /// The elastic weight, or infinity for a bound.
    pub cap: f64,
    pub estimate: f64,
    pub side: Side,
    /// `aᵀd` at the current step.
    pub value: f64,
    /// `aᵀd` and the multiplier at the minimiser for the current sides.
    pub target: f64,
    pub multiplier: f64,
}

impl Constraint {
    pub fn is_equality(&self) -> bool {
        self.lower == self.upper
    }

    /// The limit that the constraint is held at.
    pub fn limit(&self) -> f64 {
        if self.side == Side::Upper { self.upper } else { self.lower }
    }

    /// The multiplier on the current side, before any stretch.
    pub fn resting_multiplier(&self) -> f64 {
        match self.side {
            Side::Below => -self.cap,
            Side::Lower | Side::Upper => self.estimate,
            Side::Free => 0.0,
            Side::Above => self.cap,
        }
    }

    pub fn capped(&self, multiplier: f64) -> f64 {
        smaller(larger(-self.cap, multiplier), self.cap)
    }

    /// Whether it bears more than its cap because it is rigid.
    pub fn is_overloaded(&self) -> bool {
        self.softness == 0.0 && self.multiplier.abs() > self.cap
    }

    /// The nearest multiplier that the current side allows.
    pub fn admissible(&self, multiplier: f64) -> f64 {
        let least = if self.side == Side::Upper { 0.0 } else { -self.cap };
        let most = if self.side == Side::Lower && !self.is_equality() { 0.0 } else { self.cap };
        multiplier.max(least).min(most)
    }

    /// By how much `aᵀd = value` misses the limits.
    pub fn violation(&self, value: f64) -> f64 {
        larger(larger(0.0, self.lower - value), value - self.upper)
    }

    /// The multiplier at `aᵀd = value`: the derivative of the constraint's penalty.
    pub fn force(&self, value: f64) -> f64 {
        let pull = |limit: f64| self.estimate + (value - limit) / self.softness;
        self.capped(smaller(0.0, pull(self.lower)) + larger(0.0, pull(self.upper)))
    }

    /// The values of `aᵀd` at which the side changes. Those that do not exist are not finite.
    pub fn kinks(&self) -> [f64; 4] {
        let at = |limit: f64, force: f64| limit + self.softness * (force - self.estimate);
        [at(self.lower, -self.cap), at(self.lower, 0.0), at(self.upper, 0.0), at(self.upper, self.cap)]
    }

    pub fn side_at(&self, value: f64) -> Side {
        match self.force(value) {
            force if force <= -self.cap => Side::Below,
            force if force >= self.cap => Side::Above,
            force if force < 0.0 || self.is_equality() => Side::Lower,
            force if force > 0.0 => Side::Upper,
            _ => Side::Free,
        }
    }

    /// The side at `aᵀd = value` if the constraint could not yield.
    pub fn held_side_at(&self, value: f64) -> Side {
        match self.side_at(value) {
            Side::Above if !self.is_equality() => Side::Upper,
            Side::Below | Side::Above => Side::Lower,
            side => side,
        }
    }

    /// The neighbouring side that the target calls for. `reach` and `pull` are the rounding errors of a step and of a
    /// gradient, which must not flip a degenerate constraint back and forth.
    pub fn wanted_side(&self, reach: f64, pull: f64) -> Side {
        let slack = self.noise + reach * self.norm;
        let upper = if self.is_equality() { Side::Lower } else { Side::Upper };
        match self.side {
            side if self.softness == 0.0 => side,
            Side::Free if self.lower == f64::NEG_INFINITY && self.upper == f64::INFINITY => Side::Free,
            Side::Free if self.force(self.target + slack) < 0.0 => Side::Lower,
            Side::Free if self.force(self.target - slack) > 0.0 => upper,
            Side::Below if self.force(self.target - slack) > -self.cap => Side::Lower,
            Side::Above if self.force(self.target + slack) < self.cap => upper,
            Side::Lower if !self.is_equality() && self.multiplier * self.norm > pull => Side::Free,
            Side::Upper if !self.is_equality() && self.multiplier * self.norm < -pull => Side::Free,
            Side::Lower | Side::Upper if self.multiplier < -self.cap => Side::Below,
            Side::Lower | Side::Upper if self.multiplier > self.cap => Side::Above,
            side => side,
        }
    }
}
