//! What stands in for thread-local storage on a machine with no threads.
//!
//! There, one evaluation can only interrupt another, and ends before that one goes on. So a static serves, provided
//! that each evaluation leaves it as it was found. Nothing here masks an interrupt or waits.

use atomic_refcell::AtomicRefCell;
use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

/// A thread-local `Cell<bool>`.
pub struct Flag(AtomicBool);

impl Flag {
    pub const fn lowered() -> Self {
        Self(AtomicBool::new(false))
    }

    pub fn get(&self) -> bool {
        self.0.load(SeqCst)
    }

    pub fn set(&self, value: bool) {
        self.0.store(value, SeqCst);
    }
}

/// A thread-local `RefCell`. An interrupt may come while it is borrowed, so each level of nesting has its own.
pub struct Nested<T, const LEVELS: usize> {
    cells: [AtomicRefCell<T>; LEVELS],
    level: AtomicUsize,
}

impl<T: Default, const LEVELS: usize> Nested<T, LEVELS> {
    pub const fn new(cells: [AtomicRefCell<T>; LEVELS]) -> Self {
        Self { cells, level: AtomicUsize::new(0) }
    }

    /// Begins a level, and gives its number.
    pub fn enter(&self) -> usize {
        self.level.fetch_add(1, SeqCst) + 1
    }

    /// Ends a level. Returns false if it had no cell, or if a later one has not ended.
    pub fn leave(&self, level: usize) -> bool {
        self.level.fetch_sub(1, SeqCst) == level && level < LEVELS
    }

    /// Works on the innermost level's value. An interrupt that finds it borrowed has no level, and gets a blank one.
    pub fn with_borrow_mut<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        let mut blank = None;
        let mut held = self.cells.get(self.level.load(SeqCst)).and_then(|cell| cell.try_borrow_mut().ok());
        work(held.as_deref_mut().unwrap_or_else(|| blank.insert(T::default())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn nested() -> Nested<u32, 3> {
        Nested::new([const { AtomicRefCell::new(0) }; 3])
    }

    #[test]
    fn a_flag_keeps_what_it_is_given() {
        let flag = Flag::lowered();
        assert!(!flag.get());
        flag.set(true);
        assert!(flag.get());
    }

    #[test]
    fn an_interrupt_in_the_middle_of_a_borrow_leaves_it_alone() {
        let nested = nested();
        let outer = nested.enter();
        nested.with_borrow_mut(|value| {
            *value = 1;
            nested.with_borrow_mut(|blank| assert_eq!(core::mem::replace(blank, 9), 0));
            let inner = nested.enter();
            nested.with_borrow_mut(|value| *value += 20);
            assert_eq!(nested.with_borrow_mut(|value| *value), 20);
            assert!(nested.leave(inner));
        });
        assert_eq!(nested.with_borrow_mut(|value| *value), 1);
        assert!(nested.leave(outer));
    }

    #[test]
    fn levels_that_cross_or_run_out_are_noticed() {
        let nested = nested();
        let (first, second) = (nested.enter(), nested.enter());
        assert_eq!([nested.leave(first), nested.leave(second)], [false; 2]);
        let levels = [(); 3].map(|()| nested.enter());
        assert_eq!([2, 1, 0].map(|at| nested.leave(levels[at])), [false, true, true]);
    }
}
