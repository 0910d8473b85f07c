//! Robust losses, which limit the pull of an outlier.
//!
//! Each takes the squared norm of a residual, and the norm from which a residual counts as large. Near zero each equals
//! the squared norm. A loss that you write yourself is solved in the same way, and as fast.
//!
//! ```
//! use inlp::{loss, nlp};
//!
//! let seen = [0.0, 0.0, 0.0, 100.0];
//! let solution = nlp! {
//!     var x: f64 = 50.0;
//!     min seen.iter().map(|y| loss::huber((x - y).powi(2), 1.0)).sum();
//! }
//! .solve()?;
//! assert!((solution.x - 1.0 / 3.0).abs() < 1e-7);
//! # Ok::<(), inlp::Error>(())
//! ```

use crate::Real;

/// `s` up to `s = c²`, and `2 c √s - c²` beyond. An outlier's pull is constant, and a linear fit stays convex.
#[inline]
pub fn huber<D: Real>(squared: D, scale: f64) -> D {
    if squared > scale * scale { squared.sqrt() * (2.0 * scale.abs()) - scale * scale } else { squared }
}

/// `2 c² (√(1 + s / c²) - 1)`, which is [`huber`] with its corner rounded.
#[inline]
pub fn soft_l1<D: Real>(squared: D, scale: f64) -> D {
    // This form does not cancel near zero.
    squared * 2.0 / ((squared / (scale * scale) + 1.0).sqrt() + 1.0)
}

/// `c² ln(1 + s / c²)`. An outlier's pull fades as it gets further off.
#[inline]
pub fn cauchy<D: Real>(squared: D, scale: f64) -> D {
    (squared / (scale * scale)).ln_1p() * (scale * scale)
}

/// `s / (1 + s / c²)`. No residual costs more than `c²`.
#[inline]
pub fn geman_mcclure<D: Real>(squared: D, scale: f64) -> D {
    squared / (squared / (scale * scale) + 1.0)
}

/// `c² (1 - (1 - s / c²)³) / 3` up to `s = c²`, and `c² / 3` beyond. An outlier has no pull at all, so the start must be good.
#[inline]
pub fn tukey<D: Real>(squared: D, scale: f64) -> D {
    let share = squared / (scale * scale);
    if share > 1.0 { D::from(scale * scale / 3.0) } else { squared * (share * (share / 3.0 - 1.0) + 1.0) }
}
