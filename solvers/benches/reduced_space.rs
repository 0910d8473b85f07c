//! `Method::ReducedSpace` on 5,000 variables with 10 degrees of freedom: `cargo bench -p inlp-solvers --bench reduced_space`.

use inlp_core::Problem;
use inlp_solvers::{Engine, Hessian, Method, Options};
use std::time::Instant;

const HEATERS: usize = 10;
const CELLS: usize = 4990;
const CONDUCTANCE: f64 = 20.0;
const RUNS: usize = 5;

/// Sets bounded heaters so that the cells of a grid come near a wanted temperature, and none exceeds a limit.
///
/// The variables are the temperatures `u`, then the powers `p`. Every heater reaches every cell, and a cell's row is
/// `conductance Σ (u - neighbour) + u + u³ - Σ reach p = 0`. It has no second derivatives.
struct Heating {
    width: usize,
    /// How much of each heater's power each cell receives.
    reach: Vec<[f64; HEATERS]>,
    wanted: Vec<f64>,
}

impl Heating {
    fn new(width: usize) -> Self {
        let position = |cell: usize| cell as f64 / CELLS as f64;
        let reach = |cell, heater: usize| {
            let distance = position(cell) * HEATERS as f64 - (heater as f64 + 0.5);
            (1.0 + 0.2 * ((cell % width) as f64 / width as f64)) / (1.0 + 2.0 * distance * distance)
        };
        Self {
            width,
            reach: (0..CELLS).map(|cell| std::array::from_fn(|heater| reach(cell, heater))).collect(),
            wanted: (0..CELLS).map(|cell| 0.8 + 0.7 * (7.0 * position(cell)).sin()).collect(),
        }
    }

    fn neighbours(&self, cell: usize) -> impl Iterator<Item = usize> + use<> {
        let (column, width) = (cell % self.width, self.width);
        let beside = [(column > 0).then(|| cell - 1), (column + 1 < width).then_some(cell + 1)];
        beside.into_iter().chain([cell.checked_sub(width), Some(cell + width)]).flatten().filter(|&other| other < CELLS)
    }
}

impl Problem for Heating {
    fn variable_count(&self) -> usize {
        CELLS + HEATERS
    }

    fn row_count(&self) -> usize {
        CELLS
    }

    fn start(&self, x: &mut [f64]) {
        x.fill(0.5);
    }

    fn variable_bounds(&self, lower: &mut [f64], upper: &mut [f64]) {
        upper[..CELLS].fill(1.4);
        lower[CELLS..].fill(0.0);
        upper[CELLS..].fill(3.0);
    }

    fn row_bounds(&self, lower: &mut [f64], upper: &mut [f64]) {
        lower.fill(0.0);
        upper.fill(0.0);
    }

    fn jacobian_pattern(&self) -> Vec<(usize, usize)> {
        let columns = |cell| self.neighbours(cell).chain([cell]).chain(CELLS..CELLS + HEATERS);
        (0..CELLS).flat_map(|cell| columns(cell).map(move |column| (cell, column))).collect()
    }

    fn objective(&mut self, x: &[f64]) -> f64 {
        x.iter().zip(&self.wanted).map(|(u, wanted)| (u - wanted).powi(2)).sum()
    }

    fn gradient(&mut self, x: &[f64], gradient: &mut [f64]) {
        gradient[CELLS..].fill(0.0);
        gradient
            .iter_mut()
            .zip(x.iter().zip(&self.wanted))
            .for_each(|(slope, (u, wanted))| *slope = 2.0 * (u - wanted));
    }

    fn rows(&mut self, x: &[f64], values: &mut [f64]) {
        for (cell, value) in values.iter_mut().enumerate() {
            let conducted: f64 = self.neighbours(cell).map(|other| x[cell] - x[other]).sum();
            let received: f64 = self.reach[cell].iter().zip(&x[CELLS..]).map(|(reach, power)| reach * power).sum();
            *value = CONDUCTANCE * conducted + x[cell] + x[cell].powi(3) - received;
        }
    }

    fn jacobian(&mut self, x: &[f64], values: &mut [f64]) {
        let slopes = (0..CELLS).flat_map(|cell| {
            let own = CONDUCTANCE * self.neighbours(cell).count() as f64 + 1.0 + 3.0 * x[cell].powi(2);
            self.neighbours(cell).map(|_| -CONDUCTANCE).chain([own]).chain(self.reach[cell].map(|reach| -reach))
        });
        values.iter_mut().zip(slopes).for_each(|(value, slope)| *value = slope);
    }
}

/// The process's peak resident memory so far, where the system reports it.
fn peak_megabytes() -> Option<f64> {
    let report = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes = report.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.split_whitespace().next()?;
    Some(kilobytes.parse::<f64>().ok()? * 1024.0 / 1e6)
}

fn main() {
    println!("{} variables, {HEATERS} degrees of freedom; the best of {RUNS} runs, set-up included", CELLS + HEATERS);
    println!("grid   update  status   iterations   objective  time (ms)  peak memory (MB)");
    for (shape, width) in [("rod", 1), ("plate", 70)] {
        for hessian in [Hessian::Bfgs, Hessian::Sr1] {
            let mut problem = Heating::new(width);
            let runs = (0..RUNS).map(|_| {
                let (clock, options) =
                    (Instant::now(), Options::default().method(Method::ReducedSpace).hessian(hessian));
                let mut engine = Engine::new(&mut problem, options).expect("the model is accepted");
                engine.solve(&mut problem, None).expect("the model is solved");
                (clock.elapsed(), *engine.summary())
            });
            let (time, summary) = runs.min_by_key(|(time, _)| *time).expect("there are runs");
            let memory = peak_megabytes().map_or("unknown".to_owned(), |peak| format!("{peak:.1}"));
            println!(
                "{shape:6} {hessian:7} {:10} {:8} {:11.6} {:10.1} {memory:>17}",
                summary.status,
                summary.iterations,
                summary.objective,
                1e3 * time.as_secs_f64()
            );
        }
    }
}
