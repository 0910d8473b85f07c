//! Feasibility restoration: minimises `‖c(x) - s‖₂` within the bounds by a damped interior Newton method.
//!
//! With `r = c - s` and `y = r / ‖r‖`, the gradient is `Aᵀy` and the model Hessian `Σ y ∇²c + AᵀA / ‖r‖`. Its Newton
//! equations are the usual ones with `‖r‖` added to `d`, so the method's own analysis and workspace serve.

mod step;

use super::hessian_model::HessianModel;
use super::interior;
use super::newton::{Newton, Step};
use crate::driver::{Context, StepReport};
use crate::iterate::{Iterate, Sample, per_bound};
use crate::nlp::{HessianRequest, Nlp};
use crate::vector::{norm, scale};
use crate::{Failure, Status};
use inlp_core::random::Random;

/// How much the barrier may hold the first steps back, as a share of the violation.
const FIRST_BARRIER_SHARE: f64 = 0.03;
const FIRST_DAMPING: f64 = 1e-3;
/// The share of the infeasibility that a restoration leaves, unless its method has a filter to say when it is enough.
pub const RESTORED_SHARE: f64 = 0.1;
const SMALLEST_DAMPING: f64 = 1e-30;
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
    /// While one is under way, the infeasibility to get below.
    goal: Option<f64>,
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
        Self {
            goal: None,
            mu: 0.0,
            damping: 0.0,
            uses_curvature: false,
            nudges: 0,
            gradient,
            zeros,
            trial_gaps: per_bound(nlp),
        }
    }

    /// The infeasibility to get below, from [`Self::begin`] until [`Self::run`] ends other than by a failure.
    pub fn goal(&self) -> Option<f64> {
        self.goal
    }

    pub fn is_under_way(&self) -> bool {
        self.goal.is_some()
    }

    /// Forgets an interrupted restoration.
    pub fn abandon(&mut self) {
        self.goal = None;
    }

    /// Prepares a restoration from an iterate that is strictly inside its bounds.
    pub fn begin(&mut self, nlp: &Nlp, iterate: &mut Iterate, newton: &mut Newton, goal: f64) {
        self.goal = Some(goal);
        self.restart(nlp, iterate, newton);
    }

    fn restart(&mut self, nlp: &Nlp, iterate: &mut Iterate, newton: &mut Newton) {
        interior::reset_slacks(nlp, &mut iterate.at, 1.0);
        iterate.at.residual(&mut iterate.y);
        self.mu = FIRST_BARRIER_SHARE * norm(&iterate.y) / nlp.bounds.len().max(1) as f64;
        (self.damping, self.uses_curvature, self.nudges) = (FIRST_DAMPING, false, 0);
        newton.move_to(nlp, &iterate.at.w);
        iterate.z.clear();
        iterate.z.extend(newton.gaps.iter().map(|gap| (self.mu / gap).min(1.0)));
    }

    /// Steps until the goal is met at a point that the caller `admits`, and fails with `Infeasible` at a local minimum
    /// of the violation. After an interruption it may be called again to go on. It leaves `y` zero.
    pub fn run(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        mut tools: Tools<'_>,
        admits: &mut dyn FnMut(&Sample) -> bool,
    ) -> Result<Restored, Failure> {
        let result = self.iterate(context, iterate, &mut tools, admits);
        if result.is_ok() {
            self.goal = None;
        }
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
        admits: &mut dyn FnMut(&Sample) -> bool,
    ) -> Result<Restored, Failure> {
        let mut violation = self.linearise(context, iterate, tools)?;
        loop {
            let step = self.advance(context, iterate, tools, violation);
            if step.is_none() {
                context.enforce_limits()?;
            }
            let report = match step {
                Some(report) if self.meets_goal(&iterate.at) && admits(&iterate.at) => {
                    return Ok(Restored::Moved(report));
                }
                Some(report) => report,
                None if context.is_feasible(&iterate.at) => {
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

    fn meets_goal(&self, at: &Sample) -> bool {
        self.goal.is_none_or(|goal| at.infeasibility() <= goal)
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
        self.restart(nlp, iterate, tools.newton);
        (self.nudges, self.uses_curvature) = (nudges, true);
        true
    }
}
