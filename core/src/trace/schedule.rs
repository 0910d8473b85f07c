//! From a graph to instructions: dead terms go, sums of products fuse, and slots are used again.

use super::code::{Code, Instruction, Rule};
use super::graph::{Graph, ONE, Rounding, Symbol, Term};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use alloc::collections::BTreeMap;

/// The code that computes the `results` of each order in turn, and the slot of each term.
pub fn schedule(graph: &Graph<'_>, results: &[Vec<u32>; 3], given: [usize; 4]) -> (Code, Vec<u32>) {
    let mut scheduler = Scheduler::new(graph, &results.concat(), given);
    let mut is_seen = Vec::from_iter((0..graph.terms.len()).map(|term| term < given[3]));
    for (order, results) in results.iter().enumerate() {
        let (mut needed, mut pending) = (Vec::new(), [&results[..], &graph.guards].concat());
        while let Some(term) = pending.pop() {
            if !core::mem::replace(&mut is_seen[term as usize], true) {
                needed.extend((!scheduler.is_fused[term as usize]).then_some(term));
                pending.extend(operands(graph.terms[term as usize]).into_iter().flatten());
            }
        }
        needed.sort_unstable();
        needed.into_iter().for_each(|term| scheduler.emit(term));
        scheduler.code.ends[order] = scheduler.code.instructions.len();
    }
    (scheduler.code, scheduler.slots)
}

struct Scheduler<'a> {
    terms: &'a [Term],
    /// How many uses of each term are yet to come. A result has one that never does.
    uses: Vec<u32>,
    /// Whether a term is computed within the sums that use it.
    is_fused: Vec<bool>,
    slots: Vec<u32>,
    /// The parts of each term that has any in use.
    parts: BTreeMap<u32, Vec<(u8, u32)>>,
    free: Vec<u32>,
    code: Code,
}

fn operands(term: Term) -> [Option<u32>; 2] {
    match term {
        Term::Given => [None; 2],
        Term::Sum(_, a, b) => [Some(a.term), Some(b.term)],
        Term::Product(_, a, b) | Term::Quotient(a, b) | Term::Rule(_, a, b, _) | Term::Less(a, b) => [Some(a), Some(b)],
        Term::Negative(a) | Term::Root(a) | Term::SinCos(a) | Term::Part(a, _) | Term::Test(.., a) => [Some(a), None],
    }
}

/// Whether a term can be the first of the user's sum `own + other`, where it is rounded as if it stood alone.
/// An instruction subtracts only after it has added.
fn may_lead(term: Term, own: Symbol, other: Symbol) -> bool {
    !own.is_negated
        && match term {
            Term::Product(Rounding::Own, ..) => true,
            Term::Sum(Rounding::Own, a, b) => other.is_negated || !(a.is_negated || b.is_negated),
            _ => false,
        }
}

impl<'a> Scheduler<'a> {
    fn new(graph: &'a Graph<'_>, results: &[u32], given: [usize; 4]) -> Self {
        let terms = &graph.terms[..];
        let (mut uses, mut is_fused) = (vec![0; terms.len()], vec![false; terms.len()]);
        let mut parts = BTreeMap::<_, Vec<_>>::new();
        results.iter().chain(&graph.guards).for_each(|&term| uses[term as usize] += 1);
        let mut needs_slot = Vec::from_iter(uses.iter().map(|&uses| uses > 0));
        // The user's own sum that each term is an operand of.
        let mut owners: Vec<Option<[Symbol; 2]>> = vec![None; terms.len()];
        for (index, &term) in terms.iter().enumerate().rev() {
            if uses[index] == 0 {
                continue;
            }
            // A product costs a sum no more than its value would, so it may be formed in each.
            is_fused[index] = !needs_slot[index]
                && matches!(
                    (term, uses[index]),
                    (Term::Sum(Rounding::Shared, ..), 1) | (Term::Product(Rounding::Shared, ..), _)
                );
            if let (1, Some([own, other])) = (uses[index], owners[index]) {
                is_fused[index] = may_lead(term, own, other) && !is_fused[other.term as usize];
            }
            if let Term::Sum(Rounding::Own, a, b) = term {
                (owners[a.term as usize], owners[b.term as usize]) = (Some([a, b]), Some([b, a]));
            }
            for operand in operands(term).into_iter().flatten().map(|operand| operand as usize) {
                uses[operand] += if is_fused[index] { uses[index] } else { 1 };
                needs_slot[operand] |= !matches!(term, Term::Sum(Rounding::Shared, ..) | Term::Negative(_));
            }
            if let Term::Part(whole, part) = term {
                parts.entry(whole).or_default().push((part, index as u32));
            }
        }
        // One slot past the given ones takes the parts that nothing uses.
        let code = Code { given, slot_count: given[3] + 1, ..Code::default() };
        Self { terms, uses, is_fused, slots: (0..terms.len() as u32).collect(), parts, free: Vec::new(), code }
    }

    /// The slot of an operand, which is free for the result if this is its last use.
    fn read(&mut self, term: u32) -> u32 {
        self.uses[term as usize] -= 1;
        if self.uses[term as usize] == 0 && term as usize >= self.code.given[3] {
            self.free.push(self.slots[term as usize]);
        }
        self.slots[term as usize]
    }

    fn write(&mut self, term: u32) -> u32 {
        let slot = self.free.pop().unwrap_or_else(|| (self.code.slot_count as u32, self.code.slot_count += 1).0);
        self.slots[term as usize] = slot;
        slot
    }

    fn write_parts<const N: usize>(&mut self, whole: u32) -> [u32; N] {
        let mut slots = [self.code.given[3] as u32; N];
        self.parts
            .remove(&whole)
            .into_iter()
            .flatten()
            .for_each(|(part, term)| slots[part as usize] = self.write(term));
        slots
    }

    fn emit(&mut self, term: u32) {
        let instruction = match self.terms[term as usize] {
            Term::Given | Term::Part(..) => return,
            Term::Sum(..) | Term::Product(..) | Term::Negative(_) => self.sum(term),
            Term::Quotient(a, b) => Instruction::Quotient { a: self.read(a), b: self.read(b), to: self.write(term) },
            Term::Root(a) => Instruction::Root { a: self.read(a), to: self.write(term) },
            Term::SinCos(a) => Instruction::SinCos { a: self.read(a), to: self.write_parts(term) },
            Term::Less(a, b) => Instruction::Less { a: self.read(a), b: self.read(b) },
            Term::Test(predicate, answer, a) => Instruction::Test { a: self.read(a), predicate, answer },
            Term::Rule(kind, a, b, second_is_constant) => {
                let (operands, to) = ([self.read(a), self.read(b)], self.write_parts(term));
                self.code.rules.push(Rule { kind, operands, second_is_constant, to });
                Instruction::Rule(self.code.rules.len() as u32 - 1)
            }
        };
        self.code.instructions.push(instruction);
    }

    fn sum(&mut self, root: u32) -> Instruction {
        let (mut pending, mut products) = (vec![Symbol { term: root, is_negated: false }], [Vec::new(), Vec::new()]);
        while let Some(Symbol { term, is_negated }) = pending.pop() {
            let is_open = term == root || self.is_fused[term as usize];
            let factors = match self.terms[term as usize] {
                Term::Sum(_, a, b) if is_open => {
                    let last_first = if self.is_fused[b.term as usize] { [a, b] } else { [b, a] };
                    pending.extend(last_first.map(|symbol| symbol.signed(is_negated)));
                    continue;
                }
                Term::Negative(term) if is_open => {
                    pending.push(Symbol { term, is_negated: !is_negated });
                    continue;
                }
                Term::Product(_, a, b) if is_open => [self.read(a), self.read(b)],
                _ => [self.read(term), ONE.term],
            };
            products[usize::from(is_negated)].push(factors);
        }
        let [added, subtracted] = products.each_ref().map(|products| products.len() as u32);
        self.code.factors.extend(products.into_iter().flatten());
        Instruction::Sum { to: self.write(root), added, subtracted }
    }
}
