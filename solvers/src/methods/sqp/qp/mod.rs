//! The elastic quadratic subproblem (Nocedal and Wright, equations 18.11 and 18.12):
//!
//! ```text
//! minimise gᵀd + ½ dᵀ(H + D + δI)d + ν Σ dist(cᵢ + Jᵢd, limits of row i)   with x + d within its bounds
//! ```
//!
//! `D` is a diagonal damping, and `δ` grows until `H + D + δI` is positive definite on each working set that is met.
//!
//! A working set changes only the diagonal of the KKT matrix, so every back end serves. The last working set is tried
//! first and revised wholesale a few times, as in the primal-dual active-set method. If that does not settle, the method
//! of multipliers takes over with ever stiffer constraints, and solves each of its piecewise quadratic problems by
//! Newton steps with exact searches. Constraints are never quite rigid, so dependent ones do no harm.

mod constraint;
mod working_set;

use crate::driver::Context;
use crate::ingredients::linear_system::{Blocks, LinearSystem};
use crate::iterate::Iterate;
use crate::knob;
use crate::nlp::Nlp;
use crate::vector::{dot, larger, max_norm};
use constraint::{Constraint, Side};

/// Wholesale revisions of the working set before the method of multipliers takes over.
const GUESSES: usize = 6;
/// Softness, relative to the objective's own: of the first and of a usual last round of multipliers, and the least.
const LOOSE: f64 = 1e-2;
const TIGHT: f64 = 1e-14;
const RIGID: f64 = 1e-22;
const STIFFENING: f64 = 1e-4;
/// The stretch of a held constraint that a solution may keep, relative to the step.
const STRETCH: f64 = 1e-8;
const NEWTON_STEPS: usize = 200;
const LARGEST_LENIENCY: f64 = 1e6;
const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A variable this close to a bound, relatively, starts in the working set.
const TOUCHING: f64 = 1e-8;

/// What the subproblem borrows.
pub struct Model<'a> {
    pub system: &'a mut LinearSystem,
    pub blocks: Blocks<'a>,
    pub gradient: &'a [f64],
}

pub struct Qp {
    /// `d`, which is within the bounds after a solve.
    pub step: Vec<f64>,
    /// `δ`
    pub convexification: f64,
    last_convexification: f64,
    shift_decay: f64,
    is_first_shift: bool,
    damping: f64,
    /// `D`
    metric: Vec<f64>,
    /// The bounds, then the rows.
    constraints: Vec<Constraint>,
    /// The size of the objective's curvature, which softness is relative to.
    curvature_scale: f64,
    /// How many rounding errors a constraint may be on the wrong side by. It grows while searches get nowhere.
    leniency: f64,
    is_factorised: bool,
    vector: Vec<f64>,
    product: Vec<f64>,
    breakpoints: Vec<f64>,
}

impl Qp {
    pub fn new(nlp: &Nlp) -> Self {
        Self {
            step: vec![0.0; nlp.n],
            convexification: 0.0,
            last_convexification: 0.0,
            shift_decay: 0.0,
            is_first_shift: false,
            damping: 0.0,
            metric: vec![0.0; nlp.n],
            constraints: vec![Constraint::default(); nlp.n + nlp.m],
            curvature_scale: 1.0,
            leniency: 1.0,
            is_factorised: false,
            vector: vec![0.0; nlp.n + nlp.m],
            product: vec![0.0; nlp.n],
            breakpoints: Vec::with_capacity(4 * (nlp.n + nlp.m) + 2),
        }
    }

    /// Reads the working set off an iterate. After a full step it is that of the QP which gave the step.
    pub fn guess_working_set(&mut self, nlp: &Nlp, iterate: &Iterate) {
        self.last_convexification = knob("qfirst", 1e-4);
        self.shift_decay = 0.25;
        let values = iterate.at.x().iter().chain(&iterate.at.rows);
        for (index, (constraint, &value)) in self.constraints.iter_mut().zip(values).enumerate() {
            let y = index.checked_sub(nlp.n).map_or(0.0, |row| iterate.y[row]);
            let touching = TOUCHING * value.abs().max(1.0);
            constraint.multiplier = y;
            constraint.side = if nlp.is_fixed(index) || value - nlp.lower[index] <= touching.max(-y) {
                Side::Lower
            } else if nlp.upper[index] - value <= touching.max(y) {
                Side::Upper
            } else {
                Side::Free
            };
        }
    }

    /// Poses the subproblem at an iterate. `damping` weighs relative changes of `x`, and `elastic_weight` is `ν`.
    pub fn pose(&mut self, nlp: &Nlp, iterate: &Iterate, hessian: &[f64], damping: f64, elastic_weight: f64) {
        let x = iterate.at.x();
        self.damping = damping;
        self.metric
            .iter_mut()
            .zip(x)
            .for_each(|(weight, x)| *weight = 1.0 / larger(1.0, x * x).powf(knob("qmetric", 1.0)));
        self.curvature_scale = max_norm(hessian)
            .max(damping * max_norm(&self.metric))
            .max(max_norm(&iterate.gradient) / max_norm(x).max(1.0));
        for (index, (constraint, &value)) in
            self.constraints.iter_mut().zip(x.iter().chain(&iterate.at.rows)).enumerate()
        {
            (constraint.lower, constraint.upper) = (nlp.lower[index] - value, nlp.upper[index] - value);
            (constraint.norm, constraint.noise, constraint.cap) = (1.0, ROUNDING * value.abs(), f64::INFINITY);
            if let Some(row) = index.checked_sub(nlp.n) {
                (constraint.norm, constraint.cap) = (1e-15, elastic_weight);
                for (variable, slope) in nlp.jacobian.row(row, &iterate.jacobian) {
                    constraint.norm = larger(constraint.norm, slope.abs());
                    constraint.noise += ROUNDING * (slope * x[variable]).abs();
                }
                constraint.multiplier = iterate.y[row];
            }
        }
        self.convexification = 0.0;
        self.begin_round(TIGHT);
    }

    /// Moves each row's linearisation so that it gives `rows` at the step: the second-order correction subproblem.
    pub fn correct_rows(&mut self, nlp: &Nlp, rows: &[f64]) {
        for (index, row) in (nlp.n..).zip(rows) {
            let constraint = &mut self.constraints[index];
            let constant = row - constraint.value;
            (constraint.lower, constraint.upper) = (nlp.lower[index] - constant, nlp.upper[index] - constant);
        }
    }

    /// Finds the step and the multipliers. Returns false if the linear algebra fails or the time is up.
    pub fn solve(&mut self, context: &mut Context<'_>, model: &mut Model<'_>) -> bool {
        self.leniency = 1.0;
        self.find_solution(context, model).is_some()
    }

    fn find_solution(&mut self, context: &mut Context<'_>, model: &mut Model<'_>) -> Option<()> {
        let (mut softness, convexification) = (TIGHT, self.convexification);
        if !self.revise_wholesale(context, model)? {
            (softness, self.convexification) = (knob("qloose", LOOSE), convexification);
            self.restart(softness);
            self.minimise(context, model)?;
        }
        while softness > RIGID && (softness > 2.0 * TIGHT || self.is_stretched()) {
            softness *= STIFFENING;
            self.begin_round(softness);
            self.minimise(context, model)?;
        }
        self.settle_on_bounds(context.nlp, model.blocks.jacobian);
        Some(())
    }

    /// The primal-dual active-set method. Returns whether it settled.
    fn revise_wholesale(&mut self, context: &mut Context<'_>, model: &mut Model<'_>) -> Option<bool> {
        for _ in 0..knob("qguess", GUESSES as f64) as usize {
            self.aim(context, model)?;
            if self.is_on_target(model) {
                self.move_by(1.0);
                return Some(true);
            }
            self.revise_sides(model);
        }
        Some(false)
    }

    /// Newton's method on one round's piecewise quadratic.
    fn minimise(&mut self, context: &mut Context<'_>, model: &mut Model<'_>) -> Option<()> {
        for newton_step in 0..NEWTON_STEPS {
            context.enforce_limits().ok()?;
            self.aim(context, model)?;
            if self.is_on_target(model) {
                self.move_by(1.0);
                return Some(());
            }
            // A search would stop at each row that is held but far from its limit, whereas the target meets them all.
            let is_far = |each: &Constraint| each.side.is_held() && each.side_at(each.value).is_elastic();
            if newton_step == 0 && self.constraints.iter().any(is_far) {
                self.move_by(1.0);
                self.set_sides(|each| each.side_at(each.value));
            } else if !self.search(model) {
                self.leniency = (2.0 * self.leniency).min(LARGEST_LENIENCY);
                self.revise_sides(model);
            }
        }
        if knob("qlog", 0.0) > 0.0 {
            println!("qp cap");
        }
        Some(())
    }

    /// Returns to the zero step, and to the estimates that the subproblem was posed with.
    fn restart(&mut self, softness: f64) {
        self.constraints.iter_mut().for_each(|each| (each.value, each.multiplier) = (0.0, each.estimate));
        self.begin_round(softness);
        self.set_sides(|each| each.side_at(0.0).rigid());
    }

    /// Takes the multipliers as the estimates.
    fn begin_round(&mut self, softness: f64) {
        let compliance = softness / (self.curvature_scale + self.convexification * max_norm(&self.metric));
        for constraint in &mut self.constraints {
            constraint.estimate = constraint.multiplier.max(-constraint.cap).min(constraint.cap);
            constraint.softness = compliance * constraint.norm * constraint.norm;
        }
        self.is_factorised = false;
    }

    fn step_norm(&self) -> f64 {
        self.constraints[..self.step.len()].iter().fold(0.0, |norm, bound| larger(norm, bound.target.abs()))
    }

    fn is_stretched(&self) -> bool {
        let allowed = knob("qstretch", STRETCH) * self.step_norm();
        let stretch = |each: &Constraint| each.softness * (each.multiplier - each.estimate).abs();
        self.constraints.iter().any(|each| each.side.is_held() && stretch(each) > allowed * each.norm + each.noise)
    }

    /// Takes the stretch out of the bounds, which the step must meet exactly.
    fn settle_on_bounds(&mut self, nlp: &Nlp, jacobian: &[f64]) {
        let (bounds, rows) = self.constraints.split_at_mut(nlp.n);
        for (step, bound) in self.step.iter_mut().zip(bounds) {
            *step = if bound.side.is_held() { bound.limit() } else { bound.value.max(bound.lower).min(bound.upper) };
            bound.value = *step;
        }
        for (row, constraint) in rows.iter_mut().enumerate() {
            constraint.value = nlp.jacobian.row(row, jacobian).map(|(j, slope)| slope * self.step[j]).sum();
        }
    }

    fn rows(&self) -> &[Constraint] {
        &self.constraints[self.step.len()..]
    }

    pub fn multipliers(&self) -> impl Iterator<Item = f64> {
        self.rows().iter().map(|row| row.multiplier.max(-row.cap).min(row.cap))
    }

    /// Whether the step leaves a linearised row violated.
    pub fn is_elastic(&self) -> bool {
        self.rows().iter().any(|row| row.side.is_elastic())
    }

    /// The violation of each linearised row before and after the step.
    pub fn violations(&self) -> impl Iterator<Item = (f64, f64)> {
        self.rows().iter().map(|row| (row.violation(0.0), row.violation(row.value)))
    }

    /// The rounding error of each row's value.
    pub fn noise(&self) -> impl Iterator<Item = f64> {
        self.rows().iter().map(|row| if row.side == Side::Free { 0.0 } else { row.noise })
    }

    /// `dᵀ(H + D + δI)d`
    pub fn curvature(&mut self, blocks: Blocks<'_>) -> f64 {
        self.vector[..self.step.len()].copy_from_slice(&self.step);
        self.multiply(blocks);
        dot(&self.step, &self.product)
    }
}
