//! Finding the variables, patterns and paths of the calls, when a solver is built.

use super::{Call, Calls, Instance, Kernel, Listed, Routine};
use crate::model::sparsity::Cursor;
use crate::model::sweep::{Mishap, Sweep};
use crate::platform::IS_BARE;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::make_room;
use crate::trace::{BATCH, Code, MAX_DENSE_WIDTH, Pattern};

/// The most paths of one kernel that are compiled.
const MAX_ROUTINES: usize = 16;

/// The longest path that is compiled.
const MAX_PATH: usize = 1 << 14;

impl Calls {
    /// Begins an analysis. If the calls are the same as before, those that branch keep the entries that they had.
    pub fn begin_discovery(&mut self, are_the_same: bool, is_reused: bool) {
        let mut earlier = core::mem::take(self);
        (self.recording, self.direct) = (core::mem::take(&mut earlier.recording), core::mem::take(&mut earlier.direct));
        self.earlier = are_the_same.then(|| Box::new(earlier));
        self.is_reused = is_reused;
    }

    /// Whether any kernel has this many instances, and is worth compiling. Bare metal has no memory to spare for code.
    pub fn repeats(&self, least: usize) -> bool {
        !IS_BARE && self.kernels.iter().any(|kernel| kernel.instances.len() >= least)
    }

    /// Compiles the paths that were collected, where this many instances took one.
    pub fn compile(&mut self, least: usize, second_order: bool) {
        self.earlier = None;
        if IS_BARE {
            return;
        }
        for Kernel { instances, routines, is_batched_for_values, .. } in &mut self.kernels {
            routines.retain_mut(|routine| {
                let compile = || Code::new(&routine.path, &self.patterns[routine.pattern as usize], second_order);
                let Some(code) = (routine.takers >= least).then(compile).flatten() else { return false };
                let count =
                    routine.constant_count * if routine.is_shared { 1 } else { instances.len().div_ceil(BATCH) };
                self.batch.reserve(&code);
                routine.code = code;
                make_room(&mut routine.constants, count) && (routine.constants.resize(count, [0.0; BATCH]), true).1
            });
            *is_batched_for_values =
                !routines.is_empty() && routines.iter().all(|routine| routine.code.is_long_and_wide());
        }
    }

    /// An index that overflows here makes the analysis refuse the model as too large.
    fn add_instance(&mut self, at: Cursor, call: Call, columns: usize, pattern: usize) {
        let instances = &mut self.kernels[call.kernel as usize].instances;
        let [element, output, gradient, hessian, columns, pattern, rank] =
            [at.element, at.output, at.gradient, at.hessian, columns, pattern, instances.len()]
                .map(|index| index as u32);
        instances.push(self.instances.len() as u32);
        self.instances.push(Instance {
            element,
            output,
            gradient,
            hessian,
            columns,
            pattern,
            rank,
            routine: None,
            solve: 0,
        });
    }

    /// The pattern of the call just recorded, whose lanes have been noted.
    fn choose_pattern(&mut self, call: Call, width: usize, second_order: bool) -> Result<usize, Mishap> {
        let (recording, number) = (&self.recording, self.instances.len());
        // A dense block serves any branch, and any path that other parameters lead to.
        let keeps_its_path = (call.is_closed || !self.is_reused) && self.stands_for_all(call);
        if width <= MAX_DENSE_WIDTH && !keeps_its_path {
            let outputs = recording.results.len();
            let fits =
                |pattern: &Pattern| pattern.is_dense && (pattern.width(), pattern.is_curved.len()) == (width, outputs);
            if let Some(back) = self.patterns.iter().rev().take(MAX_DENSE_WIDTH).position(fits) {
                return Ok(self.patterns.len() - 1 - back);
            }
            self.patterns.push(Pattern::dense(width, outputs, second_order));
        } else {
            let earlier = self.earlier.as_ref().filter(|_| recording.findings.is_guarded);
            let pattern = self.direct.pattern(recording, earlier.map(|earlier| earlier.pattern(number)), second_order);
            let mut pattern = pattern.ok_or(Mishap::TooWide(width))?;
            if width <= MAX_DENSE_WIDTH {
                // The stage-wise back end finds its stages by their blocks, and works on them densely.
                pattern.jacobian = Pattern::dense(width, recording.results.len(), false).jacobian;
            }
            self.patterns.push(pattern);
        }
        Ok(self.patterns.len() - 1)
    }
}

impl Sweep<'_> {
    /// Adds the next call. `named` are the variables that its text names.
    pub(super) fn discover(
        &mut self,
        Listed { call, .. }: Listed,
        named: &[u32],
        second_order: bool,
        kernel: &mut dyn FnMut(),
    ) -> Result<(), Mishap> {
        let (number, columns) = (self.at.call, self.calls.columns.len());
        let calls = &mut *self.calls;
        calls.kernels.resize_with(calls.kernels.len().max(call.kernel as usize + 1), Kernel::default);
        if let Some(template) = calls.kernels[call.kernel as usize].template.filter(|_| call.is_uniform) {
            calls.columns.extend(named);
            calls.add_instance(self.at, call, columns, calls.instances[template].pattern as usize);
            return Ok(());
        }
        calls.recording.record(self.x.len(), if call.is_named { named } else { &[] }, kernel);
        if calls.recording.findings.is_guarded && !call.is_named {
            // Other branches may read what the text names, and what this call has read before.
            let earlier = calls.earlier.as_ref().map_or(&[][..], |earlier| earlier.columns(number));
            calls.recording.record(self.x.len(), &[earlier, named].concat(), kernel);
        }
        self.check_recording()?;
        let calls = &mut *self.calls;
        let (width, is_guarded) = (calls.recording.columns.len(), calls.recording.findings.is_guarded);
        make_room(&mut calls.columns, width).then_some(()).ok_or(Mishap::TooLarge)?;
        calls.columns.extend(&calls.recording.columns);
        let pattern = calls.choose_pattern(call, width, second_order)?;
        calls.direct.reserve(&mut calls.recording, &calls.patterns[pattern]).then_some(()).ok_or(Mishap::TooLarge)?;
        calls.is_guarded |= is_guarded;
        if calls.stands_for_all(call) {
            calls.kernels[call.kernel as usize].template = Some(number);
        }
        calls.add_instance(self.at, call, columns, pattern);
        Ok(())
    }

    /// Notes the path of the next call, if it could be compiled.
    pub(super) fn collect(&mut self, call: Call, kernel: &mut dyn FnMut()) -> Result<(), Mishap> {
        let (number, calls) = (self.at.call, &mut *self.calls);
        let Kernel { instances, routines, .. } = &mut calls.kernels[call.kernel as usize];
        if let Some(routine) = routines.iter_mut().find(|routine| routine.is_shared && call.is_uniform) {
            routine.takers += 1;
            return Ok(());
        }
        if instances.len() == 1 {
            return Ok(());
        }
        calls.record(number, self.x.len(), kernel);
        self.check_recording()?;
        let calls = &mut *self.calls;
        let (found, is_shared) = (calls.routine_of(number, call), calls.stands_for_all(call));
        let (recording, pattern) = (&calls.recording, calls.instances[number].pattern);
        let is_fit =
            !recording.findings.is_fleeting && recording.columns.len() == calls.patterns[pattern as usize].width();
        let routines = &mut calls.kernels[call.kernel as usize].routines;
        if let Some(found) = found {
            routines[found].takers += 1;
        } else if is_fit && routines.len() < MAX_ROUTINES && recording.path.length() <= MAX_PATH {
            let (path, (code, constants)) = (recording.path.clone(), Default::default());
            let constant_count = path.constant_count();
            routines.push(Routine { path, pattern, is_shared, takers: 1, code, constants, constant_count });
        }
        Ok(())
    }
}
