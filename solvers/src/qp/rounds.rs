//! The search for the right working set: wholesale revisions, then rounds of the method of multipliers.

use super::constraint::Constraint;
use super::{Qp, QpModel};
use crate::nlp::Nlp;
use crate::run::Context;
use crate::vector::{larger, smaller};

/// Wholesale revisions of the working set before the method of multipliers takes over.
const GUESSES: usize = 6;
/// Softness, relative to the objective's own: of the first and of a usual last round, and the least.
const LOOSE: f64 = 1e-2;
pub const TIGHT: f64 = 1e-11;
const TIGHTEST: f64 = 1e-22;
/// From one round to the next. With a larger factor, Newton's method adds constraints only one at a time.
const STIFFENING: f64 = 0.1;
/// After a round of at most this many steps the working set may be final, and a leap in stiffness is tried.
const CALM_STEPS: usize = 2;
const LEAP: f64 = 1e-3;
/// The stretch of a held constraint that a solution may keep, relative to the step.
const STRETCH: f64 = 1e-8;
/// The most in one round. A step that is cut short is still judged by the merit function.
const NEWTON_STEPS: usize = 200;
const LARGEST_LENIENCY: f64 = 1e6;

impl Qp {
    /// Finds the step and the multipliers, or returns `None` if the linear algebra fails or the time is up.
    pub fn solve(&mut self, context: &mut Context<'_>, model: &mut QpModel<'_>) -> Option<()> {
        let convexification = self.shift.convexification;
        self.leniency = 1.0;
        let mut newton_steps = 0;
        if !self.revise_wholesale(context, model)? {
            // Wrong guesses must not leave their convexification behind.
            self.shift.convexification = convexification;
            self.restart();
            newton_steps = self.minimise(context, model)?;
        }
        loop {
            let softness = self.softness;
            if self.has_rigid_equalities && self.rows().iter().any(Constraint::is_overloaded) {
                self.has_rigid_equalities = false;
                self.begin_round(softness);
                if softness <= TIGHT {
                    self.restart();
                }
            } else if softness <= TIGHTEST || softness <= TIGHT && !self.is_stretched() {
                self.settle_on_bounds(context.nlp, model.jacobian);
                return Some(());
            } else {
                if newton_steps <= CALM_STEPS && self.leap(context, model)? {
                    continue;
                }
                self.begin_round(STIFFENING * softness);
            }
            newton_steps = self.minimise(context, model)?;
        }
    }

    /// Tries the working set with far stiffer constraints, and returns whether it is still the right one.
    fn leap(&mut self, context: &mut Context<'_>, model: &mut QpModel<'_>) -> Option<bool> {
        self.begin_round(smaller(TIGHT, LEAP * self.softness));
        let has_landed = self.try_target(context, model)?;
        if !has_landed {
            self.constraints.iter_mut().for_each(|each| each.multiplier = each.estimate);
        }
        Some(has_landed)
    }

    /// Moves to the working set's minimiser if that solves the round, and returns whether it does.
    fn try_target(&mut self, context: &mut Context<'_>, model: &mut QpModel<'_>) -> Option<bool> {
        self.aim(context, model)?;
        let is_solution = self.is_on_target(model);
        if is_solution {
            self.move_by(1.0);
        }
        Some(is_solution)
    }

    /// The primal-dual active-set method. Returns whether it settled.
    fn revise_wholesale(&mut self, context: &mut Context<'_>, model: &mut QpModel<'_>) -> Option<bool> {
        for _ in 0..GUESSES {
            if self.try_target(context, model)? {
                return Some(true);
            }
            self.revise_sides(model);
        }
        Some(false)
    }

    /// Begins the loosest round from the zero step.
    fn restart(&mut self) {
        self.constraints.iter_mut().for_each(|each| (each.value, each.multiplier) = (0.0, each.estimate));
        self.begin_round(LOOSE);
        self.set_sides(|each| each.held_side_at(0.0));
    }

    /// Newton's method on one round's piecewise quadratic. Returns how many steps missed the minimum.
    fn minimise(&mut self, context: &mut Context<'_>, model: &mut QpModel<'_>) -> Option<usize> {
        for newton_step in 0..NEWTON_STEPS {
            if self.try_target(context, model)? {
                return Some(newton_step);
            }
            // A search would stop at each row that is held but far from its limit, whereas the target meets them all.
            let is_far = |each: &Constraint| each.side.is_held() && each.side_at(each.value).is_elastic();
            if newton_step == 0 && self.constraints.iter().any(is_far) {
                self.move_by(1.0);
                self.set_sides(|each| each.side_at(each.value));
            } else if !self.search(model) {
                self.leniency = smaller(2.0 * self.leniency, LARGEST_LENIENCY);
                self.revise_sides(model);
            }
        }
        Some(NEWTON_STEPS)
    }

    /// Takes the multipliers as the estimates.
    pub(super) fn begin_round(&mut self, softness: f64) {
        self.constraints.iter_mut().for_each(|each| each.estimate = each.capped(each.multiplier));
        self.softness = softness;
        self.spread_softness();
    }

    pub(super) fn spread_softness(&mut self) {
        let compliance = self.softness / (self.curvature_scale + self.shift.largest());
        let (bounds, rows) = self.constraints.split_at_mut(self.step.len());
        bounds.iter_mut().for_each(|bound| bound.softness = compliance);
        for row in rows {
            row.softness =
                if self.has_rigid_equalities && row.is_equality() { 0.0 } else { compliance * row.norm * row.norm };
        }
        self.is_factorised = false;
    }

    pub(super) fn target_norm(&self) -> f64 {
        self.constraints[..self.step.len()].iter().fold(0.0, |norm, bound| larger(norm, bound.target.abs()))
    }

    fn is_stretched(&self) -> bool {
        let allowed = STRETCH * self.target_norm();
        let stretch = |each: &Constraint| each.softness * (each.multiplier - each.estimate).abs();
        self.constraints.iter().any(|each| each.side.is_held() && stretch(each) > allowed * each.norm + each.noise)
    }

    /// Takes the stretch out of the bounds, which the step must meet exactly.
    fn settle_on_bounds(&mut self, nlp: &Nlp, jacobian: &[f64]) {
        for (step, bound) in self.step.iter_mut().zip(&self.constraints) {
            *step = if bound.side.is_held() { bound.limit() } else { bound.value };
        }
        self.adopt_step(nlp, jacobian);
    }

    /// Moves `step` within the bounds, and brings the linearised rows to it.
    pub fn adopt_step(&mut self, nlp: &Nlp, jacobian: &[f64]) {
        let (bounds, rows) = self.constraints.split_at_mut(nlp.n);
        for (step, bound) in self.step.iter_mut().zip(bounds) {
            *step = smaller(larger(bound.lower, *step), bound.upper);
            bound.value = *step;
        }
        for (row, constraint) in rows.iter_mut().enumerate() {
            constraint.value = nlp.jacobian.row(row, jacobian).map(|(j, slope)| slope * self.step[j]).sum();
        }
    }
}
