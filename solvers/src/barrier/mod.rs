//! The logarithmic barrier: staying inside the bounds, its parameter, its quadratic model and its warm start.

pub mod interior;
pub mod model;
pub mod sequence;
pub mod update;
pub mod warm_start;
