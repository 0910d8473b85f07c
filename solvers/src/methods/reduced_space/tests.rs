use super::ReducedSpace;
use crate::driver::script;
use crate::methods::{Algorithm, Start};
use crate::testing::{INF, TestProblem, assert_near};
use crate::{Engine, Hessian, Method, Options};

fn both_updates() -> [Options; 2] {
    [Hessian::Bfgs, Hessian::Sr1].map(|hessian| Options::default().method(Method::ReducedSpace).hessian(hessian))
}

#[test]
fn hock_schittkowski_71_without_a_hessian() {
    for options in both_updates() {
        let solved = TestProblem::hs71().without_hessian().solve(options);
        assert_eq!(solved.result, Ok(()));
        assert_near(&solved.point.x, &TestProblem::HS71_SOLUTION, 1e-6);
        assert_near(&solved.point.row_multipliers, &[0.5522937, -0.1614686], 1e-6);
    }
}

/// The start leaves only `x` to be basic, and the solution only `y`.
#[test]
fn the_basis_changes_on_the_way_round_a_circle() {
    for options in both_updates() {
        let circle = TestProblem::new(&[1.0, 0.0], |x| x[1]).row(1.0, |x| x[0] * x[0] + x[1] * x[1], 1.0);
        let solved = circle.without_hessian().solve(options);
        assert_eq!(solved.result, Ok(()));
        assert_near(&solved.point.x, &[0.0, -1.0], 1e-7);
    }
}

/// The barrier terms of `x` and `y` are constant on `x y = 1`, so the centre is `(1, 1, mu)`.
#[test]
fn at_a_fixed_mu_convergence_is_two_step_superlinear() {
    let problem = TestProblem::new(&[3.0, 0.5, 2.0], |x| x[0] * x[0] + x[1] * x[1] + x[2]).bounded(&[(0.0, INF); 3]);
    script::run(problem.row(1.0, |x| x[0] * x[1], 1.0), |context, iterate| {
        let mut method = ReducedSpace::new(context.nlp, Hessian::Bfgs).unwrap();
        method.begin(context, iterate, Start::Cold).unwrap();
        let (centre, mut steps) = ([1.0, 1.0, method.state.mu], Vec::<(f64, f64)>::new());
        while steps.len() < 200 && steps.last().is_none_or(|&(_, error)| error >= 1e-10) {
            let length = method.iterate(context, iterate).unwrap().unwrap();
            steps.push((length, iterate.at.x().iter().zip(centre).map(|(x, centre)| (x - centre).abs()).sum()));
        }
        script::assert_superlinear(&steps);
    });
}

#[test]
fn a_warm_start_follows_a_change_in_the_degrees_of_freedom() {
    for options in both_updates() {
        let mut problem = TestProblem::new(&[3.0, 1.0], |x| x[0] * x[0] + x[1] * x[1]).linear_row(2.0, &[1.0; 2], 2.0);
        let mut engine = Engine::new(&mut problem, options).unwrap();
        for (limits, want) in [((2.0, 2.0), 1.0), ((-1.0, 1.0), 0.0), ((4.0, INF), 2.0), ((-6.0, -6.0), -3.0)] {
            problem.limits[0] = limits;
            engine.solve(&mut problem, None).unwrap();
            assert_near(&engine.point().x, &[want; 2], 1e-7);
        }
    }
}

/// Hock and Schittkowski's problem 56. Away from its rows the cubic objective outruns any penalty.
#[test]
fn steps_do_not_run_away_from_the_rows() {
    for options in both_updates() {
        let start = [1.0, 1.0, 1.0, 0.50973968, 0.50973968, 0.50973968, 0.98511078];
        let problem = TestProblem::new(&start, |x| -(x[0] * x[1] * x[2]));
        let problem =
            (0..3).fold(problem, |problem, i| problem.row(0.0, move |x| x[i] - x[3 + i].sin().powi(2) * 4.2, 0.0));
        let solved = problem.row(0.0, |x| x[0] + (x[1] + x[2]) * 2.0 - x[6].sin().powi(2) * 7.2, 0.0).solve(options);
        assert_eq!(solved.result, Ok(()));
        assert_near(&solved.point.x[..3], &[2.4, 1.2, 1.2], 1e-6);
    }
}

/// With the cross term (2.12), the step solves the Newton equations of the barrier problem along the null space. Here
/// `Σ` outweighs all else, so the gaps of 1 and 2 share the move of -2 in that proportion.
#[test]
fn the_null_step_allows_for_the_range_step_at_the_bounds() {
    let problem =
        TestProblem::new(&[1.0, 2.0], |x| x[0] + x[1]).bounded(&[(0.0, INF); 2]).linear_row(1.0, &[1.0; 2], 1.0);
    script::run(problem, |context, iterate| {
        let mut method = ReducedSpace::new(context.nlp, Hessian::Bfgs).unwrap();
        method.begin(context, iterate, Start::Cold).unwrap();
        iterate.z.fill(1e9);
        method.settle_basis(context.nlp, iterate).unwrap();
        method.hessian.update_bfgs(&[1.0], &mut [2.0], true);
        method.find_direction(context, iterate).unwrap();
        assert_near(&method.step[..2], &[-2.0 / 3.0, -4.0 / 3.0], 2e-3);
    });
}
