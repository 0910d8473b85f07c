//! State that only `&mut self` changes, and so need not be `Sync` for its owner to be.

#[cfg(not(target_os = "none"))]
use std::sync::{Mutex, PoisonError};

/// Only `read` takes a lock. With no operating system there is none, and it is `Sync` only if `T` is.
pub struct Exclusive<T>(#[cfg(not(target_os = "none"))] Mutex<T>, #[cfg(target_os = "none")] T);

impl<T> Exclusive<T> {
    pub fn new(value: T) -> Self {
        cfg_select! {
            target_os = "none" => Self(value),
            _ => Self(Mutex::new(value)),
        }
    }

    #[inline]
    pub fn get(&mut self) -> &mut T {
        cfg_select! {
            target_os = "none" => &mut self.0,
            // A reader that panicked has changed nothing.
            _ => self.0.get_mut().unwrap_or_else(PoisonError::into_inner),
        }
    }

    pub fn read<R>(&self, look: impl FnOnce(&T) -> R) -> R {
        cfg_select! {
            target_os = "none" => look(&self.0),
            _ => look(&self.0.lock().unwrap_or_else(PoisonError::into_inner)),
        }
    }
}
