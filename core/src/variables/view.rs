//! Columns, rows and blocks of a matrix variable. Each involves only its own entries.

use super::kinds::{List, Static};
use super::pool::{Held, Lease};
use super::variable::Dynamic;
use super::{Dimensions, Frame, Index, Pool, Seeded, VariableRef, Viewed};
use crate::scalar::Real;
use core::{marker::PhantomData, ops::Deref};
use nalgebra::{Const, Dim, Dyn, MatrixView, SMatrix, U1};

/// The target of a reference to a block of a matrix.
#[derive(Debug)]
pub struct View<R, C>(PhantomData<(R, C)>);

/// A matrix, or a view of one.
#[diagnostic::on_unimplemented(
    message = "this variable is `{Self}`, which has no rows and columns",
    label = "not a nalgebra matrix",
    note = "index an array of arrays as `x[i][j]`"
)]
pub trait Grid: Viewed {
    /// What the compiler knows of its rows.
    type Rows: Dim;
    /// What the compiler knows of its columns.
    type Columns: Dim;

    /// Its sizes, with the distance between its columns.
    #[inline(always)]
    fn grid(frame: Frame) -> Frame {
        frame
    }
}

#[diagnostic::do_not_recommend]
impl<const R: usize, const C: usize> Grid for SMatrix<f64, R, C> {
    type Rows = Const<R>;
    type Columns = Const<C>;

    #[inline(always)]
    fn grid(_: Frame) -> Frame {
        Frame::matrix(R, C, R)
    }
}

#[diagnostic::do_not_recommend]
impl<R: Dim, C: Dim> Grid for Dynamic<f64, R, C>
where
    Self: Viewed,
{
    type Rows = R;
    type Columns = C;
}

#[diagnostic::do_not_recommend]
impl<R: Dim, C: Dim> Grid for View<R, C>
where
    Self: Viewed,
{
    type Rows = R;
    type Columns = C;
}

impl<const R: usize, const C: usize> Seeded for View<Const<R>, Const<C>> {
    type Copied = SMatrix<f64, R, C>;
}

#[diagnostic::do_not_recommend]
impl<const R: usize, const C: usize> Viewed for View<Const<R>, Const<C>> {
    type Kind = Static<R, C>;
    type Held<'a, D: Real> = Held<'a, SMatrix<D, R, C>>;
    const IS_STRIDED: bool = C > 1;

    #[inline(always)]
    fn dimensions_in(_: Frame) -> Dimensions {
        Dimensions::Grid(R, C)
    }

    #[inline(always)]
    fn hold<D: Real>(start: usize, frame: Frame, read: impl Fn(usize) -> D, pool: &Pool) -> Self::Held<'_, D> {
        <SMatrix<f64, R, C>>::hold(
            start,
            frame,
            |at| read(start + (at - start) / R * frame.link + (at - start) % R),
            pool,
        )
    }
}

/// The numbers of a view of a run-time size, column after column.
pub struct Copied<'a, D: Real, R, C>(Lease<'a, D>, R, C);

/// Holds a value that needs no lease of its own.
pub struct Lent<T>(pub(crate) T);

impl<T> Deref for Lent<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

macro_rules! views {
    ($([$($size:ident)?] $rows:ty, $columns:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$(const $size: usize)?> Viewed for View<$rows, $columns> {
            type Kind = List;
            type Held<'a, D: Real> = Lent<Copied<'a, D, $rows, $columns>>;
            const HAS_OPEN_GRID: bool = true;
            const IS_STRIDED: bool = true;

            #[inline(always)]
            fn dimensions_in(Frame { grid: [rows, columns], .. }: Frame) -> Dimensions {
                Dimensions::Grid(rows, columns)
            }

            fn hold<D: Real>(start: usize, frame: Frame, read: impl Fn(usize) -> D, pool: &Pool) -> Self::Held<'_, D> {
                let numbers = pool.lease((start, frame), (frame.count, true), |list| {
                    list.clear();
                    list.extend((0..frame.count).map(|index| read(start + frame.spread(index))));
                });
                Lent(Copied(numbers, <$rows>::from_usize(frame.grid[0]), <$columns>::from_usize(frame.grid[1])))
            }
        }
    )*};
}

views! {
    [C] Dyn, Const<C>;
    [R] Const<R>, Dyn;
    [] Dyn, Dyn;
}

/// A borrow of what a kernel holds in place of a view.
pub trait Buffer {
    /// The view.
    type View;

    /// Views all of it.
    fn viewed(self) -> Self::View;
}

impl<'a, D: Real, const R: usize, const C: usize> Buffer for &'a SMatrix<D, R, C> {
    type View = MatrixView<'a, D, Const<R>, Const<C>, U1, Const<R>>;

    #[inline(always)]
    fn viewed(self) -> Self::View {
        self.fixed_view(0, 0)
    }
}

impl<'a, D: Real, R: Dim, C: Dim> Buffer for &'a Copied<'_, D, R, C> {
    type View = MatrixView<'a, D, R, C, U1, R>;

    #[inline]
    fn viewed(self) -> Self::View {
        MatrixView::from_slice_generic(&self.0, self.1, self.2)
    }
}

/// The view that the text of a kernel names.
#[inline(always)]
pub fn view<T: Buffer>(held: T) -> T::View {
    held.viewed()
}

/// These have nalgebra's names and arguments.
#[allow(missing_docs)]
impl<'a, T: Grid> VariableRef<'a, T> {
    #[inline(always)]
    pub fn nrows(self) -> usize {
        T::grid(self.frame).grid[0]
    }

    #[inline(always)]
    pub fn ncols(self) -> usize {
        T::grid(self.frame).grid[1]
    }

    #[inline(always)]
    pub fn shape(self) -> (usize, usize) {
        (self.nrows(), self.ncols())
    }

    /// `x[(row, column)]`
    #[inline(always)]
    pub fn cell(self, row: Index, column: Index) -> VariableRef<'a, f64> {
        let Frame { grid: [rows, columns], link, .. } = T::grid(self.frame);
        self.step::<()>(column, columns, columns, link, Frame::default()).step(row, rows, rows, 1, Frame::list(1))
    }

    #[inline(always)]
    fn block<R, C>(self, [row, column]: [Index; 2], [height, width]: [Index; 2]) -> VariableRef<'a, View<R, C>> {
        let Frame { grid: [rows, columns], link, .. } = T::grid(self.frame);
        let (across, width) = self.run::<()>(column, width, columns, link);
        let (block, height) = across.run::<()>(row, height, rows, 1);
        block.showing(Frame::matrix(height, width, link))
    }

    #[inline(always)]
    pub fn view(self, row: Index, column: Index, height: Index, width: Index) -> VariableRef<'a, View<Dyn, Dyn>> {
        self.block([row, column], [height, width])
    }

    #[inline(always)]
    pub fn fixed_view<const R: usize, const C: usize>(
        self,
        row: Index,
        column: Index,
    ) -> VariableRef<'a, View<Const<R>, Const<C>>> {
        self.block([row, column], [R, C].map(Index::of))
    }
}

/// The views that span all rows or all columns.
macro_rules! bands {
    ($($one:ident $several:ident $fixed:ident $each:ident $count:ident, |$this:ident, $first:ident, $size:ident| $block:expr, $view:ident;)*) => {$(
        #[allow(missing_docs)]
        impl<'a, T: Grid> VariableRef<'a, T> {
            #[inline(always)]
            pub fn $one(self, first: Index) -> VariableRef<'a, $view<T, U1>> {
                self.$fixed(first)
            }

            #[inline(always)]
            pub fn $several(self, $first: Index, $size: Index) -> VariableRef<'a, $view<T, Dyn>> {
                let $this = self;
                $block
            }

            #[inline(always)]
            pub fn $fixed<const N: usize>(self, $first: Index) -> VariableRef<'a, $view<T, Const<N>>> {
                let ($this, $size) = (self, Index::of(N));
                $block
            }

            #[inline]
            pub fn $each(self) -> impl DoubleEndedIterator<Item = VariableRef<'a, $view<T, U1>>> + ExactSizeIterator + Clone {
                (0..self.$count()).map(move |index| self.$one(Index::of(index)))
            }
        }
    )*};
}

type Rows<T, N> = View<N, <T as Grid>::Columns>;
type Columns<T, N> = View<<T as Grid>::Rows, N>;

bands! {
    row rows fixed_rows row_iter nrows,
    |all, first, size| all.block([first, Index::of(0)], [size, Index::of(all.ncols())]), Rows;
    column columns fixed_columns column_iter ncols,
    |all, first, size| all.block([Index::of(0), first], [Index::of(all.nrows()), size]), Columns;
}
