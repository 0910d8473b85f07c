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
mod inheritance;
mod instances;
mod visit;

pub use batches::{batched_count, run_routines};
pub use visit::{Kernels, may_follow_routine, named_columns, visit};

use super::{Evaluation, EvaluationError};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::structure::Call;
use crate::tape::{BATCH, Batch, Code, Constants, Direct, Order, Pattern, Recording, Tape};
use crate::{Digest, Paths};
use branches::Branches;
use core::ops::Range;
use discovery::Discovery;
use inheritance::Likeness;
use instances::{Instance, Instances};

/// Where an evaluation is: at the point itself, or a step to one side of a tie.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Position {
    #[default]
    Centre,
    Ahead,
    Behind,
}

const NO_ROUTINE: u32 = u32::MAX;

/// A routine for each call. It holds each number plus one, so that a list with none is zeros, whose pages cost nothing.
#[derive(Debug, Default)]
struct Followed(Vec<u32>);

impl Followed {
    #[inline(always)]
    fn get(&self, call: usize) -> u32 {
        self.0[call].wrapping_sub(1)
    }

    #[inline(always)]
    fn set(&mut self, call: usize, routine: u32) {
        self.0[call] = routine.wrapping_add(1);
    }
}

#[derive(Debug, Default)]
struct Kernel {
    /// Those for one tape each.
    routines: Range<usize>,
    branches: Option<Box<Branches>>,
    /// Whether it solves equations.
    is_implicit: bool,
    /// Whether its Hessian will be asked for, and whether its Gauss-Newton matrix will.
    matrices: [bool; 2],
    has_squares: bool,
    likeness: Likeness,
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
    /// For the Hessian and for the Gauss-Newton matrix, where its kernel has a use for them.
    codes: [Option<Code>; 2],
    /// Whether it is predicted to be the fastest way to each order.
    serves: [bool; 3],
    constants: Constants,
    /// The solve in which each set of constants was read.
    read_in: Vec<u32>,
    /// How far apart an instance's sets are for successive positions. It is zero where one serves them all.
    stride: usize,
    /// The instances that wait for its next batch.
    waiting: Vec<Instance>,
    /// How many make a batch.
    lanes: usize,
}

impl Routine {
    /// One with no code yet, for this many sets of constants.
    fn new(pattern: u32, matrices: [bool; 2], sets: usize, stride: usize) -> Self {
        let (codes, waiting) = (matrices.map(|is_wanted| is_wanted.then(Code::default)), Vec::with_capacity(BATCH));
        Self { pattern, codes, read_in: vec![0; sets], stride, waiting, ..Self::default() }
    }

    /// Makes room for this many sets of constants, none of them read. `None` if there is none.
    fn resize(&mut self, sets: usize) -> Option<()> {
        self.read_in.clear();
        self.read_in.resize(sets, 0);
        self.constants.resize(sets)
    }

    /// That for this matrix, or else its only one.
    #[inline]
    fn code(&self, is_gauss_newton: bool) -> &Code {
        let [wanted, other] = [is_gauss_newton, !is_gauss_newton].map(|which| self.codes[usize::from(which)].as_ref());
        wanted.or(other).expect("a routine has some code")
    }

    /// Makes room for running its codes, if it may. `None` if there is none.
    fn fit(&mut self, batch: &mut Batch, may_grow: bool) -> Option<()> {
        let mut codes = self.codes.iter().flatten();
        self.lanes = codes.clone().map(Code::lanes).min()?;
        codes.all(|code| batch.holds(code) || may_grow && batch.reserve(code.slot_count())).then_some(())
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
    instances: Instances,
    /// For each [`Position`], the routine that each call last followed there.
    followed: [Followed; 3],
    kernels: Vec<Kernel>,
    routines: Vec<Routine>,
    /// The variable in each lane of each instance.
    columns: Vec<u32>,
    patterns: Vec<Pattern>,
    /// It is there only while the calls are analysed.
    discovery: Option<Box<Discovery>>,
    /// Whether their analysis has found every one.
    is_complete: bool,
    /// Whether some kernel's [`Branches`] are due to be compiled again.
    is_any_draft_due: bool,
    /// Whether the Gauss-Newton matrix of some term of the objective is not its Hessian.
    pub has_squares: bool,
    solve: u32,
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
        &self.patterns[self.instances.series(call).first.pattern as usize]
    }

    /// The variable in each of its lanes.
    #[inline]
    pub fn columns(&self, call: usize) -> &[u32] {
        &self.columns[self.instances.series(call).first.columns as usize..][..self.pattern(call).width()]
    }

    /// Whether it adds to the Hessian through the slots of an earlier call, and has none of its own.
    #[inline]
    pub fn is_twin(&self, call: usize) -> bool {
        self.instances.get(call).is_twin
    }

    /// Whether it comes just after a call with its variables and its pattern.
    #[inline]
    pub fn follows_its_twin(&self, call: usize) -> bool {
        self.instances.series(call).numbers().start < call
    }

    /// Notes that constants may have changed.
    pub fn begin_solve(&mut self) {
        if self.solve == u32::MAX {
            self.routines.iter_mut().for_each(|routine| routine.read_in.fill(0));
            self.solve = 0;
        }
        self.solve += 1;
        self.paths = Paths::default();
    }

    /// The routine that an instance last followed at this position, if that is the fastest way to this order.
    #[inline]
    fn likely_routine(&self, call: usize, position: Position, order: Order) -> Option<&Routine> {
        self.routines
            .get(self.followed[position as usize].get(call) as usize)
            .filter(|routine| routine.serves[order as usize])
    }

    /// Whether that routine has this solve's constants for it. Only then does it join a batch.
    #[inline]
    fn is_ready(&self, instance: &Instance, position: Position, order: Order) -> bool {
        self.likely_routine(instance.number as usize, position, order)
            .is_some_and(|routine| routine.read_in[routine.set(instance, position)] == self.solve)
    }

    /// The routine that a whole batch of one series is ready for, from a call on and before `end`, and the size of that batch.
    #[inline]
    fn common_routine(&self, first: &Instance, end: usize, position: Position, order: Order) -> Option<(usize, usize)> {
        let (number, followed) = (first.number as usize, &self.followed[position as usize]);
        let routine = self.likely_routine(number, position, order).filter(|routine| number + routine.lanes <= end)?;
        let last = Instance { rank: first.rank + routine.lanes as u32 - 1, ..*first };
        let are_all = |list: &[u32], wanted: u32| list.iter().fold(true, |all, &each| all & (each == wanted));
        let is_common = are_all(&followed.0[number..][..routine.lanes], followed.0[number])
            && are_all(&routine.read_in[routine.set(first, position)..=routine.set(&last, position)], self.solve);
        is_common.then(|| (followed.get(number) as usize, routine.lanes))
    }

    /// Appends each call's routine and its constants, if the last evaluation has left every call to one that is uniform.
    pub fn digest_constants(&self, mut digest: Digest) -> Option<Digest> {
        let mut latest = NO_ROUTINE;
        for number in 0..self.instances.count() {
            let index = self.followed[0].get(number);
            self.is_ready(&self.instances.get(number), Position::Centre, Order::Values)
                .then(|| digest.add(index.into(), 0.0))?;
            if core::mem::replace(&mut latest, index) != index {
                digest = digest.and(self.routines[index as usize].constants.shared()?);
            }
        }
        Some(digest)
    }

    /// Records a call in the lanes that it has.
    fn record(&mut self, number: usize, call: Call, variables: usize, kernels: &mut Kernels<'_>) {
        let Instance { columns, pattern, .. } = self.instances.get(number);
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
