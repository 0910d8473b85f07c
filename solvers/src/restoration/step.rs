//! One damped Newton step on the violation, and the search along it.

use super::{Restoration, SMALLEST_DAMPING};
use crate::barrier::interior::{self, barrier, safeguard_multipliers};
use crate::globalisation::{ARMIJO, STATIONARY, TRIALS};
use crate::newton::{Blocks, Equations, Regularisation, Tools};
use crate::nlp::Iterate;
use crate::run::{Context, StepReport};
use crate::tuning::{DAMPING_DECAY, LARGEST_DAMPING_GROWTH, SLOW_CONVERGENCE};
use crate::vector::{add_scaled, dot, max_norm, norm};

impl Restoration {
    /// Takes one step, or returns `None` at a stationary point.
    pub(super) fn advance(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        tools: &mut Tools<'_>,
        violation: f64,
    ) -> Option<StepReport> {
        let bound_count = context.nlp.bounds.len().max(1) as f64;
        let final_mu = 0.1 * STATIONARY * violation / bound_count;
        self.mu = self.mu.min(0.1 * violation / bound_count).max(final_mu);
        // A feeble step proves nothing while the barrier or the damping holds it back, so each is eased in turn.
        let mut slope = self.direction(context, iterate, tools, violation)?;
        for _ in 0..TRIALS {
            let is_centred = interior::fraction_to_boundary(&iterate.z, &self.step.z, 1.0) == 1.0;
            let is_damped = self.damping > SMALLEST_DAMPING && self.damping_term(iterate) >= -0.1 * slope;
            if -slope <= 1e-3 * violation && is_damped {
                self.damping *= if -slope <= STATIONARY * violation { 1e-4 } else { 0.1 };
            } else if -slope <= self.mu * bound_count && self.mu > final_mu {
                self.mu = (0.1 * self.mu).max(final_mu);
            } else if -slope <= STATIONARY * violation && is_centred {
                return None;
            } else {
                break;
            }
            slope = self.direction(context, iterate, tools, violation)?;
            if -slope > STATIONARY * violation && is_damped {
                break;
            }
        }
        self.search(context, iterate, tools, violation, slope)
    }

    fn damping_term(&self, iterate: &Iterate) -> f64 {
        self.damping * relative_size(iterate.at.x(), &self.step.w)
    }

    /// Computes the step, and returns the slope of `‖r‖ + mu barrier` along it.
    fn direction(
        &mut self,
        context: &mut Context<'_>,
        iterate: &Iterate,
        tools: &mut Tools<'_>,
        violation: f64,
    ) -> Option<f64> {
        let (nlp, newton) = (context.nlp, &mut *tools.newton);
        self.promise = f64::INFINITY;
        newton.assemble(nlp, &iterate.z);
        let (primal, dual) = newton.system.diagonal.split_at_mut(nlp.n);
        primal.iter_mut().zip(iterate.at.x()).for_each(|(entry, x)| *entry += self.damping / (x * x).max(1.0));
        dual.iter_mut().for_each(|entry| *entry += violation);
        let hessian = tools.hessian.as_deref().filter(|model| self.uses_curvature && model.exact().is_some());
        let blocks = Blocks { hessian, jacobian: &iterate.jacobian };
        if !newton.system.factor(context, blocks, self.mu, Regularisation::default()) {
            return None;
        }
        newton.aim_at(nlp, self.mu);
        let equations =
            Equations { blocks, gradient: &self.gradient, residual: &self.zeros, y: &iterate.y, z: &iterate.z };
        newton.solve(context, equations, &mut self.step);
        let (dx, ds) = self.step.w.split_at(nlp.n);
        let slope = dot(&self.gradient, dx) - dot(&iterate.y, ds) + self.mu * newton.barrier_slope(nlp, &self.step);
        self.promise = slope.abs();
        // A step off a very near bound has a barrier slope that its logarithm never delivers.
        slope.is_finite().then_some(slope.max(-violation))
    }

    /// Backtracks to the Armijo condition, and adapts the damping to how far it had to.
    fn search(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        tools: &mut Tools<'_>,
        violation: f64,
        slope: f64,
    ) -> Option<StepReport> {
        let (nlp, newton, step, trial) = (context.nlp, &*tools.newton, &mut self.step, &mut self.trial);
        let (longest, dual_length) = step.lengths(&newton.gaps, &iterate.z, 0.99);
        let mut length = longest;
        let merit = violation + self.mu * barrier(&nlp.bounds, &newton.gaps);
        self.trial_gaps.resize(nlp.bounds.len(), 0.0);
        for trials in 1..=TRIALS {
            trial.step_from(nlp, &iterate.at.w, length, &step.w);
            if context.evaluate(trial) {
                interior::reset_slacks(nlp, trial, 1.0);
                nlp.bounds.measure_gaps(&trial.w, &mut self.trial_gaps);
                trial.residual(&mut step.y);
                let reached = norm(&step.y);
                if reached + self.mu * barrier(&nlp.bounds, &self.trial_gaps)
                    <= merit + ARMIJO * length * slope + 1e-15 * merit.abs()
                {
                    core::mem::swap(&mut iterate.at, trial);
                    add_scaled(&mut iterate.z, dual_length, &step.z);
                    safeguard_multipliers(&mut iterate.z, &self.trial_gaps, self.mu);
                    // The damping that would have given the accepted length by itself.
                    let size = relative_size(&trial.w[..nlp.n], &step.w);
                    let fitting = self.damping - (longest / length - 1.0) * slope / size;
                    self.damping = if trials == 1 {
                        DAMPING_DECAY * self.damping
                    } else {
                        fitting.min(LARGEST_DAMPING_GROWTH * self.damping.max(1e-8))
                    };
                    self.uses_curvature = reached > SLOW_CONVERGENCE * violation;
                    let (mu, norm, regularisation) =
                        (self.mu, max_norm(&step.w), self.damping + newton.system.regularisation.primal);
                    // The barrier may ask for a step that raises the violation, and that is no sign of a minimum.
                    let is_level = (1.0 - 1e-14..1.0 + STATIONARY).contains(&(reached / violation));
                    return (!is_level || !context.is_stuck()).then_some(StepReport {
                        mu,
                        norm,
                        regularisation,
                        dual_length,
                        primal_length: length,
                        kind: None,
                        trials,
                        restoring: true,
                    });
                }
            }
            if context.is_out_of_time() {
                break;
            }
            length *= if trials < 5 { 0.5 } else { 0.1 };
        }
        None
    }
}

/// The square of the norm that the damping weighs.
fn relative_size(x: &[f64], step: &[f64]) -> f64 {
    x.iter().zip(step).map(|(x, dx)| dx * dx / (x * x).max(1.0)).sum()
}
