//! Rust that a model cannot differentiate or run. Each function has one error, which names a way that works.
#![allow(dead_code, unstable_name_collisions)]

use inlp::nlp;

fn question_mark(text: &str) -> Result<(), std::num::ParseFloatError> {
    let _ = nlp! { var x: f64 = text.parse()?; min x * x }.solve();
    Ok(())
}

trait Cost {
    fn of_number(&self, x: f64) -> f64;
    fn of_list(&self, x: &[f64]) -> f64;
    fn of_pair(&self, x: [f64; 2]) -> f64;
}

fn dyn_closure(cost: &dyn Fn(&[f64]) -> f64) {
    let _ = nlp! { var x: Vec<f64> = vec![0.0; 2]; min cost(&x) }.solve();
}

fn boxed_closures(costs: Vec<Box<dyn Fn(f64) -> f64>>) {
    let _ = nlp! { var x: f64 = 0.0; min costs[0](x) }.solve();
}

fn dyn_method_of_a_number(cost: &dyn Cost) {
    let _ = nlp! { var x: f64 = 0.0; min cost.of_number(x) }.solve();
}

fn dyn_method_of_a_list(cost: Box<dyn Cost>) {
    let _ = nlp! { var x: Vec<f64> = vec![0.0; 2]; min cost.of_list(&x) }.solve();
}

fn dyn_method_of_a_pair(cost: &dyn Cost) {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min cost.of_pair(x) }.solve();
}

#[derive(Clone, Copy)]
struct Ray(f64);

impl std::ops::Mul<f64> for Ray {
    type Output = f64;

    fn mul(self, t: f64) -> f64 {
        self.0 * t
    }
}

fn operator_of_f64_alone() {
    let _ = nlp! { var t: f64 = 0.0; min Ray(2.0) * t + t * t }.solve();
}

trait Squared {
    fn squared(self) -> f64;
}

impl Squared for f64 {
    fn squared(self) -> f64 {
        self * self
    }
}

fn extension_of_f64_alone() {
    let _ = nlp! { var x: f64 = 0.0; min x.squared() }.solve();
}

fn unstable_method() {
    let _ = nlp! { var x: f64 = 0.5; min (x.erf() - 0.5).powi(2) }.solve();
}

fn max_of_computed_items() {
    let _ = nlp! { var x: [f64; 2] = [0.0; 2]; min x.iter().map(|v| v * v).max().unwrap() }.solve();
}

fn running_total_among_rows() {
    let _ = nlp! { var u: [f64; 2] = [0.0; 2]; min 0.0; s.t. let mut sum = 0.0; for k in 0..2 { sum += u[k]; sum <= 1.0 } }.solve();
}

fn label_in_quotes() {
    let _ = nlp! { var x: f64 = 0.5; min x * x; s.t. "floor": x >= 1.0 }.solve();
}

fn main() {}
