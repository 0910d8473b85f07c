//! Compiled code.

use super::{Expansion, Kernel, by_hyper_duals, draw, exact_pattern, program, record};
use crate::random::Random;
use crate::scalar::Real;
use crate::simd::Portable;
use crate::tape::compile::elementary::Elementary;
use crate::tape::{
    Assumptions, BATCH, Batch, Code, Compiler, Constants, Lookup, Order, Outcome, Pattern, Plan, Recording, Table,
    Tape, Traced, Union,
};

/// Code, with room for the constants of a batch.
struct Compiled {
    code: Code,
    constants: Constants,
    pattern: Pattern,
}

impl Compiled {
    fn new(
        recording: &Recording,
        pattern: Pattern,
        assumptions: &Assumptions,
        are_constants_shared: bool,
    ) -> Option<Self> {
        let plan = Plan {
            tape: &recording.tape()?,
            pattern: &pattern,
            assumptions,
            are_constants_shared,
            is_gauss_newton: false,
        };
        let mut compiled = Self::planned(plan, Order::Second, &mut Compiler::default())?;
        assert!((0..BATCH).all(|member| compiled.read(member, recording)));
        Some(compiled)
    }

    fn planned(plan: Plan<'_>, order: Order, compiler: &mut Compiler) -> Option<Self> {
        let (mut code, mut constants) = (Code::default(), Constants::default());
        compiler.compile(plan, order, usize::MAX, &mut code).and(constants.reshape(plan, BATCH))?;
        Some(Self { code, constants, pattern: plan.pattern.clone() })
    }

    fn read(&mut self, member: usize, recording: &Recording) -> bool {
        self.constants.read(member, &recording.constants, &recording.tables)
    }

    fn of(point: &[f64], is_folded: bool, kernel: Kernel<'_>) -> Self {
        let recording = record(point, kernel);
        let assumptions = if is_folded { Assumptions::of(&recording) } else { Assumptions::NONE };
        Self::new(&recording, exact_pattern(&recording), &assumptions, true).unwrap()
    }

    /// Runs it at each point, with its weights.
    fn run(&self, order: Order, members: &[[Vec<f64>; 2]]) -> Vec<(Outcome, Expansion)> {
        let (Self { code, constants, pattern }, mut batch) = (self, Batch::default());
        let given = |part: usize| move |member: usize| members[member.min(members.len() - 1)][part].iter().copied();
        assert!(batch.reserve(code.slot_count()));
        batch.begin(members.len());
        batch.set_variables(code, given(0));
        batch.set_weights(code, given(1));
        let outcomes = batch.run(code, order, constants, &core::array::from_fn(|member| member));
        let unpack = |slots: &[u32], member: usize| {
            let starts = Vec::from_iter((0..members.len().next_multiple_of(4)).map(|at| at * slots.len()));
            let mut all = vec![0.0; BATCH * slots.len()];
            batch.unpack(slots, &mut all, starts.as_chunks().0);
            all[starts[member]..][..slots.len()].to_vec()
        };
        let expand = |member: usize| {
            let mut curvatures = vec![0.0; pattern.hessian.entry_count()];
            batch.add_hessian(code, member, &Vec::from_iter(0..curvatures.len() as u32), &mut curvatures);
            let expansion =
                Expansion::spread(unpack(&code.values, member), pattern, &unpack(&code.jacobian, member), &curvatures);
            (outcomes[member], expansion)
        };
        (0..members.len()).map(expand).collect()
    }

    fn outcomes(&self, points: &[f64]) -> Vec<Outcome> {
        let members = Vec::from_iter(points.iter().map(|&point| [vec![point], vec![1.0]]));
        self.run(Order::Second, &members).into_iter().map(|(outcome, _)| outcome).collect()
    }
}

#[test]
fn code_holds_for_other_points_and_constants_exactly_where_they_keep_to_its_tape() {
    let (mut random, mut counts) = (Random::new(2), [0; 3]);
    for seed in 0..120 {
        let (width, outputs, is_shared) = (1 + random.below(9), 1 + random.below(4), seed % 5 < 2);
        let first = record(&draw(&mut random, width), &|at| program(seed, at, 0.0, outputs));
        let (count, shared) = (1 + random.below(BATCH), random.between(-1.0, 1.0));
        let members = Vec::from_iter((0..count).map(|_| [draw(&mut random, width), draw(&mut random, outputs)]));
        let constants = if is_shared { vec![shared; count] } else { draw(&mut random, count) };
        let own =
            Vec::from_iter((0..count).map(|at| record(&members[at][0], &|x| program(seed, x, constants[at], outputs))));
        let followers = Vec::from_iter((0..count).filter(|&at| own[at].follows(&first.tape().unwrap())));
        let mut assumptions = if seed % 7 < 4 { Assumptions::of(&first) } else { Assumptions::NONE };
        followers.iter().for_each(|&at| assumptions.weaken(&own[at].constants));
        let pattern = if seed % 3 == 0 { Pattern::dense(width, outputs, true) } else { exact_pattern(&first) };
        let Some(mut compiled) = Compiled::new(&first, pattern, &assumptions, is_shared) else { continue };
        assert!(followers.iter().all(|&at| compiled.read(at, &own[at])));
        for (at, (outcome, found)) in compiled.run(Order::Second, &members).into_iter().enumerate() {
            let [point, weights] = &members[at];
            if followers.contains(&at) {
                assert_ne!(outcome, Outcome::Strayed, "seed {seed}");
                found.assert_near(&by_hyper_duals(point, weights, &|x| program(seed, x, constants[at], outputs)));
                counts[usize::from(is_shared)] += 1;
            } else if is_shared && !followers.is_empty() {
                assert_eq!(outcome, Outcome::Strayed, "seed {seed}");
                counts[2] += 1;
            }
        }
    }
    assert!(counts[0] > 300 && counts[1] > 200 && counts[2] > 30, "{counts:?}");
}

/// A seeded kernel whose branches nest, differ in length, and hold functions that are undefined on the other side.
fn branching<D: Real>(seed: u64, variables: &[D]) -> Vec<D> {
    let (mut random, mut values) = (Random::new(seed), variables.to_vec());
    let mut was_positive = false;
    for _ in 0..10 {
        let [a, b] = [(); 2].map(|()| values[random.below(values.len())]);
        values.push(match random.below(7) {
            0 if a > 0.1 => a * a,
            0 => -a * a,
            1 if a > 0.05 => a.sqrt() * b + a.ln(),
            1 => D::from(0.25),
            2 if a < -0.3 => b * 2.0,
            2 if a < 0.3 => (b * a).sin() / (a + 0.4),
            2 => b,
            // The tape does not show that this depends on an earlier branch.
            3 if core::mem::replace(&mut was_positive, a > b * 0.9 + 0.01) => a.exp() * 0.3,
            3 => a * b + 0.2,
            4 => (0..4).fold(a, |a, _| if a.abs() > 0.2 { a * 0.6 } else { a }),
            _ => (a + b * 0.5).cos(),
        });
    }
    values.split_off(values.len() - 4)
}

#[test]
fn a_union_of_tapes_is_each_of_them_and_any_other_that_it_takes() {
    let (mut random, mut counts) = (Random::new(8), [0; 3]);
    for seed in 0..24 {
        let members = [(); 2 * BATCH].map(|()| [draw(&mut random, 3), draw(&mut random, 4)]);
        let recordings = members.each_ref().map(|[point, _]| record(point, &|at| branching(seed, at)));
        let (mut union, mut tape, pattern) = (Union::default(), Tape::default(), Pattern::dense(3, 4, true));
        recordings[..BATCH].iter().for_each(|recording| union.merge(recording).unwrap());
        union.lower(&mut tape).unwrap();
        let plan = Plan {
            tape: &tape,
            pattern: &pattern,
            assumptions: &Assumptions::NONE,
            are_constants_shared: false,
            is_gauss_newton: false,
        };
        let mut compiled = Compiled::planned(plan, Order::Second, &mut Compiler::default()).unwrap();
        for (at, recording) in recordings.iter().enumerate().filter(|(_, recording)| Union::admits(recording)) {
            if union.embed(recording).is_none() {
                counts[2] += usize::from(at < BATCH);
                continue;
            }
            assert!((0..BATCH).all(|member| compiled.constants.read(member, &union.constants, &[])));
            // With these constants, a point holds just if it takes the same branches.
            let batch = &members[at / BATCH * BATCH..][..BATCH];
            for (other, (outcome, found)) in (at / BATCH * BATCH..).zip(compiled.run(Order::Second, batch)) {
                let [point, weights] = &members[other];
                assert_eq!(
                    outcome != Outcome::Strayed,
                    recordings[other].follows(&recording.tape().unwrap()),
                    "seed {seed}"
                );
                if other == at {
                    found.assert_near(&by_hyper_duals(point, weights, &|x| branching(seed, x)));
                }
            }
            counts[at / BATCH] += 1;
        }
    }
    assert!(counts[1] > 700 && 50 * counts[2] < counts[0], "{counts:?}");
}

#[test]
fn code_rounds_the_users_arithmetic_as_f64_does_and_stops_after_the_values() {
    fn sums<D: Real>(seed: u64, variables: &[D]) -> Vec<D> {
        let (mut random, mut values) = (Random::new(seed), variables.to_vec());
        for _ in 0..12 {
            let mut draw = || match values[random.below(values.len())] {
                value if random.below(2) == 0 => value * random.between(-1.0, 1.0),
                value => value * values[random.below(3)],
            };
            let (first, second, third) = (draw(), draw(), variables[0]);
            let sums = [
                first + second - third,
                first - second + third,
                third - first + 0.1,
                -first - third,
                first - (third + second),
            ];
            values.push(sums[random.below(sums.len())]);
        }
        values.split_off(12)
    }
    let mut random = Random::new(4);
    for seed in 0..300 {
        let point = draw(&mut random, 3);
        let compiled = Compiled::of(&point, seed % 2 == 0, &|at| sums(seed, at));
        let (outcome, found) = compiled.run(Order::Values, &[[point.clone(), vec![f64::NAN; 3]]]).remove(0);
        assert_eq!((outcome, found.values), (Outcome::Held, sums(seed, &point)));
    }
}

#[test]
fn a_member_that_takes_another_branch_or_is_singular_strays_and_a_tie_is_reported() {
    use Outcome::{Held, Strayed, Tied};
    let kernel: Kernel<'_> = &|at| vec![if at[0] > 1.0 { (at[0] - 3.0).abs().sqrt() } else { at[0] }];
    let points = [5.0, 0.5, 1.0 + 1e-12, 3.0, f64::NAN, 1.0];
    assert_eq!(Compiled::of(&[2.0], false, kernel).outcomes(&points), [Held, Strayed, Tied, Strayed, Strayed, Strayed]);
    assert_eq!(
        Compiled::of(&[1.0], false, kernel).outcomes(&points),
        [Strayed, Strayed, Strayed, Strayed, Strayed, Tied]
    );
}

#[test]
fn zeros_and_ones_fold_away_only_where_that_changes_no_value() {
    let frame = |axis: [f64; 3]| {
        move |x: &[Traced]| vec![(0..3).map(|i| (x[0] + f64::from(i as u8)).ln() * axis[i]).sum::<Traced>()]
    };
    let [general, mut folded] = [false, true].map(|is_folded| Compiled::of(&[1.0], is_folded, &frame([0.0, 0.0, 1.0])));
    assert!(2 * folded.code.size()[1] < general.code.size()[1]);
    // The logarithm that is multiplied by zero is NaN here, and so is the sum.
    assert_eq!(folded.outcomes(&[2.0, -0.5]), [Outcome::Held, Outcome::Strayed]);
    assert!(!folded.read(0, &record(&[1.0], &frame([0.0, 0.5, 1.0]))));
    let angle = record(&[1.0], &|x| vec![(x[0] * 0.0).atan2(-1.0)]);
    assert!(Compiled::new(&angle, exact_pattern(&angle), &Assumptions::of(&angle), true).is_none());
}

#[test]
fn a_dot_product_with_shared_constants_is_one_instruction() {
    let dot: Kernel<'_> = &|x| vec![x.iter().zip(2..).map(|(&x, k)| x * f64::from(k)).sum::<Traced>()];
    let recording = record(&[0.5; 100], dot);
    let (tape, pattern, assumptions) =
        (recording.tape().unwrap(), exact_pattern(&recording), Assumptions::of(&recording));
    let plan = Plan {
        tape: &tape,
        pattern: &pattern,
        assumptions: &assumptions,
        are_constants_shared: true,
        is_gauss_newton: false,
    };
    assert_eq!(Compiled::planned(plan, Order::Values, &mut Compiler::default()).unwrap().code.size()[..2], [1, 100]);
}

#[test]
fn the_weights_of_a_network_take_no_slots() {
    let layer = |z: &[Traced], row: u32| {
        (0..).zip(z).map(|(j, &z)| z * f64::from(64 * row + j + 2).recip()).sum::<Traced>().tanh()
    };
    let kernel: Kernel<'_> = &|x| {
        let hidden = Vec::from_iter((0..64).map(|row| layer(x, row)));
        vec![(64..128).map(|row| layer(&hidden, row)).sum()]
    };
    assert!(Compiled::of(&[0.1; 4], false, kernel).code.slot_count() < 64 * 64 / 2);
}

#[test]
fn one_code_reads_every_piece_of_a_table() {
    let [knots, slopes]: [Table; 2] = [[0.0, 1.0, 2.0, 3.0].into(), [5.0, 6.0, 7.0].into()];
    let kernel: Kernel<'_> =
        &|x| vec![x[0].look_up(Lookup::Interval, &knots, 0.0).look_up(Lookup::Entry, &slopes, 0.0) * x[0]];
    let members = [-1.0, 1.5, 2.0, 9.0].map(|x| [vec![x], vec![1.0]]);
    let found = Compiled::of(&[0.5], true, kernel).run(Order::Second, &members);
    assert!(found.iter().all(|(outcome, _)| *outcome == Outcome::Held));
    assert_eq!(Vec::from_iter(found.iter().map(|(_, found)| found.jacobian[0])), [5.0, 6.0, 7.0, 7.0]);
}

#[test]
fn the_vector_functions_are_within_a_few_roundings() {
    type Exact = fn(f64) -> f64;
    let functions: [(Elementary, usize, Exact, f64); 8] = [
        (Elementary::SinCos, 0, f64::sin, 2.0),
        (Elementary::SinCos, 1, f64::cos, 2.0),
        (Elementary::Exp, 0, f64::exp, 2.0),
        (Elementary::Ln, 0, f64::ln, 2.0),
        (Elementary::Ln1p, 0, f64::ln_1p, 2.0),
        (Elementary::Atan, 0, f64::atan, 2.0),
        (Elementary::Tanh, 0, f64::tanh, 3.0),
        (Elementary::Tanh, 1, |x| x.cosh().recip().powi(2), 6.0),
    ];
    let mut random = Random::new(3);
    let quarter_turns = (-40..40).map(|k| f64::from(k) * core::f64::consts::FRAC_PI_2);
    let near_one = (1..50).flat_map(|k| [1.0 + 0.5_f64.powi(k), 1.0 - 0.5_f64.powi(k)]);
    let drawn = (0..20_000).map(|k| random.between(-1.0, 1.0) * 10_f64.powi(k % 12 - 6));
    for x in drawn.chain(quarter_turns).chain(near_one).chain([1e-300, -740.0, 709.7]) {
        for (function, part, exact, roundings) in functions {
            let ([found], exact) = (function.apply(Portable, [x])[part], exact(x));
            let is_near = (found - exact).abs() <= roundings * f64::EPSILON * exact.abs() + 1e-30 * x.abs().min(1.0);
            assert!(
                is_near || found == exact || found.is_nan() && !exact.is_finite(),
                "{function:?}({x}) is {exact}, not {found}"
            );
        }
    }
    assert!(Elementary::SinCos.apply(Portable, [1e6])[0][0].is_nan());
    assert!(functions.iter().all(|(function, part, ..)| function.apply(Portable, [f64::NAN])[*part][0].is_nan()));
}

/// A short batch repeats its last member, so sets with gaps can begin and end as a whole run does.
#[test]
fn each_member_gets_its_own_constants_whichever_sets_a_batch_holds() {
    let recording = |constant: f64| record(&[1.0], &|x| vec![x[0] * constant]);
    let first = recording(2.0);
    let mut compiled = Compiled::new(&first, exact_pattern(&first), &Assumptions::NONE, false).unwrap();
    assert!((0..BATCH).all(|set| compiled.read(set, &recording(2.0 + set as f64))));
    let (mut random, mut batch) = (Random::new(3), Batch::default());
    assert!(batch.reserve(compiled.code.slot_count()));
    for round in 0..200 {
        let last = [7, 15, BATCH - 1][round % 3];
        let taken = Vec::from_iter((0..=last).filter(|&set| set == last || random.below(8) > 0));
        let sets = core::array::from_fn(|member| taken[member.min(taken.len() - 1)]);
        batch.begin(taken.len());
        batch.set_variables(&compiled.code, |_| [1.0].into_iter());
        batch.run(&compiled.code, Order::Values, &compiled.constants, &sets);
        let (mut values, starts) = ([0.0; BATCH], Vec::from_iter(0..taken.len().next_multiple_of(4)));
        batch.unpack(&compiled.code.values, &mut values, starts.as_chunks().0);
        assert!(taken.iter().zip(values).all(|(&set, value)| value == 2.0 + set as f64), "{taken:?}");
    }
}
