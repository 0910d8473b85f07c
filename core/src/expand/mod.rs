//! What only generated code names: wrappers through which types choose a meaning, and the compiler's messages.

mod declared;
mod gate;
mod inputs;
pub mod lift;
mod loops;
mod piece;
mod rules;
mod shape;

pub use declared::{Declared, Listed, kind_from, kind_of};
pub use gate::{Coefficient, Unowned};
pub use inputs::{Inputs, Reader, Seed, Then};
pub use loops::{Item, LoopValue, table};
pub use piece::{NO_NUMBERS, PIECE};
pub use shape::{Fieldwise, SCALAR, Shape};
