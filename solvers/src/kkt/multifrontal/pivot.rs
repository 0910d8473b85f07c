//! Pivots of one or two nodes, and the count of their eigenvalues.

use crate::kkt::{Inertia, NOISE};
use crate::vector::larger;

/// The inverse of a pivot of `P` nodes.
#[derive(Clone, Copy)]
pub struct Pivot<const P: usize> {
    pub inverse: [[f64; P]; P],
    pub negatives: usize,
}

impl Pivot<1> {
    /// `None` if it is not finite, or has no finite inverse.
    #[inline(always)]
    pub fn single(value: f64) -> Option<Self> {
        (1e-300..1e300)
            .contains(&value.abs())
            .then(|| Self { inverse: [[1.0 / value]], negatives: usize::from(value < 0.0) })
    }
}

impl Pivot<2> {
    /// `[a b; b c]`, unless its determinant cancels or an eigenvalue may be rounding error.
    #[inline(always)]
    pub fn pair(a: f64, b: f64, c: f64) -> Option<Self> {
        let determinant = a * c - b * b;
        let least = larger(0.5 * b * b, NOISE * (a.abs() + b.abs() + c.abs()));
        (determinant.abs() > least && determinant.abs() < 1e300).then(|| {
            let scale = 1.0 / determinant;
            let negatives = if determinant < 0.0 { 1 } else { 2 * usize::from(a < 0.0) };
            Self { inverse: [[c * scale, -b * scale], [-b * scale, a * scale]], negatives }
        })
    }
}

/// Why a factorisation ended early.
#[derive(Clone, Copy)]
pub enum Stop {
    Verdict(Inertia),
    /// So many pivots were delayed that a front would outgrow its bound, or memory.
    Crowded,
}

impl From<Inertia> for Stop {
    fn from(verdict: Inertia) -> Self {
        Self::Verdict(verdict)
    }
}
