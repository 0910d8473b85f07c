//! The general sparse back end: multifrontal `L D Lᵀ` with 1 x 1 and 2 x 2 pivots, which are delayed until stable.

mod assembly;
mod block;
mod factors;
mod matrix;
mod ordering;
mod panel;
mod plan;
mod tree;

use super::{Factorisation, Inertia, Structure, Values};
use crate::Backend;
use assembly::{Assembly, Inputs, Pass, Stop};
use factors::{Factors, Solve};
use inlp_core::simd::dispatch;
use matrix::Matrix;
pub use plan::Plan;
use tree::Tree;

/// The later pivot thresholds are for when delays would fill a front, as a dense row can make them.
const THRESHOLDS: [f64; 4] = [1e-3, 1e-6, 1e-10, 0.0];

pub struct Sparse {
    tree: Tree,
    matrix: Matrix,
    assembly: Assembly,
    factors: Factors,
    vector: Vec<f64>,
}

impl Sparse {
    /// Reserves enough that a factorisation allocates only if it delays many pivots.
    pub fn new(structure: Structure<'_>, Plan { tree, room, .. }: Plan) -> Self {
        let (matrix, order) = (Matrix::new(structure, &tree.numbers), tree.numbers.len());
        Self {
            tree,
            matrix,
            assembly: Assembly::new(order, room),
            factors: Factors::new(order, room),
            vector: vec![0.0; order],
        }
    }
}

impl Factorisation for Sparse {
    fn factor(&mut self, values: Values<'_>) -> Inertia {
        let Self { tree, matrix, assembly, factors, .. } = self;
        matrix.fill(values, &tree.numbers);
        for threshold in THRESHOLDS {
            factors.clear(values.primal_diagonal.len(), values.dual_diagonal.len());
            match dispatch(Pass(assembly, Inputs { tree, matrix, factors, threshold })) {
                Ok(()) => return Inertia::Correct,
                Err(Stop::Verdict(verdict)) => return verdict,
                Err(Stop::Crowded) => {}
            }
        }
        // Nodes with no pivot among themselves are dependent if they outnumber their neighbours.
        Inertia::Singular
    }

    fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]) {
        let (n, numbers, scales) = (primal.len(), &self.tree.numbers, &self.matrix.scales);
        let places = |first: usize| numbers[first..].iter().map(|&number| number as usize).zip(&scales[first..]);
        let parts = [(primal, 0), (dual, n)];
        for (values, first) in &parts {
            values.iter().zip(places(*first)).for_each(|(value, (place, scale))| self.vector[place] = value * scale);
        }
        dispatch(Solve(&mut self.factors, &self.matrix, &mut self.vector));
        for (values, first) in parts {
            values
                .iter_mut()
                .zip(places(first))
                .for_each(|(value, (place, scale))| *value = self.vector[place] * scale);
        }
    }

    fn backend(&self) -> Backend {
        Backend::Sparse
    }
}
