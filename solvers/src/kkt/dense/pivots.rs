//! Choosing one pivot of the dense back end, and eliminating it.

use super::triangle::Cell;
use super::{Column, Dense};
use crate::kkt::{Inertia, NOISE};
use inlp_core::simd::{Lanes, vectorised};

/// Bunch and Kaufman's (1 + √17) / 8, which minimises the bound on growth.
const ALPHA: f64 = 0.640_388_203_202_207_6;

/// What pivoting needs to know of a column.
#[derive(Clone, Copy)]
struct Candidate {
    position: usize,
    diagonal: f64,
    /// The largest absolute value off the diagonal, and its position.
    largest: f64,
    partner: usize,
}

impl Dense {
    /// Eliminates the node at `position`, its partner or both.
    #[inline(always)]
    pub(super) fn pivot(&mut self, position: usize, dual_diagonal: &[f64]) -> Result<(), Inertia> {
        let mut own = self.load(0, position);
        if own.largest == 0.0 && own.diagonal == 0.0 {
            own.diagonal = self.lost_pivot(position, dual_diagonal)?;
        }
        let (size, link) = (own.diagonal.abs(), own.largest);
        if size < ALPHA * link {
            let other = self.load(1, own.partner);
            if size / link * other.largest < ALPHA * link {
                if other.diagonal.abs() < ALPHA * other.largest || self.pairs_cleanly(own, other) {
                    return self.pivot_on_pair(own, other);
                }
                self.columns.swap(0, 1);
                own = other;
            }
        }
        self.pivot_on_one(own)
    }

    /// Eliminates the node at `position`, alone or with its strongest neighbour among those that are ready, unless a
    /// multiplier would exceed the inverse of `threshold`. Returns whether it did.
    pub(super) fn pivot_if_stable(
        &mut self,
        position: usize,
        dual_diagonal: &[f64],
        threshold: f64,
        is_ready: impl Fn(u32) -> bool,
    ) -> Result<bool, Inertia> {
        let mut own = self.load(0, position);
        if own.largest == 0.0 && own.diagonal == 0.0 {
            own.diagonal = self.lost_pivot(position, dual_diagonal)?;
        }
        let (size, column) = (own.diagonal.abs(), self.columns[0].entries.as_flattened());
        let ready = (0..self.size()).filter(|&other| is_ready(self.nodes[other]));
        let strongest = ready.map(|other| (column[other].abs(), other)).max_by_key(|(link, _)| link.to_bits());
        if let Some((link, partner)) = strongest.filter(|&(link, _)| size < ALPHA * link) {
            let other = self.load(1, partner);
            let [a, c, own_largest, other_largest] =
                [size, other.diagonal.abs(), own.largest, other.largest].map(|entry| entry / link);
            let growth = (c * own_largest + other_largest).max(a * other_largest + own_largest);
            if a * c < ALPHA * ALPHA && growth * threshold < 1.0 {
                return self.pivot_on_pair(own, other).map(|()| true);
            }
        }
        if size > threshold * own.largest { self.pivot_on_one(own).map(|()| true) } else { Ok(false) }
    }

    /// Whether to pair a row with a variable that could be a pivot alone. Alone it would add `a² / h` to the rows'
    /// diagonals, and drown what variables at their bounds have left there. The pair adds `h (aᵢ / a)²` to the
    /// diagonals of the row's other variables instead, so it is taken if that drowns nothing.
    #[inline(always)]
    fn pairs_cleanly(&self, own: Candidate, other: Candidate) -> bool {
        const TOLERATED_GROWTH: f64 = 100.0;
        let weight = other.diagonal.abs() / own.largest / own.largest;
        let entries = &self.columns[0].entries.as_flattened()[..self.size()];
        own.diagonal.abs() * weight < ALPHA * ALPHA
            && entries.iter().enumerate().all(|(position, entry)| {
                weight * entry * entry <= TOLERATED_GROWTH * self.matrix.get(position, position).1.max(other.largest)
            })
    }

    /// A row with `d > 0` cannot be dependent: its pivot is only hidden by rounding, and gets a value of that size.
    #[cold]
    fn lost_pivot(&self, position: usize, dual_diagonal: &[f64]) -> Result<f64, Inertia> {
        match self.softness(position, dual_diagonal) {
            Some(d) if d > 0.0 => Ok(-d.min(1.0).max(NOISE * self.matrix.get(position, position).1)),
            _ => Err(Inertia::Singular),
        }
    }

    /// Copies the column at `position` to `self.columns[buffer]`.
    #[inline(always)]
    fn load(&mut self, buffer: usize, position: usize) -> Candidate {
        let diagonal = self.matrix.significant(position, position);
        let mut found = Candidate { position, diagonal, largest: 0.0, partner: position };
        let entries = self.columns[buffer].entries.as_flattened_mut();
        for (other, entry) in entries[..self.nodes.len()].iter_mut().enumerate() {
            *entry = if other == position { 0.0 } else { self.matrix.significant(other, position) };
            if entry.abs() > found.largest {
                (found.largest, found.partner) = (entry.abs(), other);
            }
        }
        found
    }

    /// Takes a node out of the matrix and of the loaded columns. The last node takes its position.
    #[inline(always)]
    fn remove(&mut self, position: usize) -> u32 {
        let node = self.nodes.swap_remove(position);
        let last = self.size();
        if position < last {
            self.matrix.move_last(last, position);
            for column in &mut self.columns {
                let entries = column.entries.as_flattened_mut();
                entries[position] = entries[last];
            }
        }
        node
    }

    #[inline(always)]
    fn pivot_on_one(&mut self, pivot: Candidate) -> Result<(), Inertia> {
        let inverse = 1.0 / pivot.diagonal;
        self.count(usize::from(inverse > 0.0), usize::from(inverse < 0.0), inverse)?;
        let node = self.remove(pivot.position);
        let Column { entries, multipliers } = &mut self.columns[0];
        let (matrix, multipliers) = (&mut self.matrix, &mut multipliers[..self.nodes.len()]);
        vectorised(
            #[inline(always)]
            || {
                for (row, (multiplier, &entry)) in multipliers.iter_mut().zip(entries.as_flattened()).enumerate() {
                    *multiplier = entry * inverse;
                    subtract(matrix.row_mut(row), *multiplier, multiplier.abs(), entries);
                }
            },
        );
        self.factors.push(node, inverse, 0.0, &self.nodes, multipliers);
        Ok(())
    }

    /// The pivot `[a b; b c]` has `|a c| < b²`, so one eigenvalue of each sign.
    #[inline(always)]
    fn pivot_on_pair(&mut self, first: Candidate, second: Candidate) -> Result<(), Inertia> {
        let link = self.columns[0].entries.as_flattened()[second.position];
        let (a, c) = (first.diagonal / link, second.diagonal / link);
        let coupling = 1.0 / (link * (1.0 - a * c));
        let inverses = [-c * coupling, -a * coupling];
        self.count(1, 1, coupling)?;
        let nodes = [self.nodes[first.position], self.nodes[second.position]];
        self.remove(first.position.max(second.position));
        self.remove(first.position.min(second.position));
        let (matrix, columns, size) = (&mut self.matrix, &mut self.columns, self.nodes.len());
        vectorised(
            #[inline(always)]
            || {
                for row in 0..size {
                    let entries = [0, 1].map(|side| columns[side].entries.as_flattened()[row]);
                    for (side, column) in columns.iter_mut().enumerate() {
                        let (own, other) = (inverses[side] * entries[side], coupling * entries[1 - side]);
                        column.multipliers[row] = own + other;
                        subtract(matrix.row_mut(row), own + other, own.abs() + other.abs(), &column.entries);
                    }
                }
            },
        );
        self.factors.push(nodes[0], inverses[0], coupling, &self.nodes, &columns[0].multipliers);
        self.factors.push(nodes[1], inverses[1], 0.0, &self.nodes, &columns[1].multipliers);
        Ok(())
    }

    /// Counts a pivot's eigenvalues. An `inverse` of zero, infinity or NaN comes from overflow.
    #[inline(always)]
    fn count(&mut self, positive: usize, negative: usize, inverse: f64) -> Result<(), Inertia> {
        let [positives, negatives] = &mut self.allowed;
        let is_regular = inverse.is_finite() && inverse != 0.0;
        *positives = positives.checked_sub(positive).filter(|_| is_regular).ok_or(Inertia::Singular)?;
        *negatives = negatives.checked_sub(negative).ok_or(Inertia::Wrong)?;
        Ok(())
    }
}

/// `row -= multiplier * column`, where the multiplier's terms had the given magnitude.
#[inline(always)]
fn subtract(row: &mut [Cell], multiplier: f64, magnitude: f64, column: &[Lanes]) {
    if magnitude != 0.0 {
        for (cell, &entries) in row.iter_mut().zip(column) {
            let Cell { value, magnitude: old } = *cell;
            cell.value = core::array::from_fn(|lane| value[lane] - multiplier * entries[lane]);
            cell.magnitude = core::array::from_fn(|lane| old[lane] + magnitude * entries[lane].abs());
        }
    }
}
