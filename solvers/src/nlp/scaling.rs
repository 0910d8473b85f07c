//! Gradient-based scaling of the objective and the rows (Wächter and Biegler 2006, section 3.8).

use super::Nlp;
use crate::nlp::Iterate;
use crate::vector::{max_norm, scale};

const LARGEST_GRADIENT: f64 = 100.0;
const SMALLEST_SCALE: f64 = 1e-8;
/// A linear row's gradient never changes, so a tiny one can safely be scaled up.
const SMALLEST_LINEAR_GRADIENT: f64 = 0.1;

/// A power of two, so that scaling rounds nothing.
fn factor_for(gradient_norm: f64, is_linear: bool) -> f64 {
    let wanted = if gradient_norm > LARGEST_GRADIENT {
        LARGEST_GRADIENT / gradient_norm
    } else if is_linear && gradient_norm > 0.0 && gradient_norm < SMALLEST_LINEAR_GRADIENT {
        1.0 / gradient_norm
    } else {
        return 1.0;
    };
    wanted.clamp(SMALLEST_SCALE, 1.0 / SMALLEST_SCALE).log2().round().exp2()
}

impl Nlp {
    /// Returns to the user's units.
    pub fn clear_scaling(&mut self) {
        self.objective_scale = 1.0;
        if core::mem::take(&mut self.rows_are_scaled) {
            self.row_scale.fill(1.0);
            self.apply_limits();
        }
    }

    /// Chooses the scaling from unscaled values and first derivatives, and converts them.
    pub fn choose_scaling(&mut self, iterate: &mut Iterate) {
        self.objective_scale = factor_for(max_norm(&iterate.gradient), false);
        iterate.at.objective *= self.objective_scale;
        scale(&mut iterate.gradient, self.objective_scale);
        for row in 0..self.m {
            let entries = &mut iterate.jacobian[self.jacobian.slots(row)];
            let factor = factor_for(max_norm(entries), self.row_is_linear[row]);
            if factor != 1.0 {
                scale(entries, factor);
                iterate.at.rows[row] *= factor;
                self.row_scale[row] = factor;
                self.rows_are_scaled = true;
            }
        }
        if self.rows_are_scaled {
            self.apply_limits();
        }
    }
}
