//! A verdict is true of the model, whatever its units and whatever was solved before.
//!
//! The default method must give the right answer. A method chosen by name may also give up, but never claims falsely.

macro_rules! status {
    ($outcome:expr) => {
        $outcome.map_or_else(|error| error.status(), |solution| solution.status())
    };
}

mod distant_limits;
mod failures;
mod families;
mod fine_meshes;
mod hard_control;
#[path = "../methods/mod.rs"]
mod methods;
mod minima;
mod origins;
mod proofs;
mod re_entry;
mod reported;
mod warm;

use inlp::{Error, Method, Options, Status};
use inlp_core::random::Random;
use std::fmt::Display;

fn power_of_ten(random: &mut Random, low: f64, high: f64) -> f64 {
    10_f64.powf(random.between(low, high))
}

#[track_caller]
fn assert_near(found: f64, exact: f64) {
    assert!((found - exact).abs() <= 1e-3 * exact.abs(), "found {found:e}, but the answer is {exact:e}");
}

#[track_caller]
fn failure(outcome: Result<impl Display, Error>) -> Status {
    match outcome {
        Ok(solution) => panic!("the model has no solution, but the solve gave {solution}"),
        Err(error) => error.status(),
    }
}

/// Each method finds `exact`, or says that it could not. At least one finds it.
#[track_caller]
fn assert_right_or_gives_up(methods: &[Method], exact: f64, solve: impl Fn(Options) -> Result<f64, Error>) {
    let is_honest = |outcome: &Result<f64, Status>| match *outcome {
        Ok(found) => (found - exact).abs() <= 1e-3 * exact.abs(),
        Err(status) => matches!(status, Status::Stalled | Status::IterationLimit),
    };
    let run = |&method: &Method| (method, solve(Options::default().method(method)).map_err(|error| error.status()));
    let outcomes: Vec<_> = methods.iter().map(run).collect();
    assert!(outcomes.iter().any(|(_, outcome)| outcome.is_ok()), "every method gave up: {outcomes:?}");
    let wrong: Vec<_> = outcomes.into_iter().filter(|(_, outcome)| !is_honest(outcome)).collect();
    assert!(wrong.is_empty(), "the answer is {exact:e}, but {wrong:?}");
}
