//! Scratch space for a function that has nowhere to keep any.

#[cfg(target_os = "none")]
use inlp_core::platform::prelude::*;

/// The most that one request takes from the stack, in bytes.
const STACK_BYTES: usize = 128 << 10;

/// Lends `count` items, which may hold anything. They lie on the stack if they fit, and otherwise in a list that the thread
/// keeps.
pub fn with_room<T: Copy + 'static>(count: usize, blank: T, work: &mut dyn FnMut(&mut [T])) {
    macro_rules! sizes {
        ($($size:literal)*) => {$(
            if const { $size * size_of::<T>() <= STACK_BYTES } && count <= $size {
                return on_stack::<T, $size>(count, blank, work);
            }
        )*};
    }
    // Each is filled before use, so none may be far larger than the request.
    sizes!(8 32 128 512 1024 2048 4096 6144 8192 12288 16384);
    on_heap(count, blank, work);
}

#[inline(never)]
fn on_stack<T: Copy, const N: usize>(count: usize, blank: T, work: &mut dyn FnMut(&mut [T])) {
    work(aligned(&mut [blank; N], count));
}

/// Begins on a cache line if there is room for that, so that no vector straddles two.
fn aligned<T>(room: &mut [T], count: usize) -> &mut [T] {
    let skipped = Some(room.as_ptr().align_offset(64)).filter(|&skipped| skipped <= room.len() - count).unwrap_or(0);
    &mut room[skipped..][..count]
}

#[cfg(target_os = "none")]
fn on_heap<T: Copy>(count: usize, blank: T, work: &mut dyn FnMut(&mut [T])) {
    work(&mut vec![blank; count]);
}

#[cfg(not(target_os = "none"))]
fn on_heap<T: Copy + 'static>(count: usize, blank: T, work: &mut dyn FnMut(&mut [T])) {
    use core::{any::Any, cell::RefCell};
    thread_local!(static SPARE: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) });
    let take = |spare: &RefCell<Vec<Box<dyn Any>>>| {
        let mut spare = spare.borrow_mut();
        let latest = spare.iter().rposition(|list| list.is::<Vec<T>>())?;
        spare.remove(latest).downcast().ok()
    };
    // A thread that is ending has no lists any more.
    let mut list: Box<Vec<T>> = SPARE.try_with(take).ok().flatten().unwrap_or_default();
    list.resize(list.len().max(count + 8), blank);
    work(aligned(&mut list, count));
    let _ = SPARE.try_with(|spare| spare.borrow_mut().push(list));
}

/// Cuts the first numbers off some room.
pub fn cut<'a>(room: &mut &'a mut [f64], count: usize) -> &'a mut [f64] {
    room.split_off_mut(..count).expect("the room was counted")
}
