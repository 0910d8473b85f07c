//! Models that seem unbounded or infeasible and are not, and the reverse.

use super::{assert_near, assert_right_or_gives_up, failure};
use inlp::{Error, Method, Options, Status, nlp};
use std::f64::consts::PI;

#[test]
fn contradictory_rows_are_infeasible_though_the_objective_has_a_free_direction() {
    let model = nlp! { var x: f64 = 0.0; var y: f64 = 0.0; max x; s.t. x - y >= 1; x - y <= 0 };
    assert_eq!(failure(model.solve()), Status::Infeasible);
}

#[test]
fn a_huge_objective_on_a_box_is_not_unbounded() {
    assert_near(nlp! { var x: f64 = 1.0 in 0.0..=1e7; max x.powi(3) }.solve().unwrap().x, 1e7);
}

#[test]
fn a_huge_variable_that_a_row_holds_is_not_unbounded() {
    assert_near(nlp! { var x: f64 = 1.0; max x; s.t. x <= 3e21 }.solve().unwrap().x, 3e21);
}

#[test]
fn an_added_constant_does_not_give_an_unbounded_model_an_optimum() {
    let status = failure(nlp! { var x: f64 = 1.0 in 1.0..; max 1e6 + x.ln() }.solve());
    assert!(matches!(status, Status::Unbounded | Status::Stalled | Status::IterationLimit), "{status:?}");
}

#[test]
fn a_row_that_is_nearly_flat_at_the_start_is_not_infeasible() {
    let x = nlp! { var x: f64 = -15.0; min x; s.t. x.exp() >= 1 }.solve().unwrap().x;
    assert!(x.abs() < 1e-6, "found {x:e}, but the answer is 0");
}

/// The radius of the can that holds `volume` with the least metal, which is the cube root of `volume / 2π`.
fn can(volume: f64, start: f64, options: Options) -> Result<f64, Error> {
    let model = nlp! {
        var radius: f64 = start in 0.0..;
        var height: f64 = start in 0.0..;
        min 2.0 * PI * radius * (radius + height);
        s.t. PI * radius.powi(2) * height >= volume;
    };
    Ok(model.solve_with(options)?.radius)
}

#[test]
fn augmented_lagrangian_does_not_call_a_litre_can_in_metres_infeasible() {
    let exact = (1e-3 / (2.0 * PI)).cbrt();
    assert_right_or_gives_up(&[Method::AugmentedLagrangian, Method::Auto], exact, |options| can(1e-3, 1.0, options));
}

/// The end of a chain that starts at 1 or more and doubles `n` times, when `x[least]` is as small as it can be.
fn doubling(n: usize, least: usize, start: f64, options: Options) -> Result<f64, Error> {
    let model = nlp! {
        var x: Vec<f64> = vec![start; n + 1] in 0.0..;
        min x[least];
        s.t. x[0] >= 1; for k in 0..n { x[k + 1] == 2.0 * x[k] }
    };
    Ok(model.solve_with(options)?.x[n])
}

#[test]
fn the_default_method_solves_a_doubling_chain() {
    assert_near(doubling(40, 40, 0.0, Options::default()).unwrap(), 2_f64.powi(40));
}

#[test]
fn no_named_method_calls_a_doubling_chain_infeasible() {
    // The start is not feasible.
    let methods = Vec::from_iter(crate::methods::METHODS.into_iter().filter(|&method| method != Method::FeasibleBfgs));
    assert_right_or_gives_up(&methods, 2_f64.powi(40), |options| doubling(40, 0, 1.0, options));
}

#[test]
fn a_millilitre_can_in_metres_has_a_radius() {
    assert_near(can(1e-6, 0.01, Options::default()).unwrap(), (1e-6 / (2.0 * PI)).cbrt());
}

#[test]
fn small_limits_that_contradict_each_other_are_infeasible() {
    assert_eq!(failure(nlp! { var x: f64 = 0.0; min x; s.t. x <= 1e-6; x >= 2e-6 }.solve()), Status::Infeasible);
}

#[test]
fn large_limits_that_contradict_each_other_are_infeasible() {
    assert_eq!(failure(nlp! { var x: f64 = 1e9; min x; s.t. x <= 1e9; x >= 1e9 + 500.0 }.solve()), Status::Infeasible);
}

#[test]
fn a_row_holds_however_small_its_coefficients() {
    assert_near(nlp! { var x: f64 = 1.0 in 0.0..; min x; s.t. 1e-19 * x >= 2e-19 }.solve().unwrap().x, 2.0);
}

/// CUTEst's EIGENA, in units where the line search jams with its rows nearly met.
#[test]
fn rows_that_nearly_hold_are_restored_before_they_are_excused() {
    let units: [f64; 6] = [
        6.058152139181623e-06,
        417302.1832698655,
        1389.146283179188,
        0.00014854647478866351,
        318595.4979668075,
        7.991973976267971,
    ];
    let factors: [f64; 6] = [
        100.75114949602464,
        0.08102317675886987,
        7.569810230233238e-05,
        3227.222358846073,
        1.3510083978155394e-05,
        4.2887786690535466e-05,
    ];
    fn products<D: inlp::Real>([d, p, q, e, r, s]: [D; 6]) -> [D; 6] {
        [
            p * p * d + q * q * e - 1.0,
            p * p + q * q - 1.0,
            p * r * d + q * s * e,
            p * r + q * s,
            r * r * d + s * s * e - 2.0,
            r * r + s * s - 1.0,
        ]
    }
    let start: [f64; 6] = std::array::from_fn(|j| [1.0, 1.0, 0.0, 1.0, 0.0, 1.0][j] / units[j]);
    let model = nlp! {
        var x: [f64; 6] = start in 0.0..;
        let (d, p, q, e, r, s) = (x[0] * units[0], x[1] * units[1], x[2] * units[2], x[3] * units[3], x[4] * units[4], x[5] * units[5]);
        min 0.0;
        s.t.
            factors[0] * (p * p * d + q * q * e - 1.0) == 0.0;
            factors[1] * (p * p + q * q - 1.0) == 0.0;
            factors[2] * (p * r * d + q * s * e) == 0.0;
            factors[3] * (p * r + q * s) == 0.0;
            factors[4] * (r * r * d + s * s * e - 2.0) == 0.0;
            factors[5] * (r * r + s * s - 1.0) == 0.0;
    };
    let x = model.solve().unwrap().x;
    let misses = products(std::array::from_fn(|j| x[j] * units[j]));
    assert!(misses.iter().all(|miss| miss.abs() < 1e-5), "{misses:?}");
}

/// With `x + y = 2` the objective is `(x - 3)² - ln 2`.
#[test]
fn a_start_that_is_undefined_off_the_linear_rows_is_moved_onto_them() {
    let model = nlp! { var x: f64 = -4.0; var y: f64 = -1.0; min (x - 3.0).powi(2) - (x + y).ln(); s.t. x + y == 2.0 };
    assert_near(model.solve().unwrap().objective(), -2_f64.ln());
}
