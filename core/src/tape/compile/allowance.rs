//! How much memory a compilation may take.

#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::make_room;

/// Grows the compiler's lists, or keeps them to the room that they have, so that it can run where nothing may allocate.
#[derive(Clone, Copy, Debug, Default)]
pub struct Allowance {
    /// Whether no list may grow.
    pub is_fixed: bool,
    /// Whether some list had no room. Whatever has been derived since is then wrong.
    pub is_exceeded: bool,
}

impl Allowance {
    /// Whether a list has room for `more` items.
    #[inline]
    pub fn admits<T>(&mut self, list: &mut Vec<T>, more: usize) -> bool {
        let has_room =
            more <= list.capacity() - list.len() || !self.is_fixed && !self.is_exceeded && make_room(list, more);
        self.is_exceeded |= !has_room;
        has_room
    }

    #[inline]
    pub fn push<T>(&mut self, list: &mut Vec<T>, item: T) {
        if self.admits(list, 1) {
            list.push(item);
        }
    }

    /// Empties a list, and makes room in it.
    pub fn clear<T>(&mut self, list: &mut Vec<T>, length: usize) -> Option<()> {
        list.clear();
        self.admits(list, length).then_some(())
    }

    /// Fills a list anew.
    pub fn refill<T: Clone>(&mut self, list: &mut Vec<T>, length: usize, item: T) -> Option<()> {
        self.clear(list, length).map(|()| list.resize(length, item))
    }

    /// `None` once it is exceeded.
    pub fn check(self) -> Option<()> {
        (!self.is_exceeded).then_some(())
    }
}

/// A list that can be given room for a larger use than its last.
pub trait Spare {
    /// Makes room for [`HEADROOM`] times its length, and [`SLACK`]. Returns false if there is none.
    fn widen(&mut self) -> bool;
}

/// How many times larger a tape may grow as its branches are met.
pub const HEADROOM: usize = 4;

/// The items that a list has room for besides, since a short tape may gain a long branch. Most are never touched.
pub const SLACK: usize = 4096;

impl<T> Spare for Vec<T> {
    fn widen(&mut self) -> bool {
        let more = (HEADROOM - 1) * self.len() + SLACK;
        make_room(self, more)
    }
}

/// Widens each list. `None` if there is no room.
pub fn widen<const N: usize>(lists: [&mut dyn Spare; N]) -> Option<()> {
    lists.into_iter().all(|list| list.widen()).then_some(())
}
