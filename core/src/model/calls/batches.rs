//! Running the routines.

use super::{Calls, Instance, Routine};
use crate::model::sweep::{Mark, Sweep};
use crate::platform::IS_BARE;
use crate::simd::LANES;
use crate::trace::{BATCH, Order, Row};
use core::ops::Range;

/// Instances that follow one routine. Those past the count repeat the first.
struct Members<'a> {
    each: [&'a Instance; BATCH],
    count: usize,
}

/// Fills each row from one number of every member. `find` gives a member's numbers.
#[inline(always)]
fn gather<'a, T: 'a>(
    rows: &mut [Row],
    members: &Members<'a>,
    find: impl Fn(&'a Instance) -> &'a [T],
    read: impl Fn(&T) -> f64,
) {
    for (at, &member) in members.each[..members.count.next_multiple_of(BATCH / 2)].iter().enumerate() {
        rows.iter_mut().zip(find(member)).for_each(|(row, given)| row[at] = read(given));
    }
}

impl Sweep<'_> {
    /// Runs those of these calls that follow a routine, and marks any that stray from it.
    pub fn run_routines(&mut self, numbers: Range<usize>, order: Order) {
        if IS_BARE {
            return;
        }
        let (kernels, instances) =
            (core::mem::take(&mut self.calls.kernels), core::mem::take(&mut self.calls.instances));
        for kernel in
            kernels.iter().filter(|kernel| kernel.instances.first().is_some_and(|first| numbers.contains(first)))
        {
            for (index, routine) in kernel.routines.iter().enumerate() {
                let all = kernel.instances.iter().map(|&number| &instances[number]);
                let mut followers = all.filter(|instance| instance.routine == Some(index));
                if routine.is_shared {
                    let [_, constants, _] = self.calls.batch.given(&routine.code);
                    constants.iter_mut().zip(&routine.constants).for_each(|(row, &constant)| *row = [constant; BATCH]);
                }
                while let Some(first) = followers.next() {
                    let mut members = Members { each: [first; BATCH], count: 1 };
                    for (place, member) in members.each[1..].iter_mut().zip(&mut followers) {
                        (*place, members.count) = (member, members.count + 1);
                    }
                    self.run_batch(routine, &members, order);
                }
            }
        }
        (self.calls.kernels, self.calls.instances) = (kernels, instances);
    }

    fn run_batch(&mut self, routine: &Routine, members: &Members<'_>, order: Order) {
        let (Calls { batch, columns, .. }, code) = (&mut *self.calls, &routine.code);
        let [lanes, constants, weights] = batch.given(code);
        gather(lanes, members, |member| &columns[member.columns..], |&column| self.x[column as usize]);
        if !routine.is_shared {
            gather(constants, members, |member| &routine.constants[member.rank * routine.constant_count..], |&c| c);
        }
        let has_hessian = order == Order::Second && {
            gather(weights, members, |member| &self.weights[member.at.output..], |&weight| weight);
            weights.iter().any(|row| row[..members.count].iter().any(|&weight| weight != 0.0))
        };
        let order = if has_hessian { order } else { order.min(Order::First) };
        let holds = batch.run(code, order, members.count);
        // What a member that strays leaves here is written again.
        let groups = ..members.count.div_ceil(LANES);
        batch.unpack(&code.values, self.outputs, &members.each.map(|member| member.at.output).as_chunks().0[groups]);
        if order != Order::Values {
            let starts = members.each.map(|member| member.at.gradient);
            batch.unpack(&code.jacobian, self.gradients, &starts.as_chunks().0[groups]);
        }
        let slots = batch.slots();
        for (member, (&Instance { at, .. }, holds)) in
            members.each.into_iter().zip(holds).enumerate().take(members.count)
        {
            if !holds {
                self.marks.each[at.element] = Mark::Strayed;
                self.marks.strayed += 1;
            } else if has_hessian {
                let places = &self.hessian_slots[at.hessian..];
                for &[entry, slot] in &code.hessian {
                    self.hessian[places[entry as usize] as usize] += slots[slot as usize][member];
                }
            }
        }
    }
}
