//! The search direction and the penalty parameter: steps 2 to 6a.

use super::ReducedSpace;
use crate::nlp::{Iterate, Nlp};
use crate::residuals::ACCEPTABLE_ERROR;
use crate::run::Context;
use crate::vector::{add_scaled, all_finite, dot, norm, scale};

/// The least `ρ`, the rate at which the merit function is sure to fall with the infeasibility.
const LEAST_MARGIN: f64 = 0.1;

/// The range step is no use unless it removes this share of the infeasibility. Only dependent rows keep it from all.
const LEAST_REMOVED: f64 = 0.1;

/// What the linearised problem says of a direction.
#[derive(Clone, Copy)]
pub struct RangeEffect {
    /// `‖c‖ - ‖c + A d‖`, which is `‖c‖` if the rows are independent.
    pub removed: f64,
    /// `∇φᵀY pY - min(0, wᵀpZ)`, what removing that costs the barrier function.
    cost: f64,
}

impl ReducedSpace {
    /// Sets `step` by (2.9) and the steps of `z` by (2.7).
    pub(super) fn find_direction(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> Option<RangeEffect> {
        if !self.state.has_basis {
            return None;
        }
        let (clock, nlp) = (context.monitor.substitutions.start(), context.nlp);
        let (infeasibility, removed) = self.find_range_step(nlp, iterate);
        self.find_cross_term();
        let range_slope = self.find_null_step(nlp, iterate);
        self.step.copy_from_slice(&self.range_step);
        self.space.add_product(&self.null_step, &mut self.step);
        self.complete_step(nlp, iterate);
        context.statistics().factorisations += 1;
        context.monitor.substitutions.stop(clock);
        let cost = range_slope - dot(&self.cross_term, &self.null_step).min(0.0);
        let is_consistent = removed >= LEAST_REMOVED * infeasibility || infeasibility <= ACCEPTABLE_ERROR;
        (is_consistent && all_finite(&self.step)).then_some(RangeEffect { removed, cost })
    }

    fn complete_step(&mut self, nlp: &Nlp, iterate: &Iterate) {
        for (step, (index, sign)) in self.centring.gap_steps.iter_mut().zip(nlp.bounds.sides()) {
            *step = sign * self.step[index];
        }
        self.centring.complete_step(&iterate.z, self.state.mu);
    }

    /// (2.10). Returns `‖c‖`, and how much of it the step removes.
    pub(super) fn find_range_step(&mut self, nlp: &Nlp, iterate: &Iterate) -> (f64, f64) {
        iterate.at.residual(&mut self.residual);
        let infeasibility = norm(&self.residual);
        self.space.range_step(&self.residual, &mut self.range_step);
        nlp.jacobian.add_product(&iterate.jacobian, &self.range_step, &mut self.residual);
        add_scaled(&mut self.residual, -1.0, &self.range_step[nlp.n..]);
        (infeasibility, (infeasibility - norm(&self.residual)).max(0.0))
    }

    /// (2.12): `w = ZᵀΣ Y pY`, which steers the null step so that the whole keeps clear of the bounds.
    fn find_cross_term(&mut self) {
        for ((force, curvature), step) in self.full.iter_mut().zip(&self.curvatures).zip(&self.range_step) {
            *force = curvature * step;
        }
        self.space.reduce(&self.full, &mut self.cross_term);
    }

    /// (2.11) with (2.15): `(B + ZᵀΣZ) pZ = -(Zᵀ∇φ + w)`. Returns `∇φᵀY pY`.
    fn find_null_step(&mut self, nlp: &Nlp, iterate: &Iterate) -> f64 {
        let Self { full, space, null_step, curvatures, .. } = self;
        full[..nlp.n].copy_from_slice(&iterate.gradient);
        full[nlp.n..].fill(0.0);
        space.reduce(full, &mut self.reduced_gradient);
        for ((index, sign), gap) in nlp.bounds.sides().zip(&self.centring.gaps) {
            full[index] -= sign * self.state.mu / gap;
        }
        space.reduce(full, null_step);
        add_scaled(null_step, 1.0, &self.cross_term);
        scale(null_step, -1.0);
        let system = self.hessian.system(&iterate.at.w, null_step);
        for (coordinate, &index) in space.nonbasic().iter().enumerate() {
            system.add_to_diagonal(coordinate, curvatures[index as usize]);
        }
        for (index, row) in space.basic_rows().filter(|&(index, _)| curvatures[index] > 0.0) {
            system.add_outer_product(curvatures[index], row);
        }
        if system.factor() {
            system.solve(null_step);
        } else {
            system.solve_with_corrected_eigenvalues(null_step);
        }
        dot(full, &self.range_step)
    }

    /// (2.16), which makes the direction one of descent (Lemma 3.1).
    ///
    /// `ρ` grows with the multipliers. Beside large ones a fixed `ρ` leaves the merit function nearly level along the
    /// range step, so that its curvature refuses all but a sliver.
    pub(super) fn update_penalty(&mut self, iterate: &Iterate, RangeEffect { removed, cost }: RangeEffect) {
        let needed = if removed > 0.0 { (cost / removed).max(0.0) } else { 0.0 };
        let margin = LEAST_MARGIN.max(0.5 * needed.max(norm(&iterate.y)));
        let penalty = &mut self.state.penalty;
        if *penalty < needed + margin {
            *penalty = needed + 2.0 * margin;
        }
    }
}
