//! Runs code for a batch of points at once, so that each instruction is decoded once for all of them.

use super::Constants;
use super::code::{Code, Instruction, Rule};
use super::graph::FIRST_LANE;
use crate::scalar::elementary::{Binary, Unary, plane};
use crate::scalar::{Predicate, tie};
use crate::simd::{Aligned, BLOCK, Kernel, LANES, Lanes, Simd, dispatch, dispatch_narrow};
use crate::tape::node::{Kind, Order};
use core::cmp::Ordering;

/// The most points that run at once. A batch has any whole number of blocks up to that.
pub const BATCH: usize = 5 * BLOCK;

/// Evaluates an expression with a constant for the number of lanes.
macro_rules! with_lanes {
    ($lanes:expr, |$width:ident| $body:expr) => {
        with_lanes!($lanes, $width, $body, 1 2 3 4 5)
    };
    ($lanes:expr, $width:ident, $body:expr, $($blocks:literal)*) => {
        match $lanes / BLOCK {
            $($blocks => {
                const $width: usize = $blocks * BLOCK;
                $body
            })*
            _ => unreachable!("a batch has from one to five blocks"),
        }
    };
}

/// How many numbers the second cache of a processor is taken to hold.
const CACHED_NUMBERS: usize = 1 << 17;

/// How many numbers code of this many slots, or of fewer, may run in.
fn room(slots: usize) -> usize {
    CACHED_NUMBERS.clamp(2 * BLOCK * slots, BATCH * slots)
}

impl Code {
    /// The most members that a batch should have. More of them share the decoding, until the slots outgrow the caches.
    #[inline]
    pub fn lanes(&self) -> usize {
        room(self.slot_count) / (BLOCK * self.slot_count).max(1) * BLOCK
    }
}

/// What became of one member of a batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Its results hold.
    Held,
    /// They are those of the branches that it took, but it met a tie.
    Tied,
    /// It took another branch, or a result is not finite.
    Strayed,
}

/// The slots in which code runs. Each has one number for every member.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    slots: Aligned,
    /// How many numbers that is.
    stride: usize,
}

impl Batch {
    /// Makes room for this many slots. Returns false if there is none.
    pub fn reserve(&mut self, slots: usize) -> bool {
        self.slots.try_grow(room(slots)).is_some()
    }

    /// Whether it has room for the code.
    pub fn holds(&self, code: &Code) -> bool {
        room(code.slot_count) <= self.slots.len()
    }

    /// Begins a batch of this many members. Those past the count, up to a whole number of vectors, must repeat one.
    pub fn begin(&mut self, count: usize) {
        self.stride = count.next_multiple_of(BLOCK);
        self.slots[..self.stride].fill(0.0);
        self.slots[self.stride..FIRST_LANE * self.stride].fill(1.0);
    }

    /// Sets the variables of each member.
    #[inline(always)]
    pub fn set_variables<I: Iterator<Item = f64>>(&mut self, code: &Code, of_member: impl Fn(usize) -> I) {
        self.set(FIRST_LANE..code.given[0], of_member);
    }

    /// Gives all members the same variables.
    #[inline]
    pub fn share_variables(&mut self, code: &Code, variables: impl Iterator<Item = f64>) {
        let rows = self.slots[FIRST_LANE * self.stride..code.given[0] * self.stride].chunks_exact_mut(self.stride);
        rows.zip(variables).for_each(|(row, variable)| row.fill(variable));
    }

    /// Sets the weights of each member. Returns false if all are zero.
    #[inline(always)]
    pub fn set_weights<I: Iterator<Item = f64>>(&mut self, code: &Code, of_member: impl Fn(usize) -> I) -> bool {
        self.set(code.given[1]..code.given[2], of_member).iter().any(|&weight| weight != 0.0)
    }

    /// The same for code with one output, from the weights of the members in turn.
    #[inline]
    pub fn copy_weights(&mut self, code: &Code, weights: &[f64]) -> bool {
        self.slots[code.given[1] * self.stride..][..weights.len()].copy_from_slice(weights);
        weights.iter().any(|&weight| weight != 0.0)
    }

    #[inline(always)]
    fn set<I: Iterator<Item = f64>>(
        &mut self,
        slots: core::ops::Range<usize>,
        of_member: impl Fn(usize) -> I,
    ) -> &[f64] {
        #[inline(always)]
        fn fill<const W: usize, I: Iterator<Item = f64>>(rows: &mut [[f64; W]], of_member: impl Fn(usize) -> I) {
            (0..W)
                .for_each(|member| rows.iter_mut().zip(of_member(member)).for_each(|(row, given)| row[member] = given));
        }
        let numbers = &mut self.slots[slots.start * self.stride..slots.end * self.stride];
        with_lanes!(self.stride, |W| fill::<W, I>(numbers.as_chunks_mut().0, of_member));
        numbers
    }

    /// Runs the code with these sets of constants.
    pub fn run(&mut self, code: &Code, order: Order, constants: &Constants, sets: &[usize; BATCH]) -> [Outcome; BATCH] {
        let slots = &mut self.slots[..code.slot_count * self.stride];
        with_lanes!(self.stride, |W| dispatch(Run::<W> {
            code,
            order,
            constants,
            sets,
            slots: slots.as_chunks_mut().0
        }))
    }

    /// Copies each member's numbers in these slots to `out`, from its own start on.
    pub fn unpack(&self, sources: &[u32], out: &mut [f64], starts: &[[usize; LANES]]) {
        dispatch_narrow(Unpack { slots: self.slots.as_chunks().0, stride: self.stride / LANES, sources, out, starts });
    }

    /// Adds one member's Hessian to the places of its entries.
    #[inline]
    pub fn add_hessian(&self, code: &Code, member: usize, places: &[u32], hessian: &mut [f64]) {
        let (slots, stride) = (&self.slots[member..], self.stride);
        for &[entry, slot] in &code.hessian {
            hessian[places[entry as usize] as usize] += slots[slot as usize * stride];
        }
    }

    /// Adds the Hessians of all members of a batch of whole blocks, which have the same places.
    pub fn add_hessians(&self, code: &Code, places: &[u32], hessian: &mut [f64]) {
        let (slots, stride) = (self.slots.as_chunks::<LANES>().0, self.stride / LANES);
        for &[entry, slot] in &code.hessian {
            let add = |sums: Lanes, lanes: &Lanes| core::array::from_fn(|at| sums[at] + lanes[at]);
            let sums = slots[slot as usize * stride..][..stride].iter().fold([0.0; LANES], add);
            hessian[places[entry as usize] as usize] += (sums[0] + sums[2]) + (sums[1] + sums[3]);
        }
    }
}

struct Unpack<'a> {
    slots: &'a [Lanes],
    stride: usize,
    sources: &'a [u32],
    out: &'a mut [f64],
    starts: &'a [[usize; LANES]],
}

impl Kernel for Unpack<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let Self { slots, stride, sources, out, starts } = self;
        let ((fours, rest), row) =
            (sources.as_chunks::<LANES>(), |slot: u32| &slots[slot as usize * stride..][..starts.len()]);
        for (first, &[a, b, c, d]) in (0..).step_by(LANES).zip(fours) {
            let rows = [row(a), row(b), row(c), row(d)];
            for (group, starts) in starts.iter().enumerate() {
                let tile = simd.transpose([rows[0][group], rows[1][group], rows[2][group], rows[3][group]]);
                for (start, numbers) in starts.iter().zip(tile) {
                    out[start + first..][..LANES].copy_from_slice(&numbers);
                }
            }
        }
        for (at, &slot) in (sources.len() - rest.len()..).zip(rest) {
            starts
                .as_flattened()
                .iter()
                .zip(row(slot).as_flattened())
                .for_each(|(start, &number)| out[start + at] = number);
        }
    }
}

/// Runs code for `W` members.
struct Run<'a, const W: usize> {
    code: &'a Code,
    order: Order,
    constants: &'a Constants,
    sets: &'a [usize; BATCH],
    slots: &'a mut [[f64; W]],
}

/// For each member, zero until it strays and then NaN, and the same for a tie.
struct Spoilage<const W: usize> {
    strays: [f64; W],
    ties: [f64; W],
}

impl<const W: usize> Kernel for Run<'_, W> {
    type Output = [Outcome; BATCH];

    #[inline(always)]
    fn run<S: Simd>(mut self, simd: S) -> [Outcome; BATCH] {
        let (code, order) = (self.code, self.order as usize);
        self.constants.gather(self.sets, &mut self.slots[code.given[0]..code.given[1]]);
        let (mut factors, scalars) = (&code.factors[..], &self.constants.scalars[..]);
        let mut spoilage = Spoilage { strays: [0.0; W], ties: [0.0; W] };
        for &instruction in &code.instructions[..code.ends[order][0]] {
            let Instruction::Sum { to, counts: [added, subtracted, scaled] } = instruction else {
                self.other(simd, instruction, &mut spoilage);
                continue;
            };
            let (slots, own);
            (slots, (own, factors)) = (&mut *self.slots, factors.split_at((added + subtracted + scaled) as usize));
            let (added, own) = own.split_at(added as usize);
            let (subtracted, scaled) = own.split_at(subtracted as usize);
            let mut sum = sum_of_products(simd, slots, added);
            for &[a, b] in subtracted {
                sum = simd.mul_add(simd.sub([-0.0; W], slots[a as usize]), slots[b as usize], sum);
            }
            for &[scalar, b] in scaled {
                sum = simd.add(sum, simd.mul([scalars[scalar as usize]; W], slots[b as usize]));
            }
            slots[to as usize] = sum;
        }
        for &slot in code.results[..=order].iter().flatten() {
            spoilage.strays = simd.add(spoilage.strays, simd.mul(self.slots[slot as usize], [0.0; W]));
        }
        if simd.add(spoilage.strays, spoilage.ties).iter().fold(true, |all, &spoilt| all & (spoilt == 0.0)) {
            return [Outcome::Held; BATCH];
        }
        let mut outcomes = [Outcome::Strayed; BATCH];
        for (member, outcome) in
            outcomes[..W].iter_mut().enumerate().filter(|&(member, _)| spoilage.strays[member] == 0.0)
        {
            *outcome = if spoilage.ties[member] == 0.0 { Outcome::Held } else { Outcome::Tied };
        }
        outcomes
    }
}

/// In a narrow batch a long one is summed in two halves, so that no product waits for the one before it.
#[inline(always)]
fn sum_of_products<const W: usize>(simd: impl Simd, slots: &[[f64; W]], mut factors: &[[u32; 2]]) -> [f64; W] {
    let mut sum = [-0.0; W];
    if W <= 2 * BLOCK && factors.len() >= 6 {
        let (pairs, mut other);
        ((pairs, factors), other) = (factors.as_chunks(), sum);
        for &[[a, b], [c, d]] in pairs {
            sum = simd.mul_add(slots[a as usize], slots[b as usize], sum);
            other = simd.mul_add(slots[c as usize], slots[d as usize], other);
        }
        sum = simd.add(sum, other);
    }
    for &[a, b] in factors {
        sum = simd.mul_add(slots[a as usize], slots[b as usize], sum);
    }
    sum
}

/// Spoils the members for which something does not hold.
#[inline(always)]
fn require<const W: usize>(spoilage: &mut [f64; W], holds: impl Fn(usize) -> bool) {
    for (member, spoilage) in spoilage.iter_mut().enumerate() {
        *spoilage = if holds(member) { *spoilage } else { f64::NAN };
    }
}

impl<const W: usize> Run<'_, W> {
    #[inline(always)]
    fn other(&mut self, simd: impl Simd, instruction: Instruction, spoilage: &mut Spoilage<W>) {
        let slots = &mut *self.slots;
        match instruction {
            Instruction::Sum { .. } => {}
            Instruction::Quotient { to, a, b } => slots[to as usize] = simd.div(slots[a as usize], slots[b as usize]),
            Instruction::Elementary { function, to, a } => {
                let (numbers, [mut first, mut second]) = (slots[a as usize], [[0.0; W]; 2]);
                function.apply_to_all(&numbers, [&mut first, &mut second]);
                (slots[to[0] as usize], slots[to[1] as usize]) = (first, second);
            }
            Instruction::Compare { a, b, order } => {
                let (a, b, is_equal) = (slots[a as usize], slots[b as usize], order == Ordering::Equal);
                require(
                    &mut spoilage.strays,
                    #[inline(always)]
                    |at| (a[at] == b[at]) & is_equal | (a[at] < b[at]) & !is_equal,
                );
                require(
                    &mut spoilage.ties,
                    #[inline(always)]
                    |at| !tie::is_near(a[at], b[at]),
                );
            }
            Instruction::Test { a, predicate: Predicate::Finite, answer: true } => {
                spoilage.strays = simd.mul_add(slots[a as usize], [0.0; W], spoilage.strays);
            }
            Instruction::Test { a, predicate, answer } => {
                require(&mut spoilage.strays, |at| predicate.holds(slots[a as usize][at]) == answer);
            }
            Instruction::Rule(index) => {
                let rule = &self.code.rules[index as usize];
                member_by_member(rule, self.order, (self.constants, self.sets), slots, &mut spoilage.ties);
            }
        }
    }
}

#[inline(never)]
fn member_by_member<const W: usize>(
    &Rule { kind, operands, second_is_constant, to }: &Rule,
    order: Order,
    (constants, sets): (&Constants, &[usize; BATCH]),
    slots: &mut [[f64; W]],
    ties: &mut [f64; W],
) {
    let [a, b] = operands.map(|slot| slots[slot as usize]);
    let mut set_values = |value: &dyn Fn(usize) -> f64| slots[to[0] as usize] = core::array::from_fn(value);
    match (kind, order) {
        (Kind::Lookup(lookup, number), _) => {
            let (results, first) = (&mut slots[to[0] as usize], constants.table(sets[0], number));
            for at in 0..W {
                let table = if sets[at] == sets[0] { first } else { constants.table(sets[at], number) };
                results[at] = lookup.value(table, a[at], b[at]);
            }
            return;
        }
        (Kind::Function(function), Order::Values) => return set_values(&|at| function.value(a[at])),
        (Kind::Operation(operation), Order::Values) => return set_values(&|at| operation.value(a[at], b[at])),
        (Kind::Operation(operation), _) => require(ties, |at| !operation.is_special(a[at], b[at])),
        _ => {}
    }
    for at in 0..W {
        let Binary { value, first, second, cross } = match kind {
            Kind::Operation(operation) if second_is_constant => operation.rule_in_first(a[at], b[at]),
            Kind::Operation(operation) => operation.rule(a[at], b[at]),
            Kind::Function(function) => {
                let Unary { value, first, second } = function.rule(a[at]);
                Binary { second: [second, 0.0], ..plane(value, [first, 0.0]) }
            }
            _ => plane(f64::NAN, [0.0; 2]),
        };
        for (slot, part) in to.into_iter().zip([value, first[0], first[1], second[0], second[1], cross]) {
            slots[slot as usize][at] = part;
        }
    }
}
