//! What the walk calls for its nonlinear terms. Each has its kernel once for every scalar that it may run on.

use super::calls::Kernels;
use super::extent::Extent;
use super::inputs::Seed;
use super::output::Output;
use super::survey::Survey;
use super::sweep::{Order, Sweep, Task};
use super::values::Dimensions;
use super::{Call, Inputs, Pass, Reader, Relation, Site, Variable, Viewed, Window};
use crate::platform::IS_BARE;
use crate::scalar::{Dual, Dual2};
use crate::tape::Traced;
use core::{any::Any, ops::Range};

/// `D`, once the compiler knows `Self`. If a kernel has a type error with `f64`, its other copies then report nothing.
pub trait Then<D> {
    /// Always `D`.
    type Scalar;
}

impl<T, D> Then<D> for T {
    type Scalar = D;
}

type After<T, D> = <T as Then<D>>::Scalar;

impl Survey {
    /// The shape of a kernel's result. Where its type does not give that, it runs at the start.
    #[inline(always)]
    fn shape_of<T: Output>(&mut self, site: &'static Site, run: impl FnOnce(&Self) -> T) -> Dimensions {
        self.require_flat(T::IS_FLAT);
        T::SHAPE.unwrap_or_else(|| self.try_out(site, |survey| run(survey).dimensions()).unwrap_or(Dimensions::Scalar))
    }

    /// Runs a kernel at the start, unless something is wrong already.
    fn try_out<T>(&mut self, site: &'static Site, run: impl FnOnce(&Self) -> T) -> Option<T> {
        self.place_start();
        let outer = core::mem::replace(&mut self.site, site);
        let result = (self.fault.is_none() && self.miss.is_none()).then(|| run(self));
        self.site = outer;
        result
    }
}

impl Sweep<'_> {
    /// Takes the values of the next call from `plain` if those are all that is wanted and no batch gives them.
    #[inline(always)]
    fn visit_call<T: Output>(&mut self, task: Task, plain: &impl Fn() -> T, traced: &mut dyn FnMut()) {
        if task == Task::Run(Order::Values) && !self.may_follow_routine() {
            let result = plain();
            self.check_indices();
            self.put_values(&result, 0);
            self.at.call += 1;
        } else {
            self.call(task, &mut Kernels { plain: &mut || drop(plain()), traced });
        }
    }
}

impl Pass<'_> {
    /// Adds a window to the variables of the next narrow element.
    #[inline(always)]
    pub fn uses<T: Viewed + ?Sized>(&mut self, window: Window<'_, T>) {
        if let Some(survey) = &mut self.survey {
            window.each_run(|start, length| survey.widen(start, length));
        }
    }

    /// Notes a window that the next call holds.
    #[inline(always)]
    pub fn holds<T: Viewed + ?Sized>(&mut self, window: Window<'_, T>) {
        if let (Some(survey), Err(miss)) = (&mut self.survey, window.start) {
            survey.miss.get_or_insert(miss);
        }
        self.may_read(window);
    }

    /// Notes a window that a branch of the next call reads. It may be out of range where that branch is not taken.
    #[inline(always)]
    pub fn may_read<T: Viewed + ?Sized>(&mut self, window: Window<'_, T>) {
        if let (Some(survey), Ok(_)) = (&mut self.survey, window.start) {
            survey.naming.note(T::IS_LIST, T::HAS_OPEN_GRID, window.frame);
            window.each_run(|start, length| start.into_iter().for_each(|start| survey.name(start, length)));
        }
    }

    /// Adds a term in exactly `N` variables, few enough to carry the Hessian forward.
    #[inline]
    pub fn narrow<const N: usize, T: Output>(
        &mut self,
        (site, weight): (&'static Site, f64),
        value: impl Fn(Inputs<'_, f64>) -> T,
        first: impl Fn(Inputs<'_, After<T, Dual<N>>>) -> T::On<Dual<N>>,
        second: impl Fn(Inputs<'_, After<T, Dual2<N>>>) -> T::On<Dual2<N>>,
    ) -> Extent<T::Extent> {
        const { assert!(N < 8) };
        let sweep = &mut self.sweep;
        match (&mut self.survey, sweep.task()) {
            (Some(survey), _) => {
                let shape = survey.shape_of(site, |survey| {
                    value(Inputs::new(&survey.point, &survey.columns[survey.first_column..][..N]))
                });
                survey.add_narrow(site, weight, shape, N);
            }
            (_, Task::Run(Order::Values)) => sweep.put_values(&value(sweep.inputs::<_, N>()), N),
            (_, Task::Run(Order::First)) => sweep.put_gradients::<N, T>(&first(sweep.inputs::<_, N>())),
            (_, Task::Run(Order::Second)) => sweep.put_hessians::<N, T>(&second(sweep.inputs::<_, N>())),
            _ => sweep.skip(),
        }
        Extent::NEW
    }

    /// Adds a term of a loop in exactly `N` variables, whose text does not show how long it is. It runs on dual numbers or
    /// as a call, whichever is predicted to be cheaper.
    #[inline]
    pub fn narrow_or_call<const N: usize, T: Output>(
        &mut self,
        ((site, weight), call): ((&'static Site, f64), Call),
        value: impl Fn(Inputs<'_, f64>) -> T,
        first: impl Fn(Inputs<'_, After<T, Dual<N>>>) -> T::On<Dual<N>>,
        second: impl Fn(Inputs<'_, After<T, Dual2<N>>>) -> T::On<Dual2<N>>,
        traced: impl Fn(Inputs<'_, After<T, Traced>>) -> T::On<Traced>,
    ) -> Extent<T::Extent> {
        let (is_gauss_newton, sweep) = (self.sweep.is_gauss_newton, &mut self.sweep);
        let record = |x: &[f64], columns: &[u32]| {
            let mut inputs = Inputs::new(x, columns);
            inputs.is_gauss_newton = is_gauss_newton;
            T::each(&traced(inputs), &mut |_, output| output.output());
        };
        let is_call = !IS_BARE
            && match &mut self.survey {
                Some(survey) => T::SHAPE.is_some() && survey.tapes(call, N, &record),
                None => sweep.elements[sweep.at.element].width() == 0,
            };
        match (&mut self.survey, T::SHAPE) {
            (Some(survey), Some(shape)) if is_call => {
                survey.require_flat(T::IS_FLAT);
                survey.add_call(site, weight, shape, call);
            }
            (None, _) if is_call => {
                let (x, columns, task) = (sweep.x, sweep.named_columns::<N>(), sweep.task());
                let plain = || value(Inputs::new(x, &columns));
                sweep.visit_call(task, &plain, &mut || record(x, &columns));
            }
            (survey, _) => {
                survey.iter_mut().for_each(|survey| survey.widen_by_named());
                self.narrow::<N, T>((site, weight), value, first, second);
            }
        }
        Extent::NEW
    }

    /// Adds a term in any number of variables.
    #[inline]
    pub fn call<T: Output>(
        &mut self,
        (site, weight): (&'static Site, f64),
        call: Call,
        value: impl Fn(Reader<'_, f64>) -> T,
        traced: impl Fn(Reader<'_, After<T, Traced>>) -> T::On<Traced>,
    ) -> Extent<T::Extent> {
        let (pool, sweep) = (self.sweep.pool, &mut self.sweep);
        match (&mut self.survey, sweep.task()) {
            (Some(survey), _) => {
                let shape = survey.shape_of(site, |survey| value(Reader::new(&survey.point, pool)));
                survey.add_call(site, weight, shape, call);
            }
            (_, task) => {
                let (x, is_gauss_newton) = (sweep.x, sweep.is_gauss_newton);
                sweep.visit_call(task, &|| value(Reader::new(x, pool)), &mut || {
                    let mut reader = Reader::new(x, pool);
                    reader.is_gauss_newton = is_gauss_newton;
                    T::each(&traced(reader), &mut |_, output| output.output());
                });
            }
        }
        Extent::NEW
    }

    /// Evaluates the `pub let` of this number, if that is what the walk is for. A survey checks its indices.
    pub fn output<T: Any>(&mut self, site: &'static Site, number: usize, value: impl Fn(Reader<'_, f64>) -> T) {
        match &mut self.receive {
            Some(receive) => receive(number, &mut value(Reader::new(self.sweep.x, self.sweep.pool))),
            None => self.unused(site, |reader| drop(value(reader))),
        }
    }

    /// Adds the hidden rows that hold the length of each unit vector and quaternion in a variable at one.
    #[inline]
    pub fn keep_lengths<T: Variable>(&mut self, site: &'static Site, statement: u32, variable: Window<'_, T>) {
        if let (false, Ok(start)) = (T::IS_FLAT, variable.start) {
            let nodes = self.sweep.pool.nodes();
            T::rotations((start, variable.frame), &nodes, &mut |coordinates, is_sphere| {
                is_sphere.then(|| self.keep_length(site, statement, coordinates));
            });
        }
    }

    fn keep_length(&mut self, site: &'static Site, statement: u32, coordinates: Range<usize>) {
        fn square<D: Seed>(mut inputs: Inputs<'_, D>) -> D {
            inputs.take_scalar().powi(2)
        }
        self.begin(site);
        for coordinate in coordinates {
            self.survey.iter_mut().for_each(|survey| survey.widen(Ok(coordinate), 1));
            self.narrow::<1, f64>((site, 1.0), square, square, square);
        }
        self.end_row(statement, Relation::Equal, &1.0);
    }

    /// Runs a `let` that nothing uses, since it may have an index that is out of range.
    pub fn unused(&mut self, site: &'static Site, value: impl Fn(Reader<'_, f64>)) {
        let pool = self.sweep.pool;
        if let Some(survey) = &mut self.survey {
            survey.try_out(site, |survey| value(Reader::new(&survey.point, pool)));
            survey.end_naming(site);
        }
    }
}
