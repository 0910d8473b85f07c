//! A path and its derivatives as symbols. Repeats merge, and products with zero and one fold.

use super::partials::Algebra;
use super::recording::{Kind, Node, Path};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::{Function, Operation, Predicate};
use alloc::collections::BTreeMap;
use core::cmp::Ordering;
use core::ops::Neg;

/// A term of the graph, or its negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Symbol {
    pub term: u32,
    pub is_negated: bool,
}

impl Neg for Symbol {
    type Output = Self;

    fn neg(self) -> Self {
        self.signed(true)
    }
}

impl Symbol {
    pub fn signed(self, is_negated: bool) -> Self {
        Self { is_negated: self.is_negated != is_negated, ..self }
    }
}

/// The literals, which are the first terms of every graph.
pub const LITERALS: [f64; 4] = [0.0, 1.0, 2.0, 0.5];
pub const ZERO: Symbol = Symbol { term: 0, is_negated: false };
pub const ONE: Symbol = Symbol { term: 1, is_negated: false };
const TWO: Symbol = Symbol { term: 2, is_negated: false };
const HALF: Symbol = Symbol { term: 3, is_negated: false };

/// Whether a sum or a product may share a rounding with its neighbours. The user's own arithmetic may not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rounding {
    Own,
    Shared,
}

/// Operands that are plain indices have no sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Term {
    /// A literal, a variable, a constant or a weight. The index of the term is its slot.
    Given,
    Sum(Rounding, Symbol, Symbol),
    Product(Rounding, u32, u32),
    /// `-a`, for what takes no sign.
    Negative(u32),
    Quotient(u32, u32),
    Root(u32),
    /// Its parts are the sine and the cosine.
    SinCos(u32),
    /// Any other operation, and whether its second operand is a constant. Its parts are the value and the partials.
    Rule(Kind, u32, u32, bool),
    Part(u32, u8),
    /// The first must be less than the second, by more than a tie.
    Less(u32, u32),
    Test(Predicate, bool, u32),
}

pub struct Graph<'a> {
    path: &'a Path,
    pub terms: Vec<Term>,
    known: BTreeMap<Term, u32>,
    /// The value of each node.
    pub values: Vec<Symbol>,
    pub guards: Vec<u32>,
    /// The term of the first output's weight.
    weights: usize,
}

impl<'a> Graph<'a> {
    /// The values of a path. The given terms are the literals, the lanes, the constants and the weights.
    pub fn new(path: &'a Path, width: usize) -> Self {
        let mut constant = LITERALS.len() + width;
        let weights = constant + path.constant_count();
        let terms = vec![Term::Given; weights + path.outputs.len()];
        let mut graph = Self { path, terms, known: BTreeMap::new(), values: Vec::new(), guards: Vec::new(), weights };
        for &node in &path.nodes {
            let value = match node.kind {
                Kind::Input => given(LITERALS.len() + node.operands[0] as usize),
                Kind::Constant => (given(constant), constant += 1).0,
                _ => graph.value(node),
            };
            graph.values.push(value);
        }
        graph
    }

    pub fn weight(&self, output: usize) -> Symbol {
        given(self.weights + output)
    }

    fn intern(&mut self, term: Term) -> Symbol {
        let index = self.known.entry(term).or_insert_with(|| {
            self.terms.push(term);
            self.terms.len() as u32 - 1
        });
        given(*index as usize)
    }

    /// A term with the symbol's value.
    pub fn unsigned(&mut self, symbol: Symbol) -> u32 {
        if symbol.is_negated { self.intern(Term::Negative(symbol.term)).term } else { symbol.term }
    }

    fn sum(&mut self, rounding: Rounding, a: Symbol, b: Symbol) -> Symbol {
        let (a, b) = (a.min(b), a.max(b));
        // Taking the sign out of the user's own sum would change the sign of a zero.
        let is_negated = a.is_negated && rounding == Rounding::Shared;
        match a.term {
            0 => b,
            _ => self.intern(Term::Sum(rounding, a.signed(is_negated), b.signed(is_negated))).signed(is_negated),
        }
    }

    fn product(&mut self, rounding: Rounding, a: Symbol, b: Symbol) -> Symbol {
        let (a, b) = (a.min(b), a.max(b));
        let own = Term::Product(Rounding::Own, a.term, b.term);
        match a.term {
            0 => ZERO,
            1 => b.signed(a.is_negated),
            _ if self.known.contains_key(&own) => self.intern(own).signed(a.is_negated != b.is_negated),
            _ => self.intern(Term::Product(rounding, a.term, b.term)).signed(a.is_negated != b.is_negated),
        }
    }

    pub fn mul(&mut self, a: Symbol, b: Symbol) -> Symbol {
        self.product(Rounding::Shared, a, b)
    }

    fn quotient(&mut self, a: Symbol, b: Symbol) -> Symbol {
        self.intern(Term::Quotient(a.term, b.term)).signed(a.is_negated != b.is_negated)
    }

    fn sin_cos(&mut self, angle: Symbol) -> [Symbol; 2] {
        let both = self.intern(Term::SinCos(angle.term)).term;
        [self.intern(Term::Part(both, 0)).signed(angle.is_negated), self.intern(Term::Part(both, 1))]
    }

    fn rule<const N: usize>(&mut self, Node { kind, operands }: Node, parts: [u8; N]) -> [Symbol; N] {
        let [a, b] = operands.map(|operand| self.unsigned(self.values[operand as usize]));
        let all = self.intern(Term::Rule(kind, a, b, self.path.nodes[operands[1] as usize].kind == Kind::Constant));
        parts.map(|part| self.intern(Term::Part(all.term, part)))
    }

    fn value(&mut self, node: Node) -> Symbol {
        let [a, b] = node.operands.map(|operand| self.values[operand as usize]);
        let guard = match node.kind {
            Kind::Negation => return -a,
            Kind::Tangent => return a,
            Kind::Operation(Operation::Add) => return self.sum(Rounding::Own, a, b),
            Kind::Operation(Operation::Sub) => return self.sum(Rounding::Own, a, -b),
            Kind::Operation(Operation::Mul) | Kind::Function(Function::Square) => {
                return self.product(Rounding::Own, a, b);
            }
            Kind::Operation(Operation::Div) => return self.quotient(a, b),
            Kind::Function(Function::Recip) => return self.quotient(ONE, a),
            Kind::Function(Function::Sin) => return self.sin_cos(a)[0],
            Kind::Function(Function::Cos) => return self.sin_cos(a)[1],
            Kind::Function(Function::Sqrt) => {
                let square = self.unsigned(a);
                return self.intern(Term::Root(square));
            }
            Kind::Comparison(Some(Ordering::Greater)) => Term::Less(self.unsigned(b), self.unsigned(a)),
            Kind::Comparison(_) => Term::Less(self.unsigned(a), self.unsigned(b)),
            Kind::Test(predicate, answer) => Term::Test(predicate, answer, self.unsigned(a)),
            _ => return self.rule(node, [0])[0],
        };
        let guard = self.intern(guard);
        self.guards.push(guard.term);
        ZERO
    }
}

fn given(term: usize) -> Symbol {
    Symbol { term: term as u32, is_negated: false }
}

impl Algebra for Graph<'_> {
    type Value = Symbol;

    fn add(&mut self, a: Symbol, b: Symbol) -> Symbol {
        self.sum(Rounding::Shared, a, b)
    }

    fn twice(&mut self, a: Symbol) -> Symbol {
        self.mul(TWO, a)
    }

    fn derivatives(&mut self, index: usize) -> [Symbol; 5] {
        let (node, value) = (self.path.nodes[index], self.values[index]);
        if matches!(node.kind, Kind::Input | Kind::Constant) {
            return [ZERO; 5];
        }
        let [a, b] = node.operands.map(|operand| self.values[operand as usize]);
        let unary = |first, second| [first, ZERO, second, ZERO, ZERO];
        match node.kind {
            Kind::Negation => unary(-ONE, ZERO),
            Kind::Tangent => unary(ONE, ZERO),
            Kind::Operation(Operation::Add) => [ONE, ONE, ZERO, ZERO, ZERO],
            Kind::Operation(Operation::Sub) => [ONE, -ONE, ZERO, ZERO, ZERO],
            Kind::Operation(Operation::Mul) => [b, a, ZERO, ZERO, ONE],
            Kind::Function(Function::Square) => unary(self.twice(a), TWO),
            Kind::Function(Function::Sin) => unary(self.sin_cos(a)[1], -value),
            Kind::Function(Function::Cos) => unary(-self.sin_cos(a)[0], -value),
            Kind::Operation(Operation::Div) | Kind::Function(Function::Recip) => {
                let inverse = self.quotient(ONE, b);
                let (slope, doubled) = (-self.mul(value, inverse), self.twice(inverse));
                let curvature = -self.mul(slope, doubled);
                match node.kind {
                    Kind::Function(_) => unary(slope, curvature),
                    _ => [inverse, slope, ZERO, curvature, -self.mul(inverse, inverse)],
                }
            }
            Kind::Function(Function::Sqrt) => {
                let slope = self.quotient(HALF, value);
                let (square, doubled) = (self.mul(slope, slope), self.twice(slope));
                unary(slope, -self.mul(square, doubled))
            }
            _ => self.rule(node, [1, 2, 3, 4, 5]),
        }
    }
}
