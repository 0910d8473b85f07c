//! Rows, labels and loops. Each function has one error.
#![allow(dead_code)]

use inlp::nlp;

fn strict_inequality() {
    let _ = nlp! { var x: f64 = 0.0; min x * x; s.t. x > 1.0; }.solve();
}

fn single_equals() {
    let _ = nlp! { var x: f64 = 0.0; min x * x; s.t. x = 1.0; }.solve();
}

fn not_equal() {
    let _ = nlp! { var x: f64 = 0.0; min x * x; s.t. x != 1.0; }.solve();
}

fn reversed_operator() {
    let _ = nlp! { var x: f64 = 0.0; min x * x; s.t. x =< 1.0; }.solve();
}

fn no_relation() {
    let _ = nlp! { var x: f64 = 0.0; min x * x; s.t. x + 1.0; }.solve();
}

fn missing_side() {
    let _ = nlp! { var x: f64 = 0.0; min x * x; s.t. x >= ; }.solve();
}

fn range_points_both_ways() {
    let _ = nlp! { var x: f64 = 0.0; min x * x; s.t. 0.0 <= x >= 1.0; }.solve();
}

fn chained_equality() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min x[0]; s.t. x[0] == x[1] == 1.0; }.solve();
}

fn crossed_range() {
    let _ = nlp! { var x: f64 = 0.0; min x * x; s.t. 2 <= x <= 1; }.solve();
}

fn rows_joined_by_and() {
    let _ = nlp! { var x: f64 = 0.0; min x * x; s.t. x >= 0.0 && x <= 1.0; }.solve();
}

fn rows_joined_by_a_comma() {
    let _ = nlp! { var x: f64 = 0.0; min x * x; s.t. x >= 0.0, x <= 1.0; }.solve();
}

fn rows_without_a_semicolon() {
    let _ = nlp! {
        var x: f64 = 0.0; min x * x;
        s.t. low: x >= 0.0
        high: x <= 1.0
    }.solve();
}

fn loop_after_its_row() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min x[0]; s.t. x[i] >= 0.0 for i in 0..2; }.solve();
}

fn loop_from_julia() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min x[0]; s.t. for i in 1:2 { x[i] >= 0.0 } }.solve();
}

fn loop_from_python() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min x[0]; s.t. for i in range(2): x[i] >= 0.0; }.solve();
}

fn indexed_label_from_ampl() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min x[0]; s.t. low {i in 0..2}: x[i] >= 0.0; }.solve();
}

fn label_without_a_row() {
    let _ = nlp! { var x: f64 = 0.0; min x * x; s.t. low: ; }.solve();
}

fn main() {}
