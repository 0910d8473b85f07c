//! `Solver::step`.

use crate::counting::allocations;
use crate::models::cartpole::{self, CartPole, TILTED};
use crate::models::quadrotor::{self, BEHIND_PILLAR, Quadrotor};
use inlp::{Hessian, Options, Solver, Status, nlp};

/// As documented.
const MOST_FACTORISATIONS: usize = 40;

nlp! {
    model Regulator;
    param n: usize;
    param now: f64;
    param reach: f64;
    var x: Vec<f64> = vec![0.0; n + 1];
    var u: Vec<f64> = vec![0.0; n] in -reach..=reach;
    min (0..n).map(|k| x[k + 1].powi(2) + u[k].powi(2)).sum();
    s.t.
        start: x[0] == now;
        for k in 0..n { x[k + 1] == x[k] + u[k] }
}

/// The `p` of the regulator's cost to go `p x²`, by Riccati's recursion. The first input is `-p x`.
fn cost_to_go(stages: usize) -> f64 {
    (0..stages).fold(0.0, |p, _| (1.0 + p) / (2.0 + p))
}

fn near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not {expected}");
}

#[test]
fn one_step_solves_a_linear_quadratic_regulator() {
    for n in [3, 40] {
        let mut solver = Regulator { n, now: 0.0, reach: 10.0 }.solver(Options::default()).unwrap();
        let (p, before) = (cost_to_go(n), allocations());
        for now in [2.0, -3.0, 0.5] {
            solver.params_mut().now = now;
            let plan = solver.step().unwrap();
            assert_eq!((plan.status(), plan.iterations()), (Status::Stepped, 1));
            assert_eq!(plan.statistics().factorisations, 1);
            near(plan.u[0], -p * now, 1e-12);
            near(plan.objective(), p * now * now, 1e-12);
            near(plan.multipliers().start[0], 2.0 * p * now, 1e-12);
        }
        assert_eq!(allocations(), before);
        let solution = solver.solve().unwrap();
        assert_eq!((solution.status(), solution.iterations()), (Status::Optimal, 0));
    }
}

/// The input saturates until the free one is within reach.
#[test]
fn one_step_finds_the_active_bounds() {
    let mut solver = Regulator { n: 60, now: 0.0, reach: 1.0 }.solver(Options::default()).unwrap();
    for now in [3.5, 30.2, -12.3, 0.1, 45.0] {
        solver.params_mut().now = now;
        let (plan, mut x) = (solver.step().unwrap(), now);
        for (k, &u) in plan.u.iter().enumerate() {
            near(u, (-cost_to_go(60 - k) * x).clamp(-1.0, 1.0), 1e-4);
            assert!(u.abs() <= 1.0);
            x += u;
        }
        assert!(plan.violation() < 1e-4);
    }
}

#[test]
fn steps_with_any_method_converge_to_the_solution() {
    for method in crate::methods::METHODS {
        let model = nlp! { var x: [f64; 2] = [0.6, 0.7]; max x[0] + x[1]; s.t. disc: x[0] * x[0] + x[1] * x[1] <= 1.0 };
        let mut solver = Solver::new(model, Options::default().method(method)).unwrap();
        (0..20).for_each(|_| assert!(solver.step().is_ok()));
        near(solver.last().x[0], 0.5_f64.sqrt(), 1e-7);
        near(solver.last().multipliers().disc[0], 0.5_f64.sqrt(), 1e-6);
    }
}

fn converged(now: [f64; 4], hessian: Hessian) -> Solver<CartPole> {
    let mut solver = CartPole { n: 40, now }.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    solver.set_options(Options::default().hessian(hessian)).unwrap();
    solver
}

#[test]
fn an_exact_step_follows_the_solution_to_second_order() {
    let error = |change: f64| {
        let (mut solver, now) = (converged([0.0, 0.15, 0.0, 0.0], Hessian::Exact), [0.0, 0.15 + change, 0.0, 0.0]);
        solver.params_mut().now = now;
        (solver.step().unwrap().u[0] - CartPole { n: 40, now }.solve().unwrap().u[0]).abs()
    };
    near(error(0.02) / error(0.005), 16.0, 4.0);
}

/// The sum of a disturbed loop's planned costs, and the mean count of factorisations in its samples.
macro_rules! run {
    ($model:expr, $plant:path, $call:ident, $hessian:ident, $shifts:expr) => {{
        let mut solver = $model.solver(Options::default()).unwrap();
        solver.solve().unwrap();
        solver.set_options(Options::default().hessian(Hessian::$hessian)).unwrap();
        let (mut cost, mut count, before) = (0.0, 0, allocations());
        for sample in 0..50 {
            let mut now = $plant(solver.params().now, solver.last().u[0]);
            *now.last_mut().unwrap() += 0.02 * (0.7 * f64::from(sample)).sin();
            solver.params_mut().now = now;
            if $shifts {
                solver.shift();
            }
            let plan = solver.$call().unwrap();
            count += plan.statistics().factorisations;
            cost += plan.objective();
        }
        assert!(solver.last().status() != Status::Stepped || allocations() == before);
        (cost, count as f64 / 50.0)
    }};
}

macro_rules! compare_loops {
    ($model:expr, $plant:path) => {
        let (best, _) = run!($model, $plant, solve, Auto, true);
        let (cost, factorisations) = run!($model, $plant, step, GaussNewton, true);
        near(cost / best, 1.0, 0.01);
        assert!(factorisations < 1.5, "{factorisations}");
        // Without a shift, the active set is a stage behind.
        let (cost, factorisations) = run!($model, $plant, step, GaussNewton, false);
        near(cost / best, 1.0, 0.1);
        assert!(factorisations < 2.0, "{factorisations}");
    };
}

#[test]
fn stepped_loops_cost_about_what_converged_ones_do_and_allocate_nothing() {
    compare_loops!(CartPole { n: 40, now: TILTED }, cartpole::step);
    compare_loops!(Quadrotor { n: 30, now: BEHIND_PILLAR }, quadrotor::step);
}

#[test]
fn conflicting_rows_yield_with_bounded_work_and_leave_no_trace() {
    for hessian in [Hessian::GaussNewton, Hessian::Exact] {
        for off_track in [[1.3, 0.0, 0.0, 0.0], [1.1, 0.0, 4.0, 0.0], [5.0, 0.0, 0.0, 0.0]] {
            let calm = [1.0, 0.0, 0.0, 0.0];
            let mut solver = converged(calm, hessian);
            let (force, before) = (solver.last().u[0], allocations());
            solver.params_mut().now = off_track;
            let plan = solver.step().unwrap();
            assert!(plan.statistics().factorisations <= MOST_FACTORISATIONS);
            // The track yields, and the measurement does not.
            plan.x[0].iter().zip(off_track).for_each(|(&planned, now)| near(planned, now, 1e-6));
            assert!(plan.violation() > 0.01);
            solver.params_mut().now = calm;
            for _ in 0..30 {
                assert!(solver.step().unwrap().statistics().factorisations <= MOST_FACTORISATIONS);
            }
            assert_eq!(allocations(), before);
            near(solver.last().u[0], force, 1e-6);
        }
    }
}

/// The level falls as fast as it can while it is over the brim, and the objective then holds it there.
#[test]
fn a_row_that_cannot_hold_is_missed_by_as_little_as_possible() {
    nlp! {
        model Tank;
        param now: f64;
        var level: Vec<f64> = vec![0.0; 41];
        var flow: Vec<f64> = vec![0.0; 40] in -0.1..=0.1;
        min (1..=40).map(|k| (level[k] - 2.0).powi(2)).sum();
        s.t.
            level[0] == now;
            for k in 0..40 { level[k + 1] == level[k] + flow[k]; level[k + 1] <= 1.0; }
    }
    let mut solver = Tank { now: 0.0 }.solver(Options::default()).unwrap();
    for now in [1.55, 0.25, 3.03, 9.0, 0.95] {
        solver.params_mut().now = now;
        let plan = solver.step().unwrap();
        assert!(plan.statistics().factorisations <= MOST_FACTORISATIONS);
        for (k, &level) in plan.level.iter().enumerate() {
            near(level, 1.0_f64.clamp(now - 0.1 * k as f64, now + 0.1 * k as f64), 1e-5);
        }
    }
}

#[test]
fn equalities_that_conflict_meet_half_way_and_bounds_hold() {
    let model = nlp! {
        var x: f64 = 0.0;
        var y: f64 = 0.0 in -1.0..=1.0;
        min x * x + y * y;
        s.t. x == 1.0; x == 2.0; y == 3.0
    };
    let mut solver = Solver::new(model, Options::default()).unwrap();
    for _ in 0..5 {
        let plan = solver.step().unwrap();
        assert!(plan.statistics().factorisations <= MOST_FACTORISATIONS);
        near(plan.x, 1.5, 1e-6);
        near(plan.y, 1.0, 1e-6);
    }
    assert_eq!(solver.solve().unwrap_err().status(), Status::Infeasible);
}

#[test]
fn steps_on_a_concave_objective_go_downhill_to_a_corner() {
    let model = nlp! { var x: [f64; 2] = [0.3, -0.2] in -1.0..=1.0; min -1e3 * x[0] * x[0] - x[1] * x[1] };
    let (mut solver, mut objective) = (Solver::new(model, Options::default()).unwrap(), -90.04);
    for _ in 0..30 {
        let plan = solver.step().unwrap();
        assert!(plan.statistics().factorisations <= MOST_FACTORISATIONS && plan.objective() <= objective);
        objective = plan.objective();
    }
    assert_eq!(solver.last().x, [1.0, -1.0]);
}

/// Newton's step from 3 ends at -3, and half of it at 0.
#[test]
fn a_step_stops_short_of_where_the_model_is_undefined() {
    let mut solver = Solver::new(nlp! { var x: f64 = 3.0; min x - x.ln() }, Options::default()).unwrap();
    let plan = solver.step().unwrap();
    assert!(plan.x > 0.0 && plan.x < 3.0 && plan.objective().is_finite());
}

#[test]
fn bad_parameters_are_errors_that_spoil_nothing() {
    nlp! {
        model Fit;
        param target: f64;
        param top: f64;
        var x: f64 = 0.5 in 0.0..=top;
        min (x - target).cosh();
    }
    let build = || Fit { target: 1.5, top: 2.0 }.solver(Options::default()).unwrap();
    let (mut solver, mut undisturbed) = (build(), build());
    for (target, top, status) in
        [(f64::NAN, 2.0, Status::NotFinite), (1.5, f64::NAN, Status::NotFinite), (1.5, -1.0, Status::InvalidModel)]
    {
        assert_eq!(solver.step().unwrap().x, undisturbed.step().unwrap().x);
        *solver.params_mut() = Fit { target, top };
        assert_eq!(solver.step().unwrap_err().status(), status);
        assert_eq!((solver.last().status(), solver.last().x), (status, undisturbed.last().x));
        *solver.params_mut() = Fit { target: 1.5, top: 2.0 };
    }
    assert_eq!(solver.step().unwrap().x, undisturbed.step().unwrap().x);
}
