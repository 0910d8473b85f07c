//! Backtracking on the merit function (2.13): steps 6b to 7.

use super::ReducedSpace;
use super::direction::RangeEffect;
use crate::barrier::interior::safeguard_multipliers;
use crate::globalisation::centralised_search::Backtracking;
use crate::globalisation::{CORRECTIONS, VIOLATION_GROWTH};
use crate::nlp::rounding::{ROUNDING, row_magnitude};
use crate::nlp::{Iterate, Nlp};
use crate::run::Context;
use crate::vector::{add_scaled, dot, norm};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A corrected point must keep this share of each gap.
const KEPT_GAP: f64 = 0.01;

impl ReducedSpace {
    /// Moves `w` and `z` by one length, which it returns.
    pub(super) fn search(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        prediction: RangeEffect,
    ) -> Option<f64> {
        let (nlp, mu, penalty) = (context.nlp, self.state.mu, self.state.penalty);
        iterate.at.residual(&mut self.residual);
        let infeasibility = norm(&self.residual);
        self.state.ceiling.get_or_insert(VIOLATION_GROWTH * infeasibility.max(1.0));
        let slope =
            dot(&iterate.gradient, &self.step) + self.centring.slope(&iterate.z, mu) - penalty * prediction.removed;
        let (longest, rounding) = (self.centring.longest_length(&iterate.z, mu), penalty * row_rounding(nlp, iterate));
        let mut search = Backtracking::new(nlp, &iterate.at, &self.step, longest, slope, rounding);
        loop {
            self.trial.step_from(nlp, &iterate.at.w, search.length, &self.step);
            let rise = self.try_point(context, iterate, search.length, infeasibility);
            let is_accepted =
                search.accepts(rise) || rise.is_finite() && self.correct(context, iterate, &search, infeasibility);
            if is_accepted && self.centring.advance(context, iterate, &mut self.trial, search.length) {
                break;
            }
            if !search.shorten(rise) || context.is_out_of_time() {
                return None;
            }
        }
        safeguard_multipliers(&mut iterate.z, &self.centring.gaps, mu);
        (self.state.report, self.state.step_was_level) = (search.report(mu, &self.step), search.is_level());
        Some(search.length)
    }

    /// Evaluates `trial` and returns the merit function's rise, or NaN. Leaves the rows' residual in `residual`.
    fn try_point(&mut self, context: &mut Context<'_>, iterate: &Iterate, length: f64, infeasibility: f64) -> f64 {
        if !context.evaluate(&mut self.trial) {
            return f64::NAN;
        }

        self.trial.residual(&mut self.residual);
        context.nlp.bounds.measure_gaps(&self.trial.w, &mut self.centring.trial_gaps);
        if norm(&self.residual)
            > (VIOLATION_GROWTH * infeasibility.max(1.0)).min(self.state.ceiling.unwrap_or(f64::INFINITY))
        {
            return f64::MAX;
        }
        self.trial.objective - iterate.at.objective
            + self.centring.rise(&iterate.z, self.state.mu, length)
            + self.state.penalty * (norm(&self.residual) - infeasibility)
    }

    /// A good step may be refused only because the rows curve (the Maratos effect). Further range steps, with the
    /// factors at hand, remove what the curvature added. Returns whether that made `trial` acceptable.
    fn correct(
        &mut self,
        context: &mut Context<'_>,
        iterate: &Iterate,
        search: &Backtracking,
        infeasibility: f64,
    ) -> bool {
        let (nlp, mut before) = (context.nlp, f64::INFINITY);

        for _ in 0..CORRECTIONS {
            for ((excess, row), slack) in self.residual.iter_mut().zip(&iterate.at.rows).zip(iterate.at.slacks()) {
                *excess -= (1.0 - search.length) * (row - slack);
            }
            let excess = norm(&self.residual);
            self.space.range_step(&self.residual, &mut self.full);
            let keeps_gaps = (nlp.bounds.sides().zip(&self.centring.trial_gaps))
                .all(|((index, sign), gap)| gap + sign * self.full[index] >= KEPT_GAP * gap);
            let size = norm(&self.full) / (search.length * norm(&self.step));
            if !(keeps_gaps && excess < 0.5 * before && (1e-12..1.0).contains(&size)) {
                return false;
            }
            before = excess;
            add_scaled(&mut self.trial.w, 1.0, &self.full);
            nlp.project(&mut self.trial.w);
            match self.try_point(context, iterate, search.length, infeasibility) {
                rise if search.accepts(rise) => return true,
                rise if rise.is_nan() => return false,
                _ => {}
            }
        }
        false
    }
}

/// The uncertainty of `‖c‖`.
fn row_rounding(nlp: &Nlp, iterate: &Iterate) -> f64 {
    ROUNDING * (0..nlp.m).map(|row| row_magnitude(nlp, iterate, row).powi(2)).sum::<f64>().sqrt()
}
