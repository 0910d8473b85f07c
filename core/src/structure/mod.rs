//! The model at its present parameters, as plain data: `A x + B e(x) + c` with its limits.

mod builder;
mod choice;
mod declarations;
mod form;
mod kinks;
mod log;
mod naming;
mod squares;

pub use builder::Builder;
pub use choice::Hessians;
pub use declarations::{Declarations, End, Limits};
pub use form::{Entry, Map};
pub use kinks::{Kink, Kinks, Lifted, Lifting, Lifts, Occurrence};
pub use log::is_affordable;
pub use naming::{Call, ListedCall, Run};
pub use squares::Square;

#[cfg(target_os = "none")]
use crate::platform::prelude::*;
use crate::variables::Outline;
use form::{OUTPUT, WHOLE_KINK};
use log::{Log, StridedLog};

/// One call of a kernel: its width in the lowest bits, and then its number of outputs.
#[derive(Clone, Copy, Debug)]
pub struct Element(u32);

impl Element {
    const WIDTH_BITS: usize = if crate::platform::IS_SMALL { 5 } else { 3 };
    const WIDTH_MASK: usize = (1 << Self::WIDTH_BITS) - 1;
    const MAX_OUTPUTS: usize = (1 << (32 - Self::WIDTH_BITS)) - 1;

    #[inline]
    fn new(width: usize, outputs: usize) -> Self {
        Self((outputs << Self::WIDTH_BITS | width & Self::WIDTH_MASK) as u32)
    }

    /// How many variables it has if it runs on dual numbers. Zero if it is taped.
    #[inline]
    pub fn width(self) -> usize {
        self.0 as usize & Self::WIDTH_MASK
    }

    #[inline]
    pub fn outputs(self) -> usize {
        self.0 as usize >> Self::WIDTH_BITS
    }
}

/// The coefficients of the objective or of the rows.
#[derive(Debug, Default)]
pub struct Coefficients {
    /// `A`, whose sources are variables.
    pub linear: StridedLog<Entry>,
    /// `B`, whose sources are the outputs of elements.
    pub nonlinear: StridedLog<Entry>,
}

impl Coefficients {
    /// Records the entries of a form whose rows begin at `first`, and leaves those of any other source to `other`.
    /// Returns false if they are too many.
    #[inline(always)]
    fn extend(&mut self, entries: &[Entry], first: u32, mut other: impl FnMut(Entry) -> bool) -> bool {
        // Only a variable can match an entry of `A`, and in a re-solve of a linear row they all do.
        let renewed = self.linear.renew(entries.iter().map(|&entry| Entry { row: first + entry.row, ..entry }));
        // The outputs of an element mostly follow them. Any other source keeps a high bit, and matches no entry of `B`.
        let output = |&Entry { row, source, coefficient }: &Entry| Entry {
            row: first + row,
            source: source ^ OUTPUT,
            coefficient,
        };
        let renewed = renewed + self.nonlinear.renew(entries[renewed..].iter().map(output));
        entries[renewed..].iter().all(|&entry| {
            let entry = Entry { row: first + entry.row, ..entry };
            let log = match entry.source {
                WHOLE_KINK.. => return other(entry),
                OUTPUT.. => &mut self.nonlinear,
                _ => &mut self.linear,
            };
            log.put(Entry { source: entry.source & !OUTPUT, ..entry })
        })
    }
}

/// What a structure pass finds. Each pass writes over the last, and allocates only where the structure has changed.
#[derive(Debug, Default)]
pub struct Structure {
    pub outline: &'static Outline,
    pub variables: Declarations,
    elements: StridedLog<u32>,
    /// How many of the elements, the first ones, belong to the objective.
    pub objective_elements: usize,
    pub output_count: usize,
    /// The variables of each dual element in turn.
    pub columns: StridedLog<u32>,
    /// The taped elements, and the variables that the text of each names.
    pub calls: Log<ListedCall>,
    pub named: Log<Run>,
    /// A hash of the items of the objective's unordered loops, and one of the rows'.
    pub fingerprints: [u64; 2],
    pub objective: Coefficients,
    pub squares: StridedLog<Square>,
    pub objective_constant: f64,
    pub rows: Coefficients,
    /// `c`. It stays out of the limits, since a row's tolerance is relative to the limit that the user wrote.
    pub row_constants: Vec<f64>,
    pub row_limits: Limits,
    /// The statement of the text that each row comes from.
    pub statements: StridedLog<u32>,
    pub kinks: Kinks,
}

impl Structure {
    /// Whether equalities bind less than a third of the variables. Where they bind more, as the dynamics of a control problem
    /// do, their curvature matters as much as the objective's, and the Gauss-Newton matrix is no better a start.
    pub fn is_led_by_objective(&self) -> bool {
        3 * self.row_limits.iter().filter(|(lower, upper)| lower == upper).count() < self.variable_count()
    }

    /// The variables that the text of a call names.
    pub fn named_by(&self, call: usize) -> &[Run] {
        let start = call.checked_sub(1).map_or(0, |before| self.calls[before].named_end);
        &self.named[start as usize..self.calls[call].named_end as usize]
    }

    pub fn variable_count(&self) -> usize {
        self.variables.start.len()
    }

    pub fn row_count(&self) -> usize {
        self.statements.len()
    }

    /// How many variables are the model's own. The hidden ones of kinks follow them.
    pub fn own_variables(&self) -> usize {
        self.variable_count() - self.kinks.owners.len()
    }

    pub fn element_count(&self) -> usize {
        self.elements.len()
    }

    #[inline]
    pub fn element(&self, number: usize) -> Element {
        Element(self.elements.get(number))
    }

    /// Whether its lists, and those of its plan, are read only in their order. Tapes and kinks find their parts by index.
    pub fn may_fold(&self) -> bool {
        self.calls.is_empty() && self.kinks.occurrences.is_empty()
    }

    /// Stores the long regular lists as strides, or else makes all plain, as an analysis needs them.
    pub fn set_folded(&mut self, is_folded: bool) {
        for Coefficients { linear, nonlinear } in [&mut self.objective, &mut self.rows] {
            linear.set_folded(is_folded);
            nonlinear.set_folded(is_folded);
        }
        for list in [&mut self.elements, &mut self.columns, &mut self.statements] {
            list.set_folded(is_folded);
        }
        self.squares.set_folded(is_folded);
    }

    fn rewind(&mut self) {
        for Coefficients { linear, nonlinear } in [&mut self.objective, &mut self.rows] {
            linear.rewind();
            nonlinear.rewind();
        }
        self.variables.rewind();
        self.elements.rewind();
        self.columns.rewind();
        self.calls.rewind();
        self.named.rewind();
        self.squares.rewind();
        self.statements.rewind();
        self.row_constants.clear();
        self.row_limits.clear();
        self.kinks.clear();
        (self.output_count, self.objective_constant, self.fingerprints) = (0, 0.0, [0; 2]);
    }

    /// Says whether any list differs in structure from that of the pass before.
    fn finish(&mut self) -> bool {
        let mut has_changed = self.variables.finish() | self.elements.finish() | self.squares.finish();
        has_changed |= self.columns.finish() | self.statements.finish() | self.calls.finish() | self.named.finish();
        for Coefficients { linear, nonlinear } in [&mut self.objective, &mut self.rows] {
            has_changed |= linear.finish() | nonlinear.finish();
        }
        has_changed
    }
}
