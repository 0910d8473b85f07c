//! What a variable's type leaves open: the sizes within ragged lists, and the keys of maps.

use super::{Dimensions, Nesting};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use alloc::sync::Arc;
use core::panic::{RefUnwindSafe, UnwindSafe};
use core::{any::Any, fmt, ops::Deref};

/// The sizes of a variable, or of a part of one, that its type may leave open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Frame {
    /// How many values its first index takes.
    pub(crate) count: usize,
    /// The rows and columns of a matrix. A ragged list or a map has its size and the hash of its shape here, and a
    /// part of a rotation has its position within the rotation.
    pub(crate) grid: [usize; 2],
    /// The node of the first entry of a ragged list or a map, or the distance between a view's columns.
    pub(crate) link: usize,
}

impl Frame {
    #[inline(always)]
    pub(crate) const fn list(count: usize) -> Self {
        Self { count, grid: [0; 2], link: 0 }
    }

    #[inline(always)]
    pub(crate) fn matrix(rows: usize, columns: usize, stride: usize) -> Self {
        Self { count: rows * columns, grid: [rows, columns], link: stride }
    }

    /// The frame of a ragged list or a map whose entries have the nodes from `link` on.
    pub(crate) fn ragged(count: usize, entries: Nesting, link: usize) -> Self {
        let shape = entries.dimensions();
        Self { count, grid: [shape.size(), shape.hash()], link }
    }

    /// How far from its first coordinate an entry of a view lies.
    #[inline(always)]
    pub(crate) fn spread(self, index: usize) -> usize {
        let rows = self.grid[0].max(1);
        if index < rows { index } else { index / rows * self.link + index % rows }
    }

    /// The shape of a ragged list or a map.
    #[inline(always)]
    pub(crate) fn nested(self) -> Dimensions {
        Dimensions::Nested { count: self.count as u32, size: self.grid[0], hash: self.grid[1] }
    }
}

/// An entry of a map or of a ragged list, which is a `Vec` whose entries have sizes of their own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Node {
    /// How many coordinates the entries before it have.
    pub(crate) offset: usize,
    pub(crate) frame: Frame,
}

/// The nodes and keys of all the variables. The nodes of one list or map are adjacent. The node before those of a map
/// has the number of its keys in place of an offset.
#[derive(Clone, Debug, Default)]
pub struct Directory {
    pub(crate) nodes: Vec<Node>,
    keys: Vec<Arc<dyn Any + Send + Sync>>,
}

// Keys are only ever read, so a panic cannot leave them half changed.
impl UnwindSafe for Directory {}
impl RefUnwindSafe for Directory {}

impl Directory {
    pub(crate) const EMPTY: &'static Self = &Self { nodes: Vec::new(), keys: Vec::new() };

    pub(crate) fn clear(&mut self) {
        self.nodes.clear();
        self.keys.clear();
    }

    /// Records the keys of the map whose nodes come next.
    pub(crate) fn add_keys(&mut self, keys: impl Any + Send + Sync) {
        self.nodes.push(Node { offset: self.keys.len(), frame: Frame::default() });
        self.keys.push(Arc::new(keys));
    }

    /// The keys of a map. `None` for the empty frame that an index out of range leaves.
    pub(crate) fn keys<T: Any + Send + Sync>(&self, map: Frame) -> Option<Arc<T>> {
        self.keys.get(self.nodes.get(map.link.checked_sub(1)?)?.offset)?.clone().downcast().ok()
    }

    /// The entry of a ragged list or a map that holds a coordinate.
    pub(crate) fn holder(&self, frame: Frame, offset: usize) -> usize {
        self.nodes[frame.link..][..frame.count].partition_point(|node| node.offset <= offset) - 1
    }
}

impl Deref for Directory {
    type Target = [Node];

    #[inline]
    fn deref(&self) -> &[Node] {
        &self.nodes
    }
}

/// Writes the indices, keys and fields that lead to the coordinate at an offset within a variable.
pub type WritePath = fn(usize, Frame, &Directory, &mut fmt::Formatter<'_>) -> fmt::Result;
