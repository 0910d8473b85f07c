//! The pattern of a recording, and its derivatives at the recorded point.

use super::dense::Dense;
use super::partials::Numeric;
use super::pattern::{Entries, MAX_DENSE_WIDTH, Pattern};
use super::recording::Recording;
use super::sparse::Sweeper;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::make_room;

/// A Hessian may have this many entries, those of 2,048 variables, however short the kernel is.
const MAX_ENTRIES: usize = 2048 * 2049 / 2;

/// A longer kernel may have this many for each operation.
const ENTRIES_PER_NODE: usize = 8;

/// Where the derivatives of one kernel go, in the order of its [`Pattern`].
pub struct Target<'a> {
    /// It is overwritten.
    pub jacobian: &'a mut [f64],
    /// The weight of each output, or `None` for first derivatives alone.
    pub weights: Option<&'a [f64]>,
    /// The place in `hessian` of each entry.
    pub slots: &'a [u32],
    /// It is added to.
    pub hessian: &'a mut [f64],
}

/// The buffers for differentiating recordings. They never shrink, so kernels can share them.
#[derive(Debug, Default)]
pub struct Direct {
    dense: Dense,
    sweeper: Sweeper,
    tips: Vec<u32>,
}

fn max_entries(recording: &Recording) -> usize {
    MAX_ENTRIES.max(ENTRIES_PER_NODE * recording.path.length())
}

impl Direct {
    /// Makes room for this recording, and for branches that are twice as long. Returns false if there is none.
    pub fn reserve(&mut self, recording: &mut Recording, pattern: &Pattern) -> bool {
        let margin = if recording.findings.is_guarded || pattern.is_dense { recording.path.length() + 256 } else { 0 };
        let (length, width) = (recording.path.length() + margin, pattern.width());
        // A dense kernel needs edges only at special points, and then seldom more than these.
        let edges =
            if pattern.is_dense { 4 * (length + width * width) } else { 2 * self.sweeper.edges_used() + margin };
        recording.reserve(length)
            && self.sweeper.reserve(length, edges)
            && (!pattern.is_dense || self.dense.reserve(length, width))
            && make_room(&mut self.tips, MAX_DENSE_WIDTH)
    }

    /// The entries of the recording, with those of an earlier pattern in the same lanes. `None` if they are too many.
    pub fn pattern(&mut self, recording: &Recording, earlier: Option<&Pattern>, second_order: bool) -> Option<Pattern> {
        let (path, algebra, mut found) = (&recording.path, &mut Numeric { recording, tips: &[] }, Entries::default());
        let (limit, mut has_room) = (max_entries(recording), self.sweeper.reserve(path.length(), 0));
        for (row, &output) in (0..).zip(&path.outputs) {
            has_room = has_room && make_room(&mut found.jacobian, recording.columns.len().min(path.length()));
            has_room.then_some(())?;
            let entry = |lane, _| found.jacobian.push([row, lane]);
            found
                .is_curved
                .push(self.sweeper.gradient((path, algebra), output, entry) || recording.findings.is_guarded);
        }
        let pairs = &mut found.hessian;
        let note = |pair, _| {
            if pairs.len() >= 2 * limit {
                pairs.sort_unstable();
                pairs.dedup();
                if pairs.len() > limit {
                    return false;
                }
            }
            make_room(pairs, 1) && (pairs.push(pair), true).1
        };
        (!second_order || self.sweeper.hessian((path, algebra), |_| 1.0, 4 * limit, note)).then_some(())?;
        if let Some(earlier) = earlier {
            found.jacobian.extend(earlier.jacobian.entries());
            found.hessian.extend(earlier.hessian.entries());
            found.is_curved.iter_mut().zip(&earlier.is_curved).for_each(|(is_curved, was)| *is_curved |= was);
        }
        Some(Pattern::new(recording.columns.len(), found)).filter(|pattern| pattern.hessian.entry_count() <= limit)
    }

    /// Writes the derivatives. Returns false if the pattern has no place for some of them.
    pub fn differentiate(&mut self, recording: &Recording, pattern: &Pattern, mut target: Target<'_>) -> bool {
        let is_dense = pattern.is_dense && recording.columns.len() == pattern.width();
        is_dense && !recording.findings.is_singular && self.densely(recording, &mut target)
            || self.sparsely(recording, pattern, target)
    }

    /// Returns false, having added nothing, if a derivative is not finite.
    fn densely(&mut self, recording: &Recording, target: &mut Target<'_>) -> bool {
        let (width, dense) = (recording.columns.len(), &mut self.dense);
        dense.differentiate(recording, target.weights);
        for (row, &output) in target.jacobian.chunks_exact_mut(width.max(1)).zip(&recording.path.outputs) {
            row.copy_from_slice(&dense.gradient(output)[..width]);
        }
        let hessian = || (0..width).filter(|_| target.weights.is_some()).flat_map(|lane| dense.hessian_row(lane));
        let is_finite = target.jacobian.iter().chain(hessian()).fold(true, |all, entry| all & entry.is_finite());
        if is_finite {
            let mut slots = target.slots.iter();
            hessian()
                .for_each(|entry| slots.next().into_iter().for_each(|&slot| target.hessian[slot as usize] += entry));
        }
        is_finite
    }

    fn sparsely(&mut self, recording: &Recording, pattern: &Pattern, target: Target<'_>) -> bool {
        self.find_tips(recording);
        let Target { jacobian, weights, slots, hessian } = target;
        let (path, algebra, mut fits) = (&recording.path, &mut Numeric { recording, tips: &self.tips }, true);
        jacobian.fill(0.0);
        for (row, &output) in (0..).zip(&path.outputs) {
            let entry = |lane, slope| match pattern.jacobian.find(row, lane) {
                Some(at) => jacobian[at] = slope,
                None => fits = false,
            };
            let is_curved = self.sweeper.gradient((path, algebra), output, entry) || recording.findings.is_guarded;
            fits &= pattern.is_curved[row as usize] || !is_curved;
        }
        let Some(weights) = weights else { return fits };
        let add =
            |[a, b]: [u32; 2], term| pattern.hessian.find(a, b).map(|at| hessian[slots[at] as usize] += term).is_some();
        self.sweeper.hessian((path, algebra), |output| weights[output], 4 * max_entries(recording), add) && fits
    }

    /// Finds the nodes that are infinitely steep in a stationary operand, as a norm is at its tip.
    fn find_tips(&mut self, recording: &Recording) {
        self.tips.clear();
        for (index, node) in recording.path.nodes.iter().enumerate().filter(|_| recording.findings.is_singular) {
            if recording.derivatives(index)[0].is_infinite() {
                let (algebra, mut is_stationary) = (&mut Numeric { recording, tips: &self.tips }, true);
                let entry = |_, slope| is_stationary &= slope == 0.0;
                self.sweeper.gradient((&recording.path, algebra), node.operands[0], entry);
                self.tips.extend(is_stationary.then_some(index as u32));
            }
        }
    }
}
