//! Models as users write them. They share one binary, since linking takes longer than they do.
#![deny(warnings)]
#![forbid(unsafe_code)]

mod basics;
mod calls;
mod derivatives;
mod errors;
mod expressions;
mod hygiene;
mod indices;
mod inspect;
mod interface;
mod least_squares;
mod matrices;
mod meaning;
mod ordinary_rust;
mod paths;
mod programs;
mod reference;
mod sparsity;
mod squares;
mod ties;
mod toolbox;
mod types;

#[track_caller]
fn near(got: &[f64], want: &[f64]) {
    assert_eq!(got.len(), want.len());
    assert!(got.iter().zip(want).all(|(g, w)| (g - w).abs() < 1e-5), "{got:?} is not {want:?}");
}
