//! `min f(x) s.t. c(x) >= 0` at any size: the sparsity inside the user's own functions is found.
use inlp::{Real, nlp};

fn f<D: Real>(x: &[D]) -> D {
    let mut total = D::from(0.0);
    for pair in x.chunks(2) {
        total += (pair[0] - 2.0).powi(2) + (pair[1] - 1.0).powi(2);
    }
    total
}

fn c<D: Real>(x: &[D]) -> Vec<D> {
    x.chunks(2).flat_map(|p| [p[1] - p[0] * p[0], -p[0] - p[1] + 2.0]).collect()
}

#[test]
fn fifty_thousand_variables_through_two_calls() {
    let x = vec![0.0; 50_000];
    let solution = nlp! { min f(&x) s.t. c(&x) >= 0 }.solve().unwrap();
    assert!(solution.x.iter().all(|v| (v - 1.0).abs() < 1e-6));
}

#[test]
fn a_branch_that_changes_which_variables_meet() {
    fn cost<D: Real>(x: &[D]) -> D {
        let pull = |v: D| (v - 3.0).powi(2);
        let push = |a: D, b: D| if a + b > D::from(2.0) { (a + b - 2.0).powi(2) } else { D::from(0.0) };
        x.chunks(2).map(|p| pull(p[0]) + pull(p[1]) + push(p[0], p[1])).sum()
    }
    let x = vec![0.0; 10_000];
    let solution = nlp! { min cost(&x) }.solve().unwrap();
    assert!(solution.x.iter().all(|v| (v - 5.0 / 3.0).abs() < 1e-6));
}

#[test]
fn iterations_are_counted_across_a_rebuild() {
    fn cost<D: Real>(x: &[D]) -> D {
        let push = |a: D, b: D| if a + b > D::from(4.0) { (a + b - 4.0).powi(2) } else { D::from(0.0) };
        x.chunks(2).map(|p| (p[0] - 3.0).powi(4) + (p[1] - 3.0).powi(4) + push(p[0], p[1])).sum()
    }
    let x = vec![0.0; 100];
    let mut solver = nlp! { min cost(&x) }.solver(Default::default()).unwrap();
    let mut numbers = Vec::new();
    let observe = |iteration: &inlp::Iteration<'_>| {
        numbers.push(iteration.number);
        std::ops::ControlFlow::Continue(())
    };
    solver.solve_with_callback(observe).unwrap();
    assert!(numbers.is_sorted(), "{numbers:?}");
}

#[test]
fn stages_take_different_branches_and_constants_change() {
    fn spring<D: Real>(stretch: D, stiffness: f64) -> D {
        if stretch > D::from(0.0) { stretch * stiffness } else { stretch * stiffness * 4.0 }
    }
    nlp! {
        model Springs;
        param stiffness: f64;
        param load: Vec<f64>;
        var x: Vec<f64> = vec![0.1; load.len()];
        min 0.0;
        s.t. for k in 0..load.len() { spring(x[k], stiffness) == load[k] }
    }
    let load: Vec<f64> = (0..100).map(|k| (f64::from(k) + 0.5).sin()).collect();
    let mut solver = Springs { stiffness: 1.0, load: load.clone() }.solver(Default::default()).unwrap();
    for stiffness in [1.0, 2.0, -5.0_f64] {
        solver.params_mut().stiffness = stiffness;
        let solution = solver.solve().unwrap();
        assert!(solution.x.iter().zip(&load).all(|(&x, load)| (spring(x, stiffness) - load).abs() < 1e-6));
    }
}

#[test]
fn a_constant_that_changes_the_slope_but_not_the_value() {
    fn bowl<D: Real>(x: [D; 6], tilt: f64) -> D {
        x.iter().map(|&v| v.cosh() + v * tilt).sum()
    }
    nlp! {
        model Bowls;
        param tilt: Vec<f64>;
        var x: Vec<[f64; 6]> = vec![[0.0; 6]; tilt.len()];
        min (0..tilt.len()).map(|k| bowl(x[k], tilt[k])).sum();
    }
    let mut solver = Bowls { tilt: vec![0.0; 64] }.solver(Default::default()).unwrap();
    assert_eq!(solver.solve().unwrap().x[37][2], 0.0);
    solver.params_mut().tilt[37] = 2.0;
    let solution = solver.solve().unwrap();
    assert!((solution.x[37][2] + 2.0_f64.asinh()).abs() < 1e-6 && solution.x[36][2].abs() < 1e-6);
}

#[test]
fn a_call_is_as_sparse_as_its_arithmetic_and_shows_its_linear_rows() {
    let x = vec![0.0; 100];
    let found = crate::inspect::structure(nlp! { min f(&x) s.t. c(&x) >= 0 });
    assert_eq!((found.jacobian.len(), found.hessian.len()), (200, 100));
    assert!(found.is_linear.iter().enumerate().all(|(row, &is_linear)| is_linear == (row % 2 == 1)));
}

#[test]
fn one_recording_stands_for_all_stages_only_within_a_solve() {
    thread_local!(static TARGET: std::cell::Cell<f64> = const { std::cell::Cell::new(1.0) });
    fn miss<D: Real>(x: [D; 4]) -> D {
        x.iter().map(|&v| if TARGET.get() > 2.0 { (v - TARGET.get()).cosh() } else { (v - TARGET.get()).powi(2) }).sum()
    }
    let model = nlp! { var x: Vec<[f64; 4]> = vec![[0.0; 4]; 20]; min x.iter().map(|&stage| miss(stage)).sum() };
    let mut solver = model.solver(Default::default()).unwrap();
    for target in [1.0, -2.0, 3.0] {
        TARGET.set(target);
        assert!(solver.solve().unwrap().x.as_flattened().iter().all(|v| (v - target).abs() < 1e-6));
    }
}

#[test]
fn a_number_that_leaves_its_thread_is_an_error_that_says_so() {
    fn cost<D: Real>(x: &[D]) -> D {
        std::thread::scope(|scope| scope.spawn(|| f(x)).join().unwrap())
    }
    let x = vec![0.0; 8];
    let error = nlp! { min cost(&x) }.solve().unwrap_err();
    assert!(error.status() == inlp::Status::InvalidModel && error.to_string().contains("thread"), "{error}");
}

#[test]
fn a_single_solve_has_no_room_for_the_hessians_of_other_parameters() {
    fn pairs<D: inlp::Real>(x: [D; 6], weight: f64) -> D {
        (x[0] * x[1] + x[2] * x[3] + x[4] * x[5]) * weight
    }
    let weight = 2.0;
    let model = || nlp! { var x: Vec<[f64; 6]> = vec![[1.0; 6]; 20]; min (0..20).map(|k| pairs(x[k], weight)).sum() };
    let entries = |is_reused| {
        let needs = inlp::__private::Needs { hessians: inlp::__private::Hessians::Exact, is_reused };
        crate::inspect::with_needs(model(), needs, |problem| problem.hessian_pattern().unwrap().len())
    };
    assert_eq!([false, true].map(entries), [20 * 3, 20 * 21]);
}
