//! Minima in awkward units, beside saddles, and where they are not unique.

use super::{assert_near, assert_right_or_gives_up, power_of_ten};
use inlp::nalgebra::{Unit, Vector3};
use inlp::{Error, Method, Options, nlp};
use inlp_core::random::Random;

#[test]
fn a_gentle_slope_is_followed_across_a_wide_box() {
    assert_near(nlp! { var e: f64 = 1.0 in 0.0..=1e10; max 5e-9 * e }.solve().unwrap().e, 1e10);
}

#[test]
fn a_slope_is_followed_across_a_narrow_box() {
    assert_near(nlp! { var x: f64 = 2e-9 in 1e-9..=3e-9; max x }.solve().unwrap().x, 3e-9);
}

#[test]
fn a_large_target_is_reached_from_zero() {
    assert_near(nlp! { var f: f64 = 0.0; min (f / 2.4e9 - 1.0).powi(2) }.solve().unwrap().f, 2.4e9);
}

#[test]
fn a_small_factor_on_the_objective_does_not_move_the_answer() {
    assert_near(nlp! { var x: f64 = 0.6; min 1e-8 * (x - 1.0).powi(2) }.solve().unwrap().x, 1.0);
    let valley = nlp! {
        var x: f64 = -1.2;
        var y: f64 = 1.0;
        min 1e-8 * (100.0 * (y - x * x).powi(2) + (1.0 - x).powi(2));
    };
    assert_near(valley.solve().unwrap().x, 1.0);
}

#[test]
fn a_costly_variable_does_not_excuse_an_unrelated_one() {
    let model = nlp! { var x: f64 = 0.9 in 0.0..=1.0; var z: f64 = 1.0 in 1.0..; min (x - 0.3).powi(2) + 1e8 * z };
    assert_near(model.solve().unwrap().x, 0.3);
}

#[test]
fn a_costly_soft_limit_that_is_not_reached_does_not_move_the_answer() {
    let model = nlp! {
        var x: f64 = 0.0;
        var s: f64 = 0.0 in 0.0..;
        min (x + 3.0).powi(2) + 1e8 * s;
        s.t. x <= -2.0 + s;
    };
    assert_near(model.solve().unwrap().x, -3.0);
}

/// `|y|` at a minimum of a trough in `x` plus two wells at `y = ±width`, from a start on the ridge between them.
fn wells(constant: f64, stiffness: f64, width: f64, options: Options) -> Result<f64, Error> {
    let model = nlp! {
        var x: f64 = 1.0;
        var y: f64 = 0.0;
        min constant + stiffness * x * x + ((y / width).powi(2) - 1.0).powi(2);
    };
    Ok(model.solve_with(options)?.y.abs())
}

#[test]
fn an_added_constant_does_not_hide_a_saddle() {
    assert_near(wells(1e6, 1.0, 1.0, Options::default()).unwrap(), 1.0);
}

#[test]
fn an_unrelated_stiff_variable_does_not_hide_a_saddle() {
    assert_near(wells(0.0, 1e8, 1.0, Options::default()).unwrap(), 1.0);
}

#[test]
fn the_unit_of_a_variable_does_not_hide_a_saddle() {
    for width in [1e-6, 1e4] {
        assert_near(wells(0.0, 1.0, width, Options::default()).unwrap(), width);
    }
}

#[test]
fn trust_region_does_not_call_a_saddle_optimal() {
    assert_right_or_gives_up(&[Method::TrustRegion], 1.0, |options| wells(0.0, 1.0, 1.0, options));
}

#[test]
fn shifted_bfgs_ends_at_the_analytic_centre_of_a_flat_optimum() {
    let model = nlp! { var x: f64 = 1.0 in 0.0..; var y: f64 = 90.0; min x; s.t. 0 <= y <= 100 };
    let y = model.solve_with(Options::default().method(Method::ShiftedBfgs)).unwrap().y;
    assert!((y - 50.0).abs() < 1.0, "found {y}, but the centre is 50");
}

/// After CUTEst's YATP1CLS. The residuals can all vanish, at the end of a valley along which steps shrink by fits and starts.
#[test]
fn one_step_that_halves_is_no_sign_of_a_singular_minimum() {
    for method in [Method::Auto, Method::Sqp, Method::PrimalBarrier] {
        let model = nlp! {
            var x: [[f64; 5]; 5] = [[6.0; 5]; 5];
            var y: [[f64; 2]; 5] = [[0.0; 2]; 5];
            min 1e-8 * (0..5).map(|i| {
                (0..5).map(|j| {
                    let (x, y) = (x[i][j], y[i][0] + y[i][1]);
                    (x.powi(3) - 10.0 * x * x - y * (x * x.cos() - x.sin())).powi(2)
                }).sum()
                    + ((0..5).map(|j| x[i][j].sin() / x[i][j]).sum() - 1.0).powi(2)
                    + ((0..5).map(|j| x[j][i].sin() / x[j][i]).sum() - 1.0).powi(2)
            }).sum();
        };
        let squares = 1e8 * model.solve_with(Options::default().method(method)).unwrap().objective();
        assert!(squares < 1e-8, "{method} left {squares:e}");
    }
}

/// These points bend away from the start, so ever larger circles fit better. Far out, the steep sides of that valley
/// make any Newton step short beside the variables, and yet a residual there is no rounding.
#[test]
fn a_residual_on_the_side_of_an_endless_valley_is_not_excused() {
    const POINTS: [[f64; 2]; 6] = [[-10.0, 7.0], [-4.0, 6.0], [-3.0, 1.0], [3.0, -1.0], [4.0, -6.0], [8.0, -9.0]];
    let (mut random, mut successes) = (Random::new(3), 0);
    for _ in 0..150 {
        let [weight, units @ ..] = [(); 4].map(|()| power_of_ten(&mut random, -6.0, 6.0));
        let model = nlp! {
            var x: [f64; 3] = [70.0 / units[0], 20.0 / units[1], 250.0 / units[2]];
            min weight * (0..6).map(|k| {
                ((x[0] * units[0] - POINTS[k][0]).hypot(x[1] * units[1] - POINTS[k][1]) - x[2] * units[2]).powi(2)
            }).sum();
        };
        let Ok(solution) = model.solve_with(Options::default().method(Method::TrustRegion)) else { continue };
        let [a, b, radius] = [0, 1, 2].map(|j| solution.x[j] * units[j]);
        let slope: f64 = POINTS.iter().map(|[east, north]| 2.0 * (radius - (a - east).hypot(b - north))).sum();
        // Across the radius, the slope is worth at most 0.2% of what it was at the start: 2,100 across 250.
        assert!(slope.abs() * radius <= 1e3, "the slope in a radius of {radius:e} is {slope:e}");
        successes += 1;
    }
    assert!(successes >= 30, "only {successes} solves succeeded");
}

/// On the sphere the form is least along y, at 0.1. The start is where it is greatest.
#[test]
fn a_unit_vector_does_not_stay_at_a_maximum() {
    let solution = nlp! {
        var v: Unit<Vector3<f64>> = Vector3::x_axis();
        min 0.2 * v.x * v.x + 0.1 * v.y * v.y + 0.2 * v.z * v.z;
    }
    .solve()
    .unwrap();
    assert!((solution.objective() - 0.1).abs() < 1e-6, "{} at {}", solution.status(), solution.objective());
}

/// The minimisers are (1, 0) and (0, 1). The origin is the greatest feasible point near it.
#[test]
fn complementarity_does_not_end_at_the_corner() {
    let outcome = nlp! {
        var x: f64 = 0.0 in 0.0..;
        var y: f64 = 0.0 in 0.0..;
        min (x - 1.0).powi(2) + (y - 1.0).powi(2);
        s.t. x * y == 0.0;
    }
    .solve();
    let solution = outcome.unwrap();
    assert!((solution.objective() - 1.0).abs() < 1e-4, "{} at ({}, {})", solution.status(), solution.x, solution.y);
}

/// Two rates fix both constants of Arrhenius's law, so the fit is exact: a factor of 1e-3 and 6,000 K.
#[test]
fn a_faint_rate_in_a_wide_box() {
    let seen = [300.0_f64, 320.0].map(|kelvin| (kelvin, 1e-3 * (-6000.0 / kelvin).exp()));
    let fit = nlp! {
        var factor: f64 = 0.002 in 0.0..=1.0;
        var barrier: f64 = 4500.0 in 100.0..=1e4;
        min seen.iter().map(|(kelvin, rate)| (factor * (-barrier / kelvin).exp() - rate).powi(2)).sum();
    }
    .solve()
    .unwrap();
    assert!((fit.barrier / 6000.0 - 1.0).abs() < 1e-4, "{} at {} and {}", fit.status(), fit.factor, fit.barrier);
}

/// The least of `x + y` on a disc is on the diagonal. The radius is a millionth of the start.
#[test]
fn a_solution_far_below_its_start_gets_its_own_digits() {
    let model = nlp! { var x: f64 = 1.0; var y: f64 = 1.0; min x + y; s.t. x * x + y * y <= 1e-12 };
    assert!((model.solve().unwrap().x / (-1e-6 * 0.5_f64.sqrt()) - 1.0).abs() < 1e-5);
}

/// Every derivative in `x` underflows at the start, which is taken to be far from its origin.
#[test]
fn a_plateau_is_left_although_its_edge_is_many_spreads_away() {
    let model = nlp! { var x: f64 = 800.0; var y: f64 = 0.0; min ((-x).exp() - 0.25).powi(2) + y * y };
    assert_near(model.solve().unwrap().x, 4_f64.ln());
}

#[test]
fn a_faint_slope_that_nothing_opposes_is_followed_without_second_derivatives() {
    assert_right_or_gives_up(&[Method::ReducedSpace], 1e10, |options| {
        let model = nlp! { var x: f64 = 1.0 in 0.0..=1e10; var y: f64 = 1.0; min (y - 2.0).powi(2) - 5e-9 * x };
        Ok(model.solve_with(options)?.x)
    });
}
