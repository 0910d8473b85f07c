//! Nested dissection of the rows by level sets (George and Liu), for grids, whose band is mostly fill.
//!
//! The pivots are not known in advance, so each row is paired with a likely one. Row `a` then touches row `b` if
//! either holds the other's variable. The order is only as good as that guess.

use crate::pattern::Pattern;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// A band is worth avoiding once it has this many times the entries of the rows themselves.
const WIDE_BAND: usize = 4;
/// Parts this small are not split.
const LEAF: usize = 8;

pub struct Dissection {
    pub order: Vec<u32>,
    /// The fill of the band order, which this one should stay below.
    pub band_fill: usize,
}

/// Reorders the sparse rows, which come in a band order, unless that band is narrow.
/// `rows_of` holds each sparse column's sparse rows.
pub fn dissect(jacobian: &Pattern, rows_of: &Pattern, band_order: &[u32]) -> Option<Dissection> {
    let graph = pivot_graph(jacobian, rows_of, band_order);
    let band_fill = band_fill(&graph, band_order);
    (band_fill > WIDE_BAND * (graph.entry_count() + band_order.len())).then(|| {
        let mut splitter = Splitter { graph: &graph, is_open: vec![false; graph.row_count()], levels: Vec::new() };
        Dissection { order: splitter.order(band_order), band_fill }
    })
}

/// Pairs each row with the unpaired variable whose other rows overlap it most, such as the centre of a stencil.
fn pivot_graph(jacobian: &Pattern, rows_of: &Pattern, rows: &[u32]) -> Pattern {
    let (mut is_paired, mut shared) = (vec![false; rows_of.row_count()], vec![0_i32; jacobian.row_count()]);
    let rows_with = |variable: usize| rows_of.columns(variable).iter().map(|&row| row as usize);
    let mut edges = Vec::new();
    for row in rows.iter().map(|&row| row as usize) {
        let variables = jacobian.columns(row).iter().map(|&variable| variable as usize);
        variables.clone().flat_map(rows_with).for_each(|other| shared[other] += 1);
        let overlap = |&variable: &usize| rows_with(variable).map(|other| 2 * shared[other] - 3).sum::<i32>();
        let free = variables.clone().filter(|&variable| !is_paired[variable] && !rows_of.columns(variable).is_empty());
        if let Some(pivot) = free.max_by_key(overlap) {
            is_paired[pivot] = true;
            edges.extend(rows_with(pivot).filter(|&other| other != row).flat_map(|other| [(row, other), (other, row)]));
        }
        variables.flat_map(rows_with).for_each(|other| shared[other] = 0);
    }
    Pattern::from_entries(jacobian.row_count(), &edges).0
}

/// The size of the envelope, on both sides of the diagonal.
fn band_fill(graph: &Pattern, order: &[u32]) -> usize {
    let mut positions = vec![0; graph.row_count()];
    order.iter().enumerate().for_each(|(position, &row)| positions[row as usize] = position);
    let width = |(position, &row): (usize, &u32)| {
        position - graph.columns(row as usize).iter().map(|&other| positions[other as usize]).fold(position, usize::min)
    };
    2 * order.iter().enumerate().map(width).sum::<usize>()
}

struct Splitter<'a> {
    graph: &'a Pattern,
    /// The rows of the part in hand that no search has reached.
    is_open: Vec<bool>,
    /// Where each level of the latest search ends.
    levels: Vec<usize>,
}

impl Splitter<'_> {
    /// Puts the middle level of each connected part after the two sides that it separates.
    fn order(&mut self, rows: &[u32]) -> Vec<u32> {
        let (mut backwards, mut parts) = (Vec::with_capacity(rows.len()), vec![rows.to_vec()]);
        while let Some(part) = parts.pop() {
            self.open(&part);
            for &root in &part {
                if !self.is_open[root as usize] {
                    continue;
                }
                let connected = self.search(root);
                self.open(&connected);
                let from_rim = self.search(connected[connected.len() - 1]);
                if from_rim.len() <= LEAF || self.levels.len() < 3 {
                    backwards.extend(from_rim);
                    continue;
                }
                let middle =
                    self.levels.partition_point(|&end| 2 * end < from_rim.len()).clamp(1, self.levels.len() - 2);
                let (start, end) = (self.levels[middle - 1], self.levels[middle]);
                backwards.extend(&from_rim[start..end]);
                parts.extend([from_rim[..start].to_vec(), from_rim[end..].to_vec()]);
            }
        }
        backwards.reverse();
        backwards
    }

    fn open(&mut self, rows: &[u32]) {
        rows.iter().for_each(|&row| self.is_open[row as usize] = true);
    }

    /// The open rows that `root` is connected to, breadth first.
    fn search(&mut self, root: u32) -> Vec<u32> {
        let (mut reached, mut start) = (vec![root], 0);
        self.is_open[root as usize] = false;
        self.levels.clear();
        while start < reached.len() {
            let end = reached.len();
            for position in start..end {
                let neighbours = self.graph.columns(reached[position] as usize).iter();
                reached.extend(neighbours.filter(|&&row| core::mem::take(&mut self.is_open[row as usize])));
            }
            self.levels.push(end);
            start = end;
        }
        reached
    }
}
