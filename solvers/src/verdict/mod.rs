//! The tests of optimal, infeasible and unbounded that need only an iterate and its derivatives. The driver completes
//! them with second derivatives and trial points.

pub mod balance;
pub mod infeasible;
mod optimal;
pub mod proof;
mod rows;
pub mod unbounded;

pub use optimal::{ACCEPTABLE_ERROR, Residuals, Termination};
pub use rows::{NEGLIGIBLE, RowUnits, largest_allowance};
