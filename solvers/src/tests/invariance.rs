//! A change of units, an added constant, an unrelated variable or a previous solve never changes a verdict.
//!
//! `Auto` must give the right one. A method chosen by name may also give up, but never claims falsely.

use super::{GENERAL, using};
use crate::testing::{INF, TestProblem};
use crate::{Engine, Method, Status};
use inlp_core::random::Random;

const SEEDS: u64 = 6;

/// A problem, and `|x|` at its minima or else its status.
type Case = (&'static str, fn() -> TestProblem, Result<&'static [f64], Status>);

const CASES: [Case; 10] = [
    (
        "can",
        || {
            TestProblem::new(&[3.0, 1.0], |x| x[0] * (x[0] + x[1])).bounded(&[(0.0, INF); 2]).row(
                2.0,
                |x| x[0] * x[0] * x[1],
                INF,
            )
        },
        Ok(&[1.0, 2.0]),
    ),
    (
        "valley",
        || TestProblem::new(&[-1.2, 1.0], |x| (x[1] - x[0] * x[0]).powi(2) * 100.0 + (x[0] - 1.0).powi(2)),
        Ok(&[1.0, 1.0]),
    ),
    (
        "box",
        || TestProblem::new(&[0.9, 0.5], |x| (x[0] - 0.3).powi(2) - x[1]).bounded(&[(0.0, 1.0); 2]),
        Ok(&[0.3, 1.0]),
    ),
    (
        "disc",
        || TestProblem::new(&[0.0, 0.0], |x| x[0] * 3.0 + x[1] * 4.0).row(-INF, |x| x[0] * x[0] + x[1] * x[1], 1.0),
        Ok(&[0.6, 0.8]),
    ),
    ("saddle", || TestProblem::new(&[1.0, 0.0], |x| x[0] * x[0] + (x[1] * x[1] - 1.0).powi(2)), Ok(&[0.0, 1.0])),
    ("flat row", || TestProblem::new(&[-15.0], |x| (x[0] + 1.0).powi(2)).row(1.0, |x| x[0].exp(), INF), Ok(&[0.0])),
    (
        "parallel rows",
        || {
            TestProblem::new(&[1.0, 2.0], |x| -x[0]).linear_row(1.0, &[1.0, -1.0], INF).linear_row(
                -INF,
                &[1.0, -1.0],
                0.0,
            )
        },
        Err(Status::Infeasible),
    ),
    (
        "disc and line",
        || {
            TestProblem::new(&[0.5, 0.2], |x| x[0] * x[0]).row(-INF, |x| x[0] * x[0] + x[1] * x[1], 1.0).linear_row(
                3.0,
                &[1.0, 1.0],
                INF,
            )
        },
        Err(Status::Infeasible),
    ),
    (
        "ray",
        || TestProblem::new(&[1.0, 2.0], |x| -x[0] - x[1]).linear_row(-INF, &[1.0, -1.0], 1.0),
        Err(Status::Unbounded),
    ),
    ("far wall", || TestProblem::new(&[1.0], |x| -x[0]).row(-INF, |x| x[0] * x[0], 1e50), Ok(&[1e25])),
];

fn powers_of_ten(random: &mut Random, count: usize, decades: f64) -> Vec<f64> {
    (0..count).map(|_| 10_f64.powf(random.between(-decades, decades))).collect()
}

/// `solve` disguises and solves a problem, and returns the status and `x` in the original units.
#[track_caller]
fn assert_unchanged_by(solve: impl Fn(&dyn Fn() -> TestProblem, Method, &mut Random) -> (Status, Vec<f64>)) {
    let mut faults = Vec::new();
    for (name, problem, expected) in CASES {
        // First derivatives cannot tell a saddle from a minimum.
        for method in GENERAL.into_iter().filter(|&method| (name, method) != ("saddle", Method::ReducedSpace)) {
            for seed in 0..if method == Method::Auto { 4 * SEEDS } else { SEEDS } {
                let (status, x) = solve(&problem, method, &mut Random::new(seed));
                let is_near = |(want, x): (&f64, &f64)| (x.abs() - want).abs() <= 1e-3 * want.max(1.0);
                let is_right = expected
                    .map_or_else(|want| status == want, |want| status.is_success() && want.iter().zip(&x).all(is_near));
                let has_given_up = method != Method::Auto && matches!(status, Status::Stalled | Status::IterationLimit);
                if !is_right && !has_given_up {
                    faults.push(format!("{name}, {method}, seed {seed}: {status} at {x:?}"));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn solved(mut problem: TestProblem, method: Method) -> (Status, Vec<f64>) {
    let limit = if method == Method::Auto { 3000 } else { 400 };
    let solved = problem.solve(using(method).max_iterations(limit));
    (solved.summary.status, solved.point.x)
}

#[test]
fn a_change_of_units() {
    assert_unchanged_by(|problem, method, random| {
        let problem = problem();
        let (units, factors) =
            (powers_of_ten(random, problem.start.len(), 7.0), powers_of_ten(random, 1 + problem.limits.len(), 9.0));
        let (status, x) = solved(problem.in_units(&units, &factors), method);
        (status, x.iter().zip(units).map(|(x, unit)| x * unit).collect())
    });
}

#[test]
fn an_added_constant() {
    assert_unchanged_by(|problem, method, random| {
        let constant = 10_f64.powf(random.between(0.0, 7.0)).copysign(random.between(-1.0, 1.0));
        solved(problem().with_unrelated(1.0, (1.0, 1.0), move |one| one * constant), method)
    });
}

#[test]
fn an_unrelated_variable() {
    assert_unchanged_by(|problem, method, random| {
        let weight = powers_of_ten(random, 1, 8.0)[0];
        let problem = match random.below(2) {
            0 => problem().with_unrelated(2.0, (1.0, INF), move |z| z * weight),
            _ => problem().with_unrelated(2.0, (-INF, INF), move |z| (z - 1.0).powi(2) * weight),
        };
        solved(problem, method)
    });
}

/// The solve before is of the same shape, in other units, and may have sought the opposite.
#[test]
fn a_previous_solve() {
    assert_unchanged_by(|problem, method, random| {
        let (mut problem, before) = (problem(), problem());
        let (units, mut factors) =
            (powers_of_ten(random, before.start.len(), 0.2), powers_of_ten(random, 1 + before.limits.len(), 9.0));
        factors[0] = factors[0].copysign(if before.limits.len() == 2 { 1.0 } else { random.between(-1.0, 2.0) });
        let mut before = before.in_units(&units, &factors);
        let mut engine =
            Engine::new(&mut before, using(method).max_iterations(if method == Method::Auto { 3000 } else { 400 }))
                .unwrap();
        let _ = engine.solve(&mut before, None);
        let _ = engine.solve(&mut problem, None);
        (engine.summary().status, engine.point().x.clone())
    });
}
