//! Choosing which tapes to compile, and to what order, by predicted time.

use super::branches::Branches;
use super::discovery::Discovery;
use super::{Calls, NO_ROUTINE, Position, Routine};
use crate::platform::IS_SMALL;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::make_room;
use crate::simd::BLOCK;
use crate::structure::{Call, ListedCall};
use crate::tape::{Assumptions, Code, Compiler, Order, Plan, Recording, Tape, Union, affordable_products};

/// How many times the derivatives are expected to be taken: in a single solve, and in the life of a solver that is kept.
const EVALUATIONS: [f64; 2] = [20.0, 2000.0];

/// Where the Hessian is wanted, the share of the evaluations that ask for the Jacobian alone.
const FIRST_ORDER_SHARE: f64 = 0.1;

/// The share of a tape that folding constants must remove, to be worth a second routine for when they change.
const WORTHWHILE_FOLDING: f64 = 0.15;

const ORDERS: [Order; 3] = [Order::Values, Order::First, Order::Second];

/// How a routine would be used.
#[derive(Clone, Copy, Debug)]
pub struct Demand {
    /// By how many calls, how often, and up to what order.
    pub members: usize,
    evaluations: f64,
    order: Order,
    /// The predicted time of each order with no routine.
    pub costs: [f64; 3],
}

impl Demand {
    fn affordable_products(&self, tape: &Tape, order: Order) -> usize {
        let share = if (order, self.order) == (Order::First, Order::Second) { FIRST_ORDER_SHARE } else { 1.0 };
        affordable_products(
            tape.length(),
            order,
            share * self.evaluations * self.members as f64,
            self.costs[order as usize],
        )
    }

    /// Writes a routine's codes to the highest order that repays deriving them, and gives the orders for which they are the
    /// fastest way. The Hessian's, which is the longer, comes last.
    pub fn compile(&self, compiler: &mut Compiler, plan: Plan<'_>, codes: &mut [Option<Code>; 2]) -> Option<[bool; 3]> {
        ORDERS[..=self.order as usize].iter().rev().find_map(|&order| {
            let products = Some(self.affordable_products(plan.tape, order)).filter(|&products| products > 0)?;
            let mut serves = ORDERS.map(|each| each <= order);
            for (matrix, code) in codes.iter_mut().enumerate().rev() {
                let Some(code) = code else { continue };
                compiler.compile(Plan { is_gauss_newton: matrix == 1, ..plan }, order, products, code)?;
                for each in ORDERS {
                    serves[each as usize] &= code.cost(each, self.members) < self.costs[each as usize];
                }
            }
            serves.contains(&true).then_some(serves)
        })
    }
}

/// A tape that calls of one kernel have had.
#[derive(Debug)]
pub struct Candidate {
    call: Call,
    tape: Tape,
    pub pattern: u32,
    pub demand: Demand,
    /// What has held for the constants of all those calls. `None` if those hold for one point alone.
    assumptions: Option<Assumptions>,
    /// Whether it is part of its kernel's [`Branches`].
    is_a_branch: bool,
    /// In a single solve: calls that have had it, and the constants of each in turn, so that none is recorded twice.
    calls: Vec<u32>,
    constants: Vec<f64>,
}

impl Candidate {
    /// Keeps those of the call of this number, if there is room.
    pub fn keep_constants(&mut self, number: usize, recording: &Recording) {
        let is_wanted = recording.tables.is_empty() && (self.calls.is_empty() || !self.call.is_uniform);
        if is_wanted && make_room(&mut self.calls, 1) && make_room(&mut self.constants, recording.constants.len()) {
            self.calls.push(number as u32);
            self.constants.extend(&recording.constants);
        }
    }
}

impl Discovery {
    /// The candidate that a recording follows.
    pub fn find(&self, call: Call, recording: &Recording) -> Option<usize> {
        let follows =
            |&found: &usize| self.candidates[found].call == call && recording.follows(&self.candidates[found].tape);
        let by_fingerprint = || self.index.get(&(call.kernel, recording.fingerprint())).copied().filter(follows);
        self.kernels[call.kernel as usize].likely.filter(follows).or_else(by_fingerprint)
    }
}

impl Calls {
    /// Counts the call just recorded towards a candidate, and gives its number. If none is `known`, the recording must have
    /// been outlined. Bare metal has no memory to spare for code.
    pub(super) fn enrol(
        &mut self,
        discovery: &mut Discovery,
        call: Call,
        known: Option<usize>,
        pattern: u32,
        counts: bool,
    ) -> Option<u32> {
        (!IS_SMALL && self.recording.columns.len() == self.patterns[pattern as usize].width()).then_some(())?;
        let number = known.or_else(|| self.add_candidate(discovery, call, pattern))?;
        let candidate = Some(&mut discovery.candidates[number]).filter(|candidate| candidate.pattern == pattern)?;
        candidate.demand.members += usize::from(counts);
        candidate.assumptions.as_mut()?.weaken(&self.recording.constants);
        Some(number as u32)
    }

    fn add_candidate(&mut self, discovery: &mut Discovery, call: Call, pattern: u32) -> Option<usize> {
        let (recording, evaluations) = (&self.recording, EVALUATIONS[usize::from(discovery.needs.is_reused)]);
        let demand = Demand { members: 0, evaluations, order: recording.order, costs: self.direct.costs(recording) };
        let (tape, branches) = (recording.tape()?, &mut self.kernels[call.kernel as usize].branches);
        if recording.findings.is_guarded && branches.is_none() && Union::admits(recording) {
            let members = discovery.kernels[call.kernel as usize].count;
            *branches = Some(Box::new(Branches::new(pattern, Demand { members, ..demand }, tape.length())));
        }
        let is_a_branch =
            branches.as_mut().is_some_and(|branches| branches.pattern == pattern && branches.learn(recording));
        let assumptions = (!recording.findings.is_local).then(|| Assumptions::of(recording));
        discovery.index.insert((call.kernel, recording.fingerprint()), discovery.candidates.len());
        discovery.candidates.push(Candidate {
            call,
            tape,
            pattern,
            demand,
            assumptions,
            is_a_branch,
            calls: vec![],
            constants: vec![],
        });
        Some(discovery.candidates.len() - 1)
    }

    /// Ends an analysis, and compiles what is predicted to pay.
    pub fn compile(&mut self, listed: &[ListedCall]) {
        self.recording.is_exhaustive = false;
        self.is_complete = self.instances.count() == self.followed[0].0.len();
        let Some(discovery) = self.discovery.take().filter(|_| !IS_SMALL) else { return };
        for (kernel, _) in
            self.kernels.iter_mut().zip(&discovery.kernels).filter(|(_, progress)| progress.inherited.is_none())
        {
            kernel.branches = kernel.branches.take().and_then(|mut branches| {
                let pattern = &self.patterns[branches.pattern as usize];
                self.routines.push(branches.finish(
                    pattern,
                    kernel.matrices,
                    &mut self.batch,
                    discovery.needs.is_reused,
                )?);
                branches.routine = self.routines.len() - 1;
                Some(branches)
            });
        }
        let mut ranked = Vec::from_iter(discovery.candidates.iter().enumerate());
        ranked.sort_by_key(|(_, candidate)| (candidate.call.kernel, core::cmp::Reverse(candidate.demand.members)));
        let (mut routine_of, mut compiler) = (vec![NO_ROUTINE; ranked.len()], Compiler::default());
        for (number, candidate) in ranked {
            let (first, kernel) = (self.routines.len(), candidate.call.kernel as usize);
            // A branch that few take would leave most of a batch idle, where it could share one.
            let shared = self.kernels[kernel]
                .branches
                .as_ref()
                .filter(|_| candidate.is_a_branch)
                .map(|branches| branches.routine);
            if shared.is_none() || candidate.demand.members >= BLOCK {
                self.add_routines(&discovery, candidate, &mut compiler);
            }
            routine_of[number] = shared.map_or(NO_ROUTINE, |shared| shared as u32);
            if self.routines.len() > first {
                let routines = &mut self.kernels[kernel].routines;
                *routines = if routines.end == 0 { first } else { routines.start }..self.routines.len();
                routine_of[number] = first as u32;
                self.read_constants(first, candidate);
            }
        }
        for followed in &mut self.followed {
            for call in 0..self.instances.count() {
                routine_of
                    .get(followed.get(call) as usize)
                    .into_iter()
                    .for_each(|&routine| followed.set(call, routine));
            }
        }
        for (number, ListedCall { call, .. }) in listed.iter().enumerate() {
            if let Some((_, routine)) = discovery.kernels[call.kernel as usize].inherited {
                // A uniform routine has one set of constants, which is not this call's.
                let fits =
                    self.routines.get(routine as usize).is_some_and(|routine| call.is_uniform || !routine.is_uniform);
                self.followed[0].set(number, if fits { routine } else { NO_ROUTINE });
            }
        }
    }

    /// Gives a routine the constants that its candidate has kept.
    fn read_constants(&mut self, routine: usize, Candidate { calls, constants, .. }: &Candidate) {
        let (routine, count) = (&mut self.routines[routine], constants.len() / calls.len().max(1));
        for (at, &number) in calls.iter().enumerate() {
            let set = routine.set(&self.instances.get(number as usize), Position::Centre);
            if routine.constants.read(set, &constants[at * count..][..count], &[]) {
                routine.read_in[set] = self.solve;
            }
        }
    }

    /// Adds one with its constants folded, and one for any constants, or whichever of them is worth having.
    fn add_routines(&mut self, discovery: &Discovery, candidate: &Candidate, compiler: &mut Compiler) {
        let Candidate { call, tape, demand, assumptions: Some(assumptions), .. } = candidate else { return };
        if demand.affordable_products(tape, demand.order) == 0 {
            return;
        }
        let pattern = &self.patterns[candidate.pattern as usize];
        let folded = Plan { tape, pattern, assumptions, are_constants_shared: call.is_uniform, is_gauss_newton: false };
        let general = Plan { assumptions: &Assumptions::NONE, ..folded };
        let may_change = discovery.needs.is_reused && !call.is_closed;
        let plans = match compiler.length(folded) {
            Some(_) if !may_change => &[folded][..],
            Some(length)
                if length as f64 <= (1.0 - WORTHWHILE_FOLDING) * compiler.length(general).unwrap_or(0) as f64 =>
            {
                &[folded, general]
            }
            _ => &[general],
        };
        let sets = if call.is_uniform { 1 } else { discovery.kernels[call.kernel as usize].count };
        for &plan in plans {
            let matrices = self.kernels[call.kernel as usize].matrices;
            let mut routine =
                Routine { is_uniform: call.is_uniform, ..Routine::new(candidate.pattern, matrices, sets, 0) };
            let Some(serves) = demand.compile(compiler, plan, &mut routine.codes) else { continue };
            if routine.constants.reshape(plan, sets).and_then(|()| routine.fit(&mut self.batch, true)).is_some() {
                self.routines.push(Routine { tape: tape.clone(), serves, ..routine });
            }
        }
    }
}
