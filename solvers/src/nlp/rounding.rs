//! How much of a change in the model's values rounding may explain.

use crate::nlp::{Iterate, Nlp};

/// A computed number is taken to be uncertain by this much of the terms that formed it.
pub const ROUNDING: f64 = 10.0 * f64::EPSILON;
/// The same for a long formula.
pub const NOISE: f64 = 1e-12;

/// `|c| + |∇c|ᵀ|x|`, an estimate of the terms that formed a row's value.
pub fn row_magnitude(nlp: &Nlp, iterate: &Iterate, row: usize) -> f64 {
    let terms = nlp.jacobian.row(row, &iterate.jacobian).map(|(j, slope)| (slope * iterate.at.w[j]).abs());
    iterate.at.rows[row].abs() + terms.sum::<f64>()
}
