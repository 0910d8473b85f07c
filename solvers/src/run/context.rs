//! A method's view of the world: the model's values, and the verdict on each iterate.

use super::log::{self, StepReport};
use super::monitor::{Monitor, Observer, Stopwatch};
use crate::nlp::{Evaluator, HessianRequest, Iterate, Nlp, Sample};
use crate::run::Outcome;
use crate::vector::all_finite;
use crate::verdict::{self, Residuals, Termination};
use crate::{Failure, Iteration, Options, Statistics, Status};
use core::ops::ControlFlow;
use inlp_core::Problem;

pub struct Context<'a> {
    pub nlp: &'a Nlp,
    pub options: &'a Options,
    pub problem: &'a mut dyn Problem,
    pub observer: Observer<'a>,
    pub evaluator: &'a mut Evaluator,
    pub termination: &'a mut Termination,
    pub monitor: &'a mut Monitor,
}

impl Context<'_> {
    /// Evaluates the rows and, if they are finite, the objective. Returns whether all are finite.
    pub fn evaluate(&mut self, sample: &mut Sample) -> bool {
        self.evaluate_if(sample, |_| true)
    }

    /// As [`Self::evaluate`], but leaves the objective alone and returns false unless `admits` the rows' values.
    pub fn evaluate_if(&mut self, sample: &mut Sample, admits: impl FnOnce(&[f64]) -> bool) -> bool {
        let (clock, x) = (Stopwatch::start(), &sample.w[..self.nlp.n]);
        Evaluator::rows(self.problem, self.nlp, x, &mut sample.rows);
        let is_admitted = all_finite(&sample.rows) && admits(&sample.rows);
        sample.objective = if is_admitted { Evaluator::objective(self.problem, self.nlp, x) } else { f64::NAN };
        self.monitor.statistics.function_evaluations += 1;
        self.monitor.statistics.derivative_time += clock.elapsed();
        sample.objective.is_finite()
    }

    /// Fills the iterate's first derivatives, and the Hessian if it is asked for. Fails if the former are not finite.
    pub fn differentiate(&mut self, iterate: &mut Iterate, hessian: Option<HessianRequest<'_>>) -> Result<(), Failure> {
        let (clock, statistics) = (Stopwatch::start(), &mut self.monitor.statistics);
        statistics.jacobian_evaluations += 1;
        statistics.hessian_evaluations += usize::from(hessian.is_some());
        let result = self.evaluator.derivatives(self.problem, self.nlp, iterate, hessian);
        statistics.derivative_time += clock.elapsed();
        result
    }

    /// Call once at the start and once after each step, with values and first derivatives current.
    ///
    /// Counts the step, logs it and applies the termination test and the limits. `Ok(None)` means go on.
    pub fn check(&mut self, iterate: &Iterate, step: &StepReport) -> Result<Option<Status>, Failure> {
        let (nlp, tolerance) = (self.nlp, self.options.tolerance);
        let residuals = self.measure(iterate);
        let is_first = !self.monitor.run.has_begun;
        self.monitor.iterations += usize::from(!is_first);
        self.monitor.run.record(nlp.user_objective(iterate.at.objective), residuals);
        let is_watched = self.options.verbose || self.monitor.is_observed;
        let is_stopped = is_watched && self.announce(iterate, is_first, step).is_break();
        if residuals.error() <= tolerance {
            return Ok(Some(Status::Optimal));
        }
        if let Some(failure) = verdict::divergence(nlp, iterate, tolerance) {
            return Err(failure);
        }
        if self.is_stuck() && self.termination.is_acceptable(nlp, iterate, None, tolerance) {
            return Ok(Some(Status::Acceptable));
        }
        let is_degenerate = residuals.feasibility <= tolerance && verdict::has_unbounded_multipliers(nlp, iterate);
        if self.monitor.run.stays_degenerate(is_degenerate) {
            let reason = "the multipliers grow without bound, as where the active rows' gradients are dependent";
            return Err(Failure::new(Status::Stalled, reason));
        }
        if is_stopped {
            return Err(Failure::new(Status::Stopped, "the callback stopped the solve"));
        }
        self.monitor.enforce_limits(self.options).map(|()| None)
    }

    /// Applies the termination test's measure, and neither counts nor logs.
    pub fn measure(&mut self, iterate: &Iterate) -> Residuals {
        self.termination.measure(self.nlp, iterate, self.options.tolerance)
    }

    fn announce(&mut self, iterate: &Iterate, is_first: bool, step: &StepReport) -> ControlFlow<()> {
        let (number, residuals) = (self.monitor.iterations, self.residuals());
        let (objective, violation) =
            (self.nlp.user_objective(iterate.at.objective), self.nlp.largest_violation(&iterate.at.rows));
        if self.options.verbose {
            log::iteration(number, is_first, [objective, violation, residuals.optimality], step);
        }
        let (method, elapsed) = (self.monitor.run.method, self.monitor.clock.elapsed());
        (self.observer)(&Iteration {
            number,
            method,
            variables: iterate.at.x(),
            objective,
            violation,
            error: residuals.error(),
            elapsed,
        })
    }

    /// The verdict when rounding hides any progress from here: `Acceptable`, or else `Stalled` for `reason`.
    ///
    /// `hessian` is the exact one at the iterate, if the method has it.
    pub fn stalled(&mut self, iterate: &Iterate, hessian: Option<&[f64]>, reason: &'static str) -> Outcome {
        let is_acceptable = self.termination.is_acceptable(self.nlp, iterate, hessian, self.options.tolerance);
        if is_acceptable { Ok(Status::Acceptable) } else { Err(Failure::new(Status::Stalled, reason)) }
    }

    /// Whether the rows hold well enough for a success.
    pub fn is_feasible(&self, at: &Sample) -> bool {
        verdict::feasibility(self.nlp, &at.rows) <= self.options.tolerance.max(verdict::ACCEPTABLE_ERROR)
    }

    /// The verdict at a local minimum of the violation.
    pub fn infeasible(&self, at: &Sample) -> Failure {
        verdict::infeasible(self.nlp, &at.rows, self.options.tolerance)
    }

    /// What the last [`Self::check`] measured.
    pub fn residuals(&self) -> Residuals {
        self.monitor.run.residuals
    }

    /// `∇f + Jᵀy` at the last [`Self::check`].
    pub fn lagrangian_gradient(&self) -> &[f64] {
        &self.termination.lagrangian_gradient
    }

    /// Whether this run begins where the last one ended, and the model has the same values there.
    pub fn starts_where_it_ended(&self) -> bool {
        self.monitor.run.starts_where_it_ended
    }

    /// Whether the last [`Self::check`] found a new low of the error.
    pub fn is_converging(&self) -> bool {
        self.monitor.run.is_at_new_low
    }

    /// Whether [`Self::evaluate`] costs little just after [`Self::differentiate`] at the same point.
    pub fn derivatives_bring_values(&self) -> bool {
        self.problem.derivatives_bring_values()
    }

    /// Whether the last several iterations changed nothing measurable.
    pub fn is_stuck(&self) -> bool {
        self.monitor.run.is_stuck()
    }

    /// A barrier parameter whose central point passes the termination test, so that none smaller is needed.
    pub fn final_mu(&self, iterate: &Iterate) -> f64 {
        0.1 * self.options.tolerance * verdict::complementarity_scale(self.nlp, iterate).min(1.0)
    }

    /// For inner loops that can run long between two checks. One that gives up for this reason has proved nothing, so
    /// [`Self::enforce_limits`] must come before any verdict or remedy.
    pub fn is_out_of_time(&self) -> bool {
        self.monitor.is_out_of_time(self.options)
    }

    /// Fails once the time or the iterations are used up.
    pub fn enforce_limits(&self) -> Result<(), Failure> {
        self.monitor.enforce_limits(self.options)
    }

    pub fn statistics(&mut self) -> &mut Statistics {
        &mut self.monitor.statistics
    }
}
