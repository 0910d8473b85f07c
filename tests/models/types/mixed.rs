//! The forms of the other files, together and with the rest of the library.

use crate::inspect::agrees;
use crate::near;
use inlp::nalgebra::{DMatrix, DVector, Isometry2, Point2, Rotation2, UnitComplex, UnitQuaternion, Vector2, Vector3};
use inlp::{Method, Options, Real, Variable, differentiable, nlp, ode::rk4};

#[derive(Clone, Copy, Debug, Default, Variable)]
struct State<T = f64> {
    x: T,
    speed: T,
}

impl<T: Real> State<T> {
    fn distance(&self, other: &Self) -> T {
        (self.x - other.x).powi(2) + (self.speed - other.speed).powi(2)
    }
}

#[derive(Clone, Copy, Debug, Variable)]
struct Robot<T = f64> {
    pose: Isometry2<T>,
    wheels: (T, T),
}

#[test]
fn operators_borrow_matrices_of_a_run_time_size() {
    let (a, b) = (DMatrix::from_row_slice(2, 2, &[1.0, 2.0, 3.0, 5.0]), DVector::from_vec(vec![1.0, 2.0]));
    let model = nlp! {
        var x: DVector<f64> = DVector::zeros(2);
        var t: f64 = 0.0;
        min (a * x - b).norm_squared() + (-x + b * t).norm() + 0.5 * x.transpose() * &a * &x;
        s.t. for (row, limit) in a.row_iter().zip(&b) { row * &x - limit == 0.0 }
    };
    agrees(model, &|at| {
        let (x, t) = (DVector::from_column_slice(&at[..2]), at[2]);
        let residual = &a * &x - &b;
        vec![residual.norm_squared() + (&b * t - &x).norm() + 0.5 * x.dot(&(&a * &x)), residual[0], residual[1]]
    });
}

#[test]
fn a_constant_of_a_variables_type_takes_it_as_an_argument() {
    let (goals, mark) = ([State { x: 1.0, speed: 2.0 }], Isometry2::new(Vector2::new(1.0, 2.0), 0.3));
    let model = nlp! {
        var state: State = State::default();
        var pose = Isometry2::identity();
        min goals[0].distance(&state) + mark.rotation.angle_to(&pose.rotation).powi(2)
            + mark.inverse().lerp_slerp(&pose, 0.5).translation.x + mark.inv_mul(&pose).translation.y;
    };
    agrees(model, &|x| {
        let pose = Isometry2::new(Vector2::new(x[2], x[3]), x[4]);
        let halfway = mark.inverse().translation.x.midpoint(x[2]);
        vec![
            (x[0] - 1.0).powi(2)
                + (x[1] - 2.0).powi(2)
                + (x[4] - 0.3).powi(2)
                + halfway
                + mark.inv_mul(&pose).translation.y,
        ]
    });
}

#[test]
fn a_robot_with_a_pose_drives_round_to_a_goal_behind_it() {
    fn drive<D: Real>(robot: Robot<D>, (forward, turn): (D, D)) -> Robot<D> {
        let (left, right) = robot.wheels;
        Robot {
            pose: robot.pose * Isometry2::new(Vector2::new(forward, D::zero()), turn),
            wheels: (left + forward - turn, right + forward + turn),
        }
    }
    let (n, home) = (6, Robot { pose: Isometry2::rotation(2.5), wheels: (0.0, 0.0) });
    let model = nlp! {
        var robot = vec![home; n + 1];
        var u: Vec<(f64, f64)> = vec![(0.0, 0.0); n] in (-1.0, -0.5)..=(1.0, 0.5);
        pub let end: Robot = robot[n];
        min u.iter().map(|&(forward, turn)| forward * forward + turn * turn).sum();
        s.t. for k in 0..=n {
            robot[k] == if k == 0 { home } else { drive(robot[k - 1], u[k - 1]) };
            if k == n { robot[k].pose.rotation == UnitComplex::new(-2.5) }
        }
    };
    for method in [Method::Auto, Method::Sqp, Method::TrustRegion] {
        let solution = model.solve_with(Options::default().method(method)).unwrap();
        let turn = std::f64::consts::TAU - 5.0;
        near(&[solution.u[2].1, solution.outputs().end.wheels.1], &[turn / 6.0, turn]);
    }
}

#[test]
fn a_function_for_f64_integrates_a_struct() {
    #[differentiable]
    fn step(state: State<f64>, push: f64) -> State<f64> {
        rk4(|state: State<f64>| State { x: state.speed, speed: push }, state, 1.0)
    }
    let solution = nlp! {
        var push: f64 = 0.0;
        let State { x, speed } = step(State::default(), push);
        min (x + speed - 3.0).powi(2);
    };
    near(&[solution.solve().unwrap().push], &[2.0]);
}

#[test]
fn points_keep_their_distances() {
    let turn = Rotation2::new(0.5);
    let solution = nlp! {
        var p: Vec<Point2<f64>> = vec![Point2::new(0.1, 0.2), Point2::new(0.9, 0.7), Point2::new(0.4, 0.4)] in 0.0..=1.0;
        max (p[0] - p[1]).norm_squared();
        s.t. p[2] - p[0] == (p[1] - p[0]) / 2.0; turn * p[2] <= Point2::new(5.0, 5.0); for q in &p { q.x <= 0.8 }
    }
    .solve()
    .unwrap();
    near(solution.p[2].coords.as_slice(), &[0.4, 0.5]);
}

nlp! {
    #[derive(Clone)]
    model Aim;
    param angle: f64;
    var q: UnitQuaternion<f64> = UnitQuaternion::identity();
    let truth = UnitQuaternion::from_scaled_axis(Vector3::z() * angle);
    min 0.5 * [Vector3::x(), Vector3::y()].iter().map(|v| (q * v - truth * v).norm_squared()).sum();
}

#[test]
fn the_rate_and_the_covariance_of_a_quaternion() {
    let mut solver = Aim { angle: 1.0 }.solver(Options::default()).unwrap();
    solver.solve().unwrap();
    let rate = solver.clone().sensitivity(|aim| &mut aim.angle).unwrap().q;
    near(rate.coords.as_slice(), &[0.0, 0.0, 0.5 * 0.5_f64.cos(), -0.5 * 0.5_f64.sin()]);
    // Both vectors see a turn about z.
    near(solver.covariance(|v| [v.q.euler_angles().2]).unwrap().as_slice(), &[0.5]);
}
