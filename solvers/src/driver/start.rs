//! The first iterate of a run, and the scales that are measured there.

use super::solve::{Origin, Solve, Workspace};
use crate::barrier::interior;
use crate::methods::{Algorithm, Start};
use crate::nlp::{Evidence, HessianRequest, Iterate, ObjectiveHessian, Scales, function_factor, origins};
use crate::termination::{Decision, Occasion};
use crate::tuning::{ORDINARY_VARIABLE, PROJECTIONS, SHRINKAGE, START_NUDGE, START_NUDGES};
use crate::vector::{all_finite, dot, max_norm, scale, update};
use crate::{Failure, Reason, Status, Subject};
use inlp_core::random::Random;

impl Solve<'_> {
    /// Returns how the run may start: it resumes only if nothing has changed. The scales stay as they were.
    pub(super) fn prepare_warm(&mut self, algorithm: &mut dyn Algorithm, start: Start) -> Result<Start, Failure> {
        let fingerprint = |Iterate { at, .. }: &Iterate| [at.objective, dot(at.x(), at.x()), dot(&at.rows, &at.rows)];
        let before = (!self.workspace.is_inherited).then(|| fingerprint(&self.workspace.iterate));
        self.load_warm(algorithm)?;
        if self.workspace.is_inherited {
            let extent = self.workspace.iterate.extent(self.nlp());
            self.monitor.run.last_extent = self.monitor.run.last_extent.map(|_| extent);
        }
        self.evaluate_start(algorithm)?;
        if self.catch_up() {
            self.load_x(Origin::Best)?;
            self.evaluate_start(algorithm)?;
        }
        let Workspace { options, nlp, iterate, supervisor, first_order, .. } = &mut *self.workspace;
        let implied = &mut supervisor.termination.implied;
        self.monitor.run.starts_where_it_ended = Some(fingerprint(iterate)) == before;
        if start == Start::Resume && self.monitor.run.starts_where_it_ended {
            return Ok(Start::Resume);
        }
        // The slopes are those of the solve before, so this is only a reason to start cold and look properly.
        let allowance = |row| first_order.rows.allowance(nlp, row, options.tolerance);
        let has_moved_away = self.monitor.follows_success && origins::has_data_moved(nlp, iterate);
        if has_moved_away || !implied.propagate_violations(nlp, iterate, allowance) {
            return Err(Reason::StaleWarmStart.into());
        }
        iterate.at.match_slacks(nlp);
        iterate.load_multipliers(nlp, self.best.point);
        Ok(Start::Warm)
    }

    /// Loads the last point. If it comes from another shape of the model, the scales are first measured as a cold start
    /// would measure them.
    pub(super) fn load_warm(&mut self, algorithm: &mut dyn Algorithm) -> Result<(), Failure> {
        if self.nlp().scales.is_measured {
            return self.load_x(Origin::Best);
        }
        let mut outcome = self.prepare_cold(algorithm, Origin::Start);
        if outcome.is_err_and(|failure| failure.status == Status::NotFinite) {
            // The model's own start has only ever stood in for one that the user gave.
            self.workspace.given_start.clone_from(&self.best.point.x);
            outcome = self.prepare_cold(algorithm, Origin::Start);
        }
        self.load_x(Origin::Best)?;
        let Workspace { nlp, iterate, .. } = &mut *self.workspace;
        iterate.at.objective = f64::NAN;
        iterate.load_multipliers(nlp, self.best.point);
        if nlp.scales.is_measured { Ok(()) } else { outcome }
    }

    /// Shifts the last solution if the rows show that a stage has passed, and says whether it did.
    fn catch_up(&mut self) -> bool {
        let Workspace { nlp, horizon, is_inherited, .. } = &*self.workspace;
        if !(self.monitor.may_shift && horizon.as_ref().is_some_and(|horizon| horizon.is_certain(nlp))) {
            return false;
        }
        let (has_slopes, (mut context, iterate)) = (!is_inherited, self.context());
        let has_slopes = has_slopes || context.differentiate(iterate, None).is_ok();
        let Workspace { nlp, iterate, first_order, scratch, horizon, .. } = &mut *self.workspace;
        if let Some(horizon) = horizon.as_mut().filter(|_| has_slopes)
            && horizon.is_behind(nlp, iterate, &first_order.rows, &self.best.point.x, scratch)
        {
            horizon.try_shift(self.best.point);
            self.monitor.statistics.auto_shifted = true;
        }
        self.monitor.statistics.auto_shifted
    }

    /// Returns to the last solution as it was, if this solve has shifted it. The shift was only a guess.
    pub(super) fn undo_shift(&mut self) {
        let (Some(horizon), true) = (&self.workspace.horizon, self.monitor.statistics.auto_shifted) else { return };
        horizon.take_back(self.best.point);
        (self.monitor.may_shift, self.monitor.statistics.auto_shifted, self.monitor.follows_success) =
            (false, false, false);
    }

    /// Measures new scales, and leaves the iterate placed and differentiated in them.
    pub(super) fn prepare_cold(&mut self, algorithm: &mut dyn Algorithm, origin: Origin) -> Result<(), Failure> {
        let Workspace { nlp, iterate, old_scales, first_order, scratch, .. } = &mut *self.workspace;
        if matches!(origin, Origin::Best | Origin::Latest) {
            old_scales.copy_from(&nlp.scales);
            nlp.unscale_point(iterate.at.x(), scratch);
            iterate.at.w[..nlp.n].copy_from_slice(scratch);
        } else {
            old_scales.forget();
        }
        nlp.rescale(Scales::clear);
        first_order.resolution.clear();
        iterate.clear_multipliers(nlp);
        self.load_x(origin)?;
        self.measure_variables(algorithm)?;
        if matches!(origin, Origin::Best | Origin::Latest) {
            self.limit_shrinkage();
        }
        self.place(algorithm, origin)?;
        self.measure_functions(algorithm);
        let Workspace { options, nlp, iterate, first_order, .. } = &mut *self.workspace;
        let mut tools = algorithm.tools().filter(|_| self.monitor.run.has_start_matrix);
        let matrix = tools.as_mut().and_then(|tools| tools.exact_hessian()).map(|model| {
            model.pattern.scale(&mut model.values, &nlp.scales.variables, &nlp.scales.variables);
            scale(&mut model.values, nlp.scales.objective);
            &model.values[..]
        });
        if nlp.scales.has_origins() {
            first_order.resolution.renew(nlp, iterate, matrix);
        }
        iterate.at.match_slacks(nlp);
        iterate.clear_multipliers(nlp);
        first_order.renew_rows(nlp, iterate, options.tolerance);
        let (mut context, iterate, supervisor) = self.parts();
        if origin == Origin::Start
            && let Decision::Stop(Err(failure)) =
                supervisor.termination.check(Occasion::Start, &mut context, iterate, algorithm)
        {
            return Err(failure);
        }
        Ok(())
    }

    pub(super) fn load_x(&mut self, origin: Origin) -> Result<(), Failure> {
        let Workspace { nlp, iterate, given_start, .. } = &mut *self.workspace;
        let x = &mut iterate.at.w[..nlp.n];
        match origin {
            Origin::Latest => {}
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
        let may_need_origins = origins::may_need_origins(nlp, iterate.at.x());
        let needs_curvature = may_need_origins || iterate.at.x().iter().any(|x| x.abs() < ORDINARY_VARIABLE.0);
        let (is_fit, mut has_curvature) = (nlp.offers_gauss_newton, false);
        let is_measured = !algorithm.needs_placed_start() && self.evaluate_start(algorithm).is_ok() && {
            let ((mut context, iterate), mut tools) =
                (self.context(), algorithm.tools().filter(|_| needs_curvature || is_fit));
            let model = tools.as_mut().and_then(|tools| tools.exact_hessian());
            has_curvature = model.is_some();
            context
                .differentiate(
                    iterate,
                    model.map(|model| HessianRequest {
                        values: &mut model.values,
                        objective: ObjectiveHessian::GaussNewton,
                    }),
                )
                .is_ok()
        };
        self.monitor.run.has_start_matrix = is_measured && has_curvature && is_fit;
        if !is_measured {
            let (mut context, iterate) = self.context();
            algorithm.place_start(&mut context, iterate)?;
            self.differentiate_start(algorithm)?;
        }
        let Workspace { nlp, iterate, old_scales, scratch, supervisor, .. } = &mut *self.workspace;
        let hessian =
            algorithm.tools().filter(|_| is_measured && needs_curvature).and_then(|tools| tools.hessian?.exact());
        let (step, _, more_scratch, _) = supervisor.restoration.lend();
        if may_need_origins && old_scales.variables.is_empty() {
            let has_reached = self.best.ending.is_some_and(|best| !best.is_running_off);
            let reached = if has_reached { &self.best.point.x[..] } else { &[] };
            origins::move_origins(nlp, iterate, hessian, reached, [scratch, more_scratch, &mut step.w[..nlp.n]]);
        } else if old_scales.has_origins() {
            origins::keep_origins(nlp, iterate, old_scales, scratch);
        }
        let implied = &mut supervisor.termination.implied;
        implied.propagate(nlp, iterate, |_| 0.0);
        Evidence { nlp, iterate, implied, hessian, old_units: &old_scales.variables }.estimate(scratch, more_scratch);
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
        update(x, [&nlp.scales.variables], |x, [unit]| x / unit);
        if let Origin::NearStart(size) = origin {
            interior::scatter(nlp, x, size, &mut Random::new(size.to_bits()));
        }
        let (mut context, iterate) = self.context();
        algorithm.place_start(&mut context, iterate)?;
        let Workspace { nlp, iterate, scratch, .. } = &mut *self.workspace;
        let units = &nlp.scales.variables;
        let has_moved = iterate.at.x().iter().zip(units).zip(&*scratch).any(|((x, unit), before)| x * unit != *before);
        if has_moved || algorithm.needs_placed_start() {
            self.monitor.run.has_start_matrix = false;
            return self.differentiate_start(algorithm);
        }
        iterate.scale_derivatives(nlp);
        Ok(())
    }

    /// Scales the objective and each row by its slopes, and converts the iterate's values and first derivatives.
    fn measure_functions(&mut self, algorithm: &dyn Algorithm) {
        let (mut context, iterate, supervisor) = self.parts();
        let variation = || supervisor.termination.probe.objective_variation(&mut context, algorithm, iterate);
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
        nlp.rescale(|scales| scales.is_measured = true);
    }

    fn evaluate_start(&mut self, algorithm: &dyn Algorithm) -> Result<(), Failure> {
        let (mut context, iterate) = self.context();
        let nlp = context.nlp;
        let is_finite = context.evaluate_if(&mut iterate.at, |rows| algorithm.admits(nlp, rows));
        if is_finite { Ok(()) } else { Err(iterate.at.not_finite()) }
    }

    /// A model may be undefined at a start that misses its linear rows, as the logarithm of a sum that they keep positive.
    /// This projects on each such row in turn (Kaczmarz's method), and fails as the start did unless that helps.
    fn move_onto_linear_rows(&mut self, algorithm: &dyn Algorithm, failure: Failure) -> Result<(), Failure> {
        let (mut context, iterate, supervisor) = self.parts();
        let (nlp, (_, start, ..)) = (context.nlp, supervisor.restoration.lend());
        let linear_rows = || nlp.linear_rows.iter().map(|&row| row as usize);
        if algorithm.needs_placed_start() || !linear_rows().any(|row| nlp.excess(row, iterate.at.rows[row]).abs() > 0.0)
        {
            return Err(failure);
        }
        // Only the other rows' derivatives can fail to be finite.
        context
            .differentiate(iterate, None)
            .or_else(|late| if late.status.is_interruption() { Err(late) } else { Ok(()) })?;
        start.copy_from(&iterate.at);
        for sweep in 1..=PROJECTIONS {
            for row in linear_rows() {
                let (slopes, x) = (|| nlp.jacobian.row(row, &iterate.jacobian), &mut iterate.at.w);
                let value = start.rows[row] + slopes().map(|(j, slope)| slope * (x[j] - start.w[j])).sum::<f64>();
                let length = nlp.excess(row, value) / slopes().map(|(_, slope)| slope * slope).sum::<f64>();
                slopes()
                    .filter(|_| length.is_finite())
                    .for_each(|(j, slope)| x[j] = nlp.clamp(j, x[j] - length * slope));
            }
            if sweep.is_power_of_two() {
                interior::push_inside(nlp, &mut iterate.at.w[..nlp.n], START_NUDGE);
                if context.evaluate(&mut iterate.at) {
                    return Ok(());
                }
            }
        }
        iterate.at.copy_from(start);
        Err(failure)
    }

    /// Evaluates and differentiates. A start may sit on a kink, such as a norm at zero, that no neighbouring point shares.
    fn differentiate_start(&mut self, algorithm: &dyn Algorithm) -> Result<(), Failure> {
        self.evaluate_start(algorithm).or_else(|failure| self.move_onto_linear_rows(algorithm, failure))?;
        let (mut context, iterate) = self.context();
        let (nlp, mut random) = (context.nlp, Random::new(0));
        let mut outcome = context.differentiate(iterate, None);
        for _ in 0..START_NUDGES {
            if !outcome.is_err_and(|failure| failure.status == Status::NotFinite) {
                break;
            }
            interior::nudge(nlp, &mut iterate.at.w[..nlp.n], START_NUDGE, &mut random);
            if context.evaluate_if(&mut iterate.at, |rows| algorithm.admits(nlp, rows)) {
                outcome = context.differentiate(iterate, None);
            }
        }
        outcome
    }
}
