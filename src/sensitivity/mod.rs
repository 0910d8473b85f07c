//! Questions about the last solution. They leave the warm start as it is.

mod marginals;
mod selection;
mod twin;

use crate::fields::Fields;
use crate::model::Source;
use crate::session::{Session, Solved, load, load_rates};
use crate::{Error, Model, Solver, Status};
use inlp_core::model::{Hessians, Variable, overwrite};
#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;
use inlp_solvers::{Failure, Point, Slope};
use nalgebra::SMatrix;
use twin::{Movable, Twin};

/// The last solution, and what has been derived from it.
#[derive(Default)]
pub struct Aftermath {
    kept: Kept,
    /// Why there is no solution to ask about, if there is none.
    obstacle: Option<&'static str>,
    /// With the exact Hessian, and with the Gauss-Newton matrix. Each is built when it is first needed.
    twins: [Option<Box<Twin>>; 2],
    slopes: Vec<Slope>,
    moved: Vec<f64>,
}

/// The last solution's point, once the engine's own has moved on with a shift or a new start.
#[derive(Default)]
struct Kept {
    point: Point,
    is_filled: bool,
}

impl Kept {
    fn lists(&mut self) -> [&mut Vec<f64>; 3] {
        [&mut self.point.x, &mut self.point.row_values, &mut self.point.row_multipliers]
    }

    fn solution<'a>(&'a self, session: &'a Session) -> &'a Point {
        if self.is_filled { &self.point } else { session.engine().point() }
    }
}

/// What questions need of a point.
fn lists(point: &Point) -> [&Vec<f64>; 3] {
    [&point.x, &point.row_values, &point.row_multipliers]
}

impl Aftermath {
    /// That of a copy of the solver.
    pub fn copy(&self, session: &Session) -> Self {
        let kept = Kept { point: self.kept.solution(session).clone(), is_filled: true };
        Self { kept, obstacle: self.obstacle, ..Self::default() }
    }

    /// Notes the end of a solve, a step or a reset.
    pub fn renew(&mut self, session: &Session) {
        let (point, status) = (session.engine().point(), session.engine().summary().status);
        self.kept.is_filled = false;
        for (kept, list) in self.kept.lists().into_iter().zip(lists(point)) {
            kept.clear();
            kept.reserve_exact(list.len());
        }
        let is_solved = matches!(status, Status::Optimal | Status::Acceptable | Status::Stepped);
        self.obstacle = (!is_solved).then_some("there is no solution to ask about, so solve first");
        self.lose_factors();
    }

    /// Call before the engine's point changes other than by a solve, a step or a reset.
    pub fn keep(&mut self, session: &Session) {
        if self.obstacle.is_none() && !core::mem::replace(&mut self.kept.is_filled, true) {
            self.kept
                .lists()
                .into_iter()
                .zip(lists(session.engine().point()))
                .for_each(|(kept, list)| kept.extend(list));
        }
    }

    /// Call before the engine's factors change, other than by a solve or a step.
    pub fn lose_factors(&mut self) {
        self.twins.iter_mut().flatten().for_each(|twin| twin.is_current = false);
    }

    /// Call after the solver has been built anew, perhaps with another Hessian.
    pub fn lose_twins(&mut self) {
        self.twins = Default::default();
    }

    /// Fails unless there is a solution to ask about.
    pub fn begin_question(&mut self, session: &Session) -> Result<(), Error> {
        self.keep(session);
        self.obstacle.map_or(Ok(()), |reason| Err(Error::numbered(Failure::new(Status::Unsolved, reason))))
    }

    /// Notes that the model may no longer be the one that was solved.
    pub fn outdate(&mut self) {
        self.obstacle.get_or_insert("the parameters may have changed since the last solve, so ask before `params_mut`");
    }
}

/// A model with one number of a parameter on the move. The parameter is put back in the end, even after a panic.
struct Moved<'a, M, T: Variable + Clone, P: Fn(&mut M) -> &mut T> {
    model: &'a mut M,
    parameter: P,
    original: T,
    /// The parameter's own numbers, and which of them moves.
    numbers: Vec<f64>,
    index: usize,
}

impl<M: Model, T: Variable + Clone, P: Fn(&mut M) -> &mut T> Movable for Moved<'_, M, T, P> {
    fn at(&mut self, value: f64) -> Source<'_> {
        let own = core::mem::replace(&mut self.numbers[self.index], value);
        overwrite((self.parameter)(self.model), &self.numbers);
        self.numbers[self.index] = own;
        self.model.source()
    }

    fn restored(&mut self) -> Source<'_> {
        (self.parameter)(self.model).clone_from(&self.original);
        self.model.source()
    }
}

impl<M, T: Variable + Clone, P: Fn(&mut M) -> &mut T> Drop for Moved<'_, M, T, P> {
    fn drop(&mut self) {
        (self.parameter)(self.model).clone_from(&self.original);
    }
}

impl<M: Model> Solver<M> {
    /// The rate at which each variable of the last solution moves with one parameter.
    ///
    /// ```
    /// inlp::nlp! {
    ///     model Pen;
    ///     param fence: f64;
    ///     var width: f64 = 1.0 in 0.0..;
    ///     var depth: f64 = 1.0 in 0.0..;
    ///     max width * depth;
    ///     s.t. width + 2.0 * depth <= fence;
    /// }
    ///
    /// let mut solver = Pen { fence: 40.0 }.solver(Default::default())?;
    /// solver.solve()?;
    /// let rates = solver.sensitivity(|pen| &mut pen.fence)?;
    /// assert!((rates.width - 0.5).abs() < 1e-8 && (rates.depth - 0.25).abs() < 1e-8);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    ///
    /// Active bounds and rows stay active, and the others stay free. It uses the exact Hessian whatever the options,
    /// and changes nothing. All calls after one solve share one factorisation.
    ///
    /// # Errors
    /// [`Status::Unsolved`] unless a solve or a step has succeeded since the last [`params_mut`](Self::params_mut).
    /// [`Status::Singular`] if the solution is not unique or has a corner in the parameter, and [`Status::NotFinite`]
    /// if the model has no derivative in it.
    pub fn sensitivity(&mut self, parameter: impl Fn(&mut M) -> &mut f64) -> Result<M::Variables, Error> {
        self.sensitivities(parameter).map(|mut rates| rates.remove(0))
    }

    /// The [`sensitivity`](Self::sensitivity) in each number of a parameter, which may have any type that a variable may.
    ///
    /// The rates of a controller's first input in the measured state are its feedback gain.
    ///
    /// ```
    /// inlp::nlp! {
    ///     model Nearest;
    ///     param point: [f64; 2];
    ///     var on_line: [f64; 2] = [0.0; 2];
    ///     min (on_line[0] - point[0]).powi(2) + (on_line[1] - point[1]).powi(2);
    ///     s.t. on_line[1] == 2.0 * on_line[0];
    /// }
    ///
    /// let mut solver = Nearest { point: [1.0, 1.0] }.solver(Default::default())?;
    /// solver.solve()?;
    /// let rates = solver.sensitivities(|model| &mut model.point)?;
    /// assert!((rates[0].on_line[0] - 0.2).abs() < 1e-8 && (rates[1].on_line[0] - 0.4).abs() < 1e-8);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    ///
    /// The numbers are in the order of the fields, and those of a matrix go column by column.
    ///
    /// # Errors
    /// As for [`sensitivity`](Self::sensitivity), in any of the numbers.
    pub fn sensitivities<T: Variable + Clone>(
        &mut self,
        parameter: impl Fn(&mut M) -> &mut T,
    ) -> Result<Vec<M::Variables>, Error> {
        let (model, mut solved, Aftermath { kept, twins: [slot, _], .. }, _) = self.question()?;
        let original = parameter(model).clone();
        let mut numbers = vec![0.0; original.dimensions().size()];
        original.copy_to(&mut numbers);
        let mut all = Vec::from_iter(numbers.iter().map(|_| M::Variables::blank()));
        let mut moved = Moved { model, parameter, original, numbers, index: 0 };
        for (index, variables) in all.iter_mut().enumerate() {
            moved.index = index;
            let (value, layout) = (moved.numbers[index], solved.layout);
            let receive = &mut |rates: &_| load_rates(layout, variables, rates);
            Twin::rates(slot, (&mut moved, value), &mut solved, &kept.point, receive)?;
        }
        Ok(all)
    }

    /// A block of the inverse of the Lagrangian's Hessian along the active limits, at the last solution.
    ///
    /// It is the covariance of the chosen numbers where the objective is a negative log-likelihood, or a log-likelihood
    /// that is maximised. They may also be smooth functions of the variables.
    ///
    /// ```
    /// let (readings, deviation) = ([9.8, 10.1, 10.3, 9.9], 0.2);
    /// let model = inlp::nlp! {
    ///     var length: f64 = 0.0;
    ///     min 0.5 * readings.iter().map(|reading| ((length - reading) / deviation).powi(2)).sum();
    /// };
    /// let mut solver = model.solver(Default::default())?;
    /// solver.solve()?;
    /// assert!((solver.covariance(|v| [v.length])?[(0, 0)].sqrt() - 0.1).abs() < 1e-12);
    /// # Ok::<(), inlp::Error>(())
    /// ```
    ///
    /// The Hessian is the Gauss-Newton matrix under [`Hessian::GaussNewton`](crate::Hessian::GaussNewton), and
    /// otherwise the exact one. A variable that a bound holds has no variance. It changes nothing.
    ///
    /// # Errors
    /// [`Status::Unsolved`] as for [`sensitivity`](Self::sensitivity). [`Status::Singular`] if the objective does not
    /// determine a chosen number, with the variables that it cannot tell apart.
    pub fn covariance<const N: usize>(
        &mut self,
        choose: impl Fn(&M::Variables) -> [f64; N],
    ) -> Result<SMatrix<f64, N, N>, Error> {
        let (model, mut solved, Aftermath { kept, twins, slopes, moved, .. }, variables) = self.question()?;
        let (mut covariance, layout) = (SMatrix::<f64, N, N>::zeros(), solved.layout);
        let mut chosen = |x: &[f64]| {
            load(layout, variables, x);
            choose(variables)
        };
        let (source, point) = (&mut model.source(), &kept.point);
        let twin = twin_for_covariances(twins, source, &mut solved, point)?;
        let size = |variable| twin.linearisation.typical_size(variable);
        selection::differentiate(&mut chosen, &point.x[..layout.shown()], &size, moved, slopes)?;
        twin.ask(source, &mut solved, |at, problem| at.covariance(problem, slopes, N, covariance.as_mut_slice()))?;
        Ok(covariance)
    }
}

/// The one with the matrix that the options ask covariances to invert, at this solution.
fn twin_for_covariances<'a>(
    twins: &'a mut [Option<Box<Twin>>; 2],
    source: &mut Source<'_>,
    solved: &mut Solved<'_>,
    point: &Point,
) -> Result<&'a mut Twin, Error> {
    let is_gauss_newton = solved.options.hessians() == Hessians::GaussNewton;
    Twin::at(&mut twins[usize::from(is_gauss_newton)], source, solved, point, is_gauss_newton)
}
