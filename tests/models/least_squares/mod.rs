//! Sums of squares: how they are found, solved and made robust, and their covariances.

mod g2o;
mod losses;
mod marginals;
mod solves;
mod spellings;

use inlp::{Hessian, Options};

fn gauss_newton() -> Options {
    Options::default().hessian(Hessian::GaussNewton)
}

/// Repeatable, and between -0.5 and 0.5.
fn noise(k: usize) -> f64 {
    ((k * k * 7919 + 13 * k) % 10007) as f64 / 10007.0 - 0.5
}
