//! The elements that are traced.
//!
//! When a solver is built, each call is recorded to find its variables and its pattern, and a path that many calls of
//! one kernel take is compiled into a *routine*. In each solve every call is recorded once more, to see which routine
//! it follows and with what constants. From then on routines run in batches. A call that has no routine, or strays
//! from it, is recorded and differentiated directly.

mod batches;
mod discovery;
mod visit;

use super::log::Recorded;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::trace::{BATCH, Batch, Code, Direct, Path, Pattern, Recording, Row};

/// What the text of a model shows of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Call {
    /// The number of its kernel in the model.
    pub kernel: u32,
    /// Whether it holds just the windows that it surely reads.
    pub is_named: bool,
    /// Whether the turns of its loops differ only in those windows, so that one recording stands for all.
    pub is_uniform: bool,
    /// Whether it names no local or parameter at all, so that later solves too will most likely take its path.
    pub is_closed: bool,
}

/// A call in a survey.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Listed {
    pub call: Call,
    /// How many variables its text names.
    pub named: u32,
}

impl Recorded for Listed {
    fn has_structure_of(&self, other: &Self) -> bool {
        self == other
    }
}

/// It is small, since every sweep reads all of them.
#[derive(Clone, Debug)]
struct Instance {
    /// Where its data begin, as in a [`Cursor`](super::sparsity::Cursor).
    element: u32,
    output: u32,
    gradient: u32,
    hessian: u32,
    /// Where its variables begin.
    columns: u32,
    pattern: u32,
    /// Its place among its kernel's instances.
    rank: u32,
    routine: Option<u8>,
    /// The last solve in which its routine was confirmed.
    solve: u64,
}

impl Instance {
    #[inline]
    fn follows_routine(&self, solve: u64) -> bool {
        self.routine.is_some() && self.solve == solve
    }
}

#[derive(Clone, Debug, Default)]
struct Kernel {
    instances: Vec<u32>,
    routines: Vec<Routine>,
    /// Whether its routines give values alone faster than its `f64` code does.
    is_batched_for_values: bool,
    /// The routine of every uniform instance, and the solve in which that was found.
    shared: Option<(u8, u64)>,
    /// While the calls are analysed, a uniform instance that has no branch.
    template: Option<usize>,
}

#[derive(Clone, Debug)]
struct Routine {
    path: Path,
    pattern: u32,
    /// Whether its instances all have the same constants.
    is_shared: bool,
    /// How many instances took the path while they were collected.
    takers: usize,
    code: Code,
    /// For each run of [`BATCH`] of the kernel's instances, a row for each constant. If it is shared, just one run.
    constants: Vec<Row>,
    constant_count: usize,
}

impl Routine {
    /// The rows that hold the constants of the instance of this rank, in its place within a batch.
    #[inline]
    fn rows_of(&self, rank: u32) -> core::ops::Range<usize> {
        let first = if self.is_shared { 0 } else { rank as usize / BATCH * self.constant_count };
        first..first + self.constant_count
    }
}

/// The calls of a model.
#[derive(Debug, Default)]
pub struct Calls {
    instances: Vec<Instance>,
    kernels: Vec<Kernel>,
    /// The variable in each lane of each instance.
    columns: Vec<u32>,
    patterns: Vec<Pattern>,
    /// What was known before a call outgrew its pattern.
    earlier: Option<Box<Calls>>,
    /// How many of the variables that the survey names belong to the calls that have been discovered.
    named_so_far: usize,
    /// Whether any call branches on a variable.
    pub is_guarded: bool,
    /// Whether there may be later solves, with other parameters.
    is_reused: bool,
    solve: u64,
    recording: Recording,
    direct: Direct,
    batch: Batch,
    /// If the batch holds the constants of a shared routine: its kernel's first instance, and the solve.
    loaded: Option<(u32, u64)>,
}

impl Calls {
    /// The pattern of a call.
    #[inline]
    pub fn pattern(&self, call: usize) -> &Pattern {
        &self.patterns[self.instances[call].pattern as usize]
    }

    /// The variable in each of its lanes.
    #[inline]
    pub fn columns(&self, call: usize) -> &[u32] {
        &self.columns[self.instances[call].columns as usize..][..self.pattern(call).width()]
    }

    /// Notes that constants may have changed.
    pub fn begin_solve(&mut self) {
        self.solve += 1;
    }

    /// Whether each of these calls is known to follow a routine with this solve's constants.
    pub fn all_follow_routines(&self, calls: core::ops::Range<usize>) -> bool {
        self.instances[calls].iter().all(|instance| instance.follows_routine(self.solve))
    }

    /// Records a call in the lanes that it has.
    fn record(&mut self, call: usize, variables: usize, kernel: &mut dyn FnMut()) {
        let Instance { columns, pattern, .. } = self.instances[call];
        self.recording.record(
            variables,
            &self.columns[columns as usize..][..self.patterns[pattern as usize].width()],
            kernel,
        );
    }

    /// Whether the call just recorded has the path of every uniform call of its kernel.
    fn stands_for_all(&self, call: Call) -> bool {
        call.is_uniform && !self.recording.findings.is_guarded
    }

    /// The routine of the call just recorded.
    fn routine_of(&self, number: usize, call: Call) -> Option<usize> {
        let key = (self.instances[number].pattern, self.stands_for_all(call), &self.recording.path);
        let routines = self.kernels[call.kernel as usize].routines.iter();
        let mut routines = routines.map(|routine| (routine.pattern, routine.is_shared, &routine.path));
        routines.position(|other| other == key).filter(|_| !self.recording.findings.is_fleeting)
    }
}
