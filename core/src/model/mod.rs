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

#[path = "../evaluate/assembly.rs"]
mod assembly;
#[path = "../plan/calls/mod.rs"]
mod calls;
#[path = "../variables/coordinates.rs"]
mod coordinates;
#[path = "../structure/declarations.rs"]
mod declare;
#[path = "../variables/dimensions.rs"]
mod dimensions;
#[path = "../pass/elements.rs"]
mod element;
#[path = "../evaluate/mod.rs"]
mod evaluation;
#[path = "../expand/shape.rs"]
pub mod extent;
#[path = "../explain/error.rs"]
mod fault;
#[path = "../structure/form.rs"]
mod form;
#[path = "../expand/gate.rs"]
mod gate;
#[path = "../variables/horizon.rs"]
mod horizon;
#[path = "../variables/index.rs"]
mod index;
#[path = "../expand/inputs.rs"]
mod inputs;
#[path = "../epigraph/mod.rs"]
mod kinks;
#[path = "../variables/layout.rs"]
mod layout;
#[path = "../structure/log.rs"]
mod log;
#[path = "../expand/loops.rs"]
mod loops;
#[path = "../variables/output.rs"]
mod output;
#[path = "../variables/own.rs"]
mod own;
#[path = "../pass/mod.rs"]
mod pass;
#[path = "../variables/pool.rs"]
mod pool;
#[path = "../program.rs"]
mod program;
#[path = "../plan/mod.rs"]
mod sparsity;
#[path = "../structure/squares.rs"]
mod squares;
#[path = "../structure/mod.rs"]
mod survey;
#[path = "../plan/evaluation.rs"]
mod sweep;
#[path = "../structure/builder.rs"]
mod terms;
#[path = "../evaluate/ties.rs"]
mod ties;
#[path = "../variables/mod.rs"]
mod types;
#[path = "../variables/values.rs"]
mod values;
#[path = "../variables/reference.rs"]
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
