//! What the calls keep when their model changes its shape.
//!
//! If all the calls of a kernel have had one pattern, in just the variables that their text names, later calls are taken to
//! have it too. They are then neither recorded nor compiled in the analysis. One that turns out otherwise outgrows its
//! pattern in the solve, as it might after any change of parameters.

use super::discovery::Progress;
use super::{Calls, Kernel, NO_ROUTINE};
use crate::structure::{Run, Structure};
use core::mem::take;

/// A kernel is analysed again once it has this many times the calls, since more of its code may then be worth compiling.
const REVIEW: usize = 2;

/// What the calls of one kernel had in common when they were analysed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Likeness {
    pub count: usize,
    /// `None` if they differed.
    pub pattern: Option<u32>,
    pub is_uniform: bool,
    /// The latest of them.
    pub call: usize,
}

fn are_disjoint(runs: &[Run]) -> bool {
    let meet = |one: &Run, other: &Run| one.start < other.end && other.start < one.end;
    runs.iter().enumerate().all(|(at, run)| !runs[..at].iter().any(|other| meet(run, other)))
}

impl Calls {
    /// Takes the patterns and the routines of the kernels whose calls are like the earlier ones.
    pub(super) fn inherit(&mut self, earlier: &mut Self, structure: &Structure, kernels: &mut [Progress]) {
        for (progress, Kernel { likeness, routines, branches, .. }) in kernels.iter_mut().zip(&earlier.kernels) {
            let routine = || earlier.followed[0].get(likeness.call);
            // Where the routines have ceased to fit, new ones may.
            let is_served = || routine() != NO_ROUTINE || routines.is_empty() || branches.is_some();
            let pattern =
                likeness.pattern.filter(|_| (1..=REVIEW * likeness.count).contains(&progress.count) && is_served());
            progress.inherited = pattern.map(|pattern| (pattern, routine()));
        }
        let elements = (0..structure.element_count()).map(|number| structure.element(number));
        for ((number, listed), element) in
            structure.calls.iter().enumerate().zip(elements.filter(|element| element.width() == 0))
        {
            let (inherited, runs) = (&mut kernels[listed.call.kernel as usize].inherited, structure.named_by(number));
            *inherited = inherited.filter(|&(pattern, _)| {
                let (pattern, width) =
                    (&earlier.patterns[pattern as usize], runs.iter().map(|run| run.end - run.start).sum::<u32>());
                (pattern.width(), pattern.jacobian.row_count()) == (width as usize, element.outputs())
                    && are_disjoint(runs)
            });
        }
        for (number, progress) in kernels.iter_mut().enumerate() {
            progress.inherited =
                progress.inherited.and_then(|old| self.take_kernel(earlier, number, old, progress.count));
        }
        self.batch = take(&mut earlier.batch);
    }

    /// Gives the new numbers of its pattern and of its usual routine. `None` if there is no room for this many calls.
    fn take_kernel(
        &mut self,
        earlier: &mut Self,
        number: usize,
        (pattern, usual): (u32, u32),
        count: usize,
    ) -> Option<(u32, u32)> {
        let mut kernel = take(&mut earlier.kernels[number]);
        for routine in &mut earlier.routines[kernel.routines.clone()] {
            routine.resize(if routine.is_uniform { 1 } else { count })?;
        }
        if let Some(branches) = &mut kernel.branches {
            branches.resize(&mut earlier.routines[branches.routine], count)?;
        }
        let (pattern, first) = (self.keep(earlier.patterns[pattern as usize].clone()) as u32, self.routines.len());
        let mut renumbered = NO_ROUTINE;
        for old in kernel.routines.clone().chain(kernel.branches.as_ref().map(|branches| branches.routine)) {
            renumbered = if old == usual as usize { self.routines.len() as u32 } else { renumbered };
            self.routines.push(super::Routine { pattern, ..take(&mut earlier.routines[old]) });
        }
        kernel.routines = first..first + kernel.routines.len();
        if let Some(branches) = &mut kernel.branches {
            (branches.routine, branches.pattern) = (kernel.routines.end, pattern);
        }
        self.has_squares |= kernel.has_squares;
        kernel.likeness.pattern = Some(pattern);
        self.kernels[number] = kernel;
        Some((pattern, renumbered))
    }
}
