//! The scalars that a model is evaluated with.
//!
//! [`Number`] gives every [`Carrier`] of derivatives the same face, that of `f64`:
//!
//! | scalar | derivatives | width |
//! |---|---|---|
//! | [`Dual`] | gradient | a few variables, fixed at compile time |
//! | [`Dual2`] | gradient and Hessian | the same |
//! | [`SparseDual`] | either, less those known to be zero | more variables, on a microcontroller |
//! | [`Traced`](crate::tape::Traced) | Jacobian and weighted Hessian, from a recording | any |
//!
//! Values are always those of `f64`. Where a derivative does not exist, all of them follow the same rules:
//!
//! - An exact zero times an infinite or undefined partial is zero, so a singularity reaches only the variables
//!   that pass through it.
//! - Where a function is infinitely steep and its argument stationary, as at the tip of a norm, the slope counts
//!   as one. The gradient is then zero, and the Hessian is finite and curves the right way.
//! - `abs`, `max`, `min` and `clamp` take the derivatives of the branch that gives the value.

mod carrier;
pub mod conversion;
#[cfg(not(target_os = "none"))]
mod dual;
mod dual2;
#[cfg(not(target_os = "none"))]
mod dual_num;
pub(crate) mod elementary;
mod field;
mod function;
mod number;
mod operators;
mod real;
mod sparse;
pub(crate) mod taylor;
pub(crate) mod tie;

pub use carrier::Carrier;
#[cfg(not(target_os = "none"))]
pub use dual::Dual;
pub use dual2::Dual2;
pub use function::{Function, Operation, Predicate};
pub use number::Number;
pub use real::Real;
pub use sparse::SparseDual;

/// A number with its gradient in `N` variables. num-dual's needs `std`.
#[cfg(target_os = "none")]
pub type Dual<const N: usize> = SparseDual<N, N>;

#[cfg(test)]
mod tests;
