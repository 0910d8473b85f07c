//! Compares a model with its own text, run as Rust on `f64`.

use inlp::{Error, Status};

/// Solves with the variable pinned at a point, and compares the objective and its slopes with the same tokens in Rust.
macro_rules! assert_means_what_rust_means {
    ($x:ident: [f64; $n:literal] = $at:expr => $($body:tt)*) => {{
        let at: [f64; $n] = $at;
        let plain = |$x: [f64; $n]| -> f64 { $($body)* };
        let solution = inlp::nlp! { var $x: [f64; $n] = at; min $($body)*; s.t. pin: $x == at }.solve().unwrap();
        $crate::reference::assert_close(solution.objective(), plain(at));
        for (i, &slope) in solution.multipliers().pin.iter().enumerate() {
            let moved = |step: f64| plain(std::array::from_fn(|j| at[j] + if j == i { step } else { 0.0 }));
            $crate::reference::assert_close(slope, (moved(1e-5) - moved(-1e-5)) / 2e-5);
        }
    }};
}
pub(crate) use assert_means_what_rust_means;

#[track_caller]
pub fn assert_close(found: f64, wanted: f64) {
    assert!((found - wanted).abs() <= 1e-5 * wanted.abs().max(1.0), "found {found}, where {wanted} is right");
}

#[track_caller]
pub fn assert_invalid<T>(result: Result<T, Error>) {
    assert_eq!(result.err().map(|error| error.status()), Some(Status::InvalidModel));
}
