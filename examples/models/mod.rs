//! The models that the examples, the benchmarks and the soak test share.
#![allow(dead_code, reason = "each program uses one or two")]

pub mod cartpole;
pub mod estimator;
pub mod named_cartpole;
pub mod power_flow;
pub mod quadrotor;

use inlp::Real;
use std::array::from_fn;

/// The controllers' sample time, in seconds.
pub const DT: f64 = 0.05;

/// One classical Runge-Kutta step over a sample.
fn rk4<D: Real, const N: usize>(x: [D; N], rate: impl Fn([D; N]) -> [D; N]) -> [D; N] {
    let a = rate(x);
    let b = rate(from_fn(|i| x[i] + a[i] * (DT / 2.0)));
    let c = rate(from_fn(|i| x[i] + b[i] * (DT / 2.0)));
    let d = rate(from_fn(|i| x[i] + c[i] * DT));
    from_fn(|i| x[i] + (a[i] + b[i] * 2.0 + c[i] * 2.0 + d[i]) * (DT / 6.0))
}
