//! The formulas under the verdicts and the searches, against values worked by hand.

use crate::driver::script;
use crate::globalisation::acceptance::{Acceptance, Reference};
use crate::globalisation::centralised_search::Centring;
use crate::globalisation::filter::Merit;
use crate::termination::{infeasible, unbounded};
use crate::testing::{INF, TestProblem, assert_near};

/// The rows miss by -2 and 3, so they pull with 4 and -9.
#[test]
fn the_descent_of_the_violation_is_relative_to_its_pulls() {
    let problem = TestProblem::new(&[1.0], |x| x[0]).row(4.0, |x| x[0] * 2.0, INF).row(-INF, |x| x[0] * 3.0, 0.0);
    script::run(problem, |context, iterate| {
        let mut descent = [0.0];
        infeasible::relative_descent(context.nlp, iterate, &mut descent, &mut [0.0]);
        assert_near(&descent, &[-5.0 / 13.0], 1e-15);
    });
}

/// `4 x` is 3 and must reach the limit, but the bound lets it gain only 1.
#[test]
fn a_row_is_out_of_reach_if_the_bound_that_it_presses_on_is_too_near() {
    for (limit, is_out_of_reach) in [(4.1, true), (3.9, false)] {
        let problem = TestProblem::new(&[0.75], |x| x[0]).bounded(&[(0.0, 1.0)]).row(limit, |x| x[0] * 4.0, INF);
        let found =
            script::run(problem, |context, iterate| infeasible::is_out_of_reach(context.nlp, iterate, &mut [0.0]));
        assert_eq!(found, is_out_of_reach);
    }
}

#[test]
fn a_ray_leaves_out_the_variables_that_are_a_million_times_slower() {
    script::run(TestProblem::new(&[1.0; 3], |x| x[0] + x[1] + x[2]), |context, iterate| {
        let mut ray = [4.0, 1e-6, -2.0];
        unbounded::keep_fastest(context.nlp, iterate.at.x(), &mut ray);
        assert_eq!(ray, [1.0, 0.0, -0.5]);
    });
}

#[test]
fn a_parabola_bends_a_ray_unless_its_limit_still_counts() {
    for (limit, is_open) in [(-1.0, true), (-1e9, false)] {
        let problem = TestProblem::new(&[1.0, 1.0], |x| -x[0]).row(limit, |x| x[1] - x[0] * x[0], INF);
        let found = script::run(problem, |context, iterate| {
            iterate.at.w[..2].copy_from_slice(&[1e4, 1e8]);
            assert!(context.evaluate(&mut iterate.at) && context.differentiate(iterate, None).is_ok());
            unbounded::is_open(context.nlp, iterate, &[1.0, 0.0])
        });
        assert_eq!(found, is_open);
    }
}

#[test]
fn the_slope_of_the_centralised_merit_is_the_limit_of_its_rise() {
    let (z, mu, length) = ([3.0], 0.4, 1e-7);
    let mut centring =
        Centring { gaps: vec![2.0], trial_gaps: vec![2.0 - 0.5 * length], gap_steps: vec![-0.5], z_steps: vec![0.0] };
    centring.complete_step(&z, mu);
    assert_near(&[centring.slope(&z, mu)], &[centring.rise(&z, mu, length) / length], 1e-5);
}

fn reference(infeasibility: f64, objective: f64, slope: f64) -> Reference {
    Reference { merit: Merit { infeasibility, objective }, slope, resolution: 0.0 }
}

/// Wächter and Biegler 2006, equation 23.
#[test]
fn only_a_descent_direction_is_followed_below_the_infeasibility_margin() {
    let mut acceptance = Acceptance::new();
    acceptance.reset(1.0);
    let lengths = [1.0, -4.0].map(|slope| acceptance.shortest_length(reference(0.5, 5.0, slope)));
    assert_near(&lengths, &[0.05 * 1e-5, 0.05 * 1e-8 * 0.5 / 4.0], 1e-20);
}

/// Their section 3.10.
#[test]
fn the_armijo_test_forgives_ten_roundings_of_the_objective() {
    let mut acceptance = Acceptance::new();
    acceptance.reset(1.0);
    let mut verdict = |rise| acceptance.accept(reference(0.0, 1e8, -1e-9), 1.0, reference(0.0, 1e8 + rise, 0.0).merit);
    assert_eq!([verdict(1e-7), verdict(1e-6)], [Some('f'), None]);
}
