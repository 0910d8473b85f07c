//! Times the KKT back ends on the sparsity of typical models: `cargo bench -p inlp-solvers --bench kkt -- [names]`.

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
use std::time::{Duration, Instant};
use system::Builder;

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
    ("collocation", collocation),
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

/// Implicit dynamics, with four states and one input.
fn collocation() -> Builder {
    let step = |horizon: &Horizon, k: usize| [&horizon.x[k][..], &horizon.u[k], &horizon.x[k + 1]].concat();
    (0..4).fold(Horizon::new(0, 40, 4, 1).pinned(0), |horizon, _| horizon.rows(0.0, step)).builder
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
fn best(mut work: impl FnMut()) -> f64 {
    let mut time = |repeats: u32| {
        let clock = Instant::now();
        (0..repeats).for_each(|_| work());
        clock.elapsed().as_secs_f64() * 1e6 / f64::from(repeats)
    };
    let repeats = (50.0 / time(1)).ceil() as u32;
    let start = Instant::now();
    let rounds = (0..).take_while(|&round| round < 3 || start.elapsed() < Duration::from_millis(200));
    rounds.map(|_| time(repeats)).fold(f64::INFINITY, f64::min)
}

fn main() {
    let names: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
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
        let analysis = best(|| drop(black_box(analyse(system.structure()))));
        let factor = best(|| assert_eq!(backend.factor(black_box(system.values())), Inertia::Correct));
        let right_side = system.right_hand_side();
        let mut step = right_side.clone();
        let solve = best(|| {
            step.copy_from_slice(&right_side);
            let (primal, dual) = step.split_at_mut(system.p.len());
            backend.solve(primal, dual);
        });
        let (order, kind, error) = (step.len(), format!("{:?}", backend.backend()), system.backward_error(&step));
        println!("{name:18} {order:8} {kind:10} {analysis:12.2} {factor:12.2} {solve:12.2} {error:8.0e}");
    }
}
