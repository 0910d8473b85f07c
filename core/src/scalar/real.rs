//! The bound for functions that a model calls.

use core::iter::{Product, Sum};
use nalgebra::RealField;
use num_traits::{NumAssignOps, NumOps};

/// A real number that may carry derivatives. A function generic over it can be called from a model, and with `f64`.
///
/// It is nalgebra's `RealField`, so it has the elementary functions and can fill nalgebra's vectors and matrices.
/// It is also `Copy`, sums and multiplies over iterators, and takes an `f64` on the right of any arithmetic operator
/// or comparison. Anywhere else, `D::from` turns a constant into a `D`.
///
/// ```
/// # use inlp_core::scalar::Real;
/// fn drag<D: Real>(velocity: [D; 2], area: f64) -> D {
///     let speed = velocity.iter().map(|v| v.powi(2)).sum::<D>().sqrt();
///     if speed < 1.0 { speed * area } else { speed.powf(D::from(1.5)) * area }
/// }
///
/// assert_eq!(drag([0.0, 4.0], 0.5), 4.0);
/// ```
///
/// To write `2.0 * x` and `x.powf(1.5)` as well, write the function for `f64` and mark it `#[differentiable]`.
///
/// The branch taken is differentiated. At a tie, such as `if angle == 0.0` at zero, the derivatives are the function's.
///
/// A number that is converted to `f64` has no derivatives, so use it only as an index or a count. Where `try_convert` drops
/// a slope that matters, a solver's first solve ends in `InvalidModel`. `convert_unchecked` and `re` are not watched.
pub trait Real:
    RealField
    + Copy
    + From<f64>
    + NumOps<f64>
    + NumAssignOps<f64>
    + PartialOrd<f64>
    + Sum
    + Product
    + for<'a> Sum<&'a Self>
    + for<'a> Product<&'a Self>
{
}

impl<D> Real for D where
    D: RealField
        + Copy
        + From<f64>
        + NumOps<f64>
        + NumAssignOps<f64>
        + PartialOrd<f64>
        + Sum
        + Product
        + for<'a> Sum<&'a D>
        + for<'a> Product<&'a D>
{
}
