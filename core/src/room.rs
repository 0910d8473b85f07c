//! Growing a list without aborting when memory runs out.

#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::{memory, platform::IS_SMALL};

/// Indices are `u32` with one bit to spare, and a few values of those have other meanings.
pub const MAX_LENGTH: usize = (1 << 31) - 4;

/// Makes room for `more` items, unless they are too many.
#[inline(always)]
#[must_use]
pub fn make_room<T>(list: &mut Vec<T>, more: usize) -> bool {
    more <= list.capacity() - list.len() || grow(list, more, 2.0)
}

/// Empties a list and fills it, unless there is no room.
pub fn refill<T: Clone>(list: &mut Vec<T>, length: usize, item: T) -> Option<()> {
    list.clear();
    make_room(list, length).then(|| list.resize(length, item))
}

/// Grows the list if `headroom` times its new size can be had.
#[cold]
pub fn grow<T>(list: &mut Vec<T>, more: usize, headroom: f64) -> bool {
    /// Spares a small model most of its reallocations.
    const LEAST: usize = 16;
    let length = list.len().saturating_add(more);
    length < MAX_LENGTH
        && memory::fits(length as f64 * size_of::<T>() as f64 * headroom)
        // Doubling would leave a quarter unused, which bare metal pays for.
        && if IS_SMALL { list.try_reserve_exact(more.max(LEAST).max(list.len() / 8)) } else { list.try_reserve(more.max(LEAST)) }.is_ok()
}
