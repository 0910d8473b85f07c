//! Whole variables, whose sizes may be chosen at run time.

use super::fixed::write_cell;
use super::{Cell, Fixed, Viewed};
use crate::model::layout::Name;
use crate::model::values::{Flat, Values};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::Real;
use core::{fmt, ops::Range};
use nalgebra::{Const, Dim, Dyn, Matrix, VecStorage};

/// The sizes of a variable, or of a part of one, that its type may leave open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Frame {
    /// How many values its first index takes.
    pub(crate) count: usize,
    /// The rows and columns of a matrix. Those of a ragged list are its size and one, and a part of a rotation has its
    /// position there first.
    pub(crate) grid: [usize; 2],
    /// The node of a ragged list's first entry, or the distance between a view's columns.
    pub(crate) link: usize,
}

impl Frame {
    #[inline(always)]
    pub(crate) fn list(count: usize) -> Self {
        Self { count, grid: [0; 2], link: 0 }
    }

    #[inline(always)]
    pub(crate) fn matrix(rows: usize, columns: usize, stride: usize) -> Self {
        Self { count: rows * columns, grid: [rows, columns], link: stride }
    }
}

/// An entry of a ragged list, which is a `Vec` whose entries have sizes of their own. Those of one list are adjacent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Node {
    /// How many coordinates the entries before it have.
    pub(crate) offset: usize,
    pub(crate) frame: Frame,
}

/// The numbers that a field is loaded from.
#[derive(Clone, Copy, Debug)]
pub struct Loaded<'a> {
    pub(crate) frame: Frame,
    pub(crate) nodes: &'a [Node],
    pub(crate) flat: &'a [f64],
    pub(crate) are_rates: bool,
}

impl<'a> Loaded<'a> {
    /// For a `Vec<f64>`.
    pub fn list(flat: &'a [f64]) -> Self {
        Self { frame: Frame::list(flat.len()), nodes: &[], flat, are_rates: false }
    }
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

/// A [`Fixed`] type, a matrix of a run-time size, or a `Vec` of any variable.
#[diagnostic::on_unimplemented(message = "a variable cannot have the type `{Self}`")]
pub trait Variable: Viewed + Values + Cell {
    /// What a starting value is read from.
    type Start: Flat + ?Sized;

    /// The same shape, filled with `D`.
    type Filled<D: Real>: Cell;

    /// The sizes that its type gives.
    const FRAME: Frame = Frame { count: 0, grid: [0; 2], link: 0 };

    /// The value as a start.
    fn as_start(&self) -> &Self::Start;

    /// The sizes of a start. Those of a ragged list's entries go to `nodes`.
    fn measure(start: &Self::Start, nodes: &mut Vec<Node>) -> Frame;

    /// A value to load into.
    fn blank() -> Self;

    /// As [`Field::load`].
    fn reload(&mut self, from: Loaded<'_>);

    /// Reads the coordinates from `first` on, into the memory of an earlier value if there is one.
    fn fill<D: Real>(
        earlier: Option<&mut Self::Filled<D>>,
        at: (usize, Frame),
        nodes: &[Node],
        read: &impl Fn(usize) -> D,
    ) -> Self::Filled<D>;

    /// Completes the name of a coordinate.
    fn name(name: Name, frame: Frame, nodes: &[Node]) -> Name;

    /// As [`Fixed::write_path`], for a type of a fixed size.
    fn write_fixed_path(_index: usize, _: &mut fmt::Formatter<'_>) -> fmt::Result {
        Ok(())
    }

    /// As [`Fixed::each_rotation`].
    fn rotations(_at: (usize, Frame), _nodes: &[Node], _visit: &mut dyn FnMut(Range<usize>, bool)) {}
}

#[diagnostic::do_not_recommend]
impl<T: Fixed> Variable for T {
    type Start = T;
    type Filled<D: Real> = T::Of<D>;
    const FRAME: Frame = Frame { count: T::COUNT, grid: [0; 2], link: 0 };

    fn as_start(&self) -> &T {
        self
    }

    fn measure(_: &T, _: &mut Vec<Node>) -> Frame {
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
    fn fill<D: Real>(_: Option<&mut T::Of<D>>, at: (usize, Frame), _: &[Node], read: &impl Fn(usize) -> D) -> T::Of<D> {
        T::build(at.0, read)
    }

    fn name(name: Name, _: Frame, _: &[Node]) -> Name {
        name.ending(0, |index, _, f| T::write_path(index, f))
    }

    fn write_fixed_path(index: usize, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::write_path(index, f)
    }

    fn rotations(at: (usize, Frame), _: &[Node], visit: &mut dyn FnMut(Range<usize>, bool)) {
        T::each_rotation(at.0, visit);
    }
}

/// Where an entry of a list of `T` begins within it, and its sizes.
#[inline(always)]
pub(super) fn entry_of<T: Variable>(list: Frame, index: usize, nodes: &[Node]) -> Node {
    T::FIXED_SIZE.map_or_else(|| nodes[list.link + index], |size| Node { offset: index * size, frame: T::FRAME })
}

/// As [`Variable::fill`], in place.
pub(super) fn refill<T: Variable, D: Real>(
    list: &mut Vec<T::Filled<D>>,
    (first, frame): (usize, Frame),
    nodes: &[Node],
    read: &impl Fn(usize) -> D,
) {
    let fill = |earlier: Option<&mut T::Filled<D>>, index| {
        let Node { offset, frame } = entry_of::<T>(frame, index, nodes);
        T::fill(earlier, (first + offset, frame), nodes, read)
    };
    list.truncate(if T::FIXED_SIZE.is_some() { 0 } else { frame.count });
    list.iter_mut().enumerate().for_each(|(index, entry)| *entry = fill(Some(entry), index));
    list.extend((list.len()..frame.count).map(|index| fill(None, index)));
}

#[diagnostic::do_not_recommend]
impl<T: Variable> Variable for Vec<T> {
    type Start = [T];
    type Filled<D: Real> = Vec<T::Filled<D>>;

    fn as_start(&self) -> &[T] {
        self
    }

    fn measure(start: &[T], nodes: &mut Vec<Node>) -> Frame {
        if T::FIXED_SIZE.is_some() {
            return Frame::list(start.len());
        }
        let (link, mut offset) = (nodes.len(), 0);
        nodes.resize(link + start.len(), Node::default());
        for (index, entry) in start.iter().enumerate() {
            let frame = T::measure(entry.as_start(), nodes);
            nodes[link + index] = Node { offset, frame };
            offset += T::dimensions_in(frame).size();
        }
        Frame { count: start.len(), grid: [offset, 1], link }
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
        nodes: &[Node],
        read: &impl Fn(usize) -> D,
    ) -> Self::Filled<D> {
        let mut list = earlier.map(core::mem::take).unwrap_or_default();
        refill::<T, D>(&mut list, at, nodes, read);
        list
    }

    fn name(name: Name, frame: Frame, nodes: &[Node]) -> Name {
        if let Some(size) = T::FIXED_SIZE {
            return name.ending(size.max(1), |index, size, f| {
                write!(f, "[{}]", index / size).and_then(|()| T::write_fixed_path(index % size, f))
            });
        }
        let index = nodes[frame.link..][..frame.count].partition_point(|node| node.offset <= name.offset()) - 1;
        let entry = entry_of::<T>(frame, index, nodes);
        T::name(name.within(index, entry.offset), entry.frame, nodes)
    }

    fn rotations((first, frame): (usize, Frame), nodes: &[Node], visit: &mut dyn FnMut(Range<usize>, bool)) {
        for index in 0..if T::IS_FLAT { 0 } else { frame.count } {
            let Node { offset, frame } = entry_of::<T>(frame, index, nodes);
            T::rotations((first + offset, frame), nodes, visit);
        }
    }
}

/// A matrix that keeps its numbers in a `Vec`.
pub(super) type Dynamic<D, R, C> = Matrix<D, R, C, VecStorage<D, R, C>>;

macro_rules! matrices {
    ($([$($size:ident)?] $rows:ty, $columns:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$(const $size: usize)?> Variable for Dynamic<f64, $rows, $columns> {
            type Start = Self;
            type Filled<D: Real> = Dynamic<D, $rows, $columns>;

            fn as_start(&self) -> &Self {
                self
            }

            fn measure(start: &Self, _: &mut Vec<Node>) -> Frame {
                Frame::matrix(start.nrows(), start.ncols(), start.nrows())
            }

            fn blank() -> Self {
                Self::from_data(empty())
            }

            fn reload(&mut self, from: Loaded<'_>) {
                *self = <Self as Variable>::fill(Some(self), (0, from.frame), &[], &|index| from.flat[index]);
            }

            fn fill<D: Real>(
                earlier: Option<&mut Self::Filled<D>>,
                (first, Frame { count, grid: [rows, columns], .. }): (usize, Frame),
                _: &[Node],
                read: &impl Fn(usize) -> D,
            ) -> Self::Filled<D> {
                let mut numbers = earlier.map_or_else(Vec::new, |matrix| core::mem::replace(&mut matrix.data, empty()).into());
                numbers.clear();
                numbers.extend((first..first + count).map(read));
                Matrix::from_data(VecStorage::new(<$rows>::from_usize(rows), <$columns>::from_usize(columns), numbers))
            }

            fn name(name: Name, Frame { grid: [rows, columns], .. }: Frame, _: &[Node]) -> Name {
                name.ending(if columns == 1 { 1 } else { rows }, write_cell)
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
