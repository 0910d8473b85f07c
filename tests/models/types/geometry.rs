//! Points, rotations and poses, as constants and as variables. A rotation stays a rotation with no row written.
use crate::inspect::agrees;
use crate::near;
use inlp::nalgebra::{Isometry2, Isometry3, Point2, Point3, Unit, UnitComplex, UnitQuaternion, Vector2, Vector3};
use inlp::{Hessian, Options, Real, Status, nlp};

#[test]
fn a_constant_pose_moves_a_variable_point() {
    let camera = Isometry3::new(Vector3::new(1.0, 2.0, 3.0), Vector3::new(0.3, -0.2, 0.9));
    let seen = Point3::new(0.5, 0.0, 4.0);
    let solution =
        nlp! { var p: Point3<f64> = Point3::origin(); min (camera * p - seen).norm_squared() }.solve().unwrap();
    assert!((solution.p - camera.inverse() * seen).norm() < 1e-6);
}

#[test]
fn an_attitude_from_vector_observations() {
    let truth = UnitQuaternion::from_euler_angles(1.1, -0.7, 2.0);
    let pairs = [Vector3::x(), Vector3::y(), Vector3::new(1.0, 2.0, 2.0)].map(|v| (v, truth * v));
    let solution = nlp! {
        var q: UnitQuaternion<f64> = UnitQuaternion::identity();
        min pairs.iter().map(|(body, world)| (q * body - world).norm_squared()).sum();
    }
    .solve()
    .unwrap();
    assert!(solution.q.angle_to(&truth) < 1e-6 && (solution.q.coords.norm() - 1.0).abs() < 1e-12);
}

#[test]
fn a_ring_of_poses() {
    let n = 6;
    let odometry = Isometry2::new(Vector2::new(1.0, 0.0), std::f64::consts::TAU / n as f64);
    let drifting = Isometry2::new(Vector2::new(1.1, 0.05), 1.0);
    let marks = [Point2::origin(), Point2::new(1.0, 0.0)];
    let start: Vec<_> = std::iter::successors(Some(Isometry2::identity()), |p| Some(p * drifting)).take(n).collect();
    let solution = nlp! {
        var pose: Vec<Isometry2<f64>> = start.clone();
        min marks.iter().map(|m| (pose[0] * m - m).norm_squared()).sum()
            + (0..n).map(|k| marks.iter().map(|m| (pose[k] * odometry * m - pose[(k + 1) % n] * m).norm_squared()).sum()).sum();
    }
    .solve()
    .unwrap();
    assert!((solution.pose[3].translation.vector - Vector2::new(1.0, 3.0_f64.sqrt())).norm() < 1e-6);
}

#[test]
fn a_function_is_given_only_true_rotations() {
    fn miss<D: Real>(q: UnitQuaternion<D>) -> D {
        assert!((q.coords.norm_squared() - 1.0).abs() < 1e-14);
        (q * Vector3::x() + Vector3::y()).norm_squared() + (q * Vector3::z() - Vector3::x()).norm_squared()
    }
    let solution = nlp! { var q = UnitQuaternion::identity(); min miss(q) }.solve().unwrap();
    assert!(solution.objective() < 1e-12 && !solution.to_string().contains("row"), "{solution}");
    assert_eq!(solution.bound_multipliers().q.coords.norm(), 0.0);
}

#[test]
fn an_equality_takes_the_short_way_round_with_one_row_for_each_freedom() {
    let opposite = Unit::new_unchecked(-UnitQuaternion::from_euler_angles(0.2, 0.0, 0.1).into_inner());
    let down = Unit::new_normalize(Vector3::new(0.1, 0.2, -1.0));
    let solution = nlp! {
        var z: UnitComplex<f64> = UnitComplex::new(3.1);
        var q: UnitQuaternion<f64> = UnitQuaternion::identity();
        var n: Unit<Vector3<f64>> = Vector3::x_axis();
        min 0.0;
        s.t. plane: z == UnitComplex::new(-3.1); space: opposite == q; axis: n == down;
    }
    .solve()
    .unwrap();
    let rows = solution.rows();
    assert_eq!([&rows.plane, &rows.space, &rows.axis].map(Vec::len), [1, 3, 2]);
    near(&[solution.z.angle(), solution.q.angle_to(&opposite), solution.n.dot(&down)], &[-3.1, 0.0, 1.0]);
    assert!(solution.q.w > 0.0);
}

#[test]
fn parts_and_products_of_rotations_mean_what_they_do_in_rust() {
    let (c, camera) = (Vector3::new(0.5, -1.0, 2.0), Isometry3::new(Vector3::x(), Vector3::y()));
    let model = nlp! {
        var n: Unit<Vector3<f64>> = Vector3::x_axis();
        var pose: Isometry2<f64> = Isometry2::identity();
        var p: Point3<f64> = Point3::origin();
        min n.dot(&c) + n[1] + 2.0 * n.z + pose.rotation.im + (camera * p)[0] + pose.translation.y;
        s.t. camera * p == Point3::origin(); camera * p.coords + *n * 2.0 == 0.0; pose * Point2::new(1.0, 2.0) >= 0.0;
    };
    agrees(model, &|x| {
        let (raw, p) = (Vector3::from_row_slice(&x[..3]), Point3::from_slice(&x[6..]));
        let (n, pose) = (raw.normalize(), Isometry2::new(Vector2::new(x[3], x[4]), x[5]));
        let objective = n.dot(&c) + n[1] + 2.0 * n.z + x[5].sin() + (camera * p)[0] + x[4];
        let (moved, turned, mark) = (camera * p, camera * p.coords + n * 2.0, pose * Point2::new(1.0, 2.0));
        [&[objective], moved.coords.as_slice(), turned.as_slice(), mark.coords.as_slice(), &[raw.norm_squared() - 1.0]]
            .concat()
    });
}

#[test]
fn a_graph_of_poses_in_space_with_the_logarithm_as_its_error() {
    let (n, step) = (12, Isometry3::new(Vector3::new(1.0, 0.0, 0.2), Vector3::new(0.2, -0.1, 0.6)));
    let truth: Vec<_> = std::iter::successors(Some(Isometry3::identity()), |pose| Some(pose * step)).take(n).collect();
    let drift = Isometry3::new(Vector3::repeat(0.05), Vector3::new(0.05, 0.0, -0.05));
    let start: Vec<_> = std::iter::successors(Some(drift), |pose| Some(pose * step * drift)).take(n).collect();
    let edges: Vec<_> = (0..n).map(|i| (i, (i + 1) % n)).map(|(i, j)| (i, j, truth[i].inverse() * truth[j])).collect();
    let model = nlp! {
        var pose: Vec<Isometry3<f64>> = start.clone();
        min edges.iter().map(|&(i, j, measured)| {
            let error = measured.inverse() * pose[i].inverse() * pose[j];
            error.translation.vector.norm_squared() + error.rotation.scaled_axis().norm_squared()
        }).sum();
        s.t. pose[0] == Isometry3::identity();
    };
    for hessian in [Hessian::Exact, Hessian::GaussNewton] {
        let solution = model.solve_with(Options::default().hessian(hessian)).unwrap();
        near(solution.pose[7].to_matrix().as_slice(), truth[7].to_matrix().as_slice());
    }
}

#[test]
fn a_bound_on_a_pose_bounds_its_place_alone() {
    let (corner, goal) = (Isometry2::translation(1.0, 1.0), Isometry2::new(Vector2::new(3.0, 0.5), 2.0));
    let solution = nlp! {
        var pose: Isometry2<f64> = Isometry2::identity() in ..=corner;
        min (pose.translation.vector - goal.translation.vector).norm_squared() + pose.rotation.angle_to(&goal.rotation).powi(2);
    }
    .solve()
    .unwrap();
    near(&[solution.pose.translation.x, solution.pose.translation.y, solution.pose.rotation.angle()], &[1.0, 0.5, 2.0]);
}

#[test]
fn a_rotation_has_no_order() {
    let same = UnitQuaternion::identity();
    let bounded = nlp! { var q: UnitQuaternion<f64> = same in 0.0..; min q.w }.solve().unwrap_err();
    let compared =
        nlp! { var q: Vec<UnitQuaternion<f64>> = vec![same; 2]; min q[0].w; s.t. q == 0.0 }.solve().unwrap_err();
    assert_eq!([bounded.status(), compared.status()], [Status::InvalidModel; 2]);
    assert!(bounded.to_string().contains("no bounds") && compared.to_string().contains("one at a time"));
}

#[test]
fn constant_points_and_directions_beside_a_plain_vector_stay_linear() {
    let (from, to, up) = (Point3::new(1.0, 2.0, 3.0), Point3::new(2.0, 2.0, 5.0), Vector3::<f64>::z_axis());
    let model = || nlp! { var v: Vector3<f64> = Vector3::zeros(); min v.dot(&up); s.t. from + 2.0 * v == to };
    assert!(crate::inspect::structure(model()).hessian.is_empty());
    near(model().solve().unwrap().v.as_slice(), &[0.5, 0.0, 1.0]);
}

#[test]
fn each_turn_of_a_loop_reads_its_own_number_of_a_direction() {
    let model = nlp! {
        var n: Unit<Vector3<f64>> = Vector3::x_axis();
        min 0.0;
        s.t. for i in 0..3 { n[i].exp() == 0.0 }
    };
    agrees(model, &|x| {
        let raw = Vector3::from_row_slice(x);
        [&[0.0], raw.normalize().map(f64::exp).as_slice(), &[raw.norm_squared() - 1.0]].concat()
    });
}
