//! Whether a kernel in few variables is cheaper on dual numbers or on a tape. Only running it shows how long it is.

use super::Call;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::tie;
use crate::tape::Recording;

/// How many times a loop's solve is expected to take the Hessian. One that wants only slopes takes them once.
const HESSIANS_PER_SOLVE: f64 = 3.0;

/// What has been decided for each kernel. It then stays, so that no change of parameters changes the structure.
#[derive(Debug, Default)]
pub struct Choices {
    are_taped: Vec<Option<bool>>,
    /// Whether the Hessian of the objective, and that of the rows, is known to be of no use.
    pub are_first_order: [bool; 2],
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
        is_in_objective: bool,
        values: &[f64],
        kernel: &dyn Fn(&[f64], &[u32]),
    ) -> bool {
        let (mut recording, lanes, was_tied) =
            (Recording::default(), Vec::from_iter(0..values.len() as u32), tie::take());
        // A kernel that fails here is left to fail in the solve, if it does so there.
        let has_run =
            crate::platform::catch(|| recording.record(lanes.len(), &lanes, &mut || kernel(values, &lanes))).is_ok();
        tie::take();
        if was_tied {
            tie::raise();
        }
        let is_first_order = self.are_first_order[usize::from(!is_in_objective)];
        let is_taped =
            has_run && !recording.findings.is_astray && is_tape_cheaper(&recording, call.is_uniform, is_first_order);
        self.are_taped.resize(self.are_taped.len().max(call.kernel as usize + 1), None);
        *self.are_taped[call.kernel as usize].insert(is_taped)
    }
}
