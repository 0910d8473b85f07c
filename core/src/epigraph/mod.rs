//! `abs`, `max` and `min` in a convex position, as hidden variables and rows: the epigraph reformulation.
//!
//! `max(a, b)` becomes a variable `t` with the rows `a - t <= 0` and `b - t <= 0`, and `|a|` is `max(a, -a)`. That keeps
//! the solutions wherever a larger `t` can only hurt: at a positive weight in what is minimised, or on the small side of
//! a row. Weights are run-time constants. So the builder first lifts every kink, this pass reads their weights from the
//! structure, and the structure is built again if one of them must stay whole.

mod values;

pub use values::{each_passed_over, each_passed_over_at, own_pattern, tighten};

use crate::structure::{Entry, Kinks, Lifted, Lifts, Occurrence, Structure};

/// Completes a structure whose kinks are all in the right form. Otherwise it corrects `lifts`, and returns false.
///
/// Each correction either finds another kink that is unfit, or lifts all the rest, or follows from a structure in which
/// all were lifted. The last kind holds.
pub fn reformulate(structure: &mut Structure, lifts: &mut Lifts) -> bool {
    if !crate::platform::linked::KINKS.is_on() || structure.kinks.occurrences.is_empty() {
        return true;
    }
    find_pressures(structure);
    let (occurrences, known_unfit) = (&structure.kinks.occurrences, lifts.unfit.len());
    for occurrence in occurrences.iter().filter(|occurrence| occurrence.is_unfit) {
        if !lifts.unfit.contains(&occurrence.number) {
            lifts.unfit.push(occurrence.number);
        }
    }
    let is_wrong = |at: &Occurrence| if at.is_lifted { at.is_opposed } else { at.is_pressed && !at.is_opposed };
    if lifts.unfit.len() == known_unfit && !occurrences.iter().any(is_wrong) {
        fix_idle(structure);
        return true;
    }
    let has_lifted_all = lifts.stay_whole.is_empty() && lifts.unfit.len() == known_unfit;
    lifts.stay_whole.clear();
    let mut at = 0;
    while let Some(occurrence) = occurrences.get(at).filter(|_| has_lifted_all) {
        lifts.stay_whole.push(occurrence.is_opposed);
        // The kinks within a whole one are part of its kernel.
        at = if occurrence.is_opposed { occurrence.end } else { at + 1 };
    }
    false
}

/// Finds which way the objective and the rows push each kink.
fn find_pressures(structure: &mut Structure) {
    let (own, maximises) = (structure.own_variables(), structure.outline.maximises);
    let Structure { kinks: Kinks { occurrences, lifted, owners, whole, .. }, objective, rows, row_limits, .. } =
        structure;
    // `has_limit` is for the lower end and the upper. To be minimised is to be kept below a limit.
    let mut press = |occurrence: u32, coefficient: f64, has_limit: [bool; 2]| {
        let occurrence = &mut occurrences[occurrence as usize];
        let weight = coefficient * occurrence.kink.sign();
        if weight.is_nan() {
            occurrence.is_pressed |= occurrence.is_lifted;
        } else if weight != 0.0 {
            occurrence.is_pressed |= has_limit[usize::from(weight > 0.0)];
            occurrence.is_opposed |= has_limit[usize::from(weight < 0.0)];
        }
    };
    let hidden =
        |entry: Entry| Some(Entry { source: *owners.get((entry.source as usize).checked_sub(own)?)?, ..entry });
    for entry in objective.linear.iter().filter_map(hidden).chain(whole[0].iter().copied()) {
        press(entry.source, entry.coefficient, [maximises, !maximises]);
    }
    // A hidden variable's own rows define it, and do not count. Both they and the entries come in the order of the rows.
    let mut lifted = lifted.iter().peekable();
    let is_use = |entry: &Entry| {
        while lifted.next_if(|lifted| lifted.rows.end <= entry.row as usize).is_some() {}
        lifted.peek().is_none_or(|lifted| lifted.occurrence != entry.source as usize)
    };
    for entry in rows.linear.iter().filter_map(hidden).filter(is_use).chain(whole[1].iter().copied()) {
        let limits = [&row_limits.lower, &row_limits.upper].map(|limits| limits[entry.row as usize]);
        press(entry.source, entry.coefficient, limits.map(|limit| !limit.is_infinite()));
    }
}

/// Fixes each hidden variable that nothing presses on, since it would be free to run off. Leaving its kink whole would
/// rebuild the solver whenever a weight became zero.
fn fix_idle(Structure { kinks, variables, row_limits, .. }: &mut Structure) {
    let mut idle = 0..0;
    for Lifted { occurrence, columns, rows, is_idle, .. } in kinks.lifted.iter_mut().rev() {
        let Occurrence { is_pressed, end, .. } = kinks.occurrences[*occurrence];
        idle = if is_pressed || idle.contains(occurrence) { idle } else { *occurrence..end };
        *is_idle = idle.contains(occurrence);
        if *is_idle {
            variables.bounds.lower[columns.clone()].fill(0.0);
            variables.bounds.upper[columns.clone()].fill(0.0);
            row_limits.lower[rows.clone()].fill(f64::NEG_INFINITY);
            row_limits.upper[rows.clone()].fill(f64::INFINITY);
        }
    }
}
