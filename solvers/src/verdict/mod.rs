//! The one termination test that all methods share. It works in the user's units, from `x` and `y` alone.
//!
//! With `r = ∇f + Jᵀy`, the error is the largest of:
//!
//! ```text
//! each row       violation / max(1, |limit|)
//! each variable  min(|r| / gradient_scale, |r| gap / objective_scale), with the gap to the bound that r presses on
//! each row       the same with |y| and the row's gap, and |y| ‖∇c‖ for |r| in the first term
//! each equality  0.01 |y| gap / objective_scale
//! ```

mod failures;

pub use failures::{divergence, infeasible};

use crate::nlp::{Iterate, Nlp};
use crate::vector::{all_finite, larger, max_norm, smaller};

/// The largest error, beyond what rounding explains, of a point that may be `Acceptable`.
pub const ACCEPTABLE_ERROR: f64 = 1e-6;
/// A computed number is taken to be uncertain by this much of the terms that formed it.
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// The most of a residual, relative to the gradient, that is put down to rounding.
const LARGEST_ALLOWANCE: f64 = 5e-5;
/// Keeps [`forgone_gain`] from costing an iteration where multipliers are ordinary.
const EQUALITY_WEIGHT: f64 = 1e-2;
/// Forces this many times the objective's gradient cancel it only by an accident of rounding.
const UNBOUNDED_MULTIPLIERS: f64 = 1e7;
const LARGE_MULTIPLIERS: f64 = 1e4;
/// Past this size a variable's gradient is also judged by the effect of a relative change in it.
const LARGE_VARIABLE: f64 = 1e3;

/// How far a point is from satisfying the optimality conditions.
#[derive(Clone, Copy, Debug)]
pub struct Residuals {
    /// The largest violation of a row, relative to its limit where that exceeds 1.
    pub feasibility: f64,
    /// The largest relative error in stationarity or complementarity.
    pub optimality: f64,
}

impl Residuals {
    pub const UNKNOWN: Self = Self { feasibility: f64::INFINITY, optimality: f64::INFINITY };

    pub fn error(self) -> f64 {
        self.feasibility.max(self.optimality)
    }
}

pub struct Termination {
    /// `∇f + Jᵀy` of the iterate last measured, scaled.
    pub lagrangian_gradient: Vec<f64>,
    /// `|∇f| + |J|ᵀ|y|`
    magnitudes: Vec<f64>,
    /// `|H| |x|`
    sensitivities: Vec<f64>,
}

impl Termination {
    pub fn new(nlp: &Nlp) -> Self {
        Self { lagrangian_gradient: vec![0.0; nlp.n], magnitudes: vec![0.0; nlp.n], sensitivities: vec![0.0; nlp.n] }
    }

    /// Measures an iterate whose values and first derivatives are current.
    pub fn measure(&mut self, nlp: &Nlp, iterate: &Iterate, tolerance: f64) -> Residuals {
        iterate.lagrangian_gradient(nlp, &mut self.lagrangian_gradient);
        let is_finite = all_finite(&self.lagrangian_gradient) && all_finite(&iterate.at.rows) && all_finite(&iterate.y);
        if !(is_finite && iterate.at.objective.is_finite()) {
            return Residuals::UNKNOWN;
        }
        let feasibility = feasibility(nlp, &iterate.at.rows);
        let largest = max_norm(&iterate.gradient);
        if largest == 0.0 {
            return Residuals { feasibility, optimality: 0.0 };
        }
        let mut optimality = self.optimality(nlp, iterate, |_| (largest, 0.0));
        // One steep variable must not excuse the others, so a point that might pass is judged by each one's own terms.
        if optimality <= tolerance.max(ACCEPTABLE_ERROR) && largest > nlp.objective_scale {
            self.sum_magnitudes(nlp, iterate);
            optimality = self.optimality(nlp, iterate, |variable| (smaller(largest, self.magnitudes[variable]), 0.0));
        }
        if optimality <= tolerance {
            optimality = optimality.max(forgone_gain(nlp, iterate));
        }
        if optimality <= tolerance && multiplier_growth(nlp, iterate) > UNBOUNDED_MULTIPLIERS {
            optimality = 1.0;
        }
        Residuals { feasibility, optimality }
    }

    /// Whether an iterate that a method cannot improve is as good as rounding allows.
    ///
    /// `hessian` is the exact one, if the method has it: the last bits of `x` move the gradient by `ε |H| |x|`.
    pub fn is_acceptable(&mut self, nlp: &Nlp, iterate: &Iterate, hessian: Option<&[f64]>, tolerance: f64) -> bool {
        let limit = tolerance.max(ACCEPTABLE_ERROR);
        let residuals = self.measure(nlp, iterate, tolerance);
        if residuals.error() <= limit.min(residuals.feasibility) {
            return true;
        }
        if residuals.feasibility > limit || multiplier_growth(nlp, iterate) > UNBOUNDED_MULTIPLIERS {
            return false;
        }
        self.sum_magnitudes(nlp, iterate);
        self.sensitivities.fill(0.0);
        if let Some((pattern, values)) = nlp.hessian.as_ref().zip(hessian) {
            for ((i, j), value) in pattern.entries().zip(values) {
                self.sensitivities[i] += (value * iterate.at.w[j]).abs();
                self.sensitivities[j] += if i == j { 0.0 } else { (value * iterate.at.w[i]).abs() };
            }
        }
        let largest = max_norm(&iterate.gradient);
        // Unbounded multipliers make any residual look like rounding, so the allowance has a ceiling.
        let ceiling = LARGEST_ALLOWANCE * largest.max(nlp.objective_scale);
        let terms = |variable: usize| {
            let magnitude = self.magnitudes[variable];
            (smaller(largest, magnitude), smaller(ceiling, ROUNDING * (magnitude + self.sensitivities[variable])))
        };
        self.optimality(nlp, iterate, terms).max(forgone_gain(nlp, iterate)) <= limit
    }

    fn sum_magnitudes(&mut self, nlp: &Nlp, iterate: &Iterate) {
        self.magnitudes.iter_mut().zip(&iterate.gradient).for_each(|(sum, slope)| *sum = slope.abs());
        for (row, y) in iterate.y.iter().enumerate() {
            for (variable, slope) in nlp.jacobian.row(row, &iterate.jacobian) {
                self.magnitudes[variable] += (slope * y).abs();
            }
        }
    }

    /// `terms` gives a variable's gradient scale, and how much of its residual is put down to rounding.
    /// Scaled quantities are compared throughout, with `unit` standing for the user's 1.
    #[inline]
    fn optimality(&self, nlp: &Nlp, iterate: &Iterate, terms: impl Fn(usize) -> (f64, f64)) -> f64 {
        let unit = nlp.objective_scale;
        let per_gap_scale = 1.0 / complementarity_scale(nlp, iterate);
        let per_size_scale = 1.0 / (LARGE_VARIABLE * larger(unit, iterate.at.objective.abs()));
        let mut worst = 0.0;
        for (variable, (&residual, &x)) in self.lagrangian_gradient.iter().zip(iterate.at.x()).enumerate() {
            let (scale, rounding) = terms(variable);
            let free = larger(1.0 / larger(unit, scale), x.abs() * per_size_scale);
            let pressing = gap(nlp, variable, x, residual) * per_gap_scale;
            worst = larger(worst, (residual.abs() - rounding) * smaller(free, pressing));
        }
        let per_gradient_scale = 1.0 / larger(unit, max_norm(&iterate.gradient));
        for row in nlp.inequalities.iter().map(|&row| row as usize) {
            let (y, value) = (iterate.y[row], iterate.at.rows[row]);
            let pressing = y.abs() * gap(nlp, nlp.n + row, value, -y) * per_gap_scale;
            if pressing > worst {
                let slope = max_norm(&iterate.jacobian[nlp.jacobian.slots(row)]);
                let free = y.abs() * larger(slope, nlp.row_scale[row]) * per_gradient_scale;
                worst = larger(worst, smaller(free, pressing));
            }
        }
        worst
    }
}

/// The distance to the limit that a positive or negative `force` presses `value` on, less what rounding hides.
#[inline]
fn gap(nlp: &Nlp, index: usize, value: f64, force: f64) -> f64 {
    let distance = if force > 0.0 { value - nlp.lower[index] } else { nlp.upper[index] - value };
    larger(0.0, distance - ROUNDING * value.abs())
}

/// The most that the objective would gain if an equality held exactly, weighted. It is complementarity for equalities,
/// and matters only where multipliers are huge.
fn forgone_gain(nlp: &Nlp, iterate: &Iterate) -> f64 {
    let gain = |row: usize| iterate.y[row].abs() * gap(nlp, nlp.n + row, iterate.at.rows[row], -iterate.y[row]);
    let largest = (0..nlp.m).filter(|&row| nlp.is_equality(row)).map(gain).fold(0.0, larger);
    EQUALITY_WEIGHT * largest / complementarity_scale(nlp, iterate)
}

/// What products of a multiplier and its gap are compared with, in scaled units.
pub fn complementarity_scale(nlp: &Nlp, iterate: &Iterate) -> f64 {
    iterate.at.objective.abs().min(max_norm(&iterate.gradient)).max(nlp.objective_scale)
}

/// A row that was scaled up for its tiny coefficients must hold in its scaled form too, or any `x` would pass.
#[inline]
fn relative_violation(nlp: &Nlp, row: usize, value: f64) -> f64 {
    let nearest = nlp.clamp(nlp.n + row, value);
    (value - nearest).abs() / larger(smaller(1.0, nlp.row_scale[row]), nearest.abs())
}

/// [`Residuals::feasibility`] of finite row values.
pub fn feasibility(nlp: &Nlp, rows: &[f64]) -> f64 {
    let limits = nlp.lower[nlp.n..].iter().zip(&nlp.upper[nlp.n..]).zip(&nlp.row_scale);
    let mut worst = 0.0;
    for (row, (&value, ((lower, upper), &scale))) in rows.iter().zip(limits).enumerate() {
        if larger(lower - value, value - upper) > worst * smaller(1.0, scale) {
            worst = larger(worst, relative_violation(nlp, row, value));
        }
    }
    worst + nlp.widening
}

/// The largest `|y| ‖∇c‖` of a nonlinear row, relative to `‖∇f‖`. Linear rows always admit bounded multipliers.
fn multiplier_growth(nlp: &Nlp, iterate: &Iterate) -> f64 {
    let scale = larger(nlp.objective_scale, max_norm(&iterate.gradient));
    let force = |row: usize| iterate.y[row].abs() * max_norm(&iterate.jacobian[nlp.jacobian.slots(row)]);
    let suspects = (0..nlp.m).filter(|&row| iterate.y[row].abs() > scale && !nlp.row_is_linear[row]);
    suspects.map(force).fold(0.0, larger) / scale
}

/// Whether the multipliers suggest that the gradients of the active rows are dependent.
pub fn has_large_multipliers(nlp: &Nlp, iterate: &Iterate) -> bool {
    multiplier_growth(nlp, iterate) > LARGE_MULTIPLIERS
}

/// Whether the multipliers are past certifying anything.
pub fn has_unbounded_multipliers(nlp: &Nlp, iterate: &Iterate) -> bool {
    !iterate.is_level() && multiplier_growth(nlp, iterate) > UNBOUNDED_MULTIPLIERS
}
