use super::AugmentedLagrangian;
use crate::driver::script;
use crate::methods::{Algorithm, Start};
use crate::testing::{INF, TestProblem, assert_near};
use crate::{Engine, Hessian, Iteration, Method, Options, Status};
use core::ops::ControlFlow;
use inlp_core::tape::Traced;

fn options() -> Options {
    Options::default().method(Method::AugmentedLagrangian)
}

#[test]
fn hs71_is_solved_with_every_hessian_and_no_factorisation() {
    for hessian in [Hessian::Exact, Hessian::Bfgs, Hessian::Sr1, Hessian::Lbfgs] {
        let problem = TestProblem::hs71();
        let mut problem = if hessian == Hessian::Exact { problem } else { problem.without_hessian() };
        let solved = problem.solve(options().hessian(hessian));
        assert_eq!(solved.result, Ok(()), "{hessian}");
        assert_near(&solved.point.x, &TestProblem::HS71_SOLUTION, 1e-6);
        assert_eq!((solved.summary.statistics.factorisations, solved.summary.statistics.backend), (0, None));
    }
}

/// A quadratic penalty alone would need a weight of 1e8 for this accuracy, and could then not resolve the multiplier.
#[test]
fn the_estimates_converge_to_the_multiplier() {
    let mut problem = TestProblem::new(&[0.5, -2.0], |x| x[0] + x[1]).row(2.0, |x| x[0] * x[0] + x[1] * x[1], 2.0);
    let solved = problem.solve(options().tolerance(1e-12));
    assert_eq!(solved.summary.status, Status::Optimal);
    assert_near(&solved.point.x, &[-1.0, -1.0], 1e-11);
    assert_near(&solved.point.row_multipliers, &[-0.5], 1e-11);
}

#[test]
fn one_projection_finds_many_active_bounds() {
    let centre = |index: usize| 3.0 * (index as f64).sin();
    let distance = move |x: &[Traced]| x.iter().enumerate().map(|(index, &x)| (x - centre(index)).powi(2)).sum();
    let solved = TestProblem::new(&[0.0; 30], distance).bounded(&[(-1.0, 1.0); 30]).solve(options());
    assert_eq!((solved.result, solved.summary.iterations), (Ok(()), 1));
    assert_near(&solved.point.x, &(0..30).map(|index| centre(index).clamp(-1.0, 1.0)).collect::<Vec<_>>(), 1e-12);
}

#[test]
fn an_inactive_row_has_no_multiplier_and_a_range_has_that_of_its_end() {
    let mut problem = TestProblem::new(&[0.0, 0.0], |x| (x[0] - 3.0).powi(2) + (x[1] - 1.0).powi(2))
        .linear_row(-1.0, &[1.0, 0.0], 2.0)
        .linear_row(-INF, &[0.0, 1.0], 5.0);
    let solved = problem.solve(options());
    assert_near(&solved.point.x, &[2.0, 1.0], 1e-7);
    assert_near(&solved.point.row_multipliers[..1], &[-2.0], 1e-7);
    assert_eq!(solved.point.row_multipliers[1], 0.0);
}

/// Off the row the quartic outgrows any penalty, so every subproblem is unbounded below.
#[test]
fn an_objective_that_outgrows_the_penalty_is_held() {
    let mut problem =
        TestProblem::new(&[3.0, 0.0], |x| (x[1] - 1.0).powi(2) - x[0].powi(4)).linear_row(1.0, &[1.0, 0.0], 1.0);
    let solved = problem.solve(options());
    assert_eq!(solved.result, Ok(()));
    assert_near(&solved.point.x, &[1.0, 1.0], 1e-7);
}

#[test]
fn a_trial_point_that_is_not_finite_shrinks_the_region() {
    let solved = TestProblem::new(&[0.9], |x| x[0] * 10.0 - x[0].ln()).solve(options());
    assert_eq!(solved.result, Ok(()));
    assert_near(&solved.point.x, &[0.1], 1e-8);
}

#[test]
fn a_warm_start_follows_changed_limits_within_the_bounds() {
    let mut problem = TestProblem::new(&[0.0, 0.0], |x| x[0] * x[0] + x[1] * x[1]).linear_row(2.0, &[1.0, 1.0], INF);
    let mut engine = Engine::new(&mut problem, options()).unwrap();
    engine.solve(&mut problem, None).unwrap();
    engine.solve(&mut problem, None).unwrap();
    assert_eq!(engine.summary().iterations, 0);
    (problem.bounds[0], problem.limits[0]) = ((-INF, 0.5), (3.0, 3.0));
    let mut watch = |iteration: &Iteration<'_>| {
        assert!(iteration.variables[0] <= 0.5);
        ControlFlow::Continue(())
    };
    engine.solve(&mut problem, Some(&mut watch)).unwrap();
    assert_near(&engine.point().x, &[0.5, 2.5], 1e-7);
    assert_near(&engine.point().row_multipliers, &[5.0], 1e-6);
}

/// Equation 17.39. For `min x²/2` with `x = 1`, a subproblem ends at `x = (μ - λ) / (1 + μ)`, so each update divides the
/// error in `λ = -1` by `1 + μ`, with no rise in the penalty.
#[test]
fn each_update_cuts_the_error_of_the_estimate_by_the_penalty() {
    script::run(TestProblem::new(&[0.5], |x| x[0] * x[0] * 0.5).linear_row(1.0, &[1.0], 1.0), |context, iterate| {
        let mut method = AugmentedLagrangian::new(context.nlp, Hessian::Exact).unwrap();
        method.begin(context, iterate, Start::Cold).unwrap();
        let penalty = method.lagrangian.penalty;
        for updates in 1..=4 {
            context.measure(iterate);
            method.step(context, iterate).unwrap();
            assert_near(
                &[(1.0 - iterate.at.w[0]) * (1.0 + penalty).powi(updates), method.lagrangian.penalty],
                &[1.0, penalty],
                1e-6,
            );
        }
    });
}
