//! Whether a kernel in few variables is cheaper on dual numbers or on a tape. Only running it shows how long it is.

use super::{Call, Run};
use crate::model::survey::Survey;
use crate::model::sweep::Sweep;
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

impl Survey {
    /// Whether the next element, whose variables have just been named, is to be a call. `kernel` puts it on the tape.
    pub fn tapes(&mut self, call: Call, width: usize, kernel: &dyn Fn(&[f64], &[u32])) -> bool {
        // A variable that is named twice needs two lanes, and a tape gives it one.
        !self.naming.is_irregular && self.fault.is_none() && self.miss.is_none() && {
            let known = self.choices.are_taped.get(call.kernel as usize).copied().flatten();
            known.unwrap_or_else(|| self.choose(call, width, kernel))
        }
    }

    /// Makes the variables that have just been named those of the next narrow element.
    pub fn widen_by_named(&mut self) {
        for at in 0..self.naming.runs.len() {
            let Run { start, end } = self.naming.runs[at];
            self.widen(Ok(start as usize), (end - start) as usize);
        }
    }

    #[cold]
    fn choose(&mut self, call: Call, width: usize, kernel: &dyn Fn(&[f64], &[u32])) -> bool {
        self.place_start();
        let values = Vec::from_iter(
            self.naming.runs.iter().flat_map(|run| &self.point[run.start as usize..run.end as usize]).copied(),
        );
        let (mut recording, lanes, was_tied) = (Recording::default(), Vec::from_iter(0..width as u32), tie::take());
        // A kernel that fails here is left to fail in the solve, if it does so there.
        let has_run =
            crate::platform::catch(|| recording.record(width, &lanes, &mut || kernel(&values, &lanes))).is_ok();
        tie::take();
        if was_tied {
            tie::raise();
        }
        let is_first_order = self.choices.are_first_order[usize::from(!self.is_in_objective)];
        let is_taped =
            has_run && !recording.findings.is_astray && is_tape_cheaper(&recording, call.is_uniform, is_first_order);
        let are_taped = &mut self.choices.are_taped;
        are_taped.resize(are_taped.len().max(call.kernel as usize + 1), None);
        *are_taped[call.kernel as usize].insert(is_taped)
    }
}

impl Sweep<'_> {
    /// The variables of the next call, which are just those that its text names.
    pub fn named_columns<const N: usize>(&self) -> [u32; N] {
        let mut columns = [0; N];
        match (self.calls.instances.get(self.at.call), self.survey.zip(self.calls.discovery.as_ref())) {
            (Some(_), _) => columns.copy_from_slice(self.calls.columns(self.at.call)),
            (None, Some((survey, discovery))) => {
                let named = survey.named[discovery.runs_so_far..].iter().flat_map(|run| run.start..run.end);
                columns.iter_mut().zip(named).for_each(|(column, named)| *column = named);
            }
            (None, None) => {}
        }
        columns
    }
}
