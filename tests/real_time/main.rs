//! `Method::Sqp` with `max_iterations(1)` as the real-time iteration of a control loop.

mod cart_pole;
#[path = "../counting/mod.rs"]
mod counting;

use cart_pole::{CartPole, LARGEST_FORCE, STAGE, TRACK, step};
use counting::allocations;
use inlp_solvers::{Backend, Engine, Method, Options, Status};

const HORIZON: usize = 25;
const FIRST_FORCE: usize = STAGE - 1;

fn controller(problem: &mut CartPole) -> Engine {
    Engine::new(problem, Options::default().method(Method::Sqp).max_iterations(1)).unwrap()
}

/// Repeated calls with nothing changed go on with the line search, and so converge.
fn converge(engine: &mut Engine, problem: &mut CartPole) {
    assert!((0..100).any(|_| engine.solve(problem, None).is_ok()));
}

#[test]
fn one_step_for_each_sample_stabilises_the_cart_pole_and_allocates_nothing() {
    let mut problem = CartPole::new(HORIZON, [0.0, 0.5, 0.0, 0.0]);
    let mut engine = controller(&mut problem);
    let before = allocations();
    converge(&mut engine, &mut problem);
    let (mut furthest, mut hardest) = (0.0_f64, 0.0_f64);
    for sample in 0..120 {
        let force = engine.point().x[FIRST_FORCE];
        problem.now = step(problem.now, force);
        problem.now[3] += 0.01 * (0.7 * f64::from(sample)).sin();
        (furthest, hardest) = (furthest.max(problem.now[0].abs()), hardest.max(force.abs()));
        let status = engine.solve(&mut problem, None).err().map(|failure| failure.status);
        let (summary, statistics) = (engine.summary(), engine.summary().statistics);
        assert!(matches!(status, None | Some(Status::IterationLimit)));
        assert_eq!((summary.iterations, statistics.function_evaluations, statistics.hessian_evaluations), (1, 2, 1));
        // Only a full step meets a linear row exactly.
        assert!(engine.point().x.iter().zip(problem.now).all(|(planned, now)| (planned - now).abs() < 1e-9));
        assert!(sample < 40 || statistics.factorisations == 1, "the last working set should serve");
    }
    assert_eq!(allocations(), before);
    assert_eq!(engine.summary().statistics.backend, Some(Backend::StageWise));
    assert_eq!(hardest, LARGEST_FORCE);
    assert!((furthest - TRACK).abs() < 1e-2, "the cart should just touch the track's end, and reached {furthest}");
    assert!(problem.now.iter().all(|entry| entry.abs() < 0.1), "{:?}", problem.now);
}

/// From a solution, one step errs by the square of the state's change.
#[test]
fn one_step_follows_the_solution_to_second_order() {
    let error = |change: f64| {
        let mut problem = CartPole::new(HORIZON, [0.0, 0.15, 0.0, 0.0]);
        let mut engine = controller(&mut problem);
        converge(&mut engine, &mut problem);
        problem.now[1] += change;
        assert_eq!(engine.solve(&mut problem, None).unwrap_err().status, Status::IterationLimit);
        let mut exact = Engine::new(&mut problem, Options::default().method(Method::LineSearch)).unwrap();
        exact.solve(&mut problem, None).unwrap();
        (engine.point().x[FIRST_FORCE] - exact.point().x[FIRST_FORCE]).abs()
    };
    let ratio = error(0.02) / error(0.005);
    assert!((12.0..20.0).contains(&ratio), "{ratio}");
}

#[test]
fn a_state_off_the_track_bends_the_inequalities_and_not_the_measurement() {
    let mut problem = CartPole::new(HORIZON, [1.1, 0.0, 0.0, 0.0]);
    let mut engine = controller(&mut problem);
    converge(&mut engine, &mut problem);
    problem.now[0] = TRACK + 0.1;
    let before = allocations();
    assert_eq!(engine.solve(&mut problem, None).unwrap_err().status, Status::IterationLimit);
    assert_eq!(allocations(), before);
    assert!((engine.point().x[0] - problem.now[0]).abs() < 1e-9);
    assert_eq!(engine.point().x[FIRST_FORCE], -LARGEST_FORCE);
}

#[test]
fn a_measurement_that_is_not_a_number_does_not_spoil_the_next_sample() {
    let mut problem = CartPole::new(HORIZON, [0.0, 0.1, 0.0, 0.0]);
    let mut engine = controller(&mut problem);
    converge(&mut engine, &mut problem);
    problem.now[1] = f64::NAN;
    assert_eq!(engine.solve(&mut problem, None).unwrap_err().status, Status::NotFinite);
    problem.now[1] = 0.101;
    assert_eq!(engine.solve(&mut problem, None).unwrap_err().status, Status::IterationLimit);
    assert!(engine.summary().violation < 1e-5);
}
