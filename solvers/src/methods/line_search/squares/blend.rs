//! The hybrid's matrix, `θ G + (1 - θ) H`, between the Gauss-Newton matrix `G` and the Hessian `H`.
//!
//! `θ` is one while the steps are fast, and then as small as leaves the matrix positive definite. Unlike a multiple of the
//! identity, `G` makes it so without holding back the soft modes of a graph.

use crate::Failure;
use crate::hessian::HessianModel;
use crate::nlp::{HessianRequest, Iterate, Nlp, ObjectiveHessian};
use crate::run::Context;
use crate::vector::update;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The factors by which `θ` falls after a step, and rises after an indefinite matrix or a poor step.
const FALL: f64 = 0.3;
const RISE: f64 = 4.0;
/// The least `θ` to rise to, and the one below which it falls to zero.
const FIRST: f64 = 0.1;
const LAST: f64 = 1e-3;
/// Each time that only `G` itself will do, it serves for twice as many steps, up to this many.
const LONGEST_WAIT: usize = 16;

pub struct Blend {
    /// `G` at the latest point, where a blend has needed it.
    gauss_newton: Vec<f64>,
    /// `θ` in the matrix that is held, in that of the latest step, and for the next.
    held: f64,
    used: f64,
    wanted: f64,
    has_slowed: bool,
    /// The steps for which `θ` must still be one, and how many they were at first.
    wait: usize,
    last_wait: usize,
}

fn risen(share: f64) -> f64 {
    (RISE * share).clamp(FIRST, 1.0)
}

impl Blend {
    pub fn new(nlp: &Nlp) -> Self {
        let gauss_newton = Vec::with_capacity(nlp.hessian.as_ref().map_or(0, |pattern| pattern.entry_count()));
        Self { gauss_newton, held: 0.0, used: 0.0, wanted: 1.0, has_slowed: false, wait: 0, last_wait: 0 }
    }

    /// A warm start is near a solution, where the Hessian is the better matrix.
    pub fn reset(&mut self, is_warm: bool) {
        (self.wanted, self.has_slowed, self.wait, self.last_wait) = (f64::from(!is_warm), is_warm, 0, 0);
    }

    /// `θ` in the matrix, where the judge or a restoration may have left the Hessian.
    pub fn share_in(&mut self, hessian: &HessianModel) -> f64 {
        if !hessian.is_gauss_newton {
            self.held = 0.0;
            self.gauss_newton.clear();
        }
        self.held
    }

    /// Notes that the matrix is `G`.
    pub fn adopt(&mut self) {
        self.gauss_newton.clear();
        self.held = 1.0;
    }

    /// Differentiates the iterate, and leaves the blend in `hessian`.
    pub fn refresh(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        hessian: &mut HessianModel,
    ) -> Result<(), Failure> {
        self.gauss_newton.clear();
        let (held, first) =
            if self.wanted == 1.0 { (1.0, ObjectiveHessian::GaussNewton) } else { (0.0, ObjectiveHessian::Exact) };
        self.held = held;
        hessian.refresh_as(context, iterate, first)?;
        if self.wanted > held { self.mix(context, iterate, hessian) } else { Ok(()) }
    }

    /// Raises `θ` after an indefinite matrix.
    pub fn convexify(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        hessian: &mut HessianModel,
    ) -> Result<(), Failure> {
        self.wanted = risen(self.held);
        if self.wanted == 1.0 {
            self.last_wait = (2 * self.last_wait).clamp(1, LONGEST_WAIT);
            self.wait = self.last_wait;
        }
        self.mix(context, iterate, hessian)
    }

    fn mix(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        hessian: &mut HessianModel,
    ) -> Result<(), Failure> {
        if self.gauss_newton.is_empty() {
            self.gauss_newton.resize(hessian.values.len(), 0.0);
            let request = HessianRequest { values: &mut self.gauss_newton, objective: ObjectiveHessian::GaussNewton };
            context.differentiate(iterate, Some(request)).inspect_err(|_| self.gauss_newton.clear())?;
        }
        let part = (self.wanted - self.held) / (1.0 - self.held);
        update(&mut hessian.values, [&self.gauss_newton], |value, [other]| (1.0 - part) * value + part * other);
        (self.held, hessian.is_gauss_newton) = (self.wanted, true);
        Ok(())
    }

    /// Chooses `θ` for the point after a step with the matrix that is held.
    pub fn plan(&mut self, is_slow: bool) {
        (self.used, self.wait) = (self.held, self.wait.saturating_sub(1));
        if self.used < 1.0 {
            self.last_wait /= 2;
        }
        self.wanted = match FALL * self.used {
            _ if self.wait > 0 || !is_slow && self.used > 0.0 => 1.0,
            share if self.has_slowed && share > LAST => share,
            _ => 0.0,
        };
        self.has_slowed |= is_slow;
    }

    /// Makes the next refresh restore the matrix of the latest step, whose factors are still in use.
    pub fn take_back(&mut self) {
        self.wanted = self.used;
    }

    /// Call after a poor step.
    pub fn distrust(&mut self) {
        if self.used < 1.0 {
            self.wanted = self.wanted.max(risen(self.used));
        }
    }
}
