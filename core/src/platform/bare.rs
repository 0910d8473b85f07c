//! With `core` and `alloc` alone: nothing prints, and a panic is the program's to handle.

pub(crate) use super::local::isolated;
use alloc::{boxed::Box, string::String};
use core::{any::Any, fmt};

/// The methods of `f64` that `core` lacks, for generated code. A user who imports `Float` too meets no ambiguity.
pub mod floats {
    pub use crate::expand::lift::FloatMethods as _;
    pub use num_traits::Float as _;
}

/// What `std` would have put in scope.
pub mod prelude {
    pub use super::floats::*;
    pub use alloc::borrow::ToOwned;
    pub use alloc::string::{String, ToString};
    pub use alloc::{boxed::Box, format, vec, vec::Vec};
}

/// Drops the line.
pub fn print(_: fmt::Arguments<'_>) {}

pub(crate) fn read_file(_: &str) -> Option<String> {
    None
}

/// Runs `work`. A panic cannot be caught.
#[inline]
pub fn catch(work: impl FnOnce()) -> Result<(), Box<dyn Any + Send>> {
    work();
    Ok(())
}

pub(crate) fn unwind(reason: &str) -> ! {
    panic!("{reason}")
}
