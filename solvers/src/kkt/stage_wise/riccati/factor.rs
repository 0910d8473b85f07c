//! The recursion's factorisation, on rows of `W` vectors. Only the lower tiles of `M` are formed.

use super::Riccati;
use super::layout::{Border, Stage};
use crate::kkt::tiles::{
    Row, Tile, add_product, add_scaled, load, multiply, scaled, store, symmetric, truncated, unit,
};
use crate::kkt::{Inertia, NOISE, Values};
use crate::vector::{larger, max_norm, smaller};
use inlp_core::simd::{Kernel, LANES, Lanes, Simd};

/// How much larger than the data `P` may be.
const TOLERATED_GROWTH: f64 = 1e8;

/// The largest `Δ P` of a soft link. A solve can lose its square in accuracy.
const TOLERATED_YIELDING: f64 = 1e4;

/// A border row may depend on other borders if its pivot is this small beside its terms.
const DOUBTFUL_BORDER: f64 = 1e-9;

/// It may depend on the links if its pivot is this small beside the square of its entries.
const VANISHED_BORDER: f64 = 1e-20;

pub struct Factor<'a, const W: usize>(pub &'a mut Riccati, pub Values<'a>);

/// What the pivots have shown so far.
struct Tally {
    /// How many more may be negative.
    negatives_left: usize,
    /// The sum of the squares of the diagonal tiles of every `P`, and of the links' inverse coefficients.
    squares: Lanes,
    least_border_pivot: f64,
}

impl Tally {
    fn norm(&self) -> f64 {
        self.squares.iter().sum::<f64>().sqrt()
    }

    fn is_tame(&self, data: [&[f64]; 4]) -> bool {
        data.into_iter().any(|data| self.norm() / TOLERATED_GROWTH < max_norm(data))
    }
}

fn largest_entry(borders: &[Border], jacobian: &[f64]) -> f64 {
    borders.iter().map(|border| max_norm(&jacobian[border.slots.clone()])).fold(0.0, f64::max)
}

impl<const W: usize> Kernel for Factor<'_, W> {
    type Output = Option<Inertia>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Option<Inertia> {
        let Self(Riccati { layout, data, factors, path_weights, is_soft, scratch, .. }, values) = self;
        let (data, factors) = (crate::kkt::tiles::rows::<W>(data), crate::kkt::tiles::rows::<W>(factors));
        let (matrix, weighted) = crate::kkt::tiles::rows::<W>(scratch).split_at_mut(W * LANES);
        let least_border_pivot = VANISHED_BORDER * largest_entry(&layout.borders, values.jacobian).powi(2);
        let mut tally = Tally { negatives_left: layout.borders.len(), squares: [0.0; LANES], least_border_pivot };
        let mut cost_to_go = 0;
        for (index, stage) in layout.stages.iter().enumerate() {
            let (head, rest) = data[stage.data..].split_at_mut(Stage::TRANSITION);
            let (rows, hessian) = rest.split_at_mut(stage.row_count());
            let (transition, paths) = rows.split_at_mut(stage.links);
            normalise(simd, transition, &mut head[Stage::COEFFICIENTS], &mut tally.squares);
            if *is_soft {
                let inverses = &head[Stage::COEFFICIENTS];
                head[Stage::SOFTNESS] = multiply(simd, multiply(simd, head[Stage::SOFTNESS], inverses), inverses);
                soften(simd, &mut factors[cost_to_go..][..stage.links], &head[Stage::SOFTNESS])?;
            }
            weigh_transition(simd, weighted, &factors[cost_to_go..][..stage.links], transition, stage.size);
            for ((out, path), &weight) in
                weighted[stage.links..].iter_mut().zip(paths).zip(&path_weights[stage.paths.clone()])
            {
                *out = scaled(simd, weight, path);
            }
            let hessian = &hessian[..stage.size.next_multiple_of(LANES)];
            assemble(simd, matrix, (hessian, &head[Stage::DIAGONAL]), rows, weighted);

            let (block, columns) = factors[stage.factors..].split_at_mut(stage.columns() - stage.factors);
            let ((inverses, next), columns) = (block.split_at_mut(1), &mut columns[..stage.size - stage.carried]);
            let borders = if index + 1 == layout.stages.len() { layout.borders.len() } else { 0 };
            let pivots = Pivots { first: stage.carried, borders, columns, inverses: &mut inverses[0] };
            if let Err(verdict) = pivots.eliminate(simd, &mut matrix[..stage.size], hessian, &mut tally) {
                return verdict;
            }
            reduce(simd, next, matrix, (columns, &matrix[stage.carried..]), &mut tally.squares);
            cost_to_go = stage.factors + 1;
        }
        (tally.is_tame([&[1.0], values.primal_diagonal, path_weights, values.hessian]) && tally.negatives_left == 0)
            .then_some(Inertia::Correct)
    }
}

/// Inverts the links' coefficients, and turns their other entries into `G`.
#[inline(always)]
fn normalise<const W: usize>(simd: impl Simd, transition: &mut [Row<W>], inverses: &mut Row<W>, squares: &mut Lanes) {
    for (rows, inverses) in transition.chunks_mut(LANES).zip(inverses) {
        // An infinite factor would turn the zeros of `G` into NaN for good.
        *inverses = inverses.map(|coefficient| smaller(1e150, larger(-1e150, 1.0 / coefficient)));
        *squares = simd.mul_add(*inverses, *inverses, *squares);
        for (row, inverse) in rows.iter_mut().zip(*inverses) {
            *row = scaled(simd, -inverse, row);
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
    for (row, out) in out.as_chunks_mut().0[..W].iter_mut().enumerate().take(cost.len().div_ceil(LANES)) {
        for column in (0..size.div_ceil(2 * LANES).min(W / 2)).map(|pair| 2 * pair) {
            let [left, right] = add_product(simd, [Tile::default(); 2], (cost, row), (transition, column));
            store(out, column, left);
            store(out, column + 1, right);
        }
    }
}

/// `matrix = hessian + diag(diagonal) + rowsᵀ weighted`
#[inline(always)]
fn assemble<const W: usize>(
    simd: impl Simd,
    matrix: &mut [Row<W>],
    (hessian, diagonal): (&[Row<W>], &Row<W>),
    rows: &[Row<W>],
    weighted: &[Row<W>],
) {
    for (row, (out, hessian)) in matrix.as_chunks_mut().0[..W].iter_mut().zip(hessian.as_chunks().0).enumerate() {
        let mut corner = load(hessian, row);
        for (index, lanes) in corner.iter_mut().enumerate() {
            *lanes = simd.mul_add(unit::<1>(index)[0], diagonal[row], *lanes);
        }
        for column in (0..row.div_ceil(2)).map(|pair| 2 * pair) {
            let tiles = [load(hessian, column), if column + 1 == row { corner } else { load(hessian, column + 1) }];
            let [left, right] = add_product(simd, tiles, (rows, row), (weighted, column));
            store(out, column, left);
            store(out, column + 1, right);
        }
        if row % 2 == 0 {
            store(out, row, add_product(simd, [corner], (rows, row), (weighted, row))[0]);
        }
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
    /// Eliminates them from one another's rows, the last first. An error is the verdict on the whole matrix.
    #[inline(always)]
    fn eliminate(
        self,
        simd: impl Simd,
        matrix: &mut [Row<W>],
        hessian: &[Row<W>],
        tally: &mut Tally,
    ) -> Result<(), Option<Inertia>> {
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
            let noise = if position < self.borders {
                DOUBTFUL_BORDER * magnitude + tally.least_border_pivot
            } else {
                NOISE * magnitude
            };
            if pivot < -noise {
                // A large `P` may have left an error that is not among this pivot's terms.
                let verdict = || (-pivot > 64.0 * f64::EPSILON * tally.norm()).then_some(Inertia::Wrong);
                tally.negatives_left = tally.negatives_left.checked_sub(1).ok_or_else(verdict)?;
            } else if pivot <= noise || pivot.is_nan() {
                return Err(None);
            }
            let inverse = -1.0 / pivot;
            matrix[position] = truncated(row, position);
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
    let (cost, matrix) = (cost.as_chunks_mut().0, &matrix.as_chunks().0[..W]);
    for (row, matrix) in matrix.iter().enumerate().take(cost.len()) {
        for column in 0..row {
            let [tile] = add_product(simd, [load(matrix, column)], (columns, row), (pivot_rows, column));
            store(&mut cost[row], column, tile);
            store(&mut cost[column], row, simd.transpose(tile));
        }
        let tile = symmetric(simd, add_product(simd, [load(matrix, row)], (columns, row), (pivot_rows, row))[0]);
        store(&mut cost[row], row, tile);
        for lanes in tile {
            *squares = simd.mul_add(lanes, lanes, *squares);
        }
    }
}
