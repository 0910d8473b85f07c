//! Places in a model's text, and what can be wrong at them. Nothing here owns heap memory.

use super::Index;
use super::dimensions::{Dimensions, hidden_difference};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use core::{any::Any, fmt};

/// How many loop indices a [`Place`] keeps, from the outermost on.
pub const NOTED_INDICES: usize = 4;

/// A term or a row in the model's text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Site {
    /// The label in backquotes, or words for the part of the model.
    pub owner: &'static str,
    /// The names that the loops around it bind.
    pub loops: &'static [&'static str],
    /// The expression.
    pub text: &'static str,
}

impl Site {
    /// The sites of written-out terms that share one kernel.
    pub const fn each<const N: usize>(self, texts: [&'static str; N]) -> [Self; N] {
        let mut sites = [self; N];
        let mut index = 0;
        while index < N {
            sites[index].text = texts[index];
            index += 1;
        }
        sites
    }
}

/// The value of a name that a loop binds: an integer, or else the number of the loop's turn.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Note(i32);

impl Note {
    /// Turns are counted up from `i32::MIN`, and integers stay above them.
    const LEAST_INTEGER: i32 = i32::MIN / 2;

    #[inline]
    pub(super) fn integer(value: i128) -> Option<Self> {
        i32::try_from(value).ok().filter(|&value| value >= Self::LEAST_INTEGER).map(Self)
    }

    #[inline]
    pub(super) fn turn(turn: usize) -> Self {
        Self(i32::MIN + turn.min((Self::LEAST_INTEGER - i32::MIN - 1) as usize) as i32)
    }
}

/// A site in one turn of its loops.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    pub(super) site: &'static Site,
    pub(super) notes: [Note; NOTED_INDICES],
    /// Which entry of a row that has several, or else `u32::MAX`.
    pub(super) entry: u32,
    /// By how much the row misses its limits, or NaN. It is short so that an error can hold three places.
    pub violation: f32,
}

impl Place {
    /// The label of its rows, if they have one.
    pub fn label(&self) -> Option<&'static str> {
        self.site.owner.strip_prefix('`')?.strip_suffix('`')
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.entry != u32::MAX {
            write!(f, "entry {} of ", self.entry)?;
        }
        write!(f, "`{}` in {}", self.site.text, self.site.owner)?;
        let (mut joint, mut previous) = (" at ", None);
        for (name, Note(value)) in self.site.loops.iter().zip(self.notes) {
            if value >= Note::LEAST_INTEGER {
                write!(f, "{joint}{name} = {value}")?;
            } else if previous != Some(value) {
                write!(f, "{joint}{name} from item {}", value - i32::MIN)?;
            }
            (joint, previous) = (", ", Some(value));
        }
        if !self.violation.is_nan() {
            write!(f, " misses by {:.3e}", self.violation)?;
        }
        Ok(())
    }
}

/// The beginning of a panic's message or of a key's text, in at most `N` bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Message<const N: usize = 72>([u8; N]);

impl Message {
    pub(super) fn of(payload: &(dyn Any + Send)) -> Self {
        let owned = payload.downcast_ref::<String>().map(String::as_str);
        Self::new(format_args!("{}", owned.or(payload.downcast_ref().copied()).unwrap_or("no message")))
    }
}

impl<const N: usize> Message<N> {
    pub(super) fn new(text: fmt::Arguments<'_>) -> Self {
        struct Rest<'a>(core::slice::IterMut<'a, u8>);
        impl fmt::Write for Rest<'_> {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                text.bytes().zip(&mut self.0).for_each(|(given, byte)| *byte = given);
                Ok(())
            }
        }
        let mut bytes = [0; N];
        let _ = fmt::write(&mut Rest(bytes.iter_mut()), text);
        Self(bytes)
    }
}

impl<const N: usize> fmt::Display for Message<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.utf8_chunks().next().map_or("", |chunk| chunk.valid().trim_end_matches('\0')))?;
        f.write_str(if self.0.last() == Some(&0) { "" } else { "..." })
    }
}

/// As much of a key as fits where an index and a length do.
pub type KeyText = Message<23>;

/// Why a model cannot be given to a solver.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "the messages below say what each field is")]
pub enum Fault {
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

impl fmt::Display for Fault {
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
