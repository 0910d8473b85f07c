//! The Jacobian of equations in their unknowns, whose pattern is found anew each time.
//!
//! Unknowns that share no equation have one colour, and one direction of a sweep serves them all (Curtis, Powell and Reid,
//! "On the estimation of sparse Jacobian matrices"). So a band costs its width in directions, whatever its order.

use super::linear::Linearisation;
use super::sweeps::{BITS, Bits, Directions, NARROW, Regular, Singular, Structural, WIDE, each_bit, forward, reverse};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::{make_room, refill};
use crate::simd::{Aligned, Kernel, Simd, dispatch};

/// The buffers.
#[derive(Debug, Default)]
pub struct Coloured {
    adjoints: Vec<Bits>,
    /// The equations that each unknown is in, and those of each colour, in as many [`Bits`] each as that takes.
    equations: Vec<Bits>,
    taken: Vec<Bits>,
    colours: Vec<usize>,
    tangents: Aligned,
}

impl Coloured {
    /// Makes room for a system of this many rows. `None` if there is none.
    pub fn reserve(&mut self, rows: usize) -> Option<()> {
        self.adjoints.clear();
        make_room(&mut self.adjoints, rows).then(|| self.tangents.try_grow(WIDE * rows))?
    }

    /// Writes the Jacobian of a square system, with its rows `stride` apart. `None` if there is no room.
    pub fn jacobian(&mut self, system: &Linearisation, matrix: &mut [f64], stride: usize) -> Option<()> {
        self.reserve(system.row_count)?;
        let count = self.colour(system)?;
        matrix[..system.width * stride].fill(0.0);
        let mut work = Work { buffers: self, system, matrix, stride, count };
        if system.is_singular {
            (0..count).step_by(NARROW).for_each(|first| work.sweep(Singular, first));
        } else {
            dispatch(work);
        }
        Some(())
    }

    /// Gives each unknown the first colour that none of its equations has yet, and returns the count.
    fn colour(&mut self, system: &Linearisation) -> Option<usize> {
        let (n, parts, mut count) = (system.width, system.width.div_ceil(BITS), 0);
        refill(&mut self.equations, n * parts, Bits::default())?;
        refill(&mut self.taken, n * parts, Bits::default())?;
        refill(&mut self.colours, n, 0)?;
        for part in 0..parts {
            refill(&mut self.adjoints, system.row_count, Bits::default())?;
            for (bit, row) in self.adjoints[n..2 * n].iter_mut().skip(part * BITS).take(BITS).enumerate() {
                row[bit / 64] = 1 << (bit % 64);
            }
            reverse(Structural, &system.terms, &mut self.adjoints);
            self.equations[part..].iter_mut().step_by(parts).zip(&self.adjoints).for_each(|(own, &found)| *own = found);
        }
        for (colour, own) in self.colours.iter_mut().zip(self.equations.chunks_exact(parts)) {
            let own = own.as_flattened();
            let is_free = |taken: &[Bits]| taken.as_flattened().iter().zip(own).all(|(taken, own)| taken & own == 0);
            *colour = self.taken.chunks_exact(parts).position(is_free)?;
            self.taken[*colour * parts..].as_flattened_mut().iter_mut().zip(own).for_each(|(taken, own)| *taken |= own);
            count = count.max(*colour + 1);
        }
        Some(count)
    }
}

struct Work<'a> {
    buffers: &'a mut Coloured,
    system: &'a Linearisation,
    matrix: &'a mut [f64],
    stride: usize,
    /// Of the colours.
    count: usize,
}

impl Work<'_> {
    /// Takes the colours from `first` on.
    #[inline(always)]
    fn sweep<const N: usize>(&mut self, directions: impl Directions<Vector = [f64; N]>, first: usize) {
        let (Coloured { equations, colours, tangents, .. }, n) = (&mut *self.buffers, self.system.width);
        let rows = &mut tangents.as_chunks_mut::<N>().0[..self.system.row_count];
        let lanes =
            || colours.iter().map(|colour| colour.wrapping_sub(first)).enumerate().filter(|&(_, lane)| lane < N);
        rows.as_flattened_mut().fill(0.0);
        lanes().for_each(|(unknown, lane)| rows[unknown][lane] = 1.0);
        forward(directions, &self.system.terms, rows);
        let parts = n.div_ceil(BITS);
        for (unknown, lane) in lanes() {
            for (part, &bits) in equations[unknown * parts..][..parts].iter().enumerate() {
                each_bit(bits, part * BITS, |row| self.matrix[row * self.stride + unknown] = rows[n + row][lane]);
            }
        }
    }
}

impl Kernel for Work<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        for first in (0..self.count).step_by(WIDE) {
            if self.count - first > NARROW {
                self.sweep(Regular::<S, WIDE>(simd), first);
            } else {
                self.sweep(Regular::<S, NARROW>(simd), first);
            }
        }
    }
}
