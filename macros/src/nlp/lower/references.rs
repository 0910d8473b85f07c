//! Puts a kernel's inputs in place of its variables.
//!
//! An input is as much of `x[i][j]` as can be read ahead of the kernel with no change of meaning: it is surely
//! evaluated, or cannot be out of range. The indices that remain are Rust's own, on that input.

use super::certainty::{Bound, each_certain};
use super::gates::may_be_inside;
use crate::lift::Knowledge;
use crate::nlp::access::{Access, VariableRef, named_entry};
use crate::nlp::names::{Meaning, Names, Sort, Spelling, original};
use crate::nlp::plain::Plain;
use crate::nlp::shape::Shape;
use crate::rust::{self, bare, hygienic, identity, is_among, name_of};
use std::collections::{HashMap, HashSet};
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Ident, parse_quote_spanned};

/// How a kernel comes by its variables.
pub struct Reads {
    pub inputs: Vec<Input>,
    /// Whether it surely reads its inputs, and nothing else needs watching as it runs.
    pub is_named: bool,
    /// Handles that a branch reads, whose indices cannot panic.
    pub hints: Vec<Expr>,
    /// Constant expressions that report an index or a length that is out of range. They are left to the structure pass.
    pub checks: Vec<Expr>,
}

pub struct Input {
    /// What the body calls it.
    pub name: Ident,
    pub handle: Expr,
    pub shape: Shape,
    pub key: String,
    /// Whether the body uses it other than by indexing it further.
    pub is_used_whole: bool,
}

pub fn read_references(body: &mut Block, names: &mut Names) -> Reads {
    let (bound, mut certain, mut checks) = (Bound::within(body), HashSet::new(), Vec::new());
    each_certain(body, &mut |expr| {
        if let Some(mut reference) = names.any_reference(expr) {
            reference.steps.truncate(outer_count(&reference, &bound, names));
            certain.insert(identity(&names.handle(&reference)));
        }
        // A sum that is too long to be meant is refused, not run.
        let range = names.sum(expr).map(|sum| bare(sum.iterator)).filter(|range| matches!(range, Expr::Range(_)));
        let range =
            range.filter(|range| is_plain_arithmetic(range) && bound.spares(range) && rust::mentions(range, |_| true));
        checks.extend(range.map(|range| parse_quote_spanned!(hygienic(rust::start_of(range))=> __pass.turns(#range))));
    });
    let reads = Reads { inputs: Vec::new(), is_named: true, hints: Vec::new(), checks };
    let numbers = evident_numbers(body, names);
    let mut reader = Reader { names, bound, certain, numbers, items: HashMap::new(), reads };
    reader.visit_block_mut(body);
    reader.reads
}

/// The handles of the fields that arithmetic passes to a method which only a number has. A kernel in a few such fields
/// is as narrow as one in the entries of an array.
fn evident_numbers(body: &Block, names: &Names) -> HashSet<String> {
    fn collect(expr: &Expr, names: &Names, numbers: &mut HashSet<String>) {
        match rust::referent(expr) {
            Expr::Binary(binary) if rust::is_arithmetic(&binary.op) => {
                [&binary.left, &binary.right].into_iter().for_each(|side| collect(side, names, numbers));
            }
            Expr::Unary(unary) if matches!(unary.op, syn::UnOp::Neg(_)) => collect(&unary.expr, names, numbers),
            field @ Expr::Field(_) => {
                let reference = names.reference(field).filter(|reference| !may_be_inside(reference, names));
                numbers.extend(
                    reference
                        .filter(|reference| names.shape(reference) == Shape::Unknown)
                        .map(|reference| identity(&names.handle(&reference))),
                );
            }
            _ => {}
        }
    }
    let mut numbers = HashSet::new();
    rust::walk(rust::Node::Block(body), &mut |node| {
        if let rust::Node::Expr(Expr::MethodCall(call)) = node
            && rust::is_scalar_method(&call.method)
            && !is_among(&call.method, "ln powf")
            && !names.is_named_type(&call.receiver)
        {
            collect(&call.receiver, names, &mut numbers);
        }
        true
    });
    numbers
}

/// How many of a reference's steps can be computed outside the kernel.
fn outer_count(reference: &VariableRef<'_>, bound: &Bound, names: &Names) -> usize {
    let is_outer = |index: &Expr| {
        bound.spares(index) && !names.varies(index) && !names.changes_state(index) && !rust::may_leave(index)
    };
    reference.steps.iter().take_while(|step| step.operands().into_iter().all(is_outer)).count()
}

/// Whether `Index` computes it all, so that it cannot panic.
fn is_plain_arithmetic(index: &Expr) -> bool {
    match bare(index) {
        Expr::Binary(binary) => {
            rust::is_arithmetic(&binary.op) && is_plain_arithmetic(&binary.left) && is_plain_arithmetic(&binary.right)
        }
        Expr::Tuple(pair) => pair.elems.iter().all(is_plain_arithmetic),
        Expr::Range(range) => range.start.iter().chain(&range.end).all(|end| is_plain_arithmetic(end)),
        Expr::Reference(key) => is_plain_arithmetic(&key.expr),
        other => matches!(other, Expr::Lit(_) | Expr::Path(_)),
    }
}

struct Reader<'a> {
    names: &'a mut Names,
    bound: Bound,
    certain: HashSet<String>,
    /// The fields that are single numbers, though their types do not say so.
    numbers: HashSet<String>,
    /// The reference that stands for each handle which an iterator inside the kernel gives.
    items: HashMap<Ident, Ident>,
    reads: Reads,
}

impl Reader<'_> {
    fn root_handle(&self, root: &Ident) -> Ident {
        let handle = self.names.handle(&VariableRef::whole(root));
        name_of(&handle).unwrap_or(root).clone()
    }

    fn item(&self, root: &Ident) -> Option<Ident> {
        let mut item = self.items.get(&self.root_handle(root))?.clone();
        item.set_span(item.span().located_at(root.span()));
        Some(item)
    }

    fn shape(&self, reference: &VariableRef<'_>) -> Shape {
        let is_number = !self.numbers.is_empty() && self.numbers.contains(&identity(&self.names.handle(reference)));
        if is_number { Shape::Scalar } else { self.names.shape(reference) }
    }

    /// Whether a reference can be read ahead of the kernel.
    fn is_safe(&self, reference: &VariableRef<'_>) -> bool {
        self.names.is_in_range(reference)
            || outer_count(reference, &self.bound, self.names) == reference.steps.len()
                && self.certain.contains(&identity(&self.names.handle(reference)))
    }

    /// The name of the input for a reference, which it adds if it is new.
    fn input(&mut self, reference: &VariableRef<'_>, is_used_whole: bool) -> Ident {
        let (handle, shape) = (self.names.handle(reference), self.shape(reference));
        let (key, inputs) = (identity(&handle), &mut self.reads.inputs);
        let at = inputs.iter().position(|input| input.key == key).unwrap_or_else(|| {
            // The compiler makes sound suggestions only for tokens that seem to be the user's.
            let written = Ident::new(
                original(&reference.root.to_string()).trim_start_matches("r#"),
                self.names.written(reference.root),
            );
            let meaning = Meaning::Varying(if shape == Shape::Scalar {
                Sort::Number
            } else {
                self.names.reference_sort(reference)
            });
            let name = self.names.local(&written, meaning, Spelling::Unique, false, false);
            inputs.push(Input { name, handle, shape, key, is_used_whole });
            inputs.len() - 1
        });
        inputs[at].is_used_whole |= is_used_whole;
        let mut name = inputs[at].name.clone();
        name.set_span(name.span().located_at(reference.root.span()));
        name
    }

    fn read(&mut self, whole: &VariableRef<'_>) -> Expr {
        let (span, mut held) = (hygienic(whole.root.span()), whole.clone());
        let base: Expr = if let Some(item) = self.item(whole.root) {
            held.steps.clear();
            match self.names.shape(&held) {
                Shape::View(_) => rust::path(item),
                // A struct's own iterator may give values in place of references.
                Shape::Unknown => parse_quote_spanned!(span=> (*__inlp::Referent::new(&#item).get())),
                _ => parse_quote_spanned!(span=> (*#item)),
            }
        } else {
            while !self.is_safe(&held) {
                held.steps.pop();
            }
            let is_whole = held.steps.len() == whole.steps.len();
            if !is_whole {
                self.hint(whole, held.steps.len());
            }
            match (self.input(&held, is_whole), self.shape(&held)) {
                (name, Shape::Scalar) => rust::path(name),
                (name, Shape::View(_)) => Expr::Verbatim(quote::quote_spanned!(span=> __inlp::view(#name))),
                (name, _) => parse_quote_spanned!(span=> (*#name)),
            }
        };
        let read = whole.steps[held.steps.len()..].iter().fold(base, |mut base, &step| {
            let outer = self.names.shape(&held);
            let is_list = matches!(outer, Shape::List(..)) && self.item(whole.root).is_none();
            held.steps.push(step);
            if let Access::Field(member) = step
                && let Some(entry) = named_entry(member)
            {
                Plain(self.names).visit_expr_mut(&mut base);
                return Expr::Verbatim(quote::quote_spanned!(span=> (*__inlp::Named(&#base).#entry)));
            }
            let Access::Index(index) = step else {
                return step.after(base, span, |operand| self.visit_expr_mut(operand));
            };
            let mut index = index.clone();
            self.visit_expr_mut(&mut index);
            if is_list && !matches!(bare(&index), Expr::Range(_) | Expr::Tuple(_)) {
                let (handle, index) = (self.root_handle(whole.root), Plain(self.names).index(&index));
                return Expr::Verbatim(quote::quote_spanned!(span=> (*#handle.entry(&#base[..], #index))));
            }
            if name_of(bare(&index)).is_some() && !matches!(outer, Shape::Map(_)) {
                index = Expr::Verbatim(quote::quote_spanned!(span=> __inlp::Subscripted(#index).__plain()));
            }
            rust::indexed(base, index, whole.root.span())
        });
        if self.names.reference_sort(whole) == Sort::Named {
            self.names.named_parts.insert(identity(&read));
        }
        if self.shape(whole) == Shape::Scalar && name_of(&read).is_none() { self.names.as_scalar(read) } else { read }
    }

    /// A kernel only borrows its variables, so one that is passed by value and may not be `Copy` is cloned.
    fn visit_argument(&mut self, argument: &mut Expr) {
        let is_moved = self.names.reference(bare(argument)).is_some_and(|reference| {
            let shape = self.shape(&reference);
            shape.size().is_none() && !matches!(shape, Shape::View(_)) && self.item(reference.root).is_none()
        });
        self.visit_expr_mut(argument);
        if is_moved {
            let clone = Ident::new("clone", hygienic(rust::start_of(argument)));
            *argument = rust::method_call(rust::take(argument), clone);
        }
    }

    fn hint(&mut self, whole: &VariableRef<'_>, held: usize) {
        let mut known = whole.clone();
        known.steps.truncate(outer_count(whole, &self.bound, self.names));
        known.steps.truncate(
            known.steps.iter().take_while(|step| step.operands().into_iter().all(is_plain_arithmetic)).count(),
        );
        self.reads.is_named = false;
        if known.steps.len() > held {
            let (root, handle) = (self.root_handle(whole.root), self.names.handle(&known));
            self.reads
                .hints
                .push(parse_quote_spanned!(hygienic(root.span())=> { let #root = #root.as_hint(); #handle }));
        }
    }

    /// Deals with `x[k].len()` and the checks of a `let`, which need no value. Returns false for any other call.
    fn measure(&mut self, expr: &mut Expr) -> bool {
        let Expr::MethodCall(call) = &*expr else { return false };
        let (receiver, pattern) = match &*call.receiver {
            Expr::MethodCall(inner) if inner.method == "destructured" => (&*inner.receiver, inner.turbofish.as_ref()),
            other => (other, None),
        };
        let reference = self
            .names
            .any_reference(receiver)
            .filter(|_| is_among(&call.method, "len is_empty nrows ncols shape keys contains_key checked"));
        let Some(reference) = reference.filter(|reference| !self.names.name_varies(reference.root)) else {
            return false;
        };
        let (span, is_check) = (hygienic(reference.root.span()), call.method == "checked");
        if self.item(reference.root).is_some() {
            let arguments = &call.args;
            let (value, method, count) = (self.read(&reference), &call.method, pattern.map(|count| &count.args));
            *expr = match count {
                Some(count) => {
                    parse_quote_spanned!(span=> ::core::assert!(#value.len() == #count, "a pattern has the wrong length"))
                }
                None if is_check => parse_quote_spanned!(span=> &#value),
                None => parse_quote_spanned!(span=> #value.#method(#arguments)),
            };
        } else if self.is_safe(&reference) {
            let is_plain = call.args.is_empty() && !reference.steps.is_empty();
            self.reads.checks.extend((is_check || is_plain).then(|| expr.clone()));
            if is_check {
                *expr = parse_quote_spanned!(span=> ());
            }
        } else {
            self.reads.is_named = false;
            let root = self.names.handle(&VariableRef::whole(reference.root));
            let handle = reference
                .steps
                .iter()
                .fold(root, |base, step| step.after(base, span, |operand| self.visit_expr_mut(operand)));
            let Expr::MethodCall(call) = expr else { return true };
            match &mut *call.receiver {
                Expr::MethodCall(inner) => *inner.receiver = handle,
                receiver => *receiver = handle,
            }
        }
        true
    }
}

impl VisitMut for Reader<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if let Some(reference) = self.names.any_reference(expr) {
            *expr = self.read(&reference);
        } else if let Expr::MethodCall(call) = expr
            && call.method == "map"
        {
            // The items are bound after their iterator is read, and before their uses are.
            self.visit_expr_mut(&mut call.receiver);
            call.args.iter_mut().for_each(|argument| self.visit_expr_mut(argument));
        } else if let Expr::Call(call) = expr {
            self.visit_expr_mut(&mut call.func);
            call.args.iter_mut().for_each(|argument| self.visit_argument(argument));
        } else if !self.measure(expr) {
            visit_mut::visit_expr_mut(self, expr);
        }
    }

    fn visit_pat_ident_mut(&mut self, pattern: &mut syn::PatIdent) {
        if let Some(Meaning::Handle { .. }) = self.names.meaning(&pattern.ident) {
            let handle = pattern.ident.clone();
            let meaning = Meaning::Varying(self.names.reference_sort(&VariableRef::whole(&handle)));
            pattern.ident = self.names.fresh("item", handle.span(), meaning);
            self.items.insert(handle, pattern.ident.clone());
        }
        visit_mut::visit_pat_ident_mut(self, pattern);
    }

    fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
        rust::edit_arguments(mac, |argument| self.visit_expr_mut(argument));
        mac.tokens = rust::edit_names(std::mem::take(&mut mac.tokens), &mut |name| {
            if matches!(self.names.meaning(name), Some(Meaning::Reference { .. })) {
                *name = self.item(name).unwrap_or_else(|| self.input(&VariableRef::whole(name), true));
            }
        });
    }

    rust::visit_only_macro_items!();
}
