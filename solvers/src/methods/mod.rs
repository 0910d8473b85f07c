//! The methods, one folder each. They differ in how they step, and share everything else.

mod algorithm;
mod augmented_lagrangian;
mod convex_bfgs;
mod funnel;
mod line_search;
mod linearly_constrained;
mod penalty_method;
mod primal_barrier;
mod reduced_space;
mod sl1qp;
mod slqp;
mod sqp;
mod trust_region;

pub use algorithm::{Algorithm, Restart, Start, Stride};

use crate::nlp::Nlp;
use crate::{Failure, Hessian, Method};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use penalty_method::PenaltyMethod;

/// Analyses the problem for a method and allocates its workspace.
pub fn build(method: Method, hessian: Hessian, nlp: &Nlp) -> Result<Box<dyn Algorithm>, Failure> {
    Ok(match method {
        Method::Auto | Method::LineSearch => Box::new(line_search::LineSearch::new(nlp, hessian)?),
        Method::FeasibleBfgs => Box::new(convex_bfgs::ConvexBfgs::feasible(nlp, hessian)?),
        Method::ShiftedBfgs => Box::new(convex_bfgs::ConvexBfgs::shifted(nlp, hessian)?),
        Method::ReducedSpace => Box::new(reduced_space::ReducedSpace::new(nlp, hessian)?),
        Method::Funnel => Box::new(funnel::Funnel::new(nlp, hessian)?),
        Method::TrustRegion => Box::new(trust_region::TrustRegion::new(nlp, hessian)?),
        Method::Sqp => Box::new(sqp::Sqp::new(nlp, hessian)?),
        Method::AugmentedLagrangian => Box::new(augmented_lagrangian::AugmentedLagrangian::new(nlp, hessian)?),
        Method::PrimalBarrier => Box::new(primal_barrier::PrimalBarrier::new(nlp, hessian)?),
        Method::Sl1qp => Box::new(PenaltyMethod::new(nlp, hessian, sl1qp::Sl1qp)?),
        Method::Slqp => Box::new(PenaltyMethod::new(nlp, hessian, slqp::Slqp::new(nlp))?),
        Method::LinearlyConstrained => Box::new(linearly_constrained::LinearlyConstrained::new(nlp, hessian)?),
    })
}
