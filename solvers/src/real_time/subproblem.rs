//! The QP of one step, from the point `x₀`, with `d = x - x₀`:
//!
//! ```text
//! minimise ∇fᵀd + ½ dᵀ(H + δ I) d + Σ price max(0, -gap)   subject to   c + J d - s = 0
//! ```
//!
//! Each bound on `x` or `s` has a price above any usual multiplier. So it holds if it can, and the QP has a solution if
//! it cannot. `δ` only ever rises, and only where the inertia demands it.

use crate::Failure;
use crate::hessian::HessianModel;
use crate::kkt::Inertia;
use crate::newton::{Blocks, Equations, FIRST_SHIFT, Newton, Regularisation, Step};
use crate::nlp::{Iterate, Sample};
use crate::run::Context;
use crate::vector::{add_scaled, all_finite, max_norm, scale, set_scaled, set_sum};
use inlp_core::Digest;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The most in one step, those with the wrong inertia included. The documentation of `Solver::step` states it.
const MOST_FACTORISATIONS: usize = 40;
/// Scaled slopes and curvatures up to this size are ordinary. Larger ones raise the unit of force.
const ORDINARY: f64 = 100.0;
/// The price of a row's limit in units of force, and at least as a multiple of the multipliers so far.
const PRICE: f64 = 1e4;
const PRICE_MARGIN: f64 = 10.0;
/// Variables' bounds cost this many times more, so that rows yield first.
const BOUND_PREMIUM: f64 = 1e3;
/// The stiffness of an active bound. At about `1 / √ε`, it yields as little as the factorisation loses to rounding.
const STIFFNESS: f64 = 1e8;
const SHIFT_GROWTH: f64 = 8.0;
/// `δc` for dependent rows.
const SOFTNESS: f64 = 1e-8;
/// An unregularised step this many times the size of `x` comes from a matrix that is singular but for rounding.
const WILD: f64 = 1e8;

/// Borrowed vectors, whose contents do not matter.
pub struct StepBuffers<'a> {
    pub step: &'a mut Step,
    /// The QP's `w`. Until the QP is solved, its `rows` hold `c + J d - s`.
    pub point: &'a mut Sample,
    /// `∇f + (H + δ I) d + Jᵀy`
    pub gradient: &'a mut [f64],
    /// `d`
    pub change: &'a mut [f64],
    /// One for each bound.
    pub stiffnesses: &'a mut Vec<f64>,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Hold {
    #[default]
    Free,
    Active,
    /// Overstepped, and pushing back with its price.
    Yielding,
}

/// One side of a complementary pair.
#[derive(Clone, Copy, Default)]
pub struct Pair {
    pub distance: f64,
    pub multiplier: f64,
    /// What the next step should make of their product.
    pub target: f64,
}

/// What the two ways of solving the QP know of one bound.
#[derive(Clone, Copy, Default)]
pub struct Limit {
    pub price: f64,
    /// At the QP's `w`. It is negative beyond the bound.
    pub gap: f64,
    pub hold: Hold,
    /// `gap = inside.distance - outside.distance`, and their multipliers add up to the price.
    pub inside: Pair,
    pub outside: Pair,
}

/// What the Newton equations were last factorised with, beside the Hessian and the Jacobian.
#[derive(Clone, Copy)]
pub struct ReadyFactors {
    diagonal: Digest,
    regularisation: Regularisation,
    /// How many factorisations it took to find that.
    count: usize,
}

/// Gives the iterate its values, slacks and derivatives, and writes `∇f + Jᵀy`.
pub fn linearise(
    context: &mut Context<'_>,
    iterate: &mut Iterate,
    gradient: &mut [f64],
    differentiate: fn(&mut HessianModel, &mut Context<'_>, &mut Iterate) -> Result<(), Failure>,
    hessian: &mut HessianModel,
) -> Result<(), Failure> {
    let early = context.derivatives_bring_values().then(|| differentiate(hessian, context, iterate));
    evaluate(context, iterate)?;
    early.unwrap_or_else(|| differentiate(hessian, context, iterate))?;
    iterate.lagrangian_gradient(context.nlp, gradient);
    Ok(())
}

pub fn evaluate(context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
    if !context.evaluate(&mut iterate.at) {
        return Err(iterate.at.not_finite());
    }
    iterate.at.match_slacks(context.nlp);
    Ok(())
}

pub struct ElasticQp<'a, 'c> {
    pub context: &'a mut Context<'c>,
    newton: &'a mut Newton,
    hessian: &'a HessianModel,
    /// `x₀` with its values and derivatives, and the QP's `y`.
    pub iterate: &'a mut Iterate,
    pub limits: &'a mut [Limit],
    pub room: StepBuffers<'a>,
    /// The size of an ordinary multiplier.
    pub unit: f64,
    pub row_price: f64,
    /// Factors for this Hessian and Jacobian that the equations hold already. They may serve as the first.
    pub ready: Option<ReadyFactors>,
    regularisation: Regularisation,
    factorisations: usize,
}

impl<'a, 'c> ElasticQp<'a, 'c> {
    /// The QP at `d = 0`, after [`linearise`].
    pub fn new(
        context: &'a mut Context<'c>,
        newton: &'a mut Newton,
        hessian: &'a HessianModel,
        iterate: &'a mut Iterate,
        limits: &'a mut Vec<Limit>,
        room: StepBuffers<'a>,
    ) -> Self {
        let nlp = context.nlp;
        let unit = (max_norm(&hessian.values).max(max_norm(&iterate.gradient)) / ORDINARY).max(1.0);
        let on_rows = nlp.bounds.sides().zip(&iterate.z).filter(|((index, _), _)| *index >= nlp.n);
        let row_price = on_rows.map(|(_, z)| PRICE_MARGIN * z).fold(PRICE * unit, f64::max);
        limits.clear();
        limits.extend(nlp.bounds.sides().zip(&nlp.bounds.limit).map(|((index, sign), limit)| Limit {
            price: if index < nlp.n { BOUND_PREMIUM * row_price } else { row_price },
            gap: sign * (iterate.at.w[index] - limit),
            ..Limit::default()
        }));
        newton.use_unit_gaps(nlp);
        room.stiffnesses.resize(limits.len(), 0.0);
        room.point.w.copy_from_slice(&iterate.at.w);
        iterate.at.residual(&mut room.point.rows);
        let (ready, regularisation, factorisations) = Default::default();
        Self { context, newton, hessian, iterate, limits, room, unit, row_price, ready, regularisation, factorisations }
    }

    pub fn factors(&self) -> ReadyFactors {
        let diagonal = Digest::default().and(&self.newton.system.diagonal);
        ReadyFactors { diagonal, regularisation: self.regularisation, count: self.factorisations }
    }

    pub fn largest_stiffness(&self) -> f64 {
        STIFFNESS * self.unit
    }

    /// Factorises with each bound as a spring of this stiffness. Returns false once the factorisations are used up.
    #[must_use]
    pub fn factor(&mut self, stiffness: impl Fn(&Limit) -> f64) -> bool {
        let nlp = self.context.nlp;
        self.room.stiffnesses.iter_mut().zip(&*self.limits).for_each(|(out, limit)| *out = stiffness(limit));
        self.newton.assemble(nlp, self.room.stiffnesses);
        if let Some(ready) = self.ready.take().filter(|ready| ready.diagonal == self.factors().diagonal) {
            (self.regularisation, self.factorisations) = (ready.regularisation, ready.count);
            return true;
        }
        while self.factorisations < MOST_FACTORISATIONS {
            self.factorisations += 1;
            let blocks = Blocks { hessian: Some(self.hessian), jacobian: &self.iterate.jacobian };
            match self.newton.system.factor_with(self.context, blocks, self.regularisation) {
                Inertia::Correct => return true,
                Inertia::Singular if self.regularisation.dual == 0.0 && nlp.m > 0 => {
                    self.regularisation.dual = SOFTNESS / self.unit;
                }
                _ => self.raise_shift(),
            }
        }
        false
    }

    fn raise_shift(&mut self) {
        let old = self.regularisation.primal;
        let new = (SHIFT_GROWTH * old).max(FIRST_SHIFT * max_norm(&self.hessian.values).max(1.0));
        self.regularisation.primal = new;
        let terms = self.room.point.w.iter().zip(self.iterate.at.x());
        self.room.gradient.iter_mut().zip(terms).for_each(|(slope, (x, origin))| *slope += (new - old) * (x - origin));
    }

    /// Finds the step after which each bound's multiplier is `force - stiffness dgap`. If that is no use, it
    /// regularises the next factorisation and returns false.
    #[must_use]
    pub fn solve(&mut self, force: impl Fn(&Limit, f64) -> f64) -> bool {
        let StepBuffers { step, point, gradient, stiffnesses, .. } = &mut self.room;
        let springs = self.limits.iter().zip(stiffnesses.iter());
        self.newton
            .targets
            .iter_mut()
            .zip(springs)
            .for_each(|(out, (limit, &stiffness))| *out = force(limit, stiffness));
        let blocks = Blocks { hessian: Some(self.hessian), jacobian: &self.iterate.jacobian };
        let equations = Equations { blocks, gradient, residual: &point.rows, y: &self.iterate.y, z: stiffnesses };
        self.newton.solve_roughly(self.context, equations, step);
        // Here `step.z` becomes the new multiplier, which `Newton` gives only after cancellation with the stiffness.
        for ((z, force), (stiffness, change)) in
            step.z.iter_mut().zip(&self.newton.targets).zip(stiffnesses.iter().zip(&step.gaps))
        {
            *z = force - stiffness * change;
        }
        let x = self.iterate.at.x();
        let is_wild = self.regularisation.primal == 0.0 && max_norm(&step.w[..x.len()]) > WILD * max_norm(x).max(1.0);
        let is_sound = !is_wild && all_finite(&step.w) && all_finite(&step.y);
        if !is_sound {
            self.raise_shift();
        }
        is_sound
    }

    /// Moves `w` and `y` along the step. The residuals go stale.
    pub fn take_step(&mut self, length: f64) {
        let StepBuffers { step, point, .. } = &mut self.room;
        add_scaled(&mut point.w, length, &step.w);
        add_scaled(&mut self.iterate.y, length, &step.y);
        self.limits.iter_mut().zip(&step.gaps).for_each(|(limit, change)| limit.gap += length * change);
    }

    pub fn measure_residuals(&mut self) {
        let (nlp, Iterate { at, y, jacobian, .. }) = (self.context.nlp, &*self.iterate);
        let StepBuffers { point, gradient, change, .. } = &mut self.room;
        set_sum(change, &point.w, -1.0, at.x());
        set_sum(gradient, &self.iterate.gradient, self.regularisation.primal, change);
        self.hessian.add_product(change, gradient);
        set_sum(&mut point.rows, &at.rows, -1.0, &point.w[nlp.n..]);
        nlp.jacobian.add_product(jacobian, change, &mut point.rows);
        nlp.jacobian.add_transposed_product(jacobian, y, gradient);
    }

    /// Whether dependent equalities have given way to each other.
    pub fn equalities_conflict(&self) -> bool {
        self.regularisation.dual > 0.0 && max_norm(&self.iterate.y) > self.row_price
    }

    /// Leaves what remains of the gradient of the QP's Lagrangian at its solution. That and `y` are cut to this share.
    pub fn leave_forces(&mut self, share: f64) {
        self.measure_residuals();
        scale(&mut self.iterate.y, share);
        set_scaled(&mut self.context.first_order.lagrangian_gradient, share, self.room.gradient);
    }
}
