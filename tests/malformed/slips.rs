//! Slips of Rust and of shape. Each function has one error.
#![allow(dead_code)]

use inlp::nlp;

fn coordinate_of_a_list_of_vectors() {
    let _ = nlp! {
        var path: Vec<inlp::nalgebra::Vector3<f64>> = vec![inlp::nalgebra::Vector3::zeros(); 5];
        min path.iter().map(|p| p.norm_squared()).sum();
        s.t. path.z >= 1.0;
    }.solve();
}

fn array_pattern_too_short() {
    let _ = nlp! {
        var state: Vec<[f64; 3]> = vec![[0.0; 3]; 4];
        min (0..4).map(|k| {
            let [position, speed] = state[k];
            position * position + speed * speed
        }).sum();
    }.solve();
}

fn array_pattern_too_long() {
    let _ = nlp! {
        var p: [f64; 2] = [0.0; 2];
        let [a, b, c] = p;
        min a * a + b * b + c * c;
    }.solve();
}

fn transposed_nested_arrays() {
    let _ = nlp! {
        var plan: [[f64; 3]; 2] = [[0.0; 3]; 2];
        min plan[0][0].powi(2);
        s.t. plan >= [[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]];
    }.solve();
}

fn index_of_a_scaled_list_of_vectors() {
    let _ = nlp! {
        var u: Vec<inlp::nalgebra::Vector2<f64>> = vec![inlp::nalgebra::Vector2::zeros(); 3];
        let dt = 0.1;
        min u.iter().map(|v| v.norm_squared()).sum();
        s.t. (dt * u)[1] >= 1.0;
    }.solve();
}

fn row_without_a_variable() {
    let _ = nlp! {
        var x: f64 = 0.0;
        min x * x;
        s.t. 1.0 >= 2.0;
    }.solve();
}

fn misspelt_only_use_of_a_variable() {
    let _ = nlp! {
        var speed: f64 = 0.0;
        var x: f64 = 0.0;
        min x * x;
        s.t. sped >= x;
    }.solve();
}

fn misspelt_name_in_an_unused_let() {
    let _ = nlp! {
        var speed: f64 = 0.0;
        let energy = speed * sped;
        min speed * speed;
    }.solve();
}

fn variable_used_before_it_is_declared() {
    let _ = nlp! {
        var x: f64 = 0.0;
        let gap = x - y;
        var y: f64 = 0.0;
        min gap * gap + y * y;
    }.solve();
}

fn forgotten_semicolon_between_rows() {
    let _ = nlp! {
        var x: [f64; 2] = [0.0; 2];
        min x[0] * x[1];
        s.t. x[0] >= 1.0
            (x[1] - 1.0).powi(2) <= 4.0;
    }.solve();
}

fn semicolon_ends_a_term() {
    let _ = nlp! {
        var x: Vec<f64> = vec![0.0; 3];
        min (0..3).map(|k| {
            x[k].powi(2);
        }).sum();
    }.solve();
}

fn range_without_brackets() {
    let _ = nlp! {
        var x: Vec<f64> = vec![0.0; 3];
        let n = 3_usize;
        min 0..n.map(|k| x[k] * x[k]).sum();
    }.solve();
}

fn f32_data_in_a_term() {
    let _ = nlp! {
        var x: [f64; 2] = [0.0; 2];
        let data = [1.0_f32, 2.0];
        min (0..2).map(|k| (x[k] - data[k]).powi(2)).sum();
    }.solve();
}

fn usize_exponent() {
    let _ = nlp! {
        var x: [f64; 3] = [1.0; 3];
        min (0..3_usize).map(|k| x[k].powi(k)).sum();
    }.solve();
}

fn method_of_f64_alone() {
    let _ = nlp! {
        var x: f64 = 0.0;
        min {
            struct Spring(f64);
            impl Spring { fn energy(&self, v: f64) -> f64 { self.0 * v * v } }
            Spring(2.0).energy(x)
        };
    }.solve();
}

fn function_of_f64_alone_given_to_map() {
    let _ = nlp! {
        var x: Vec<f64> = vec![0.0; 3];
        min {
            fn cost(v: f64) -> f64 { v * v }
            x.iter().copied().map(cost).sum()
        };
    }.solve();
}

fn closure_given_too_few_arguments() {
    let _ = nlp! {
        var x: Vec<f64> = vec![0.0; 4];
        let at = |i: usize, j: usize| x[2 * i + j];
        min at(0).powi(2);
    }.solve();
}

fn dot_without_a_borrow() {
    let _ = nlp! {
        var p: inlp::nalgebra::Vector2<f64> = inlp::nalgebra::Vector2::zeros();
        min p.dot(p);
    }.solve();
}

fn max_of_an_iterator() {
    let _ = nlp! {
        var x: Vec<f64> = vec![0.0; 3];
        min *x.iter().max().unwrap();
    }.solve();
}

fn integer_running_total() {
    let _ = nlp! {
        var x: [f64; 3] = [0.0; 3];
        min { let mut total = 0; for k in 0..3 { total += x[k] * x[k]; } total };
    }.solve();
}

fn running_total_without_mut() {
    let _ = nlp! {
        var x: [f64; 3] = [0.0; 3];
        min { let total = 0.0; for k in 0..3 { total += x[k] * x[k]; } total };
    }.solve();
}

fn state_changed_by_rows_in_a_loop() {
    let _ = nlp! { var x: f64 = 0.0; let mut state = x; min x; s.t. for _ in 0..2 { { state *= x; state } <= 1.0 } }.solve();
}

fn main() {}
