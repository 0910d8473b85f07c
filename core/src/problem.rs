//! The seam between models and solvers.

#[cfg(target_os = "none")]
use crate::platform::prelude::*;

/// A nonlinear program as sparse callbacks, for models that `nlp!` cannot express:
///
/// ```text
/// minimise f(x)  subject to  row_lower <= c(x) <= row_upper,  lower <= x <= upper
/// ```
///
/// Sizes and patterns are read once, when the solver is built. Bounds are read before every solve.
/// Every `x` that a callback receives lies within the bounds. A callback reports a point where the
/// model is undefined by returning NaN, and the solver then tries a shorter step.
///
/// The functions must have continuous slopes. At a kink, `Infeasible` may say only that the slopes which
/// were given lead no nearer to the rows.
pub trait Problem {
    /// The length of `x`.
    fn variable_count(&self) -> usize;

    /// The length of `c(x)`.
    fn row_count(&self) -> usize;

    /// Writes the starting point. It need not be feasible or within the bounds.
    fn start(&self, x: &mut [f64]);

    /// Writes the bounds of `x`. They arrive as infinities, and equal ends fix a variable.
    fn variable_bounds(&self, _lower: &mut [f64], _upper: &mut [f64]) {}

    /// Writes the limits of `c(x)`. They arrive as infinities, and equal ends make an equality.
    fn row_bounds(&self, lower: &mut [f64], upper: &mut [f64]);

    /// The `(row, variable)` of each Jacobian entry, in any order. Repeated entries are summed.
    fn jacobian_pattern(&self) -> Vec<(usize, usize)>;

    /// The `(variable, variable)` of each Hessian entry, in any order, or `None` without second derivatives.
    ///
    /// `(i, j)` and `(j, i)` name the same entry, so give one triangle. Repeated entries are summed.
    fn hessian_pattern(&self) -> Option<Vec<(usize, usize)>> {
        None
    }

    /// `f(x)`.
    fn objective(&mut self, x: &[f64]) -> f64;

    /// Writes `c(x)`.
    fn rows(&mut self, x: &[f64], values: &mut [f64]);

    /// Writes every entry of the gradient of `f`.
    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]);

    /// Writes the Jacobian of `c` in the order of [`jacobian_pattern`](Self::jacobian_pattern).
    fn jacobian(&mut self, x: &[f64], values: &mut [f64]);

    /// Writes `objective_weight ∇²f + Σ row_weights[i] ∇²cᵢ` in the order of
    /// [`hessian_pattern`](Self::hessian_pattern). It is never called where that is `None`.
    fn hessian(&mut self, _x: &[f64], _objective_weight: f64, _row_weights: &[f64], values: &mut [f64]) {
        values.fill(f64::NAN);
    }

    /// Whether `f` is to be maximised.
    fn maximises(&self) -> bool {
        false
    }

    /// Whether this row is known to be affine in `x`. The convex methods accept only such equalities.
    fn row_is_linear(&self, _row: usize) -> bool {
        false
    }

    /// The two patterns, where generated code has them in a form that the solver can share.
    #[doc(hidden)]
    fn compressed_patterns(&self) -> Option<(&crate::Compressed, Option<&crate::Compressed>)> {
        None
    }

    /// The lower and upper bounds, then the lower and upper limits of the rows, where generated code has them in lists.
    #[doc(hidden)]
    fn listed_limits(&self) -> Option<[[&[f64]; 2]; 2]> {
        None
    }

    /// Whether values cost little just after [`derivatives`](Self::derivatives) at the same point.
    #[doc(hidden)]
    fn derivatives_bring_values(&self) -> bool {
        false
    }

    /// Whether evaluating has failed for good, so that every later value is NaN and the solve may as well end.
    #[doc(hidden)]
    fn is_abandoned(&self) -> bool {
        false
    }

    /// Whether generated code gives the Gauss-Newton matrix on request, and that is not the Hessian.
    #[doc(hidden)]
    fn offers_gauss_newton(&self) -> bool {
        false
    }

    /// A digest that changes with any parameter that the derivatives at `x` depend on, and one for the rest of the values.
    /// It may evaluate `beside`, a point near `x` in no special direction. `None` where it cannot be told.
    #[doc(hidden)]
    fn digest(&mut self, _x: &[f64], _beside: Beside<'_>) -> Option<[crate::Digest; 2]> {
        None
    }

    /// How generated code has taken the derivatives of this solve.
    #[doc(hidden)]
    fn paths(&self) -> Paths {
        Paths::default()
    }

    /// All derivatives at one point, for generated code that computes them in one sweep.
    ///
    /// Such code gives up and returns false once no time is left. The gradient and the Jacobian are then as they were,
    /// and the Hessian is zero.
    #[doc(hidden)]
    fn derivatives(&mut self, x: &[f64], out: Derivatives<'_>, _time_left: Option<TimeLeft<'_>>) -> bool {
        if let Some(gradient) = out.gradient {
            self.gradient(x, gradient);
        }
        self.jacobian(x, out.jacobian);
        if let Some(second) = out.second_order {
            self.hessian(x, second.objective_weight, second.row_weights, second.hessian);
        }
        true
    }
}

/// Room for a point, and what writes it there.
pub type Beside<'a> = (&'a mut [f64], &'a mut dyn FnMut(&mut [f64]));

/// Gives the seconds that are left of a solve's time.
pub type TimeLeft<'a> = &'a dyn Fn() -> f64;

/// Where [`Problem::derivatives`] writes. Every entry of every slice is overwritten.
#[derive(Debug)]
pub struct Derivatives<'a> {
    /// `None` leaves the objective unevaluated, and out of the Hessian.
    pub gradient: Option<&'a mut [f64]>,
    /// In the order of the Jacobian's pattern.
    pub jacobian: &'a mut [f64],
    /// `None` asks for first derivatives only.
    pub second_order: Option<SecondOrder<'a>>,
}

/// The arguments of [`Problem::hessian`].
#[derive(Debug)]
pub struct SecondOrder<'a> {
    /// Zero where the gradient is not asked for.
    pub objective_weight: f64,
    /// Whether the objective's Gauss-Newton matrix is to stand for its Hessian, if the problem offers one.
    pub is_gauss_newton: bool,
    /// One for each row.
    pub row_weights: &'a [f64],
    /// In the order of the Hessian's pattern.
    pub hessian: &'a mut [f64],
}

/// How the derivatives of a model's nonlinear terms were taken. A term counts once each time that they are evaluated.
///
/// The first two are the fast ways. A model written by hand has no counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Paths {
    /// On dual numbers, as terms in a few variables are.
    pub dual: usize,
    /// By a compiled tape, for many stages at once.
    pub compiled: usize,
    /// Taped anew and swept with vectors: a term that stands alone, solves an equation, calls `numerically`, takes a branch
    /// that few took when the solver was built, or would not repay compiling.
    pub swept: usize,
    /// The same with sparse sweeps, where each result depends on few of many variables.
    pub sparse: usize,
    /// Those of all four that met a tie, and so were also differentiated to either side of it.
    pub tied: usize,
}
