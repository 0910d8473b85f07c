//! What a kernel may return.

use super::{Dimensions, Fixed, Values};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::Real;
use nalgebra::{Const, Dyn, Matrix, VecStorage};

/// The result of a kernel that runs on `f64`.
#[diagnostic::on_unimplemented(
    message = "a term of a model cannot have the type `{Self}`",
    label = "not an `f64`, or an array, `Vec` or nalgebra matrix of them",
    note = "end an iterator over terms with `.sum()`, and let a function return several numbers as an array, a tuple, a `Vec` \
            or a struct with `#[derive(inlp::Variable)]`"
)]
pub trait Output: Values {
    /// Its result on the scalar `D`.
    type On<D: Real>;

    /// Its shape, unless that takes a value.
    const SHAPE: Option<Dimensions>;

    /// Visits each number with its flat index, and returns their count.
    fn each<D: Real>(result: &Self::On<D>, visit: &mut impl FnMut(usize, &D)) -> usize;
}

#[diagnostic::do_not_recommend]
impl<T: Fixed> Output for T {
    type On<D: Real> = T::Of<D>;
    const SHAPE: Option<Dimensions> = Some(T::DIMENSIONS);

    #[inline(always)]
    fn each<D: Real>(result: &T::Of<D>, visit: &mut impl FnMut(usize, &D)) -> usize {
        T::spill(result, 0, visit);
        T::SIZE
    }
}

fn each_entry<T: Fixed, D: Real>(entries: &[T::Of<D>], visit: &mut impl FnMut(usize, &D)) -> usize {
    entries.iter().enumerate().for_each(|(index, entry)| T::spill(entry, index * T::SIZE, visit));
    entries.len() * T::SIZE
}

#[diagnostic::do_not_recommend]
impl<T: Fixed> Output for Vec<T> {
    type On<D: Real> = Vec<T::Of<D>>;
    const SHAPE: Option<Dimensions> = None;

    fn each<D: Real>(result: &Self::On<D>, visit: &mut impl FnMut(usize, &D)) -> usize {
        each_entry::<T, D>(result, visit)
    }
}

macro_rules! matrices {
    ($([$($size:ident)?] $rows:ty, $columns:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$(const $size: usize)?> Output for Matrix<f64, $rows, $columns, VecStorage<f64, $rows, $columns>> {
            type On<D: Real> = Matrix<D, $rows, $columns, VecStorage<D, $rows, $columns>>;
            const SHAPE: Option<Dimensions> = None;

            fn each<D: Real>(result: &Self::On<D>, visit: &mut impl FnMut(usize, &D)) -> usize {
                each_entry::<f64, D>(result.data.as_vec(), visit)
            }
        }
    )*};
}

matrices! {
    [C] Dyn, Const<C>;
    [R] Const<R>, Dyn;
    [] Dyn, Dyn;
}
