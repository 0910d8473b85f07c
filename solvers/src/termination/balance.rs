//! What stands in for the Newton step where there are no second derivatives: each variable's and each row's own forces,
//! however faint they are beside the others. It all needs [`FirstOrder::sum_magnitudes`].

use crate::nlp::{Iterate, Nlp};
use crate::residuals::{FirstOrder, gap};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Whether a bound's gap costs more than `share` of the objective's unit, and of what its own variable or row is worth.
pub fn has_wide_gap(nlp: &Nlp, first_order: &FirstOrder, iterate: &Iterate, share: f64) -> bool {
    let is_wide = |force: f64, gap: f64, terms: f64, size: f64| {
        force.abs() * gap.min(size) > share * first_order.unit.max(terms * size)
    };
    let variables = first_order.lagrangian_gradient.iter().zip(&first_order.magnitudes).zip(iterate.at.x());
    let has_wide_bound = variables
        .enumerate()
        .any(|(j, ((&r, &terms), &x))| is_wide(r, gap(nlp, j, x, r), terms, nlp.scales.size(j, x)));
    has_wide_bound
        || nlp.inequalities.iter().map(|&row| row as usize).any(|row| {
            let (y, value) = (iterate.y[row], iterate.at.rows[row]);
            is_wide(y, gap(nlp, nlp.n + row, value, -y), y.abs(), value.abs().max(1.0))
        })
}

/// Whether the forces on a free variable have begun to cancel, and still leave more than `share` of themselves.
pub fn is_loose(nlp: &Nlp, first_order: &FirstOrder, iterate: &Iterate, share: f64) -> bool {
    let variables = first_order.lagrangian_gradient.iter().zip(&first_order.magnitudes).zip(iterate.at.x());
    variables.enumerate().any(|(j, ((&r, terms), &x))| {
        (share..share.sqrt()).contains(&(r.abs() / terms)) && gap(nlp, j, x, r) > share * x.abs()
    })
}

/// Whether nothing opposes the objective's slope in a variable, and the whole run has not eased that slope.
pub fn is_unopposed(nlp: &Nlp, first_order: &FirstOrder, variable: usize, x: f64, first_slope: f64) -> bool {
    let residual = first_order.lagrangian_gradient[variable];
    first_slope != 0.0
        && residual.abs() >= 0.5 * first_slope.abs().max(first_order.magnitudes[variable])
        && gap(nlp, variable, x, residual) > nlp.scales.size(variable, x)
}
