//! One tape for all the branches of a kernel, so that calls which take different ones run in one batch.
//!
//! Tapes are aligned as the lines of two texts are. A node that only some of them have is *optional*. Where they differ in
//! an operand, that becomes a sum of the alternatives, each times a constant of zero or one. The outcome that a comparison
//! must have is a constant too. So a path through the branches is just a set of constants.
//!
//! A set is only ever read off a recording, node by node. A poor alignment therefore costs time, and is never wrong.

use super::allowance::{Allowance, widen};
#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::scalar::{Function, Operation};
use crate::tape::Recording;
use crate::tape::node::{ABSENT, CONSTANT, Kind, Node, Tape};
use core::cmp::Ordering;

/// The argument of an optional function that a call does not use. All but `acosh` are finite there.
const IDLE_ARGUMENT: f64 = 0.5;

/// Two tapes are taken to have rejoined where this many nodes agree, or all up to a guard.
const AGREEMENT: usize = 6;

/// The most alignments that are tried for each node of the tapes.
const TRIES_PER_NODE: usize = 64;

const GUARD: Kind = Kind::Comparison(Some(Ordering::Less));

/// What an operand may be.
#[derive(Clone, Copy, Debug)]
struct Choice {
    /// A joint or [`ABSENT`], and the first of the further ones among the `alternatives`.
    first: u32,
    further: u32,
    may_be_constant: bool,
    /// Whether the lowered tape has a sum for it, and where its constants begin: the constant itself, and then
    /// a sum's factor for each joint.
    is_sum: bool,
    constants: u32,
}

const NO_CHOICE: Choice =
    Choice { first: ABSENT, further: ABSENT, may_be_constant: false, is_sum: false, constants: 0 };

/// A node of the union. Its number never changes.
#[derive(Clone, Copy, Debug)]
struct Joint {
    kind: Kind,
    operands: [Choice; 2],
    is_optional: bool,
    /// For a comparison, the constant that holds its sign. An optional one's margin comes next.
    sign: u32,
}

/// The union of some tapes in the same variables.
#[derive(Debug, Default)]
pub struct Union {
    /// The variables are the first.
    joints: Vec<Joint>,
    /// Those after the variables, each after its operands.
    order: Vec<u32>,
    outputs: Vec<Choice>,
    /// A joint, and the next alternative.
    alternatives: Vec<[u32; 2]>,
    table_count: usize,
    /// The constants of a call that uses no optional node and chooses nothing.
    blank: Vec<f64>,
    /// The joint of each node of a recording, or the lowered node of each joint.
    images: Vec<u32>,
    merged: Vec<u32>,
    /// The set that [`embed`](Self::embed) has found.
    pub constants: Vec<f64>,
    allowance: Allowance,
}

/// A node's kind, whichever way an inequality came out.
#[inline]
fn neutral(kind: Kind) -> Kind {
    if kind == Kind::Comparison(Some(Ordering::Greater)) { GUARD } else { kind }
}

impl Union {
    /// Whether a recording can be part of one. An equality that held is a tie, whose tape serves just that point.
    pub fn admits(recording: &Recording) -> bool {
        !recording.findings.is_local
            && recording.nodes().all(|node| node.kind != Kind::Comparison(Some(Ordering::Equal)))
    }

    /// Makes room for several times its size, and from then on allocates nothing. `None` if there is none.
    pub fn fix_room(&mut self) -> Option<()> {
        self.images.resize(self.joints.len(), 0);
        self.merged.resize(self.joints.len(), 0);
        self.constants.resize(self.blank.len(), 0.0);
        self.alternatives.try_reserve(2 * self.joints.len()).ok()?;
        self.allowance.is_fixed = true;
        let Self { joints, order, alternatives, blank, images, merged, constants, .. } = self;
        widen([joints, order, alternatives, blank, images, merged, constants])
    }

    /// Becomes a copy of another, but for its constants. `None` if there is no room.
    pub fn copy(&mut self, other: &Self) -> Option<()> {
        self.allowance.clear(&mut self.joints, other.joints.len())?;
        self.allowance.clear(&mut self.order, other.order.len())?;
        self.allowance.clear(&mut self.alternatives, other.alternatives.len())?;
        self.joints.clone_from(&other.joints);
        self.order.clone_from(&other.order);
        self.outputs.clone_from(&other.outputs);
        self.alternatives.clone_from(&other.alternatives);
        self.table_count = other.table_count;
        Some(())
    }

    fn joints_of(&self, choice: Choice) -> impl Iterator<Item = u32> {
        let further = core::iter::successors(self.alternatives.get(choice.further as usize), |[_, next]| {
            self.alternatives.get(*next as usize)
        });
        (choice.first != ABSENT).then_some(choice.first).into_iter().chain(further.map(|[joint, _]| *joint))
    }

    /// The place of a recorded operand among a choice's joints, if the choice allows it. A constant has zero.
    #[inline(always)]
    fn position(&self, choice: Choice, operand: u32) -> Option<usize> {
        match self.images.get(operand as usize) {
            Some(&joint) if joint == choice.first => Some(0),
            Some(&joint) => self.joints_of(choice).position(|other| other == joint),
            None => (operand == ABSENT || choice.may_be_constant).then_some(0),
        }
    }

    /// The first joint from this place in the order on that can be this node, with only optional ones before it.
    #[inline(always)]
    fn find(&self, from: usize, node: Node) -> Option<(usize, [usize; 2])> {
        for (place, &joint) in self.order.iter().enumerate().skip(from) {
            let joint = &self.joints[joint as usize];
            if joint.kind == neutral(node.kind)
                && let Some(a) = self.position(joint.operands[0], node.operands[0])
                && let Some(b) = self.position(joint.operands[1], node.operands[1])
            {
                return Some((place, [a, b]));
            }
            joint.is_optional.then_some(())?;
        }
        None
    }

    fn begin_images(&mut self, recording: &Recording) -> Option<()> {
        self.allowance.is_exceeded = false;
        self.allowance.clear(&mut self.images, recording.nodes().len())?;
        self.images.extend(0..recording.columns.len() as u32);
        Some(())
    }

    /// Finds the [`constants`](Self::constants) with which the [lowered](Self::lower) tape is this recording, if there are any.
    pub fn embed(&mut self, recording: &Recording) -> Option<()> {
        (!self.joints.is_empty() && recording.tables.len() <= self.table_count).then_some(())?;
        self.begin_images(recording)?;
        self.constants.clone_from(&self.blank);
        let mut next = 0;
        for node in recording.nodes().skip(self.images.len()) {
            let (place, positions) = self.find(next, node)?;
            let (number, joint) = (self.order[place], &self.joints[self.order[place] as usize]);
            for ((choice, position), operand) in joint.operands.iter().zip(positions).zip(node.operands) {
                Self::choose(&mut self.constants, choice, position, recording, operand);
            }
            if joint.kind == GUARD {
                self.constants[joint.sign as usize] = if node.kind == GUARD { 1.0 } else { -1.0 };
                self.constants[joint.sign as usize + 1..][..usize::from(joint.is_optional)].fill(0.0);
            }
            self.images.push(number);
            next = place + 1;
        }
        for (choice, &output) in self.outputs.iter().zip(&recording.outputs) {
            let position = self.position(*choice, output)?;
            Self::choose(&mut self.constants, choice, position, recording, output);
        }
        self.order[next..].iter().all(|&joint| self.joints[joint as usize].is_optional).then_some(())
    }

    #[inline(always)]
    fn choose(constants: &mut [f64], choice: &Choice, position: usize, recording: &Recording, operand: u32) {
        let first = choice.constants as usize;
        if let Some(&constant) = recording.constants.get(operand.wrapping_sub(CONSTANT) as usize) {
            constants[first] = constant;
        } else if choice.is_sum {
            (constants[first], constants[first + 1 + position]) = (0.0, 1.0);
        }
    }

    /// Grows to hold a recording that it [admits](Self::admits). `None` if it cannot, and it is then of no use.
    pub fn merge(&mut self, recording: &Recording) -> Option<()> {
        let (nodes, is_first) = (&recording.entries, self.joints.is_empty());
        self.begin_images(recording)?;
        self.merged.clear();
        if is_first {
            let input = Joint { kind: Kind::Input, operands: [NO_CHOICE; 2], is_optional: false, sign: 0 };
            self.allowance.refill(&mut self.joints, recording.columns.len(), input)?;
            self.allowance.refill(&mut self.outputs, recording.outputs.len(), NO_CHOICE)?;
        }
        let (mut next, mut tries) = (0, TRIES_PER_NODE * (nodes.len() + self.order.len()));
        while self.images.len() < nodes.len() || next < self.order.len() {
            let found = nodes.get(self.images.len()).and_then(|entry| self.find(next, entry.node));
            let [added, passed] = match found {
                Some((place, _)) => [0, place - next],
                None if is_first => [nodes.len() - self.images.len(), 0],
                None => self.rejoin(recording, next, &mut tries)?,
            };
            for _ in 0..added {
                let kind = neutral(nodes[self.images.len()].node.kind);
                self.allowance
                    .push(&mut self.joints, Joint { kind, operands: [NO_CHOICE; 2], is_optional: !is_first, sign: 0 });
                self.allowance.check()?;
                self.place(recording, self.joints.len() as u32 - 1)?;
            }
            for &joint in &self.order[next..next + passed] {
                self.joints[joint as usize].is_optional = true;
                self.allowance.push(&mut self.merged, joint);
            }
            next += passed;
            if let Some(&joint) = self.order.get(next) {
                self.place(recording, joint)?;
                next += 1;
            }
        }
        for (output, &operand) in recording.outputs.iter().enumerate() {
            self.outputs[output] = self.widened(self.outputs[output], operand);
        }
        core::mem::swap(&mut self.order, &mut self.merged);
        self.table_count = self.table_count.max(recording.tables.len());
        // A question has no answer that always holds.
        let is_idle_test = |joint: &Joint| joint.is_optional && matches!(joint.kind, Kind::Test(..));
        self.allowance.check().filter(|()| !self.joints.iter().any(is_idle_test))
    }

    /// The fewest nodes of the recording and of the union to pass over, after which the two agree or both have ended.
    fn rejoin(&self, recording: &Recording, next: usize, tries: &mut usize) -> Option<[usize; 2]> {
        let (nodes, order) = (&recording.entries[self.images.len()..], &self.order[next..]);
        let agree = |[added, passed]: [usize; 2]| {
            let mut joints = order[passed..].iter().map(|&joint| &self.joints[joint as usize]);
            for (count, entry) in nodes[added..].iter().take(AGREEMENT).enumerate() {
                let kind = neutral(entry.node.kind);
                match joints.find(|joint| joint.kind == kind || !joint.is_optional || count == 0) {
                    Some(joint) if joint.kind == kind && kind == GUARD => return true,
                    Some(joint) if joint.kind == kind => {}
                    _ => return false,
                }
            }
            nodes.len() - added >= AGREEMENT
                || if added == nodes.len() { passed == order.len() } else { joints.all(|joint| joint.is_optional) }
        };
        let splits = |total: usize| {
            (total.saturating_sub(order.len())..=total.min(nodes.len())).map(move |added| [added, total - added])
        };
        let affordable = (0..=nodes.len() + order.len()).flat_map(splits).map_while(|split| {
            *tries = tries.checked_sub(1)?;
            Some(split)
        });
        affordable.into_iter().find(|&split| agree(split))
    }

    /// Makes a joint the image of the next node, and lets it take that node's operands.
    fn place(&mut self, recording: &Recording, joint: u32) -> Option<()> {
        let operands = recording.entries[self.images.len()].node.operands;
        for (side, operand) in operands.into_iter().enumerate() {
            self.joints[joint as usize].operands[side] =
                self.widened(self.joints[joint as usize].operands[side], operand);
        }
        self.images.push(joint);
        self.allowance.push(&mut self.merged, joint);
        self.allowance.check()
    }

    fn widened(&mut self, choice: Choice, operand: u32) -> Choice {
        match self.images.get(operand as usize) {
            _ if self.position(choice, operand).is_some() => choice,
            None => Choice { may_be_constant: true, ..choice },
            Some(&first) if choice.first == ABSENT => Choice { first, ..choice },
            Some(&joint) => {
                self.allowance.push(&mut self.alternatives, [joint, choice.further]);
                Choice { further: (self.alternatives.len() as u32).wrapping_sub(1), ..choice }
            }
        }
    }

    /// Writes it as an ordinary tape. `None` if it is empty, or there is no room.
    pub fn lower(&mut self, tape: &mut Tape) -> Option<()> {
        (!self.joints.is_empty()).then_some(())?;
        let width = self.joints.len() - self.order.len();
        self.allowance.is_exceeded = false;
        self.allowance.refill(&mut self.images, self.joints.len(), ABSENT)?;
        self.blank.clear();
        tape.nodes.clear();
        tape.outputs.clear();
        (0..width).for_each(|lane| self.images[lane] = self.append(tape, Kind::Input, [lane as u32, ABSENT]));
        for place in 0..self.order.len() {
            let (number, mut joint) = (self.order[place] as usize, self.joints[self.order[place] as usize]);
            let is_polynomial = matches!(
                joint.kind,
                Kind::Negation
                    | Kind::Function(Function::Square)
                    | Kind::Operation(Operation::Add | Operation::Sub | Operation::Mul)
            );
            // A factor of zero hides only what is finite.
            let must_idle = joint.is_optional && !is_polynomial && joint.kind != GUARD;
            let mut operands = joint.operands.each_mut().map(|choice| self.lower_choice(tape, choice, must_idle));
            if joint.kind == GUARD {
                joint.sign = self.constant(0.0) - CONSTANT;
                operands = operands
                    .map(|side| self.append(tape, Kind::Operation(Operation::Mul), [side, CONSTANT | joint.sign]));
                if joint.is_optional {
                    let margin = self.constant(-1.0);
                    operands[0] = self.append(tape, Kind::Operation(Operation::Add), [operands[0], margin]);
                }
            }
            (self.images[number], self.joints[number]) = (self.append(tape, joint.kind, operands), joint);
        }
        for output in 0..self.outputs.len() {
            let mut choice = self.outputs[output];
            let operand = self.lower_choice(tape, &mut choice, false);
            tape.outputs.push(operand);
            self.outputs[output] = choice;
        }
        (tape.constant_count, tape.table_count) = (self.blank.len(), self.table_count);
        self.allowance.clear(&mut self.constants, self.blank.len())?;
        self.allowance.check()
    }

    fn lower_choice(&mut self, tape: &mut Tape, choice: &mut Choice, must_idle: bool) -> u32 {
        let count = self.joints_of(*choice).count();
        (choice.is_sum, choice.constants) =
            (count > 1 || count == 1 && (choice.may_be_constant || must_idle), self.blank.len() as u32);
        if !choice.is_sum && !choice.may_be_constant {
            return self.images.get(choice.first as usize).copied().unwrap_or(ABSENT);
        }
        let mut sum = self.constant(IDLE_ARGUMENT);
        for position in 0..count {
            let joint = self.joints_of(*choice).nth(position).unwrap_or(0);
            let factor = self.constant(0.0);
            let term = self.append(tape, Kind::Operation(Operation::Mul), [self.images[joint as usize], factor]);
            sum = self.append(tape, Kind::Operation(Operation::Add), [sum, term]);
        }
        sum
    }

    fn constant(&mut self, blank: f64) -> u32 {
        let number = self.blank.len() as u32;
        self.allowance.push(&mut self.blank, blank);
        CONSTANT | number
    }

    fn append(&mut self, tape: &mut Tape, kind: Kind, operands: [u32; 2]) -> u32 {
        let number = tape.nodes.len() as u32;
        self.allowance.push(&mut tape.nodes, Node { kind, operands });
        number
    }
}

impl Tape {
    /// Makes room for a union several times the size of this one. `None` if there is none.
    pub fn widen(&mut self) -> Option<()> {
        widen([&mut self.nodes])
    }
}
