//! What a sweep does when the walk reaches a call.

use super::{Call, Calls};
use crate::model::sweep::{Mark, Mishap, Order, Sweep, Task};
use crate::trace::{BATCH, Target};

impl Sweep<'_> {
    /// Deals with the next element, which is a call. Its kernel hands its results to the recording.
    pub fn call(&mut self, task: Task, kernel: &mut dyn FnMut()) {
        let (Some(survey), None) = (self.survey, self.mishap) else { return self.abandon() };
        let listed = survey.calls[self.at.call];
        let outcome = match task {
            Task::Run(order) => self.differentiate(listed.call, order, kernel),
            Task::Collect => self.collect(listed.call, kernel),
            Task::Discover { second_order } => {
                let first = self.calls.named_so_far;
                self.calls.named_so_far += listed.named as usize;
                self.discover(listed, &survey.named[first..][..listed.named as usize], second_order, kernel)
            }
            Task::Skip => Ok(()),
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
    pub fn may_follow_routine(&self, call: Call) -> bool {
        let Calls { kernels, instances, solve, .. } = &*self.calls;
        self.only.is_none()
            && kernels.get(call.kernel as usize).is_some_and(|kernel| kernel.is_batched_for_values)
            && instances
                .get(self.at.call)
                .is_some_and(|instance| instance.routine.is_some() || instance.solve != *solve)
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
    fn differentiate(&mut self, call: Call, order: Order, kernel: &mut dyn FnMut()) -> Result<(), Mishap> {
        let number = self.at.call;
        if self.only.is_none() && self.calls.follows_routine(number, call) {
            return Ok(());
        }
        self.calls.record(number, self.x.len(), kernel);
        self.check_recording()?;
        let is_tied = order != Order::Values && self.notice_tie();
        if matches!(self.only, None | Some(Mark::Strayed)) && self.calls.assign(number, call) && self.only.is_none() {
            // The batch will meet a tie again, and send it back.
            self.marks.each[self.at.element] = Mark::Done;
            self.marks.tied -= usize::from(is_tied);
            return Ok(());
        }
        let Calls { recording, direct, patterns, instances, .. } = self.calls;
        let (pattern, outputs) =
            (&patterns[instances[number].pattern as usize], self.at.output..self.at.output + recording.results.len());
        self.outputs[outputs.clone()].copy_from_slice(&recording.results);
        if order == Order::Values {
            return Ok(());
        }
        let target = Target {
            jacobian: &mut self.gradients[self.at.gradient..][..pattern.jacobian.entry_count()],
            weights: (order == Order::Second && !is_tied).then(|| &self.weights[outputs]),
            slots: self.hessian_slots.get(self.at.hessian..).unwrap_or_default(),
            hessian: self.hessian,
        };
        direct.differentiate(recording, pattern, target).then_some(()).ok_or(Mishap::Outgrown)
    }
}

impl Calls {
    /// Whether a call is known to follow a routine with this solve's constants.
    #[inline]
    fn follows_routine(&mut self, number: usize, call: Call) -> bool {
        let instance = &mut self.instances[number];
        if let Some((routine, solve)) = self.kernels[call.kernel as usize].shared.filter(|_| call.is_uniform) {
            (instance.routine, instance.solve) = (Some(routine), solve);
        }
        instance.follows_routine(self.solve)
    }

    /// Gives the call just recorded its routine, and that its constants. Returns false if it has none.
    fn assign(&mut self, number: usize, call: Call) -> bool {
        let found = self.routine_of(number, call);
        let (instance, kernel) = (&mut self.instances[number], &mut self.kernels[call.kernel as usize]);
        (instance.routine, instance.solve) = (found.map(|found| found as u8), self.solve);
        let Some(found) = found else { return false };
        let routine = &mut kernel.routines[found];
        if routine.is_shared {
            (kernel.shared, self.loaded) = (Some((found as u8, self.solve)), None);
        }
        let rows = routine.rows_of(instance.rank);
        for (row, constant) in routine.constants[rows].iter_mut().zip(self.recording.constants()) {
            if routine.is_shared {
                *row = [constant; BATCH];
            } else {
                row[instance.rank as usize % BATCH] = constant;
            }
        }
        true
    }
}
