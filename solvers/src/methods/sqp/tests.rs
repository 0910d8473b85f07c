use super::Sqp;
use crate::driver::script;
use crate::methods::{Algorithm, Start};
use crate::testing::{INF, TestProblem, assert_full_steps_on_the_circle, assert_near, distances};
use crate::{Engine, Hessian, Method, Options};
use inlp_core::random::Random;
use inlp_core::tape::Traced;

fn options() -> Options {
    Options::default().method(Method::Sqp)
}

#[test]
fn the_second_order_correction_overcomes_the_maratos_effect() {
    assert_full_steps_on_the_circle(Method::Sqp);
}

/// Section 18.3: the linearisations ask for `d <= 0` and `2d >= 3`, and their l1 violation is least at `d = 1.5`.
#[test]
fn an_inconsistent_linearisation_gives_the_elastic_step() {
    let mut problem =
        TestProblem::new(&[1.0], |x| (x[0] + 1.0).powi(2)).linear_row(-INF, &[1.0], 1.0).row(4.0, |x| x[0] * x[0], INF);
    assert_near(&problem.solve(options().max_iterations(1)).point.x, &[2.5], 1e-7);
}

#[test]
fn a_linearisation_that_the_bounds_forbid_does_not_end_the_solve() {
    let mut problem =
        TestProblem::new(&[0.1, 0.1], |x| x[0] + x[1] * 2.0).bounded(&[(0.0, 2.0); 2]).row(1.0, |x| x[0] * x[1], INF);
    let solved = problem.solve(options());
    assert_eq!(solved.result, Ok(()));
    assert_near(&solved.point.x, &[2.0_f64.sqrt(), 0.5_f64.sqrt()], 1e-7);
}

#[test]
fn a_multiplier_beyond_the_first_elastic_weight_raises_it() {
    let solved =
        TestProblem::new(&[3.0], |x| x[0]).row(1e-6, |x| x[0].powi(3) * 1e-6, INF).solve(options().tolerance(1e-13));
    assert_eq!(solved.result, Ok(()));
    assert_near(&[solved.point.x[0], solved.point.row_multipliers[0] * 3e-6], &[1.0, 1.0], 1e-6);
}

/// Only the Hessian on the working set must be positive definite, so no shift slows the last steps.
#[test]
fn an_indefinite_hessian_is_not_shifted_near_the_solution() {
    let mut problem = TestProblem::new(&[0.5, 0.3], |x| x[1].cosh() - x[0] * x[0]).bounded(&[(-1.0, 1.0), (-INF, INF)]);
    let mut engine = Engine::new(&mut problem, options()).unwrap();
    let distances = distances(&mut engine, &mut problem, &[1.0, 0.0]);
    let [.., before, last] = distances[..] else { panic!("no step was taken") };
    assert!(last <= before * before && distances.len() <= 6, "{distances:?}");
}

/// Programs built around a known solution, with more active rows than variables and many zero multipliers.
#[test]
fn degenerate_linear_and_quadratic_programs_take_at_most_two_steps() {
    let random = &mut Random::new(18);
    for case in 0..60 {
        let (n, curvature) = (2 + random.below(7), f64::from(case % 2));
        let mut draw = |count: usize| (0..count).map(|_| random.between(-1.0, 1.0)).collect::<Vec<_>>();
        let (solution, start) = (draw(n), draw(n));
        let mut rows: Vec<_> = (0..3 * n).map(|_| draw(n)).collect();
        rows.push(rows[0].clone());
        // The first n rows have multipliers of 1, the next n are active with none, and the rest are slack.
        let gradient: Vec<f64> = (0..n).map(|j| rows[..n].iter().map(|row| row[j]).sum()).collect();
        let centre = solution.clone();
        let objective =
            move |x: &[Traced]| (0..n).map(|j| x[j] * gradient[j] + (x[j] - centre[j]).powi(2) * curvature).sum();
        let mut problem = TestProblem::new(&start, objective).bounded(&vec![(-2.0, 2.0); n]);
        for (index, row) in rows.iter().enumerate() {
            let slack = if (2 * n..3 * n).contains(&index) { 0.3 } else { 0.0 };
            problem = problem.linear_row(crate::vector::dot(row, &solution) - slack, row, INF);
        }
        let solved = problem.solve(options());
        assert!(solved.result.is_ok() && solved.summary.iterations <= 2, "case {case}: {solved:?}");
        assert_near(&solved.point.x, &solution, 1e-6);
    }
}

#[test]
fn a_warm_working_set_costs_one_factorisation_in_each_iteration() {
    let mut problem = TestProblem::hs71();
    let mut engine = Engine::new(&mut problem, options()).unwrap();
    engine.solve(&mut problem, None).unwrap();
    problem.limits[0].0 = 25.2;
    engine.solve(&mut problem, None).unwrap();
    let summary = engine.summary();
    assert!((1..=3).contains(&summary.iterations));
    assert_eq!(summary.statistics.factorisations, summary.iterations + 1, "the certificate takes one more");
    assert_near(&engine.point().row_values, &[25.2, 40.0], 1e-6);
}

#[test]
fn a_bound_where_the_derivative_is_infinite_is_approached() {
    let solved = TestProblem::new(&[2.0], |x| x[0] * 20.0 - x[0].sqrt()).bounded(&[(0.0, INF)]).solve(options());
    assert_eq!(solved.result, Ok(()));
    assert_near(&solved.point.x, &[1.0 / 1600.0], 1e-10);
}

/// Equation 18.36. From 0, `min 2x - x²/2 + y²` with `x = 1` has the multiplier 1, but the step costs the objective 2.
#[test]
fn the_weights_rise_until_the_step_descends() {
    let problem = TestProblem::new(&[0.0, 0.0], |x| x[0] * 2.0 - x[0] * x[0] * 0.5 + x[1] * x[1]).linear_row(
        1.0,
        &[1.0, 0.0],
        1.0,
    );
    script::run(problem, |context, iterate| {
        let mut method = Sqp::new(context.nlp, Hessian::Exact).unwrap();
        method.begin(context, iterate, Start::Cold).unwrap();
        assert_near(&[method.find_direction(context, iterate).unwrap().slope], &[2.0 - 2.0 / 0.9], 1e-6);
    });
}
