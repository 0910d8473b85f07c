//! Access without bounds checks, which would be a third of the sweeps' instructions.
//!
//! Invariant: every place comes from a [`Plan`](super::plan::Plan) that fits the recording, and the buffers have the
//! lengths that the workspace derives from that plan. Debug builds check each access.

use super::plan::Offset;
use super::recorder::Record;

#[inline(always)]
pub fn record(records: &[Record], offset: Offset) -> &Record {
    let bytes = offset as usize * size_of::<f64>();
    debug_assert!(bytes < size_of_val(records) && bytes.is_multiple_of(size_of::<Record>()));
    // SAFETY: the invariant of this module.
    unsafe { &*records.as_ptr().byte_add(bytes) }
}

#[inline(always)]
pub fn at<T>(list: &[T], place: usize) -> &T {
    debug_assert!(place < list.len());
    // SAFETY: the invariant of this module.
    unsafe { list.get_unchecked(place) }
}

#[inline(always)]
pub fn set(buffer: &mut [f64], place: usize, value: f64) {
    store(buffer, place, [[value]]);
}

/// `B` vectors of `N` numbers.
#[inline(always)]
pub fn load<const B: usize, const N: usize>(buffer: &[f64], place: usize) -> [[f64; N]; B] {
    debug_assert!(place + B * N <= buffer.len());
    // SAFETY: the invariant of this module. An array is aligned as its elements are.
    unsafe { *buffer.as_ptr().add(place).cast() }
}

#[inline(always)]
pub fn store<const B: usize, const N: usize>(buffer: &mut [f64], place: usize, row: [[f64; N]; B]) {
    debug_assert!(place + B * N <= buffer.len());
    // SAFETY: as for `load`.
    unsafe { *buffer.as_mut_ptr().add(place).cast() = row }
}
