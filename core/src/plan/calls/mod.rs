//! The elements that are taped.
//!
//! When a solver is built, each call is recorded to find its variables and its pattern. A tape that calls of one kernel
//! share is compiled into a *routine*, for each order at which that is predicted to pay. In each solve the calls are
//! recorded once more, to see which routine they follow and with what constants. From then on routines run in batches.
//! A kernel that branches has one more routine, which grows to serve all its tapes.
//! A call that has no routine, or strays from it, is recorded and differentiated directly.

mod batches;
mod branches;
mod compilation;
mod discovery;
mod visit;

pub use batches::{batched_count, run_routines};
pub use visit::{Kernels, may_follow_routine, named_columns, visit};

use super::{Evaluation, EvaluationError};
use crate::Paths;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::structure::Call;
use crate::tape::{BATCH, Batch, Code, Constants, Direct, Order, Pattern, Recording, Tape};
use branches::Branches;
use core::ops::Range;
use discovery::Discovery;

/// Where an evaluation is: at the point itself, or a step to one side of a tie.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Position {
    #[default]
    Centre,
    Ahead,
    Behind,
}

const NO_ROUTINE: u32 = u32::MAX;

/// It is small, since every evaluation reads all of them.
#[derive(Clone, Copy, Debug)]
struct Instance {
    /// Where its data begin, as in a [`Cursor`](super::Cursor).
    element: u32,
    output: u32,
    gradient: u32,
    hessian: u32,
    /// Where its variables begin.
    columns: u32,
    pattern: u32,
    /// Its place among its kernel's instances.
    rank: u32,
    /// The routine that it last followed at each [`Position`].
    routines: [u32; 3],
    /// Whether it has the same constants as its kernel's other such instances, wherever it takes the same branches.
    is_uniform: bool,
    /// Whether it has the variables and the pattern of the instance before it, and so adds to the same Hessian entries.
    is_twin: bool,
}

#[derive(Debug, Default)]
struct Kernel {
    /// Those for one tape each.
    routines: Range<usize>,
    branches: Option<Box<Branches>>,
    /// Whether it solves equations.
    is_implicit: bool,
}

impl Kernel {
    fn record(&mut self, recording: &mut Recording, variables: usize, known: &[u32], kernels: &mut Kernels<'_>) {
        if !self.is_implicit {
            recording.record(variables, known, kernels.traced);
            self.is_implicit = recording.findings.is_implicit;
        }
        // The first time, this makes room for the roots.
        if self.is_implicit {
            recording.record_after(kernels.plain, variables, known, kernels.traced);
        }
    }
}

#[derive(Debug, Default)]
struct Routine {
    tape: Tape,
    pattern: u32,
    is_uniform: bool,
    code: Code,
    /// Whether it is predicted to be the fastest way to each order.
    serves: [bool; 3],
    constants: Constants,
    /// The solve in which each set of constants was read.
    read_in: Vec<u64>,
    /// How far apart an instance's sets are for successive positions. It is zero where one serves them all.
    stride: usize,
    /// The instances that wait for its next batch.
    waiting: Vec<u32>,
    /// How many make a batch.
    lanes: usize,
}

impl Routine {
    /// One with no code yet, for this many sets of constants.
    fn new(pattern: u32, sets: usize, stride: usize) -> Self {
        Self { pattern, read_in: vec![0; sets], stride, waiting: Vec::with_capacity(BATCH), ..Self::default() }
    }

    /// The set of constants of an instance.
    #[inline]
    fn set(&self, instance: &Instance, position: Position) -> usize {
        self.constants.set_of(position as usize * self.stride + instance.rank as usize)
    }
}

/// The calls of a model.
#[derive(Debug, Default)]
pub struct Calls {
    instances: Vec<Instance>,
    kernels: Vec<Kernel>,
    routines: Vec<Routine>,
    /// The variable in each lane of each instance.
    columns: Vec<u32>,
    patterns: Vec<Pattern>,
    /// It is there only while the calls are analysed.
    discovery: Option<Box<Discovery>>,
    /// Whether some kernel's [`Branches`] are due to be compiled again.
    is_any_draft_due: bool,
    solve: u64,
    recording: Recording,
    direct: Direct,
    batch: Batch,
    /// How the derivatives of this solve were taken.
    pub paths: Paths,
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

    /// Whether it adds to the Hessian through the slots of an earlier call, and has none of its own.
    #[inline]
    pub fn is_twin(&self, call: usize) -> bool {
        self.instances[call].is_twin
    }

    /// Notes that constants may have changed.
    pub fn begin_solve(&mut self) {
        self.solve += 1;
        self.paths = Paths::default();
    }

    /// The routine that an instance last followed at this position, if that is the fastest way to this order.
    #[inline]
    fn likely_routine(&self, instance: &Instance, position: Position, order: Order) -> Option<&Routine> {
        self.routines
            .get(instance.routines[position as usize] as usize)
            .filter(|routine| routine.serves[order as usize])
    }

    /// Whether that routine has this solve's constants for it. Only then does it join a batch.
    #[inline]
    fn is_ready(&self, instance: &Instance, position: Position, order: Order) -> bool {
        self.likely_routine(instance, position, order)
            .is_some_and(|routine| routine.read_in[routine.set(instance, position)] == self.solve)
    }

    /// Records a call in the lanes that it has.
    fn record(&mut self, number: usize, call: Call, variables: usize, kernels: &mut Kernels<'_>) {
        let Instance { columns, pattern, .. } = self.instances[number];
        let known = &self.columns[columns as usize..][..self.patterns[pattern as usize].width()];
        self.kernels[call.kernel as usize].record(&mut self.recording, variables, known, kernels);
    }
}

/// Fails if the call just recorded went wrong.
fn check_recording(evaluation: &Evaluation<'_>) -> Result<(), EvaluationError> {
    let recording = &evaluation.calls.recording;
    Err(match evaluation.pool.take_error() {
        Some(error) => EvaluationError::Index(error),
        None if recording.findings.is_exhausted => EvaluationError::TooLarge,
        None if recording.findings.is_astray => EvaluationError::Astray,
        None if recording.results.len() != evaluation.element().outputs() => EvaluationError::Unsteady(None),
        None => return Ok(()),
    })
}
