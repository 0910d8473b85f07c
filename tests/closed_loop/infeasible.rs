//! A state that no plan can serve gets its verdict quickly, and one that is merely hard does not get it.

use crate::models::cartpole::{CartPole, TILTED, step};
use crate::models::quadrotor::{BEHIND_PILLAR, Quadrotor};
use inlp::{Options, Status, nlp};
use inlp_core::random::Random;

#[test]
fn a_state_outside_a_linear_limit_takes_no_iteration() {
    nlp! {
        model Tank;
        param now: f64;
        var level: Vec<f64> = vec![0.5; 41] in 0.1..=1.0;
        var flow: Vec<f64> = vec![0.0; 40] in 0.0..=1.0;
        min (0..40).map(|k| (level[k + 1] - 0.8).powi(2) + flow[k].powi(2)).sum();
        s.t. start: level[0] == now; for k in 0..40 { level[k + 1] == level[k] + 0.1 * (flow[k] - level[k].sqrt()) }
    }
    let mut solver = Tank { now: 0.9 }.solver(Options::default()).unwrap();
    let best = solver.solve().unwrap().objective();
    solver.params_mut().now = 1.001;
    let text = solver.solve().unwrap_err().to_string();
    assert!(text.contains("no start can help") && text.contains("in `start` misses by 1.000e-3"), "{text}");
    assert_eq!((solver.last().status(), solver.last().statistics().factorisations), (Status::Infeasible, 0));
    solver.params_mut().now = 0.9;
    assert!((solver.solve().unwrap().objective() - best).abs() < 1e-7);
}

#[test]
fn a_state_that_the_dynamics_cannot_save_takes_at_most_five_cold_solves() {
    for now in [[1.3, 0.1, 0.0, 0.0], [4.0, -0.3, 0.0, 0.0], [1.1, 0.0, 3.0, 0.0], [-1.5, 0.4, 0.0, 0.0]] {
        let mut solver = CartPole { n: 40, now: TILTED }.solver(Options::default()).unwrap();
        let cold = solver.solve().unwrap().iterations();
        solver.params_mut().now = now;
        // The first of these starts warm, and the second cold.
        for _ in 0..2 {
            assert_eq!(solver.solve().unwrap_err().status(), Status::Infeasible);
            assert!(solver.last().iterations() <= 5 * cold, "{} against {cold} at {now:?}", solver.last().iterations());
        }
    }
}

#[test]
fn a_first_solve_is_as_quick_to_see_that_a_curved_row_is_out_of_reach() {
    let cold = Quadrotor { n: 30, now: BEHIND_PILLAR }.solve().unwrap().iterations();
    // The pillar's edge is at -1.5, and one sample at 3 m/s covers 0.15.
    for (x, speed) in [(-1.1, 0.0), (-1.55, 3.0)] {
        let mut now = [0.0; 12];
        (now[0], now[1], now[6]) = (x, -0.5, speed);
        let mut solver = Quadrotor { n: 30, now }.solver(Options::default()).unwrap();
        assert_eq!(solver.solve().unwrap_err().status(), Status::Infeasible);
        assert!(solver.last().iterations() <= 5 * cold, "{} against {cold} at {x}", solver.last().iterations());
    }
}

#[test]
fn a_falling_pole_near_the_end_of_the_track_is_feasible_after_an_easy_solve_too() {
    let mut random = Random::new(7);
    for _ in 0..24 {
        let now = [1.1, 3.2, 2.0, 3.0].map(|size| random.between(-size, size));
        let mut solver = CartPole { n: 40, now: TILTED }.solver(Options::default()).unwrap();
        solver.solve().unwrap();
        solver.params_mut().now = now;
        let plan = solver.solve().unwrap_or_else(|error| panic!("{error} at {now:?}"));
        for k in 0..40 {
            let next = step(if k == 0 { now } else { plan.x[k] }, plan.u[k]);
            assert!(next.iter().zip(plan.x[k + 1]).all(|(a, b)| (a - b).abs() < 1e-5) && next[0].abs() < 1.2 + 1e-5);
        }
    }
}
