//! Whole variables, whose sizes may be chosen at run time.

use super::Manifold;
use super::fixed::write_cell;
use super::{Cell, Dimensions, Directory, Fixed, Flat, Frame, Moves, Nesting, Node, Values, Viewed, fixed_size};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::Real;
use core::{fmt, ops::Range};
use nalgebra::{Const, Dim, Dyn, Matrix, VecStorage};

/// The numbers that a field is loaded from.
#[derive(Clone, Copy, Debug)]
pub struct Loaded<'a> {
    pub(crate) frame: Frame,
    pub(crate) nodes: &'a Directory,
    pub(crate) flat: &'a [f64],
    pub(crate) are_rates: bool,
}

impl<'a> Loaded<'a> {
    /// For a `Vec<f64>`.
    pub fn list(flat: &'a [f64]) -> Self {
        Self { frame: Frame::list(flat.len()), nodes: Directory::EMPTY, flat, are_rates: false }
    }
}

/// A variable or a part of one, in one shape of its model.
#[derive(Clone, Copy, Debug)]
pub struct Located<'a> {
    pub(crate) start: usize,
    pub(crate) frame: Frame,
    pub(crate) nodes: &'a Directory,
}

impl Located<'_> {
    pub(crate) fn entry(self, Node { offset, frame }: Node) -> Self {
        Self { start: self.start + offset, frame, ..self }
    }
}

/// Gives a value other coordinates, in the shape that it has.
pub fn overwrite<T: Variable>(value: &mut T, flat: &[f64]) {
    let mut nodes = Directory::default();
    let frame = T::measure(value.as_start(), &mut nodes);
    value.reload(Loaded { frame, nodes: &nodes, flat, are_rates: false });
}

/// A field of a solution, whatever its type.
pub trait Field: Flat {
    /// Takes the shape and the values.
    fn load(&mut self, from: Loaded<'_>);
}

impl<T: Variable> Field for T {
    fn load(&mut self, from: Loaded<'_>) {
        self.reload(from);
    }
}

/// A [`Fixed`] type, a matrix of a run-time size, or a `Vec` or a map of any variable.
#[diagnostic::on_unimplemented(message = "a variable cannot have the type `{Self}`")]
pub trait Variable: Viewed + Values + Cell {
    /// What a starting value is read from.
    type Start: Flat + ?Sized;

    /// The same shape, filled with `D`.
    type Filled<D: Real>: Cell;

    /// The sizes that its type gives.
    const FRAME: Frame = Frame::list(0);

    /// The value as a start.
    fn as_start(&self) -> &Self::Start;

    /// The sizes of a start. Those of a ragged list's entries go to `nodes`.
    fn measure(start: &Self::Start, nodes: &mut Directory) -> Frame;

    /// A value to load into.
    fn blank() -> Self;

    /// As [`Field::load`].
    fn reload(&mut self, from: Loaded<'_>);

    /// Reads the coordinates from `first` on, into the memory of an earlier value if there is one.
    fn fill<D: Real>(
        earlier: Option<&mut Self::Filled<D>>,
        at: (usize, Frame),
        nodes: &Directory,
        read: &impl Fn(usize) -> D,
    ) -> Self::Filled<D>;

    /// As [`Fixed::write_path`].
    fn write_name(offset: usize, frame: Frame, nodes: &Directory, f: &mut fmt::Formatter<'_>) -> fmt::Result;

    /// Adds the coordinates that have the same indices and keys in both.
    fn overlap(old: Located<'_>, new: Located<'_>, moves: &mut Moves);

    /// Whether it has the shape of a bound, or is a list or a map whose entries at some depth all do. A bound of a
    /// run-time size that fits only entries of a fixed size is likelier a mistake, and does not count.
    fn takes_bound(frame: Frame, _nodes: &Directory, (shape, _is_fixed): (Dimensions, bool)) -> bool {
        Self::dimensions_in(frame).takes(shape)
    }

    /// As [`Fixed::each_rotation`].
    fn rotations(_at: (usize, Frame), _nodes: &Directory, _visit: &mut dyn FnMut(Range<usize>, Manifold)) {}
}

#[diagnostic::do_not_recommend]
impl<T: Fixed> Variable for T {
    type Start = T;
    type Filled<D: Real> = T::Of<D>;
    const FRAME: Frame = Frame::list(T::COUNT);

    fn as_start(&self) -> &T {
        self
    }

    fn measure(_: &T, _: &mut Directory) -> Frame {
        Self::FRAME
    }

    fn blank() -> T {
        T::zero()
    }

    #[inline]
    fn reload(&mut self, from: Loaded<'_>) {
        *self = <T as Fixed>::load(0, &|index| from.flat[index], from.are_rates);
    }

    #[inline]
    fn fill<D: Real>(
        _: Option<&mut T::Of<D>>,
        at: (usize, Frame),
        _: &Directory,
        read: &impl Fn(usize) -> D,
    ) -> T::Of<D> {
        T::build(at.0, read)
    }

    fn write_name(offset: usize, _: Frame, _: &Directory, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::write_path(offset, f)
    }

    fn overlap(old: Located<'_>, new: Located<'_>, moves: &mut Moves) {
        moves.push(old.start, new.start, T::SIZE);
    }

    /// An array of numbers may also list all the coordinates in their order.
    fn takes_bound(_: Frame, _: &Directory, (shape, is_fixed): (Dimensions, bool)) -> bool {
        is_fixed && (T::repeats(shape) || shape == Dimensions::Grid(T::SIZE, 1))
    }

    fn rotations(at: (usize, Frame), _: &Directory, visit: &mut dyn FnMut(Range<usize>, Manifold)) {
        T::each_rotation(at.0, visit);
    }
}

/// Where an entry of a list of `T` begins within it, and its sizes.
#[inline(always)]
pub(crate) fn entry_of<T: Variable>(list: Frame, index: usize, nodes: &Directory) -> Node {
    if T::IS_DYNAMIC { nodes[list.link + index] } else { Node { offset: index * fixed_size::<T>(), frame: T::FRAME } }
}

/// Records a node for each entry of a ragged list or a map. Each comes with the hash of its key, if it has one.
pub(crate) fn measure_entries<'a, T: Variable>(
    count: usize,
    entries: impl Iterator<Item = (&'a T, Option<usize>)>,
    directory: &mut Directory,
) -> Frame {
    let (link, mut list) = (directory.len(), Nesting::default());
    directory.nodes.resize(link + count, Node::default());
    for (index, (entry, key)) in entries.enumerate() {
        let frame = T::measure(entry.as_start(), directory);
        directory.nodes[link + index] = Node { offset: list.dimensions().size(), frame };
        list = list.and(T::dimensions_in(frame), key);
    }
    Frame::ragged(count, list, link)
}

/// As [`Variable::fill`], in place.
pub(crate) fn refill<T: Variable, D: Real>(
    list: &mut Vec<T::Filled<D>>,
    (first, frame): (usize, Frame),
    nodes: &Directory,
    read: &impl Fn(usize) -> D,
) {
    let fill = |earlier: Option<&mut T::Filled<D>>, index| {
        let Node { offset, frame } = entry_of::<T>(frame, index, nodes);
        T::fill(earlier, (first + offset, frame), nodes, read)
    };
    list.truncate(if T::IS_DYNAMIC { frame.count } else { 0 });
    if T::IS_DYNAMIC {
        list.iter_mut().enumerate().for_each(|(index, entry)| *entry = fill(Some(entry), index));
    }
    list.extend((list.len()..frame.count).map(|index| fill(None, index)));
}

#[diagnostic::do_not_recommend]
impl<T: Variable> Variable for Vec<T> {
    type Start = [T];
    type Filled<D: Real> = Vec<T::Filled<D>>;

    fn as_start(&self) -> &[T] {
        self
    }

    fn measure(start: &[T], nodes: &mut Directory) -> Frame {
        if !T::IS_DYNAMIC {
            return Frame::list(start.len());
        }
        measure_entries(start.len(), start.iter().map(|entry| (entry, None)), nodes)
    }

    fn blank() -> Self {
        Vec::new()
    }

    fn reload(&mut self, from: Loaded<'_>) {
        self.resize_with(from.frame.count, T::blank);
        for (index, entry) in self.iter_mut().enumerate() {
            let Node { offset, frame } = entry_of::<T>(from.frame, index, from.nodes);
            entry.reload(Loaded { frame, flat: &from.flat[offset..], ..from });
        }
    }

    fn fill<D: Real>(
        earlier: Option<&mut Self::Filled<D>>,
        at: (usize, Frame),
        nodes: &Directory,
        read: &impl Fn(usize) -> D,
    ) -> Self::Filled<D> {
        let mut list = earlier.map(core::mem::take).unwrap_or_default();
        refill::<T, D>(&mut list, at, nodes, read);
        list
    }

    fn write_name(offset: usize, frame: Frame, nodes: &Directory, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let index = if T::IS_DYNAMIC { nodes.holder(frame, offset) } else { offset / fixed_size::<T>().max(1) };
        let entry = entry_of::<T>(frame, index, nodes);
        write!(f, "[{index}]").and_then(|()| T::write_name(offset - entry.offset, entry.frame, nodes, f))
    }

    fn overlap(old: Located<'_>, new: Located<'_>, moves: &mut Moves) {
        for index in 0..old.frame.count.min(new.frame.count) {
            let [old, new] = [old, new].map(|list| list.entry(entry_of::<T>(list.frame, index, list.nodes)));
            T::overlap(old, new, moves);
        }
    }

    fn takes_bound(frame: Frame, nodes: &Directory, bound: (Dimensions, bool)) -> bool {
        let unlike = if T::IS_DYNAMIC { frame.count } else { frame.count.min(1) };
        Self::dimensions_in(frame).takes(bound.0)
            || (0..unlike).all(|index| T::takes_bound(entry_of::<T>(frame, index, nodes).frame, nodes, bound))
    }

    fn rotations((first, frame): (usize, Frame), nodes: &Directory, visit: &mut dyn FnMut(Range<usize>, Manifold)) {
        for index in 0..if T::IS_FLAT { 0 } else { frame.count } {
            let Node { offset, frame } = entry_of::<T>(frame, index, nodes);
            T::rotations((first + offset, frame), nodes, visit);
        }
    }
}

/// A matrix that keeps its numbers in a `Vec`.
pub(crate) type Dynamic<D, R, C> = Matrix<D, R, C, VecStorage<D, R, C>>;

macro_rules! matrices {
    ($([$($size:ident)?] $rows:ty, $columns:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$(const $size: usize)?> Variable for Dynamic<f64, $rows, $columns> {
            type Start = Self;
            type Filled<D: Real> = Dynamic<D, $rows, $columns>;

            fn as_start(&self) -> &Self {
                self
            }

            fn measure(start: &Self, _: &mut Directory) -> Frame {
                Frame::matrix(start.nrows(), start.ncols(), start.nrows())
            }

            fn blank() -> Self {
                Self::from_data(empty())
            }

            fn reload(&mut self, from: Loaded<'_>) {
                *self = <Self as Variable>::fill(Some(self), (0, from.frame), from.nodes, &|index| from.flat[index]);
            }

            fn fill<D: Real>(
                earlier: Option<&mut Self::Filled<D>>,
                (first, Frame { count, grid: [rows, columns], .. }): (usize, Frame),
                _: &Directory,
                read: &impl Fn(usize) -> D,
            ) -> Self::Filled<D> {
                let mut numbers = earlier.map_or_else(Vec::new, |matrix| core::mem::replace(&mut matrix.data, empty()).into());
                numbers.clear();
                numbers.extend((first..first + count).map(read));
                Matrix::from_data(VecStorage::new(<$rows>::from_usize(rows), <$columns>::from_usize(columns), numbers))
            }

            fn write_name(offset: usize, frame: Frame, _: &Directory, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write_cell(offset, if frame.grid[1] == 1 { 1 } else { frame.grid[0] }, f)
            }

            fn overlap(old: Located<'_>, new: Located<'_>, moves: &mut Moves) {
                let ([old_rows, old_columns], [rows, columns]) = (old.frame.grid, new.frame.grid);
                for column in 0..columns.min(old_columns) {
                    moves.push(old.start + column * old_rows, new.start + column * rows, rows.min(old_rows));
                }
            }
        }
    )*};
}

matrices! {
    [C] Dyn, Const<C>;
    [R] Const<R>, Dyn;
    [] Dyn, Dyn;
}

fn empty<D, R: Dim, C: Dim>() -> VecStorage<D, R, C> {
    let (rows, columns) = (R::try_to_usize().unwrap_or(0), C::try_to_usize().unwrap_or(0));
    VecStorage::new(R::from_usize(rows), C::from_usize(columns), Vec::new())
}
