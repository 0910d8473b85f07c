//! Runs code for a batch of points at once, so that each instruction is decoded once for all of them.

use super::code::{Code, Instruction, Order, Rule};
use super::graph::LITERALS;
use super::partials::rule;
use super::recording::Kind;
use super::sin_cos::sin_cos;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::elementary::Binary;
use crate::scalar::tie;
use crate::simd::{Aligned, Kernel, LANES, Simd, dispatch, dispatch_narrow};

/// How many points run at once.
pub const BATCH: usize = 16;

/// One number for each member of a batch.
pub type Row = [f64; BATCH];

/// The slots in which code runs.
#[derive(Clone, Debug, Default)]
pub struct Batch(Aligned);

impl Batch {
    /// Makes room for the code.
    pub fn reserve(&mut self, code: &Code) {
        if self.0.len() < code.slot_count * BATCH {
            self.0 = Aligned::new(code.slot_count * BATCH);
            self.0.as_chunks_mut::<BATCH>().0.iter_mut().zip(LITERALS).for_each(|(row, literal)| row.fill(literal));
        }
    }

    /// The rows of the variables, the constants and the weights, to be filled before a run.
    pub fn given(&mut self, code: &Code) -> [&mut [Row]; 3] {
        let ([lanes, constants, weights, end], rows) = (code.given, self.0.as_chunks_mut().0);
        let (lanes_and_constants, weights) = rows[lanes..end].split_at_mut(weights - lanes);
        let (lanes, constants) = lanes_and_constants.split_at_mut(constants - lanes);
        [lanes, constants, weights]
    }

    /// Runs the first `count` members, or more. Says for each of those whether its results hold: it kept to the path, met
    /// no tie, and all of them are finite.
    pub fn run(&mut self, code: &Code, order: Order, count: usize) -> [bool; BATCH] {
        let (slots, mut holds) = (self.0.as_chunks_mut().0, [false; BATCH]);
        let spoilage: &[f64] = if count <= BATCH / 2 {
            &dispatch(Run::<{ BATCH / 2 }> { code, order, slots })
        } else {
            &dispatch(Run::<BATCH> { code, order, slots })
        };
        holds.iter_mut().zip(spoilage).for_each(|(holds, &spoilage)| *holds = spoilage == 0.0);
        holds
    }

    /// Copies each member's numbers in these slots to `out`, from its own start on.
    pub fn unpack(&self, sources: &[u32], out: &mut [f64], starts: &[[usize; LANES]]) {
        dispatch_narrow(Unpack { slots: self.slots(), sources, out, starts });
    }

    /// Every slot.
    pub fn slots(&self) -> &[Row] {
        self.0.as_chunks().0
    }
}

struct Unpack<'a> {
    slots: &'a [Row],
    sources: &'a [u32],
    out: &'a mut [f64],
    starts: &'a [[usize; LANES]],
}

impl Kernel for Unpack<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { slots, sources, out, starts } = self;
        let (fours, rest) = sources.as_chunks::<LANES>();
        for (first, &[a, b, c, d]) in (0..).step_by(LANES).zip(fours) {
            let rows = [&slots[a as usize], &slots[b as usize], &slots[c as usize], &slots[d as usize]];
            for (group, starts) in (0..BATCH / LANES).zip(starts) {
                let tile = simd.transpose(core::array::from_fn(|row| rows[row].as_chunks().0[group]));
                for (start, numbers) in starts.iter().zip(tile) {
                    out[start + first..][..LANES].copy_from_slice(&numbers);
                }
            }
        }
        for (at, &slot) in (sources.len() - rest.len()..).zip(rest) {
            starts
                .as_flattened()
                .iter()
                .zip(&slots[slot as usize])
                .for_each(|(start, &number)| out[start + at] = number);
        }
    }
}

/// Runs code for the first `W` members.
struct Run<'a, const W: usize> {
    code: &'a Code,
    order: Order,
    slots: &'a mut [Row],
}

#[inline(always)]
fn each<const W: usize>(mut member: impl FnMut(usize) -> f64) -> [f64; W] {
    let mut row = [0.0; W];
    for (at, entry) in row.iter_mut().enumerate() {
        *entry = member(at);
    }
    row
}

impl<const W: usize> Kernel for Run<'_, W> {
    /// Zero for each member whose results hold, and otherwise NaN.
    type Output = [f64; W];

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) -> [f64; W] {
        let (code, order, mut spoilage) = (self.code, self.order as usize, [0.0; W]);
        let mut factors = &code.factors[..];
        for &instruction in &code.instructions[..code.ends[order]] {
            if let Instruction::Sum { to, added, subtracted } = instruction {
                let (own, mut sum);
                ((own, factors), sum) = (factors.split_at((added + subtracted) as usize), [-0.0; W]);
                let (added, subtracted) = own.split_at(added as usize);
                for &[a, b] in added {
                    sum = simd.mul_add(self.get(a), self.get(b), sum);
                }
                for &[a, b] in subtracted {
                    sum = simd.mul_add(simd.sub([-0.0; W], self.get(a)), self.get(b), sum);
                }
                self.set(to, sum);
            } else {
                self.other(simd, instruction, &mut spoilage);
            }
        }
        for &slot in code.results[..=order].iter().flatten() {
            spoilage = simd.mul_add(self.get(slot), [0.0; W], spoilage);
        }
        spoilage
    }
}

impl<const W: usize> Run<'_, W> {
    #[inline(always)]
    fn get(&self, slot: u32) -> [f64; W] {
        self.slots[slot as usize].as_chunks().0[0]
    }

    #[inline(always)]
    fn set(&mut self, slot: u32, numbers: [f64; W]) {
        self.slots[slot as usize].as_chunks_mut().0[0] = numbers;
    }

    #[inline(always)]
    fn other(&mut self, simd: impl Simd, instruction: Instruction, spoilage: &mut [f64; W]) {
        match instruction {
            Instruction::Sum { .. } => {}
            Instruction::Quotient { to, a, b } => self.set(to, simd.div(self.get(a), self.get(b))),
            Instruction::Root { to, a } => {
                let squares = self.get(a);
                let roots = each(
                    #[inline(always)]
                    |at| squares[at].sqrt(),
                );
                self.set(to, roots);
            }
            Instruction::SinCos { to, a } => {
                let (angles, mut sines, mut cosines) = (self.get(a), [0.0; W], [0.0; W]);
                for at in 0..W {
                    [sines[at], cosines[at]] = sin_cos(simd, angles[at]);
                }
                self.set(to[0], sines);
                self.set(to[1], cosines);
            }
            Instruction::Less { a, b } => {
                let (a, b) = (self.get(a), self.get(b));
                let holds = |at: usize| b[at] - a[at] > tie::margin(a[at]);
                *spoilage = each(
                    #[inline(always)]
                    |at| if holds(at) { spoilage[at] } else { f64::NAN },
                );
            }
            Instruction::Test { a, predicate, answer } => {
                let numbers = self.get(a);
                *spoilage = each(|at| if predicate.holds(numbers[at]) == answer { spoilage[at] } else { f64::NAN });
            }
            Instruction::Rule(index) => member_by_member(&self.code.rules[index as usize], self.slots, spoilage),
        }
    }
}

#[inline(never)]
fn member_by_member(&Rule { kind, operands, second_is_constant, to }: &Rule, slots: &mut [Row], spoilage: &mut [f64]) {
    let [a, b] = operands.map(|slot| slots[slot as usize]);
    for (at, spoilage) in spoilage.iter_mut().enumerate() {
        let Binary { value, first, second, cross } = rule(kind, a[at], b[at], second_is_constant);
        for (slot, part) in to.into_iter().zip([value, first[0], first[1], second[0], second[1], cross]) {
            slots[slot as usize][at] = part;
        }
        if matches!(kind, Kind::Operation(operation) if operation.is_special(a[at], b[at])) {
            *spoilage = f64::NAN;
        }
    }
}
