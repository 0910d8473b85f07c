//! Loops whose states are structs, views and rotations.

use crate::counting::allocations;
use crate::models::{cartpole, named_cartpole as named};
use inlp::nalgebra::{Matrix3xX, UnitQuaternion, Vector3};
use inlp::{Backend, Options, nlp};

#[test]
fn a_named_state_takes_the_steps_of_an_array_and_allocates_nothing() {
    let mut arrays = cartpole::CartPole { n: 40, now: cartpole::TILTED }.solver(Options::default()).unwrap();
    let mut structs = named::CartPole { n: 40, now: named::TILTED }.solver(Options::default()).unwrap();
    let before = allocations();
    for _ in 0..10 {
        let (plain, own) = (arrays.solve().unwrap(), structs.solve().unwrap());
        assert_eq!((own.iterations(), own.statistics().backend), (plain.iterations(), Some(Backend::StageWise)));
        assert!((own.u[0] - plain.u[0]).abs() < 1e-6);
        (arrays.params_mut().now, structs.params_mut().now) = (plain.x[1], own.x[1]);
        arrays.shift();
        structs.shift();
    }
    assert_eq!(allocations(), before);
}

nlp! {
    model Spin;
    param now: UnitQuaternion<f64>;
    param goal: UnitQuaternion<f64>;
    var q: Vec<UnitQuaternion<f64>> = vec![now; 21];
    var rate: Matrix3xX<f64> = Matrix3xX::zeros(20);
    pub let first: Vector3<f64> = rate.column(0).into_owned();
    min q.iter().map(|q| (goal.inverse() * q).imag().norm_squared()).sum() + rate.column_iter().map(|w| w.norm_squared()).sum();
    s.t.
        q[0] == now;
        for k in 0..20 { q[k + 1] == q[k] * UnitQuaternion::from_scaled_axis(rate.column(k)) }
}

#[test]
fn an_attitude_follows_a_goal_through_two_turns_and_allocates_nothing() {
    let (mut now, axis) = (UnitQuaternion::identity(), Vector3::new(0.6, 0.0, 0.8));
    let mut solver =
        Spin { now, goal: UnitQuaternion::from_scaled_axis(axis * 0.2) }.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    let before = allocations();
    for sample in 1..=65 {
        let goal = UnitQuaternion::from_scaled_axis(axis * 0.2 * f64::from(sample));
        *solver.params_mut() = Spin { now, goal };
        let solution = solver.solve().unwrap();
        now *= UnitQuaternion::from_scaled_axis(solution.outputs().first);
        assert!(solution.iterations() <= 8 && now.angle_to(&goal) < 0.4, "sample {sample}: {solution}");
        solver.shift();
    }
    assert_eq!(allocations(), before);
}
