//! The variables of a structure, with their starts and bounds.

use super::log::{Log, Recorded, all_structure, is_affordable, make_room};
use crate::explain::ModelError;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::variables::{Block, Dimensions, Directory, Flat, Node};

/// The size of what a structure holds for each number of a variable, and what the solver's share is reckoned from.
const BYTES_PER_VARIABLE: usize = 64;

/// One end of a variable's bounds.
#[derive(Clone, Copy, Debug)]
pub enum End {
    /// Left of `..=`.
    Lower,
    /// Right of `..=`.
    Upper,
}

/// Lower and upper limits.
#[derive(Debug, Default)]
pub struct Limits {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Limits {
    pub fn clear(&mut self) {
        self.lower.clear();
        self.upper.clear();
    }

    /// Gives them this length, with these ends for whatever is new.
    pub fn resize(&mut self, length: usize, [lower, upper]: [f64; 2]) {
        self.lower.resize(length, lower);
        self.upper.resize(length, upper);
    }

    /// Each lower limit with its upper.
    pub fn iter(&self) -> impl Iterator<Item = (f64, f64)> {
        self.lower.iter().copied().zip(self.upper.iter().copied())
    }

    /// Moves each number that is outside its limits onto the nearer. NaN stays NaN.
    pub fn project(&self, x: &mut [f64], first: usize) {
        for (x, (lower, upper)) in x.iter_mut().zip(self.iter()).skip(first) {
            if *x < lower {
                *x = lower;
            } else if *x > upper {
                *x = upper;
            }
        }
    }

    pub fn copy_to(&self, lower: &mut [f64], upper: &mut [f64]) {
        lower.copy_from_slice(&self.lower);
        upper.copy_from_slice(&self.upper);
    }
}

impl Recorded for Block {
    fn has_structure_of(&self, other: &Self) -> bool {
        self.frame == other.frame
    }
}

all_structure!(Node);

#[derive(Debug, Default)]
pub struct Declarations {
    /// One for each `var` line.
    pub blocks: Log<Block>,
    /// The entries of the ragged ones.
    pub nodes: Log<Node>,
    pub start: Vec<f64>,
    pub bounds: Limits,
}

impl Declarations {
    pub(super) fn rewind(&mut self) {
        self.blocks.rewind();
        self.nodes.rewind();
        self.start.clear();
        self.bounds.clear();
    }

    pub(super) fn finish(&mut self) -> bool {
        self.blocks.finish() | self.nodes.finish()
    }

    /// Extends `point` to the start within its bounds.
    pub fn complete_start(&self, point: &mut Vec<f64>) {
        let first = point.len();
        if first < self.start.len() {
            point.extend_from_slice(&self.start[first..]);
            self.bounds.project(point, first);
        }
    }

    /// Makes room for more numbers, unless they are too many.
    #[inline]
    pub fn reserve(&mut self, more: usize) -> bool {
        let start = &mut self.start;
        more <= start.capacity() - start.len()
            || is_affordable(start.len().saturating_add(more), BYTES_PER_VARIABLE) && make_room(start, more)
    }

    /// Returns false if there is no room.
    #[inline]
    pub fn extend_start<T: Flat>(&mut self, values: &T) -> bool {
        let size = values.dimensions().size();
        let has_room = self.reserve(size);
        if has_room {
            let first = self.start.len();
            self.start.resize(first + size, 0.0);
            values.copy_to(&mut self.start[first..]);
        }
        has_room
    }

    /// Ends the start of a variable, which has no bounds yet. Returns false if there is no room.
    pub fn add_block(&mut self, block: Block) -> bool {
        self.bounds.resize(self.start.len(), [f64::NEG_INFINITY, f64::INFINITY]);
        self.blocks.put(block)
    }

    /// The variable that was declared last, and one end of its bounds.
    pub fn last_bounds(&mut self, end: End) -> (Block, &mut [f64]) {
        let block = self.blocks[self.blocks.written() - 1];
        let limits = match end {
            End::Lower => &mut self.bounds.lower,
            End::Upper => &mut self.bounds.upper,
        };
        (block, &mut limits[block.range()])
    }

    /// Repeats a bound that has been written at the beginning of the last variable's, if its shape allows that.
    pub fn repeat_bound(
        &mut self,
        end: End,
        given: Dimensions,
        is_fixed: bool,
        nodes: &Directory,
    ) -> Result<(), ModelError> {
        let (block, limits) = self.last_bounds(end);
        if given != Dimensions::Scalar
            && !block.dimensions.takes(given)
            && !given.takes(block.dimensions)
            && !(block.takes_bound)(block.frame, nodes, (given, is_fixed))
        {
            return Err(ModelError::Bound { variable: block.name, given, wanted: block.dimensions });
        }
        match limits.split_at_mut_checked(given.size()) {
            Some((&mut [number], rest)) => rest.fill(number),
            Some((first @ [_, ..], rest)) => rest.chunks_mut(first.len()).for_each(|next| next.copy_from_slice(first)),
            _ => {}
        }
        // A bound with a rotation in it bounds only the rest.
        let (Some(rotations), mut freed) = (block.rotations, 0) else { return Ok(()) };
        rotations((0, block.frame), nodes, &mut |coordinates, _| {
            freed += coordinates.len();
            limits[coordinates].fill(if matches!(end, End::Lower) { f64::NEG_INFINITY } else { f64::INFINITY });
        });
        if freed > 0 && freed == limits.len() {
            Err(ModelError::BoundedRotation { variable: block.name })
        } else {
            Ok(())
        }
    }
}
