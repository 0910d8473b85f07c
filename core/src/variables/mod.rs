//! The types of variables and constants, how their numbers are laid out, and references to their parts.
//!
//! Each variable is a flat list of *coordinates*. Those are its own numbers, except in a rotation.

mod coordinates;
mod dimensions;
mod directory;
mod fixed;
mod index;
pub mod kinds;
mod layout;
mod map;
mod moves;
mod output;
mod own;
mod pool;
mod record;
mod reference;
mod reported;
mod rotation;
mod values;
mod variable;
mod view;
mod viewed;

pub use coordinates::{Named, NamedField, NamedValue};
pub use dimensions::Dimensions;
pub use fixed::Fixed;
pub use index::{AnySubscript, Index, Subscripted};
pub use layout::{Block, Label, Layout, Name, Outline};
pub use moves::{Horizon, Moves, Overlap};
pub use own::{Given, OwnParts, Referent};
pub use record::OfFloats;
pub use reference::VariableRef;
pub use reported::Reported;
pub use values::{Flat, Values};
pub use variable::{Field, Loaded, Located, Variable, overwrite};
pub use view::view;
pub use viewed::Viewed;

pub(crate) use dimensions::{Nesting, hidden_difference};
pub(crate) use directory::{Directory, Frame, Node, WritePath};
pub(crate) use fixed::Cell;
pub(crate) use index::{Cause, IndexError, KeyText, Unsigned};
pub(crate) use map::InOrder;
pub(crate) use output::Output;
pub(crate) use pool::Pool;
pub use rotation::Manifold;
pub(crate) use rotation::{Gap, Inside, Rotation};
pub(crate) use values::{fixed_shape, fixed_size};
pub(crate) use view::{Grid, View};
pub(crate) use viewed::Seeded;
