//! From an index to a place in the model's text, and the errors that name such places.

mod diagnostics;
mod error;
mod place;

pub use diagnostics::{Diagnostics, Part};
pub use error::ModelError;
pub use place::{Note, Place, Site};
