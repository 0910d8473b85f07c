//! Feasibility restoration: minimises `‖c(x) - s‖₂` within the bounds by a damped interior Newton method.
//!
//! With `r = c - s` and `y = r / ‖r‖`, the gradient is `Aᵀy` and the model Hessian `Σ y ∇²c + AᵀA / ‖r‖`. Its Newton
//! equations are the usual ones with `‖r‖` added to `d`, so the method's own analysis and workspace serve.

use super::hessian_model::HessianModel;
use super::interior::{self, barrier, safeguard_multipliers};
use super::linear_system::{Blocks, Regularisation};
use super::newton::{Equations, Newton, Step};
use crate::driver::{Context, StepReport};
use crate::iterate::{Iterate, Sample, per_bound};
use crate::nlp::{HessianRequest, Nlp};
use crate::termination::{ACCEPTABLE_ERROR, feasibility};
use crate::vector::{add_scaled, dot, max_norm, norm, scale};
use crate::{Failure, Status};
use inlp_core::random::Random;

/// The violation is at a minimum once a step promises less than this share of it.
const STATIONARY: f64 = 1e-8;
/// How much the barrier may hold the first steps back, as a share of the violation.
const FIRST_BARRIER_SHARE: f64 = 0.03;
const FIRST_DAMPING: f64 = 1e-3;
const SMALLEST_DAMPING: f64 = 1e-30;
const DAMPING_DECAY: f64 = 0.3;
const LARGEST_DAMPING_GROWTH: f64 = 1e3;
const ARMIJO: f64 = 1e-2;
/// A step that leaves more than this share of the violation brings in the rows' curvature.
const SLOW_CONVERGENCE: f64 = 0.8;
const BACKTRACKS: usize = 30;
/// How often a stationary point that may be a saddle of the violation is left at random.
const NUDGES: usize = 2;

/// How a restoration ended, short of a failure.
#[derive(Clone, Copy, Debug)]
pub enum Restored {
    /// The iterate suits the caller, or is as feasible as it can be made. It has not been checked or differentiated.
    Moved(StepReport),
    /// The termination test passed on the way.
    Solved(Status),
}

/// What a restoration borrows from its method.
pub struct Tools<'a> {
    pub newton: &'a mut Newton,
    /// The model that `newton` was built for. Only an exact one is used, and it is left stale.
    pub hessian: Option<&'a mut HessianModel>,
    pub step: &'a mut Step,
    pub trial: &'a mut Sample,
}

pub struct Restoration {
    mu: f64,
    /// The Levenberg-Marquardt weight on relative changes of `x`.
    damping: f64,
    /// Gauss-Newton steps serve while they converge fast; the rows' curvature matters where they do not.
    uses_curvature: bool,
    nudges: usize,
    gradient: Vec<f64>,
    zeros: Vec<f64>,
    trial_gaps: Vec<f64>,
}

impl Restoration {
    pub fn new(nlp: &Nlp) -> Self {
        let (gradient, zeros) = (vec![0.0; nlp.n], vec![0.0; nlp.m]);
        Self { mu: 0.0, damping: 0.0, uses_curvature: false, nudges: 0, gradient, zeros, trial_gaps: per_bound(nlp) }
    }

    /// Prepares a restoration from an iterate that is strictly inside its bounds.
    pub fn begin(&mut self, nlp: &Nlp, iterate: &mut Iterate, newton: &mut Newton) {
        interior::reset_slacks(nlp, &mut iterate.at, 1.0);
        iterate.at.residual(&mut iterate.y);
        self.mu = FIRST_BARRIER_SHARE * norm(&iterate.y) / nlp.bounds.len().max(1) as f64;
        (self.damping, self.uses_curvature, self.nudges) = (FIRST_DAMPING, false, 0);
        newton.move_to(nlp, &iterate.at.w);
        iterate.z.clear();
        iterate.z.extend(newton.gaps.iter().map(|gap| (self.mu / gap).min(1.0)));
    }

    /// Steps until `suffices` a point, and fails with `Infeasible` at a local minimum of the violation.
    /// After an interruption it may be called again to go on. It leaves `y` zero.
    pub fn run(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        mut tools: Tools<'_>,
        suffices: &mut dyn FnMut(&Sample) -> bool,
    ) -> Result<Restored, Failure> {
        let result = self.iterate(context, iterate, &mut tools, suffices);
        if !matches!(result, Ok(Restored::Solved(_))) {
            iterate.y.fill(0.0);
        }
        result
    }

    fn iterate(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        tools: &mut Tools<'_>,
        suffices: &mut dyn FnMut(&Sample) -> bool,
    ) -> Result<Restored, Failure> {
        let mut violation = self.linearise(context, iterate, tools)?;
        loop {
            let report = match self.advance(context, iterate, tools, violation) {
                Some(report) if suffices(&iterate.at) => return Ok(Restored::Moved(report)),
                Some(report) => report,
                None if feasibility(context.nlp, &iterate.at.rows)
                    <= context.options.tolerance.max(ACCEPTABLE_ERROR) =>
                {
                    return Ok(Restored::Moved(StepReport { restoring: true, ..StepReport::default() }));
                }
                None if self.nudge(context, iterate, tools) => StepReport { restoring: true, ..StepReport::default() },
                None => return Err(context.infeasible(&iterate.at)),
            };
            violation = self.linearise(context, iterate, tools)?;
            if let Some(status) = context.check(iterate, &report)? {
                return Ok(Restored::Solved(status));
            }
        }
    }

    /// Sets `y = r / ‖r‖`, differentiates, and returns `‖r‖`.
    fn linearise(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        tools: &mut Tools<'_>,
    ) -> Result<f64, Failure> {
        iterate.at.residual(&mut iterate.y);
        let violation = norm(&iterate.y).max(f64::MIN_POSITIVE);
        scale(&mut iterate.y, 1.0 / violation);
        let model = tools.hessian.as_deref_mut().filter(|model| self.uses_curvature && model.exact().is_some());
        context.differentiate(
            iterate,
            model.map(|model| HessianRequest { values: &mut model.values, with_objective: false }),
        )?;
        self.gradient.fill(0.0);
        context.nlp.jacobian.add_transposed_product(&iterate.jacobian, &iterate.y, &mut self.gradient);
        tools.newton.move_to(context.nlp, &iterate.at.w);
        Ok(violation)
    }

    /// Takes one step, or returns `None` at a stationary point.
    fn advance(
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
        for _ in 0..BACKTRACKS {
            let is_centred = interior::fraction_to_boundary(&iterate.z, &tools.step.z, 1.0) == 1.0;
            let is_damped = self.damping > SMALLEST_DAMPING && self.damping_term(iterate, tools.step) >= -0.1 * slope;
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

    fn damping_term(&self, iterate: &Iterate, step: &Step) -> f64 {
        self.damping * relative_size(iterate.at.x(), &step.w)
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
        newton.solve(context, equations, tools.step);
        let (dx, ds) = tools.step.w.split_at(nlp.n);
        let slope = dot(&self.gradient, dx) - dot(&iterate.y, ds) + self.mu * newton.barrier_slope(nlp, tools.step);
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
        let (nlp, Tools { newton, step, trial, .. }) = (context.nlp, tools);
        let (longest, dual_length) = step.lengths(&newton.gaps, &iterate.z, 0.99);
        let mut length = longest;
        let merit = violation + self.mu * barrier(&nlp.bounds, &newton.gaps);
        self.trial_gaps.resize(nlp.bounds.len(), 0.0);
        for trials in 1..=BACKTRACKS {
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
            length *= if trials < 5 { 0.5 } else { 0.1 };
        }
        None
    }

    /// Leaves a stationary point that curves downward or is flat, as that of `x y = 5` at the origin.
    fn nudge(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, tools: &mut Tools<'_>) -> bool {
        let is_minimum =
            self.uses_curvature && tools.newton.system.regularisation.primal == 0.0 && self.damping > SMALLEST_DAMPING;
        if self.nudges == NUDGES || is_minimum {
            return false;
        }
        let (nlp, nudges) = (context.nlp, self.nudges + 1);
        tools.trial.copy_from(&iterate.at);
        interior::nudge(nlp, &mut tools.trial.w[..nlp.n], 1e-2, &mut Random::new(nudges as u64));
        if !context.evaluate(tools.trial) {
            return false;
        }
        core::mem::swap(&mut iterate.at, tools.trial);
        self.begin(nlp, iterate, tools.newton);
        (self.nudges, self.uses_curvature) = (nudges, true);
        true
    }
}

/// The square of the norm that the damping weighs.
fn relative_size(x: &[f64], step: &[f64]) -> f64 {
    x.iter().zip(step).map(|(x, dx)| dx * dx / (x * x).max(1.0)).sum()
}
