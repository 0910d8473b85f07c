//! What a user may choose about a solve.

use crate::clock::Clock;
use crate::linkage::Linkage;
use crate::methods::Recipe;
use crate::{Failure, Status};
use core::{fmt, str::FromStr, time::Duration};
use inlp_core::model::Hessians;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::platform::{HAS_CLOCK, IS_BARE};

pub const DEFAULT_TOLERANCE: f64 = 1e-8;
pub const DEFAULT_ITERATIONS: usize = 3000;

/// Settings of a solve. Start from `Options::default()` and chain the methods.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Options {
    pub(crate) method: Method,
    pub(crate) recipe: Recipe,
    pub(crate) hessian: Hessian,
    pub(crate) linkage: Linkage,
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: usize,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) clock: Option<Clock>,
    pub(crate) verbose: bool,
    pub(crate) auto_shift: bool,
}

impl Default for Options {
    #[inline(always)]
    fn default() -> Self {
        Self {
            method: Method::Auto,
            recipe: Recipe::of(Method::Auto),
            hessian: Hessian::Auto,
            linkage: Linkage::of(Hessian::Auto),
            tolerance: DEFAULT_TOLERANCE,
            max_iterations: DEFAULT_ITERATIONS,
            time_limit: None,
            clock: None,
            verbose: false,
            auto_shift: true,
        }
    }
}

impl Options {
    /// The algorithm. The default is [`Method::Auto`].
    #[inline(always)]
    pub fn method(self, method: Method) -> Self {
        if !matches!(method, Method::Auto | Method::LineSearch) {
            inlp_core::platform::linked::UPDATES.turn_on();
        }
        Self { method, recipe: Recipe::of(method), ..self }
    }

    /// The source of second derivatives. The default is [`Hessian::Auto`].
    #[inline(always)]
    pub fn hessian(self, hessian: Hessian) -> Self {
        Self { hessian, linkage: Linkage::of(hessian), ..self }
    }

    /// The largest error in the optimality conditions that counts as [`Status::Optimal`]. The default is 1e-8.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The most iterations in one solve, over all the methods that it tries. The default is 3000.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// The longest that one solve may take, checked between factorisations and trial points. The default is no limit.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// The clock for the time limit and a solve's total time: `now` gives the time since any fixed moment, and must not
    /// wrap. The default is the system's. Bare metal and `wasm32-unknown-unknown` have none, so there a limit needs this.
    pub fn clock(self, now: fn() -> Duration) -> Self {
        Self { clock: Some(Clock(now)), ..self }
    }

    /// Whether to print a line for each iteration on standard output, where there is one. The default is not to.
    pub fn verbose(self, verbose: bool) -> Self {
        Self { verbose: verbose && !IS_BARE, ..self }
    }

    /// Whether a warm solve may move its start one stage along time, if the rows show that a stage has passed. The default
    /// is that it may.
    pub fn auto_shift(self, auto_shift: bool) -> Self {
        Self { auto_shift, ..self }
    }

    #[doc(hidden)]
    pub fn first_method(&self) -> Method {
        if self.method == Method::Auto { Method::LineSearch } else { self.method }
    }

    /// The second derivatives that a model must be ready to give. Asking makes their code available.
    #[doc(hidden)]
    pub fn hessians(&self) -> Hessians {
        self.linkage.0();
        match (self.hessian, self.first_method()) {
            (Hessian::GaussNewton, _) => Hessians::GaussNewton,
            (Hessian::Auto, Method::FeasibleBfgs | Method::ShiftedBfgs | Method::ReducedSpace) => Hessians::None,
            (Hessian::Auto, Method::LineSearch) => Hessians::Either,
            (Hessian::Auto | Hessian::Exact, _) => Hessians::Exact,
            (Hessian::Bfgs | Hessian::Sr1 | Hessian::Lbfgs, _) => Hessians::None,
        }
    }

    pub(crate) fn validate(&self) -> Result<(), Failure> {
        if self.time_limit.is_some() && self.clock.is_none() && !HAS_CLOCK {
            return Err(Failure::new(
                Status::Unsupported,
                "this target has no clock, so a time limit needs `Options::clock`",
            ));
        }
        self.validate_tolerance()
    }

    pub(crate) fn validate_tolerance(&self) -> Result<(), Failure> {
        if self.tolerance > 0.0 && self.tolerance.is_finite() {
            return Ok(());
        }
        Err(Failure::new(Status::InvalidModel, "the tolerance must be positive and finite"))
    }
}

/// An optimisation algorithm.
///
#[doc = include_str!("driver/supervisor/README.md")]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// `LineSearch`, followed by other methods where it fails.
    ///
    #[doc = include_str!("driver/auto.md")]
    #[default]
    Auto,
    /// A primal-dual interior-point method with a filter line search.
    ///
    #[doc = include_str!("methods/line_search/README.md")]
    LineSearch,
    /// An interior-point method with a trust region and projected conjugate gradients.
    ///
    #[doc = include_str!("methods/trust_region/README.md")]
    TrustRegion,
    /// A BFGS interior-point method for convex models, whose every iterate is strictly feasible.
    ///
    #[doc = include_str!("methods/convex_bfgs/feasible.md")]
    FeasibleBfgs,
    /// A BFGS interior-point method for convex models that starts anywhere.
    ///
    #[doc = include_str!("methods/convex_bfgs/shifted.md")]
    ShiftedBfgs,
    /// A quasi-Newton interior-point method for many variables with few degrees of freedom.
    ///
    #[doc = include_str!("methods/reduced_space/README.md")]
    ReducedSpace,
    /// An interior-point method with normal and quasi-tangential steps inside a shrinking funnel.
    ///
    #[doc = include_str!("methods/funnel/README.md")]
    Funnel,
    /// Sequential quadratic programming with an l1 merit function.
    ///
    #[doc = include_str!("methods/sqp/README.md")]
    Sqp,
    /// A bound-constrained augmented Lagrangian method that factorises nothing.
    ///
    #[doc = include_str!("methods/augmented_lagrangian/README.md")]
    AugmentedLagrangian,
    /// Newton's method on the logarithmic barrier function, with extrapolation along the central path.
    ///
    #[doc = include_str!("methods/primal_barrier/README.md")]
    PrimalBarrier,
    /// Sequential quadratic programming on the l1 penalty function, in a trust region.
    ///
    #[doc = include_str!("methods/sl1qp/README.md")]
    Sl1qp,
    /// A linear program picks the working set, and an equality-constrained quadratic program the step.
    ///
    #[doc = include_str!("methods/slqp/README.md")]
    Slqp,
    /// Minimises an augmented Lagrangian subject to the linearised rows.
    ///
    #[doc = include_str!("methods/linearly_constrained/README.md")]
    LinearlyConstrained,
}

/// Where second derivatives come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Hessian {
    /// Exact where the model has them and the method uses them; otherwise the method's own update. The default
    /// method starts a sum of squares with the Gauss-Newton matrix, and turns to the exact one as its progress slows.
    #[default]
    Auto,
    /// The model's own second derivatives.
    Exact,
    /// The damped BFGS update of a dense matrix.
    Bfgs,
    /// The symmetric rank-one update of a dense matrix.
    Sr1,
    /// Limited-memory BFGS, in memory linear in the number of variables.
    Lbfgs,
    /// Each square or loss `ρ(‖r‖²)` in the objective gives `2 ρ' JᵀJ`, however it is spelt. The objective's other terms
    /// stay exact, and the rows' curvature is dropped. A hand-written `Problem` gives whatever its `hessian` writes.
    GaussNewton,
}

/// The error of parsing a [`Method`] or a [`Hessian`]. Its text lists the valid names.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseOptionError {
    given: String,
    valid: &'static [&'static str],
}

impl fmt::Display for ParseOptionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}` is not one of {}", self.given, self.valid.join(", "))
    }
}

impl core::error::Error for ParseOptionError {}

macro_rules! kebab_names {
    ($type:ident { $($variant:ident = $name:literal),+ }) => {
        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(match self { $(Self::$variant => $name),+ })
            }
        }

        impl FromStr for $type {
            type Err = ParseOptionError;

            fn from_str(text: &str) -> Result<Self, ParseOptionError> {
                match text {
                    $($name => Ok(Self::$variant),)+
                    _ => Err(ParseOptionError { given: text.to_owned(), valid: &[$($name),+] }),
                }
            }
        }
    };
}

kebab_names!(Method {
    Auto = "auto",
    LineSearch = "line-search",
    TrustRegion = "trust-region",
    FeasibleBfgs = "feasible-bfgs",
    ShiftedBfgs = "shifted-bfgs",
    ReducedSpace = "reduced-space",
    Funnel = "funnel",
    Sqp = "sqp",
    AugmentedLagrangian = "augmented-lagrangian",
    PrimalBarrier = "primal-barrier",
    Sl1qp = "sl1qp",
    Slqp = "slqp",
    LinearlyConstrained = "linearly-constrained"
});
kebab_names!(Hessian { Auto = "auto", Exact = "exact", Bfgs = "bfgs", Sr1 = "sr1", Lbfgs = "lbfgs", GaussNewton = "gauss-newton" });
