//! What a solve reports.

use crate::Method;
use core::{fmt, time::Duration};

/// How a solve ended. `Ok` holds the first two and `Err` the rest; `docs/troubleshooting.md` explains each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The optimality conditions hold within the tolerance, in the model's own units.
    Optimal,
    /// Rounding bars further progress, and the conditions hold as closely as it allows.
    Acceptable,
    /// The violation of the rows is at a local minimum above zero. A feasible point may exist elsewhere.
    Infeasible,
    /// The objective improves without limit over feasible points.
    Unbounded,
    /// The iteration limit was reached. The next solve goes on from here.
    IterationLimit,
    /// The time limit was reached. The next solve goes on from here.
    TimeLimit,
    /// The callback stopped the solve. The next solve goes on from here.
    Stopped,
    /// A start, bound, value or derivative is NaN or infinite where the solver cannot step around it.
    NotFinite,
    /// The method can make no more progress, at a point that is not a solution.
    Stalled,
    /// The model or the options make no sense, or the model is too large for memory.
    InvalidModel,
    /// The chosen method, Hessian or cargo features cannot handle this model.
    Unsupported,
    /// No solve has run since the solver was built or reset.
    Unsolved,
}

impl Status {
    pub(crate) fn is_success(self) -> bool {
        matches!(self, Self::Optimal | Self::Acceptable)
    }

    pub(crate) fn is_interruption(self) -> bool {
        matches!(self, Self::IterationLimit | Self::TimeLimit | Self::Stopped)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Optimal => "optimal",
            Self::Acceptable => "acceptable",
            Self::Infeasible => "infeasible",
            Self::Unbounded => "unbounded",
            Self::IterationLimit => "iteration limit",
            Self::TimeLimit => "time limit",
            Self::Stopped => "stopped",
            Self::NotFinite => "not finite",
            Self::Stalled => "stalled",
            Self::InvalidModel => "invalid model",
            Self::Unsupported => "unsupported",
            Self::Unsolved => "unsolved",
        })
    }
}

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
    /// Time in the model's values and derivatives.
    pub derivative_time: Duration,
    /// Time in factorising and solving KKT systems.
    pub linear_algebra_time: Duration,
    /// Time in the whole solve.
    pub total_time: Duration,
    /// The KKT back end, or `None` where the method uses none.
    pub backend: Option<Backend>,
}

/// What a callback sees of one iteration, in the model's own units.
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
