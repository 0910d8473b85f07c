//! Text that an error carries without allocating.

#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use core::{any::Any, fmt};

/// The beginning of a panic's message or of a key's text, in at most `N` bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Message<const N: usize = 72>([u8; N]);

impl Message {
    pub(crate) fn of(payload: &(dyn Any + Send)) -> Self {
        let owned = payload.downcast_ref::<String>().map(String::as_str);
        Self::new(format_args!("{}", owned.or(payload.downcast_ref().copied()).unwrap_or("no message")))
    }
}

impl<const N: usize> Message<N> {
    pub(crate) fn new(text: fmt::Arguments<'_>) -> Self {
        struct Rest<'a>(core::slice::IterMut<'a, u8>);
        impl fmt::Write for Rest<'_> {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                text.bytes().zip(&mut self.0).for_each(|(given, byte)| *byte = given);
                Ok(())
            }
        }
        let mut bytes = [0; N];
        let _ = fmt::write(&mut Rest(bytes.iter_mut()), text);
        Self(bytes)
    }
}

impl<const N: usize> fmt::Display for Message<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.0.utf8_chunks().next().map_or("", |chunk| chunk.valid().trim_end_matches('\0')))?;
        f.write_str(if self.0.last() == Some(&0) { "" } else { "..." })
    }
}
