//! Factorising subtrees apart. Only a tree that branches has any, which takes the general orders.

use super::agreement::multifrontal;
use super::models::power_flow;
use super::system::System;
use crate::kkt::Inertia;

/// Networks with diagonals that delay pivots, of which some are indefinite.
fn networks() -> impl Iterator<Item = System> {
    (0..4).map(|seed| {
        let mut builder = power_flow(seed, 24);
        builder.spread_diagonals(-8.0, 8.0);
        builder.p.iter_mut().take(300 * (seed as usize % 2)).for_each(|p| *p = -1e3);
        builder.build()
    })
}

#[test]
fn a_split_tree_gives_the_same_verdict_and_solves_the_system() {
    for (index, system) in networks().enumerate() {
        let mut backend = multifrontal(&system, false);
        assert!(backend.split() > 4);
        let error = system.refined_step(&mut backend).map(|step| system.backward_error(&step));
        assert_eq!(error.map(|error| error < 1e-12), [Ok(true), Err(Inertia::Wrong)][index % 2]);
    }
}

#[cfg(feature = "parallel")]
#[test]
fn the_number_of_threads_changes_no_bit() {
    for system in networks() {
        let mut backend = multifrontal(&system, false);
        backend.split();
        let [one, several] = [1, 3].map(|threads| {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| system.step(&mut backend))
        });
        assert_eq!(one, several);
    }
}
