//! Constants that are passed by reference.

use super::operand::Borrowed;
use super::{Lift, Owned};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::Real;
use alloc::borrow::Cow;
use core::any::Any;

/// A borrowed argument: the constant itself if the callee takes `f64`, and otherwise a lifted copy.
pub struct Lent<'a, T: ToOwned + ?Sized>(Cow<'a, T>);

impl<T: ToOwned + ?Sized> Lent<'_, T> {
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
) -> Lent<'a, U> {
    // Unlike a slice, a function on slices can be downcast.
    let same: fn(&T) -> &T = |value| value;
    Lent(
        (&same as &dyn Any)
            .downcast_ref::<fn(&T) -> &U>()
            .map_or_else(|| Cow::Owned(copy()), |same| Cow::Borrowed(same(value))),
    )
}

macro_rules! lend {
    ($($given:ty => $lent:ty, |$value:ident| $copy:expr;)*) => {$(
        impl<'a, Outer, T: Owned + 'static> Borrowed<Outer, $given> {
            /// The value, of whichever scalar the callee takes, to be lent to it.
            #[inline(always)]
            pub fn argument<D: Real>(&mut self) -> Lent<'a, $lent>
            where
                T::Of<D>: Clone + 'static,
            {
                let $value = self.take();
                view($value, || $copy)
            }
        }
    )*};
}

lend! {
    &'a T => T::Of<D>, |value| T::lifted(value);
    &'a [T] => [T::Of<D>], |slice| slice.iter().map(T::lifted).collect();
    &'a Vec<T> => Vec<T::Of<D>>, |list| Lift::lifted(list);
}
