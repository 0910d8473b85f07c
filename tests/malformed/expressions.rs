//! Expressions from other languages, or without a derivative. Each function has one error.
#![allow(dead_code)]

use inlp::nlp;

fn caret() {
    let _ = nlp! { var x: f64 = 0.0; min x ^ 2 + x; }.solve();
}

fn double_star() {
    let _ = nlp! { var x: f64 = 0.0; min x**2; }.solve();
}

fn pow() {
    let _ = nlp! { var x: f64 = 0.0; min x.pow(2); }.solve();
}

fn powi_of_a_float() {
    let _ = nlp! { var x: f64 = 0.0; min x.powi(2.0); }.solve();
}

fn powf_of_an_integer() {
    let _ = nlp! { var x: f64 = 0.0; min x.powf(2); }.solve();
}

fn integer_factor() {
    let _ = nlp! { var x: f64 = 0.0; min 2 * x; }.solve();
}

fn integer_inside_a_term() {
    let _ = nlp! { var x: f64 = 0.0; min (x - 1).powi(2); }.solve();
}

fn juxtaposed_factor() {
    let _ = nlp! { var x: f64 = 0.0; min 2x; }.solve();
}

fn juxtaposed_brackets() {
    let _ = nlp! { var x: f64 = 0.0; min (x + 1.0)(x - 1.0); }.solve();
}

fn index_in_parentheses() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min x(1); }.solve();
}

fn two_indices_in_one_bracket() {
    let _ = nlp! { var x: [[f64; 2]; 2] = [[0.0; 2]; 2]; min x[0, 1]; }.solve();
}

fn generator_sum() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min sum(x[i] for i in 0..2); }.solve();
}

fn log_without_a_base() {
    let _ = nlp! { var x: f64 = 1.0; min x.log(); }.solve();
}

fn method_without_parentheses() {
    let _ = nlp! { var x: f64 = 1.0; min x.sqrt; }.solve();
}

fn floor() {
    let _ = nlp! { var x: f64 = 0.0; min x.floor(); }.solve();
}

fn cast() {
    let _ = nlp! { var x: f64 = 0.0; min (x as i32) as f64; }.solve();
}

fn branch_without_else() {
    let _ = nlp! { var x: f64 = 0.0; min if x > 0.0 { x }; }.solve();
}

fn assignment() {
    let _ = nlp! { var x: f64 = 0.0; min { x = 1.0; x }; }.solve();
}

fn missing_argument() {
    let _ = nlp! { var x: f64 = 0.0; min x.atan2(); }.solve();
}

fn main() {}
