//! State that only `&mut self` changes, and so need not be `Sync` for its owner to be.

use core::mem::ManuallyDrop;
#[cfg(not(target_os = "none"))]
use std::sync::{Mutex, PoisonError};

/// A type that this crate drops. Otherwise each user's crate compiles the destructors of all its hundreds of parts, which
/// took a quarter of the code of a model.
pub trait DroppedHere: Sized {
    /// Empties the slot. It must be neither generic nor inlined.
    fn drop_in(slot: &mut Option<Self>);
}

struct Slot<T: DroppedHere>(ManuallyDrop<Option<T>>);

impl<T: DroppedHere> Drop for Slot<T> {
    fn drop(&mut self) {
        T::drop_in(&mut self.0);
    }
}

/// Only `read` takes a lock. With no operating system there is none, and it is `Sync` only if `T` is.
pub struct Exclusive<T: DroppedHere>(
    #[cfg(not(target_os = "none"))] Mutex<Slot<T>>,
    #[cfg(target_os = "none")] Slot<T>,
);

const FULL: &str = "only dropping empties the slot";

impl<T: DroppedHere> Exclusive<T> {
    pub fn new(value: T) -> Self {
        let slot = Slot(ManuallyDrop::new(Some(value)));
        cfg_select! {
            target_os = "none" => Self(slot),
            _ => Self(Mutex::new(slot)),
        }
    }

    #[inline]
    pub fn get(&mut self) -> &mut T {
        cfg_select! {
            target_os = "none" => self.0.0.as_mut().expect(FULL),
            // A reader that panicked has changed nothing.
            _ => self.0.get_mut().unwrap_or_else(PoisonError::into_inner).0.as_mut().expect(FULL),
        }
    }

    pub fn read<R>(&self, look: impl FnOnce(&T) -> R) -> R {
        cfg_select! {
            target_os = "none" => look(self.0.0.as_ref().expect(FULL)),
            _ => look(self.0.lock().unwrap_or_else(PoisonError::into_inner).0.as_ref().expect(FULL)),
        }
    }
}
