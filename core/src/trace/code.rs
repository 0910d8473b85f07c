//! From a graph to instructions: dead terms go, sums of products fuse, and slots are used again.

use super::graph::{Graph, LITERALS, ONE, Rounding, Symbol, Term};
use super::partials::Algebra;
use super::pattern::Pattern;
use super::recording::{Kind, Path};
use super::sparse::Sweeper;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::Predicate;
use alloc::collections::{BTreeMap, BTreeSet};

/// A path whose graph would be larger is differentiated directly.
const MAX_TERMS: usize = 1 << 18;

/// How far derivatives are taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Order {
    /// None.
    Values,
    /// Values and gradients.
    First,
    /// Those and the weighted Hessian.
    Second,
}

/// An operation on slots, each of which holds one number for every member of a batch.
#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    /// The next `added` products of the code's factors, less the `subtracted` after them.
    Sum {
        to: u32,
        added: u32,
        subtracted: u32,
    },
    Quotient {
        to: u32,
        a: u32,
        b: u32,
    },
    Root {
        to: u32,
        a: u32,
    },
    SinCos {
        to: [u32; 2],
        a: u32,
    },
    /// By its index among the code's rules.
    Rule(u32),
    Less {
        a: u32,
        b: u32,
    },
    Test {
        a: u32,
        predicate: Predicate,
        answer: bool,
    },
}

/// An operation that runs member by member.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    pub kind: Kind,
    pub operands: [u32; 2],
    pub second_is_constant: bool,
    /// The slots of the value and of `[f_a, f_b, f_aa, f_bb, f_ab]`.
    pub to: [u32; 6],
}

/// Straight-line code for the values and derivatives of one path.
#[derive(Clone, Debug, Default)]
pub struct Code {
    pub(super) instructions: Vec<Instruction>,
    pub(super) factors: Vec<[u32; 2]>,
    pub(super) rules: Vec<Rule>,
    pub(super) slot_count: usize,
    /// The first slots of the lanes, the constants and the weights, and the first after them.
    pub(super) given: [usize; 4],
    /// The slot of each output.
    pub values: Vec<u32>,
    /// The slot of each entry of the pattern's Jacobian.
    pub jacobian: Vec<u32>,
    /// `[entry of the pattern's Hessian, slot]`
    pub hessian: Vec<[u32; 2]>,
    /// The distinct slots of the results that each order adds.
    pub(super) results: [Vec<u32>; 3],
    /// How many of the instructions each order needs.
    pub(super) ends: [usize; 3],
}

impl Code {
    /// The code of a path whose comparisons were no ties. `None` if it is too long, or does not fit the pattern.
    pub fn new(path: &Path, pattern: &Pattern, second_order: bool) -> Option<Self> {
        let (mut graph, mut sweeper) = (Graph::new(path, pattern.width()), Sweeper::default());
        let values: Vec<_> = path.outputs.iter().map(|&output| graph.values[output as usize]).collect();
        let mut results: Vec<_> = values.iter().map(|&symbol| graph.unsigned(symbol)).collect();
        let value_terms = graph.terms.len();
        let (mut jacobian, mut hessian) = (vec![super::graph::ZERO; pattern.jacobian.entry_count()], BTreeMap::new());
        for (row, &output) in (0..).zip(&path.outputs) {
            let mut fits = graph.terms.len() < MAX_TERMS;
            sweeper.gradient((path, &mut graph), output, |lane, slope| {
                fits &= pattern.jacobian.find(row, lane).map(|at| jacobian[at] = slope).is_some();
            });
            fits.then_some(())?;
        }
        results.extend(jacobian.iter().map(|&symbol| graph.unsigned(symbol)));
        let (first_terms, first_results) = (graph.terms.len(), results.len());
        let add = |graph: &mut Graph<'_>, [a, b]: [u32; 2], term| {
            let Some(at) = pattern.hessian.find(a, b) else { return false };
            hessian.entry(at as u32).and_modify(|sum| *sum = graph.add(*sum, term)).or_insert(term);
            graph.terms.len() < MAX_TERMS
        };
        (!second_order || sweeper.hessian((path, &mut graph), |graph, at| graph.weight(at), MAX_TERMS, add))
            .then_some(())?;
        results.extend(hessian.values().map(|&symbol| graph.unsigned(symbol)));

        let lanes = LITERALS.len();
        let weights = graph.weight(0).term as usize;
        let given = [lanes, lanes + pattern.width(), weights, weights + values.len()];
        let (mut code, slots) = Scheduler::new(&graph, &results, given).finish([value_terms, first_terms, usize::MAX]);
        let distinct = |terms: &[u32]| BTreeSet::from_iter(terms.iter().map(|&term| slots[term as usize]));
        let parts = [0..values.len(), values.len()..first_results, first_results..results.len()];
        code.results = parts.map(|part| Vec::from_iter(distinct(&results[part])));
        let mut slots = results.iter().map(|&term| slots[term as usize]);
        code.values = slots.by_ref().take(values.len()).collect();
        code.jacobian = slots.by_ref().take(jacobian.len()).collect();
        code.hessian = hessian.keys().zip(slots).map(|(&at, slot)| [at, slot]).collect();
        Some(code)
    }

    /// How many instructions, products and slots it has.
    pub fn size(&self) -> [usize; 3] {
        [self.instructions.len(), self.factors.len(), self.slot_count]
    }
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

impl<'a> Scheduler<'a> {
    fn new(graph: &'a Graph<'_>, results: &[u32], given: [usize; 4]) -> Self {
        let terms = &graph.terms[..];
        let (mut uses, mut is_fused) = (vec![0; terms.len()], vec![false; terms.len()]);
        let mut parts = BTreeMap::<_, Vec<_>>::new();
        results.iter().chain(&graph.guards).for_each(|&term| uses[term as usize] += 1);
        let mut needs_slot = Vec::from_iter(uses.iter().map(|&uses| uses > 0));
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

    /// `ends` has the number of terms that each order needs.
    fn finish(mut self, ends: [usize; 3]) -> (Code, Vec<u32>) {
        for index in self.code.given[3]..self.terms.len() {
            if self.uses[index] > 0 && !self.is_fused[index] {
                self.emit(index as u32);
            }
            for (end, _) in self.code.ends.iter_mut().zip(ends).filter(|(_, terms)| index < *terms) {
                *end = self.code.instructions.len();
            }
        }
        (self.code, self.slots)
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
                    pending.extend([b, a].map(|symbol| symbol.signed(is_negated)));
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
