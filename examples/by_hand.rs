//! A model with no macro: the hanging chain, through the `Problem` trait.
//!
//! Link `k` has unit length and spans `(x[2k], x[2k + 1])`. The chain's ends are level, `SPAN` apart.

use inlp::{Options, Problem, Solver, check_derivatives};

const LINKS: usize = 10;
const SPAN: f64 = 8.0;

struct Chain;

/// How many links hang from link `k`'s rise, its own half included.
fn load(k: usize) -> f64 {
    (LINKS - k) as f64 - 0.5
}

impl Problem for Chain {
    fn variable_count(&self) -> usize {
        2 * LINKS
    }

    /// Each link's squared length, then the two sums of the spans.
    fn row_count(&self) -> usize {
        LINKS + 2
    }

    fn start(&self, x: &mut [f64]) {
        for (k, link) in x.chunks_mut(2).enumerate() {
            link.copy_from_slice(&[0.8, if 2 * k < LINKS { -0.6 } else { 0.6 }]);
        }
    }

    fn row_bounds(&self, lower: &mut [f64], upper: &mut [f64]) {
        lower[..LINKS].fill(1.0);
        lower[LINKS..].copy_from_slice(&[SPAN, 0.0]);
        upper.copy_from_slice(lower);
    }

    fn jacobian_pattern(&self) -> Vec<(usize, usize)> {
        (0..2 * LINKS).flat_map(|i| [(i / 2, i), (LINKS + i % 2, i)]).collect()
    }

    fn hessian_pattern(&self) -> Option<Vec<(usize, usize)>> {
        Some((0..2 * LINKS).map(|i| (i, i)).collect())
    }

    fn objective(&mut self, x: &[f64]) -> f64 {
        (0..LINKS).map(|k| load(k) * x[2 * k + 1]).sum()
    }

    fn rows(&mut self, x: &[f64], values: &mut [f64]) {
        values.fill(0.0);
        for (i, x) in x.iter().enumerate() {
            values[i / 2] += x * x;
            values[LINKS + i % 2] += x;
        }
    }

    fn gradient(&mut self, _x: &[f64], gradient: &mut [f64]) {
        for (k, link) in gradient.chunks_mut(2).enumerate() {
            link.copy_from_slice(&[0.0, load(k)]);
        }
    }

    fn jacobian(&mut self, x: &[f64], values: &mut [f64]) {
        for (entries, x) in values.chunks_mut(2).zip(x) {
            entries.copy_from_slice(&[2.0 * x, 1.0]);
        }
    }

    fn hessian(&mut self, _x: &[f64], _objective_weight: f64, row_weights: &[f64], values: &mut [f64]) {
        for (i, value) in values.iter_mut().enumerate() {
            *value = 2.0 * row_weights[i / 2];
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    check_derivatives(&mut Chain, &[0.3; 2 * LINKS])?;
    let mut solver = Solver::new(Chain, Options::default())?;
    let solution = solver.solve()?;
    let sag: f64 = (0..LINKS / 2).map(|k| -solution.x[2 * k + 1]).sum();
    println!("the chain sags by {sag:.4}, under a horizontal tension of {:.4}", solution.multipliers().rows[LINKS]);
    Ok(())
}
