//! The recursion in little code and memory, for a processor with no vector registers.
//!
//! It is a sparse `L D Lᵀ` in the recursion's order: in each stage the links, the path rows and then the inputs. A link and
//! its state are one pivot `[h a; a -d]`, and eliminating all of a stage's adds `Gᵀ P G`, whether or not they yield.

use super::stages::{Role, Stages};
use super::tally::{Tally, Verdict};
use crate::kkt::graph::Graph;
use crate::kkt::groups::Groups;
use crate::kkt::reserve::{filled, reserved};
use crate::kkt::shortcut::Shortcut;
use crate::kkt::{Structure, Values};
use crate::vector::larger;
use core::ops::Range;
use inlp_core::memory::fits;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A yielding link may take away all but this share of its pivot's determinant.
const LEAST_DETERMINANT: f64 = 0.01;

/// What a node is as a pivot. A state is followed by its link.
#[derive(Clone, Copy, Default, PartialEq)]
enum Pivot {
    #[default]
    State,
    Link,
    Path,
    Input,
    Border,
}

/// A node's *rank* is its turn to be eliminated.
pub struct Compact {
    pivots: Vec<(u16, Pivot)>,
    /// For each rank, itself and the later ones in its column, ascending. A state has those of its link.
    columns: Groups<u16>,
    /// The entries of `K` in those places, and then of `D⁻¹` and `L`.
    entries: Vec<f64>,
    /// The place of each entry of `H`, then of `J`.
    places: Vec<u32>,
    /// Where each border has its entries in `J`.
    borders: Vec<Range<usize>>,
    /// By rank, the magnitude of the terms on the diagonal, or a right side.
    work: Vec<f64>,
}

/// Each node in its turn.
fn order(stages: &Stages) -> Vec<(u16, Pivot)> {
    let last = 3 * stages.shapes.len();
    let turns = Groups::new(last + 1, |turns| {
        for (node, span) in stages.spans.iter().enumerate() {
            let (node, first) = (node as u16, 3 * span.last as usize);
            match span.role {
                Role::State => {}
                Role::Link(state) => {
                    turns.push(first, (state as u16, Pivot::State));
                    turns.push(first, (node, Pivot::Link));
                }
                Role::Path => turns.push(first + 1, (node, Pivot::Path)),
                Role::Input => turns.push(first + 2, (node, Pivot::Input)),
                Role::Border => turns.push(last, (node, Pivot::Border)),
            }
        }
    });
    turns.all().to_vec()
}

/// The pattern of the factors, unless it has more than `most` entries.
fn columns(graph: &Graph, pivots: &[(u16, Pivot)], ranks: &[u16], most: usize) -> Option<Groups<u16>> {
    let insert = |column: &mut Vec<u16>, rank: u16| {
        column.binary_search(&rank).err().into_iter().for_each(|at| column.insert(at, rank));
    };
    // What earlier columns hand on to each. The first of a column's later ranks inherits the others.
    let mut inherited = vec![Vec::new(); pivots.len()];
    let (mut columns, mut first) = (Groups::default(), 0);
    while first < pivots.len() {
        let (width, mut column) = (1 + usize::from(pivots[first].1 == Pivot::State), Vec::new());
        for rank in first..first + width {
            insert(&mut column, rank as u16);
            core::mem::take(&mut inherited[rank]).into_iter().for_each(|other| insert(&mut column, other));
            for other in graph.neighbours(pivots[rank].0 as usize).iter().map(|&node| ranks[node as usize]) {
                (other as usize > first).then(|| insert(&mut column, other));
            }
        }
        let count = columns.all().len() + width * column.len();
        (count <= most && fits(8.0 * count as f64)).then_some(())?;
        (0..width).for_each(|skipped| columns.push(column[skipped..].iter().copied()));
        column[width..].iter().for_each(|&other| insert(&mut inherited[column[width] as usize], other));
        first += width;
    }
    // A copy has no spare capacity.
    Some(columns.clone())
}

impl Compact {
    /// `None` if the links are implicit, the factors would have more than `most` entries, or the memory cannot be had.
    pub fn new(structure: Structure<'_>, graph: &Graph, stages: &Stages, most: usize) -> Option<Self> {
        let is_explicit = stages.shapes.iter().all(|shape| shape.implicit_rows == 0);
        let pivots = (is_explicit && graph.node_count <= usize::from(u16::MAX)).then(|| order(stages))?;
        let mut ranks = vec![0; pivots.len()];
        (0..).zip(&pivots).for_each(|(rank, &(node, _))| ranks[node as usize] = rank);
        let (columns, mut places) = (columns(graph, &pivots, &ranks, most)?, reserved(structure.entry_count())?);
        structure.for_each_entry(|a, b| {
            let (earlier, later) = (ranks[a].min(ranks[b]) as usize, ranks[a].max(ranks[b]));
            places.push(
                (columns.range(earlier).start + columns.get(earlier).partition_point(|&rank| rank < later)) as u32,
            );
        });
        let borders = pivots.iter().filter(|(_, pivot)| *pivot == Pivot::Border);
        let borders =
            borders.map(|&(node, _)| structure.jacobian.slots(node as usize - graph.variable_count)).collect();
        let (entries, work) = (filled(columns.all().len(), 0.0)?, filled(pivots.len(), 0.0)?);
        Some(Self { pivots, columns, entries, places, borders, work })
    }

    fn load(&mut self, values: Values<'_>) {
        self.entries.fill(0.0);
        let (hessian_places, jacobian_places) = self.places.split_at(values.hessian.len());
        for (places, values) in [(hessian_places, values.hessian), (jacobian_places, values.jacobian)] {
            for (&place, &value) in places.iter().zip(values) {
                self.entries[place as usize] = value;
            }
        }
        for (rank, (&(node, _), magnitude)) in self.pivots.iter().zip(&mut self.work).enumerate() {
            let entry = &mut self.entries[self.columns.range(rank).start];
            *magnitude = entry.abs();
            *entry += values.diagonal(node as usize);
        }
    }

    /// Eliminates one node, and leaves the inverse of its pivot and its multipliers.
    fn eliminate_one(&mut self, rank: usize) {
        let Range { start, end } = self.columns.range(rank);
        let ((column, later), ranks) = (self.entries.split_at_mut(end), self.columns.all());
        let inverse = 1.0 / column[start];
        column[start] = inverse;
        for at in start + 1..end {
            let (multiplier, row) = (inverse * column[at], ranks[at] as usize);
            if !is_zero(multiplier) {
                self.work[row] += (multiplier * column[at]).abs();
                let first = self.columns.range(row).start;
                subtract((&ranks[first..], &mut later[first - end..]), &ranks[at..end], [&column[at..]], [multiplier]);
            }
            column[at] = multiplier;
        }
    }

    /// The same for a state and its link. Returns the square of how much they may enlarge an error, unless they are unfit.
    fn eliminate_pair(&mut self, rank: usize) -> Option<f64> {
        let (start, Range { start: middle, end }) = (self.columns.range(rank).start, self.columns.range(rank + 1));
        let ((pair, later), ranks) = (self.entries.split_at_mut(end), self.columns.all());
        let (state, link) = pair[start..].split_at_mut(middle - start);
        let (h, a, d) = (state[0], state[1], -link[0]);
        let (square, scale) = (a * a, 1.0 / (a * a + h * d));
        (scale > 0.0 && scale * square * LEAST_DETERMINANT < 1.0).then_some(())?;
        let [own, shared, links] = [d * scale, a * scale, -h * scale];
        (state[0], state[1], link[0]) = (own, shared, links);
        let (state, link, rows) = (&mut state[2..], &mut link[1..], &ranks[middle + 1..end]);
        // The other states of the stage come first, and the link has no slope in them.
        let first_slope = link.iter().take_while(|&&g| is_zero(g)).count();
        for (at, &row) in rows.iter().enumerate() {
            let (p, g) = (state[at], link[at]);
            let [left, right] = [combine(own, p, g, shared), combine(g, links, p, shared)];
            if self.pivots[row as usize].1 != Pivot::State {
                self.work[row as usize] += combine(left.abs(), p.abs(), g.abs(), right.abs());
            }
            let first = self.columns.range(row as usize).start;
            if !is_zero(left) {
                let column = (&ranks[first..], &mut later[first - end..]);
                subtract(column, &rows[at..], [&state[at..], &link[at..]], [left, right]);
            } else if !is_zero(right) {
                // The row's column has all the ranks that are skipped, and perhaps more.
                let (from, first) = (at.max(first_slope), first + first_slope.saturating_sub(at));
                subtract((&ranks[first..], &mut later[first - end..]), &rows[from..], [&link[from..]], [right]);
            }
            (state[at], link[at]) = (left, right);
        }
        Some(h * h + scale)
    }
}

/// Or below 1e-313. The compiler would turn a test of all the bits into a comparison of floats, which may run in software.
#[inline(always)]
fn is_zero(value: f64) -> bool {
    ((value.to_bits() >> 32) as u32) << 1 == 0
}

/// `a x + b y`, where `a` and `b` are often zero.
#[inline(always)]
fn combine(a: f64, x: f64, b: f64, y: f64) -> f64 {
    match (is_zero(a), is_zero(b)) {
        (true, true) => 0.0,
        (true, false) => b * y,
        (false, true) => a * x,
        (false, false) => a * x + b * y,
    }
}

/// Subtracts multiples of `W` sparse vectors from a column, whose ranks include theirs. Inlined, it would run out of registers.
#[inline(never)]
fn subtract<const W: usize>(column: (&[u16], &mut [f64]), ranks: &[u16], vectors: [&[f64]; W], multipliers: [f64; W]) {
    let (targets, entries, mut at) = (column.0, &mut column.1[..column.0.len()], 0);
    let (first, last) = (&vectors[0][..ranks.len()], &vectors[W - 1][..ranks.len()]);
    for item in 0..ranks.len() {
        while targets[at] != ranks[item] {
            at += 1;
        }
        if W > 1 {
            entries[at] -= multipliers[0] * first[item] + multipliers[W - 1] * last[item];
        } else if !is_zero(first[item]) {
            entries[at] -= multipliers[0] * first[item];
        }
        at += 1;
    }
}

/// `x -= value l`, for a sparse `l`.
#[inline(never)]
fn scatter(ranks: &[u16], multipliers: &[f64], value: f64, x: &mut [f64]) {
    for (&rank, &multiplier) in ranks.iter().zip(multipliers) {
        if !is_zero(multiplier) {
            x[rank as usize] -= multiplier * value;
        }
    }
}

/// `value - lᵀx`
#[inline(never)]
fn gather(ranks: &[u16], multipliers: &[f64], mut value: f64, x: &[f64]) -> f64 {
    for (&rank, &multiplier) in ranks.iter().zip(multipliers) {
        if !is_zero(multiplier) {
            value -= multiplier * x[rank as usize];
        }
    }
    value
}

impl Shortcut for Compact {
    fn factor(&mut self, values: Values<'_>) -> Verdict {
        self.load(values);
        let (mut tally, mut heaviest_path) = (Tally::new(self.borders.iter().cloned(), values.jacobian), 0.0);
        for rank in 0..self.pivots.len() {
            let (pivot, diagonal) = (self.pivots[rank].1, self.columns.range(rank).start);
            match (pivot, self.entries[diagonal]) {
                (Pivot::State, _) => tally.squares[0] += self.eliminate_pair(rank)?,
                (Pivot::Link, _) => {}
                (Pivot::Path, entry) => {
                    (entry <= -f64::MIN_POSITIVE).then(|| self.eliminate_one(rank))?;
                    heaviest_path = larger(heaviest_path, -self.entries[diagonal]);
                }
                (Pivot::Input | Pivot::Border, entry) => {
                    if let Err(verdict) = tally.count(entry, self.work[rank] + entry.abs(), pivot == Pivot::Border) {
                        return verdict;
                    }
                    self.eliminate_one(rank);
                }
            }
        }
        tally.verdict([&[1.0], values.primal_diagonal, &[heaviest_path], values.hessian])
    }

    fn solve(&mut self, primal: &mut [f64], dual: &mut [f64]) {
        let (Self { pivots, columns, entries, work: x, .. }, n) = (self, primal.len());
        for (x, &(node, _)) in x.iter_mut().zip(&*pivots) {
            *x = primal.get(node as usize).copied().unwrap_or_else(|| dual[node as usize - n]);
        }
        let below = |rank: usize, pivot: Pivot| {
            let Range { start, end } = columns.range(rank);
            start + 1 + usize::from(pivot == Pivot::State)..end
        };
        // What a state's entry adds to its link's through `D⁻¹`.
        let mut from_state = 0.0;
        for (rank, &(_, pivot)) in pivots.iter().enumerate() {
            let (value, diagonal) = (x[rank], columns.range(rank).start);
            let below = below(rank, pivot);
            scatter(&columns.all()[below.clone()], &entries[below], value, x);
            x[rank] = entries[diagonal] * value;
            if pivot == Pivot::State {
                x[rank] += entries[diagonal + 1] * x[rank + 1];
                from_state = entries[diagonal + 1] * value;
            } else if pivot == Pivot::Link {
                x[rank] += from_state;
            }
        }
        for (rank, &(node, pivot)) in pivots.iter().enumerate().rev() {
            let below = below(rank, pivot);
            let value = gather(&columns.all()[below.clone()], &entries[below], x[rank], x);
            x[rank] = value;
            *primal.get_mut(node as usize).unwrap_or_else(|| &mut dual[node as usize - n]) = value;
        }
    }
}
