//! Problems that break the assumptions of the convergence proofs.

use super::{GENERAL, every_method, using};
use crate::testing::{INF, Solved, TestProblem, assert_near};
use crate::{Method, Status};
use inlp_core::tape::Traced;

/// Solves with each general method, and names those that miss the objective.
#[track_caller]
fn assert_minimum(problem: impl Fn() -> TestProblem, objectives: &[f64]) -> Vec<Solved> {
    let all: Vec<_> = GENERAL.iter().map(|&method| problem().solve(using(method))).collect();
    let is_near = |value: f64| objectives.iter().any(|want| (value - want).abs() <= 1e-6 * want.abs().max(1.0));
    let faults =
        GENERAL.iter().zip(&all).filter(|(_, solved)| solved.result.is_err() || !is_near(solved.summary.objective));
    let faults: Vec<_> =
        faults.map(|(method, solved)| (method, solved.summary.status, solved.summary.objective)).collect();
    assert!(faults.is_empty(), "{faults:?}");
    all
}

fn squares(x: &[Traced]) -> Traced {
    x.iter().map(|x| x.powi(2)).sum()
}

#[test]
fn duplicated_and_dependent_equalities() {
    let problem = || {
        let plane = TestProblem::new(&[3.0, 0.0, 1.0], squares).linear_row(1.0, &[1.0, 1.0, 0.0], 1.0);
        plane.linear_row(1.0, &[1.0, 1.0, 0.0], 1.0).linear_row(-2.0, &[-2.0, -2.0, 0.0], -2.0)
    };
    assert_minimum(problem, &[0.5]);
}

#[test]
fn more_equalities_than_variables() {
    let problem = || {
        let crossing = TestProblem::new(&[2.0, 0.5], squares).row(25.0, squares, 25.0);
        crossing.row(12.0, |x| x[0] * x[1], 12.0).linear_row(1.0, &[1.0, -1.0], 1.0)
    };
    assert_minimum(problem, &[25.0]);
}

#[test]
fn a_fixed_variable_has_its_multiplier() {
    let problem = || TestProblem::new(&[0.0, 3.0], |x| x[0] * (x[1] * x[1] + 3.0)).bounded(&[(1.0, 1.0), (-9.0, 9.0)]);
    for solved in assert_minimum(problem, &[3.0]) {
        assert_near(&solved.point.bound_multipliers, &[3.0, 0.0], 1e-6);
    }
}

#[test]
fn a_zero_jacobian_at_the_start() {
    assert_minimum(|| TestProblem::new(&[0.0, 0.0], squares).row(4.0, |x| x[0] * x[1], 4.0), &[8.0]);
}

#[test]
fn a_feasible_set_with_no_interior() {
    let problem = || {
        let half = TestProblem::new(&[3.0, -1.0], squares).linear_row(2.0, &[1.0, 1.0], INF);
        half.linear_row(-INF, &[1.0, 1.0], 2.0)
    };
    assert_minimum(problem, &[2.0]);
}

#[test]
fn a_tiny_row_is_not_infeasible() {
    assert_minimum(|| TestProblem::new(&[0.0], squares).linear_row(1e-3, &[1e-3], 1e-3), &[1.0]);
}

#[test]
fn no_variables() {
    for method in every_method() {
        let solved = TestProblem::new(&[], |_| Traced::from(7.0)).solve(using(method));
        assert_eq!((solved.summary.status, solved.summary.objective), (Status::Optimal, 7.0), "{method}");
    }
    for method in GENERAL {
        let mut problem = TestProblem::new(&[], |_| Traced::from(0.0)).row(2.0, |_| Traced::from(1.0), INF);
        assert_eq!(problem.solve(using(method)).summary.status, Status::Infeasible, "{method}");
    }
}

/// Hock and Schittkowski's problem 13. No multipliers exist at its solution (1, 0).
#[test]
fn a_cusp_is_solved_within_the_tolerance_on_its_row() {
    let cusp = TestProblem::new(&[-2.0, -2.0], |x| (x[0] - 2.0).powi(2) + x[1] * x[1]).bounded(&[(0.0, INF); 2]);
    let solved = cusp.row(0.0, |x| (-x[0] + 1.0).powi(3) - x[1], INF).solve(using(Method::Auto));
    assert_eq!(solved.result, Ok(()));
    assert!(solved.summary.violation <= 1e-8 && solved.point.x[1] >= 0.0);
    assert_near(&solved.point.x, &[1.0, 0.0], 1e-8_f64.cbrt());
}

#[test]
fn auto_leaves_saddles_and_maxima() {
    let wells = TestProblem::new(&[0.0; 3], |x| x.iter().map(|&x| (x * x - 1.0).powi(2)).sum());
    let circle = TestProblem::new(&[0.0, 1.0], |x| x[1]).row(1.0, squares, 1.0);
    let corner = TestProblem::new(&[2.0, 2.0], |x| -squares(x)).bounded(&[(0.0, INF); 2]);
    for (mut problem, minimum) in [(wells, 0.0), (circle, -1.0), (corner.linear_row(-INF, &[1.0, 1.0], 10.0), -100.0)] {
        let solved = problem.solve(using(Method::Auto));
        assert_eq!(solved.result, Ok(()));
        assert_near(&[solved.summary.objective], &[minimum], 1e-6);
    }
}
