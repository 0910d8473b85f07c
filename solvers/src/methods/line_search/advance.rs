//! Moving to an accepted point.

use super::LineSearch;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

use crate::Failure;
use crate::barrier::interior::{boundary_fraction, fraction_to_boundary, safeguard_multipliers};
use crate::globalisation::retreat::retreat;
use crate::nlp::Iterate;
use crate::run::{Context, StepReport};
use crate::vector::{add_scaled, max_norm};

/// A step is probably the last if the square of the error before it is within this many tolerances.
const CLOSING: f64 = 10.0;

/// An accepted point, which waits in `trial`.
pub struct Accepted {
    pub length: f64,
    pub kind: char,
    pub trials: usize,
    /// Whether it lies along a second-order correction.
    pub is_corrected: bool,
}

impl LineSearch {
    /// Moves to the trial point, and differentiates there unless that has been done.
    pub(super) fn advance(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        Accepted { length, kind, trials, .. }: Accepted,
        is_differentiated: bool,
    ) -> Result<(), Failure> {
        let (nlp, mu) = (context.nlp, self.state.mu);
        let dual_length = fraction_to_boundary(&iterate.z, &self.step.z, boundary_fraction(mu));
        core::mem::swap(&mut iterate.at, &mut self.trial);
        add_scaled(&mut iterate.y, length, &self.step.y);
        add_scaled(&mut iterate.z, dual_length, &self.step.z);
        self.state.report = StepReport {
            mu,
            norm: max_norm(&self.step.w),
            regularisation: self.newton.system.regularisation.primal,
            dual_length,
            primal_length: length,
            kind: Some(kind),
            trials,
            restoring: false,
        };
        let mut derivatives =
            if is_differentiated { Ok(()) } else { self.differentiate_after_step(context, iterate, length) };
        if let Err(failure) = derivatives {
            let refresh = |context: &mut Context<'_>, iterate: &mut Iterate| self.hessian.refresh(context, iterate);
            derivatives = retreat(context, iterate, &self.trial, failure, refresh);
        }
        self.newton.move_to(nlp, &iterate.at.w);
        safeguard_multipliers(&mut iterate.z, &self.newton.gaps, mu);
        derivatives
    }

    /// Skips the Hessian after what is probably the last step. If it is not, it has barely changed the Hessian.
    pub(super) fn differentiate_after_step(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        length: f64,
    ) -> Result<(), Failure> {
        let is_closing = context.residuals().error().powi(2) <= CLOSING * context.options.tolerance
            && length > 0.99
            && self.newton.system.regularisation.primal == 0.0
            && self.mu_is_final(context);
        self.state.hessian_lags = is_closing && !self.state.hessian_lags && self.hessian.exact().is_some();
        if self.state.hessian_lags { context.differentiate(iterate, None) } else { self.refresh(context, iterate) }
    }
}
