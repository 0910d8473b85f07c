//! What an evaluation does when the visitor reaches a call.

use super::discovery::{collect, discover};
use super::{Calls, NO_ROUTINE, Position, Routine, check_recording};
use crate::plan::{Evaluation, EvaluationError, Task};
use crate::platform::IS_SMALL;
use crate::structure::Call;
use crate::tape::{Lack, Method, Order, Target};

/// The two copies of a call's kernel.
pub struct Kernels<'a> {
    /// On `f64`. Its results are dropped.
    pub plain: &'a mut dyn FnMut(),
    /// It hands its results to the recording.
    pub traced: &'a mut dyn FnMut(),
}

/// Deals with the next element, which is a call.
pub fn visit(evaluation: &mut Evaluation<'_>, task: Task, kernels: &mut Kernels<'_>) {
    if evaluation.error.is_some() {
        return abandon(evaluation);
    }
    let call = evaluation.structure.calls[evaluation.at.call].call;
    let outcome = match (task, evaluation.calls.discovery.take()) {
        (Task::Run(order), _) => differentiate(evaluation, call, order, kernels),
        (_, Some(mut discovery)) => {
            let outcome = match task {
                Task::Discover => discover(evaluation, &mut discovery, call, kernels),
                Task::Collect => collect(evaluation, &mut discovery, call, kernels),
                _ => Ok(()),
            };
            evaluation.calls.discovery = Some(discovery);
            outcome
        }
        (_, None) => Ok(()),
    };
    match outcome {
        Ok(()) => evaluation.skip(),
        Err(error) => {
            evaluation.fail(error);
            abandon(evaluation);
        }
    }
}

/// Whether the next call's values may come from a batch.
#[inline]
pub fn may_follow_routine(evaluation: &Evaluation<'_>) -> bool {
    evaluation.calls.likely_routine(evaluation.at.call, evaluation.position, Order::Values).is_some()
}

/// The variables of the next call, which are just those that its text names.
pub fn named_columns<const N: usize>(evaluation: &Evaluation<'_>) -> [u32; N] {
    let mut columns = [0; N];
    let named = evaluation.structure.named_by(evaluation.at.call).iter().flat_map(|run| run.start..run.end);
    columns.iter_mut().zip(named).for_each(|(column, named)| *column = named);
    columns
}

/// Moves past a call after an error, when no result matters any more.
fn abandon(evaluation: &mut Evaluation<'_>) {
    evaluation.at.pass(0, evaluation.element().outputs());
}

/// Leaves a call to its routine if it has one, and otherwise differentiates it.
fn differentiate(
    evaluation: &mut Evaluation<'_>,
    call: Call,
    order: Order,
    kernels: &mut Kernels<'_>,
) -> Result<(), EvaluationError> {
    let (number, position) = (evaluation.at.call, evaluation.position);
    let is_left_to_a_batch = |evaluation: &Evaluation<'_>| {
        !evaluation.is_for_strays && evaluation.calls.is_ready(&evaluation.calls.instances.get(number), position, order)
    };
    if is_left_to_a_batch(evaluation) {
        return Ok(());
    }
    evaluation.check_time()?;
    evaluation.calls.recording.order = order;
    evaluation.calls.record(number, call, evaluation.x.len(), kernels);
    check_recording(evaluation)?;
    evaluation.calls.assign(number, call, position, order);
    if is_left_to_a_batch(evaluation) {
        // The batch will meet any tie again.
        crate::scalar::tie::take();
        return Ok(());
    }
    let outputs = evaluation.at.output..evaluation.at.output + evaluation.calls.recording.results.len();
    evaluation.outputs[outputs.clone()].copy_from_slice(&evaluation.calls.recording.results);
    if order == Order::Values {
        return Ok(());
    }
    let is_tied = evaluation.notice_tie();
    let Calls { recording, direct, patterns, instances, paths, .. } = evaluation.calls;
    let pattern = &patterns[instances.get(number).pattern as usize];
    let target = Target {
        jacobian: &mut evaluation.gradients[evaluation.at.gradient..][..pattern.jacobian.entry_count()],
        weights: (order == Order::Second && !is_tied).then(|| &evaluation.weights[outputs]),
        is_gauss_newton: evaluation.is_gauss_newton && evaluation.at.element < evaluation.structure.objective_elements,
        slots: evaluation.hessian_slots.get(instances.get(number).hessian as usize..).unwrap_or_default(),
        hessian: evaluation.hessian,
    };
    let count = match direct.differentiate(recording, pattern, target) {
        Ok(Method::Vector) => &mut paths.swept,
        Ok(Method::Sparse) => &mut paths.sparse,
        Err(Lack::Place) => return Err(EvaluationError::Outgrown),
        Err(Lack::Memory) => return Err(EvaluationError::TooLarge),
    };
    *count += usize::from(evaluation.only.is_none());
    Ok(())
}

impl Calls {
    /// Finds the routine of the call just recorded, if it has one, and gives that its constants.
    fn assign(&mut self, number: usize, call: Call, position: Position, order: Order) {
        let (instance, kernel, recording) =
            (self.instances.get(number), &mut self.kernels[call.kernel as usize], &self.recording);
        self.followed[position as usize].set(number, NO_ROUTINE);
        if IS_SMALL
            || recording.findings.is_local
            || recording.columns.len() != self.patterns[instance.pattern as usize].width()
        {
            return;
        }
        let mut adopt = |index: usize, routine: &mut Routine, constants: &[f64]| {
            let set = routine.set(&instance, position);
            let is_read = routine.serves.contains(&true) && routine.constants.read(set, constants, &recording.tables);
            if is_read {
                routine.read_in[set] = self.solve;
                self.followed[position as usize].set(number, index as u32);
            }
            is_read
        };
        let has_its_own = kernel.routines.clone().any(|index| {
            let routine = &mut self.routines[index];
            (routine.pattern, routine.is_uniform) == (instance.pattern, instance.is_uniform)
                && recording.follows(&routine.tape)
                && adopt(index, routine, &recording.constants)
        });
        if let Some(branches) =
            kernel.branches.as_mut().filter(|branches| !has_its_own && branches.pattern == instance.pattern)
        {
            let index = branches.routine;
            branches.embed(recording, order).map(|constants| adopt(index, &mut self.routines[index], constants));
            self.is_any_draft_due |= branches.is_due();
        }
    }
}
