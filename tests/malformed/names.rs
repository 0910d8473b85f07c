//! Declarations, indices, and what must be constant. Each function has one error.
#![allow(dead_code)]

use inlp::nlp;

fn variable_twice() {
    let _ = nlp! { var x: f64 = 0.0; var x: f64 = 1.0; min x * x; }.solve();
}

fn let_named_as_a_variable() {
    let _ = nlp! { var x: f64 = 0.0; let x = 1.0; min x * x; }.solve();
}

fn label_twice() {
    let _ = nlp! { var x: f64 = 0.0; min x * x; s.t. low: x >= 0; low: x >= 1; }.solve();
}

fn unused_variable() {
    let _ = nlp! { var x: f64 = 0.0; var y: f64 = 0.0; min x * x; }.solve();
}

fn integer_variable() {
    let _ = nlp! { var n: usize = 0; min n; }.solve();
}

fn single_precision() {
    let _ = nlp! { var x: [f32; 2] = [0.0; 2]; min x[0]; }.solve();
}

fn nested_vec() {
    let _ = nlp! { var x: [Vec<f64>; 1] = [vec![]]; min x[0][0]; }.solve();
}

fn crossed_bounds() {
    let _ = nlp! { var x: f64 = 0.0 in 2.0..=1.0; min x * x; }.solve();
}

fn bound_of_another_length() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2] in [0.0, 0.0, 0.0]..; min x[0]; }.solve();
}

fn index_out_of_range() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min x[0] * x[1] + x[3]; }.solve();
}

fn negative_index() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min x[-1]; }.solve();
}

fn index_of_a_number() {
    let _ = nlp! { var x: f64 = 0.0; min x[0]; }.solve();
}

fn varying_start() {
    let _ = nlp! { var x: f64 = 0.0; var y: f64 = x; min x * y; }.solve();
}

fn varying_bound() {
    let _ = nlp! { var x: f64 = 0.0; var y: f64 = 0.0 in x..; min x * y; }.solve();
}

fn varying_loop() {
    let _ = nlp! { var x: [f64; 3] = [1.0; 3]; min x[0]; s.t. for k in 0..x[0] as usize { x[k] >= 0.0 } }.solve();
}

fn varying_sum() {
    let _ = nlp! { var x: [f64; 3] = [1.0; 3]; min (0..x[0] as usize).map(|k| x[k]).sum(); }.solve();
}

fn varying_condition() {
    let _ = nlp! { var x: f64 = 0.0; min x * x; s.t. if x > 0.0 { x >= 1.0 } }.solve();
}

fn varying_index() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; let side = if x[0] > 0.0 { 0 } else { 1 }; min x[side]; }.solve();
}

fn varying_exponent() {
    let _ = nlp! { var x: f64 = 1.0; min x.powi(x); }.solve();
}

fn variable_of_another_type() {
    let _ = nlp! { var x: String = String::new(); min x; }.solve();
}

fn main() {}
