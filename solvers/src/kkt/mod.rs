//! Factorisations of the symmetric matrix that every method solves with:
//!
//! ```text
//! K = [ H + diag(p)      Jᵀ     ]   n variables
//!     [      J       -diag(d)   ]   m rows, d >= 0
//! ```

use crate::pattern::Pattern;
use crate::{Backend, Failure};

/// The sparsity of `K`, analysed once.
#[derive(Clone, Copy, Debug)]
pub struct Structure<'a> {
    /// The lower triangle of `H`. Its diagonal may have gaps.
    pub hessian: &'a Pattern,
    /// `J`.
    pub jacobian: &'a Pattern,
    /// Rows whose `d` is usually zero. It is a hint for speed: any `d >= 0` must still work.
    pub is_equality: &'a [bool],
    /// Variables whose entries in `H` and `J` are usually zero, with `p = 1`. It is a hint too.
    pub is_fixed: &'a [bool],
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

/// Chooses the back end that suits `structure`, and allocates all that it will need.
pub fn analyse(_structure: Structure<'_>) -> Result<Box<dyn Factorisation>, Failure> {
    Err(Failure::new(crate::Status::Unsupported, "no KKT back end is built yet"))
}
