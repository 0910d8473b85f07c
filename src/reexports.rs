//! What the inner crates define, with examples that only this crate can run. Their own text follows each.

/// A model with derivatives written by hand. Give it to [`Solver::new`](crate::Solver::new), as the example of
/// [`ProblemSolution`](crate::ProblemSolution) does.
///
pub use inlp_core::Problem;

/// The method, the tolerance and the limits of a solve.
///
/// ```
/// use inlp::{Hessian, Method, Options, nlp};
/// use std::time::Duration;
///
/// let options = Options::default()
///     .method(Method::LineSearch)
///     .hessian(Hessian::Exact)
///     .tolerance(1e-10)
///     .max_iterations(50)
///     .time_limit(Duration::from_secs(60))
///     .clock(|| std::time::UNIX_EPOCH.elapsed().unwrap_or_default())
///     .verbose(true);
/// let solution = nlp! { var x: f64 = 0.0; min x.exp() - 2.0 * x }.solve_with(options)?;
/// assert!((solution.x - 2.0_f64.ln()).abs() < 1e-9);
/// # Ok::<(), inlp::Error>(())
/// ```
///
pub use inlp_solvers::Options;

/// The choice of algorithm, for [`Options::method`]. It parses and displays in kebab case. [The manual](crate::manual::methods) says when
/// to choose which.
///
/// ```
/// use inlp::{Method, Options, nlp};
///
/// let options = Options::default().method("trust-region".parse()?);
/// assert_eq!(nlp! { var x: f64 = 0.0; min x.exp() - 2.0 * x }.solve_with(options)?.method(), Method::TrustRegion);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
pub use inlp_solvers::Method;

/// The choice of second derivatives, for [`Options::hessian`]. It parses and displays in kebab case.
///
/// ```
/// use inlp::{Hessian, Options, nlp};
///
/// let solution = nlp! { var x: f64 = 0.0; min x.exp() - 2.0 * x }.solve_with(Options::default().hessian(Hessian::Bfgs))?;
/// assert_eq!(solution.statistics().hessian_evaluations, 0);
/// # Ok::<(), inlp::Error>(())
/// ```
///
pub use inlp_solvers::Hessian;

/// A name that is no option's.
///
/// ```
/// let error = "newton".parse::<inlp::Hessian>().unwrap_err();
/// assert!(error.to_string().starts_with("`newton` is not one of auto, exact"));
/// ```
///
pub use inlp_solvers::ParseOptionError;

/// What [`Solution::status`](crate::Solution::status) and [`Error::status`](crate::Error::status) give.
///
/// [The manual](crate::manual::troubleshooting) says what causes each status, and what to try.
///
/// ```
/// use inlp::{Status, nlp};
///
/// assert_eq!(nlp! { var x: f64 = 0.0 in -1.0..; min x }.solve().unwrap().status(), Status::Optimal);
/// assert_eq!(nlp! { var x: f64 = 0.0; min x }.solve().unwrap_err().status(), Status::Unbounded);
/// ```
///
pub use inlp_solvers::Status;

/// What [`Solution::statistics`](crate::Solution::statistics) gives.
///
/// ```
/// let solution = inlp::nlp! { var x: f64 = 0.0; min x.exp() - 2.0 * x }.solve()?;
/// let work = solution.statistics();
/// assert!(work.function_evaluations >= solution.iterations() && work.derivative_time <= work.total_time);
/// # Ok::<(), inlp::Error>(())
/// ```
///
pub use inlp_solvers::Statistics;

/// The value of [`Statistics::paths`].
///
/// ```
/// let solution = inlp::nlp! { var x: f64 = 0.0; min x.exp() - 2.0 * x }.solve()?;
/// let statistics = solution.statistics();
/// assert_eq!((statistics.paths.dual, statistics.paths.swept), (statistics.jacobian_evaluations, 0));
/// # Ok::<(), inlp::Error>(())
/// ```
pub use inlp_core::Paths;

/// The value of [`Statistics::backend`].
///
/// ```
/// let solution = inlp::nlp! { var x: f64 = 0.0; min x.exp() - 2.0 * x }.solve()?;
/// assert_eq!(solution.statistics().backend, Some(inlp::Backend::Dense));
/// # Ok::<(), inlp::Error>(())
/// ```
///
pub use inlp_solvers::Backend;

/// The argument of the callback of [`Solver::solve_with_callback`](crate::Solver::solve_with_callback).
///
/// ```
/// let mut solver = inlp::nlp! { var x: f64 = 0.0; min x.exp() - 2.0 * x }.solver(Default::default())?;
/// let mut history = Vec::new();
/// solver.solve_with_callback(|iteration| {
///     history.push(iteration.objective);
///     std::ops::ControlFlow::Continue(())
/// })?;
/// assert_eq!(history[0], 1.0);
/// # Ok::<(), inlp::Error>(())
/// ```
///
pub use inlp_solvers::Iteration;

/// Finds mistakes in a hand-written [`Problem`].
///
/// ```
/// use inlp::{Problem, check_derivatives};
///
/// /// `x²`, with the slope `factor * x`.
/// struct Square { factor: f64 }
///
/// impl Problem for Square {
///     fn variable_count(&self) -> usize { 1 }
///     fn row_count(&self) -> usize { 0 }
///     fn start(&self, x: &mut [f64]) { x[0] = 1.0 }
///     fn row_bounds(&self, _: &mut [f64], _: &mut [f64]) {}
///     fn jacobian_pattern(&self) -> Vec<(usize, usize)> { Vec::new() }
///     fn objective(&mut self, x: &[f64]) -> f64 { x[0] * x[0] }
///     fn rows(&mut self, _: &[f64], _: &mut [f64]) {}
///     fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) { gradient[0] = self.factor * x[0] }
///     fn jacobian(&mut self, _: &[f64], _: &mut [f64]) {}
/// }
///
/// assert!(check_derivatives(&mut Square { factor: 2.0 }, &[0.7]).is_ok());
/// let mismatch = check_derivatives(&mut Square { factor: 1.0 }, &[0.7]).unwrap_err();
/// assert!(mismatch.to_string().starts_with("entry 0 of the gradient is 0.7"));
/// ```
///
pub use inlp_solvers::check_derivatives;

/// The error of [`check_derivatives`], whose example shows one.
///
pub use inlp_solvers::DerivativeMismatch;
