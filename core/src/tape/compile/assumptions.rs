//! What code may take for granted of a tape's constants. Each solve checks it.

#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::Operation::{Add, Mul, Sub};
use crate::tape::Recording;
use crate::tape::node::{ABSENT, CONSTANT, Kind};

/// What is assumed of one constant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Assumption {
    Nothing,
    /// It is -1, 0 or 1, and so folds away, as most entries of a rigid body's frames do.
    Is(i8),
    /// It equals the earlier one of this number, so that what is computed twice from it merges.
    Repeats(u32),
}

impl Assumption {
    #[inline]
    fn holds(self, constant: f64, all: &[f64]) -> bool {
        match self {
            Self::Nothing => true,
            Self::Is(value) => constant == f64::from(value),
            Self::Repeats(earlier) => constant.to_bits() == all[earlier as usize].to_bits(),
        }
    }
}

/// One for each constant, or none at all.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Assumptions(Vec<Assumption>);

impl Assumptions {
    /// Those that any constants meet.
    pub const NONE: Self = Self(Vec::new());

    #[inline]
    pub(super) fn get(&self, constant: usize) -> Assumption {
        self.0.get(constant).copied().unwrap_or(Assumption::Nothing)
    }

    /// All that hold in a recording.
    pub fn of(recording: &Recording) -> Self {
        let (constants, mut all) = (&recording.constants, vec![Assumption::Nothing; recording.constants.len()]);
        for node in recording.nodes().filter(|node| matches!(node.kind, Kind::Operation(Add | Sub | Mul))) {
            for operand in node.operands.into_iter().filter(|operand| (CONSTANT..ABSENT).contains(operand)) {
                let index = (operand - CONSTANT) as usize;
                if [-1.0, 0.0, 1.0].contains(&constants[index]) {
                    all[index] = Assumption::Is(constants[index] as i8);
                }
            }
        }
        let is_open = |&index: &usize| all[index] == Assumption::Nothing;
        let mut sorted =
            Vec::from_iter((0..all.len()).filter(is_open).map(|index| (constants[index].to_bits(), index)));
        sorted.sort_unstable();
        for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
            equal[1..].iter().for_each(|&(_, index)| all[index] = Assumption::Repeats(equal[0].1 as u32));
        }
        Self(all)
    }

    /// Gives up those that these constants do not meet.
    pub fn weaken(&mut self, constants: &[f64]) {
        for (assumption, &constant) in self.0.iter_mut().zip(constants) {
            if !assumption.holds(constant, constants) {
                *assumption = Assumption::Nothing;
            }
        }
    }

    /// Whether these constants meet them.
    pub fn hold(&self, constants: &[f64]) -> bool {
        self.0.iter().zip(constants).all(|(assumption, &constant)| assumption.holds(constant, constants))
    }

    /// Those of the constants of which nothing is assumed. They are inputs of the code.
    #[inline]
    pub(super) fn free<'a>(&'a self, constants: &'a [f64]) -> impl Iterator<Item = f64> {
        constants.iter().enumerate().filter(|&(at, _)| self.get(at) == Assumption::Nothing).map(|(_, &free)| free)
    }

    /// How many those are, of so many constants.
    pub(super) fn free_count(&self, constants: usize) -> usize {
        constants - self.0.iter().filter(|&&assumption| assumption != Assumption::Nothing).count()
    }
}
