//! A named model with an error. Its uses add no other.
#![allow(dead_code)]

use inlp::{Options, Solver, nlp};

nlp! {
    pub model Twice;
    param n: usize;
    var n: f64 = 0.0;
    min n;
}

nlp! {
    model Valued;
    param n: usize = 3;
    var x: f64 = 0.0;
    min x;
}

nlp! {
    model Unfinished<const N: usize>
    var x: [f64; N] = [0.0; N];
    min x[0];
}

fn build() -> Solver<Twice> {
    Twice { n: 3 }.solver(Options::default()).unwrap()
}

fn main() {
    let _: TwiceSolution = build().solve().unwrap().clone();
    println!("{}", Valued { n: 3 }.solve().unwrap().x);
}
