//! What a [`Solver`] solves.

use crate::fields::{Fields, Typed};
use crate::session::Session;
use crate::{Error, Options, Problem, Solver};
use core::{fmt, marker::PhantomData};
use inlp_core::model::{Pass, Visitor};

/// Anything that a [`Solver`] solves: a model from [`nlp!`](crate::nlp), or a hand-written [`Problem`].
///
/// Use it as a bound. It is not to be implemented by hand.
///
/// ```
/// use inlp::{Error, Model, Options, Solver, nlp};
///
/// fn solve_roughly<M: Model<Solution: Clone>>(model: M) -> Result<M::Solution, Error> {
///     Solver::new(model, Options::default().tolerance(1e-4))?.solve().cloned()
/// }
///
/// let solution = solve_roughly(nlp! { var x: f64 = 0.0; min x.exp() - 2.0 * x })?;
/// assert!((solution.x - 2.0_f64.ln()).abs() < 1e-3);
/// # Ok::<(), Error>(())
/// ```
pub trait Model {
    /// A struct with a field for each variable.
    type Variables: Fields;

    /// A struct with a field for each variable, which dereferences to a [`Solution`](crate::Solution).
    type Solution: Typed;

    #[doc(hidden)]
    fn source(&mut self) -> Source<'_>;
}

/// A model without its type, so that the code that solves it is compiled only once.
pub enum Source<'a> {
    /// From `nlp!`.
    Generated(&'a dyn Visitor),
    /// From an implementation of [`Problem`].
    ByHand(&'a mut dyn Problem),
}

/// The value of [`nlp!`](crate::nlp) without a `model` line. It borrows the locals that it names.
///
/// Its type parameters and their bounds stand for generated code. To pass one around, use [`Model`] as the bound.
///
/// ```
/// let targets = vec![1.0, 2.0, 6.0];
/// let model = inlp::nlp! {
///     var centre: f64 = 0.0;
///     min targets.iter().map(|target| (centre - target).powi(2)).sum();
/// };
/// assert!((model.solve()?.centre - 3.0).abs() < 1e-6);
/// # Ok::<(), inlp::Error>(())
/// ```
#[must_use = "a model does nothing until it is solved"]
pub struct Inline<W, S> {
    visitor: W,
    solution: PhantomData<fn() -> S>,
}

/// Makes the value of an `nlp!` expression. The result of the visitor shows the type of its solution.
#[inline]
pub fn inline<S, W: Fn(&mut Pass<'_>) -> PhantomData<S>>(visitor: W) -> Inline<W, S> {
    Inline { visitor, solution: PhantomData }
}

impl<W: Fn(&mut Pass<'_>) -> PhantomData<S>, S: Typed> Inline<W, S> {
    /// Solves the model with the default options.
    ///
    /// ```
    /// let solution = inlp::nlp! { var x: f64 = 1.0 in 0.0..; min x - x.ln() * 2.0 }.solve()?;
    /// assert!((solution.x - 2.0).abs() < 1e-6);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    ///
    /// # Errors
    /// Whenever no solution is found. [`Error::status`] says why.
    pub fn solve(&self) -> Result<S, Error> {
        self.solve_with(Options::default())
    }

    /// Solves the model.
    ///
    /// ```
    /// use inlp::{Options, Status, nlp};
    ///
    /// let outcome = nlp! { var x: f64 = 9.0; min x.cosh() }.solve_with(Options::default().max_iterations(1));
    /// assert_eq!(outcome.unwrap_err().status(), Status::IterationLimit);
    /// ```
    ///
    /// # Errors
    /// Whenever no solution is found. [`Error::status`] says why.
    pub fn solve_with(&self, options: Options) -> Result<S, Error> {
        solve_once(self, options)
    }

    /// As [`Solver::new`].
    ///
    /// ```
    /// let target = std::cell::Cell::new(1.0);
    /// let mut solver = inlp::nlp! { var x: f64 = 0.0; min (x - target.get()).powi(2) }.solver(Default::default())?;
    /// target.set(5.0);
    /// assert!((solver.solve()?.x - 5.0).abs() < 1e-6);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the model or the options are invalid or unsupported.
    pub fn solver(self, options: Options) -> Result<Solver<Self>, Error> {
        Solver::new(self, options)
    }
}

#[doc(hidden)]
impl<W: Fn(&mut Pass<'_>) -> PhantomData<S>, S> Visitor for Inline<W, S> {
    #[inline]
    fn visit(&self, pass: &mut Pass<'_>) {
        (self.visitor)(pass);
    }
}

impl<W: Fn(&mut Pass<'_>) -> PhantomData<S>, S: Typed> Model for Inline<W, S> {
    type Variables = S::Variables;
    type Solution = S;

    fn source(&mut self) -> Source<'_> {
        Source::Generated(self)
    }
}

impl<W: Clone, S> Clone for Inline<W, S> {
    fn clone(&self) -> Self {
        Self { visitor: self.visitor.clone(), solution: PhantomData }
    }
}

impl<W, S> fmt::Debug for Inline<W, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Inline").finish_non_exhaustive()
    }
}

/// Builds a solver, solves once and keeps only the solution.
pub fn solve_once<S: Typed>(model: &dyn Visitor, options: Options) -> Result<S, Error> {
    let mut solution = S::blank();
    solve_and(model, options, &mut |session, source| session.publish(source, &mut solution))?;
    Ok(solution)
}

/// It is not generic, so that only this crate compiles a session's destructor.
fn solve_and(
    model: &dyn Visitor,
    options: Options,
    publish: &mut dyn FnMut(&mut Session, &mut Source<'_>),
) -> Result<(), Error> {
    let mut source = Source::Generated(model);
    publish(&mut Session::solved(&mut source, options)?, &mut source);
    Ok(())
}
