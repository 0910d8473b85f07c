//! The Newton equations of the barrier problem, and the regularised linear system that solves them.

mod equations;
mod linear_system;
mod scaled_system;
mod woodbury;

pub use equations::{Equations, Newton, Step, Tools};
pub use linear_system::{Blocks, FIRST_SHIFT, LARGEST_SHIFT, LinearSystem, Regularisation, SMALLEST_SHIFT};
pub use scaled_system::{Diagonal, Metric, ScaledSystem};
