//! Leaving a stationary point along negative curvature of the Lagrangian within the active limits.

use super::LineSearch;
use crate::kkt::Inertia;
use crate::newton::{Blocks, Regularisation};
use crate::nlp::{Iterate, Sample};
use crate::run::Context;
use crate::vector::{dot, max_norm, norm, scale};
use inlp_core::random::Random;

/// Curvature within this share of the Hessian's largest entry, or of the user's 1, may be error in the point.
const FLAT: f64 = 1e-6;
const DUAL_SHIFT: f64 = 1e-12;
const BISECTIONS: usize = 4;
const INVERSE_ITERATIONS: usize = 30;
const HALVINGS: usize = 12;

impl LineSearch {
    /// Moves `x` and returns true if the Lagrangian curves downward and falls as that predicts.
    pub(super) fn follow_negative_curvature(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> bool {
        if self.hessian.refresh(context, iterate).is_err() {
            return false;
        }
        iterate.at.match_slacks(context.nlp);
        self.newton.move_to(context.nlp, &iterate.at.w);
        self.newton.assemble(context.nlp, &iterate.z);
        let flat = FLAT * max_norm(&self.hessian.values).max(context.nlp.objective_scale);
        let Some(shift) = self.factor_near_lowest_eigenvalue(context, iterate, flat) else { return false };
        let curvature = self.lowest_eigenvector(context, iterate) - shift;
        curvature < -flat && self.descend(context, iterate, curvature)
    }

    /// Returns a shift that just makes the inertia correct, or `None` if `flat` already does.
    fn factor_near_lowest_eigenvalue(
        &mut self,
        context: &mut Context<'_>,
        iterate: &Iterate,
        flat: f64,
    ) -> Option<f64> {
        let (system, blocks) =
            (&mut self.newton.system, Blocks { hessian: Some(&self.hessian), jacobian: &iterate.jacobian });
        let mut suffices = |primal| {
            system.factor_with(context, blocks, Regularisation { primal, dual: DUAL_SHIFT }) == Inertia::Correct
        };
        let power = (0..10).find(|&power| suffices(flat * 10_f64.powi(power))).filter(|&power| power > 0)?;
        let (mut too_small, mut enough) = (flat * 10_f64.powi(power - 1), flat * 10_f64.powi(power));
        for _ in 0..BISECTIONS {
            let middle = (too_small * enough).sqrt();
            *(if suffices(middle) { &mut enough } else { &mut too_small }) = middle;
        }
        suffices(1.01 * enough).then_some(1.01 * enough)
    }

    /// Inverse iteration. Leaves a unit vector in `step.w`, and returns its curvature under the shifted matrix.
    fn lowest_eigenvector(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> f64 {
        let (n, blocks) = (context.nlp.n, Blocks { hessian: Some(&self.hessian), jacobian: &iterate.jacobian });
        let (vector, mut random, mut growth) = (&mut self.step.w, Random::new(0), 0.0);
        vector[..n].fill_with(|| random.between(-1.0, 1.0));
        vector[n..].fill(0.0);
        for _ in 0..INVERSE_ITERATIONS {
            self.newton.system.solve_roughly(context, blocks, vector);
            vector[n..].fill(0.0);
            growth = norm(vector);
            scale(vector, 1.0 / growth);
        }
        1.0 / growth
    }

    fn descend(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, curvature: f64) -> bool {
        let lagrangian = |sample: &Sample| sample.objective + dot(&iterate.y, &sample.rows);
        let before = lagrangian(&iterate.at);
        let noise = 10.0 * context.options.tolerance * before.abs().max(context.nlp.objective_scale);
        let size: f64 = iterate.at.x().iter().zip(&self.step.w).map(|(x, share)| x.abs() * share * share).sum();
        for halvings in 0..HALVINGS {
            let length = 0.1 * size.max(1.0) * 0.5_f64.powi(halvings as i32);
            let wanted = before + (0.2 * curvature * length * length).min(-noise);
            for signed in [length, -length] {
                self.trial.step_from(context.nlp, &iterate.at.w, signed, &self.step.w);
                if context.evaluate(&mut self.trial) && lagrangian(&self.trial) < wanted {
                    core::mem::swap(&mut iterate.at, &mut self.trial);
                    return true;
                }
            }
        }
        false
    }
}
