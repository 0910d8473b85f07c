//! The recursion's two sweeps over a right side, on rows of `W` blocks.
//!
//! A vector has two rows for each stage, for its unknowns and its links, and then a number for each path row.

use super::factor::keep_before;
use super::layout::Stage;
use super::rows::Rows;
use super::{Riccati, at_inputs};
use crate::kkt::tiles::{ZERO, add_scaled, quads_mut, unit};
use inlp_core::simd::{BLOCK, Block, Kernel, LANES, Simd};

pub struct Solve<'a, const W: usize>(pub &'a mut Riccati);

/// What both sweeps read.
pub struct Sweeps<'a, S, const W: usize> {
    pub rows: Rows<S, W>,
    pub data: &'a [Block],
    pub factors: &'a [Block],
    path_weights: &'a [f64],
    path_given: &'a [f64],
    is_soft: bool,
}

impl<const W: usize> Kernel for Solve<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Riccati { layout, data, factors, path_weights, is_soft, right_side, solution, scratch, .. } = self.0;
        let (rows, stages) = (Rows::<S, W>::new(simd, layout.stride), &layout.stages[..]);
        let (given, path_given) = right_side.split_at_mut(layout.path_start());
        let (solution, path_solution) = solution.split_at_mut(layout.path_start());
        let (given, solution) = (given.as_chunks_mut().0, solution.as_chunks_mut().0);
        let (data, factors, scratch) = (data.as_chunks().0, factors.as_chunks().0, scratch.as_chunks_mut().0);
        let sweeps = Sweeps { rows, data, factors, path_weights, path_given, is_soft: *is_soft };
        let inputs = |stage: &Stage| if sweeps.is_soft { 0 } else { stage.narrow_inputs };
        // Narrow stages hand on the slope, and later the states, in a register.
        let (mut handed, mut cost) = (ZERO, 0);
        for (index, stage) in stages.iter().enumerate() {
            if stage.implicit_rows > 0 {
                sweeps.respond(stage, rows.row_mut(given, 2 * index + 1), scratch);
            }
            let ((before, out), given) = (rows.split(solution, 2 * index), rows.skip(given, 2 * index));
            handed = at_inputs!(inputs(stage), INPUTS => if INPUTS != 0 {
                sweeps.pull_back_narrow::<INPUTS>(stage, (handed, cost), given, out)
            } else {
                let slope = if index == 0 { given } else { rows.skip(before, 2 * index - 2) };
                sweeps.pull_back(stage, (slope, cost), given, out, scratch);
                out[0]
            });
            cost = stage.factors + 1;
        }
        let mut earlier: Option<&Stage> = None;
        for (index, stage) in stages.iter().enumerate().rev() {
            let (out, after) = rows.split(rows.skip_mut(solution, 2 * index), 2);
            let before = earlier.map(|stage| (stage, rows.row_mut(after, 1)));
            handed = at_inputs!(inputs(stage), INPUTS => if INPUTS != 0 {
                sweeps.push_forward_narrow::<INPUTS>(stage, (handed, before), out, path_solution)
            } else {
                sweeps.push_forward(stage, before, out, path_solution, scratch);
                out[rows.pitch()]
            });
            if let Some(before) = earlier.filter(|before| before.implicit_rows > 0) {
                sweeps.react(before, rows.row_mut(after, 1), scratch);
            }
            earlier = Some(stage);
        }
    }
}

impl<S: Simd, const W: usize> Sweeps<'_, S, W> {
    /// The right side and the weight of each of a stage's path rows.
    #[inline(always)]
    pub fn path_values(&self, stage: &Stage) -> impl Iterator<Item = (&f64, &f64)> {
        self.path_given[stage.paths.clone()].iter().zip(&self.path_weights[stage.paths.clone()])
    }

    /// Turns the right side of implicit links into that of their explicit form, whose coefficients are -1.
    #[inline(always)]
    fn respond(&self, stage: &Stage, links: &mut [Block], scratch: &mut [Block]) {
        let (rows, sum) = (self.rows, &mut scratch[..self.rows.blocks(stage.links)]);
        sum.fill([0.0; BLOCK]);
        rows.combine(sum, 1.0, &links.as_flattened()[..stage.implicit_rows], rows.skip(self.data, stage.responses()));
        rows.set_scaled(links, 1.0, sum);
    }

    /// The transpose: turns the multipliers of the explicit form into those of the implicit links.
    #[inline(always)]
    fn react(&self, stage: &Stage, links: &mut [Block], scratch: &mut [Block]) {
        let (rows, forces) = (self.rows, &mut scratch[..self.rows.blocks(stage.candidates)]);
        rows.set_scaled(forces, 1.0, links);
        for (first, out) in (0..stage.implicit_rows).step_by(LANES).zip(quads_mut(links)) {
            *out = rows.four_dots(rows.skip(self.data, stage.responses() + first), stage.implicit_rows - first, forces);
        }
    }

    /// `out += weight Δ forces`, which is how far soft links yield.
    #[inline(always)]
    fn add_yield(&self, stage: &Stage, out: &mut [Block], weight: f64, forces: &[Block], scratch: &mut [Block]) {
        let (rows, (shift, scratch)) = (self.rows, scratch.split_at_mut(out.len()));
        let coefficients = rows.row(self.data, stage.data + Stage::COEFFICIENTS);
        rows.set_scaled(shift, 1.0, forces);
        rows.multiply(shift, coefficients);
        if stage.implicit_rows > 0 {
            self.react(stage, shift, scratch);
        }
        rows.multiply(shift, rows.row(self.data, stage.data + Stage::SOFTNESS));
        if stage.implicit_rows > 0 {
            self.respond(stage, shift, scratch);
        }
        rows.multiply(shift, coefficients);
        rows.add_scaled(out, weight, shift);
    }

    /// From the end of the chain, given the `slope` of the cost to go and where its `P` is. It leaves the stage's right
    /// side, which begins with the next slope, and `g` in `out`.
    #[inline(always)]
    fn pull_back(
        &self,
        stage: &Stage,
        (slope, cost): (&[Block], usize),
        given: &[Block],
        out: &mut [Block],
        scratch: &mut [Block],
    ) {
        let (rows, data) = (self.rows, self.rows.skip(self.data, stage.data));
        let (own, links) = rows.split(out, 1);
        let (own, links) = (&mut own[..rows.blocks(stage.size)], &mut links[..rows.blocks(stage.links)]);
        rows.set_scaled(links, 1.0, rows.skip(given, 1));
        rows.multiply(links, rows.skip(data, Stage::COEFFICIENTS));
        if self.is_soft && stage.links > 0 {
            self.add_yield(stage, links, 1.0, slope, scratch);
        }
        let pull = &mut scratch[..rows.blocks(stage.row_count()).max(stage.row_count().div_ceil(BLOCK))];
        rows.set_scaled(&mut pull[..links.len()], 1.0, slope);
        rows.combine(
            &mut pull[..links.len()],
            -1.0,
            &links.as_flattened()[..stage.links],
            rows.skip(self.factors, cost),
        );
        for (out, (given, weight)) in pull.as_flattened_mut()[stage.links..].iter_mut().zip(self.path_values(stage)) {
            *out = given * weight;
        }
        rows.set_scaled(own, 1.0, given);
        rows.combine(own, 1.0, &pull.as_flattened()[..stage.row_count()], rows.skip(data, Stage::TRANSITION));
        for position in (stage.carried..stage.size).rev() {
            let (factor, column) = (own.as_flattened()[position], stage.columns() + position - stage.carried);
            rows.add_scaled(&mut own[..rows.blocks(position)], factor, rows.skip(self.factors, column));
        }
    }

    /// From its start: the stage's unknowns and the next states, which wait among its links to become their
    /// multipliers. So the links of the stage `before` hold this one's states.
    #[inline(always)]
    fn push_forward(
        &self,
        stage: &Stage,
        before: Option<(&Stage, &mut [Block])>,
        out: &mut [Block],
        path_solution: &mut [f64],
        scratch: &mut [Block],
    ) {
        let (rows, simd, (own, links)) = (self.rows, self.rows.simd, self.rows.split(out, 1));
        let (states, scratch) = scratch.split_at_mut(rows.blocks(stage.carried));
        states.fill([0.0; BLOCK]);
        if let Some((before, multipliers)) = before {
            let ((curved, scratch), multipliers) =
                (scratch.split_at_mut(states.len()), &mut multipliers[..states.len()]);
            curved.fill([0.0; BLOCK]);
            let cost = rows.skip(self.factors, stage.factors + 1);
            rows.combine(curved, 1.0, &multipliers.as_flattened()[..stage.carried], cost);
            rows.set_scaled(states, 1.0, multipliers);
            if self.is_soft {
                self.add_yield(before, states, -1.0, curved, scratch);
            }
            keep_before(states, stage.carried);
            rows.set_scaled(multipliers, 1.0, own);
            rows.add_scaled(multipliers, -1.0, curved);
            rows.multiply(multipliers, rows.skip(self.data, before.data + Stage::COEFFICIENTS));
        }
        // The inverse pivots are zero at the carried unknowns.
        let own = &mut own[..rows.blocks(stage.size)];
        rows.multiply(own, rows.skip(self.factors, stage.factors));
        rows.add_scaled(own, 1.0, states);
        for first in (stage.carried..stage.size).step_by(LANES) {
            let (columns, count) =
                (rows.skip(self.factors, stage.columns() + first - stage.carried), stage.size - first);
            let mut changes = rows.four_dots(columns, count, &own[..rows.blocks(stage.size.min(first + LANES))]);
            for index in 0..LANES {
                if index < count {
                    for other in 0..index {
                        changes[index] += rows.entry(columns, index, first + other) * changes[other];
                    }
                    let block = &mut own[(first + index) / BLOCK];
                    *block = add_scaled(simd, *block, changes[index], unit((first + index) % BLOCK));
                }
            }
        }
        let transition = rows.skip(self.data, stage.data + Stage::TRANSITION);
        for (first, out) in (0..stage.links).step_by(LANES).zip(quads_mut(links)) {
            *out = simd.add(*out, rows.four_dots(rows.skip(transition, first), stage.links - first, own));
        }
        let (count, mut values) = (stage.paths.len(), self.path_values(stage));
        for (tile, out) in path_solution[stage.paths.clone()].chunks_mut(LANES).enumerate() {
            let dots = rows.four_dots(rows.skip(transition, stage.links + LANES * tile), count - LANES * tile, own);
            for ((out, dot), (given, weight)) in out.iter_mut().zip(dots).zip(&mut values) {
                *out = (dot - given) * weight;
            }
        }
    }
}
