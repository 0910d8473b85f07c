use crate::testing::{INF, TestProblem, assert_near};
use crate::{Engine, Hessian, Method, Options, Status};

fn options() -> Options {
    Options::default().method(Method::TrustRegion)
}

#[test]
fn every_hessian_solves_hock_schittkowski_71() {
    for hessian in [Hessian::Exact, Hessian::Bfgs, Hessian::Sr1, Hessian::Lbfgs] {
        let problem = TestProblem::hs71();
        let mut problem = if hessian == Hessian::Exact { problem } else { problem.without_hessian() };
        let solved = problem.solve(options().hessian(hessian));
        assert_eq!(solved.summary.status, Status::Optimal, "{hessian}");
        assert_near(&solved.point.x, &TestProblem::HS71_SOLUTION, 1e-6);
        assert_near(&solved.point.row_multipliers, &[0.5522937, -0.1614686], 1e-6);
    }
}

/// Nocedal and Wright's Example 19.2: from these starts, steps that satisfy the linearised rows never cross `x = -1`.
#[test]
fn the_example_on_which_a_line_search_jams() {
    for start in [[-2.0, 1.0, 1.0], [-2.0, 3.0, 1.0], [-3.0, 0.5, 4.0], [-10.0, 20.0, 0.1]] {
        let solved = TestProblem::new(&start, |x| x[0])
            .bounded(&[(-INF, INF), (0.0, INF), (0.0, INF)])
            .row(1.0, |x| x[0] * x[0] - x[1], 1.0)
            .linear_row(0.5, &[1.0, 0.0, -1.0], 0.5)
            .solve(options());
        assert_eq!(solved.summary.status, Status::Optimal, "{start:?}");
        assert_near(&solved.point.x, &[1.0, 0.0, 0.5], 1e-7);
    }
}

/// Their Example 15.4: from any point of the circle, a full step raises both the objective and the violation.
#[test]
fn corrections_keep_convergence_fast_on_a_curved_row() {
    let solved = TestProblem::new(&[0.3_f64.cos(), 0.3_f64.sin()], |x| (x[0] * x[0] + x[1] * x[1] - 1.0) * 2.0 - x[0])
        .row(1.0, |x| x[0] * x[0] + x[1] * x[1], 1.0)
        .solve(options());
    assert_near(&solved.point.x, &[1.0, 0.0], 1e-8);
    assert_near(&solved.point.row_multipliers, &[1.5], 1e-7);
    assert!(solved.summary.iterations <= 4, "{} iterations", solved.summary.iterations);
}

#[test]
fn follows_negative_curvature_away_from_a_maximum() {
    let solved = TestProblem::new(&[1e-6, -1e-6], |x| x.iter().map(|&x| (x * x - 1.0).powi(2)).sum()).solve(options());
    assert_near(&solved.point.x, &[1.0, -1.0], 1e-8);
    // A start this small sets the first steps' scale, so about seven of them go to growing by five decades.
    assert!(solved.summary.iterations <= 12, "{} iterations", solved.summary.iterations);
}

/// The curvatures span 14 orders of magnitude, which is more than conjugate gradients can resolve.
#[test]
fn an_ill_conditioned_quadratic() {
    let term = |(i, &x): (usize, &_)| inlp_core::tape::Traced::powi(x - 1.0, 2) * 10_f64.powf(i as f64 * 14.0 / 29.0);
    let solved = TestProblem::new(&[0.0; 30], move |x| x.iter().enumerate().map(term).sum()).solve(options());
    assert_near(&solved.point.x, &[1.0; 30], 1e-8);
    assert!(solved.summary.iterations <= 10, "{} iterations", solved.summary.iterations);
}

#[test]
fn a_narrow_curved_valley() {
    let solved =
        TestProblem::new(&[-1.2, 1.0], |x| (x[1] - x[0] * x[0]).powi(2) * 1e8 + (x[0] - 1.0).powi(2)).solve(options());
    assert_near(&solved.point.x, &[1.0, 1.0], 1e-6);
    assert!(solved.summary.iterations <= 300, "{} iterations", solved.summary.iterations);
}

/// Some 600 ripples lie between the start and the minimum at the origin.
#[test]
fn crosses_many_ripples_in_a_step() {
    let humps = |x: &[inlp_core::tape::Traced]| {
        ((x[0] * 20.0).sin() * (x[1] * 20.0).sin()).powi(2) + (x[0] * x[0] + x[1] * x[1]) * 0.05
    };
    let solved = TestProblem::new(&[-100.0, -100.2], humps).solve(options());
    assert_near(&solved.point.x, &[0.0, 0.0], 1e-6);
    assert!(solved.summary.iterations <= 300, "{} iterations", solved.summary.iterations);
}

#[test]
fn warm_starts_pay_and_follow_changed_limits() {
    let mut problem = TestProblem::hs71();
    let mut engine = Engine::new(&mut problem, options()).unwrap();
    engine.solve(&mut problem, None).unwrap();
    let cold = engine.summary().iterations;
    engine.solve(&mut problem, None).unwrap();
    assert_eq!(engine.summary().iterations, 0);
    problem.limits[0].0 = 25.01;
    engine.solve(&mut problem, None).unwrap();
    assert!(engine.summary().iterations < cold);
    assert_near(&engine.point().row_values, &[25.01, 40.0], 1e-6);
}
