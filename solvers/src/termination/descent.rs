//! The searches for a lower point beside a stationary one. Each leaves what it finds in the probe's trial point.

use super::Termination;
use super::balance;
use super::probe::Height;
use crate::methods::Algorithm;
use crate::nlp::rounding::NOISE;
use crate::nlp::{Iterate, Sample};
use crate::residuals::largest_allowance;
use crate::run::Context;
use crate::tuning::{AIMED_FALLS, CURVED_REACH, DECADES, FLAT_REACH, PREDICTED_SHARES, TIP_REACH};
use crate::vector::dot;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

impl Termination {
    /// At the tip of a cone the derivatives are exactly zero, and yet the objective falls at once.
    pub(super) fn is_on_tip(&mut self, context: &mut Context<'_>, iterate: &Iterate, method: &dyn Algorithm) -> bool {
        let (nlp, gradient) = (context.nlp, context.lagrangian_gradient());
        let has_no_slope = |j: usize| gradient[j] == 0.0 && iterate.gradient[j] == 0.0 && !nlp.is_fixed(j);
        if !(0..nlp.n).any(has_no_slope) {
            return false;
        }
        self.probe.aim_at_random(nlp, iterate.at.x(), has_no_slope);
        self.probe.visit(context, method, &iterate.at, TIP_REACH)
            && compare(context, &iterate.at, &self.probe.trial) == Height::Lower
    }

    /// Follows the slopes that have been too faint to move their variables, which may be far larger than they seem.
    pub(super) fn follow_unopposed(
        &mut self,
        context: &mut Context<'_>,
        iterate: &Iterate,
        method: &dyn Algorithm,
    ) -> bool {
        let (nlp, first_order) = (context.nlp, &context.first_order);
        for (j, (entry, &x)) in self.probe.direction.iter_mut().zip(iterate.at.x()).enumerate() {
            let is_unopposed = balance::is_unopposed(nlp, first_order, j, x, self.first_slopes[j]);
            *entry =
                if is_unopposed { -nlp.scales.size(j, x).copysign(first_order.lagrangian_gradient[j]) } else { 0.0 };
        }
        if !self.probe.normalise(nlp, iterate.at.x()) {
            return false;
        }
        let mut heights = (0..=2 * DECADES).map(|half_decades| {
            let is_finite = self.probe.visit(context, method, &iterate.at, 10_f64.powf(0.5 * f64::from(half_decades)));
            if is_finite { compare(context, &iterate.at, &self.probe.trial) } else { Height::Higher }
        });
        heights.find(|&height| height != Height::Level) == Some(Height::Lower)
    }

    /// Looks along the probe for a lower point: one where the Lagrangian falls as this negative `curvature` predicts, or
    /// else a feasible one with a better objective.
    pub(super) fn descend(
        &mut self,
        context: &mut Context<'_>,
        iterate: &Iterate,
        method: &dyn Algorithm,
        curvature: f64,
    ) -> bool {
        let at = &iterate.at;
        let (rounding, noise) = (NOISE * at.objective.abs(), noise(context, at));
        // A run that has come back to the level that it left was misled by an infeasible trial point.
        let has_come_back = at.objective >= self.escaped_from - noise;
        if has_come_back && curvature >= 0.0 || !self.probe.normalise(context.nlp, at.x()) {
            return false;
        }
        let (least_gain, least) =
            (self.least_gain, self.least_gain.max(context.options.tolerance * context.first_order.unit));
        let lagrangian = |sample: &Sample| sample.objective + dot(&iterate.y, &sample.rows);
        let (before, slope) = (lagrangian(at), dot(context.lagrangian_gradient(), &self.probe.direction).abs());
        let falls = |_: &Context<'_>, trial: &Sample, length: f64| {
            let (change, predicted) = (lagrangian(trial) - before, 0.5 * curvature * length * length);
            let is_clear = change < -NOISE * before.abs() - rounding - 2.0 * slope * length - least;
            if is_clear && PREDICTED_SHARES.contains(&(change / predicted)) { Height::Lower } else { Height::Higher }
        };
        let improves = |context: &Context<'_>, trial: &Sample, _: f64| match compare(context, at, trial) {
            Height::Lower if at.objective - trial.objective < least_gain => Height::Level,
            height => height,
        };
        let length_for = |fall: f64| (fall / -curvature).sqrt();
        let length =
            CURVED_REACH.min(length_for(AIMED_FALLS.1)).max(length_for(AIMED_FALLS.0 * context.first_order.unit));
        let is_curved = curvature < 0.0 && !has_come_back && length < 10_f64.powi(DECADES);
        // A spread that was measured on a plateau says nothing of how far off its edge is.
        let scales = &context.nlp.scales;
        let magnitudes = self.probe.direction.iter().zip(at.x()).enumerate().filter(|_| scales.has_origins());
        let to_zero = magnitudes
            .map(|(j, (change, &x))| change.abs() * scales.magnitude(j, x) / scales.size(j, x).powi(2))
            .fold(0.0, f64::max);
        let is_found = is_curved && self.probe.find_lower(context, method, at, length, falls)
            || self.probe.find_lower(context, method, at, FLAT_REACH, improves)
            || to_zero > 1.0 && self.probe.find_lower(context, method, at, FLAT_REACH * to_zero, improves);
        if is_found {
            self.escaped_from = at.objective;
        }
        is_found
    }
}

/// The fall of the objective that rounding, or the barrier that a solution keeps, may explain.
fn noise(context: &Context<'_>, at: &Sample) -> f64 {
    NOISE * at.objective.abs()
        + context.objective_resolution()
        + 2.0 * context.first_order.objective_error(context.options.tolerance)
}

fn compare(context: &Context<'_>, at: &Sample, trial: &Sample) -> Height {
    if !context.is_feasible(trial) {
        return Height::Off(context.feasibility(trial) / largest_allowance(context.options.tolerance));
    }
    let (change, noise) = (trial.objective - at.objective, noise(context, at));
    if change > noise { Height::Off(change / noise) } else { Height::of(change, noise) }
}
