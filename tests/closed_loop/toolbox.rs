//! Implicit steps, tables, kinks and covariances in a loop allocate nothing.

use crate::counting::allocations;
use inlp::ode::radau;
use inlp::{Options, Spline, nlp};

nlp! {
    model Heater;
    param now: [f64; 3];
    param loss: Spline;
    var x: Vec<[f64; 3]> = vec![now; 9];
    var power: Vec<f64> = vec![1.0; 8] in 0.0..=3.0;
    min (0..8).map(|k| (x[k + 1][2] - 2.0).powi(2) + 0.01 * power[k].powi(2)).sum();
    s.t.
        x[0] == now;
        for k in 0..8 {
            x[k + 1] == radau(|x| [power[k] - loss.at(x[0]), 1e4 * (x[0] - x[1]), x[1] - x[2]], x[k], 0.5)
        }
}

#[test]
fn a_stiff_controller_with_a_table() {
    let loss = Spline::new(&[0.0, 0.5, 1.0, 2.0, 4.0], &[0.0, 0.1, 0.4, 1.0, 3.5]).unwrap();
    let mut solver = Heater { now: [0.0; 3], loss }.solver(Options::default()).unwrap();
    let mut sample = || {
        let next = solver.solve().unwrap().x[1];
        solver.covariance(|v| v.x[8]).unwrap();
        solver.params_mut().now = next;
        solver.shift();
        next[2]
    };
    sample();
    let before = allocations();
    let last = (0..12).map(|_| sample()).fold(0.0, |_, last| last);
    assert_eq!(allocations(), before);
    assert!((last - 2.0).abs() < 0.02, "{last}");
}

nlp! {
    model Thrifty;
    param now: f64;
    param price: f64;
    var x: Vec<f64> = vec![now; 11];
    var u: Vec<f64> = vec![0.0; 10];
    min (0..10).map(|k| x[k + 1].abs() + price * u[k].abs() + (x[k + 1] - 2.0).max(0.0)).sum();
    s.t. x[0] == now; for k in 0..10 { x[k + 1] == x[k] + u[k]; u[k].abs() <= 1.0 }
}

#[test]
fn lifted_kinks_whose_weight_comes_and_goes() {
    let mut solver = Thrifty { now: 4.5, price: 0.5 }.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    let before = allocations();
    for (sample, push) in [-1.0, -1.0, -1.0, -1.0, -0.5, 0.0].into_iter().enumerate() {
        solver.params_mut().price = 0.5 * (sample % 2) as f64;
        assert!((solver.solve().unwrap().u[0] - push).abs() < 1e-6, "{}", solver.last());
        solver.params_mut().now += push;
        solver.shift();
    }
    assert_eq!(allocations(), before);
}

#[test]
fn a_first_gain_takes_far_less_memory_than_the_solver() {
    use crate::counting::allocated_bytes;
    use crate::models::quadrotor::{BEHIND_PILLAR, Quadrotor};
    let start = allocated_bytes();
    let mut solver = Quadrotor { n: 30, now: BEHIND_PILLAR }.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    let built = allocated_bytes();
    assert_eq!(solver.sensitivities(|model| &mut model.now).unwrap().len(), BEHIND_PILLAR.len());
    assert!(4 * (allocated_bytes() - built) < built - start, "{} against {}", allocated_bytes() - built, built - start);
}
