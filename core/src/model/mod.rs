//! What a model written with `nlp!` runs on.
//!
//! The macro emits one function, the [`Walk`], which visits the model's variables, terms and rows in the order of
//! its text and hands each to a [`Pass`]. There are two kinds of pass.
//!
//! A *survey* runs before every solve. It evaluates the constants and indices, and so writes the objective and the
//! rows as `A x + B e(x) + c`, where `e` is the outputs of the nonlinear elements. The objective also has
//! plain squares. The survey notices whether the structure differs from that of the survey before.
//!
//! A *sweep* runs for every evaluation. It only calls the kernels of the elements, for their values or derivatives.
//! An element of a few variables runs on dual numbers. Any other is a *call*, which is traced.
//! [`Program`] assembles those into a [`Problem`](crate::Problem).

mod assembly;
mod calls;
mod coordinates;
mod declare;
mod dimensions;
mod element;
mod evaluation;
pub mod extent;
mod fault;
mod form;
mod gate;
mod horizon;
mod index;
mod inputs;
mod kinks;
mod layout;
mod log;
mod loops;
mod output;
mod own;
mod pass;
mod pool;
mod program;
mod sparsity;
mod squares;
mod survey;
mod sweep;
mod terms;
mod ties;
mod types;
mod values;
mod window;

pub use calls::Call;
pub use coordinates::{Named, NamedField, NamedValue};
pub use declare::{End, Listed, collected};
pub use element::Then;
pub use fault::{Fault, Place, Site};
pub use form::Map;
pub use gate::{Coefficient, Unowned};
pub use index::{AnySubscript, Index, Subscripted};
pub use inputs::{Inputs, Reader};
pub use kinks::{Kink, Lifting, PIECE, TrueValues};
pub use layout::{Block, Label, Layout, Name, Outline};
pub use loops::{Item, LoopValue, table};
pub use own::{Given, OwnParts, Referent};
pub use pass::{Pass, Walk};
pub use program::{Needs, Program};
pub use survey::{Part, Relation};
pub use types::{Declared, Field, Fixed, Loaded, Reported, Variable, Viewed, kind_from, kind_of, view};
pub use values::{Dimensions, Flat, Values};
pub use window::Window;
