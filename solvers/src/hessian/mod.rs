//! The Hessian of the Lagrangian, exact or built from changes in its gradient.

mod dense;
mod limited_memory;

pub use dense::{DenseUpdate, LEAST_COSINE, add_outer_product, multiply};
pub use limited_memory::{COLUMNS, LimitedMemory, SmallMatrix};

use crate::nlp::{HessianRequest, Iterate, Nlp, ObjectiveHessian};
use crate::pattern::Pattern;
use crate::run::Context;
use crate::vector::{add_scaled, all_finite, dot, set_sum};
use crate::{Failure, Hessian, Status};
use alloc::sync::Arc;
use inlp_core::platform::linked::UPDATES;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Up to this many variables `Hessian::Auto` prefers a dense update to a limited-memory one.
const AUTO_DENSE_LIMIT: usize = 200;
/// Beyond this many variables one factorisation with a dense update takes minutes.
pub const DENSE_LIMIT: usize = 10_000;

/// `H = sparse part - W M⁻¹ Wᵀ`, where only the limited-memory model has the second term.
pub struct HessianModel {
    pub pattern: Arc<Pattern>,
    pub values: Vec<f64>,
    /// Whether the latest refresh asked for the Gauss-Newton matrix in place of the objective's Hessian.
    pub is_gauss_newton: bool,
    secant: Option<(Update, Secant)>,
}

enum Update {
    Dense(DenseUpdate),
    LimitedMemory(Box<LimitedMemory>),
}

impl HessianModel {
    /// `Hessian::Auto` is exact where the problem has second derivatives.
    pub fn new(nlp: &Nlp, choice: Hessian) -> Result<Self, Failure> {
        let unsupported = |reason| Err(Failure::new(Status::Unsupported, reason));
        let (pattern, update) = match (choice, &nlp.hessian) {
            (Hessian::Auto | Hessian::Exact | Hessian::GaussNewton, Some(pattern)) => (pattern.clone(), None),
            (Hessian::GaussNewton, None) => {
                return unsupported("Hessian::GaussNewton needs a Problem that has a Hessian");
            }
            (Hessian::Exact, None) => return unsupported("Hessian::Exact needs a Problem that has a Hessian"),
            _ if !UPDATES.is_on() => return unsupported("the quasi-Newton updates are not linked"),
            (Hessian::Auto, None) => return Self::new(nlp, Self::automatic_update(nlp)),
            (Hessian::Lbfgs, _) => {
                let diagonal: Vec<_> = (0..nlp.n).map(|variable| (variable, variable)).collect();
                let update = Update::LimitedMemory(LimitedMemory::boxed(nlp.n));
                (Arc::new(Pattern::from_entries(nlp.n, &diagonal).0), Some(update))
            }
            _ if nlp.n > DENSE_LIMIT => {
                return unsupported("a dense Hessian update suits at most 10,000 variables: use Hessian::Lbfgs");
            }
            (Hessian::Bfgs | Hessian::Sr1, _) => {
                crate::nlp::require_room(0.5 * (nlp.n as f64).powi(2), 12.0)?;
                let update = Update::Dense(DenseUpdate::new(nlp.n, choice == Hessian::Sr1));
                (Arc::new(Pattern::lower_triangle(nlp.n)), Some(update))
            }
        };
        let values = vec![0.0; pattern.entry_count()];
        let mut model =
            Self { pattern, values, is_gauss_newton: false, secant: update.map(|update| (update, Secant::new(nlp))) };
        model.reset();
        Ok(model)
    }

    /// The update that suits the problem's size.
    pub fn automatic_update(nlp: &Nlp) -> Hessian {
        if nlp.n <= AUTO_DENSE_LIMIT { Hessian::Bfgs } else { Hessian::Lbfgs }
    }

    /// The values, if they are the problem's own.
    pub fn exact(&self) -> Option<&[f64]> {
        (!self.is_update()).then_some(&self.values)
    }

    #[inline(always)]
    fn is_update(&self) -> bool {
        UPDATES.is_on() && self.secant.is_some()
    }

    #[inline(always)]
    pub fn low_rank(&self) -> Option<&LimitedMemory> {
        match &self.secant {
            Some((Update::LimitedMemory(memory), _)) if UPDATES.is_on() => Some(memory),
            _ => None,
        }
    }

    /// Returns an update to the identity.
    pub fn reset(&mut self) {
        self.forget_point();
        match self.secant.as_mut().filter(|_| UPDATES.is_on()) {
            Some((Update::Dense(update), _)) => update.reset(&mut self.values),
            Some((Update::LimitedMemory(memory), _)) => memory.reset(&mut self.values),
            None => {}
        }
    }

    /// Keeps the next [`Self::refresh`] from learning from the last one, as when the problem changed in between.
    pub fn forget_point(&mut self) {
        if let Some((_, secant)) = &mut self.secant {
            secant.has_point = false;
        }
    }

    /// As [`Self::refresh`], but learns nothing from the way here, and if it `forgets` drops all that it has learned.
    pub fn start_afresh(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        forgets: bool,
    ) -> Result<(), Failure> {
        if forgets {
            self.reset()
        } else {
            self.forget_point()
        }
        self.refresh(context, iterate)
    }

    /// Differentiates the iterate, and brings the model to its `x` and `y`.
    pub fn refresh(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        if self.is_update() {
            context.differentiate(iterate, None)?;
        }
        self.catch_up(context, iterate)
    }

    /// As [`Self::refresh`], with a choice of the objective's matrix where that is the problem's own.
    pub fn refresh_as(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        objective: ObjectiveHessian,
    ) -> Result<(), Failure> {
        if self.is_update() {
            return self.refresh(context, iterate);
        }
        self.is_gauss_newton = objective == ObjectiveHessian::GaussNewton;
        context.differentiate(iterate, Some(HessianRequest { values: &mut self.values, objective }))
    }

    /// As [`Self::refresh`], for an iterate whose first derivatives are current.
    pub fn catch_up(&mut self, context: &mut Context<'_>, iterate: &mut Iterate) -> Result<(), Failure> {
        let Some((update, secant)) = self.secant.as_mut().filter(|_| UPDATES.is_on()) else {
            return self.refresh_as(context, iterate, ObjectiveHessian::Exact);
        };
        if let Some((step, change)) = secant.advance(context.nlp, iterate) {
            match update {
                Update::Dense(update) => update.learn(&mut self.values, step, change),
                Update::LimitedMemory(memory) => memory.learn(&mut self.values, step, change),
            }
            if !all_finite(&self.values) {
                self.reset();
            }
        }
        Ok(())
    }

    /// `out += H v`, for `v` of length n.
    pub fn add_product(&self, v: &[f64], out: &mut [f64]) {
        self.pattern.add_symmetric_product(&self.values, v, out);
        if let Some(memory) = self.low_rank() {
            memory.add_correction(v, out);
        }
    }
}

/// Forms the pairs `s = x₊ - x` and `y = ∇L(x₊, y₊) - ∇L(x, y₊)` that updates learn from.
pub struct Secant {
    pub has_point: bool,
    x: Vec<f64>,
    gradient: Vec<f64>,
    jacobian: Vec<f64>,
    step: Vec<f64>,
    change: Vec<f64>,
}

impl Secant {
    pub fn new(nlp: &Nlp) -> Self {
        let (vector, jacobian) = (|| vec![0.0; nlp.n], vec![0.0; nlp.jacobian.entry_count()]);
        Self { has_point: false, x: vector(), gradient: vector(), jacobian, step: vector(), change: vector() }
    }

    /// Remembers the iterate, and returns the pair that leads to it if it has moved.
    pub fn advance(&mut self, nlp: &Nlp, iterate: &Iterate) -> Option<(&[f64], &mut [f64])> {
        set_sum(&mut self.step, iterate.at.x(), -1.0, &self.x);
        set_sum(&mut self.change, &iterate.gradient, -1.0, &self.gradient);
        // Subtracting Jacobians first makes the linear rows cancel exactly.
        self.jacobian.iter_mut().zip(&iterate.jacobian).for_each(|(old, new)| *old = new - *old);
        nlp.jacobian.add_transposed_product(&self.jacobian, &iterate.y, &mut self.change);
        self.x.copy_from_slice(iterate.at.x());
        self.gradient.copy_from_slice(&iterate.gradient);
        self.jacobian.copy_from_slice(&iterate.jacobian);
        let has_moved =
            self.step.iter().zip(&self.x).any(|(step, x)| step.abs() > 100.0 * f64::EPSILON * x.abs() + 1e-100);
        (core::mem::replace(&mut self.has_point, true) && has_moved).then_some((&self.step, &mut self.change))
    }
}

/// Powell's damping: blends `change` with `product = B step` until `stepᵀchange >= 0.2 stepᵀB step`.
pub fn damp(step: &[f64], change: &mut [f64], product: &[f64]) {
    let (measured, modelled) = (dot(step, change), dot(step, product));
    if measured < 0.2 * modelled {
        let share = 0.8 * modelled / (modelled - measured);
        crate::vector::scale(change, share);
        add_scaled(change, 1.0 - share, product);
    }
}
