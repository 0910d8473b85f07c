//! Brings a sum into the form `constant_iterator.map(|pattern| term).sum()`, whose terms can be taken apart.
//!
//! An iterator over a variable becomes one over handles, so `x.iter().map(|v| v * v).sum()` is as sparse as the same
//! sum over indices.

use super::bindings::{Binding, Holds, Resolver, plain_name};
use crate::lift::Knowledge;
use crate::nlp::names::mapped;
use crate::nlp::shape::{Shape, is_matrix};
use crate::rust::{self, bare, hygienic, is_among, mentions, referent, take};
use syn::visit_mut::VisitMut;
use syn::{Expr, ExprMethodCall, Ident, Pat, parse_quote, parse_quote_spanned};

/// What an iterator gives.
enum Item {
    Constant,
    Window { shape: Shape, is_borrowed: bool },
    Pair(Box<[Item; 2]>),
}

impl Resolver {
    /// Resolves `.sum()` or `.product()`.
    pub fn resolve_fold(&mut self, fold: &mut ExprMethodCall) {
        while let Some(simpler) = merge_maps(&fold.receiver, &fold.method, &|name| self.is_mutable(name)) {
            *fold.receiver = simpler;
        }
        if mapped(&fold.receiver, "map").is_some() {
            *fold.receiver = bare(&fold.receiver).clone();
            if let Expr::MethodCall(map) = &mut *fold.receiver {
                self.visit_expr_mut(&mut map.receiver);
                self.resolve_map(map);
            }
        } else {
            self.visit_expr_mut(&mut fold.receiver);
            if let Some((_, Item::Window { .. })) = self.over_handles(&fold.receiver) {
                let (iterator, span) = (take(&mut fold.receiver), hygienic(fold.method.span()));
                let mut map = parse_quote_spanned!(span=> #iterator.map(|entry| *entry));
                self.resolve_map(&mut map);
                *fold.receiver = Expr::MethodCall(map);
            }
        }
        // The terms decide the type, and it differs between the copies of a kernel.
        let is_plain = |ty: &syn::GenericArgument| !matches!(ty, syn::GenericArgument::Type(syn::Type::Path(ty)) if !ty.path.is_ident("f64") && ty.path.segments.last().is_some_and(|last| !is_matrix(&last.ident)));
        if self.names.varies(&fold.receiver) && fold.turbofish.iter().flat_map(|types| &types.args).all(is_plain) {
            fold.turbofish = None;
        }
    }

    /// Resolves the closure of a `map` whose receiver is resolved.
    fn resolve_map(&mut self, map: &mut ExprMethodCall) {
        if let Some(Expr::Closure(closure)) = map.args.first_mut()
            && let Some((handles, item)) = self.over_handles(&map.receiver)
            && fits(&closure.inputs[0], &item)
            && rust::bound_names(&closure.inputs[0])
                .iter()
                .all(|name| !self.hazards.is_quoted(name) || matches!(item, Item::Constant))
        {
            let scope = self.scope();
            *map.receiver = handles;
            self.bind_item(&mut closure.inputs[0], item);
            self.visit_expr_mut(&mut closure.body);
            return self.leave(scope);
        }
        self.resolve_arguments(&mut map.args, self.names.varies(&map.receiver));
    }

    /// The same iterator, with handles in place of the variables that it runs over.
    fn over_handles(&self, iterator: &Expr) -> Option<(Expr, Item)> {
        if !self.names.varies(iterator) {
            return Some((iterator.clone(), Item::Constant));
        }
        let Expr::MethodCall(call) = bare(iterator) else { return None };
        let (mut call, method) = (call.clone(), call.method.to_string());
        if method == "zip" {
            let other = call.args.first_mut()?;
            let other_items = if self.names.window(referent(other)).is_some() {
                parse_quote!((#other).iter())
            } else {
                other.clone()
            };
            let ((left, first), (right, second)) =
                (self.over_handles(&call.receiver)?, self.over_handles(&other_items)?);
            (*call.receiver, *other) = (left, right);
            return Some((Expr::MethodCall(call), Item::Pair(Box::new([first, second]))));
        }
        if call.args.iter().any(|argument| self.names.varies(argument)) {
            return None;
        }
        let item;
        (*call.receiver, item) = if let Some(window) = self.names.window(referent(&call.receiver)) {
            let entry = self.names.shape(&window).entry();
            let shape = match method.as_str() {
                "iter" | "into_iter" => entry,
                "windows" => Shape::List(None, Box::new(entry)),
                _ => return None,
            };
            call.method = Ident::new(method.trim_start_matches("into_"), call.method.span());
            (self.names.handle(&window), Item::Window { shape, is_borrowed: method != "into_iter" })
        } else {
            match self.over_handles(&call.receiver)? {
                (inner, Item::Window { shape, .. }) if is_among(&call.method, "copied cloned") => {
                    return Some((inner, Item::Window { shape, is_borrowed: false }));
                }
                (inner, item) if method == "enumerate" => (inner, Item::Pair(Box::new([Item::Constant, item]))),
                same if is_among(&call.method, "skip take step_by rev into_iter") => same,
                _ => return None,
            }
        };
        Some((Expr::MethodCall(call), item))
    }

    fn bind_item(&mut self, pattern: &mut Pat, item: Item) {
        match (&mut *pattern, item) {
            (_, Item::Constant) => self.bind(pattern, Holds::default()),
            (Pat::Type(syn::PatType { pat, .. }), item) => {
                *pattern = (**pat).clone();
                self.bind_item(pattern, item);
            }
            (Pat::Reference(syn::PatReference { pat, .. }), Item::Window { shape, .. }) => {
                *pattern = (**pat).clone();
                self.bind_item(pattern, Item::Window { shape, is_borrowed: false });
            }
            (Pat::Ident(bound), Item::Window { shape, is_borrowed }) => {
                let (name, handle) = self.names.fresh_window(&bound.ident, shape.clone());
                let binding = match (is_borrowed, shape) {
                    (false, _) => Binding::Renamed(name),
                    (true, Shape::Scalar) => Binding::Lent(name),
                    (true, _) => Binding::Alias(parse_quote!(&#name)),
                };
                self.push(&bound.ident, binding);
                bound.ident = handle;
            }
            (Pat::Tuple(tuple), Item::Pair(items)) => {
                tuple.elems.iter_mut().zip(*items).for_each(|(pattern, item)| self.bind_item(pattern, item));
            }
            _ => {}
        }
    }
}

/// Whether the pattern gives each window a plain name, or none.
fn fits(pattern: &Pat, item: &Item) -> bool {
    match (pattern, item) {
        (_, Item::Constant) | (Pat::Wild(_), _) => true,
        (Pat::Type(syn::PatType { pat, .. }), _)
        | (Pat::Reference(syn::PatReference { pat, .. }), Item::Window { .. }) => fits(pat, item),
        (Pat::Tuple(tuple), Item::Pair(items)) => {
            tuple.elems.len() == 2 && tuple.elems.iter().zip(&**items).all(|(pattern, item)| fits(pattern, item))
        }
        (_, Item::Window { .. }) => plain_name(pattern).is_some(),
        (_, Item::Pair(_)) => false,
    }
}

/// One `map` with the same sum or product as a `flat_map`, or as two `map`s.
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
    let (inner, second) = mapped(iterator, "map")?;
    let (source, first) = mapped(inner, "map")?;
    let (input, middle, value, term) = (&first.inputs[0], &second.inputs[0], &first.body, &second.body);
    let (hidden, own) = (rust::bound_names(input), rust::bound_names(middle));
    let source = rust::parenthesised(source.clone());
    let is_hidden = |name: &Ident| hidden.contains(name) && !own.iter().any(|own| rust::is_same_name(own, name));
    (!mentions(term, is_hidden) && !rust::returns(value) && !mentions(iterator, is_mutable))
        .then(|| parse_quote_spanned!(fold.span()=> #source.map(|#input| { let #middle = #value; #term })))
}
