//! Structs, geometry and outputs. Each item has one error.
#![allow(dead_code)]

use inlp::nalgebra::{Rotation3, UnitQuaternion, Vector3};
use inlp::{Variable, nlp};

#[derive(Clone, Copy, Debug, Default, Variable)]
struct State<T = f64> {
    position: T,
    speed: T,
}

#[derive(Clone, Copy, Debug, Default, Variable)]
struct Input<T = f64> {
    push: T,
    steer: T,
}

#[derive(Clone, Copy, Debug, Default)]
struct Underived {
    speed: f64,
}

#[derive(Clone, Variable)]
struct NotGeneric {
    speed: f64,
}

#[derive(Clone, Variable)]
struct WithAConstant<T> {
    speed: T,
    id: usize,
}

#[derive(Clone, Variable)]
struct WithAList<T> {
    speeds: Vec<T>,
}

#[derive(Clone, Variable)]
enum Gear<T> {
    Low(T),
}

fn no_derive() {
    let _ = nlp! { var x: Underived = Underived::default(); min x.speed.powi(2) }.solve();
}

fn rotation_matrix() {
    let _ = nlp! { var r: Rotation3<f64> = Rotation3::identity(); min (r * Vector3::x()).norm() }.solve();
}

fn order_of_rotations() {
    let _ = nlp! { var q = UnitQuaternion::identity(); min q.w; s.t. q <= UnitQuaternion::identity() }.solve();
}

fn arithmetic_on_structs_in_a_long_sum() {
    let _ = nlp! { var x: [State; 9] = Default::default(); min 0.0; s.t. x.iter().sum() == 0.0 }.solve();
}

fn misspelt_field() {
    let _ = nlp! { var x: State = State::default(); min x.sped.powi(2) }.solve();
}

fn sides_of_two_types() {
    let _ = nlp! { var x: State = State::default(); min 0.0; s.t. x == Input::default() }.solve();
}

fn sum_of_structs_with_no_operator() {
    let _ = nlp! { var x: [State; 2] = Default::default(); min 0.0; s.t. x[0] + x[1] == 0.0 }.solve();
}

fn struct_as_the_objective() {
    let _ = nlp! { var x: State = State::default(); min x }.solve();
}

fn match_on_a_variable() {
    let _ = nlp! { var x: f64 = 0.0; min x; s.t. match x > 0.0 { true => x <= 1.0, false => x >= -1.0 } }.solve();
}

fn output_without_a_type() {
    let _ = nlp! { var x: f64 = 0.0; pub let y = x; min y }.solve();
}

fn output_among_rows() {
    let _ = nlp! { var x: f64 = 0.0; min x; s.t. pub let y: f64 = x; y >= 0.0 }.solve();
}

nlp! {
    model Untyped;
    var x = State::default();
    min x.speed;
}

impl<T: inlp::Real> State<T> {
    fn is_empty(&self) -> bool {
        self.speed < 0.0
    }

    fn len(&self) -> T {
        self.speed
    }
}

fn own_is_empty() {
    let _ = nlp! { var x: State = State::default(); min if x.is_empty() { 0.0 } else { x.speed } }.solve();
}

fn own_length_as_a_count() {
    let _ = nlp! { var x: State = State::default(); min x.speed; s.t. for _ in 0..x.len() { x.speed >= 0.0 } }.solve();
}

fn struct_with_no_index() {
    let _ = nlp! { var x: State = State::default(); min x[0].powi(2) }.solve();
}

fn order_of_complex_numbers() {
    let _ = nlp! { var z = inlp::nalgebra::Complex::new(0.0, 0.0); min z.re; s.t. z >= 1.0 }.solve();
}

fn map_without_a_borrowed_key() {
    let _ = nlp! { var x: std::collections::BTreeMap<u32, f64> = [(1, 0.0)].into(); min x[1].powi(2) }.solve();
}

fn main() {}
