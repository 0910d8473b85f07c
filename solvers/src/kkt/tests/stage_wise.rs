//! The stage-wise back end against the dense one.

use super::models::{Horizon, chain};
use super::system::{Builder, System};
use super::*;
use crate::kkt::graph::Graph;
use crate::kkt::stage_wise::{Plan, StageWise};

const STEPS: usize = 16;
const SEEDS: u64 = 8;

fn stage_wise(system: &System) -> StageWise {
    StageWise::new(system.structure(), Plan::new(system.structure(), &Graph::new(system.structure())))
}

/// Each model's name, whether a shortcut should suit it, and its system.
fn models(seed: u64) -> Vec<(&'static str, bool, Builder)> {
    let bare = |states, inputs| Horizon::new(seed, STEPS, states, inputs);
    let control = |states, inputs| bare(states, inputs).pinned(0).dynamics(0);
    let rate = |horizon: &Horizon, k: usize| {
        vec![horizon.u[k][0], horizon.u[(k + 1) % STEPS][0]][..1 + usize::from(k + 1 < STEPS)].to_vec()
    };
    let mut fixed_start = bare(3, 2).dynamics(0);
    fixed_start.builder.fixed = fixed_start.x[0].clone();
    let mut soft = control(3, 1);
    for k in 1..=STEPS {
        let slack = soft.builder.variables(1)[0];
        soft.builder.row(&[soft.x[k][0], slack], 1.0);
    }
    let mut periodic = bare(3, 2).dynamics(0);
    (0..3).for_each(|index| periodic.builder.row(&[periodic.x[0][index], periodic.x[STEPS][index]], 0.0));
    let implicit = |horizon: &Horizon, k: usize| [&horizon.x[k][..], &horizon.u[k], &horizon.x[k + 1]].concat();
    let horizons = [
        ("path rows", true, control(4, 1).path(1)),
        ("wide stages", true, control(9 + seed as usize % 4, 1 + seed as usize % 7).path(2)),
        ("estimation", true, bare(3, 3).dynamics(0)),
        ("fixed start", true, fixed_start),
        ("terminal equalities", true, control(3, 1).pinned(STEPS)),
        ("waypoint", true, control(2, 1).pinned(STEPS / 2)),
        ("free final time", true, bare(2, 1).pinned(0).dynamics(1).pinned(STEPS)),
        ("shared parameters", true, bare(3, 2).dynamics(3)),
        ("input rates", true, control(4, 2).rows(1.0, rate)),
        ("budget equality", true, control(3, 2).budget(0.0)),
        ("budget inequality", true, control(3, 2).budget(1.0)),
        ("soft path rows", true, soft),
        ("sparse dynamics", true, bare(3, 1).pinned(0).integrators(false)),
        ("semi-implicit dynamics", true, bare(3, 1).pinned(0).integrators(true)),
        ("path equalities", false, control(3, 2).rows(0.0, |horizon, k| [&horizon.x[k][..], &horizon.u[k]].concat())),
        ("implicit dynamics", false, bare(2, 1).pinned(0).rows(0.0, implicit).rows(0.0, implicit)),
        ("periodic", false, periodic),
        ("no inputs", false, bare(3, 0).dynamics(2)),
    ];
    let mut all = Vec::from(horizons.map(|(name, is_fast, horizon)| (name, is_fast, horizon.builder)));
    all.push(("band", false, chain(seed, 60)));
    all
}

/// Compares the back ends on every model after `change`, and returns the verdicts.
fn verdicts(change: impl Fn(&mut Builder)) -> Vec<Inertia> {
    let mut verdicts = vec![];
    for seed in 0..SEEDS {
        for (name, _, mut builder) in models(seed) {
            change(&mut builder);
            let system = if seed % 2 == 0 { builder.build() } else { builder.shuffled().build() };
            verdicts.push(assert_agrees_with_dense(&system, &mut stage_wise(&system), &format!("{name}, seed {seed}")));
        }
    }
    verdicts
}

#[test]
fn shortcuts_are_found_in_any_declaration_order_and_need_no_refinement() {
    for seed in 0..SEEDS {
        for (name, is_fast, builder) in models(seed) {
            for system in [builder.build(), builder.shuffled().build()] {
                let mut backend = stage_wise(&system);
                let error = system.backward_error(&system.step(&mut backend).unwrap());
                assert!(error < 1e-8, "{name}, seed {seed}: {error:e}");
                assert!(backend.took_shortcut() || !is_fast, "{name}, seed {seed}");
            }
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

/// Rounding over several pivots can hide a dependency, so one in fifty may be missed.
#[test]
fn dependent_rows_are_singular() {
    let mut missed = vec![];
    for seed in 0..SEEDS {
        for (name, _, mut builder) in models(seed) {
            builder.dependent_row(&[9, 10]);
            let system = builder.shuffled().build();
            missed.extend((system.step(&mut stage_wise(&system)) != Err(Inertia::Singular)).then_some((name, seed)));
        }
    }
    assert!(50 * missed.len() <= SEEDS as usize * models(0).len(), "{missed:?}");
}

#[test]
fn any_row_may_be_soft_or_hard() {
    for d in [1e-9, 1.0] {
        verdicts(|builder| builder.added_d = d);
    }
    let mut system = Horizon::new(0, STEPS, 3, 2).pinned(0).dynamics(0).path(2).builder.build();
    system.d.fill(0.0);
    assert_eq!(assert_agrees_with_dense(&system, &mut stage_wise(&system), "hard path rows"), Inertia::Correct);
}

#[test]
fn late_barrier_systems_agree() {
    assert!(verdicts(|builder| builder.spread_diagonals(-12.0, 12.0)).contains(&Inertia::Correct));
}

#[test]
fn a_failed_factorisation_leaves_no_trace() {
    for (name, _, builder) in models(0) {
        let system = builder.build();
        let (mut backend, mut spoilt) = (stage_wise(&system), system.clone());
        let expected = system.step(&mut backend);
        for value in [0.0, 1e300] {
            spoilt.jacobian.fill(value);
            assert!(spoilt.step(&mut backend).is_err() || value > 0.0, "{name}");
            assert!(system.step(&mut backend) == expected, "{name}");
        }
    }
}
