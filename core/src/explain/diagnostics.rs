//! Following a structure pass through the text.

use super::place::NOTED_INDICES;
use super::{ModelError, Note, Place, Site};
use crate::variables::{Cause, Dimensions, IndexError};

/// A part of the problem whose place in the text can be looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// The objective.
    Objective,
    /// A row, by its flat index.
    Row(usize),
    /// The element that has this output.
    Output(usize),
    /// One of the objective's squares.
    Square(usize),
}

/// Where a structure pass is in the text, and what it has found there. No place is stored for each term: to name one,
/// the pass is run again.
#[derive(Debug, Default)]
pub struct Diagnostics {
    /// The names of the variables.
    pub variables: &'static [&'static str],
    /// The current row, loop or `let`, and the values of the loops around it.
    pub site: &'static Site,
    pub notes: [Note; NOTED_INDICES],
    /// The first error.
    pub error: Option<ModelError>,
    /// The parts to look up, each with its place once that is found.
    pub sought: [Option<(Part, Option<Place>)>; 3],
    /// The last loop of the objective, and of the rows, whose order the text does not fix.
    pub unordered_loops: [Option<Place>; 2],
}

impl Diagnostics {
    /// Moves on to another site. `error` is an index that went out of range in the constant code of the current one.
    #[inline]
    pub fn enter(&mut self, site: &'static Site, error: Option<IndexError>) {
        if let Some(error) = error {
            self.fail_index(self.site, error);
        }
        self.site = site;
    }

    #[cold]
    pub fn fail(&mut self, error: ModelError) {
        self.error.get_or_insert(error);
    }

    #[cold]
    pub fn fail_index(&mut self, site: &'static Site, error: IndexError) {
        self.fail(self.index_error(self.place(site), error));
    }

    #[inline]
    pub fn require_room(&mut self, has_room: bool) {
        if !has_room {
            self.fail(ModelError::TooLarge);
        }
    }

    /// Refuses a value with a rotation, where its coordinates would be taken for numbers.
    #[inline(always)]
    pub fn require_flat(&mut self, is_flat: bool) {
        if !is_flat {
            self.fail(ModelError::Rotation { place: self.here() });
        }
    }

    /// A site in the current turn of its loops.
    pub fn place(&self, site: &'static Site) -> Place {
        Place { site, notes: self.notes, entry: u32::MAX, violation: f32::NAN }
    }

    pub fn here(&self) -> Place {
        self.place(self.site)
    }

    pub fn index_error(&self, place: Place, IndexError { variable, cause }: IndexError) -> ModelError {
        let variable = self.variables[variable];
        match cause {
            Cause::Index { index, count } => ModelError::Index { place, variable, index, count },
            Cause::Key(key) => ModelError::Key { place, variable, key },
            Cause::Computed => ModelError::NoPart { place, variable },
        }
    }

    /// Notes the place of whatever is sought here. `offset` gives a part's position among the numbers of this site.
    #[inline(always)]
    pub fn find(&mut self, site: &'static Site, dimensions: Dimensions, offset: impl Fn(Part) -> Option<usize>) {
        if self.sought[0].is_none() {
            return;
        }
        let place = self.place(site);
        for (part, found) in self.sought.iter_mut().flatten() {
            if let Some(entry) = offset(*part).filter(|&entry| entry < dimensions.size()) {
                *found = Some(if dimensions.size() > 1 { Place { entry: entry as u32, ..place } } else { place });
            }
        }
    }
}
