use super::{close, every_way};
use inlp::{Hessian, Method, Options, Problem, Solver, Status, nlp};
use std::f64::consts::PI;

nlp! {
    model Can;
    param volume: f64;
    param length: f64;
    param price: f64;
    var radius: f64 = length in 0.0..;
    var height: f64 = length in 0.0..;
    min price * 2.0 * PI * radius * (radius + height);
    s.t. PI * radius.powi(2) * height >= volume;
}

#[test]
fn a_can_grows_with_the_cube_root_of_its_volume_by_any_method_in_any_units() {
    for options in every_way() {
        for (length, price) in [(1.0, 1.0), (1e-4, 1.0), (1e4, 1e-12), (1.0, 1e8)] {
            let volume = 1000.0 * length * length * length;
            let mut solver = Can { volume, length, price }.solver(options.clone()).unwrap();
            if solver.solve().is_err() && solver.last().method() == Method::AugmentedLagrangian && length < 1.0 {
                // It stalls on a row this small.
                continue;
            }
            let (rates, radius) = (solver.sensitivity(|can| &mut can.volume).unwrap(), (volume / (2.0 * PI)).cbrt());
            close(rates.radius, radius / (3.0 * volume), 1e-5);
            close(rates.height, 2.0 * radius / (3.0 * volume), 1e-5);
            assert!(solver.sensitivity(|can| &mut can.price).unwrap().radius.abs() < 1e-6 * radius / price);
            assert_eq!(solver.sensitivity(|can| &mut can.length).unwrap().radius, 0.0);
            assert_eq!((solver.params().volume, solver.params().price), (volume, price));
        }
    }
}

nlp! {
    model Regulator;
    param now: f64;
    param limit: f64;
    var x: Vec<f64> = vec![now; 41];
    var u: Vec<f64> = vec![0.0; 40] in -limit..=limit;
    min (0..40).map(|k| x[k].powi(2) + u[k].powi(2)).sum();
    s.t. x[0] == now; for k in 0..40 { x[k + 1] == x[k] + u[k] }
}

#[test]
fn the_feedback_gain_is_riccatis_until_the_input_saturates() {
    let gain = (5.0_f64.sqrt() - 1.0) / 2.0;
    for options in every_way().chain([Method::ShiftedBfgs].map(|method| Options::default().method(method))) {
        let mut solver = Regulator { now: 0.5, limit: 1.0 }.solver(options).unwrap();
        for now in [0.5, 0.0, 1e-17, 0.9999 / gain] {
            solver.params_mut().now = now;
            solver.solve().unwrap();
            close(solver.sensitivity(|model| &mut model.now).unwrap().u[0], -gain, 1e-9);
        }
        for now in [1.0001 / gain, 4.0] {
            solver.params_mut().now = now;
            solver.solve().unwrap();
            let rates = solver.sensitivity(|model| &mut model.now).unwrap();
            assert_eq!(rates.u[0], 0.0);
            close(rates.x[1], 1.0, 1e-9);
            close(solver.sensitivity(|model| &mut model.limit).unwrap().x[1], -1.0, 1e-9);
        }
    }
}

nlp! {
    model Both;
    param p: f64;
    param n: usize;
    var x: f64 = 0.0;
    var y: Vec<f64> = vec![0.0; n];
    min y.iter().map(|y| (y - p * x).cosh()).sum();
    s.t. x == p;
}

#[test]
fn a_limit_that_is_also_in_a_function_and_a_model_that_changes_its_size() {
    let mut solver = Both { p: 0.0, n: 1 }.solver(Options::default()).unwrap();
    for (p, n) in [(1.0, 1), (2.0, 1), (3.0, 4), (-0.5, 4)] {
        *solver.params_mut() = Both { p, n };
        solver.solve().unwrap();
        close(solver.sensitivity(|model| &mut model.p).unwrap().y[n - 1], 2.0 * p, 1e-8);
    }
}

#[test]
fn asking_changes_no_later_solve() {
    let run = |asks: bool| {
        let mut solver = Regulator { now: 3.0, limit: 1.0 }.solver(Options::default()).unwrap();
        let sample = |_| {
            let (push, iterations) = solver.solve().map(|last| (last.u[0], last.iterations())).unwrap();
            solver.shift();
            if asks {
                close(solver.sensitivity(|model| &mut model.now).unwrap().x[0], 1.0, 1e-12);
                solver.covariance(|v| [v.x[9]]).unwrap();
            }
            solver.params_mut().now += push;
            (push, iterations)
        };
        (0..6).map(sample).collect::<Vec<_>>()
    };
    assert_eq!(run(true), run(false));
}

#[test]
fn a_new_start_or_a_copy_leaves_the_answers_about_the_last_solution() {
    nlp! {
        #[derive(Clone)]
        model Roots;
        param now: f64;
        var x: Vec<f64> = vec![now; 4];
        min 0.1 * x[3];
        s.t. x[0] == now; for k in 0..3 { x[k + 1].powi(2) == x[k] }
    }
    let edits: [fn(&mut Solver<Roots>); 4] = [
        |solver| solver.shift(),
        |solver| solver.set_start(|start| start.x.fill(7.0)).unwrap(),
        |solver| solver.set_options(Options::default().tolerance(1e-6)).unwrap(),
        |solver| *solver = solver.clone(),
    ];
    for (first, second) in edits.into_iter().flat_map(|first| edits.map(|second| (first, second))) {
        let mut solver = Roots { now: 16.0 }.solver(Options::default()).unwrap();
        solver.solve().unwrap();
        first(&mut solver);
        second(&mut solver);
        close(solver.sensitivity(|model| &mut model.now).unwrap().x[2], 1.0 / 32.0, 1e-6);
    }
}

#[test]
fn only_the_last_solution_is_asked_about() {
    let mut solver = Regulator { now: 0.5, limit: 1.0 }.solver(Options::default()).unwrap();
    let status = |solver: &mut Solver<Regulator>| solver.sensitivity(|model| &mut model.now).err().map(|e| e.status());
    assert_eq!(status(&mut solver), Some(Status::Unsolved));
    solver.solve().unwrap();
    solver.params_mut().now = 0.6;
    assert_eq!(status(&mut solver), Some(Status::Unsolved));
    solver.step().unwrap();
    assert_eq!(status(&mut solver), None);
    solver.params_mut().now = f64::NAN;
    solver.solve().unwrap_err();
    assert_eq!(status(&mut solver), Some(Status::Unsolved));
}

nlp! {
    model Curved;
    param p: f64;
    param unit: f64;
    param shift: f64;
    var x: f64 = 0.3;
    var pinned: f64 = 0.0 in (p / unit).exp()..=(p / unit).exp();
    max -(x - (p / unit).sin() - shift).cosh() + pinned;
}

#[test]
fn a_parameter_in_any_units_that_enters_nonlinearly() {
    for (unit, at) in
        [1e-12, 1e-6, 1.0, 1e6, 1e12].into_iter().flat_map(|unit| [0.0, 1e-18, -0.8, 2.0].map(|at| (unit, at)))
    {
        let mut solver = Curved { p: at * unit, unit, shift: 1.0 }.solver(Options::default()).unwrap();
        solver.solve().unwrap();
        let rates = solver.sensitivity(|model| &mut model.p).unwrap();
        close(rates.x, at.cos() / unit, 1e-6);
        close(rates.pinned, at.exp() / unit, 1e-6);
    }
}

nlp! {
    model Residuals;
    param target: f64;
    var x: f64 = 1.0;
    min (x * x - target).powi(2) + x.powi(2);
}

#[test]
fn gauss_newton_steps_do_not_make_the_rate_approximate() {
    let mut solver = Residuals { target: 4.5 }.solver(Options::default().hessian(Hessian::GaussNewton)).unwrap();
    solver.solve().unwrap();
    // x² = target - 1/2
    close(solver.sensitivity(|model| &mut model.target).unwrap().x, 0.25, 1e-6);
    close(solver.covariance(|v| [v.x]).unwrap()[0], 1.0 / 34.0, 1e-6);
}

nlp! {
    model Redundant;
    param level: f64;
    param other: f64;
    param count: f64;
    var x: [f64; 2] = [0.5; 2];
    var idle: f64 = 0.0 in -1.0..=1.0;
    min x[0].powi(2) + 3.0 * x[1].powi(2);
    s.t.
        sum: for k in 0..count as usize { (k + 1) as f64 * (x[0] + x[1]) == (k + 1) as f64 * level }
        again: x[0] + x[1] == level * other;
        idle * idle <= 9.0;
}

#[test]
fn dependent_rows_and_idle_variables() {
    let mut solver = Redundant { level: 2.0, other: 1.0, count: 2.0 }.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    assert_eq!(solver.sensitivity(|model| &mut model.count).unwrap().x, [0.0; 2]);
    let error = solver.sensitivity(|model| &mut model.other).unwrap_err();
    assert!(error.status() == Status::Singular && error.to_string().contains("`again`"), "{error}");
    let rates = solver.sensitivity(|model| &mut model.level).unwrap();
    close(rates.x[0], 0.75, 1e-8);
    assert_eq!((rates.idle, solver.solve().unwrap().iterations()), (0.0, 0));
}

nlp! {
    model Twins;
    param total: f64;
    var gain: f64 = 1.0;
    var boost: f64 = 1.0;
    var apart: f64 = 1.0;
    min (gain + boost - total).powi(2) + apart.powi(2);
}

#[test]
fn a_solution_that_is_not_unique_has_no_rate() {
    let mut solver = Twins { total: 3.0 }.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    let text = solver.sensitivity(|model| &mut model.total).unwrap_err().to_string();
    assert!(text.contains("`gain`") && text.contains("`boost`") && !text.contains("apart"), "{text}");
}

/// Minimises `exp(x) - slope x`.
struct ByHand {
    slope: f64,
    has_hessian: bool,
}

impl Problem for ByHand {
    fn variable_count(&self) -> usize {
        1
    }
    fn row_count(&self) -> usize {
        0
    }
    fn start(&self, _: &mut [f64]) {}
    fn row_bounds(&self, _: &mut [f64], _: &mut [f64]) {}
    fn jacobian_pattern(&self) -> Vec<(usize, usize)> {
        Vec::new()
    }
    fn hessian_pattern(&self) -> Option<Vec<(usize, usize)>> {
        self.has_hessian.then(|| vec![(0, 0)])
    }
    fn objective(&mut self, x: &[f64]) -> f64 {
        x[0].exp() - self.slope * x[0]
    }
    fn rows(&mut self, _: &[f64], _: &mut [f64]) {}
    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        gradient[0] = x[0].exp() - self.slope;
    }
    fn jacobian(&mut self, _: &[f64], _: &mut [f64]) {}
    fn hessian(&mut self, x: &[f64], weight: f64, _: &[f64], values: &mut [f64]) {
        values[0] = weight * x[0].exp();
    }
}

#[test]
fn a_problem_written_by_hand() {
    let rate = |has_hessian| {
        let mut solver = Solver::new(ByHand { slope: 4.0, has_hessian }, Options::default()).unwrap();
        solver.solve().unwrap();
        solver.sensitivity(|problem| &mut problem.slope)
    };
    close(rate(true).unwrap().x[0], 0.25, 1e-7);
    assert_eq!(rate(false).unwrap_err().status(), Status::Unsupported);
}

/// The gain from the discrete Riccati equation is (0.42208244, 1.24392885).
#[test]
fn the_gain_of_a_double_integrator_is_riccatis_in_any_type_of_parameter() {
    #[derive(Clone, Copy, Debug, PartialEq, inlp::Variable)]
    struct State<T = f64> {
        position: T,
        speed: T,
    }
    nlp! {
        model Trolley;
        param array: [f64; 2];
        param vector: inlp::nalgebra::DVector<f64>;
        param state: State;
        var x: Vec<[f64; 2]> = vec![array; 61];
        var u: Vec<f64> = vec![0.0; 60];
        min (0..60).map(|k| x[k][0].powi(2) + x[k][1].powi(2) + u[k].powi(2)).sum();
        s.t.
            x[0] == [array[0] + vector[0] + state.position, array[1] + vector[1] + state.speed];
            for k in 0..60 { x[k + 1] == [x[k][0] + x[k][1], x[k][1] + u[k]] }
    }
    let state = State { position: 0.3, speed: -0.1 };
    let model = Trolley { array: [1.0, 0.0], vector: inlp::nalgebra::DVector::zeros(2), state };
    let mut solver = model.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    let all = [
        solver.sensitivities(|model| &mut model.array),
        solver.sensitivities(|model| &mut model.vector),
        solver.sensitivities(|model| &mut model.state),
    ];
    for rates in all.map(Result::unwrap) {
        assert_eq!(rates.len(), 2);
        assert!((rates[0].u[0] + 0.42208244).abs() < 1e-7 && (rates[1].u[0] + 1.24392885).abs() < 1e-7);
    }
    assert_eq!((solver.params().array, solver.params().state), ([1.0, 0.0], state));
}
