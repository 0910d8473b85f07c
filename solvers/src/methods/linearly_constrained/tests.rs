use crate::testing::{INF, TestProblem, assert_near, assert_quadratic, distance, iterates};
use crate::{Engine, Method, Options};

fn path(mut problem: TestProblem) -> Vec<Vec<f64>> {
    let mut engine = Engine::new(&mut problem, Options::default().method(Method::LinearlyConstrained)).unwrap();
    iterates(&mut engine, &mut problem)
}

/// The solution is `(1, 1, 1)`, where the objective's gradient `(3, 3, 1)` is the sum of the first two rows'.
#[test]
fn major_iterations_keep_the_linear_rows_and_converge_quadratically() {
    let problem = TestProblem::new(&[9.0, 0.3, -4.0], |x| x[0].powi(3) + x[1].powi(3) + (x[2] - 1.0).exp())
        .bounded(&[(0.0, INF), (0.0, INF), (-INF, INF)])
        .linear_row(3.0, &[1.0; 3], 3.0)
        .row(2.0, |x| x[0] * x[1] * 2.0, 2.0)
        .linear_row(-INF, &[1.0, -1.0], 2.0);
    let path = path(problem);
    for x in &path[1..] {
        assert!((x.iter().sum::<f64>() - 3.0).abs() < 1e-9 && x[0] - x[1] < 2.0 + 1e-9, "{path:?}");
    }
    assert_quadratic(&Vec::from_iter(path.iter().map(|x| distance(x, &[1.0; 3]))));
}

/// With linear rows the subproblem is the problem. One quadratic program would end at `x = 2.0`.
#[test]
fn one_major_iteration_minimises_a_nonlinear_objective() {
    let path = path(TestProblem::new(&[3.0, -3.0], |x| x[0].exp() + x[1].exp()).linear_row(0.0, &[1.0, 1.0], 0.0));
    assert_near(&path[1], &[0.0, 0.0], 1e-3);
}

/// At the start `x² >= 4` asks for `x >= 20.05`. It yields, and the linear row does not.
#[test]
fn only_curved_rows_are_elastic() {
    let path = path(TestProblem::new(&[0.1], |x| x[0]).linear_row(-INF, &[0.1], 0.3).row(4.0, |x| x[0] * x[0], INF));
    assert!(path.iter().all(|x| x[0] <= 3.0 + 1e-9), "{path:?}");
    assert_near(path.last().unwrap(), &[2.0], 1e-8);
}
