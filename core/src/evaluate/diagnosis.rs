//! Finding the term that a solve has failed at.

use super::ties::{Side, step_away};
use super::{Evaluator, Results, Workspace};
use crate::explain::Part;
use crate::plan::Parts;
use crate::structure::{Limits, Square};
use core::mem::take;

/// As shares of each variable's size. A stall lies within one of the later ones of its kink.
const STEPS: [f64; 4] = [1e-3, 1e-5, 1e-7, 1e-9];
/// The least share of a jump that the next step must keep.
const KEPT: f64 = 0.25;
/// A jump that is this small beside the gradient, or its multiplier term beside the largest, stalls nothing.
const SLIGHT: f64 = 1e-6;

/// The term whose slope jumps at `x` and matters most there. A row matters by its multiplier, or if it fails.
///
/// Across a short step a smooth term's gradient changes in proportion to the step. At a kink it changes by as much
/// across a step that is a hundred times shorter.
pub fn find_kink(evaluator: &mut Evaluator<'_>, x: &[f64], rows: &[f64], multipliers: &[f64]) -> Option<Part> {
    let Evaluator { structure, plan, .. } = *evaluator;
    if evaluator.work.error.is_some() || !x.iter().all(|x| x.is_finite()) {
        return None;
    }
    let Limits { lower, upper } = &structure.row_limits;
    let fails = |row: usize| (lower[row] - rows[row]).max(rows[row] - upper[row]) > SLIGHT * rows[row].abs();
    let matters = |row: u32| multipliers[row as usize].abs().max(f64::from(fails(row as usize)));
    let [mut probe, spare] = take(&mut evaluator.work.sides);
    let Side { x: near, results: Results { outputs: jumps, gradients: ahead } } = &mut probe;
    let (mut worst, mut largest_term) = (None, 0.0_f64);
    jumps.clear();
    jumps.resize(structure.output_count, f64::INFINITY);
    for step in STEPS {
        step_away(x, &structure.variables.bounds, step, near);
        evaluator.differentiate(near, Parts::BOTH, None, None);
        ahead.clone_from(&evaluator.work.results.gradients);
        step_away(x, &structure.variables.bounds, -step, near);
        evaluator.differentiate(near, Parts::BOTH, None, None);
        let Workspace { error, weights, results, .. } = evaluator.work;
        // Those points are not the solver's, so what goes wrong at them is no error of the model.
        *error = None;
        weights.fill(0.0);
        let objective = structure.objective.nonlinear.iter().map(|entry| (entry, 1.0));
        for (entry, weight) in objective.chain(structure.rows.nonlinear.iter().map(|entry| (entry, matters(entry.row))))
        {
            weights[entry.source as usize] += (entry.coefficient * weight).abs();
        }
        for (output, (before, weight)) in jumps.iter_mut().zip(&*weights).enumerate() {
            let entries = plan.outputs.gradient(output as u32);
            let pairs = ahead[entries.clone()].iter().zip(&results.gradients[entries]);
            let (jump, size) = pairs.fold((0.0_f64, 0.0_f64), |(jump, size), (a, b)| {
                (jump.max((a - b).abs()), size.max(a.abs()).max(b.abs()))
            });
            let is_kink = jump > KEPT * *before && jump > SLIGHT * size && jump.is_finite();
            if is_kink && weight * jump > worst.map_or(0.0, |(_, term)| term) {
                worst = Some((output, weight * jump));
            }
            (*before, largest_term) = (jump, largest_term.max(weight * size));
        }
    }
    evaluator.work.sides = [probe, spare];
    evaluator.work.valued_at.clear();
    let slopes = structure.objective.linear.iter().map(|entry| entry.coefficient.abs());
    let slopes = slopes.chain(structure.squares.iter().map(|square| square.slope(x).abs()));
    let least = SLIGHT * slopes.fold(largest_term, f64::max);
    worst.filter(|&(_, term)| term > least).map(|(output, _)| Part::Output(output))
}

/// The term of a row or the objective whose value at `x` is not finite, or else whose gradient is not.
pub fn find_undefined(evaluator: &mut Evaluator<'_>, x: &[f64], part: Part) -> Option<Part> {
    let Evaluator { structure, plan, .. } = *evaluator;
    x.iter()
        .zip(structure.variables.bounds.iter())
        .all(|(x, (lower, upper))| (lower..=upper).contains(x))
        .then_some(())?;
    let (parts, coefficients, row) = match part {
        Part::Row(row) => (Parts::ROWS, &structure.rows, row),
        _ => (Parts::OBJECTIVE, &structure.objective, 0),
    };
    let is_undefined = |square: Square| parts.objective && !square.value(x).is_finite();
    if let Some(square) = structure.squares.iter().position(is_undefined) {
        return Some(Part::Square(square));
    }
    evaluator.differentiate(x, parts, None, None);
    let Results { outputs, gradients } = &evaluator.work.results;
    let entries = || coefficients.nonlinear.iter().filter(|entry| entry.row as usize == row);
    let has_gradient = |output| gradients[plan.outputs.gradient(output)].iter().all(|slope| slope.is_finite());
    let undefined = entries().find(|entry| !(entry.coefficient * outputs[entry.source as usize]).is_finite());
    undefined
        .or_else(|| entries().find(|entry| !has_gradient(entry.source)))
        .map(|entry| Part::Output(entry.source as usize))
}
