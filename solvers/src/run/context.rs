//! A method's view of the world: the model's values, and how far each iterate is from a solution.

use super::log::{self, StepReport};
use super::monitor::{Monitor, Observer, Sweeps};
use crate::nlp::{Evaluator, HessianRequest, Iterate, Nlp, ObjectiveHessian, Sample};
use crate::residuals::{FirstOrder, Residuals};
use crate::vector::all_finite;
use crate::{Failure, Iteration, Options, Statistics, Status};
use core::ops::ControlFlow;
use inlp_core::{Problem, TimeLeft};

pub struct Context<'a> {
    pub nlp: &'a Nlp,
    pub options: &'a Options,
    pub problem: &'a mut dyn Problem,
    pub observer: Observer<'a>,
    pub evaluator: &'a mut Evaluator,
    pub first_order: &'a mut FirstOrder,
    pub monitor: &'a mut Monitor,
}

impl Context<'_> {
    /// Evaluates the rows and, if they are finite, the objective. Returns whether all are finite.
    pub fn evaluate(&mut self, sample: &mut Sample) -> bool {
        self.evaluate_if(sample, |_| true)
    }

    /// As [`Self::evaluate`], but leaves the objective alone and returns false unless `admits` the rows' values.
    pub fn evaluate_if(&mut self, sample: &mut Sample, admits: impl FnOnce(&[f64]) -> bool) -> bool {
        let clock = self.monitor.values.start();
        self.evaluator.rows(self.problem, self.nlp, &sample.w[..self.nlp.n], &mut sample.rows);
        let is_admitted = all_finite(&sample.rows) && admits(&sample.rows);
        self.first_order.resolution.settle_rows(sample);
        let x = sample.x();
        sample.objective = if is_admitted { self.evaluator.objective(self.problem, self.nlp, x) } else { f64::NAN };
        self.monitor.statistics.function_evaluations += 1;
        self.monitor.values.stop(clock);
        sample.objective.is_finite()
    }

    /// Evaluates the rows, and leaves even those that only rounding parts from their slacks as they are.
    pub fn evaluate_rows_exactly(&mut self, sample: &mut Sample) {
        self.evaluator.rows(self.problem, self.nlp, &sample.w[..self.nlp.n], &mut sample.rows);
        self.monitor.statistics.function_evaluations += 1;
    }

    /// Fills the iterate's first derivatives, and the Hessian if it is asked for. Fails if the former are not finite.
    pub fn differentiate(
        &mut self,
        iterate: &mut Iterate,
        mut hessian: Option<HessianRequest<'_>>,
    ) -> Result<(), Failure> {
        if self.monitor.sweeps == Sweeps::GivenUp {
            return Err(Failure::out_of_time());
        }
        let (clock, statistics) = (self.monitor.derivatives.start(), &mut self.monitor.statistics);
        statistics.jacobian_evaluations += 1;
        statistics.hessian_evaluations += usize::from(hessian.is_some());
        let request = hessian.as_mut().map(|request| HessianRequest { values: request.values, ..*request });
        let time_left = self.monitor.time_for_sweeps(self.options);
        let time_left = time_left.as_ref().map(|time_left| time_left as TimeLeft<'_>);
        let result = self.evaluator.derivatives(self.problem, self.nlp, iterate, request, time_left);
        if result.is_err_and(|failure| failure.status == Status::TimeLimit) {
            self.monitor.sweeps = Sweeps::GivenUp;
        }
        if self.nlp.scales.has_origins() && result.is_ok() {
            let values =
                hessian.filter(|request| request.objective != ObjectiveHessian::Zero).map(|request| &*request.values);
            self.first_order.resolution.renew(self.nlp, iterate, values);
        }
        self.monitor.derivatives.stop(clock);
        result
    }

    /// Call once at the start and once after each step, with values and first derivatives current.
    ///
    /// Measures the iterate, counts the step and logs it. It breaks if the callback asks to stop.
    pub fn record(&mut self, iterate: &Iterate, step: &StepReport) -> ControlFlow<()> {
        let residuals = self.measure(iterate);
        let is_first = !self.monitor.run.has_begun;
        self.monitor.iterations += usize::from(!is_first);
        self.monitor.run.record(iterate.at.objective, self.first_order, residuals, step.restoring);
        let is_watched = self.options.verbose || self.monitor.is_observed;
        if is_watched { self.announce(iterate, is_first, step) } else { ControlFlow::Continue(()) }
    }

    /// Applies the termination test's measure, and neither counts nor logs.
    pub fn measure(&mut self, iterate: &Iterate) -> Residuals {
        self.first_order.resolution.level = iterate.at.objective;
        self.first_order.measure(self.nlp, iterate, self.options.tolerance)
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
            variables: self.evaluator.unscaled(self.nlp, iterate.at.x()),
            objective,
            violation,
            error: residuals.error(),
            elapsed,
        })
    }

    /// Whether the rows hold well enough for a success.
    pub fn is_feasible(&self, at: &Sample) -> bool {
        self.first_order.rows.hold(self.nlp, &at.rows, self.options.tolerance)
    }

    /// The same by the rows' terms at this differentiated iterate, and not by those last measured.
    pub fn is_feasible_by_own_terms(&mut self, iterate: &Iterate) -> bool {
        self.first_order.renew_rows(self.nlp, iterate, self.options.tolerance);
        self.is_feasible(&iterate.at)
    }

    /// The largest relative violation of a row.
    pub fn feasibility(&self, at: &Sample) -> f64 {
        self.first_order.rows.feasibility(self.nlp, &at.rows)
    }

    /// The change of the objective that the rounding of variables with an origin may explain.
    pub fn objective_resolution(&self) -> f64 {
        self.first_order.resolution.objective
    }

    /// What the last [`Self::record`] measured.
    pub fn residuals(&self) -> Residuals {
        self.monitor.run.residuals
    }

    /// `∇f + Jᵀy` at the last [`Self::record`].
    pub fn lagrangian_gradient(&self) -> &[f64] {
        &self.first_order.lagrangian_gradient
    }

    /// Whether this run begins where the last one ended, and the model has the same values there.
    pub fn starts_where_it_ended(&self) -> bool {
        self.monitor.run.starts_where_it_ended
    }

    /// Whether the last [`Self::record`] found a new low of the error.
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
    pub fn final_mu(&self) -> f64 {
        self.first_order.final_mu(self.nlp, self.options.tolerance)
    }

    /// For inner loops that can run long between two checks. One that gives up for this reason has proved nothing, so
    /// [`Self::enforce_limits`] must come before any verdict or remedy.
    pub fn is_out_of_time(&self) -> bool {
        self.monitor.is_out_of_time(self.options)
    }

    /// Fails once the time or the iterations are used up, or the model can no longer be evaluated.
    pub fn enforce_limits(&self) -> Result<(), Failure> {
        if self.problem.is_abandoned() {
            return Err(Failure::new(Status::InvalidModel, "the model can no longer be evaluated"));
        }
        self.monitor.enforce_limits(self.options, self.nlp.m > 0)
    }

    pub fn statistics(&mut self) -> &mut Statistics {
        &mut self.monitor.statistics
    }
}
