//! `A x + B e(x) + c` and its derivatives, from the values and the gradients of the outputs `e`.

use crate::plan::Plan;
use crate::platform::IS_SMALL;
use crate::strided::{Stride, Strided, Window};
use crate::structure::{Coefficients, Entry, Structure};
use crate::{Compressed, Digest};

#[inline(always)]
fn each<T: Stride>(items: &Strided<T>, mut visit: impl FnMut(&T)) {
    items.each_part(|part| part.iter().for_each(&mut visit));
}

/// The slopes of an output, by the window on where each begins.
#[inline(always)]
fn slopes<'a>(starts: &mut Window<'_, u32>, gradients: &'a [f64], output: u32) -> &'a [f64] {
    let ends = starts.at(output as usize, 2);
    &gradients[ends[0] as usize..ends[1] as usize]
}

/// The chunks of an unrolled loop, and the rest. A microcontroller unrolls nothing.
#[inline(always)]
fn in_fours<T>(items: &[T]) -> (&[[T; 4]], &[T]) {
    if IS_SMALL { (&[], items) } else { items.as_chunks() }
}

/// A sum in blocks, so that rounding grows slowly over a million terms.
fn total<T: Stride>(items: &Strided<T>, term: impl Fn(&T) -> f64) -> f64 {
    let block = |block: &[T]| {
        let (fours, rest) = in_fours(block);
        let sum = fours.iter().fold(0.0, |sum, [a, b, c, d]| sum + ((term(a) + term(b)) + (term(c) + term(d))));
        rest.iter().fold(sum, |sum, item| sum + term(item))
    };
    let (mut sum, mut partial, mut blocks) = (0.0, 0.0, 0_usize);
    items.each_part(|part| {
        for items in part.chunks(64) {
            (partial, blocks) = (partial + block(items), blocks + 1);
            if blocks.is_multiple_of(64) {
                sum += core::mem::take(&mut partial);
            }
        }
    });
    sum + partial
}

pub fn objective(structure: &Structure, x: &[f64], outputs: &[f64]) -> f64 {
    let weighted = |entries: &Strided<Entry>, values: &[f64]| {
        total(entries, |entry| entry.coefficient * values[entry.source as usize])
    };
    let (Coefficients { linear, nonlinear }, squares) =
        (&structure.objective, total(&structure.squares, |square| square.value(x)));
    weighted(linear, x) + weighted(nonlinear, outputs) + squares + structure.objective_constant
}

pub fn rows(structure: &Structure, x: &[f64], outputs: &[f64], values: &mut [f64]) {
    values.copy_from_slice(&structure.row_constants);
    for (entries, sources) in [(&structure.rows.linear, x), (&structure.rows.nonlinear, outputs)] {
        each(entries, |entry| values[entry.row as usize] += entry.coefficient * sources[entry.source as usize]);
    }
}

/// That of all the numbers in a structure that derivatives depend on.
pub fn digest(structure: &Structure) -> Digest {
    let mut digest = Digest::default();
    for Coefficients { linear, nonlinear } in [&structure.objective, &structure.rows] {
        for entries in [linear, nonlinear] {
            entries.each_part(|part| digest = digest.and_each(part, |entry| entry.coefficient));
        }
    }
    each(&structure.squares, |square| digest.add(square.weight, square.offset));
    digest
}

/// The weight of each output in the Lagrangian.
pub fn weights(structure: &Structure, objective_weight: Option<f64>, row_weights: &[f64], weights: &mut [f64]) {
    weights.fill(0.0);
    if let Some(weight) = objective_weight {
        each(&structure.objective.nonlinear, |entry| weights[entry.source as usize] += entry.coefficient * weight);
    }
    each(&structure.rows.nonlinear, |entry| {
        weights[entry.source as usize] += entry.coefficient * row_weights[entry.row as usize]
    });
}

/// Adds the curvature of the objective's squares to the Hessian.
pub fn add_squares(structure: &Structure, pattern: &Compressed, objective_weight: f64, hessian: &mut [f64]) {
    each(&structure.squares, |square| {
        hessian[pattern.last_slot(square.column) as usize] += 2.0 * square.weight * objective_weight
    });
}

pub fn gradient(structure: &Structure, plan: &Plan, x: &[f64], gradients: &[f64], gradient: &mut [f64]) {
    gradient.fill(0.0);
    each(&structure.objective.linear, |entry| gradient[entry.source as usize] += entry.coefficient);
    each(&structure.squares, |square| gradient[square.column as usize] += square.slope(x));
    let (outputs, mut columns) = (&plan.outputs, Window::new(&structure.columns));
    let (mut starts, mut firsts) = (Window::new(&outputs.gradients), Window::new(&outputs.columns));
    each(&structure.objective.nonlinear, |entry| {
        let (slopes, first) =
            (slopes(&mut starts, gradients, entry.source), firsts.at(entry.source as usize, 1)[0] as usize);
        let columns = match first.checked_sub(structure.columns.len()) {
            Some(at) => &outputs.of_calls[at..],
            None => columns.at(first, slopes.len()),
        };
        columns.iter().zip(slopes).for_each(|(&column, slope)| gradient[column as usize] += entry.coefficient * slope);
    });
}

pub fn jacobian(structure: &Structure, plan: &Plan, gradients: &[f64], jacobian: &mut [f64]) {
    // Where no two derivatives share an entry, none need be cleared or read.
    if !IS_SMALL && plan.jacobian_slots.len() == jacobian.len() {
        scatter(&structure.rows, plan, gradients, jacobian, |entry, slope| *entry = slope);
    } else {
        jacobian.fill(0.0);
        scatter(&structure.rows, plan, gradients, jacobian, |entry, slope| *entry += slope);
    }
}

#[inline(always)]
fn scatter(rows: &Coefficients, plan: &Plan, gradients: &[f64], jacobian: &mut [f64], put: impl Fn(&mut f64, f64)) {
    let (mut window, mut starts, mut next) =
        (Window::new(&plan.jacobian_slots), Window::new(&plan.outputs.gradients), 0);
    each(&rows.linear, |entry| {
        put(&mut jacobian[window.at(next, 1)[0] as usize], entry.coefficient);
        next += 1;
    });
    each(&rows.nonlinear, |&Entry { source, coefficient, .. }| {
        let slopes = slopes(&mut starts, gradients, source);
        let slots = window.at(next, slopes.len());
        next += slopes.len();
        let ((slots, last_slots), (slopes, last_slopes)) = (in_fours(slots), in_fours(slopes));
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
    });
}
