//! A recording as a triangular system of gradients, with the second derivatives that link them.
//!
//! Each *row* stands for a gradient `g`, and is a sum of terms `slope * g[source]`. A node that is used once has no row,
//! but joins that of its user. So a dot product with constants is one row, and a function of it has one curvature. The
//! weighted Hessian is `Σ weight (g[a] g[b]ᵀ + g[b] g[a]ᵀ)` over the curvatures. One reverse pass builds all this.

use super::recording::{Entry, Partials, Recording, push};
use super::squares::{Role, Squares};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::room::make_room;
use crate::scalar::taylor::strong_product;

/// `g[row] += slope * g[source]`
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub row: u32,
    pub source: u32,
    pub slope: f64,
}

/// A part of the Hessian.
#[derive(Clone, Copy, Debug)]
pub struct Curvature {
    pub rows: [u32; 2],
    pub weight: f64,
}

/// The part of a recording that is linearised.
#[derive(Clone, Copy)]
pub struct Span<'a> {
    /// Earlier nodes count as constants.
    pub first: usize,
    /// The nodes that are the variables. They have the first rows.
    pub inputs: &'a [u32],
    /// They have the next rows.
    pub outputs: &'a [u32],
}

impl Recording {
    pub(super) fn whole(&self) -> Span<'_> {
        Span { first: 0, inputs: &self.inputs, outputs: &self.outputs }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Users {
    None,
    /// Its `row` is that of the user, which has this `slope` in it.
    One,
    /// It has a row of its own.
    Many,
}

/// What the pass has learnt of a node from the later ones.
#[derive(Clone, Copy, Debug)]
struct Usage {
    users: Users,
    row: u32,
    slope: f64,
    /// The slope of the weighted sum of the outputs in it.
    adjoint: f64,
}

const UNUSED: Usage = Usage { users: Users::None, row: 0, slope: 0.0, adjoint: 0.0 };

/// The system, in buffers that never shrink.
#[derive(Debug, Default)]
pub struct Linearisation {
    /// Those that read a row come before that row's own.
    pub terms: Vec<Term>,
    pub curvatures: Vec<Curvature>,
    pub row_count: usize,
    pub width: usize,
    pub output_count: usize,
    /// Whether some slope or weight is not finite, so that products must let an exact zero win.
    pub is_singular: bool,
    /// Whether it was too large for memory.
    pub is_exhausted: bool,
    usages: Vec<Usage>,
    /// Whether its curvatures are to be those of the Gauss-Newton matrix, by the roles that `squares` has found.
    pub is_gauss_newton: bool,
    pub squares: Squares,
    /// For each node of a loss, its slope in the sum of squares. For that sum, the weighted second derivative in it.
    losses: Vec<Loss>,
}

#[derive(Clone, Copy, Debug)]
struct Loss {
    slope: f64,
    curvature: f64,
}

/// The first and second derivatives of a node along a line on which its operands have these slopes.
fn along(entry: &Entry, surface: Option<&[f64; 3]>, losses: &[Loss]) -> [f64; 2] {
    let slope = |operand: u32| losses.get(operand as usize).map_or(0.0, |loss| loss.slope);
    let ([a, b], [by_a, by_b], only) = (entry.node.operands.map(slope), entry.partials, slope(entry.source()));
    match (entry.form, surface) {
        (Partials::None | Partials::Terms, _) => [0.0; 2],
        (Partials::Slope, _) => [by_a * only, 0.0],
        (Partials::Curve, _) => [by_a * only, by_b * only * only],
        (Partials::Product, _) => [by_a * a + by_b * b, 2.0 * a * b],
        (_, Some([aa, bb, ab])) => [by_a * a + by_b * b, aa * a * a + 2.0 * ab * a * b + bb * b * b],
        (_, None) => [by_a * a + by_b * b, 0.0],
    }
}

impl Linearisation {
    /// Makes room for a branch of `more` further operations than the last one. Returns false if there is none.
    pub fn reserve(&mut self, more: usize) -> bool {
        make_room(&mut self.usages, more) && make_room(&mut self.terms, more) && make_room(&mut self.curvatures, more)
    }

    /// Makes room for the Gauss-Newton matrix of a recording of this length. Returns false if there is none.
    pub fn reserve_squares(&mut self, length: usize) -> bool {
        self.losses.clear();
        self.squares.reserve(length) && make_room(&mut self.losses, length)
    }

    /// Finds the roles of a recording's nodes, and says whether any has one. `None` if there is no room.
    pub fn find_squares(&mut self, recording: &Recording) -> Option<bool> {
        let entries = &recording.entries;
        self.reserve_squares(entries.len()).then_some(())?;
        self.squares.find((entries.len(), &|index| entries[index].node), &recording.outputs, &recording.constants)
    }

    fn linearise_losses(&mut self, entries: &[Entry]) {
        self.losses.clear();
        for (index, entry) in entries.iter().enumerate() {
            let is_loss = matches!(self.squares.role(index), Role::Loss(_));
            let slope = if is_loss { along(entry, None, &self.losses)[0] } else { 1.0 };
            self.losses.push(Loss { slope, curvature: 0.0 });
        }
    }

    /// How many nodes it was last built from.
    pub fn node_count(&self) -> usize {
        self.usages.len()
    }

    /// Has every term and curvature that can be other than zero, whatever the values. Its numbers mean nothing.
    pub fn outline(&mut self, recording: &Recording, with_curvatures: bool) {
        // A weight of NaN survives any slope.
        if with_curvatures {
            self.build::<false, true>(recording, recording.whole(), &|_| f64::NAN);
        } else {
            self.build::<false, false>(recording, recording.whole(), &|_| 0.0);
        }
    }

    /// Takes the slopes, and the curvatures if the outputs have weights. Returns false unless all are finite.
    pub fn try_regular(&mut self, recording: &Recording, span: Span<'_>, weights: Option<&[f64]>) -> bool {
        match weights {
            Some(weights) => self.build::<false, true>(recording, span, &|output| weights[output]),
            None => self.build::<false, false>(recording, span, &|_| 0.0),
        }
        !self.is_singular
    }

    /// The same at a special point, where an exact zero times anything is zero.
    pub fn singular(&mut self, recording: &Recording, span: Span<'_>, weights: Option<&[f64]>) {
        self.build::<true, true>(recording, span, &|output| weights.map_or(0.0, |all| all[output]));
    }

    fn build<const STRONG: bool, const CURVED: bool>(
        &mut self,
        recording: &Recording,
        Span { first, inputs, outputs }: Span<'_>,
        weight: &dyn Fn(usize) -> f64,
    ) {
        let entries = &recording.entries[first..];
        self.terms.clear();
        self.curvatures.clear();
        self.usages.clear();
        (self.width, self.output_count, self.row_count) = (inputs.len(), outputs.len(), inputs.len() + outputs.len());
        self.is_exhausted = !make_room(&mut self.usages, entries.len());
        if self.is_exhausted {
            return;
        }
        self.usages.resize(entries.len(), UNUSED);
        let is_gauss_newton = CURVED && self.is_gauss_newton;
        if is_gauss_newton {
            self.linearise_losses(entries);
        }
        let mut pass = Pass::<STRONG, CURVED> {
            usages: &mut self.usages,
            terms: core::mem::take(&mut self.terms),
            curvatures: core::mem::take(&mut self.curvatures),
            first: first as u32,
            row_count: self.row_count as u32,
            is_exhausted: false,
        };
        for (row, &input) in (0..).zip(inputs) {
            pass.usages[input as usize - first] = Usage { users: Users::Many, row, ..UNUSED };
        }
        for (index, &output) in outputs.iter().enumerate() {
            let user =
                Usage { users: Users::One, row: (inputs.len() + index) as u32, slope: 1.0, adjoint: weight(index) };
            pass.read(output, user, 1.0);
        }
        let mut surfaces = recording.curvatures.iter().rev();
        for (index, entry) in entries.iter().enumerate().rev() {
            let surface = if entry.form == Partials::Surface { surfaces.next() } else { None };
            let usage = pass.usages[index];
            if usage.users == Users::None {
                continue;
            }
            let (mut usage, mut weight) = (usage, usage.adjoint);
            if is_gauss_newton {
                if self.losses[index].curvature > 0.0 {
                    pass.curve([index as u32; 2], 0.5 * self.losses[index].curvature);
                    usage = pass.usages[index];
                }
                match self.squares.role(index) {
                    Role::Plain => {}
                    Role::Square => usage.adjoint = 0.0,
                    Role::Loss(sum) => {
                        let second = along(entry, surface, &self.losses)[1];
                        self.losses[sum as usize].curvature += core::mem::take(&mut weight) * second;
                    }
                }
            }
            pass.visit(entry, usage, (weight, surface), &recording.terms);
        }
        (self.terms, self.curvatures) = (pass.terms, pass.curvatures);
        (self.row_count, self.is_exhausted) = (pass.row_count as usize, pass.is_exhausted);
        let are_finite = self.terms.iter().fold(true, |all, term| all & term.slope.is_finite());
        self.is_singular = !self.curvatures.iter().fold(are_finite, |all, each| all & each.weight.is_finite());
    }

    /// Makes the slope one wherever a node is infinitely steep in an operand that is stationary, as at the tip of a norm.
    ///
    /// An operand is stationary if it has no slope along one direction that is as good as random.
    pub fn blunt_tips(&mut self, recording: &mut Recording) {
        self.usages.fill(UNUSED);
        for (&input, lane) in recording.inputs.iter().zip(1..) {
            self.usages[input as usize].slope = 1.0 + (f64::from(lane) + 0.5).sqrt().fract();
        }
        for (index, entry) in recording.entries.iter_mut().enumerate() {
            let along = |operand: u32| self.usages.get(operand as usize).map_or(0.0, |usage| usage.slope);
            let [a, b] = entry.node.operands;
            if entry.partials[0].is_infinite() && along(a) == 0.0 && entry.source() == a {
                entry.partials[0] = entry.partials[0].signum();
            }
            let [by_a, by_b] = entry.partials;
            self.usages[index].slope = match entry.form {
                Partials::None => continue,
                Partials::Slope | Partials::Curve => strong_product(by_a, along(entry.source())),
                Partials::Terms => {
                    let terms = recording.terms[a as usize..b as usize].iter();
                    terms.map(|&(node, slope)| strong_product(slope, along(node))).sum()
                }
                _ => strong_product(by_a, along(a)) + strong_product(by_b, along(b)),
            };
        }
    }

    /// Says of each output of the last recording whether it may be other than affine.
    pub fn curved_outputs<'a>(&'a mut self, recording: &'a Recording) -> impl Iterator<Item = bool> {
        let is_curved = |usages: &[Usage], operand: u32| usages.get(operand as usize).is_some_and(|of| of.row != 0);
        for (index, entry) in recording.entries.iter().enumerate() {
            let [a, b] = entry.node.operands;
            let inherits = match entry.form {
                Partials::None => false,
                Partials::Terms => {
                    recording.terms[a as usize..b as usize].iter().any(|&(node, _)| is_curved(&self.usages, node))
                }
                _ => is_curved(&self.usages, a) || is_curved(&self.usages, b),
            };
            self.usages[index].row = u32::from(inherits || !entry.node.is_affine());
        }
        recording.outputs.iter().map(move |&output| recording.findings.is_guarded || is_curved(&self.usages, output))
    }
}

/// The state of the reverse pass. It is `STRONG` if an exact zero wins every product, and `CURVED` if it takes curvatures.
struct Pass<'a, const STRONG: bool, const CURVED: bool> {
    usages: &'a mut [Usage],
    terms: Vec<Term>,
    curvatures: Vec<Curvature>,
    first: u32,
    row_count: u32,
    is_exhausted: bool,
}

impl<const STRONG: bool, const CURVED: bool> Pass<'_, STRONG, CURVED> {
    #[inline(always)]
    fn times(a: f64, b: f64) -> f64 {
        if STRONG { strong_product(a, b) } else { a * b }
    }

    /// `weight` is that of the node's own curvature, and the usage's adjoint is what passes to its operands.
    #[inline(always)]
    fn visit(
        &mut self,
        entry: &Entry,
        usage: Usage,
        (weight, surface): (f64, Option<&[f64; 3]>),
        terms: &[(u32, f64)],
    ) {
        let user = Usage { slope: if usage.users == Users::One { usage.slope } else { 1.0 }, ..usage };
        let ([a, b], [by_a, by_b]) = (entry.node.operands, entry.partials);
        let is_weighted = CURVED && weight != 0.0;
        match entry.form {
            Partials::None => {}
            Partials::Slope => self.read(entry.source(), user, by_a),
            Partials::Curve => {
                if is_weighted {
                    self.curve([entry.source(); 2], Self::times(0.5 * weight, by_b));
                }
                self.read(entry.source(), user, by_a);
            }
            Partials::Plane | Partials::Product | Partials::Surface => {
                if is_weighted && entry.form == Partials::Product {
                    self.curve([a, b], weight);
                } else if let (true, Some(&[aa, bb, ab])) = (is_weighted, surface) {
                    let parts = [([a, a], 0.5 * aa), ([b, b], 0.5 * bb), ([a, b], ab)];
                    for ((ends, second), counts) in parts.into_iter().zip(&entry.node.structure()[2..]) {
                        if *counts {
                            self.curve(ends, Self::times(weight, second));
                        }
                    }
                }
                self.read(a, user, by_a);
                self.read(b, user, by_b);
            }
            Partials::Terms => self.read_all(&terms[a as usize..b as usize], user),
        }
    }

    /// A loop of its own keeps its few values in registers.
    #[inline(never)]
    fn read_all(&mut self, terms: &[(u32, f64)], user: Usage) {
        terms.iter().for_each(|&(node, slope)| self.read(node, user, slope));
    }

    /// Notes that a node, which joins `user.row` times `user.slope`, has this slope in an operand.
    #[inline(always)]
    fn read(&mut self, operand: u32, user: Usage, slope: f64) {
        let index = operand.wrapping_sub(self.first) as usize;
        let Some(usage) = self.usages.get_mut(index) else { return };
        if CURVED {
            usage.adjoint += Self::times(user.adjoint, slope);
        }
        let (row, slope) = (user.row, Self::times(user.slope, slope));
        if usage.users == Users::None {
            (usage.users, usage.row, usage.slope) = (Users::One, row, slope);
        } else {
            let source = self.row_of(index);
            push(&mut self.terms, Term { row, source, slope }, &mut self.is_exhausted);
        }
    }

    /// The node's own row, which it gets now if it has none.
    #[inline(always)]
    fn row_of(&mut self, index: usize) -> u32 {
        let usage = &mut self.usages[index];
        if usage.users != Users::Many {
            if usage.users == Users::One {
                let term = Term { row: usage.row, source: self.row_count, slope: usage.slope };
                push(&mut self.terms, term, &mut self.is_exhausted);
            }
            (usage.users, usage.row) = (Users::Many, self.row_count);
            self.row_count += 1;
        }
        usage.row
    }

    #[inline(always)]
    fn curve(&mut self, ends: [u32; 2], weight: f64) {
        let [a, b] = ends.map(|end| end.wrapping_sub(self.first) as usize);
        if a.max(b) < self.usages.len() {
            let rows = [self.row_of(a), self.row_of(b)];
            push(&mut self.curvatures, Curvature { rows, weight }, &mut self.is_exhausted);
        }
    }
}
