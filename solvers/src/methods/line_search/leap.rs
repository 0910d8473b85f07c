//! Differentiating a trial point before it is judged. Where derivatives bring the values with them, that saves an
//! evaluation for each step that is accepted at once, and costs two passes of derivatives for one that is not.

use super::advance::Accepted;
use super::{LineSearch, PROBATION};
use crate::Failure;
use crate::nlp::Iterate;
use crate::run::Context;
use crate::vector::set_sum;
use core::mem::swap;

impl LineSearch {
    pub(super) fn may_leap(&self, context: &Context<'_>) -> bool {
        self.state.probation == 0 && self.hessian.exact().is_some() && context.derivatives_bring_values()
    }

    /// Tries the longest step. If it is accepted the iterate's derivatives are those of `trial`, and otherwise its own.
    pub(super) fn leap(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
    ) -> Result<Option<Accepted>, Failure> {
        let (from, length) = (self.reference(context, iterate), self.longest_length());
        self.trial.step_from(context.nlp, &iterate.at.w, length, &self.step.w);
        set_sum(&mut self.other_step.y, &iterate.y, length, &self.step.y);
        self.exchange(iterate);
        let is_finite = self.differentiate_after_step(context, iterate, length).is_ok();
        self.exchange(iterate);
        let trial = if is_finite { self.evaluate_trial(context) } else { None };
        let accepted = trial.and_then(|trial| self.judge_first_trial(iterate, from, length, trial));
        if accepted.is_none() {
            self.state.probation = PROBATION;
            self.squares.iter_mut().for_each(|squares| squares.take_back());
            self.refresh(context, iterate)?;
        }
        Ok(accepted)
    }

    fn exchange(&mut self, iterate: &mut Iterate) {
        swap(&mut iterate.at, &mut self.trial);
        swap(&mut iterate.y, &mut self.other_step.y);
    }
}
