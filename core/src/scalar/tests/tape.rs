use crate::random::Random;
use crate::scalar::{Real, Tape, Taped};
use num_dual::HyperDual64;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// A seeded program of smooth and bounded operations.
fn program<D: Real>(seed: u64, mut values: Vec<D>, outputs: usize) -> Vec<D> {
    let mut random = Random::new(seed);
    values.push(D::from(0.3));
    for _ in 0..60 {
        let [a, b] = [(); 2].map(|()| values[random.below(values.len())]);
        values.push(match random.below(7) {
            0 => a + b,
            1 => a * 0.5 - b,
            2 | 3 => a * b,
            4 => a / (b * b + 1.0),
            5 => a.sin(),
            _ => a.atan() * 2.0 - 0.1,
        });
    }
    (0..outputs).map(|_| values[values.len() - 1 - random.below(40)]).collect()
}

fn variables(point: &[f64]) -> Vec<Taped> {
    point.iter().enumerate().map(|(lane, &value)| Taped::variable(value, lane)).collect()
}

#[test]
fn random_programs_agree_with_hyper_dual_numbers_at_every_width() {
    let (mut random, mut tape) = (Random::new(1), Tape::new());
    for (seed, width) in (1..=18).chain([37, 3, 24, 16, 2]).enumerate() {
        let (seed, count) = (seed as u64, 1 + seed % 5);
        let point: Vec<f64> = (0..width).map(|_| random.between(-1.0, 1.0)).collect();
        let weights: Vec<f64> = (0..count).map(|_| random.between(-2.0, 2.0)).collect();
        let outputs = tape.record(width, || program(seed, variables(&point), count));
        let (mut alone, mut jacobian) = (vec![f64::NAN; count * width], vec![f64::NAN; count * width]);
        let mut hessian = vec![f64::NAN; width * (width + 1) / 2];
        tape.jacobian(&outputs, &mut alone);
        tape.jacobian_and_hessian(&outputs, &weights, &mut jacobian, &mut hessian);

        let near = |got: f64, want: f64| assert!((got - want).abs() < 1e-10, "width {width}: {got} is not {want}");
        for ((i, j), &entry) in (0..width).flat_map(|i| (0..=i).map(move |j| (i, j))).zip(&hessian) {
            let seeded = (0..width).map(|k| HyperDual64::new(point[k], (k == i).into(), (k == j).into(), 0.0));
            let exact = program(seed, seeded.collect(), count);
            near(entry, exact.iter().zip(&weights).map(|(output, weight)| output.eps1eps2 * weight).sum());
            for (row, output) in exact.iter().enumerate() {
                near(jacobian[row * width + i], output.eps1);
                near(alone[row * width + i], output.eps1);
            }
        }
    }
}

#[test]
fn shapes_that_alternate_on_one_tape_agree_with_a_fresh_tape() {
    let (mut random, mut shared) = (Random::new(2), Tape::new());
    for _ in 0..300 {
        let (seed, width, count) = (random.below(6) as u64, [3, 7, 20][random.below(3)], 1 + random.below(3));
        // Unlike the rest, curving an output leaves the records as they are.
        let curved = random.below(2) == 0;
        let point: Vec<f64> = (0..width).map(|_| [0.0, random.between(-1.0, 1.0)][random.below(4).min(1)]).collect();
        let [fresh, reused] = [&mut Tape::new(), &mut shared].map(|tape| {
            let mut outputs = tape.record(width, || program(seed, variables(&point), count));
            outputs[0] = if curved { outputs[0].exp() } else { outputs[0] };
            let mut results = [count * width, count * width, width * (width + 1) / 2].map(|n| vec![f64::NAN; n]);
            let [alone, jacobian, hessian] = &mut results;
            tape.jacobian(&outputs, alone);
            tape.jacobian_and_hessian(&outputs, &vec![0.7; count], jacobian, hessian);
            results.concat()
        });
        assert!(fresh.iter().zip(&reused).all(|(a, b)| (a - b).abs() < 1e-12), "{fresh:?} is not {reused:?}");
    }
}

#[test]
fn a_curvature_that_vanished_at_one_point_counts_at_the_next() {
    let (mut tape, mut hessian) = (Tape::new(), [0.0; 3]);
    for x in [0.0_f64, 1.0] {
        let output =
            tape.record(2, || Taped::variable(x, 0).sin() + Taped::variable(2.0, 1).atan2(Taped::variable(x, 0)));
        tape.jacobian_and_hessian(&[output], &[1.0], &mut [0.0; 2], &mut hessian);
        let (twist, square) = (4.0 * x, (x * x + 4.0).powi(2));
        let exact = [twist / square - x.sin(), (4.0 - x * x) / square, -twist / square];
        assert!(hessian.iter().zip(exact).all(|(got, want)| (got - want).abs() < 1e-15), "{hessian:?}");
    }
}

fn product(x: f64, y: f64) -> Taped {
    Taped::variable(x, 0) * Taped::variable(y, 1)
}

fn gradient(tape: &mut Tape, output: Taped) -> [f64; 2] {
    let mut gradient = [0.0; 2];
    tape.jacobian_and_hessian(&[output], &[1.0], &mut gradient, &mut [0.0; 3]);
    gradient
}

#[test]
fn a_weight_of_zero_keeps_a_singular_output_out_of_the_hessian() {
    let (mut tape, mut jacobian, mut hessian) = (Tape::new(), [0.0; 4], [0.0; 3]);
    let outputs = tape.record(2, || [Taped::variable(0.0, 0).sqrt(), product(0.0, 3.0)]);
    tape.jacobian_and_hessian(&outputs, &[0.0, 2.0], &mut jacobian, &mut hessian);
    assert_eq!((jacobian, hessian), ([f64::INFINITY, 0.0, 3.0, 0.0], [0.0, 2.0, 0.0]));
}

#[test]
fn a_kernel_may_record_on_another_tape_and_that_one_may_panic() {
    let (mut outer, mut inner) = (Tape::new(), Tape::new());
    let output = outer.record(2, || {
        let before = product(2.0, 3.0);
        assert!(catch_unwind(AssertUnwindSafe(|| inner.record(2, || panic!("{}", product(1.0, 1.0))))).is_err());
        let nested = inner.record(2, || product(5.0, 7.0));
        assert_eq!(gradient(&mut inner, nested), [7.0, 5.0]);
        before * before
    });
    assert_eq!(gradient(&mut outer, output), [36.0, 24.0]);
}

#[test]
fn a_tape_moves_between_threads() {
    let mut tape = Tape::new();
    let output = tape.record(2, || product(2.0, 3.0));
    assert_eq!(std::thread::spawn(move || gradient(&mut tape, output)).join().unwrap(), [3.0, 2.0]);
}

#[test]
fn numbers_from_outside_the_recording_keep_their_values_and_give_nan_derivatives() {
    let mut tape = Tape::new();
    let stale = tape.record(2, || (0..9).map(|_| product(2.0, 3.0)).sum::<Taped>());
    for stray in [stale, stale * stale / 54.0] {
        for output in [stray, tape.record(2, || stray + product(0.0, 1.0))] {
            assert_eq!(output.value(), 54.0);
            assert!(gradient(&mut tape, output).iter().all(|entry| entry.is_nan()));
        }
    }
}

#[test]
fn no_variables_and_no_outputs() {
    let (mut tape, mut hessian) = (Tape::new(), [f64::NAN; 3]);
    let constant = tape.record(0, || Taped::from(2.0) * Taped::from(3.0));
    tape.jacobian_and_hessian(&[constant], &[1.0], &mut [], &mut []);
    tape.record(2, || ());
    tape.jacobian_and_hessian(&[], &[], &mut [], &mut hessian);
    assert_eq!((constant.value(), hessian), (6.0, [0.0; 3]));
}

#[test]
fn a_hessian_too_large_for_memory_is_refused_while_the_jacobian_fits() {
    let mut tape = Tape::new();
    tape.record(300_000, || ());
    assert!(!tape.reserve(true));
    assert!(tape.reserve(false));
}
