//! What decides whether a trial point is accepted, and how a refused step is shortened.

pub mod acceptance;
pub mod centralised_search;
pub mod filter;
pub mod retreat;

/// The share of the promised decrease that Armijo's condition asks for.
pub const ARMIJO: f64 = 1e-4;
/// The most trial points of one search.
pub const TRIALS: usize = 60;
/// How often a refused point is corrected for the curvature of the rows.
pub const CORRECTIONS: usize = 3;
/// The share of a step's gain in feasibility that a merit function must keep as its own (Nocedal and Wright's `ρ`).
pub const FEASIBILITY_SHARE: f64 = 0.1;
/// Ratios of actual to predicted reduction: at which a trust region accepts a step, and below which it shrinks.
pub const LEAST_RATIO: f64 = 1e-2;
pub const POOR_RATIO: f64 = 0.1;
/// A step that promises less than this share of the violation shows that it is stationary.
pub const STATIONARY: f64 = 1e-8;
/// A merit function may be unbounded far from the rows, so steps may raise the violation, or 1, by only this factor.
pub const VIOLATION_GROWTH: f64 = 10.0;
