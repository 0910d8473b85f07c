//! Sparsity patterns in compressed rows.

#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use alloc::sync::Arc;

/// The entries of a matrix, in any order and with repeats.
pub(crate) trait Entries {
    /// Gives them in runs of a row and some of its columns.
    fn visit(&self, run: impl FnMut(u32, &[u32]));
}

impl Entries for Vec<[u32; 2]> {
    fn visit(&self, mut run: impl FnMut(u32, &[u32])) {
        self.iter().for_each(|&[row, column]| run(row, &[column]));
    }
}

/// A pattern whose rows ascend and are free of repeats.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Compressed {
    starts: Arc<[u32]>,
    columns: Arc<[u32]>,
}

#[allow(missing_docs, reason = "the names say it all")]
impl Compressed {
    pub(crate) fn new(rows: usize, entries: &impl Entries) -> Self {
        let mut starts = vec![0_u32; rows + 1];
        entries.visit(|row, columns| starts[row as usize + 1] += columns.len() as u32);
        for row in 0..rows {
            starts[row + 1] += starts[row];
        }
        // Filling a row moves its start to its end.
        let mut columns = vec![0; starts[rows] as usize];
        entries.visit(|row, run| {
            let next = &mut starts[row as usize];
            columns[*next as usize..].iter_mut().zip(run).for_each(|(place, &column)| *place = column);
            *next += run.len() as u32;
        });
        let (mut begin, mut kept) = (0, 0);
        for start in &mut starts[..rows] {
            let (row, mut previous) = (begin..*start as usize, u32::MAX);
            (begin, *start) = (row.end, kept as u32);
            crate::platform::sort_by_key(&mut columns[row.clone()], u32::clone);
            for at in row {
                let column = columns[at];
                columns[kept] = column;
                (kept, previous) = (kept + usize::from(column != previous), column);
            }
        }
        starts[rows] = kept as u32;
        Self { starts: starts.into(), columns: columns[..kept].into() }
    }

    /// Rows that have their first columns, this many each.
    pub(crate) fn leading(lengths: impl Iterator<Item = usize>) -> Self {
        let (mut starts, mut columns) = (vec![0], Vec::new());
        for length in lengths {
            columns.extend(0..length as u32);
            starts.push(columns.len() as u32);
        }
        Self { starts: starts.into(), columns: columns.into() }
    }

    /// Where each row begins and the last ends, and the columns.
    pub fn shared(&self) -> [Arc<[u32]>; 2] {
        [Arc::clone(&self.starts), Arc::clone(&self.columns)]
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[u32] {
        &self.columns[self.starts[row] as usize..self.starts[row + 1] as usize]
    }

    /// The position of an entry of the pattern.
    #[inline]
    pub fn slot(&self, row: u32, column: u32) -> u32 {
        /// Up to this length, counting is faster than a search.
        const SHORT: usize = 8;
        let (columns, is_before) = (self.row(row as usize), |other: &u32| *other < column);
        let before = match columns.len() {
            ..=SHORT => columns.iter().take_while(|other| is_before(other)).count(),
            _ => columns.partition_point(is_before),
        };
        self.starts[row as usize] + before as u32
    }

    /// The position of an entry, if the pattern has it.
    #[inline]
    pub fn find(&self, row: u32, column: u32) -> Option<usize> {
        let end = *self.starts.get(row as usize + 1)?;
        Some(self.slot(row, column)).filter(|&at| at < end && self.columns[at as usize] == column).map(|at| at as usize)
    }

    pub fn span(&self, row: usize) -> core::ops::Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    pub fn row_count(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    pub fn entry_count(&self) -> usize {
        self.columns.len()
    }

    /// Each `[row, column]`, in the order of their positions.
    pub fn entries(&self) -> impl Iterator<Item = [u32; 2]> {
        (0..self.row_count()).flat_map(|row| self.row(row).iter().map(move |&column| [row as u32, column]))
    }

    /// The position of the last entry of a row that has one.
    #[inline]
    pub fn last_slot(&self, row: u32) -> u32 {
        self.starts[row as usize + 1] - 1
    }

    /// Appends the positions of some entries of one row.
    #[inline(always)]
    pub fn locate(&self, row: u32, columns: &[u32], slots: &mut Vec<u32>) {
        let (mut next, end) = (self.starts[row as usize], self.starts[row as usize + 1]);
        for &column in columns {
            // Within a window the columns are consecutive.
            let slot = if next < end && self.columns[next as usize] == column { next } else { self.slot(row, column) };
            next = slot + 1;
            slots.push(slot);
        }
    }

    pub fn pattern(&self) -> Vec<(usize, usize)> {
        let mut pattern = Vec::with_capacity(self.columns.len());
        for row in 0..self.starts.len() - 1 {
            pattern.extend(self.row(row).iter().map(|&column| (row, column as usize)));
        }
        pattern
    }
}
