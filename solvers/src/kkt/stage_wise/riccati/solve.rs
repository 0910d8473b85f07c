//! The recursion's two sweeps over a right side, on rows of `W` vectors.

use super::Riccati;
use super::layout::Stage;
use crate::kkt::tiles::{Row, add_scaled, combine, dot, four_dots, multiply, truncated, unit};
use inlp_core::simd::{Kernel, LANES, Simd};

pub struct Solve<'a, const W: usize>(pub &'a mut Riccati);

/// Two rows for each stage, for its unknowns and its links, and a number for each path row.
fn split<const W: usize>(vector: &mut [f64], path_start: usize) -> (&mut [[Row<W>; 2]], &mut [f64]) {
    let (stages, paths) = vector.split_at_mut(path_start);
    (stages.as_chunks_mut().0.as_chunks_mut().0.as_chunks_mut().0, paths)
}

impl<const W: usize> Kernel for Solve<'_, W> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Riccati { layout, data, factors, path_weights, is_soft, right_side, solution, .. } = self.0;
        let (data, factors) = (&*crate::kkt::tiles::rows::<W>(data), &*crate::kkt::tiles::rows::<W>(factors));
        let (given, path_given) = split::<W>(right_side, layout.path_start());
        let (solution, path_solution) = split::<W>(solution, layout.path_start());

        // From the end of the chain: the slope of the cost to go. It leaves each stage's right side and `g`.
        let (mut slope, mut cost) = ([[0.0; LANES]; W], &factors[..0]);
        for ((stage, [own, links]), out) in layout.stages.iter().zip(&*given).zip(&mut *solution) {
            let (transition, paths) = data[stage.data + Stage::TRANSITION..].split_at(stage.links);
            let mut offset = multiply(simd, *links, &data[stage.data + Stage::COEFFICIENTS]);
            if *is_soft {
                offset = add_scaled(simd, offset, 1.0, &multiply(simd, slope, &data[stage.data + Stage::SOFTNESS]));
            }
            let pull = add_scaled(simd, slope, -1.0, &combine(simd, [[0.0; LANES]; W], &offset, cost));
            slope = *own;
            for (path, index) in paths.iter().zip(stage.paths.clone()) {
                slope = add_scaled(simd, slope, path_given[index] * path_weights[index], path);
            }
            slope = combine(simd, slope, &pull, transition);
            let columns = &factors[stage.columns()..][..stage.size - stage.carried];
            for (position, column) in (stage.carried..stage.size).zip(columns).rev() {
                out[0] = slope;
                slope = add_scaled(simd, slope, out[0].as_flattened()[position], column);
            }
            *out = [slope, offset];
            cost = &factors[stage.factors + 1..][..stage.carried];
        }

        // From its start: the unknowns, and the multipliers of the links that gave them.
        let mut unknowns = [[0.0; LANES]; W];
        for (index, stage) in layout.stages.iter().enumerate().rev() {
            let slope = solution[index][0];
            if let Some(before) = layout.stages.get(index + 1) {
                solution[index][0] = unknowns;
                let cost = &factors[stage.factors + 1..][..stage.carried];
                let curved = combine(simd, [[0.0; LANES]; W], &solution[index][0], cost);
                let inverses = &data[before.data + Stage::COEFFICIENTS];
                solution[index + 1][1] = multiply(simd, add_scaled(simd, slope, -1.0, &curved), inverses);
                if *is_soft {
                    unknowns =
                        add_scaled(simd, unknowns, -1.0, &multiply(simd, curved, &data[before.data + Stage::SOFTNESS]));
                }
            }
            // The inverse pivots are zero at the carried unknowns.
            let own = multiply(simd, slope, &factors[stage.factors]);
            unknowns = add_scaled(simd, truncated(unknowns, stage.carried), 1.0, &own);
            for (position, column) in (stage.carried..stage.size).zip(&factors[stage.columns()..]) {
                unknowns = add_scaled(simd, unknowns, dot(simd, column, &unknowns), unit(position));
            }
            solution[index][0] = unknowns;
            let rows = &data[stage.data + Stage::TRANSITION..];
            for (path, index) in rows[stage.links..].iter().zip(stage.paths.clone()) {
                path_solution[index] = (dot(simd, path, &unknowns) - path_given[index]) * path_weights[index];
            }
            let mut next = solution[index][1];
            for (tile, lanes) in next.iter_mut().enumerate() {
                if tile * LANES < stage.links {
                    *lanes = simd.add(*lanes, four_dots(simd, &rows[tile * LANES..], &unknowns));
                }
            }
            unknowns = next;
        }
    }
}
