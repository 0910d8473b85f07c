//! What follows from the optimality conditions at a solution: its rates in a parameter, and its covariance.
//!
//! With the active limits held as equalities and the others left out, both are solves with
//!
//! ```text
//! K = [ H  Jᵀ ]
//!     [ J  0  ]
//! ```
//!
//! (Fiacco, "Sensitivity analysis for nonlinear programming using penalty methods"). It takes only `x` and `y` from the
//! solve, so the answers are the same after any method, and no later solve can tell that they were asked for.

mod active_set;
mod covariance;
mod limit;
mod loan;
mod marginals;
mod rates;
mod system;

pub use covariance::Slope;
pub use loan::Loan;
pub use rates::{Perturbation, Reading};

use crate::nlp::{Evaluator, HessianRequest, Iterate, Nlp, ObjectiveHessian, Scales};
use crate::{Failure, Point, Status, Subject};
use active_set::ActiveSet;
use inlp_core::Problem;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use system::System;

/// An entry of a direction that is this small beside the largest is not named.
const MINOR: f64 = 1e-3;

/// What a solve has left.
#[derive(Clone, Copy)]
pub struct Remains<'a> {
    pub(crate) nlp: &'a Nlp,
    /// That of its last run, if it succeeded. Another run's may be the solution.
    pub(crate) iterate: Option<&'a Iterate>,
}

/// The optimality conditions of one problem structure, linearised at a solution and factorised. All of it is scaled.
pub struct Linearisation {
    /// It holds no limits, so that a fixed variable keeps its derivatives.
    nlp: Nlp,
    evaluator: Evaluator,
    iterate: Iterate,
    hessian: Vec<f64>,
    /// `∇f + Jᵀy`
    forces: Vec<f64>,
    limits: ActiveSet,
    system: System,
    differences: rates::Differences,
    polish: covariance::Polish,
    /// How many of the variables, the first ones, an error may name.
    named: usize,
    /// Whether it has no factorisation but in a [`Loan`].
    borrows: bool,
}

impl Linearisation {
    /// Analyses the problem's structure and allocates. Errors name only its first `named` variables. If it `borrows`, each
    /// [`Loan`] must bring a factorisation.
    pub fn new(problem: &dyn Problem, named: usize, borrows: bool) -> Result<Self, Failure> {
        let (nlp, slots) = Nlp::new(problem)?;
        let reason = "a sensitivity or a covariance needs second derivatives, and the problem gives none";
        let pattern = nlp.hessian.clone().ok_or(Failure::new(Status::Unsupported, reason))?;
        let mut limits = ActiveSet::new(&nlp);
        limits.given.read(problem);
        Ok(Self {
            evaluator: Evaluator::new(&nlp, slots),
            iterate: Iterate::new(&nlp),
            hessian: vec![0.0; pattern.entry_count()],
            forces: vec![0.0; nlp.n],
            polish: covariance::Polish::new(pattern.entry_count(), nlp.jacobian.entry_count()),
            system: System::new(&nlp, pattern, &limits, borrows)?,
            differences: rates::Differences::new(&nlp),
            limits,
            nlp,
            named,
            borrows,
        })
    }

    /// Whether it serves for this problem, beside a solver that `can_lend` its factorisation for that.
    pub fn fits(&self, problem: &dyn Problem, can_lend: bool) -> bool {
        (can_lend || !self.borrows) && self.nlp.has_structure_of(problem)
    }

    fn has_size_of(&self, point: &Point, solve: Remains<'_>) -> bool {
        [(point.x.len(), point.row_values.len()), (solve.nlp.n, solve.nlp.m)] == [(self.nlp.n, self.nlp.m); 2]
    }

    /// Takes a point, whose limits have been read.
    fn load(&mut self, point: &Point, scales: &Scales) {
        let Self { nlp, iterate, limits, .. } = self;
        nlp.rescale(|own| own.copy_from(scales));
        limits.rescale(nlp);
        for (index, (w, &value)) in iterate.at.w.iter_mut().zip(point.x.iter().chain(&point.row_values)).enumerate() {
            *w = limits.scaled(index, value);
        }
        iterate.load_multipliers(nlp, point);
        self.classify_rows();
        self.differences.forget();
        (self.polish.is_examined, self.polish.has_moved) = (false, false);
    }

    /// Evaluates everything at the iterate.
    fn differentiate(&mut self, problem: &mut dyn Problem) -> Result<(), Failure> {
        let Self { nlp, evaluator, iterate, .. } = self;
        let hessian = HessianRequest { values: &mut self.hessian, objective: ObjectiveHessian::Exact };
        evaluator.derivatives(problem, nlp, iterate, Some(hessian), None)?;
        evaluator.rows(problem, nlp, &iterate.at.w[..nlp.n], &mut iterate.at.rows);
        iterate.at.w[nlp.n..].copy_from_slice(&iterate.at.rows);
        iterate.lagrangian_gradient(nlp, &mut self.forces);
        Ok(())
    }

    fn factor(&mut self) {
        self.system.factor(&self.nlp, &self.hessian, &self.iterate.jacobian, &self.limits.sides);
    }

    /// Solves for the system's right side, and says whether there is a solution.
    fn solve(&mut self) -> bool {
        self.system.solve(&self.nlp, &self.hessian, &self.iterate.jacobian, &self.limits.sides)
    }

    /// What a change of an entry of `w` is compared with.
    fn size(&self, index: usize) -> f64 {
        let value = self.iterate.at.w[index];
        if index < self.nlp.n {
            self.nlp.scales.size(index, value)
        } else {
            value.abs().max(self.nlp.scales.row_unit(index - self.nlp.n))
        }
    }

    /// A failure at the variables that move most along a direction.
    fn singular_along(&self, reason: &'static str, direction: &[f64]) -> Failure {
        singular_at(reason, (0..self.named).map(|j| (Subject::variable(j), direction[j].abs() / self.size(j))))
    }
}

/// A failure at the subjects with the largest shares in it.
fn singular_at(reason: &'static str, shares: impl Iterator<Item = (Subject, f64)> + Clone) -> Failure {
    let least = MINOR * shares.clone().fold(0.0, |most, (_, share)| share.max(most));
    let culprits = shares.filter(|&(_, share)| share > least);
    let mut failure = culprits
        .fold(Failure::new(Status::Singular, reason), |failure, (subject, share)| failure.ranking(subject, share));
    failure.culprits.iter_mut().flatten().for_each(|culprit| culprit.violation = None);
    failure
}
