//! The primal-dual active-set method (Hintermüller, Ito and Kunisch 2002), from the multipliers of the step before.
//!
//! Each round solves the QP with the active bounds as stiff springs, then frees those that pull and holds those that
//! are overstepped. It may cycle, so it has only a few rounds.

use super::subproblem::{ElasticQp, Hold, Limit};
use crate::vector::larger;

const ROUNDS: usize = 8;
/// Overstepped rows come in runs, of which few end up active. A round holds those within this share of the worst.
const NEAR_WORST: f64 = 0.9;

/// Holds the bounds that the step before has left active.
pub fn guess(qp: &mut ElasticQp<'_, '_>) {
    for (limit, &z) in qp.limits.iter_mut().zip(&qp.iterate.z) {
        (limit.hold, limit.inside.multiplier) = if z > limit.gap { (Hold::Active, z) } else { (Hold::Free, 0.0) };
    }
}

/// As [`ElasticQp::factor`], for the present holds.
#[must_use]
pub fn factor(qp: &mut ElasticQp<'_, '_>) -> bool {
    let stiff = qp.largest_stiffness();
    qp.factor(|limit| if limit.hold == Hold::Active { stiff } else { 0.0 })
}

/// Returns whether every bound is met, or `None`, with the QP where it was, if the active set does not settle.
pub fn solve(qp: &mut ElasticQp<'_, '_>) -> Option<bool> {
    guess(qp);
    let force = |limit: &Limit, stiffness: f64| match limit.hold {
        Hold::Free => 0.0,
        Hold::Active => limit.inside.multiplier - stiffness * limit.gap,
        Hold::Yielding => limit.price,
    };
    for _ in 0..ROUNDS {
        if !factor(qp) {
            return None;
        }
        if qp.solve(force) && !revise(qp) {
            qp.take_step(1.0);
            let bounds = &qp.context.nlp.bounds;
            for ((limit, &index), &end) in qp.limits.iter().zip(&bounds.index).zip(&bounds.limit) {
                if limit.hold == Hold::Active {
                    qp.room.point.w[index as usize] = end;
                }
            }
            return Some(qp.limits.iter().all(|limit| limit.hold != Hold::Yielding));
        }
    }
    None
}

/// As [`ElasticQp::leave_forces`], from the multipliers that [`solve`] has found.
pub fn leave_forces(qp: &mut ElasticQp<'_, '_>) {
    let (nlp, forces) = (qp.context.nlp, &mut qp.context.first_order.lagrangian_gradient);
    forces.fill(0.0);
    for ((index, sign), z) in nlp.bounds.sides().zip(&qp.room.step.z).take_while(|((index, _), _)| *index < nlp.n) {
        forces[index] += sign * z;
    }
}

/// Changes each hold that the step contradicts, and returns whether there was one.
fn revise(qp: &mut ElasticQp<'_, '_>) -> bool {
    let (nlp, step, tolerance) = (qp.context.nlp, &*qp.room.step, qp.context.options.tolerance);
    let first_row = nlp.bounds.index.partition_point(|&index| (index as usize) < nlp.n);
    let free_rows = qp.limits.iter().zip(&step.gaps).skip(first_row).filter(|(limit, _)| limit.hold == Hold::Free);
    let worst = free_rows.map(|(limit, change)| -(limit.gap + change)).fold(0.0, larger);
    let mut has_changed = false;
    for (bound, (limit, (change, &z))) in qp.limits.iter_mut().zip(step.gaps.iter().zip(&step.z)).enumerate() {
        let gap = limit.gap + change;
        limit.hold = match limit.hold {
            Hold::Free if gap < -tolerance && (bound < first_row || -gap >= NEAR_WORST * worst) => Hold::Active,
            Hold::Active if z < -tolerance * qp.unit => Hold::Free,
            Hold::Active if z > limit.price => Hold::Yielding,
            Hold::Yielding if gap > tolerance => Hold::Active,
            _ => continue,
        };
        has_changed = true;
    }
    has_changed
}
