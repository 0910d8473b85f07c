//! `Solver::set_options`.

use inlp::{Hessian, Method, Options, Solver, Status, nlp};

nlp! {
    /// The point of a disc that is nearest to `(far, 0)` is `(1, 0)`, with the multiplier `1 - far`.
    model Nearest;
    param n: usize;
    param far: f64;
    var x: Vec<f64> = vec![0.1; n];
    min (x[0] - far).powi(2) + (1..n).map(|i| x[i].powi(2)).sum();
    s.t. disc: (0..n).map(|i| x[i].powi(2)).sum() <= 1.0;
}

fn solved() -> Solver<Nearest> {
    let mut solver = Nearest { n: 2, far: 3.0 }.solver(Options::default()).unwrap();
    assert!(solver.solve().unwrap().iterations() > 2);
    solver
}

#[test]
fn every_method_goes_on_from_the_point_and_multipliers_of_another() {
    for method in crate::methods::METHODS {
        for far in [3.0, 4.0] {
            let mut solver = solved();
            solver.set_options(Options::default().method(method)).unwrap();
            assert_eq!(solver.last().status(), Status::Optimal);
            solver.params_mut().far = far;
            let solution = solver.solve().unwrap();
            assert_eq!(solution.method(), method);
            assert!(far > 3.0 || solution.iterations() <= 1, "{method}: {}", solution.iterations());
            assert!((solution.multipliers().disc[0] - (1.0 - far)).abs() < 1e-5, "{method}");
        }
    }
}

#[test]
fn limits_change_and_outlast_a_rebuild() {
    let mut solver = solved();
    solver.set_options(Options::default().max_iterations(1)).unwrap();
    solver.params_mut().n = 3;
    assert_eq!(solver.solve().unwrap_err().status(), Status::IterationLimit);
    solver.params_mut().n = 4;
    solver.set_options(Options::default().hessian(Hessian::Bfgs)).unwrap();
    assert_eq!(solver.solve().unwrap().x.len(), 4);
}

#[test]
fn options_that_are_refused_change_nothing() {
    let mut solver = solved();
    let error = solver.set_options(Options::default().max_iterations(0).tolerance(-1.0)).unwrap_err();
    assert_eq!(error.status(), Status::InvalidModel);
    let error = solver.set_options(Options::default().method(Method::FeasibleBfgs).hessian(Hessian::Sr1)).unwrap_err();
    assert_eq!(error.status(), Status::Unsupported);
    let solution = solver.solve().unwrap();
    assert_eq!((solution.method(), solution.iterations()), (Method::LineSearch, 0));
}
