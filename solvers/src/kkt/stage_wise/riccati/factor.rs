//! The recursion's factorisation, on rows of `W` blocks. Only the lower tiles of `M` are formed.

use super::layout::Stage;
use super::tally::{Tally, Verdict};
use super::{Riccati, at_inputs};
use crate::kkt::Values;
use crate::kkt::tiles::{
    Row, add_product, add_scaled, as_rows, kept, load, mask, multiply, quads, quads_mut, scaled, store, symmetric,
    unit, vector,
};
use inlp_core::simd::{BLOCK, Kernel, LANES, Lanes, Simd};

/// The largest `Δ P` of a soft link. A solve can lose its square in accuracy.
const TOLERATED_YIELDING: f64 = 1e4;

pub struct Factor<'a, const W: usize>(pub &'a mut Riccati, pub Values<'a>);

pub struct Recursion<'a, const W: usize> {
    pub data: &'a mut [Row<W>],
    pub factors: &'a mut [Row<W>],
    pub path_weights: &'a [f64],
    /// Where the latest `P` begins in the factors.
    pub cost_to_go: usize,
    pub tally: Tally,
    is_soft: bool,
    scratch: &'a mut [Row<W>],
}

impl<const W: usize> Kernel for Factor<'_, W> {
    type Output = Verdict;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Verdict {
        let Self(Riccati { layout, data, factors, path_weights, is_soft, scratch, .. }, values) = self;
        let (data, factors, scratch) = (as_rows::<W>(data), as_rows(factors), as_rows(scratch));
        let (tally, is_soft) = (Tally::new(&layout.borders, values.jacobian), *is_soft);
        let mut recursion = Recursion { data, factors, path_weights, cost_to_go: 0, tally, is_soft, scratch };
        for (index, stage) in layout.stages.iter().enumerate() {
            let step = at_inputs!(if is_soft { 0 } else { stage.narrow_inputs }, INPUTS => if INPUTS != 0 {
                recursion.narrow_step::<INPUTS>(simd, stage)
            } else {
                recursion.step(simd, stage, if index + 1 == layout.stages.len() { layout.borders.len() } else { 0 })
            });
            if let Err(verdict) = step {
                return verdict;
            }
            recursion.cost_to_go = stage.factors + 1;
        }
        recursion.tally.verdict([&[1.0], values.primal_diagonal, path_weights, values.hessian])
    }
}

impl<const W: usize> Recursion<'_, W> {
    /// Factorises a stage, whose first `borders` pivots are border rows.
    #[inline(always)]
    fn step(&mut self, simd: impl Simd, stage: &Stage, borders: usize) -> Result<(), Verdict> {
        let Self { data, factors, tally, scratch, .. } = self;
        let Stage { links, carried, size, .. } = *stage;
        let (matrix, weighted) = scratch.split_at_mut(W * BLOCK);
        let (head, rest) = data[stage.data..].split_at_mut(Stage::TRANSITION + links);
        let ((head, transition), (paths, hessian)) =
            (head.split_at_mut(Stage::TRANSITION), rest.split_at(stage.paths.len()));
        let (hessian, cost) = (&hessian[..size.next_multiple_of(LANES)], &mut factors[self.cost_to_go..][..links]);
        normalise(simd, transition, &mut head[Stage::COEFFICIENTS], &mut tally.squares);
        if self.is_soft {
            let inverses = &head[Stage::COEFFICIENTS];
            head[Stage::SOFTNESS] = multiply(simd, multiply(simd, head[Stage::SOFTNESS], inverses), inverses);
            soften(simd, cost, &head[Stage::SOFTNESS]).ok_or(None)?;
        }
        let weighted = &mut weighted[..links.next_multiple_of(LANES)];
        weigh_transition(simd, weighted, cost, transition, size);
        let (diagonal, weights) = (&head[Stage::DIAGONAL], &self.path_weights[stage.paths.clone()]);
        Terms { hessian, diagonal, paths, weights, transition, weighted }.sum_into(simd, matrix);

        let (block, columns) = factors[stage.factors..].split_at_mut(stage.columns() - stage.factors);
        let ((inverses, next), columns) = (block.split_at_mut(1), &mut columns[..size - carried]);
        Pivots { first: carried, borders, columns, inverses: &mut inverses[0] }.eliminate(
            simd,
            &mut matrix[..size],
            hessian,
            tally,
        )?;
        reduce(simd, next, matrix, (columns, &matrix[carried..]), &mut tally.squares);
        Ok(())
    }
}

/// Inverts the links' coefficients, and turns their other entries into `G`.
#[inline(always)]
pub fn normalise<const W: usize>(
    simd: impl Simd,
    transition: &mut [Row<W>],
    inverses: &mut Row<W>,
    squares: &mut Lanes,
) {
    for (rows, inverses) in transition.chunks_mut(LANES).zip(quads_mut(inverses)) {
        // An infinite factor would turn the zeros of `G` into NaN for good.
        let exact = simd.div([1.0; LANES], *inverses);
        let negated = simd.max(simd.mul(simd.max(exact, [-1e150; LANES]), [-1.0; LANES]), [-1e150; LANES]);
        *inverses = simd.mul(negated, [-1.0; LANES]);
        *squares = simd.mul_add(negated, negated, *squares);
        for (row, factor) in rows.iter_mut().zip(negated) {
            *row = scaled(simd, factor, row);
        }
    }
}

/// `cost = (I + cost Δ)⁻¹ cost`, one link at a time. It declines if that would lose many digits.
#[inline(always)]
fn soften<const W: usize>(simd: impl Simd, cost: &mut [Row<W>], softness: &Row<W>) -> Option<()> {
    for (link, &softness) in softness.as_flattened()[..cost.len()].iter().enumerate() {
        let row = cost[link];
        let yielding = softness * cost[link].as_flattened()[link];
        if !(-0.99..TOLERATED_YIELDING).contains(&yielding) {
            return None;
        }
        let factor = -softness / (1.0 + yielding);
        for (other, &entry) in cost.iter_mut().zip(row.as_flattened()) {
            *other = add_scaled(simd, *other, factor * entry, &row);
        }
    }
    Some(())
}

/// `out = P G`, where `G` has `size` columns.
#[inline(always)]
fn weigh_transition<const W: usize>(
    simd: impl Simd,
    out: &mut [Row<W>],
    cost: &[Row<W>],
    transition: &[Row<W>],
    size: usize,
) {
    for (row, out) in out.as_chunks_mut().0.iter_mut().enumerate().take(2 * W) {
        for column in 0..if W == 1 { 1 } else { size.div_ceil(BLOCK).min(W) } {
            store(out, column, add_product(simd, [[0.0; BLOCK]; LANES], (cost, row), (transition, column)));
        }
    }
}

/// The terms of `M = hessian + diag(diagonal) + pathsᵀ diag(weights) paths + transitionᵀ weighted`.
struct Terms<'a, const W: usize> {
    hessian: &'a [Row<W>],
    diagonal: &'a Row<W>,
    paths: &'a [Row<W>],
    weights: &'a [f64],
    transition: &'a [Row<W>],
    weighted: &'a [Row<W>],
}

impl<const W: usize> Terms<'_, W> {
    #[inline(always)]
    fn sum_into(&self, simd: impl Simd, matrix: &mut [Row<W>]) {
        for (row, out) in matrix.as_chunks_mut().0[..2 * W].iter_mut().enumerate().take(self.hessian.len() / LANES) {
            for column in 0..row.div_ceil(2) {
                store(out, column, self.part::<BLOCK>(simd, row, column));
            }
            if row % 2 == 0 {
                store(out, row, self.part::<LANES>(simd, row, row));
            }
        }
    }

    /// The four rows from `4 row`, in the columns from `N column`.
    #[inline(always)]
    fn part<const N: usize>(&self, simd: impl Simd, row: usize, column: usize) -> [[f64; N]; LANES] {
        let mut sums = load(&self.hessian.as_chunks().0[row], column);
        if let Some(first) = (LANES * row).checked_sub(N * column).filter(|&first| first < N) {
            for (index, sum) in sums.iter_mut().enumerate() {
                *sum = simd.mul_add(vector(unit::<1>(first + index), 0), vector(self.diagonal, column), *sum);
            }
        }
        for (path, &weight) in self.paths.iter().zip(self.weights) {
            let entries = simd.mul(vector(path, column), [weight; N]);
            for (sum, &factor) in sums.iter_mut().zip(&quads(path)[row]) {
                *sum = simd.mul_add([factor; N], entries, *sum);
            }
        }
        add_product(simd, sums, (self.transition, row), (self.weighted, column))
    }
}

/// The unknowns that a stage eliminates.
struct Pivots<'a, const W: usize> {
    first: usize,
    /// The positions below this are border rows.
    borders: usize,
    /// Their columns of `-L`.
    columns: &'a mut [Row<W>],
    inverses: &'a mut Row<W>,
}

impl<const W: usize> Pivots<'_, W> {
    /// Eliminates them from one another's rows, the last first.
    #[inline(always)]
    fn eliminate(
        self,
        simd: impl Simd,
        matrix: &mut [Row<W>],
        hessian: &[Row<W>],
        tally: &mut Tally,
    ) -> Result<(), Verdict> {
        for position in (self.first..matrix.len()).rev() {
            let mut row = matrix[position];
            let mut pivot = matrix[position].as_flattened()[position];
            let mut magnitude = pivot.abs() + hessian[position].as_flattened()[position].abs();
            let (column, done) = self.columns[position - self.first..].split_at_mut(1);
            for (column, other) in done.iter().zip(&matrix[position + 1..]).rev() {
                let multiplier = column.as_flattened()[position];
                let term = multiplier * other.as_flattened()[position];
                (pivot, magnitude) = (pivot + term, magnitude + term.abs());
                row = add_scaled(simd, row, multiplier, other);
            }
            tally.count(pivot, magnitude, position < self.borders)?;
            let inverse = -1.0 / pivot;
            matrix[position] = kept(row, mask(0..position));
            column[0] = scaled(simd, inverse, &matrix[position]);
            self.inverses.as_flattened_mut()[position] = -inverse;
        }
        Ok(())
    }
}

/// `cost = matrix + columnsᵀ pivot_rows`, mirrored: an asymmetry would grow with the open-loop dynamics.
#[inline(always)]
fn reduce<const W: usize>(
    simd: impl Simd,
    cost: &mut [Row<W>],
    matrix: &[Row<W>],
    (columns, pivot_rows): (&[Row<W>], &[Row<W>]),
    squares: &mut Lanes,
) {
    let (cost, matrix) = (cost.as_chunks_mut().0, &matrix.as_chunks().0[..2 * W]);
    for (row, matrix) in matrix.iter().enumerate().take(cost.len()) {
        for column in 0..row {
            let tile = add_product(simd, load(matrix, column), (columns, row), (pivot_rows, column));
            store(&mut cost[row], column, tile);
            store(&mut cost[column], row, simd.transpose(tile));
        }
        let tile = symmetric(simd, add_product(simd, load(matrix, row), (columns, row), (pivot_rows, row)));
        store(&mut cost[row], row, tile);
        for lanes in tile {
            *squares = simd.mul_add(lanes, lanes, *squares);
        }
    }
}
