//! The iteration table that `verbose` prints.

use crate::{Failure, Method, Summary};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::platform::{IS_BARE, print};

/// What a method tells the log of the step that led to an iterate. Zero prints as a dash where it means "none".
#[derive(Clone, Copy, Debug, Default)]
pub struct StepReport {
    /// The barrier parameter.
    pub mu: f64,
    /// The largest entry of the full primal step.
    pub norm: f64,
    /// What was added to the Hessian's diagonal.
    pub regularisation: f64,
    pub dual_length: f64,
    pub primal_length: f64,
    /// A letter for the rule that accepted the step.
    pub kind: Option<char>,
    /// Trial points evaluated.
    pub trials: usize,
    /// Whether the step served feasibility alone.
    pub restoring: bool,
}

const LINES_PER_HEADING: usize = 20;

pub fn attempt(method: Method, origin: &str) {
    print(format_args!("{method}, {origin}"));
}

pub fn iteration(number: usize, is_first: bool, [objective, violation, optimality]: [f64; 3], step: &StepReport) {
    // It would link the formatting of floats.
    if IS_BARE {
        return;
    }
    if is_first || number.is_multiple_of(LINES_PER_HEADING) {
        print(format_args!("iter     objective   inf_pr   inf_du lg(mu)    ||d|| lg(rg) alpha_du alpha_pr  ls"));
    }
    let logarithm = |value: f64| if value > 0.0 { format!("{:.1}", value.log10()) } else { "-".to_owned() };
    print(format_args!(
        "{number:4}{} {objective:12.6e} {violation:8.2e} {optimality:8.2e} {:>6} {:8.2e} {:>6} {:8.2e} {:8.2e}{} {:2}",
        if step.restoring { 'r' } else { ' ' },
        logarithm(step.mu),
        step.norm,
        logarithm(step.regularisation),
        step.dual_length,
        step.primal_length,
        step.kind.unwrap_or(' '),
        step.trials,
    ));
}

pub fn failure(failure: &Failure) {
    print(format_args!("{}: {}", failure.status, failure.reason));
}

pub fn summary(summary: &Summary) {
    let Summary { status, objective, iterations, method, statistics, .. } = summary;
    print(format_args!(
        "{status} after {iterations} iterations in {:.2?} ({method}), objective {objective}",
        statistics.total_time
    ));
}
