//! The records of a tape, and their loan to the thread while a kernel runs.

use core::cell::Cell;
use core::ptr::{null_mut, slice_from_raw_parts_mut};

/// The number of a record. Record 0 stands for every constant, and the variables follow it.
pub type Node = u32;

/// The node of constants, whose gradient is zero.
pub const CONSTANT: Node = 0;

/// A function of two earlier nodes, to second order.
#[derive(Clone, Copy, Debug, Default)]
pub struct Record {
    /// The first and the second derivative with respect to each operand.
    pub partials: [[f64; 2]; 2],
    /// The mixed second derivative.
    pub cross: f64,
    pub operands: [Node; 2],
}

// A `RefCell<Vec<Record>>` here is too large to inline into a kernel, and makes recording three times as slow.
thread_local! {
    /// Invariant: empty, or the slice that the innermost running `lend` of this thread has borrowed.
    static ROOM: Cell<*mut [Record]> = const { Cell::new(slice_from_raw_parts_mut(null_mut(), 0)) };
    /// The next node. Outside a recording it is past the end of any tape, so that the sweeps refuse what it numbers.
    static NEXT: Cell<usize> = const { Cell::new(1 << 31) };
}

/// Appends a record, or only counts it if there is no room.
#[inline(always)]
pub fn push(record: Record) -> usize {
    let (room, node) = (ROOM.get(), NEXT.get());
    if node < room.len() {
        // SAFETY: the index is within the slice, which by the invariant of `ROOM` is live and not otherwise in use.
        unsafe { room.cast::<Record>().add(node).write(record) };
    }
    NEXT.with(|next| next.set(node.wrapping_add(1)));
    node
}

/// Runs `kernel`, recording into `room` from `first` on. Returns the length that `room` needed to hold it all.
pub fn lend(room: &mut [Record], first: usize, kernel: &mut dyn FnMut()) -> usize {
    /// Resumes the recording that this one interrupts, also if the kernel panics.
    struct Interrupted(*mut [Record], usize);
    impl Drop for Interrupted {
        fn drop(&mut self) {
            ROOM.set(self.0);
            NEXT.set(self.1);
        }
    }
    let _interrupted = Interrupted(ROOM.replace(room), NEXT.replace(first));
    kernel();
    NEXT.get()
}
