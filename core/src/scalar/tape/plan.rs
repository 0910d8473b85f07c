//! What the sweeps need to know about the shape of a recording, kept for the next one of that shape.

use super::Taped;
use super::analysis::Analysis;
use super::panels::PANEL;
use super::recorder::{Node, Record, index, is_curved};
use crate::simd::LANES;

/// A place in a buffer, in units of eight bytes, which an address scales by for free.
pub type Offset = u32;

/// What a plan takes a node to be.
#[derive(Clone, Copy, Debug, Default)]
pub struct Role {
    /// The operands as they were recorded, flags included.
    pub operands: [Node; 2],
    /// Another node takes this place after the last use of this one, unless it is `kept`.
    pub gradient: Offset,
    pub kept: bool,
    /// Whether `g gᵀ` is a term of the Hessian, for the node's gradient `g`.
    pub curved: bool,
}

/// One record's turn in the sweeps. The triples give the two operands and then the result.
#[derive(Clone, Copy, Debug, Default)]
pub struct Step {
    pub record: Offset,
    pub adjoints: [Offset; 3],
    pub gradients: [Offset; 3],
}

/// A node of gradient `g` whose terms add `g cᵀ + c gᵀ` to the Hessian. Its cofactor `c` is a sum of gradients.
///
/// A product belongs to the older of its factors. That one tends to be shared, so few nodes own any.
#[derive(Clone, Copy, Debug)]
pub struct Owner {
    pub adjoint: Offset,
    pub gradient: Offset,
    /// How many of the plan's products are its own.
    pub products: u32,
}

/// A record with a mixed second derivative, and the gradient of its newer operand.
#[derive(Clone, Copy, Debug, Default)]
pub struct Product {
    pub record: Offset,
    pub adjoint: Offset,
    pub factor: Offset,
}

/// The extent of a recording, and the order of the derivatives wanted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Size {
    pub nodes: usize,
    pub width: usize,
    pub second_order: bool,
}

impl Size {
    /// The length of a stored gradient. First order keeps only one panel at a time.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        let whole = self.width.next_multiple_of(LANES);
        if self.second_order { whole } else { whole.min(PANEL) }
    }

    /// Whether an [`Offset`] reaches every gradient. It reaches every record of the longest tape.
    pub fn has_offsets(&self) -> bool {
        Offset::try_from(self.nodes.saturating_mul(self.stride())).is_ok()
    }
}

/// How to differentiate the recordings of one shape.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    /// One for each node.
    pub roles: &'a [Role],
    /// The records that an output depends on, each after its operands.
    pub steps: &'a [Step],
    /// The variable in each column of a gradient. Those that the Hessian involves come first, in ascending order.
    pub columns: &'a [Node],
    /// The variables that the Hessian involves, then the operations.
    pub owners: &'a [Owner],
    /// Owner after owner.
    pub products: &'a [Product],
    pub curved_width: usize,
    /// How many gradients exist at once.
    pub rows: usize,
}

/// The lists of every plan, one plan after another.
#[derive(Debug, Default)]
pub struct Lists {
    pub roles: Vec<Role>,
    pub steps: Vec<Step>,
    pub columns: Vec<Node>,
    pub owners: Vec<Owner>,
    pub products: Vec<Product>,
}

impl Lists {
    fn lengths(&self) -> [usize; 5] {
        [self.roles.len(), self.steps.len(), self.columns.len(), self.owners.len(), self.products.len()]
    }

    fn clear(&mut self) {
        self.roles.clear();
        self.steps.clear();
        self.columns.clear();
        self.owners.clear();
        self.products.clear();
    }
}

#[derive(Debug)]
struct Entry {
    size: Size,
    /// Where it starts and ends in each list.
    span: [[usize; 5]; 2],
    curved_width: usize,
    rows: usize,
}

/// The plans of the shapes met lately. When they outgrow their room all are forgotten, so that nothing is allocated.
#[derive(Debug, Default)]
pub struct Plans {
    entries: Vec<Entry>,
    lists: Lists,
    analysis: Analysis,
    /// How many nodes the lists have room for.
    room: usize,
    /// Kernels come in loops and in a fixed order, so a search starts at the last entry found.
    latest: usize,
}

impl Plans {
    /// An upper bound on what a node of room takes.
    pub const BYTES_PER_NODE: usize = size_of::<(Role, Step, Node, Owner, Product, Entry)>() + Analysis::BYTES_PER_NODE;

    /// Makes room for plans of `total` nodes, none of more than `longest`.
    pub fn reserve(&mut self, total: usize, longest: usize) {
        fn hold<T>(list: &mut Vec<T>, length: usize) {
            list.reserve(length.saturating_sub(list.len()));
        }
        self.room = self.room.max(total);
        let Lists { roles, steps, columns, owners, products } = &mut self.lists;
        hold(roles, total);
        hold(steps, total);
        hold(columns, total);
        hold(owners, total);
        hold(products, total);
        // A plan has the constant and a variable at least.
        hold(&mut self.entries, total / 2);
        self.analysis.reserve(longest);
    }

    /// The plan for a recording. `None` if a node is not of this recording.
    #[inline(always)]
    pub fn find(&mut self, records: &[Record], outputs: &[Taped], size: Size) -> Option<Plan<'_>> {
        if !self.fits(self.latest, records, outputs, size) {
            self.latest = self.search(records, outputs, size)?;
        }
        let (&Entry { span: [start, end], curved_width, rows, .. }, lists) = (&self.entries[self.latest], &self.lists);
        Some(Plan {
            roles: &lists.roles[start[0]..end[0]],
            steps: &lists.steps[start[1]..end[1]],
            columns: &lists.columns[start[2]..end[2]],
            owners: &lists.owners[start[3]..end[3]],
            products: &lists.products[start[4]..end[4]],
            curved_width,
            rows,
        })
    }

    #[inline(always)]
    fn fits(&self, entry: usize, records: &[Record], outputs: &[Taped], size: Size) -> bool {
        let Some(entry) = self.entries.get(entry).filter(|entry| entry.size == size) else { return false };
        let roles = &self.lists.roles[entry.span[0][0]..][..size.nodes];
        let whole = |[a, b]: [Node; 2]| u64::from(a) | u64::from(b) << 32;
        let operations = records[size.width + 1..].iter().zip(&roles[size.width + 1..]);
        let differences =
            operations.fold(0, |bits, (record, role)| bits | whole(record.operands) ^ whole(role.operands));
        differences == 0
            && outputs.iter().all(|output| {
                let curved = size.second_order && is_curved(output.0.node());
                roles.get(index(output.0.node())).is_some_and(|role| role.kept && (role.curved || !curved))
            })
    }

    #[inline(never)]
    fn search(&mut self, records: &[Record], outputs: &[Taped], size: Size) -> Option<usize> {
        let mut others = (self.latest + 1..self.entries.len()).chain(0..self.latest);
        if let Some(entry) = others.find(|&entry| self.fits(entry, records, outputs, size)) {
            return Some(entry);
        }
        if self.lists.roles.len() + size.nodes > self.room {
            self.entries.clear();
            self.lists.clear();
            if size.nodes > self.room {
                self.reserve(super::generous(size.nodes), size.nodes);
            }
        }
        let start = self.lists.lengths();
        let (curved_width, rows) = self.analysis.plan(records, outputs, size, &mut self.lists)?;
        self.entries.push(Entry { size, span: [start, self.lists.lengths()], curved_width, rows });
        Some(self.entries.len() - 1)
    }
}
