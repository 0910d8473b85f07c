use crate::testing::{
    INF, TestProblem, assert_full_steps_on_the_circle, assert_near, assert_quadratic, distance, iterates,
};
use crate::{Engine, Method, Options};

/// Of four bounds and two rows, only `x₂ >= 0` and the first row are active at `(1, 1, 0, 0.5)`, with multipliers of 1.
#[test]
fn the_active_set_is_identified_and_then_convergence_is_quadratic() {
    let mut problem = TestProblem::new(&[2.5, 0.2, 3.0, 3.0], |x| {
        (x[0] - 1.0).exp() + (x[1] - 1.0).exp() + x[2].exp() + (x[3] - 0.5).exp() - x[3]
    })
    .bounded(&[(0.0, INF); 4])
    .row(1.0, |x| x[0] * x[1], INF)
    .linear_row(-INF, &[1.0; 4], 4.0);
    let mut engine = Engine::new(&mut problem, Options::default().method(Method::Slqp)).unwrap();
    let path = iterates(&mut engine, &mut problem);
    let identified = path.iter().rposition(|x| x[2] != 0.0).unwrap() + 1;
    assert!(identified <= 5, "{path:?}");
    assert_quadratic(&Vec::from_iter(path[identified..].iter().map(|x| distance(x, &[1.0, 1.0, 0.0, 0.5]))));
    assert_near(&engine.point().row_multipliers[..1], &[1.0], 1e-7);
    assert_eq!(engine.point().row_multipliers[1], 0.0);
}

#[test]
fn full_steps_are_taken_on_the_maratos_example() {
    assert_full_steps_on_the_circle(Method::Slqp);
}
