//! Times the KKT back ends on the sparsity of typical models: `cargo bench -p inlp-solvers --bench kkt -- [names]`.
//!
//! The name `sweep` instead varies each size of a chain in small steps, and prints the largest jump in cost. Names
//! after it choose sweeps, and show every size.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../src/kkt/tests/models.rs"]
mod models;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../src/kkt/tests/system.rs"]
mod system;

use inlp_solvers::kkt::{Factorisation, Inertia, Structure, Values, analyse};
use inlp_solvers::pattern::Pattern;
use models::{Horizon, chain, cube, heat, particles, power_flow};
use std::hint::black_box;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};
use system::{Builder, System};

type Model = (&'static str, fn() -> Builder);

const MODELS: &[Model] = &[
    ("hs071", || dense(4, 2)),
    ("dense_30", || dense(20, 10)),
    ("dense_60", || dense(40, 20)),
    ("dense_300", || dense(200, 100)),
    ("cartpole", || control(40, 4, 1).path(1).builder),
    ("cartpole_x10", || control(400, 4, 1).path(1).builder),
    ("cartpole_terminal", || control(40, 4, 1).path(1).pinned(40).builder),
    ("cartpole_soft", || Builder { added_d: 1e-4, ..control(40, 4, 1).path(1).builder }),
    ("quadrotor", || control(30, 12, 4).path(2).builder),
    ("quadrotor_soft", || Builder { added_d: 1e-4, ..control(30, 12, 4).path(2).builder }),
    ("mhe", || Horizon::new(0, 30, 3, 3).dynamics(0).builder),
    ("trapezoid", || Horizon::new(0, 40, 4, 1).pinned(0).collocation(0, true).builder),
    ("collocation", || Horizon::new(0, 40, 6, 2).pinned(0).collocation(2, false).builder),
    ("rope", || control(40, 21, 3).soft_limits(4).builder),
    ("implicit", || Horizon::new(0, 30, 44, 11).pinned(0).collocation(0, false).builder),
    ("springs", || control(30, 60, 15).builder),
    ("springs_x2", || control(30, 120, 30).builder),
    ("chain", || chain(0, 100_000)),
    ("chain_x10", || chain(0, 1_000_000)),
    ("heat", || heat(0, 100)),
    ("heat_x10", || heat(0, 316)),
    ("cube", || cube(0, 30)),
    ("particles", || particles(0, 200)),
    ("power_flow", || power_flow(0, 45)),
];

fn control(steps: usize, states: usize, inputs: usize) -> Horizon {
    Horizon::new(0, steps, states, inputs).pinned(0).dynamics(0)
}

/// Every other row is an equality.
fn dense(n: usize, m: usize) -> Builder {
    let mut builder = Builder::new(0);
    let x = builder.variables(n);
    builder.element(&x);
    (0..m).for_each(|row| builder.row(&x, (row % 2) as f64));
    builder
}

/// The best time of one call, in microseconds.
fn best(patience: Duration, mut work: impl FnMut()) -> f64 {
    let mut time = |repeats: u32| {
        let clock = Instant::now();
        (0..repeats).for_each(|_| work());
        clock.elapsed().as_secs_f64() * 1e6 / f64::from(repeats)
    };
    let repeats = (50.0 / time(1)).ceil() as u32;
    let start = Instant::now();
    let rounds = (0..).take_while(|&round| round < 3 || start.elapsed() < patience);
    rounds.map(|_| time(repeats)).fold(f64::INFINITY, f64::min)
}

/// The microseconds of a factorisation and of a solve, and the solution.
fn measure(system: &System, backend: &mut dyn Factorisation, patience: Duration) -> (f64, f64, Vec<f64>) {
    let factor = best(patience, || assert_eq!(backend.factor(black_box(system.values())), Inertia::Correct));
    let right_side = system.right_hand_side();
    let mut step = right_side.clone();
    let solve = best(patience, || {
        step.copy_from_slice(&right_side);
        let (primal, dual) = step.split_at_mut(system.p.len());
        backend.solve(primal, dual);
    });
    (factor, solve, step)
}

/// The sizes of a chain.
#[derive(Clone, Copy)]
struct Sizes {
    steps: usize,
    states: usize,
    inputs: usize,
    paths: usize,
    /// Variables that all stages have.
    shared: usize,
    /// The points of an implicit step, or 0 for an explicit one.
    points: usize,
    has_target: bool,
}

impl Sizes {
    const USUAL: Self = Self { steps: 30, states: 12, inputs: 4, paths: 0, shared: 0, points: 0, has_target: false };

    fn with_states(states: usize) -> Self {
        Self { states, inputs: states.div_ceil(4), ..Self::USUAL }
    }

    fn system(self) -> System {
        let start = Horizon::new(0, self.steps, self.states, self.inputs).pinned(0);
        let mut horizon =
            if self.points > 0 { start.collocation(self.points - 1, false) } else { start.dynamics(self.shared) };
        horizon = (0..self.paths).fold(horizon, |horizon, _| horizon.path(self.states));
        if self.has_target { horizon.pinned(self.steps) } else { horizon }.builder.build()
    }

    /// About the products in a dense Riccati recursion.
    fn arithmetic(self) -> f64 {
        let rows = self.states * self.points.max(1) + self.paths;
        let width = self.states * (self.points.max(1) + usize::from(self.has_target)) + self.inputs + self.shared;
        (self.steps * width * width * (width + rows)) as f64
    }
}

type Sweep = (&'static str, RangeInclusive<usize>, fn(usize) -> Sizes);

const SWEEPS: [Sweep; 8] = [
    ("states", 2..=130, Sizes::with_states),
    ("inputs", 1..=130, |inputs| Sizes { inputs, ..Sizes::USUAL }),
    ("paths", 0..=130, |paths| Sizes { paths, ..Sizes::USUAL }),
    ("shared", 0..=70, |shared| Sizes { shared, ..Sizes::USUAL }),
    ("steps", 2..=60, |steps| Sizes { steps, ..Sizes::with_states(40) }),
    ("target", 2..=70, |states| Sizes { has_target: true, ..Sizes::with_states(states) }),
    ("implicit", 2..=100, |states| Sizes { points: 1, ..Sizes::with_states(states) }),
    ("collocation", 1..=45, |states| Sizes { points: 3, ..Sizes::with_states(states) }),
];

/// Prints the largest ratio, between neighbouring sizes, of the time for each unit of arithmetic.
fn sweep((name, range, sizes): Sweep, is_verbose: bool) {
    let next = |&size: &usize| Some(size + 1 + size / 16).filter(|next| range.contains(next));
    let costs = Vec::from_iter(std::iter::successors(Some(*range.start()), next).map(|size| {
        let system = sizes(size).system();
        let mut backend = analyse(system.structure()).expect("the chain fits the memory");
        let (factor, solve, _) = measure(&system, backend.as_mut(), Duration::from_millis(20));
        let cost = 1e6 * (factor + solve) / sizes(size).arithmetic();
        if is_verbose {
            println!(
                "{name:12} {size:4} {:10} {factor:10.1} µs {solve:8.1} µs {cost:8.0} ps",
                format!("{:?}", backend.backend())
            );
        }
        (size, cost)
    }));
    let jumps = costs.windows(2).map(|pair| (pair[1].1 / pair[0].1, pair[0].0, pair[1].0));
    let (jump, from, to) = jumps.max_by(|a, b| a.0.total_cmp(&b.0)).expect("a sweep has several sizes");
    println!("{name:12} {range:?}: the largest jump is {jump:.2}, from {from} to {to}");
}

fn main() {
    let names: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    if let Some(("sweep", chosen)) = names.split_first().map(|(first, rest)| (first.as_str(), rest)) {
        let sweeps =
            SWEEPS.into_iter().filter(|(name, ..)| chosen.is_empty() || chosen.iter().any(|other| other == name));
        return sweeps.for_each(|each| sweep(each, !chosen.is_empty()));
    }
    println!(
        "{:18} {:>8} {:10} {:>12} {:>12} {:>12} {:>8}",
        "model", "order", "back end", "analyse µs", "factor µs", "solve µs", "error"
    );
    for (name, model) in MODELS.iter().filter(|(name, _)| names.is_empty() || names.iter().any(|other| other == name)) {
        let system = model().build();
        let mut backend = match analyse(system.structure()) {
            Ok(backend) => backend,
            Err(failure) => {
                println!("{name:18} {}", failure.reason);
                continue;
            }
        };
        let patience = Duration::from_millis(200);
        let analysis = best(patience, || drop(black_box(analyse(system.structure()))));
        let (factor, solve, step) = measure(&system, backend.as_mut(), patience);
        let (order, kind, error) = (step.len(), format!("{:?}", backend.backend()), system.backward_error(&step));
        println!("{name:18} {order:8} {kind:10} {analysis:12.2} {factor:12.2} {solve:12.2} {error:8.0e}");
    }
}
