//! The types of variables, and their counterparts in other scalars.
//!
//! Each is laid out as a flat list of *coordinates*. Those are its own numbers, except in a [rotation](rotation).

#[path = "../expand/declared.rs"]
mod declared;
mod directory;
#[path = "../pass/declarations.rs"]
mod filled;
mod fixed;
mod map;
mod record;
mod reported;
mod rotation;
mod variable;
mod view;
mod viewed;

pub use declared::{Declared, kind_from, kind_of};
pub use directory::{Directory, Frame, Node, WritePath};
pub use fixed::{Cell, Fixed};
pub use reported::Reported;
pub use rotation::{Gap, Inside, Rotation};
pub use variable::{Field, Loaded, Variable};
pub use view::{Grid, View, view};
pub use viewed::{Narrow, Viewed};
