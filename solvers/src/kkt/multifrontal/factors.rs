//! The factors that the fronts leave behind, and solves with them.
//!
//! `-L` is kept in *strips* of four columns, each a run of 4 x 4 tiles from the diagonal down. Both sweeps stream
//! through them, and wait for one result in every four.

use super::inverse::ColumnVisitor;
use super::room::Room;
use super::triangle::band_start;
use crate::kkt::reserve::reserved;
use crate::kkt::tiles::Tile;
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_core::simd::{Aligned, BLOCK, LANES, Lanes, Simd};

/// The numbers in a tile.
const TILE: usize = LANES * LANES;

/// The numbers of `L` that a front keeps.
pub const fn fill(pivots: usize, size: usize) -> usize {
    let (strips, vectors) = (pivots.div_ceil(LANES), size.div_ceil(LANES));
    TILE * (strips * (2 * vectors + 1 - strips) / 2)
}

pub struct Factors {
    /// For each front, its pivots and the vectors that its nodes take.
    sizes: Vec<[u32; 2]>,
    /// The nodes of each front, its pivots first, padded to whole vectors with a node that is not in `K`.
    pub nodes: Vec<u32>,
    /// For each pivot, its entry of `D⁻¹` and the one that it shares with the next.
    pub inverses: Vec<[f64; 2]>,
    tiles: Aligned,
    filled: usize,
    padding: u32,
}

impl Factors {
    pub fn new(order: usize, room: Room) -> Option<Self> {
        Some(Self {
            sizes: reserved(room.fronts)?,
            nodes: reserved(room.nodes)?,
            inverses: reserved(room.pivots)?,
            tiles: Aligned::try_with_capacity(room.fill)?,
            filled: 0,
            padding: order as u32,
        })
    }

    pub fn clear(&mut self) {
        self.sizes.clear();
        self.nodes.clear();
        self.inverses.clear();
        self.filled = 0;
    }

    /// Keeps the first columns of the front whose nodes are the latest `size`, or returns `None` if memory is short.
    #[inline(always)]
    pub fn push(&mut self, entries: &[f64], pivots: usize, size: usize) -> Option<()> {
        let (vectors, mut tiles) = (size.div_ceil(LANES), self.append(pivots, size)?.iter_mut());
        let halves = entries.as_chunks::<LANES>().0;
        for strip in 0..pivots.div_ceil(LANES) {
            let columns = pivots - LANES * strip;
            for (vector, tile) in (strip..vectors).zip(&mut tiles) {
                const HALVES: usize = BLOCK / LANES;
                let first = HALVES * (band_start(vector / HALVES) + LANES * strip) + vector % HALVES;
                let source = &halves[first..][..HALVES * (LANES - 1) + 1];
                for (column, out) in tile.iter_mut().enumerate() {
                    *out = if column < columns { source[HALVES * column] } else { [0.0; LANES] };
                }
            }
        }
        Some(())
    }

    /// Makes room for a front before its nodes are listed.
    #[inline(always)]
    pub fn make_room(&mut self, pivots: usize, size: usize) -> Option<()> {
        self.nodes.try_reserve(size + LANES).ok().and(self.tiles.try_grow(self.filled + fill(pivots, size)))
    }

    /// Closes the front whose nodes are the latest `size`, and returns the room for its strips.
    #[inline(always)]
    pub fn append(&mut self, pivots: usize, size: usize) -> Option<&mut [Tile]> {
        let (vectors, start, end) = (size.div_ceil(LANES), self.filled, self.filled + fill(pivots, size));
        self.tiles.try_grow(end)?;
        self.filled = end;
        self.nodes.extend([self.padding; LANES]);
        self.nodes.truncate(self.nodes.len() - LANES + (LANES * vectors - size));
        self.sizes.push([pivots as u32, vectors as u32]);
        Some(self.tiles[start..end].as_chunks_mut::<LANES>().0.as_chunks_mut().0)
    }

    /// The tiles of all fronts so far.
    #[inline(always)]
    pub fn tiles(&self) -> &[Tile] {
        self.parts().1
    }

    /// Visits each front.
    pub fn each_column(&self, visit: &mut ColumnVisitor<'_>) {
        let ((mut nodes, mut tiles), mut inverses) = (self.parts(), &self.inverses[..]);
        for [pivots, vectors] in self.sizes.iter().map(|sizes| sizes.map(|size| size as usize)) {
            let padded = nodes[..vectors].as_flattened();
            let size = padded.iter().take_while(|&&node| node != self.padding).count();
            visit(&padded[..size], &inverses[..pivots], &|row, column| {
                let strip = column / LANES;
                tiles[fill(LANES * strip, size) / TILE + row / LANES - strip][column % LANES][row % LANES]
            });
            (nodes, tiles, inverses) = (&nodes[vectors..], &tiles[fill(pivots, size) / TILE..], &inverses[pivots..]);
        }
    }

    #[inline(always)]
    fn parts(&self) -> (&[[u32; LANES]], &[Tile]) {
        (self.nodes.as_chunks().0, self.tiles[..self.filled].as_chunks().0.as_chunks().0)
    }

    /// `x = D⁻¹ L⁻¹ x`, with `local` as room for a front's part of `x`.
    #[inline(always)]
    pub fn forward(&self, simd: impl Simd, x: &mut [f64], local: &mut [Lanes]) {
        let ((mut later_nodes, mut tiles), mut inverses) = (self.parts(), &self.inverses[..]);
        for &[pivots, vectors] in &self.sizes {
            let (pivots, nodes) = (pivots as usize, &later_nodes[..vectors as usize]);
            later_nodes = &later_nodes[nodes.len()..];
            let local = gather(simd, local, nodes, x);
            for strip in 0..pivots.div_ceil(LANES) {
                let (own, below) = local[strip..].split_at_mut(1);
                let ([a, mut b, mut c, mut d], corner) = (own[0], &tiles[0]);
                b = simd.fused(corner[0][1], a, b);
                c = simd.fused(corner[1][2], b, simd.fused(corner[0][2], a, c));
                d = simd.fused(corner[2][3], c, simd.fused(corner[1][3], b, simd.fused(corner[0][3], a, d)));
                own[0] = [a, b, c, d];
                for (sum, tile) in below.iter_mut().zip(&tiles[1..]) {
                    for (&column, value) in tile.iter().zip([a, b, c, d]) {
                        *sum = simd.mul_add(column, [value; LANES], *sum);
                    }
                }
                tiles = &tiles[1 + below.len()..];
            }
            let (nodes, local, mut from_partner) = (nodes.as_flattened(), local.as_flattened(), 0.0);
            for (index, (&node, &[inverse, coupling])) in nodes.iter().zip(&inverses[..pivots]).enumerate() {
                let (value, next) = (local[index], local.get(index + 1).unwrap_or(&0.0));
                x[node as usize] = simd.fused(inverse, value, simd.fused(coupling, *next, from_partner));
                from_partner = coupling * value;
            }
            inverses = &inverses[pivots..];
            nodes[pivots..].iter().zip(&local[pivots..]).for_each(|(&node, &value)| x[node as usize] = value);
        }
    }

    /// `x = L⁻ᵀ x`
    #[inline(always)]
    pub fn backward(&self, simd: impl Simd, x: &mut [f64], local: &mut [Lanes]) {
        let (mut earlier_nodes, mut earlier_tiles) = self.parts();
        for &[pivots, vectors] in self.sizes.iter().rev() {
            let nodes;
            (earlier_nodes, nodes) = earlier_nodes.split_at(earlier_nodes.len() - vectors as usize);
            let local = gather(simd, local, nodes, x);
            for strip in (0..(pivots as usize).div_ceil(LANES)).rev() {
                let (tiles, mut sums) =
                    (&earlier_tiles[earlier_tiles.len() - (nodes.len() - strip)..], Tile::default());
                earlier_tiles = &earlier_tiles[..earlier_tiles.len() - tiles.len()];
                // The vector that the last strip wrote goes last, so that the others need not wait for it.
                for (tile, &values) in tiles[1..].iter().zip(&local[strip + 1..]).rev() {
                    for (sum, &column) in sums.iter_mut().zip(tile) {
                        *sum = simd.mul_add(column, values, *sum);
                    }
                }
                let ([p, q, r, s], corner) = (simd.transpose(sums), &tiles[0]);
                let [mut a, mut b, mut c, d] = simd.add(simd.add(simd.add(local[strip], p), q), simd.add(r, s));
                c = simd.fused(corner[2][3], d, c);
                b = simd.fused(corner[1][2], c, simd.fused(corner[1][3], d, b));
                a = simd.fused(corner[0][1], b, simd.fused(corner[0][2], c, simd.fused(corner[0][3], d, a)));
                local[strip] = whole(simd, [a, b, c, d]);
                nodes[strip].iter().zip([a, b, c, d]).for_each(|(&node, value)| x[node as usize] = value);
            }
        }
    }
}

/// Builds a vector in a register. A load that spans four fresh stores would wait for them all to reach the cache.
#[inline(always)]
fn whole(simd: impl Simd, values: Lanes) -> Lanes {
    simd.add(values, [0.0; LANES])
}

/// Fills `local` with the nodes' part of `x`, and returns the vectors that it takes.
#[inline(always)]
fn gather<'a>(simd: impl Simd, local: &'a mut [Lanes], nodes: &[[u32; LANES]], x: &[f64]) -> &'a mut [Lanes] {
    let local = &mut local[..nodes.len()];
    for (out, &[a, b, c, d]) in local.iter_mut().zip(nodes) {
        *out = whole(simd, [x[a as usize], x[b as usize], x[c as usize], x[d as usize]]);
    }
    local
}
