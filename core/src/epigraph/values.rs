//! The values of lifted kinks, from those of the variables and of the elements' outputs.

use crate::compressed::Compressed;
use crate::platform::linked::KINKS;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::structure::{Lifted, Structure};
use core::mem::take;

/// Writes the values of a kink's rows among those of all the rows.
fn evaluate_pieces(structure: &Structure, lifted: &Lifted, [x, outputs]: [&[f64]; 2], values: &mut [f64]) {
    values[lifted.rows.clone()].copy_from_slice(&structure.row_constants[lifted.rows.clone()]);
    let [linear, nonlinear] = lifted.entries.clone();
    for (entries, sources) in
        [(&structure.rows.linear.as_slice()[linear], x), (&structure.rows.nonlinear.as_slice()[nonlinear], outputs)]
    {
        for entry in entries {
            values[entry.row as usize] += entry.coefficient * sources[entry.source as usize];
        }
    }
}

/// Visits each row whose piece `max` or `min` passes over, for being NaN or infinitely far off. Such a row is taken for
/// a constant that holds. `values` are those of all the rows.
#[inline]
pub fn each_passed_over(structure: &Structure, values: &mut [f64], mut visit: impl FnMut(&Lifted, usize, &mut f64)) {
    let lifted = if KINKS.is_on() && structure.kinks.has_choices { &structure.kinks.lifted[..] } else { &[] };
    for lifted @ Lifted { kink, rows, constant, is_idle, .. } in
        lifted.iter().filter(|lifted| !lifted.kink.is_mirrored())
    {
        let is_passed_over = |value: f64| value.is_nan() || kink.sign() * value == f64::NEG_INFINITY;
        if *is_idle || constant.is_finite() || !values[rows.clone()].iter().all(|&value| is_passed_over(value)) {
            for row in rows.clone() {
                if is_passed_over(values[row]) {
                    visit(lifted, row, &mut values[row]);
                }
            }
        }
    }
}

/// As [`each_passed_over`], from the variables and the outputs. `values` is scratch.
#[inline]
pub fn each_passed_over_at(
    structure: &Structure,
    at: [&[f64]; 2],
    values: &mut Vec<f64>,
    mut visit: impl FnMut(&Lifted, usize),
) {
    if KINKS.is_on() && structure.kinks.has_choices {
        values.resize(structure.row_count(), 0.0);
        structure.kinks.lifted.iter().for_each(|lifted| evaluate_pieces(structure, lifted, at, values));
        each_passed_over(structure, values, |lifted, row, _| visit(lifted, row));
    }
}

/// Sets each hidden variable to its kink's value, and beyond it by `margin` of its largest piece. `values` is scratch.
pub fn tighten(structure: &Structure, x: &mut [f64], outputs: &[f64], margin: f64, values: &mut Vec<f64>) {
    values.resize(structure.row_count(), 0.0);
    for lifted in &structure.kinks.lifted {
        let (sign, share) = (lifted.kink.sign(), lifted.rows.len() / lifted.columns.len().max(1));
        x[lifted.columns.clone()].fill(0.0);
        evaluate_pieces(structure, lifted, [x, outputs], values);
        // A row's limit is zero, unless its piece has an infinite constant.
        let limits = if sign > 0.0 { &structure.row_limits.upper } else { &structure.row_limits.lower };
        let piece = |row: usize| sign * (values[row] - if lifted.is_idle { 0.0 } else { limits[row] });
        for (at, hidden) in x[lifted.columns.clone()].iter_mut().enumerate() {
            let pieces = || lifted.rows.clone().skip(at * share).take(share).map(piece).chain([sign * lifted.constant]);
            let size = pieces().filter(|piece| piece.is_normal()).map(f64::abs).reduce(f64::max).unwrap_or(1.0);
            *hidden = sign * (pieces().fold(f64::NAN, f64::max) + margin * size);
        }
    }
}

/// The Jacobian's pattern with each hidden variable replaced by the model's own that it depends on, for finding the rows
/// that repeat along a horizon. `None` where nothing is hidden.
pub fn own_pattern(structure: &Structure, jacobian: &Compressed) -> Option<Compressed> {
    let (kinks, own) = (&structure.kinks, structure.own_variables() as u32);
    kinks.owners.first().filter(|_| KINKS.is_on())?;
    let mut stands_for: Vec<Vec<u32>> = vec![Vec::new(); kinks.owners.len()];
    let expand = |row: usize, stands_for: &[Vec<u32>]| -> Vec<u32> {
        let each =
            |column: &u32| column.checked_sub(own).map_or_else(|| vec![*column], |at| stands_for[at as usize].clone());
        jacobian.row(row).iter().flat_map(each).collect()
    };
    let (mut entries, mut gathered) = (Vec::new(), Vec::new());
    let mut lifted = kinks.lifted.iter().filter(|lifted| !lifted.rows.is_empty()).peekable();
    for row in 0..jacobian.row_count() {
        let columns = expand(row, &stands_for);
        entries.extend(columns.iter().map(|&column| [row as u32, column]));
        let Some(Lifted { rows, columns: hidden, .. }) = lifted.peek().filter(|lifted| lifted.rows.contains(&row))
        else {
            continue;
        };
        let (done, share) = (row + 1 - rows.start, rows.len() / hidden.len());
        gathered.extend(columns);
        if done % share == 0 {
            crate::platform::sort_by_key(&mut gathered, Clone::clone);
            gathered.dedup();
            stands_for[hidden.start - own as usize + done / share - 1] = take(&mut gathered);
        }
        lifted.next_if(|lifted| lifted.rows.end == row + 1);
    }
    Some(Compressed::new(jacobian.row_count(), &entries))
}
