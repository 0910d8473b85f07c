//! Allocations that can be refused, since a failed one aborts the process.

/// An empty list with room for `length` items.
pub fn reserved<T>(length: usize) -> Option<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(length).ok()?;
    Some(items)
}

pub fn filled<T: Clone>(length: usize, item: T) -> Option<Vec<T>> {
    let mut items = reserved(length)?;
    items.resize(length, item);
    Some(items)
}
