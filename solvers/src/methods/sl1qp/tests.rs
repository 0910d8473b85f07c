use crate::testing::{INF, TestProblem, assert_full_steps_on_the_circle, assert_near, iterates};
use crate::{Engine, Method, Options};

fn path(mut problem: TestProblem) -> Vec<f64> {
    let mut engine = Engine::new(&mut problem, Options::default().method(Method::Sl1qp)).unwrap();
    iterates(&mut engine, &mut problem).concat()
}

#[test]
fn full_steps_are_taken_on_the_maratos_example() {
    assert_full_steps_on_the_circle(Method::Sl1qp);
}

/// At 0.1, `x² >= 4` asks for `x >= 20.05`, which `x <= 3` forbids. The step goes to the edge of the region instead.
#[test]
fn inconsistent_linearisations_are_stepped_through() {
    let problem = TestProblem::new(&[0.1], |x| x[0]).linear_row(-INF, &[1.0], 3.0).row(4.0, |x| x[0] * x[0], INF);
    let path = path(problem);
    assert_near(&path[..2], &[0.1, 1.1], 1e-9);
    assert_near(&path[path.len() - 1..], &[2.0], 1e-8);
}

/// The multiplier is 20 and the first weight 4, at which the penalty function has no minimum.
#[test]
fn the_weight_rises_until_the_step_meets_the_rows() {
    let path = path(TestProblem::new(&[1.0], |x| x[0] * 4.0).row(0.3, |x| x[0] * 0.2, INF));
    assert_near(&path, &[1.0, 1.5], 1e-9);
}
