//! What the control workloads share: the noise, the closed loop and its clock.

const REPEATS: usize = 3;
pub const FREE: f64 = f64::INFINITY;

#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    /// The first solve, without the solver's build.
    Cold,
    /// A `solve` for each sample.
    Loop,
    /// A `shift` and a `solve` for each sample.
    Shifted,
    /// A `shift` and one Gauss-Newton `step` for each sample.
    Step,
}

/// One solve, or the mean of a closed loop's. The objective of a step is the cost that the plant incurs.
#[derive(Clone, Copy)]
pub struct Run {
    pub seconds: f64,
    pub iterations: f64,
    pub objective: f64,
}

pub fn mean(runs: &[Run]) -> Run {
    let of = |field: fn(&Run) -> f64| runs.iter().map(field).sum::<f64>() / runs.len() as f64;
    Run { seconds: of(|run| run.seconds), iterations: of(|run| run.iterations), objective: of(|run| run.objective) }
}

pub fn median(mut run: impl FnMut() -> Run) -> Run {
    let mut runs = [(); REPEATS].map(|()| run());
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    runs[REPEATS / 2]
}

/// A repeatable stand-in for noise, between -1 and 1.
pub fn noise(sample: usize, index: usize) -> f64 {
    let [a, b, c] = [sample * sample % 101, index * index % 103, sample * index % 107].map(|part| part as f64);
    (1.7 * a + 2.3 * b + 0.37 * c + 0.5).sin()
}

/// Times a model in a mode. `$advance` moves the parameters on by one sample, and gives the cost incurred.
macro_rules! measure {
    ($first:expr, $mode:expr, samples: $samples:expr, |$model:ident, $plan:ident, $sample:ident| $advance:expr) => {{
        use inlp::{Hessian, Options};
        use std::time::Instant;
        let (first, mode, samples) = ($first, $mode, $samples);
        $crate::harness::median(|| {
            let mut solver = std::hint::black_box(first.clone()).solver(Options::default()).unwrap();
            let clock = Instant::now();
            let solution = solver.solve().unwrap();
            let (seconds, iterations) = (clock.elapsed().as_secs_f64(), solution.iterations() as f64);
            match mode {
                Mode::Cold => return Run { seconds, iterations, objective: solution.objective() },
                Mode::Step => solver.set_options(Options::default().hessian(Hessian::GaussNewton)).unwrap(),
                Mode::Loop | Mode::Shifted => {}
            }
            let runs = Vec::from_iter((0..samples).map(|$sample: usize| {
                let mut next = solver.params().clone();
                let ($model, $plan) = (&mut next, solver.last());
                let incurred = $advance;
                let clock = Instant::now();
                std::mem::swap(solver.params_mut(), &mut next);
                if mode != Mode::Loop {
                    solver.shift();
                }
                let solution = if mode == Mode::Step { solver.step() } else { solver.solve() }.unwrap();
                let seconds = clock.elapsed().as_secs_f64();
                let objective = if mode == Mode::Step { incurred } else { solution.objective() };
                Run { seconds, iterations: solution.iterations() as f64, objective }
            }));
            $crate::harness::mean(&runs)
        })
    }};
}
pub(crate) use measure;
