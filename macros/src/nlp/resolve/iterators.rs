//! Brings a sum into the form `constant_iterator.map(|pattern| term).sum()`, whose terms can be taken apart.
//!
//! An iterator over a variable becomes one over handles, so `x.iter().map(|v| v * v).sum()` is as sparse as the same
//! sum over indices.

use super::bindings::{Binding, Holds, Resolver, discard, plain_name};
use crate::lift::Knowledge;
use crate::nlp::names::mapped;
use crate::nlp::shape::{Shape, is_matrix};
use crate::rust::{self, bare, hygienic, mentions, referent, take};
use quote::format_ident;
use syn::visit_mut::VisitMut;
use syn::{Expr, ExprClosure, ExprMethodCall, Ident, Local, Pat, parse_quote, parse_quote_spanned};

/// What an iterator gives.
#[derive(Clone)]
pub enum Item {
    Constant,
    Reference { shape: Shape, is_borrowed: bool },
    Pair(Box<[Item; 2]>),
}

impl Resolver {
    /// Resolves `.sum()` or `.product()`.
    pub fn resolve_fold(&mut self, fold: &mut ExprMethodCall) {
        spell_out_abs(&mut fold.receiver);
        while let Some(simpler) = merge_maps(&fold.receiver, &fold.method, &|name| self.is_mutable(name)) {
            *fold.receiver = simpler;
        }
        self.resolve_items(fold);
        // The terms decide the type, and it differs between the copies of a kernel.
        let is_plain = |ty: &syn::GenericArgument| !matches!(ty, syn::GenericArgument::Type(syn::Type::Path(ty)) if !ty.path.is_ident("f64") && ty.path.segments.last().is_some_and(|last| !is_matrix(&last.ident)));
        if self.names.varies(&fold.receiver) && fold.turbofish.iter().flat_map(|types| &types.args).all(is_plain) {
            fold.turbofish = None;
        }
    }

    /// Resolves a `fold` or a `reduce` that finds the largest or the smallest item, which may be a kink.
    pub fn resolve_extreme(&mut self, fold: &mut ExprMethodCall) {
        spell_out_abs(&mut fold.receiver);
        while mapped(&fold.receiver, "map").is_some()
            && let Some(simpler) = merge_maps(&fold.receiver, &fold.method, &|name| self.is_mutable(name))
        {
            *fold.receiver = simpler;
        }
        self.resolve_items(fold);
        self.resolve_arguments(&mut fold.args, self.names.varies(&fold.receiver));
    }

    /// Resolves the iterator that a method consumes, as a `map` of constants or handles where it can.
    fn resolve_items(&mut self, fold: &mut ExprMethodCall) {
        if mapped(&fold.receiver, "map").is_some() {
            *fold.receiver = bare(&fold.receiver).clone();
            if let Expr::MethodCall(map) = &mut *fold.receiver {
                let written = (*map.receiver).clone();
                self.visit_expr_mut(&mut map.receiver);
                let items = self.over_handles(&map.receiver, &written);
                self.resolve_map(map, items);
            }
        } else {
            let written = (*fold.receiver).clone();
            self.visit_expr_mut(&mut fold.receiver);
            let is_iterator = self.names.reference(referent(&fold.receiver)).is_none();
            if let (true, items @ Some((_, Item::Reference { is_borrowed, .. }))) =
                (is_iterator, self.over_handles(&fold.receiver, &written))
            {
                let (iterator, span) = (take(&mut fold.receiver), hygienic(fold.method.span()));
                let star = is_borrowed.then(|| syn::Token![*](span));
                let mut map = parse_quote_spanned!(span=> #iterator.map(|entry| #star entry));
                self.resolve_map(&mut map, items);
                *fold.receiver = Expr::MethodCall(map);
            }
        }
    }

    /// Resolves the closure of a `map` whose receiver is resolved, and may be had over handles.
    fn resolve_map(&mut self, map: &mut ExprMethodCall, items: Option<(Expr, Item)>) {
        // An array has a `map` of its own.
        if let (Some(Expr::Closure(closure)), Some((handles, item)), None) =
            (map.args.first_mut(), items, self.names.reference(referent(&map.receiver)))
            && self.resolve_over(closure, item)
        {
            return *map.receiver = handles;
        }
        self.resolve_arguments(&mut map.args, self.names.varies(&map.receiver));
    }

    /// Resolves a closure that is given handles, unless its pattern cannot take them.
    fn resolve_over(&mut self, closure: &mut ExprClosure, item: Item) -> bool {
        let scope = self.scope();
        let Some(lets) = self.bind_items(&mut closure.inputs[0], item) else { return false };
        if let (body, false) = (&closure.body, lets.is_empty()) {
            *closure.body = parse_quote_spanned!(hygienic(rust::start_of(body))=> { #(#lets)* #body });
        }
        self.visit_expr_mut(&mut closure.body);
        self.leave(scope);
        true
    }

    /// The same iterator, with handles in place of the variables that it runs over. It comes resolved, and as written.
    pub fn over_handles(&mut self, iterator: &Expr, written: &Expr) -> Option<(Expr, Item)> {
        if !self.names.varies(iterator) {
            return Some((iterator.clone(), Item::Constant));
        }
        if let Some(reference) = self.names.fixed_reference(referent(iterator)) {
            let (handle, whole, span) =
                (self.names.handle(&reference), self.names.shape(&reference), hygienic(reference.root.span()));
            let item = item_of(&whole, matches!(bare(iterator), Expr::Reference(_)));
            return Some(match whole {
                Shape::Unknown => (parse_quote_spanned!(span=> (&#handle).into_iter()), item),
                _ => (parse_quote_spanned!(span=> #handle.iter()), item),
            });
        }
        let (Expr::MethodCall(call), Expr::MethodCall(written)) = (bare(iterator), bare(written)) else { return None };
        let (mut call, method) = (call.clone(), call.method.to_string());
        let reference = self
            .names
            .fixed_reference(referent(&call.receiver))
            .map(|reference| (self.names.handle(&reference), self.names.shape(&reference)));
        let are_constant = !call.args.iter().any(|argument| self.names.varies(argument));
        let item;
        (*call.receiver, item) = if let Some((handle, whole)) = reference {
            let shape = match (method.as_str(), whole.grid()) {
                _ if !are_constant => return None,
                ("into_iter", _) => return self.over_handles(&call.receiver, &written.receiver),
                ("iter", _) => {
                    *call.receiver = handle;
                    return Some((Expr::MethodCall(call), item_of(&whole, true)));
                }
                ("values", _) if matches!(whole, Shape::Map(_)) => whole.entry(),
                ("windows" | "chunks" | "chunks_exact", _) => Shape::List(None, Box::new(whole.entry())),
                ("column_iter", Some([rows, _])) => Shape::View([rows, Some(1)]),
                ("row_iter", Some([_, columns])) => Shape::View([Some(1), columns]),
                _ => return None,
            };
            let is_borrowed = shape.grid().is_none() || method == "values";
            (handle, Item::Reference { shape, is_borrowed })
        } else {
            match (self.over_handles(&call.receiver, &written.receiver)?, method.as_str()) {
                ((inner, first), "zip") => {
                    let (other, second) = self.over_handles(call.args.first()?, written.args.first()?)?;
                    call.args[0] = other;
                    (inner, Item::Pair(Box::new([first, second])))
                }
                ((inner, item), "filter" | "take_while" | "skip_while") => {
                    let Expr::Closure(mut test) = written.args.first()?.clone() else { return None };
                    (test.inputs.len() == 1
                        && self.resolve_over(&mut test, item.clone())
                        && !self.names.varies(&test.body))
                    .then_some(())?;
                    call.args[0] = Expr::Closure(test);
                    (inner, item)
                }
                _ if !are_constant => return None,
                ((inner, Item::Reference { shape, .. }), "copied" | "cloned") => {
                    return Some((inner, Item::Reference { shape, is_borrowed: false }));
                }
                ((inner, Item::Reference { shape, is_borrowed }), "flatten") => {
                    (inner, Item::Reference { shape: shape.entry(), is_borrowed })
                }
                ((inner, item), "enumerate") => (inner, Item::Pair(Box::new([Item::Constant, item]))),
                (same, "skip" | "take" | "step_by" | "rev" | "into_iter") => same,
                _ => return None,
            }
        };
        Some((Expr::MethodCall(call), item))
    }

    /// Binds the names of a pattern to an item. What takes a reference apart is returned as `let`s, yet to be resolved.
    pub fn bind_items(&mut self, pattern: &mut Pat, item: Item) -> Option<Vec<Local>> {
        fits(pattern, &item, &|name| self.hazards.is_quoted(name)).then(|| {
            let mut lets = Vec::new();
            self.bind_item(pattern, item, &mut lets);
            lets
        })
    }

    fn bind_item(&mut self, pattern: &mut Pat, item: Item, lets: &mut Vec<Local>) {
        match (&mut *pattern, item) {
            (_, Item::Constant) => self.bind(pattern, Holds::default()),
            (Pat::Type(syn::PatType { pat, .. }), item) => {
                *pattern = (**pat).clone();
                self.bind_item(pattern, item, lets);
            }
            (Pat::Reference(syn::PatReference { pat, .. }), Item::Reference { shape, .. }) => {
                *pattern = (**pat).clone();
                self.bind_item(pattern, Item::Reference { shape, is_borrowed: false }, lets);
            }
            (Pat::Reference(syn::PatReference { pat, .. }), item) => self.bind_item(pat, item, lets),
            (Pat::Ident(bound), Item::Reference { shape, is_borrowed }) => {
                let (name, handle) = self.names.fresh_reference(&bound.ident, shape.clone());
                let binding = match (is_borrowed, shape) {
                    (false, _) => Binding::Renamed(name),
                    (true, Shape::Scalar) => Binding::Lent(name),
                    (true, _) => Binding::Alias(parse_quote!(&#name)),
                };
                self.push(&bound.ident, binding);
                bound.ident = handle;
            }
            (Pat::Tuple(tuple), Item::Pair(items)) => {
                tuple.elems.iter_mut().zip(*items).for_each(|(pattern, item)| self.bind_item(pattern, item, lets));
            }
            (Pat::Wild(_), _) => {}
            (_, item) => {
                let name = format_ident!("item{}", lets.len(), span = hygienic(syn::spanned::Spanned::span(pattern)));
                lets.push(Local { pat: std::mem::replace(pattern, parse_quote!(#name)), ..discard(rust::path(name)) });
                self.bind_item(pattern, item, lets);
            }
        }
    }
}

/// What an iterator over a whole list or map gives.
fn item_of(whole: &Shape, is_borrowed: bool) -> Item {
    let entry = Item::Reference { shape: whole.entry(), is_borrowed };
    if matches!(whole, Shape::Map(_)) { Item::Pair(Box::new([Item::Constant, entry])) } else { entry }
}

/// Gives `.map(f64::abs)` a closure, so that each item is a kink of its own.
fn spell_out_abs(iterator: &mut Expr) {
    if let Expr::MethodCall(map) = iterator
        && let (true, Some(function)) = (map.method == "map", map.args.first_mut())
        && matches!(function, Expr::Path(path) if path.path.segments.iter().map(|name| &name.ident).eq(["f64", "abs"]))
    {
        *function = parse_quote_spanned!(hygienic(rust::start_of(function))=> |entry: f64| entry.abs());
    }
}

/// Whether the pattern names each reference, or takes it apart.
fn fits(pattern: &Pat, item: &Item, is_quoted: &dyn Fn(&Ident) -> bool) -> bool {
    match (pattern, item) {
        (_, Item::Constant) | (Pat::Wild(_), _) => true,
        (Pat::Type(syn::PatType { pat, .. }) | Pat::Reference(syn::PatReference { pat, .. }), _) => {
            fits(pat, item, is_quoted)
        }
        (Pat::Tuple(tuple), Item::Pair(items)) => {
            tuple.elems.len() == 2
                && tuple.elems.iter().zip(&**items).all(|(pattern, item)| fits(pattern, item, is_quoted))
        }
        (Pat::Tuple(_) | Pat::Struct(_) | Pat::TupleStruct(_), Item::Reference { .. }) => true,
        (Pat::Slice(_), Item::Reference { is_borrowed, .. }) => !is_borrowed,
        (_, Item::Reference { .. }) => plain_name(pattern).is_some_and(|name| !is_quoted(name)),
        (_, Item::Pair(_)) => false,
    }
}

/// One `map` with the same sum or product as a `flat_map`, a `filter_map`, or two `map`s.
fn merge_maps(iterator: &Expr, fold: &Ident, is_mutable: &dyn Fn(&Ident) -> bool) -> Option<Expr> {
    if let Some((outer, closure)) = mapped(iterator, "flat_map") {
        let (pattern, inner) = (&closure.inputs[0], &closure.body);
        let outer = rust::parenthesised(outer.clone());
        (!mentions(iterator, is_mutable)).then_some(())?;
        // What is mapped may be an `Option` or an array, as well as an iterator.
        let (source, term) = mapped(inner, "map").filter(|_| !rust::returns(inner))?;
        let source = rust::parenthesised(source.clone());
        return Some(parse_quote_spanned!(fold.span()=> #outer.map(|#pattern| #source.into_iter().map(#term).#fold())));
    }
    if let Some((outer, closure)) = mapped(iterator, "filter_map") {
        (!mentions(iterator, is_mutable) && !rust::returns(&closure.body)).then_some(())?;
        let (outer, pattern, (option, term)) =
            (rust::parenthesised(outer.clone()), &closure.inputs[0], optional(&closure.body)?);
        return Some(parse_quote_spanned!(fold.span()=> #outer.map(|#pattern| #option.into_iter().map(#term).#fold())));
    }
    let (inner, second) = mapped(iterator, "map")?;
    let (source, first) = mapped(inner, "map")?;
    let (input, middle, value, term) = (&first.inputs[0], &second.inputs[0], &first.body, &second.body);
    let (hidden, own) = (rust::bound_names(input), rust::bound_names(middle));
    let source = rust::parenthesised(source.clone());
    let is_hidden = |name: &Ident| hidden.contains(name) && !own.iter().any(|own| rust::is_same_name(own, name));
    (!mentions(term, is_hidden) && !rust::returns(value) && !mentions(iterator, is_mutable))
        .then(|| parse_quote_spanned!(fold.span()=> #source.map(|#input| { let #middle = #value; #term })))
}

/// An `Option`, and the closure that maps it to this one.
fn optional(expr: &Expr) -> Option<(Expr, Expr)> {
    let Expr::MethodCall(call) = bare(expr) else { return None };
    let Expr::Closure(term) = call.args.first()? else { return None };
    let (source, body, span) =
        (rust::parenthesised((*call.receiver).clone()), &term.body, hygienic(call.method.span()));
    match term.inputs.len() {
        // `map` copies an `Option` that is borrowed, where `into_iter` would lend its value.
        1 if call.method == "map" => {
            Some((parse_quote_spanned!(span=> #source.map(|value| value)), Expr::Closure(term.clone())))
        }
        0 if call.method == "then" => {
            Some((parse_quote_spanned!(span=> #source.then_some(())), parse_quote_spanned!(span=> |()| #body)))
        }
        _ => None,
    }
}
