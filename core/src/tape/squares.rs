//! Finds the squares among a kernel's last operations, for the Gauss-Newton matrix.
//!
//! A kernel that ends in `ρ(s)`, where `s` is a quadratic form `rᵀΩ r` in its residuals, has the matrix
//! `2 ρ' JᵀΩ J + max(ρ'', 0) ∇s ∇sᵀ` (Triggs, McLauchlan, Hartley and Fitzgibbon, "Bundle adjustment: a modern synthesis").
//! So no weight passes from a square to its factors, and a loss counts only where it curves upward.
//!
//! The *atoms* of a node are the variables and nonlinear nodes that it is an affine function of. A product is part of a
//! quadratic form if each atom of its factors stands on both sides of some product.

use super::node::{CONSTANT, Kind, Node};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::platform::sort_by_key;
use crate::room::make_room;
use crate::scalar::{Function, Operation};

/// What a node is to the Gauss-Newton matrix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Role {
    /// It is differentiated exactly.
    #[default]
    Plain,
    /// A term of a quadratic form, or a norm, whose operands' curvature does not count.
    Square,
    /// A function of just one sum of squares, which is this node.
    Loss(u32),
}

#[derive(Clone, Copy, Debug, Default)]
struct Mark {
    /// A hash of how it is computed, so that a residual which is written twice is one.
    formula: u64,
    /// The sum of squares that it is a function of, which may be itself.
    argument: Option<u32>,
    role: Role,
    /// The latest search for atoms that met it.
    search: u32,
    /// Whether it is a multiple of a square root, whose square is then that of what lies beneath.
    is_norm: bool,
    /// Whether an output depends on it other than through a square, and whether only through sums and losses.
    is_reached: bool,
    is_outer: bool,
}

/// The roles of one tape's nodes, in buffers that never shrink.
#[derive(Debug, Default)]
pub struct Squares {
    marks: Vec<Mark>,
    /// The formulas of the atoms that stand on both sides of a product, and of those of the latest two factors.
    squared: Vec<u64>,
    atoms: [Vec<u64>; 2],
    pending: Vec<u32>,
    searches: u32,
}

/// The two factors of a product of nodes.
fn factors(Node { kind, operands: [a, b] }: Node) -> Option<[u32; 2]> {
    match kind {
        Kind::Function(Function::Square) if a < CONSTANT => Some([a, a]),
        Kind::Operation(Operation::Mul) if a.max(b) < CONSTANT => Some([a, b]),
        _ => None,
    }
}

/// The operands of a node that are nodes. A combination's are not listed, so it is an atom.
fn sources(node: Node) -> impl Iterator<Item = u32> + Clone {
    let has_any = !matches!(node.kind, Kind::Input | Kind::Combination);
    node.operands.into_iter().filter(move |&operand| has_any && operand < CONSTANT)
}

fn is_sum(node: Node) -> bool {
    node.is_affine() && sources(node).next().is_some()
}

impl Squares {
    /// Makes room for a tape of this length. Returns false if there is none.
    pub fn reserve(&mut self, length: usize) -> bool {
        let Self { marks, squared, atoms: [left, right], pending, .. } = self;
        let fit = |list: &mut Vec<u64>| make_room(list, length.saturating_sub(list.len()));
        make_room(marks, length.saturating_sub(marks.len()))
            && make_room(pending, length)
            && [squared, left, right].into_iter().all(fit)
    }

    /// That of a node of the latest tape.
    #[inline]
    pub fn role(&self, node: usize) -> Role {
        self.marks[node].role
    }

    /// Gives each of `length` nodes its role, and says whether the matrix then differs from the Hessian. `None` if there
    /// is no room. Where `constants` is empty, any two count as equal.
    pub fn find(
        &mut self,
        (length, node): (usize, &dyn Fn(usize) -> Node),
        outputs: &[u32],
        constants: &[f64],
    ) -> Option<bool> {
        self.reserve(length).then_some(())?;
        self.marks.clear();
        self.squared.clear();
        self.searches = 0;
        (0..length).for_each(|index| self.describe(node(index), constants));
        for &output in outputs.iter().filter(|&&output| output < CONSTANT) {
            let mark = &mut self.marks[output as usize];
            (mark.is_reached, mark.is_outer) = (true, true);
        }
        (0..length).rev().for_each(|index| self.reach(index, node));
        sort_by_key(&mut self.squared, Clone::clone);
        (0..length).for_each(|index| self.classify(index, node));
        Some((0..length).rev().fold(false, |differs, index| self.keep_if_outer(index, node) | differs))
    }

    fn describe(&mut self, node: Node, constants: &[f64]) {
        let formula = |operand: u32| match self.marks.get(operand as usize) {
            _ if matches!(node.kind, Kind::Input | Kind::Combination) => operand.into(),
            Some(mark) => mark.formula,
            None => constants.get(operand.wrapping_sub(CONSTANT) as usize).map_or(0, |constant| constant.to_bits()),
        };
        let own = if node.kind == Kind::Unknown { self.marks.len() } else { 0 };
        let is_norm = match node.kind {
            Kind::Function(Function::Sqrt) | Kind::Operation(Operation::Hypot) => true,
            Kind::Negation | Kind::Operation(Operation::Mul | Operation::Div) => {
                is_sum(node) && sources(node).all(|source| self.marks[source as usize].is_norm)
            }
            _ => false,
        };
        let formula = crate::hash::of(&(node.kind, own), node.operands.map(formula));
        self.marks.push(Mark { formula, is_norm, ..Mark::default() });
    }

    /// Goes on from a node that is reached to its operands, unless it squares them.
    fn reach(&mut self, index: usize, node: &dyn Fn(usize) -> Node) {
        let own = node(index);
        if !self.marks[index].is_reached || own.kind == Kind::Operation(Operation::Hypot) {
            return;
        }
        if let Some(factors) = factors(own) {
            self.list_atoms(factors, node);
            let ([left, right], before) = (&self.atoms, self.squared.len());
            if self.squared.capacity() - before < left.len() {
                sort_by_key(&mut self.squared, Clone::clone);
                self.squared.dedup();
            }
            let mut shared = left.iter().filter(|atom| right.binary_search(atom).is_ok()).peekable();
            let is_square = shared.peek().is_some();
            self.squared.extend(shared);
            if is_square && !factors.iter().all(|&factor| self.marks[factor as usize].is_norm) {
                return;
            }
        }
        sources(own).for_each(|source| self.marks[source as usize].is_reached = true);
    }

    /// Lists the atoms of each factor, and says whether any is more than a variable.
    fn list_atoms(&mut self, factors: [u32; 2], node: &dyn Fn(usize) -> Node) -> bool {
        let mut is_curved = false;
        for (atoms, factor) in self.atoms.iter_mut().zip(factors) {
            self.searches += 1;
            atoms.clear();
            self.pending.extend((factor < CONSTANT).then_some(factor));
            while let Some(index) = self.pending.pop() {
                let own = node(index as usize);
                if !is_sum(own) {
                    atoms.push(self.marks[index as usize].formula);
                    is_curved |= own.kind != Kind::Input;
                    continue;
                }
                for source in sources(own) {
                    if core::mem::replace(&mut self.marks[source as usize].search, self.searches) != self.searches {
                        self.pending.push(source);
                    }
                }
            }
            sort_by_key(&mut atoms[..], Clone::clone);
        }
        is_curved
    }

    /// Finds the sum of squares that a node is a function of, from those of its operands.
    fn classify(&mut self, index: usize, node: &dyn Fn(usize) -> Node) {
        let (own, marks) = (node(index), &self.marks);
        let arguments = sources(own).map(|source| marks[source as usize].argument);
        // An absent argument is the least.
        let (earliest, latest) = (arguments.clone().min().flatten(), arguments.max().flatten());
        let formula = |argument: Option<u32>| argument.map(|argument| marks[argument as usize].formula);
        let (argument, role) = match earliest {
            Some(argument) if formula(earliest) == formula(latest) => (argument, Role::Loss(argument)),
            Some(_) if is_sum(own) => (index as u32, Role::Plain),
            _ if marks[index].is_reached && self.is_square(own, node) => (index as u32, Role::Square),
            _ => return,
        };
        (self.marks[index].argument, self.marks[index].role) = (Some(argument), role);
    }

    fn is_square(&mut self, own: Node, node: &dyn Fn(usize) -> Node) -> bool {
        own.kind == Kind::Operation(Operation::Hypot)
            || factors(own).is_some_and(|factors| {
                self.list_atoms(factors, node);
                self.atoms.iter().flatten().all(|atom| self.squared.binary_search(atom).is_ok())
            })
    }

    /// Takes its role from a node that lies under some other function. Says whether the role changes the matrix.
    fn keep_if_outer(&mut self, index: usize, node: &dyn Fn(usize) -> Node) -> bool {
        let (own, Mark { is_outer, role, .. }) = (node(index), self.marks[index]);
        match role {
            _ if !is_outer => self.marks[index].role = Role::Plain,
            Role::Square => return self.list_atoms(own.operands, node),
            Role::Plain if !is_sum(own) => {}
            _ => {
                sources(own).for_each(|source| self.marks[source as usize].is_outer = true);
                return !is_sum(own);
            }
        }
        false
    }
}
