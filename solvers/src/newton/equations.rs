//! Newton's method on the primal-dual equations of the barrier problem, with `A = [J, -I]`:
//!
//! ```text
//! ∇f + Aᵀy - Σ sign z = 0,   c(x) - s = 0,   gap z = target
//! ```
//!
//! Eliminating `dz` puts `Σ = z / gap` on the diagonal, and eliminating `ds` gives each inequality `d = 1 / Σ`.

use super::linear_system::{Blocks, Halves, LinearSystem, Regularisation};
use crate::Failure;
use crate::barrier::interior::fraction_to_boundary;
use crate::hessian::HessianModel;
use crate::kkt::Inertia;
use crate::nlp::{Iterate, Nlp, per_bound};
use crate::run::Context;
use crate::vector::{all_finite, dot, largest_of, max_norm, set_scaled, update};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The `Σ` of a slack with no limits, or very distant ones.
pub(super) const SMALLEST_SLACK_CURVATURE: f64 = 1e-20;

/// The weight of `‖y‖²` in a stabilised estimate of the multipliers, which picks the shortest of those that fit.
const LEAST_NORM_WEIGHT: f64 = 1e-8;

/// A primal-dual direction.
pub struct Step {
    pub w: Vec<f64>,
    pub y: Vec<f64>,
    pub z: Vec<f64>,
    /// The change of each bound's gap.
    pub gaps: Vec<f64>,
}

impl Step {
    pub fn new(nlp: &Nlp) -> Self {
        Self { w: vec![0.0; nlp.n + nlp.m], y: vec![0.0; nlp.m], z: per_bound(nlp), gaps: per_bound(nlp) }
    }

    /// The changes of `x` and `y`, which the reduced system is in.
    fn halves(&mut self) -> Halves<'_> {
        let n = self.w.len() - self.y.len();
        (&mut self.w[..n], &mut self.y)
    }

    /// The longest primal and dual lengths that go at most `fraction` of the way to a boundary.
    pub fn lengths(&self, gaps: &[f64], z: &[f64], fraction: f64) -> (f64, f64) {
        (fraction_to_boundary(gaps, &self.gaps, fraction), fraction_to_boundary(z, &self.z, fraction))
    }
}

/// The right side of the equations, and the state that they are linearised at.
#[derive(Clone, Copy)]
pub struct Equations<'a> {
    pub blocks: Blocks<'a>,
    /// `∇f + Jᵀy`
    pub gradient: &'a [f64],
    /// `c(x) - s`
    pub residual: &'a [f64],
    pub y: &'a [f64],
    pub z: &'a [f64],
}

/// What the driver borrows from a method, to restore feasibility and to certify a point.
pub struct Tools<'a> {
    pub newton: &'a mut Newton,
    /// The model that `newton` was built for. Only an exact one is used.
    pub hessian: Option<&'a mut HessianModel>,
}

impl Tools<'_> {
    pub fn exact_hessian(&mut self) -> Option<&mut HessianModel> {
        self.hessian.as_deref_mut().filter(|model| model.exact().is_some())
    }
}

pub struct Newton {
    pub system: LinearSystem,
    /// The gaps that the matrix was assembled for.
    pub gaps: Vec<f64>,
    /// What the step should make of each `gap z`. See [`Self::aim_at`].
    pub targets: Vec<f64>,
    damping_weight: f64,
    inverse_gaps: Vec<f64>,
    /// `1 / Σ` of each row's slack, zero for an equality.
    slack_compliance: Vec<f64>,
}

impl Newton {
    pub fn new(nlp: &Nlp, hessian: Option<&HessianModel>) -> Result<Self, Failure> {
        Ok(Self {
            system: LinearSystem::new(nlp, hessian)?,
            gaps: per_bound(nlp),
            targets: per_bound(nlp),
            damping_weight: 0.0,
            inverse_gaps: per_bound(nlp),
            slack_compliance: vec![0.0; nlp.m],
        })
    }

    /// Equations with no Hessian, for a method that has none of its own to lend to a restoration.
    pub fn for_restoration(nlp: &Nlp) -> Option<Box<Self>> {
        (nlp.m > 0).then(|| Self::new(nlp, None).ok().map(Box::new)).flatten()
    }

    /// Measures the gaps at `w`.
    pub fn move_to(&mut self, nlp: &Nlp, w: &[f64]) {
        self.gaps.resize(nlp.bounds.len(), 0.0);
        nlp.bounds.measure_gaps(w, &mut self.gaps);
        self.inverse_gaps.resize(nlp.bounds.len(), 0.0);
        update(&mut self.inverse_gaps, [&self.gaps], |_, [gap]| 1.0 / gap);
    }

    /// Makes each bound a spring of stiffness `z`, whose multiplier after the step is `target - z dgap`.
    pub fn use_unit_gaps(&mut self, nlp: &Nlp) {
        for gaps in [&mut self.gaps, &mut self.inverse_gaps] {
            gaps.clear();
            gaps.resize(nlp.bounds.len(), 1.0);
        }
        self.aim_at(nlp, 0.0);
    }

    /// Fills the system's diagonal, to which the caller may add before factorising.
    pub fn assemble(&mut self, nlp: &Nlp, z: &[f64]) {
        let diagonal = &mut self.system.diagonal;
        diagonal.fill(0.0);
        for ((&index, z), inverse_gap) in nlp.bounds.index.iter().zip(z).zip(&self.inverse_gaps) {
            diagonal[index as usize] += z * inverse_gap;
        }
        for &row in &nlp.inequalities {
            let entry = &mut diagonal[nlp.n + row as usize];
            *entry = 1.0 / entry.max(SMALLEST_SLACK_CURVATURE);
        }
        self.slack_compliance.copy_from_slice(&diagonal[nlp.n..]);
    }

    /// Aims at the central path of the damped barrier.
    pub fn aim_at(&mut self, nlp: &Nlp, mu: f64) {
        self.targets.clear();
        self.targets.resize(nlp.bounds.len(), mu);
        self.damping_weight = mu;
    }

    /// The derivative of [`crate::barrier::interior::barrier`] along a step.
    pub fn barrier_slope(&self, nlp: &Nlp, step: &Step) -> f64 {
        dot(&nlp.bounds.damping, &step.gaps) - dot(&self.inverse_gaps, &step.gaps)
    }

    /// Solves the factorised equations, and says whether the solution is accurate.
    pub fn solve(&mut self, context: &mut Context<'_>, equations: Equations<'_>, step: &mut Step) -> bool {
        self.reduce(context.nlp, equations, step);
        let is_accurate = self.system.solve(context, equations.blocks, step.halves());
        self.expand(context.nlp, equations, step);
        is_accurate
    }

    /// As [`Self::solve`] without refinement, for steps that only inform a choice.
    pub fn solve_roughly(&mut self, context: &mut Context<'_>, equations: Equations<'_>, step: &mut Step) {
        self.reduce(context.nlp, equations, step);
        self.system.solve_roughly(context, equations.blocks, step.halves());
        self.expand(context.nlp, equations, step);
    }

    /// The largest force that the targets put on a variable or a slack.
    pub fn largest_push(&self) -> f64 {
        largest_of([&self.targets, &self.inverse_gaps], |[target, inverse_gap]| target.abs() * inverse_gap)
    }

    /// Turns a step for targets of zero into one for the present targets, where those move only the bounds' multipliers.
    pub fn retarget(&self, step: &mut Step) {
        update(&mut step.z, [&self.targets, &self.inverse_gaps], |dz, [target, inverse_gap]| dz + target * inverse_gap);
    }

    /// Forms the right side in the place of each unknown.
    fn reduce(&self, nlp: &Nlp, equations: Equations<'_>, step: &mut Step) {
        let n = nlp.n;
        set_scaled(&mut step.w[..n], -1.0, equations.gradient);
        step.w[n..].copy_from_slice(equations.y);
        let terms = self.targets.iter().zip(&self.inverse_gaps).zip(&nlp.bounds.damping);
        for ((index, sign), ((target, inverse_gap), damping)) in nlp.bounds.sides().zip(terms) {
            step.w[index] += sign * (target * inverse_gap - self.damping_weight * damping);
        }
        let slack_terms = [equations.residual, &self.slack_compliance, &step.w[n..]];
        update(&mut step.y, slack_terms, |_, [residual, compliance, force]| compliance * force - residual);
    }

    fn expand(&self, nlp: &Nlp, equations: Equations<'_>, step: &mut Step) {
        let n = nlp.n;
        let ((dx, slacks), dy, compliances) = (step.w.split_at_mut(n), &step.y[..], &self.slack_compliance[..]);
        update(slacks, [compliances, dy], |force, [compliance, dy]| compliance * (force + dy));
        // Two equations give ds. The row's own is the accurate one where the slack is far from its limits.
        for row in nlp.inequalities.iter().map(|&row| row as usize).filter(|&row| compliances[row] > 1.0) {
            let softness = self.system.diagonal[n + row] - compliances[row];
            let change: f64 = nlp.jacobian.row(row, equations.blocks.jacobian).map(|(j, slope)| slope * dx[j]).sum();
            slacks[row] = change + equations.residual[row] - softness * dy[row];
        }
        step.gaps.clear();
        step.gaps.extend(nlp.bounds.sides().map(|(index, sign)| sign * step.w[index]));
        step.z.resize(nlp.bounds.len(), 0.0);
        let terms = [&self.targets, equations.z, &step.gaps, &self.inverse_gaps];
        update(&mut step.z, terms, |_, [target, z, change, inverse_gap]| (target - z * change) * inverse_gap - z);
    }

    /// Sets `y` to minimise `‖∇f + Aᵀy - Σ sign z‖`, or to zero if that exceeds `limit`. Spoils the factorisation
    /// and the `step`.
    pub fn estimate_multipliers(
        &mut self,
        context: &mut Context<'_>,
        iterate: &mut Iterate,
        limit: f64,
        step: &mut Step,
    ) {
        let (nlp, n) = (context.nlp, context.nlp.n);
        iterate.y.fill(0.0);
        if nlp.m == 0 {
            return;
        }
        for (index, entry) in self.system.diagonal.iter_mut().enumerate() {
            *entry = if index >= n && nlp.is_fixed(index) { 0.0 } else { 1.0 };
        }
        set_scaled(&mut step.w[..n], -1.0, &iterate.gradient);
        step.w[n..].fill(0.0);
        for ((index, sign), z) in nlp.bounds.sides().zip(&iterate.z) {
            step.w[index] += sign * z;
        }
        let dual = if context.monitor.run.is_stabilised { LEAST_NORM_WEIGHT } else { 0.0 };
        let blocks = Blocks { hessian: None, jacobian: &iterate.jacobian };
        if self.system.factor_with(context, blocks, Regularisation { primal: 0.0, dual }) == Inertia::Correct {
            self.system.solve_roughly(context, blocks, step.w.split_at_mut(n));
            if all_finite(&step.w) && max_norm(&step.w[n..]) <= limit {
                iterate.y.copy_from_slice(&step.w[n..]);
            }
        }
    }
}
