//! Feasibility restoration: minimises `‖c(x) - s‖₂` within the bounds by a damped interior Newton method.
//!
//! With `r = c - s` and `y = r / ‖r‖`, the gradient is `Aᵀy` and the model Hessian `Σ y ∇²c + AᵀA / ‖r‖`. Its Newton
//! equations are the usual ones with `‖r‖` added to `d`, so the method's own analysis and workspace serve.

mod step;

use crate::Failure;
use crate::barrier::interior;
use crate::newton::{Newton, Step, Tools};
use crate::nlp::{HessianRequest, Iterate, Nlp, ObjectiveHessian, Sample, per_bound};
use crate::run::{Context, StepReport};
use crate::tuning::{COLD_MARGIN, FIRST_BARRIER_SHARE, FIRST_DAMPING, NEARLY_STATIONARY, SMALLEST_DAMPING};
use crate::vector::{norm, scale};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// What one step came to.
pub enum Restoring {
    /// The iterate has moved, and has not been differentiated.
    Moved { report: StepReport, meets_goal: bool, share_left: f64 },
    /// No step was taken.
    Stopped(Halt),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Halt {
    /// The Newton step promises next to nothing, and the violation curves upward.
    Minimum,
    /// It promises next to nothing.
    Stationary,
    /// Steps gain little, and the linearised rows cannot be met anywhere near. Only the driver concludes this.
    OutOfReach,
    /// It promises what no trial point delivers, as at a kink, or it could not be computed.
    Blocked,
}

pub struct Restoration {
    /// While one is under way, the infeasibility to get below.
    goal: Option<f64>,
    mu: f64,
    /// The Levenberg-Marquardt weight on relative changes of `x`.
    damping: f64,
    /// Gauss-Newton steps serve while they converge fast; the rows' curvature matters where they do not.
    uses_curvature: bool,
    /// `‖r‖`, while the derivatives are those of the violation at the iterate.
    violation: Option<f64>,
    /// What the latest Newton step would take off the violation.
    promise: f64,
    gradient: Vec<f64>,
    zeros: Vec<f64>,
    step: Step,
    trial: Sample,
    trial_gaps: Vec<f64>,
}

impl Restoration {
    pub fn new(nlp: &Nlp) -> Self {
        Self {
            goal: None,
            mu: 0.0,
            damping: 0.0,
            uses_curvature: false,
            violation: None,
            promise: 0.0,
            gradient: vec![0.0; nlp.n],
            zeros: vec![0.0; nlp.m],
            step: Step::new(nlp),
            trial: Sample::new(nlp),
            trial_gaps: per_bound(nlp),
        }
    }

    /// Its room, for use between runs: a step, a point, a number for each variable and one for each bound.
    pub fn lend(&mut self) -> (&mut Step, &mut Sample, &mut [f64], &mut Vec<f64>) {
        (&mut self.step, &mut self.trial, &mut self.gradient, &mut self.trial_gaps)
    }

    pub fn is_under_way(&self) -> bool {
        self.goal.is_some()
    }

    pub fn abandon(&mut self) {
        self.goal = None;
    }

    /// For when something else has differentiated the iterate.
    pub fn forget_derivatives(&mut self) {
        self.violation = None;
    }

    /// Prepares to leave no more than this share  of the infeasibility.
    pub fn begin(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, newton: &mut Newton, share: f64) {
        self.goal = Some(share * iterate.at.infeasibility());
        self.start_over(context, iterate, newton);
        self.uses_curvature = false;
    }

    /// Begins again toward the same goal. Entries that lie on a bound are moved inside.
    pub fn start_over(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, newton: &mut Newton) {
        let nlp = context.nlp;
        let margin = (COLD_MARGIN * iterate.at.infeasibility() / nlp.m as f64).clamp(1e-14, COLD_MARGIN);
        self.trial.copy_from(&iterate.at);
        interior::leave_bounds(nlp, &mut self.trial.w, margin);
        if self.trial.x() == iterate.at.x() || context.evaluate(&mut self.trial) {
            core::mem::swap(&mut iterate.at, &mut self.trial);
        }
        interior::reset_slacks(nlp, &mut iterate.at, 1.0);
        iterate.at.residual(&mut iterate.y);
        self.mu = FIRST_BARRIER_SHARE * norm(&iterate.y) / nlp.bounds.len().max(1) as f64;
        (self.damping, self.uses_curvature, self.violation) = (FIRST_DAMPING, true, None);
        newton.move_to(nlp, &iterate.at.w);
        iterate.z.clear();
        iterate.z.extend(newton.gaps.iter().map(|gap| (self.mu / gap).min(1.0)));
    }

    pub fn step(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        tools: &mut Tools<'_>,
    ) -> Result<Restoring, Failure> {
        if self.violation.is_none() {
            self.linearise(context, iterate, tools)?;
        }
        let violation = self.violation.take().expect("it was just linearised");
        if let Some(report) = self.advance(context, iterate, tools, violation) {
            iterate.at.residual(&mut self.step.y);
            return Ok(Restoring::Moved {
                report,
                share_left: norm(&self.step.y) / violation,
                meets_goal: self.goal.is_none_or(|goal| iterate.at.infeasibility() <= goal),
            });
        }
        context.enforce_limits()?;
        let curves_upward = self.uses_curvature && tools.newton.system.regularisation.primal == 0.0;
        Ok(Restoring::Stopped(match self.promise <= NEARLY_STATIONARY * violation {
            true if curves_upward && self.damping > SMALLEST_DAMPING => Halt::Minimum,
            true => Halt::Stationary,
            false => Halt::Blocked,
        }))
    }

    /// Sets `y = r / ‖r‖` and differentiates. An exact Hessian model is left without the objective's part.
    pub fn linearise(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        tools: &mut Tools<'_>,
    ) -> Result<(), Failure> {
        iterate.at.residual(&mut iterate.y);
        let violation = norm(&iterate.y).max(f64::MIN_POSITIVE);
        scale(&mut iterate.y, 1.0 / violation);
        let model = tools.exact_hessian().filter(|_| self.uses_curvature);
        context.differentiate(
            iterate,
            model.map(|model| HessianRequest { values: &mut model.values, objective: ObjectiveHessian::Zero }),
        )?;
        self.gradient.fill(0.0);
        context.nlp.jacobian.add_transposed_product(&iterate.jacobian, &iterate.y, &mut self.gradient);
        tools.newton.move_to(context.nlp, &iterate.at.w);
        self.violation = Some(violation);
        Ok(())
    }
}
