//! `A x + B e(x) + c` and its derivatives, from the values and the gradients of the outputs `e`.

use crate::Compressed;
use crate::plan::Plan;
use crate::structure::{Coefficients, Entry, Structure};

/// A sum in blocks, so that rounding grows slowly over a million terms.
fn total<T>(items: &[T], term: impl Fn(&T) -> f64) -> f64 {
    let block = |block: &[T]| {
        let (fours, rest) = block.as_chunks();
        let sum = fours.iter().fold(0.0, |sum, [a, b, c, d]| sum + ((term(a) + term(b)) + (term(c) + term(d))));
        rest.iter().fold(sum, |sum, item| sum + term(item))
    };
    items.chunks(4096).map(|blocks| blocks.chunks(64).map(block).sum::<f64>()).sum()
}

pub fn objective(structure: &Structure, x: &[f64], outputs: &[f64]) -> f64 {
    let weighted =
        |entries: &[Entry], values: &[f64]| total(entries, |entry| entry.coefficient * values[entry.source as usize]);
    let (Coefficients { linear, nonlinear }, squares) =
        (&structure.objective, total(&structure.squares, |square| square.value(x)));
    weighted(linear, x) + weighted(nonlinear, outputs) + squares + structure.objective_constant
}

pub fn rows(structure: &Structure, x: &[f64], outputs: &[f64], values: &mut [f64]) {
    values.copy_from_slice(&structure.row_constants);
    for (entries, sources) in [(&structure.rows.linear, x), (&structure.rows.nonlinear, outputs)] {
        for entry in entries.iter() {
            values[entry.row as usize] += entry.coefficient * sources[entry.source as usize];
        }
    }
}

/// The weight of each output in the Lagrangian.
pub fn weights(structure: &Structure, objective_weight: Option<f64>, row_weights: &[f64], weights: &mut [f64]) {
    weights.fill(0.0);
    if let Some(weight) = objective_weight {
        for entry in structure.objective.nonlinear.iter() {
            weights[entry.source as usize] += entry.coefficient * weight;
        }
    }
    for entry in structure.rows.nonlinear.iter() {
        weights[entry.source as usize] += entry.coefficient * row_weights[entry.row as usize];
    }
}

/// Adds the curvature of the objective's squares to the Hessian.
pub fn add_squares(structure: &Structure, pattern: &Compressed, objective_weight: f64, hessian: &mut [f64]) {
    for square in structure.squares.iter() {
        hessian[pattern.last_slot(square.column) as usize] += 2.0 * square.weight * objective_weight;
    }
}

pub fn gradient(structure: &Structure, plan: &Plan, x: &[f64], gradients: &[f64], gradient: &mut [f64]) {
    gradient.fill(0.0);
    for entry in structure.objective.linear.iter() {
        gradient[entry.source as usize] += entry.coefficient;
    }
    for square in structure.squares.iter() {
        gradient[square.column as usize] += square.slope(x);
    }
    for entry in structure.objective.nonlinear.iter() {
        let slopes = &gradients[plan.outputs.gradient(entry.source)];
        for (&column, slope) in plan.outputs.columns(entry.source, structure).iter().zip(slopes) {
            gradient[column as usize] += entry.coefficient * slope;
        }
    }
}

pub fn jacobian(structure: &Structure, plan: &Plan, gradients: &[f64], jacobian: &mut [f64]) {
    // Where no two derivatives share an entry, none need be cleared or read.
    if plan.jacobian.slots.len() == jacobian.len() {
        scatter(&structure.rows, plan, gradients, jacobian, |entry, slope| *entry = slope);
    } else {
        jacobian.fill(0.0);
        scatter(&structure.rows, plan, gradients, jacobian, |entry, slope| *entry += slope);
    }
}

#[inline(always)]
fn scatter(rows: &Coefficients, plan: &Plan, gradients: &[f64], jacobian: &mut [f64], put: impl Fn(&mut f64, f64)) {
    let (linear_slots, mut rest) = plan.jacobian.slots.split_at(rows.linear.len());
    for (entry, &slot) in rows.linear.iter().zip(linear_slots) {
        put(&mut jacobian[slot as usize], entry.coefficient);
    }
    for &Entry { source, coefficient, .. } in rows.nonlinear.iter() {
        let (slopes, slots);
        slopes = &gradients[plan.outputs.gradient(source)];
        (slots, rest) = rest.split_at(slopes.len());
        let ((slots, last_slots), (slopes, last_slopes)) = (slots.as_chunks::<4>(), slopes.as_chunks::<4>());
        for (slots, slopes) in slots.iter().zip(slopes) {
            if *slots == [0, 1, 2, 3].map(|step| slots[0] + step) {
                let entries = jacobian[slots[0] as usize..][..4].iter_mut();
                entries.zip(*slopes).for_each(|(entry, slope)| put(entry, coefficient * slope));
            } else {
                slots
                    .iter()
                    .zip(slopes)
                    .for_each(|(&slot, slope)| put(&mut jacobian[slot as usize], coefficient * slope));
            }
        }
        for (&slot, slope) in last_slots.iter().zip(last_slopes) {
            put(&mut jacobian[slot as usize], coefficient * slope);
        }
    }
}
