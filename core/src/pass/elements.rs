//! Nonlinear terms. Each has its kernel once for every scalar that it may run on.

use super::{Pass, Relation};
use crate::expand::{Inputs, Reader, Seed, Shape, Then};
use crate::explain::Site;
use crate::plan::calls::{self, Kernels};
use crate::plan::{Evaluation, Task};
use crate::platform::linked;
use crate::scalar::{Dual, Dual2};
use crate::structure::{Builder, Call};
use crate::tape::{Order, Traced};
use crate::variables::kinds::Scalar;
use crate::variables::{Dimensions, Manifold, Output, Variable, VariableRef, Viewed};
use core::{any::Any, ops::Range};

pub(super) type After<T, D> = <T as Then<D>>::Scalar;

/// The shape of a kernel's result. Where its type does not give that, the kernel runs at the start.
#[inline(always)]
pub(super) fn shape_of<T: Output>(
    builder: &mut Builder,
    site: &'static Site,
    run: impl FnOnce(&Builder) -> T,
) -> Dimensions {
    builder.diagnostics.require_flat(T::IS_FLAT);
    let shape = if const { T::SHAPE.is_some() } {
        T::SHAPE
    } else {
        builder.try_out(site, |builder| run(builder).dimensions())
    };
    shape.unwrap_or(Dimensions::Scalar)
}

/// Takes the values of the next taped element from `plain`, if those are all that is wanted and no batch gives them.
#[inline(always)]
fn evaluate_taped<T: Output>(evaluation: &mut Evaluation<'_>, plain: &impl Fn() -> T, traced: &mut dyn FnMut()) {
    let task = evaluation.task();
    if task == Task::Run(Order::Values) && !calls::may_follow_routine(evaluation) {
        let result = plain();
        evaluation.check_indices();
        evaluation.put_values(&result, 0);
        evaluation.at.call += 1;
    } else {
        calls::visit(evaluation, task, &mut Kernels { plain: &mut || drop(plain()), traced });
    }
}

impl Pass<'_> {
    /// Adds a part of a variable to those of the next dual element.
    #[inline(always)]
    pub fn uses<T: Viewed + ?Sized>(&mut self, part: VariableRef<'_, T>) {
        if let Self::Build(builder, _) = self {
            part.each_run(|start, length| builder.add_columns(start, length));
        }
    }

    /// Notes a part of a variable that the next taped element holds.
    #[inline(always)]
    pub fn holds<T: Viewed + ?Sized>(&mut self, part: VariableRef<'_, T>) {
        if let (Self::Build(builder, _), Err(error)) = (&mut *self, part.start) {
            builder.index_error.get_or_insert(error);
        }
        self.may_read(part);
    }

    /// Notes a part that a branch of the next taped element reads. It may be out of range where that branch is not taken.
    #[inline(always)]
    pub fn may_read<T: Viewed + ?Sized>(&mut self, part: VariableRef<'_, T>) {
        if let (Self::Build(Builder { naming, .. }, _), Ok(_)) = (self, part.start) {
            naming.add_sizes(T::IS_LIST, T::HAS_OPEN_GRID, part.frame);
            part.each_run(|start, length| start.into_iter().for_each(|start| naming.add_run(start, length)));
        }
    }

    /// Adds the square of a `residual`, which is `sign` times the variable plus a constant.
    #[inline(always)]
    pub fn square(
        &mut self,
        (site, weight): (&'static Site, f64),
        (sign, variable): (f64, VariableRef<'_, f64>),
        residual: impl FnOnce(Inputs<'_, f64>) -> f64,
    ) -> Shape<Scalar> {
        if let Self::Build(builder, pool) = self {
            let outer = core::mem::replace(&mut builder.diagnostics.site, site);
            let is_sound = variable.start.is_ok() && !builder.has_failed();
            let offset = if is_sound { sign * residual(Inputs::new(&[0.0], &[0])) } else { 0.0 };
            builder.diagnostics.enter(outer, pool.take_error());
            builder.add_square(site, weight, variable.start, offset);
        }
        Shape::NEW
    }

    /// Adds a term in exactly `N` variables, few enough to carry the Hessian forward in dual numbers.
    #[inline]
    pub fn dual<const N: usize, T: Output>(
        &mut self,
        (site, weight): (&'static Site, f64),
        value: impl Fn(Inputs<'_, f64>) -> T,
        first: impl Fn(Inputs<'_, After<T, Dual<N>>>) -> T::On<Dual<N>>,
        second: impl Fn(Inputs<'_, After<T, Dual2<N>>>) -> T::On<Dual2<N>>,
    ) -> Shape<T::Shape> {
        const { assert!(N < 8) };
        match self {
            Self::Build(builder, _) => {
                let shape = shape_of(builder, site, |builder| {
                    value(Inputs::new(&builder.point, &builder.structure.columns.last::<N>()))
                });
                builder.add_dual(site, weight, shape, N);
            }
            Self::Evaluate(evaluation) => match evaluation.task() {
                Task::Run(Order::Values) => {
                    let result = value(evaluation.inputs::<_, N>());
                    evaluation.put_values(&result, N);
                }
                Task::Run(Order::First) => {
                    let result = first(evaluation.inputs::<_, N>());
                    evaluation.put_gradients::<N, T>(&result);
                }
                Task::Run(Order::Second) => {
                    let result = second(evaluation.inputs::<_, N>());
                    evaluation.put_hessians::<N, T>(&result);
                }
                _ => evaluation.skip(),
            },
            Self::Report { .. } => {}
        }
        Shape::NEW
    }

    /// Adds a term in exactly `N` variables that runs on dual numbers unless it needs a tape: for its squares, or because
    /// it `may_be_long` and a tape is predicted to be cheaper.
    #[inline]
    pub fn dual_or_taped<const N: usize, T: Output>(
        &mut self,
        ((site, weight), call, may_be_long): ((&'static Site, f64), Call, bool),
        value: impl Fn(Inputs<'_, f64>) -> T,
        first: impl Fn(Inputs<'_, After<T, Dual<N>>>) -> T::On<Dual<N>>,
        second: impl Fn(Inputs<'_, After<T, Dual2<N>>>) -> T::On<Dual2<N>>,
        traced: impl Fn(Inputs<'_, After<T, Traced>>) -> T::On<Traced>,
    ) -> Shape<T::Shape> {
        let record = |x: &[f64], columns: &[u32]| {
            T::each(&traced(Inputs::new(x, columns)), &mut |_, output| output.output());
        };
        if let Self::Build(builder, _) = self
            && let Some(shape) = builder.tapes(call, may_be_long, T::SHAPE, &record)
        {
            builder.diagnostics.require_flat(T::IS_FLAT);
            builder.add_taped(site, weight, shape, call);
        } else if let Self::Evaluate(evaluation) = self
            && linked::SQUARES.is_on()
            && !evaluation.structure.calls.is_empty()
            && evaluation.element().width() == 0
        {
            let (x, columns) = (evaluation.x, calls::named_columns::<N>(evaluation));
            evaluate_taped(evaluation, &|| value(Inputs::new(x, &columns)), &mut || record(x, &columns));
        } else {
            self.dual::<N, T>((site, weight), value, first, second);
        }
        Shape::NEW
    }

    /// Adds a term in any number of variables.
    #[inline]
    pub fn taped<T: Output>(
        &mut self,
        (site, weight): (&'static Site, f64),
        call: Call,
        value: impl Fn(Reader<'_, f64>) -> T,
        traced: impl Fn(Reader<'_, After<T, Traced>>) -> T::On<Traced>,
    ) -> Shape<T::Shape> {
        match self {
            Self::Build(builder, pool) => {
                let shape = shape_of(builder, site, |builder| value(Reader::new(&builder.point, pool)));
                builder.add_taped(site, weight, shape, call);
            }
            Self::Evaluate(evaluation) => {
                let Evaluation { x, pool, .. } = *evaluation;
                evaluate_taped(evaluation, &|| value(Reader::new(x, pool)), &mut || {
                    T::each(&traced(Reader::new(x, pool)), &mut |_, output| output.output());
                });
            }
            Self::Report { .. } => {}
        }
        Shape::NEW
    }

    /// Evaluates the `pub let` of this number for a report. The structure pass checks its indices.
    pub fn output<T: Any>(&mut self, site: &'static Site, number: usize, value: impl Fn(Reader<'_, f64>) -> T) {
        match self {
            Self::Report { x, pool, receive, .. } => receive(number, &mut value(Reader::new(x, pool))),
            _ => self.unused(site, |reader| drop(value(reader))),
        }
    }

    /// Runs a `let` that nothing uses, since it may have an index that is out of range.
    pub fn unused(&mut self, site: &'static Site, value: impl Fn(Reader<'_, f64>)) {
        if let Self::Build(builder, pool) = self {
            builder.try_out(site, |builder| value(Reader::new(&builder.point, pool)));
            builder.end_naming(site);
        }
    }

    /// Adds the hidden rows that hold the length of each unit vector and quaternion in a variable at one.
    #[inline]
    pub fn keep_lengths<T: Variable>(&mut self, site: &'static Site, statement: u32, variable: VariableRef<'_, T>) {
        if let (false, Ok(start)) = (T::IS_FLAT, variable.start) {
            let nodes = self.pool().nodes();
            T::rotations((start, variable.frame), &nodes, &mut |coordinates, manifold| {
                (manifold != Manifold::Angle).then(|| self.keep_length(site, statement, coordinates));
            });
        }
    }

    fn keep_length(&mut self, site: &'static Site, statement: u32, coordinates: Range<usize>) {
        fn square<D: Seed>(mut inputs: Inputs<'_, D>) -> D {
            inputs.take_scalar().powi(2)
        }
        self.begin(site);
        for coordinate in coordinates {
            if let Self::Build(builder, _) = self {
                builder.add_columns(Ok(coordinate), 1);
            }
            self.dual::<1, f64>((site, 1.0), square, square, square);
        }
        self.end_row(statement, Relation::Equal, &1.0);
    }
}
