//! What stands in for thread-local storage on a machine with no operating system.
//!
//! Evaluations may overlap there in interrupts, in tasks that take turns, or on several cores, and nothing says which one is
//! running. But each has a stretch of some stack to itself, below the place where it began. So code belongs to the evaluation
//! that began nearest above it. Nothing here masks an interrupt or waits.

use atomic_refcell::AtomicRefCell;
use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

/// How many evaluations may overlap.
pub const SLOTS: usize = 8;

/// A bit for each slot in use, and the address at which its evaluation began, which is otherwise zero.
static TAKEN: AtomicUsize = AtomicUsize::new(0);
static BASES: [AtomicUsize; SLOTS] = [const { AtomicUsize::new(0) }; _];

#[inline(always)]
fn stack_address() -> usize {
    let marker = core::mem::MaybeUninit::<u8>::uninit();
    core::hint::black_box(marker.as_ptr()).addr()
}

/// Runs an evaluation with a slot of its own, unless none is free.
#[inline(always)]
pub fn isolated<T>(work: impl FnOnce() -> T) -> Option<T> {
    let (mut work, mut result) = (Some(work), None);
    in_slot(&mut || result = work.take().map(|work| work()));
    result
}

#[inline(never)]
fn in_slot(work: &mut dyn FnMut()) {
    let with_lowest_free = |taken: usize| Some(taken | (taken + 1)).filter(|&taken| taken < 1 << SLOTS);
    let Ok(before) = TAKEN.fetch_update(SeqCst, SeqCst, with_lowest_free) else { return };
    let slot = before.trailing_ones() as usize;
    BASES[slot].store(stack_address(), SeqCst);
    // Inlined, the work could have its variables above that address.
    core::hint::black_box(work)();
    BASES[slot].store(0, SeqCst);
    TAKEN.fetch_and(!(1 << slot), SeqCst);
}

/// The slot of the calling evaluation. Code outside any must not ask, since it may be given another task's.
fn own_slot() -> usize {
    use core::sync::atomic::Ordering::Relaxed;
    let (here, mut taken, mut nearest) = (stack_address(), TAKEN.load(Relaxed), (usize::MAX, 0));
    while taken != 0 {
        let slot = taken.trailing_zeros() as usize % SLOTS;
        // A base below this frame wraps to a greater distance than any above it has.
        let distance = BASES[slot].load(Relaxed).wrapping_sub(here);
        nearest = if distance < nearest.0 { (distance, slot) } else { nearest };
        taken &= taken - 1;
    }
    nearest.1
}

/// A thread-local `Cell<bool>`.
pub struct Flag([AtomicBool; SLOTS]);

impl Flag {
    pub const fn lowered() -> Self {
        Self([const { AtomicBool::new(false) }; _])
    }

    pub fn get(&self) -> bool {
        self.0[own_slot()].load(SeqCst)
    }

    pub fn set(&self, value: bool) {
        self.0[own_slot()].store(value, SeqCst);
    }
}

/// A thread-local `RefCell`. Each evaluation must leave its value as it was found.
pub struct Local<T>(pub [AtomicRefCell<T>; SLOTS]);

impl<T> Local<T> {
    pub fn with_borrow_mut<R>(&self, work: impl FnOnce(&mut T) -> R) -> R {
        work(&mut self.0[own_slot()].borrow_mut())
    }
}

/// One test, since the slots are shared.
#[test]
fn overlapping_evaluations_keep_their_own_values_until_the_slots_run_out() {
    static FLAG: Flag = Flag::lowered();
    static NUMBER: Local<usize> = Local([const { AtomicRefCell::new(0) }; _]);
    fn depth() -> usize {
        isolated(|| NUMBER.with_borrow_mut(|_| 1 + depth())).unwrap_or(0)
    }
    let all_have_written = std::sync::Barrier::new(SLOTS);
    let evaluate = |task: usize| {
        FLAG.set(task.is_multiple_of(2));
        NUMBER.with_borrow_mut(|number| *number = task);
        all_have_written.wait();
        (FLAG.get(), NUMBER.with_borrow_mut(|number| *number))
    };
    std::thread::scope(|scope| {
        let tasks: [_; SLOTS] = core::array::from_fn(|task| scope.spawn(move || isolated(|| evaluate(task))));
        for (task, handle) in tasks.into_iter().enumerate() {
            assert_eq!(handle.join().unwrap(), Some((task.is_multiple_of(2), task)));
        }
    });
    assert_eq!([depth(), depth()], [SLOTS; 2]);
}
