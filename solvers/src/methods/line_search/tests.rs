use super::LineSearch;
use crate::driver::script;
use crate::methods::{Algorithm, Start};
use crate::testing::{INF, TestProblem, assert_near};
use crate::{Hessian, Method, Options, Status};
use inlp_core::tape::Traced;

#[test]
fn hock_schittkowski_71() {
    let solved = TestProblem::hs71().solve(Options::default().method(Method::LineSearch));
    assert_eq!((solved.result, solved.summary.status), (Ok(()), Status::Optimal));
    assert_near(&solved.point.x, &TestProblem::HS71_SOLUTION, 1e-6);
    assert_near(&solved.point.row_multipliers, &[0.5522937, -0.1614686], 1e-6);
}

#[test]
fn every_update_solves_without_second_derivatives() {
    for hessian in [Hessian::Auto, Hessian::Bfgs, Hessian::Sr1, Hessian::Lbfgs] {
        let options = Options::default().method(Method::LineSearch).hessian(hessian);
        let solved = TestProblem::hs71().without_hessian().solve(options);
        assert_eq!((solved.result, solved.summary.statistics.hessian_evaluations), (Ok(()), 0));
        assert_near(&solved.point.x, &TestProblem::HS71_SOLUTION, 1e-6);
    }
}

/// The first Newton step of `x - ln x` from 3 ends at -3.
#[test]
fn a_step_into_nan_is_shortened() {
    let mut problem = TestProblem::new(&[3.0], |x| x[0] - x[0].ln());
    assert_near(&problem.solve(Options::default().method(Method::LineSearch)).point.x, &[1.0], 1e-7);
    assert_near(&problem.objective_points.iter().find(|x| x[0] < 0.0).unwrap()[..], &[-3.0], 1e-12);
}

/// Nocedal and Wright, Example 19.2: no interior step along the Newton directions reaches the feasible set.
#[test]
fn restoration_frees_a_jammed_search() {
    let problem = TestProblem::new(&[-2.0, 3.0, 1.0], |x| x[0]).bounded(&[(-INF, INF), (0.0, INF), (0.0, INF)]);
    let mut problem = problem.row(1.0, |x| x[0] * x[0] - x[1], 1.0).linear_row(0.5, &[1.0, 0.0, -1.0], 0.5);
    assert_near(&problem.solve(Options::default().method(Method::LineSearch)).point.x, &[1.0, 0.0, 0.5], 1e-7);
}

/// Nocedal and Wright, Example 15.4: the full step raises both the objective and the violation.
#[test]
fn the_maratos_effect_does_not_slow_convergence() {
    let circle = |x: &[Traced]| x[0] * x[0] + x[1] * x[1] - 1.0;
    let problem = TestProblem::new(&[0.1_f64.cos(), 0.1_f64.sin()], move |x| circle(x) * 2.0 - x[0]);
    let solved = problem.row(0.0, circle, 0.0).solve(Options::default().method(Method::LineSearch));
    assert_near(&solved.point.x, &[1.0, 0.0], 1e-8);
    assert!(solved.summary.iterations <= 3, "quadratic convergence from an error of 0.1 takes three steps");
}

#[test]
fn a_variable_may_end_far_from_its_only_bound() {
    let mut problem = TestProblem::new(&[1.0], |x| (x[0] * 1e-7 - 1.0).powi(2) * 1e7).bounded(&[(0.0, INF)]);
    assert_near(&problem.solve(Options::default().method(Method::LineSearch)).point.x, &[1e7], 0.1);
}

/// Nocedal and Wright, (14.32) to (14.35). From `x = 2` and `z = 1`, the probe changes both by -2/3.
#[test]
fn mehrotras_probe_gives_the_barrier_parameter_and_the_second_order_term() {
    let problem = TestProblem::new(&[2.0], |x| (x[0] - 1.0).powi(2) * 0.5).bounded(&[(0.0, INF)]);
    script::run(problem, |context, iterate| {
        let mut method = LineSearch::new(context.nlp, Hessian::Exact).unwrap();
        method.begin(context, iterate, Start::Cold).unwrap();
        assert!(method.find_direction(context, iterate, false).is_some());
        let mu = 2.0 * (4.0_f64 / 9.0 / 2.0).powi(3);
        let step = (-1.0 + (mu - 4.0 / 9.0) / 2.0) / 1.5;
        assert_near(&[method.state.mu, method.step.w[0]], &[mu, step], 1e-6);
        assert_near(&[method.reference(context, iterate).slope], &[(1.0 - mu / 2.0) * step], 1e-6);
    });
}
