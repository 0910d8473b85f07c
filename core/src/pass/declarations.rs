//! The start of a matrix of a run-time size.

use super::Frame;
use super::view::Grid;
use crate::model::{Pass, log::is_affordable};
use core::marker::PhantomData;
use nalgebra::Dim;

impl<'a> Pass<'a> {
    /// The start of a variable, by its number, that is a matrix full of one value. `open` are the sizes that its type
    /// leaves open. The pool lends it, so that a re-solve allocates nothing.
    pub fn filled<T: Grid>(&self, _: PhantomData<T>, number: usize, open: &[usize], value: f64) -> T::Held<'a, f64> {
        let mut open = open.iter().copied();
        let [rows, columns] =
            [T::Rows::try_to_usize(), T::Columns::try_to_usize()].map(|size| size.or_else(|| open.next()).unwrap_or(0));
        assert!(
            rows.checked_mul(columns).is_some_and(|size| is_affordable(size, size_of::<f64>())),
            "the matrix is too large"
        );
        // No variable begins so far on, so no kernel takes it for one.
        T::hold(usize::MAX / 2 + number, Frame::matrix(rows, columns, rows), |_| value, self.sweep.pool)
    }
}
