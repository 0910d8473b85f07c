//! A tape and its derivatives as symbols. Repeats merge, and products with zero and one fold.

use super::Plan;
use super::allowance::{Allowance, HEADROOM, SLACK, widen};
use super::assumptions::Assumption;
use super::elementary::Elementary;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::{Function, Operation, Predicate};
use crate::tape::node::{ABSENT, CONSTANT, Kind, Node};
use crate::tape::squares::{Role, Squares};
use core::cmp::Ordering;
use core::ops::Neg;

/// A term of the graph, or its negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(u32);

impl Neg for Symbol {
    type Output = Self;

    fn neg(self) -> Self {
        self.signed(true)
    }
}

impl Symbol {
    pub const fn of(term: u32) -> Self {
        Self(term << 1)
    }

    pub fn term(self) -> u32 {
        self.0 >> 1
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn is_zero(self) -> bool {
        self.term() == ZERO.term()
    }

    pub fn signed(self, is_negated: bool) -> Self {
        Self(self.0 ^ u32::from(is_negated))
    }
}

/// The first terms of every graph, and the first slots of every batch.
pub const ZERO: Symbol = Symbol::of(0);
pub const ONE: Symbol = Symbol::of(1);
pub const FIRST_LANE: usize = 2;

/// The first scalars of every graph.
pub const LITERALS: [f64; 3] = [1.0, 2.0, 0.5];

/// Whether a sum or a product may share a rounding with its neighbours. The user's own arithmetic may not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    Own,
    Shared,
}

/// Operands that are plain indices have no sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// Zero, one, a variable, a member's own constant or a weight. The index of the term is its slot.
    Given,
    /// A constant that the whole batch shares, by its number.
    Scalar(u32),
    Sum(Rounding, Symbol, Symbol),
    /// If either factor is a scalar, the first is.
    Product(Rounding, u32, u32),
    /// The same value, for what takes no sign.
    Copy(Symbol),
    /// The same value, through which no weight passes to the Hessian.
    Tangent(Symbol),
    Quotient(u32, u32),
    /// A function that runs in vector registers. It has two parts.
    Elementary(Elementary, u32),
    /// Any other operation, and whether its second operand is a constant. Its parts are the value and the partials.
    Rule(Kind, u32, u32, bool),
    Part(u32, u8),
    /// The first must be less than the second, or else equal to it.
    Compare(Ordering, u32, u32),
    Test(Predicate, bool, u32),
}

#[derive(Debug, Default)]
pub struct Graph {
    pub terms: Vec<Term>,
    /// An open hash table of terms. Zero marks a free place.
    known: Vec<u32>,
    /// The symbol of each constant and of each node of the tape.
    constants: Vec<Symbol>,
    values: Vec<Symbol>,
    pub outputs: Vec<Symbol>,
    pub guards: Vec<u32>,
    /// For the Gauss-Newton matrix: the roles of the nodes, and the terms that are sums of squares under a loss.
    squares: Squares,
    pub under_losses: Vec<u32>,
    /// The first terms of the members' own constants and of the weights, and the first after them.
    pub given: [usize; 3],
    /// The most terms that are worth deriving.
    pub max_terms: usize,
    pub allowance: Allowance,
    /// Whether a folded zero has reached an operation that sees its sign.
    has_lost_a_sign: bool,
}

impl Graph {
    pub fn widen(&mut self) -> Option<()> {
        let Self { terms, known, constants, values, guards, squares, under_losses, .. } = self;
        squares.reserve(HEADROOM * values.len() + SLACK).then_some(())?;
        // The table grows fourfold once it is half full.
        known.try_reserve(2 * HEADROOM * 4 * (terms.len() + SLACK / HEADROOM)).ok()?;
        widen([terms, constants, values, guards, under_losses])
    }

    /// Takes the values of a plan. `None` if there is no room, or its assumptions would change one.
    pub fn begin(
        &mut self,
        Plan { tape, pattern, assumptions, are_constants_shared, is_gauss_newton }: Plan<'_>,
        max_products: usize,
    ) -> Option<()> {
        let own = FIRST_LANE + pattern.width();
        let weights = own + if are_constants_shared { 0 } else { assumptions.free_count(tape.constant_count) };
        (self.given, self.allowance.is_exceeded, self.has_lost_a_sign) =
            ([own, weights, weights + tape.outputs.len()], false, false);
        let allowance = &mut self.allowance;
        allowance.refill(&mut self.terms, self.given[2], Term::Given)?;
        allowance.refill(&mut self.known, (4 * tape.nodes.len()).next_power_of_two().max(16), 0)?;
        allowance.clear(&mut self.constants, tape.constant_count)?;
        allowance.clear(&mut self.values, tape.nodes.len())?;
        allowance.clear(&mut self.outputs, tape.outputs.len())?;
        self.guards.clear();
        let mut free = 0;
        for assumption in (0..tape.constant_count).map(|constant| assumptions.get(constant)) {
            let symbol = match assumption {
                Assumption::Is(value) => if value == 0 { ZERO } else { ONE }.signed(value < 0),
                Assumption::Repeats(earlier) => self.constants[earlier as usize],
                Assumption::Nothing if are_constants_shared => {
                    self.intern(Term::Scalar((LITERALS.len() + free) as u32))
                }
                Assumption::Nothing => Symbol::of((own + free) as u32),
            };
            self.constants.push(symbol);
            free += usize::from(assumption == Assumption::Nothing);
        }
        self.under_losses.clear();
        if is_gauss_newton {
            self.squares.find((tape.nodes.len(), &|index| tape.nodes[index]), &tape.outputs, &tape.sample)?;
        }
        for (index, &node) in tape.nodes.iter().enumerate() {
            let role = if is_gauss_newton { self.squares.role(index) } else { Role::Plain };
            let value = match node.kind {
                Kind::Input => Symbol::of(FIRST_LANE as u32 + node.operands[0]),
                _ => {
                    let operands = node.operands.map(|operand| self.operand(operand, role));
                    self.value(node, operands)
                }
            };
            if let (Role::Loss(sum), false) = (role, node.is_affine()) {
                self.allowance.push(&mut self.under_losses, self.values[sum as usize].term());
            }
            self.values.push(value);
        }
        tape.outputs.iter().for_each(|&output| self.outputs.push(self.symbol(output)));
        // A product comes with its sum.
        self.max_terms = max_products.saturating_mul(2).saturating_add(self.terms.len());
        self.allowance.check().filter(|()| !self.has_lost_a_sign)
    }

    fn symbol(&self, operand: u32) -> Symbol {
        match operand {
            ..CONSTANT => self.values[operand as usize],
            ABSENT => ONE,
            _ => self.constants[(operand - CONSTANT) as usize],
        }
    }

    fn operand(&mut self, operand: u32, role: Role) -> Symbol {
        let symbol = self.symbol(operand);
        if role == Role::Square && operand < CONSTANT { self.intern(Term::Tangent(symbol)) } else { symbol }
    }

    pub fn is_variable(&self, term: u32) -> bool {
        (FIRST_LANE..self.given[0]).contains(&(term as usize))
    }

    pub fn weight(&self, output: usize) -> Symbol {
        Symbol::of((self.given[1] + output) as u32)
    }

    pub fn is_scalar(&self, term: u32) -> bool {
        matches!(self.terms[term as usize], Term::Scalar(_))
    }

    /// The place of a term in the hash table, or the free one where it belongs.
    #[inline]
    fn place(&self, term: Term) -> usize {
        let mut place = crate::hash::of::<()>(&term, []) as usize & (self.known.len() - 1);
        while self.known[place] != 0 && self.terms[self.known[place] as usize] != term {
            place = (place + 1) & (self.known.len() - 1);
        }
        place
    }

    /// Zero where there is no room.
    fn intern(&mut self, term: Term) -> Symbol {
        if 2 * (self.terms.len() - self.given[2]) >= self.known.len() && self.enlarge_table().is_none() {
            return ZERO;
        }
        let place = self.place(term);
        if self.known[place] == 0 && self.allowance.admits(&mut self.terms, 1) {
            self.known[place] = self.terms.len() as u32;
            self.terms.push(term);
        }
        Symbol::of(self.known[place])
    }

    #[cold]
    fn enlarge_table(&mut self) -> Option<()> {
        let length = self.known.len();
        self.allowance.admits(&mut self.known, 3 * length).then_some(())?;
        self.allowance.refill(&mut self.known, 4 * length, 0)?;
        for index in self.given[2]..self.terms.len() {
            let place = self.place(self.terms[index]);
            self.known[place] = index as u32;
        }
        Some(())
    }

    /// A term with the symbol's value.
    pub fn unsigned(&mut self, symbol: Symbol) -> u32 {
        if symbol.is_negated() { self.intern(Term::Copy(symbol)) } else { symbol }.term()
    }

    fn sum(&mut self, rounding: Rounding, a: Symbol, b: Symbol) -> Symbol {
        let (a, b) = (a.min(b), a.max(b));
        // Taking the sign out of the user's own sum would change the sign of a zero.
        let is_negated = a.is_negated() && rounding == Rounding::Shared;
        match a.term() {
            0 => b,
            _ => self.intern(Term::Sum(rounding, a.signed(is_negated), b.signed(is_negated))).signed(is_negated),
        }
    }

    fn product(&mut self, rounding: Rounding, a: Symbol, b: Symbol) -> Symbol {
        let (is_negated, a, b) = (a.is_negated() != b.is_negated(), a.min(b).term(), a.max(b).term());
        let product = match a {
            0 => ZERO,
            1 => Symbol::of(b),
            _ if self.is_scalar(b) && !self.is_scalar(a) => self.intern(Term::Product(Rounding::Own, b, a)),
            // A scalar's product is never fused, so it has just one rounding.
            _ if self.is_scalar(a) => self.intern(Term::Product(Rounding::Own, a, b)),
            _ => match self.known[self.place(Term::Product(Rounding::Own, a, b))] {
                0 => self.intern(Term::Product(rounding, a, b)),
                own => Symbol::of(own),
            },
        };
        product.signed(is_negated)
    }

    pub fn add(&mut self, a: Symbol, b: Symbol) -> Symbol {
        self.sum(Rounding::Shared, a, b)
    }

    pub fn mul(&mut self, a: Symbol, b: Symbol) -> Symbol {
        self.product(Rounding::Shared, a, b)
    }

    fn literal(&mut self, value: f64) -> Symbol {
        let number = LITERALS.iter().position(|&literal| literal == value).expect("it is one of the literals");
        self.intern(Term::Scalar(number as u32))
    }

    pub fn twice(&mut self, a: Symbol) -> Symbol {
        let two = self.literal(2.0);
        self.mul(two, a)
    }

    /// `max(a, 0)`
    pub fn positive_part(&mut self, a: Symbol) -> Symbol {
        let (size, half) = (self.part(Term::Elementary(Elementary::Abs, a.term()), 0), self.literal(0.5));
        let doubled = self.add(a, size);
        self.mul(half, doubled)
    }

    fn quotient(&mut self, a: Symbol, b: Symbol) -> Symbol {
        self.has_lost_a_sign |= b.is_zero();
        self.intern(Term::Quotient(a.term(), b.term())).signed(a.is_negated() != b.is_negated())
    }

    fn part(&mut self, whole: Term, part: u8) -> Symbol {
        let whole = self.intern(whole).term();
        self.intern(Term::Part(whole, part))
    }

    fn guard(&mut self, guard: Term) -> Symbol {
        let (count, guard) = (self.terms.len(), self.intern(guard));
        if self.terms.len() > count {
            self.allowance.push(&mut self.guards, guard.term());
        }
        ZERO
    }

    /// The user's own product. Zero times an operand is zero only while that is finite.
    fn own_product(&mut self, a: Symbol, b: Symbol) -> Symbol {
        let other = a.max(b).term();
        if a.min(b).is_zero() && other >= self.given[0] as u32 {
            self.guard(Term::Test(Predicate::Finite, true, other));
        }
        self.product(Rounding::Own, a, b)
    }

    /// By repeated squaring, as `f64::powi` does.
    fn power(&mut self, mut base: Symbol, exponent: i32) -> Symbol {
        let (mut power, mut rest) = (ONE, exponent.unsigned_abs());
        while rest > 0 {
            power = if rest & 1 == 1 { self.own_product(power, base) } else { power };
            rest >>= 1;
            base = if rest > 0 { self.own_product(base, base) } else { base };
        }
        if exponent < 0 { self.quotient(ONE, power) } else { power }
    }

    fn value(&mut self, Node { kind, operands }: Node, [a, b]: [Symbol; 2]) -> Symbol {
        match kind {
            Kind::Negation => -a,
            Kind::Operation(Operation::Add) => self.sum(Rounding::Own, a, b),
            Kind::Operation(Operation::Sub) => self.sum(Rounding::Own, a, -b),
            Kind::Operation(Operation::Mul) => self.own_product(a, b),
            Kind::Operation(Operation::Div) => self.quotient(a, b),
            Kind::Function(Function::Square) => self.power(a, 2),
            Kind::Function(Function::Powi(exponent)) => self.power(a, exponent),
            Kind::Function(Function::Recip) => self.quotient(ONE, a),
            Kind::Function(Function::Sin) => {
                self.part(Term::Elementary(Elementary::SinCos, a.term()), 0).signed(a.is_negated())
            }
            Kind::Function(Function::Cos) => self.part(Term::Elementary(Elementary::SinCos, a.term()), 1),
            _ => {
                let sees_signs = !matches!(kind, Kind::Comparison(_));
                self.has_lost_a_sign |= sees_signs && (a.is_zero() || b.is_zero());
                let [a, b] = [a, b].map(|symbol| self.unsigned(symbol));
                match (kind, Elementary::of(kind)) {
                    (_, Some(function)) => self.part(Term::Elementary(function, a), 0),
                    (Kind::Comparison(Some(Ordering::Greater)), _) => self.guard(Term::Compare(Ordering::Less, b, a)),
                    (Kind::Comparison(order), _) => self.guard(Term::Compare(order.unwrap_or(Ordering::Less), a, b)),
                    (Kind::Test(predicate, answer), _) => self.guard(Term::Test(predicate, answer, a)),
                    _ => self.part(Term::Rule(kind, a, b, operands[1] >= CONSTANT), 0),
                }
            }
        }
    }

    /// The terms that a value is a function of. One that takes a single number has it twice.
    pub fn arguments(&self, value: u32) -> Option<[u32; 2]> {
        Some(match self.terms[value as usize] {
            Term::Sum(_, a, b) => [a.term(), b.term()],
            Term::Product(_, a, b) | Term::Quotient(a, b) => [a, b],
            Term::Copy(a) | Term::Tangent(a) => [a.term(); 2],
            Term::Part(whole, _) => match self.terms[whole as usize] {
                Term::Elementary(_, a) => [a; 2],
                Term::Rule(kind, a, b, _) if (Node { kind, operands: [0; 2] }).structure()[0] => [a, b],
                _ => return None,
            },
            _ => return None,
        })
    }

    /// `[f_a, f_b, f_aa, f_bb, f_ab]` of a value in its [arguments](Self::arguments).
    pub fn derivatives(&mut self, value: u32) -> [Symbol; 5] {
        let unary = |first, second| [first, ZERO, second, ZERO, ZERO];
        match self.terms[value as usize] {
            Term::Sum(_, a, b) => [ONE.signed(a.is_negated()), ONE.signed(b.is_negated()), ZERO, ZERO, ZERO],
            Term::Product(_, a, b) => [Symbol::of(b), Symbol::of(a), ZERO, ZERO, ONE],
            Term::Copy(a) | Term::Tangent(a) => unary(ONE.signed(a.is_negated()), ZERO),
            Term::Quotient(_, b) => {
                let inverse = self.quotient(ONE, Symbol::of(b));
                let (slope, doubled) = (-self.mul(Symbol::of(value), inverse), self.twice(inverse));
                [inverse, slope, ZERO, -self.mul(slope, doubled), -self.mul(inverse, inverse)]
            }
            Term::Part(whole, part) => match self.terms[whole as usize] {
                Term::Elementary(function, a) => {
                    let other = self.intern(Term::Part(whole, 1 - part)).signed(part == 1);
                    let [first, second] = self.elementary(function, Symbol::of(a), [Symbol::of(value), other]);
                    unary(first, second)
                }
                Term::Rule(kind, ..) => {
                    let structure = Node { kind, operands: [0; 2] }.structure();
                    core::array::from_fn(|at| {
                        if structure[at] { self.intern(Term::Part(whole, at as u8 + 1)) } else { ZERO }
                    })
                }
                _ => [ZERO; 5],
            },
            _ => [ZERO; 5],
        }
    }

    /// The first and second derivatives of a function of `a`, from its value and its other part.
    fn elementary(&mut self, function: Elementary, a: Symbol, [value, other]: [Symbol; 2]) -> [Symbol; 2] {
        // Each second derivative is `-2 * factor * first`, or else is given here.
        let (first, factor) = match function {
            Elementary::SinCos => return [other, -value],
            Elementary::Exp => return [value, value],
            Elementary::Abs => return [other, ZERO],
            Elementary::Ln | Elementary::Ln1p => {
                let argument = if function == Elementary::Ln { a } else { self.add(ONE, a) };
                let first = self.quotient(ONE, argument);
                return [first, -self.mul(first, first)];
            }
            Elementary::Sqrt => {
                let half = self.literal(0.5);
                let first = self.quotient(half, value);
                (first, self.mul(first, first))
            }
            Elementary::Atan => {
                let square = self.mul(a, a);
                let denominator = self.add(ONE, square);
                let first = self.quotient(ONE, denominator);
                (first, self.mul(a, first))
            }
            Elementary::Tanh => (other, value),
        };
        let doubled = self.twice(first);
        [first, -self.mul(factor, doubled)]
    }
}
