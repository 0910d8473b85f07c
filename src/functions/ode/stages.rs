//! Radau's stage equations on plain numbers.
//!
//! Their matrix is `I - dt [aᵢⱼ J(Yⱼ)]`. With one `J` for all stages, the eigenvectors of `a` split it into a real and a
//! complex matrix of the state's size (Hairer and Wanner, IV.8). That is tried first. Where its steps shrink too slowly, the
//! whole matrix takes over, and then shorter steps lead the way to `dt`.

use crate::functions::implicit::newton::{Newton, Policy, Scales, System};
use crate::functions::implicit::room::cut;
use crate::functions::implicit::slopes::{Function, Quality, Slopes};
use crate::functions::implicit::{Room, Solvable};
use inlp_core::lu::{self, Lu};
use inlp_core::simd::{BLOCK, Block, Kernel, Simd, dispatch};

const ROOT_6: f64 = 2.449_489_742_783_178;
pub const TABLEAU: [[f64; 3]; 3] = [
    [(88.0 - 7.0 * ROOT_6) / 360.0, (296.0 - 169.0 * ROOT_6) / 1800.0, (-2.0 + 3.0 * ROOT_6) / 225.0],
    [(296.0 + 169.0 * ROOT_6) / 1800.0, (88.0 + 7.0 * ROOT_6) / 360.0, (-2.0 - 3.0 * ROOT_6) / 225.0],
    [(16.0 - ROOT_6) / 36.0, (16.0 + ROOT_6) / 36.0, 1.0 / 9.0],
];

/// The tableau's real eigenvalue, and then the real and imaginary parts of a complex one. Its left and right eigenvectors
/// come in the same order. The right one's parts are doubled and conjugated, which stands for the third eigenvalue.
const EIGENVALUES: [f64; 3] = [0.274_888_829_595_677_3, 0.162_555_585_202_161_1, 0.184_949_324_407_140_9];
const LEFT: [[f64; 3]; 3] = [
    [4.178_718_591_551_898, 0.327_682_820_761_061_1, 0.523_376_445_499_449_1],
    [-2.089_359_295_775_949, -0.163_841_410_380_530_6, 0.238_311_777_250_275_5],
    [0.251_436_317_472_893_9, -1.285_963_474_927_802, 0.298_019_602_414_111_9],
];
const RIGHT: [[f64; 3]; 3] = [
    [0.094_438_762_488_975_59, -0.282_510_590_041_908_4, 0.060_058_388_210_294_76],
    [0.250_213_122_965_333_2, 0.408_258_704_587_599_2, -0.765_884_225_514_524_4],
    [1.0, 2.0, 0.0],
];

/// A split matrix costs as much as many steps, and never becomes exact. No step is damped, so that the stages stay on
/// the branch that begins at `dt = 0`.
const SPLIT: Policy = Policy { contraction: 0.4, matrices: 3, halvings: 0 };
const WHOLE: Policy = Policy { contraction: 0.1, matrices: 30, halvings: 0 };

/// The most lengths of step that are tried on the way to `dt`.
const MAX_LENGTHS: usize = 60;

#[inline(always)]
fn times(matrix: &[[f64; 3]; 3], [a, b, c]: [f64; 3]) -> [f64; 3] {
    let row = |row: [f64; 3]| row[0] * a + row[1] * b + row[2] * c;
    [row(matrix[0]), row(matrix[1]), row(matrix[2])]
}

pub struct Stages<'a> {
    pub rate: &'a mut Function<'a>,
    pub start: &'a [f64],
    pub dt: f64,
}

/// The room of the split matrices: the complex one's factors, the two inverses, and two sets of three vectors.
fn split_room(n: usize) -> [usize; 4] {
    [Lu::room(2 * n), n * Lu::stride(n), 2 * n * Lu::stride(n), 6 * Lu::stride(n)]
}

/// The room that either kind of matrix fits in.
fn matrix_room(n: usize) -> usize {
    Lu::room(3 * n).max(split_room(n).iter().sum())
}

impl<'f> Stages<'f> {
    fn prepare<'a>(&mut self, room: &mut &'a mut [f64], slopes: Slopes<'a>) -> (Equations<'_, 'f, 'a>, Newton<'a>) {
        let Self { rate, start, dt } = self;
        let [states, rates] = [(); 2].map(|()| cut(room, 3 * start.len()));
        (Equations { rate: &mut **rate, start, dt: *dt, states, rates, slopes }, Newton::new(room, 3 * start.len()))
    }
}

impl Solvable for Stages<'_> {
    fn sizes(&self) -> [usize; 3] {
        let n = self.start.len();
        [3 * n, matrix_room(n) + (Slopes::ROOM + 3 * (3 + Newton::ROOM)) * n, n]
    }

    fn solve(&mut self, y: &mut [f64], Room { mut numbers, rows, fits }: Room<'_>) -> bool {
        let (n, dt, start) = (self.start.len(), self.dt, self.start);
        let (matrices, reached) = (cut(&mut numbers, matrix_room(n)), cut(&mut numbers, 3 * n));
        let slopes = Slopes::new(&mut numbers, fits, Quality::Rough);
        let (mut equations, mut newton) = self.prepare(&mut numbers, slopes);
        let mut room = &mut *matrices;
        let [factors, real, complex, vectors] = split_room(n).map(|count| cut(&mut room, count));
        if newton.converge(&mut Split { equations: &mut equations, factors, rows, real, complex, vectors }, y, SPLIT) {
            return true;
        }
        let mut whole = Whole { equations, lu: Lu::new(matrices, rows) };
        reached.iter_mut().enumerate().for_each(|(at, stage)| *stage = start[at / 3]);
        let (mut done, mut stride) = (0.0, 1.0_f64);
        for _ in 0..MAX_LENGTHS {
            let share = (done + stride).min(1.0);
            whole.equations.dt = share * dt;
            let is_solved = [Quality::Rough, Quality::Fine].into_iter().any(|quality| {
                y.copy_from_slice(reached);
                whole.equations.slopes.quality = quality;
                newton.converge(&mut whole, y, WHOLE)
            });
            if !is_solved {
                stride = (share - done) / 8.0;
            } else if share < 1.0 {
                reached.copy_from_slice(y);
                (done, stride) = (share, 4.0 * stride);
            } else {
                return true;
            }
        }
        false
    }

    fn factors<'a>(&mut self, y: &[f64], Room { mut numbers, rows, fits }: Room<'a>) -> Option<Lu<'a>> {
        let lu = Lu::new(cut(&mut numbers, matrix_room(self.start.len())), rows);
        let slopes = Slopes::new(&mut numbers, fits, Quality::Fine);
        let (equations, mut newton) = self.prepare(&mut numbers, slopes);
        let mut whole = Whole { equations, lu };
        newton.linearise(&mut whole, y).then_some(whole.lu)
    }
}

struct Equations<'e, 'f, 'a> {
    rate: &'e mut Function<'f>,
    start: &'e [f64],
    dt: f64,
    /// The state and the rates of each stage in turn, at the point last evaluated.
    states: &'a mut [f64],
    rates: &'a mut [f64],
    slopes: Slopes<'a>,
}

impl Equations<'_, '_, '_> {
    fn evaluate(&mut self, y: &[f64], residuals: &mut [f64]) {
        let (n, y) = (self.start.len(), y.as_chunks::<3>().0);
        for (stage, (state, rates)) in self.states.chunks_exact_mut(n).zip(self.rates.chunks_exact_mut(n)).enumerate() {
            state.iter_mut().zip(y).for_each(|(state, stages)| *state = stages[stage]);
            (self.rate)(state, rates);
        }
        let rates = self.rates[..n].iter().zip(&self.rates[n..2 * n]).zip(&self.rates[2 * n..]);
        for ((residuals, (y, start)), ((&a, &b), &c)) in
            residuals.as_chunks_mut().0.iter_mut().zip(y.iter().zip(self.start)).zip(rates)
        {
            let mean = times(&TABLEAU, [a, b, c]);
            *residuals = [0, 1, 2].map(|stage| y[stage] - start - self.dt * mean[stage]);
        }
    }

    /// Gives each column of `J` at a stage. `scales` get one entry for each state.
    fn each_column(&mut self, stage: usize, scales: &mut Scales<'_>, mut column: impl FnMut(usize, &[f64])) {
        let (n, dt, start) = (self.start.len(), self.dt, self.start);
        let [state, rates] = [&self.states[stage * n..][..n], &self.rates[stage * n..][..n]];
        let (terms, diagonal) = scales.sizes.split_at_mut(n);
        terms
            .iter_mut()
            .zip(start.iter().zip(state))
            .for_each(|(terms, (start, state))| *terms = start.abs() + state.abs());
        let spread = |i: usize| (state[i] - start[i]).abs();
        self.slopes.each_column(self.rate, [state, rates], spread, |j, slopes, linear_step| {
            terms.iter_mut().zip(slopes).for_each(|(terms, slope)| *terms += (dt * state[j] * slope).abs());
            diagonal[j] = (dt * slopes[j]).abs().max(1.0);
            scales.linear_steps[3 * j + stage] = linear_step;
            column(j, slopes);
        });
    }
}

/// Turns what [`Equations::each_column`] left into the size of each unknown.
fn spread_sizes(sizes: &mut [f64]) {
    let n = sizes.len() / 3;
    (0..n).for_each(|i| sizes[i] /= sizes[n + i]);
    (0..3 * n).rev().for_each(|at| sizes[at] = sizes[at / 3]);
}

/// The equations with their whole matrix.
struct Whole<'e, 'f, 'a> {
    equations: Equations<'e, 'f, 'a>,
    lu: Lu<'a>,
}

impl System for Whole<'_, '_, '_> {
    fn evaluate(&mut self, y: &[f64], residuals: &mut [f64]) {
        self.equations.evaluate(y, residuals);
    }

    fn linearise(&mut self, y: &[f64], _: &[f64], scales: &mut Scales<'_>) -> bool {
        for stage in 0..3 {
            let weights = TABLEAU.map(|row| -self.equations.dt * row[stage]);
            self.equations.each_column(stage, scales, |j, slopes| {
                for row in 0..y.len() {
                    self.lu.row_mut(row)[3 * j + stage] = weights[row % 3] * slopes[row / 3];
                }
            });
        }
        (0..y.len()).for_each(|row| self.lu.row_mut(row)[row] += 1.0);
        spread_sizes(scales.sizes);
        self.lu.factor()
    }

    fn solve(&mut self, residuals: &[f64], step: &mut [f64]) {
        self.lu.solve(residuals, step);
    }
}

/// The equations with the middle stage's Jacobian for all three.
struct Split<'s, 'e, 'f, 'a> {
    equations: &'s mut Equations<'e, 'f, 'a>,
    factors: &'s mut [f64],
    rows: &'s mut [lu::Row],
    /// The columns of each inverse. Those of the complex one have their real parts and then their imaginary parts.
    real: &'s mut [f64],
    complex: &'s mut [f64],
    vectors: &'s mut [f64],
}

impl System for Split<'_, '_, '_, '_> {
    fn evaluate(&mut self, y: &[f64], residuals: &mut [f64]) {
        self.equations.evaluate(y, residuals);
    }

    /// It inverts the transposes, since a product with an inverse is far quicker than two triangular solves.
    fn linearise(&mut self, y: &[f64], _: &[f64], scales: &mut Scales<'_>) -> bool {
        let (n, [gamma, alpha, beta]) = (y.len() / 3, EIGENVALUES.map(|eigenvalue| -self.equations.dt * eigenvalue));
        let (real_rows, complex_rows) = self.rows.split_at_mut(n);
        // A complex entry `a + bi` stands as the block `[a, -b; b, a]`.
        let (mut real, mut complex) = (Lu::new(self.complex, real_rows), Lu::new(self.factors, complex_rows));
        scales.linear_steps.fill(0.0);
        self.equations.each_column(1, scales, |j, slopes| {
            real.row_mut(j).iter_mut().zip(slopes).for_each(|(entry, slope)| *entry = gamma * slope);
            real.row_mut(j)[j] += 1.0;
            for (row, [a, b]) in [(2 * j, [alpha, -beta]), (2 * j + 1, [beta, alpha])] {
                let pairs = complex.row_mut(row).as_chunks_mut().0;
                pairs.iter_mut().zip(slopes).for_each(|(pair, slope)| *pair = [a * slope, b * slope]);
                complex.row_mut(row)[row] += 1.0;
            }
        });
        spread_sizes(scales.sizes);
        let is_regular = real.factor() && complex.factor();
        if is_regular {
            real.invert(1, self.real);
            complex.invert(2, self.complex);
        }
        is_regular
    }

    fn solve(&mut self, residuals: &[f64], step: &mut [f64]) {
        let (n, stride) = (residuals.len() / 3, Lu::stride(residuals.len() / 3));
        let (given, results) = self.vectors.split_at_mut(3 * stride);
        let given = &mut given.as_chunks_mut().0[..n];
        given.iter_mut().zip(residuals.as_chunks().0).for_each(|(given, &residuals)| *given = times(&LEFT, residuals));
        let [real, complex] = [&*self.real, &*self.complex].map(|inverse| inverse.as_chunks().0);
        dispatch(Products { real, complex, given, results: results.as_chunks_mut().0 });
        let parts = results[..n].iter().zip(&results[stride..]).zip(&results[2 * stride..]);
        step.as_chunks_mut()
            .0
            .iter_mut()
            .zip(parts)
            .for_each(|(step, ((&a, &b), &c))| *step = times(&RIGHT, [a, b, c]));
    }
}

/// Multiplies a real vector and a complex one by the two inverses.
struct Products<'a> {
    real: &'a [Block],
    complex: &'a [Block],
    given: &'a [[f64; 3]],
    results: &'a mut [Block],
}

impl Kernel for Products<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let stride = self.given.len().div_ceil(BLOCK);
        for block in 0..stride {
            let mut sums = [[0.0; BLOCK]; 5];
            let columns = self.real.chunks_exact(stride).zip(self.complex.chunks_exact(2 * stride));
            for ((real, complex), &[a, re, im]) in columns.zip(self.given) {
                let (real_part, imaginary_part) = (complex[block], complex[stride + block]);
                sums[0] = simd.mul_add(real[block], [a; BLOCK], sums[0]);
                sums[1] = simd.mul_add(real_part, [re; BLOCK], sums[1]);
                sums[2] = simd.mul_add(imaginary_part, [im; BLOCK], sums[2]);
                sums[3] = simd.mul_add(real_part, [im; BLOCK], sums[3]);
                sums[4] = simd.mul_add(imaginary_part, [re; BLOCK], sums[4]);
            }
            self.results[block] = sums[0];
            self.results[stride + block] = simd.sub(sums[1], sums[2]);
            self.results[2 * stride + block] = simd.add(sums[3], sums[4]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_eigenvectors_give_back_the_tableau() {
        for column in [0, 1, 2] {
            let [real, re, im] = times(&LEFT, core::array::from_fn(|at| f64::from(at == column)));
            let [gamma, alpha, beta] = EIGENVALUES;
            let found = times(&RIGHT, [gamma * real, alpha * re - beta * im, alpha * im + beta * re]);
            assert!((0..3).all(|row| (found[row] - TABLEAU[row][column]).abs() < 1e-14), "{found:?}");
        }
    }
}
