//! Warm starts after changes that are not small.

use crate::models::cartpole::{CartPole, TILTED};
use inlp::{Options, Status};
use inlp_core::random::Random;

/// The larger leans saturate the force, on either side, and use the whole track.
#[test]
fn a_jump_in_the_state_takes_little_longer_than_a_cold_start() {
    let mut random = Random::new(5);
    let mut solver = CartPole { n: 40, now: TILTED }.solver(Options::default()).unwrap();
    let (mut warm, mut cold) = (0, 0);
    for _ in 0..40 {
        let now = [0.1, 0.5, 0.1, 0.1].map(|size| random.between(-size, size));
        solver.params_mut().now = now;
        let (jumped, fresh) = (solver.solve().unwrap(), CartPole { n: 40, now }.solve().unwrap());
        assert!((jumped.objective() - fresh.objective()).abs() < 1e-5);
        assert!(jumped.iterations() <= 2 * fresh.iterations() + 4, "{} at {now:?}", jumped.iterations());
        (warm, cold) = (warm + jumped.iterations(), cold + fresh.iterations());
    }
    assert!(2 * warm <= 3 * cold, "{warm} warm iterations against {cold} cold");
}

#[test]
fn shifting_after_a_failure_does_not_carry_its_point_over() {
    let mut solver = CartPole { n: 40, now: [4.0, 0.0, 0.0, 0.0] }.solver(Options::default()).unwrap();
    assert_eq!(solver.solve().unwrap_err().status(), Status::Infeasible);
    solver.params_mut().now = TILTED;
    solver.shift();
    assert_eq!(solver.solve().unwrap().u, CartPole { n: 40, now: TILTED }.solve().unwrap().u);
}

inlp::nlp! {
    model Queue;
    param wall: f64;
    param distant: f64;
    var x: Vec<f64> = vec![0.0; 20];
    min (0..20).map(|k| (x[k] - 1.0).powi(2)).sum();
    s.t.
        for k in 0..20 {
            x[k] + 0.1 * x[k].powi(3) <= wall + 0.01 * k as f64;
            (x[k] - distant).powi(2) >= 1.0;
        }
}

/// The walls come down on a solution that was free, so the first warm step is blocked and the run starts again inside.
#[test]
fn distant_limits_do_not_slow_a_change_of_the_active_set() {
    let iterations = |distant| {
        let mut solver = Queue { wall: 1.2, distant }.solver(inlp::Options::default()).unwrap();
        solver.solve().unwrap();
        solver.params_mut().wall = 0.9;
        solver.solve().unwrap().iterations()
    };
    assert!(iterations(50.0) <= iterations(3.0) + 1);
}
