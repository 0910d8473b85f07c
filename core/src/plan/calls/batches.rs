//! Running the routines.

use super::{Calls, Instance};
use crate::model::sweep::Sweep;
use crate::platform::IS_BARE;
use crate::simd::{BLOCK, LANES};
use crate::tape::{BATCH, Order, Outcome};
use core::ops::Range;

impl Sweep<'_> {
    /// Whether this sweep leaves a call to its routine.
    #[inline]
    fn batches(&self, instance: &Instance, order: Order) -> bool {
        self.calls.is_ready(instance, self.position, order)
            && self.only.is_none_or(|only| self.marks.each[instance.element as usize] == only)
    }

    /// How many of these calls it leaves to their routines.
    pub fn batched_count(&self, numbers: Range<usize>, order: Order) -> usize {
        self.calls.instances[numbers].iter().filter(|instance| self.batches(instance, order)).count()
    }

    /// Runs those of these calls that follow a routine, and marks any that stray from it.
    pub fn run_routines(&mut self, numbers: Range<usize>, order: Order) {
        if IS_BARE || self.calls.routines.is_empty() {
            return;
        }
        for number in numbers {
            let instance = &self.calls.instances[number];
            if self.batches(instance, order) {
                let index = instance.routines[self.position as usize] as usize;
                let routine = &mut self.calls.routines[index];
                routine.waiting.push(number as u32);
                if routine.waiting.len() == routine.lanes {
                    self.run_batch(index, order);
                }
            }
        }
        (0..self.calls.routines.len()).for_each(|index| self.run_batch(index, order));
    }

    /// Runs a routine for the instances that wait for it.
    fn run_batch(&mut self, index: usize, order: Order) {
        if !self.calls.routines[index].waiting.is_empty() && self.mishap.is_none() {
            match self.check_time() {
                Ok(()) => self.run_waiting(index, order),
                Err(late) => self.fail(late),
            }
        }
        self.calls.routines[index].waiting.clear();
    }

    fn run_waiting(&mut self, index: usize, order: Order) {
        let Calls { batch, columns, instances, routines, paths, .. } = &mut *self.calls;
        let (routine, code, count) = (&routines[index], &routines[index].code, routines[index].waiting.len());
        let members: [&Instance; BATCH] =
            core::array::from_fn(|at| &instances[routine.waiting[at.min(count - 1)] as usize]);
        batch.begin(count);
        let variables = |member: usize| columns[members[member].columns as usize..].iter();
        batch.set_variables(code, |member| variables(member).map(|&column| self.x[column as usize]));
        let weights = |member: usize| self.weights[members[member].output as usize..].iter().copied();
        let has_hessian = order == Order::Second && batch.set_weights(code, weights);
        let order = if has_hessian { order } else { order.min(Order::First) };
        let outcomes =
            batch.run(code, order, &routine.constants, &members.map(|member| routine.set(member, self.position)));
        // What a member that strays leaves here is written again.
        let groups = ..count.div_ceil(LANES);
        batch.unpack(&code.values, self.outputs, &members.map(|member| member.output as usize).as_chunks().0[groups]);
        if order != Order::Values {
            let starts = members.map(|member| member.gradient as usize);
            batch.unpack(&code.jacobian, self.gradients, &starts.as_chunks().0[groups]);
        }
        let (notices_ties, places) =
            (self.only.is_none() && order != Order::Values, |of: &Instance| of.hessian as usize..);
        let are_twins = count.is_multiple_of(BLOCK) && members[0].hessian == members[count - 1].hessian;
        let are_summed = has_hessian && are_twins && outcomes[..count].iter().all(|&outcome| outcome == Outcome::Held);
        if are_summed {
            batch.add_hessians(code, &self.hessian_slots[places(members[0])], self.hessian);
        }
        for (at, (member, outcome)) in members.into_iter().zip(outcomes).enumerate().take(count) {
            paths.compiled += usize::from(notices_ties && outcome != Outcome::Strayed);
            match outcome {
                Outcome::Strayed => self.marks.mark_strayed(member.element as usize),
                Outcome::Tied if notices_ties => self.marks.mark_tied(member.element as usize),
                _ if has_hessian && !are_summed => {
                    batch.add_hessian(code, at, &self.hessian_slots[places(member)], self.hessian);
                }
                _ => {}
            }
        }
    }
}
