//! The pattern of a recording, and its derivatives at the recorded point.

use super::linear::Linearisation;
use super::pattern::{Entries, Method, Pattern, Target};
use super::recording::Recording;
use super::sparse::Sparse;
use super::sweeps::Sweeps;
use crate::compressed::Compressed;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::make_room;

/// A Hessian may have this many entries, those of 2,048 variables, however short the kernel is.
const MAX_ENTRIES: usize = 2048 * 2049 / 2;

/// A longer kernel may have this many for each operation.
const ENTRIES_PER_NODE: usize = 8;

/// The time to record an operation and linearise it, and that of a call into the mathematical library, in nanoseconds.
const NODE_COST: f64 = 10.0;
const LIBRARY_COST: f64 = 20.0;

/// Why a recording could not be differentiated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lack {
    /// The pattern has no place for some of its derivatives.
    Place,
    /// It is too large.
    Memory,
}

/// The buffers for differentiating recordings. They never shrink, so kernels can share them.
#[derive(Debug, Default)]
pub struct Direct {
    system: Linearisation,
    sweeps: Sweeps,
    sparse: Sparse,
    /// The predicted time of the outlined recording's sparse sweeps at each order, if they have been tried.
    sparse_costs: [f64; 2],
}

impl Direct {
    /// Reads the structure of a recording, for [`pattern`](Self::pattern), [`costs`](Self::costs) and
    /// [`reserve`](Self::reserve). Returns false if there is no room.
    pub fn outline(&mut self, recording: &Recording, second_order: bool) -> bool {
        self.system.is_gauss_newton = false;
        self.system.outline(recording, second_order);
        self.sparse_costs = [f64::INFINITY; 2];
        !self.system.is_exhausted
    }

    /// The entries of the recording, with those of an earlier pattern in the same lanes. `None` if they are too many.
    pub fn pattern(&mut self, recording: &Recording, earlier: Option<&Pattern>) -> Option<Pattern> {
        let limit = MAX_ENTRIES.max(ENTRIES_PER_NODE * recording.length());
        let mut found = self.sparse_entries(limit).or_else(|| Sweeps::pattern(&self.system, limit))?;
        let mut is_curved = Vec::from_iter(self.system.curved_outputs(recording));
        if let Some(earlier) = earlier {
            found.jacobian.extend(earlier.jacobian.entries());
            found.hessian.extend(earlier.hessian.entries());
            is_curved.iter_mut().zip(&earlier.is_curved).for_each(|(is_curved, was)| *is_curved |= was);
        }
        let jacobian = Compressed::new(is_curved.len(), &found.jacobian);
        let hessian = Compressed::new(recording.columns.len(), &found.hessian);
        let methods = [false, true].map(|with_hessian| {
            let is_cheaper = self.sparse_costs[usize::from(with_hessian)] < Sweeps::cost(&self.system, with_hessian);
            if is_cheaper { Method::Sparse } else { Method::Vector }
        });
        (hessian.entry_count() <= limit).then_some(Pattern { jacobian, hessian, is_curved, methods })
    }

    /// Finds the entries by sparse sweeps. They give up once vector sweeps would be cheaper, for values and pattern alike.
    fn sparse_entries(&mut self, limit: usize) -> Option<Entries> {
        let (Self { system, sparse, sparse_costs, .. }, mut found) = (self, Entries::default());
        sparse.load(system)?;
        sparse.budget = Sweeps::cost(system, true).max(Sweeps::pattern_cost(system));
        sparse.jacobian(system, |entry, _| make_room(&mut found.jacobian, 1).then(|| found.jacobian.push(entry)))?;
        sparse_costs[0] = sparse.cost;
        let pairs = &mut found.hessian;
        sparse.hessian(system, |pair, _| {
            if pairs.len() >= 2 * limit {
                crate::platform::sort_by_key(pairs, Clone::clone);
                pairs.dedup();
                (pairs.len() <= limit).then_some(())?;
            }
            make_room(pairs, 1).then(|| pairs.push(pair))
        })?;
        sparse_costs[1] = sparse.cost;
        Some(found)
    }

    /// The predicted time of the kernel on `f64`, and of recording and differentiating it to each order, in nanoseconds.
    pub fn costs(&self, recording: &Recording) -> [f64; 3] {
        let library = LIBRARY_COST * recording.nodes().filter(|node| node.is_transcendental()).count() as f64;
        let length = recording.length() as f64;
        let [first, second] = [false, true].map(|with_hessian| {
            let sweeps = Sweeps::cost(&self.system, with_hessian).min(self.sparse_costs[usize::from(with_hessian)]);
            NODE_COST * (length + 10.0) + library + sweeps
        });
        [10.0 + 0.3 * length + 0.6 * library, first, second]
    }

    /// Makes room for the recording, and for branches twice as long if it may have any. Returns false if there is none.
    pub fn reserve(&mut self, recording: &mut Recording, pattern: &Pattern, may_change: bool) -> bool {
        let more = if may_change { recording.entries.len() + 256 } else { 0 };
        let rows = self.system.row_count + more.min(self.system.row_count + 128);
        recording.reserve(more)
            && self.system.reserve(more)
            && (!pattern.methods.contains(&Method::Sparse) || self.sparse.reserve(more))
            && (!pattern.methods.contains(&Method::Vector) || self.sweeps.reserve(rows))
    }

    /// Whether the Gauss-Newton matrix of a recording differs from its Hessian. It makes room for finding that matrix, in
    /// branches twice as long too. `None` if there is none.
    pub fn has_squares(&mut self, recording: &Recording) -> Option<bool> {
        self.system.reserve_squares(2 * recording.entries.len()).then(|| self.system.find_squares(recording))?
    }

    /// Writes the derivatives, and says how it took them.
    pub fn differentiate(
        &mut self,
        recording: &mut Recording,
        pattern: &Pattern,
        target: Target<'_>,
    ) -> Result<Method, Lack> {
        let (system, method) = (&mut self.system, pattern.methods[usize::from(target.weights.is_some())]);
        let wants_squares = target.is_gauss_newton && target.weights.is_some();
        system.is_gauss_newton = wants_squares && system.find_squares(recording).ok_or(Lack::Memory)?;
        if !system.try_regular(recording, recording.whole(), target.weights) && !system.is_exhausted {
            system.blunt_tips(recording);
            system.singular(recording, recording.whole(), target.weights);
        }
        let has_room = !system.is_exhausted
            && match method {
                Method::Vector => self.sweeps.reserve(system.row_count),
                Method::Sparse => self.sparse.load(system).is_some(),
            };
        has_room.then_some(()).ok_or(Lack::Memory)?;
        let fits = system.width == pattern.width()
            && (!pattern.is_curved.contains(&false)
                || system.curved_outputs(recording).zip(&pattern.is_curved).all(|(is, may_be)| !is || *may_be))
            && match method {
                Method::Vector => self.sweeps.differentiate(system, pattern, target),
                Method::Sparse => self.sparsely(pattern, target)?,
            };
        fits.then_some(method).ok_or(Lack::Place)
    }

    /// Says whether the derivatives fit the pattern.
    fn sparsely(&mut self, pattern: &Pattern, target: Target<'_>) -> Result<bool, Lack> {
        let (Target { jacobian, slots, hessian, .. }, mut fits) = (target, true);
        self.sparse.budget = f64::INFINITY;
        jacobian.fill(0.0);
        self.sparse.jacobian(&self.system, |[output, lane], slope| {
            pattern.jacobian.find(output, lane).map_or_else(|| fits = false, |at| jacobian[at] = slope);
            Some(())
        });
        let has_room = self.sparse.hessian(&self.system, |[a, b], term| {
            pattern.hessian.find(a, b).map_or_else(|| fits = false, |at| hessian[slots[at] as usize] += term);
            Some(())
        });
        has_room.map(|()| fits).ok_or(Lack::Memory)
    }
}
