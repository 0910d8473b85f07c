//! nalgebra's types as variables, constants and rows.

use crate::inspect::{agrees, structure};
use crate::near;
use inlp::nalgebra::{DMatrix, Matrix2, Matrix2x3, Rotation2, SMatrix, UnitQuaternion, Vector2, Vector3, vector};
use inlp::{Real, nlp};

nlp! {
    model Regulator;
    param a: Matrix2<f64>;
    param b: Vector2<f64>;
    param n: usize;
    var x: Vec<Vector2<f64>> = vec![Vector2::zeros(); n + 1];
    var u: Vec<f64> = vec![0.0; n];
    min (0..n).map(|k| x[k].norm_squared() + u[k] * u[k]).sum();
    s.t.
        x[0] == Vector2::new(1.0, 0.0);
        for k in 0..n { x[k + 1] == a * x[k] + b * u[k] }
}

#[test]
fn linear_dynamics_stay_linear_and_give_the_riccati_cost() {
    let model = || Regulator { a: Matrix2::new(1.0, 0.0, 0.0, 0.5), b: Vector2::x(), n: 30 };
    assert!(structure(model()).is_linear.iter().all(|&is_linear| is_linear));
    // For x' = x + u, the cost to go is p x², where p = 1 + p / (1 + p).
    near(&[model().solve().unwrap().objective()], &[0.5 + 1.25_f64.sqrt()]);
}

#[test]
fn linear_maps_of_every_kind() {
    let (a, c) = (Matrix2x3::new(1.0, 2.0, 3.0, 4.0, 5.0, 6.0), Vector3::new(0.5, -1.0, 2.0));
    let (wide, turn) = (DMatrix::from_row_slice(2, 2, &[1.0, 2.0, 0.0, -1.0]), Rotation2::new(0.3));
    let model = || {
        nlp! {
            var p: Vector3<f64> = c;
            var m: SMatrix<f64, 2, 2> = Matrix2::identity();
            var y: Vec<f64> = vec![0.0; 2];
            min c.dot(&p) + p.sum() + (a * p)[1] + m[(1, 0)] - m.m12 + p.z + c.transpose() * p;
            s.t.
                m * a == a;
                turn * (a * (p - c) / 2.0) == Vector2::new(y[0], 2.0 * y[1]);
                p.component_mul(&c) >= -p.scale(3.0);
                &wide * y <= 1;
        }
    };
    assert!(structure(model()).hessian.is_empty());
    agrees(model(), &|x| {
        let (p, m, y) = (Vector3::from_row_slice(&x[..3]), Matrix2::from_column_slice(&x[3..7]), &x[7..]);
        let objective = 2.0 * c.dot(&p) + p.sum() + (a * p)[1] + m[(1, 0)] - m.m12 + p.z;
        let turned = turn * (a * (p - c) / 2.0) - Vector2::new(y[0], 2.0 * y[1]);
        let (products, last) = (p.component_mul(&c) + p * 3.0, [y[0] + 2.0 * y[1] - 1.0, -y[1] - 1.0]);
        [&[objective], (m * a - a).as_slice(), turned.as_slice(), products.as_slice(), &last].concat()
    });
}

#[test]
fn constant_matrices_inside_nonlinear_terms() {
    fn weighted<D: Real>(p: &Vector3<D>, lifted: &Vector3<D>, plain: &Vector3<f64>) -> D {
        p.dot(lifted).powi(2) * plain.x
    }
    let (q, c) = (Vector3::new(1.0, 2.0, 3.0) * Vector3::new(0.1, 0.2, 0.3).transpose(), Vector3::new(0.5, -1.0, 2.0));
    let tilt = UnitQuaternion::from_euler_angles(0.1, 0.2, 0.3);
    let model = nlp! {
        var p: Vector3<f64> = c;
        var t: f64 = 1.0;
        min p.dot(&(q * p)) + (2.0 * p - c * t).norm() + c.cross(&p).norm_squared() + weighted(&p, &c, &c) + (tilt * p).x.exp();
        s.t.
            t * p + p / t == UnitQuaternion::from_euler_angles(t, 0.0, p.x) * c;
            c * t.sin() + q * p.normalize() <= vector![t * t, 1.0, p.y].cross(&c);
    };
    agrees(model, &|x| {
        let (p, t) = (Vector3::from_row_slice(&x[..3]), x[3]);
        let objective = p.dot(&(q * p)) + (2.0 * p - c * t).norm() + c.cross(&p).norm_squared() + weighted(&p, &c, &c);
        let first = t * p + p / t - UnitQuaternion::from_euler_angles(t, 0.0, p.x) * c;
        let second = c * t.sin() + q * p.normalize() - vector![t * t, 1.0, p.y].cross(&c);
        [&[objective + (tilt * p).x.exp()], first.as_slice(), second.as_slice()].concat()
    });
}

#[test]
fn bounds_of_a_scalar_an_element_and_the_whole() {
    let solution = nlp! {
        var p: [Vector2<f64>; 2] = [Vector2::zeros(); 2] in ..=Vector2::new(1.0, 2.0);
        var q: Vec<[f64; 2]> = vec![[0.0; 2]; 2] in -1..=vec![[3.0, 4.0], [5.0, 6.0]];
        var r: Vec<f64> = vec![0.0; 2] in vec![-1.0; 2]..=(0..2).map(f64::from).collect();
        max p.iter().map(|p| p.sum()).sum() + q.iter().map(|q| q.iter().sum()).sum() + r.iter().sum();
    }
    .solve()
    .unwrap();
    near(&[solution.p[0].as_slice(), solution.p[1].as_slice()].concat(), &[1.0, 2.0, 1.0, 2.0]);
    near(&[solution.q.as_flattened(), &solution.r].concat(), &[3.0, 4.0, 5.0, 6.0, 0.0, 1.0]);
    near(solution.bound_multipliers().p[1].as_slice(), &[1.0, 1.0]);
}

#[test]
fn beside_a_matrix_a_constant_rotation_stands_for_its_own() {
    let turn = inlp::nalgebra::UnitComplex::new(0.3);
    let right = nlp! { var m: Matrix2<f64> = Matrix2::zeros(); min m.norm_squared(); s.t. m == turn }.solve().unwrap();
    let left = nlp! { var m: Matrix2<f64> = Matrix2::zeros(); min m.norm_squared(); s.t. turn == m }.solve().unwrap();
    let (sin, cos) = 0.3_f64.sin_cos();
    assert!([right.m, left.m].iter().all(|m| (m - Matrix2::new(cos, -sin, sin, cos)).norm() < 1e-8));
}
