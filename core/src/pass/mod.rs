//! What generated code calls. Outside the structure pass, only the methods for elements do any work.

mod declarations;
mod elements;
mod small;

pub use declarations::collected;

use crate::expand::Shape;
use crate::explain::{Note, Site};
use crate::hash;
use crate::message::Message;
use crate::plan::Evaluation;
use crate::structure::{Builder, Kink, Map, is_affordable};
use crate::variables::kinds::Kind;
use crate::variables::{Block, Dimensions, Flat, Outline, Pool, Unsigned, Values, VariableRef, Viewed};
use core::{any::Any, iter::Enumerate};

/// The code that `nlp!` emits for a model.
pub trait Visitor {
    /// Hands the model's parts to `pass`, in the order of its text.
    fn visit(&self, pass: &mut Pass<'_>);
}

/// Is lent the value of each `pub let`, with its number.
pub type Receiver<'a> = &'a mut dyn FnMut(usize, &mut dyn Any);

/// What a model is visited for.
#[allow(clippy::large_enum_variant, reason = "behind a pointer, its cursor could not stay in registers")]
pub enum Pass<'a> {
    /// The structure pass, which reads the constants and the indices.
    Build(&'a mut Builder, &'a Pool),
    /// Running the kernels of the elements.
    Evaluate(Evaluation<'a>),
    /// Evaluating each `pub let` at `x`.
    #[allow(missing_docs)]
    Report { x: &'a [f64], blocks: &'a [Block], pool: &'a Pool, receive: Receiver<'a> },
}

/// How a row's left side compares with its right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// `==`
    Equal,
    /// `<=`
    AtMost,
    /// `>=`
    AtLeast,
}

impl Relation {
    /// The lower and the upper end of a row, from its limit and what stands for an absent end.
    #[inline]
    fn ends<T: Copy>(self, below: T, limit: T, above: T) -> [T; 2] {
        match self {
            Self::Equal => [limit, limit],
            Self::AtMost => [below, limit],
            Self::AtLeast => [limit, above],
        }
    }
}

/// Gives `work` the numbers of a constant that stands beside numbers. A rotation there stands for its matrix, and any other
/// value that holds one is refused.
#[inline(always)]
fn with_numbers<T: Values + ?Sized>(builder: &mut Builder, constant: &T, work: impl FnOnce(&mut Builder, &dyn Flat)) {
    constant.with_numbers(|numbers| {
        builder.diagnostics.require_flat(T::IS_FLAT || numbers.dimensions() != constant.dimensions());
        work(builder, numbers);
    });
}

impl<'a> Pass<'a> {
    /// Visits a model, and gives the message of a panic in it.
    pub(crate) fn run(&mut self, model: &dyn Visitor) -> Result<(), Message> {
        // Whatever a panic leaves half written is either written anew or marked as stale.
        crate::platform::catch(|| model.visit(self)).map_err(|payload| Message::of(&*payload))
    }

    #[inline(always)]
    fn pool(&self) -> &'a Pool {
        match *self {
            Self::Build(_, pool) | Self::Evaluate(Evaluation { pool, .. }) | Self::Report { pool, .. } => pool,
        }
    }

    /// Whether constants and linear terms are wanted.
    #[inline(always)]
    pub fn builds(&self) -> bool {
        matches!(self, Self::Build(..))
    }

    /// Whether each `pub let` is to be visited.
    #[inline(always)]
    pub fn reports(&self) -> bool {
        !matches!(self, Self::Evaluate(_))
    }

    /// Whether the objective is to be visited.
    #[inline(always)]
    pub fn wants_objective(&self) -> bool {
        if let Self::Evaluate(evaluation) = self { evaluation.parts.objective } else { self.builds() }
    }

    /// Whether the rows are to be visited.
    #[inline(always)]
    pub fn wants_rows(&self) -> bool {
        if let Self::Evaluate(evaluation) = self { evaluation.parts.rows } else { self.builds() }
    }

    /// The first call of a visitor.
    #[inline]
    pub fn outline(&mut self, outline: &'static Outline) {
        if let Self::Build(builder, _) = self {
            (builder.structure.outline, builder.diagnostics.variables) = (outline, outline.variables);
        }
    }

    /// Begins the objective or a row.
    #[inline(always)]
    pub fn begin(&mut self, site: &'static Site) {
        if let Self::Build(builder, pool) = self {
            builder.diagnostics.enter(site, pool.take_error());
            builder.open();
        }
    }

    /// Says where the constant code that follows stands, in case it fails.
    #[inline(always)]
    pub fn enter(&mut self, site: &'static Site) {
        if let Self::Build(builder, pool) = self {
            builder.diagnostics.enter(site, pool.take_error());
        }
    }

    /// The numbered turns of a loop.
    #[inline(always)]
    pub fn turns<I: IntoIterator>(&mut self, items: I) -> Enumerate<I::IntoIter> {
        /// Fewer turns cannot exhaust the memory before the lists that they fill notice it.
        const FEW: usize = 1 << 24;
        let items = items.into_iter();
        if let (Self::Build(builder, _), turns @ FEW..) = (self, items.size_hint().0) {
            builder.diagnostics.require_room(is_affordable(turns, size_of::<f64>()));
        }
        items.enumerate()
    }

    /// Notes the names that a loop binds, which follow `outer` others. Returns false if the loop should end.
    #[inline]
    pub fn note<const N: usize>(&mut self, site: &'static Site, outer: usize, notes: [Note; N]) -> bool {
        let Self::Build(builder, pool) = self else { return true };
        builder.diagnostics.enter(site, pool.take_error());
        builder.diagnostics.notes.iter_mut().skip(outer).zip(notes).for_each(|(slot, note)| *slot = note);
        builder.next_turn()
    }

    /// Hashes the items of a loop whose order the text does not fix, so that an evaluation can tell if it has changed.
    #[inline]
    pub fn fingerprint<const N: usize>(&mut self, is_in_objective: bool, items: [u64; N]) {
        let part = usize::from(!is_in_objective);
        let fingerprint = match self {
            Self::Build(builder, _) => {
                builder.diagnostics.unordered_loops[part] = Some(builder.diagnostics.here());
                &mut builder.structure.fingerprints[part]
            }
            Self::Evaluate(evaluation) => &mut evaluation.fingerprints[part],
            Self::Report { .. } => return,
        };
        // The first word makes a turn count even if its items are all zero.
        *fingerprint = items.into_iter().fold(hash::mix(*fingerprint, 1), hash::mix);
    }

    /// Gives the innermost sum the shape of a loop's terms, even if the loop had no turn.
    #[inline(always)]
    pub fn shaped<E: Kind>(&mut self, shape: Shape<E>) -> Shape<E> {
        if let (Self::Build(builder, _), false) = (self, matches!(E::DIMENSIONS, Dimensions::Scalar)) {
            builder.open_form(E::DIMENSIONS);
            builder.close_scaled(1.0);
        }
        shape
    }

    /// Ends the objective.
    #[inline(always)]
    pub fn end_objective(&mut self) {
        if let Self::Build(builder, _) = self {
            builder.close_objective();
        }
    }

    /// Ends a row whose terms are compared with a constant.
    #[inline(always)]
    pub fn end_row<T: Values + ?Sized>(&mut self, statement: u32, relation: Relation, limit: &T) -> Shape<T::Shape> {
        if let Self::Build(builder, _) = self {
            if T::IS_FLAT && limit.dimensions() == Dimensions::Scalar {
                builder.close_comparison(statement, relation.ends(f64::NEG_INFINITY, limit.entry(0), f64::INFINITY));
            } else {
                with_numbers(builder, limit, |builder, limit| {
                    builder.close_range(statement, relation.ends(&f64::NEG_INFINITY, limit, &f64::INFINITY));
                });
            }
        }
        Shape::NEW
    }

    /// Ends a row with two constant ends.
    #[inline(always)]
    pub fn end_range<L: Values + ?Sized, U: Values + ?Sized>(
        &mut self,
        statement: u32,
        lower: &L,
        upper: &U,
    ) -> (Shape<L::Shape>, Shape<U::Shape>) {
        if let Self::Build(builder, _) = self {
            builder.diagnostics.require_flat(L::IS_FLAT && U::IS_FLAT);
            lower.with_numbers(|lower| upper.with_numbers(|upper| builder.close_range(statement, [lower, upper])));
        }
        (Shape::NEW, Shape::NEW)
    }

    /// Adds a constant term.
    #[inline(always)]
    pub fn constant<T: Values + ?Sized>(&mut self, weight: f64, constant: &T) -> Shape<T::Shape> {
        if let Self::Build(builder, _) = self {
            if T::IS_FLAT && constant.dimensions() == Dimensions::Scalar {
                builder.add_number(weight * constant.entry(0));
            } else {
                with_numbers(builder, constant, |builder, constant| builder.add_constant(weight, constant));
            }
        }
        Shape::NEW
    }

    /// Adds a term that is a part of a variable.
    #[inline(always)]
    pub fn linear<T: Viewed + ?Sized>(
        &mut self,
        site: &'static Site,
        weight: f64,
        reference: VariableRef<'_, T>,
    ) -> Shape<T::Kind> {
        if let Self::Build(builder, _) = self {
            builder.diagnostics.require_flat(T::IS_LINEAR);
            match reference.start {
                Ok(start) if T::IS_STRIDED => builder.add_view(weight, start, reference.frame),
                start => builder.add_variable(site, weight, start, reference.dimensions()),
            }
        }
        Shape::NEW
    }

    /// Begins a sum of terms, which [`map`](Self::map), [`pick`](Self::pick) or [`append`](Self::append) ends.
    #[inline(always)]
    pub fn open(&mut self) {
        if let Self::Build(builder, _) = self {
            builder.open_form(Dimensions::Scalar);
        }
    }

    /// Begins an array of sums, which [`map`](Self::map) ends.
    #[inline(always)]
    pub fn open_array(&mut self) {
        if let Self::Build(builder, _) = self {
            builder.open_form(Dimensions::Grid(0, 1));
        }
    }

    /// Ends a sum, and adds a linear map of it as a term.
    #[inline(always)]
    pub fn map<T: Values + ?Sized>(
        &mut self,
        weight: f64,
        map: Map,
        constant: &T,
    ) -> Shape<<T::Shape as Kind>::Factor> {
        if let Self::Build(builder, _) = self {
            match (map, constant.dimensions()) {
                (Map::Left | Map::Right, Dimensions::Scalar) => builder.close_scaled(weight * constant.entry(0)),
                (Map::Over, Dimensions::Scalar) => builder.close_scaled(weight / constant.entry(0)),
                _ => constant.with_numbers(|matrix| builder.close_mapped(weight, map, matrix)),
            }
        }
        Shape::NEW
    }

    /// Begins the product of a constant with one term. A number need only join that term's weight, and is returned.
    #[inline(always)]
    pub fn open_product<T: Values + ?Sized>(&mut self, weight: f64, constant: &T) -> f64 {
        if constant.dimensions() == Dimensions::Scalar {
            return weight * constant.entry(0);
        }
        self.open();
        1.0
    }

    /// Ends such a product.
    #[inline(always)]
    pub fn close_product<T: Values + ?Sized>(
        &mut self,
        weight: f64,
        map: Map,
        constant: &T,
    ) -> Shape<<T::Shape as Kind>::Factor> {
        if constant.dimensions() == Dimensions::Scalar { Shape::NEW } else { self.map(weight, map, constant) }
    }

    /// Ends a sum, and adds one of its numbers as a term.
    pub fn pick(&mut self, weight: f64, index: impl Unsigned) {
        if let Self::Build(builder, _) = self {
            builder.close_picked(weight, index.get());
        }
    }

    /// Ends a sum, as the next element of an array.
    pub fn append(&mut self) {
        if let Self::Build(builder, _) = self {
            let element = builder.forms.close();
            builder.forms.append(element);
        }
    }

    /// Begins a kink, and gives its occurrence if its pieces are to be visited. Otherwise the whole term follows.
    #[inline]
    pub fn kink(&mut self, number: u32, kink: Kink, weight: f64) -> Option<usize> {
        match self {
            Self::Build(builder, _) => builder.open_kink(number, kink, weight),
            Self::Evaluate(Evaluation { structure, kink: next, .. }) => {
                let at = core::mem::replace(next, *next + 1);
                structure.kinks.occurrences.get(at)?.is_lifted.then_some(at)
            }
            Self::Report { .. } => None,
        }
    }

    /// Ends a sum as the next piece, which must be a single number, or as several pieces.
    #[inline]
    pub fn piece(&mut self, occurrence: usize, is_single: bool) {
        if let Self::Build(builder, _) = self {
            builder.close_piece(occurrence, is_single);
        }
    }

    /// Ends the pieces, and adds the kink's hidden variables as a term.
    #[inline]
    pub fn end_kink(&mut self, occurrence: usize, site: &'static Site, weight: f64) {
        if let Self::Build(builder, _) = self {
            builder.close_kink(occurrence, site, weight);
        }
    }
}
