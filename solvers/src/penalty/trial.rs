//! The ratio test (18.48), with a second-order correction, and the radius.

use super::{PenaltyRegion, Program};
use crate::globalisation::{LEAST_RATIO, POOR_RATIO, TRIALS};
use crate::nlp::{Iterate, Sample};
use crate::run::{Context, StepReport};
use crate::vector::{max_norm, set_sum};

/// Above this ratio the radius grows to a multiple of the step's reach. After a poor step it shrinks to a share.
const GOOD_RATIO: f64 = 0.7;
const GROWTH: f64 = 2.0;
const SHRINKAGE: f64 = 0.4;
const LARGEST_RADIUS: f64 = 1e2;

/// How a method finds its steps. Each is left in the region's subproblem.
pub trait Proposer {
    /// Finds a step within the radius that lowers the model, and sets the region's `y`.
    fn propose(&mut self, region: &mut PenaltyRegion, context: &mut Context<'_>, iterate: &Iterate) -> Option<()>;

    /// Finds the step again, now that the subproblem's rows have been moved to their values at its end.
    fn correct(&mut self, _: &mut PenaltyRegion, _: &mut Context<'_>, _: &Iterate) -> Option<()> {
        None
    }

    /// The values of the problem that the iterate belongs to, and whether they are finite.
    fn evaluate(&mut self, context: &mut Context<'_>, sample: &mut Sample) -> bool {
        context.evaluate(sample)
    }

    /// Forgets all steps so far.
    fn reset(&mut self) {}

    /// Learns what became of a step of this reach.
    fn observe(&mut self, _reach: f64, _is_accepted: bool) {}
}

/// A step that passed the ratio test. Its end waits in the region's `trial`.
#[derive(Clone, Copy)]
pub struct Passed {
    /// The share of the violation that it removes from the linearised rows.
    pub progress: f64,
    /// `q(0) - q(p)`
    pub predicted: f64,
    /// Whether that is lost in rounding.
    pub is_level: bool,
}

impl PenaltyRegion {
    /// Shrinks the region until a step is accepted, or returns `None` if none is.
    pub fn find_step(
        &mut self,
        context: &mut Context<'_>,
        iterate: &Iterate,
        proposer: &mut impl Proposer,
    ) -> Option<Passed> {
        for trials in 1..=TRIALS {
            proposer.propose(self, context, iterate)?;
            let (predicted, noise) = (self.predicted(iterate, Program::Quadratic), self.noise(iterate));
            let (reach, (before, after)) = (self.qp.reach(&self.qp.step), self.qp.total_violations());
            let progress = if after <= context.options.tolerance { 1.0 } else { 1.0 - after / before };
            let from = self.merit.value(&iterate.at);
            // Where both reductions are rounding, the ratio is near 1.
            let slack = noise + f64::MIN_POSITIVE;
            let ratio_at = |value: f64| (from - value + 2.0 * slack) / (predicted.max(0.0) + slack);
            let mut ratio = ratio_at(self.try_step(context, iterate, proposer));
            let rows_curve = ratio < GOOD_RATIO && self.trial.infeasibility() > after;
            let corrected = if rows_curve { self.try_correction(context, iterate, proposer) } else { None };
            ratio = corrected.map_or(ratio, ratio_at);
            self.update_radius(ratio, reach);
            proposer.observe(reach, ratio >= LEAST_RATIO);
            if ratio >= LEAST_RATIO {
                self.record(ratio, trials, corrected.is_some());
                return Some(Passed { progress, predicted, is_level: predicted <= noise });
            }
            if self.radius < f64::EPSILON || context.is_out_of_time() {
                break;
            }
        }
        None
    }

    /// `φ` at the end of the step, or NaN where the model is not finite.
    fn try_step(&mut self, context: &mut Context<'_>, iterate: &Iterate, proposer: &mut impl Proposer) -> f64 {
        let x = &mut self.trial.w[..context.nlp.n];
        set_sum(x, iterate.at.x(), 1.0, &self.qp.step);
        context.nlp.project(x);
        let is_finite = proposer.evaluate(context, &mut self.trial);
        self.trial.match_slacks(context.nlp);
        if is_finite { self.merit.value(&self.trial) } else { f64::NAN }
    }

    /// Tries the step that allows for the rows' curvature (the Maratos effect). If `φ` is lower there, returns it and
    /// replaces the trial point.
    fn try_correction(
        &mut self,
        context: &mut Context<'_>,
        iterate: &Iterate,
        proposer: &mut impl Proposer,
    ) -> Option<f64> {
        self.qp.correct_rows(context.nlp, &self.trial.rows);
        proposer.correct(self, context, iterate)?;
        self.kept.copy_from(&self.trial);
        let value = self.try_step(context, iterate, proposer);
        if value < self.merit.value(&self.kept) {
            return Some(value);
        }
        core::mem::swap(&mut self.trial, &mut self.kept);
        None
    }

    fn update_radius(&mut self, ratio: f64, reach: f64) {
        if ratio >= GOOD_RATIO {
            self.radius = self.radius.max(GROWTH * reach).min(LARGEST_RADIUS);
        } else if ratio < POOR_RATIO || ratio.is_nan() {
            self.radius = SHRINKAGE * reach.min(self.radius);
        }
    }

    fn record(&mut self, ratio: f64, trials: usize, is_corrected: bool) {
        self.report = StepReport {
            norm: max_norm(&self.qp.step),
            regularisation: self.weight,
            dual_length: self.radius,
            primal_length: ratio,
            kind: if self.qp.is_elastic() { Some('e') } else { is_corrected.then_some('c') },
            trials,
            ..StepReport::default()
        };
    }
}
