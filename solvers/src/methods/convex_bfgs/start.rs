//! What the methods accept, and their first shifts, multipliers and barrier parameter.

use super::{ConvexBfgs, ConvexState, Variant};
use crate::barrier::interior::{self, COLD_MARGIN};
use crate::barrier::warm_start::warm_mu;
use crate::globalisation::centralised_search::cold_mu;
use crate::methods::Algorithm;
use crate::nlp::{Iterate, Nlp, Sample};
use crate::options::DEFAULT_TOLERANCE;
use crate::run::{Context, StepReport};
use crate::vector::all_finite;
use crate::{Failure, Status, Subject};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The gap that a shift gives a violated or nearly active limit, relative to its violation where that exceeds 1.
const FIRST_GAP: f64 = 0.3;
/// How far inside its bounds `FeasibleBfgs` tries to move a start, until the rows allow it.
const MARGINS: [f64; 7] = [COLD_MARGIN, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12, 1e-14];

pub fn require_linear_equalities(nlp: &Nlp) -> Result<(), Failure> {
    let reason =
        "the convex methods accept only linear equalities (Method::LineSearch accepts any), and this one is not";
    let nonlinear = (0..nlp.m).filter(|&row| nlp.is_equality(row) && !nlp.row_is_linear[row]);
    let failure =
        nonlinear.fold(Failure::new(Status::Unsupported, reason), |failure, row| failure.at(Subject::row(row)));
    if failure.culprit_count == 0 { Ok(()) } else { Err(failure) }
}

/// The rows that keep a point from being strictly feasible.
pub fn offending_rows(nlp: &Nlp, rows: &[f64]) -> impl Iterator<Item = usize> {
    (0..nlp.m).filter(move |&row| {
        let (lower, value, upper) = (nlp.lower[nlp.n + row], rows[row], nlp.upper[nlp.n + row]);
        let is_near = || (value - lower).abs() <= DEFAULT_TOLERANCE * lower.abs().max(nlp.scales.row_unit(row));
        !if lower == upper { is_near() } else { lower < value && value < upper }
    })
}

/// Moves a start off its bounds as far as the rows allow, or refuses it. The objective is not evaluated.
pub fn place_strictly_inside(context: &mut Context<'_>, at: &mut Sample, trial: &mut Sample) -> Result<(), Failure> {
    let nlp = context.nlp;
    context.evaluate_if(at, |_| false);
    if offending_rows(nlp, &at.rows).next().is_none() || !all_finite(&at.rows) {
        for margin in MARGINS {
            trial.copy_from(at);
            interior::push_inside(nlp, &mut trial.w[..nlp.n], margin);
            context.evaluate_if(trial, |_| false);
            if offending_rows(nlp, &trial.rows).next().is_none() {
                break;
            }
        }
        at.copy_from(trial);
    }
    if !all_finite(&at.rows) {
        return Err(at.not_finite());
    }
    let reason = "Method::FeasibleBfgs needs a strictly feasible start (Method::ShiftedBfgs starts anywhere)";
    let blame = |failure: Failure, row| failure.violating(row, nlp.violation(row, at.rows[row]));
    let failure = offending_rows(nlp, &at.rows).fold(Failure::new(Status::Unsupported, reason), blame);
    if failure.culprit_count == 0 { Ok(()) } else { Err(failure) }
}

impl ConvexBfgs {
    /// Leaves every shifted gap and every `z` positive.
    pub(super) fn begin_cold(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        let nlp = context.nlp;
        let is_shifted = self.variant == Variant::Shifted;
        let wanted = |_, gap: f64| {
            if is_shifted && gap < COLD_MARGIN { FIRST_GAP * gap.abs().max(1.0) } else { gap }
        };
        self.shifts.choose(nlp, &iterate.at.rows, context.options.tolerance, wanted);
        let mu = cold_mu(iterate);
        self.prepare(context, iterate, mu)?;

        iterate.z.iter_mut().zip(&self.centring.gaps).for_each(|(z, gap)| *z = mu / gap);
        self.update_multipliers(nlp, iterate);
        self.hessian.reset(nlp, &self.space)
    }

    /// Keeps `M` and `z`. A gap that is too small for the new `mu` is opened by a shift, if there are shifts.
    pub(super) fn begin_warm(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        let (nlp, is_shifted) = (context.nlp, self.variant == Variant::Shifted);
        let Some(mu) = warm_mu(context, iterate)? else { return Ok(()) };
        self.trial.copy_from(&iterate.at);
        if is_shifted {
            interior::recentre(nlp, iterate, mu);
        } else {
            interior::push_inside(nlp, &mut iterate.at.w[..nlp.n], MARGINS[MARGINS.len() - 1]);
        }
        if iterate.at.x() != self.trial.x() {
            if !context.evaluate_if(&mut iterate.at, |rows| self.admits(nlp, rows)) {
                return Err(iterate.at.not_finite());
            }
            context.differentiate(iterate, None)?;
        }
        let wanted =
            |bound: usize, gap: f64| if is_shifted { gap.max(mu / iterate.z[bound].max(mu.sqrt())) } else { gap };
        self.shifts.choose(nlp, &iterate.at.rows, context.options.tolerance, wanted);
        self.prepare(context, iterate, mu)?;
        iterate.z.iter_mut().zip(&self.centring.gaps).for_each(|(z, gap)| *z = z.max((mu / gap).min(mu.sqrt())));
        self.update_multipliers(nlp, iterate);
        self.hessian.follow(nlp, &self.space)
    }

    /// Measures the iterate under the chosen shifts, and finds the equalities' null space.
    fn prepare(&mut self, context: &Context<'_>, iterate: &mut Iterate, mu: f64) -> Result<(), Failure> {
        let nlp = context.nlp;
        self.state = ConvexState {
            mu,
            first_mu: mu,
            report: StepReport { mu, ..StepReport::default() },
            ..ConvexState::default()
        };
        iterate.at.match_slacks(nlp);
        self.centring.resize(nlp);
        self.shifts.measure_all_gaps(nlp, &iterate.at, &mut self.centring.gaps);
        self.shifts.measure_equalities(nlp, &iterate.at.rows, context.options.tolerance);
        self.secant.advance(nlp, iterate);
        self.space.forget_basis();
        self.space.factor(nlp, &iterate.jacobian)?;
        self.space.span()?;
        self.gradient.fill(1.0);
        self.space.improve(nlp, &iterate.jacobian, &self.gradient)
    }
}
