//! Lets the factors of a run's last step certify its end, where they still describe the problem there.

use super::LineSearch;
use super::direction::equations;
use crate::barrier::interior::mean_complementarity;
use crate::hessian::HessianModel;
use crate::newton::{Newton, Regularisation};
use crate::nlp::Iterate;
use crate::run::Context;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A barrier that is stronger than this, relative to the objective, may hide negative curvature.
const FAINT_BARRIER: f64 = 1e-3;
/// By what share of the diagonal an entry of the Hessian may have changed.
const SIMILAR: f64 = 0.1;

/// What the latest factorisation was of.
pub struct LastFactors {
    /// Whether the barrier was faint, and the inertia a minimiser's without help.
    may_certify: bool,
    hessian: Vec<f64>,
    gaps: Vec<f64>,
}

impl LastFactors {
    pub fn new(hessian: &HessianModel, newton: &Newton) -> Self {
        let (hessian, gaps) =
            (hessian.exact().unwrap_or_default().to_vec(), Vec::with_capacity(newton.gaps.capacity()));
        Self { may_certify: false, hessian, gaps }
    }

    pub fn forget(&mut self) {
        self.may_certify = false;
    }

    /// `unit` is that of the objective.
    pub fn note(&mut self, newton: &Newton, hessian: &HessianModel, z: &[f64], unit: f64) {
        self.may_certify = newton.system.regularisation == Regularisation::default()
            && mean_complementarity(&newton.gaps, z) <= FAINT_BARRIER * unit
            && hessian.exact().is_some()
            && !hessian.is_gauss_newton;
        if self.may_certify {
            self.hessian.copy_from_slice(&hessian.values);
            self.gaps.clone_from(&newton.gaps);
        }
    }

    fn resembles(&self, hessian: &HessianModel) -> bool {
        let diagonal = |variable: usize| hessian.pattern.diagonal(variable, &self.hessian).abs();
        let mut is_similar = true;
        hessian.pattern.for_each(self.hessian.iter().zip(&hessian.values), |i, j, (old, new)| {
            let change = (new - old).abs();
            is_similar &=
                change <= SIMILAR * old.abs() || change * change <= SIMILAR * SIMILAR * diagonal(i) * diagonal(j);
        });
        is_similar
    }
}

impl LineSearch {
    /// Leaves the step toward `mu = 0` in `step`, or returns false. The factors are used once.
    pub(super) fn solve_with_last_factors(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> bool {
        let (nlp, last) = (context.nlp, &mut self.last_factors);
        if !(core::mem::take(&mut last.may_certify) && last.resembles(&self.hessian)) {
            return false;
        }
        self.residuals[..nlp.n].copy_from_slice(context.lagrangian_gradient());
        iterate.at.residual(&mut self.residuals[nlp.n..]);
        self.newton.aim_at(nlp, 0.0);
        // The matrix holds `z / old gap`, so each bound's pull is cut to what closes the present gap.
        for ((target, z), (gap, old)) in
            self.newton.targets.iter_mut().zip(&iterate.z).zip(self.newton.gaps.iter().zip(&last.gaps))
        {
            *target = gap * z * (1.0 - gap / old).max(0.0);
        }
        self.newton.solve_roughly(context, equations(&self.hessian, iterate, &self.residuals), &mut self.step);
        true
    }
}
