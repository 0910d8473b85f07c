//! What every solution has beside its variables.

use crate::fields::{Fields, Outputs};
use crate::{Method, Problem, Statistics, Status};
use alloc::sync::Arc;
use core::fmt;
use inlp_core::model::Layout;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_solvers::{Point, Summary};

/// What every solution has beside its variables.
///
/// A model's solution is a struct with a field for each variable, and it dereferences to this. So variables are fields,
/// everything else is a method, and names never collide. `V` has a field for each variable, `M` one for each label
/// and `O` one for each `pub let`.
///
/// It displays as a table of the variables and the labelled rows. Long ones are cut short, except under `{:#}`.
///
/// ```
/// let solution = inlp::nlp! {
///     var x: [f64; 2] = [0.0; 2] in ..=1.0;
///     min (x[0] - 2.0).powi(2) + x[1].powi(2);
///     s.t. level: x[1] >= 0.5;
/// }
/// .solve()?;
///
/// assert!((solution.x[0] - 1.0).abs() < 1e-6);
/// assert!(solution.to_string().contains("level"));
/// # Ok::<(), inlp::Error>(())
/// ```
#[derive(Clone)]
pub struct Solution<V, M, O = ()> {
    pub(crate) record: Record,
    pub(crate) bound_multipliers: V,
    pub(crate) multipliers: M,
    pub(crate) rows: M,
    pub(crate) outputs: O,
}

/// Opens an example with a small solution, hidden.
macro_rules! example {
    () => {
        "```
let solution = inlp::nlp! { var x: f64 = 0.0 in ..=1.0; var y: f64 = 0.0; min y * y - 3.0 * x; s.t. low: y >= 2.0 }
    .solve()?;"
    };
}

impl<V, M, O> Solution<V, M, O> {
    /// How the solve ended.
    ///
    #[doc = example!()]
    /// assert_eq!(solution.status(), inlp::Status::Optimal);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    pub fn status(&self) -> Status {
        self.record.summary.status
    }

    /// The objective's value. It is NaN where the model has not been evaluated.
    ///
    #[doc = example!()]
    /// assert!((solution.objective() - 1.0).abs() < 1e-6);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    pub fn objective(&self) -> f64 {
        self.record.summary.objective
    }

    /// The largest amount by which a row misses its limits. Bounds are never missed.
    ///
    #[doc = example!()]
    /// assert!(solution.violation() <= 1e-8);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    pub fn violation(&self) -> f64 {
        self.record.summary.violation
    }

    /// The iterations of the solve, over all the methods that it tried.
    ///
    #[doc = example!()]
    /// assert!(solution.iterations() < 20);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    pub fn iterations(&self) -> usize {
        self.record.summary.iterations
    }

    /// The method that finished, which is never [`Method::Auto`].
    ///
    #[doc = example!()]
    /// assert_eq!(solution.method(), inlp::Method::LineSearch);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    pub fn method(&self) -> Method {
        self.record.summary.method
    }

    /// Counts of evaluations, times, and the back end that was chosen.
    ///
    #[doc = example!()]
    /// assert_eq!(solution.statistics().backend, Some(inlp::Backend::Dense));
    /// # Ok::<(), inlp::Error>(())
    /// ```
    pub fn statistics(&self) -> &Statistics {
        &self.record.summary.statistics
    }

    /// A `Vec<f64>` for each label, with the multipliers of its rows in their order.
    ///
    /// A multiplier is the rate at which the optimal objective changes as the row's right-hand side rises. For a
    /// range, it is the active end that rises.
    ///
    #[doc = example!()]
    /// assert!((solution.multipliers().low[0] - 4.0).abs() < 1e-6);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    pub fn multipliers(&self) -> &M {
        &self.multipliers
    }

    /// A `Vec<f64>` for each label, with the values of its rows in their order.
    ///
    /// A row's value is its left side. If the right side depends on a variable, it is their difference.
    ///
    #[doc = example!()]
    /// assert!((solution.rows().low[0] - 2.0).abs() < 1e-6);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    pub fn rows(&self) -> &M {
        &self.rows
    }

    /// The value of each `pub let`. Where the model is invalid or panics, they are zero or empty.
    ///
    /// ```
    /// let solution = inlp::nlp! {
    ///     var side: f64 = 1.0 in 0.0..=3.0;
    ///     pub let area: f64 = side * side;
    ///     max area;
    /// }
    /// .solve()?;
    /// assert!((solution.outputs().area - 9.0).abs() < 1e-6);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    pub fn outputs(&self) -> &O {
        &self.outputs
    }

    /// For each variable, in its own shape, the rate at which the optimal objective changes as its active bound rises.
    ///
    #[doc = example!()]
    /// assert!((solution.bound_multipliers().x + 3.0).abs() < 1e-6);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    pub fn bound_multipliers(&self) -> &V {
        &self.bound_multipliers
    }
}

impl<V: Fields, M: Fields, O: Outputs> Solution<V, M, O> {
    #[doc(hidden)]
    pub fn blank() -> Self {
        Self {
            record: Record::blank(),
            bound_multipliers: V::blank(),
            multipliers: M::blank(),
            rows: M::blank(),
            outputs: O::blank(),
        }
    }
}

impl<V: fmt::Debug, M: fmt::Debug, O> fmt::Debug for Solution<V, M, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solution")
            .field("status", &self.status())
            .field("objective", &self.objective())
            .field("iterations", &self.iterations())
            .field("multipliers", &self.multipliers)
            .field("bound_multipliers", &self.bound_multipliers)
            .finish_non_exhaustive()
    }
}

impl<V, M, O> fmt::Display for Solution<V, M, O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.record.fmt(f)
    }
}

/// A solution without the model's types.
#[derive(Clone)]
pub struct Record {
    pub summary: Summary,
    pub layout: Option<Arc<Layout>>,
    pub variables: Columns,
    pub rows: Columns,
}

/// What the table shows of the variables, or of the rows.
#[derive(Clone, Default)]
pub struct Columns {
    pub values: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub multipliers: Vec<f64>,
}

impl Record {
    fn blank() -> Self {
        let summary = Summary {
            status: Status::Unsolved,
            objective: f64::NAN,
            violation: f64::NAN,
            iterations: 0,
            method: Method::LineSearch,
            statistics: Statistics::default(),
        };
        Self { summary, layout: None, variables: Columns::default(), rows: Columns::default() }
    }

    pub fn copy_from(&mut self, summary: &Summary, point: &Point, layout: &Arc<Layout>) {
        (self.summary, self.layout) = (*summary, Some(Arc::clone(layout)));
        self.variables.copy_from(&point.x, &point.bound_multipliers);
        // The table shows only labelled rows.
        if !layout.labels.is_empty() {
            self.rows.copy_from(&point.row_values, &point.row_multipliers);
        }
    }

    pub fn read_limits(&mut self, problem: &dyn Problem) {
        let (lower, upper) = self.variables.cleared_limits();
        problem.variable_bounds(lower, upper);
        if !self.rows.values.is_empty() {
            let (lower, upper) = self.rows.cleared_limits();
            problem.row_bounds(lower, upper);
        }
    }
}

impl Columns {
    fn copy_from(&mut self, values: &[f64], multipliers: &[f64]) {
        values.clone_into(&mut self.values);
        multipliers.clone_into(&mut self.multipliers);
        self.lower.resize(values.len(), f64::NAN);
        self.upper.resize(values.len(), f64::NAN);
    }

    fn cleared_limits(&mut self) -> (&mut [f64], &mut [f64]) {
        self.lower.fill(f64::NEG_INFINITY);
        self.upper.fill(f64::INFINITY);
        (&mut self.lower, &mut self.upper)
    }
}
