//! `L D Lᵀ` of any `K`, with 1 x 1 and 2 x 2 pivots that are delayed until they are stable.
//!
//! Pivots with few neighbours go first, as sparse *leaves*. The rest are eliminated in a tree of dense *fronts*. The
//! order decides which back end it is: one large front is dense, a path of fronts is stage-wise, any other is sparse.

mod analysis;
mod assembly;
mod factors;
mod front;
mod inverse;
mod leaves;
mod matrix;
mod panel;
mod pivot;
mod products;
mod room;
mod subtrees;
mod triangle;

use super::graph::Graph;
use super::groups::Groups;
use super::reserve::{filled, within};
use super::{Factorisation, Inertia, Structure, Values, multiply, stage_wise};
use crate::Backend;
pub use analysis::Plan;
use analysis::Tree;
use assembly::Inputs;
use front::Judge;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::simd::{Kernel, Simd, dispatch_narrow};
pub use inverse::SelectedInverse;
use leaves::Leaves;
use matrix::Matrix;
use pivot::Stop;
use subtrees::{LEAST_TASK, Subtrees};

/// The later pivot thresholds are for when delays would fill a front, as a dense row can make them. The first two are for
/// an inverse, which no refinement follows.
const THRESHOLDS: [f64; 6] = [1e-2, 1e-4, 1e-6, 1e-9, 1e-12, 0.0];

pub struct Multifrontal {
    backend: Backend,
    tree: Tree,
    spots: Groups<[u16; 2]>,
    matrix: Matrix,
    leaves: Leaves,
    subtrees: Subtrees,
    /// A solve's values at the nodes, and at the one that pads the fronts.
    vector: Vec<f64>,
}

impl Multifrontal {
    /// Plans and allocates, with no other back end to compare. `None` if the memory cannot be had.
    pub fn analyse(structure: Structure<'_>) -> Option<Self> {
        let graph = within(Plan::bytes_to_make(structure), || Some(Graph::new(structure))).ok()?;
        let axes = stage_wise::axes(&graph, stage_wise::USUAL_WIDTH);
        let plan = Plan::new(structure, graph, &axes)?;
        within(plan.bytes(), || Self::new(structure, plan)).ok()
    }

    /// `None` if the memory cannot be had.
    pub fn new(structure: Structure<'_>, plan: Plan) -> Option<Self> {
        let (backend, (n, m)) = (plan.backend, structure.sizes());
        let (peeled, mut tree, slots) = plan.finish()?;
        let (matrix, spots) = (Matrix::new(structure, &slots)?, slots.in_fronts(&tree));
        let leaves = Leaves::new(peeled, (n, m), &tree, &slots)?;
        drop(slots);
        room::bound_delays(&mut tree, &leaves);
        let subtrees = Subtrees::new(&tree, n + m, LEAST_TASK)?;
        Some(Self { backend, tree, spots, matrix, leaves, subtrees, vector: filled(n + m + 1, 0.0)? })
    }
}

impl Multifrontal {
    /// Factorises with the first of these pivot thresholds whose delays fit the fronts.
    fn factor_with(&mut self, values: Values<'_>, thresholds: &[f64]) -> Inertia {
        let Self { tree, spots, matrix, leaves, subtrees, .. } = self;
        for &threshold in thresholds {
            matrix.fill(values);
            leaves.eliminate(&mut matrix.values, threshold);
            match subtrees.factor(Inputs { tree, spots, leaves, judge: Judge { matrix, values, threshold } }) {
                Ok(()) => return Inertia::Correct,
                Err(Stop::Verdict(verdict)) => return verdict,
                Err(Stop::Crowded) => {}
            }
        }
        // Nodes with no pivot among themselves are dependent if they outnumber their neighbours.
        Inertia::Singular
    }
}

impl Factorisation for Multifrontal {
    fn factor(&mut self, values: Values<'_>) -> Inertia {
        self.factor_with(values, &THRESHOLDS[2..])
    }

    fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]) {
        dispatch_narrow(Solve(self, primal, dual));
    }

    fn backend(&self) -> Backend {
        self.backend
    }
}

struct Solve<'a>(&'a mut Multifrontal, &'a mut [f64], &'a mut [f64]);

impl Kernel for Solve<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self(Multifrontal { matrix, leaves, subtrees, vector: x, .. }, primal, dual) = self;
        let n = primal.len();
        multiply(x, primal, &matrix.scales);
        multiply(&mut x[n..], dual, &matrix.scales[n..]);
        x[n + dual.len()] = 0.0;
        leaves.forward(&matrix.values, x);
        for (factors, work) in subtrees.parts() {
            factors.forward(simd, x, work.as_chunks_mut().0);
        }
        for (factors, work) in subtrees.parts().rev() {
            factors.backward(simd, x, work.as_chunks_mut().0);
        }
        leaves.backward(&matrix.values, x);
        multiply(primal, x, &matrix.scales);
        multiply(dual, &x[n..], &matrix.scales[n..]);
    }
}
