use crate::near;
use inlp::nalgebra::{
    Isometry2, Isometry3, Matrix2xX, Point2, Point3, Unit, UnitComplex, UnitQuaternion, Vector2, Vector3,
};
use inlp::{Real, Variable, nlp};
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4};
use std::ops::{Add, Mul};

#[test]
fn inverse_kinematics_of_a_planar_arm() {
    fn hand<D: Real>(joints: [D; 3]) -> Isometry2<D> {
        let link = Isometry2::translation(D::from(1.0), D::from(0.0));
        joints.iter().fold(Isometry2::identity(), |pose, &angle| pose * Isometry2::rotation(angle) * link)
    }
    let goal = hand([0.3, 0.8, -0.4]);
    let solution = nlp! { var joints = [0.1, 0.5, 0.0]; min 0.0; s.t. hand(joints) == goal }.solve().unwrap();
    near(&solution.joints, &[0.3, 0.8, -0.4]);
}

#[test]
fn a_satellite_slews_at_a_steady_rate() {
    #[derive(Clone, Copy, Debug, Variable)]
    struct Craft<T: Real = f64> {
        attitude: UnitQuaternion<T>,
        fuel: T,
    }
    fn step<D: Real>(craft: Craft<D>, rate: Vector3<D>) -> Craft<D> {
        Craft {
            attitude: craft.attitude * UnitQuaternion::from_scaled_axis(rate),
            fuel: craft.fuel - rate.norm_squared(),
        }
    }
    let (n, turn) = (8, Vector3::new(0.4, -0.8, 1.6));
    let now = Craft { attitude: UnitQuaternion::identity(), fuel: 1.0 };
    let solution = nlp! {
        var craft: Vec<Craft> = vec![now; n + 1];
        var rate: Vec<Vector3<f64>> = vec![Vector3::zeros(); n];
        max craft[n].fuel;
        s.t.
            craft[0] == now;
            for k in 0..n { craft[k + 1] == step(craft[k], rate[k]) }
            craft[n].attitude == UnitQuaternion::from_scaled_axis(turn);
    }
    .solve()
    .unwrap();
    near(solution.rate[3].as_slice(), (turn / 8.0).as_slice());
}

#[test]
fn a_state_with_its_own_operators() {
    #[derive(Clone, Copy, Debug, Default, Variable)]
    struct Cart<T = f64> {
        position: T,
        speed: T,
    }
    impl<D: Real> Add for Cart<D> {
        type Output = Self;
        fn add(self, other: Self) -> Self {
            Cart { position: self.position + other.position, speed: self.speed + other.speed }
        }
    }
    impl<D: Real> Mul<f64> for Cart<D> {
        type Output = Self;
        fn mul(self, factor: f64) -> Self {
            Cart { position: self.position * factor, speed: self.speed * factor }
        }
    }
    fn rate<D: Real>(cart: Cart<D>, push: D) -> Cart<D> {
        Cart { position: cart.speed, speed: push }
    }
    let dt = 0.5;
    let solution = nlp! {
        var x: [Cart; 3] = [Cart::default(); 3];
        var u: [f64; 2] = [0.0; 2];
        min u.iter().map(|u| u * u).sum();
        s.t.
            x[0] == Cart::default();
            for k in 0..2 { x[k + 1] == x[k] + rate(x[k], u[k]) * dt }
            x[2] == Cart { position: 1.0, speed: 0.0 };
    }
    .solve()
    .unwrap();
    near(&solution.u, &[4.0, -4.0]);
}

#[test]
fn a_camera_from_its_pixels() {
    let truth = Isometry3::new(Vector3::new(0.2, -0.1, 5.0), Vector3::new(0.1, 0.3, -0.2));
    let corners: Vec<_> =
        (0..8).map(|i| Point3::new(f64::from(i & 1), f64::from(i & 2), f64::from(i & 4) / 4.0)).collect();
    let pixels: Vec<Point2<f64>> = corners.iter().map(|corner| truth * corner).map(|p| p.xy() / p.z).collect();
    let solution = nlp! {
        var camera: Isometry3<f64> = Isometry3::translation(0.0, 0.0, 4.0);
        min corners.iter().zip(&pixels).map(|(corner, pixel)| {
            let seen = camera * corner;
            (seen.xy() / seen.z - pixel).norm_squared()
        }).sum();
        s.t. camera.translation.z >= 1.0;
    }
    .solve()
    .unwrap();
    near(solution.camera.to_matrix().as_slice(), truth.to_matrix().as_slice());
}

#[test]
fn a_path_as_a_matrix_of_waypoints() {
    let (from, to) = (Vector2::new(0.0, 0.0), Vector2::new(4.0, 2.0));
    let solution = nlp! {
        var path: Matrix2xX<f64> = Matrix2xX::zeros(5);
        let last = path.ncols() - 1;
        min (0..last).map(|k| (path.column(k + 1) - path.column(k)).norm_squared()).sum();
        s.t.
            path.column(0) == from;
            path.column(last) == to;
            for point in path.column_iter() { point[1] <= 5.0 }
            path.row(0) >= -1.0;
    }
    .solve()
    .unwrap();
    near(solution.path.column(2).as_slice(), &[2.0, 1.0]);
}

#[test]
fn a_heading_that_faces_two_beacons() {
    let beacons = [Vector2::x(), Vector2::y()].map(Unit::new_normalize);
    let solution = nlp! {
        var heading = UnitComplex::new(-FRAC_PI_2);
        pub let degrees: f64 = heading.angle().to_degrees();
        max beacons.iter().map(|beacon| (heading * Vector2::x()).dot(beacon)).sum();
    }
    .solve()
    .unwrap();
    near(&[solution.heading.angle(), solution.outputs().degrees], &[FRAC_PI_4, 45.0]);
}
