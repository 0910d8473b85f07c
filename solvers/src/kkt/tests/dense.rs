//! The dense back end against closed forms, residuals and matrices built with a known inertia.

use super::system::{Builder, System};
use crate::kkt::Inertia;
use crate::kkt::dense::Dense;
use nalgebra::{DMatrix, DVector};

fn step(system: &System) -> Result<Vec<f64>, Inertia> {
    system.step(&mut Dense::new(system.structure()))
}

/// A convex system with independent equalities, which come first, and some inequalities.
fn convex(seed: u64) -> (Builder, usize) {
    let mut builder = Builder::new(seed);
    let n = 3 + builder.random.below(20);
    let x = builder.variables(n);
    builder.element(&x[..n / 2]);
    builder.element(&x[n / 3..]);
    let equalities = 2 + builder.random.below(n - 2);
    (0..equalities).for_each(|row| builder.row(&x[row..n.min(row + 2 + seed as usize % n)], 0.0));
    (0..n / 2).for_each(|row| builder.row(&x[row..], 1.0));
    (builder, equalities)
}

/// The backward error after two rounds of refinement.
fn refined_error(system: &System) -> Result<f64, Inertia> {
    Ok(system.backward_error(&system.refined_step(&mut Dense::new(system.structure()))?))
}

#[test]
fn an_empty_system_is_correct() {
    assert_eq!(step(&Builder::new(0).build()), Ok(vec![]));
}

#[test]
fn convex_systems_are_solved_to_rounding() {
    for seed in 0..300 {
        let system = convex(seed).0.shuffled().build();
        assert!(system.backward_error(&step(&system).unwrap()) < 1e-11, "seed {seed}");
    }
}

#[test]
fn steps_and_inertia_are_those_of_nalgebra() {
    let mut wrong = 0;
    for seed in 0..300 {
        let mut builder = convex(seed).0;
        builder.p.iter_mut().for_each(|p| *p -= builder.random.between(0.0, 1.2));
        let system = builder.shuffled().build();
        let order = system.p.len() + system.d.len();
        let column =
            |index| system.product(DVector::from_fn(order, |row, _| f64::from(row == index)).as_slice(), |entry| entry);
        let matrix = DMatrix::from_iterator(order, order, (0..order).flat_map(column));
        if matrix.symmetric_eigenvalues().iter().filter(|&&value| value < 0.0).count() > system.d.len() {
            assert_eq!(step(&system), Err(Inertia::Wrong), "seed {seed}");
            wrong += 1;
        } else {
            let expected = matrix.lu().solve(&DVector::from(system.right_hand_side())).unwrap();
            assert!((DVector::from(step(&system).unwrap()) - &expected).amax() < 1e-8 * expected.amax(), "seed {seed}");
        }
    }
    assert!((30..270).contains(&wrong));
}

#[test]
fn only_curvature_along_the_equalities_counts() {
    // With H = diag(1, h) and the row x + y, the curvature along (1, -1) is 1 + h.
    for (h, expected) in [(-0.9, None), (-1.0, Some(Inertia::Singular)), (-1.1, Some(Inertia::Wrong))] {
        let mut builder = Builder::new(0);
        builder.p = vec![1.0, h];
        builder.rows.push((vec![(0, 1.0), (1, 1.0)], 0.0));
        assert_eq!(step(&builder.build()).err(), expected);
    }
}

/// Rounding can hide or fake a dependency, so of a thousand extreme systems two may be misjudged.
fn assert_nearly_always(holds: impl Fn(u64) -> bool) {
    let exceptions: Vec<u64> = (0..1000).filter(|&seed| !holds(seed)).collect();
    assert!(exceptions.len() <= 2, "seeds {exceptions:?}");
}

#[test]
fn dependent_equalities_are_singular_until_regularised() {
    assert_nearly_always(|seed| {
        let (mut builder, equalities) = convex(seed);
        builder.dependent_row(&[0, equalities / 2, equalities - 1]);
        let mut system = builder.shuffled().build();
        let verdict = step(&system).err();
        system.d.iter_mut().for_each(|d| *d += 1e-9);
        assert!(step(&system).is_ok(), "seed {seed}");
        verdict == Some(Inertia::Singular)
    });
}

#[test]
fn late_barrier_systems_are_not_singular() {
    assert_nearly_always(|seed| {
        let mut builder = convex(seed).0;
        builder.spread_diagonals(-10.0, 20.0);
        refined_error(&builder.shuffled().build()).is_ok_and(|error| error < 1e-10)
    });
}

#[test]
fn badly_scaled_systems_are_not_singular() {
    for seed in 0..500 {
        let mut builder = convex(seed).0;
        let scales: Vec<f64> = builder.p.iter().map(|_| 10f64.powf(builder.random.between(-6.0, 6.0))).collect();
        builder.p.iter_mut().zip(&scales).for_each(|(p, scale)| *p *= scale * scale);
        builder.hessian.iter_mut().for_each(|(&(i, j), value)| *value *= scales[i] * scales[j]);
        for (entries, d) in &mut builder.rows {
            let largest = entries.iter().map(|&(column, _)| scales[column] / 100.0).fold(1.0, f64::max);
            entries.iter_mut().for_each(|(column, value)| *value *= scales[*column] / largest);
            *d /= largest * largest;
        }
        assert!(refined_error(&builder.shuffled().build()).unwrap() < 1e-10, "seed {seed}");
    }
}
