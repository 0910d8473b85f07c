//! What surrounds a solve, against closed forms.

mod covariance;
mod integrators;
mod kinks;
mod numerically;
mod roots;
mod sensitivity;
mod tables;

use inlp::__private::Dual2;
use inlp::{Hessian, Method, Options};

/// Every method that takes nonlinear equalities, and every kind of Hessian.
fn every_way() -> impl Iterator<Item = Options> {
    use Method::*;
    let methods = [
        Auto,
        LineSearch,
        TrustRegion,
        Funnel,
        Sqp,
        AugmentedLagrangian,
        ReducedSpace,
        PrimalBarrier,
        Sl1qp,
        Slqp,
        LinearlyConstrained,
    ];
    let hessians = [Hessian::Bfgs, Hessian::Sr1, Hessian::Lbfgs].map(|hessian| Options::default().hessian(hessian));
    methods.into_iter().map(|method| Options::default().method(method)).chain(hessians)
}

#[track_caller]
fn close(got: f64, want: f64, tolerance: f64) {
    assert!((got - want).abs() <= tolerance * want.abs(), "{got:e} is not {want:e}");
}

/// The value, the gradient and the Hessian agree within a share of each entry.
#[track_caller]
fn expands_as<const N: usize>(got: Dual2<N>, want: Dual2<N>, [value, first, second]: [f64; 3]) {
    close(got.value(), want.value(), value);
    got.gradient().into_iter().zip(want.gradient()).for_each(|(got, want)| close(got, want, first));
    for (&got, &want) in got.hessian().as_flattened().iter().zip(want.hessian().as_flattened()) {
        if want != 0.0 {
            close(got, want, second);
        }
    }
}

fn variables<const N: usize>(at: [f64; N]) -> [Dual2<N>; N] {
    std::array::from_fn(|lane| Dual2::variable(at[lane], lane))
}
