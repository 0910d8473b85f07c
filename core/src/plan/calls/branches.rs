//! The routine for all the branches that a kernel has been seen to take.
//!
//! A new branch is swept at first, and joins a draft of the [`Union`]. Once such sweeps have cost as much as compiling
//! would, the draft is compiled. So no pattern of branches costs more than twice what foresight would have. In a solver
//! that is kept, all this happens in room that was set aside when it was built.

use super::compilation::Demand;
use super::{Calls, Routine};
use crate::TimeLeft;
use crate::simd::BLOCK;
use crate::tape::{Assumptions, Batch, Compiler, Order, Pattern, Plan, Recording, Tape, Union};

/// The time to compile an operation, in nanoseconds, until the kernel has shown its own.
const FIRST_COST_PER_NODE: f64 = 1000.0;

#[derive(Debug)]
pub struct Branches {
    /// The number of its routine, and of that one's pattern.
    pub routine: usize,
    pub pattern: u32,
    demand: Demand,
    draft: Union,
    compiled: Union,
    compiler: Compiler,
    tape: Tape,
    /// The predicted time of the sweeps since it was last compiled, and that of compiling it, in nanoseconds.
    lost: f64,
    compiling_cost: f64,
    /// Whether the draft has failed to grow.
    is_final: bool,
}

impl Branches {
    pub fn new(pattern: u32, demand: Demand, length: usize) -> Self {
        let ((draft, compiled, compiler, tape), compiling_cost) =
            (Default::default(), FIRST_COST_PER_NODE * length as f64);
        Self {
            routine: 0,
            pattern,
            demand,
            draft,
            compiled,
            compiler,
            tape,
            lost: 0.0,
            compiling_cost,
            is_final: false,
        }
    }

    /// Adds a recording to the draft, if it can be.
    pub fn learn(&mut self, recording: &Recording) -> bool {
        !self.is_final && Union::admits(recording) && {
            self.is_final = self.draft.merge(recording).is_none();
            !self.is_final
        }
    }

    /// The constants with which its routine is this recording. If there are none, it counts the sweep that must follow.
    pub fn embed(&mut self, recording: &Recording, order: Order) -> Option<&[f64]> {
        if self.compiled.embed(recording).is_some() {
            return Some(&self.compiled.constants);
        }
        if order > Order::Values && self.learn(recording) {
            self.lost += self.demand.costs[order as usize];
        }
        None
    }

    pub fn is_due(&self) -> bool {
        !self.is_final && self.lost >= self.compiling_cost
    }

    /// Compiles the draft. If that fails, it goes back to the union that it had, and learns no more.
    fn compile(&mut self, routine: &mut Routine, pattern: &Pattern, batch: &mut Batch) -> Option<()> {
        (self.lost, routine.serves) = (0.0, [false; 3]);
        routine.read_in.fill(0);
        core::mem::swap(&mut self.draft, &mut self.compiled);
        if self.write(routine, pattern, batch).is_some() {
            self.is_final = self.draft.copy(&self.compiled).is_none();
            return Some(());
        }
        core::mem::swap(&mut self.draft, &mut self.compiled);
        self.is_final = true;
        self.write(routine, pattern, batch)
    }

    fn write(&mut self, routine: &mut Routine, pattern: &Pattern, batch: &mut Batch) -> Option<()> {
        self.compiled.lower(&mut self.tape)?;
        let plan = Plan {
            tape: &self.tape,
            pattern,
            assumptions: &Assumptions::NONE,
            are_constants_shared: false,
            is_gauss_newton: false,
        };
        let serves = self.demand.compile(&mut self.compiler, plan, &mut routine.codes)?;
        routine.constants.reshape(plan, routine.read_in.len())?;
        routine.fit(batch, !self.compiler.is_fixed())?;
        (self.compiling_cost, routine.serves) = (self.compiler.cost(), serves);
        Some(())
    }

    /// Fits its routine to another number of calls. `None` if there is no room.
    pub fn resize(&mut self, routine: &mut Routine, members: usize) -> Option<()> {
        (self.demand.members, routine.stride) = (members, members.next_multiple_of(BLOCK));
        routine.resize(3 * routine.stride)
    }

    /// Makes its routine. With `sets_room_aside` that is compiled now, to learn how much room later ones will need.
    pub fn finish(
        &mut self,
        pattern: &Pattern,
        matrices: [bool; 2],
        batch: &mut Batch,
        sets_room_aside: bool,
    ) -> Option<Routine> {
        // A call may follow it with other constants on each side of a tie.
        let stride = self.demand.members.next_multiple_of(BLOCK);
        let mut routine = Routine::new(self.pattern, matrices, 3 * stride, stride);
        (!self.is_final).then_some(())?;
        if sets_room_aside {
            self.compile(&mut routine, pattern, batch)?;
            self.draft.lower(&mut self.tape)?;
            routine.codes.iter_mut().flatten().try_for_each(|code| self.compiler.fix_room(pattern, code, batch))?;
            self.draft
                .fix_room()
                .and(self.compiled.fix_room())
                .and(self.tape.widen())
                .and(routine.constants.fix_room(3 * stride))?;
        }
        Some(routine)
    }
}

impl Calls {
    /// Compiles the drafts that are due, if there is time for them. No batch may be waiting.
    #[inline]
    pub fn catch_up(&mut self, time_left: Option<TimeLeft<'_>>) {
        if !crate::platform::IS_SMALL && self.is_any_draft_due {
            self.compile_drafts(time_left.map_or(f64::INFINITY, |seconds| 1e9 * seconds()));
        }
    }

    #[cold]
    fn compile_drafts(&mut self, mut time_left: f64) {
        self.is_any_draft_due = false;
        for branches in self.kernels.iter_mut().filter_map(|kernel| kernel.branches.as_deref_mut()) {
            // The prediction is rough.
            if !branches.is_due() || 4.0 * branches.compiling_cost > time_left {
                continue;
            }
            time_left -= branches.compiling_cost;
            let routine = &mut self.routines[branches.routine];
            branches.compile(routine, &self.patterns[branches.pattern as usize], &mut self.batch);
        }
    }
}
