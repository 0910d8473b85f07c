//! What a model written with `nlp!` runs on.
//!
//! The macro emits one function, the [`Visitor`], which hands the model's variables, terms and rows to a [`Pass`] in the
//! order of its text. A [`Program`] takes that through these stages, each of which leaves plain data:
//!
//! 1. Before every solve, the *structure pass* evaluates the constants and indices. A `Builder` writes the objective
//!    and the rows as a `Structure`, `A x + B e(x) + c`, where `e` is the outputs of the nonlinear *elements*.
//! 2. The *epigraph pass* decides which kinks become hidden variables and rows.
//! 3. Whenever the structure has changed, an analysis makes a `Plan`: the sparsity patterns, and the slot of each
//!    derivative in them.
//! 4. An `Evaluator` runs the elements' kernels, and assembles their results. It is the [`Problem`](crate::Problem).

pub use crate::expand::{Coefficient, Declared, Inputs, Item, Listed, LoopValue, PIECE, Reader, SCALAR, Shape};
pub use crate::expand::{Fieldwise, Then, Unowned, kind_from, kind_of, table};
pub use crate::explain::{ModelError, Part, Place, Site};
pub use crate::pass::{Pass, Relation, Visitor, collected};
pub use crate::plan::Needs;
pub use crate::program::{Program, TrueValues};
pub use crate::structure::Hessians;
pub use crate::structure::{Call, End, Kink, Lifting, Map};
pub use crate::variables::*;
