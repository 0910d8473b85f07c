//! The parts that methods are made of.

pub mod barrier_model;
pub mod barrier_run;
pub mod barrier_update;
pub mod centralised_search;
pub mod hessian_model;
pub mod interior;
pub mod linear_system;
pub mod newton;
pub mod null_space;
pub mod recovery;
pub mod reduced_hessian;
pub mod restoration;
pub mod retreat;
pub mod rounding;
pub mod scaled_system;
pub mod warm_start;
