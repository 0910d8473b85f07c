//! Every way to differentiate a recording, against hyper-dual numbers.

use super::{BATCH, Batch, Code, Direct, Order, Pattern, Recording, Target, Traced};
use crate::random::Random;
use crate::scalar::{Dual2, Real};
use crate::simd::Portable;
use num_dual::HyperDual64;
use std::panic::{AssertUnwindSafe, catch_unwind};

type Kernel<'a> = &'a dyn Fn(&[Traced]) -> Vec<Traced>;

/// The outputs, their dense Jacobian and the lower triangle of their weighted Hessian.
#[derive(Debug)]
pub struct Expansion {
    pub values: Vec<f64>,
    pub jacobian: Vec<f64>,
    pub hessian: Vec<f64>,
}

impl Expansion {
    /// From entries in the order of a pattern.
    fn spread(values: Vec<f64>, pattern: &Pattern, slopes: &[f64], curvatures: &[f64]) -> Self {
        let width = pattern.width();
        let (mut jacobian, mut hessian) = (vec![0.0; values.len() * width], vec![0.0; width * (width + 1) / 2]);
        for ([row, lane], &slope) in pattern.jacobian.entries().zip(slopes) {
            jacobian[row as usize * width + lane as usize] = slope;
        }
        for ([a, b], &curvature) in pattern.hessian.entries().zip(curvatures) {
            hessian[(a * (a + 1) / 2 + b) as usize] = curvature;
        }
        Self { values, jacobian, hessian }
    }

    #[track_caller]
    fn assert_near(&self, other: &Self) {
        let all = |each: &Self| [&each.values[..], &each.jacobian, &each.hessian].concat();
        // Hyper-dual numbers have no rule for a constant at a special point.
        let is_near = |(a, b): (f64, f64)| (a - b).abs() <= 1e-10 * b.abs().max(1.0) || b.is_nan() && a.is_finite();
        assert!(
            all(self).len() == all(other).len() && all(self).into_iter().zip(all(other)).all(is_near),
            "{self:?} is not {other:?}"
        );
    }
}

fn record(point: &[f64], kernel: Kernel<'_>) -> Recording {
    let (mut recording, lanes) = (Recording::default(), Vec::from_iter(0..point.len() as u32));
    let variables: Vec<_> = point.iter().enumerate().map(|(column, &value)| Traced::variable(value, column)).collect();
    recording.record(point.len(), &lanes, &mut || kernel(&variables).iter().for_each(Traced::output));
    recording
}

fn exact_pattern(recording: &Recording) -> Pattern {
    Direct::default().pattern(recording, None, true).unwrap()
}

/// `None` if the derivatives do not fit the pattern.
fn within(recording: &Recording, pattern: &Pattern, weights: &[f64]) -> Option<Expansion> {
    let (mut slopes, mut curvatures) =
        (vec![f64::NAN; pattern.jacobian.entry_count()], vec![0.0; pattern.hessian.entry_count()]);
    let slots = &Vec::from_iter(0..curvatures.len() as u32);
    let target = Target { jacobian: &mut slopes, weights: Some(weights), slots, hessian: &mut curvatures };
    let fits = Direct::default().differentiate(recording, pattern, target);
    fits.then(|| Expansion::spread(recording.results.clone(), pattern, &slopes, &curvatures))
}

pub fn directly(point: &[f64], weights: &[f64], is_dense: bool, kernel: Kernel<'_>) -> Expansion {
    let recording = record(point, kernel);
    let pattern = if is_dense { Pattern::dense(point.len(), weights.len(), true) } else { exact_pattern(&recording) };
    within(&recording, &pattern, weights).unwrap()
}

/// A seeded kernel of bounded operations, with branches and kinks. `constant` may differ between its runs.
fn program<D: Real>(seed: u64, variables: &[D], constant: f64, outputs: usize) -> Vec<D> {
    let (mut random, mut values) = (Random::new(seed), variables.to_vec());
    values.extend([D::from(0.3), D::one(), D::zero()]);
    for _ in 0..60 {
        let [a, b] = [(); 2].map(|()| values[random.below(values.len())]);
        values.push(match random.below(16) {
            0 | 1 => a + b,
            2 => a * constant - b,
            3..6 => a * b,
            6 => a / (b * b + 1.0),
            7 => (-a).sin() + (b * 7.0).cos(),
            8 => a.atan() * 2.0 - 0.1,
            9 => (a * a + 0.5).sqrt().recip(),
            10 => (a.powi(2) + 1.0).powf(b.tanh()),
            11 => a.max(b * 0.7 + 0.11).powi(3).sin(),
            12 if seed.is_multiple_of(2) => {
                if a > 0.213 {
                    b.cos()
                } else {
                    a * b
                }
            }
            13 => (a * a + 2.0).atan2(b),
            _ => a - b * 0.5,
        });
    }
    (0..outputs).map(|_| values[values.len() - 1 - random.below(40)]).collect()
}

fn by_hyper_duals(seed: u64, point: &[f64], constant: f64, weights: &[f64]) -> Expansion {
    let (width, values) = (point.len(), program(seed, point, constant, weights.len()));
    let (mut jacobian, mut hessian) = (vec![0.0; weights.len() * width], Vec::new());
    for (i, j) in (0..width).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let seeded: Vec<_> =
            (0..width).map(|k| HyperDual64::new(point[k], (k == i).into(), (k == j).into(), 0.0)).collect();
        let outputs = program(seed, &seeded, constant, weights.len());
        hessian.push(outputs.iter().zip(weights).map(|(output, weight)| output.eps1eps2 * weight).sum());
        outputs.iter().enumerate().for_each(|(row, output)| jacobian[row * width + i] = output.eps1);
    }
    Expansion { values, jacobian, hessian }
}

fn draw(random: &mut Random, count: usize) -> Vec<f64> {
    (0..count).map(|_| random.between(-1.0, 1.0)).collect()
}

#[test]
fn dense_and_sparse_sweeps_agree_with_dual_numbers_at_every_width() {
    let mut random = Random::new(1);
    for (seed, width) in (0..).zip((1..=18).chain([32, 3, 3, 3, 3])) {
        let (point, weights) = (draw(&mut random, width), draw(&mut random, 1 + seed as usize % 5));
        let exact = by_hyper_duals(seed, &point, 0.5, &weights);
        for is_dense in [true, false] {
            directly(&point, &weights, is_dense, &|at| program(seed, at, 0.5, weights.len())).assert_near(&exact);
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
fn code_holds_for_other_points_and_constants_exactly_where_they_keep_to_its_path() {
    let (mut random, mut batch, mut counts) = (Random::new(2), Batch::default(), [0; 2]);
    for seed in 0..40 {
        let (width, outputs) = (1 + random.below(9), 1 + random.below(4));
        let first = record(&draw(&mut random, width), &|at| program(seed, at, 0.0, outputs));
        let pattern = if seed % 3 == 0 { Pattern::dense(width, outputs, true) } else { exact_pattern(&first) };
        let code = Code::new(&first.path, &pattern, true).unwrap();
        let members =
            [(); BATCH].map(|()| (draw(&mut random, width), random.between(-1.0, 1.0), draw(&mut random, outputs)));
        let own =
            members.each_ref().map(|(point, constant, _)| record(point, &|at| program(seed, at, *constant, outputs)));
        batch.reserve(&code);
        for (member, ((point, _, weights), own)) in members.iter().zip(&own).enumerate() {
            let constants: Vec<_> = if own.path == first.path { own } else { &first }.constants().collect();
            for (rows, given) in batch.given(&code).into_iter().zip([point, &constants, weights]) {
                rows.iter_mut().zip(given).for_each(|(row, &number)| row[member] = number);
            }
        }
        let count = if seed % 4 == 1 { BATCH / 2 } else { BATCH };
        let holds = batch.run(&code, Order::Second, count);
        let entries = code.jacobian.len();
        let (starts, mut jacobians) =
            (Vec::from_iter((0..count).map(|member| member * entries)), vec![0.0; count * entries]);
        batch.unpack(&code.jacobian, &mut jacobians, starts.as_chunks().0);
        for (member, (point, constant, weights)) in
            members[..count].iter().enumerate().filter(|&(at, _)| own[at].path == first.path)
        {
            assert!(holds[member] || own[member].findings.is_singular, "seed {seed}");
            let read =
                |slots: &[u32]| slots.iter().map(|&slot| batch.slots()[slot as usize][member]).collect::<Vec<_>>();
            let mut curvatures = vec![0.0; pattern.hessian.entry_count()];
            code.hessian.iter().for_each(|&[entry, slot]| curvatures[entry as usize] = read(&[slot])[0]);
            Expansion::spread(read(&code.values), &pattern, &jacobians[starts[member]..][..entries], &curvatures)
                .assert_near(&by_hyper_duals(seed, point, *constant, weights));
        }
        own.iter().for_each(|own| counts[usize::from(own.path == first.path)] += 1);
    }
    assert!(counts[0] > 50 && counts[1] > 300, "{counts:?}");
}

#[test]
fn code_rounds_the_users_arithmetic_as_f64_does_and_stops_after_the_values() {
    fn sums<D: Real>(seed: u64, variables: &[D]) -> Vec<D> {
        let (mut random, mut values) = (Random::new(seed), variables.to_vec());
        for _ in 0..12 {
            let mut draw = || values[random.below(values.len())] * values[random.below(3)];
            let (first, second, third) = (draw(), draw(), variables[0]);
            values
                .push([first + second - third, first - second + third, third - first, -first - third][random.below(4)]);
        }
        values.split_off(12)
    }
    let (mut random, mut batch) = (Random::new(4), Batch::default());
    for seed in 0..200 {
        let point = draw(&mut random, 3);
        let recording = record(&point, &|at| sums(seed, at));
        let code = Code::new(&recording.path, &exact_pattern(&recording), true).unwrap();
        batch.reserve(&code);
        let [lanes, _, weights] = batch.given(&code);
        lanes.iter_mut().zip(&point).for_each(|(row, &value)| row.fill(value));
        weights.fill([f64::NAN; BATCH]);
        assert!(batch.run(&code, Order::Values, BATCH)[0]);
        assert_eq!(Vec::from_iter(code.values.iter().map(|&slot| batch.slots()[slot as usize][0])), sums(seed, &point));
    }
}

#[test]
fn a_member_that_takes_another_branch_meets_a_tie_or_is_singular_does_not_hold() {
    let recording = record(&[2.0], &|at| vec![if at[0] > 1.0 { (at[0] - 3.0).abs().sqrt() } else { at[0] }]);
    let (code, mut batch) = (Code::new(&recording.path, &exact_pattern(&recording), true).unwrap(), Batch::default());
    batch.reserve(&code);
    let [lanes, constants, weights] = batch.given(&code);
    lanes[0] = [2.0; BATCH];
    lanes[0][..5].copy_from_slice(&[5.0, 0.5, 1.0 + 1e-12, 3.0, f64::NAN]);
    constants.iter_mut().zip(recording.constants()).for_each(|(row, constant)| row.fill(constant));
    weights[0].fill(1.0);
    assert_eq!(batch.run(&code, Order::Second, BATCH)[..6], [true, false, false, false, false, true]);
}

#[test]
fn the_vector_sine_is_within_two_roundings() {
    let mut random = Random::new(3);
    let quarter_turns = (-40..40).map(|k| f64::from(k) * core::f64::consts::FRAC_PI_2);
    for angle in (0..20_000).map(|k| random.between(-1.0, 1.0) * 10_f64.powi(k % 8 - 2)).chain(quarter_turns) {
        for (found, exact) in super::sin_cos::sin_cos(Portable, angle).into_iter().zip([angle.sin(), angle.cos()]) {
            assert!(
                (found - exact).abs() <= 2.0 * f64::EPSILON * exact.abs() + 1e-30,
                "{found} is not {exact} at {angle}"
            );
        }
    }
    assert!(super::sin_cos::sin_cos(Portable, 1e6)[0].is_nan());
}

#[test]
fn a_pattern_has_just_the_entries_that_meet_and_refuses_a_branch_that_links_others() {
    let kernel: Kernel<'_> =
        &|x| vec![if x[0] > 0.0 { x[0] * x[1] } else { x[0] * x[2] } + x[3].exp(), x[1] - x[2] * 0.0];
    let [first, second] = [1.0, -1.0].map(|sign| record(&[sign, 1.0, 1.0, 1.0], kernel));
    let pattern = exact_pattern(&first);
    assert_eq!(Vec::from_iter(pattern.jacobian.entries()), [[0, 0], [0, 1], [0, 3], [1, 1], [1, 2]]);
    assert_eq!(Vec::from_iter(pattern.hessian.entries()), [[1, 0], [3, 3]]);
    assert!(within(&second, &pattern, &[1.0; 2]).is_none());
    let both = Direct::default().pattern(&second, Some(&pattern), true).unwrap();
    assert!([first, second].iter().all(|recording| within(recording, &both, &[1.0; 2]).is_some()));
    assert_eq!(
        exact_pattern(&record(&[1.0; 2], &|x| vec![x[0] / 2.0 - x[1], x[0].abs(), x[0] / x[1]])).is_curved,
        [false, true, true]
    );
}

#[test]
fn a_weight_of_zero_keeps_a_singular_output_out_of_the_hessian() {
    let found = directly(&[0.0, 3.0], &[0.0, 2.0], true, &|x| vec![x[0].sqrt(), x[0] * x[1]]);
    assert_eq!((found.jacobian, found.hessian), (vec![f64::INFINITY, 0.0, 3.0, 0.0], vec![0.0, 2.0, 0.0]));
}

#[test]
fn a_kernel_may_make_another_recording_and_that_one_may_panic() {
    let found = directly(&[2.0, 3.0], &[1.0], true, &|x| {
        let before = x[0] * x[1];
        assert!(catch_unwind(AssertUnwindSafe(|| record(&[1.0], &|y| panic!("{}", y[0] * y[0])))).is_err());
        assert_eq!(directly(&[5.0, 7.0], &[1.0], true, &|y| vec![y[0] * y[1]]).jacobian, [7.0, 5.0]);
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
    assert_eq!(directly(&[], &[1.0], true, &|_| vec![Traced::from(2.0) * 3.0]).values, [6.0]);
    assert_eq!(directly(&[1.0; 2], &[], true, &|_| vec![]).hessian, [0.0; 3]);
}
