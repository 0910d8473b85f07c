//! The minimiser for one working set, and the move toward it.

use super::constraint::{Constraint, Side};
use super::{Qp, QpModel, ROUNDING};
use crate::kkt::Inertia;
use crate::newton::Regularisation;
use crate::run::Context;
use crate::vector::{all_finite, dot, larger, max_norm};

/// How much softer than a held row one outside the working set is: enough that it pulls on nothing.
const RELEASED: f64 = 1e45;

impl Qp {
    /// Sets each constraint's target and multiplier. It solves for their changes from the held limits and the
    /// estimates, so that no stiff term enters the right side.
    pub(super) fn aim(&mut self, context: &mut Context<'_>, model: &mut QpModel<'_>) -> Option<()> {
        let (nlp, n) = (context.nlp, context.nlp.n);
        if context.is_out_of_time() {
            return None;
        }
        if !self.is_factorised {
            self.factorise(context, model)?;
        }
        for (entry, bound) in self.vector.iter_mut().zip(&mut self.constraints[..n]) {
            bound.target = if bound.side.is_held() { bound.limit() } else { 0.0 };
            *entry = bound.target;
        }
        self.multiply(model.hessian);
        let (bounds, rows) = self.constraints.split_at(n);
        let (primal, dual) = self.vector.split_at_mut(n);
        for (row, (right, constraint)) in dual.iter_mut().zip(rows).enumerate() {
            let (multiplier, mut value) = (constraint.resting_multiplier(), 0.0);
            for (variable, slope) in nlp.jacobian.row(row, model.jacobian) {
                self.product[variable] += slope * multiplier;
                value += slope * primal[variable];
            }
            *right = if constraint.side.is_held() { constraint.limit() - value } else { 0.0 };
        }
        for ((right, bound), (slope, product)) in
            primal.iter_mut().zip(bounds).zip(model.gradient.iter().zip(&self.product))
        {
            *right = -(slope + product + bound.resting_multiplier());
        }
        model.system.solve(context, model.blocks(), self.vector.split_at_mut(n));
        let (bounds, rows) = self.constraints.split_at_mut(n);
        let (primal, dual) = self.vector.split_at_mut(n);
        for (bound, change) in bounds.iter_mut().zip(primal.iter_mut()) {
            bound.multiplier = if bound.side.is_held() { bound.estimate + *change / bound.softness } else { 0.0 };
            bound.target += *change;
            *change = bound.target;
        }
        for (row, (constraint, change)) in rows.iter_mut().zip(dual).enumerate() {
            constraint.multiplier = constraint.resting_multiplier();
            if constraint.side.is_held() {
                constraint.multiplier += *change;
                constraint.target = constraint.limit() + constraint.softness * *change;
            } else {
                constraint.target = nlp.jacobian.row(row, model.jacobian).map(|(j, a)| a * primal[j]).sum();
            }
        }
        all_finite(&self.vector).then_some(())
    }

    /// Factorises with about the least shift, from the present one up, that gives the inertia of a minimiser.
    fn factorise(&mut self, context: &mut Context<'_>, model: &mut QpModel<'_>) -> Option<()> {
        loop {
            self.fill_diagonal(&mut model.system.diagonal);
            match model.system.factor_with(context, model.blocks(), Regularisation::default()) {
                Inertia::Correct => break,
                Inertia::Singular if self.has_rigid_equalities => {
                    self.has_rigid_equalities = false;
                    self.spread_softness();
                }
                _ if context.is_out_of_time() => return None,
                _ => self.shift.raise()?,
            }
        }
        self.shift.accept();
        self.is_factorised = true;
        Some(())
    }

    fn fill_diagonal(&self, diagonal: &mut [f64]) {
        let (primal, dual) = diagonal.split_at_mut(self.step.len());
        for ((entry, bound), shift) in primal.iter_mut().zip(&self.constraints).zip(self.shift.diagonal()) {
            *entry = if bound.side.is_held() { shift + 1.0 / bound.softness } else { shift };
        }
        for (entry, row) in dual.iter_mut().zip(self.rows()) {
            *entry = if row.side.is_held() { row.softness } else { RELEASED * row.softness };
        }
    }

    /// Takes out of the multipliers `y` what the shift added to them. Left in, that would feed back through the Hessian
    /// into a larger shift.
    pub fn unshift_multipliers(&mut self, context: &mut Context<'_>, model: &mut QpModel<'_>, y: &mut [f64]) {
        if !self.is_factorised || y.is_empty() {
            return;
        }
        self.vector.fill(0.0);
        self.shift.multiply(&self.step, &mut self.vector);
        model.system.solve_roughly(context, model.blocks(), self.vector.split_at_mut(self.step.len()));
        for ((y, row), change) in y.iter_mut().zip(self.rows()).zip(&self.vector[self.step.len()..]) {
            if row.side.is_held() && change.is_finite() {
                *y = row.admissible(*y + change);
            }
        }
    }

    fn side_rule(&self, model: &QpModel<'_>) -> impl Fn(&Constraint) -> Side + use<> {
        let forces = self.constraints.iter().map(|each| (each.multiplier * each.norm).abs());
        let error = self.leniency * ROUNDING;
        let (reach, pull) = (16.0 * error * self.target_norm(), error * forces.fold(max_norm(model.gradient), larger));
        move |constraint| constraint.wanted_side(reach, pull)
    }

    /// Whether the target lies on the sides that it was computed for, and so is the minimiser.
    pub(super) fn is_on_target(&self, model: &QpModel<'_>) -> bool {
        let wanted = self.side_rule(model);
        self.constraints.iter().all(|constraint| wanted(constraint) == constraint.side)
    }

    pub(super) fn revise_sides(&mut self, model: &QpModel<'_>) {
        self.set_sides(self.side_rule(model));
    }

    /// Returns whether any side changed.
    pub(super) fn set_sides(&mut self, rule: impl Fn(&Constraint) -> Side) -> bool {
        let mut has_changed = false;
        for constraint in &mut self.constraints {
            let side = rule(constraint);
            has_changed |= side != core::mem::replace(&mut constraint.side, side);
        }
        self.is_factorised &= !has_changed;
        has_changed
    }

    pub(super) fn move_by(&mut self, length: f64) {
        self.constraints.iter_mut().for_each(|each| each.value = along(each, length));
    }

    /// Moves to the minimum on the way to the target and takes the sides there. Returns whether any changed.
    pub(super) fn search(&mut self, model: &QpModel<'_>) -> bool {
        let n = self.step.len();
        for ((direction, step), bound) in self.vector.iter_mut().zip(&mut self.step).zip(&self.constraints) {
            (*direction, *step) = (bound.target - bound.value, bound.value);
        }
        self.multiply(model.hessian);
        let first_slope = dot(model.gradient, &self.vector[..n]) + dot(&self.step, &self.product);
        let curvature = dot(&self.vector[..n], &self.product);
        self.collect_breakpoints();
        let slope = |length: f64| {
            let forces =
                self.constraints.iter().map(|each| each.force(along(each, length)) * (each.target - each.value));
            first_slope + length * curvature + forces.sum::<f64>()
        };
        // The slope is linear between breakpoints, so bisection over them finds the piece on which it turns positive.
        let (mut first, mut last) = (0, self.breakpoints.len() - 1);
        while last - first > 1 {
            let middle = first.midpoint(last);
            if slope(self.breakpoints[middle]) < 0.0 { first = middle } else { last = middle }
        }
        let (from, to) = (self.breakpoints[first], self.breakpoints[last]);
        let (falling, rising) = (slope(from).min(0.0), slope(to));
        let share = if rising > 0.0 { falling / (falling - rising) } else { 1.0 };
        let has_changed = self.set_sides(|each| each.side_at(along(each, from.midpoint(to))));
        self.move_by(from + share * (to - from));
        has_changed
    }

    fn collect_breakpoints(&mut self) {
        self.breakpoints.clear();
        self.breakpoints.extend([0.0, 1.0]);
        for constraint in &self.constraints {
            let lengths =
                constraint.kinks().map(|kink| (kink - constraint.value) / (constraint.target - constraint.value));
            self.breakpoints.extend(lengths.into_iter().filter(|&length| length > 0.0 && length < 1.0));
        }
        self.breakpoints.sort_unstable_by(f64::total_cmp);
    }
}

fn along(constraint: &Constraint, length: f64) -> f64 {
    if length == 1.0 { constraint.target } else { constraint.value + length * (constraint.target - constraint.value) }
}
