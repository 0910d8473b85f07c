//! From resolved expressions to linear terms and elements.

mod certainty;
mod definitions;
mod gates;
mod kernel;
mod kinks;
mod merge;
mod references;
mod split;
mod squares;
mod structure;
mod table;

pub use certainty::Bound;
pub use gates::Whole;
pub use kernel::Kernel;
pub use kinks::{Kink, Piece};
pub use squares::Square;

use super::names::Names;
use super::syntax::{self, Arm, Declaration, Model, Output, Relation, Row, StatementKind};
use crate::lift::Knowledge;
use crate::rust::{self, float_literal};
use proc_macro2::Span;
use split::Splitter;
use syn::{Expr, Ident, Pat, Stmt, parse_quote};
use table::{Instance, Table};

pub struct Lowered {
    /// One for each `pub let`.
    pub outputs: Vec<Kernel>,
    pub objective: Vec<Term>,
    pub steps: Vec<Step>,
}

/// A literal times some constants from a table.
#[derive(Clone)]
pub struct Weight {
    pub literal: f64,
    pub factors: Vec<Ident>,
}

/// A part of a sum. Its expressions are constant, except in a kernel.
pub struct Term {
    pub kind: TermKind,
    pub span: Span,
    /// Whether the text suggests that it is a single number.
    pub is_scalar: bool,
}

pub enum TermKind {
    Constant(Weight, Expr),
    /// A handle, and its text.
    Linear(Weight, Expr, String),
    Element(Weight, Box<Kernel>),
    Square(Box<Square>),
    /// A variant of `inlp_core::model::Map`, with its constant.
    Mapped(Weight, &'static str, Expr, Vec<Term>),
    /// One number of a sum, by its index.
    Picked(Weight, Expr, Vec<Term>),
    Array(Weight, Vec<Vec<Term>>),
    Loop(Box<Pat>, Expr, Vec<Term>),
    Branch(Expr, [Vec<Term>; 2]),
    Block(Vec<Stmt>, Vec<Term>),
    /// A `let` that adds nothing, but may fail.
    Unused(Box<Kernel>),
    /// The same value taken apart and whole, for its types to choose.
    Either(Vec<Term>, Box<Whole>),
    Kink(Kink),
    /// A term, and the call of a method of its `Shape` that finds whether its spelling has misled.
    Checked(Box<Term>, Expr),
    /// The two sides of a row, whose difference is no arithmetic of the user's.
    Sides([Vec<Term>; 2]),
}

/// Something after `s.t.`
pub enum Step {
    Row {
        terms: Vec<Term>,
        limits: Limits,
        /// What takes its place if it compares rotations, with its sign.
        gap: Option<(f64, Box<Kernel>)>,
        text: String,
        span: Span,
    },
    Labelled(Ident, Vec<Step>),
    Loop(Option<syn::Label>, Box<Pat>, Box<Expr>, Vec<Step>),
    Choice(Box<Expr>, Vec<Arm<Step>>),
    Jump(Box<Expr>),
    Branch(Box<Expr>, [Vec<Step>; 2]),
    /// A constant `let`, and whether it changes another.
    Let(Box<syn::Local>, bool),
    Unused(Box<Kernel>),
}

pub enum Limits {
    /// Against a constant.
    Relation(Relation, Box<Expr>),
    /// The lower and the upper.
    Range(Box<[Expr; 2]>),
}

impl Term {
    /// Whether it has an element where it is taken apart.
    pub fn has_element(&self) -> bool {
        matches!(self.kind, TermKind::Element(..) | TermKind::Kink(_)) || self.parts().any(Self::has_element)
    }

    /// Whether it is a constant times something.
    fn is_product(&self) -> bool {
        match &self.kind {
            TermKind::Either(terms, ..) => terms.iter().any(Self::is_product),
            kind => matches!(kind, TermKind::Mapped(_, "Left", ..)),
        }
    }

    fn parts(&self) -> impl Iterator<Item = &Self> {
        let (sums, single): (&[Vec<Self>], _) = match &self.kind {
            TermKind::Constant(..)
            | TermKind::Linear(..)
            | TermKind::Element(..)
            | TermKind::Square(_)
            | TermKind::Kink(_)
            | TermKind::Unused(_) => (&[], None),
            TermKind::Mapped(.., terms)
            | TermKind::Picked(.., terms)
            | TermKind::Loop(.., terms)
            | TermKind::Block(_, terms)
            | TermKind::Either(terms, ..) => (std::slice::from_ref(terms), None),
            TermKind::Array(_, sums) => (sums, None),
            TermKind::Branch(_, sums) | TermKind::Sides(sums) => (sums, None),
            TermKind::Checked(term, _) => (&[], Some(&**term)),
        };
        sums.iter().flatten().chain(single)
    }
}

impl Step {
    /// Whether an evaluation needs it for its own sake.
    pub fn has_element(&self) -> bool {
        match self {
            Self::Row { terms, gap, .. } => gap.is_some() || terms.iter().any(Term::has_element),
            Self::Let(_, changes_state) => *changes_state,
            _ => self.parts().into_iter().any(Self::has_element),
        }
    }

    /// Whether it may skip what follows it. An evaluation must then skip the same.
    pub fn may_jump(&self) -> bool {
        self.jumps(true)
    }

    /// A jump with no label counts only where no loop has caught it.
    fn jumps(&self, counts_plain: bool) -> bool {
        let is_jump = |expr: &Expr| match expr {
            Expr::Continue(syn::ExprContinue { label, .. }) | Expr::Break(syn::ExprBreak { label, .. }) => {
                counts_plain || label.is_some()
            }
            _ => false,
        };
        match self {
            Self::Jump(jump) => is_jump(jump),
            Self::Let(local, _) => local
                .init
                .iter()
                .flat_map(|init| &init.diverge)
                .any(|(_, otherwise)| rust::contains(otherwise, is_jump)),
            _ => self.parts().into_iter().any(|step| step.jumps(counts_plain && !matches!(self, Self::Loop(..)))),
        }
    }

    fn parts(&self) -> Vec<&Self> {
        match self {
            Self::Labelled(_, steps) | Self::Loop(.., steps) => steps.iter().collect(),
            Self::Branch(_, branches) => branches.iter().flatten().collect(),
            Self::Choice(_, arms) => arms.iter().flat_map(|arm| &arm.body).collect(),
            Self::Row { .. } | Self::Let(..) | Self::Unused(_) | Self::Jump(_) => Vec::new(),
        }
    }
}

pub fn model(model: &Model, names: &mut Names) -> syn::Result<Lowered> {
    let (mut splitter, mut outputs) = (Splitter::new(names), Vec::new());
    for declaration in &model.declarations {
        match declaration {
            Declaration::Let(locals) => locals.iter().for_each(|local| _ = splitter.define(local)),
            Declaration::Output(output) => outputs.push(splitter.output(output)),
            Declaration::Variable(_) => {}
        }
    }
    let objective = splitter.side(&model.objective.expr);
    let (mut objective, mut steps) = (splitter.split(&objective, &split::UNIT), splitter.steps(&model.statements));
    steps.extend(splitter.close_scope(0).into_iter().map(|kernel| Step::Unused(Box::new(kernel))));
    squares::find(&mut objective, splitter.names);
    splitter.error.map_or(Ok(Lowered { outputs, objective, steps }), Err)
}

impl Splitter<'_> {
    fn steps(&mut self, statements: &[syntax::Statement]) -> Vec<Step> {
        fn row_of(statement: &syntax::Statement) -> Option<&Row> {
            if let (None, StatementKind::Row(row)) = (&statement.label, &statement.kind) { Some(row) } else { None }
        }
        let is_plain = |statement: &syntax::Statement| {
            row_of(statement).is_some_and(|row| !row.sides.iter().any(|side| self.names.reads_state(side)))
        };
        let runs: Vec<_> = statements.chunk_by(|a, b| is_plain(a) && is_plain(b)).collect();
        let (mut steps, first) = (Vec::new(), self.definitions.len());
        for run in runs {
            if let [statement] = run {
                let own = self.statement(&statement.kind);
                match &statement.label {
                    Some(label) => steps.push(Step::Labelled(label.clone(), own)),
                    None => steps.extend(own),
                }
            } else {
                let rows: Vec<_> =
                    run.iter().filter_map(row_of).map(|row| (row, Instance::new(&sides_as_one(row)))).collect();
                for similar in rows.chunk_by(|(a, one), (b, other)| a.relation == b.relation && one.key == other.key) {
                    steps.extend(self.similar_rows(similar));
                }
            }
        }
        steps.extend(self.close_scope(first).into_iter().map(|kernel| Step::Unused(Box::new(kernel))));
        steps
    }

    fn statement(&mut self, kind: &StatementKind) -> Vec<Step> {
        match kind {
            StatementKind::Row(row) => self.row(row),
            StatementKind::For { label, pattern, iterator, body } => {
                vec![Step::Loop(
                    label.clone(),
                    pattern.clone(),
                    iterator.clone(),
                    self.deeper(|splitter| splitter.steps(body)),
                )]
            }
            StatementKind::If { condition, then, otherwise } => {
                vec![Step::Branch(
                    condition.clone(),
                    [then, otherwise].map(|rows| self.deeper(|splitter| splitter.steps(rows))),
                )]
            }
            StatementKind::Match { value, arms } => {
                let arms = arms.iter().map(|Arm { pattern, guard, body }| Arm {
                    pattern: pattern.clone(),
                    guard: guard.clone(),
                    body: self.deeper(|splitter| splitter.steps(body)),
                });
                vec![Step::Choice(value.clone(), arms.collect())]
            }
            StatementKind::Jump(jump) => vec![Step::Jump(jump.clone())],
            StatementKind::Let(locals) => {
                let constants: Vec<_> = locals.iter().filter(|local| !self.define(local)).collect();
                let changes_state =
                    |local: &syn::Local| local.init.iter().any(|init| self.names.changes_state(&init.expr));
                constants.into_iter().map(|local| Step::Let(Box::new(local.clone()), changes_state(local))).collect()
            }
        }
    }

    /// Rows of one shape share their code, unless they are so long that the terms of each had better.
    fn similar_rows(&mut self, rows: &[(&Row, Instance)]) -> Vec<Step> {
        let (first, instance) = &rows[0];
        let terms: usize = first.sides.iter().map(|side| self.terms(side).len()).sum();
        if rows.len() < instance.least_count() || terms > 3 * rows.len() || !instance.is_small() {
            return rows.iter().flat_map(|(row, _)| self.row(row)).collect();
        }
        let (instances, texts): (Vec<_>, _) = rows.iter().map(|(row, instance)| (instance, row.text.clone())).unzip();
        let Table { iterator, pattern, template } = table::table(sides_as_one(first), &instances, texts, self.names);
        let Expr::Array(sides) = template else { unreachable!("a table keeps the shape of its template") };
        let row = Row { sides: sides.elems.into_iter().collect(), text: String::new(), ..**first };
        vec![Step::Loop(None, pattern.into(), iterator.into(), self.row(&row))]
    }

    fn row(&mut self, row: &Row) -> Vec<Step> {
        let step = |terms, limits, gap| Step::Row { terms, limits, gap, text: row.text.clone(), span: row.span };
        let sides: Vec<_> = row.sides.iter().map(|side| self.side(side)).collect();
        self.is_in_equality = row.relation == Relation::Equal;
        let comparisons = match (&sides[..], row.relation) {
            ([lower, middle, upper], Relation::AtMost) | ([upper, middle, lower], _) => {
                if !self.names.varies(lower) && !self.names.varies(upper) {
                    let limits = Limits::Range(Box::new([lower.clone(), upper.clone()]));
                    return vec![step(self.row_side(middle, 1.0), limits, None)];
                }
                vec![(middle, Relation::AtLeast, lower), (middle, Relation::AtMost, upper)]
            }
            (sides, relation) => vec![(&sides[0], relation, &sides[1])],
        };
        let compare = |(left, relation, right): (&Expr, _, &Expr)| {
            let gap = (relation == Relation::Equal).then(|| self.gap([left, right], &row.text)).flatten();
            let (terms, limit) = match self.names.varies(right) {
                true => (self.difference(left, right), float_literal(0.0, row.span)),
                false => (self.row_side(left, 1.0), right.clone()),
            };
            step(terms, Limits::Relation(relation, Box::new(limit)), gap)
        };
        comparisons.into_iter().map(compare).collect()
    }

    fn row_side(&mut self, side: &Expr, sign: f64) -> Vec<Term> {
        self.split(side, &Weight { literal: sign, ..split::UNIT })
    }

    /// `left - right`. Sides that are surely numbers are one sum, so that their terms may share kernels.
    fn difference(&mut self, left: &Expr, right: &Expr) -> Vec<Term> {
        if [left, right].iter().all(|side| self.is_certain(side)) {
            let negated = self.terms(right).into_iter().map(|(weight, term)| (-weight, term));
            return self.sum(self.terms(left).into_iter().chain(negated).collect());
        }
        let kind = TermKind::Sides([self.row_side(left, 1.0), self.row_side(right, -1.0)]);
        vec![Term { kind, span: rust::start_of(right), is_scalar: false }]
    }

    fn output(&mut self, Output { name, value, .. }: &Output) -> Kernel {
        let is_computed = rust::name_of(value).is_some_and(|name| self.defined.contains_key(name));
        let copy = syn::parse_quote_spanned!(rust::hygienic(name.span())=> (#value).clone());
        *self.kernel(if is_computed { value } else { &copy }, format!("pub let {name}"))
    }
}

fn sides_as_one(row: &Row) -> Expr {
    let mut array: syn::ExprArray = parse_quote!([]);
    array.elems.extend(row.sides.iter().cloned());
    Expr::Array(array)
}
