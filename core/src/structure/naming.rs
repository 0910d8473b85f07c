//! What the text of a model shows of its taped elements, which are called *calls*.

use super::log::all_structure;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::variables::Frame;

/// What the macro knows of a taped element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Call {
    /// The number of its kernel in the model.
    pub kernel: u32,
    /// Whether it holds just the parts of variables that it surely reads.
    pub is_named: bool,
    /// Whether the turns of its loops differ only in those parts, so that one tape stands for all.
    pub is_uniform: bool,
    /// Whether it names no local or parameter at all, so that later solves too will most likely have its tape.
    pub is_closed: bool,
}

/// A taped element in a structure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ListedCall {
    pub call: Call,
    /// Where the runs of variables that its text names end, among those of all calls.
    pub named_end: u32,
}

/// Consecutive variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run {
    pub start: u32,
    pub end: u32,
}

all_structure!(ListedCall, Run);

/// The variables that the text of the next taped element names.
#[derive(Debug, Default)]
pub struct Naming {
    pub runs: Vec<Run>,
    /// Whether two runs overlap, or a list is ragged, so that other turns of a loop may have other tapes.
    pub is_irregular: bool,
    /// A hash of the run-time sizes of its lists and matrices, or zero if it has none.
    sizes: u64,
    /// That hash for the first element of each kernel.
    first_sizes: Vec<u64>,
}

impl Naming {
    /// Begins a structure pass.
    pub fn rewind(&mut self) {
        self.first_sizes.fill(0);
        self.clear();
    }

    /// Ends an element.
    #[inline]
    pub fn clear(&mut self) {
        self.runs.clear();
        (self.is_irregular, self.sizes) = (false, 0);
    }

    pub fn add_run(&mut self, start: usize, size: usize) {
        let run = Run { start: start as u32, end: (start + size) as u32 };
        self.is_irregular |= self.runs.iter().any(|other| other.start < run.end && run.start < other.end);
        self.runs.push(run);
    }

    /// Notes the sizes that the type of a part of a variable leaves open.
    #[inline(always)]
    pub fn add_sizes(&mut self, is_list: bool, has_open_grid: bool, Frame { count, grid, .. }: Frame) {
        self.is_irregular |= is_list && grid[1] > 0;
        if is_list || has_open_grid {
            self.sizes = crate::hash::of(&self.sizes, [count, grid[0], grid[1]]) | 1;
        }
    }

    /// Whether its lists and matrices have the sizes that they had in the first element of its kernel.
    #[inline]
    pub fn is_like_the_first(&mut self, kernel: u32) -> bool {
        let kernel = kernel as usize;
        if self.sizes == 0 {
            return true;
        }
        self.first_sizes.resize(self.first_sizes.len().max(kernel + 1), 0);
        let first = &mut self.first_sizes[kernel];
        *first = if *first == 0 { self.sizes } else { *first };
        *first == self.sizes
    }
}
