//! The quasi-Newton direction, the penalty parameter and the BFGS update: steps 1, 2 and 4 of Algorithm A_mu.

use super::ConvexBfgs;
use crate::nlp::{Iterate, Nlp};
use crate::run::Context;
use crate::vector::{add_scaled, all_finite, norm, scale};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The papers' `σ̄`: by how much the penalty parameter exceeds the multipliers.
const PENALTY_MARGIN: f64 = 1e-2;
/// `M` learns from a step only if its part across the null space is at most this share of the part along it.
const LARGEST_CROSSING: f64 = 0.1;

impl ConvexBfgs {
    /// Solves (3.6) through (3.9) in the null space, with `dx = Y pY + Z p` and `Σ = z / gap`:
    ///
    /// ```text
    /// (M + Zᵀ AᵀΣA Z) p = -Zᵀ(∇f - Aᵀ(mu / gap - Σ (A Y pY + ds)))
    /// ```
    pub(super) fn find_direction(&mut self, context: &mut Context<'_>, iterate: &Iterate) -> Option<()> {
        let (clock, nlp) = (context.monitor.substitutions.start(), context.nlp);
        self.space.range_step(&self.shifts.residuals, &mut self.step);
        self.complete_step(nlp, iterate);
        let [p, row] = &mut self.reduced;
        self.space.reduce(&self.gradient, p);
        scale(p, -1.0);
        row.clear();
        row.resize(p.len(), 0.0);
        let system = self.hessian.system(&iterate.at.w, p);
        let curvatures = || {
            nlp.bounds
                .sides()
                .zip(iterate.z.iter().zip(&self.centring.gaps))
                .map(|((index, _), (z, gap))| (index, z / gap))
        };
        for (index, curvature) in curvatures() {
            if let Some(coordinate) = self.space.coordinate_of(index) {
                system.add_to_diagonal(coordinate, curvature);
            }
        }
        system.factor();
        for (index, curvature) in curvatures().filter(|&(index, _)| self.space.coordinate_of(index).is_none()) {
            let weight = curvature.sqrt();
            match index.checked_sub(nlp.n) {
                None => self.space.add_row(index, weight, row),
                Some(inequality) => (nlp.jacobian.row(inequality, &iterate.jacobian))
                    .for_each(|(variable, slope)| self.space.add_row(variable, weight * slope, row)),
            }
            system.rotate_in(row);
        }
        system.solve(p);
        self.space.add_product(p, &mut self.step);
        self.complete_step(nlp, iterate);
        context.statistics().factorisations += 1;
        context.monitor.substitutions.stop(clock);
        (all_finite(&self.step) && all_finite(&self.forces)).then_some(())
    }

    /// From `dx`, finds the steps of the gaps and of `z`, then `z + dz` and the Lagrangian's gradient with it.
    fn complete_step(&mut self, nlp: &Nlp, iterate: &Iterate) {
        let changes = &mut self.gradient;
        changes.copy_from_slice(&self.step);
        nlp.jacobian.add_product(&iterate.jacobian, &self.step, &mut changes[nlp.n..]);
        for ((step, (index, sign)), ds) in
            self.centring.gap_steps.iter_mut().zip(nlp.bounds.sides()).zip(&self.shifts.steps)
        {
            *step = sign * changes[index] + ds;
        }
        self.centring.complete_step(&iterate.z, self.state.mu);
        self.forces.clear();
        self.forces.extend(iterate.z.iter().zip(&self.centring.z_steps).map(|(z, dz)| z + dz));
        self.apply_forces(nlp, iterate);
    }

    /// Sets `gradient = ∇f - Aᵀforces`, and `row_forces` to the `y` of the inequalities that this amounts to.
    fn apply_forces(&mut self, nlp: &Nlp, iterate: &Iterate) {
        self.gradient[..nlp.n].copy_from_slice(&iterate.gradient);
        self.gradient[nlp.n..].fill(0.0);
        nlp.bounds.sides().zip(&self.forces).for_each(|((index, sign), force)| self.gradient[index] -= sign * force);
        self.row_forces.copy_from_slice(&self.gradient[nlp.n..]);
        nlp.jacobian.add_transposed_product(&iterate.jacobian, &self.row_forces, &mut self.gradient);
    }

    /// Keeps `σ` above `‖z + dz‖∞` over the shifts that have yet to reach `r`, so that the direction descends.
    pub(super) fn update_penalty(&mut self) {
        self.space.multipliers(&mut self.gradient, &mut self.row_forces);
        let pairs =
            self.forces.iter().zip(&self.shifts.steps).chain(self.row_forces.iter().zip(&self.shifts.residuals));
        let largest = pairs.filter(|(_, excess)| **excess != 0.0).map(|(force, _)| force.abs()).fold(0.0, f64::max);
        if self.state.penalty < largest + PENALTY_MARGIN {
            self.state.penalty = (1.1 * self.state.penalty).max(largest + PENALTY_MARGIN);
        }
    }

    /// Derives `y` from `z`. An equality's is what clears the Lagrangian's gradient in the basic variables.
    pub(super) fn update_multipliers(&mut self, nlp: &Nlp, iterate: &mut Iterate) {
        self.forces.clear();
        self.forces.extend(&iterate.z);
        self.apply_forces(nlp, iterate);
        iterate.y.copy_from_slice(&self.row_forces);
        self.space.multipliers(&mut self.gradient, &mut iterate.y);
    }

    /// The BFGS formula (3.23) on the pair (3.24), in the null space.
    pub(super) fn update_hessian(&mut self, nlp: &Nlp, iterate: &Iterate) {
        let Some((step, change)) = self.secant.advance(nlp, iterate) else { return };
        let [delta, gamma] = &mut self.reduced;
        delta.clear();
        delta.extend(self.space.nonbasic().iter().map(|&variable| step[variable as usize]));
        self.space.reduce(change, gamma);

        self.gradient.fill(0.0);
        self.space.add_product(delta, &mut self.gradient);
        let along = norm(&self.gradient);
        add_scaled(&mut self.gradient, -1.0, step);
        if norm(&self.gradient) <= LARGEST_CROSSING * along {
            self.hessian.update_bfgs(delta, gamma, true);
        }
    }
}
