//! Backtracking on `P + ν ‖c - s‖₂`, with second-order corrections.

use super::PrimalBarrier;
use crate::barrier::interior::{barrier, fraction_to_boundary};
use crate::barrier::model::reset_slacks;
use crate::globalisation::centralised_search::Backtracking;
use crate::globalisation::{CORRECTIONS, FEASIBILITY_SHARE, VIOLATION_GROWTH};
use crate::nlp::{Iterate, Nlp};
use crate::run::{Context, StepReport};
use crate::vector::{dot, norm, set_sum};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Where the objective is level no multiplier calls for a penalty, and yet the search must see the rows.
const LEAST_PENALTY: f64 = 0.1;

impl PrimalBarrier {
    /// Leaves the accepted point in `trial`, and returns the step's length. No gap loses more than this `fraction`.
    pub(super) fn search(&mut self, context: &mut Context<'_>, iterate: &Iterate, fraction: f64) -> Option<f64> {
        let (nlp, slope) = (context.nlp, self.choose_penalty(context.nlp, iterate));
        let longest = fraction_to_boundary(&self.model.gaps, &self.step.gaps, fraction);
        let rounding = self.model.objective_noise + self.penalty * self.model.violation_noise;
        let mut search = Backtracking::new(nlp, &iterate.at, &self.step.w, longest, slope, rounding);
        let mut length = longest;
        loop {
            let rise = self.rise_at(context, iterate, length);
            if search.accepts(rise) {
                break;
            }
            if search.trials == 1
                && nlp.linear_rows.len() < nlp.m
                && rise.is_finite()
                && let Some(corrected) = self.correct(context, iterate, &search, fraction)
            {
                length = corrected;
                break;
            }
            if !search.shorten(rise) || context.is_out_of_time() {
                return None;
            }
            length = search.length;
        }
        let regularisation = self.newton.system.regularisation.primal;
        self.barrier.report = StepReport { regularisation, ..search.report(self.barrier.mu, &self.step.w) };
        self.step_was_level = search.is_level();
        Some(length)
    }

    /// Raises `ν` until the step descends (18.36), or lowers it half way. Returns the merit function's slope.
    fn choose_penalty(&mut self, nlp: &Nlp, iterate: &Iterate) -> f64 {
        let step = &self.step.w;
        let gain = self.model.violation - self.model.linearised(nlp, &iterate.jacobian, 1.0, step, &mut self.rows);
        self.model.multiply(&self.hessian, step, &mut self.product);
        let slope = dot(&self.model.gradient, step);
        let cost = slope + 0.5 * dot(step, &self.product).max(0.0);
        set_sum(&mut self.rows, &iterate.y, 1.0, &self.step.y);
        let descent = if gain > self.model.violation_noise { cost / ((1.0 - FEASIBILITY_SHARE) * gain) } else { 0.0 };
        let needed = descent.max(norm(&self.rows)).max(LEAST_PENALTY * nlp.scales.objective_unit);
        self.penalty = needed.max(self.penalty.midpoint(needed));
        slope - self.penalty * gain
    }

    /// Evaluates `trial` and returns the merit function's rise, or NaN.
    fn rise_at(&mut self, context: &mut Context<'_>, iterate: &Iterate, length: f64) -> f64 {
        let (nlp, mu) = (context.nlp, self.barrier.mu);
        self.trial.step_from(nlp, &iterate.at.w, length, &self.step.w);
        if !context.evaluate(&mut self.trial) {
            return f64::NAN;
        }
        reset_slacks(nlp, &mut self.trial, mu / self.penalty.max(mu));
        self.trial_gaps.resize(nlp.bounds.len(), 0.0);
        nlp.bounds.measure_gaps(&self.trial.w, &mut self.trial_gaps);
        let violation =
            self.trial.rows.iter().zip(self.trial.slacks()).map(|(c, s)| (c - s).powi(2)).sum::<f64>().sqrt();
        if violation > VIOLATION_GROWTH * self.model.violation.max(1.0) {
            return f64::NAN;
        }
        let barrier_rise = barrier(&nlp.bounds, &self.trial_gaps) - barrier(&nlp.bounds, &self.model.gaps);
        self.trial.objective - iterate.at.objective
            + mu * barrier_rise
            + self.penalty * (violation - self.model.violation)
    }

    /// Solves again for the residual that the rows' curvature leaves, and returns the length of a step that is then
    /// accepted. Otherwise the Newton step is put back.
    fn correct(
        &mut self,
        context: &mut Context<'_>,
        iterate: &Iterate,
        search: &Backtracking,
        fraction: f64,
    ) -> Option<f64> {
        let (n, mut length) = (context.nlp.n, search.length);
        self.rows.copy_from_slice(&self.model.residual);
        for correction in 1..=CORRECTIONS {
            // The slacks are those of the step, before any reset.
            for (row, (residual, value)) in self.rows.iter_mut().zip(&self.trial.rows).enumerate() {
                let slack = iterate.at.w[n + row] + length * self.step.w[n + row];
                *residual += (value - slack - (1.0 - length) * self.model.residual[row]) / length;
            }
            if correction == 1 {
                core::mem::swap(&mut self.step, &mut self.kept);
            }
            let is_finite = self.solve(context, iterate);
            length = fraction_to_boundary(&self.model.gaps, &self.step.gaps, fraction).min(search.length);
            let rise = if is_finite { self.rise_at(context, iterate, length) } else { f64::NAN };
            if search.accepts(rise) {
                return Some(length);
            }
            if rise.is_nan() || correction == CORRECTIONS {
                core::mem::swap(&mut self.step, &mut self.kept);
                break;
            }
        }
        None
    }
}
