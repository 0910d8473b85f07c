//! What only the compiler can see. Each function has one error.
#![allow(dead_code)]

use inlp::nlp;

fn drag(speed: f64, area: f64) -> f64 {
    speed * area
}

fn three<D: inlp::Real>(x: [D; 3]) -> [D; 3] {
    x
}

fn misspelt_variable() {
    let _ = nlp! { var speed: f64 = 0.0; min speed * speed + sped; }.solve();
}

fn misspelt_inside_a_term() {
    let _ = nlp! { var speed: f64 = 0.0; min (speed * sped).sin(); }.solve();
}

fn no_x_in_scope() {
    let _ = nlp! { min x[0] * x[1]; }.solve();
}

fn function_from_a_whiteboard() {
    let _ = nlp! { var x: f64 = 0.0; min sin(x); }.solve();
}

fn unknown_method() {
    let _ = nlp! { var x: f64 = 0.0; min x.sine(); }.solve();
}

fn function_of_f64() {
    let _ = nlp! { var x: f64 = 0.0; min drag(x, 2.0); }.solve();
}

fn one_argument_too_many() {
    let _ = nlp! { var x: [f64; 3] = [0.0; 3]; min three(x, 1.0)[0]; }.solve();
}

fn argument_of_another_length() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min three(x)[0]; }.solve();
}

fn number_for_an_array() {
    let _ = nlp! { var x: f64 = 0.0; min 0; s.t. three(x) == 1.0; }.solve();
}

fn vector_objective() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min x; }.solve();
}

fn vector_objective_from_a_function() {
    let _ = nlp! { var x: [f64; 3] = [0.0; 3]; min three(x); }.solve();
}

fn sides_of_different_length() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min x[0] * x[1]; s.t. x == [1.0, 2.0, 3.0]; }.solve();
}

fn function_of_another_length() {
    let _ = nlp! { var x: [f64; 3] = [0.0; 3]; var y: [f64; 2] = [0.0; 2]; min 0; s.t. y == three(x); }.solve();
}

fn range_end_of_another_length() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min x[0]; s.t. [0.0; 3] <= x <= 1.0; }.solve();
}

fn matrix_product() {
    let _ = nlp! { var x: inlp::nalgebra::Vector3<f64> = Default::default(); min 0; s.t. inlp::nalgebra::Matrix2::<f64>::identity() * x == 0; }.solve();
}

fn integer_constant() {
    let _ = nlp! { var x: f64 = 0.0; let n = 3_usize; min x * x; s.t. x >= n; }.solve();
}

fn integer_constant_as_a_factor() {
    let _ = nlp! { var x: f64 = 0.0; let n = 3_usize; min n * x; }.solve();
}

fn integer_constant_inside_a_term() {
    let _ = nlp! { var x: f64 = 0.0; let n = 3_usize; min (x - n).powi(2); }.solve();
}

fn signed_index() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min (0..2_i32).map(|i| x[i].exp()).sum(); }.solve();
}

fn integer_start() {
    let _ = nlp! { var x: f64 = 0; min x * x; }.solve();
}

fn start_of_another_length() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 3]; min x[0]; }.solve();
}

fn scalar_start() {
    let _ = nlp! { var x: [f64; 2] = 0.0; min x[0]; }.solve();
}

fn vec_start_of_an_array() {
    let _ = nlp! { var x: [f64; 2] = vec![0.0; 2]; min x[0]; }.solve();
}

fn method_on_a_whole_array() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min x.powi(2); }.solve();
}

fn product_of_arrays() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min x * x; }.solve();
}

fn sum_forgotten() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min (0..2).map(|i| x[i] * x[i]); }.solve();
}

fn sum_of_an_array() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min x.iter().sum; }.solve();
}

fn main() {}
