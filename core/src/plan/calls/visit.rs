//! What a sweep does when the walk reaches a call.

use super::{Call, Calls, NO_ROUTINE, Position, Routine};
use crate::model::sweep::{Mishap, Order, Sweep, Task};
use crate::platform::IS_BARE;
use crate::tape::{Lack, Method, Target};

/// The two copies of a call's kernel.
pub struct Kernels<'a> {
    /// On `f64`. Its results are dropped.
    pub plain: &'a mut dyn FnMut(),
    /// It hands its results to the recording.
    pub traced: &'a mut dyn FnMut(),
}

impl Sweep<'_> {
    /// Deals with the next element, which is a call.
    pub fn call(&mut self, task: Task, kernels: &mut Kernels<'_>) {
        let (Some(survey), None) = (self.survey, self.mishap) else { return self.abandon() };
        let listed = survey.calls[self.at.call];
        let outcome = match (task, self.calls.discovery.take()) {
            (Task::Run(order), _) => self.differentiate(listed.call, order, kernels),
            (_, Some(mut discovery)) => {
                let outcome = match task {
                    Task::Discover => self.discover(&mut discovery, listed, kernels),
                    Task::Collect => self.collect(&mut discovery, listed.call, kernels),
                    _ => Ok(()),
                };
                self.calls.discovery = Some(discovery);
                outcome
            }
            (_, None) => Ok(()),
        };
        match outcome {
            Ok(()) => self.skip(),
            Err(mishap) => {
                self.fail(mishap);
                self.abandon();
            }
        }
    }

    /// Whether the next call's values may come from a batch.
    #[inline]
    pub fn may_follow_routine(&self) -> bool {
        let instance = self.calls.instances.get(self.at.call);
        instance.is_some_and(|instance| self.calls.likely_routine(instance, self.position, Order::Values).is_some())
    }

    /// Moves past a call after a mishap, when no result matters any more.
    fn abandon(&mut self) {
        self.at.pass(0, self.elements[self.at.element].outputs());
    }

    pub(super) fn check_recording(&self) -> Result<(), Mishap> {
        let recording = &self.calls.recording;
        Err(match self.pool.take_miss() {
            Some(miss) => Mishap::Index(miss),
            None if recording.findings.is_exhausted => Mishap::TooLarge,
            None if recording.findings.is_astray => Mishap::Astray,
            None if recording.results.len() != self.elements[self.at.element].outputs() => Mishap::Unsteady(None),
            None => return Ok(()),
        })
    }

    /// Leaves a call to its routine if it has one, and otherwise differentiates it.
    fn differentiate(&mut self, call: Call, order: Order, kernels: &mut Kernels<'_>) -> Result<(), Mishap> {
        let (number, position) = (self.at.call, self.position);
        let is_left_to_a_batch = |sweep: &Self| {
            !sweep.is_for_strays && sweep.calls.is_ready(&sweep.calls.instances[number], position, order)
        };
        if is_left_to_a_batch(self) {
            return Ok(());
        }
        self.check_time()?;
        self.calls.recording.order = order;
        self.calls.record(number, call, self.x.len(), kernels);
        self.check_recording()?;
        self.calls.assign(number, call, position, order);
        if is_left_to_a_batch(self) {
            // The batch will meet any tie again.
            crate::scalar::tie::take();
            return Ok(());
        }
        let outputs = self.at.output..self.at.output + self.calls.recording.results.len();
        self.outputs[outputs.clone()].copy_from_slice(&self.calls.recording.results);
        if order == Order::Values {
            return Ok(());
        }
        let is_tied = self.notice_tie();
        let Calls { recording, direct, patterns, instances, paths, .. } = self.calls;
        let pattern = &patterns[instances[number].pattern as usize];
        let target = Target {
            jacobian: &mut self.gradients[self.at.gradient..][..pattern.jacobian.entry_count()],
            weights: (order == Order::Second && !is_tied).then(|| &self.weights[outputs]),
            slots: self.hessian_slots.get(instances[number].hessian as usize..).unwrap_or_default(),
            hessian: self.hessian,
        };
        let count = match direct.differentiate(recording, pattern, target) {
            Ok(Method::Vector) => &mut paths.swept,
            Ok(Method::Sparse) => &mut paths.sparse,
            Err(Lack::Place) => return Err(Mishap::Outgrown),
            Err(Lack::Memory) => return Err(Mishap::TooLarge),
        };
        *count += usize::from(self.only.is_none());
        Ok(())
    }
}

impl Calls {
    /// Finds the routine of the call just recorded, if it has one, and gives that its constants.
    fn assign(&mut self, number: usize, call: Call, position: Position, order: Order) {
        let (instance, kernel, recording) =
            (self.instances[number], &mut self.kernels[call.kernel as usize], &self.recording);
        self.instances[number].routines[position as usize] = NO_ROUTINE;
        if IS_BARE
            || recording.findings.is_local
            || recording.columns.len() != self.patterns[instance.pattern as usize].width()
        {
            return;
        }
        let mut adopt = |index: usize, routine: &mut Routine, constants: &[f64]| {
            let set = routine.set(&instance, position);
            let is_read = routine.serves.contains(&true) && routine.constants.read(set, constants, &recording.tables);
            if is_read {
                (routine.read_in[set], self.instances[number].routines[position as usize]) = (self.solve, index as u32);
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
