//! Short sorted lists of symbols, all in one buffer.

use super::allowance::Allowance;
use super::graph::{Symbol, ZERO};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;

/// A vertex, and the symbol that links to it.
pub type Edge = (u32, Symbol);

/// A list by ascending vertex. Its room is a power of two, or none.
#[derive(Clone, Copy, Debug, Default)]
pub struct Edges {
    start: u32,
    length: u32,
    room: u32,
}

impl Edges {
    pub fn len(self) -> usize {
        self.length as usize
    }

    pub fn is_empty(self) -> bool {
        self.length == 0
    }
}

#[derive(Debug, Default)]
pub struct Arena {
    pub buffer: Vec<Edge>,
    /// For each power of two, one more than the start of a free block. That block's first edge links to the next.
    free: [u32; 32],
}

impl Arena {
    pub fn clear(&mut self) {
        self.buffer.clear();
        self.free = [0; 32];
    }

    #[inline]
    pub fn all(&self, edges: Edges) -> &[Edge] {
        &self.buffer[edges.start as usize..][..edges.len()]
    }

    #[inline]
    pub fn at(&self, edges: Edges, position: usize) -> Edge {
        self.buffer[edges.start as usize + position]
    }

    #[inline]
    fn find(&self, edges: Edges, vertex: u32) -> Result<usize, usize> {
        self.all(edges).binary_search_by_key(&vertex, |edge| edge.0)
    }

    pub fn get(&self, edges: Edges, vertex: u32) -> Option<Symbol> {
        Some(self.at(edges, self.find(edges, vertex).ok()?).1)
    }

    /// The symbol of a vertex, which is zero where it is new. `None` if there is no room.
    #[inline]
    pub fn entry(&mut self, edges: &mut Edges, vertex: u32, allowance: &mut Allowance) -> Option<&mut Symbol> {
        let position = match self.find(*edges, vertex) {
            Ok(position) => position,
            Err(position) => {
                if edges.length == edges.room {
                    self.enlarge(edges, allowance)?;
                }
                edges.length += 1;
                let tail = &mut self.buffer[edges.start as usize..][position..edges.len()];
                tail.copy_within(..tail.len() - 1, 1);
                tail[0] = (vertex, ZERO);
                position
            }
        };
        Some(&mut self.buffer[edges.start as usize + position].1)
    }

    fn enlarge(&mut self, edges: &mut Edges, allowance: &mut Allowance) -> Option<()> {
        let room = (2 * edges.room).max(4);
        let free = &mut self.free[room.ilog2() as usize];
        let start = if let Some(start) = free.checked_sub(1) {
            *free = self.buffer[start as usize].0;
            start as usize
        } else {
            let start = self.buffer.len();
            allowance
                .admits(&mut self.buffer, room as usize)
                .then(|| self.buffer.resize(start + room as usize, (0, ZERO)))?;
            start
        };
        self.buffer.copy_within(edges.start as usize..edges.start as usize + edges.len(), start);
        self.release(*edges);
        (edges.start, edges.room) = (start as u32, room);
        Some(())
    }

    /// Takes a vertex out, and gives its symbol or zero.
    #[inline]
    pub fn remove(&mut self, edges: &mut Edges, vertex: u32) -> Symbol {
        let Ok(position) = self.find(*edges, vertex) else { return ZERO };
        let tail = &mut self.buffer[edges.start as usize..][position..edges.len()];
        let symbol = tail[0].1;
        tail.copy_within(1.., 0);
        edges.length -= 1;
        symbol
    }

    /// Frees a list that is no longer used.
    pub fn release(&mut self, edges: Edges) {
        if let Some(class) = edges.room.checked_ilog2() {
            self.buffer[edges.start as usize].0 = core::mem::replace(&mut self.free[class as usize], edges.start + 1);
        }
    }
}
