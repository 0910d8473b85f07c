//! The parts of a model, missing, misplaced or in another language. Each function has one error.
#![allow(dead_code)]

use inlp::nlp;

fn no_objective() {
    let _ = nlp! {
        var x: f64 = 0.0;
        s.t. x >= 1.0;
    }.solve();
}

fn two_objectives() {
    let _ = nlp! {
        var x: f64 = 0.0;
        min x * x;
        max x;
    }.solve();
}

fn objective_among_the_rows() {
    let _ = nlp! { var x: f64 = 0.0; min x; s.t. x >= 0; max x; }.solve();
}

fn objective_with_a_name() {
    let _ = nlp! { var x: f64 = 0.0; min cost: x * x; }.solve();
}

fn objective_that_compares() {
    let _ = nlp! { var x: f64 = 0.0; min x >= 1.0; }.solve();
}

fn empty() {
    let _ = nlp! {}.solve();
}

fn no_variable() {
    let _ = nlp! { min 1.0; }.solve();
}

fn minimize() {
    let _ = nlp! { var x: f64 = 0.0; minimize x * x; }.solve();
}

fn subject_to() {
    let _ = nlp! { var x: f64 = 0.0; min x * x subject to x >= 1.0; }.solve();
}

fn row_without_subject_to() {
    let _ = nlp! { var x: f64 = 0.0; min x * x; x >= 1.0; }.solve();
}

fn variable_without_a_type() {
    let _ = nlp! { var x >= 0; min x; }.solve();
}

fn variable_without_a_start() {
    let _ = nlp! { var x: f64; min x; }.solve();
}

fn variable_after_the_objective() {
    let _ = nlp! { min x * x; var x: f64 = 0.0; }.solve();
}

fn missing_semicolon() {
    let _ = nlp! {
        var x: f64 = 0.0
        min x * x;
    }.solve();
}

fn missing_semicolon_after_bounds() {
    let _ = nlp! {
        var x: f64 = 0.0 in 0.0..
        min x * x;
    }.solve();
}

fn half_open_bounds() {
    let _ = nlp! { var x: f64 = 0.0 in 0.0..1.0; min x; }.solve();
}

fn bounds_as_an_interval() {
    let _ = nlp! { var x: f64 = 0.0 in [0.0, 1.0]; min x; }.solve();
}

fn parameter_without_a_model() {
    let _ = nlp! { param n: usize; var x: f64 = 0.0; min x; }.solve();
}

fn unfinished_expression() {
    let _ = nlp! { var x: f64 = 0.0; min x * ; }.solve();
}

fn main() {}
