//! The stack on which the structure pass combines terms into affine forms.

use super::log::{Recorded, make_room};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::strided::Stride;
use crate::variables::{Dimensions, Flat};
use Dimensions::{Complex, Grid, Scalar};

/// The source that stands for the number one.
pub const ONE: u32 = u32::MAX;
/// Marks a source as an output of an element. Any other is a variable.
pub const OUTPUT: u32 = 1 << 31;
/// Marks a source as the number of a kink that stays whole. It is there only for its weight.
pub const WHOLE_KINK: u32 = OUTPUT | 1 << 29;
/// Marks a source as one of the objective's squares.
pub const SQUARE: u32 = 3 << 30;

/// `coefficient * source`, as a part of one row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Entry {
    /// Counted within the form while it is on the stack.
    pub row: u32,
    pub source: u32,
    pub coefficient: f64,
}

/// Only its indices advance.
impl Stride for Entry {
    #[inline]
    fn to(self, next: Self) -> Self {
        Self { row: self.row.to(next.row), source: self.source.to(next.source), ..self }
    }

    #[inline]
    fn after(self, stride: Self, turns: u32) -> Self {
        Self { row: self.row.after(stride.row, turns), source: self.source.after(stride.source, turns), ..self }
    }

    #[inline]
    fn is(self, other: Self) -> bool {
        self.has_structure_of(&other) && self.coefficient.to_bits() == other.coefficient.to_bits()
    }
}

impl Recorded for Entry {
    #[inline]
    fn has_structure_of(&self, other: &Self) -> bool {
        (self.row, self.source) == (other.row, other.source)
    }
}

/// A linear map of a form `e`, given by a constant `c`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Map {
    /// `c * e`
    Left,
    /// `e * c`
    Right,
    /// `e / c`
    Over,
    /// `c.dot(&e)`, where a scalar `c` broadcasts.
    Dot,
    /// `e.component_mul(&c)`
    Componentwise,
}

/// Why forms cannot be combined.
#[derive(Clone, Copy, Debug)]
pub enum FormError {
    Shapes(Dimensions, Dimensions),
    TooLarge,
}

/// A term of some shape. Its entries reach from `start` to those of the next form.
#[derive(Clone, Copy, Debug)]
pub struct Form {
    start: usize,
    pub dimensions: Dimensions,
}

/// The forms that are still being added to.
#[derive(Debug, Default)]
pub struct Forms {
    pub entries: Vec<Entry>,
    open: Vec<Form>,
    /// The constant matrix of a product.
    factors: Vec<f64>,
}

impl Forms {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.open.clear();
    }

    /// Begins a sum, with no terms.
    #[inline]
    pub fn open(&mut self, dimensions: Dimensions) {
        self.open.push(Form { start: self.entries.len(), dimensions });
    }

    /// Ends the innermost sum.
    #[inline]
    pub fn close(&mut self) -> Form {
        self.open.pop().expect("the visitor closes only what it has opened")
    }

    /// The shape of the innermost sum.
    #[inline]
    pub fn innermost(&self) -> Option<Dimensions> {
        self.open.last().map(|form| form.dimensions)
    }

    /// Whether the only open sum is a single number.
    #[inline]
    pub fn is_one_number(&self) -> bool {
        matches!(self.open[..], [Form { dimensions: Scalar, .. }])
    }

    /// Adds a term to the innermost sum, from the source and coefficient of each of its rows.
    #[inline(always)]
    pub fn add(&mut self, dimensions: Dimensions, entry: impl Fn(usize) -> (u32, f64)) -> Result<(), FormError> {
        if matches!((dimensions, self.open.last()), (Scalar, Some(Form { dimensions: Scalar, .. })))
            && self.entries.len() < self.entries.capacity()
        {
            let (source, coefficient) = entry(0);
            self.entries.push(Entry { row: 0, source, coefficient });
            return Ok(());
        }
        self.add_any(dimensions, entry)
    }

    #[inline(never)]
    fn add_any(&mut self, dimensions: Dimensions, entry: impl Fn(usize) -> (u32, f64)) -> Result<(), FormError> {
        let form = Form { start: self.entries.len(), dimensions };
        self.reserve(dimensions.size())?;
        self.entries.extend((0..dimensions.size()).map(|row| {
            let (source, coefficient) = entry(row);
            Entry { row: row as u32, source, coefficient }
        }));
        self.merge(form)
    }

    /// Adds a closed form to the innermost sum.
    #[inline(always)]
    pub fn merge(&mut self, term: Form) -> Result<(), FormError> {
        match (self.open.last(), term.dimensions) {
            (Some(Form { dimensions: Scalar, .. }), Scalar) => Ok(()),
            _ => self.merge_any(term),
        }
    }

    fn merge_any(&mut self, term: Form) -> Result<(), FormError> {
        let sum = self.open.last_mut().expect("every term lies in a row or the objective");
        match (sum.dimensions, term.dimensions) {
            (left, right) if left == right => Ok(()),
            (Scalar | Complex, Scalar | Complex) => {
                sum.dimensions = Complex;
                Ok(())
            }
            (Scalar, grid) => {
                sum.dimensions = grid;
                let scalar = sum.start..term.start;
                self.broadcast(scalar, grid.size())
            }
            (grid, Scalar) => self.broadcast(term.start..self.entries.len(), grid.size()),
            (left, right) if left.takes(right) => Ok(()),
            (left, right) if right.takes(left) => {
                sum.dimensions = right;
                Ok(())
            }
            (left, right) => Err(FormError::Shapes(left, right)),
        }
    }

    fn broadcast(&mut self, scalar: core::ops::Range<usize>, rows: usize) -> Result<(), FormError> {
        if rows == 0 || scalar.is_empty() {
            self.entries.drain(scalar);
            return Ok(());
        }
        self.reserve(scalar.len().saturating_mul(rows - 1))?;
        for index in scalar {
            let entry = self.entries[index];
            self.entries.extend((1..rows as u32).map(|row| Entry { row, ..entry }));
        }
        Ok(())
    }

    /// Puts a closed form after the rows of the innermost one, as the next element of an array.
    pub fn append(&mut self, element: Form) {
        let array = self.open.last_mut().expect("every element lies in an array");
        let offset = array.dimensions.size();
        array.dimensions = array.dimensions.with_entry(element.dimensions);
        self.entries[element.start..].iter_mut().for_each(|entry| entry.row += offset as u32);
    }

    #[inline]
    pub fn scale(&mut self, form: Form, factor: f64) -> Form {
        self.entries[form.start..].iter_mut().for_each(|entry| entry.coefficient *= factor);
        form
    }

    /// One row of a closed form.
    pub fn pick(&mut self, form: Form, wanted: usize) -> Result<Form, FormError> {
        if wanted >= form.dimensions.size() {
            return Err(FormError::Shapes(form.dimensions, Grid(wanted.saturating_add(1), 1)));
        }
        self.spread(form, Scalar, 1, |row, _| (row == wanted).then_some((0, 1.0)))
    }

    /// Applies a map to a closed form, other than a scaling.
    pub fn map(&mut self, form: Form, map: Map, constant: &dyn Flat) -> Result<Form, FormError> {
        let c = |index| constant.entry(index);
        match (map, constant.dimensions(), form.dimensions) {
            (Map::Left | Map::Right, grid, Scalar) => self.spread(form, grid, grid.size(), |_, k| Some((k, c(k)))),
            (Map::Left, Grid(rows, inner), Grid(height, columns)) if inner == height => {
                self.multiply(form, constant, [rows, inner, columns])
            }
            (Map::Right, Grid(height, columns), Grid(rows, inner)) if inner == height => {
                let target = |at: usize, j: usize| Some((j * rows + at % rows, c(j * inner + at / rows)));
                self.spread(form, Grid(rows, columns), columns, target)
            }
            (Map::Dot, left, right) if left == Scalar || left.fits(right) => {
                self.spread(form, Scalar, 1, |at, _| Some((0, c(at))))
            }
            (Map::Componentwise, left, right) if left.fits(right) => {
                self.spread(form, right, 1, |at, _| Some((at, c(at))))
            }
            (Map::Left, left, right) | (_, right, left) => Err(FormError::Shapes(left, right)),
        }
    }

    /// `matrix * form`. Linear dynamics are read through it in every solve, so each entry takes a whole column at once.
    fn multiply(
        &mut self,
        form: Form,
        matrix: &dyn Flat,
        [rows, inner, columns]: [usize; 3],
    ) -> Result<Form, FormError> {
        let old = form.start..self.entries.len();
        self.factors.clear();
        if !make_room(&mut self.factors, rows * inner) {
            return Err(FormError::TooLarge);
        }
        self.factors.resize(rows * inner, 0.0);
        matrix.copy_to(&mut self.factors);
        self.reserve(old.len().saturating_mul(rows))?;
        for index in old.clone() {
            let Entry { row, source, coefficient } = self.entries[index];
            let (first, column) = (row / inner as u32 * rows as u32, (row % inner as u32) as usize);
            let factors = self.factors[column * rows..][..rows].iter().enumerate();
            self.entries.extend(factors.map(|(row, factor)| Entry {
                row: first + row as u32,
                source,
                coefficient: coefficient * factor,
            }));
        }
        self.entries.drain(old);
        Ok(Form { start: form.start, dimensions: Grid(rows, columns) })
    }

    /// Replaces each entry by up to `fan` others: `target(row, k)` gives the new row and a factor.
    fn spread(
        &mut self,
        form: Form,
        dimensions: Dimensions,
        fan: usize,
        target: impl Fn(usize, usize) -> Option<(usize, f64)>,
    ) -> Result<Form, FormError> {
        let old = form.start..self.entries.len();
        self.reserve(old.len().saturating_mul(fan))?;
        for index in old.clone() {
            let Entry { row, source, coefficient } = self.entries[index];
            let targets = (0..fan).filter_map(|k| target(row as usize, k));
            self.entries.extend(targets.map(|(row, factor)| Entry {
                row: row as u32,
                source,
                coefficient: coefficient * factor,
            }));
        }
        self.entries.drain(old);
        Ok(Form { start: form.start, dimensions })
    }

    #[inline]
    fn reserve(&mut self, more: usize) -> Result<(), FormError> {
        if make_room(&mut self.entries, more) { Ok(()) } else { Err(FormError::TooLarge) }
    }
}
