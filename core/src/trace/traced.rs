//! The scalar that records.

use super::recording::{Kind, active};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::elementary::Unary;
use crate::scalar::{Carrier, Function, Number, Operation, Predicate, tie};
use core::cmp::Ordering;

/// A number whose operations a [`Recording`](super::Recording) notes.
pub type Traced = Number<Link>;

const VARIABLE: u32 = 1 << 31;
const CONSTANT: u32 = u32::MAX;
/// A constant that is the same in every run, so that it may shorten the path.
const LITERAL: u32 = u32::MAX - 1;

/// A value, and where it comes from.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub(super) value: f64,
    source: u32,
    pub(super) epoch: u32,
}

pub enum Source {
    Node(u32),
    Variable(u32),
    Constant,
}

impl Traced {
    /// The variable of this flat index.
    #[inline(always)]
    pub fn variable(value: f64, column: usize) -> Self {
        Self(Link { value, source: VARIABLE | column as u32, epoch: 0 })
    }
}

impl Link {
    #[inline(always)]
    pub(super) fn node(node: u32, epoch: u32, value: f64) -> Self {
        Self { value, source: node, epoch }
    }

    #[inline(always)]
    pub(super) fn source(self) -> Source {
        match self.source {
            ..VARIABLE => Source::Node(self.source),
            VARIABLE..LITERAL => Source::Variable(self.source - VARIABLE),
            LITERAL.. => Source::Constant,
        }
    }

    fn is_constant(self) -> bool {
        self.source >= LITERAL
    }

    fn is_literal(self, value: f64) -> bool {
        self.source == LITERAL && self.value == value
    }

    fn unary(self, kind: Kind, value: f64, is_special: bool) -> Self {
        if self.is_constant() { Self::constant(value) } else { self.recorded(None, kind, value, is_special) }
    }

    fn binary(self, other: Self, name: Operation) -> Self {
        let value = name.value(self.value, other.value);
        match name {
            _ if self.is_constant() && other.is_constant() => Self::constant(value),
            Operation::Add if self.is_literal(0.0) => other.with_value(value),
            Operation::Add | Operation::Sub if other.is_literal(0.0) => self.with_value(value),
            Operation::Mul if self.is_literal(1.0) => other,
            Operation::Mul if other.is_literal(1.0) => self,
            Operation::Mul if value == 0.0 && (self.is_literal(0.0) || other.is_literal(0.0)) => Self::literal(value),
            _ => self.recorded(Some(other), Kind::Operation(name), value, name.is_special(self.value, other.value)),
        }
    }

    #[inline(always)]
    fn recorded(self, other: Option<Self>, kind: Kind, value: f64, is_special: bool) -> Self {
        if is_special {
            tie::raise();
        }
        active(|recording| {
            recording.findings.is_singular |= is_special;
            recording.append(kind, self, other, value)
        })
    }

    fn guard(self, other: Option<Self>, kind: Kind, is_fleeting: bool) {
        active(|recording| {
            recording.findings.is_guarded = true;
            recording.findings.is_fleeting |= is_fleeting;
            recording.append(kind, self, other, 0.0);
        });
    }

    fn apply(self, name: Function) -> Self {
        self.unary(Kind::Function(name), name.value(self.value), name.is_special(self.value))
    }
}

/// Operators that are one call in the user's crate, which keeps a model quick to compile.
macro_rules! operators {
    ($($name:ident($this:ident, $other:ident: $type:ty) => $left:expr, $operation:ident, $right:expr;)*) => {$(
        fn $name(&$this, $other: $type) -> Self {
            $left.binary($right, Operation::$operation)
        }
    )*};
}

impl Carrier for Link {
    const ORDER: usize = 2;

    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self { value, source: CONSTANT, epoch: 0 }
    }

    #[inline(always)]
    fn literal(value: f64) -> Self {
        Self { value, source: LITERAL, epoch: 0 }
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
        let (sin, cos) = self.value.sin_cos();
        (self.unary(Kind::Function(Function::Sin), sin, false), self.unary(Kind::Function(Function::Cos), cos, false))
    }

    fn operation(&self, other: &Self, name: Operation) -> Self {
        self.binary(*other, name)
    }

    fn compare(&self, other: &Self) -> Option<Ordering> {
        let order = self.value.partial_cmp(&other.value);
        if !(self.is_constant() && other.is_constant()) {
            if tie::is_near(self.value, other.value) {
                tie::raise();
            }
            self.guard(Some(*other), Kind::Comparison(order), order.is_none_or(Ordering::is_eq));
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

    fn linearised(&self) -> Self {
        self.unary(Kind::Tangent, self.value, false)
    }

    fn negated(&self) -> Self {
        self.unary(Kind::Negation, -self.value, false)
    }

    operators! {
        sum(self, other: &Self) => self, Add, *other;
        difference(self, other: &Self) => self, Sub, *other;
        product(self, other: &Self) => self, Mul, *other;
        quotient(self, other: &Self) => self, Div, *other;
        shifted(self, constant: f64) => self, Add, Self::constant(constant);
        scaled(self, constant: f64) => self, Mul, Self::constant(constant);
        divided(self, constant: f64) => self, Div, Self::constant(constant);
        dividing(self, constant: f64) => Self::constant(constant), Div, *self;
    }
}
