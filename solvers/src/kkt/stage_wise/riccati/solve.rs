//! The recursion's two sweeps over a right side, on rows of `W` blocks.

use super::layout::Stage;
use super::{Riccati, at_inputs};
use crate::kkt::tiles::{
    Row, add_scaled, as_rows, combine, dot, four_dots, kept, mask, multiply, quads, quads_mut, unit,
};
use inlp_core::simd::{BLOCK, Kernel, LANES, Simd};

pub struct Solve<'a, const W: usize>(pub &'a mut Riccati);

/// Two rows for each stage, for its unknowns and its links, and a number for each path row.
fn split<const W: usize>(vector: &mut [f64], path_start: usize) -> (&mut [[Row<W>; 2]], &mut [f64]) {
    let (stages, paths) = vector.split_at_mut(path_start);
    (as_rows(stages).as_chunks_mut().0, paths)
}

/// A stage's parts of the data and the factors.
struct View<'a, const W: usize> {
    head: &'a [Row<W>],
    /// `G`, or its closed-loop form, and the rows that pad it to whole tiles.
    transition: &'a [Row<W>],
    paths: &'a [Row<W>],
    inverses: &'a Row<W>,
    cost: &'a [Row<W>],
    columns: &'a [Row<W>],
}

/// What both sweeps read.
struct Sweeps<'a, const W: usize> {
    data: &'a [Row<W>],
    factors: &'a [Row<W>],
    path_weights: &'a [f64],
    path_given: &'a [f64],
    is_soft: bool,
}

impl<const W: usize> Kernel for Solve<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Riccati { layout, data, factors, path_weights, is_soft, right_side, solution, .. } = self.0;
        let (given, path_given) = split::<W>(right_side, layout.path_start());
        let (solution, path_solution) = split::<W>(solution, layout.path_start());
        let sweeps =
            Sweeps { data: as_rows(data), factors: as_rows(factors), path_weights, path_given, is_soft: *is_soft };
        let inputs = |stage: &Stage| if sweeps.is_soft { 0 } else { stage.narrow_inputs };
        let (mut slope, mut cost) = (Sweeps::ZERO, &sweeps.factors[..0]);
        for ((stage, given), out) in layout.stages.iter().zip(&*given).zip(&mut *solution) {
            at_inputs!(inputs(stage), INPUTS => sweeps.pull_back::<INPUTS>(simd, stage, (&mut slope, &mut cost), given, out));
        }
        let (mut states, mut nothing) = (Sweeps::ZERO, Sweeps::ZERO);
        let mut before = (&sweeps.data[..Stage::TRANSITION], &mut nothing);
        for (stage, [own, links]) in layout.stages.iter().zip(solution).rev() {
            at_inputs!(inputs(stage), INPUTS => {
                sweeps.push_forward::<INPUTS>(simd, stage, (&mut states, before), (own, links), path_solution)
            });
            before = (&sweeps.data[stage.data..][..Stage::TRANSITION], links);
        }
    }
}

impl<'a, const W: usize> Sweeps<'a, W> {
    /// Adding it changes nothing, so the compiler leaves that out.
    const ZERO: Row<W> = [[-0.0; BLOCK]; W];

    #[inline(always)]
    fn view<const INPUTS: usize>(&self, stage: &Stage) -> View<'a, W> {
        let [links, carried, inputs] = stage.sizes::<INPUTS>();
        let (data, padded) = (&self.data[stage.data..], 1 + carried.next_multiple_of(LANES));
        let factors = &self.factors[stage.factors..][..padded + inputs + if INPUTS > 0 { LANES } else { 0 }];
        let paths = &data[Stage::TRANSITION + links..][..stage.paths.len()];
        let transition = if INPUTS > 0 { &factors[padded + inputs..] } else { &data[Stage::TRANSITION..] };
        let (head, columns) = (&data[..Stage::TRANSITION], &factors[padded..][..inputs]);
        View { head, transition, paths, inverses: &factors[0], cost: &factors[1..][..carried], columns }
    }

    /// From the end of the chain: the slope of the cost to go. It leaves the stage's right side and `g` in `out`.
    #[inline(always)]
    fn pull_back<const INPUTS: usize>(
        &self,
        simd: impl Simd,
        stage: &Stage,
        (slope, cost): (&mut Row<W>, &mut &'a [Row<W>]),
        [own, given_links]: &[Row<W>; 2],
        out: &mut [Row<W>; 2],
    ) {
        let (view, [links, carried, _]) = (self.view::<INPUTS>(stage), stage.sizes::<INPUTS>());
        out[1] = multiply(simd, *given_links, &view.head[Stage::COEFFICIENTS]);
        if INPUTS == 0 && self.is_soft {
            out[1] = add_scaled(simd, out[1], 1.0, &multiply(simd, *slope, &view.head[Stage::SOFTNESS]));
        }
        let pull = add_scaled(simd, *slope, -1.0, &combine(simd, Self::ZERO, &out[1], &cost[..links]));
        let mut sum = *own;
        let path_values = self.path_given[stage.paths.clone()].iter().zip(&self.path_weights[stage.paths.clone()]);
        for (path, (given, weight)) in view.paths.iter().zip(path_values) {
            sum = add_scaled(simd, sum, given * weight, path);
        }
        if INPUTS == 0 {
            sum = combine(simd, sum, &pull, &view.transition[..links]);
        }
        for (index, column) in view.columns.iter().enumerate().rev() {
            out[0] = sum;
            sum = add_scaled(simd, sum, out[0].as_flattened()[carried + index], column);
        }
        if INPUTS > 0 {
            sum = combine(simd, sum, &pull, view.transition);
        }
        (out[0], *slope, *cost) = (sum, sum, view.cost);
    }

    /// From its start: the stage's unknowns and the next states, which wait in `links` to become their multipliers.
    #[inline(always)]
    fn push_forward<const INPUTS: usize>(
        &self,
        simd: impl Simd,
        stage: &Stage,
        (states, (head_before, links_before)): (&mut Row<W>, (&[Row<W>], &mut Row<W>)),
        (own, links): (&mut Row<W>, &mut Row<W>),
        path_solution: &mut [f64],
    ) {
        let (view, [link_count, carried, _], slope) = (self.view::<INPUTS>(stage), stage.sizes::<INPUTS>(), *own);
        let curved = combine(simd, Self::ZERO, links_before, view.cost);
        *links_before = multiply(simd, add_scaled(simd, slope, -1.0, &curved), &head_before[Stage::COEFFICIENTS]);
        if INPUTS == 0 && self.is_soft {
            *states = add_scaled(simd, *states, -1.0, &multiply(simd, curved, &head_before[Stage::SOFTNESS]));
        }
        // The inverse pivots are zero at the carried unknowns.
        let open = add_scaled(simd, kept(*states, mask(0..carried)), 1.0, &multiply(simd, slope, view.inverses));
        let mut unknowns = open;
        for (index, column) in view.columns.iter().enumerate() {
            unknowns = add_scaled(simd, unknowns, dot(simd, column, &unknowns), unit(carried + index));
        }
        *states = Self::ZERO;
        for (tile, lanes) in quads_mut(states).iter_mut().enumerate() {
            if tile * LANES < link_count {
                let products =
                    four_dots(simd, &view.transition[tile * LANES..], if INPUTS > 0 { &open } else { &unknowns });
                *lanes = simd.add(quads(links)[tile], products);
            }
        }
        (*own, *links) = (unknowns, *states);
        let path_values = self.path_given[stage.paths.clone()].iter().zip(&self.path_weights[stage.paths.clone()]);
        for ((out, path), (given, weight)) in
            path_solution[stage.paths.clone()].iter_mut().zip(view.paths).zip(path_values)
        {
            *out = (dot(simd, path, &unknowns) - given) * weight;
        }
    }
}
