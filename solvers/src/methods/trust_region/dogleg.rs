//! The dogleg method for the normal subproblem.

use super::subproblem::{Subproblem, SubproblemWork};
use crate::vector::{add_scaled, dot, scale, set_sum};

/// Offers the Newton step, and unless that fits, the Cauchy step and the last point that fits on the path between
/// them. Returns whether the Newton step fits.
pub fn dogleg(problem: Subproblem<'_>, newton_step: &[f64], work: &mut SubproblemWork) -> bool {
    let SubproblemWork { best, point: cauchy, direction, .. } = work;
    let (metric, radius) = (problem.metric, problem.radius);
    let fits = best.offer(problem, newton_step) == 1.0 && metric.norm(newton_step) <= radius;
    for ((entry, slope), weight) in cauchy.iter_mut().zip(problem.gradient).zip(&metric.weights) {
        *entry = -slope / weight;
    }
    let length = -dot(problem.gradient, cauchy) / best.curvature(problem, cauchy);
    if fits || !length.is_finite() {
        return fits;
    }
    scale(cauchy, length);
    if best.offer(problem, cauchy) == 1.0 && metric.norm(cauchy) < radius {
        set_sum(direction, newton_step, -1.0, cauchy);
        let length = metric.length_to_sphere(cauchy, direction, radius).min(1.0);
        let length = problem.length_within_room(cauchy, length, direction);
        add_scaled(cauchy, length, direction);
        best.offer(problem, cauchy);
    }
    false
}
