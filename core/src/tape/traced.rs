//! The scalar that records.

use super::node::{ABSENT, Kind, Lookup, Node};
use super::recording::{Entry, Partials, Recording, Table, active, push};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::elementary::{self, Binary, Unary};
use crate::scalar::{Carrier, Function, Number, Operation, Predicate, tie};
use core::cmp::Ordering;

/// A number whose operations a [`Recording`](super::Recording) notes.
pub type Traced = Number<Link>;

const VARIABLE: u32 = 1 << 31;
const CONSTANT: u32 = u32::MAX;
/// A constant that is the same in every run, so that it may shorten the tape.
const LITERAL: u32 = u32::MAX - 1;

/// A value, and where it comes from. With just two fields it is passed in registers.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub(super) value: f64,
    /// Its source in the lower half. The upper is the epoch of the recording that has its node, and otherwise zero.
    origin: u64,
}

pub enum Source {
    Node,
    Variable(u32),
    Constant,
}

impl Traced {
    /// The variable of this flat index.
    #[inline(always)]
    pub fn variable(value: f64, column: usize) -> Self {
        Self(Link { value, origin: (VARIABLE | column as u32).into() })
    }

    /// Reads a table by this number and a constant. The lookup stays on the tape, so that holds for the whole table.
    pub fn look_up(self, lookup: Lookup, table: &Table, offset: f64) -> Self {
        let value = lookup.value(table, self.0.value, offset);
        if self.0.is_constant() {
            return value.into();
        }
        Self(Link::recorded(
            value,
            #[inline(always)]
            |recording| {
                let kind = Kind::Lookup(lookup, recording.table(table));
                Entry::flat(kind, [recording.operand(self.0), recording.constant(offset)])
            },
        ))
    }
}

impl Link {
    #[inline(always)]
    pub(super) fn node(node: u32, epoch: u32, value: f64) -> Self {
        Self { value, origin: u64::from(epoch) << 32 | u64::from(node) }
    }

    /// Its node, if it has one.
    #[inline(always)]
    pub(super) fn index(self) -> u32 {
        self.origin as u32
    }

    #[inline(always)]
    pub(super) fn epoch(self) -> u32 {
        (self.origin >> 32) as u32
    }

    #[inline(always)]
    pub(super) fn source(self) -> Source {
        match self.index() {
            ..VARIABLE => Source::Node,
            VARIABLE..LITERAL => Source::Variable(self.index() - VARIABLE),
            LITERAL.. => Source::Constant,
        }
    }

    #[inline(always)]
    fn is_constant(self) -> bool {
        self.index() >= LITERAL
    }

    #[inline(always)]
    fn is_literal(self, value: f64) -> bool {
        self.index() == LITERAL && self.value == value
    }

    /// Appends an operation. Where the thread is not recording, the result belongs to no recording.
    #[inline(always)]
    fn recorded(value: f64, entry: impl FnOnce(&mut Recording) -> Entry) -> Self {
        active(
            #[inline(always)]
            |recording| {
                if recording.epoch == 0 {
                    return Self::node(0, 0, value);
                }
                let entry = entry(recording);
                Self::node(recording.push(entry), recording.epoch, value)
            },
        )
    }

    #[inline(always)]
    fn unary(self, kind: Kind, form: Partials, Unary { value, first, second }: Unary) -> Self {
        if self.is_constant() {
            return Self::constant(value);
        }
        Self::recorded(
            value,
            #[inline(always)]
            |recording| {
                let node = Node { kind, operands: [recording.operand(self), ABSENT] };
                Entry { node, form, partials: [first, second] }
            },
        )
    }

    #[inline(always)]
    fn binary(self, other: Self, name: Operation) -> Self {
        let (a, b) = (self.value, other.value);
        let [aa, bb, ab] = name.curvature();
        let one_sided = |is_curved| if is_curved { Partials::Curve } else { Partials::Slope };
        if (self.index() == LITERAL) != (other.index() == LITERAL)
            && let Some(shorter) = self.shortened(other, name)
        {
            return shorter;
        }
        let (rule, form, partials) = match (self.is_constant(), other.is_constant()) {
            (true, true) => return Self::constant(name.value(a, b)),
            (false, true) => {
                let rule = name.rule_in_first(a, b);
                (rule, one_sided(aa), [rule.first[0], rule.second[0]])
            }
            (true, false) => {
                let rule = name.rule(a, b);
                (rule, one_sided(bb), [rule.first[1], rule.second[1]])
            }
            (false, false) => {
                let form = match (aa || bb, ab) {
                    (true, _) => Partials::Surface,
                    (false, true) => Partials::Product,
                    (false, false) => Partials::Plane,
                };
                let rule = name.rule(a, b);
                (rule, form, rule.first)
            }
        };
        if name.is_special(a, b) {
            tie::raise();
        }
        Self::recorded(
            rule.value,
            #[inline(always)]
            |recording| {
                if form == Partials::Surface {
                    let Binary { second: [aa, bb], cross, .. } = rule;
                    push(&mut recording.curvatures, [aa, bb, cross], &mut recording.findings.is_exhausted);
                }
                let operands = [recording.operand(self), recording.operand(other)];
                Entry { node: Node { kind: Kind::Operation(name), operands }, form, partials }
            },
        )
    }

    /// The result of an operation with a literal, where that needs no node.
    #[inline(always)]
    fn shortened(self, other: Self, name: Operation) -> Option<Self> {
        let value = name.value(self.value, other.value);
        match name {
            _ if self.is_constant() && other.is_constant() => None,
            Operation::Add if self.is_literal(0.0) => Some(other.with_value(value)),
            Operation::Add | Operation::Sub if other.is_literal(0.0) => Some(self.with_value(value)),
            Operation::Mul if self.is_literal(1.0) => Some(other),
            Operation::Mul if other.is_literal(1.0) => Some(self),
            Operation::Mul if value == 0.0 && (self.is_literal(0.0) || other.is_literal(0.0)) => {
                Some(Self::literal(value))
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn guard(self, other: Option<Self>, kind: Kind, is_local: bool) {
        Self::recorded(
            0.0,
            #[inline(always)]
            |recording| {
                recording.findings.is_guarded = true;
                recording.findings.is_local |= is_local;
                Entry::flat(kind, [recording.operand(self), other.map_or(ABSENT, |other| recording.operand(other))])
            },
        );
    }

    #[inline(never)]
    fn negative(self) -> Self {
        self.unary(Kind::Negation, Partials::Slope, Unary { value: -self.value, first: -1.0, second: 0.0 })
    }

    #[inline(never)]
    fn apply(self, name: Function) -> Self {
        if self.is_constant() {
            return Self::constant(name.value(self.value));
        }
        if name.is_special(self.value) {
            tie::raise();
        }
        let form = [Partials::None, Partials::Slope, Partials::Curve][usize::from(name.degree())];
        self.unary(Kind::Function(name), form, name.rule(self.value))
    }
}

/// Operators that are one call in the user's crate, which keeps a model quick to compile.
macro_rules! operators {
    ($($name:ident($this:ident, $other:ident: $type:ty $(, $by:tt)?) => $left:expr, $operation:ident, $right:expr;)*) => {$(
        #[inline(always)]
        fn $name(&self, other: $($by)? $type) -> Self {
            #[inline(never)]
            fn by_value($this: Link, $other: $type) -> Link {
                $left.binary($right, Operation::$operation)
            }
            by_value(*self, other.to_owned())
        }
    )*};
}

impl Carrier for Link {
    const ORDER: usize = 2;

    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self { value, origin: CONSTANT.into() }
    }

    #[inline(always)]
    fn literal(value: f64) -> Self {
        Self { value, origin: LITERAL.into() }
    }

    #[inline(always)]
    fn value(&self) -> f64 {
        self.value
    }

    fn read(&self) -> f64 {
        if !self.is_constant() {
            self.guard(None, Kind::Comparison(None), true);
        }
        self.value
    }

    #[inline(always)]
    fn with_value(&self, value: f64) -> Self {
        Self { value, ..*self }
    }

    #[inline(always)]
    fn function(&self, name: Function, _: impl FnOnce(f64) -> Unary) -> Self {
        self.apply(name)
    }

    fn sin_cos(&self) -> (Self, Self) {
        let (sin, cos) = elementary::sin_cos(self.value);
        let apply = |function, rule| self.unary(Kind::Function(function), Partials::Curve, rule);
        (apply(Function::Sin, sin), apply(Function::Cos, cos))
    }

    fn operation(&self, other: &Self, name: Operation) -> Self {
        if name == Operation::Pow && other.is_constant() && other.value == 2.0 {
            return self.apply(Function::Square);
        }
        self.binary(*other, name)
    }

    fn compare(&self, other: &Self) -> Option<Ordering> {
        let order = self.value.partial_cmp(&other.value);
        if !(self.is_constant() && other.is_constant()) {
            if tie::is_near(self.value, other.value) {
                tie::raise();
            }
            self.guard(Some(*other), Kind::Comparison(order), order.is_none());
        }
        order
    }

    fn test(&self, predicate: Predicate) -> bool {
        let answer = predicate.holds(self.value);
        if !self.is_constant() {
            self.guard(None, Kind::Test(predicate, answer), false);
        }
        answer
    }

    #[inline(always)]
    fn negated(&self) -> Self {
        self.negative()
    }

    operators! {
        sum(a, b: Link, &) => a, Add, b;
        difference(a, b: Link, &) => a, Sub, b;
        product(a, b: Link, &) => a, Mul, b;
        quotient(a, b: Link, &) => a, Div, b;
        shifted(a, constant: f64) => a, Add, Link::constant(constant);
        scaled(a, constant: f64) => a, Mul, Link::constant(constant);
        divided(a, constant: f64) => a, Div, Link::constant(constant);
        dividing(b, constant: f64) => Link::constant(constant), Div, b;
    }
}
