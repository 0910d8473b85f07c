//! The records of a tape, and their loan to the thread while a kernel runs.

use core::cell::RefCell;
use core::mem::{ManuallyDrop, swap};

/// The number of a record. Record 0 stands for every constant, and the variables follow it.
pub type Node = u32;

/// The node of constants, whose gradient is zero.
pub const CONSTANT: Node = 0;

/// The result of an operation that no tape recorded. It is past the end of every tape.
const UNRECORDED: Node = Node::MAX;

/// A function of two earlier nodes, to second order.
#[derive(Clone, Copy, Debug, Default)]
pub struct Record {
    /// The first and the second derivative with respect to each operand.
    pub partials: [[f64; 2]; 2],
    /// The mixed second derivative.
    pub cross: f64,
    pub operands: [Node; 2],
}

thread_local! {
    /// Empty and without capacity unless a kernel is recording. Having no destructor keeps access to it short.
    static LENT: RefCell<ManuallyDrop<Vec<Record>>> = const { RefCell::new(ManuallyDrop::new(Vec::new())) };
}

/// Appends to the records that this thread holds.
#[inline]
pub fn push(record: Record) -> Node {
    LENT.with_borrow_mut(|records| {
        let node = records.len();
        if node == records.capacity() && !grow(records) {
            return UNRECORDED;
        }
        records.push(record);
        node as Node
    })
}

#[cold]
fn grow(records: &mut Vec<Record>) -> bool {
    !records.is_empty() && records.try_reserve(1).is_ok()
}

/// While this lives the thread holds a tape's records, and the tape keeps those of any recording that it interrupts.
pub struct Loan<'a>(&'a mut Vec<Record>);

impl<'a> Loan<'a> {
    #[inline]
    pub fn new(records: &'a mut Vec<Record>) -> Self {
        let mut loan = Self(records);
        loan.exchange();
        loan
    }

    #[inline]
    fn exchange(&mut self) {
        LENT.with_borrow_mut(|lent| swap(&mut **lent, self.0));
    }
}

impl Drop for Loan<'_> {
    #[inline]
    fn drop(&mut self) {
        self.exchange();
    }
}
