//! What the walk calls for its nonlinear terms. Each has its kernel once for every scalar that it may run on.

use super::extent::Extent;
use super::inputs::{Inputs, Pool, Seed};
use super::shape::Cell;
use super::sparsity::{Cursor, add_to_slot, triangle};
use super::survey::Element;
use super::window::Miss;
use super::{Block, Fixed, Pass, Site, Variable, Window};
use crate::scalar::{Dual, Dual2, Tape, Taped};

/// What a sweep computes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Values,
    First,
    Second,
    /// Nothing, but the tape grows to hold every kernel.
    Rehearsal {
        second_order: bool,
    },
}

/// Which parts of the model a walk visits.
#[derive(Clone, Copy, Debug)]
pub struct Parts {
    pub objective: bool,
    pub rows: bool,
}

/// Room for the elements that use the tape.
#[derive(Debug, Default)]
pub struct Bench {
    tape: Tape,
    outputs: Vec<Taped>,
    hessian: Vec<f64>,
    /// Whether a rehearsal met a kernel too long for memory.
    pub is_exhausted: bool,
    /// The first index that a rehearsal found out of range, with the first output of its element.
    pub miss: Option<(Miss, usize)>,
}

/// The state of one evaluation.
pub struct Sweep<'a> {
    pub order: Order,
    pub parts: Parts,
    pub x: &'a [f64],
    pub variables: &'a [Block],
    pub elements: &'a [Element],
    pub columns: &'a [u32],
    pub hessian_slots: &'a [u32],
    pub at: Cursor,
    /// The value of each output, in place of its weight in the Lagrangian at second order.
    pub outputs: &'a mut [f64],
    /// The gradient of each output in its element's variables.
    pub gradients: &'a mut [f64],
    pub hessian: &'a mut [f64],
    pub bench: &'a mut Bench,
    pub pool: &'a Pool,
}

/// `D`, once the compiler knows `Self`. If a kernel has a type error with `f64`, its other copies then report nothing.
pub trait Then<D> {
    /// Always `D`.
    type Scalar;
}

impl<T, D> Then<D> for T {
    type Scalar = D;
}

type After<'a, T, D> = Inputs<'a, <T as Then<D>>::Scalar>;

impl Pass<'_> {
    /// Adds a window to the variables of the next element.
    #[inline(always)]
    pub fn uses<T: Variable>(&mut self, window: Window<T>) {
        if let Some(survey) = &mut self.survey {
            survey.widen(window.start, window.dimensions().size());
        }
    }

    /// As [`uses`](Self::uses), for a kernel that looks its variables up. [`sort_uses`](Self::sort_uses) must follow.
    #[inline(always)]
    pub fn may_use<T: Variable>(&mut self, window: Window<T>) {
        if let Some(survey) = &mut self.survey {
            survey.widen_unsorted(window.start, window.dimensions().size());
        }
    }

    /// Ends the variables of an element that looks them up.
    #[inline]
    pub fn sort_uses(&mut self) {
        if let Some(survey) = &mut self.survey {
            survey.sort_footprint();
        }
    }

    /// Adds a term in exactly `N` variables, few enough to carry the Hessian forward.
    #[inline]
    pub fn narrow<const N: usize, T: Fixed>(
        &mut self,
        (site, weight): (&'static Site, f64),
        value: impl Fn(Inputs<'_, f64>) -> T,
        first: impl Fn(After<'_, T, Dual<N>>) -> T::Of<Dual<N>>,
        second: impl Fn(After<'_, T, Dual2<N>>) -> T::Of<Dual2<N>>,
    ) -> Extent<T::Extent> {
        let sweep = &mut self.sweep;
        match (&mut self.survey, sweep.order) {
            (Some(survey), _) => survey.add_element(site, weight, T::DIMENSIONS, false),
            (_, Order::Values) => sweep.put_values(&value(sweep.inputs(N)), N),
            (_, Order::First) => sweep.put_gradients::<N, T>(&first(sweep.inputs(N)), N),
            (_, Order::Second) => sweep.put_hessians::<N, T>(&second(sweep.inputs(N))),
            (_, Order::Rehearsal { .. }) => sweep.at.pass(N, T::SIZE),
        }
        Extent::NEW
    }

    /// Adds a term whose gradient is carried forward if it has at most `N` variables. The tape does the rest.
    #[inline]
    pub fn medium<const N: usize, T: Fixed>(
        &mut self,
        term: (&'static Site, f64),
        value: impl Fn(Inputs<'_, f64>) -> T,
        first: impl Fn(After<'_, T, Dual<N>>) -> T::Of<Dual<N>>,
        taped: impl Fn(After<'_, T, Taped>) -> T::Of<Taped>,
    ) -> Extent<T::Extent> {
        let sweep = &mut self.sweep;
        if sweep.order == Order::First && sweep.width() <= N {
            sweep.put_gradients::<N, T>(&first(sweep.inputs(sweep.width())), sweep.width());
            return Extent::NEW;
        }
        self.wide(term, value, taped)
    }

    /// Adds a term in any number of variables.
    #[inline]
    pub fn wide<T: Fixed>(
        &mut self,
        (site, weight): (&'static Site, f64),
        value: impl Fn(Inputs<'_, f64>) -> T,
        taped: impl Fn(After<'_, T, Taped>) -> T::Of<Taped>,
    ) -> Extent<T::Extent> {
        let sweep = &mut self.sweep;
        match (&mut self.survey, sweep.order) {
            (Some(survey), _) => survey.add_element(site, weight, T::DIMENSIONS, true),
            (_, Order::Values) => sweep.put_values(&value(sweep.inputs(sweep.width())), sweep.width()),
            _ => sweep.tape(&|inputs, outputs| copy_outputs::<T>(&taped(inputs), outputs)),
        }
        Extent::NEW
    }
}

/// Takes `write` by value, since only then can a closure be marked for inlining.
#[inline(always)]
fn spill_each<T: Fixed, D: Cell>(result: &T::Of<D>, mut write: impl FnMut(usize, &D)) {
    T::spill(result, 0, &mut write);
}

#[inline]
fn copy_outputs<T: Fixed>(result: &T::Of<Taped>, outputs: &mut [Taped]) {
    T::spill(result, 0, &mut |index, output| outputs[index] = *output);
}

impl<'a> Sweep<'a> {
    #[inline(always)]
    fn width(&self) -> usize {
        self.elements[self.at.element].width as usize
    }

    #[inline(always)]
    fn inputs<D: Seed>(&self, width: usize) -> Inputs<'a, D> {
        Inputs::new(self.x, &self.columns[self.at.column..][..width], self.pool)
    }

    #[inline]
    fn put_values<T: Fixed>(&mut self, result: &T, width: usize) {
        for (index, output) in self.outputs[self.at.output..][..T::SIZE].iter_mut().enumerate() {
            *output = result.entry(index);
        }
        self.at.pass_values(width, T::SIZE);
    }

    #[inline]
    fn put_gradients<const N: usize, T: Fixed>(&mut self, result: &T::Of<Dual<N>>, width: usize) {
        let gradients = &mut self.gradients[self.at.gradient..][..T::SIZE * width];
        let values = &mut self.outputs[self.at.output..][..T::SIZE];
        T::spill(result, 0, &mut |index, output| {
            values[index] = output.value();
            gradients[index * width..][..width].copy_from_slice(&output.gradient()[..width]);
        });
        self.at.pass(width, T::SIZE);
    }

    // A call would pass the result through memory, which costs as much as a small kernel.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put_hessians<const N: usize, T: Fixed>(&mut self, result: &T::Of<Dual2<N>>) {
        let gradients = &mut self.gradients[self.at.gradient..][..T::SIZE * N];
        let outputs = &mut self.outputs[self.at.output..][..T::SIZE];
        let slots = &self.hessian_slots[self.at.hessian..][..triangle(N)];
        spill_each::<T, Dual2<N>>(
            result,
            #[cfg_attr(not(debug_assertions), inline(always))]
            |index, output| {
                gradients[index * N..][..N].copy_from_slice(&output.gradient());
                let weight = core::mem::replace(&mut outputs[index], output.value());
                // A term that has no weight may have no Hessian either.
                if weight != 0.0 {
                    let hessian = output.hessian();
                    for i in 0..N {
                        for j in 0..=i {
                            add_to_slot(self.hessian, slots[triangle(i) + j], weight * hessian[i][j]);
                        }
                    }
                }
            },
        );
        self.at.pass(N, T::SIZE);
    }

    fn tape(&mut self, kernel: &dyn Fn(Inputs<'_, Taped>, &mut [Taped])) {
        let (width, count) = (self.width(), self.elements[self.at.element].outputs as usize);
        let (x, columns, pool) = (self.x, &self.columns[self.at.column..][..width], self.pool);
        let Bench { tape, outputs, hessian, is_exhausted, miss } = self.bench;
        outputs.resize(count, Taped::from(0.0));
        tape.record(width, || kernel(Inputs::new(x, columns, pool), outputs));
        let gradients = &mut self.gradients[self.at.gradient..][..count * width];
        match self.order {
            Order::Rehearsal { second_order } => {
                *is_exhausted |= !tape.reserve(second_order);
                if second_order && hessian.len() < triangle(width) {
                    hessian.resize(triangle(width), 0.0);
                }
                *miss = miss.or(pool.miss.take().map(|miss| (miss, self.at.output)));
            }
            Order::Second => {
                let hessian = &mut hessian[..triangle(width)];
                tape.jacobian_and_hessian(outputs, &self.outputs[self.at.output..][..count], gradients, hessian);
                for (&slot, &value) in self.hessian_slots[self.at.hessian..].iter().zip(&*hessian) {
                    add_to_slot(self.hessian, slot, value);
                }
            }
            Order::Values | Order::First => tape.jacobian(outputs, gradients),
        }
        self.outputs[self.at.output..].iter_mut().zip(&*outputs).for_each(|(value, output)| *value = output.value());
        self.at.pass(width, count);
    }
}
