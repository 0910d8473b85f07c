//! The state that methods advance, in the scaled form of [`Nlp`].

use crate::nlp::{Nlp, Scales};
use crate::tuning::{DIVERGENCE, DWARFED, FAR_OUT};
use crate::vector::{add_scaled, largest_of, max_norm, set_sum, sum_of, update};
use crate::{Failure, Point, Status, Subject};
use inlp_core::platform::IS_SMALL;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A primal point and the model's values there.
pub struct Sample {
    /// `(x, s)`, within its limits.
    pub w: Vec<f64>,
    pub objective: f64,
    /// `c(x)`.
    pub rows: Vec<f64>,
}

impl Sample {
    pub fn new(nlp: &Nlp) -> Self {
        Self { w: vec![0.0; nlp.n + nlp.m], objective: f64::NAN, rows: vec![0.0; nlp.m] }
    }

    #[inline]
    pub fn x(&self) -> &[f64] {
        &self.w[..self.w.len() - self.rows.len()]
    }

    #[inline]
    pub fn slacks(&self) -> &[f64] {
        &self.w[self.w.len() - self.rows.len()..]
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.w.copy_from_slice(&other.w);
        self.objective = other.objective;
        self.rows.copy_from_slice(&other.rows);
    }

    /// `w = from + length step`, projected so that rounding cannot overstep a bound. The values go stale.
    pub fn step_from(&mut self, nlp: &Nlp, from: &[f64], length: f64, step: &[f64]) {
        set_sum(&mut self.w, from, length, step);
        nlp.project(&mut self.w);
    }

    /// Writes `c(x) - s`.
    pub fn residual(&self, out: &mut [f64]) {
        set_sum(out, &self.rows, -1.0, self.slacks());
    }

    /// `‖c(x) - s‖₁`
    pub fn infeasibility(&self) -> f64 {
        sum_of([&self.rows, self.slacks()], |[row, slack]| (row - slack).abs())
    }

    /// Sets each slack to its row's value, or to the limit that the row misses.
    pub fn match_slacks(&mut self, nlp: &Nlp) {
        self.w[nlp.n..].copy_from_slice(&self.rows);
        nlp.project(&mut self.w);
    }

    /// Names the first value that is not finite.
    pub fn not_finite(&self) -> Failure {
        let row = self.rows.iter().position(|value| !value.is_finite());
        Failure::new(Status::NotFinite, "a value is not finite").at(row.map_or(Subject::Objective, Subject::row))
    }
}

/// A primal-dual point with first derivatives. The Lagrangian is `f + yᵀ(c - s) - zᵀgaps`.
///
/// So `y <= 0` on a row at its lower limit, and `y >= 0` on one at its upper limit.
pub struct Iterate {
    pub at: Sample,
    pub y: Vec<f64>,
    /// One for each of [`Nlp::bounds`], never negative. The termination test needs only `x` and `y`.
    pub z: Vec<f64>,
    pub gradient: Vec<f64>,
    /// In the order of [`Nlp::jacobian`].
    pub jacobian: Vec<f64>,
    /// The unscaled derivatives by fixed variables, which only their multipliers need.
    pub fixed_terms: Vec<f64>,
}

impl Iterate {
    pub fn new(nlp: &Nlp) -> Self {
        let entries = nlp.jacobian.entry_count();
        Self {
            at: Sample::new(nlp),
            y: vec![0.0; nlp.m],
            z: per_bound(nlp),
            gradient: vec![0.0; nlp.n],
            jacobian: vec![0.0; entries],
            fixed_terms: Vec::with_capacity(if IS_SMALL && nlp.fixed_variables.is_empty() {
                0
            } else {
                nlp.n + entries
            }),
        }
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.at.copy_from(&other.at);
        self.y.copy_from_slice(&other.y);
        self.z.clone_from(&other.z);
        self.gradient.copy_from_slice(&other.gradient);
        self.jacobian.copy_from_slice(&other.jacobian);
        self.fixed_terms.clone_from(&other.fixed_terms);
    }

    /// Takes first derivatives from the model's units of the variables and the rows to the scaled ones.
    pub fn scale_derivatives(&mut self, nlp: &Nlp) {
        let (factors, units) = (&nlp.scales.rows[..], &nlp.scales.variables[..]);
        if nlp.variables_are_scaled {
            update(&mut self.gradient, [units], |slope, [unit]| slope * unit);
        }
        if nlp.rows_are_scaled || nlp.variables_are_scaled {
            nlp.jacobian.scale(&mut self.jacobian, factors, units);
        }
    }

    /// Writes `∇f + Jᵀy`.
    pub fn lagrangian_gradient(&self, nlp: &Nlp, out: &mut [f64]) {
        out.copy_from_slice(&self.gradient);
        nlp.jacobian.add_transposed_product(&self.jacobian, &self.y, out);
    }

    /// Whether `∇f` is exactly zero, as in a feasibility problem, so that zero multipliers fit.
    pub fn is_level(&self) -> bool {
        self.gradient.iter().all(|&slope| slope == 0.0)
    }

    /// The largest entry of `x`, in sizes.
    pub fn extent(&self, nlp: &Nlp) -> f64 {
        largest_of([self.at.x(), &nlp.scales.sizes], |[x, size]| x.abs() / size)
    }

    /// Whether a variable has left its scale far behind.
    pub fn is_far_out(&self) -> bool {
        max_norm(self.at.x()) > FAR_OUT
    }

    pub fn is_running_off(&self) -> bool {
        self.at.objective <= -DIVERGENCE || max_norm(self.at.x()) >= DIVERGENCE
    }

    /// Whether the objective's terms are far below what the typical sizes led one to expect, and not because its
    /// steepest variable is on the way to a bound.
    pub fn is_dwarfed(&self, nlp: &Nlp) -> bool {
        let (x, mut terms, mut steepest) = (self.at.x(), 0.0, (0, 0.0));
        for (variable, slope) in self.gradient.iter().enumerate() {
            terms += (slope * x[variable]).abs();
            let typical = slope.abs() * nlp.scales.sizes[variable];
            steepest = if typical > steepest.1 { (variable, typical) } else { steepest };
        }
        let (variable, typical) = steepest;
        DWARFED.contains(&(terms / typical))
            && [1.0, -1.0].iter().all(|&side| nlp.room(variable, x[variable], side) > 2.0 * x[variable].abs())
    }

    pub fn clear_multipliers(&mut self, nlp: &Nlp) {
        self.y.fill(0.0);
        self.z.clear();
        self.z.resize(nlp.bounds.len(), 0.0);
    }

    /// Takes the multipliers of a point in the user's units.
    pub fn load_multipliers(&mut self, nlp: &Nlp, point: &Point) {
        let factor = nlp.sense * nlp.scales.objective;
        let finite = |value: f64| if value.is_finite() { value } else { 0.0 };
        update(&mut self.y, [&point.row_multipliers, &nlp.scales.rows], move |_, [y, scale]| {
            finite(-factor * y / scale)
        });
        self.set_bound_multipliers(nlp, |variable| {
            finite(factor * point.bound_multipliers[variable] * nlp.scales.variables[variable])
        });
    }

    /// Sets each `z` to the force that presses on its bound: that of a variable is given, and that of a slack is `-y`.
    pub fn set_bound_multipliers(&mut self, nlp: &Nlp, force: impl Fn(usize) -> f64) {
        self.z.clear();
        self.z.extend(nlp.bounds.pressures(nlp.n, &self.y, force));
    }

    /// Writes the point in the user's units. A bound's multiplier is what is left of the Lagrangian's gradient,
    /// which is found anew unless it is `measured`.
    pub fn store(&self, nlp: &Nlp, measured: Option<&[f64]>, point: &mut Point) {
        let factor = nlp.sense / nlp.scales.objective;
        let Scales { variables: units, rows: scales, .. } = &nlp.scales;
        nlp.unscale_point(self.at.x(), &mut point.x);
        update(&mut point.row_values, [&self.at.rows, scales], |_, [value, scale]| value / scale);
        add_scaled(&mut point.row_values, 1.0, nlp.row_origins());
        update(&mut point.row_multipliers, [&self.y, scales], move |_, [y, scale]| 0.0 - factor * y * scale);
        match measured {
            Some(gradient) => point.bound_multipliers.copy_from_slice(gradient),
            None => self.lagrangian_gradient(nlp, &mut point.bound_multipliers),
        }
        update(&mut point.bound_multipliers, [&nlp.lower, &nlp.upper, units], move |force, [lower, upper, unit]| {
            if (if force > 0.0 { lower } else { upper }).is_finite() { factor * force / unit } else { 0.0 }
        });
        if !nlp.fixed_variables.is_empty() {
            self.store_fixed_multipliers(nlp, point);
        }
    }

    fn store_fixed_multipliers(&self, nlp: &Nlp, point: &mut Point) {
        for (&variable, &term) in nlp.fixed_variables.iter().zip(&self.fixed_terms) {
            point.bound_multipliers[variable as usize] = term;
        }
        for (row, variable, slope) in self.fixed_slopes(nlp) {
            point.bound_multipliers[variable] -= point.row_multipliers[row] * slope;
        }
    }

    /// `(row, variable, slope)` of each Jacobian entry of a fixed variable, in the model's units.
    pub fn fixed_slopes<'a>(&'a self, nlp: &'a Nlp) -> impl Iterator<Item = (usize, usize, f64)> + 'a {
        let entries = nlp.jacobian.entries().filter(|&(_, variable)| nlp.is_fixed(variable));
        self.fixed_terms
            .iter()
            .skip(nlp.fixed_variables.len())
            .zip(entries)
            .map(|(&slope, (row, variable))| (row, variable, slope))
    }
}

/// An empty vector with room for one number for each bound that the problem may come to have. On bare
/// metal, that is those that it has now.
pub fn per_bound(nlp: &Nlp) -> Vec<f64> {
    Vec::with_capacity(if IS_SMALL { nlp.bounds.len() } else { 2 * (nlp.n + nlp.m) })
}
