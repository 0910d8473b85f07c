//! The recursion's factorisation, on rows of `W` blocks. Only the lower tiles of `M` are formed.

use super::implicit::Tableau;
use super::layout::Stage;
use super::rows::Rows;
use super::tally::{Tally, Verdict};
use super::{Riccati, at_inputs};
use crate::kkt::Values;
use crate::kkt::tiles::{Tile, kept, mask, quads, quads_mut, symmetric, unit};
use inlp_core::simd::{BLOCK, Block, Kernel, LANES, Lanes, Simd};

/// The largest `Δ P` of a soft link. A solve can lose its square in accuracy.
const TOLERATED_YIELDING: f64 = 1e4;

pub struct Factor<'a, const W: usize>(pub &'a mut Riccati, pub Values<'a>);

pub struct Recursion<'a, S, const W: usize> {
    pub rows: Rows<S, W>,
    pub data: &'a mut [Block],
    pub factors: &'a mut [Block],
    pub path_weights: &'a [f64],
    /// The row of the factors at which the latest `P` begins.
    pub cost_to_go: usize,
    pub tally: Tally,
    is_soft: bool,
    scratch: &'a mut [Block],
}

impl<const W: usize> Kernel for Factor<'_, W> {
    type Output = Verdict;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Verdict {
        let Self(Riccati { layout, data, factors, path_weights, is_soft, scratch, basis, .. }, values) = self;
        let (data, factors, scratch) = (data.as_chunks_mut().0, factors.as_chunks_mut().0, scratch.as_chunks_mut().0);
        let (tally, is_soft) =
            (Tally::new(layout.borders.iter().map(|border| border.slots.clone()), values.jacobian), *is_soft);
        let rows = Rows::<S, W>::new(simd, layout.stride);
        let mut recursion = Recursion { rows, data, factors, path_weights, cost_to_go: 0, tally, is_soft, scratch };
        for (index, stage) in layout.stages.iter().enumerate() {
            if stage.implicit_rows > 0 {
                // An implicit stage reads its rows out of order, so in a long chain it would wait for each in turn.
                let ahead =
                    layout.stages.get(index + 1).map_or(0..0, |next| next.data..next.responses() + next.implicit_rows);
                for block in &recursion.data[ahead.start * rows.pitch()..ahead.end * rows.pitch()] {
                    core::hint::black_box(block[0]);
                }
                let before = &layout.stages[index - 1];
                Tableau::new(rows, stage, recursion.scratch, basis).make_explicit(recursion.data, before)?;
            }
            let step = at_inputs!(if is_soft { 0 } else { stage.narrow_inputs }, INPUTS => if INPUTS != 0 {
                recursion.narrow_step::<INPUTS>(stage)
            } else {
                recursion.step(stage, if index + 1 == layout.stages.len() { layout.borders.len() } else { 0 })
            });
            if let Err(verdict) = step {
                return verdict;
            }
            recursion.cost_to_go = stage.factors + 1;
        }
        recursion.tally.verdict([&[1.0], values.primal_diagonal, path_weights, values.hessian])
    }
}

impl<S: Simd, const W: usize> Recursion<'_, S, W> {
    /// Factorises a stage, whose first `borders` pivots are border rows.
    #[inline(always)]
    fn step(&mut self, stage: &Stage, borders: usize) -> Result<(), Verdict> {
        let rows = self.rows;
        let (head, transition) = rows.split(rows.skip_mut(self.data, stage.data), Stage::TRANSITION);
        normalise(rows, transition, stage.links, rows.row_mut(head, Stage::COEFFICIENTS), &mut self.tally.squares);
        if self.is_soft {
            self.soften(stage).ok_or(None)?;
        }
        self.form_hessian(stage);
        if stage.implicit_rows > 0 {
            let matrix = &*self.scratch;
            self.tally.note_growth(stage.linked.clone().map(|position| rows.entry(matrix, position, position)));
        }
        let (inverses, rest) = rows.split(rows.skip_mut(self.factors, stage.factors), 1);
        let (cost, columns) = rows.split(rest, stage.carried.next_multiple_of(LANES));
        let hessian = rows.skip(self.data, stage.hessian());
        Pivots { rows, stage, borders, columns, inverses }.eliminate(self.scratch, hessian, &mut self.tally)?;
        reduce(rows, stage, cost, self.scratch, columns, &mut self.tally.squares);
        Ok(())
    }

    /// `P = (I + P Δ)⁻¹ P` with `Δ = Σ d t tᵀ`, one link at a time. It declines if that would lose many digits.
    #[inline(always)]
    fn soften(&mut self, stage: &Stage) -> Option<()> {
        let (rows, data) = (self.rows, self.rows.skip(self.data, stage.data));
        let (cost, pull) =
            (rows.skip_mut(self.factors, self.cost_to_go), &mut self.scratch[..rows.blocks(stage.links)]);
        // Implicit links may yield in the same direction, so each is first judged before another has softened `P`.
        let (trials, count) =
            (stage.implicit_rows, if stage.implicit_rows > 0 { stage.implicit_rows } else { stage.links });
        for turn in 0..trials + count {
            let link = if turn < trials { turn } else { turn - trials };
            let curvature = if stage.implicit_rows > 0 {
                let response = rows.row(self.data, stage.responses() + link);
                pull.fill([0.0; BLOCK]);
                rows.combine(pull, 1.0, &response.as_flattened()[..stage.candidates], cost);
                rows.four_dots(response, 1, pull)[0]
            } else {
                let inverse = rows.entry(data, Stage::COEFFICIENTS, link);
                rows.set_scaled(pull, inverse, rows.row(cost, link));
                inverse * pull.as_flattened()[link]
            };
            let softness = rows.entry(data, Stage::SOFTNESS, link);
            if !(-0.99..TOLERATED_YIELDING).contains(&(softness * curvature)) {
                return None;
            } else if turn < trials {
                continue;
            }
            let factor = -softness / (1.0 + softness * curvature);
            for (other, &entry) in pull.as_flattened()[..stage.links].iter().enumerate() {
                rows.add_scaled(rows.row_mut(cost, other), factor * entry, pull);
            }
        }
        Some(())
    }

    /// Leaves `M = H + diag(p) + Gᵀ P G + Aᵀ D⁻¹ A` at the start of the scratch.
    #[inline(always)]
    fn form_hessian(&mut self, stage: &Stage) {
        let (rows, data) = (self.rows, self.rows.skip(self.data, stage.data));
        let (transition, cost) = (rows.skip(data, Stage::TRANSITION), rows.skip(self.factors, self.cost_to_go));
        let (matrix, weighted) = rows.split(self.scratch, stage.size.next_multiple_of(LANES));
        let linked = rows.span(stage.linked.clone());
        for tile in 0..stage.links.div_ceil(LANES) {
            let out = rows.split(rows.skip_mut(weighted, LANES * tile), LANES).0;
            out.fill([0.0; BLOCK]);
            rows.add_product(out, (cost, tile), transition, stage.links, linked.clone());
        }
        let (paths, weights) = (rows.skip(transition, stage.links), &self.path_weights[stage.paths.clone()]);
        for (path, &weight) in weights.iter().enumerate() {
            rows.set_scaled(rows.row_mut(weighted, stage.links + path), weight, rows.row(paths, path));
        }
        let (hessian, diagonal) = (rows.skip(self.data, stage.hessian()), rows.row(data, Stage::DIAGONAL));
        for tile in 0..stage.size.div_ceil(LANES) {
            let (out, last) = (rows.skip_mut(matrix, LANES * tile), if W == 1 { 0 } else { tile / 2 });
            for row in 0..LANES {
                let (out, own) = (rows.row_mut(out, row), rows.row(hessian, LANES * tile + row));
                rows.set_scaled(&mut out[..rows.blocks(BLOCK * last)], 1.0, own);
                out[last] = rows.simd.mul_add(unit(LANES * (tile % 2) + row), diagonal[last], own[last]);
            }
            // The path rows follow those of `G`, and where both cover the same blocks they make one product.
            let split = if linked.contains(&last) { linked.start } else { last + 1 };
            rows.add_product(out, (paths, tile), rows.skip(weighted, stage.links), stage.paths.len(), 0..split);
            rows.add_product(out, (transition, tile), weighted, stage.row_count(), split..last + 1);
        }
    }
}

/// Inverts the coefficients of `count` links, and turns their other entries into `G`.
#[inline(always)]
pub fn normalise<S: Simd, const W: usize>(
    rows: Rows<S, W>,
    transition: &mut [Block],
    count: usize,
    inverses: &mut [Block],
    squares: &mut Lanes,
) {
    let simd = rows.simd;
    for (tile, inverses) in quads_mut(inverses)[..count.div_ceil(LANES)].iter_mut().enumerate() {
        // An infinite factor would turn the zeros of `G` into NaN for good.
        let exact = simd.div([1.0; LANES], *inverses);
        let negated = simd.max(simd.mul(simd.max(exact, [-1e150; LANES]), [-1.0; LANES]), [-1e150; LANES]);
        *inverses = simd.mul(negated, [-1.0; LANES]);
        *squares = simd.mul_add(negated, negated, *squares);
        for (row, factor) in (LANES * tile..count).zip(negated) {
            for block in rows.row_mut(transition, row) {
                *block = simd.mul(*block, [factor; BLOCK]);
            }
        }
    }
}

/// The unknowns that a stage eliminates.
struct Pivots<'a, S, const W: usize> {
    rows: Rows<S, W>,
    stage: &'a Stage,
    /// The positions below this are border rows.
    borders: usize,
    /// Their columns of `-L`.
    columns: &'a mut [Block],
    inverses: &'a mut [Block],
}

impl<S: Simd, const W: usize> Pivots<'_, S, W> {
    /// Eliminates them from one another's rows, the last first. A tile of pivots takes those after it in one product.
    #[inline(always)]
    fn eliminate(self, matrix: &mut [Block], hessian: &[Block], tally: &mut Tally) -> Result<(), Verdict> {
        let Self { rows, stage: &Stage { carried: first, size, .. }, borders, columns, inverses } = self;
        // The pivots from this one on have been applied to the present row.
        let mut applied = size;
        for position in (first..size).rev() {
            let (next, last) = (position + 1, position / BLOCK);
            if next % LANES == 0 {
                applied = if next >= first + LANES { next } else { size };
                let (out, done) = rows.split(rows.skip_mut(matrix, next - LANES), LANES);
                rows.add_product(
                    out,
                    (rows.skip(columns, next - first), position / LANES),
                    done,
                    size - applied,
                    0..last + 1,
                );
            }
            let (row, done) = rows.split(rows.skip_mut(matrix, position), 1);
            let (mut pivot, mut magnitude) =
                (row.as_flattened()[position], rows.entry(hessian, position, position).abs());
            let row = &mut row[..rows.blocks(next)];
            for other in (next..size).rev() {
                let multiplier = rows.entry(columns, other - first, position);
                let term = multiplier * rows.entry(done, other - next, position);
                magnitude += 2.0 * term.abs();
                if other < applied {
                    pivot += term;
                    rows.add_scaled(row, multiplier, rows.row(done, other - next));
                }
            }
            tally.count(pivot, magnitude + pivot.abs(), position < borders)?;
            let inverse = 1.0 / pivot;
            keep_before(row, position);
            rows.set_scaled(rows.row_mut(columns, position - first), -inverse, row);
            inverses.as_flattened_mut()[position] = inverse;
        }
        Ok(())
    }
}

/// Clears the entries from `end` on, whatever they were.
#[inline(always)]
pub fn keep_before(row: &mut [Block], end: usize) {
    for (index, block) in row.iter_mut().enumerate().skip(end / BLOCK) {
        *block = kept(*block, mask(0..end.saturating_sub(BLOCK * index).min(BLOCK)));
    }
}

/// `cost = M + columnsᵀ (the pivots' rows)`, mirrored: an asymmetry would grow with the open-loop dynamics.
#[inline(always)]
fn reduce<S: Simd, const W: usize>(
    rows: Rows<S, W>,
    stage: &Stage,
    cost: &mut [Block],
    matrix: &[Block],
    columns: &[Block],
    squares: &mut Lanes,
) {
    let (simd, pitch) = (rows.simd, 2 * rows.pitch());
    for tile in 0..stage.carried.div_ceil(LANES) {
        let (out, blocks) = (rows.skip_mut(cost, LANES * tile), if W == 1 { 1 } else { tile / 2 + 1 });
        for row in 0..LANES {
            let out = &mut rows.row_mut(out, row)[..rows.blocks(BLOCK * blocks)];
            rows.set_scaled(out, 1.0, rows.row(matrix, LANES * tile + row));
        }
        rows.add_product(out, (columns, tile), rows.skip(matrix, stage.carried), stage.size - stage.carried, 0..blocks);
        for column in 0..=tile {
            let mut lower = Tile::default();
            for (row, lanes) in lower.iter_mut().enumerate() {
                *lanes = quads(cost)[(LANES * tile + row) * pitch + column];
            }
            let upper = if column < tile { simd.transpose(lower) } else { symmetric(simd, lower) };
            for (row, lanes) in upper.into_iter().enumerate() {
                quads_mut(cost)[(LANES * column + row) * pitch + tile] = lanes;
                if column == tile {
                    *squares = simd.mul_add(lanes, lanes, *squares);
                }
            }
        }
    }
}
