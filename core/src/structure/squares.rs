//! The objective's terms `weight (x + offset)²`, which a survey records whole. Tracking costs are mostly these.

use super::extent::{Extent, Scalar};
use super::form::SQUARE;
use super::log::Recorded;
use super::survey::Survey;
use super::values::Dimensions;
use super::window::Miss;
use super::{Inputs, Part, Pass, Site, Window};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;

#[derive(Clone, Copy, Debug)]
pub struct Square {
    pub column: u32,
    offset: f64,
    /// Zero until its form is filed.
    pub weight: f64,
}

impl Recorded for Square {
    #[inline]
    fn has_structure_of(&self, other: &Self) -> bool {
        self.column == other.column
    }
}

impl Square {
    #[inline(always)]
    pub fn value(&self, x: &[f64]) -> f64 {
        self.weight * (x[self.column as usize] + self.offset).powi(2)
    }

    #[inline(always)]
    pub fn slope(&self, x: &[f64]) -> f64 {
        self.weight * (2.0 * (x[self.column as usize] + self.offset))
    }
}

impl Pass<'_> {
    /// Adds the square of a `residual`, which is `sign` times the variable plus a constant.
    #[inline(always)]
    pub fn square(
        &mut self,
        (site, weight): (&'static Site, f64),
        (sign, variable): (f64, Window<'_, f64>),
        residual: impl FnOnce(Inputs<'_, f64>) -> f64,
    ) -> Extent<Scalar> {
        if let Some(survey) = &mut self.survey {
            let outer = core::mem::replace(&mut survey.site, site);
            let is_sound = variable.start.is_ok() && survey.fault.is_none();
            let offset = if is_sound { sign * residual(Inputs::new(&[0.0], &[0])) } else { 0.0 };
            survey.enter(outer, self.sweep.pool.take_miss());
            survey.add_square(site, weight, variable.start, offset);
        }
        Extent::NEW
    }
}

impl Survey {
    fn add_square(&mut self, site: &'static Site, weight: f64, column: Result<usize, Miss>, offset: f64) {
        let column = match column {
            Ok(column) => column as u32,
            Err(miss) => return self.fail(self.out_of_range(self.place(site), miss)),
        };
        let number = self.squares.written();
        if number + 1 >= !SQUARE as usize || !self.squares.put(Square { column, offset, weight: 0.0 }) {
            return self.require_room(false);
        }
        self.find(site, Dimensions::Scalar, |part| (part == Part::Square(number)).then_some(0));
        let result = self.forms.add(Dimensions::Scalar, |_| (SQUARE | number as u32, weight));
        self.check(result);
    }
}
