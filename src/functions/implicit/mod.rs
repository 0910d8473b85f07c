//! Functions that equations define: what [`root`] and [`radau`](super::ode::radau) share.
//!
//! The root is found on plain numbers. It then gets its derivatives by the implicit function theorem, so they are those
//! of the solution and not of the iterations.

pub(super) mod newton;
pub(super) mod room;
mod root;
pub(super) mod slopes;

pub use root::root;

use super::{aside, cast, is_plain, is_traced, value};
use crate::Real;
use inlp_core::differences::Fit;
use inlp_core::lu::{self, Lu};
use inlp_core::tape::{self, Residual, Traced};
use room::with_room;

/// With an error `ε` in the matrix, this many Newton steps on dual numbers leave `ε³` in the slopes and `ε²` in the curvatures.
const PASSES: usize = 3;

/// The most terms that a residual is given in.
const TERMS_PER_RESIDUAL: usize = 5;

/// What a solver of equations works in. It may hold anything.
pub struct Room<'a> {
    pub numbers: &'a mut [f64],
    /// One for each unknown.
    pub rows: &'a mut [lu::Row],
    pub fits: &'a mut [Fit],
}

/// Equations on plain numbers.
pub trait Solvable {
    /// How many unknowns they have, and how many numbers and fits they need.
    fn sizes(&self) -> [usize; 3];

    /// Moves a guess to the root, or returns false.
    fn solve(&mut self, y: &mut [f64], room: Room<'_>) -> bool;

    /// Factorises their Jacobian at `y`, from fine differences.
    fn factors<'a>(&mut self, y: &[f64], room: Room<'a>) -> Option<Lu<'a>>;
}

fn lend_room([unknowns, numbers, fits]: [usize; 3], work: &mut dyn FnMut(Room<'_>)) {
    with_room(numbers, 0.0, &mut |numbers| {
        with_room(unknowns, lu::Row::default(), &mut |rows| {
            with_room(fits, Fit::NONE, &mut |fits| work(Room { numbers, rows, fits }));
        });
    });
}

/// Writes the root, or NaN.
fn find(equations: &mut dyn Solvable, y: &mut [f64]) {
    tape::remembered(y, &mut |y| {
        lend_room(equations.sizes(), &mut |room| {
            if !(y.is_empty() || equations.solve(y, room)) {
                y.fill(f64::NAN);
            }
        });
    });
}

/// An implicit function, whose equations can be evaluated both ways.
pub trait Implicit<D: Real> {
    /// The unknown at this index to start from.
    fn guess(&self, index: usize) -> f64;

    /// Lends the equations on plain numbers.
    fn plain(&mut self, work: &mut dyn FnMut(&mut dyn Solvable));

    /// Gives each residual in turn.
    fn residuals(&mut self, y: &dyn Fn(usize) -> D, residual: &mut Residual<'_, D>);
}

/// Reads the unknowns by their indices.
type Finish<'a, D> = dyn FnMut(&dyn Fn(usize) -> D) + 'a;

/// Solves the equations, and lends the unknowns with their derivatives.
pub fn solve<D: Real>(function: &mut dyn Implicit<D>, unknowns: usize, finish: &mut Finish<'_, D>) {
    with_room(unknowns, 0.0, &mut |root| {
        let start =
            |root: &mut [f64], function: &dyn Implicit<D>| (0..).zip(root).for_each(|(at, y)| *y = function.guess(at));
        aside::<D, _>(|| {
            start(root, function);
            function.plain(&mut |equations| find(equations, root));
        });
        let has_failed = root.iter().any(|y| y.is_nan());
        if is_traced::<D>() {
            // A pattern must have room for the variables of a start that fails.
            if has_failed {
                aside::<D, _>(|| start(root, function));
            }
            let solution = tape::implicit(root, &mut |y, residual| {
                function.residuals(&|index| cast(y(index)), &mut |terms| {
                    let mut all = [(Traced::from(0.0), 0.0); TERMS_PER_RESIDUAL];
                    all.iter_mut().zip(terms).for_each(|(term, &(number, factor))| *term = (cast(number), factor));
                    residual(&all[..terms.len()]);
                });
            });
            finish(&|index| cast(if has_failed { solution.get(index) * f64::NAN } else { solution.get(index) }));
        } else if is_plain::<D>() || has_failed {
            finish(&|index| D::from(root[index]));
        } else {
            tape::nested(|| on_dual_numbers(function, root, finish));
        }
    });
}

/// Takes Newton's steps on the numbers that carry derivatives. Their fixed point has those of the implicit function,
/// whatever error differences have left in the matrix.
fn on_dual_numbers<D: Real>(function: &mut dyn Implicit<D>, root: &[f64], finish: &mut Finish<'_, D>) {
    let mut sizes = [0; 3];
    function.plain(&mut |equations| sizes = equations.sizes());
    lend_room(sizes, &mut |room| {
        let (mut room, mut factors) = (Some(room), None);
        aside::<D, _>(|| {
            function.plain(&mut |equations| factors = room.take().and_then(|room| equations.factors(root, room)))
        });
        let Some(factors) = factors else { return finish(&|_| D::from(f64::NAN)) };
        with_room(3 * root.len(), D::zero(), &mut |numbers| {
            let (y, rest) = numbers.split_at_mut(root.len());
            let (residuals, step) = rest.split_at_mut(root.len());
            y.iter_mut().zip(root).for_each(|(y, &root)| *y = D::from(root));
            for _ in 0..PASSES {
                let mut places = residuals.iter_mut();
                function.residuals(&|index| y[index], &mut |terms| {
                    let sum = terms.iter().map(|&(number, factor)| number * factor).sum();
                    places.next().into_iter().for_each(|place| *place = sum);
                });
                factors.solve(residuals, step);
                // The value stays that of `f64` to the last bit.
                y.iter_mut().zip(&*step).for_each(|(y, &step)| *y -= step - value(step));
            }
            finish(&|index| y[index]);
        });
    });
}
