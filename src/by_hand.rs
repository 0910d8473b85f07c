//! Solving a hand-written [`Problem`].

use crate::model::Source;
use crate::{Model, Problem};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

impl<P: Problem> Model for P {
    type Variables = ProblemVariables;
    type Solution = ProblemSolution;

    fn source(&mut self) -> Source<'_> {
        // It may have no Hessian.
        inlp_core::platform::linked::UPDATES.turn_on();
        Source::ByHand(self)
    }
}

crate::__solution_types! {
    pub [] []

    /// The solution of a hand-written [`Problem`]. It has the methods of [`Solution`](crate::Solution).
    ///
    /// ```
    /// use inlp::{Options, Problem, Solver, check_derivatives};
    ///
    /// /// The lowest point of the unit disc along (3, 4).
    /// struct Disc;
    ///
    /// impl Problem for Disc {
    ///     fn variable_count(&self) -> usize { 2 }
    ///     fn row_count(&self) -> usize { 1 }
    ///     fn start(&self, x: &mut [f64]) { x.fill(0.1) }
    ///     fn row_bounds(&self, _lower: &mut [f64], upper: &mut [f64]) { upper[0] = 1.0 }
    ///     fn jacobian_pattern(&self) -> Vec<(usize, usize)> { vec![(0, 0), (0, 1)] }
    ///     fn objective(&mut self, x: &[f64]) -> f64 { 3.0 * x[0] + 4.0 * x[1] }
    ///     fn rows(&mut self, x: &[f64], rows: &mut [f64]) { rows[0] = x[0] * x[0] + x[1] * x[1] }
    ///     fn gradient(&mut self, _: &[f64], gradient: &mut [f64]) { gradient.copy_from_slice(&[3.0, 4.0]) }
    ///     fn jacobian(&mut self, x: &[f64], values: &mut [f64]) { values.copy_from_slice(&[2.0 * x[0], 2.0 * x[1]]) }
    /// }
    ///
    /// check_derivatives(&mut Disc, &[0.3, -0.7])?;
    /// let mut solver = Solver::new(Disc, Options::default())?;
    /// let solution = solver.solve()?;
    /// assert!((solution.x[0] + 0.6).abs() < 1e-6);
    /// assert!((solution.multipliers().rows[0] + 2.5).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ProblemSolution(())

    [] []
    /// A number for each variable of a hand-written [`Problem`]: a start, or the multipliers of the bounds.
    /// [`ProblemSolution`] has an example.
    #[non_exhaustive]
    ProblemVariables {
        /// One for each variable.
        x: Vec<f64>,
    }

    /// The multipliers of a hand-written [`Problem`]. [`ProblemSolution`] has an example.
    #[non_exhaustive]
    ProblemMultipliers {
        /// One for each row.
        rows,
    }
}
