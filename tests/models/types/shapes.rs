//! Shapes are compared at run time, and a bound may have that of any inner element.

use crate::near;
use inlp::nalgebra::{DMatrix, DVector, Matrix2xX, Vector2};
use inlp::{Error, nlp};

#[track_caller]
fn is_refused<T: std::fmt::Debug>(outcome: Result<T, Error>, words: &str) {
    let error = outcome.unwrap_err().to_string();
    assert!(error.starts_with("invalid model") && error.contains(words), "{error}");
}

#[test]
fn a_bound_has_the_shape_of_any_inner_element() {
    macro_rules! total {
        ($bound:expr) => {
            nlp! {
                var x: Vec<Vec<[f64; 2]>> = vec![vec![[0.0; 2]; 3]; 2] in ..=$bound;
                max x.iter().flatten().flatten().sum();
            }
            .solve()
            .map(|solution| solution.objective())
        };
    }
    let (phase, all) = (vec![[1.0, 2.0]; 3], vec![vec![[1.0, 2.0]; 3]; 2]);
    let found = [total!([1.0, 2.0]), total!(vec![[1.0, 2.0]; 3]), total!([[1.0, 2.0]; 3]), total!(phase), total!(all)];
    near(&found.map(Result::unwrap), &[18.0; 5]);
    is_refused(total!([1.0; 3]), "a bound of `x`");
    is_refused(total!([[1.0; 3]; 2]), "a bound of `x`");
    is_refused(total!(vec![vec![[1.0, 2.0]; 2]; 3]), "a bound of `x`");
}

#[test]
fn one_state_bounds_phases_of_unequal_lengths_and_arrays_of_arrays() {
    let model = nlp! {
        var x: Vec<Vec<Vector2<f64>>> = vec![vec![Vector2::zeros(); 3], vec![], vec![Vector2::zeros()]] in ..=Vector2::new(1.0, 2.0);
        var y: [[[f64; 2]; 3]; 2] = [[[0.0; 2]; 3]; 2] in ..=[3.0, 4.0];
        max x.iter().flatten().map(|p| p.sum()).sum() + y.iter().flatten().flatten().sum();
    };
    near(&[model.solve().unwrap().objective()], &[4.0 * 3.0 + 6.0 * 7.0]);
}

#[test]
fn a_transposed_or_ragged_table_is_no_bound() {
    let (tall, ragged) = (vec![vec![1.0; 2]; 3], vec![vec![1.0; 2], vec![1.0; 4]]);
    for (limits, words) in [(tall, "3 entries with 6 numbers"), (ragged, "inner lengths")] {
        let table =
            nlp! { var x: Vec<Vec<f64>> = vec![vec![0.0; 3]; 2] in ..=limits.clone(); max x.iter().flatten().sum() };
        is_refused(table.solve(), words);
    }
    let matrix = nlp! { var m: DMatrix<f64> = DMatrix::zeros(2, 3) in ..=DMatrix::zeros(3, 2); max m.sum() };
    is_refused(matrix.solve(), "3 by 2");
}

#[test]
fn the_sides_of_a_row_have_one_shape() {
    let (ragged, tall) = (vec![vec![1.0], vec![2.0, 3.0, 4.0]], DMatrix::repeat(3, 2, 1.0));
    let table = nlp! { var m: Vec<Vec<f64>> = vec![vec![0.0; 2]; 2]; min 0.0; s.t. m == ragged };
    is_refused(table.solve(), "do not fit");
    let slice = nlp! { var m: Vec<Vec<f64>> = vec![vec![0.0; 2]; 3]; min 0.0; s.t. m[1..] == ragged };
    is_refused(slice.solve(), "do not fit");
    let dot = nlp! { var m: DMatrix<f64> = DMatrix::zeros(2, 3); min m.norm_squared() + m.dot(&tall) };
    is_refused(dot.solve(), "do not fit");
    let product = nlp! { var m: DMatrix<f64> = DMatrix::zeros(2, 3); min 0.0; s.t. m.component_mul(&tall) == 0.0 };
    is_refused(product.solve(), "do not fit");
    let flat = vec![1.0; 6];
    let through_a_list = nlp! { var m: DMatrix<f64> = DMatrix::zeros(2, 3); var v: Vec<f64> = flat.clone(); min 0.0; s.t. v + m == tall };
    is_refused(through_a_list.solve(), "do not fit");
}

#[test]
fn a_plain_list_fits_any_shape_of_its_count_but_a_map() {
    let (flat, all) = (Vec::from_iter((1..=6).map(f64::from)), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    let model = nlp! {
        var m: DMatrix<f64> = DMatrix::zeros(2, 3) in ..=flat;
        var r: Vec<Vec<f64>> = vec![vec![0.0; 2], vec![0.0; 4]] in ..=all;
        var a: Vec<[f64; 2]> = vec![[0.0; 2]; 3] in ..=(1..=6).map(f64::from).collect();
        var e: DMatrix<f64> = DMatrix::zeros(3, 2);
        max m.sum() + r.iter().flatten().sum() + a.iter().flatten().sum();
        s.t. e == DVector::from_vec(flat.clone());
    };
    let found = model.solve().unwrap();
    for found in [found.m.as_slice(), &found.r.concat(), found.a.as_flattened(), found.e.as_slice()] {
        near(found, &all);
    }
    let start = std::collections::BTreeMap::from([("north", 0.0), ("east", 0.0)]);
    is_refused(nlp! { var q = start.clone() in ..=[1.0, 2.0]; max q["east"] }.solve(), "a bound of `q`");
}

#[test]
fn equal_shapes_fit_whatever_their_types() {
    let (ragged, columns) = (vec![vec![1.0], vec![2.0, 3.0]], vec![[4.0, 5.0], [6.0, 7.0], [8.0, 9.0]]);
    let model = nlp! {
        var r: Vec<Vec<f64>> = vec![vec![0.0; 3], vec![0.0], vec![0.0; 2]];
        var m: Matrix2xX<f64> = Matrix2xX::zeros(3);
        min 0.0;
        s.t. r[1..] == ragged; r[0] == m.row(1); m == columns;
    };
    near(&model.solve().unwrap().r.concat(), &[5.0, 7.0, 9.0, 1.0, 2.0, 3.0]);
}

#[test]
fn a_start_must_keep_its_inner_lengths() {
    let model = nlp! { var r: Vec<Vec<f64>> = vec![vec![0.0], vec![0.0; 2]]; min 0.0; s.t. r == 1.0 };
    is_refused(model.solver(Default::default()).unwrap().set_start(|start| start.r.reverse()), "inner lengths");
}
