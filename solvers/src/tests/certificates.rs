//! Each part of a verdict, by a point that only that part refuses.

use super::{GENERAL, using};
use crate::driver::script;
use crate::testing::{INF, TestProblem, assert_near};
use crate::{Options, Status};
use inlp_core::tape::Traced;

/// The error that the first-order test finds at this `x` and `y`, in a problem that needs no scaling.
fn error_at(problem: TestProblem, x: &'static [f64], y: &'static [f64]) -> f64 {
    script::run(problem, move |context, iterate| {
        iterate.at.w[..x.len()].copy_from_slice(x);
        iterate.y.copy_from_slice(y);
        assert!(context.evaluate(&mut iterate.at) && context.differentiate(iterate, None).is_ok());
        context.first_order.begin_run(context.nlp);
        context.measure(iterate).error()
    })
}

#[test]
fn a_steep_variable_does_not_excuse_the_residual_of_another() {
    let problem = || TestProblem::new(&[1.0, 2.0], |x| x[0] * x[0] + x[1] * 90.0).bounded(&[(-INF, INF), (1.0, INF)]);
    assert_near(&[error_at(problem(), &[1e-7, 1.0], &[])], &[2e-7], 1e-12);
    assert!(error_at(problem(), &[1e-9, 1.0], &[]) <= 1e-8);
}

#[test]
fn a_multiplier_must_vanish_on_a_row_that_is_not_active() {
    let problem = || TestProblem::new(&[1.0], |x| x[0]).linear_row(0.0, &[1.0], INF);
    assert_near(&[error_at(problem(), &[1e-3], &[-1.0])], &[1e-3], 1e-12);
    assert_eq!(error_at(problem(), &[0.0], &[-1.0]), 0.0);
}

#[test]
fn many_small_gaps_add_up() {
    let problem = || TestProblem::new(&[1.0; 40], |x| x.iter().sum()).bounded(&[(0.0, INF); 40]);
    assert_near(&[error_at(problem(), &[9e-9; 40], &[])], &[40.0 * 9e-9 / 10.0], 1e-12);
}

#[test]
fn an_equality_with_a_large_multiplier_must_hold_more_closely() {
    let problem = TestProblem::new(&[1.0, -1.0], |x| x[0])
        .linear_row(0.0, &[1e-4, 1.0], 0.0)
        .bounded(&[(-INF, INF), (-INF, 0.0)]);
    assert_near(&[error_at(problem, &[9e-5, 0.0], &[-1e4])], &[1e-2 * 1e4 * 9e-9], 1e-12);
}

/// The two discs touch only at the origin, where no multipliers exist. Huge ones cancel the gradient just beside it.
#[test]
fn forces_that_cancel_by_accident_certify_nothing() {
    let disc = |side: f64| move |x: &[Traced]| x[0] * x[0] + x[1] * x[1] + x[1] * 2.0 * side;
    let problem = TestProblem::new(&[1.0, 1.0], |x| -x[0]).row(0.0, disc(1.0), 0.0).row(0.0, disc(-1.0), 0.0);
    assert_eq!(error_at(problem, &[1e-9, 0.0], &[2.5e8, 2.5e8]), 1.0);
}

/// As where a first state is fixed at its limit: every `y ≥ -1` is a multiplier, and a barrier drives it up without end.
#[test]
fn a_row_that_pins_a_variable_on_its_bound_may_have_any_multiplier() {
    let problem = TestProblem::new(&[1.0], |x| x[0]).bounded(&[(0.0, INF)]).linear_row(0.0, &[1.0], 0.0);
    assert!(error_at(problem, &[1e-30], &[1e15]) < 1e-8);
}

#[test]
fn a_small_limit_is_reached_and_not_only_approached() {
    let problem = TestProblem::new(&[1.0, 1.0], |_| Traced::from(0.0)).row(1e-10, |x| x[0] * x[1], INF);
    assert!(error_at(problem, &[5e-6, 1e-5], &[0.0]) > 0.1);
}

#[test]
fn no_method_with_second_derivatives_ends_on_a_saddle() {
    for method in GENERAL.into_iter().filter(|&method| using(method).hessians() != inlp_core::model::Hessians::None) {
        let circle = TestProblem::new(&[0.0, 1.0], |x| x[1]).row(1.0, |x| x[0] * x[0] + x[1] * x[1], 1.0);
        let ridge = TestProblem::new(&[1.0, 0.0, 0.0], |x| x[0] * x[0] + x[1] * x[2]).bounded(&[(-1.0, 1.0); 3]);
        for mut problem in [circle, ridge] {
            let solved = problem.solve(using(method));
            assert_eq!(solved.summary.status, Status::Optimal, "{method}");
            assert_near(&[solved.summary.objective], &[-1.0], 1e-6);
        }
    }
}

/// The first step ends exactly where the slope in `y` is still zero, and its curvature has changed sign.
#[test]
fn the_inertia_before_a_long_step_does_not_vouch_for_its_end() {
    let mut problem = TestProblem::new(&[1.0, 0.0], |x| x[0] * x[0] * 4.0 + (x[0] - 0.5) * x[1] * x[1] + x[1].powi(4));
    // With x = -y²/8, the objective is 15 y⁴/16 - y²/2.
    assert_near(&[problem.solve(Options::default()).summary.objective], &[-1.0 / 15.0], 1e-9);
}

#[test]
fn a_point_of_inflection_is_left() {
    for start in [0.0, 1.0] {
        let mut problem = TestProblem::new(&[start], |x| x[0].powi(3) * 4.0 + x[0].powi(4) * 3.0);
        assert_near(&problem.solve(Options::default()).point.x, &[-1.0], 1e-6);
    }
}

/// Every derivative underflows at the start.
#[test]
fn a_plateau_is_left_by_its_edge() {
    for method in GENERAL {
        let solved = TestProblem::new(&[800.0], |x| ((-x[0]).exp() - 0.25).powi(2)).solve(using(method));
        assert_eq!(solved.result, Ok(()), "{method}");
        assert_near(&solved.point.x, &[4_f64.ln()], 1e-5);
    }
}

#[test]
fn an_infimum_at_infinity_is_not_optimal() {
    let solved = TestProblem::new(&[0.0], |x| (-x[0]).exp() + 1.0).solve(Options::default());
    assert_eq!(solved.summary.status, Status::Acceptable);
    assert_near(&[solved.summary.objective], &[1.0], 1e-8);
}

/// The residual is below the tolerance from the start, along a direction that is a million times less curved.
#[test]
fn a_small_residual_does_not_excuse_a_long_newton_step() {
    let mut problem = TestProblem::new(&[1.0, 1.0], |x| (x[0] - x[1]).powi(2) + (x[0] + x[1] - 4.0).powi(2) * 1e-10);
    assert_near(&problem.solve(Options::default()).point.x, &[2.0, 2.0], 1e-5);
}

/// The last bit of `x` moves the gradient by about 1.
#[test]
fn a_stiff_minimum_that_rounding_blurs_is_a_success() {
    for bounds in [(-INF, INF), (0.0, 2.0)] {
        let solved = TestProblem::new(&[1.0], |x| (x[0] * x[0] - 2.0).powi(2) * 1e15)
            .bounded(&[bounds])
            .solve(Options::default());
        assert_eq!(solved.result, Ok(()));
        assert_near(&solved.point.x, &[2_f64.sqrt()], 1e-14);
    }
}

#[test]
fn a_steep_fall_that_turns_is_not_unbounded() {
    for method in GENERAL {
        let solved = TestProblem::new(&[1.0], |x| (x[0] * 2.0 - 100.0).exp() * 0.5 - x[0].exp()).solve(using(method));
        assert_ne!(solved.summary.status, Status::Unbounded, "{method}");
        assert!(solved.result.is_err() || (solved.point.x[0] - 100.0).abs() < 1e-5, "{method}");
    }
}

#[test]
fn a_ray_may_follow_a_curved_row() {
    let mut problem = TestProblem::new(&[1.0, 2.0], |x| -x[1]).row(0.0, |x| x[1] - x[0] * x[0], INF);
    assert_eq!(problem.solve(Options::default()).summary.status, Status::Unbounded);
}

#[test]
fn advice_fits_the_kind_of_contradiction() {
    let crossed = TestProblem::new(&[0.0; 2], |x| x[0] * x[0]).linear_row(1.0, &[1.0, 1.0], INF).linear_row(
        -INF,
        &[1.0, 1.0],
        0.0,
    );
    let curved = TestProblem::new(&[1.0], |x| x[0]).row(-INF, |x| x[0] * x[0], -1.0);
    for (mut problem, advice) in
        [(crossed.row(-INF, |x| x[0].powi(2), 9.0), "no start can help"), (curved, "another start")]
    {
        let failure = problem.solve(Options::default()).result.unwrap_err();
        assert!(failure.status == Status::Infeasible && failure.reason.text().contains(advice), "{failure:?}");
    }
}

#[test]
fn bounds_that_linear_rows_imply_need_no_iteration_to_contradict() {
    let rising = TestProblem::new(&[0.0; 3], |x| x[0]).bounded(&[(1.0, INF), (-INF, INF), (-INF, 3.9)]);
    let mut problem = rising.linear_row(0.0, &[0.0, -2.0, 1.0], 0.0).linear_row(0.0, &[-2.0, 1.0, 0.0], INF);
    let summary = problem.solve(Options::default()).summary;
    assert_eq!((summary.status, summary.iterations), (Status::Infeasible, 0));
    problem.bounds[2].1 = 4.0;
    assert_near(&problem.solve(Options::default()).point.x, &[1.0, 2.0, 4.0], 1e-6);
}

/// The lowest point is a kink at 0, where no method can finish. A restart beyond 1.6 leads to a smooth minimum of 1.
#[test]
fn a_fallback_does_not_discard_a_better_point() {
    let two_wells = |x: &[Traced]| {
        let well = |x: Traced| {
            if x < 0.0 {
                -x
            } else if x < 1.6 {
                x
            } else {
                (x - 2.2).powi(2) + 1.0
            }
        };
        x.iter().map(|&x| well(x) + well(x).powi(2) * 0.01).sum()
    };
    for start in [1.3, 1.5, 1.59] {
        let solved = TestProblem::new(&[start], two_wells).solve(Options::default());
        assert!(solved.summary.objective < 1e-3, "{solved:?}");
    }
}

#[test]
fn a_start_is_moved_off_its_bound_by_its_own_size() {
    let mut problem = TestProblem::new(&[1e-9], |x| (x[0] * 1e9 - 2.0).powi(2)).bounded(&[(1e-9, INF)]);
    assert_near(&problem.solve(Options::default().max_iterations(0)).point.x, &[1.01e-9], 1e-11);
}

#[test]
fn a_row_in_fixed_variables_may_miss_by_their_rounding() {
    let fixed =
        TestProblem::new(&[1.0; 4], |x| x[3] * x[3]).bounded(&[(0.1, 0.1), (0.2, 0.2), (0.3, 0.3), (-INF, INF)]);
    assert_eq!(fixed.linear_row(0.0, &[1.0, 1.0, -1.0], 0.0).solve(Options::default()).result, Ok(()));
}
