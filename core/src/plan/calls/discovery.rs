//! Finding the variables, patterns and tapes of the calls, when a solver is built.

use super::compilation::Candidate;
use super::{Calls, Followed, Instance, Kernel, Kernels, NO_ROUTINE, check_recording};
use crate::plan::{Evaluation, EvaluationError, Needs};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::make_room;
use crate::scalar::tie;
use crate::structure::{Call, Hessians, Run, Structure};
use crate::tape::{Order, Pattern, is_nearly_dense};
use alloc::collections::BTreeMap;

/// How many of the latest patterns a new one is compared with. One that is missed is only kept twice.
const RECENT_PATTERNS: usize = 32;

/// What is known while the calls are analysed.
#[derive(Debug)]
pub struct Discovery {
    pub needs: Needs,
    /// What was known before a call outgrew its pattern.
    earlier: Option<Calls>,
    pub kernels: Vec<Progress>,
    pub candidates: Vec<Candidate>,
    /// By their kernels and fingerprints.
    pub index: BTreeMap<(u32, u64), usize>,
    named: Vec<u32>,
}

/// What is known of one kernel.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    /// How many instances it has, and the latest that has been discovered.
    pub count: usize,
    latest: Option<usize>,
    /// A uniform instance that has no branch, and so stands for the others.
    template: Option<usize>,
    /// The candidate that its latest call followed.
    pub likely: Option<usize>,
    /// The pattern and the usual routine that it keeps from the model's earlier shape.
    pub inherited: Option<(u32, u32)>,
}

impl Discovery {
    /// The highest order that a kernel is differentiated to.
    pub fn order(&self, is_in_objective: bool) -> Order {
        if self.needs.hessians.include(is_in_objective) { Order::Second } else { Order::First }
    }

    /// Lists the variables of the earlier analysis, and of as many runs as are worth lanes beside so many that are read.
    /// Says whether those are all the runs.
    fn name(&mut self, number: Option<usize>, runs: &[Run], read: usize) -> bool {
        self.named.clear();
        self.named.extend(self.earlier.iter().zip(number).flat_map(|(earlier, number)| earlier.columns(number)));
        let (before, mut are_all) = (self.named.len(), true);
        for run in runs.iter().map(|run| run.start..run.end) {
            if is_nearly_dense(1, self.named.len() - before + run.len(), read) {
                self.named.extend(run);
            } else {
                are_all = false;
            }
        }
        are_all
    }
}

impl Calls {
    /// Begins an analysis. If the calls are the same as before, those that branch keep the entries that they had.
    pub fn begin_discovery(&mut self, structure: &Structure, are_the_same: bool, needs: Needs) {
        let (listed, mut earlier) = (&structure.calls, core::mem::take(self));
        (self.recording, self.direct) = (core::mem::take(&mut earlier.recording), core::mem::take(&mut earlier.direct));
        let Some(last) = listed.iter().map(|listed| listed.call.kernel as usize).max() else { return };
        let mut kernels = vec![Progress::default(); last + 1];
        listed.iter().for_each(|listed| kernels[listed.call.kernel as usize].count += 1);
        self.followed = [(); 3].map(|()| Followed(vec![0; listed.len()]));
        self.kernels.resize_with(last + 1, Kernel::default);
        (self.recording.is_exhaustive, self.solve) = (true, 1);
        if !are_the_same && earlier.is_complete {
            self.inherit(&mut earlier, structure, &mut kernels);
        }
        let (earlier, (candidates, index, named)) = (are_the_same.then_some(earlier), Default::default());
        self.discovery = Some(Box::new(Discovery { needs, earlier, kernels, candidates, index, named }));
    }

    /// The number of a pattern.
    pub(super) fn keep(&mut self, pattern: Pattern) -> usize {
        let back = self.patterns.iter().rev().take(RECENT_PATTERNS).position(|other| *other == pattern);
        if back.is_none() {
            self.patterns.push(pattern);
        }
        self.patterns.len() - 1 - back.unwrap_or(0)
    }

    /// Finds the pattern of the call just recorded, and makes room for differentiating it.
    fn analyse(&mut self, discovery: &Discovery, call: Call, is_in_objective: bool) -> Result<usize, EvaluationError> {
        let (recording, second_order) = (&self.recording, self.recording.order == Order::Second);
        let (width, outputs, is_guarded) =
            (recording.columns.len(), recording.results.len(), recording.findings.is_guarded);
        // Other parameters too may lead to another tape.
        let may_change = is_guarded || discovery.needs.is_reused && !(call.is_closed && call.is_uniform);
        self.direct.outline(recording, second_order).then_some(()).ok_or(EvaluationError::TooLarge)?;
        let pattern = if may_change && is_nearly_dense(1, width, 0) {
            Pattern::dense(width, outputs, second_order)
        } else {
            let earlier = discovery.earlier.as_ref().filter(|_| is_guarded);
            let pattern =
                self.direct.pattern(recording, earlier.map(|earlier| earlier.pattern(self.instances.count())));
            pattern.ok_or(EvaluationError::TooWide(width))?.padded(may_change, second_order)
        };
        self.direct
            .reserve(&mut self.recording, &pattern, may_change)
            .then_some(())
            .ok_or(EvaluationError::TooLarge)?;
        let hessians = if is_in_objective { discovery.needs.hessians } else { Hessians::Exact };
        let has_squares = matches!(hessians, Hessians::GaussNewton | Hessians::Either)
            && self.direct.has_squares(&self.recording).ok_or(EvaluationError::TooLarge)?;
        let [exact, gauss_newton] = &mut self.kernels[call.kernel as usize].matrices;
        *exact = hessians != Hessians::GaussNewton;
        *gauss_newton |= has_squares || !*exact;
        self.kernels[call.kernel as usize].has_squares |= has_squares;
        self.has_squares |= has_squares;
        Ok(self.keep(pattern))
    }
}

/// Adds the next call.
pub(super) fn discover(
    evaluation: &mut Evaluation<'_>,
    discovery: &mut Discovery,
    call: Call,
    kernels: &mut Kernels<'_>,
) -> Result<(), EvaluationError> {
    let structure = evaluation.structure;
    let (runs, is_in_objective) =
        (structure.named_by(evaluation.at.call), evaluation.at.element < structure.objective_elements);
    if let Some((pattern, _)) = discovery.kernels[call.kernel as usize].inherited {
        discovery.name(None, runs, usize::MAX / 4);
        let is_uniform = call.is_uniform && evaluation.calls.kernels[call.kernel as usize].likeness.is_uniform;
        return add_instance(evaluation, discovery, Call { is_uniform, ..call }, pattern, NO_ROUTINE);
    }
    if let Some(template) = discovery.kernels[call.kernel as usize].template.filter(|_| call.is_uniform) {
        let (pattern, candidate) =
            (evaluation.calls.instances.get(template).pattern, evaluation.calls.followed[0].get(template));
        discovery
            .candidates
            .get_mut(candidate as usize)
            .into_iter()
            .for_each(|candidate| candidate.demand.members += 1);
        discovery.name(None, runs, usize::MAX / 4);
        return add_instance(evaluation, discovery, call, pattern, candidate);
    }
    evaluation.calls.recording.order = discovery.order(is_in_objective);
    let are_all_named = find_lanes(evaluation, discovery, call, runs, kernels)?;
    let (calls, is_tied) = (&mut *evaluation.calls, tie::take());
    let call = Call { is_uniform: call.is_uniform && are_all_named, ..call };
    let (findings, progress) = (calls.recording.findings, &mut discovery.kernels[call.kernel as usize]);
    if call.is_uniform && !findings.is_guarded && !is_tied {
        progress.template = Some(evaluation.at.call);
    }
    let is_repeated = progress.count > 1;
    let known = is_repeated.then(|| discovery.find(call, &calls.recording)).flatten();
    let pattern = match known.filter(|_| !(findings.is_guarded && discovery.earlier.is_some())) {
        Some(known) => discovery.candidates[known].pattern,
        None => calls.analyse(discovery, call, is_in_objective)? as u32,
    };
    // A start often lies on a tie, which a single solve soon leaves.
    let counts = !is_tied || discovery.needs.is_reused;
    let candidate = is_repeated.then(|| calls.enrol(discovery, call, known, pattern, counts)).flatten();
    discovery.kernels[call.kernel as usize].likely = candidate.map(|candidate| candidate as usize);
    if let Some(candidate) = candidate.filter(|_| !discovery.needs.is_reused) {
        discovery.candidates[candidate as usize].keep_constants(evaluation.at.call, &calls.recording);
    }
    if is_tied && is_repeated {
        evaluation.marks.mark_tied(evaluation.at.element);
    }
    discovery.named.clone_from(&calls.recording.columns);
    add_instance(evaluation, discovery, call, pattern, candidate.unwrap_or(NO_ROUTINE))
}

/// Records the call with the lanes that it is to keep. Says whether those are just the variables that its text names.
fn find_lanes(
    evaluation: &mut Evaluation<'_>,
    discovery: &mut Discovery,
    call: Call,
    runs: &[Run],
    kernels: &mut Kernels<'_>,
) -> Result<bool, EvaluationError> {
    let latest = discovery.kernels[call.kernel as usize].latest.filter(|_| call.is_uniform);
    let read = latest.filter(|&latest| evaluation.calls.instances.get(latest).is_uniform).map_or(0, |_| usize::MAX / 4);
    let mut are_all = discovery.name(None, if call.is_named { runs } else { &[] }, read);
    let (recording, kernel) = (&mut evaluation.calls.recording, &mut evaluation.calls.kernels[call.kernel as usize]);
    kernel.record(recording, evaluation.x.len(), &discovery.named, kernels);
    // Other branches may read what the text names, and what this call has read before.
    let (is_guarded, known) = (recording.findings.is_guarded, discovery.named.len());
    if !(are_all && call.is_named) && (is_guarded || call.is_uniform) {
        are_all = discovery.name(is_guarded.then_some(evaluation.at.call), runs, recording.columns.len());
        if discovery.named.len() != known {
            kernel.record(recording, evaluation.x.len(), &discovery.named, kernels);
        }
    }
    let are_just_those = are_all && recording.columns == discovery.named;
    // Later recordings will know all their lanes from the start, and must have the same tape as this one.
    if discovery.kernels[call.kernel as usize].count > 1 && !recording.begins_with_its_lanes() {
        discovery.named.clone_from(&recording.columns);
        kernel.record(recording, evaluation.x.len(), &discovery.named, kernels);
    }
    check_recording(evaluation).map(|()| are_just_those)
}

/// Adds an instance in the variables that were last named. An index that overflows here makes the analysis refuse the
/// model as too large.
fn add_instance(
    evaluation: &mut Evaluation<'_>,
    discovery: &mut Discovery,
    call: Call,
    pattern: u32,
    candidate: u32,
) -> Result<(), EvaluationError> {
    let (calls, at) = (&mut *evaluation.calls, evaluation.at);
    let latest =
        discovery.kernels[call.kernel as usize].latest.replace(at.call).map(|latest| calls.instances.get(latest));
    let (progress, likeness) =
        (&discovery.kernels[call.kernel as usize], &mut calls.kernels[call.kernel as usize].likeness);
    if progress.inherited.is_none() && discovery.needs.is_reused {
        let named = evaluation.structure.named_by(at.call).iter().flat_map(|run| run.start..run.end);
        let is_alike =
            latest.is_none_or(|latest| (likeness.pattern, latest.is_uniform) == (Some(pattern), call.is_uniform));
        likeness.pattern = (is_alike && named.eq(discovery.named.iter().copied())).then_some(pattern);
        (likeness.count, likeness.is_uniform) = (progress.count, call.is_uniform);
    }
    likeness.call = at.call;
    let twin = latest.filter(|latest| {
        latest.pattern == pattern && calls.columns(latest.number as usize).iter().eq(&discovery.named)
    });
    let (hessian, columns) =
        twin.map_or((at.hessian as u32, calls.columns.len() as u32), |twin| (twin.hessian, twin.columns));
    let own = if twin.is_some() { &[][..] } else { &discovery.named };
    make_room(&mut calls.columns, own.len()).then(|| calls.columns.extend(own)).ok_or(EvaluationError::TooLarge)?;
    let [number, element, output, gradient] = [at.call, at.element, at.output, at.gradient].map(|index| index as u32);
    let (rank, is_uniform, is_twin) = (latest.map_or(0, |latest| latest.rank + 1), call.is_uniform, twin.is_some());
    let instance = Instance { number, element, output, gradient, hessian, columns, pattern, rank, is_uniform, is_twin };
    let slopes = &calls.patterns[pattern as usize].jacobian;
    calls.followed[0].set(at.call, candidate);
    calls
        .instances
        .push(instance, [slopes.row_count() as u32, slopes.entry_count() as u32])
        .ok_or(EvaluationError::TooLarge)
}

/// Notes the tape of the next call a step to one side of its tie.
pub(super) fn collect(
    evaluation: &mut Evaluation<'_>,
    discovery: &mut Discovery,
    call: Call,
    kernels: &mut Kernels<'_>,
) -> Result<(), EvaluationError> {
    let (number, Instance { pattern, is_uniform, .. }) =
        (evaluation.at.call, evaluation.calls.instances.get(evaluation.at.call));
    let is_in_objective = evaluation.at.element < evaluation.structure.objective_elements;
    evaluation.calls.recording.order = discovery.order(is_in_objective);
    evaluation.calls.record(number, call, evaluation.x.len(), kernels);
    check_recording(evaluation)?;
    let (calls, call) = (&mut *evaluation.calls, Call { is_uniform, ..call });
    let known = discovery.find(call, &calls.recording);
    if known.is_some() || calls.direct.outline(&calls.recording, calls.recording.order == Order::Second) {
        let candidate = calls.enrol(discovery, call, known, pattern, true);
        calls.followed[evaluation.position as usize].set(number, candidate.unwrap_or(NO_ROUTINE));
    }
    Ok(())
}
