//! Why a run failed.

use crate::Status;
use core::fmt;

/// Why a run failed. Each verdict on an iterate has a variant, so that no decision has to read a text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    /// A checked certificate shows that the linear rows and the bounds have no point in common.
    ProvedInfeasible,
    /// The violation is at a local minimum above zero.
    LocallyInfeasible,
    /// The objective falls along a ray that no limit closes.
    OpenRay,
    /// The iterates run off, and along no such ray.
    Diverging,
    /// No multipliers exist where the iterates lead.
    UnboundedMultipliers,
    /// The run has left as many saddles and plateaus as it may.
    OnlySaddles,
    /// No step helps at a feasible point.
    NoDescent,
    /// No step helps at an infeasible point, which is not shown to be a least violation.
    NoRestoration,
    /// The same, where the last steps were cut very short.
    Jammed,
    /// The run has used up its share of the iterations, or has stopped gaining.
    TooSlow,
    /// The scales or the slopes of the solve before no longer describe the model.
    StaleWarmStart,
    /// Bad input, or a limit of the user's, in plain words.
    Stated(Status, &'static str),
}

impl Reason {
    /// The status that it ends a solve with.
    pub const fn status(self) -> Status {
        match self {
            Self::ProvedInfeasible | Self::LocallyInfeasible => Status::Infeasible,
            Self::OpenRay => Status::Unbounded,
            Self::Stated(status, _) => status,
            _ => Status::Stalled,
        }
    }

    /// A clause in plain words, which a list of the culprits may follow.
    pub const fn text(self) -> &'static str {
        match self {
            Self::ProvedInfeasible => "linear rows contradict each other or the bounds, so no start can help",
            Self::LocallyInfeasible => {
                "no feasible point was found near here (a local verdict: another start may find one)"
            }
            Self::OpenRay => "the objective keeps improving along a direction that no bound or row closes",
            Self::Diverging => "the iterates diverge",
            Self::UnboundedMultipliers => {
                "the multipliers grow without bound, as where the active rows' gradients are dependent"
            }
            Self::OnlySaddles => "each stationary point that was reached is a saddle or a plateau",
            Self::NoDescent => "no step improves on this point",
            Self::NoRestoration => "the steps have led to where the rows do not hold, and none brings them nearer",
            Self::Jammed => "every step toward these rows is cut short, as at a kink, where a slope jumps",
            Self::TooSlow => "progress is too slow",
            Self::StaleWarmStart => "the model has changed too much for a warm start",
            Self::Stated(_, text) => text,
        }
    }
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.text())
    }
}
