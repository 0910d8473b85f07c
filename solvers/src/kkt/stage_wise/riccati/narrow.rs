//! Factorises and solves a narrow stage in registers. A row has four states, then the inputs.

use super::factor::{Recursion, normalise};
use super::layout::Stage;
use super::solve::Sweeps;
use super::tally::{Tally, Verdict};
use crate::kkt::tiles::{Tile, ZERO, add_scaled, kept, low, mask, symmetric, totals, unit};
use inlp_core::simd::{BLOCK, Block, LANES, Lanes, Simd};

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

impl<S: Simd, const W: usize> Recursion<'_, S, W> {
    /// Only for `W = 1`.
    #[inline(always)]
    pub fn narrow_step<const INPUTS: usize>(&mut self, stage: &Stage) -> Result<(), Verdict> {
        let simd = self.rows.simd;
        let (head, rest) = self.data[stage.data..].split_at_mut(Stage::TRANSITION + LANES);
        let ((head, transition), (paths, hessian)) =
            (head.split_at_mut(Stage::TRANSITION), rest.split_at(stage.paths.len()));
        normalise(self.rows, transition, LANES, &mut head[Stage::COEFFICIENTS..], &mut self.tally.squares);
        let (hessian, diagonal) = (&hessian[..LANES + INPUTS], head[Stage::DIAGONAL]);
        let mut own = Narrow::<INPUTS> {
            states: Tile::default(),
            inputs: [[0.0; BLOCK]; INPUTS],
            magnitudes: [0.0; INPUTS],
            closed_loop: [transition[0], transition[1], transition[2], transition[3]],
            columns: [[0.0; BLOCK]; INPUTS],
            inverses: [0.0; INPUTS],
        };
        for (state, row) in own.states.iter_mut().enumerate() {
            *row = simd.mul_add(low(&unit(state)), low(&diagonal), low(&hessian[state]));
        }
        for (input, row) in own.inputs.iter_mut().enumerate() {
            *row = simd.mul_add(unit(LANES + input), diagonal, hessian[LANES + input]);
        }
        for (path, &weight) in paths.iter().zip(&self.path_weights[stage.paths.clone()]) {
            own.add_outer(simd, path, simd.mul(*path, [weight; BLOCK]));
        }
        let mut weighted = [ZERO; LANES];
        for (cost, &link) in self.factors[self.cost_to_go..][..LANES].iter().zip(&*transition) {
            for (sum, &factor) in weighted.iter_mut().zip(cost) {
                *sum = add_scaled(simd, *sum, factor, link);
            }
        }
        own.add_outer(simd, &transition[0], weighted[0]);
        own.add_outer(simd, &transition[1], weighted[1]);
        own.add_outer(simd, &transition[2], weighted[2]);
        own.add_outer(simd, &transition[3], weighted[3]);
        for (input, magnitude) in own.magnitudes.iter_mut().enumerate() {
            *magnitude = own.inputs[input][LANES + input].abs() + hessian[LANES + input][LANES + input].abs();
        }
        if stage.implicit_rows > 0 {
            self.tally.note_growth((0..LANES).map(|state| own.states[state][state]).chain(own.magnitudes));
        }
        own.eliminate::<3>(simd, &mut self.tally)?;
        own.eliminate::<2>(simd, &mut self.tally)?;
        own.eliminate::<1>(simd, &mut self.tally)?;
        own.eliminate::<0>(simd, &mut self.tally)?;

        let out = &mut self.factors[stage.factors..][..1 + 2 * LANES + INPUTS];
        out[0][LANES..LANES + INPUTS].copy_from_slice(&own.inverses);
        out[1 + LANES..][..INPUTS].copy_from_slice(&own.columns);
        out[1 + LANES + INPUTS..].copy_from_slice(&own.closed_loop);
        for (out, row) in out[1..].iter_mut().zip(symmetric(simd, own.states)) {
            out[..LANES].copy_from_slice(&row);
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
            *sum = simd.mul_add([factor; LANES], low(&row), *sum);
        }
    }

    /// Eliminates an input, if the stage has it. Those after it have gone.
    #[inline(always)]
    fn eliminate<const INPUT: usize>(&mut self, simd: impl Simd, tally: &mut Tally) -> Result<(), Verdict> {
        let Some(&whole) = self.inputs.get(INPUT) else { return Ok(()) };
        let (pivot, row) = (whole[LANES + INPUT], kept(whole, mask(0..LANES + INPUT)));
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

impl<S: Simd, const W: usize> Sweeps<'_, S, W> {
    /// [`Self::pull_back`], which returns the next slope.
    #[inline(always)]
    pub fn pull_back_narrow<const INPUTS: usize>(
        &self,
        stage: &Stage,
        (slope, cost): (Block, usize),
        given: &[Block],
        out: &mut [Block],
    ) -> Block {
        let (simd, data, given, out) = (self.rows.simd, &self.data[stage.data..], &given[..2], &mut out[..2]);
        let (columns, closed_loop) = self.factors[stage.factors + 1 + LANES..][..INPUTS + LANES].split_at(INPUTS);
        out[1] = simd.mul(given[1], data[Stage::COEFFICIENTS]);
        let pull = simd.sub(slope, combine(simd, ZERO, &out[1], &self.factors[cost..]));
        let mut sum = given[0];
        for (&path, (given, weight)) in data[Stage::TRANSITION + LANES..].iter().zip(self.path_values(stage)) {
            sum = add_scaled(simd, sum, given * weight, path);
        }
        for (input, &column) in columns.iter().enumerate().rev() {
            out[0] = sum;
            sum = add_scaled(simd, sum, out[0][LANES + input], column);
        }
        out[0] = combine(simd, sum, &pull, closed_loop);
        out[0]
    }

    /// [`Self::push_forward`], which returns the next states.
    #[inline(always)]
    pub fn push_forward_narrow<const INPUTS: usize>(
        &self,
        stage: &Stage,
        (states, before): (Block, Option<(&Stage, &mut [Block])>),
        out: &mut [Block],
        path_solution: &mut [f64],
    ) -> Block {
        let (simd, factors, out) =
            (self.rows.simd, &self.factors[stage.factors..][..1 + 2 * LANES + INPUTS], &mut out[..2]);
        if let Some((before, [multipliers])) = before {
            let force = simd.sub(out[0], combine(simd, ZERO, multipliers, &factors[1..]));
            *multipliers = simd.mul(force, self.data[before.data + Stage::COEFFICIENTS]);
        }
        let open = simd.mul_add(out[0], factors[0], kept(states, mask(0..LANES)));
        let (mut unknowns, mut sums) = (open, Tile::default());
        for (input, column) in factors[1 + LANES..][..INPUTS].iter().enumerate() {
            unknowns = add_scaled(simd, unknowns, dot(simd, column, &unknowns), unit(LANES + input));
        }
        for (sum, link) in sums.iter_mut().zip(&factors[1 + LANES + INPUTS..]) {
            *sum = partial_dot(simd, link, &open);
        }
        let [a, b, c, d] = simd.add(low(&out[1]), totals(simd, sums));
        let next = [a, b, c, d, 0.0, 0.0, 0.0, 0.0];
        (out[0], out[1]) = (unknowns, next);
        let paths = self.data[stage.data + Stage::TRANSITION + LANES..].iter().zip(self.path_values(stage));
        for (out, (path, (given, weight))) in path_solution[stage.paths.clone()].iter_mut().zip(paths) {
            *out = (dot(simd, path, &unknowns) - given) * weight;
        }
        next
    }
}

/// `sum + Σ factors[i] rows[i]` over four rows, in two halves that do not wait for each other.
#[inline(always)]
fn combine(simd: impl Simd, sum: Block, factors: &Block, rows: &[Block]) -> Block {
    let rows = &rows[..LANES];
    let even = add_scaled(simd, add_scaled(simd, sum, factors[0], rows[0]), factors[2], rows[2]);
    simd.add(even, add_scaled(simd, add_scaled(simd, ZERO, factors[1], rows[1]), factors[3], rows[3]))
}

/// Four numbers whose sum is the dot product.
#[inline(always)]
fn partial_dot(simd: impl Simd, a: &Block, b: &Block) -> Lanes {
    simd.mul_add(a.as_chunks().0[1], b.as_chunks().0[1], simd.mul(low(a), low(b)))
}

#[inline(always)]
fn dot(simd: impl Simd, a: &Block, b: &Block) -> f64 {
    let sum = partial_dot(simd, a, b);
    (sum[0] + sum[2]) + (sum[1] + sum[3])
}
