//! What can be wrong with a model. No error owns heap memory.

use super::Place;
use crate::message::Message;
use crate::variables::{Dimensions, Index, KeyText, hidden_difference};
use core::fmt;

/// Why a model cannot be given to a solver.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "the messages below say what each field is")]
pub enum ModelError {
    Index { place: Place, variable: &'static str, index: i64, count: usize },
    Key { place: Place, variable: &'static str, key: KeyText },
    NoPart { place: Place, variable: &'static str },
    Shapes { place: Place, left: Dimensions, right: Dimensions },
    Bound { variable: &'static str, given: Dimensions, wanted: Dimensions },
    Start { variable: &'static str, given: Dimensions, wanted: Dimensions },
    BoundedRotation { variable: &'static str },
    Rotation { place: Place },
    TooWide { place: Place, width: usize },
    Panic { place: Place, message: Message },
    Astray { place: Place },
    Unsteady { place: Place },
    Restless { place: Place },
    TooLarge,
}

impl fmt::Display for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Index { place, variable, index: Index::UNDEFINED, .. } => {
                write!(f, "an index of `{variable}` overflows or divides by zero: {place}")
            }
            Self::Index { place, variable, index, count } => {
                write!(f, "the index {index} is outside `{variable}`, where the length is {count}: {place}")
            }
            Self::Key { place, variable, key } => write!(f, "`{variable}` has no key {key}: {place}"),
            Self::NoPart { place, variable } => write!(
                f,
                "the struct in `{variable}` has its own index, iterator or length, whose result here depends on its \
                 numbers; call it inside a function that is generic over `inlp::Real`: {place}"
            ),
            Self::Shapes { place, left, right } => {
                write!(f, "{left} and {right}{} do not fit together: {place}", hidden_difference([left, right]))
            }
            Self::Bound { variable, given, wanted } => write!(
                f,
                "a bound of `{variable}` has {given} and the variable has {wanted}{}; \
                 give a single number, one element's shape or the whole shape",
                hidden_difference([given, wanted])
            ),
            Self::Start { variable, given, wanted } => {
                let difference = hidden_difference([given, wanted]);
                write!(f, "the start given for `{variable}` has {given}, but the variable has {wanted}{difference}")
            }
            Self::BoundedRotation { variable } => write!(
                f,
                "`{variable}` holds only rotations or directions, which take no bounds; write a row on its angle or \
                 its numbers"
            ),
            Self::Rotation { place } => write!(
                f,
                "a rotation or a direction has no order and no sum, so compare one at a time with `==` and another of \
                 its type, or write the row on its angle or its numbers: {place}"
            ),
            Self::TooWide { place, width } => write!(
                f,
                "{place} is one nonlinear term in {width} variables, and its Hessian is too dense. Give a long sum \
                 inside it a variable of its own (`var total`, the row `total == sum`, and `total` in the term), \
                 write it as `iterator.map(|k| term).sum()` of small terms, or choose `Hessian::Lbfgs`"
            ),
            Self::Panic { place, message } => write!(f, "the model's own code panicked ({message}): {place}"),
            Self::Astray { place } => write!(
                f,
                "a number lost its derivatives by leaving its thread or outliving its call, so do the arithmetic on \
                 variables in the calling thread: {place}"
            ),
            Self::Unsteady { place } => write!(
                f,
                "a loop's items or a result's length differ from one evaluation to the next, as the order of a \
                 `HashMap` does that the model builds; build it outside the model: {place}"
            ),
            Self::Restless { place } => write!(
                f,
                "branches keep linking variables that had not met, so write the parts of this call as terms or rows \
                 of their own: {place}"
            ),
            Self::TooLarge => f.write_str("the model is too large for the available memory"),
        }
    }
}
