//! Nonlinear optimisation with models written inline in Rust.
//!
//! A macro checks the model and splits it into terms at compile time. Small terms get dual-number code there and then. Larger
//! ones, such as a step of some dynamics, are taped when the solver is built. Interior-point solvers written in Rust do the rest.
//!
//! **Begin with the [tutorial](manual::tutorial).** The [manual] has the rest, with a page for those who
//! [know another tool](manual::coming_from).
//!
//! ```
//! use inlp::nlp;
//!
//! let fence = 40.0;
//! let solution = nlp! {
//!     var width: f64 = 1.0 in 0.0..;
//!     var depth: f64 = 1.0 in 0.0..;
//!     max width * depth;
//!     s.t. length: width + 2.0 * depth <= fence;
//! }
//! .solve()?;
//!
//! assert!((solution.width - 20.0).abs() < 1e-6);
//! // One more metre of fence would enclose ten more square metres.
//! assert!((solution.multipliers().length[0] - 10.0).abs() < 1e-6);
//! # Ok::<(), inlp::Error>(())
//! ```
//!
//! | to | see |
//! |---|---|
//! | write a model | [`nlp!`] |
//! | give its variables your own types | [`Variable`] |
//! | call your own functions from it | [`macro@differentiable`], [`Real`] |
//! | integrate, solve an equation, look up a table or call a function of `f64` in it | [`ode`], [`root`], [`Spline`], [`numerically`] |
//! | make a fit robust to outliers | [`loss`] |
//! | read the answer | [`Solution`], [`Error`], [`Status`] |
//! | solve again and again in a loop | [`Solver`] |
//! | get a feedback gain or an error bar | [`Solver::sensitivity`], [`Solver::covariance`], [`Solver::marginals`] |
//! | choose a method or a limit | [`Options`] |
//! | give derivatives by hand | [`Problem`], [`ProblemSolution`], [`check_derivatives`] |
//!
//! | Cargo feature | gives |
//! |---|---|
//! | `sparse`, on by default | the ordering for large models that are not chains, such as meshes and networks |
//! | `parallel` | factorisations of such models on rayon's threads |
//! | `serde` | stored forms of [`Options`] and of a model's variables |

#![cfg_attr(target_os = "none", no_std)]
#![deny(unsafe_code)]
#![warn(missing_docs)]

extern crate alloc;

mod by_hand;
mod error;
mod exclusive;
mod fields;
mod functions;
#[cfg(any(doc, doctest))]
pub mod manual;
mod model;
mod reexports;
mod sensitivity;
mod session;
mod solution;
mod solver;
#[cfg(feature = "serde")]
mod stored;
mod table;

pub use by_hand::{ProblemMultipliers, ProblemSolution, ProblemVariables};
pub use error::{Culprit, Error};
pub use functions::{Spline, Spline2, loss, numerically, ode, root};
pub use inlp_core::scalar::Real;
/// Makes a struct that is generic over its scalar a variable, a bound, a side of a row and an argument.
///
/// ```
/// use inlp::{Variable, nalgebra::Vector2, nlp};
///
/// #[derive(Clone, Copy, Debug, Variable)]
/// struct Disc<T = f64> {
///     centre: Vector2<T>,
///     radius: T,
/// }
///
/// let points = [Vector2::new(6.0, 0.0), Vector2::new(0.0, 8.0)];
/// let solution = nlp! {
///     var disc: Disc = Disc { centre: Vector2::zeros(), radius: 20.0 };
///     min disc.radius;
///     s.t. for p in points { (p - disc.centre).norm() <= disc.radius }
/// }
/// .solve()?;
/// assert!((solution.disc.radius - 5.0).abs() < 1e-6);
/// # Ok::<(), inlp::Error>(())
/// ```
///
/// Every field is made of the one type parameter, in a fixed size: the number itself, or an array, a tuple, a static
/// nalgebra type or another such struct. The struct needs `Clone` and `Debug`. [The manual](manual::types) has the rest.
///
/// Where this crate is reached only through another, name it with `#[variable(crate = other::inlp)]`.
pub use inlp_macros::Variable;
/// Makes a function that is written for `f64` usable in a model. It stays callable with `f64`.
///
/// ```
/// use inlp::{differentiable, nlp};
///
/// #[differentiable]
/// fn reach(speed: f64, angle: f64) -> f64 {
///     let flight = 2.0 * speed * angle.sin() / 9.81;
///     flight * speed * angle.cos()
/// }
///
/// let best = nlp! { var angle: f64 = 0.2 in 0.0..=1.5; max reach(20.0, angle) }.solve()?;
/// assert!((best.angle.to_degrees() - 45.0).abs() < 1e-4);
/// assert!((reach(20.0, best.angle) - 400.0 / 9.81).abs() < 1e-8);
/// # Ok::<(), inlp::Error>(())
/// ```
///
/// The function becomes generic over [`Real`]: one more type parameter takes the place of every `f64` in its
/// signature, and a model may pass a constant or a variable for any of them. A parameter marked `#[constant]` keeps
/// its type, as do `self` and any struct. Put the attribute on each function or method that a variable passes through.
///
/// [The manual](manual::functions) lists what a body may hold. Where this crate is reached only through another, name it with
/// `#[differentiable(crate = other::inlp)]`.
pub use inlp_macros::differentiable;
/// An optimisation model: variables, an objective and rows, in Rust's own expressions.
///
/// Without a `model` line it is an expression, an [`Inline`], which borrows the locals that it names. With no `var`
/// line either, the variable is `x`, and the `x` in scope is its start.
///
/// ```
/// use inlp::{Real, nlp};
///
/// fn c<D: Real>(x: [D; 2]) -> [D; 2] {
///     [x[1] - x[0] * x[0], -x[0] - x[1] + 2.0]
/// }
///
/// let x = [0.0, 0.0];
/// let solution = nlp! { min (x[0] - 2.0).powi(2) + (x[1] - 1.0).powi(2) s.t. c(x) >= 0 }.solve()?;
/// assert!((solution.objective() - 1.0).abs() < 1e-6);
/// # Ok::<(), inlp::Error>(())
/// ```
///
/// With a `model` line it is an item: a struct whose fields are the parameters. It has the methods of [`Inline`], and
/// beside `Rising` come `RisingSolution`, `RisingVariables` and `RisingMultipliers`.
///
/// ```
/// inlp::nlp! {
///     /// The nearest rising sequence in the unit interval.
///     pub model Rising;
///     param wanted: Vec<f64>;
///     var y: Vec<f64> = vec![0.5; wanted.len()] in 0.0..=1.0;
///     min y.iter().zip(wanted).map(|(y, w)| (y - w).powi(2)).sum();
///     s.t. order: for i in 1..y.len() { y[i] >= y[i - 1] }
/// }
///
/// let solution = Rising { wanted: vec![0.1, 0.6, 0.2] }.solve()?;
/// assert!((solution.y[1] - 0.4).abs() < 1e-6);
/// assert!((solution.multipliers().order[1] - 0.4).abs() < 1e-6);
/// # Ok::<(), inlp::Error>(())
/// ```
///
/// | part | form |
/// |---|---|
/// | parameter | `param name: Type;` |
/// | variable | `var name: Type = start;`, or with bounds `= start in lower..=upper;` |
/// | name for a value | `let name = expression;` |
/// | the same, also in [`Solution::outputs`] | `pub let name: Type = expression;` |
/// | objective | `min expression;` or `max expression;` |
/// | rows, after `s.t.` | `a == b;`, `a <= b;`, `a >= b;`, `lower <= a <= upper;` |
/// | loop | `for pattern in iterator { rows }` |
/// | choice | `if`, `if let` or `match` on a constant, around rows |
/// | label | `name:` before a row or a loop |
/// | sum | `iterator.map(\|pattern\| term).sum()` |
///
/// [The language](manual::language) is the reference, and the [tutorial](manual::tutorial) an introduction.
#[macro_export]
macro_rules! nlp {
    ($($model:tt)*) => {
        $crate::__private::nlp! { $crate $($model)* }
    };
}
pub use model::{Inline, Model};
pub use nalgebra;
#[cfg(not(target_os = "none"))]
pub use num_dual;
pub use reexports::*;
pub use solution::Solution;
pub use solver::Solver;

/// What generated code needs. It is no part of the interface.
#[doc(hidden)]
pub mod __private {
    pub use crate::fields::{Fields, Outputs, Typed};
    pub use crate::functions::with_array;
    pub use crate::model::{Source, inline, solve_once};
    pub use alloc::vec::Vec;
    pub use core::marker::PhantomData;
    pub use inlp_core::__record as record;
    pub use inlp_core::lift::*;
    pub use inlp_core::model::*;
    pub use inlp_core::platform::floats;
    pub use inlp_core::scalar::{Dual, Dual2, SparseDual};
    pub use inlp_core::tape::Traced;
    pub use inlp_macros::nlp;
    #[cfg(feature = "serde")]
    pub use serde;

    /// What a model's structs are written and read with.
    #[cfg(feature = "serde")]
    pub mod stored {
        pub use crate::stored::{Read, Stored, Variables, Written, require_storable, unraw};
    }
}
