//! What decides whether a trial point is accepted, and how a refused step is shortened.

pub mod acceptance;
pub mod centralised_search;
pub mod filter;
pub mod retreat;
