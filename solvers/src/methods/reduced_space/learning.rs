//! The basis and the Hessian estimate at a new iterate: steps 8 and 9.

use super::ReducedSpace;
use crate::Failure;
use crate::nlp::{Iterate, Nlp};
use crate::null_space::NullSpace;
use crate::residuals::ACCEPTABLE_ERROR;
use crate::run::Context;
use crate::vector::{add_scaled, norm, scale};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// `γₖ = min(1, GAMMA_SCALE / k^GAMMA_POWER)`, a summable sequence.
const GAMMA_SCALE: f64 = 100.0;
const GAMMA_POWER: f64 = 1.1;

impl ReducedSpace {
    /// Updates `B` from a step of this length, then chooses the basis again if it has degraded.
    ///
    /// The pair is (2.19) and (2.20), with `∇f - z` for `∇f`. That matters only where a basic entry presses on its
    /// bound, and there it adds the curvature of the rows that carry the pressure.
    pub(super) fn learn(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        length: f64,
    ) -> Result<(), Failure> {
        let (clock, nlp) = (context.monitor.factorisations.start(), context.nlp);
        self.state.steps += 1;
        self.full.fill(0.0);
        subtract_bound_forces(nlp, iterate, &mut self.full);
        self.space.reduce(&self.full, &mut self.reduced);
        add_scaled(&mut self.reduced_gradient, 1.0, &self.reduced);
        self.decompose(context, iterate)?;
        if self.state.has_basis && self.hessian.fits(&self.space) {
            self.load_gradient(nlp, iterate);
            self.space.reduce(&self.full, &mut self.reduced);
            add_scaled(&mut self.reduced, -1.0, &self.reduced_gradient);
            self.update_hessian(iterate, length);
        }
        self.settle_basis(nlp, iterate)?;
        context.monitor.factorisations.stop(clock);
        Ok(())
    }

    /// Updates `B` if the step lay mostly in the null space (2.21), since the gradient's change along the range step
    /// is no part of it. `reduced` holds that change.
    fn update_hessian(&mut self, iterate: &Iterate, length: f64) {
        let gamma = (GAMMA_SCALE / (self.state.steps as f64).powf(GAMMA_POWER)).min(1.0);
        let is_tangential = norm(&self.range_step[..iterate.gradient.len()]) <= gamma * norm(&self.null_step);
        scale(&mut self.null_step, length);
        let mut moves = self.null_step.iter().zip(self.space.nonbasic());
        let has_moved =
            moves.any(|(step, &index)| step.abs() > 100.0 * f64::EPSILON * iterate.at.w[index as usize].abs() + 1e-100);
        if !(is_tangential && has_moved) {
            return;
        }
        if self.uses_sr1 {
            self.hessian.update_sr1(&self.null_step, &mut self.reduced);
        } else {
            self.hessian.update_bfgs(&self.null_step, &mut self.reduced, self.state.report.trials == 1);
        }
    }

    /// Factorises `C` and computes `Z`, unless a loss of rank at an infeasible point would make `Z` huge.
    pub(super) fn decompose(&mut self, context: &Context<'_>, iterate: &Iterate) -> Result<(), Failure> {
        let nlp = context.nlp;
        self.space.factor(nlp, &iterate.jacobian)?;
        self.state.has_basis = true;
        if self.space.freedom() > NullSpace::expected_freedom(nlp) {
            let (infeasibility, removed) = self.find_range_step(nlp, iterate);
            self.state.has_basis = infeasibility - removed <= ACCEPTABLE_ERROR * infeasibility.max(1.0);
        }
        if self.state.has_basis { self.space.span() } else { Ok(()) }
    }

    /// Makes the entries that their bounds hold back nonbasic, carries `B` along, and sets `y` for the final basis.
    pub(super) fn settle_basis(&mut self, nlp: &Nlp, iterate: &mut Iterate) -> Result<(), Failure> {
        self.curvatures.fill(0.0);
        for ((&index, z), gap) in nlp.bounds.index.iter().zip(&iterate.z).zip(&self.centring.gaps) {
            self.curvatures[index as usize] += z / gap;
        }
        if self.state.has_basis {
            // A slack has no curvature but its barrier's, so it stays basic unless its row is nearly active.
            for (index, (scale, curvature)) in self.full.iter_mut().zip(&self.curvatures).enumerate() {
                let own = if index < nlp.n { 1.0 / iterate.at.w[index].powi(2).clamp(1.0, 1e30) } else { 1e-30 };
                *scale = 1.0 / (own + curvature).sqrt();
            }
            self.space.improve(nlp, &iterate.jacobian, &self.full)?;
            self.hessian.follow(nlp, &self.space)?;
        }
        iterate.y.fill(0.0);
        self.load_gradient(nlp, iterate);
        self.space.multipliers(&mut self.full, &mut iterate.y);
        Ok(())
    }

    /// `full = ∇f - z`
    fn load_gradient(&mut self, nlp: &Nlp, iterate: &Iterate) {
        self.full[..nlp.n].copy_from_slice(&iterate.gradient);
        self.full[nlp.n..].fill(0.0);
        subtract_bound_forces(nlp, iterate, &mut self.full);
    }
}

fn subtract_bound_forces(nlp: &Nlp, iterate: &Iterate, out: &mut [f64]) {
    nlp.bounds.sides().zip(&iterate.z).for_each(|((index, sign), z)| out[index] -= sign * z);
}
