//! The operations of one run of a kernel, and their loan to the thread while it runs.

use super::implicit::Workspace;
use super::memo::{self, Memo};
use super::node::{ABSENT, CONSTANT, Kind, Node, Order, Tape};
use super::traced::{Link, Source, Traced};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::make_room;
use crate::scalar::tie;
use alloc::sync::Arc;
use core::sync::atomic::{self, AtomicU32};
#[cfg(not(target_os = "none"))]
use core::{cell::RefCell, mem::ManuallyDrop};
#[cfg(target_os = "none")]
use {crate::platform::local::Local, atomic_refcell::AtomicRefCell};

/// Numbers that lookups read. A recording shares them with their owner.
pub type Table = Arc<[f64]>;

/// What the two partials of an [`Entry`] are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Partials {
    /// It has no slope in any node.
    None,
    /// The slope in the one operand that is a node.
    Slope,
    /// That slope, and the second derivative.
    Curve,
    /// The slopes in two nodes.
    Plane,
    /// The slopes of a product.
    Product,
    /// The slopes in two nodes, with the second derivatives in the recording's `curvatures`.
    Surface,
    /// None: the slopes are in the recording's `terms`.
    Terms,
}

/// A node, with its derivatives at the recorded point.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub node: Node,
    pub form: Partials,
    pub partials: [f64; 2],
}

impl Entry {
    /// One with no derivatives.
    #[inline(always)]
    pub fn flat(kind: Kind, operands: [u32; 2]) -> Self {
        Self { node: Node { kind, operands }, form: Partials::None, partials: [0.0; 2] }
    }

    /// The operand of a node that has just one other than constants.
    #[inline(always)]
    pub fn source(&self) -> u32 {
        self.node.operands[0].min(self.node.operands[1])
    }
}

/// One run of a kernel. Its buffers never shrink, so kernels can share it.
#[derive(Debug)]
pub struct Recording {
    pub(super) entries: Vec<Entry>,
    /// `[f_aa, f_bb, f_ab]` of each [`Partials::Surface`] in turn.
    pub(super) curvatures: Vec<[f64; 3]>,
    /// The nodes and coefficients of the linear combinations.
    pub(super) terms: Vec<(u32, f64)>,
    /// The operand that each output is.
    pub(super) outputs: Vec<u32>,
    /// The node of each lane.
    pub(super) inputs: Vec<u32>,
    /// The constants that it met, in their order.
    pub constants: Vec<f64>,
    /// The tables that it read.
    pub tables: Vec<Table>,
    /// The value of each output.
    pub results: Vec<f64>,
    /// The variable in each lane.
    pub columns: Vec<u32>,
    /// One more than the node of each variable that has one, and otherwise zero.
    node_of: Vec<u32>,
    /// What was seen on the way.
    pub findings: Findings,
    /// The derivatives that the next recording must serve. An implicit function is shorter for a lower order.
    pub order: Order,
    /// Whether the next recording must have every dependence that the same branches have at any point.
    pub is_exhaustive: bool,
    pub(super) memo: Memo,
    pub(super) workspace: Option<Box<Workspace>>,
    /// Tells its numbers from those of any other recording. Zero where the thread is not recording.
    pub(super) epoch: u32,
}

/// What limits the use of a [`Recording`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Findings {
    /// The kernel branched on a variable, so other points may have other tapes.
    pub is_guarded: bool,
    /// Its constants hold for this point alone, as when it read a value as `f64`.
    pub is_local: bool,
    /// It solved an equation.
    pub is_implicit: bool,
    /// A number came from another thread or an earlier run, and has lost its derivatives.
    pub is_astray: bool,
    /// It was too long for memory.
    pub is_exhausted: bool,
}

// An idle recording owns no memory. With no destructor to register, a thread's first use allocates nothing.
#[cfg(not(target_os = "none"))]
thread_local!(static ACTIVE: ManuallyDrop<RefCell<Recording>> = const { ManuallyDrop::new(RefCell::new(Recording::IDLE)) });
#[cfg(target_os = "none")]
static ACTIVE: Local<Recording> = Local([const { AtomicRefCell::new(Recording::IDLE) }; _]);

/// Works on the recording of this thread.
#[inline(always)]
#[allow(unsafe_code, reason = "it makes taping three times as fast")]
pub fn active<T>(work: impl FnOnce(&mut Recording) -> T) -> T {
    cfg_select! {
        target_os = "none" => ACTIVE.with_borrow_mut(work),
        _ => {
            // Inside `with`, the work would be a call with its captures in memory, which makes recording three times as slow.
            let cell = ACTIVE.with(|cell| core::ptr::from_ref::<RefCell<Recording>>(cell));
            // SAFETY: the cell has no destructor, so it lives as long as the thread, and this reference ends with the call.
            work(&mut unsafe { &*cell }.borrow_mut())
        }
    }
}

/// Runs `work` off the record: it leaves no operation, guard or tie. Only plain values may come out of it, and the
/// caller must then guard whatever it concludes from them.
pub fn unrecorded<T>(work: impl FnOnce() -> T) -> T {
    let (epoch, findings) = active(|recording| (core::mem::take(&mut recording.epoch), recording.findings));
    let was_tied = tie::take();
    let result = work();
    tie::take();
    tie::restore(was_tied);
    active(|recording| (recording.epoch, recording.findings) = (epoch, findings));
    result
}

/// Swaps a recording with the thread's until it is dropped, so that a kernel may panic, or solve another model.
struct Loan<'a>(&'a mut Recording);

impl Loan<'_> {
    fn swap(&mut self) {
        active(|active| core::mem::swap(active, self.0));
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        self.swap();
    }
}

impl Default for Recording {
    fn default() -> Self {
        Self::IDLE
    }
}

/// Appends an item, or notes that there is no room for it.
#[inline(always)]
pub(super) fn push<T>(list: &mut Vec<T>, item: T, is_exhausted: &mut bool) -> u32 {
    #[cold]
    #[inline(never)]
    fn grow<T>(list: &mut Vec<T>, is_exhausted: &mut bool) {
        *is_exhausted = *is_exhausted || !make_room(list, 1);
    }
    let index = list.len();
    if index == list.capacity() {
        grow(list, is_exhausted);
    }
    if list.len() < list.capacity() {
        list.push(item);
    }
    index as u32
}

impl Recording {
    const IDLE: Self = Self {
        entries: Vec::new(),
        curvatures: Vec::new(),
        terms: Vec::new(),
        outputs: Vec::new(),
        inputs: Vec::new(),
        constants: Vec::new(),
        tables: Vec::new(),
        results: Vec::new(),
        columns: Vec::new(),
        node_of: Vec::new(),
        findings: Findings {
            is_guarded: false,
            is_local: false,
            is_implicit: false,
            is_astray: false,
            is_exhausted: false,
        },
        order: Order::Second,
        is_exhaustive: false,
        memo: Memo::OFF,
        workspace: None,
        epoch: 0,
    };

    /// Runs a kernel whose variables are numbered below `variables`, and which hands its results to
    /// [`Traced::output`]. Those in `known` take the first lanes, and any others follow in the order of their use.
    pub fn record(&mut self, variables: usize, known: &[u32], kernel: &mut dyn FnMut()) {
        self.memo.forget();
        self.trace(variables, known, kernel);
    }

    /// The same for a kernel that solves equations. Its copy on `f64`, `plain`, runs first and finds the roots.
    pub fn record_after(&mut self, plain: &mut dyn FnMut(), variables: usize, known: &[u32], kernel: &mut dyn FnMut()) {
        if !memo::IS_KEPT {
            return self.record(variables, known, kernel);
        }
        self.epoch = 0;
        self.memo.begin_noting();
        self.lend(plain);
        self.memo.begin_recalling();
        self.trace(variables, known, kernel);
        if !self.memo.was_followed() {
            self.record(variables, known, kernel);
        }
    }

    fn trace(&mut self, variables: usize, known: &[u32], kernel: &mut dyn FnMut()) {
        static EPOCH: AtomicU32 = AtomicU32::new(0);
        self.columns.drain(..).for_each(|column| self.node_of[column as usize] = 0);
        self.node_of.resize(self.node_of.len().max(variables), 0);
        self.entries.clear();
        self.curvatures.clear();
        self.terms.clear();
        self.outputs.clear();
        self.inputs.clear();
        self.constants.clear();
        self.tables.clear();
        self.results.clear();
        self.workspace.iter_mut().for_each(|workspace| workspace.clear());
        self.findings = Findings::default();
        self.epoch = EPOCH.fetch_add(2, atomic::Ordering::Relaxed) | 1;
        known.iter().for_each(|&column| _ = self.variable(column, 0.0));
        self.lend(kernel);
    }

    fn lend(&mut self, kernel: &mut dyn FnMut()) {
        let mut loan = Loan(self);
        loan.swap();
        kernel();
    }

    /// How many operations and terms it has.
    pub fn length(&self) -> usize {
        self.entries.len() + self.terms.len()
    }

    /// Makes room for a longer branch, of `more` further operations. Returns false if there is none.
    pub(super) fn reserve(&mut self, more: usize) -> bool {
        let (terms, tables) = (self.terms.len(), self.tables.len());
        make_room(&mut self.entries, more)
            && make_room(&mut self.constants, more)
            && make_room(&mut self.curvatures, more / 4)
            && make_room(&mut self.terms, terms.min(more))
            && make_room(&mut self.tables, tables.min(more))
            && self.memo.reserve(more)
            && self.workspace.as_mut().is_none_or(|workspace| workspace.reserve(more))
    }

    /// Whether its variables come before its other nodes.
    pub fn begins_with_its_lanes(&self) -> bool {
        self.inputs.last().is_none_or(|&last| last as usize + 1 == self.inputs.len())
    }

    /// Its operations.
    pub fn nodes(&self) -> impl ExactSizeIterator<Item = Node> {
        self.entries.iter().map(|entry| entry.node)
    }

    /// A copy of its operations, or `None` if there is no room for one.
    pub fn tape(&self) -> Option<Tape> {
        let mut nodes = Vec::new();
        make_room(&mut nodes, self.entries.len()).then(|| nodes.extend(self.nodes()))?;
        let (constant_count, table_count) = (self.constants.len(), self.tables.len());
        Some(Tape { nodes, outputs: self.outputs.clone(), constant_count, table_count, sample: self.constants.clone() })
    }

    /// Whether it has these operations.
    pub fn follows(&self, tape: &Tape) -> bool {
        (self.entries.len(), self.constants.len(), &self.outputs)
            == (tape.nodes.len(), tape.constant_count, &tape.outputs)
            && self.nodes().zip(&tape.nodes).all(|(own, other)| own == *other)
    }

    /// A number that is the same for recordings that follow one tape, and seldom otherwise.
    pub fn fingerprint(&self) -> u64 {
        crate::hash::of(&self.outputs, self.nodes())
    }

    #[inline(always)]
    pub(super) fn push(&mut self, entry: Entry) -> u32 {
        push(&mut self.entries, entry, &mut self.findings.is_exhausted)
    }

    #[inline(always)]
    pub(super) fn constant(&mut self, value: f64) -> u32 {
        CONSTANT | push(&mut self.constants, value, &mut self.findings.is_exhausted)
    }

    #[inline(always)]
    fn variable(&mut self, column: u32, value: f64) -> u32 {
        match self.node_of.get(column as usize) {
            Some(0) => self.add_lane(column),
            Some(known) => known - 1,
            None => self.stray(value),
        }
    }

    #[inline(never)]
    fn add_lane(&mut self, column: u32) -> u32 {
        let node = self.push(Entry::flat(Kind::Input, [self.columns.len() as u32, ABSENT]));
        self.node_of[column as usize] = node + 1;
        self.columns.push(column);
        self.inputs.push(node);
        node
    }

    #[cold]
    fn stray(&mut self, value: f64) -> u32 {
        self.findings.is_astray = true;
        self.constant(value)
    }

    /// The operand that stands for a number. The thread must be recording.
    #[inline(always)]
    pub(super) fn operand(&mut self, link: Link) -> u32 {
        if link.epoch() == self.epoch {
            return link.index();
        }
        match link.source() {
            Source::Variable(column) => self.variable(column, link.value),
            Source::Constant => self.constant(link.value),
            Source::Node => self.stray(link.value),
        }
    }

    /// The number of a table.
    pub(super) fn table(&mut self, table: &Table) -> u32 {
        /// A spline reads up to three tables in turn. One that is missed here is only listed twice.
        const RECENT: usize = 4;
        match self.tables.iter().rev().take(RECENT).position(|other| Arc::ptr_eq(other, table)) {
            Some(back) => (self.tables.len() - 1 - back) as u32,
            None => push(&mut self.tables, Arc::clone(table), &mut self.findings.is_exhausted),
        }
    }
}

impl Traced {
    /// Makes this the next result of the kernel that is being recorded.
    pub fn output(&self) {
        active(|recording| {
            if recording.epoch != 0 {
                let operand = recording.operand(self.0);
                recording.outputs.push(operand);
                recording.results.push(self.0.value);
            }
        });
    }
}
