//! The records of a tape, and their loan to the thread while a kernel runs.

use core::cell::Cell;
use core::marker::PhantomData;
use core::ptr::{null_mut, slice_from_raw_parts_mut};

/// The number of a record. Record 0 stands for every constant, and the variables follow it. As an operand, it
/// also carries flags that say which second derivatives can be other than zero.
pub type Node = u32;

/// The node of constants, whose gradient is zero.
pub const CONSTANT: Node = 0;

/// Flags an operand whose own second derivative counts.
pub const CURVED: Node = 1 << 30;

/// Flags the first operand if the mixed second derivative counts.
pub const CROSSED: Node = 1 << 29;

/// No tape is longer, which leaves the flags their bits.
pub const MAX_NODES: usize = 1 << 28;

/// The node without its flags.
#[inline(always)]
pub fn index(node: Node) -> usize {
    (node % CROSSED) as usize
}

/// Whether the node is flagged [`CURVED`], and is no constant.
#[inline(always)]
pub fn is_curved(node: Node) -> bool {
    node & !CROSSED > CURVED | CONSTANT
}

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
    /// Invariant: empty, or the slice that the innermost live `Loan` of this thread has borrowed.
    static ROOM: Cell<*mut [Record]> = const { Cell::new(slice_from_raw_parts_mut(null_mut(), 0)) };
    /// The next node. Outside a recording it is past the end of any tape, so that the sweeps refuse what it numbers.
    static NEXT: Cell<usize> = const { Cell::new(MAX_NODES) };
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

/// Runs `kernel`, recording into `room` from `first` on. Also returns the length that `room` needed to hold it all.
#[inline(always)]
pub fn lend<T>(room: &mut [Record], first: usize, kernel: &mut impl FnMut() -> T) -> (T, usize) {
    let _loan = Loan::new(room, first);
    (kernel(), NEXT.get())
}

/// Holds the recording that this one interrupts, and resumes it also if the kernel panics.
struct Loan<'a>(*mut [Record], usize, PhantomData<&'a mut [Record]>);

impl<'a> Loan<'a> {
    #[inline]
    fn new(room: &'a mut [Record], first: usize) -> Self {
        Self(ROOM.replace(room), NEXT.replace(first), PhantomData)
    }
}

impl Drop for Loan<'_> {
    #[inline]
    fn drop(&mut self) {
        ROOM.with(|room| room.set(self.0));
        NEXT.with(|next| next.set(self.1));
    }
}
