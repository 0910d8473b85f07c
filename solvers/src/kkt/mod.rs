//! Factorisations of the symmetric matrix that every method solves with:
//!
//! ```text
//! K = [ H + diag(p)      Jᵀ     ]   n variables
//!     [      J       -diag(d)   ]   m rows, d >= 0
//! ```

mod band;
mod choice;
mod deferred;
mod dense;
mod graph;
mod groups;
mod levels;
mod multifrontal;
mod reserve;
mod shortcut;
mod stage_wise;
#[cfg(test)]
mod tests;
mod tiles;

use crate::Backend;
use crate::pattern::Pattern;
use alloc::sync::Arc;
pub use choice::analyse;
pub use multifrontal::SelectedInverse;

/// A sum that is this small beside its terms is rounding error.
const NOISE: f64 = 4096.0 * f64::EPSILON;

/// The sparsity of `K`, analysed once.
#[derive(Clone, Copy, Debug)]
pub struct Structure<'a> {
    /// The lower triangle of `H`. Its diagonal may have gaps.
    pub hessian: &'a Arc<Pattern>,
    /// `J`.
    pub jacobian: &'a Arc<Pattern>,
    /// Rows whose `d` is usually zero. It is a hint for speed: any `d >= 0` must still work.
    pub is_equality: &'a [bool],
    /// Variables whose entries in `H` and `J` are usually zero, with `p = 1`. It is a hint too.
    pub is_fixed: &'a [bool],
}

impl Structure<'_> {
    /// `(n, m)`
    fn sizes(&self) -> (usize, usize) {
        (self.hessian.row_count(), self.jacobian.row_count())
    }

    fn entry_count(&self) -> usize {
        self.hessian.entry_count() + self.jacobian.entry_count()
    }

    /// Visits the two nodes of each entry of `H`, then of `J`. A node is a variable's index, or n plus a row's.
    #[inline]
    fn for_each_entry(&self, mut visit: impl FnMut(usize, usize)) {
        for (pattern, first) in [(self.hessian, 0), (self.jacobian, self.hessian.row_count())] {
            pattern.for_each(0.., |row, column, _: usize| visit(first + row, column));
        }
    }
}

/// The values of `K`, in the order of its [`Structure`]. All are finite.
#[derive(Clone, Copy, Debug)]
pub struct Values<'a> {
    /// `H`.
    pub hessian: &'a [f64],
    /// `J`.
    pub jacobian: &'a [f64],
    /// `p`, of length n.
    pub primal_diagonal: &'a [f64],
    /// `d`, of length m.
    pub dual_diagonal: &'a [f64],
}

impl Values<'_> {
    /// A node's part of `p` or `-d`.
    #[inline(always)]
    fn diagonal(&self, node: usize) -> f64 {
        self.primal_diagonal
            .get(node)
            .copied()
            .unwrap_or_else(|| -self.dual_diagonal[node - self.primal_diagonal.len()])
    }

    /// An entry of `H`, or past their end of `J`.
    #[inline(always)]
    fn entry(&self, slot: usize) -> f64 {
        self.hessian.get(slot).copied().unwrap_or_else(|| self.jacobian[slot - self.hessian.len()])
    }
}

/// What a factorisation learned of the eigenvalues of `K`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Inertia {
    /// n are positive and m negative, so the step is a minimiser's.
    Correct,
    /// More than m are negative: `p` must grow.
    Wrong,
    /// Some are zero to working precision, or fewer than m are negative: the rows may be dependent.
    Singular,
}

/// One way to factorise `K`.
pub trait Factorisation: Send {
    /// Factorises `K`. It may stop early once the inertia is known not to be correct.
    fn factor(&mut self, values: Values<'_>) -> Inertia;

    /// Overwrites `[primal; dual]` with `K⁻¹ [primal; dual]`, after a factorisation with correct inertia.
    fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]);

    /// Which back end this is.
    fn backend(&self) -> Backend;
}

/// The entries of `K⁻¹` between nodes that meet in `K`. `None` unless its inertia is correct and the memory can be had.
pub fn selected_inverse(structure: Structure<'_>, values: Values<'_>) -> Option<SelectedInverse> {
    multifrontal::Multifrontal::analyse(structure)?.selected_inverse(values)
}

/// `out = a b`, entry by entry.
#[inline(always)]
fn multiply(out: &mut [f64], a: &[f64], b: &[f64]) {
    out.iter_mut().zip(a.iter().zip(b)).for_each(|(out, (a, b))| *out = a * b);
}
