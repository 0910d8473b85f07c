//! What a solve reports.

use crate::{Method, Status};
use core::{fmt, time::Duration};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// How the KKT systems are factorised. The solver chooses from the model's sparsity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// One dense matrix, for small models.
    Dense,
    /// A recursion over stages, for chains such as control and estimation horizons.
    StageWise,
    /// A general sparse factorisation, for grids and networks.
    Sparse,
}

/// The work done by one solve.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// Points at which the objective or the rows were evaluated.
    pub function_evaluations: usize,
    /// Points at which the gradient and the Jacobian were evaluated.
    pub jacobian_evaluations: usize,
    /// Points at which the Hessian was evaluated.
    pub hessian_evaluations: usize,
    /// Factorisations of a KKT matrix.
    pub factorisations: usize,
    /// Time in the model's values and derivatives. Of calls that take under 0.5 µs, one in eight is timed.
    pub derivative_time: Duration,
    /// Time in factorising and solving KKT systems, measured in the same way.
    pub linear_algebra_time: Duration,
    /// Time in the whole solve.
    pub total_time: Duration,
    /// The KKT back end, or `None` where the method uses none.
    pub backend: Option<Backend>,
    /// How many of the model's terms were differentiated in each way.
    pub paths: inlp_core::Paths,
    /// Whether the solve moved its start one stage on, as [`Options::auto_shift`](crate::Options::auto_shift) allows.
    pub auto_shifted: bool,
}

/// What a callback sees of one iteration, in the model's own units. It displays as one line.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Iteration<'a> {
    /// Steps taken so far in this solve: the starting point is 0.
    pub number: usize,
    /// The method at work, never `Auto`.
    pub method: Method,
    /// All variables, flat, in the order of their declaration.
    pub variables: &'a [f64],
    /// The objective's value.
    pub objective: f64,
    /// The largest amount by which a row misses its limits.
    pub violation: f64,
    /// The largest error in the optimality conditions, which the tolerance is compared with.
    pub error: f64,
    /// Time since the solve began.
    pub elapsed: Duration,
}

impl fmt::Display for Iteration<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { number, method, objective, violation, error, elapsed, .. } = self;
        write!(
            f,
            "{number:4} {method}: objective {objective:.6e}, violation {violation:.2e}, error {error:.2e}, {elapsed:.1?}"
        )
    }
}

/// A primal-dual point in the model's own units.
///
/// A multiplier is the rate at which the optimal objective changes as the active limit rises.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Point {
    /// Within the bounds.
    pub x: Vec<f64>,
    /// `c(x)`.
    pub row_values: Vec<f64>,
    /// One for each row.
    pub row_multipliers: Vec<f64>,
    /// One for each variable.
    pub bound_multipliers: Vec<f64>,
}

/// The scalar results of one solve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Summary {
    /// How it ended.
    pub status: Status,
    /// The objective at the last iterate, NaN where it was never evaluated.
    pub objective: f64,
    /// The largest amount by which a row misses its limits there.
    pub violation: f64,
    /// Over all the methods tried.
    pub iterations: usize,
    /// The method that finished, never `Auto`.
    pub method: Method,
    /// Counts and times.
    pub statistics: Statistics,
}
