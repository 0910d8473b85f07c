//! The backtracking search along a direction, with second-order corrections.

use super::advance::Accepted;
use super::direction::{Direction, equations};
use crate::globalisation::{CORRECTIONS, TRIALS};

use super::{LineSearch, PROBATION, merit};
use crate::Failure;
use crate::barrier::interior::{boundary_fraction, fraction_to_boundary, reset_slacks};
use crate::globalisation::acceptance::Reference;
use crate::globalisation::filter::Merit;
use crate::methods::Stride;
use crate::nlp::Iterate;
use crate::nlp::rounding::NOISE;
use crate::run::Context;

use crate::vector::{dot, max_norm};

impl LineSearch {
    /// One iteration.
    pub(super) fn take_step(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<Stride, Failure> {
        if context.is_stuck() && self.state.step_was_tiny && self.mu_is_final(context) {
            return Ok(Stride::Blocked);
        }
        // Where the curvature is unbounded, as in `|x|^1.5`, whole steps swing from side to side and half of one lands.
        self.state.full_length =
            if context.monitor.run.is_idle() && context.is_feasible(&iterate.at) { 0.5 } else { 1.0 };
        self.shrink_multipliers(context, iterate)?;
        self.steer_mu(context, iterate);
        let mut found = self.search(context, iterate)?;
        if found.as_ref().is_some_and(|(accepted, _)| self.learn(context, iterate, accepted)) {
            found = self.search(context, iterate)?;
            found.iter().for_each(|(accepted, _)| _ = self.learn(context, iterate, accepted));
        }
        let Some((accepted, is_differentiated)) = found else { return Ok(Stride::Blocked) };
        let stride = self.count(&accepted);
        self.advance(context, iterate, accepted, is_differentiated)?;
        self.leave_old_active_set(context, iterate).map(|()| stride)
    }

    /// Finds a direction and an acceptable point along it, and says whether that has been differentiated.
    fn search(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
    ) -> Result<Option<(Accepted, bool)>, Failure> {
        let is_factorised = match self.squares.as_mut().filter(|squares| squares.is_on()) {
            Some(squares) => squares.factor(context, iterate, &mut self.hessian, &mut self.newton)?,
            None => false,
        };
        let Some(direction) = self.find_direction(context, iterate, is_factorised) else { return Ok(None) };
        self.predict(context, iterate);
        let (may_leap, mut accepted) = (self.may_leap(context), None);
        if may_leap {
            accepted = self.leap(context, iterate)?;
        } else if direction == Direction::Provisional {
            accepted = self.try_provisional(context, iterate);
        }
        let is_differentiated = may_leap && accepted.is_some();
        if direction == Direction::Provisional && accepted.is_none() {
            self.solve_newton(context, iterate);
            self.predict(context, iterate);
        }
        Ok(accepted.or_else(|| self.backtrack(context, iterate)).map(|accepted| (accepted, is_differentiated)))
    }

    fn predict(&mut self, context: &Context<'_>, iterate: &Iterate) {
        let slope = self.is_damped().then(|| self.reference(context, iterate).slope);
        if let Some((squares, slope)) = self.squares.as_mut().zip(slope) {
            squares.predict(context, iterate, &self.hessian, &self.step, slope);
        }
    }

    /// As [`Squares::learn`](super::squares::Squares::learn).
    fn learn(&mut self, context: &Context<'_>, iterate: &Iterate, accepted: &Accepted) -> bool {
        let squares = self.squares.as_mut().filter(|squares| squares.is_on());
        squares.is_some_and(|squares| squares.learn(context, iterate, &self.step, &self.trial, accepted))
    }

    fn count(&mut self, accepted: &Accepted) -> Stride {
        let (state, is_plain) = (&mut self.state, accepted.trials == 1 && matches!(accepted.kind, 'f' | 'h'));

        state.probation = if is_plain { state.probation.saturating_sub(1) } else { PROBATION };
        self.watchdog.count(accepted.trials);
        if self.watchdog.is_awake() { Stride::Tentative } else { Stride::Moved(accepted.length) }
    }

    pub(super) fn mu_is_final(&self, context: &Context<'_>) -> bool {
        context.nlp.bounds.is_empty() || self.state.mu <= context.final_mu()
    }

    pub(super) fn reference(&self, context: &Context<'_>, iterate: &Iterate) -> Reference {
        let (nlp, resolution) = (context.nlp, context.objective_resolution());
        let slope = dot(&iterate.gradient, &self.step.w) + self.state.mu * self.newton.barrier_slope(nlp, &self.step);
        Reference { merit: merit(nlp, &iterate.at, &self.newton.gaps, self.state.mu), slope, resolution }
    }

    pub(super) fn longest_length(&self) -> f64 {
        fraction_to_boundary(&self.newton.gaps, &self.step.gaps, boundary_fraction(self.state.mu))
            .min(self.state.full_length)
    }

    /// Evaluates `trial` along `step`, or returns `None` where the model is not finite.
    pub(super) fn try_length(&mut self, context: &mut Context<'_>, iterate: &Iterate, length: f64) -> Option<Merit> {
        self.trial.step_from(context.nlp, &iterate.at.w, length, &self.step.w);
        self.evaluate_trial(context)
    }

    pub(super) fn evaluate_trial(&mut self, context: &mut Context<'_>) -> Option<Merit> {
        let nlp = context.nlp;
        if !context.evaluate(&mut self.trial) {
            return None;
        }
        reset_slacks(nlp, &mut self.trial, 1.0);
        self.trial_gaps.resize(nlp.bounds.len(), 0.0);
        nlp.bounds.measure_gaps(&self.trial.w, &mut self.trial_gaps);
        Some(merit(nlp, &self.trial, &self.trial_gaps, self.state.mu))
    }

    fn try_provisional(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> Option<Accepted> {
        let (from, length) = (self.reference(context, iterate), self.longest_length());
        let trial = self.try_length(context, iterate, length)?;
        self.judge_first_trial(iterate, from, length, trial)
    }

    pub(super) fn judge_first_trial(
        &mut self,
        iterate: &Iterate,
        from: Reference,
        length: f64,
        trial: Merit,
    ) -> Option<Accepted> {
        self.state.step_was_tiny = self.is_tiny(iterate, from, trial);
        self.acceptance.accept(from, length, trial).map(|kind| Accepted {
            length,
            kind,
            trials: 1,
            is_corrected: false,
        })
    }

    /// Whether both the promise of the step and its effect are lost in rounding, so that the filter cannot judge it.
    fn is_tiny(&self, iterate: &Iterate, from: Reference, trial: Merit) -> bool {
        let noise = NOISE * from.merit.objective.abs() + from.resolution;
        let is_level = from.slope.abs() <= noise && trial.objective - from.merit.objective <= noise;
        let is_still =
            || self.step.w.iter().zip(&iterate.at.w).all(|(step, w)| step.abs() <= 1e-14 * w.abs().max(1e-3));
        (is_level && trial.infeasibility.max(from.merit.infeasibility) <= 1e-9) || is_still()
    }

    fn backtrack(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> Option<Accepted> {
        let (from, mut length) = (self.reference(context, iterate), self.longest_length());
        let shortest = self.acceptance.shortest_length(from).max(1e-16 / max_norm(&self.step.w).max(1.0));
        for trials in 1..=TRIALS {
            if let Some(trial) = self.try_length(context, iterate, length) {
                self.state.step_was_tiny = trials == 1 && self.is_tiny(iterate, from, trial);
                let kind =
                    if self.state.step_was_tiny { Some('t') } else { self.acceptance.accept(from, length, trial) };
                if let Some(kind) = kind {
                    return Some(Accepted { length, kind, trials, is_corrected: false });
                }
                if trials == 1
                    && let Some(accepted) = self.rescue_full_step(context, iterate, from, length, trial)
                {
                    return Some(accepted);
                }
            }
            length *= 0.5;
            if length < shortest || context.is_out_of_time() {
                break;
            }
        }
        None
    }

    /// A full step may be refused only because the rows curve (the Maratos effect).
    fn rescue_full_step(
        &mut self,
        context: &mut Context<'_>,
        iterate: &Iterate,
        from: Reference,
        length: f64,
        trial: Merit,
    ) -> Option<Accepted> {
        if !self.is_damped() && self.watchdog.wakes(iterate, (from, length), context.monitor.run.is_last_chance) {
            return Some(Accepted { length, kind: 'w', trials: 1, is_corrected: false });
        }
        if trial.infeasibility == 0.0 || trial.infeasibility < from.merit.infeasibility {
            return None;
        }
        core::mem::swap(&mut self.step, &mut self.other_step);
        let accepted = self.correct_second_order(context, iterate, from, length, trial);
        if accepted.is_none() {
            core::mem::swap(&mut self.step, &mut self.other_step);
        }
        accepted
    }

    /// Solves again with the rows' residual at the trial point added (Wächter and Biegler 2006, section 2.4).
    fn correct_second_order(
        &mut self,
        context: &mut Context<'_>,
        iterate: &Iterate,
        from: Reference,
        first_length: f64,
        mut trial: Merit,
    ) -> Option<Accepted> {
        let mut length = first_length;
        for _ in 0..CORRECTIONS {
            let at_trial = self.trial.rows.iter().zip(self.trial.slacks());
            for (residual, (row, slack)) in self.residuals[context.nlp.n..].iter_mut().zip(at_trial) {
                *residual = length * *residual + (row - slack);
            }
            if !self.newton.solve(context, equations(&self.hessian, iterate, &self.residuals), &mut self.step) {
                return None;
            }
            length = self.longest_length();
            let before = core::mem::replace(&mut trial, self.try_length(context, iterate, length)?);
            if let Some(kind) = self.acceptance.accept(from, first_length, trial) {
                return Some(Accepted { length, kind: kind.to_ascii_uppercase(), trials: 1, is_corrected: true });
            }
            if trial.infeasibility > 0.99 * before.infeasibility {
                break;
            }
        }
        None
    }
}
