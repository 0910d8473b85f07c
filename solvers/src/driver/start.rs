//! The first iterate of a run, and the scales that are measured there.

use super::solve::{Origin, Solve, Workspace};
use crate::barrier::interior;
use crate::methods::{Algorithm, Start};
use crate::nlp::{Evidence, HessianRequest, Iterate, ORDINARY_VARIABLE, Scales, function_factor};
use crate::vector::{all_finite, dot, max_norm, scale};
use crate::verdict::infeasible;
use crate::{Failure, Status, Subject};
use inlp_core::random::Random;

/// How often, and how far, a start whose derivatives are not finite is nudged.
const NUDGES: usize = 3;
const NUDGE: f64 = 1e-4;
/// The least share of its old size that a variable keeps when the scales are renewed within a solve.
const SHRINKAGE: f64 = 1e-3;

impl Solve<'_> {
    /// Returns how the run may start: it resumes only if nothing has changed. The scales stay as they were.
    pub(super) fn prepare_warm(&mut self, algorithm: &dyn Algorithm, start: Start) -> Result<Start, Failure> {
        let fingerprint = |Iterate { at, .. }: &Iterate| [at.objective, dot(at.x(), at.x()), dot(&at.rows, &at.rows)];
        let before = fingerprint(&self.workspace.iterate);
        self.load_x(Origin::Best)?;
        self.evaluate_start(algorithm)?;
        if self.catch_up() {
            self.load_x(Origin::Best)?;
            self.evaluate_start(algorithm)?;
        }
        let Workspace { options, nlp, iterate, supervisor, termination, .. } = &mut *self.workspace;
        let implied = &mut supervisor.certifier.implied;
        self.monitor.run.starts_where_it_ended = fingerprint(iterate) == before;
        if start == Start::Resume && self.monitor.run.starts_where_it_ended {
            return Ok(Start::Resume);
        }
        // The slopes are those of the solve before, so this is only a reason to start cold and look properly.
        let allowance = |row| termination.rows.allowance(nlp, row, options.tolerance);
        if !implied.propagate_violations(nlp, iterate, allowance) {
            return Err(Failure::new(Status::Stalled, "the linear rows seem to contradict each other"));
        }
        iterate.at.match_slacks(nlp);
        iterate.load_multipliers(nlp, self.best.point);
        Ok(Start::Warm)
    }

    /// Shifts the last solution if the rows show that a stage has passed, and says whether it did.
    fn catch_up(&mut self) -> bool {
        let Workspace { nlp, iterate, termination, scratch, horizon, .. } = &mut *self.workspace;
        if let Some(horizon) = horizon.as_mut().filter(|_| self.monitor.may_shift)
            && horizon.is_behind(nlp, iterate, &termination.rows, &self.best.point.x, scratch)
        {
            horizon.try_shift(self.best.point);
            self.monitor.has_shifted = true;
        }
        self.monitor.has_shifted
    }

    /// Returns to the last solution as it was, if this solve has shifted it. The shift was only a guess.
    pub(super) fn undo_shift(&mut self) -> bool {
        let (Some(horizon), true) = (&self.workspace.horizon, self.monitor.has_shifted) else { return false };
        horizon.take_back(self.best.point);
        (self.monitor.may_shift, self.monitor.has_shifted, self.monitor.follows_success) = (false, false, false);
        true
    }

    /// Measures new scales, and leaves the iterate placed and differentiated in them.
    pub(super) fn prepare_cold(&mut self, algorithm: &mut dyn Algorithm, origin: Origin) -> Result<(), Failure> {
        let Workspace { nlp, iterate, old_scales, .. } = &mut *self.workspace;
        if matches!(origin, Origin::Best | Origin::Latest) {
            old_scales.copy_from(&nlp.scales);
        } else {
            old_scales.forget();
        }
        nlp.rescale(Scales::clear);
        iterate.clear_multipliers(nlp);
        self.load_x(origin)?;
        self.measure_variables(algorithm)?;
        if matches!(origin, Origin::Best | Origin::Latest) {
            self.limit_shrinkage();
        }
        self.place(algorithm, origin)?;
        self.measure_functions(algorithm);
        let Workspace { nlp, iterate, termination, .. } = &mut *self.workspace;
        iterate.at.match_slacks(nlp);
        iterate.clear_multipliers(nlp);
        termination.rows.renew(nlp, iterate);
        if origin == Origin::Start { self.require_consistent_linear_rows() } else { Ok(()) }
    }

    pub(super) fn load_x(&mut self, origin: Origin) -> Result<(), Failure> {
        let Workspace { nlp, iterate, given_start, old_scales, .. } = &mut *self.workspace;
        let x = &mut iterate.at.w[..nlp.n];
        match origin {
            Origin::Latest => x.iter_mut().zip(&old_scales.variables).for_each(|(x, unit)| *x *= unit),
            Origin::Best => x.copy_from_slice(&self.best.point.x),
            _ if given_start.is_empty() => self.problem.start(x),
            _ => x.copy_from_slice(given_start),
        }
        nlp.scale_point(x);
        if all_finite(x) {
            nlp.project(x);
            return Ok(());
        }
        let not_a_number = x.iter().position(|x| x.is_nan());
        nlp.project(x);
        if let Some(variable) = not_a_number.or_else(|| x.iter().position(|x| !x.is_finite())) {
            x.iter_mut().enumerate().filter(|(_, x)| !x.is_finite()).for_each(|(index, x)| *x = nlp.clamp(index, 0.0));
            iterate.at.objective = f64::NAN;
            iterate.at.rows.fill(f64::NAN);
            return Err(
                Failure::new(Status::NotFinite, "a starting value is not finite").at(Subject::variable(variable))
            );
        }
        Ok(())
    }

    /// Differentiates in the model's units, as near to `x` as it can, and leaves the variables' sizes in the scales.
    fn measure_variables(&mut self, algorithm: &mut dyn Algorithm) -> Result<(), Failure> {
        let Workspace { nlp, iterate, .. } = &mut *self.workspace;
        for (size, x) in nlp.scales.sizes.iter_mut().zip(iterate.at.x()).filter(|(_, x)| **x != 0.0) {
            *size = x.abs();
        }
        let needs_curvature = iterate.at.x().iter().any(|x| x.abs() < ORDINARY_VARIABLE.0);
        let mut has_curvature = false;
        let is_measured = !algorithm.needs_placed_start() && self.evaluate_start(algorithm).is_ok() && {
            let ((mut context, iterate), mut tools) = (self.context(), algorithm.tools().filter(|_| needs_curvature));
            let model = tools.as_mut().and_then(|tools| tools.exact_hessian());
            has_curvature = model.is_some();
            context
                .differentiate(
                    iterate,
                    model.map(|model| HessianRequest { values: &mut model.values, with_objective: true }),
                )
                .is_ok()
        };
        if !is_measured {
            let (mut context, iterate) = self.context();
            algorithm.place_start(&mut context, iterate)?;
            self.differentiate_start(algorithm)?;
        }
        let Workspace { nlp, iterate, old_scales, scratch, supervisor, .. } = &mut *self.workspace;
        let implied = &mut supervisor.certifier.implied;
        implied.propagate(nlp, iterate, |_| 0.0);
        let hessian =
            algorithm.tools().filter(|_| is_measured && has_curvature).and_then(|tools| tools.hessian?.exact());
        Evidence { nlp, iterate, implied, hessian, old_units: &old_scales.variables }
            .estimate(scratch, &mut supervisor.certifier.probe.direction);
        nlp.scales.sizes.copy_from_slice(scratch);
        Ok(())
    }

    /// A variable on its way to zero is not in smaller units. Where multipliers fail, whole rows vanish with theirs.
    fn limit_shrinkage(&mut self) {
        let share = if self.best_lacks_multipliers() { 1.0 } else { SHRINKAGE };
        let Workspace { nlp, old_scales, .. } = &mut *self.workspace;
        for (size, (old, unit)) in nlp.scales.sizes.iter_mut().zip(old_scales.sizes.iter().zip(&old_scales.variables)) {
            *size = size.max(share * old * unit);
        }
    }

    /// Takes `x` to the variables' scales and to where the method begins, and differentiates again if it has moved.
    fn place(&mut self, algorithm: &mut dyn Algorithm, origin: Origin) -> Result<(), Failure> {
        let Workspace { nlp, iterate, scratch, .. } = &mut *self.workspace;
        scratch.copy_from_slice(iterate.at.x());
        nlp.rescale(Scales::fit_variables);
        let x = &mut iterate.at.w[..nlp.n];
        nlp.scale_point(x);
        if let Origin::NearStart(size) = origin {
            interior::nudge(nlp, x, size, &mut Random::new(size.to_bits()));
        }
        let (mut context, iterate) = self.context();
        algorithm.place_start(&mut context, iterate)?;
        let Workspace { nlp, iterate, scratch, .. } = &mut *self.workspace;
        let units = &nlp.scales.variables;
        let has_moved = iterate.at.x().iter().zip(units).zip(&*scratch).any(|((x, unit), before)| x * unit != *before);
        if has_moved || algorithm.needs_placed_start() {
            return self.differentiate_start(algorithm);
        }
        iterate.scale_derivatives(nlp);
        Ok(())
    }

    /// Scales the objective and each row by its slopes, and converts the iterate's values and first derivatives.
    fn measure_functions(&mut self, algorithm: &dyn Algorithm) {
        let (mut context, iterate, supervisor) = self.parts();
        let variation = || supervisor.certifier.probe.objective_variation(&mut context, algorithm, iterate);
        let factor = function_factor(max_norm(&iterate.gradient), variation);
        let Workspace { nlp, iterate, old_scales, .. } = &mut *self.workspace;
        nlp.scales.fit_objective(factor, old_scales);
        iterate.at.objective *= factor;
        scale(&mut iterate.gradient, factor);
        for (row, value) in iterate.at.rows.iter_mut().enumerate() {
            let slopes = &mut iterate.jacobian[nlp.jacobian.slots(row)];
            let factor =
                function_factor(
                    max_norm(slopes),
                    || if nlp.row_is_linear[row] { 0.0 } else { nlp.extent(row, *value) },
                );
            scale(slopes, factor);
            (*value, nlp.scales.rows[row]) = (*value * factor, factor);
        }
        nlp.rescale(|_| {});
    }

    fn require_consistent_linear_rows(&mut self) -> Result<(), Failure> {
        let Workspace { options, nlp, iterate, supervisor, termination, .. } = &mut *self.workspace;
        let implied = &mut supervisor.certifier.implied;
        let allowance = |row| termination.rows.allowance(nlp, row, options.tolerance);
        if implied.propagate(nlp, iterate, allowance) {
            return Ok(());
        }
        infeasible::approach(nlp, implied, iterate);
        let (mut context, iterate) = self.context();
        context.evaluate(&mut iterate.at);
        let Workspace { nlp, iterate, supervisor, .. } = &*self.workspace;
        Err(infeasible::at_contradiction(nlp, &supervisor.certifier.implied, iterate))
    }

    fn evaluate_start(&mut self, algorithm: &dyn Algorithm) -> Result<(), Failure> {
        let (mut context, iterate) = self.context();
        let nlp = context.nlp;
        let is_finite = context.evaluate_if(&mut iterate.at, |rows| algorithm.admits(nlp, rows));
        if is_finite { Ok(()) } else { Err(iterate.at.not_finite()) }
    }

    /// Evaluates and differentiates. A start may sit on a kink, such as a norm at zero, that no neighbouring point shares.
    fn differentiate_start(&mut self, algorithm: &dyn Algorithm) -> Result<(), Failure> {
        self.evaluate_start(algorithm)?;
        let (mut context, iterate) = self.context();
        let Err(failure) = context.differentiate(iterate, None) else { return Ok(()) };
        let (nlp, mut random) = (context.nlp, Random::new(0));
        for _ in 0..NUDGES {
            interior::nudge(nlp, &mut iterate.at.w[..nlp.n], NUDGE, &mut random);
            if context.evaluate_if(&mut iterate.at, |rows| algorithm.admits(nlp, rows))
                && context.differentiate(iterate, None).is_ok()
            {
                return Ok(());
            }
        }
        Err(failure)
    }
}
