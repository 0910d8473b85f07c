//! Running the routines.

use super::{Calls, Instance};
use crate::plan::Evaluation;
use crate::platform::IS_BARE;
use crate::simd::{BLOCK, LANES};
use crate::tape::{BATCH, Order, Outcome};
use core::ops::Range;

/// Whether an evaluation leaves a call to its routine.
#[inline]
fn is_batched(evaluation: &Evaluation<'_>, instance: &Instance, order: Order) -> bool {
    evaluation.calls.is_ready(instance, evaluation.position, order)
        && evaluation.only.is_none_or(|only| evaluation.marks.each[instance.element as usize] == only)
}

/// How many of these calls it leaves to their routines.
pub fn batched_count(evaluation: &Evaluation<'_>, numbers: Range<usize>, order: Order) -> usize {
    evaluation.calls.instances[numbers].iter().filter(|instance| is_batched(evaluation, instance, order)).count()
}

/// Runs those of these calls that follow a routine, and marks any that stray from it.
pub fn run_routines(evaluation: &mut Evaluation<'_>, numbers: Range<usize>, order: Order) {
    if IS_BARE || evaluation.calls.routines.is_empty() {
        return;
    }
    for number in numbers {
        let instance = &evaluation.calls.instances[number];
        if is_batched(evaluation, instance, order) {
            let index = instance.routines[evaluation.position as usize] as usize;
            let routine = &mut evaluation.calls.routines[index];
            routine.waiting.push(number as u32);
            if routine.waiting.len() == routine.lanes {
                run_batch(evaluation, index, order);
            }
        }
    }
    (0..evaluation.calls.routines.len()).for_each(|index| run_batch(evaluation, index, order));
}

/// Runs a routine for the instances that wait for it.
fn run_batch(evaluation: &mut Evaluation<'_>, index: usize, order: Order) {
    if !evaluation.calls.routines[index].waiting.is_empty() && evaluation.error.is_none() {
        match evaluation.check_time() {
            Ok(()) => run_waiting(evaluation, index, order),
            Err(late) => evaluation.fail(late),
        }
    }
    evaluation.calls.routines[index].waiting.clear();
}

fn run_waiting(evaluation: &mut Evaluation<'_>, index: usize, order: Order) {
    let Calls { batch, columns, instances, routines, paths, .. } = &mut *evaluation.calls;
    let (routine, code, count) = (&routines[index], &routines[index].code, routines[index].waiting.len());
    let members: [&Instance; BATCH] =
        core::array::from_fn(|at| &instances[routine.waiting[at.min(count - 1)] as usize]);
    batch.begin(count);
    let variables = |member: usize| columns[members[member].columns as usize..].iter();
    batch.set_variables(code, |member| variables(member).map(|&column| evaluation.x[column as usize]));
    let weights = |member: usize| evaluation.weights[members[member].output as usize..].iter().copied();
    let has_hessian = order == Order::Second && batch.set_weights(code, weights);
    let order = if has_hessian { order } else { order.min(Order::First) };
    let outcomes =
        batch.run(code, order, &routine.constants, &members.map(|member| routine.set(member, evaluation.position)));
    // What a member that strays leaves here is written again.
    let groups = ..count.div_ceil(LANES);
    batch.unpack(&code.values, evaluation.outputs, &members.map(|member| member.output as usize).as_chunks().0[groups]);
    if order != Order::Values {
        let starts = members.map(|member| member.gradient as usize);
        batch.unpack(&code.jacobian, evaluation.gradients, &starts.as_chunks().0[groups]);
    }
    let (notices_ties, places) =
        (evaluation.only.is_none() && order != Order::Values, |of: &Instance| of.hessian as usize..);
    let are_twins = count.is_multiple_of(BLOCK) && members[0].hessian == members[count - 1].hessian;
    let are_summed = has_hessian && are_twins && outcomes[..count].iter().all(|&outcome| outcome == Outcome::Held);
    if are_summed {
        batch.add_hessians(code, &evaluation.hessian_slots[places(members[0])], evaluation.hessian);
    }
    for (at, (member, outcome)) in members.into_iter().zip(outcomes).enumerate().take(count) {
        paths.compiled += usize::from(notices_ties && outcome != Outcome::Strayed);
        match outcome {
            Outcome::Strayed => evaluation.marks.mark_strayed(member.element as usize),
            Outcome::Tied if notices_ties => evaluation.marks.mark_tied(member.element as usize),
            _ if has_hessian && !are_summed => {
                batch.add_hessian(code, at, &evaluation.hessian_slots[places(member)], evaluation.hessian);
            }
            _ => {}
        }
    }
}
