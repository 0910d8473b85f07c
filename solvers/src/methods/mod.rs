//! The methods, one folder each. They differ in how they step, and share everything else.

mod augmented_lagrangian;
mod convex_bfgs;
mod funnel;
mod line_search;
mod reduced_space;
#[cfg(test)]
mod script;
mod sqp;
mod trust_region;

use crate::driver::Context;
use crate::ingredients::interior;
use crate::iterate::Iterate;
use crate::nlp::Nlp;
use crate::{Backend, Failure, Hessian, Method, Status};

/// `Ok` holds a success that [`Context`] granted: no method decides that for itself.
pub type Outcome = Result<Status, Failure>;

/// What the iterate holds when a run begins. In every case `x` is within its bounds and the values are current.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// First derivatives are current, slacks match their rows and multipliers are zero. Forget all earlier runs.
    Cold,
    /// `x`, `y` and `z` come from a solve of a similar problem, and slacks match their rows. Derivatives are stale,
    /// gaps and `z` may be zero, and the limits may have changed.
    Warm,
    /// A limit stopped this method's last run at this iterate, and nothing has changed since.
    Resume,
}

pub trait Algorithm: Send {
    /// Prepares the `x` of a cold start, before anything is scaled or evaluated.
    fn place_start(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        interior::push_inside(context.nlp, &mut iterate.at.w[..context.nlp.n], interior::COLD_MARGIN);
        Ok(())
    }

    /// Whether the objective may be evaluated where the rows have these values.
    fn admits(&self, _nlp: &Nlp, _rows: &[f64]) -> bool {
        true
    }

    /// Iterates until [`Context`] gives a verdict, and leaves the last iterate in place.
    fn run(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, start: Start) -> Outcome;

    /// After a success, by this method or another: whether this one has yet to see the inertia of a minimiser there.
    fn may_be_at_saddle(&self) -> bool {
        false
    }

    /// After a success: moves `x` along negative curvature and returns true, if the point is a saddle or a maximum.
    fn leave_saddle(&mut self, _context: &mut Context<'_>, _iterate: &mut Iterate) -> bool {
        false
    }

    /// The KKT back end, if the method has one.
    fn backend(&self) -> Option<Backend>;
}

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
    })
}
