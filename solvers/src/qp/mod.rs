//! The elastic quadratic subproblem (Nocedal and Wright, equations 18.11 and 18.12):
//!
//! ```text
//! minimise gᵀd + ½ dᵀ(H + shift)d + ν Σ dist(cᵢ + Jᵢd, limits of row i)   with x + d within its bounds
//! ```
//!
//! A working set changes only the diagonal of the KKT matrix, so every back end serves. The last working set is tried
//! first and revised wholesale a few times, as in the primal-dual active-set method. If that does not settle, the
//! method of multipliers takes over with ever stiffer constraints, and solves each of its piecewise quadratic problems
//! by Newton steps with exact searches. Constraints are never quite rigid, so dependent ones do no harm.

mod constraint;
mod merit;
mod region;
mod rounds;
mod shift;
mod working_set;

use crate::hessian::HessianModel;
use crate::newton::{Blocks, LinearSystem};
use crate::nlp::rounding::ROUNDING;
use crate::nlp::{Iterate, Nlp};
use crate::run::Context;
use crate::vector::{dot, larger, max_norm};
use constraint::{Constraint, Side};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
pub use merit::PenaltyFunction;
pub use shift::Shift;

/// A constraint this close to a limit, relatively, starts in the working set.
const TOUCHING: f64 = 1e-8;
/// The norm that a row with no gradient is given, so that it is still soft.
const SMALLEST_NORM: f64 = 1e-15;

/// The least damping, relative to the error.
const LEAST_DAMPING: f64 = 1e-8;

/// A damping that bounds the step where the objective is linear, and vanishes at a solution.
pub fn least_damping(context: &Context<'_>) -> f64 {
    LEAST_DAMPING * context.nlp.scales.objective_unit * context.residuals().error().min(1.0)
}

/// What the subproblem borrows.
pub struct QpModel<'a> {
    system: &'a mut LinearSystem,
    /// `None` makes it a linear program.
    hessian: Option<&'a HessianModel>,
    jacobian: &'a [f64],
    gradient: &'a [f64],
}

impl<'a> QpModel<'a> {
    pub fn new(system: &'a mut LinearSystem, hessian: Option<&'a HessianModel>, iterate: &'a Iterate) -> Self {
        Self { system, hessian, jacobian: &iterate.jacobian, gradient: &iterate.gradient }
    }

    fn blocks(&self) -> Blocks<'a> {
        Blocks { hessian: self.hessian, jacobian: self.jacobian }
    }
}

pub struct Qp {
    /// `d`, which is within the bounds after a solve.
    pub step: Vec<f64>,
    pub shift: Shift,
    /// The bounds, then the rows.
    constraints: Vec<Constraint>,
    /// The size of the objective's curvature, and the constraints' softness relative to it.
    curvature_scale: f64,
    softness: f64,
    /// The Riccati recursion needs equalities with no softness. They have none until they prove dependent or must yield.
    has_rigid_equalities: bool,
    prefers_rigid_equalities: bool,
    /// How many rounding errors a constraint may be on the wrong side by. It grows while searches get nowhere.
    leniency: f64,
    is_factorised: bool,
    vector: Vec<f64>,
    product: Vec<f64>,
    breakpoints: Vec<f64>,
}

impl Qp {
    pub fn new(nlp: &Nlp, prefers_rigid_equalities: bool) -> Self {
        Self {
            step: vec![0.0; nlp.n],
            shift: Shift::new(nlp.n),
            constraints: vec![Constraint::default(); nlp.n + nlp.m],
            curvature_scale: 1.0,
            softness: 0.0,
            has_rigid_equalities: false,
            prefers_rigid_equalities,
            leniency: 1.0,
            is_factorised: false,
            vector: vec![0.0; nlp.n + nlp.m],
            product: vec![0.0; nlp.n],
            breakpoints: Vec::with_capacity(4 * (nlp.n + nlp.m) + 2),
        }
    }

    /// Reads the working set off an iterate. After a full step it is that of the QP which gave the step.
    pub fn guess_working_set(&mut self, nlp: &Nlp, iterate: &Iterate) {
        let values = iterate.at.x().iter().chain(&iterate.at.rows);
        for (index, (constraint, &value)) in self.constraints.iter_mut().zip(values).enumerate() {
            let y = index.checked_sub(nlp.n).map_or(0.0, |row| iterate.y[row]);
            let touching = TOUCHING * larger(1.0, value.abs());
            constraint.multiplier = y;
            constraint.side = if nlp.is_fixed(index) || value - nlp.lower[index] <= larger(touching, -y) {
                Side::Lower
            } else if nlp.upper[index] - value <= larger(touching, y) {
                Side::Upper
            } else {
                Side::Free
            };
        }
    }

    /// Poses the subproblem at an iterate. `weight` gives each row's `ν`: what a unit of its violation costs.
    pub fn pose(&mut self, nlp: &Nlp, iterate: &Iterate, hessian: &[f64], damping: f64, weight: impl Fn(usize) -> f64) {
        let x = iterate.at.x();
        self.shift.begin(x, damping);
        self.curvature_scale = max_norm(hessian).max(max_norm(&iterate.gradient) / max_norm(x).max(1.0));
        let values = x.iter().chain(&iterate.at.rows).zip(nlp.lower.iter().zip(&nlp.upper));
        for (constraint, (value, (lower, upper))) in self.constraints.iter_mut().zip(values) {
            (constraint.lower, constraint.upper) = (lower - value, upper - value);
            (constraint.norm, constraint.noise, constraint.cap) = (1.0, ROUNDING * value.abs(), f64::INFINITY);
        }
        for (row, (constraint, &y)) in self.constraints[nlp.n..].iter_mut().zip(&iterate.y).enumerate() {
            let (norm, terms) =
                nlp.jacobian.row(row, &iterate.jacobian).fold((SMALLEST_NORM, 0.0), |sums, (j, slope)| {
                    (larger(sums.0, slope.abs()), sums.1 + (slope * x[j]).abs())
                });
            (constraint.norm, constraint.multiplier) = (norm, y);
            constraint.cap = weight(row);
            constraint.noise += ROUNDING * terms;
        }
        self.has_rigid_equalities = self.prefers_rigid_equalities && !self.is_elastic();
        self.begin_round(rounds::TIGHT);
    }

    /// Moves each row's linearisation so that it gives `rows` at the step: the second-order correction subproblem.
    pub fn correct_rows(&mut self, nlp: &Nlp, rows: &[f64]) {
        for (index, row) in (nlp.n..).zip(rows) {
            let constraint = &mut self.constraints[index];
            let constant = row - constraint.value;
            (constraint.lower, constraint.upper) = (nlp.lower[index] - constant, nlp.upper[index] - constant);
        }
    }

    fn rows(&self) -> &[Constraint] {
        &self.constraints[self.step.len()..]
    }

    pub fn multipliers(&self) -> impl Iterator<Item = f64> {
        self.rows().iter().map(|row| row.capped(row.multiplier))
    }

    /// Whether the step leaves a linearised row violated.
    pub fn is_elastic(&self) -> bool {
        self.rows().iter().any(|row| row.side.is_elastic())
    }

    /// The violation of each linearised row before and after the step.
    pub fn violations(&self) -> impl Iterator<Item = (f64, f64)> {
        self.rows().iter().map(|row| (row.violation(0.0), row.violation(row.value)))
    }

    /// The l1 violation of the linearised rows before and after the step.
    pub fn total_violations(&self) -> (f64, f64) {
        self.violations().fold((0.0, 0.0), |sums, row| (sums.0 + row.0, sums.1 + row.1))
    }

    /// The share of the violation that the step removes from the linearised rows. It is 1 if they hold.
    pub fn progress(&self, tolerance: f64) -> f64 {
        let (before, after) = self.total_violations();
        let is_met = !self.is_elastic() || after <= 0.1 * tolerance;
        if is_met { 1.0 } else { 1.0 - after / before.max(f64::MIN_POSITIVE) }
    }

    /// The rounding error of each row's violation.
    pub fn noise(&self) -> impl Iterator<Item = f64> {
        self.rows().iter().map(|row| if row.side == Side::Free { 0.0 } else { row.noise })
    }

    /// `dᵀ(H + shift)d`
    pub fn curvature(&mut self, hessian: &HessianModel) -> f64 {
        self.vector[..self.step.len()].copy_from_slice(&self.step);
        self.multiply(Some(hessian));
        dot(&self.step, &self.product)
    }

    /// `dᵀH d`
    pub fn own_curvature(&mut self, hessian: &HessianModel) -> f64 {
        self.product.fill(0.0);
        hessian.add_product(&self.step, &mut self.product);
        dot(&self.step, &self.product)
    }

    /// Writes `(H + shift) v` to `product`, where `v` is the head of `vector`.
    fn multiply(&mut self, hessian: Option<&HessianModel>) {
        let v = &self.vector[..self.step.len()];
        self.shift.multiply(v, &mut self.product);
        if let Some(hessian) = hessian.filter(|_| max_norm(v) > 0.0) {
            hessian.add_product(v, &mut self.product);
        }
    }
}
