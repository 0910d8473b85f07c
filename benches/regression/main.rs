//! Shows what a change does to each model's status, iterations and evaluations, against `table.txt`.
//!
//! ```text
//! cargo bench --bench regression                    prints the lines that moved, and fails if a status did
//! cargo bench --bench regression -- save            rewrites the table
//! cargo bench --bench regression -- instructions    counts each workload's instructions, with valgrind
//! ```
//!
//! Rounding differs between processors, so another one may move a few counts.

/// Solves, and gives the record of that whatever the outcome.
macro_rules! solve {
    ($solver:expr) => {{
        let _ = $solver.solve();
        crate::Record::new($solver.last().status(), $solver.last().iterations(), $solver.last().statistics())
    }};
}

#[path = "../../examples/models/mod.rs"]
mod examples;
mod formulas;
#[path = "../workloads/models.rs"]
mod models;

use examples::cartpole::{self, CartPole, TILTED};
use examples::quadrotor::{self, BEHIND_PILLAR, Quadrotor};
use formulas::{FORMULAS, Statement};
use inlp::{Options, Statistics, Status};
use std::fmt;
use std::process::{Command, ExitCode};

const TABLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/regression/table.txt");
const HEADING: &str = "model                     status          iterations    values Jacobians  Hessians   factors";
/// The samples of a closed loop.
const SAMPLES: usize = 30;

/// One solve, or the sum of a loop's solves with the last status that was not `Optimal`.
pub struct Record {
    status: Status,
    counts: [usize; 5],
}

impl Record {
    fn new(status: Status, iterations: usize, work: &Statistics) -> Self {
        let Statistics { function_evaluations, jacobian_evaluations, hessian_evaluations, factorisations, .. } = *work;
        Self {
            status,
            counts: [iterations, function_evaluations, jacobian_evaluations, hessian_evaluations, factorisations],
        }
    }

    fn then(self, next: Self) -> Self {
        let status = if next.status == Status::Optimal { self.status } else { next.status };
        Self { status, counts: std::array::from_fn(|i| self.counts[i] + next.counts[i]) }
    }
}

impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:16}", format!("{:?}", self.status))?;
        self.counts.iter().try_for_each(|count| write!(f, "{count:10}"))
    }
}

macro_rules! cold {
    ($model:expr) => {
        || {
            let mut solver = $model.solver(Options::default()).unwrap();
            solve!(solver)
        }
    };
}

/// The warm solves after each step of a disturbed plant.
macro_rules! closed_loop {
    ($model:expr, $step:path) => {
        || {
            let mut solver = $model.solver(Options::default()).unwrap();
            solver.solve().unwrap();
            let samples = (0..SAMPLES).map(|sample| {
                let mut now = $step(solver.params().now, solver.last().u[0]);
                *now.last_mut().unwrap() += 0.02 * (0.7 * sample as f64).sin();
                solver.params_mut().now = now;
                solve!(solver)
            });
            samples.reduce(Record::then).unwrap()
        }
    };
}

type Workload = (&'static str, fn() -> Record);

const WORKLOADS: [Workload; 11] = [
    ("hs071", cold!(models::Hs071 {})),
    ("cartpole", cold!(CartPole { n: 40, now: TILTED })),
    ("cartpole_loop", closed_loop!(CartPole { n: 40, now: TILTED }, cartpole::step)),
    ("cartpole_off_track", cold!(CartPole { n: 40, now: [1.1, 0.0, 3.0, 0.0] })),
    ("cartpole_swing", cold!(CartPole { n: 40, now: [0.0, 3.0, 0.0, 0.0] })),
    ("quadrotor", cold!(Quadrotor { n: 30, now: BEHIND_PILLAR })),
    ("quadrotor_loop", closed_loop!(Quadrotor { n: 30, now: BEHIND_PILLAR }, quadrotor::step)),
    ("mhe", cold!(models::estimator(30))),
    ("heat", cold!(models::heat(30))),
    ("power_flow", cold!(examples::power_flow::grid(12))),
    ("chain", cold!(models::Chain { n: 3000 })),
];

fn measure() -> Vec<String> {
    let workloads = WORKLOADS.iter().map(|(name, run)| (name.to_string(), run()));
    let formulas = FORMULAS.iter().flat_map(|(name, run)| {
        [Statement::Plain, Statement::Units, Statement::Origins].map(|how| (format!("{name}/{how:?}"), run(how)))
    });
    workloads.chain(formulas).map(|(name, record)| format!("{name:26}{record}")).collect()
}

/// Prints the lines that differ from the table's, and returns whether every status is the same.
fn compare(lines: &[String], table: &str) -> bool {
    let word = |line: &str, index: usize| line.split_whitespace().nth(index).map(str::to_owned);
    let (mut moved, mut new_statuses) = (0, 0);
    println!("  {HEADING}");
    for line in lines {
        let old = table.lines().find(|old| word(old, 0) == word(line, 0)).unwrap_or_default();
        if old != line {
            println!("- {old}\n+ {line}");
            moved += 1;
            new_statuses += usize::from(word(old, 1) != word(line, 1));
        }
    }
    println!("{moved} of {} models moved, {new_statuses} of them to another status", lines.len());
    new_statuses == 0
}

/// The instructions of a process that runs only the workload with this name, if there is one.
fn instructions(name: &str) -> Option<u64> {
    let mut valgrind = Command::new("valgrind");
    valgrind.args(["--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=/dev/null"]);
    let report = valgrind.arg(std::env::current_exe().ok()?).args(["run", name]).output().ok()?.stderr;
    String::from_utf8_lossy(&report).split("refs:").nth(1)?.split_whitespace().next()?.replace(',', "").parse().ok()
}

fn main() -> ExitCode {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] if compare(&measure(), &std::fs::read_to_string(TABLE).unwrap_or_default()) => {}
        [] => return ExitCode::FAILURE,
        ["save"] => std::fs::write(TABLE, format!("{HEADING}\n{}\n", measure().join("\n"))).unwrap(),
        ["run", wanted] => WORKLOADS.iter().filter(|(name, _)| *name == wanted).for_each(|(_, run)| _ = run()),
        ["instructions", ref wanted @ ..] => {
            let count = |name| instructions(name).expect("valgrind is installed, and counts instructions");
            let idle = count("nothing");
            for (name, _) in WORKLOADS.iter().filter(|(name, _)| wanted.is_empty() || wanted.contains(name)) {
                println!("{name:26}{:14}", count(name).saturating_sub(idle));
            }
        }
        _ => {
            eprintln!("give no argument, or `save`, or `instructions` and any workloads' names");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}
