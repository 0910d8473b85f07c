//! Times the derivatives of one element with each scalar: `cargo bench -p inlp-core [-- NAME..]`.

use inlp_core::scalar::{Dual, Dual2, Real};
use inlp_core::tape::{
    Assumptions, BATCH, Batch, Code, Compiler, Constants, Direct, Order, Pattern, Plan, Recording, Target, Traced,
};
use std::array::from_fn;
use std::hint::black_box;
use std::time::Instant;

/// A function of `N` variables with `M` outputs.
trait Element<const N: usize, const M: usize> {
    fn evaluate<D: Real>(x: [D; N]) -> [D; M];
}

fn rk4<D: Real, const N: usize>(x: [D; N], rate: impl Fn([D; N]) -> [D; N]) -> [D; N] {
    let dt = 0.05;
    let a = rate(x);
    let b = rate(from_fn(|i| x[i] + a[i] * (dt / 2.0)));
    let c = rate(from_fn(|i| x[i] + b[i] * (dt / 2.0)));
    let d = rate(from_fn(|i| x[i] + c[i] * dt));
    from_fn(|i| x[i] + (a[i] + b[i] * 2.0 + c[i] * 2.0 + d[i]) * (dt / 6.0))
}

struct CartPole;

impl Element<5, 4> for CartPole {
    fn evaluate<D: Real>([x @ .., u]: [D; 5]) -> [D; 4] {
        rk4(x, |x| {
            let (s, c) = x[1].sin_cos();
            let push = (u + s * 0.1 * (x[3] * x[3] * 0.8 - c * 9.81)) / (s * s * 0.1 + 1.0);
            [x[2], x[3], push, (s * 9.81 - c * push) / 0.8]
        })
    }
}

struct Quadrotor;

impl Element<16, 12> for Quadrotor {
    fn evaluate<D: Real>([x @ .., u0, u1, u2, u3]: [D; 16]) -> [D; 12] {
        rk4(x, |x| {
            let ((sr, cr), (sp, cp), (sy, cy)) = (x[3].sin_cos(), x[4].sin_cos(), x[5].sin_cos());
            let (p, q, r, lift) = (x[9], x[10], x[11], u0 + u1 + u2 + u3);
            let turn = (sr * q + cr * r) / cp;
            [
                x[6],
                x[7],
                x[8],
                p + sp * turn,
                cr * q - sr * r,
                turn,
                lift * (cy * sp * cr + sy * sr),
                lift * (sy * sp * cr - cy * sr),
                lift * cp * cr - 9.81,
                (u1 - u3) * 20.0 - q * r,
                (u2 - u0) * 20.0 + p * r,
                u0 - u1 + u2 - u3,
            ]
        })
    }
}

/// Masses on springs in space, in two steps.
struct Rope;

impl<const N: usize> Element<N, N> for Rope {
    fn evaluate<D: Real>(x: [D; N]) -> [D; N] {
        let rate = |x: [D; N]| {
            let (mut rate, mut before) = (x, [D::zero(); 3]);
            for first in (0..N / 2).step_by(3).rev() {
                let link: [D; 3] = from_fn(|i| if first == 0 { x[i] } else { x[first + i] - x[first + i - 3] });
                let tension = -link.iter().map(|&part| part * part).sum::<D>().sqrt().recip() + 30.0;
                let pull = link.map(|part| part * tension);
                (first..first + 3)
                    .for_each(|i| (rate[i], rate[N / 2 + i]) = (x[N / 2 + i], before[i % 3] - pull[i % 3]));
                before = pull;
            }
            rate
        };
        rk4(rk4(x, rate), rate)
    }
}

/// Two hidden layers of `W` neurons.
struct Network<const W: usize>;

impl<const W: usize> Element<6, 2> for Network<W> {
    fn evaluate<D: Real>(x: [D; 6]) -> [D; 2] {
        let dot = |row: usize, z: &[D]| (0..).zip(z).map(|(j, &z)| z * (1e-6 * (W * row + j) as f64 - 0.01)).sum::<D>();
        let first: [D; W] = from_fn(|i| dot(i, &x).tanh());
        let second: [D; W] = from_fn(|i| dot(W + i, &first).tanh());
        from_fn(|i| dot(2 * W + i, &second))
    }
}

/// Three carts with a drag that branches on the sign of each speed.
struct Carts;

impl Element<9, 6> for Carts {
    fn evaluate<D: Real>([x @ .., u0, u1, u2]: [D; 9]) -> [D; 6] {
        let drag = |v: D| if v > 0.0 { v * v } else { -v * v };
        let force = |x: [D; 6], i: usize| {
            [u0, u1, u2][i] - x[i].sin() + (x[(i + 1) % 3] - x[i]).sin() * 0.5 - drag(x[i + 3]) * 0.3
        };
        rk4(x, |x| from_fn(|i| if i < 3 { x[i + 3] } else { force(x, i - 3) }))
    }
}

struct Square;

impl Element<1, 1> for Square {
    fn evaluate<D: Real>([x]: [D; 1]) -> [D; 1] {
        [(x - 1.0).powi(2)]
    }
}

struct Range;

impl Element<2, 1> for Range {
    fn evaluate<D: Real>([east, north]: [D; 2]) -> [D; 1] {
        [(((east - 5.0).powi(2) + (north + 3.0).powi(2)).sqrt() - 2.0).powi(2)]
    }
}

struct Valley;

impl Element<2, 1> for Valley {
    fn evaluate<D: Real>([a, b]: [D; 2]) -> [D; 1] {
        [(a.powi(2) - b).powi(2)]
    }
}

struct Waves;

impl Element<2, 1> for Waves {
    fn evaluate<D: Real>([a, b]: [D; 2]) -> [D; 1] {
        [(a - b).sin() * (a + b).sin() - a * (a - b).exp()]
    }
}

struct Line;

impl Element<3, 1> for Line {
    fn evaluate<D: Real>([a, b, angle]: [D; 3]) -> [D; 1] {
        [a * b * (angle.cos() * 0.3 + angle.sin() * 2.0) - a * a]
    }
}

struct Product;

impl Element<4, 1> for Product {
    fn evaluate<D: Real>([a, b, c, d]: [D; 4]) -> [D; 1] {
        [a * d * (a + b + c)]
    }
}

/// Most operations depend on many variables, and no loop is unrolled into their sparsity.
struct Ring;

impl<const N: usize> Element<N, 1> for Ring {
    fn evaluate<D: Real>(x: [D; N]) -> [D; 1] {
        let sum: D = (0..N).map(|i| (x[i] * x[(i + 1) % N] - 1.0).powi(2)).sum();
        [sum.sqrt() * x[0]]
    }
}

/// The best of many bursts of about ten microseconds, which is what other processes disturb least.
fn nanoseconds(mut work: impl FnMut()) -> f64 {
    let mut best_of = |bursts: u32, calls: u32| {
        let burst = |_| {
            let clock = Instant::now();
            (0..calls).for_each(|_| work());
            clock.elapsed().as_secs_f64() * 1e9 / f64::from(calls)
        };
        (0..bursts).map(burst).fold(f64::INFINITY, f64::min)
    };
    let estimate = best_of(10, 10);
    best_of(2_000, (1e4 / estimate).ceil() as u32)
}

fn forward<E: Element<N, M>, D: Real, const N: usize, const M: usize>(
    point: &[f64; N],
    variable: impl Fn(f64, usize) -> D,
) -> [D; M] {
    let point = black_box(point);
    E::evaluate(from_fn(|lane| variable(point[lane], lane)))
}

fn report<E: Element<N, M>, const N: usize, const M: usize>(name: &str) {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if !wanted.is_empty() && !wanted.iter().any(|wanted| wanted == name) {
        return;
    }
    let point: [f64; N] = from_fn(|i| 0.1 + 0.03 * i as f64);
    let weights: [f64; M] = from_fn(|i| 1.0 - 0.3 * i as f64);
    let (mut jacobian, mut hessian) = (vec![0.0; M * N], vec![0.0; N * (N + 1) / 2]);
    let (mut recording, mut direct, lanes) = (Recording::default(), Direct::default(), Vec::from_iter(0..N as u32));
    let record = |recording: &mut Recording| {
        recording
            .record(N, &lanes, &mut || forward::<E, _, N, M>(&point, Traced::variable).iter().for_each(Traced::output));
    };
    record(&mut recording);
    let (dense, slots, clock) = (Pattern::dense(N, M, true), Vec::from_iter(0..hessian.len() as u32), Instant::now());
    let (tape, assumptions) = (recording.tape().expect("it fits"), Assumptions::of(&recording));
    let plan = Plan {
        tape: &tape,
        pattern: &dense,
        assumptions: &assumptions,
        are_constants_shared: true,
        is_gauss_newton: false,
    };
    let (mut code, mut batch, mut constants) = (Code::default(), Batch::default(), Constants::default());
    Compiler::default().compile(plan, Order::Second, usize::MAX, &mut code).expect("it fits");
    let deriving = clock.elapsed();
    constants.reshape(plan, BATCH).expect("they fit");
    assert!(
        constants.read(0, &recording.constants, &[])
            && batch.reserve(code.slot_count())
            && direct.outline(&recording, true)
    );
    let predicted = [direct.costs(&recording)[2], code.cost(Order::Second, BATCH)];
    batch.begin(BATCH);
    batch.set_variables(&code, |_| point.into_iter());
    batch.set_weights(&code, |_| weights.into_iter());
    let mut run =
        |order| nanoseconds(|| _ = black_box(batch.run(&code, order, &constants, &[0; BATCH]))) / BATCH as f64;
    let times = [
        nanoseconds(|| _ = black_box(&forward::<E, _, N, M>(&point, |value, _| value))),
        if const { N <= 5 } {
            nanoseconds(|| _ = black_box(&forward::<E, _, N, M>(&point, Dual::<N>::variable)))
        } else {
            f64::NAN
        },
        if const { N <= 5 } {
            nanoseconds(|| _ = black_box(&forward::<E, _, N, M>(&point, Dual2::<N>::variable)))
        } else {
            f64::NAN
        },
        nanoseconds(|| record(black_box(&mut recording))),
        nanoseconds(|| {
            record(&mut recording);
            let target = Target {
                jacobian: &mut jacobian,
                weights: Some(&weights),
                is_gauss_newton: false,
                slots: &slots,
                hessian: &mut hessian,
            };
            direct.differentiate(&mut recording, &dense, target).expect("they fit");
        }),
        predicted[0],
        run(Order::Values),
        run(Order::First),
        run(Order::Second),
        predicted[1],
    ];
    println!(
        "{name:10}{N:6}{}   {:?} in {deriving:.1?}",
        times.map(|time| format!("{time:11.1}")).concat(),
        code.size()
    );
}

fn main() {
    let columns =
        ["f64", "Dual", "Dual2", "record", "swept", "predicted", "code", "code: J", "code: J, H", "predicted"];
    println!(
        "ns         width{}   instructions, products and slots",
        columns.map(|title| format!("{title:>11}")).concat()
    );
    report::<Square, 1, 1>("square");
    report::<Range, 2, 1>("range");
    report::<Valley, 2, 1>("valley");
    report::<Waves, 2, 1>("waves");
    report::<Line, 3, 1>("line");
    report::<Product, 4, 1>("product");
    report::<Ring, 2, 1>("ring");
    report::<Ring, 3, 1>("ring");
    report::<Ring, 4, 1>("ring");
    report::<CartPole, 5, 4>("cart-pole");
    report::<Carts, 9, 6>("carts");
    report::<Quadrotor, 16, 12>("quadrotor");
    report::<Rope, 18, 18>("rope");
    report::<Rope, 42, 42>("rope");
    report::<Network<128>, 6, 2>("network");
}
