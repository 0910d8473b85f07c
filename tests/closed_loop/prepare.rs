//! `Solver::prepare`.

use crate::counting::allocations;
use crate::methods::METHODS;
use crate::models::cartpole::{self, CartPole, TILTED};
use inlp::{Hessian, Method, Options, Real, Solver, Status, nlp};
use inlp_core::random::Random;

fn swing<D: Real>(x: [D; 2], torque: D, gain: f64, friction: [f64; 2]) -> [D; 2] {
    let drag = x[1] * if x[1] > 0.0 { friction[0] } else { friction[1] };
    [x[0] + x[1] * 0.1, x[1] + (x[0].sin() + torque * gain - drag) * 0.1]
}

nlp! {
    /// Each of its numbers enters in another way.
    #[derive(Clone)]
    model Pendulum;
    param now: [f64; 2];
    param p: [f64; 9];
    var x: Vec<[f64; 2]> = vec![now; 21];
    var u: Vec<f64> = vec![0.0; 20] in -2.0 * p[0]..=2.0;
    min (0..20).map(|k| (x[k + 1][0] - p[1] + 1.0).powi(2) + p[2] * x[k + 1][1].powi(2) + (p[3] * u[k]).sinh().powi(2)).sum();
    s.t.
        now[0] - x[0][0] == 0.0;
        x[0][1] == now[1];
        for k in 0..20 { x[k + 1] == swing(x[k], u[k], p[4], [p[5], p[6]]) }
        for k in 0..20 { p[7] * u[k] + x[k][0] >= -p[8] }
}

fn converged(now: [f64; 2], options: Options) -> Solver<Pendulum> {
    let mut solver = Pendulum { now, p: [1.0; 9] }.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    solver.set_options(options).unwrap();
    solver
}

/// At rest every value is zero whatever the parameters, so only slopes and curvatures show a change.
#[test]
fn a_prepared_step_is_the_same_step_whatever_has_changed_since() {
    let hessians = [Hessian::Auto, Hessian::GaussNewton, Hessian::Bfgs, Hessian::Lbfgs];
    let by_method = METHODS[..10].iter().map(|&method| Options::default().method(method));
    for options in hessians.map(|hessian| Options::default().hessian(hessian)).into_iter().chain(by_method) {
        for (now, changed) in [[0.0; 2], [0.6, 0.3]].into_iter().flat_map(|now| (0..=9).map(move |at| (now, at))) {
            let mut solvers = [(); 2].map(|()| converged(now, options.clone()));
            for sample in 0..3 {
                solvers.iter_mut().for_each(Solver::shift);
                solvers[1].prepare().unwrap();
                let [plain, prepared] = solvers.each_mut().map(|solver| {
                    solver.params_mut().now = [0.5, -0.1 * f64::from(sample)];
                    solver.params_mut().p.get_mut(changed).into_iter().for_each(|p| *p *= 0.6);
                    solver.step().unwrap().u.clone()
                });
                let gap = plain.iter().zip(&prepared).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
                assert!(gap < 1e-9, "{gap} in sample {sample} from {now:?}, with p[{changed}] under {options:?}");
            }
        }
    }
}

#[test]
fn after_a_measurement_alone_the_step_is_one_solve_and_allocates_nothing() {
    let (mut solver, mut random) =
        (CartPole { n: 40, now: TILTED }.solver(Options::default()).unwrap(), Random::new(1));
    solver.solve().unwrap();
    solver.set_options(Options::default().hessian(Hessian::GaussNewton)).unwrap();
    let (before, mut factorisations) = (allocations(), 0);
    for _ in 0..60 {
        let now = cartpole::step(solver.params().now, solver.last().u[0]);
        solver.shift();
        solver.prepare().unwrap();
        solver.params_mut().now = now.map(|x| x + random.between(-1e-3, 1e-3));
        let work = solver.step().unwrap().statistics();
        assert_eq!(work.jacobian_evaluations, 0);
        factorisations += work.factorisations;
    }
    assert_eq!(allocations(), before);
    assert!(factorisations < 10 && solver.params().now[1].abs() < 0.05, "{factorisations}");
}

#[test]
fn a_new_target_needs_derivatives_but_no_factorisation() {
    let mut solver = converged([0.2, 0.3], Options::default().hessian(Hessian::GaussNewton));
    solver.prepare().unwrap();
    solver.params_mut().p[1] = 1.01;
    let work = solver.step().unwrap().statistics();
    assert_eq!((work.jacobian_evaluations, work.factorisations), (1, 0));
}

#[test]
fn any_call_may_come_between_a_preparation_and_its_step() {
    let calls: [fn(&mut Solver<Pendulum>); 6] = [
        Solver::shift,
        Solver::reset,
        |solver| _ = solver.solve().unwrap(),
        |solver| solver.set_start(|start| start.u[3] = 1.0).unwrap(),
        |solver| _ = solver.sensitivities(|model| &mut model.now).unwrap(),
        |solver| solver.set_options(Options::default().method(Method::Sqp)).unwrap(),
    ];
    for call in calls {
        let mut solvers = [(); 2].map(|()| converged([0.6, 0.3], Options::default()));
        solvers.iter_mut().for_each(Solver::shift);
        solvers[1].prepare().unwrap();
        assert_eq!(solvers[1].last().u, solvers[0].last().u);
        let [plain, prepared] = solvers.each_mut().map(|solver| {
            call(solver);
            solver.params_mut().now = [0.6, 0.2];
            solver.step().unwrap().u[0]
        });
        assert!((plain - prepared).abs() < 1e-7, "{plain} against {prepared}");
    }
}

#[test]
fn a_preparation_that_fails_spoils_nothing() {
    let mut solvers = [(); 2].map(|()| converged([0.6, 0.3], Options::default()));
    solvers[1].params_mut().p[4] = f64::NAN;
    assert_eq!(solvers[1].prepare().unwrap_err().status(), Status::NotFinite);
    solvers[1].params_mut().p[4] = 1.0;
    let [plain, prepared] = solvers.each_mut().map(|solver| solver.step().unwrap().u[0]);
    assert!((plain - prepared).abs() < 1e-12);
}
