//! The models that the examples, the benchmarks and the soak test share.
#![allow(dead_code, reason = "each program uses one or two")]

pub mod cartpole;
pub mod estimator;
pub mod named_cartpole;
pub mod power_flow;
pub mod quadrotor;
pub mod reactor;

/// The controllers' sample time, in seconds.
pub const DT: f64 = 0.05;
