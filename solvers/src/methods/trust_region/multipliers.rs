//! Least-squares multipliers: equations (19.37) and (19.38).

use super::TrustRegion;
use crate::barrier::interior::safeguard_multipliers;
use crate::barrier::model::add_row_gradients;
use crate::newton::Blocks;
use crate::nlp::Iterate;
use crate::run::Context;
use crate::vector::add_scaled;

/// The most that replaces an estimate of `z` that is not positive.
const REPLACEMENT: f64 = 1e-3;

impl TrustRegion {
    /// Minimises `g + Aᵀy` in the norm of `M⁻¹`. Leaves it in `reduced_gradient`, and `y` in `work.rows`.
    pub(super) fn reduce_gradient(&mut self, context: &mut Context<'_>, iterate: &Iterate) {
        let blocks = Blocks { hessian: None, jacobian: &iterate.jacobian };
        self.reduced_gradient.copy_from_slice(&self.model.gradient);
        self.work.rows.fill(0.0);
        // Near a solution nearly all of `g` cancels, and a second pass removes what rounding or softness left.
        for _ in 0..2 {
            self.projection.solve(context, blocks, Some(&self.reduced_gradient), None);
            add_row_gradients(context.nlp, blocks.jacobian, &self.projection.solution.y, &mut self.reduced_gradient);
            add_scaled(&mut self.work.rows, 1.0, &self.projection.solution.y);
        }
    }

    pub(super) fn estimate_multipliers(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) {
        let (nlp, mu) = (context.nlp, self.barrier.mu);
        self.reduce_gradient(context, iterate);
        iterate.y.copy_from_slice(&self.work.rows);
        iterate.z.clear();
        for ((index, sign), gap) in nlp.bounds.sides().zip(&self.model.gaps) {
            // Each bound answers for the share of the reduced gradient that it has of the weight.
            let share = 1.0 / (gap * gap * self.metric.weights[index]);
            let estimate = mu / gap + sign * share * self.reduced_gradient[index];
            iterate.z.push(if estimate > 0.0 { estimate } else { (mu / gap).min(REPLACEMENT) });
        }
        safeguard_multipliers(&mut iterate.z, &self.model.gaps, mu);
        // A multiplier of the wrong sign would turn its row's curvature round in the Hessian.
        for &row in &nlp.inequalities {
            let (y, slack) = (&mut iterate.y[row as usize], nlp.n + row as usize);
            if (if *y > 0.0 { nlp.upper[slack] } else { nlp.lower[slack] }).is_infinite() {
                *y = 0.0;
            }
        }
    }
}
