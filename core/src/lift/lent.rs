//! Constant arrays, slices and `Vec`s that are passed by reference.

use super::{Borrowed, Lift, Owned};
use crate::scalar::Real;
use core::any::Any;
use std::borrow::Cow;

/// A borrowed argument: the constant itself if the callee takes `f64`, and otherwise a lifted copy.
pub struct Viewed<'a, T: ToOwned + ?Sized>(Cow<'a, T>);

impl<T: ToOwned + ?Sized> Viewed<'_, T> {
    /// The reference.
    #[inline(always)]
    pub fn pass(&self) -> &T {
        &self.0
    }
}

#[inline(always)]
fn view<'a, T: ?Sized + 'static, U: ToOwned + ?Sized + 'static>(
    value: &'a T,
    copy: impl FnOnce() -> U::Owned,
) -> Viewed<'a, U> {
    // Unlike a slice, a function on slices can be downcast.
    let same: fn(&T) -> &T = |value| value;
    Viewed(
        (&same as &dyn Any)
            .downcast_ref::<fn(&T) -> &U>()
            .map_or_else(|| Cow::Owned(copy()), |same| Cow::Borrowed(same(value))),
    )
}

macro_rules! lend {
    ($([$($size:ident)?] $given:ty => $lent:ty, |$value:ident| $copy:expr;)*) => {$(
        impl<'a, T: Owned + 'static $(, const $size: usize)?> Borrowed<$given> {
            /// The list, of whichever scalar the callee takes, to be lent to it.
            #[inline(always)]
            pub fn argument<D: Real>(&mut self) -> Viewed<'a, $lent>
            where
                T::Of<D>: Clone + 'static,
            {
                let $value = self.take();
                view(&*$value, || $copy)
            }
        }
    )*};
}

lend! {
    [N] &'a [T; N] => [T::Of<D>; N], |array| Lift::lifted(array);
    [] &'a [T] => [T::Of<D>], |slice| slice.iter().map(T::lifted).collect();
    [] &'a Vec<T> => Vec<T::Of<D>>, |list| Lift::lifted(list);
}
