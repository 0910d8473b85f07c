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
    /// The mean `gap z`, or infinity unless the inertia was a minimiser's without help.
    complementarity: f64,
    hessian: Vec<f64>,
    gaps: Vec<f64>,
}

impl LastFactors {
    pub fn new(hessian: &HessianModel, newton: &Newton) -> Self {
        let (hessian, gaps) =
            (hessian.exact().unwrap_or_default().to_vec(), Vec::with_capacity(newton.gaps.capacity()));
        Self { complementarity: f64::INFINITY, hessian, gaps }
    }

    pub fn forget(&mut self) {
        self.complementarity = f64::INFINITY;
    }

    pub fn note(&mut self, newton: &Newton, hessian: &HessianModel, z: &[f64]) {
        self.forget();
        if let Some(values) = hessian.exact().filter(|_| newton.system.regularisation == Regularisation::default()) {
            self.complementarity = mean_complementarity(&newton.gaps, z);
            self.hessian.copy_from_slice(values);
            self.gaps.clone_from(&newton.gaps);
        }
    }

    fn resembles(&self, hessian: &HessianModel) -> bool {
        let diagonal = |variable: usize| hessian.pattern.diagonal(variable, &self.hessian).abs();
        (0..hessian.pattern.row_count()).all(|i| {
            let slots = hessian.pattern.slots(i);
            let mut entries = hessian.pattern.row(i, &self.hessian).zip(&hessian.values[slots]);
            entries.all(|((j, old), new)| {
                let change = (new - old).abs();
                change <= SIMILAR * old.abs() || change * change <= SIMILAR * SIMILAR * diagonal(i) * diagonal(j)
            })
        })
    }
}

impl LineSearch {
    /// Leaves the step toward `mu = 0` in `other_step`, or returns false. The factors are used once.
    pub(super) fn solve_with_last_factors(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> bool {
        let (nlp, last) = (context.nlp, &mut self.last_factors);
        let is_faint =
            core::mem::replace(&mut last.complementarity, f64::INFINITY) <= FAINT_BARRIER * context.termination.unit;
        if !(is_faint && last.resembles(&self.hessian)) {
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
        self.newton.solve_roughly(context, equations(&self.hessian, iterate, &self.residuals), &mut self.other_step);
        true
    }
}
