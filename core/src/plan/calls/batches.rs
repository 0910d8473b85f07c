//! Running the routines.

use super::{Calls, Instance};
use crate::plan::Evaluation;
use crate::platform::IS_SMALL;
use crate::simd::{BLOCK, LANES};
use crate::tape::{BATCH, Order, Outcome};
use core::ops::Range;

/// Whether an evaluation leaves a call to its routine.
#[inline]
fn is_batched(evaluation: &Evaluation<'_>, instance: &Instance, order: Order) -> bool {
    evaluation.calls.is_ready(instance, evaluation.position, order)
        && evaluation.only.is_none_or(|only| evaluation.marks.each[instance.element as usize] == only)
}

/// What goes to a routine next.
enum Next {
    /// A whole batch of one series, of this size.
    Batch(usize, usize),
    Call(Instance),
    Nothing,
}

/// Looks at the call of this number, and moves past what it finds.
#[inline(always)]
fn next(evaluation: &Evaluation<'_>, number: &mut usize, order: Order) -> Next {
    let (series, calls) = (evaluation.calls.instances.series(*number), &evaluation.calls);
    let (instance, end) = (series.get(*number), series.numbers().end);
    if *number + BLOCK <= end
        && evaluation.only.is_none()
        && let Some((routine, count)) = calls.common_routine(&instance, end, evaluation.position, order)
    {
        *number += count;
        return Next::Batch(routine, count);
    }
    *number += 1;
    if is_batched(evaluation, &instance, order) { Next::Call(instance) } else { Next::Nothing }
}

/// How many of these calls it leaves to their routines.
pub fn batched_count(evaluation: &Evaluation<'_>, Range { mut start, end }: Range<usize>, order: Order) -> usize {
    let mut total = 0;
    while start < end {
        total += match next(evaluation, &mut start, order) {
            Next::Batch(_, count) => count,
            Next::Call(_) => 1,
            Next::Nothing => 0,
        };
    }
    total
}

/// Runs those of these calls that follow a routine, and marks any that stray from it.
pub fn run_routines(evaluation: &mut Evaluation<'_>, Range { mut start, end }: Range<usize>, order: Order) {
    if IS_SMALL || evaluation.calls.routines.is_empty() {
        return;
    }
    while start < end {
        match next(evaluation, &mut start, order) {
            Next::Batch(index, count) => {
                let (first, series) = (start - count, *evaluation.calls.instances.series(start - count));
                run_batch::<true>(evaluation, index, order, count, |at| series.get(first + at));
            }
            Next::Call(instance) => {
                let index = evaluation.calls.followed[evaluation.position as usize].get(start - 1) as usize;
                let routine = &mut evaluation.calls.routines[index];
                routine.waiting.push(instance);
                if routine.waiting.len() == routine.lanes {
                    run_waiting(evaluation, index, order);
                }
            }
            Next::Nothing => {}
        }
    }
    (0..evaluation.calls.routines.len()).for_each(|index| run_waiting(evaluation, index, order));
}

/// Runs a routine for the instances that wait for it.
fn run_waiting(evaluation: &mut Evaluation<'_>, index: usize, order: Order) {
    let mut waiting = core::mem::take(&mut evaluation.calls.routines[index].waiting);
    if let Some(last) = waiting.last() {
        run_batch::<false>(evaluation, index, order, waiting.len(), |at| *waiting.get(at).unwrap_or(last));
    }
    waiting.clear();
    evaluation.calls.routines[index].waiting = waiting;
}

/// Runs a routine for `count` members, which `ARE_TWINS` if they are of one series. Past the count, `member` repeats the
/// last up to a whole block.
#[inline(never)]
fn run_batch<const ARE_TWINS: bool>(
    evaluation: &mut Evaluation<'_>,
    index: usize,
    order: Order,
    count: usize,
    member: impl Fn(usize) -> Instance,
) {
    if let Err(late) = evaluation.check_time() {
        evaluation.fail(late);
    }
    if evaluation.error.is_some() {
        return;
    }
    let Calls { batch, columns, routines, paths, .. } = &mut *evaluation.calls;
    let (routine, padded) = (&routines[index], count.next_multiple_of(BLOCK));
    let (code, [mut sets, mut starts]) = (routine.code(evaluation.is_gauss_newton), [[0; BATCH]; 2]);
    batch.begin(count);
    let variables =
        |at: usize| columns[member(at).columns as usize..].iter().map(|&column| evaluation.x[column as usize]);
    if ARE_TWINS {
        batch.share_variables(code, variables(0))
    } else {
        batch.set_variables(code, variables)
    }
    let weights = |at: usize| evaluation.weights[member(at).output as usize..].iter().copied();
    let has_hessian = order == Order::Second
        && match code.values.len() {
            1 if ARE_TWINS => batch.copy_weights(code, &evaluation.weights[member(0).output as usize..][..count]),
            _ => batch.set_weights(code, weights),
        };
    let order = if has_hessian { order } else { order.min(Order::First) };
    (0..padded).for_each(|at| sets[at] = routine.set(&member(at), evaluation.position));
    let outcomes = batch.run(code, order, &routine.constants, &sets);
    // What a member that strays leaves here is written again.
    let groups = ..count.div_ceil(LANES);
    (0..padded).for_each(|at| starts[at] = member(at).output as usize);
    batch.unpack(&code.values, evaluation.outputs, &starts.as_chunks().0[groups]);
    if order != Order::Values {
        (0..padded).for_each(|at| starts[at] = member(at).gradient as usize);
        batch.unpack(&code.jacobian, evaluation.gradients, &starts.as_chunks().0[groups]);
    }
    let (notices_ties, places) =
        (evaluation.only.is_none() && order != Order::Values, |at: usize| member(at).hessian as usize..);
    let are_held = outcomes[..count].iter().fold(true, |all, &outcome| all & (outcome == Outcome::Held));
    if are_held && (!has_hessian || count == padded && places(0) == places(count - 1)) {
        paths.compiled += if notices_ties { count } else { 0 };
        if has_hessian {
            batch.add_hessians(code, &evaluation.hessian_slots[places(0)], evaluation.hessian);
        }
        return;
    }
    for (at, outcome) in outcomes.into_iter().enumerate().take(count) {
        paths.compiled += usize::from(notices_ties && outcome != Outcome::Strayed);
        match outcome {
            Outcome::Strayed => evaluation.marks.mark_strayed(member(at).element as usize),
            Outcome::Tied if notices_ties => evaluation.marks.mark_tied(member(at).element as usize),
            _ if has_hessian => batch.add_hessian(code, at, &evaluation.hessian_slots[places(at)], evaluation.hessian),
            _ => {}
        }
    }
}
