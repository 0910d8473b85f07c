//! The stage-wise and sparse back ends against the dense one.

use super::catalogue::catalogue;
use super::models::Horizon;
use super::system::{Builder, System};
use super::*;
use crate::kkt::dense::{Dense, Frontal};
use crate::kkt::graph::Graph;
use crate::kkt::multifrontal::{Multifrontal, Plan};
use crate::kkt::shortcut::WithShortcut;
use crate::vector::max_norm;

const SEEDS: u64 = 4;

/// With its time axes it is ordered as a chain, if it is one. Without them it is peeled first.
pub fn multifrontal(system: &System, has_axes: bool) -> Multifrontal {
    let graph = Graph::new(system.structure());
    let axes = if has_axes { stage_wise::axes(&graph, stage_wise::USUAL_WIDTH) } else { vec![] };
    Multifrontal::new(system.structure(), Plan::new(system.structure(), graph, &axes).unwrap()).unwrap()
}

fn stage_wise(system: &System) -> WithShortcut<Multifrontal> {
    let graph = Graph::new(system.structure());
    let plan = stage_wise::Plan::new(system.structure(), &graph, &stage_wise::axes(&graph, 200), 200);
    WithShortcut::new(plan.and_then(|plan| plan.build(system.structure())), multifrontal(system, true))
}

fn backends(system: &System) -> [Box<dyn Factorisation>; 5] {
    let frontal = Box::new(Frontal::new(system.structure()).unwrap());
    [
        frontal,
        crate::kkt::choice::small(system.structure()).unwrap(),
        Box::new(stage_wise(system)),
        Box::new(multifrontal(system, true)),
        Box::new(multifrontal(system, false)),
    ]
}

/// Checks that each back end gives the dense one's verdict and, after refinement, its step.
fn agreed_verdict(system: &System, label: &str) -> Inertia {
    let expected = system.refined_step(&mut Dense::new(system.structure()));
    for mut backend in backends(system) {
        let (found, kind) = (system.refined_step(backend.as_mut()), backend.backend());
        assert_eq!(found.as_ref().err(), expected.as_ref().err(), "{kind:?}, {label}");
        if let (Ok(found), Ok(expected)) = (&found, &expected) {
            let tolerance = 1e-6 * max_norm(expected);
            assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance), "{kind:?}, {label}");
        }
    }
    expected.err().unwrap_or(Inertia::Correct)
}

/// Every model after `change`, with its label. Half are declared in a random order.
fn systems(change: impl Fn(&mut Builder)) -> Vec<(String, System)> {
    let mut systems = vec![];
    for seed in 0..SEEDS {
        for (name, _, mut builder) in catalogue(seed) {
            change(&mut builder);
            systems.push((
                format!("{name}, seed {seed}"),
                if seed % 2 == 0 { builder } else { builder.shuffled() }.build(),
            ));
        }
    }
    systems
}

fn verdicts(change: impl Fn(&mut Builder)) -> Vec<Inertia> {
    systems(change).iter().map(|(label, system)| agreed_verdict(system, label)).collect()
}

#[test]
fn shortcuts_are_found_in_any_declaration_order_and_need_no_refinement() {
    for seed in 0..SEEDS {
        for (name, is_fast, builder) in catalogue(seed) {
            for system in
                [builder.build(), builder.clone().shuffled().build(), Builder { added_d: 1e-3, ..builder }.build()]
            {
                let mut backend = stage_wise(&system);
                let error = system.backward_error(&system.step(&mut backend).unwrap());
                assert!(error < 1e-8, "{name}, seed {seed}: {error:e}");
                assert!(backend.took_shortcut || !is_fast, "{name}, seed {seed}");
            }
        }
    }
}

#[test]
fn the_compact_recursion_takes_explicit_dynamics_and_needs_no_refinement() {
    let is_implicit =
        |name: &str| ["implicit", "trapezoidal", "collocation", "band"].iter().any(|word| name.starts_with(word));
    for seed in 0..SEEDS {
        for (name, _, builder) in
            catalogue(seed).into_iter().filter(|&(name, is_fast, _)| is_fast && !is_implicit(name))
        {
            for system in
                [builder.build(), builder.clone().shuffled().build(), Builder { added_d: 1e-3, ..builder }.build()]
            {
                let Some(recursion) =
                    stage_wise::compact(system.structure(), &Graph::new(system.structure()), usize::MAX)
                else {
                    // These rows can be read as implicit links too.
                    assert!(["path equalities", "semi-implicit dynamics"].contains(&name), "{name}, seed {seed}");
                    continue;
                };
                let mut backend = WithShortcut::new(Some(recursion), Dense::new(system.structure()));
                let error = system.backward_error(&system.step(&mut backend).unwrap());
                assert!(backend.took_shortcut && error < 1e-8, "{name}, seed {seed}: {error:e}");
            }
        }
    }
}

/// Every remainder of the tiles and blocks, in the states, the pivots and the rows of an implicit step.
#[test]
fn the_recursion_is_accurate_at_every_width() {
    for states in (2..=36).chain([57, 66]) {
        let start = |states| Horizon::new(states as u64, 5, states, 1 + 7 * states % 11).pinned(0);
        let explicit = start(states).dynamics(states % 2).soft_limits(states % 6);
        let implicit = start(states.div_ceil(3)).collocation(states % 3, states % 2 == 0).path(1);
        for (builder, added_d) in
            [explicit.builder, implicit.builder].into_iter().flat_map(|each| [(each.clone(), 0.0), (each, 1e-4)])
        {
            let system = Builder { added_d, ..builder }.build();
            let mut backend = stage_wise(&system);
            let error = system.backward_error(&system.step(&mut backend).unwrap());
            assert!(backend.took_shortcut && error < 1e-10, "{states} states, d = {added_d}: {error:e}");
        }
    }
}

/// A state's coefficient vanishes in every row, so only the interpolated input can take its place in the basis.
#[test]
fn an_implicit_basis_is_chosen_by_value() {
    let Horizon { mut builder, x, .. } = Horizon::new(0, 16, 2, 1).pinned(0).collocation(0, true);
    let rows = builder.rows.iter_mut().filter(|row| row.0.iter().any(|entry| entry.0 == x[7][0]));
    rows.flat_map(|row| &mut row.0).filter(|entry| entry.0 == x[8][1]).for_each(|entry| entry.1 = 0.0);
    let system = builder.build();
    let mut backend = stage_wise(&system);
    assert!(system.backward_error(&system.step(&mut backend).unwrap()) < 1e-10 && backend.took_shortcut);
}

#[test]
fn long_unstable_horizons_stay_accurate() {
    let horizon = |inputs| Horizon::new(0, 300, 3, inputs);
    let models =
        [horizon(0).dynamics(0), horizon(1).dynamics(1).pinned(300), horizon(1).pinned(0).dynamics(0).budget(0.0)];
    for (index, Horizon { mut builder, .. }) in models.into_iter().enumerate() {
        // Each state grows by half in every step.
        builder
            .rows
            .iter_mut()
            .flat_map(|row| &mut row.0)
            .filter(|entry| entry.1 < -0.5)
            .for_each(|entry| entry.1 *= 1.5);
        let system = builder.build();
        for mut backend in backends(&system) {
            let error = system.backward_error(&system.refined_step(backend.as_mut()).unwrap());
            assert!(error < 1e-12, "{:?}, model {index}: {error:e}", backend.backend());
        }
    }
}

#[test]
fn the_smallest_systems_agree() {
    let mut verdicts = vec![];
    for seed in 0..2000 {
        let mut builder = Builder::new(seed);
        let x = builder.variables(2 + seed as usize % 4);
        builder.element(&x[seed as usize % 3..]);
        builder.p.iter_mut().for_each(|p| *p -= builder.random.between(0.0, 0.5));
        builder.row(&x, 0.0);
        builder.row(&x[1..], 1.0);
        builder.spread_diagonals(-4.0, 4.0);
        if seed % 5 == 0 {
            builder.dependent_row(&[0]);
        }
        let system = builder.build();
        let expected = system.refined_step(&mut Dense::new(system.structure()));
        let found = system.refined_step(analyse(system.structure()).unwrap().as_mut());
        // A matrix that is singular may have wrong inertia too.
        assert!(found.as_ref().err() == expected.as_ref().err() || seed % 5 == 0 && found.is_err(), "seed {seed}");
        verdicts.push(found.map(|step| assert!(system.backward_error(&step) < 1e-12, "seed {seed}")));
    }
    assert!([Ok(()), Err(Inertia::Wrong), Err(Inertia::Singular)].iter().all(|verdict| verdicts.contains(verdict)));
}

/// Each column of the inverse comes from a solve of the dense back end. The spread of the diagonals delays some pivots.
#[test]
fn the_selected_inverse_has_every_entry_of_the_matrix() {
    for (label, system) in systems(|builder| builder.spread_diagonals(-7.0, 0.0)).into_iter().step_by(3) {
        let (mut dense, (n, m)) = (Dense::new(system.structure()), system.structure().sizes());
        assert_eq!(dense.factor(system.values()), Inertia::Correct);
        let unit = |node| Vec::from_iter((0..n + m).map(|other| f64::from(other == node)));
        let columns = Vec::from_iter((0..n + m).map(|node| system.solved(&mut dense, unit(node))));
        for has_axes in [true, false] {
            let inverse = multifrontal(&system, has_axes).selected_inverse(system.values()).unwrap();
            let check = |a: usize, b: usize| {
                let size = max_norm(&columns[a]).max(max_norm(&columns[b]));
                assert!((inverse.get(a, b).unwrap() - columns[a][b]).abs() <= 1e-5 * size, "{label}: {a}, {b}");
            };
            system.structure().for_each_entry(check);
            (0..n + m).for_each(|node| check(node, node));
        }
    }
}

#[test]
fn convex_models_agree() {
    assert!(verdicts(|_| {}).iter().all(|&verdict| verdict == Inertia::Correct));
}

#[test]
fn indefinite_models_agree() {
    let verdicts = verdicts(|builder| builder.p.iter_mut().for_each(|p| *p -= builder.random.between(0.0, 1.1)));
    assert!(verdicts.contains(&Inertia::Correct) && verdicts.contains(&Inertia::Wrong));
}

#[test]
fn late_barrier_systems_agree() {
    assert!(verdicts(|builder| builder.spread_diagonals(-12.0, 12.0)).contains(&Inertia::Correct));
}

#[test]
fn linear_programs_agree() {
    let verdicts = verdicts(|builder| {
        builder.hessian.clear();
        builder.spread_diagonals(-6.0, 2.0);
    });
    assert!(verdicts.iter().all(|&verdict| verdict == Inertia::Correct));
}

/// Rounding over several pivots can hide a dependency, so one in fifty may be missed.
#[test]
fn dependent_rows_are_singular_until_regularised() {
    let (mut tried, mut missed) = (0, vec![]);
    for (label, system) in systems(|builder| builder.dependent_row(&builder.equalities()[9..11])) {
        let regularised = System { d: system.d.iter().map(|d| d + 1e-9).collect(), ..system.clone() };
        for mut backend in backends(&system) {
            tried += 1;
            if backend.factor(system.values()) != Inertia::Singular {
                missed.push((backend.backend(), label.clone()));
            }
            assert_eq!(backend.factor(regularised.values()), Inertia::Correct, "{label}");
        }
    }
    assert!(50 * missed.len() <= tried, "{missed:?}");
}

#[test]
fn a_variable_with_no_curvature_and_no_row_is_singular() {
    assert!(verdicts(|builder| builder.p.push(0.0)).iter().all(|&verdict| verdict == Inertia::Singular));
}

#[test]
fn any_row_may_be_soft_or_hard() {
    for d in [1e-9, 1.0] {
        assert!(verdicts(|builder| builder.added_d = d).iter().all(|&verdict| verdict == Inertia::Correct));
    }
    let mut system = Horizon::new(0, 16, 3, 2).pinned(0).dynamics(0).path(2).builder.build();
    system.d.fill(0.0);
    assert_eq!(agreed_verdict(&system, "hard path rows"), Inertia::Correct);
}

#[test]
fn a_failed_factorisation_leaves_no_trace() {
    for (name, _, builder) in catalogue(0) {
        let (system, mut spoilt) = (builder.build(), builder.build());
        for mut backend in backends(&system) {
            let expected = system.step(backend.as_mut());
            for value in [0.0, 1e300] {
                spoilt.jacobian.fill(value);
                assert!(spoilt.step(backend.as_mut()).is_err() || value > 0.0, "{name}");
                assert!(system.step(backend.as_mut()) == expected, "{name}");
            }
        }
    }
}
