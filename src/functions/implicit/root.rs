//! The root of equations, as a function of what they capture.

use super::newton::{Newton, Policy, Scales, System};
use super::room::cut;
use super::slopes::{Function, Quality, Slopes};
use super::{Implicit, Room, Solvable};
use crate::Real;
use crate::functions::ode::state::{State, call_plainly};
use crate::functions::value;
use inlp_core::lu::Lu;
use inlp_core::tape::Residual;

const DAMPED: Policy = Policy { contraction: 0.1, matrices: 100, halvings: 40 };

/// The `y` at which `residual(y)` is zero, by a damped Newton's method from `guess`. It is NaN where that finds none.
///
/// ```
/// use inlp::{Real, nlp, root};
///
/// /// Solves Kepler's equation for an orbit of this eccentricity.
/// fn anomaly<D: Real>(mean: D, eccentricity: f64) -> D {
///     root(|angle: D| angle - angle.sin() * eccentricity - mean, mean)
/// }
///
/// let solution = nlp! { var mean: f64 = 0.1; min (anomaly(mean, 0.5) - 1.0).powi(2) }.solve()?;
/// assert!((solution.mean - (1.0 - 0.5 * 1_f64.sin())).abs() < 1e-7);
/// # Ok::<(), inlp::Error>(())
/// ```
///
/// `y` is any [`State`](crate::ode::State), and the residuals have its shape. Whatever else they depend on reaches
/// `residual` by capture. The first and second derivatives are exactly those of the solution, so they do not depend on
/// the guess. They exist where the Jacobian in `y` is regular. Where there are several roots, the guess must lie near
/// enough to the wanted one.
///
/// Inside the `rate` of an [integrator](crate::ode) it gives the algebraic states of a system of index one.
///
/// # Panics
/// If `residual` gives a vector of another length than the guess has. In a model that is an error of the solve.
pub fn root<D: Real, S: State<D>>(residual: impl FnMut(S) -> S, guess: S) -> S {
    let mut found = None;
    super::solve(&mut Root { residual, guess: &guess }, guess.length(), &mut |y| found = Some(guess.build(0, &y)));
    found.expect("it is always finished")
}

struct Root<'a, F, S> {
    residual: F,
    guess: &'a S,
}

impl<D: Real, S: State<D>, F: FnMut(S) -> S> Implicit<D> for Root<'_, F, S> {
    fn guess(&self, index: usize) -> f64 {
        value(self.guess.entry(index))
    }

    fn plain(&mut self, work: &mut dyn FnMut(&mut dyn Solvable)) {
        let function =
            &mut |y: &[f64], residuals: &mut [f64]| call_plainly(&mut self.residual, self.guess, y, residuals);
        work(&mut Plain { function, unknowns: self.guess.length() });
    }

    fn residuals(&mut self, y: &dyn Fn(usize) -> D, residual: &mut Residual<'_, D>) {
        let all = self.guess.checked((self.residual)(self.guess.build(0, &y)));
        (0..all.length()).for_each(|index| residual(&[(all.entry(index), 1.0)]));
    }
}

struct Plain<'a> {
    function: &'a mut Function<'a>,
    unknowns: usize,
}

impl<'f> Plain<'f> {
    fn prepare<'a>(
        &mut self,
        y: &[f64],
        Room { mut numbers, rows, fits }: Room<'a>,
    ) -> (Equations<'_, 'f, 'a>, Newton<'a>) {
        let lu = Lu::new(cut(&mut numbers, Lu::room(self.unknowns)), rows);
        let slopes = Slopes::new(&mut numbers, fits, Quality::Fine);
        let guess = cut(&mut numbers, self.unknowns);
        guess.copy_from_slice(y);
        (Equations { function: self.function, guess, slopes, lu }, Newton::new(&mut numbers, self.unknowns))
    }
}

impl Solvable for Plain<'_> {
    fn sizes(&self) -> [usize; 3] {
        let n = self.unknowns;
        [n, Lu::room(n) + (1 + Slopes::ROOM + Newton::ROOM) * n, n]
    }

    fn solve(&mut self, y: &mut [f64], room: Room<'_>) -> bool {
        let (mut equations, mut newton) = self.prepare(y, room);
        newton.converge(&mut equations, y, DAMPED)
    }

    fn factors<'a>(&mut self, y: &[f64], room: Room<'a>) -> Option<Lu<'a>> {
        let (mut equations, mut newton) = self.prepare(y, room);
        newton.linearise(&mut equations, y).then_some(equations.lu)
    }
}

struct Equations<'e, 'f, 'a> {
    function: &'e mut Function<'f>,
    guess: &'a [f64],
    slopes: Slopes<'a>,
    lu: Lu<'a>,
}

impl System for Equations<'_, '_, '_> {
    fn evaluate(&mut self, y: &[f64], residuals: &mut [f64]) {
        (self.function)(y, residuals);
    }

    fn linearise(&mut self, y: &[f64], residuals: &[f64], scales: &mut Scales<'_>) -> bool {
        self.slopes.each_column(
            self.function,
            [y, residuals],
            |_| 0.0,
            |column, slopes, linear_step| {
                slopes.iter().enumerate().for_each(|(row, &slope)| self.lu.row_mut(row)[column] = slope);
                // Far from the origin, a step that is short beside an unknown may still be long beside a kink.
                let spread = (y[column] - self.guess[column]).abs().max(1e-3);
                scales.linear_steps[column] = linear_step.min(1e-6 * spread);
            },
        );
        // An unknown is known as well as the equation that sees it best allows.
        scales.sizes.fill(f64::MAX);
        for row in 0..y.len() {
            let slopes = self.lu.row_mut(row);
            let terms: f64 = slopes.iter().zip(y).map(|(slope, y)| (slope * y).abs()).sum();
            for ((size, slope), y) in scales.sizes.iter_mut().zip(slopes).zip(y) {
                *size = size.min((terms / slope.abs() - y.abs()).abs());
            }
        }
        self.lu.factor()
    }

    fn solve(&mut self, residuals: &[f64], step: &mut [f64]) {
        self.lu.solve(residuals, step);
    }
}
