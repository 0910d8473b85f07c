//! The line searches of f- and h-iterations, and what follows an accepted step.

use super::Funnel;
use super::direction::Kind;
use crate::barrier::interior::{barrier, boundary_fraction, safeguard_multipliers};
use crate::barrier::model::{length_within, reset_slacks};
use crate::globalisation::{ARMIJO, TRIALS};
use crate::methods::Stride;
use crate::nlp::rounding::NOISE;
use crate::nlp::{Iterate, Nlp};
use crate::run::{Context, StepReport};
use crate::vector::{add_scaled, dot, max_norm, norm};

/// `κ_h` and `κ̄_h` of (28).
const NARROWING: f64 = 0.9;
const OLD_VIOLATION_SHARE: f64 = 0.5;

impl Funnel {
    /// Steps 5 to 8 of Algorithm 3. Leaves the accepted point in `trial`, and returns its violation.
    pub(super) fn search(&mut self, context: &mut Context<'_>, iterate: &Iterate, kind: Kind) -> Option<(f64, Stride)> {
        let (nlp, mu) = (context.nlp, self.barrier.mu);
        let objective = iterate.at.objective + mu * barrier(&nlp.bounds, &self.model.gaps);
        let noise = self.model.objective_noise + NOISE * objective.abs();
        let (slope, fraction) = (dot(&self.model.gradient, &self.step), boundary_fraction(mu));
        let mut length = length_within(nlp, self.model.gaps.iter().map(|gap| fraction * gap), &self.step);
        for trials in 1..=TRIALS {
            if let Some((reached, violation)) = self.try_length(context, iterate, length) {
                let is_acceptable = match kind {
                    Kind::Objective => {
                        reached <= objective + ARMIJO * length * slope + noise
                            && violation <= self.state.width + self.model.violation_noise
                    }
                    Kind::Violation => self.lowers_violation(nlp, iterate, length, violation),
                };
                if is_acceptable {
                    let is_level = kind == Kind::Objective && -length * slope <= noise;
                    self.record(kind, length, trials);
                    return Some((violation, Stride::of(length, is_level)));
                }
            }
            if context.is_out_of_time() {
                break;
            }
            length *= 0.5;
        }
        None
    }

    /// The barrier objective and the violation at `trial`, or `None` where the model is not finite.
    fn try_length(&mut self, context: &mut Context<'_>, iterate: &Iterate, length: f64) -> Option<(f64, f64)> {
        let nlp = context.nlp;
        self.trial.step_from(nlp, &iterate.at.w, length, &self.step);
        context.evaluate(&mut self.trial).then_some(())?;
        reset_slacks(nlp, &mut self.trial, 1.0);
        self.trial_gaps.resize(nlp.bounds.len(), 0.0);
        nlp.bounds.measure_gaps(&self.trial.w, &mut self.trial_gaps);
        self.trial.residual(&mut self.rows);
        Some((self.trial.objective + self.barrier.mu * barrier(&nlp.bounds, &self.trial_gaps), norm(&self.rows)))
    }

    /// Condition (25).
    fn lowers_violation(&mut self, nlp: &Nlp, iterate: &Iterate, length: f64, violation: f64) -> bool {
        let linearised = self.model.linearised(nlp, &iterate.jacobian, length, &self.step, &mut self.rows);
        violation <= (1.0 - ARMIJO) * self.model.violation + ARMIJO * linearised + self.model.violation_noise
    }

    fn record(&mut self, kind: Kind, length: f64, trials: usize) {
        self.barrier.report = StepReport {
            mu: self.barrier.mu,
            norm: max_norm(&self.step),
            regularisation: self.tangential_system.newton.system.regularisation.primal,
            dual_length: 1.0,
            primal_length: length,
            kind: Some(if kind == Kind::Objective { 'f' } else { 'h' }),
            trials,
            restoring: false,
        };
    }

    /// The estimates (21) and (26), and the reset (27).
    pub(super) fn update_multipliers(&self, nlp: &Nlp, iterate: &mut Iterate) {
        let mu = self.barrier.mu;
        add_scaled(&mut iterate.y, 1.0, &self.tangential_system.solution.y);
        for (((index, sign), gap), z) in nlp.bounds.sides().zip(&self.model.gaps).zip(&mut iterate.z) {
            *z = (mu - *z * sign * self.step[index]) / gap;
        }
        safeguard_multipliers(&mut iterate.z, &self.trial_gaps, mu);
    }

    /// Equation (28), for a step that ends at this violation.
    pub(super) fn narrow_funnel(&mut self, kind: Kind, violation: f64) {
        let width = self.state.width;
        if kind == Kind::Violation {
            let between = OLD_VIOLATION_SHARE * self.model.violation + (1.0 - OLD_VIOLATION_SHARE) * violation;
            self.state.width = between.max(NARROWING * width).min(width);
        }
        #[cfg(test)]
        super::tests::RECORDS.with_borrow_mut(|records| {
            let (widths, violations) = ([width, self.state.width], [self.model.violation, violation]);
            records.push(super::tests::Record { mu: self.barrier.mu, kind, widths, violations });
        });
    }
}
