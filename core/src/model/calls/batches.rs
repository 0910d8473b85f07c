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

impl Routine {
    fn load_constants(&self, members: &Members<'_>, rows: &mut [Row]) {
        let (first, last) = (members.each[0].rank as usize, members.each[BATCH - 1].rank as usize);
        if self.is_shared || first.is_multiple_of(BATCH) && last == first + BATCH - 1 {
            return rows.copy_from_slice(&self.constants[self.rows_of(first as u32)]);
        }
        for (at, member) in members.each.iter().enumerate() {
            let own = &self.constants[self.rows_of(member.rank)];
            rows.iter_mut().zip(own).for_each(|(row, own)| row[at] = own[member.rank as usize % BATCH]);
        }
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
        for kernel in kernels
            .iter()
            .filter(|kernel| kernel.instances.first().is_some_and(|first| numbers.contains(&(*first as usize))))
        {
            for (index, routine) in (0..).zip(&kernel.routines) {
                let all = kernel.instances.iter().map(|&number| &instances[number as usize]);
                let mut followers = all.filter(|instance| instance.routine == Some(index));
                while let Some(first) = followers.next() {
                    let mut members = Members { each: [first; BATCH], count: 1 };
                    for (place, member) in members.each[1..].iter_mut().zip(&mut followers) {
                        (*place, members.count) = (member, members.count + 1);
                    }
                    let shared = routine.is_shared.then_some((kernel.instances[0], self.calls.solve));
                    if core::mem::replace(&mut self.calls.loaded, shared) != shared || shared.is_none() {
                        routine.load_constants(&members, self.calls.batch.given(&routine.code)[1]);
                    }
                    self.run_batch(routine, &members, order);
                }
            }
        }
        (self.calls.kernels, self.calls.instances) = (kernels, instances);
    }

    fn run_batch(&mut self, routine: &Routine, members: &Members<'_>, order: Order) {
        let (Calls { batch, columns, .. }, code) = (&mut *self.calls, &routine.code);
        let [lanes, _, weights] = batch.given(code);
        gather(lanes, members, |member| &columns[member.columns as usize..], |&column| self.x[column as usize]);
        let has_hessian = order == Order::Second && {
            gather(weights, members, |member| &self.weights[member.output as usize..], |&weight| weight);
            weights.iter().any(|row| row[..members.count].iter().any(|&weight| weight != 0.0))
        };
        let order = if has_hessian { order } else { order.min(Order::First) };
        let holds = batch.run(code, order, members.count);
        // What a member that strays leaves here is written again.
        let groups = ..members.count.div_ceil(LANES);
        batch.unpack(
            &code.values,
            self.outputs,
            &members.each.map(|member| member.output as usize).as_chunks().0[groups],
        );
        if order != Order::Values {
            let starts = members.each.map(|member| member.gradient as usize);
            batch.unpack(&code.jacobian, self.gradients, &starts.as_chunks().0[groups]);
        }
        let slots = batch.slots();
        for (member, (&Instance { element, hessian, .. }, holds)) in
            members.each.into_iter().zip(holds).enumerate().take(members.count)
        {
            if !holds {
                self.marks.each[element as usize] = Mark::Strayed;
                self.marks.strayed += 1;
            } else if has_hessian {
                let places = &self.hessian_slots[hessian as usize..];
                for &[entry, slot] in &code.hessian {
                    self.hessian[places[entry as usize] as usize] += slots[slot as usize][member];
                }
            }
        }
    }
}
