//! Puts the solution `y` of `r(y, p) = 0` on the tape, by the implicit function theorem.
//!
//! The root `y₀` is found beforehand. With `M = ∂r/∂y` taken exactly from the tape, the Newton step
//! `y₁ = y₀ - M⁻¹ r(y₀, p)` has the slopes of the solution, and a second step with the same `M` has its curvatures too.
//! The triangular solves go on the tape as linear combinations, so that no sweep need know of them.

use super::coloured::Coloured;
use super::linear::{Linearisation, Span};
use super::memo::nested;
use super::node::{ABSENT, Kind, Node};
use super::recording::{Entry, Partials, Recording, active, push};
use super::traced::{Link, Traced};
use crate::lu::{self, Lu};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::make_room;
use crate::scalar::Number;
use crate::simd::Aligned;

/// Takes a residual, as a sum of numbers times constants.
pub type Residual<'a, D> = dyn FnMut(&[(D, f64)]) + 'a;

/// Reads the unknowns by their indices, and gives each residual in turn.
pub type Equations<'a> = dyn FnMut(&dyn Fn(usize) -> Traced, &mut Residual<'_, Traced>) + 'a;

/// What linearising the equations works in.
#[derive(Debug, Default)]
pub struct Workspace {
    /// The nodes of the residuals. Those of nested equations lie above.
    residuals: Vec<u32>,
    unknowns: Vec<u32>,
    /// Whether each node of the equations depends on more than the root.
    varies: Vec<bool>,
    system: Linearisation,
    coloured: Coloured,
    matrix: Aligned,
    rows: Vec<lu::Row>,
}

impl Workspace {
    pub fn clear(&mut self) {
        self.residuals.clear();
    }

    /// Makes room for a branch of `more` further operations. Returns false if there is none.
    pub fn reserve(&mut self, more: usize) -> bool {
        make_room(&mut self.varies, self.system.node_count() + more)
            && self.system.reserve(more)
            && self.coloured.reserve(self.system.row_count + more).is_some()
    }
}

/// The unknowns after a step, which are consecutive nodes.
#[derive(Clone, Copy)]
pub struct Solution<'a> {
    root: &'a [f64],
    first: u32,
    epoch: u32,
}

impl Solution<'_> {
    /// One of the unknowns.
    pub fn get(&self, index: usize) -> Traced {
        Number(Link::node(self.first + index as u32, self.epoch, self.root[index]))
    }
}

/// Gives a root the derivatives of the function that the equations define.
pub fn implicit<'a>(root: &'a [f64], equations: &mut Equations<'_>) -> Solution<'a> {
    let n = root.len() as u32;
    let (mut solution, order) = active(|recording| {
        let first = recording.entries.len() as u32;
        if recording.epoch != 0 {
            (recording.findings.is_local, recording.findings.is_implicit) = (true, true);
            (0..n).for_each(|_| _ = recording.push(Entry::flat(Kind::Unknown, [ABSENT; 2])));
        }
        (Solution { root, first, epoch: recording.epoch }, recording.order)
    });
    let mut first_solve = None;
    for _ in (0..order as usize).filter(|_| solution.epoch != 0 && n > 0) {
        let before = solution;
        nested(|| equations(&|index| before.get(index), &mut |residual| active(|recording| recording.note(residual))));
        solution.first = active(|recording| recording.newton_step(before.first, root, &mut first_solve));
    }
    solution
}

impl Recording {
    fn note(&mut self, residual: &[(Traced, f64)]) {
        let start = self.terms.len();
        for &(number, coefficient) in residual {
            let operand = self.operand(number.0);
            push(&mut self.terms, (operand, coefficient), &mut self.findings.is_exhausted);
        }
        let node = self.close_combination(start);
        push(&mut self.workspace.get_or_insert_default().residuals, node, &mut self.findings.is_exhausted);
    }

    /// Appends a first term, and then a run of nodes times `factor` and these coefficients. It leaves out the zeros, unless
    /// the recording is exhaustive: pivots and zeros differ from one point to the next, so a pattern must allow for any.
    #[inline(always)]
    fn combine(&mut self, first: (u32, f64), nodes: impl Iterator<Item = u32>, factor: f64, coefficients: &[f64]) {
        let start = self.terms.len();
        if !make_room(&mut self.terms, 1 + coefficients.len()) {
            self.findings.is_exhausted = true;
            return;
        }
        self.terms.push(first);
        for (node, &coefficient) in nodes.zip(coefficients) {
            if coefficient != 0.0 || self.is_exhaustive {
                self.terms.push((node, factor * coefficient));
            }
        }
        self.close_combination(start);
    }

    fn close_combination(&mut self, start: usize) -> u32 {
        let node = Node { kind: Kind::Combination, operands: [start as u32, self.terms.len() as u32] };
        self.push(Entry { node, form: Partials::Terms, partials: [0.0; 2] })
    }

    /// Appends `y - M⁻¹ r` for the residuals just noted, and gives its first node. `first_solve` is where the nodes of
    /// `M⁻¹` begin, once it has been factorised.
    fn newton_step(&mut self, unknowns: u32, root: &[f64], first_solve: &mut Option<u32>) -> u32 {
        let Some(mut workspace) = self.workspace.take_if(|_| !self.findings.is_exhausted) else { return unknowns };
        let (n, below) = (root.len() as u32, workspace.residuals.len() - root.len());
        let right_side = self.entries.len() as u32;
        if first_solve.is_none() && workspace.linearise(self, unknowns, below).is_none() {
            self.findings.is_exhausted = true;
        }
        if first_solve.is_none() && !(self.is_exhaustive || self.findings.is_exhausted) {
            self.cut_constants(unknowns, &mut workspace.varies);
        }
        workspace.residuals.drain(below..).for_each(|residual| self.combine((residual, 1.0), 0..0, 0.0, &[]));
        let solve = right_side + n;
        match *first_solve {
            _ if self.findings.is_exhausted => {}
            Some(first) => self.repeat(first..first + 2 * n, solve - first),
            None => self.substitute(&mut workspace, right_side),
        }
        first_solve.get_or_insert(solve);
        (0..n).for_each(|i| self.combine((unknowns + i, 1.0), solve + 2 * n - 1 - i.., -1.0, &[1.0]));
        self.workspace = Some(workspace);
        solve + 2 * n
    }

    /// From now on the root is a constant, and so is much of what the equations compute. This cuts the links to those nodes.
    fn cut_constants(&mut self, first: u32, varies: &mut Vec<bool>) {
        varies.clear();
        if !make_room(varies, self.entries.len() - first as usize) {
            return;
        }
        for entry in &mut self.entries[first as usize..] {
            let counts = |node: u32| node < first || varies.get((node - first) as usize) == Some(&true);
            let [a, b] = entry.node.operands;
            let is_varying = match entry.form {
                Partials::None => entry.node.kind == Kind::Input,
                Partials::Terms => {
                    let mut end = a;
                    for at in a as usize..b as usize {
                        self.terms[end as usize] = self.terms[at];
                        end += u32::from(counts(self.terms[at].0));
                    }
                    entry.node.operands[1] = end;
                    end > a
                }
                _ if counts(a) || counts(b) => true,
                _ => {
                    entry.node.operands = [ABSENT; 2];
                    false
                }
            };
            varies.push(is_varying);
        }
    }

    /// Factorises, and appends the forward substitution and then the backward one, whose last unknown comes first.
    fn substitute(&mut self, Workspace { matrix, rows, .. }: &mut Workspace, right_side: u32) {
        let (n, mut lu) = (rows.len(), Lu::new(matrix, rows));
        let spoiler = if lu.factor() { 1.0 } else { f64::NAN };
        let (forward, last) = (right_side + n as u32, right_side + 3 * n as u32 - 1);
        for i in 0..n {
            let (lu::Row { origin, start, .. }, entries) = lu.row(i);
            let start = if self.is_exhaustive { 0 } else { start };
            self.combine((right_side + origin, spoiler), forward + start.., -1.0, &entries[start as usize..i]);
        }
        for i in (0..n).rev() {
            let (lu::Row { end, .. }, entries) = lu.row(i);
            let (inverse, end) = (entries[i], if self.is_exhaustive { n } else { end as usize });
            self.combine((forward + i as u32, inverse), (0..last - i as u32).rev(), -inverse, &entries[i + 1..end]);
        }
    }

    /// Appends these combinations again, on the nodes that lie `shift` further on.
    fn repeat(&mut self, nodes: core::ops::Range<u32>, shift: u32) {
        let [start, _] = self.entries[nodes.start as usize].node.operands;
        let [_, end] = self.entries[nodes.end as usize - 1].node.operands;
        if !make_room(&mut self.terms, (end - start) as usize) {
            self.findings.is_exhausted = true;
            return;
        }
        let offset = self.terms.len() as u32 - start;
        self.terms.extend_from_within(start as usize..end as usize);
        self.terms[(start + offset) as usize..].iter_mut().for_each(|term| term.0 += shift);
        for node in nodes {
            let mut entry = self.entries[node as usize];
            entry.node.operands = entry.node.operands.map(|term| term + offset);
            self.push(entry);
        }
    }
}

impl Workspace {
    /// Writes `M` for the residuals from `below` on. `None` if there is no room.
    fn linearise(&mut self, recording: &Recording, first: u32, below: usize) -> Option<()> {
        let (outputs, n) = (&self.residuals[below..], self.residuals.len() - below);
        self.unknowns.clear();
        self.unknowns.extend(first..first + n as u32);
        self.rows.resize(n, lu::Row::default());
        let span = Span { first: first as usize, inputs: &self.unknowns, outputs };
        if !self.system.try_regular(recording, span, None) {
            self.system.singular(recording, span, None);
        }
        (!self.system.is_exhausted).then(|| self.matrix.try_grow(Lu::room(n)))??;
        self.coloured.jacobian(&self.system, &mut self.matrix, Lu::stride(n))
    }
}
