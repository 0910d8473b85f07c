//! Whether a kernel in few variables is cheaper on dual numbers or on a tape. Only running it shows how long it is.

use super::Call;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::tie;
use crate::tape::{Direct, Recording};

/// How many times a loop's solve is expected to take the Hessian. One that wants only slopes takes them once.
const HESSIANS_PER_SOLVE: f64 = 3.0;

/// The second derivatives that a model will be asked for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Hessians {
    /// There are none.
    None,
    /// The Hessian of the Lagrangian.
    #[default]
    Exact,
    /// The objective's Gauss-Newton matrix, and nothing of the rows.
    GaussNewton,
    /// The Hessian, in which each request may put the Gauss-Newton matrix of the objective's taped terms.
    Either,
}

impl Hessians {
    /// Whether the objective, or else the rows, have a part in them.
    pub fn include(self, is_objective: bool) -> bool {
        self != Self::None && (is_objective || self != Self::GaussNewton)
    }
}

/// What a kernel in few variables may be taped for.
#[derive(Clone, Copy)]
pub struct Reasons {
    pub speed: bool,
    pub squares: bool,
}

/// What has been decided for each kernel. It then stays, so that no change of parameters changes the structure.
#[derive(Debug, Default)]
pub struct Choices {
    are_taped: Vec<Option<bool>>,
    pub hessians: Hessians,
}

/// Compares the predicted times of one evaluation, in nanoseconds.
fn is_tape_cheaper(recording: &Recording, is_uniform: bool, is_first_order: bool) -> bool {
    let (width, length) = (recording.columns.len() as f64, (recording.length() - recording.columns.len()) as f64);
    let library = recording.nodes().filter(|node| node.is_transcendental()).count() as f64;
    let (derivatives, evaluations) =
        if is_first_order { (width, 1.0) } else { (width + width * (width + 1.0) / 2.0, HESSIANS_PER_SOLVE) };
    let dual = 0.5 * derivatives * length + 15.0 * library;
    // Constants that differ from turn to turn are recorded once in each solve.
    let recorded = if is_uniform { 0.0 } else { (100.0 + 7.0 * length + 20.0 * library) / evaluations };
    let compiled = 40.0 + 0.05 * derivatives * length + 2.0 * library;
    recording.findings.is_implicit || !recording.findings.is_local && compiled + recorded < dual
}

impl Choices {
    /// Whether a kernel is taped, if that has been decided.
    #[inline]
    pub fn is_taped(&self, call: Call) -> Option<bool> {
        self.are_taped.get(call.kernel as usize).copied().flatten()
    }

    /// Decides it, by taping `kernel` at these values of its variables.
    #[cold]
    pub fn choose(
        &mut self,
        call: Call,
        (reasons, is_in_objective): (Reasons, bool),
        values: &[f64],
        kernel: &dyn Fn(&[f64], &[u32]),
    ) -> bool {
        let (mut recording, lanes, was_tied) =
            (Recording::default(), Vec::from_iter(0..values.len() as u32), tie::take());
        // A kernel that fails here is left to fail in the solve, if it does so there.
        let has_run =
            crate::platform::catch(|| recording.record(lanes.len(), &lanes, &mut || kernel(values, &lanes))).is_ok();
        tie::take();
        tie::restore(was_tied);
        let is_first_order = !self.hessians.include(is_in_objective);
        // Another branch may have squares.
        let has_squares = || recording.findings.is_guarded || Direct::default().has_squares(&recording) == Some(true);
        let is_taped = has_run
            && !recording.findings.is_astray
            && (reasons.speed && is_tape_cheaper(&recording, call.is_uniform, is_first_order)
                || reasons.squares && has_squares());
        self.are_taped.resize(self.are_taped.len().max(call.kernel as usize + 1), None);
        *self.are_taped[call.kernel as usize].insert(is_taped)
    }
}
