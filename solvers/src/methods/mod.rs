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
use core::fmt;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use penalty_method::PenaltyMethod;

type Built = Result<Box<dyn Algorithm>, Failure>;

/// The constructor of a method. Only through this does a program reach the method's code, so it links no other.
#[derive(Clone, Copy)]
pub struct Recipe(fn(&Nlp, Hessian) -> Built);

impl Recipe {
    /// Inlined, so that a constant leaves one arm.
    #[inline(always)]
    pub const fn of(method: Method) -> Self {
        Self(match method {
            Method::Auto | Method::LineSearch => |nlp, hessian| boxed(line_search::LineSearch::new(nlp, hessian)),
            Method::FeasibleBfgs => |nlp, hessian| boxed(convex_bfgs::ConvexBfgs::feasible(nlp, hessian)),
            Method::ShiftedBfgs => |nlp, hessian| boxed(convex_bfgs::ConvexBfgs::shifted(nlp, hessian)),
            Method::ReducedSpace => |nlp, hessian| boxed(reduced_space::ReducedSpace::new(nlp, hessian)),
            Method::Funnel => |nlp, hessian| boxed(funnel::Funnel::new(nlp, hessian)),
            Method::TrustRegion => |nlp, hessian| boxed(trust_region::TrustRegion::new(nlp, hessian)),
            Method::Sqp => |nlp, hessian| boxed(sqp::Sqp::new(nlp, hessian)),
            Method::AugmentedLagrangian => {
                |nlp, hessian| boxed(augmented_lagrangian::AugmentedLagrangian::new(nlp, hessian))
            }
            Method::PrimalBarrier => |nlp, hessian| boxed(primal_barrier::PrimalBarrier::new(nlp, hessian)),
            Method::Sl1qp => |nlp, hessian| boxed(PenaltyMethod::new(nlp, hessian, sl1qp::Sl1qp)),
            Method::Slqp => |nlp, hessian| boxed(PenaltyMethod::new(nlp, hessian, slqp::Slqp::new(nlp))),
            Method::LinearlyConstrained => {
                |nlp, hessian| boxed(linearly_constrained::LinearlyConstrained::new(nlp, hessian))
            }
        })
    }

    /// Analyses the problem and allocates the method's workspace.
    pub fn build(self, nlp: &Nlp, hessian: Hessian) -> Built {
        self.0(nlp, hessian)
    }
}

fn boxed(algorithm: Result<impl Algorithm + 'static, Failure>) -> Built {
    Ok(Box::new(algorithm?))
}

/// It always stands beside its [`Method`], which tells two apart as addresses cannot.
impl PartialEq for Recipe {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Recipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
