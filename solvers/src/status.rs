//! How a solve ends.

use core::fmt;

/// How a solve ended. `Ok` holds the first two and `Stepped`, and `Err` the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// The optimality conditions hold within the tolerance, against the model's own sizes, and no lower point lies beside.
    Optimal,
    /// The objective is as good as it will get, but rounding bars the last digits or the variables are not pinned down.
    Acceptable,
    /// The violation of the rows is at a local minimum above zero. The error says whether another start may help.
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
    /// A real-time iteration took its step. The point has not been tested for optimality.
    Stepped,
    /// A sensitivity or a covariance does not exist at the solution. No solve ends so.
    Singular,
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
            Self::Stepped => "stepped",
            Self::Singular => "singular",
        })
    }
}
