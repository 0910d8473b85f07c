//! The covariance of each of many blocks of variables, from a selected inverse of `K`.

use super::active_set::Contact;
use super::{Linearisation, Slope};
use crate::Failure;
use core::ops::Range;
use inlp_core::Problem;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::random::Random;

/// By what share a variance from the selected inverse may differ from the one that refined solves give.
const AGREEMENT: f64 = 1e-5;

impl Linearisation {
    /// Writes the covariance of each block in turn. All have one length. Says whether it can serve another question.
    pub fn marginals(
        &mut self,
        problem: &mut dyn Problem,
        blocks: &[Range<usize>],
        out: &mut [f64],
    ) -> Result<bool, Failure> {
        let Some(size) = blocks.first().map(Range::len).filter(|&size| size > 0) else { return Ok(true) };
        // If any variable is undetermined, so is a random function of them all.
        let mut random = Random::new(0);
        let mut slopes = Vec::from_iter(
            blocks.iter().cloned().flatten().map(|j| (0, j, random.between(0.5, 1.0) / self.typical_size(j))),
        );
        slopes.iter_mut().for_each(|(.., slope)| *slope *= random.between(-1.0, 1.0).signum());
        let is_reusable = self.covariance(problem, &slopes, 1, &mut [0.0])?;
        if !self.invert_selected(blocks, out) || !self.confirms(blocks, out)? {
            for (block, out) in blocks.iter().zip(out.chunks_mut(size * size)) {
                self.solve_block(block, out)?;
            }
        }
        Ok(is_reusable)
    }

    /// Returns false if there is no selected inverse.
    fn invert_selected(&self, blocks: &[Range<usize>], out: &mut [f64]) -> bool {
        let (sides, scales) = (&self.limits.sides, &self.nlp.scales);
        let Some(inverse) = self.system.selected_inverse(&self.nlp, sides, blocks) else { return false };
        let pairs = blocks.iter().flat_map(|block| block.clone().flat_map(|a| block.clone().map(move |b| (a, b))));
        for ((a, b), out) in pairs.zip(out) {
            let is_held = sides[a] != Contact::Free || sides[b] != Contact::Free;
            let scaled = if is_held { 0.0 } else { inverse.get(a, b).expect("the blocks are in the pattern") };
            *out = if a == b { scaled.max(0.0) } else { scaled }
                * scales.variables[a]
                * scales.variables[b]
                * scales.objective;
        }
        true
    }

    /// Whether solves agree in the block whose variance is largest beside its curvature. That one suffers most from
    /// rounding, and from the shift that a singular matrix is factorised with.
    fn confirms(&mut self, blocks: &[Range<usize>], found: &[f64]) -> Result<bool, Failure> {
        let size = blocks[0].len();
        let inflation = |&index: &usize| {
            let (j, variance) = (blocks[index / size].start + index % size, found[index * size + index % size]);
            variance * self.system.pattern.diagonal(j, &self.hessian).abs() / self.nlp.scales.variables[j].powi(2)
        };
        let worst = (0..blocks.len() * size).max_by(|a, b| inflation(a).total_cmp(&inflation(b))).unwrap_or(0);
        let (mut solved, at) = (vec![0.0; size * size], worst % size * (size + 1));
        self.solve_block(&blocks[worst / size], &mut solved)?;
        Ok((found[worst / size * size * size + at] - solved[at]).abs() <= AGREEMENT * solved[at])
    }

    fn solve_block(&mut self, block: &Range<usize>, out: &mut [f64]) -> Result<(), Failure> {
        let slopes = Vec::<Slope>::from_iter(block.clone().enumerate().map(|(row, j)| (row, j, 1.0)));
        out.chunks_mut(block.len())
            .enumerate()
            .try_for_each(|(column, out)| self.solve_column(&slopes, column, out).map(drop))
    }
}
