//! Places in a model's text.

use core::fmt;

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

impl Default for &Site {
    fn default() -> Self {
        &Site { owner: "", loops: &[], text: "" }
    }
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
#[derive(Clone, Copy, Debug, Default, PartialEq, Hash)]
pub struct Note(i32);

impl Note {
    /// Turns are counted up from `i32::MIN`, and integers stay above them.
    const LEAST_INTEGER: i32 = i32::MIN / 2;

    #[inline]
    pub(crate) fn integer(value: i128) -> Option<Self> {
        i32::try_from(value).ok().filter(|&value| value >= Self::LEAST_INTEGER).map(Self)
    }

    #[inline]
    pub(crate) fn turn(turn: usize) -> Self {
        Self(i32::MIN + turn.min((Self::LEAST_INTEGER - i32::MIN - 1) as usize) as i32)
    }
}

/// A site in one turn of its loops.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    pub(crate) site: &'static Site,
    pub(crate) notes: [Note; NOTED_INDICES],
    /// Which entry of a row that has several, or else `u32::MAX`.
    pub(crate) entry: u32,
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
