//! The first-order test of a solution, from `x` and `y` alone. With `r = ∇f + Jᵀy`, the error is the largest of:
//!
//! ```text
//! each row         its violation against its own terms
//! each variable    min(|r| / its terms, |r| gap / worth), with the gap to the bound that r presses on
//! each inequality  the same with |y| and the row's gap
//! all together     a tenth of Σ |r| gap + Σ |y| gap over the bounds that are pressed on, against the objective
//! each equality    a hundredth of |y| gap / worth
//! ```

use super::rows::RowUnits;
use crate::nlp::rounding::{NOISE, ROUNDING, Resolution};
use crate::nlp::{Iterate, Nlp};
pub use crate::tuning::ACCEPTABLE_ERROR;
use crate::tuning::{
    EQUALITY_WEIGHT, LARGE_MULTIPLIERS, LARGE_VARIABLE, LARGEST_ALLOWANCE, LINEAR_LENIENCY, TIGHTENING, TIGHTEST,
    TOTAL_GAP, UNBOUNDED_MULTIPLIERS,
};
use crate::vector::{all_finite, larger, largest_of, max_norm, smaller, sum_of, update};
use inlp_core::platform::IS_SMALL;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// How far a point is from satisfying the optimality conditions.
#[derive(Clone, Copy, Debug)]
pub struct Residuals {
    /// The largest relative violation of a row.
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

/// Everything is scaled, and belongs to the iterate last measured.
#[derive(Clone)]
pub struct FirstOrder {
    pub rows: RowUnits,
    pub resolution: Resolution,
    /// `∇f + Jᵀy`
    pub lagrangian_gradient: Vec<f64>,
    /// `|∇f| + |J|ᵀ|y|`, after [`Self::sum_magnitudes`].
    pub magnitudes: Vec<f64>,
    /// The least that a change of the objective is compared with.
    pub unit: f64,
    /// `‖∇f‖∞`
    pub slope: f64,
    /// What one product of a multiplier and its gap is compared with, and what their sum is.
    worth: f64,
    total_worth: f64,
    tightening: f64,
    /// `ε (|∇f| + |J|ᵀ|y| + |H| |x|)`
    roundings: Vec<f64>,
}

impl FirstOrder {
    pub fn new(nlp: &Nlp) -> Self {
        let vector = || vec![0.0; nlp.n];
        Self {
            rows: RowUnits::new(nlp),
            resolution: Resolution::new(nlp),
            lagrangian_gradient: vector(),
            magnitudes: vector(),
            unit: 1.0,
            slope: 0.0,
            worth: 1.0,
            total_worth: 1.0,
            tightening: 1.0,
            roundings: vector(),
        }
    }

    /// Forgets what the last run's certificates asked for.
    pub fn begin_run(&mut self, nlp: &Nlp) {
        (self.unit, self.tightening) = (nlp.scales.objective_unit, 1.0);
    }

    /// Measures the rows' terms at a differentiated iterate.
    pub fn renew_rows(&mut self, nlp: &Nlp, iterate: &Iterate, tolerance: f64) {
        self.rows.renew(nlp, iterate, &self.resolution, tolerance);
    }

    /// Lowers [`Self::final_mu`], where a point passes this test and yet is not certified.
    pub fn tighten(&mut self) {
        self.tightening = (TIGHTENING * self.tightening).max(TIGHTEST);
    }

    /// A barrier parameter whose central point passes the test, so that none smaller is needed.
    pub fn final_mu(&self, nlp: &Nlp, tolerance: f64) -> f64 {
        let share_of_total = 0.5 * self.objective_error(tolerance) / nlp.bounds.len().max(1) as f64;
        self.tightening * share_of_total.min(0.1 * tolerance * self.worth.min(1.0))
    }

    /// The error that the bounds of a point which passes may leave in the objective.
    pub fn objective_error(&self, tolerance: f64) -> f64 {
        TOTAL_GAP * tolerance * self.total_worth
    }

    /// Measures an iterate whose values and first derivatives are current.
    pub fn measure(&mut self, nlp: &Nlp, iterate: &Iterate, tolerance: f64) -> Residuals {
        iterate.lagrangian_gradient(nlp, &mut self.lagrangian_gradient);
        let is_finite = all_finite(&self.lagrangian_gradient) && all_finite(&iterate.at.rows) && all_finite(&iterate.y);
        if !(is_finite && iterate.at.objective.is_finite()) {
            return Residuals::UNKNOWN;
        }
        self.weigh_objective(iterate);
        let (slope, has_origins) = (self.slope, !self.resolution.forces.is_empty());
        if has_origins {
            self.roundings.copy_from_slice(&self.resolution.forces);
        }
        let excused = move |rounding: f64| if has_origins { rounding } else { 0.0 };
        let mut optimality = if self.slope == 0.0 {
            0.0
        } else {
            self.optimality(nlp, iterate, |_, rounding| (slope, excused(rounding)))
        };
        // One steep variable must not excuse the others, so a point that might pass is judged by each one's own terms.
        if optimality <= tolerance && self.slope > self.unit {
            optimality = self.optimality(nlp, iterate, |_, rounding| (0.0, excused(rounding)));
            if optimality > tolerance {
                self.sum_magnitudes(nlp, iterate);
                optimality =
                    self.optimality(nlp, iterate, |magnitude, rounding| (smaller(slope, magnitude), excused(rounding)));
            }
        }
        if optimality <= tolerance {
            self.renew_rows(nlp, iterate, tolerance);
        }
        if optimality <= tolerance && self.slope > 0.0 {
            optimality = if self.has_unbounded_multipliers(nlp, iterate) {
                1.0
            } else {
                optimality.max(self.forgone_gain(nlp, iterate, excused))
            };
        }
        Residuals { feasibility: self.rows.feasibility(nlp, &iterate.at.rows), optimality }
    }

    /// `|f|` alone would let an added constant loosen the test, and the slopes alone a cancelling objective.
    fn weigh_objective(&mut self, iterate: &Iterate) {
        let (value, x) = (iterate.at.objective.abs(), iterate.at.x());
        self.slope = max_norm(&iterate.gradient);
        self.worth = value.min(self.slope).max(self.unit);
        let terms = || sum_of([&iterate.gradient, x], |[slope, x]| (slope * x).abs());
        self.total_worth = if value > self.worth { value.min(terms()).max(self.worth) } else { self.worth };
    }

    /// Whether the residuals of the measured iterate are as small as rounding allows, or nearly within the tolerance.
    ///
    /// `hessian` is the exact one, if it is known: the last bits of `x` move the gradient by `ε |H| |x|`.
    /// That excuses any amount only if `x` `is_pinned`, by a Newton step that is known to be short.
    pub fn is_acceptable(
        &mut self,
        nlp: &Nlp,
        iterate: &Iterate,
        hessian: Option<&[f64]>,
        tolerance: f64,
        is_pinned: bool,
    ) -> bool {
        if self.slope == 0.0 {
            return true;
        }
        self.sum_magnitudes(nlp, iterate);
        self.roundings.copy_from_slice(&self.magnitudes);
        let magnitude = |j: usize| nlp.scales.magnitude(j, iterate.at.w[j]);
        if let Some((pattern, values)) = nlp.hessian.as_ref().zip(hessian) {
            for ((i, j), value) in pattern.entries().zip(values) {
                self.roundings[i] += value.abs() * magnitude(j);
                self.roundings[j] += if i == j { 0.0 } else { value.abs() * magnitude(i) };
            }
        }
        // Unbounded multipliers make any residual look like rounding, so the allowance has a ceiling. A curved
        // row that bears a load keeps it, since beside a tip of that row `x` is pinned and no multipliers exist.
        let is_loaded = |(y, &is_linear): (&f64, &bool)| !is_linear && y.abs() > ACCEPTABLE_ERROR * self.unit;
        let is_pinned = is_pinned && !iterate.y.iter().zip(&nlp.row_is_linear).any(is_loaded);
        let (ceiling, rounding) =
            if is_pinned { (f64::INFINITY, NOISE) } else { (LARGEST_ALLOWANCE * self.slope.max(self.unit), ROUNDING) };
        let (slope, excused) = (self.slope, |terms: f64| smaller(ceiling, rounding * terms));
        let optimality = self.optimality(nlp, iterate, |magnitude, terms| (smaller(slope, magnitude), excused(terms)));
        optimality.max(self.forgone_gain(nlp, iterate, excused)) <= tolerance.max(ACCEPTABLE_ERROR)
    }

    pub fn sum_magnitudes(&mut self, nlp: &Nlp, iterate: &Iterate) {
        update(&mut self.magnitudes, [&iterate.gradient], |_, [slope]| slope.abs());
        let (magnitudes, y) = (&mut self.magnitudes[..], &iterate.y[..]);
        nlp.jacobian.for_each(&iterate.jacobian, |row, variable, slope| magnitudes[variable] += (slope * y[row]).abs());
    }

    /// From a variable's magnitude and rounding, `terms` gives the size of its terms, and how much of its residual is excused.
    #[inline]
    fn optimality(&self, nlp: &Nlp, iterate: &Iterate, terms: impl Fn(f64, f64) -> (f64, f64)) -> f64 {
        // A microcontroller keeps one copy for all callers.
        if IS_SMALL {
            self.optimality_by::<dyn Fn(_, _) -> _>(nlp, iterate, &terms)
        } else {
            self.optimality_by(nlp, iterate, &terms)
        }
    }

    #[inline]
    fn optimality_by<F: Fn(f64, f64) -> (f64, f64) + ?Sized>(&self, nlp: &Nlp, iterate: &Iterate, terms: &F) -> f64 {
        let (per_worth, per_size, unit) = (1.0 / self.worth, 1.0 / (LARGE_VARIABLE * self.total_worth), self.unit);
        let per_force = |variable: usize| 1.0 / larger(unit, terms(self.magnitudes[variable], 0.0).0);
        let lists =
            [&self.lagrangian_gradient, iterate.at.x(), &nlp.lower, &nlp.upper, &self.magnitudes, &self.roundings];
        let mut worst = largest_of(lists, |[residual, x, lower, upper, magnitude, rounding]| {
            let (size, excused) = terms(magnitude, rounding);
            let free = larger(1.0 / larger(unit, size), x.abs() * per_size);
            (residual.abs() - excused) * smaller(free, gap_within([lower, upper], x, residual) * per_worth)
        });
        for row in nlp.inequalities.iter().map(|&row| row as usize) {
            let (y, value) = (iterate.y[row], iterate.at.rows[row]);
            let pressing = y.abs() * gap(nlp, nlp.n + row, value, -y) * per_worth;
            if pressing > worst {
                // A row with no slope pulls on nothing, but its multiplier must still vanish.
                let least = 1.0 / larger(self.unit, self.slope);
                let pulls = nlp.jacobian.row(row, &iterate.jacobian).map(|(j, slope)| slope.abs() * per_force(j));
                worst =
                    larger(worst, smaller(y.abs() * pulls.fold(least * nlp.scales.row_unit(row), larger), pressing));
            }
        }
        worst
    }

    /// What the objective would gain if the bounds that are pressed on, or one equality, held exactly, weighted.
    fn forgone_gain(&self, nlp: &Nlp, iterate: &Iterate, excused: impl Fn(f64) -> f64) -> f64 {
        // A far bound is not what holds a variable: there the residual itself is small, and acts over a typical size.
        let lists =
            [&self.lagrangian_gradient, iterate.at.x(), &nlp.lower, &nlp.upper, &nlp.scales.sizes, &self.roundings];
        let of_bounds = sum_of(lists, |[residual, x, lower, upper, size, rounding]| {
            let gap = gap_within([lower, upper], x, residual);
            if gap <= larger(size, x.abs()) { larger(0.0, residual.abs() - excused(rounding)) * gap } else { 0.0 }
        });
        let lists = [&iterate.y, &iterate.at.rows, &nlp.lower[nlp.n..], &nlp.upper[nlp.n..]];
        let total = of_bounds
            + sum_of(lists, |[y, value, lower, upper]| {
                let gap = gap_within([lower, upper], value, -y);
                if (lower != upper) & (gap <= larger(1.0, value.abs())) { y.abs() * gap } else { 0.0 }
            });
        let largest =
            largest_of(
                lists,
                |[y, value, lower, upper]| {
                    if lower == upper { y.abs() * gap_within([lower, upper], value, -y) } else { 0.0 }
                },
            );
        larger(total / (TOTAL_GAP * self.total_worth), EQUALITY_WEIGHT * largest / self.worth)
    }

    /// The largest `|y| ‖∇c‖` of a row, relative to `‖∇f‖`.
    fn multiplier_growth(&self, nlp: &Nlp, iterate: &Iterate) -> f64 {
        let scale = larger(self.unit, self.slope);
        // A linear row that pins a variable on its bound may pull as hard as it likes, since the bound takes it all.
        let is_free = |&(j, _): &(usize, f64)| {
            let x = iterate.at.w[j];
            gap(nlp, j, x, self.lagrangian_gradient[j]) > NOISE * nlp.scales.size(j, x)
        };
        let weighted = |row: usize| {
            let slope = if nlp.row_is_linear[row] {
                let pulls = nlp.jacobian.row(row, &iterate.jacobian).filter(is_free);
                LINEAR_LENIENCY * pulls.fold(0.0, |largest, (_, slope)| larger(largest, slope.abs()))
            } else {
                // Slopes are scaled to about 1. Where they vanish, as at the corner of `x y = 0`, `y` alone shows it.
                max_norm(&iterate.jacobian[nlp.jacobian.slots(row)]).max(1.0)
            };
            iterate.y[row].abs() * slope
        };
        (0..nlp.m).filter(|&row| iterate.y[row].abs() > scale).map(weighted).fold(0.0, larger) / scale
    }

    /// Whether the multipliers suggest that the gradients of the active rows are dependent.
    pub fn has_large_multipliers(&self, nlp: &Nlp, iterate: &Iterate) -> bool {
        self.multiplier_growth(nlp, iterate) > LARGE_MULTIPLIERS
    }

    /// Whether the multipliers are past certifying anything.
    pub fn has_unbounded_multipliers(&self, nlp: &Nlp, iterate: &Iterate) -> bool {
        let may_be =
            || max_norm(&iterate.y) * max_norm(&iterate.jacobian).max(1.0) > UNBOUNDED_MULTIPLIERS * self.slope;
        self.slope > 0.0
            && max_norm(&iterate.y) > self.slope
            && may_be()
            && self.multiplier_growth(nlp, iterate) > UNBOUNDED_MULTIPLIERS
    }
}

/// The distance to the limit that a positive or negative `force` presses `value` on, less what rounding hides.
#[inline]
pub fn gap(nlp: &Nlp, index: usize, value: f64, force: f64) -> f64 {
    gap_within([nlp.lower[index], nlp.upper[index]], value, force)
}

#[inline(always)]
fn gap_within([lower, upper]: [f64; 2], value: f64, force: f64) -> f64 {
    larger(0.0, if force > 0.0 { value - lower } else { upper - value } - ROUNDING * value.abs())
}
