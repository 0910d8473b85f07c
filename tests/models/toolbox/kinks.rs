use super::{close, every_way};
use crate::near;
use inlp::nalgebra::{Complex, ComplexField, Matrix3x2, Vector2, Vector3};
use inlp::{Hessian, Method, Options, Real, Status, differentiable, nlp};
use std::ops::ControlFlow;

#[test]
fn least_absolute_deviations_ignore_outliers_in_any_units() {
    for unit in [1.0, 1e-6, 1e6] {
        let points: Vec<_> =
            (0..41).map(|i| (f64::from(i), unit * if i % 10 == 3 { 500.0 } else { f64::from(2 * i + 1) })).collect();
        let model = nlp! { var line: [f64; 2] = [0.0; 2]; min points.iter().map(|(t, y)| (line[0] * t + line[1] - y).abs()).sum() };
        let solution = model.solve().unwrap();
        near(&solution.line.map(|entry| entry / unit), &[2.0, 1.0]);
        close(solution.objective(), unit * (2000.0 - 148.0), 1e-8);
    }
}

#[test]
fn the_worst_of_three_nonlinear_costs_by_any_method() {
    let convex = [Method::ShiftedBfgs, Method::FeasibleBfgs].map(|method| Options::default().method(method));
    for options in every_way().chain(convex).chain([Options::default().hessian(Hessian::GaussNewton)]) {
        let model = nlp! {
            var x: [f64; 2] = [2.0, 2.0];
            min (x[0].powi(4) + x[1].powi(2)).max((2.0 - x[0]).powi(2) + (2.0 - x[1]).powi(2)).max(2.0 * (x[1] - x[0]).exp());
        };
        let solution = model.solve_with(options.clone()).unwrap_or_else(|error| panic!("{options:?}: {error}"));
        near(&[solution.x[0], solution.x[1], solution.objective()], &[1.0, 1.0, 2.0]);
    }
}

#[differentiable]
fn line(p: [f64; 2], t: f64) -> f64 {
    p[0] * t + p[1]
}

#[test]
fn a_minimax_fit_in_every_spelling() {
    // Chebyshev: the best line under t² on [0, 1] is t - 1/8.
    let (times, design) = ([0.0, 0.5, 1.0], Matrix3x2::new(0.0, 1.0, 0.5, 1.0, 1.0, 1.0));
    let squares = Vector3::new(0.0, 0.25, 1.0);
    macro_rules! fits {
        ($p:ident: $type:ty = $start:expr; $($objective:tt)*) => {
            let solution = nlp! { var $p: $type = $start; $($objective)* }.solve().unwrap();
            near(&[solution.$p[0], solution.$p[1], solution.objective().abs()], &[1.0, -0.125, 0.125]);
        };
    }
    fits!(p: [f64; 2] = [0.0; 2]; min times.iter().map(|&t| (line(p, t) - t * t).abs()).fold(0.0, f64::max));
    fits!(p: [f64; 2] = [0.0; 2]; min times.iter().map(|t| (p[0] * t + p[1] - t * t).abs()).fold(f64::NEG_INFINITY, |a, b| a.max(b)));
    fits!(p: [f64; 2] = [0.0; 2]; max times.iter().map(|&t| -(line(p, t) - t * t).abs()).reduce(f64::min).unwrap());
    fits!(p: [f64; 2] = [0.0; 2]; min f64::max(line(p, 0.0).abs(), f64::max((line(p, 0.5) - 0.25).abs(), (line(p, 1.0) - 1.0).abs())));
    fits!(p: Vector2<f64> = Vector2::zeros(); min (design * p - squares).amax());
    fits!(p: Vector2<f64> = Vector2::zeros(); let misses = design * p - squares; min misses.abs().max());
}

#[test]
fn soft_thresholding_in_every_spelling() {
    let (target, weight) = (Vector3::new(3.0, 0.5, -2.0), 1.0);
    macro_rules! shrinks {
        ($x:ident; $($penalty:tt)*) => {
            let solution = nlp! { var $x: Vector3<f64> = target; min 0.5 * ($x - target).norm_squared() + $($penalty)* }.solve().unwrap();
            near(solution.$x.as_slice(), &[2.0, 0.0, -1.0]);
            assert_eq!(solution.status(), Status::Optimal);
        };
    }
    shrinks!(x; weight * x.lp_norm(1));
    shrinks!(x; x.abs().sum() / weight);
    shrinks!(x; x.iter().copied().map(f64::abs).sum());
    shrinks!(x; x.iter().map(|v| weight * v.abs()).sum());
    shrinks!(x; x[0].abs() + x.y.max(-x.y) - x[2].min(0.0) + x[2].max(0.0));
}

#[test]
fn hidden_parts_stay_out_of_sight() {
    let model = nlp! {
        var x: [f64; 3] = [0.0; 3];
        min (x[0] - 3.0).powi(2) + (x[1] - 0.5).powi(2) + (x[2] + 0.2).powi(2);
        s.t.
            budget: x.iter().map(|v| v.abs()).sum() <= 1.0;
            slack: 9.0 - x[0].abs().max(x[1].abs()) >= 2.0;
    };
    let mut solver = model.solver(Options::default()).unwrap();
    let solution = solver
        .solve_with_callback(|at| if at.variables.len() == 3 { ControlFlow::Continue(()) } else { panic!() })
        .unwrap();
    near(&solution.x, &[1.0, 0.0, 0.0]);
    near(&solution.multipliers().budget, &[-4.0]);
    near(&[&solution.rows().budget[..], &solution.rows().slack].concat(), &[1.0, 8.0]);
    assert_eq!(format!("{solution:#}").lines().count(), 2 + 5 + 4);
    assert_eq!(solver.solve().unwrap().iterations(), 0);
}

nlp! {
    model Weighted;
    param weights: [f64; 2];
    param limit: f64;
    var x: [f64; 2] = [0.5; 2] in -3.0..=3.0;
    min (0..2).map(|i| (x[i] - 2.0).powi(2) + weights[i] * (x[i] - limit).max(0.0)).sum();
}

#[test]
fn the_sign_of_each_weight_is_found_at_run_time() {
    let mut solver = Weighted { weights: [1.0; 2], limit: 1.0 }.solver(Options::default()).unwrap();
    let best = |weight: f64| (2.0 - weight / 2.0).max(1.0);
    for weights in [[100.0, 1.0], [100.0, -1.0], [0.0, 100.0], [-1.0, -0.5], [0.0, 0.0], [100.0, 100.0]] {
        solver.params_mut().weights = weights;
        let solution = solver.solve().unwrap();
        near(&solution.x, &weights.map(best));
        near(&[solution.objective()], &[weights.iter().map(|&w| (best(w) - 2.0).powi(2) + w * (best(w) - 1.0)).sum()]);
    }
    solver.params_mut().limit = f64::INFINITY;
    near(&solver.solve().unwrap().x, &[2.0; 2]);
}

#[test]
fn rates_and_variances_at_and_beside_a_kink() {
    for options in every_way() {
        let mut solver = Weighted { weights: [100.0, 1.0], limit: 1.0 }.solver(options).unwrap();
        solver.solve().unwrap();
        near(&solver.sensitivity(|model| &mut model.limit).unwrap().x, &[1.0, 0.0]);
        near(&solver.sensitivity(|model| &mut model.weights[1]).unwrap().x, &[0.0, -0.5]);
        near(solver.covariance(|v| v.x).unwrap().as_slice(), &[0.0, 0.0, 0.0, 0.5]);
    }
}

#[test]
fn a_kink_in_any_other_position_keeps_its_meaning() {
    near(&[nlp! { var x: f64 = 0.5 in -1.0..=2.0; max x.abs() }.solve().unwrap().objective()], &[2.0]);
    near(&[nlp! { var x: f64 = 0.5; min x * x; s.t. x.abs() >= 1.0 }.solve().unwrap().x], &[1.0]);
    near(&[nlp! { var x: f64 = 0.5; min x * x; s.t. 1.0 <= x.abs() <= 2.0 }.solve().unwrap().x], &[1.0]);
    near(&[nlp! { var x: f64 = 2.0; min (x - 0.9).powi(2) + 9.0 * (x.abs() - 1.0).abs() }.solve().unwrap().x], &[1.0]);
    near(&[nlp! { var x: f64 = 2.0; min (x - 3.0).powi(2) + x.min(1.0) }.solve().unwrap().objective()], &[1.0]);
}

#[test]
fn max_passes_over_nan_as_rust_does() {
    let solution = nlp! { var x: f64 = -3.0; min (x + 1.0).powi(2) + x.ln().max(-2.0) }.solve().unwrap();
    near(&[solution.x, solution.objective()], &[-1.0, -2.0]);
    let error = nlp! { var x: f64 = -3.0; min x * x; s.t. size: x.ln().abs() <= 1.0 }.solve().unwrap_err();
    assert!(error.status() == Status::NotFinite && error.to_string().contains("`x.ln()` in `size`"), "{error}");
}

#[test]
fn other_types_keep_their_own_methods() {
    fn response<D: Real>(x: D) -> Complex<D> {
        Complex::new(x - 1.0, D::from(2.0))
    }
    near(&[nlp! { var x: f64 = 3.0; min response(x).abs() }.solve().unwrap().objective()], &[2.0]);
    let solution =
        nlp! { var v: Vector2<f64> = Vector2::new(0.5, 0.5); max v.x + v.y; s.t. each: v.abs() <= [1.0, 2.0] };
    near(solution.solve().unwrap().v.as_slice(), &[1.0, 2.0]);
}

#[differentiable]
fn wedge(x: f64, y: f64) -> f64 {
    (x - 1.0).abs() + 2.0 * (y - x * x).abs()
}

#[test]
fn a_stall_at_another_kink_names_it() {
    let error = nlp! { var x: f64 = 3.0; var y: f64 = 0.3; min wedge(x, y) + 0.1 * x * x }.solve().unwrap_err();
    assert!(error.to_string().contains("kink") && error.to_string().contains("`wedge(x, y)`"), "{error}");
    let model = nlp! {
        var x: Vec<[f64; 2]> = vec![[3.0, 0.3]; 1];
        var cost: f64 = 0.0;
        min cost + 0.1 * x[0][0].powi(2);
        s.t. wear: for k in 0..1 { cost == wedge(x[k][0], x[k][1]) }
    };
    let error = model.solve().unwrap_err();
    let text = error.to_string();
    assert!(error.status() == Status::Stalled && text.contains("kink") && text.contains("`wear` at k = 0"), "{text}");
}

#[test]
fn an_infeasible_budget_is_named() {
    let error = nlp! { var x: f64 = 3.0 in 2.0..; min x; s.t. budget: x.abs() <= 1.0 }.solve().unwrap_err();
    assert!(error.status() == Status::Infeasible && error.to_string().contains("`budget`"), "{error}");
}
