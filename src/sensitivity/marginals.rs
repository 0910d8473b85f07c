//! The covariance of every entry of a list of variables.

use super::{Aftermath, twin_for_covariances};
use crate::session::load_rates;
use crate::{Error, Model, Solver, Status};
use core::ops::Range;
use inlp_core::model::{Fixed, Manifold};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_solvers::Failure;
use nalgebra::{DMatrix, Quaternion};

/// Each coordinate is marked with its number times this. The product is exact, and small enough to be its own arc tangent.
const MARK: f64 = f64::EPSILON * f64::EPSILON;

impl<M: Model> Solver<M> {
    /// The [`covariance`](Self::covariance) of each entry of a list of variables, all for about the cost of one iteration.
    ///
    /// ```
    /// // A random walk with unit steps.
    /// let model = inlp::nlp! {
    ///     var x: Vec<f64> = vec![0.0; 100];
    ///     min 0.5 * (x[0].powi(2) + (1..100).map(|k| (x[k] - x[k - 1] - 1.0).powi(2)).sum());
    /// };
    /// let mut solver = model.solver(Default::default())?;
    /// solver.solve()?;
    /// assert!((solver.marginals(|v| &v.x)?[99][(0, 0)] - 100.0).abs() < 1e-8);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    ///
    /// An entry may be any variable of a fixed size. Its matrix has a row for each number, in the order of the fields. A rotation
    /// has one for each degree of freedom, in radians about the world's axes. So an `Isometry3` has three for its translation
    /// and then three for its turn.
    ///
    /// # Errors
    /// As for [`covariance`](Self::covariance), and [`Status::InvalidModel`] if the list is no part of the variables.
    pub fn marginals<T: Fixed>(&mut self, choose: impl Fn(&M::Variables) -> &[T]) -> Result<Vec<DMatrix<f64>>, Error> {
        let (model, mut solved, Aftermath { kept, twins, .. }, variables) = self.question()?;
        let (source, point) = (&mut model.source(), &kept.point);
        load_rates(solved.layout, variables, &Vec::from_iter((1..=point.x.len()).map(|number| number as f64 * MARK)));
        let blocks = choose(variables).iter().map(|entry| coordinates(entry, solved.layout.shown()));
        let stranger = Failure::new(Status::InvalidModel, "`marginals` needs a list that is part of the variables");
        let blocks = blocks.collect::<Option<Vec<_>>>().ok_or_else(|| Error::numbered(stranger))?;
        let (area, twin) = (T::SIZE * T::SIZE, twin_for_covariances(twins, source, &mut solved, point)?);
        let mut numbers = vec![0.0; blocks.len() * area];
        twin.ask(source, &mut solved, |at, problem| at.marginals(problem, &blocks, &mut numbers))?;
        let marginal = |(index, block): (usize, &Range<usize>)| {
            let covariance = DMatrix::from_column_slice(T::SIZE, T::SIZE, &numbers[index * area..][..area]);
            in_freedoms::<T>(covariance, &point.x[block.clone()])
        };
        Ok(blocks.iter().enumerate().map(marginal).collect())
    }
}

/// Those that an entry is marked with, if they are consecutive and among so many.
fn coordinates<T: Fixed>(entry: &T, count: usize) -> Option<Range<usize>> {
    let mut marks = vec![0.0; T::SIZE];
    entry.copy_to(&mut marks);
    let first = marks.first().map_or(Some(0), |mark| ((mark / MARK) as usize).checked_sub(1))?;
    let are_consecutive =
        first <= count && marks.iter().zip(first + 1..).all(|(&mark, number)| mark == number as f64 * MARK);
    (are_consecutive && first + T::SIZE <= count).then(|| first..first + T::SIZE)
}

/// Replaces the four coordinates of each quaternion `q` by the turn `2 vec(δq q⁻¹)`.
fn in_freedoms<T: Fixed>(mut covariance: DMatrix<f64>, x: &[f64]) -> DMatrix<f64> {
    let mut removed = 0;
    T::each_rotation(0, &mut |coordinates, manifold| {
        if manifold == Manifold::Quaternion {
            let q = Quaternion::from(nalgebra::Vector4::from_column_slice(&x[coordinates.clone()]));
            let (first, inverse) = (coordinates.start - removed, q.conjugate() / q.norm_squared());
            let mut slopes = DMatrix::identity(covariance.nrows(), covariance.nrows()).remove_row(first + 3);
            for coordinate in 0..4 {
                let turn = 2.0 * (Quaternion::from(nalgebra::Vector4::ith(coordinate, 1.0)) * inverse).imag();
                slopes.view_mut((first, first + coordinate), (3, 1)).copy_from(&turn);
            }
            (covariance, removed) = (&slopes * &covariance * slopes.transpose(), removed + 1);
        }
    });
    covariance
}
