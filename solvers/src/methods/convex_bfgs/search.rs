//! Backtracking on the merit function `ψ` of (3.18), with `τ = 1`: step 3 of Algorithm A_mu.

use super::ConvexBfgs;
use crate::globalisation::centralised_search::Backtracking;
use crate::nlp::Iterate;
use crate::run::Context;
use crate::vector::dot;

/// A trial point must keep this share of each gap's linear prediction. Steps from one that is pressed against a
/// curved limit would be tiny.
const KEPT_GAP: f64 = 0.1;
/// A step creeps if curved limits leave it less than this share of the length that their linearisations allow.
const CREEPING_SHARE: f64 = 0.2;

impl ConvexBfgs {
    /// Moves `x`, `s` and `z` by one length, which it returns.
    pub(super) fn search(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Option<f64> {
        let (nlp, mu) = (context.nlp, self.state.mu);
        let penalty = self.state.penalty * self.shifts.excess();
        let slope = dot(&iterate.gradient, &self.step) + self.centring.slope(&iterate.z, mu) - penalty;
        let longest = self.centring.longest_length(&iterate.z, mu);
        let mut search = Backtracking::new(nlp, &iterate.at, &self.step, longest, slope, 0.0);
        let mut inside = longest;
        loop {
            // The penalty term falls linearly along the step.
            let rise = self.try_length(context, iterate, search.length) - search.length * penalty;
            if search.accepts(rise) && self.centring.advance(context, iterate, &mut self.trial, search.length) {
                break;
            }
            if !search.shorten(rise) || context.is_out_of_time() {
                return None;
            }
            if rise.is_nan() {
                inside = search.length;
            }
        }
        let is_creeping = inside < CREEPING_SHARE * longest && search.length == inside;
        self.state.creeping_steps = if is_creeping { self.state.creeping_steps + 1 } else { 0 };
        iterate.at.match_slacks(nlp);
        self.shifts.advance(search.length);
        self.shifts.measure_equalities(nlp, &iterate.at.rows, context.options.tolerance);
        (self.state.report, self.state.step_was_level) = (search.report(mu, &self.step), search.is_level());
        Some(search.length)
    }

    /// The rise of `ψ` without its penalty term, or NaN outside its domain, where the objective is left alone.
    fn try_length(&mut self, context: &mut Context<'_>, iterate: &Iterate, length: f64) -> f64 {
        let Self { centring, shifts, trial, .. } = self;
        let nlp = context.nlp;
        trial.step_from(nlp, &iterate.at.w, length, &self.step);
        nlp.bounds.measure_gaps(&trial.w, &mut centring.trial_gaps);
        let is_inside = context.evaluate_if(trial, |rows| {
            shifts.measure_gaps(nlp, rows, length, &mut centring.trial_gaps);
            let mut gaps = centring.trial_gaps.iter().zip(centring.gaps.iter().zip(&centring.gap_steps));
            gaps.all(|(reached, (gap, step))| *reached > KEPT_GAP * gap.min(gap + length * step))
        });
        if is_inside {
            trial.objective - iterate.at.objective + centring.rise(&iterate.z, self.state.mu, length)
        } else {
            f64::NAN
        }
    }
}
