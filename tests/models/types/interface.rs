//! What a program around the model needs: derived values, rows' values, copies, new options and its own log.
use inlp::{Options, Status, nlp};
use std::ops::ControlFlow;

nlp! {
    #[derive(Clone)]
    model Field;
    param fence: f64;
    var width: f64 = 1.0 in 0.0..;
    var depth: f64 = 1.0 in 0.0..;
    pub let area: f64 = width * depth;
    max area;
    s.t. length: width + 2.0 * depth <= fence; wide: width >= 5.0;
}

#[test]
fn outputs_and_rows_are_read_by_name() {
    let solution = Field { fence: 40.0 }.solve().unwrap();
    assert!((solution.outputs().area - 200.0).abs() < 1e-5);
    assert!((solution.rows().length[0] - 40.0).abs() < 1e-6 && (solution.rows().wide[0] - 20.0).abs() < 1e-6);
}

#[test]
fn a_clone_starts_warm_and_goes_its_own_way() {
    let mut solver = Field { fence: 40.0 }.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    let mut copy = solver.clone();
    assert_eq!(copy.solve().unwrap().iterations(), 0);
    copy.params_mut().fence = 80.0;
    let width = std::thread::spawn(move || copy.solve().unwrap().width).join().unwrap();
    assert!((width - 40.0).abs() < 1e-6 && (solver.solve().unwrap().width - 20.0).abs() < 1e-6);
}

#[test]
fn options_change_between_solves_and_iterations_print() {
    let mut solver = Field { fence: 40.0 }.solver(Options::default().max_iterations(1)).unwrap();
    assert_eq!(solver.solve().unwrap_err().status(), Status::IterationLimit);
    solver.set_options(Options::default()).unwrap();
    let mut lines = Vec::new();
    let solution = solver.solve_with_callback(|iteration| {
        lines.push(iteration.to_string());
        ControlFlow::Continue(())
    });
    assert!((solution.unwrap().depth - 10.0).abs() < 1e-6);
    assert!(lines.len() > 1 && lines.iter().all(|line| !line.is_empty() && !line.contains('\n')));
}

#[test]
fn outputs_have_any_shape_and_follow_the_scopes_of_their_lets() {
    let (scale, at) = (2.0, std::cell::Cell::new(1));
    let model = nlp! {
        var x: Vec<f64> = vec![0.0; 2];
        pub let count: usize = x.len();
        pub let chosen: f64 = x[at.get()];
        pub let scaled: Vec<f64> = x.iter().map(|v| scale * v).collect();
        let scale = 3.0;
        pub let is_rising: bool = x[1] > x[0];
        min (x[0] - 1.0).powi(2) + (x[1] - scale).powi(2);
    };
    let mut solver = model.solver(Options::default()).unwrap();
    let outputs = solver.solve().unwrap().outputs();
    crate::near(&[&[outputs.chosen], &outputs.scaled[..]].concat(), &[3.0, 2.0, 6.0]);
    assert!(outputs.is_rising && outputs.count == 2);
    at.set(2);
    assert!(solver.solve().unwrap_err().to_string().contains("the index 2 is outside `x`"));
    assert!(solver.last().outputs().scaled.is_empty());
}

#[test]
fn a_solver_is_cloned_while_its_parameters_are_invalid() {
    nlp! {
        #[derive(Clone)]
        model Pick;
        param at: usize;
        var x: [f64; 2] = [0.0; 2];
        min x[0].powi(2) + x[1].powi(2) - 2.0 * x[at];
    }
    let mut solver = Pick { at: 0 }.solver(Options::default()).unwrap();
    solver.params_mut().at = 2;
    let mut copy = solver.clone();
    assert_eq!(copy.solve().unwrap_err().status(), Status::InvalidModel);
    copy.params_mut().at = 1;
    crate::near(&copy.solve().unwrap().x, &[0.0, 1.0]);
}

#[test]
fn threads_share_a_solver_and_each_solves_a_copy() {
    let solver = nlp! { var x: f64 = 0.0; min (x - 2.0).cosh() }.solver(Default::default()).unwrap();
    std::thread::scope(|scope| {
        let threads = [(); 2].map(|()| scope.spawn(|| solver.clone().solve().unwrap().x));
        assert!(threads.into_iter().all(|thread| (thread.join().unwrap() - 2.0).abs() < 1e-6));
    });
}
