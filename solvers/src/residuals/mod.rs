//! How far an iterate is from meeting the rows and the first-order conditions. It measures, and gives no verdict.

mod first_order;
mod rows;

pub use first_order::{ACCEPTABLE_ERROR, FirstOrder, Residuals, gap};
pub use rows::{NEGLIGIBLE, RowUnits, largest_allowance};
