//! Models as users write them. They share one binary, since linking takes longer than they do.
#![deny(warnings)]
#![forbid(unsafe_code)]

mod basics;
mod ordinary_rust;
