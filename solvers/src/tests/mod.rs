//! What must hold whatever the method.

mod certificates;
mod degenerate;
mod formulas;
mod hessians;
mod invariance;
mod known_solution;
mod statuses;

use crate::{Method, Options};

/// The methods that take any smooth problem.
const GENERAL: [Method; 11] = [
    Method::Auto,
    Method::LineSearch,
    Method::TrustRegion,
    Method::ReducedSpace,
    Method::Funnel,
    Method::Sqp,
    Method::AugmentedLagrangian,
    Method::PrimalBarrier,
    Method::Sl1qp,
    Method::Slqp,
    Method::LinearlyConstrained,
];

fn every_method() -> impl Iterator<Item = Method> {
    GENERAL.into_iter().chain([Method::ShiftedBfgs, Method::FeasibleBfgs])
}

fn using(method: Method) -> Options {
    Options::default().method(method)
}
