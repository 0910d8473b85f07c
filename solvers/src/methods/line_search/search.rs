//! The backtracking search along a direction, with second-order corrections and a watchdog.

use super::acceptance::Reference;
use super::direction::{Direction, equations};
use super::{LineSearch, merit};
use crate::driver::{Context, StepReport};
use crate::ingredients::filter::Merit;
use crate::ingredients::interior::{boundary_fraction, fraction_to_boundary, safeguard_multipliers};
use crate::iterate::Iterate;
use crate::nlp::Nlp;
use crate::vector::{add_scaled, dot, max_norm};
use crate::{Failure, knob};

const BACKTRACKS: usize = 200;
const SECOND_ORDER_CORRECTIONS: usize = 4;
/// Shortened steps in a row that wake the watchdog, and the full steps that it then allows.
const WATCHDOG_TRIGGER: usize = 10;
const WATCHDOG_STEPS: usize = 3;
/// How often a step is halved because the derivatives at its end are not finite.
const RETREATS: usize = 8;
/// Relative changes of the objective below this may be rounding in a long formula.
const OBJECTIVE_NOISE: f64 = 1e-11;

/// Lets a few full steps through unchecked, and returns to where they began unless they pay.
pub struct Watchdog {
    shortened_steps: usize,
    steps_left: usize,
    saved: Iterate,
    reference: (Reference, f64),
}

impl Watchdog {
    pub fn new(nlp: &Nlp) -> Self {
        Self { shortened_steps: 0, steps_left: 0, saved: Iterate::new(nlp), reference: Default::default() }
    }

    pub fn reset(&mut self) {
        (self.shortened_steps, self.steps_left) = (0, 0);
    }
}

/// An accepted point, which waits in `trial`.
struct Accepted {
    length: f64,
    kind: char,
    trials: usize,
}

impl LineSearch {
    /// One iteration. Returns false, with the iterate where it was, if no step is acceptable.
    pub(super) fn take_step(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<bool, Failure> {
        if context.is_stuck()
            && self.state.step_was_tiny
            && (context.nlp.bounds.is_empty() || self.state.mu <= context.final_mu(iterate))
        {
            return Ok(false);
        }
        if self.watchdog.steps_left > 0 {
            return self.follow_watchdog(context, iterate).map(|()| true);
        }
        if self.state.jammed_steps >= knob("jams", 5.0) as usize {
            return Ok(false);
        }
        self.steer_mu(context, iterate);
        let Some(direction) = self.find_direction(context, iterate) else { return Ok(false) };
        let mut accepted = None;
        if direction == Direction::Corrected {
            accepted = self.try_corrected(context, iterate);
            if accepted.is_none() {
                self.solve_newton(context, iterate);
            }
        }
        let Some(accepted) = accepted.or_else(|| self.backtrack(context, iterate)) else { return Ok(false) };
        self.watchdog.shortened_steps = if accepted.trials > 1 { self.watchdog.shortened_steps + 1 } else { 0 };
        let is_jammed = accepted.length < knob("jam", 1e-3) && context.residuals().feasibility > 1e-6;
        self.state.jammed_steps = if is_jammed || accepted.kind == 'w' { self.state.jammed_steps + 1 } else { 0 };
        self.advance(context, iterate, accepted).map(|()| true)
    }

    fn reference(&self, nlp: &Nlp, iterate: &Iterate) -> Reference {
        let slope = dot(&iterate.gradient, &self.step.w) + self.state.mu * self.newton.barrier_slope(nlp, &self.step);
        Reference { merit: merit(nlp, &iterate.at, &self.newton.gaps, self.state.mu), slope }
    }

    fn longest_length(&self) -> f64 {
        fraction_to_boundary(&self.newton.gaps, &self.step.gaps, boundary_fraction(self.state.mu))
    }

    /// Evaluates `trial` along `step`, or returns `None` where the model is not finite.
    fn try_length(&mut self, context: &mut Context<'_>, iterate: &Iterate, length: f64) -> Option<Merit> {
        let nlp = context.nlp;
        self.trial.step_from(nlp, &iterate.at.w, length, &self.step.w);
        if !context.evaluate(&mut self.trial) {
            return None;
        }
        crate::ingredients::interior::reset_slacks(nlp, &mut self.trial, knob("reset", 1.0));
        self.trial_gaps.resize(nlp.bounds.len(), 0.0);
        nlp.bounds.measure_gaps(&self.trial.w, &mut self.trial_gaps);
        Some(merit(nlp, &self.trial, &self.trial_gaps, self.state.mu))
    }

    fn try_corrected(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> Option<Accepted> {
        let (from, length) = (self.reference(context.nlp, iterate), self.longest_length());
        let trial = self.try_length(context, iterate, length)?;
        self.state.step_was_tiny = self.is_tiny(iterate, from, trial);
        self.acceptance.accept(from, length, trial).map(|kind| Accepted { length, kind, trials: 1 })
    }

    /// Whether both the promise of the step and its effect are lost in rounding, so that the filter cannot judge it.
    fn is_tiny(&self, iterate: &Iterate, from: Reference, trial: Merit) -> bool {
        let noise = OBJECTIVE_NOISE * from.merit.objective.abs();
        let is_level = from.slope.abs() <= noise && trial.objective - from.merit.objective <= noise;
        let is_still = || {
            self.step
                .w
                .iter()
                .zip(&iterate.at.w)
                .all(|(step, w)| step.abs() <= 1e-14 * w.abs().max(knob("tinyfloor", 1e-3)))
        };
        (is_level && trial.infeasibility.max(from.merit.infeasibility) <= 1e-9) || is_still()
    }

    fn backtrack(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> Option<Accepted> {
        let (from, mut length) = (self.reference(context.nlp, iterate), self.longest_length());
        let shortest = self.acceptance.shortest_length(from).max(1e-16 / max_norm(&self.step.w).max(1.0));
        for trials in 1..=BACKTRACKS {
            if let Some(trial) = self.try_length(context, iterate, length) {
                self.state.step_was_tiny = trials == 1 && self.is_tiny(iterate, from, trial);
                let kind =
                    if self.state.step_was_tiny { Some('t') } else { self.acceptance.accept(from, length, trial) };
                if let Some(kind) = kind {
                    return Some(Accepted { length, kind, trials });
                }
                if trials == 1
                    && let Some(accepted) = self.rescue_full_step(context, iterate, from, length, trial)
                {
                    return Some(accepted);
                }
            }
            length *= 0.5;
            if length < shortest {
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
        let is_last_chance = self.state.jammed_steps + 1 == knob("jams", 5.0) as usize;
        if is_last_chance || self.watchdog.shortened_steps >= knob("dog", WATCHDOG_TRIGGER as f64) as usize {
            self.watchdog.saved.copy_from(iterate);
            (self.watchdog.reference, self.watchdog.steps_left) = ((from, length), WATCHDOG_STEPS);
            return Some(Accepted { length, kind: 'w', trials: 1 });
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
        for _ in 0..SECOND_ORDER_CORRECTIONS {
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
                return Some(Accepted { length, kind: kind.to_ascii_uppercase(), trials: 1 });
            }
            if trial.infeasibility > 0.99 * before.infeasibility {
                break;
            }
        }
        None
    }

    /// Takes a full step, judged against the point where the watchdog woke. Its last failure returns there.
    fn follow_watchdog(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        let mu_was_free = core::mem::take(&mut self.state.mu_is_free);
        let has_direction = self.find_direction(context, iterate).is_some();
        self.state.mu_is_free = mu_was_free;
        self.watchdog.steps_left -= 1;
        let (length, (from, first_length)) = (self.longest_length(), self.watchdog.reference);
        if has_direction && let Some(trial) = self.try_length(context, iterate, length) {
            let has_paid = self.acceptance.accept(from, first_length, trial).is_some();
            if has_paid {
                self.state.jammed_steps = 0;
                self.watchdog.reset();
            }
            if has_paid || self.watchdog.steps_left > 0 {
                return self.advance(
                    context,
                    iterate,
                    Accepted { length, kind: if has_paid { 'W' } else { 'w' }, trials: 1 },
                );
            }
        }
        self.watchdog.reset();
        iterate.copy_from(&self.watchdog.saved);
        self.state.report = StepReport { mu: self.state.mu, kind: Some('b'), ..StepReport::default() };
        self.newton.move_to(context.nlp, &iterate.at.w);
        self.hessian.refresh(context, iterate)
    }

    /// Moves to the trial point and differentiates there.
    fn advance(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        Accepted { length, kind, trials }: Accepted,
    ) -> Result<(), Failure> {
        let (nlp, mu) = (context.nlp, self.state.mu);
        let dual_length = fraction_to_boundary(&iterate.z, &self.step.z, boundary_fraction(mu));
        core::mem::swap(&mut iterate.at, &mut self.trial);
        add_scaled(&mut iterate.y, length, &self.step.y);
        add_scaled(&mut iterate.z, dual_length, &self.step.z);
        let (norm, regularisation) = (max_norm(&self.step.w), self.newton.system.regularisation.primal);
        self.state.report = StepReport {
            mu,
            norm,
            regularisation,
            dual_length,
            primal_length: length,
            kind: Some(kind),
            trials,
            restoring: false,
        };
        let mut derivatives = self.hessian.refresh(context, iterate);
        for retreat in 1..=RETREATS {
            if derivatives.is_ok() {
                break;
            }
            iterate.at.step_from(nlp, &self.trial.w, length * 0.5_f64.powi(retreat as i32), &self.step.w);
            if context.evaluate(&mut iterate.at) {
                derivatives = self.hessian.refresh(context, iterate);
            }
        }
        self.newton.move_to(nlp, &iterate.at.w);
        safeguard_multipliers(&mut iterate.z, &self.newton.gaps, mu);
        derivatives
    }
}
