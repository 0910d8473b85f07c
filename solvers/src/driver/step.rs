//! One real-time iteration: where it starts, and what it leaves for the next step or solve. It gives no verdict.

use super::best::Best;
use super::engine::Engine;
use super::solve::{Origin, Solve, Workspace};
use crate::methods::{Algorithm, Start};
use crate::newton::Tools;
use crate::nlp::Iterate;
use crate::real_time::{RealTime, StepBuffers};
use crate::run::{Context, Monitor, Spent, log};
use crate::{Failure, Iteration, Status};
use core::ops::ControlFlow;
use inlp_core::Problem;

/// [`RealTime::prepare`] or [`RealTime::step`].
type Phase<T> =
    fn(&mut RealTime, &mut Context<'_>, &mut Iterate, Option<Tools<'_>>, StepBuffers<'_>) -> Result<T, Failure>;

impl Engine {
    /// Linearises once, solves the QP with bounded work and takes its step. A failure leaves the point as it was.
    pub fn step(&mut self, problem: &mut dyn Problem) -> Result<(), Failure> {
        let options = &self.workspace.options;
        let mut monitor = Monitor::new(options.first_method(), false, Spent::begin(options));
        let outcome = self.read_start(problem).and_then(|start| self.step_from(problem, &mut monitor, start));
        self.summary.status = outcome.map_or_else(|failure| failure.status, |()| Status::Stepped);
        self.summary.iterations = usize::from(outcome.is_ok());
        self.summary.statistics = monitor.final_statistics(problem);
        if self.workspace.options.verbose {
            log::summary(&self.summary);
        }
        outcome
    }

    /// Does the part of the next step that needs no new limits. A cold step has none, since its start may depend on them.
    pub fn prepare(&mut self, problem: &mut dyn Problem) -> Result<(), Failure> {
        let options = &self.workspace.options;
        let mut monitor = Monitor::new(options.first_method(), false, Spent::begin(options));
        if self.read_start(problem)? == Start::Cold {
            return Ok(());
        }
        let outcome = self.run_phase(problem, &mut monitor, Start::Warm, RealTime::prepare);
        // A solve must not take this iterate for the one that it ended at.
        self.workspace.iterate.at.objective = f64::NAN;
        outcome
    }

    fn run_phase<T>(
        &mut self,
        problem: &mut dyn Problem,
        monitor: &mut Monitor,
        start: Start,
        phase: Phase<T>,
    ) -> Result<T, Failure> {
        if start != Start::Cold {
            // The method's state is borrowed, so it cannot resume.
            self.next_start = Start::Warm;
        }
        let best = Best { ending: None, point: &mut self.point, is_latest: false };
        let observer = &mut |_: &Iteration<'_>| ControlFlow::Continue(());
        let mut solve =
            Solve { workspace: &mut self.workspace, problem, observer, monitor, best, start, origin: Origin::Start };
        solve.load_for_step(self.algorithms.first(), start)?;
        let mut change = core::mem::take(&mut solve.workspace.scratch);
        let (mut context, iterate, supervisor) = solve.parts();
        let (step, point, gradient, stiffnesses) = supervisor.restoration.lend();
        let room = StepBuffers { step, point, gradient, change: &mut change, stiffnesses };
        let outcome = phase(&mut self.real_time, &mut context, iterate, self.algorithms.first().tools(), room);
        self.workspace.scratch = change;
        outcome
    }

    fn step_from(&mut self, problem: &mut dyn Problem, monitor: &mut Monitor, start: Start) -> Result<(), Failure> {
        monitor.statistics.backend = Some(self.run_phase(problem, monitor, start, RealTime::step)?);
        let Workspace { options, nlp, iterate, first_order, .. } = &self.workspace;
        iterate.store(nlp, Some(&first_order.lagrangian_gradient), &mut self.point);
        self.summary.objective = nlp.user_objective(iterate.at.objective);
        self.summary.violation = nlp.largest_violation(&iterate.at.rows);
        self.summary.method = options.first_method();
        (self.next_start, self.point_is_given, self.workspace.is_inherited) = (Start::Warm, false, false);
        Ok(())
    }
}

impl Solve<'_> {
    /// A cold step measures the scales as a cold solve does, since later solves keep them.
    fn load_for_step(&mut self, algorithm: &mut dyn Algorithm, start: Start) -> Result<(), Failure> {
        if start == Start::Cold {
            return match self.prepare_cold(algorithm, Origin::Start) {
                // Linear rows that contradict each other yield in the QP, as any others do.
                Err(Failure { status: Status::Infeasible, .. }) => Ok(()),
                outcome => outcome,
            };
        }
        self.load_warm(algorithm)?;
        let Workspace { nlp, iterate, .. } = &mut *self.workspace;
        iterate.load_multipliers(nlp, self.best.point);
        Ok(())
    }
}
