//! Implicit functions on the tape.

use super::{METHODS, by_hyper_duals, directly, draw, exact_pattern};
use crate::random::Random;
use crate::scalar::Real;
use crate::tape::{Recording, Traced, implicit, remembered};

/// The solution, in closed form, of the equations that [`mixed`] gives.
fn solution<D: Real>(p: &[D], n: usize) -> Vec<D> {
    (0..n).map(|i| (p[i % p.len()] * p[(3 * i + 1) % p.len()] + i as f64 * 0.1).sin() + 2.0).collect()
}

/// `ln yᵢ = ln sᵢ(p)`, mixed by a seeded matrix that needs pivoting.
fn mixed(seed: u64, p: &[Traced], n: usize) -> Vec<Traced> {
    let wanted = solution(p, n);
    let root = Vec::from_iter(wanted.iter().map(|each| each.0.value));
    let found = implicit(&root, &mut |y, residual| {
        let (mut random, misses) = (Random::new(seed), Vec::from_iter((0..n).map(|i| y(i).ln() - wanted[i].ln())));
        for i in 0..n {
            let others = (0..2).map(|_| misses[random.below(n)] * random.between(-0.3, 0.3));
            residual(&[((misses[(i + 1) % n] + others.sum::<Traced>()) * (y(i) * p[0] + 5.0), 1.0)]);
        }
    });
    (0..n).map(|index| found.get(index)).collect()
}

#[test]
fn a_root_has_the_derivatives_of_its_closed_form_by_either_method() {
    let mut random = Random::new(7);
    for (seed, n) in (0..).zip([1, 2, 3, 7, 8, 9, 17, 40, 300]) {
        let (point, weights) = (draw(&mut random, 1 + seed as usize), draw(&mut random, n));
        let exact = by_hyper_duals(&point, &weights, &|p| solution(p, n));
        METHODS
            .into_iter()
            .for_each(|method| directly(&point, &weights, method, &|p| mixed(seed, p, n)).assert_near(&exact));
    }
}

#[test]
fn a_root_may_stand_inside_the_equation_of_another() {
    /// The square root of `square`, times `factor`.
    fn scaled_root(square: Traced, factor: &dyn Fn() -> Traced) -> Traced {
        let root = [square.0.value.sqrt() * factor().0.value];
        implicit(&root, &mut |y, residual| residual(&[((y(0) / factor()).powi(2), 1.0), (square, -1.0)])).get(0)
    }
    let kernel = |p: &[Traced]| vec![scaled_root(p[0], &|| scaled_root(p[1], &|| p[0].exp()))];
    let exact = by_hyper_duals(&[0.7, 1.3], &[1.0], &|p| {
        use num_dual::DualNum;
        vec![(p[0] * p[1]).sqrt() * p[0].exp()]
    });
    METHODS.into_iter().for_each(|method| directly(&[0.7, 1.3], &[1.0], method, &kernel).assert_near(&exact));
}

#[test]
fn an_exhaustive_recording_has_the_entries_that_are_zero_only_here() {
    let (mut recording, p) = (Recording::default(), [0, 1].map(|column| Traced::variable(0.0, column)));
    let mut entries = |is_exhaustive| {
        recording.is_exhaustive = is_exhaustive;
        recording.record(2, &[0, 1], &mut || {
            let found = implicit(&[0.0; 2], &mut |y, residual| {
                [y(0) - p[0], y(1) - p[1] + y(0) * y(0)].into_iter().for_each(|each| residual(&[(each, 1.0)]))
            });
            found.get(0).output();
        });
        exact_pattern(&recording).jacobian.entry_count()
    };
    assert_eq!([entries(false), entries(true)], [1, 2]);
}

#[test]
fn the_recorded_run_recalls_the_roots_of_the_plain_one_only_if_it_asks_for_the_same() {
    let run = |plain_guesses: &[f64], guesses: &[f64]| {
        let find = |guess: f64, shift: f64| {
            let mut root = [guess];
            remembered(&mut root, &mut |root| root[0] += shift);
            root[0]
        };
        let mut recording = Recording::default();
        let plain = &mut || plain_guesses.iter().for_each(|&guess| _ = find(guess, 10.0));
        recording.record_after(plain, 0, &[], &mut || {
            guesses.iter().for_each(|&guess| Traced::from(find(guess, 20.0)).output())
        });
        recording.results
    };
    assert_eq!(run(&[1.0, 2.0], &[1.0, 2.0]), [11.0, 12.0]);
    assert_eq!(run(&[1.0, 2.0], &[1.0, 3.0]), [21.0, 23.0]);
    assert_eq!(run(&[1.0, 1.0], &[1.0]), [21.0]);
}
