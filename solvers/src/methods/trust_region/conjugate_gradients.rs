//! Projected conjugate gradients for the tangential subproblem (Algorithm 16.2), stopped by Steihaug's rules.

use super::subproblem::{Subproblem, SubproblemWork};
use crate::barrier::model::add_row_gradients;
use crate::hessian::HessianModel;
use crate::newton::{Blocks, ScaledSystem};
use crate::run::Context;
use crate::vector::{add_scaled, dot, set_sum};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// Past this many iterations a factorisation with the Hessian is the cheaper way.
const MOST_ITERATIONS: usize = 50;
/// The share of the projected gradient that may remain.
const TOLERANCE: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Converged,
    /// The iterates left the trust region, perhaps along negative curvature, or their end lies outside the room.
    Boundary,
    /// The reduced Hessian is too ill-conditioned.
    Exhausted,
}

/// Offers the last iterate, and the point where the iterates first leave the room.
pub fn projected_conjugate_gradients(
    context: &mut Context<'_>,
    problem: Subproblem<'_>,
    hessian: &HessianModel,
    projection: &mut ScaledSystem,
    has_full_rank: bool,
    work: &mut SubproblemWork,
) -> Stop {
    let SubproblemWork { best, point, direction, residual, product, .. } = work;
    let (nlp, metric) = (problem.nlp, problem.metric);
    let freedom = (nlp.n + nlp.inequalities.len()).saturating_sub(nlp.m + nlp.fixed_variables.len());
    residual.copy_from_slice(problem.gradient);
    point.fill(0.0);
    let mut squared = project(context, problem, projection, residual);
    direction.copy_from_slice(&projection.solution.w);
    let (enough, mut is_in_room, mut stop) = (TOLERANCE.powi(2) * squared, true, Stop::Exhausted);
    if squared == 0.0 || (freedom == 0 && has_full_rank) {
        return Stop::Converged;
    }
    for _ in 0..(2 * freedom + 2).min(MOST_ITERATIONS) {
        problem.model.multiply(hessian, direction, product);
        let (curvature, longest) = (dot(direction, product), metric.length_to_sphere(point, direction, problem.radius));
        let is_inside = curvature * longest > squared;
        let length = if is_inside { squared / curvature } else { longest };
        let allowed = if is_in_room { problem.length_within_room(point, length, direction) } else { 0.0 };
        add_scaled(point, allowed, direction);
        if allowed < length && core::mem::take(&mut is_in_room) {
            best.offer(problem, point);
        }
        add_scaled(point, length - allowed, direction);
        if !is_inside || context.is_out_of_time() {
            stop = Stop::Boundary;
            break;
        }
        add_scaled(residual, length, product);
        let before = core::mem::replace(&mut squared, project(context, problem, projection, residual));
        if squared <= enough {
            stop = Stop::Converged;
            break;
        }
        set_sum(product, &projection.solution.w, squared / before, direction);
        core::mem::swap(product, direction);
    }
    if best.offer(problem, point) < 1.0 && stop == Stop::Converged { Stop::Boundary } else { stop }
}

/// Leaves the projected steepest descent in the projection's solution, and returns its squared norm. The rows'
/// gradients are taken out of `residual`, or their rounding errors would swamp later projections.
fn project(
    context: &mut Context<'_>,
    problem: Subproblem<'_>,
    projection: &mut ScaledSystem,
    residual: &mut [f64],
) -> f64 {
    let jacobian = &problem.iterate.jacobian;
    projection.solve(context, Blocks { hessian: None, jacobian }, Some(residual), None);
    add_row_gradients(problem.nlp, jacobian, &projection.solution.y, residual);
    problem.metric.dot(&projection.solution.w, &projection.solution.w)
}
