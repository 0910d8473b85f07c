//! Runs code for a batch of points at once, so that each instruction is decoded once for all of them.

use super::code::{Code, Instruction, Rule};
use super::graph::LITERALS;
use super::partials::rule;
use super::recording::Kind;
use super::sin_cos::sin_cos;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::elementary::Binary;
use crate::scalar::tie;
use crate::simd::{Aligned, Kernel, Simd};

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

    /// Says for each member whether its results hold: it kept to the path, met no tie, and all of them are finite.
    pub fn run(&mut self, code: &Code, second_order: bool) -> [bool; BATCH] {
        crate::simd::dispatch(Run { code, second_order, slots: self.0.as_chunks_mut().0 })
            .map(|spoilage| spoilage == 0.0)
    }

    /// Every slot.
    pub fn slots(&self) -> &[Row] {
        self.0.as_chunks().0
    }
}

struct Run<'a> {
    code: &'a Code,
    second_order: bool,
    slots: &'a mut [Row],
}

#[inline(always)]
fn each(mut member: impl FnMut(usize) -> f64) -> Row {
    let mut row = [0.0; BATCH];
    for (at, entry) in row.iter_mut().enumerate() {
        *entry = member(at);
    }
    row
}

impl Kernel for Run<'_> {
    /// Zero for each member whose results hold, and otherwise NaN.
    type Output = Row;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Row {
        let (Self { code, second_order, slots }, mut spoilage) = (self, [0.0; BATCH]);
        let mut factors = &code.factors[..];
        for &instruction in &code.instructions[..if second_order { code.instructions.len() } else { code.first_order }]
        {
            if let Instruction::Sum { to, added, subtracted } = instruction {
                let (own, mut sum);
                ((own, factors), sum) = (factors.split_at((added + subtracted) as usize), [-0.0; BATCH]);
                let (added, subtracted) = own.split_at(added as usize);
                for &[a, b] in added {
                    sum = simd.mul_add(slots[a as usize], slots[b as usize], sum);
                }
                for &[a, b] in subtracted {
                    sum = simd.mul_add(simd.sub([-0.0; BATCH], slots[a as usize]), slots[b as usize], sum);
                }
                slots[to as usize] = sum;
            } else {
                other(simd, instruction, code, slots, &mut spoilage);
            }
        }
        for &slot in code.results[..=usize::from(second_order)].iter().flatten() {
            spoilage = simd.mul_add(slots[slot as usize], [0.0; BATCH], spoilage);
        }
        spoilage
    }
}

#[inline(always)]
fn other(simd: impl Simd, instruction: Instruction, code: &Code, slots: &mut [Row], spoilage: &mut Row) {
    match instruction {
        Instruction::Sum { .. } => {}
        Instruction::Quotient { to, a, b } => slots[to as usize] = simd.div(slots[a as usize], slots[b as usize]),
        Instruction::Root { to, a } => {
            let squares = slots[a as usize];
            slots[to as usize] = each(
                #[inline(always)]
                |at| squares[at].sqrt(),
            );
        }
        Instruction::SinCos { to, a } => {
            let (angles, mut sines, mut cosines) = (slots[a as usize], [0.0; BATCH], [0.0; BATCH]);
            for at in 0..BATCH {
                [sines[at], cosines[at]] = sin_cos(simd, angles[at]);
            }
            (slots[to[0] as usize], slots[to[1] as usize]) = (sines, cosines);
        }
        Instruction::Less { a, b } => {
            let (a, b) = (slots[a as usize], slots[b as usize]);
            let holds = |at: usize| b[at] - a[at] > tie::margin(a[at]);
            *spoilage = each(
                #[inline(always)]
                |at| if holds(at) { spoilage[at] } else { f64::NAN },
            );
        }
        Instruction::Test { a, predicate, answer } => {
            let holds = |at: usize| predicate.holds(slots[a as usize][at]) == answer;
            *spoilage = each(|at| if holds(at) { spoilage[at] } else { f64::NAN });
        }
        Instruction::Rule(index) => member_by_member(&code.rules[index as usize], slots, spoilage),
    }
}

#[inline(never)]
fn member_by_member(&Rule { kind, operands, second_is_constant, to }: &Rule, slots: &mut [Row], spoilage: &mut Row) {
    let [a, b] = operands.map(|slot| slots[slot as usize]);
    for at in 0..BATCH {
        let Binary { value, first, second, cross } = rule(kind, a[at], b[at], second_is_constant);
        for (slot, part) in to.into_iter().zip([value, first[0], first[1], second[0], second[1], cross]) {
            slots[slot as usize][at] = part;
        }
        if matches!(kind, Kind::Operation(operation) if operation.is_special(a[at], b[at])) {
            spoilage[at] = f64::NAN;
        }
    }
}
