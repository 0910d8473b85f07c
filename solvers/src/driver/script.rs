//! Lets a test take a method's steps by hand.

use crate::methods::{Algorithm, Restart, Start, Stride};
use crate::nlp::Iterate;
use crate::run::{Context, StepReport};
use crate::testing::TestProblem;
use crate::{Engine, Failure, Method, Options, Status};
use std::sync::mpsc;

struct Script<F>(F);

impl<F: FnMut(&mut Context<'_>, &mut Iterate) + Send> Algorithm for Script<F> {
    fn begin(&mut self, context: &mut Context<'_>, iterate: &mut Iterate, _: Start) -> Result<(), Failure> {
        context.measure(iterate);
        self.0(context, iterate);
        Err(Failure::new(Status::Stopped, "the script has ended"))
    }

    fn step(&mut self, _: &mut Context<'_>, _: &mut Iterate) -> Result<Stride, Failure> {
        Ok(Stride::Blocked)
    }

    fn restart(&mut self, _: &mut Context<'_>, _: &mut Iterate, _: Restart) -> Result<(), Failure> {
        Ok(())
    }

    fn report(&self) -> StepReport {
        StepReport::default()
    }
}

/// Hands `script` the problem's cold start, and returns what it does.
pub fn run<T: Send + 'static>(
    mut problem: TestProblem,
    script: impl Fn(&mut Context<'_>, &mut Iterate) -> T + Send + 'static,
) -> T {
    let (sender, receiver) = mpsc::channel();
    let script =
        Script(move |context: &mut Context<'_>, iterate: &mut Iterate| sender.send(script(context, iterate)).unwrap());
    let engine = Engine::new(&mut problem, Options::default().method(Method::LineSearch)).unwrap();
    let failure = engine.with_algorithm(Box::new(script)).solve(&mut problem, None).unwrap_err();
    assert_eq!(failure.status, Status::Stopped);
    receiver.try_recv().unwrap()
}

/// Takes `(length, error after it)` of each step. The last ones must be whole, and cut the error ever faster.
#[track_caller]
pub fn assert_superlinear(steps: &[(f64, f64)]) {
    let end = steps.iter().position(|&(_, error)| error < 1e-10).expect("the steps converge");
    let errors: Vec<_> = steps[..=end].iter().map(|&(_, error)| error).collect();
    assert!(steps[end - 2..=end].iter().all(|&(length, _)| length == 1.0), "{steps:?}");
    let (early, late) = (errors[2] / errors[0], errors[end] / errors[end - 2]);
    assert!(late < 1e-3 && late < 0.1 * early, "{steps:?}");
}
