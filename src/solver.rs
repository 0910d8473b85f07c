//! A solver that is built once and called many times.

use crate::exclusive::{DroppedHere, Exclusive};
use crate::fields::Fields;
use crate::model::Source;
use crate::sensitivity::Aftermath;
use crate::session::{Session, Solved};
use crate::{Error, Iteration, Model, Options};
use core::{fmt, ops::ControlFlow};
use inlp_solvers::Observer;

/// A model with everything that solving it takes, for solving it again as its parameters change.
///
/// Each solve starts from the one before, and allocates nothing with the dense and stage-wise back ends. The
/// exceptions are a rebuild, after a size, a loop's range or an index has changed, and the first use of a fallback
/// under [`Method::Auto`](crate::Method::Auto). It is `Send` and `Sync` where its model is.
///
/// ```
/// use inlp::{Options, nlp};
///
/// nlp! {
///     model Brake;
///     param speed: f64;
///     var v: Vec<f64> = vec![speed; 11];
///     var u: Vec<f64> = vec![0.0; 10] in -1.0..=1.0;
///     min (0..10).map(|k| v[k + 1].powi(2) + 0.1 * u[k].powi(2)).sum();
///     s.t.
///         v[0] == speed;
///         for k in 0..10 { v[k + 1] == v[k] + 0.5 * u[k] }
/// }
///
/// let mut solver = Brake { speed: 3.0 }.solver(Options::default())?;
/// for _ in 0..20 {
///     let push = solver.solve()?.u[0];
///     solver.params_mut().speed += 0.5 * push;
/// }
/// assert!(solver.params().speed.abs() < 1e-6);
/// # Ok::<(), inlp::Error>(())
/// ```
pub struct Solver<M: Model> {
    model: M,
    session: Exclusive<Session>,
    solution: M::Solution,
    /// What [`Self::set_start`] lends to its closure.
    start: M::Variables,
    aftermath: Exclusive<Aftermath>,
}

impl DroppedHere for Session {
    #[inline(never)]
    fn drop_in(slot: &mut Option<Self>) {
        *slot = None;
    }
}

impl DroppedHere for Aftermath {
    #[inline(never)]
    fn drop_in(slot: &mut Option<Self>) {
        *slot = None;
    }
}

/// Generic code holds these two only within an [`Exclusive`], so that it has no destructor of theirs.
fn new_session(source: &mut Source<'_>, options: Options) -> Result<Exclusive<Session>, Error> {
    Session::new(source, options, true).map(Exclusive::new)
}

#[inline(never)]
fn new_aftermath() -> Exclusive<Aftermath> {
    Exclusive::new(Aftermath::default())
}

/// Opens an example with a small model, hidden.
macro_rules! example {
    () => {
        "```
# inlp::nlp! {
#     model Track;
#     param target: f64;
#     var x: Vec<f64> = vec![0.0; 3];
#     min (0..3).map(|k| (x[k] - target - k as f64).cosh()).sum();
# }
# let mut solver = Track { target: 1.0 }.solver(inlp::Options::default())?;"
    };
}

impl<M: Model> Solver<M> {
    /// Analyses the model and allocates. A model from [`nlp!`](crate::nlp) has this as its method `solver`.
    ///
    /// ```
    /// use inlp::{Options, Solver, Status, nlp};
    ///
    /// let solver = Solver::new(nlp! { var x: f64 = 3.0 in 0.0..=1.0; min x }, Options::default())?;
    /// assert_eq!((solver.last().status(), solver.last().x), (Status::Unsolved, 1.0));
    /// # Ok::<(), inlp::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the model or the options are invalid or unsupported.
    pub fn new(mut model: M, options: Options) -> Result<Self, Error> {
        let (session, aftermath) = (new_session(&mut model.source(), options)?, new_aftermath());
        let mut solver = Self { model, session, solution: Fields::blank(), start: Fields::blank(), aftermath };
        solver.session.get().read_start(&mut solver.start);
        solver.publish();
        Ok(solver)
    }

    /// The model, whose fields are its parameters.
    ///
    #[doc = example!()]
    /// assert_eq!(solver.params().target, 1.0);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    pub fn params(&self) -> &M {
        &self.model
    }

    /// The model, to change its parameters. Bounds, sizes and indices follow them at the next solve.
    ///
    #[doc = example!()]
    /// solver.params_mut().target = 2.0;
    /// assert!((solver.solve()?.x[0] - 2.0).abs() < 1e-6);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    pub fn params_mut(&mut self) -> &mut M {
        self.aftermath.get().outdate();
        &mut self.model
    }

    /// Solves the model, warm from the solve before.
    ///
    /// Unless the start has been set or shifted, it may [`shift`](Self::shift) it, if the rows show that a stage has passed.
    /// After a limit it goes on from where it stopped, and after any other failure it starts afresh. If the model has
    /// changed its shape, variables keep their values by index or key, and only new ones take the model's start.
    ///
    #[doc = example!()]
    /// assert!(solver.solve()?.iterations() > 1);
    /// assert!(solver.solve()?.iterations() <= 1);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    ///
    /// # Errors
    /// Whenever no solution is found. [`Error::status`] says why, and [`last`](Self::last) has the last iterate.
    pub fn solve(&mut self) -> Result<&M::Solution, Error> {
        self.run(None)
    }

    /// As [`solve`](Self::solve), but `callback` sees each iteration and may stop the solve.
    ///
    #[doc = example!()]
    /// use std::ops::ControlFlow::{Break, Continue};
    ///
    /// let outcome = solver.solve_with_callback(|at| if at.error < 0.1 { Break(()) } else { Continue(()) });
    /// assert_eq!(outcome.unwrap_err().status(), inlp::Status::Stopped);
    /// assert!((solver.last().x[0] - 1.0).abs() < 0.1);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`solve`](Self::solve), and [`Status::Stopped`](crate::Status::Stopped) if the callback breaks.
    pub fn solve_with_callback(
        &mut self,
        mut callback: impl FnMut(&Iteration<'_>) -> ControlFlow<()>,
    ) -> Result<&M::Solution, Error> {
        self.run(Some(&mut callback))
    }

    /// One real-time iteration: linearises once at the latest point and multipliers, solves that QP, and takes its step.
    ///
    /// It costs at most 40 factorisations with two solves each, so the limits on time and iterations do not apply.
    /// Linearised rows that conflict yield, and the variables stay within their bounds. Nothing is tested for
    /// optimality: the status is [`Status::Stepped`](crate::Status::Stepped). The next step or solve goes on from here.
    ///
    #[doc = example!()]
    /// solver.solve()?;
    /// solver.params_mut().target = 1.1;
    /// assert!((solver.step()?.x[0] - 1.1).abs() < 1e-3);
    /// assert!((solver.step()?.x[0] - 1.1).abs() < 1e-9);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the parameters make the model invalid or not finite, or the QP has no finite step. The point and the
    /// multipliers then stay as they were.
    pub fn step(&mut self) -> Result<&M::Solution, Error> {
        let outcome = self.session.get().step(&mut self.model.source());
        self.publish();
        outcome.map(|()| &self.solution)
    }

    /// Does the part of the next [`step`](Self::step) that needs no measurement: the derivatives, and one factorisation.
    ///
    /// Call it after [`shift`](Self::shift), while waiting for the sensor. It saves most where the measurement is only the
    /// right side of a row, as in `x[0] == now`. It changes no result: `step` does again whatever another change has
    /// outdated. Where the next step starts cold, there is nothing to prepare.
    ///
    /// ```
    /// # inlp::nlp! {
    /// #     model Brake;
    /// #     param speed: f64;
    /// #     var v: Vec<f64> = vec![speed; 11];
    /// #     var u: Vec<f64> = vec![0.0; 10];
    /// #     min (0..10).map(|k| v[k + 1].powi(2) + u[k].powi(2)).sum();
    /// #     s.t. v[0] == speed; for k in 0..10 { v[k + 1] == v[k] + u[k].sin() }
    /// # }
    /// let mut solver = Brake { speed: 1.0 }.solver(Default::default())?;
    /// solver.solve()?;
    /// solver.shift();
    /// solver.prepare()?;
    /// solver.params_mut().speed = 0.4;
    /// let work = solver.step()?.statistics();
    /// assert_eq!((work.jacobian_evaluations, work.factorisations), (0, 0));
    /// # Ok::<(), inlp::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the present parameters make the model invalid or not finite. The next step then does all its work itself.
    pub fn prepare(&mut self) -> Result<(), Error> {
        self.aftermath.get().keep(self.session.get());
        self.aftermath.get().lose_factors();
        self.session.get().prepare(&mut self.model.source())
    }

    /// Replaces the options, and keeps the warm start. Another method or Hessian costs as much as a new solver.
    ///
    #[doc = example!()]
    /// solver.solve()?;
    /// solver.set_options(inlp::Options::default().method(inlp::Method::Sqp))?;
    /// assert_eq!(solver.solve()?.iterations(), 0);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`new`](Self::new). The solver is then unchanged.
    pub fn set_options(&mut self, options: Options) -> Result<(), Error> {
        self.aftermath.get().keep(self.session.get());
        if self.session.get().set_options(&mut self.model.source(), options)? {
            self.aftermath.get().lose_twins();
        }
        Ok(())
    }

    /// The latest iterate, whatever its status. It lies within the bounds.
    ///
    #[doc = example!()]
    /// solver.solve()?;
    /// solver.params_mut().target = f64::NAN;
    /// assert!(solver.solve().is_err());
    /// assert_eq!(solver.last().status(), inlp::Status::NotFinite);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    pub fn last(&self) -> &M::Solution {
        &self.solution
    }

    /// Forgets every earlier solve, so that the next starts cold from the model's own start.
    ///
    #[doc = example!()]
    /// let cold = solver.solve()?.iterations();
    /// solver.reset();
    /// assert_eq!(solver.solve()?.iterations(), cold);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    pub fn reset(&mut self) {
        self.session.get().reset(&mut self.model.source());
        self.publish();
    }

    /// Changes where the next solve starts. `edit` gets the variables at the latest iterate, and the multipliers stay.
    ///
    #[doc = example!()]
    /// solver.set_start(|start| start.x.copy_from_slice(&[1.0, 2.0, 3.0]))?;
    /// assert_eq!(solver.solve()?.iterations(), 0);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `edit` changes the length of a `Vec`, or the parameters have made the model invalid.
    pub fn set_start(&mut self, edit: impl FnOnce(&mut M::Variables)) -> Result<(), Error> {
        self.aftermath.get().keep(self.session.get());
        self.aftermath.get().lose_factors();
        self.session.get().refresh(&mut self.model.source())?;
        self.session.get().read_start(&mut self.start);
        edit(&mut self.start);
        self.session.get().write_start(&mut self.start)
    }

    /// Moves the start of the next solve one stage along time.
    ///
    /// Each stage of a horizon takes the values and the bound multipliers of the next, and the last keeps its own.
    /// Each row in a loop takes the multiplier of the same row one stage later. Other variables stay.
    /// Time is the index along which rows or terms repeat and tie neighbours together, at any depth of a variable.
    /// In a model with no such index, it is taken to be the first of each `Vec` that the repeats do not share.
    /// It does nothing where the next solve starts afresh, as after a failure.
    ///
    #[doc = example!()]
    /// solver.solve()?; // x is [1, 2, 3]
    /// solver.shift();
    /// solver.set_start(|start| assert!((start.x[0] - 2.0).abs() + (start.x[2] - 3.0).abs() < 1e-6))?;
    /// # Ok::<(), inlp::Error>(())
    /// ```
    pub fn shift(&mut self) {
        self.aftermath.get().keep(self.session.get());
        self.session.get().shift();
    }

    fn run(&mut self, observer: Option<Observer<'_>>) -> Result<&M::Solution, Error> {
        let outcome = self.session.get().solve(&mut self.model.source(), observer);
        self.publish();
        outcome.map(|()| &self.solution)
    }

    fn publish(&mut self) {
        self.session.get().publish(&mut self.model.source(), &mut self.solution);
        self.aftermath.get().renew(self.session.get());
    }

    /// What a question about the last solution works with. The variables are scratch.
    pub(crate) fn question(&mut self) -> Result<(&mut M, Solved<'_>, &mut Aftermath, &mut M::Variables), Error> {
        let (session, aftermath) = (self.session.get(), self.aftermath.get());
        aftermath.begin_question(session)?;
        Ok((&mut self.model, session.lend(), aftermath, &mut self.start))
    }
}

/// The copy starts as warm as the original would, and costs as much as a new solver.
///
/// ```
/// let mut solver = inlp::nlp! { var x: f64 = 0.0; min x.exp() - 2.0 * x }.solver(Default::default())?;
/// solver.solve()?;
/// assert_eq!(solver.clone().solve()?.iterations(), 0);
/// # Ok::<(), inlp::Error>(())
/// ```
impl<M: Model<Solution: Clone, Variables: Clone> + Clone> Clone for Solver<M> {
    fn clone(&self) -> Self {
        let mut model = self.model.clone();
        self.session.read(|session| Self {
            session: Exclusive::new(session.copy_for(&mut model.source())),
            model,
            solution: self.solution.clone(),
            start: self.start.clone(),
            aftermath: Exclusive::new(self.aftermath.read(|aftermath| aftermath.copy(session))),
        })
    }
}

impl<M: Model<Solution: fmt::Debug>> fmt::Debug for Solver<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver").field("last", &self.solution).finish_non_exhaustive()
    }
}
