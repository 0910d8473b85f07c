//! The vector sweeps and the sparse ones.

use super::{Expansion, Kernel, METHODS, by_hyper_duals, directly, draw, exact_pattern, program, record, within};
use crate::Compressed;
use crate::random::Random;
use crate::scalar::Dual2;
use crate::tape::linear::Linearisation;
use crate::tape::sweeps::Sweeps;
use crate::tape::{Direct, Method, Pattern, Traced};
use std::panic::{AssertUnwindSafe, catch_unwind};

#[test]
fn vector_and_sparse_sweeps_agree_with_dual_numbers_at_every_width() {
    let mut random = Random::new(1);
    for (seed, width) in (0..).zip((1..=18).chain([24, 25, 33, 41, 3, 3, 3, 3])) {
        let (point, weights) = (draw(&mut random, width), draw(&mut random, 1 + 7 * seed as usize % 20));
        let exact = by_hyper_duals(&point, &weights, &|at| program(seed, at, 0.5, weights.len()));
        for method in METHODS {
            directly(&point, &weights, method, &|at| program(seed, at, 0.5, weights.len())).assert_near(&exact);
        }
        if let [x, y, z] = point[..] {
            let outputs = program(
                seed,
                &[Dual2::<3>::variable(x, 0), Dual2::variable(y, 1), Dual2::variable(z, 2)],
                0.5,
                weights.len(),
            );
            let entry = |(i, j): (usize, usize)| {
                outputs.iter().zip(&weights).map(|(output, weight)| output.hessian()[i][j] * weight).sum()
            };
            let (values, jacobian) =
                (outputs.iter().map(Dual2::value).collect(), outputs.iter().flat_map(Dual2::gradient).collect());
            Expansion { values, jacobian, hessian: [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)].map(entry).into() }
                .assert_near(&exact);
        }
    }
}

#[test]
fn sweeps_of_bits_find_the_pattern_that_sparse_sweeps_do() {
    let mut random = Random::new(5);
    for (seed, width) in (0..).zip([1, 7, 63, 64, 65, 255, 256, 257, 600]) {
        // Short programs on windows of the variables, so that sparse sweeps are the cheaper.
        let kernel: Kernel<'_> = &|at| at.chunks(5).flat_map(|window| program(seed, window, 0.5, 2)).collect();
        let recording = record(&draw(&mut random, width), kernel);
        let (mut system, mut sparse) = (Linearisation::default(), crate::tape::sparse::Sparse::default());
        system.outline(&recording, true);
        let (found, [mut slopes, mut curvatures]) =
            (Sweeps::pattern(&system, usize::MAX).unwrap(), [(); 2].map(|()| Vec::new()));
        sparse.budget = f64::INFINITY;
        sparse.load(&system).unwrap();
        sparse.jacobian(&system, |entry, _| Some(entry).map(|entry| slopes.push(entry))).unwrap();
        sparse.hessian(&system, |entry, _| Some(entry).map(|entry| curvatures.push(entry))).unwrap();
        let rows = width.max(recording.results.len());
        assert_eq!(Compressed::new(rows, &found.jacobian), Compressed::new(rows, &slopes), "{width}");
        assert_eq!(Compressed::new(rows, &found.hessian), Compressed::new(rows, &curvatures), "{width}");
        assert!(found.hessian.is_empty() || Sweeps::pattern(&system, found.hessian.len() - 1).is_none());
    }
}

#[test]
fn the_method_follows_the_work_and_not_the_width() {
    let point = draw(&mut Random::new(6), 400);
    let chain: Kernel<'_> = &|x| x.windows(2).map(|pair| (pair[0] * pair[1]).sin()).collect();
    let mixed: Kernel<'_> =
        &|x| (0..4).map(|k| x.iter().map(|&x| (x + f64::from(k)).sin()).sum::<Traced>().exp()).collect();
    assert_eq!(exact_pattern(&record(&point, chain)).methods, [Method::Sparse; 2]);
    assert_eq!(exact_pattern(&record(&point, mixed)).methods, [Method::Vector; 2]);
}

#[test]
fn a_function_of_a_dot_product_is_one_row_and_one_curvature() {
    let recording = record(&[0.1; 50], &|x| vec![x.iter().map(|&x| x * 0.3 - 0.2).sum::<Traced>().exp()]);
    let mut system = Linearisation::default();
    system.outline(&recording, true);
    assert_eq!([system.row_count - 50 - 1, system.terms.len(), system.curvatures.len()], [1, 51, 1]);
}

#[test]
fn a_pattern_has_just_the_entries_that_meet_and_refuses_a_branch_that_links_others() {
    let kernel: Kernel<'_> =
        &|x| vec![if x[0] > 0.0 { x[0] * x[1] } else { x[0] * x[2] } + x[3].exp(), x[1] - x[2] * 0.0];
    let [mut first, mut second] = [1.0, -1.0].map(|sign| record(&[sign, 1.0, 1.0, 1.0], kernel));
    let pattern = exact_pattern(&first);
    assert_eq!(Vec::from_iter(pattern.jacobian.entries()), [[0, 0], [0, 1], [0, 3], [1, 1], [1, 2]]);
    assert_eq!(Vec::from_iter(pattern.hessian.entries()), [[1, 0], [3, 3]]);
    let mut direct = Direct::default();
    assert!(direct.outline(&second, true));
    let both = direct.pattern(&second, Some(&pattern)).unwrap();
    for methods in METHODS.map(|method| [method; 2]) {
        let [pattern, both] = [&pattern, &both].map(|pattern| Pattern { methods, ..pattern.clone() });
        assert!(
            within(&mut second, &pattern, Some(&[1.0; 2])).is_none() && within(&mut second, &pattern, None).is_none()
        );
        assert!([&mut first, &mut second].into_iter().all(|each| within(each, &both, Some(&[1.0; 2])).is_some()));
    }
    assert_eq!(
        exact_pattern(&record(&[1.0; 2], &|x| vec![x[0] / 2.0 - x[1], x[0].abs(), x[0] / x[1]])).is_curved,
        [false, true, true]
    );
}

#[test]
fn a_weight_of_zero_keeps_a_singular_output_out_of_the_hessian() {
    for method in METHODS {
        let found = directly(&[0.0, 3.0], &[0.0, 2.0], method, &|x| vec![x[0].sqrt(), x[0] * x[1]]);
        assert_eq!((found.jacobian, found.hessian), (vec![f64::INFINITY, 0.0, 3.0, 0.0], vec![0.0, 2.0, 0.0]));
    }
}

#[test]
fn a_kernel_may_make_another_recording_and_that_one_may_panic() {
    let found = directly(&[2.0, 3.0], &[1.0], Method::Vector, &|x| {
        let before = x[0] * x[1];
        assert!(catch_unwind(AssertUnwindSafe(|| record(&[1.0], &|y| panic!("{}", y[0] * y[0])))).is_err());
        assert_eq!(directly(&[5.0, 7.0], &[1.0], Method::Vector, &|y| vec![y[0] * y[1]]).jacobian, [7.0, 5.0]);
        vec![before * before]
    });
    assert_eq!(found.jacobian, [36.0, 24.0]);
}

#[test]
fn numbers_from_another_thread_or_an_earlier_run_are_noticed() {
    let kept = std::cell::Cell::new(Traced::from(0.0));
    assert!(!record(&[2.0], &|x| vec![kept.replace(x[0] * x[0])]).findings.is_astray);
    assert!(record(&[2.0], &|x| vec![kept.get() + x[0]]).findings.is_astray);
    let threaded = record(&[2.0], &|x| vec![std::thread::scope(|scope| scope.spawn(|| x[0] * x[0]).join().unwrap())]);
    assert_eq!((threaded.findings.is_astray, threaded.results), (true, vec![4.0]));
}

#[test]
fn no_variables_and_no_outputs() {
    assert_eq!(directly(&[], &[1.0], Method::Vector, &|_| vec![Traced::from(2.0) * 3.0]).values, [6.0]);
    assert_eq!(directly(&[1.0; 2], &[], Method::Vector, &|_| vec![]).hessian, [0.0; 3]);
}
