//! Scopes, and what a pattern or a `let` adds to them.

use super::squares;
use crate::lift::Knowledge;
use crate::nlp::names::{Meaning, Names};
use crate::rust::{self, bare, each_name, referent};
use std::collections::{HashMap, HashSet};
use syn::ext::IdentExt;
use syn::visit_mut::{self, VisitMut};
use syn::{Expr, ExprClosure, Ident, Local, Pat, parse_quote};

pub enum Binding {
    /// A constant that keeps its name.
    Plain,
    Renamed(Ident),
    /// A number of a variable that an iterator lends. The number serves as well as the reference, except in a call.
    Lent(Ident),
    /// A part of a variable. It is put in wherever it is named, so that `p[0]` is still one number.
    Alias(Expr),
    /// A closure that is yet to be resolved, and how many bindings it sees. It is put in wherever it is called.
    Closure(ExprClosure, usize),
}

#[derive(Default)]
pub struct Resolver {
    pub names: Names,
    /// The handles of the variables that have been named.
    pub used: HashSet<Ident>,
    /// The square of each `let` that is a root.
    pub squares: HashMap<Ident, Expr>,
    pub bindings: Vec<(Ident, Binding)>,
    /// The names that varying `let`s use. Those are evaluated where they are used, so nothing may shadow these.
    pub captured: Vec<Ident>,
    /// How many `mut` names are in scope. Beside them an expression cannot be moved.
    pub mutable: usize,
}

/// A point to return to.
#[derive(Clone, Copy)]
pub struct Scope([usize; 3]);

impl Resolver {
    pub fn scope(&self) -> Scope {
        Scope([self.bindings.len(), self.captured.len(), self.mutable])
    }

    pub fn leave(&mut self, Scope([bindings, captured, mutable]): Scope) {
        self.bindings.truncate(bindings);
        self.captured.truncate(captured);
        self.mutable = mutable;
    }

    pub fn push(&mut self, name: &Ident, binding: Binding) {
        self.bindings.push((name.unraw(), binding));
    }

    pub fn look_up(&self, name: &Ident) -> Option<&Binding> {
        let name = name.unraw();
        self.bindings.iter().rev().find(|(bound, _)| *bound == name).map(|(_, binding)| binding)
    }

    /// Whether a name that is yet to be resolved depends on a variable.
    pub fn will_vary(&self, name: &Ident) -> bool {
        match self.look_up(name) {
            Some(Binding::Renamed(name)) => self.names.name_varies(name),
            binding => matches!(binding, Some(Binding::Lent(_) | Binding::Alias(_) | Binding::Closure(..))),
        }
    }

    /// Binds a pattern's names. Those that `meaning` gives one are renamed.
    fn bind(&mut self, pattern: &mut Pat, meaning: &dyn Fn(&Self, &Ident) -> Option<Meaning>) {
        struct Binder<'a>(&'a mut Resolver, &'a dyn Fn(&Resolver, &Ident) -> Option<Meaning>, HashMap<Ident, Ident>);
        impl VisitMut for Binder<'_> {
            fn visit_pat_ident_mut(&mut self, pattern: &mut syn::PatIdent) {
                let Self(resolver, meaning, renamed) = self;
                let name = pattern.ident.clone();
                resolver.mutable += usize::from(pattern.mutability.is_some());
                if let Some(meaning) = meaning(resolver, &name) {
                    // The alternatives of `a | b` bind the same names.
                    let fresh = || resolver.names.fresh(&name.to_string(), name.span(), meaning);
                    pattern.ident = renamed.entry(name.clone()).or_insert_with(fresh).clone();
                    resolver.push(&name, Binding::Renamed(pattern.ident.clone()));
                } else {
                    resolver.push(&name, Binding::Plain);
                }
                visit_mut::visit_pat_ident_mut(self, pattern);
            }

            fn visit_field_pat_mut(&mut self, field: &mut syn::FieldPat) {
                field.colon_token.get_or_insert_default();
                visit_mut::visit_field_pat_mut(self, field);
            }
        }
        Binder(self, meaning, HashMap::new()).visit_pat_mut(pattern);
    }

    /// Binds the names of a pattern that may hold a variable's value, or else of a constant one.
    pub fn bind_pattern(&mut self, pattern: &mut Pat, varies: bool) {
        if varies {
            self.bind(pattern, &|_, name| (!is_variant(name)).then_some(Meaning::Local));
        } else {
            self.bind_constants(pattern, false);
        }
    }

    pub fn bind_constants(&mut self, pattern: &mut Pat, renames_all: bool) {
        self.bind(pattern, &|resolver, name| {
            let shadows = resolver.captured.contains(name) && name != "None";
            (renames_all || shadows).then_some(Meaning::Constant { is_scalar: false })
        });
    }

    /// Binds a `let` whose value is resolved, and returns the statements that stand for it.
    pub fn bind_local(&mut self, mut local: Local, is_assigned_a_variable: bool) -> Vec<Local> {
        let value = local.init.as_ref().map(|init| &*init.expr);
        let Some(value) = value.filter(|value| self.names.varies(value)).cloned() else {
            self.bind_pattern(&mut local.pat, is_assigned_a_variable);
            return vec![local];
        };
        each_name(&value, |name| self.captured.push(name.clone()));
        let untyped = if let Pat::Type(typed) = &local.pat { &*typed.pat } else { &local.pat };
        let is_window = self.mutable == 0 && self.names.window(referent(&value)).is_some();
        if let Some(name) = plain_name(untyped).cloned() {
            if is_window {
                self.push(&name, Binding::Alias(bare(&value).clone()));
                return Vec::new();
            }
            self.bind_value(&mut local.pat, &value);
            return vec![local];
        }
        if let Some(parts) = split_pattern(untyped, &value, is_window) {
            return parts.into_iter().flat_map(|(pattern, value)| self.bind_part(pattern, value)).collect();
        }
        self.bind_pattern(&mut local.pat, true);
        vec![local]
    }

    fn bind_value(&mut self, pattern: &mut Pat, value: &Expr) {
        let (is_scalar, is_sure) = (self.names.is_scalar(value), self.names.dependence(value).is_some());
        self.bind(pattern, &|_, _| Some(if is_sure { Meaning::Varying { is_scalar } } else { Meaning::Local }));
        if let Some(square) = squares::square_of(value, self).filter(|_| self.mutable == 0) {
            self.squares.extend(rust::bound_names(pattern).pop().map(|name| (name, square)));
        }
    }

    /// Binds one of several values that were all resolved beforehand.
    pub fn bind_part(&mut self, pattern: Pat, value: Expr) -> Vec<Local> {
        let varies = self.names.varies(&value);
        let init = syn::LocalInit { eq_token: Default::default(), expr: Box::new(value), diverge: None };
        let (let_token, semi_token) = Default::default();
        let mut part = Local { attrs: Vec::new(), let_token, pat: pattern, init: Some(init), semi_token };
        if varies {
            return self.bind_local(part, false);
        }
        self.bind_constants(&mut part.pat, true);
        vec![part]
    }
}

/// `None` or a constant looks like a new name in a pattern.
fn is_variant(name: &Ident) -> bool {
    let name = name.to_string();
    name.len() > 1 && name.starts_with(char::is_uppercase)
}

pub fn plain_name(pattern: &Pat) -> Option<&Ident> {
    match pattern {
        Pat::Ident(syn::PatIdent { by_ref: None, mutability: None, subpat: None, ident, .. }) => Some(ident),
        _ => None,
    }
}

/// `let [a, b] = x` and `let (a, b) = (c, d)` as one `let` for each name.
fn split_pattern(pattern: &Pat, value: &Expr, is_window: bool) -> Option<Vec<(Pat, Expr)>> {
    let (patterns, values): (_, Vec<Expr>) = match (pattern, bare(value)) {
        (Pat::Tuple(tuple), Expr::Tuple(values)) => (&tuple.elems, values.elems.iter().cloned().collect()),
        (Pat::Slice(slice), Expr::Array(values)) => (&slice.elems, values.elems.iter().cloned().collect()),
        (Pat::Slice(slice), _) if is_window => {
            let (window, indices) = (referent(value), (0..slice.elems.len()).map(syn::Index::from));
            (&slice.elems, indices.map(|index| parse_quote!(#window[#index])).collect())
        }
        _ => return None,
    };
    let is_plain = |pattern: &Pat| {
        plain_name(pattern).is_some() || matches!(pattern, Pat::Wild(_) | Pat::Slice(_) | Pat::Tuple(_))
    };
    let parts =
        patterns.iter().cloned().zip(values.iter().cloned()).filter(|(pattern, _)| !matches!(pattern, Pat::Wild(_)));
    (patterns.len() == values.len() && patterns.iter().all(is_plain)).then(|| parts.collect())
}
