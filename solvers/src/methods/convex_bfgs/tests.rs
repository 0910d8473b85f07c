use super::ConvexBfgs;
use crate::driver::script;
use crate::methods::{Algorithm, Start};
use crate::testing::{INF, TestProblem, assert_near};
use crate::{Engine, Hessian, Method, Options, Status, Subject};

const BOTH: [Method; 2] = [Method::FeasibleBfgs, Method::ShiftedBfgs];

fn using(method: Method) -> Options {
    Options::default().method(method)
}

/// The least `x + y` on the unit disc.
fn disc(start: [f64; 2]) -> TestProblem {
    TestProblem::new(&start, |x| x[0] + x[1]).row(-INF, |x| x[0] * x[0] + x[1] * x[1], 1.0).without_hessian()
}

#[test]
fn the_feasible_method_evaluates_the_objective_only_at_strictly_feasible_points() {
    let mut problem = disc([0.9, -0.4]).bounded(&[(-0.6, 0.9), (-INF, INF)]);
    let solved = problem.solve(using(Method::FeasibleBfgs));
    assert_eq!(solved.result, Ok(()));
    assert_near(&solved.point.x, &[-0.6, -0.8], 1e-7);
    assert_near(&solved.point.row_multipliers, &[-0.625], 1e-6);
    assert_near(&solved.point.bound_multipliers, &[0.25, 0.0], 1e-6);
    assert!(problem.objective_points.iter().all(|x| x[0] * x[0] + x[1] * x[1] < 1.0 && -0.6 < x[0] && x[0] < 0.9));
}

#[test]
fn a_start_that_is_not_strictly_feasible_needs_shifts() {
    for start in [[1.0, 0.0], [30.0, -4.0]] {
        let mut problem = disc(start);
        let failure = problem.solve(using(Method::FeasibleBfgs)).result.unwrap_err();
        assert_eq!((failure.status, failure.culprits[0].unwrap().subject), (Status::Unsupported, Subject::Row(0)));
        assert!(failure.reason.text().contains("ShiftedBfgs") && problem.objective_points.is_empty());
        assert_near(&problem.solve(using(Method::ShiftedBfgs)).point.x, &[-(0.5_f64.sqrt()); 2], 1e-7);
    }
}

#[test]
fn nonlinear_equalities_and_other_hessians_are_refused() {
    for method in BOTH {
        let failure = Engine::new(&mut TestProblem::hs71(), using(method)).err().unwrap();
        assert_eq!((failure.status, failure.culprits[0].unwrap().subject), (Status::Unsupported, Subject::Row(1)));
        let failure = Engine::new(&mut disc([0.0; 2]), using(method).hessian(Hessian::Sr1)).err().unwrap();
        assert_eq!(failure.status, Status::Unsupported);
    }
}

#[test]
fn linear_equalities_hold_at_every_feasible_iterate() {
    let problem = TestProblem::new(&[0.7, 0.2, 0.1], |x| x.iter().map(|&x| x * x.ln()).sum()).bounded(&[(0.0, INF); 3]);
    let mut problem = problem.linear_row(1.0, &[1.0; 3], 1.0).linear_row(2.0, &[2.0; 3], 2.0).without_hessian();
    let solved = problem.solve(using(Method::FeasibleBfgs));
    assert_near(&solved.point.x, &[1.0 / 3.0; 3], 1e-7);
    assert!(problem.objective_points.iter().all(|x| (x.iter().sum::<f64>() - 1.0).abs() < 1e-12));
}

#[test]
fn at_a_fixed_mu_shifts_vanish_for_good_and_convergence_is_superlinear() {
    script::run(disc([2.0, -1.0]), |context, iterate| {
        let mut method = ConvexBfgs::shifted(context.nlp, Hessian::Auto).unwrap();
        method.begin(context, iterate, Start::Cold).unwrap();
        method.shifts.relax(0.0);
        assert!(method.shifts.values[0] > 4.0);
        // The centre (-t, -t) has 1 = 2 mu t / (1 - 2 t²).
        let t = 0.5 * ((method.state.mu.powi(2) + 2.0).sqrt() - method.state.mu);
        let mut steps: Vec<(f64, f64)> = Vec::new();
        while steps.len() < 200 && steps.last().is_none_or(|&(_, error)| error >= 1e-10) {
            let length = method.inner_iteration(context, iterate).unwrap();
            steps.push((length, (iterate.at.w[0] + t).hypot(iterate.at.w[1] + t)));
            let has_vanished = method.shifts.excess() == 0.0 && method.shifts.values[0] < 2e-12;
            assert_eq!(has_vanished, steps.iter().any(|&(length, _)| length == 1.0));
        }
        script::assert_superlinear(&steps);
    });
}

/// Every `(0, y)` with `y² <= 1` and `y >= 0` is optimal, and `ln(1 - y²) + ln y` is greatest at `y² = 1/3`.
#[test]
fn the_limit_is_the_analytic_centre_of_the_optimal_set() {
    for (method, y) in [(BOTH[0], 0.05), (BOTH[0], 0.99), (BOTH[1], -3.0), (BOTH[1], 5.0)] {
        let problem = TestProblem::new(&[2.0, y], |x| x[0] * x[0]).row(-INF, |x| x[1] * x[1], 1.0);
        let solved = problem.linear_row(0.0, &[0.0, 1.0], INF).solve(using(method));
        assert_near(&solved.point.x, &[0.0, 3.0_f64.sqrt().recip()], 1e-3);
    }
}

#[test]
fn infeasible_and_unbounded_problems_are_told_apart() {
    let solved = disc([0.0; 2]).linear_row(3.0, &[1.0, 1.0], INF).solve(using(Method::ShiftedBfgs));
    assert_eq!(solved.summary.status, Status::Infeasible);
    let parallel = disc([0.0; 2]).linear_row(0.1, &[1.0, 0.0], 0.1).linear_row(0.5, &[1.0, 0.0], 0.5);
    assert_eq!({ parallel }.solve(using(Method::ShiftedBfgs)).summary.status, Status::Infeasible);
    for method in BOTH {
        let mut ray = TestProblem::new(&[1.0, 0.0], |x| x[0] + x[1]).linear_row(1.0, &[1.0, -1.0], 1.0);
        assert_eq!(ray.solve(using(method)).summary.status, Status::Unbounded, "{method}");
    }
}

#[test]
fn a_warm_start_follows_a_changed_limit() {
    for method in BOTH {
        let mut problem = disc([0.0; 2]);
        let mut engine = Engine::new(&mut problem, using(method)).unwrap();
        for limit in [1.0, 2.0, 0.5_f64] {
            problem.limits[0].1 = limit;
            engine.solve(&mut problem, None).unwrap();
            assert_near(&engine.point().x, &[-(0.5 * limit).sqrt(); 2], 1e-7);
            engine.solve(&mut problem, None).unwrap();
            assert_eq!(engine.summary().iterations, 0);
        }
    }
}

#[test]
fn the_centre_of_a_wide_range_is_found_in_any_units() {
    for (method, width) in BOTH.into_iter().flat_map(|method| [1e-4, 1.0, 100.0, 1e6].map(|width| (method, width))) {
        let problem = TestProblem::new(&[1.0, 0.9 * width], |x| x[0]).bounded(&[(0.0, INF), (-INF, INF)]);
        let solved = problem.linear_row(0.0, &[0.0, 1.0], width).solve(using(method));
        assert_near(&[solved.point.x[1] / width], &[0.5], 2e-3);
    }
}
