//! The operations of one run of a kernel, and their loan to the thread while it runs.

use super::traced::{Link, Source, Traced};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::make_room;
use crate::scalar::{Function, Operation, Predicate, tie};
#[cfg(not(target_os = "none"))]
use core::cell::RefCell;
use core::cmp::Ordering;
use core::sync::atomic::{self, AtomicU32};
#[cfg(target_os = "none")]
use {crate::platform::local::Nested, atomic_refcell::AtomicRefCell};

/// What a node does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// Its first operand is its lane.
    Input,
    Constant,
    Negation,
    /// Its operand, whose curvature does not count.
    Tangent,
    Function(Function),
    Operation(Operation),
    /// A comparison, and how it came out.
    Comparison(Option<Ordering>),
    /// A question, and its answer.
    Test(Predicate, bool),
}

/// An operation on earlier nodes. One that takes a single number has it twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    pub kind: Kind,
    pub operands: [u32; 2],
}

/// What a kernel computed, without the numbers. Equal paths have equal code.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Path {
    pub(super) nodes: Vec<Node>,
    pub(super) outputs: Vec<u32>,
}

impl Path {
    /// How many operations it has.
    pub fn length(&self) -> usize {
        self.nodes.len()
    }

    /// The lane of a node that is an input.
    pub(super) fn lane(&self, node: u32) -> Option<u32> {
        let node = self.nodes[node as usize];
        (node.kind == Kind::Input).then_some(node.operands[0])
    }

    /// How many constants it meets.
    pub fn constant_count(&self) -> usize {
        self.nodes.iter().filter(|node| node.kind == Kind::Constant).count()
    }
}

/// One run of a kernel. Its buffers never shrink, so kernels can share it.
#[derive(Debug, Default)]
pub struct Recording {
    /// The operations.
    pub path: Path,
    /// The value of each node.
    pub(super) values: Vec<f64>,
    /// The value of each output.
    pub results: Vec<f64>,
    /// The variable in each lane.
    pub columns: Vec<u32>,
    /// One more than the node of each variable that has one, and otherwise zero.
    node_of: Vec<u32>,
    /// What was seen on the way.
    pub findings: Findings,
    /// Tells its numbers from those of any other recording. Zero where the thread is not recording.
    epoch: u32,
}

/// What limits the use of a [`Recording`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Findings {
    /// The kernel branched on a variable, so other points may take other paths.
    pub is_guarded: bool,
    /// It read a value as `f64`, or met a tie, so the path holds for this point alone.
    pub is_fleeting: bool,
    /// It met a point where a slope may be infinite.
    pub is_singular: bool,
    /// A number came from another thread or an earlier run, and has lost its derivatives.
    pub is_astray: bool,
    /// It was too long for memory.
    pub is_exhausted: bool,
}

#[cfg(not(target_os = "none"))]
thread_local!(static ACTIVE: RefCell<Recording> = const { RefCell::new(Recording::IDLE) });
#[cfg(target_os = "none")]
static ACTIVE: Nested<Recording, 9> = Nested::new([const { AtomicRefCell::new(Recording::IDLE) }; _]);

/// Works on the recording of this thread.
#[inline(always)]
pub fn active<T>(work: impl FnOnce(&mut Recording) -> T) -> T {
    ACTIVE.with_borrow_mut(work)
}

/// Runs `work` off the record: it leaves no operation, guard or tie. Only plain values may come out of it, and the
/// caller must then guard whatever it concludes from them.
pub fn unrecorded<T>(work: impl FnOnce() -> T) -> T {
    let (epoch, findings) = active(|recording| (core::mem::take(&mut recording.epoch), recording.findings));
    let was_tied = tie::take();
    let result = work();
    tie::take();
    if was_tied {
        tie::raise();
    }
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

impl Recording {
    const IDLE: Self = Self {
        path: Path { nodes: Vec::new(), outputs: Vec::new() },
        values: Vec::new(),
        results: Vec::new(),
        columns: Vec::new(),
        node_of: Vec::new(),
        findings: Findings {
            is_guarded: false,
            is_fleeting: false,
            is_singular: false,
            is_astray: false,
            is_exhausted: false,
        },
        epoch: 0,
    };

    /// Runs a kernel whose variables are numbered below `variables`, and which hands its results to
    /// [`Traced::output`]. Those in `known` take the first lanes, and any others follow in the order of their use.
    pub fn record(&mut self, variables: usize, known: &[u32], kernel: &mut dyn FnMut()) {
        static EPOCH: AtomicU32 = AtomicU32::new(0);
        self.columns.drain(..).for_each(|column| self.node_of[column as usize] = 0);
        self.node_of.resize(self.node_of.len().max(variables), 0);
        self.path.nodes.clear();
        self.path.outputs.clear();
        self.values.clear();
        self.results.clear();
        self.findings = Findings::default();
        self.epoch = EPOCH.fetch_add(2, atomic::Ordering::Relaxed) | 1;
        known.iter().for_each(|&column| _ = self.input(column, 0.0));
        #[cfg(target_os = "none")]
        let level = ACTIVE.enter();
        let mut loan = Loan(self);
        loan.swap();
        kernel();
        drop(loan);
        #[cfg(target_os = "none")]
        if !ACTIVE.leave(level) {
            self.findings.is_astray = true;
        }
    }

    /// Makes room for a path of this length, with a margin for longer branches. Returns false if there is none.
    pub fn reserve(&mut self, length: usize) -> bool {
        let more = length.saturating_sub(self.values.len());
        make_room(&mut self.path.nodes, more) && make_room(&mut self.values, more)
    }

    /// The constants that the path meets, in its order.
    pub fn constants(&self) -> impl Iterator<Item = f64> {
        let nodes = self.path.nodes.iter().zip(&self.values);
        nodes.filter(|(node, _)| node.kind == Kind::Constant).map(|(_, &value)| value)
    }

    #[inline(always)]
    fn push(&mut self, kind: Kind, operands: [u32; 2], value: f64) -> u32 {
        let (nodes, values) = (&mut self.path.nodes, &mut self.values);
        if self.findings.is_exhausted || !(make_room(nodes, 1) && make_room(values, 1)) {
            self.findings.is_exhausted = true;
            return 0;
        }
        nodes.push(Node { kind, operands });
        values.push(value);
        (values.len() - 1) as u32
    }

    fn input(&mut self, column: u32, value: f64) -> u32 {
        let Some(&known) = self.node_of.get(column as usize) else { return self.stray(value) };
        if let Some(slot) = self.values.get_mut((known as usize).wrapping_sub(1)) {
            *slot = value;
            return known - 1;
        }
        let node = self.push(Kind::Input, [self.columns.len() as u32; 2], value);
        self.node_of[column as usize] = node + 1;
        self.columns.push(column);
        node
    }

    #[cold]
    fn stray(&mut self, value: f64) -> u32 {
        self.findings.is_astray = true;
        self.push(Kind::Constant, [0; 2], value)
    }

    #[inline(always)]
    fn node(&mut self, link: Link) -> u32 {
        match link.source() {
            Source::Node(node) if link.epoch == self.epoch => node,
            Source::Node(_) => self.stray(link.value),
            Source::Variable(column) => self.input(column, link.value),
            Source::Constant => self.push(Kind::Constant, [0; 2], link.value),
        }
    }

    /// Appends an operation. Where the thread is not recording, the result belongs to no recording.
    #[inline(always)]
    pub(super) fn append(&mut self, kind: Kind, a: Link, b: Option<Link>, value: f64) -> Link {
        if self.epoch == 0 {
            return Link::node(0, 0, value);
        }
        let a = self.node(a);
        let operands = [a, b.map_or(a, |b| self.node(b))];
        Link::node(self.push(kind, operands, value), self.epoch, value)
    }
}

impl Traced {
    /// Makes this the next result of the kernel that is being recorded.
    pub fn output(&self) {
        active(|recording| {
            let node = recording.node(self.0);
            recording.path.outputs.push(node);
            recording.results.push(self.0.value);
        });
    }
}
