//! From a graph to instructions: dead terms go, sums of products fuse, and slots are used again.

use super::allowance::{Allowance, widen};
use super::code::{Code, Instruction, Rule};
use super::graph::{Graph, ONE, Rounding, Symbol, Term, ZERO};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;

const NEVER: u8 = u8::MAX;

/// What is known of a term.
#[derive(Clone, Copy, Debug)]
struct Usage {
    /// How many uses are yet to come. A result has one that never does.
    count: u32,
    slot: u32,
    /// For an operand of the user's own sum: itself with its sign there, and the other operand. Otherwise zeros.
    links: [Symbol; 2],
    /// For a function, the first of its parts that are in use, and for a part the next. Zero where there is none.
    next_part: u32,
    /// The lowest order that needs it.
    order: u8,
    needs_slot: bool,
    /// Whether it is computed within the sums that use it.
    is_fused: bool,
}

/// The buffers of scheduling.
#[derive(Debug, Default)]
pub struct Scheduler {
    usages: Vec<Usage>,
    free: Vec<u32>,
    /// For the sum being emitted: the symbols yet to be read, and the factors of each kind.
    pending: Vec<Symbol>,
    factors: [Vec<[u32; 2]>; 3],
    allowance: Allowance,
}

/// The terms whose values a term reads. A sum or a product takes a scalar from the table, and not from a slot.
#[inline]
fn operands(graph: &Graph, term: Term) -> [Option<u32>; 2] {
    let unless_scalar = |term: u32| (!graph.is_scalar(term)).then_some(term);
    match term {
        Term::Given | Term::Scalar(_) => [None; 2],
        Term::Sum(_, a, b) => [unless_scalar(a.term()), unless_scalar(b.term())],
        Term::Copy(a) | Term::Tangent(a) => [unless_scalar(a.term()), None],
        Term::Product(_, a, b) => [unless_scalar(a), Some(b)],
        Term::Quotient(a, b) | Term::Rule(_, a, b, _) | Term::Compare(_, a, b) => [Some(a), Some(b)],
        Term::Elementary(_, a) | Term::Part(a, _) | Term::Test(.., a) => [Some(a), None],
    }
}

impl Scheduler {
    pub fn widen(&mut self) -> Option<()> {
        let [added, subtracted, scaled] = &mut self.factors;
        self.free.resize(self.free.capacity(), 0);
        widen([&mut self.usages, &mut self.free, &mut self.pending, added, subtracted, scaled])
    }

    /// Writes the instructions that compute the `results` of each order in turn. `None` if there is no room for them.
    pub fn run(&mut self, graph: &Graph, results: &[Vec<Symbol>; 3], code: &mut Code) -> Option<()> {
        let (links, next_part, needs_slot, is_fused) = ([ZERO; 2], 0, false, false);
        self.allowance = graph.allowance;
        self.allowance.clear(&mut self.usages, graph.terms.len())?;
        let unused = |slot| Usage { count: 0, slot, links, next_part, order: NEVER, needs_slot, is_fused };
        self.usages.extend((0..graph.terms.len() as u32).map(unused));
        self.free.clear();
        let guards = graph.guards.iter().map(|&guard| (0, guard));
        for (order, term) in
            (0..).zip(results).flat_map(|(order, all)| all.iter().map(move |each| (order, each.term()))).chain(guards)
        {
            let usage = &mut self.usages[term as usize];
            (usage.count, usage.needs_slot, usage.order) = (usage.count + 1, true, usage.order.min(order));
        }
        (graph.given[2]..graph.terms.len()).rev().for_each(|term| self.note_uses(graph, term));
        // One slot past the given ones takes the parts that nothing uses.
        (code.given, code.slot_count) = (graph.given, graph.given[2] + 1);
        for order in 0..results.len() {
            for term in graph.given[2]..graph.terms.len() {
                if usize::from(self.usages[term].order) == order && !self.usages[term].is_fused {
                    self.emit(graph, term as u32, code);
                    self.allowance.check()?;
                }
            }
            code.ends[order] = [code.instructions.len(), code.factors.len()];
        }
        Some(())
    }

    pub fn slot(&self, result: Symbol) -> u32 {
        self.usages[result.term() as usize].slot
    }

    /// Decides whether a term is fused, now that its users are known, and tells its operands of it.
    fn note_uses(&mut self, graph: &Graph, index: usize) {
        let (term, Usage { count, links: [own, other], order, needs_slot, .. }) =
            (graph.terms[index], self.usages[index]);
        if count == 0 {
            return;
        }
        // The user's own sum keeps its order, so just one operand may lead it, and be rounded as if it stood alone.
        let may_lead = count == 1 && !own.is_zero() && !self.leads(graph, other.term());
        let is_fused = !needs_slot
            && match term {
                // A product costs a sum no more than its value would, so it may be formed in each.
                Term::Product(rounding, a, _) => graph.is_scalar(a) || rounding == Rounding::Shared || may_lead,
                Term::Sum(Rounding::Shared, ..) => count == 1,
                Term::Sum(Rounding::Own, ..) => may_lead && !own.is_negated(),
                _ => false,
            };
        self.usages[index].is_fused = is_fused;
        for operand in operands(graph, term).into_iter().flatten() {
            let usage = &mut self.usages[operand as usize];
            (usage.count, usage.order) = (usage.count + if is_fused { count } else { 1 }, usage.order.min(order));
            usage.needs_slot |= !matches!(term, Term::Sum(..) | Term::Copy(_) | Term::Tangent(_));
        }
        match term {
            Term::Sum(Rounding::Own, a, b) => {
                (self.usages[a.term() as usize].links, self.usages[b.term() as usize].links) = ([a, b], [b, a]);
            }
            Term::Part(whole, _) => {
                self.usages[index].next_part =
                    core::mem::replace(&mut self.usages[whole as usize].next_part, index as u32);
            }
            _ => {}
        }
    }

    /// Whether an operand of a sum is fused into it, and is more than a scalar's product. It must then be added first.
    fn leads(&self, graph: &Graph, term: u32) -> bool {
        self.usages[term as usize].is_fused
            && !matches!(graph.terms[term as usize], Term::Product(_, a, _) if graph.is_scalar(a))
    }

    /// The slot of an operand, which is free for the result if this is its last use.
    fn read(&mut self, term: u32, code: &Code) -> u32 {
        let usage = &mut self.usages[term as usize];
        usage.count -= 1;
        if usage.count == 0 && term as usize >= code.given[2] {
            self.allowance.push(&mut self.free, usage.slot);
        }
        usage.slot
    }

    fn write(&mut self, term: u32, code: &mut Code) -> u32 {
        let slot = self.free.pop().unwrap_or(code.slot_count as u32);
        code.slot_count = code.slot_count.max(slot as usize + 1);
        self.usages[term as usize].slot = slot;
        slot
    }

    fn write_parts<const N: usize>(&mut self, graph: &Graph, whole: u32, code: &mut Code) -> [u32; N] {
        let (mut slots, mut term) = ([code.given[2] as u32; N], self.usages[whole as usize].next_part);
        while let Term::Part(_, part) = graph.terms[term as usize] {
            slots[part as usize] = self.write(term, code);
            term = self.usages[term as usize].next_part;
        }
        slots
    }

    fn emit(&mut self, graph: &Graph, term: u32, code: &mut Code) {
        let instruction = match graph.terms[term as usize] {
            Term::Given | Term::Part(..) => return,
            Term::Scalar(_) | Term::Sum(..) | Term::Product(..) | Term::Copy(_) | Term::Tangent(_) => {
                self.sum(graph, term, code)
            }
            Term::Quotient(a, b) => {
                Instruction::Quotient { a: self.read(a, code), b: self.read(b, code), to: self.write(term, code) }
            }
            Term::Elementary(function, a) => {
                Instruction::Elementary { function, a: self.read(a, code), to: self.write_parts(graph, term, code) }
            }
            Term::Compare(order, a, b) => Instruction::Compare { a: self.read(a, code), b: self.read(b, code), order },
            Term::Test(predicate, answer, a) => Instruction::Test { a: self.read(a, code), predicate, answer },
            Term::Rule(kind, a, b, second_is_constant) => {
                let (operands, to) = ([self.read(a, code), self.read(b, code)], self.write_parts(graph, term, code));
                self.allowance.push(&mut code.rules, Rule { kind, operands, second_is_constant, to });
                Instruction::Rule((code.rules.len() as u32).saturating_sub(1))
            }
        };
        self.allowance.push(&mut code.instructions, instruction);
    }

    fn sum(&mut self, graph: &Graph, root: u32, code: &mut Code) -> Instruction {
        const SCALED: usize = 2;
        self.allowance.push(&mut self.pending, Symbol::of(root));
        while let Some(symbol) = self.pending.pop() {
            let (term, sign) = (symbol.term(), symbol.is_negated());
            let is_open = term == root || self.usages[term as usize].is_fused;
            // The table has each scalar and then its negative. The first is one.
            let scaled = |scalar: u32, slot: u32| (SCALED, [2 * scalar + u32::from(sign), slot]);
            let (kind, factors) = match graph.terms[term as usize] {
                Term::Sum(_, a, b) if is_open => {
                    let last_first = if self.leads(graph, b.term()) { [a, b] } else { [b, a] };
                    last_first
                        .into_iter()
                        .for_each(|symbol| self.allowance.push(&mut self.pending, symbol.signed(sign)));
                    continue;
                }
                Term::Copy(a) | Term::Tangent(a) if is_open => {
                    self.allowance.push(&mut self.pending, a);
                    continue;
                }
                Term::Scalar(scalar) => scaled(scalar, ONE.term()),
                Term::Product(_, a, b) if is_open => match graph.terms[a as usize] {
                    Term::Scalar(scalar) => scaled(scalar, self.read(b, code)),
                    _ => (usize::from(sign), [self.read(a, code), self.read(b, code)]),
                },
                _ => scaled(0, self.read(term, code)),
            };
            self.allowance.push(&mut self.factors[kind], factors);
        }
        let counts = self.factors.each_ref().map(|factors| factors.len() as u32);
        for factors in &mut self.factors {
            factors.drain(..).for_each(|pair| self.allowance.push(&mut code.factors, pair));
        }
        Instruction::Sum { to: self.write(root, code), counts }
    }
}
