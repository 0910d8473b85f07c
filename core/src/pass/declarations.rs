//! `var` lines: starts and bounds.

use super::Pass;
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::structure::{Builder, End, is_affordable};
use crate::variables::fixed_size;
use crate::variables::{Block, Dimensions, Directory, Frame, Grid, Nesting, Pool, Values, Variable, VariableRef};
use core::marker::PhantomData;
use nalgebra::Dim;

/// A variable whose start may be written as `.collect()`.
#[diagnostic::on_unimplemented(
    message = "this start is a list of items, but the variable is `{Self}`",
    label = "not of the variable's type"
)]
pub trait Collected: Variable + FromIterator<Self::Item> {
    /// What it is collected from.
    type Item;

    /// Declares it.
    fn declare(pass: &mut Pass<'_>, start: impl IntoIterator<Item = Self::Item>) {
        pass.declare(PhantomData::<Self>, Self::from_iter(start).as_start());
    }
}

#[diagnostic::do_not_recommend]
impl<T: Variable> Collected for Vec<T> {
    type Item = T;

    /// It builds no `Vec` of the start, unless the entries are lists themselves.
    #[inline]
    fn declare(pass: &mut Pass<'_>, start: impl IntoIterator<Item = T>) {
        let Pass::Build(builder, pool) = pass else { return };
        let (mut entries, variables) = (start.into_iter(), &mut builder.structure.variables);
        let (first, mut count) = (variables.start.len(), 0);
        let has_room = variables.reserve(entries.size_hint().0.saturating_mul(fixed_size::<T>()));
        if T::IS_DYNAMIC && has_room {
            return pass.declare(PhantomData::<Self>, &entries.collect::<Self>());
        }
        let has_room = has_room
            && entries.all(|entry| {
                count += 1;
                variables.extend_start(&entry)
            });
        add_block::<Self>(builder, (first, Frame::list(count)), &pool.nodes(), has_room);
    }
}

#[diagnostic::do_not_recommend]
impl<K: Ord, V> Collected for alloc::collections::BTreeMap<K, V>
where
    Self: Variable,
{
    type Item = (K, V);
}

#[cfg(not(target_os = "none"))]
#[diagnostic::do_not_recommend]
impl<K, V, S> Collected for std::collections::HashMap<K, V, S>
where
    Self: Variable + FromIterator<(K, V)>,
{
    type Item = (K, V);
}

/// A bound that is collected to the type of its variable.
pub fn collected<V: Collected>(_: PhantomData<V>, items: impl IntoIterator<Item = V::Item>) -> V {
    items.into_iter().collect()
}

fn add_block<T: Variable>(builder: &mut Builder, (first, frame): (usize, Frame), nodes: &Directory, has_room: bool) {
    let name = &builder.structure.outline.variables[builder.structure.variables.blocks.written()];
    let is_added = builder.structure.variables.add_block(Block::new::<T>(name, first, frame, nodes));
    builder.diagnostics.require_room(has_room && is_added);
}

fn repeat_bound(builder: &mut Builder, pool: &Pool, end: End, shape: Dimensions, is_fixed: bool) {
    if let Err(error) = builder.structure.variables.repeat_bound(end, shape, is_fixed, &pool.nodes()) {
        builder.diagnostics.fail(error);
    }
}

impl<'a> Pass<'a> {
    /// Declares the next variable.
    pub fn declare<T: Variable>(&mut self, _: PhantomData<T>, start: &T::Start) {
        let Self::Build(builder, pool) = self else { return };
        let (mut nodes, variables) = (pool.nodes.borrow_mut(), &mut builder.structure.variables);
        let (first, frame) = (variables.start.len(), T::measure(start, &mut nodes));
        let has_room = variables.extend_start(&start);
        add_block::<T>(builder, (first, frame), &nodes, has_room);
    }

    /// Declares a variable whose start is collected from these items.
    #[inline]
    pub fn declare_each<V: Collected>(&mut self, _: PhantomData<V>, start: impl IntoIterator<Item = V::Item>) {
        V::declare(self, start);
    }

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
        T::hold(usize::MAX / 2 + number, Frame::matrix(rows, columns, rows), |_| value, self.pool())
    }

    /// Bounds the variable that was declared last.
    pub fn bound<T: Values + ?Sized>(&mut self, end: End, bound: &T) {
        if let Self::Build(builder, pool) = self
            && !builder.has_failed()
        {
            let (shape, limits) = (bound.dimensions(), builder.structure.variables.last_bounds(end).1);
            if let Some(first) = limits.get_mut(..shape.size()) {
                bound.copy_to(first);
            }
            repeat_bound(builder, pool, end, shape, !T::IS_DYNAMIC);
        }
    }

    /// As [`bound`](Self::bound), for a bound that is a `Vec` of these entries, without building it.
    pub fn bound_each<T: Values>(&mut self, end: End, bounds: impl IntoIterator<Item = T>) {
        let Self::Build(builder, pool) = self else { return };
        if builder.has_failed() {
            return;
        }
        let (mut bounds, mut list, mut count) = (bounds.into_iter(), Nesting::default(), 0_usize);
        let mut rest = builder.structure.variables.last_bounds(end).1;
        while let Some(bound) = bounds.next() {
            let shape = bound.dimensions();
            count += 1;
            if T::IS_DYNAMIC {
                list = list.and(shape, None);
            }
            let Some(own) = rest.split_off_mut(..shape.size()) else {
                // It is too long, and may have no end.
                count = count.saturating_add(bounds.size_hint().0);
                break;
            };
            bound.copy_to(own);
        }
        let shape = T::FIXED_SHAPE.map_or(list.dimensions(), |entry| Dimensions::list(count, entry));
        repeat_bound(builder, pool, end, shape, false);
    }

    /// The variable of this number, which has been declared.
    #[inline]
    pub fn variable<T>(&self, _: PhantomData<T>, number: usize) -> VariableRef<'a, T> {
        let blocks: &[Block] = match self {
            Self::Build(builder, _) => &builder.structure.variables.blocks,
            Self::Evaluate(evaluation) => &evaluation.structure.variables.blocks,
            Self::Report { blocks, .. } => blocks,
        };
        let (start, frame) = blocks.get(number).map(|block| (block.start, block.frame)).unwrap_or_default();
        VariableRef::new(number, start, frame, self.pool())
    }
}
