mod dense;
mod models;
mod stage_wise;
mod system;

use super::dense::Dense;
use super::*;
use system::System;

/// Checks that `backend` gives the dense back end's verdict and, after refinement, its step.
fn assert_agrees_with_dense(system: &System, backend: &mut dyn Factorisation, label: &str) -> Inertia {
    let expected = system.refined_step(&mut Dense::new(system.structure()));
    let found = system.refined_step(backend);
    assert_eq!(found.as_ref().err(), expected.as_ref().err(), "{label}");
    if let (Ok(found), Ok(expected)) = (&found, &expected) {
        let size = crate::vector::max_norm(expected);
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-6 * size), "{label}");
    }
    found.err().unwrap_or(Inertia::Correct)
}
