//! With `std`.

use core::{any::Any, fmt};
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

/// The methods of `f64` that `core` lacks, for generated code. Here `f64` has them all.
pub mod floats {}

/// Writes a line on standard output. Unlike `println!`, this does not panic when the reader has gone.
pub fn print(line: fmt::Arguments<'_>) {
    let _ = writeln!(std::io::stdout(), "{line}");
}

pub(crate) fn read_file(path: &str) -> Option<String> {
    std::fs::read(path).ok().map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
}

/// Runs an evaluation apart from any other that overlaps with it, as its thread already is.
#[inline(always)]
pub(crate) fn isolated<T>(work: impl FnOnce() -> T) -> Option<T> {
    Some(work())
}

/// Runs `work`, and gives the payload of a panic in it.
#[inline]
pub fn catch(work: impl FnOnce()) -> Result<(), Box<dyn Any + Send>> {
    catch_unwind(AssertUnwindSafe(work))
}

/// Returns to [`catch`] in silence. Where panics abort, that cannot be done, and this panics with `reason`.
pub(crate) fn unwind(reason: &str) -> ! {
    if cfg!(panic = "unwind") { resume_unwind(Box::new(())) } else { panic!("{reason}") }
}
