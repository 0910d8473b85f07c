//! What the line search does for a sum of squares: it damps the matrix, blends the Gauss-Newton matrix with the Hessian,
//! and notices when the steps have no more to gain.
//!
//! All three follow each step's *promise*, `pᵀ(H + λ D) p`, and the ratio of its gain to the predicted one. Both are taken
//! of the Lagrangian, so they measure only the curvature that the matrix lacks. Bounds and rows are handled as ever.

mod blend;
mod damping;
mod forecast;

use super::advance::Accepted;
use crate::Failure;
use crate::hessian::HessianModel;
use crate::kkt::Inertia;
use crate::newton::{Blocks, Newton, Regularisation, Step};
use crate::nlp::{Iterate, Nlp, Sample};
use crate::run::Context;
use crate::tuning::ACCEPTABLE_ERROR;
use crate::vector::max_norm;
use blend::Blend;
use damping::Damping;
use forecast::Forecast;
use inlp_core::platform::linked::EXACT_HESSIAN;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A step that promises less than this share of the objective is slow: the residuals will not vanish, and their own
/// curvature sets the rate (Fletcher and Xu, "Hybrid methods for nonlinear least squares").
const SLOW: f64 = 0.2;
/// One that promises less than this share is near the minimum.
const NEAR: f64 = 1e-2;
/// A step that gains less than this share of its prediction is poor.
const POOR: f64 = 0.25;
/// Until the steps are slow, only one that is cut to less than this calls for damping. Shortened Gauss-Newton steps
/// straighten a long chain several times as fast as damped ones, which hold its soft modes back.
const CUT_SHORT: f64 = 0.1;
/// Promises that shrink by less than this factor in a step are creeping. If the steps grow too, they lead along a plateau
/// or to a minimum at infinity.
const CREEPING: f64 = 0.5;
/// Promises that shrink by this factor in a step leave the Hessian little to gain.
const BRISK: f64 = 0.1;

pub struct Squares {
    damping: Damping,
    /// `None` where the problem has just one matrix.
    blend: Option<Blend>,
    forecast: Forecast,
    /// Room for a product with the matrix or the Jacobian.
    product: Vec<f64>,
    history: History,
}

/// What the steps of a run have shown.
#[derive(Clone, Copy)]
struct History {
    /// Whether the objective has proved to be no sum of squares, or the steps have stalled, so that Newton's method goes on.
    has_given_up: bool,
    first_objective: f64,
    /// The promise of the latest step, and that of the last one after which the point was examined.
    promise: f64,
    examined_promise: f64,
    /// The largest entry of the latest step.
    reach: f64,
    is_near: bool,
    /// The gain that counts as nothing, if the steps to come would gain no more.
    negligible_gain: Option<f64>,
}

impl History {
    fn new(first_objective: f64) -> Self {
        let (promise, examined_promise) = (f64::NAN, f64::INFINITY);
        Self {
            has_given_up: false,
            first_objective,
            promise,
            examined_promise,
            reach: f64::NAN,
            is_near: false,
            negligible_gain: None,
        }
    }
}

impl Squares {
    /// It `is_hybrid` if the problem gives either matrix on request.
    pub fn new(nlp: &Nlp, is_hybrid: bool) -> Self {
        Self {
            damping: Damping::new(nlp),
            blend: is_hybrid.then(|| Blend::new(nlp)),
            forecast: Forecast::default(),
            product: vec![0.0; nlp.n.max(nlp.m)],
            history: History::new(0.0),
        }
    }

    pub fn begin(&mut self, objective: f64, is_warm: bool) {
        self.damping.reset();
        self.blend.iter_mut().for_each(|blend| blend.reset(is_warm));
        self.history = History::new(objective);
    }

    pub fn is_on(&self) -> bool {
        !self.history.has_given_up
    }

    /// Leaves the rest of a hybrid's run to Newton's method, and says whether this is one.
    pub fn give_up(&mut self) -> bool {
        self.damping.reset();
        self.history.has_given_up = self.blend.is_some();
        self.history.has_given_up
    }

    /// Whether the matrix had no more help than the check of a minimum would give it.
    pub fn is_faint(&self) -> bool {
        self.damping.is_faint()
    }

    /// As [`Algorithm::negligible_gain`](crate::methods::Algorithm::negligible_gain).
    pub fn negligible_gain(&mut self) -> Option<f64> {
        self.history.negligible_gain.take().inspect(|_| self.history.examined_promise = self.history.promise)
    }

    /// Stands for the first refresh of a cold run, where `hessian` already holds the Gauss-Newton matrix.
    pub fn adopt(&mut self, hessian: &mut HessianModel) {
        hessian.is_gauss_newton = self.blend.is_some();
        self.blend.iter_mut().for_each(Blend::adopt);
    }

    /// Differentiates the iterate, and brings the matrix to it.
    pub fn refresh(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        hessian: &mut HessianModel,
    ) -> Result<(), Failure> {
        match &mut self.blend {
            Some(blend) if EXACT_HESSIAN.is_on() && !self.history.has_given_up => {
                blend.refresh(context, iterate, hessian)
            }
            _ => hessian.refresh(context, iterate),
        }
    }

    /// Assembles the matrix with its damping, and says whether that is factorised with a minimiser's inertia. If it is not,
    /// the usual correction of the inertia must follow.
    pub fn factor(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        hessian: &mut HessianModel,
        newton: &mut Newton,
    ) -> Result<bool, Failure> {
        let rows = Regularisation { primal: 0.0, dual: newton.system.regularisation.dual };
        // The blend rises to one in a few tries, and the floor is raised once, so this ends.
        loop {
            let is_pure = self.blend.as_mut().is_none_or(|blend| blend.share_in(hessian) == 1.0);
            newton.assemble(context.nlp, &iterate.z);
            self.damping.add_to(&mut newton.system.diagonal, context.nlp, hessian, iterate.at.x(), is_pure);
            context.monitor.run.has_lost_a_variable = self.damping.has_flat_variable && self.blend.is_some();
            let blocks = Blocks { hessian: Some(hessian), jacobian: &iterate.jacobian };
            match (newton.system.factor_with(context, blocks, rows), &mut self.blend) {
                (Inertia::Correct, _) => return Ok(true),
                (Inertia::Wrong, Some(blend)) if EXACT_HESSIAN.is_on() && !is_pure => {
                    blend.convexify(context, iterate, hessian)?
                }
                _ if self.damping.raise_floor() => {}
                (Inertia::Wrong, Some(_)) => {
                    self.give_up();
                    return hessian.refresh(context, iterate).map(|()| false);
                }
                _ => return Ok(false),
            }
            context.enforce_limits()?;
        }
    }

    /// Call before a step is tried. `slope` is that of the barrier objective along it.
    pub fn predict(
        &mut self,
        context: &Context<'_>,
        iterate: &Iterate,
        hessian: &HessianModel,
        step: &Step,
        slope: f64,
    ) {
        let damping = self.damping.along(&step.w[..context.nlp.n]);
        self.forecast = Forecast::new(context, iterate, hessian, (step, slope), damping, &mut self.product);
        // Along a free gauge the Hessian is indefinite up to the very minimum, so it is seldom worth its tries.
        let is_brisk = self.damping.has_floor() && self.forecast.promise < BRISK * self.history.promise;
        let is_slow = self.is_slow(iterate) && !is_brisk;
        self.blend.iter_mut().for_each(|blend| blend.plan(is_slow));
    }

    /// Call when the matrix has been brought to a trial point that is then refused.
    pub fn take_back(&mut self) {
        self.blend.iter_mut().for_each(Blend::take_back);
    }

    fn is_slow(&self, iterate: &Iterate) -> bool {
        self.forecast.promise < SLOW * iterate.at.objective.abs()
    }

    /// Call once `trial` is accepted, before the iterate moves. Returns whether the step was cut for want of damping that
    /// the next would have, so that it is better found again.
    pub fn learn(
        &mut self,
        context: &Context<'_>,
        iterate: &Iterate,
        step: &Step,
        trial: &Sample,
        accepted: &Accepted,
    ) -> bool {
        self.note_promise(context, trial.objective, max_norm(&step.w[..context.nlp.n]));
        // A matrix that was singular far away, as at an amplitude of zero, says nothing of a gauge here.
        let is_near = self.forecast.promise < NEAR * iterate.at.objective.abs();
        if !core::mem::replace(&mut self.history.is_near, is_near) && is_near {
            self.damping.lift_floor();
        }
        // A second-order correction has left the step that was forecast.
        if accepted.is_corrected {
            return false;
        }
        let (ratio, is_cut) = (self.forecast.ratio(iterate, step, trial, accepted.length), accepted.trials > 1);
        if !(is_cut || ratio < POOR) || self.forecast.promise <= self.forecast.noise {
            self.damping.relax(ratio);
            return false;
        }
        self.blend.iter_mut().for_each(Blend::distrust);
        let needs_damping = self.damping.is_in_use() || self.is_slow(iterate) || is_cut && accepted.length < CUT_SHORT;
        needs_damping && self.damping.stiffen(accepted.length, self.forecast.mean_curvature) && is_cut
    }

    /// Finds whether the steps to come, whose promises shrink as the last two did, would gain next to nothing.
    fn note_promise(&mut self, context: &Context<'_>, objective: f64, reach: f64) {
        let (history, Forecast { promise, noise, .. }) = (&mut self.history, self.forecast);
        let rate = promise / core::mem::replace(&mut history.promise, promise);
        let is_growing = reach >= core::mem::replace(&mut history.reach, reach);
        let remainder = if rate < 1.0 { promise * rate / (1.0 - rate) } else { f64::INFINITY };
        // An added constant must not loosen the test.
        let worth = objective.abs().min(history.first_objective - objective);
        let (tolerance, is_creeping) = (context.options.tolerance, rate > CREEPING);
        let (share, lost) = match (self.blend.is_some(), is_creeping) {
            (true, true) if is_growing => (tolerance * ACCEPTABLE_ERROR / crate::Options::default().tolerance, noise),
            (true, true) => (tolerance, noise),
            (true, false) => (if self.damping.has_floor() { tolerance } else { 0.0 }, 0.0),
            (false, _) => (0.0, if is_creeping { noise } else { 0.0 }),
        };
        // Far from the origin the variables' last bits alone change the objective.
        let negligible = (share * worth).max(context.objective_resolution());
        let is_due = (promise <= lost || remainder <= negligible) && promise < CREEPING * history.examined_promise;
        history.negligible_gain = is_due.then_some(noise.max(share * worth));
    }
}
