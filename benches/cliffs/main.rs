//! Grows each size of a model in small steps, and prints the largest jump in the time for each unit of arithmetic.
//!
//! The unit is the work that an ideal dense method would do in one iteration. Cost is smooth if no jump is over
//! twofold. Names on the command line select sweeps.

mod models;

use inlp::Options;
use models::Chain;
use std::time::{Duration, Instant};

/// Each round visits every size, so that a slow spell of the machine does not look like a jump.
const ROUNDS: usize = 5;
/// Within a round, a size is timed again until this has passed.
const PATIENCE: Duration = Duration::from_millis(15);
const STAGES: usize = 16;
const CASES: usize = 1000;
const LINEAR_STATES: usize = 12;
const BRANCHING_STAGES: usize = 256;

/// Solves a model of one size from its start, and gives the seconds for each iteration.
type Trial = Box<dyn FnMut() -> f64>;

struct Sweep {
    name: &'static str,
    subject: &'static str,
    range: [usize; 2],
    unit: &'static str,
    work: fn(f64) -> f64,
    trial: fn(usize) -> Trial,
}

fn per_iteration(solve: impl FnOnce() -> usize) -> f64 {
    let clock = Instant::now();
    let iterations = solve();
    clock.elapsed().as_secs_f64() / iterations as f64
}

/// Times the solves of a solver that is built once.
macro_rules! reused {
    ($model:expr) => {{
        let mut solver = $model.solver(Options::default()).unwrap();
        Box::new(move || {
            solver.reset();
            per_iteration(|| solver.solve().unwrap().iterations())
        })
    }};
}

/// Times the build with the solve.
macro_rules! one_shot {
    ($model:expr) => {
        Box::new(move || {
            let model = $model;
            per_iteration(|| model.solve().unwrap().iterations())
        })
    };
}

const SWEEPS: [Sweep; 7] = [
    Sweep {
        name: "rk4",
        subject: "the states of a chain under rk4",
        range: [6, 70],
        unit: "stages × (states + 1)³",
        work: |states| STAGES as f64 * (states + 1.0).powi(3),
        trial: |states| reused!(Chain { stages: STAGES, states, is_implicit: false }),
    },
    Sweep {
        name: "radau",
        subject: "the states of a chain under radau",
        range: [6, 48],
        unit: "stages × (states + 1)³",
        work: |states| STAGES as f64 * (states + 1.0).powi(3),
        trial: |states| reused!(Chain { stages: STAGES, states, is_implicit: true }),
    },
    Sweep {
        name: "width",
        subject: "the width of a network with 5 inputs and two hidden layers",
        range: [6, 128],
        unit: "stages × inputs × weights",
        work: |width| STAGES as f64 * 5.0 * width * (width + 6.0),
        trial: |width| reused!(models::network(STAGES, width)),
    },
    Sweep {
        name: "features",
        subject: "the features of a logistic regression, with its build",
        range: [6, 120],
        unit: "cases × features²",
        work: |features| CASES as f64 * features.powi(2),
        trial: |features| one_shot!(models::regression(CASES, features)),
    },
    Sweep {
        name: "inputs",
        subject: "the inputs of a linear stage with 12 states",
        range: [2, 140],
        unit: "stages × (states + inputs)³",
        work: |inputs| STAGES as f64 * (LINEAR_STATES as f64 + inputs).powi(3),
        trial: |inputs| reused!(models::linear(STAGES, LINEAR_STATES, inputs)),
    },
    Sweep {
        name: "paths",
        subject: "the paths that 256 stages take through one kernel",
        range: [1, 128],
        unit: "stage",
        work: |_| BRANCHING_STAGES as f64,
        trial: |paths| reused!(models::branches(BRANCHING_STAGES, paths)),
    },
    Sweep {
        name: "stages",
        subject: "the stages of a chain of 12 states under rk4, with its build",
        range: [2, 200],
        unit: "stages × (states + 1)³",
        work: |stages| stages * 13_f64.powi(3),
        trial: |stages| one_shot!(Chain { stages, states: 12, is_implicit: false }),
    },
];

/// By how many times the time for each unit rises or falls from one size to the next.
struct Jump {
    factor: f64,
    place: String,
}

fn largest(jumps: impl Iterator<Item = Jump>) -> Jump {
    jumps.max_by(|a, b| a.factor.total_cmp(&b.factor)).expect("there is at least one")
}

impl Sweep {
    /// Each size is about a seventh more than the last.
    fn sizes(&self) -> Vec<usize> {
        let [first, last] = self.range;
        std::iter::successors(Some(first), |&size| (size < last).then(|| last.min(size + (size / 7).max(1)))).collect()
    }

    fn least_times(&self, sizes: &[usize]) -> Vec<f64> {
        let mut trials: Vec<Trial> = sizes.iter().copied().map(self.trial).collect();
        let mut least = vec![f64::INFINITY; sizes.len()];
        for _ in 0..ROUNDS {
            for (trial, least) in trials.iter_mut().zip(&mut least) {
                let clock = Instant::now();
                *least = least.min(trial());
                while clock.elapsed() < PATIENCE {
                    *least = least.min(trial());
                }
            }
        }
        least
    }

    fn run(&self) -> Jump {
        println!("{}: {}\nunit: {}", self.name, self.subject, self.unit);
        println!("{:>6} {:>14} {:>12}", "size", "µs/iteration", "ns/unit");
        let (sizes, mut costs) = (self.sizes(), Vec::new());
        for (&size, seconds) in sizes.iter().zip(self.least_times(&sizes)) {
            let cost = seconds / (self.work)(size as f64);
            println!("{size:>6} {:>14.1} {:>12.3}", 1e6 * seconds, 1e9 * cost);
            costs.push(cost);
        }
        let jump = largest(sizes.windows(2).zip(costs.windows(2)).map(|(sizes, costs)| {
            let (factor, way) =
                if costs[1] > costs[0] { (costs[1] / costs[0], "up") } else { (costs[0] / costs[1], "down") };
            Jump { factor, place: format!("{way}, in {} from {} to {}", self.name, sizes[0], sizes[1]) }
        }));
        println!("largest jump: {:.2}× {}\n", jump.factor, jump.place);
        jump
    }
}

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let names = SWEEPS.map(|sweep| sweep.name);
    if let Some(unknown) = wanted.iter().find(|word| !names.contains(&word.as_str())) {
        eprintln!("no sweep is named {unknown}: choose from {}", names.join(", "));
        std::process::exit(2);
    }
    let chosen = SWEEPS.iter().filter(|sweep| wanted.is_empty() || wanted.iter().any(|word| word == sweep.name));
    let jump = largest(chosen.map(Sweep::run));
    println!("largest of all: {:.2}× {}", jump.factor, jump.place);
}
