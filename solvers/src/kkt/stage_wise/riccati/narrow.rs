//! Factorises a narrow stage in registers. A row has four states, then the inputs.

use super::factor::{Recursion, normalise};
use super::layout::Stage;
use super::tally::{Tally, Verdict};
use crate::kkt::tiles::{Tile, add_product, kept, mask, store, symmetric, unit, vector};
use inlp_core::simd::{BLOCK, Block, LANES, Simd};

/// The stage's `M` and `G` while its inputs are eliminated.
struct Narrow<const INPUTS: usize> {
    states: Tile,
    inputs: [Block; INPUTS],
    /// The size of the terms that each input's pivot has had.
    magnitudes: [f64; INPUTS],
    closed_loop: [Block; LANES],
    /// The columns of `-L`, and the inverse pivots.
    columns: [Block; INPUTS],
    inverses: [f64; INPUTS],
}

impl<const W: usize> Recursion<'_, W> {
    /// Only for `W = 1`.
    #[inline(always)]
    pub fn narrow_step<const INPUTS: usize>(&mut self, simd: impl Simd, stage: &Stage) -> Result<(), Verdict> {
        let (data, factors) = (self.data.as_flattened_mut(), self.factors.as_flattened_mut());
        let (data, factors) = (data.as_chunks_mut::<1>().0, factors.as_chunks_mut::<1>().0);
        let (head, rest) = data[stage.data..].split_at_mut(Stage::TRANSITION + LANES);
        let ((head, transition), (paths, hessian)) =
            (head.split_at_mut(Stage::TRANSITION), rest.split_at(stage.paths.len()));
        normalise(simd, transition, &mut head[Stage::COEFFICIENTS], &mut self.tally.squares);
        let (hessian, [diagonal]) = (&hessian[..LANES + INPUTS], head[Stage::DIAGONAL]);
        let mut own = Narrow::<INPUTS> {
            states: Tile::default(),
            inputs: [[0.0; BLOCK]; INPUTS],
            magnitudes: [0.0; INPUTS],
            closed_loop: [transition[0][0], transition[1][0], transition[2][0], transition[3][0]],
            columns: [[0.0; BLOCK]; INPUTS],
            inverses: [0.0; INPUTS],
        };
        for (state, row) in own.states.iter_mut().enumerate() {
            *row = simd.mul_add(vector(unit::<1>(state), 0), vector(&[diagonal], 0), vector(&hessian[state], 0));
        }
        for (input, row) in own.inputs.iter_mut().enumerate() {
            *row = simd.mul_add(unit::<1>(LANES + input)[0], diagonal, hessian[LANES + input][0]);
        }
        for ([path], &weight) in paths.iter().zip(&self.path_weights[stage.paths.clone()]) {
            own.add_outer(simd, path, simd.mul(*path, [weight; BLOCK]));
        }
        let cost = &factors[self.cost_to_go..][..LANES];
        let [a, b, c, d] = add_product(simd, [[-0.0; BLOCK]; LANES], (cost, 0), (transition, 0));
        own.add_outer(simd, &transition[0][0], a);
        own.add_outer(simd, &transition[1][0], b);
        own.add_outer(simd, &transition[2][0], c);
        own.add_outer(simd, &transition[3][0], d);
        for (input, magnitude) in own.magnitudes.iter_mut().enumerate() {
            *magnitude = own.inputs[input][LANES + input].abs() + hessian[LANES + input][0][LANES + input].abs();
        }
        own.eliminate::<3>(simd, &mut self.tally)?;
        own.eliminate::<2>(simd, &mut self.tally)?;
        own.eliminate::<1>(simd, &mut self.tally)?;
        own.eliminate::<0>(simd, &mut self.tally)?;

        let (out, cost) = (&mut factors[stage.factors..][..1 + 2 * LANES + INPUTS], symmetric(simd, own.states));
        store(&mut out[1..].as_chunks_mut().0[0], 0, cost);
        out[0][0][LANES..LANES + INPUTS].copy_from_slice(&own.inverses);
        out[1 + LANES..][..INPUTS].as_flattened_mut().copy_from_slice(&own.columns);
        out[1 + LANES + INPUTS..].as_flattened_mut().copy_from_slice(&own.closed_loop);
        for row in cost {
            self.tally.squares = simd.mul_add(row, row, self.tally.squares);
        }
        Ok(())
    }
}

impl<const INPUTS: usize> Narrow<INPUTS> {
    /// `M += factors rowᵀ`
    #[inline(always)]
    fn add_outer(&mut self, simd: impl Simd, factors: &Block, row: Block) {
        for (input, sum) in self.inputs.iter_mut().enumerate() {
            *sum = simd.mul_add([factors[LANES + input]; BLOCK], row, *sum);
        }
        for (sum, &factor) in self.states.iter_mut().zip(factors) {
            *sum = simd.mul_add([factor; LANES], vector(&[row], 0), *sum);
        }
    }

    /// Eliminates an input, if the stage has it. Those after it have gone.
    #[inline(always)]
    fn eliminate<const INPUT: usize>(&mut self, simd: impl Simd, tally: &mut Tally) -> Result<(), Verdict> {
        let Some(&whole) = self.inputs.get(INPUT) else { return Ok(()) };
        let (pivot, [row]) = (whole[LANES + INPUT], kept([whole], mask(0..LANES + INPUT)));
        tally.count(pivot, self.magnitudes[INPUT], false)?;
        let inverse = -1.0 / pivot;
        let column = simd.mul(row, [inverse; BLOCK]);
        self.add_outer(simd, &row, column);
        for (other, magnitude) in self.magnitudes[..INPUT].iter_mut().enumerate() {
            *magnitude += (row[LANES + other] * row[LANES + other] * inverse).abs();
        }
        for link in &mut self.closed_loop {
            *link = simd.mul_add([link[LANES + INPUT]; BLOCK], column, *link);
        }
        (self.columns[INPUT], self.inverses[INPUT]) = (column, -inverse);
        Ok(())
    }
}
