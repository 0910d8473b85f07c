//! Solves with a limited-memory Hessian through the Sherman-Morrison-Woodbury formula:
//!
//! ```text
//! (K - W M⁻¹ Wᵀ)⁻¹ b = K⁻¹b + K⁻¹W (M - Wᵀ K⁻¹ W)⁻¹ Wᵀ K⁻¹b
//! ```

use crate::hessian::{COLUMNS, LimitedMemory, SmallMatrix};
use crate::kkt::Factorisation;
use crate::vector::{add_scaled, set_scaled};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use nalgebra::{Const, LU};

pub struct Woodbury {
    /// The columns of `K⁻¹W`.
    solved: [Vec<f64>; COLUMNS],
    capacitance: LU<f64, Const<COLUMNS>, Const<COLUMNS>>,
}

// Inlined, its matrices would take stack from callers that have no use for them.
impl Woodbury {
    #[inline(never)]
    pub fn boxed(size: usize) -> Box<Self> {
        Box::new(Self { solved: core::array::from_fn(|_| vec![0.0; size]), capacitance: SmallMatrix::identity().lu() })
    }

    #[inline(never)]
    pub fn prepare(&mut self, factorisation: &mut dyn Factorisation, memory: &LimitedMemory, n: usize) {
        let mut capacitance = memory.middle;
        for (index, (solved, (factor, column))) in self.solved.iter_mut().zip(memory.columns()).enumerate() {
            let (primal, dual) = solved.split_at_mut(n);
            set_scaled(primal, factor, column);
            dual.fill(0.0);
            factorisation.solve(primal, dual);
            capacitance.set_column(index, &(memory.middle.column(index) - memory.project(primal)));
        }
        self.capacitance = capacitance.lu();
    }

    /// Turns `K⁻¹b` into the solution with the low-rank term.
    pub fn correct(&self, memory: &LimitedMemory, primal: &mut [f64], dual: &mut [f64]) {
        let Some(weights) = self.capacitance.solve(&memory.project(primal)) else { return };
        for ((&weight, solved), _) in weights.iter().zip(&self.solved).zip(memory.columns()) {
            add_scaled(primal, weight, solved);
            add_scaled(dual, weight, &solved[primal.len()..]);
        }
    }
}
