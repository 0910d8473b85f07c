//! Vector sweeps over a linearisation, whose cost is its length times its width.
//!
//! A forward sweep gives every row's slopes in a few of the inputs. The curvatures turn those into the seeds of a
//! reverse sweep, which gives as many columns of the Hessian. A Jacobian of few rows takes reverse sweeps alone. On bits
//! in place of numbers, the same sweeps give the pattern.

use super::linear::{Curvature, Linearisation, Term};
use super::pattern::{Entries, Pattern, Target};
use crate::platform::IS_SMALL;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::make_room;
use crate::scalar::taylor::strong_product;
use crate::simd::{Aligned, Kernel, Simd, dispatch};

/// How many directions a sweep takes, and how many where no more are left.
pub const WIDE: usize = if IS_SMALL { 2 } else { 16 };
pub const NARROW: usize = if IS_SMALL { 2 } else { 8 };

pub type Bits = [u64; 4];
pub const BITS: usize = 8 * size_of::<Bits>();

/// A value for each of several directions.
pub trait Directions: Copy {
    type Vector: Copy;

    /// `sum + slope * vector`
    fn add(self, sum: Self::Vector, slope: f64, vector: Self::Vector) -> Self::Vector;
}

#[derive(Clone, Copy)]
pub struct Regular<S, const N: usize>(pub S);

/// Lets an exact zero win over infinity and NaN.
#[derive(Clone, Copy)]
pub struct Singular;

#[derive(Clone, Copy)]
pub struct Structural;

impl<S: Simd, const N: usize> Directions for Regular<S, N> {
    type Vector = [f64; N];

    #[inline(always)]
    fn add(self, sum: [f64; N], slope: f64, vector: [f64; N]) -> [f64; N] {
        self.0.mul_add([slope; N], vector, sum)
    }
}

impl Directions for Singular {
    type Vector = [f64; NARROW];

    #[inline(always)]
    fn add(self, mut sum: Self::Vector, slope: f64, vector: Self::Vector) -> Self::Vector {
        for lane in 0..NARROW {
            sum[lane] += strong_product(slope, vector[lane]);
        }
        sum
    }
}

impl Directions for Structural {
    type Vector = Bits;

    #[inline(always)]
    fn add(self, sum: Bits, _: f64, vector: Bits) -> Bits {
        core::array::from_fn(|word| sum[word] | vector[word])
    }
}

/// The terms of a row mostly stand together, so its sum stays in registers.
#[inline(always)]
pub fn forward<D: Directions>(directions: D, terms: &[Term], tangents: &mut [D::Vector]) {
    let Some(&Term { row: mut current, .. }) = terms.last() else { return };
    let mut sum = tangents[current as usize];
    for &Term { row, source, slope } in terms.iter().rev() {
        if row != current {
            tangents[current as usize] = sum;
            (current, sum) = (row, tangents[row as usize]);
        }
        sum = directions.add(sum, slope, tangents[source as usize]);
    }
    tangents[current as usize] = sum;
}

#[inline(always)]
pub fn reverse<D: Directions>(directions: D, terms: &[Term], adjoints: &mut [D::Vector]) {
    for &Term { row, source, slope } in terms {
        adjoints[source as usize] = directions.add(adjoints[source as usize], slope, adjoints[row as usize]);
    }
}

/// Leaves the Hessian times the directions in the adjoints of the inputs. The adjoints arrive as zeros.
#[inline(always)]
fn second_order<D: Directions>(
    directions: D,
    system: &Linearisation,
    tangents: &[D::Vector],
    adjoints: &mut [D::Vector],
) {
    for &Curvature { rows: [a, b], weight } in &system.curvatures {
        let (a, b) = (a as usize, b as usize);
        if a == b {
            adjoints[a] = directions.add(adjoints[a], 2.0 * weight, tangents[a]);
        } else {
            adjoints[a] = directions.add(adjoints[a], weight, tangents[b]);
            adjoints[b] = directions.add(adjoints[b], weight, tangents[a]);
        }
    }
    reverse(directions, &system.terms, adjoints);
}

/// The buffers of the sweeps.
#[derive(Debug, Default)]
pub struct Sweeps(Aligned);

/// How many passes over the terms each order takes, with a narrow one counted as half.
fn passes(system: &Linearisation, with_hessian: bool) -> f64 {
    let passes = |directions: usize| directions.next_multiple_of(NARROW) as f64 / WIDE as f64;
    if with_hessian { 2.0 * passes(system.width) } else { passes(system.width.min(system.output_count)) }
}

impl Sweeps {
    /// The predicted time, in nanoseconds.
    pub fn cost(system: &Linearisation, with_hessian: bool) -> f64 {
        let curvatures = if with_hessian { system.curvatures.len() } else { 0 };
        // Once the rows have left the nearer caches, each step waits for them.
        let per_step = 1.3 + (system.row_count as f64 / 4e3).min(2.0);
        passes(system, with_hessian) * (system.terms.len() + system.row_count + curvatures) as f64 * per_step
    }

    /// The predicted time of [`pattern`](Self::pattern).
    pub fn pattern_cost(system: &Linearisation) -> f64 {
        (system.width.div_ceil(BITS) * (system.terms.len() + system.row_count + system.curvatures.len())) as f64 * 3.0
    }

    /// Makes room for a system of this many rows. Returns false if there is none.
    pub fn reserve(&mut self, rows: usize) -> bool {
        self.0.try_grow(2 * WIDE * rows).is_some()
    }

    /// Writes the derivatives. Returns false if one that is not zero has no place in the pattern.
    pub fn differentiate(&mut self, system: &Linearisation, pattern: &Pattern, target: Target<'_>) -> bool {
        let mut placement = Placement { pattern, target, fits: true };
        let work = Work { system, room: &mut self.0, placement: &mut placement };
        if system.is_singular {
            work.singular();
        } else {
            dispatch(work);
        }
        placement.fits
    }

    /// Finds the entries that can be other than zero. `None` if the Hessian has more than `limit`, or memory runs out.
    pub fn pattern(system: &Linearisation, limit: usize) -> Option<Entries> {
        let (mut found, mut room, width) = (Entries::default(), Vec::new(), system.width);
        make_room(&mut room, 2 * system.row_count).then(|| room.resize(2 * system.row_count, Bits::default()))?;
        let mut sweep = |visit: &mut dyn FnMut(bool, usize, Bits, usize) -> Option<()>| {
            (0..width).step_by(BITS).try_for_each(|first| {
                room.fill(Bits::default());
                let (tangents, adjoints) = room.split_at_mut(system.row_count);
                (first..width).take(BITS).for_each(|lane| tangents[lane][lane % BITS / 64] = 1 << (lane % 64));
                forward(Structural, &system.terms, tangents);
                second_order(Structural, system, tangents, adjoints);
                (0..system.output_count).try_for_each(|row| visit(false, row, tangents[width + row], first))?;
                (first..width).try_for_each(|lane| visit(true, lane, up_to(adjoints[lane], lane - first), first))
            })
        };
        // Counting first refuses a dense Hessian before any of it is listed.
        let mut counts = [0; 2];
        sweep(&mut |is_hessian, _, bits, _| {
            counts[usize::from(is_hessian)] += bits.iter().map(|word| word.count_ones() as usize).sum::<usize>();
            (counts[1] <= limit).then_some(())
        })?;
        (make_room(&mut found.jacobian, counts[0]) && make_room(&mut found.hessian, counts[1])).then_some(())?;
        sweep(&mut |is_hessian, row, bits, first| {
            let list = if is_hessian { &mut found.hessian } else { &mut found.jacobian };
            each_bit(bits, first, |lane| list.push([row as u32, lane as u32]));
            Some(())
        })?;
        Some(found)
    }
}

/// Visits the bits that are set, numbered from `first`.
#[inline(always)]
pub fn each_bit(bits: Bits, first: usize, mut visit: impl FnMut(usize)) {
    for (mut word, first) in bits.into_iter().zip((first..).step_by(64)) {
        while word != 0 {
            visit(first + word.trailing_zeros() as usize);
            word &= word - 1;
        }
    }
}

/// Clears the bits above this one.
fn up_to(bits: Bits, last: usize) -> Bits {
    core::array::from_fn(|word| match last.checked_sub(64 * word) {
        Some(last @ ..64) => bits[word] & (u64::MAX >> (63 - last)),
        Some(_) => bits[word],
        None => 0,
    })
}

struct Work<'a, 'b> {
    system: &'a Linearisation,
    room: &'a mut [f64],
    placement: &'a mut Placement<'b>,
}

impl Kernel for Work<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) {
        let (count, mut first) = (self.direction_count(), 0);
        while first + NARROW < count {
            first = self.sweep(Regular::<S, WIDE>(simd), first);
        }
        if first < count {
            self.sweep(Regular::<S, NARROW>(simd), first);
        }
    }
}

impl Work<'_, '_> {
    #[cold]
    fn singular(mut self) {
        (0..self.direction_count()).step_by(NARROW).for_each(|first| _ = self.sweep(Singular, first));
    }

    #[inline(always)]
    fn is_reversed(&self) -> bool {
        // A reverse sweep cannot keep its sums in registers, so it must save more than a pass.
        let [inputs, outputs] = [self.system.width, self.system.output_count].map(|count| count.div_ceil(NARROW));
        !self.placement.wants_hessian() && 3 * outputs <= 2 * inputs
    }

    #[inline(always)]
    fn direction_count(&self) -> usize {
        if self.is_reversed() { self.system.output_count } else { self.system.width }
    }

    /// Sweeps in the directions from `first` on, and returns the next.
    #[inline(always)]
    fn sweep<const N: usize>(&mut self, directions: impl Directions<Vector = [f64; N]>, first: usize) -> usize {
        let (system, count, is_reversed) = (self.system, N.min(self.direction_count() - first), self.is_reversed());
        let (rows, rest) = self.room.as_chunks_mut::<N>().0.split_at_mut(system.row_count);
        rows.as_flattened_mut().fill(0.0);
        for (lane, row) in rows[if is_reversed { system.width } else { 0 } + first..][..count].iter_mut().enumerate() {
            row[lane] = 1.0;
        }
        if is_reversed {
            reverse(directions, &system.terms, rows);
            for lane in 0..count {
                self.placement.gradient(first + lane, rows[..system.width].iter().map(|row| row[lane]));
            }
            return first + N;
        }
        forward(directions, &system.terms, rows);
        for (output, row) in rows[system.width..][..system.output_count].iter().enumerate() {
            self.placement.slopes(output, first, &row[..count]);
        }
        if self.placement.wants_hessian() && !system.curvatures.is_empty() {
            let adjoints = &mut rest[..system.row_count];
            adjoints.as_flattened_mut().fill(0.0);
            second_order(directions, system, rows, adjoints);
            for (input, row) in adjoints[..system.width].iter().enumerate().skip(first) {
                self.placement.curvatures(input, first, &row[..count.min(input + 1 - first)]);
            }
        }
        first + N
    }
}

/// Writes derivatives in the order of a pattern.
struct Placement<'a> {
    pattern: &'a Pattern,
    target: Target<'a>,
    fits: bool,
}

/// Hands each number to its place in a row of a pattern. Returns false if one that is not zero has none.
fn place(lanes: &[u32], first: usize, numbers: impl Iterator<Item = f64>, mut put: impl FnMut(usize, f64)) -> bool {
    let (mut at, mut fits) = (lanes.partition_point(|&lane| (lane as usize) < first), true);
    for (lane, number) in (first as u32..).zip(numbers) {
        if lanes.get(at) == Some(&lane) {
            put(at, number);
            at += 1;
        } else {
            fits &= number == 0.0;
        }
    }
    fits
}

impl Placement<'_> {
    #[inline(always)]
    fn wants_hessian(&self) -> bool {
        self.target.weights.is_some()
    }

    /// Takes the slopes of an output in the inputs from `first` on.
    #[inline(always)]
    fn slopes(&mut self, output: usize, first: usize, slopes: &[f64]) {
        let (jacobian, width) = (&self.pattern.jacobian, self.pattern.width());
        let row = &mut self.target.jacobian[jacobian.span(output)];
        if row.len() == width {
            row[first..].iter_mut().zip(slopes).for_each(|(entry, &slope)| *entry = slope);
        } else {
            self.fits &= place(jacobian.row(output), first, slopes.iter().copied(), |at, slope| row[at] = slope);
        }
    }

    /// Takes the slope of an output in each input.
    fn gradient(&mut self, output: usize, slopes: impl Iterator<Item = f64>) {
        let row = &mut self.target.jacobian[self.pattern.jacobian.span(output)];
        self.fits &= place(self.pattern.jacobian.row(output), 0, slopes, |at, slope| row[at] = slope);
    }

    /// Takes the second derivatives in one input and those from `first` on, which are no later.
    #[inline(always)]
    fn curvatures(&mut self, input: usize, first: usize, curvatures: &[f64]) {
        let Target { slots, hessian, .. } = &mut self.target;
        let slots = &slots[self.pattern.hessian.span(input)];
        if slots.len() == input + 1 {
            slots[first..].iter().zip(curvatures).for_each(|(&slot, curvature)| hessian[slot as usize] += curvature);
        } else {
            let add = |at: usize, curvature| hessian[slots[at] as usize] += curvature;
            self.fits &= place(self.pattern.hessian.row(input), first, curvatures.iter().copied(), add);
        }
    }
}
