//! What the names of a resolved model stand for.
//!
//! Resolving gives a unique name, `__inlp<number>_<name>`, to whatever depends on a variable or may change. So both can
//! be read from an expression alone. In the end each name is spelt as the user wrote it, and the compiler resolves it,
//! unless it would hide another from code that has been moved.

use super::access::{Access, VariableRef, view_sizes};
use super::shape::Shape;
use crate::lift::Knowledge;
use crate::rust::{self, Change, Node, bare, hygienic, is_among, mentions, name_of, referent};
use proc_macro2::{Span, TokenStream, TokenTree};
use std::collections::HashSet;
use syn::ext::IdentExt;
use syn::{Expr, ExprClosure, Ident, Pat, Type, UnOp};

pub const PREFIX: &str = "__inlp";

pub enum Meaning {
    /// A variable, or an item of an iterator over one. Generated code finds it through its handle.
    Reference {
        shape: Shape,
        handle: Ident,
    },
    /// The run-time `VariableRef` of the above, which is a constant.
    Handle {
        shape: Shape,
    },
    /// A value computed from a variable.
    Varying(Sort),
    /// A mutable local or a part of a pattern, which may or may not depend on a variable.
    Local,
    Constant {
        is_scalar: bool,
    },
    /// An iterator over the constants and indices of written-out terms of one shape, with their texts.
    Table {
        rows: TokenStream,
        texts: Vec<String>,
    },
}

/// What the text suggests of a value's type. It only chooses among translations that the compiler then checks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Number,
    /// A struct, a complex number or a rotation, whose methods may have the names of a number's.
    Named,
    Unknown,
}

/// How a name is spelt in the end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    Written,
    Unique,
}

struct Entry {
    meaning: Meaning,
    /// As the user declared it.
    written: Ident,
    spelling: Spelling,
    is_mutable: bool,
    is_cell: bool,
}

#[derive(Default)]
pub struct Names {
    entries: Vec<Entry>,
    /// The spellings that only the compiler can resolve.
    pub in_doubt: HashSet<Ident>,
    /// The identities of the parts of [`Sort::Named`] that kernels index for themselves.
    pub named_parts: HashSet<String>,
    /// Whether a `var` line has a type that the macro does not know.
    pub has_named_types: bool,
    /// Whether one has a matrix of a run-time size.
    pub has_dynamic_matrices: bool,
}

/// A method that marks its receiver as a single number. It is taken out in the end.
pub const SCALAR_MARK: &str = "__inlp_scalar";

/// `iterator.map(|pattern| term)`, where the iterator is constant.
pub struct Mapping<'a> {
    pub iterator: &'a Expr,
    pub pattern: &'a Pat,
    pub term: &'a Expr,
}

fn split_name(name: &str) -> Option<(usize, &str)> {
    let (number, original) = name.strip_prefix(PREFIX)?.split_once('_')?;
    Some((number.parse().ok()?, original))
}

/// The name as the user wrote it.
pub fn original(name: &str) -> &str {
    split_name(name).map_or(name, |(_, original)| original)
}

/// The same unique name, at another place.
pub fn located(name: &Ident, span: Span) -> Ident {
    let mut name = name.clone();
    name.set_span(hygienic(span));
    name
}

impl Names {
    /// A name of the macro's own.
    pub fn fresh(&mut self, hint: &str, span: Span, meaning: Meaning) -> Ident {
        let name =
            self.local(&Ident::new(hint.trim_start_matches("r#"), span), meaning, Spelling::Unique, false, false);
        located(&name, span)
    }

    /// A name for one of the user's, with its span.
    pub fn local(
        &mut self,
        written: &Ident,
        meaning: Meaning,
        spelling: Spelling,
        is_mutable: bool,
        is_cell: bool,
    ) -> Ident {
        self.entries.push(Entry { meaning, written: written.clone(), spelling, is_mutable, is_cell });
        Ident::new(&format!("{PREFIX}{}_{}", self.entries.len() - 1, written.unraw()), written.span())
    }

    /// Spells the names as they are to be compiled.
    pub fn restore(&self, tokens: TokenStream) -> TokenStream {
        let mut restore = |name: &mut Ident| {
            if let Some(entry) = self.entry(name).filter(|entry| entry.spelling == Spelling::Written) {
                let span = name.span();
                *name = entry.written.clone();
                name.set_span(span);
            }
        };
        rust::edit_tokens(tokens, &mut |_, token| match token {
            TokenTree::Ident(name) => restore(name),
            TokenTree::Literal(literal) => rust::edit_placeholders(literal, &mut restore),
            _ => {}
        })
    }

    /// The names of a reference and of its handle.
    pub fn fresh_reference(&mut self, original: &Ident, shape: Shape) -> (Ident, Ident) {
        let (name, span) = (original.to_string(), original.span());
        let handle = self.fresh(&name, span, Meaning::Handle { shape: shape.clone() });
        (self.fresh(&name, span, Meaning::Reference { shape, handle: handle.clone() }), handle)
    }

    pub fn meaning(&self, name: &Ident) -> Option<&Meaning> {
        self.entry(name).map(|entry| &entry.meaning)
    }

    /// The span with which the user declared a name.
    pub fn written(&self, name: &Ident) -> Span {
        self.entry(name).map_or_else(|| name.span(), |entry| entry.written.span())
    }

    fn entry(&self, name: &Ident) -> Option<&Entry> {
        self.entries.get(split_name(&name.to_string())?.0)
    }

    pub fn name_varies(&self, name: &Ident) -> bool {
        matches!(self.meaning(name), Some(Meaning::Reference { .. } | Meaning::Varying(_) | Meaning::Local))
    }

    pub fn is_mutable(&self, name: &Ident) -> bool {
        self.entry(name).is_some_and(|entry| entry.is_mutable)
    }

    /// Whether the name is spelt in the end as the user wrote it, so that the compiler resolves it.
    pub fn is_written(&self, name: &Ident) -> bool {
        self.entry(name).is_some_and(|entry| entry.spelling == Spelling::Written)
    }

    pub fn is_in_doubt(&self, name: &Ident) -> bool {
        self.entry(name).is_some_and(|entry| self.in_doubt.contains(&entry.written))
    }

    pub fn is_cell(&self, name: &Ident) -> bool {
        self.entry(name).is_some_and(|entry| entry.is_cell)
    }

    /// Whether a value may be a way to a cell: a borrow, a clone or a closure of one.
    pub fn lends_cell(&self, value: &Expr) -> bool {
        let is_read = matches!(bare(value), Expr::MethodCall(call) if call.method == "get");
        !is_read
            && mentions(value, |name| self.is_cell(name) && !rust::names_bound_within(Node::Expr(value)).contains(name))
    }

    /// The names from outside an expression that it may change.
    pub fn changes(&self, expr: &Expr) -> Vec<(Ident, Change)> {
        let mut changes = Vec::new();
        if mentions(expr, |name| self.is_mutable(name)) {
            rust::each_change(expr, &mut |name, change| {
                changes.extend(self.is_mutable(name).then(|| (name.clone(), change)))
            });
            // Whatever is given a cell may change it.
            rust::each_name(expr, |name| changes.extend(self.is_cell(name).then(|| (name.clone(), Change::Possible))));
            let own = rust::names_bound_within(Node::Expr(expr));
            changes.retain(|(name, _)| !own.contains(name));
        }
        changes
    }

    pub fn changes_state(&self, expr: &Expr) -> bool {
        !self.changes(expr).is_empty()
    }

    /// Whether an expression mentions a name from outside it that may change.
    pub fn reads_state(&self, expr: &Expr) -> bool {
        mentions(expr, |name| self.is_mutable(name) && !rust::names_bound_within(Node::Expr(expr)).contains(name))
    }

    /// The first name in the expression whose derivatives surely reach its value or its branches.
    pub fn dependence(&self, expr: &Expr) -> Option<Ident> {
        let mut found = None;
        let mut depends = |name: &Ident| {
            let depends = matches!(self.meaning(name), Some(Meaning::Reference { .. } | Meaning::Varying(_)));
            found = found.take().or(depends.then(|| name.clone()));
            found.is_some()
        };
        let mut is_found = false;
        rust::walk(Node::Expr(expr), &mut |node| match node {
            _ if is_found => false,
            Node::Expr(Expr::MethodCall(call)) => !rust::gives_no_float(call),
            Node::Expr(Expr::Path(_) | Expr::Verbatim(_)) | Node::Macro(_) => {
                is_found = rust::uses(node, &mut depends);
                false
            }
            _ => true,
        });
        found
    }

    /// Whether the text shows that a reference's indices are in range.
    pub fn is_in_range(&self, reference: &VariableRef<'_>) -> bool {
        let step = |shape: Shape, &step: &Access<'_>| shape.at(step).filter(|_| shape.surely_has(step));
        reference.steps.iter().try_fold(self.shape(&VariableRef::whole(reference.root)), step).is_some()
    }

    pub fn sort(&self, expr: &Expr) -> Sort {
        match () {
            () if self.is_scalar(expr) => Sort::Number,
            () if self.is_named_type(expr) => Sort::Named,
            () => Sort::Unknown,
        }
    }

    /// Whether a reference has the very type that its `var` line names, and is no field or entry of one.
    pub fn reference_sort(&self, reference: &VariableRef<'_>) -> Sort {
        let outer =
            reference.steps.split_last().map(|(_, steps)| VariableRef { root: reference.root, steps: steps.to_vec() });
        match self.shape(reference) {
            Shape::Scalar => Sort::Number,
            Shape::Unknown if outer.is_none_or(|outer| self.shape(&outer) != Shape::Unknown) => Sort::Named,
            _ => Sort::Unknown,
        }
    }

    /// Whether any variable may hold a type whose operators are its own.
    pub fn has_own_types(&self) -> bool {
        self.entries.iter().any(|entry| matches!(&entry.meaning, Meaning::Reference { shape, .. } if !shape.is_flat()))
    }

    /// The expression, marked so that [`Knowledge::is_scalar`] knows it.
    pub fn as_scalar(&self, expr: Expr) -> Expr {
        let span = hygienic(rust::start_of(&expr));
        let mark = Ident::new(SCALAR_MARK, span);
        syn::parse_quote_spanned!(span=> (#expr).#mark())
    }

    /// The expression as a part of a variable or of a handle.
    pub fn any_reference<'a>(&self, expr: &'a Expr) -> Option<VariableRef<'a>> {
        let (base, step) = match expr {
            Expr::Index(indexed) => (&indexed.expr, Access::Index(&indexed.index)),
            Expr::Field(field) => (&field.base, Access::Field(&field.member)),
            Expr::MethodCall(call) if !call.args.is_empty() => (&call.receiver, Access::View(call)),
            _ => {
                let root = name_of(expr)?;
                let is_reference = matches!(self.meaning(root)?, Meaning::Reference { .. } | Meaning::Handle { .. });
                return is_reference.then(|| VariableRef::whole(root));
            }
        };
        if let Access::View(call) = step {
            view_sizes(call, [None; 2])?;
        }
        let mut reference = self.any_reference(referent(base))?;
        self.shape(&reference).at(step)?;
        reference.steps.push(step);
        Some(reference)
    }

    /// The expression as a part of a variable that constants choose.
    pub fn fixed_reference<'a>(&self, expr: &'a Expr) -> Option<VariableRef<'a>> {
        self.reference(expr).filter(|reference| !reference.operands().any(|operand| self.varies(operand)))
    }

    /// The expression as a part of a variable.
    pub fn reference<'a>(&self, expr: &'a Expr) -> Option<VariableRef<'a>> {
        self.any_reference(expr).filter(|reference| self.name_varies(reference.root))
    }

    pub fn shape(&self, reference: &VariableRef<'_>) -> Shape {
        let Some(Meaning::Reference { shape, .. } | Meaning::Handle { shape }) = self.meaning(reference.root) else {
            return Shape::Unknown;
        };
        reference.steps.iter().try_fold(shape.clone(), |shape, &step| shape.at(step)).unwrap_or(Shape::Unknown)
    }

    /// The expression for a reference's handle: the same steps, from the handle of its root.
    pub fn handle(&self, reference: &VariableRef<'_>) -> Expr {
        let root = match self.meaning(reference.root) {
            Some(Meaning::Reference { handle, .. }) => located(handle, reference.root.span()),
            _ => located(reference.root, reference.root.span()),
        };
        reference.steps.iter().fold(rust::path(root), |base, step| step.after(base, reference.root.span(), |_| ()))
    }

    pub fn mapping<'a>(&self, expr: &'a Expr) -> Option<Mapping<'a>> {
        let (iterator, closure) = mapped(expr, "map")?;
        (!self.varies(iterator)).then(|| Mapping { iterator, pattern: &closure.inputs[0], term: &closure.body })
    }

    /// The expression as `iterator.map(|pattern| term).sum()`.
    pub fn sum<'a>(&self, expr: &'a Expr) -> Option<Mapping<'a>> {
        match expr {
            Expr::MethodCall(call) if call.method == "sum" && call.args.is_empty() && call.turbofish.is_none() => {
                self.mapping(&call.receiver)
            }
            _ => None,
        }
    }
}

/// The parts of `receiver.method(|pattern| body)`.
pub fn mapped<'a>(expr: &'a Expr, method: &str) -> Option<(&'a Expr, &'a ExprClosure)> {
    let Expr::MethodCall(call) = bare(expr) else { return None };
    let Expr::Closure(closure) = bare(call.args.first().filter(|_| call.method == method && call.args.len() == 1)?)
    else {
        return None;
    };
    (closure.inputs.len() == 1).then_some((&call.receiver, closure))
}

impl Knowledge for Names {
    fn varies(&self, expr: &Expr) -> bool {
        mentions(expr, |name| self.name_varies(name))
    }

    fn binds_varying(&self, pattern: &Pat) -> bool {
        rust::bound_names(pattern).iter().any(|name| self.name_varies(name))
    }

    fn depends(&self, expr: &Expr) -> bool {
        self.dependence(expr).is_some()
    }

    fn is_named_type(&self, expr: &Expr) -> bool {
        let is_type = |name: &syn::PathSegment| name.ident.to_string().starts_with(char::is_uppercase);
        match referent(expr) {
            part if let Some(reference) = self.reference(part) => self.reference_sort(&reference) == Sort::Named,
            part if let Some(name) = name_of(part) => {
                matches!(self.meaning(name), Some(Meaning::Varying(Sort::Named)))
            }
            part @ (Expr::Verbatim(_) | Expr::Index(_)) => {
                !self.named_parts.is_empty() && self.named_parts.contains(&rust::identity(part))
            }
            Expr::Unary(unary) => self.is_named_type(&unary.expr),
            Expr::Binary(binary) => self.is_named_type(&binary.right) || self.is_named_type(&binary.left),
            Expr::MethodCall(call) => {
                (rust::is_float_method(&call.method) || is_among(&call.method, "conj inv inverse clone"))
                    && self.is_named_type(&call.receiver)
            }
            Expr::Call(call) => {
                matches!(&*call.func, Expr::Path(function) if function.path.segments.iter().any(is_type))
            }
            other => matches!(other, Expr::Struct(_)),
        }
    }

    fn may_be_own(&self, expr: &Expr) -> bool {
        self.has_named_types && !self.is_scalar(expr) && self.dependence(expr).is_some()
    }

    fn surely_binds_varying(&self, pattern: &Pat) -> bool {
        rust::bound_names(pattern).iter().any(|name| matches!(self.meaning(name), Some(Meaning::Varying(_))))
    }

    fn is_input(&self, expr: &Expr) -> bool {
        match referent(expr) {
            Expr::MethodCall(call) => call.method == "clone" && self.is_input(&call.receiver),
            Expr::Unary(input) => {
                let entry = name_of(&input.expr).and_then(|name| self.entry(name));
                entry.is_some_and(|entry| {
                    entry.spelling == Spelling::Unique && matches!(entry.meaning, Meaning::Varying(_))
                })
            }
            Expr::Array(array) => array.elems.iter().any(|entry| self.is_number(entry)),
            _ => false,
        }
    }

    fn is_number(&self, expr: &Expr) -> bool {
        match bare(expr) {
            Expr::Reference(_) => false,
            _ => self.is_scalar(expr) && self.dependence(expr).is_some(),
        }
    }

    fn is_scalar(&self, expr: &Expr) -> bool {
        let expr = referent(expr);
        if let Some(reference) = self.reference(expr) {
            return self.shape(&reference) == Shape::Scalar;
        }
        let block_is_scalar = |block| rust::tail(block).is_some_and(|tail| self.is_scalar(tail));
        match expr {
            Expr::Lit(_) => rust::float_value(expr).is_some(),
            Expr::Cast(cast) => matches!(&*cast.ty, Type::Path(path) if path.path.is_ident("f64")),
            Expr::Path(_) => matches!(
                name_of(expr).and_then(|name| self.meaning(name)),
                Some(Meaning::Varying(Sort::Number) | Meaning::Constant { is_scalar: true })
            ),
            Expr::Unary(unary) => !matches!(unary.op, UnOp::Not(_)) && self.is_scalar(&unary.expr),
            Expr::Binary(binary) => {
                rust::is_arithmetic(&binary.op) && self.is_scalar(&binary.right) && self.is_scalar(&binary.left)
            }
            Expr::Block(block) => block_is_scalar(&block.block),
            Expr::If(branch) => block_is_scalar(&branch.then_branch),
            Expr::MethodCall(_) if let Some(sum) = self.sum(expr) => self.is_scalar(sum.term),
            Expr::MethodCall(call) => {
                rust::is_scalar_method(&call.method) && !self.is_named_type(&call.receiver)
                    || is_among(&call.method, "norm norm_squared dot")
                    || call.method == SCALAR_MARK
                    || rust::is_float_method(&call.method) && self.is_scalar(&call.receiver)
            }
            _ => false,
        }
    }
}
