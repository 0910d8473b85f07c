//! Newton's method on plain numbers, to their rounding.
//!
//! A matrix is kept while the steps shrink quickly. A step is accepted if the next, with the same matrix, is shorter
//! (Deuflhard's natural monotonicity test, in "Newton methods for nonlinear problems"), so no scale of an equation matters.

use super::room::cut;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

const MAX_ITERATIONS: usize = 200;

/// Steps of up to this many roundings of an unknown's size are noise, if they do not shrink.
const NOISY_ROUNDINGS: f64 = 1e3;

/// What a linearisation shows of each unknown.
pub struct Scales<'a> {
    /// The size of the other terms that form it. It is known no better than their rounding, even if it is itself near zero.
    pub sizes: &'a mut [f64],
    /// A step over which the equations are linear to many digits, or zero if none is known. If such a step gains nothing,
    /// their own noise is the cause.
    pub linear_steps: &'a mut [f64],
}

/// Equations with a matrix for their steps.
pub trait System {
    /// Writes the residuals.
    fn evaluate(&mut self, y: &[f64], residuals: &mut [f64]);

    /// Takes a new matrix at the point last evaluated. Returns false if it is singular.
    fn linearise(&mut self, y: &[f64], residuals: &[f64], scales: &mut Scales<'_>) -> bool;

    /// Writes the matrix's inverse times the residuals.
    fn solve(&mut self, residuals: &[f64], step: &mut [f64]);
}

/// How hard to try.
#[derive(Clone, Copy)]
pub struct Policy {
    /// A matrix is kept while each step is below this share of the one before.
    pub contraction: f64,
    /// The most matrices, and the most times that one step is halved.
    pub matrices: usize,
    pub halvings: i32,
}

/// The vectors that it works in.
pub struct Newton<'a> {
    pub residuals: &'a mut [f64],
    step: &'a mut [f64],
    trial: &'a mut [f64],
    next_step: &'a mut [f64],
    /// The largest magnitude that each unknown has had at a linearisation.
    extents: &'a mut [f64],
    scales: Scales<'a>,
}

/// `a.max(b)`, but NaN if `b` is.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl<'a> Newton<'a> {
    /// How many numbers it takes for each unknown.
    pub const ROOM: usize = 7;

    pub fn new(room: &mut &'a mut [f64], unknowns: usize) -> Self {
        let [residuals, step, trial, next_step, extents, sizes, linear_steps] = [(); 7].map(|()| cut(room, unknowns));
        Self { residuals, step, trial, next_step, extents, scales: Scales { sizes, linear_steps } }
    }

    /// Takes a new matrix at `y`. Returns false if there is none.
    pub fn linearise(&mut self, system: &mut dyn System, y: &[f64]) -> bool {
        system.evaluate(y, self.residuals);
        self.residuals.iter().all(|residual| residual.is_finite())
            && system.linearise(y, self.residuals, &mut self.scales)
    }

    /// Moves `y` to a root. Returns false if it finds none.
    pub fn converge(&mut self, system: &mut dyn System, y: &mut [f64], policy: Policy) -> bool {
        let (mut matrices, mut is_stale) = (0..policy.matrices, true);
        self.extents.fill(0.0);
        for _ in 0..MAX_ITERATIONS {
            let is_fresh = core::mem::take(&mut is_stale);
            if is_fresh && !(matrices.next().is_some() && self.renew(system, y)) {
                return false;
            }
            let [length, next, left] = self.try_step(system, y, 1.0);
            let ratio = next / length;
            if length.max(next) <= 2.0 * f64::EPSILON
                || ratio <= policy.contraction && left * ratio <= f64::EPSILON * (1.0 - ratio)
            {
                let is_worthwhile = ratio < 1.0;
                let last = self.trial.iter().zip(&*self.next_step);
                y.iter_mut().zip(last).filter(|_| is_worthwhile).for_each(|(y, (trial, step))| *y = trial - step);
                return !next.is_nan();
            }
            if ratio <= policy.contraction {
                y.copy_from_slice(self.trial);
                core::mem::swap(&mut self.step, &mut self.next_step);
                continue;
            }
            if ratio > 0.5 && self.is_noise(length.max(next), is_fresh) {
                return true;
            }
            is_stale = true;
            // A poor step from an old matrix may lead to a false root.
            if is_fresh {
                if !(ratio <= 0.75 || self.damp(system, y, policy.halvings)) {
                    return false;
                }
                y.copy_from_slice(self.trial);
            }
        }
        false
    }

    /// Finds a trial point along a step that has not shortened the next. Returns false if the equations are finite at none.
    fn damp(&mut self, system: &mut dyn System, y: &[f64], halvings: i32) -> bool {
        let shares = || (0..=halvings).map(|halvings| 0.5_f64.powi(halvings));
        let gains = shares().skip(1).any(|share| {
            let [length, next, _] = self.try_step(system, y, share);
            next <= (1.0 - 0.25 * share) * length
        });
        // An unknown that is only now leaving zero has no size, and so fails the test at any share.
        gains
            || shares().any(|share| {
                self.try_step(system, y, share);
                self.next_step.iter().all(|step| step.is_finite())
            })
    }

    fn renew(&mut self, system: &mut dyn System, y: &[f64]) -> bool {
        if !self.linearise(system, y) {
            return false;
        }
        system.solve(self.residuals, self.step);
        for ((size, extent), y) in self.scales.sizes.iter_mut().zip(&mut *self.extents).zip(y) {
            // An unknown whose root is zero has no size of its own to converge against.
            *extent = extent.max(y.abs());
            *size = size.max(f64::EPSILON * *extent).max(f64::MIN_POSITIVE);
        }
        true
    }

    /// Takes a share of the step to a trial point. Gives the relative lengths of the whole step and of the next from
    /// there, and that of the next against the trial point alone, which may be far nearer to zero.
    fn try_step(&mut self, system: &mut dyn System, y: &[f64], share: f64) -> [f64; 3] {
        self.trial.iter_mut().zip(y.iter().zip(&*self.step)).for_each(|(trial, (y, step))| *trial = y - share * step);
        system.evaluate(self.trial, self.residuals);
        system.solve(self.residuals, self.next_step);
        let (n, mut squares) = (y.len(), [0.0; 3]);
        let (sizes, step, next_step) = (&self.scales.sizes[..n], &self.step[..n], &self.next_step[..n]);
        for i in 0..n {
            let size = larger(sizes[i], (y[i] - step[i]).abs());
            let inverse = larger(size, y[i].abs()).recip();
            let [now, next, left] = [step[i] * inverse, next_step[i] * inverse, next_step[i] / size];
            squares = [squares[0] + now * now, squares[1] + next * next, squares[2] + left * left];
        }
        squares.map(|sum| (sum / n as f64).sqrt())
    }

    fn is_noise(&self, length: f64, is_fresh: bool) -> bool {
        let Scales { sizes, linear_steps } = &self.scales;
        let is_short = |(step, (size, linear)): (&f64, (&f64, &f64))| {
            step.abs() <= linear.max(NOISY_ROUNDINGS * f64::EPSILON * size)
        };
        length <= NOISY_ROUNDINGS * f64::EPSILON
            || is_fresh && self.step.iter().zip(sizes.iter().zip(&**linear_steps)).all(is_short)
    }
}
