//! Which back end `analyse` picks, on systems too large to compare with the dense one.

use super::models::{Horizon, chain, heat, particles};
use super::system::Builder;
use super::*;

/// The chosen back end, once it has solved the system.
fn chosen(builder: &Builder) -> Backend {
    let system = builder.build();
    let mut backend = analyse(system.structure()).unwrap();
    assert!(system.backward_error(&system.refined_step(backend.as_mut()).unwrap()) < 1e-10);
    backend.backend()
}

#[test]
fn small_systems_are_dense() {
    assert_eq!(chosen(&chain(0, 10)), Backend::Dense);
}

#[test]
fn a_dense_hessian_is_dense() {
    assert_eq!(chosen(&particles(0, 100)), Backend::Dense);
}

/// The rows have no entry where the band's order wants its pivots.
#[test]
fn a_long_band_that_declines_is_still_solved() {
    let mut builder = chain(0, 26_000);
    builder.hessian.values_mut().for_each(|value| *value = 0.0);
    builder.p[10_000..10_010].fill(0.0);
    for (entries, _) in &mut builder.rows {
        (entries[0].1, entries[1].1, entries[2].1) = (0.0, 0.0, 1.0);
    }
    assert_eq!(chosen(&builder), Backend::StageWise);
    builder.rows[100].0[2].1 = 0.0;
    let system = builder.build();
    assert_eq!(system.step(analyse(system.structure()).unwrap().as_mut()), Err(Inertia::Singular));
}

#[test]
fn implicit_dynamics_with_a_free_time_are_stage_wise() {
    let mut horizon = Horizon::new(0, 200, 3, 1).pinned(0);
    let time = horizon.builder.variables(1);
    let step = |horizon: &Horizon, k: usize| [&horizon.x[k][..], &horizon.u[k], &horizon.x[k + 1], &time].concat();
    horizon = (0..3).fold(horizon, |horizon, _| horizon.rows(0.0, step));
    assert_eq!(chosen(&horizon.builder.shuffled()), Backend::StageWise);
}

#[test]
fn chains_are_stage_wise() {
    let control = |states, inputs, globals| Horizon::new(0, 60, states, inputs).pinned(0).dynamics(globals);
    let horizons = [control(4, 1, 0).path(1), control(12, 4, 1).pinned(60), control(3, 2, 0).budget(0.0)];
    for builder in horizons.into_iter().chain([control(20, 6, 0), control(30, 8, 0)]).map(|horizon| horizon.builder) {
        assert_eq!(chosen(&builder.shuffled()), Backend::StageWise);
    }
    assert_eq!(chosen(&chain(0, 5000).shuffled()), Backend::StageWise);
}

/// The multifrontal method would order these as meshes.
#[test]
fn wide_stages_and_short_horizons_take_the_recursion() {
    let start = |steps, states, inputs| Horizon::new(0, steps, states, inputs).pinned(0);
    let horizons =
        [start(8, 60, 15).dynamics(0), start(6, 131, 21).dynamics(0).soft_limits(3), start(12, 9, 70).dynamics(0)];
    for horizon in horizons {
        assert_eq!(chosen(&horizon.builder.shuffled()), Backend::StageWise);
    }
}

#[cfg(feature = "sparse")]
#[test]
fn grids_and_networks_are_sparse() {
    assert_eq!(chosen(&heat(0, 40)), Backend::Sparse);
    assert_eq!(chosen(&super::models::cube(0, 20)), Backend::Sparse);
    assert_eq!(chosen(&super::models::power_flow(0, 20)), Backend::Sparse);
}

/// Every input's pivot is too small for the row over all of them, so unbounded delay would make one dense front.
#[test]
fn a_dense_row_does_not_fill_the_factors() {
    let mut builder = if cfg!(feature = "sparse") { heat(0, 40) } else { chain(0, 100) };
    let expected = chosen(&builder);
    let inputs = builder.variables(20_000);
    inputs.iter().for_each(|&input| builder.p[input] *= 1e-5);
    builder.row(&inputs, 0.0);
    assert_eq!(chosen(&builder), expected);
}

#[cfg(not(feature = "sparse"))]
#[test]
fn a_large_grid_names_the_missing_feature() {
    let failure = analyse(super::models::cube(0, 30).build().structure()).err().unwrap();
    assert!(failure.status == crate::Status::Unsupported && failure.reason.text().contains("feature `sparse`"));
}

#[test]
fn no_band_is_built_where_equalities_come_before_their_variables() {
    let mut builder = Builder::new(0);
    let variables = builder.variables(2);
    (0..2).for_each(|_| builder.row(&variables, 0.0));
    let system = builder.build();
    let is_band = |order: [u32; 4]| band::BandOrder::new(system.structure(), order.into_iter()).is_some();
    assert_eq!([[0, 1, 2, 3], [2, 0, 3, 1], [2, 3, 0, 1]].map(is_band), [true, true, false]);
}
