//! Columns and blocks of a variable involve only their own entries.
use crate::inspect::{agrees, structure};
use inlp::nalgebra::{DMatrix, Matrix2, Matrix3x4, SMatrix, Vector2, Vector4};
use inlp::nlp;

#[test]
fn a_trajectory_is_a_matrix_with_a_column_for_each_stage() {
    let (a, b) = (Matrix2::new(1.0, 1.0, 0.0, 1.0), Vector2::new(0.0, 1.0));
    let solution = nlp! {
        var x: SMatrix<f64, 2, 3> = SMatrix::zeros();
        var u: [f64; 2] = [0.0; 2];
        min u[0].powi(2) + u[1].powi(2);
        s.t.
            x.column(0) == 0.0;
            for k in 0..2 { x.column(k + 1) == a * x.column(k) + b * u[k] }
            x.column(2) == Vector2::new(1.0, 0.0);
    }
    .solve()
    .unwrap();
    assert!((solution.x[(1, 1)] - 1.0).abs() < 1e-6);
}

#[test]
fn five_thousand_columns_stay_sparse() {
    let n = 5000;
    let solution = nlp! {
        var p: DMatrix<f64> = DMatrix::repeat(2, n, 0.1);
        max (0..n).map(|k| 3.0 * p[(0, k)] + 4.0 * p[(1, k)]).sum();
        s.t. for k in 0..n { p.column(k).norm_squared() <= 1.0 }
    }
    .solve()
    .unwrap();
    assert!((solution.p[(1, n - 1)] - 0.8).abs() < 1e-6);
}

#[test]
fn blocks_and_swizzles_of_a_state() {
    let target = Vector2::new(3.0, 4.0);
    let solution = nlp! {
        var x: Vector4<f64> = Vector4::zeros();
        min (x.xy() - target).norm_squared() + x.fixed_rows::<2>(2).norm_squared();
        s.t. x.fixed_rows::<2>(0) == x.fixed_rows::<2>(2);
    }
    .solve()
    .unwrap();
    assert!((solution.x - Vector4::new(1.5, 2.0, 1.5, 2.0)).norm() < 1e-6);
}

#[test]
fn a_matrix_of_stages_has_the_structure_of_a_list_of_them() {
    let (n, a) = (20, Matrix2::new(1.0, 1.0, 0.0, 1.0));
    let matrix = structure(nlp! {
        var x: DMatrix<f64> = DMatrix::repeat(2, n, 1.0);
        min x.column_iter().map(|stage| stage.norm()).sum();
        s.t. for k in 1..n { x.column(k) == a * x.column(k - 1) }
    });
    let list = structure(nlp! {
        var x: Vec<Vector2<f64>> = vec![Vector2::repeat(1.0); n];
        min x.iter().map(|stage| stage.norm()).sum();
        s.t. for k in 1..n { x[k] == a * x[k - 1] }
    });
    assert_eq!((matrix.jacobian, matrix.hessian, matrix.is_linear), (list.jacobian, list.hessian, list.is_linear));
}

#[test]
fn every_view_has_nalgebras_entries() {
    macro_rules! both {
        ($type:ty = $start:expr) => {
            let model = nlp! {
                var m: $type = $start;
                min (1..4).map(|k| m.columns(0, k).norm() + m.rows(1, 2).column(k).norm_squared()).sum() + m.row(2)[1];
                s.t.
                    m.view((1, 1), (2, 3)).row(1) == 0.0;
                    m.fixed_view::<2, 2>(0, 2) * 3.0 + m.fixed_view::<2, 2>(1, 0).map(|v| v.exp()) == 0.0;
                    m.fixed_columns::<2>(1)[(2, 1)] * m.fixed_rows::<2>(1)[3] + m.fixed_view::<1, 2>(1, 1).norm() == 0.0;
            };
            agrees(model, &|x| {
                let m = Matrix3x4::from_column_slice(x);
                let sum: f64 = (1..4).map(|k| m.columns(0, k).norm() + m.rows(1, 2).column(k).norm_squared()).sum();
                let block = m.fixed_view::<2, 2>(0, 2) * 3.0 + m.fixed_view::<2, 2>(1, 0).map(f64::exp);
                let last = m[(2, 2)] * m[(2, 1)] + m[(1, 1)].hypot(m[(1, 2)]);
                [&[sum + m[(2, 1)], m[(2, 1)], m[(2, 2)], m[(2, 3)]], block.as_slice(), &[last]].concat()
            });
        };
    }
    both!(Matrix3x4<f64> = Matrix3x4::repeat(1.0));
    both!(DMatrix<f64> = DMatrix::repeat(3, 4, 1.0));
}

#[test]
fn a_view_past_the_end_is_named() {
    let error = nlp! {
        var m: DMatrix<f64> = DMatrix::zeros(2, 3);
        min 0.0;
        s.t. wide: for k in 0..3 { m.columns(k, 2).norm_squared() <= 1.0 }
    };
    let text = error.solve().unwrap_err().to_string();
    assert!(text.contains("the index 3 is outside `m`, where the length is 3") && text.ends_with("k = 2"), "{text}");
}
