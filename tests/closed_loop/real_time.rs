//! `Method::Sqp` with `max_iterations(1)` as the real-time iteration.

use crate::counting::allocations;
use crate::models::cartpole::{CartPole, TILTED, step};
use inlp::{Backend, Method, Options, Solver, Status};

const HORIZON: usize = 25;
const LARGEST_FORCE: f64 = 15.0;
const TRACK: f64 = 1.2;

/// Repeated calls with nothing changed go on with the line search, and so converge.
fn converged(now: [f64; 4]) -> Solver<CartPole> {
    let options = Options::default().method(Method::Sqp).max_iterations(1);
    let mut solver = CartPole { n: HORIZON, now }.solver(options).unwrap();
    let before = allocations();
    assert!((0..100).any(|_| solver.solve().is_ok()));
    assert_eq!(allocations(), before);
    solver
}

fn sample(solver: &mut Solver<CartPole>, now: [f64; 4]) -> Status {
    let before = allocations();
    solver.params_mut().now = now;
    let status = solver.solve().map_or_else(|error| error.status(), |solution| solution.status());
    assert_eq!(allocations(), before);
    status
}

#[test]
fn one_step_for_each_sample_stabilises_the_cart_pole() {
    let (mut solver, mut now, mut furthest, mut hardest) = (converged(TILTED), TILTED, 0.0_f64, 0.0_f64);
    for index in 0..120 {
        let force = solver.last().u[0];
        now = step(now, force);
        now[3] += 0.01 * (0.7 * f64::from(index)).sin();
        (furthest, hardest) = (furthest.max(now[0].abs()), hardest.max(force.abs()));
        assert!(matches!(sample(&mut solver, now), Status::Optimal | Status::IterationLimit));
        let (last, counts) = (solver.last(), solver.last().statistics());
        assert_eq!((last.iterations(), counts.function_evaluations, counts.hessian_evaluations), (1, 2, 1));
        // Only a full step meets a linear row exactly.
        assert!(last.x[0].iter().zip(now).all(|(planned, now)| (planned - now).abs() < 1e-9));
        assert!(index < 40 || counts.factorisations == 1, "the last working set should serve");
    }
    assert_eq!(solver.last().statistics().backend, Some(Backend::StageWise));
    assert_eq!(hardest, LARGEST_FORCE);
    assert!((furthest - TRACK).abs() < 1e-2, "the cart should just touch the track's end, and reached {furthest}");
    assert!(now.iter().all(|entry| entry.abs() < 0.1), "{now:?}");
}

/// From a solution, one step errs by the square of the state's change.
#[test]
fn one_step_follows_the_solution_to_second_order() {
    let error = |change: f64| {
        let (mut solver, now) = (converged([0.0, 0.15, 0.0, 0.0]), [0.0, 0.15 + change, 0.0, 0.0]);
        assert_eq!(sample(&mut solver, now), Status::IterationLimit);
        (solver.last().u[0] - CartPole { n: HORIZON, now }.solve().unwrap().u[0]).abs()
    };
    let ratio = error(0.02) / error(0.005);
    assert!((12.0..20.0).contains(&ratio), "{ratio}");
}

#[test]
fn a_state_off_the_track_bends_the_inequalities_and_not_the_measurement() {
    let mut solver = converged([1.1, 0.0, 0.0, 0.0]);
    assert_eq!(sample(&mut solver, [TRACK + 0.1, 0.0, 0.0, 0.0]), Status::IterationLimit);
    assert!((solver.last().x[0][0] - TRACK - 0.1).abs() < 1e-9);
    assert_eq!(solver.last().u[0], -LARGEST_FORCE);
}

#[test]
fn a_measurement_that_is_not_a_number_does_not_spoil_the_next_sample() {
    let mut solver = converged([0.0, 0.1, 0.0, 0.0]);
    assert_eq!(sample(&mut solver, [0.0, f64::NAN, 0.0, 0.0]), Status::NotFinite);
    assert_eq!(sample(&mut solver, [0.0, 0.101, 0.0, 0.0]), Status::IterationLimit);
    assert!(solver.last().violation() < 1e-5);
}
