//! Scopes, and what a pattern or a `let` adds to them.

use super::hazards::{Hazards, makes_cell};
use crate::lift::Knowledge;
use crate::nlp::names::{Meaning, Names, Sort, Spelling, original};
use crate::nlp::shape::Shape;
use crate::rust::{self, bare, each_name, hygienic, is_same_name, referent, start_of};
use std::collections::{HashMap, HashSet};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Error, Expr, ExprClosure, Ident, Local, Member, Pat, parse_quote_spanned};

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
    pub hazards: Hazards,
    /// The handles of the variables that have been named.
    pub used: HashSet<Ident>,
    /// The names that the model uses and does not bind.
    pub free: Vec<Ident>,
    /// The first name that is in doubt, and that the compiler cannot settle either.
    pub unsettled: Option<Ident>,
    pub bindings: Vec<(Ident, Binding)>,
    /// The variables that nothing names from the macro that declares them. Its caller's names may mean those.
    pub unhygienic: Vec<Ident>,
    /// The spellings that movable code uses. That is evaluated where it is used, so nothing may shadow these.
    pub captured: Vec<String>,
    /// The spellings in the blocks around that the value of a variable can reach.
    pub reached: Vec<HashSet<Ident>>,
    /// Whether the condition of an `if` around rows is being resolved. Code is moved into its scope, whatever it binds.
    pub is_among_rows: bool,
    pub error: Option<Error>,
}

/// A point to return to.
#[derive(Clone, Copy)]
pub struct Scope([usize; 2]);

/// What is known of the names of a pattern.
#[derive(Clone, Copy, Default)]
pub struct Holds {
    /// Whether they may hold the value of a variable.
    pub varies: bool,
    /// Whether they surely do, and if so of what sort it is.
    pub surely: Option<Sort>,
    /// Whether they can change, or lead to something that can, though they are not `mut`.
    pub is_open: bool,
    pub is_cell: bool,
    /// Whether a name may be a constant or a variant in place of a binding. Such a name keeps its spelling.
    pub is_refutable: bool,
    /// Whether they get spellings of their own in any case.
    pub is_hidden: bool,
}

impl Holds {
    pub fn varying(varies: bool) -> Self {
        Self { varies, ..Self::default() }
    }
}

struct Binder<'a> {
    resolver: &'a mut Resolver,
    holds: Holds,
    /// The alternatives of `a | b` bind the same names.
    renamed: HashMap<(Ident, Option<u32>), Ident>,
}

impl VisitMut for Binder<'_> {
    fn visit_pat_ident_mut(&mut self, pattern: &mut syn::PatIdent) {
        let (Self { resolver, holds, renamed }, name) = (&mut *self, pattern.ident.clone());
        let is_mutable =
            holds.is_cell || resolver.hazards.may_change(&name, holds.is_open || pattern.mutability.is_some());
        if !is_mutable && pattern.by_ref.is_none() {
            // If a change was overlooked, the compiler now refuses it.
            pattern.mutability = None;
        }
        let is_doubtful = holds.is_refutable && name.to_string().starts_with(char::is_uppercase);
        let is_hidden = holds.is_hidden
            || (!holds.is_refutable || resolver.is_among_rows && !is_doubtful) && resolver.captures(&name);
        let meaning = match holds.surely {
            Some(sort) if !is_mutable && !resolver.hazards.in_doubt.contains(&name) => Some(Meaning::Varying(sort)),
            // A `const` that seemed to vary would not be lifted. A variant needs no lifting.
            _ if is_doubtful && !is_hidden && (name == "None" || !name.to_string().contains(char::is_lowercase)) => {
                None
            }
            _ if holds.varies => Some(Meaning::Local),
            _ => (is_hidden || is_mutable).then_some(Meaning::Constant { is_scalar: false }),
        };
        if let Some(meaning) = meaning {
            let spelling = if is_hidden { Spelling::Unique } else { Spelling::Written };
            let fresh = || resolver.names.local(&name, meaning, spelling, is_mutable, holds.is_cell);
            pattern.ident = renamed.entry((name.clone(), rust::context(name.span()))).or_insert_with(fresh).clone();
            pattern.ident.set_span(name.span());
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

impl Resolver {
    pub fn scope(&self) -> Scope {
        Scope([self.bindings.len(), self.captured.len()])
    }

    pub fn leave(&mut self, Scope([bindings, captured]): Scope) {
        self.bindings.truncate(bindings);
        self.captured.truncate(captured);
    }

    pub fn push(&mut self, name: &Ident, binding: Binding) {
        self.bindings.push((name.unraw(), binding));
    }

    pub fn look_up(&self, name: &Ident) -> Option<&Binding> {
        let is_meant = |bound: &Ident| {
            is_same_name(bound, name)
                || rust::is_in_doubt(bound, name)
                || *bound == name.unraw() && self.unhygienic.iter().any(|known| is_same_name(known, bound))
        };
        self.bindings.iter().rev().find(|(bound, _)| is_meant(bound)).map(|(_, binding)| binding)
    }

    /// Whether a name can be resolved. One that is in doubt can only if the compiler will see the one binding that it
    /// may mean.
    pub fn is_settled(&self, name: &Ident) -> bool {
        let is_candidate = |bound: &Ident| is_same_name(bound, name) || rust::is_in_doubt(bound, name);
        let mut candidates = self.bindings.iter().rev().filter(|(bound, _)| is_candidate(bound));
        let Some((bound, first)) = candidates.next().filter(|(bound, _)| !is_same_name(bound, name)) else {
            return true;
        };
        let is_seen = match first {
            Binding::Renamed(renamed) => self.names.is_written(renamed),
            other => matches!(other, Binding::Plain),
        };
        (is_seen || self.unhygienic.iter().any(|known| is_same_name(known, bound)))
            && candidates.all(|(_, other)| matches!(other, Binding::Plain))
    }

    pub fn refuse(&mut self, tokens: &dyn quote::ToTokens, message: impl std::fmt::Display) {
        self.error.get_or_insert_with(|| Error::new_spanned(tokens, message));
    }

    /// Whether a binding stands for something that may depend on a variable.
    pub fn may_vary(&self, binding: &Binding) -> bool {
        match binding {
            Binding::Renamed(name) => self.names.name_varies(name),
            binding => !matches!(binding, Binding::Plain),
        }
    }

    /// Whether a name that is yet to be resolved stands for something that may change.
    pub fn is_mutable(&self, name: &Ident) -> bool {
        matches!(self.look_up(name), Some(Binding::Renamed(name)) if self.names.is_mutable(name))
    }

    /// Notes that code will be moved inwards.
    pub fn capture(&mut self, code: &Expr) {
        each_name(code, |name| self.captured.push(original(&name.unraw().to_string()).to_owned()));
    }

    pub fn captures(&self, name: &Ident) -> bool {
        self.captured.contains(&name.unraw().to_string())
    }

    pub fn is_reached(&self, pattern: &Pat) -> bool {
        rust::bound_names(pattern).iter().any(|name| self.reached.iter().any(|reached| reached.contains(name)))
    }

    pub fn bind(&mut self, pattern: &mut Pat, holds: Holds) {
        Binder { resolver: self, holds, renamed: HashMap::new() }.visit_pat_mut(pattern);
    }

    /// Binds a `let` whose value is resolved, and returns the statements that stand for it.
    pub fn bind_local(&mut self, mut local: Local, is_hidden: bool) -> Vec<Local> {
        let value = local.init.as_ref().map(|init| (*init.expr).clone());
        let reads_state = value.as_ref().is_some_and(|value| self.names.reads_state(value));
        let mut holds = Holds {
            is_open: value.as_ref().is_none_or(|value| reads_state || rust::lends_mutably(value)),
            is_cell: makes_cell(&local) || value.as_ref().is_some_and(|value| self.names.lends_cell(value)),
            is_refutable: local.init.as_ref().is_some_and(|init| init.diverge.is_some()),
            is_hidden,
            ..Holds::default()
        };
        let is_open = holds.is_open || holds.is_cell || rust::is_assignable(&local);
        let may_change = |name: &Ident| holds.is_cell || self.hazards.may_change(name, is_open);
        let changes = rust::bound_names(&local.pat).iter().any(may_change);
        let Some(value) = value.filter(|value| self.names.varies(value)) else {
            let is_closure = local.init.iter().any(|init| matches!(bare(&init.expr), Expr::Closure(_)));
            holds.varies = (changes || is_closure) && self.is_reached(&local.pat);
            self.bind(&mut local.pat, holds);
            return vec![local];
        };
        self.capture(&value);
        let untyped = if let Pat::Type(typed) = &local.pat { &*typed.pat } else { &local.pat };
        let is_movable = !changes && !reads_state && !holds.is_refutable;
        if is_movable && let Some(parts) = self.split_let(untyped, &value, is_hidden) {
            return parts;
        }
        let is_sure = matches!(untyped, Pat::Ident(_)) && self.names.dependence(&value).is_some();
        self.bind(&mut local.pat, Holds { varies: true, surely: is_sure.then(|| self.names.sort(&value)), ..holds });
        vec![local]
    }

    /// Binds a name to a part of a variable, or `let [a, b] = x` and `let (a, b) = (c, d)` name by name.
    fn split_let(&mut self, pattern: &Pat, value: &Expr, is_hidden: bool) -> Option<Vec<Local>> {
        if let (Pat::Reference(pattern), Expr::Reference(value)) = (pattern, bare(value)) {
            return self.split_let(&pattern.pat, &value.expr, is_hidden);
        }
        let reference = self.names.fixed_reference(referent(value));
        if let Some(fields) = reference.as_ref().and_then(|reference| fields(pattern, &self.names.shape(reference))) {
            let borrow = matches!(bare(value), Expr::Reference(_)).then(<syn::Token![&]>::default);
            let parts = fields.into_iter().flat_map(|(member, pattern)| {
                let field = rust::field(referent(value).clone(), member, start_of(value));
                self.bind_part(pattern, parse_quote_spanned!(start_of(value)=> #borrow #field), is_hidden)
            });
            return Some(parts.collect());
        }
        let (span, handle) =
            (hygienic(pattern.span()), reference.as_ref().map(|reference| self.names.handle(reference)));
        let (mut statements, patterns, values): (_, _, Vec<Expr>) = match (pattern, bare(value), reference) {
            (Pat::Ident(_), _, Some(reference)) => {
                let name = plain_name(pattern).filter(|name| self.hazards.allows_moving(name, value))?;
                let is_checked = !self.names.is_in_range(&reference);
                self.push(name, Binding::Alias(bare(value).clone()));
                return Some(Vec::from_iter(
                    is_checked.then(|| discard(parse_quote_spanned!(span=> #handle.checked()))),
                ));
            }
            (Pat::Tuple(tuple), Expr::Tuple(values), _) => {
                (vec![], &tuple.elems, values.elems.iter().cloned().collect())
            }
            (Pat::Slice(slice), Expr::Array(values), _) => {
                (vec![], &slice.elems, values.elems.iter().cloned().collect())
            }
            (Pat::Slice(slice), _, Some(reference)) if slice.elems.iter().all(is_plain) => {
                let (count, known, whole) = (slice.elems.len(), self.names.shape(&reference).count(), referent(value));
                if let Some(known) = known.filter(|&known| known != count) {
                    self.refuse(
                        pattern,
                        format!(
                            "this pattern has {count} entries and the array has {known}; give it a name or `_` for each"
                        ),
                    );
                }
                let indices = (0..count as u32).map(|index| syn::Index { index, span: start_of(whole) });
                let check = discard(parse_quote_spanned!(span=> #handle.destructured::<#count>().checked()));
                (vec![check], &slice.elems, indices.map(|index| parse_quote_spanned!(span=> #whole[#index])).collect())
            }
            _ => return None,
        };
        (patterns.len() == values.len() && patterns.iter().all(is_plain)).then_some(())?;
        let is_checked = !statements.is_empty();
        for (pattern, value) in patterns.iter().cloned().zip(values) {
            if !(is_checked && matches!(pattern, Pat::Wild(_))) {
                statements.extend(self.bind_part(pattern, value, is_hidden));
            }
        }
        Some(statements)
    }

    /// Binds one of several values that were all resolved beforehand.
    pub fn bind_part(&mut self, pattern: Pat, value: Expr, is_hidden: bool) -> Vec<Local> {
        self.bind_local(Local { pat: pattern, ..discard(value) }, is_hidden)
    }
}

/// `let _ = value;`
pub fn discard(value: Expr) -> Local {
    let span = hygienic(start_of(&value));
    let init = syn::LocalInit { eq_token: syn::Token![=](span), expr: Box::new(value), diverge: None };
    let (let_token, semi_token) = (syn::Token![let](span), syn::Token![;](span));
    Local { attrs: Vec::new(), let_token, pat: parse_quote_spanned!(span=> _), init: Some(init), semi_token }
}

/// The fields that the pattern of a struct or a tuple binds.
fn fields(pattern: &Pat, shape: &Shape) -> Option<Vec<(Member, Pat)>> {
    let numbered = |(at, pattern): (usize, &Pat)| (Member::from(at), pattern.clone());
    let fields: Vec<_> = match (pattern, shape) {
        (Pat::Tuple(tuple), Shape::Tuple(parts)) if parts.len() != tuple.elems.len() => return None,
        (
            Pat::Tuple(syn::PatTuple { elems, .. }) | Pat::TupleStruct(syn::PatTupleStruct { elems, .. }),
            Shape::Tuple(_) | Shape::Unknown,
        ) => elems.iter().enumerate().map(numbered).collect(),
        (Pat::Struct(value), Shape::Unknown | Shape::Matrix(_)) => {
            value.fields.iter().map(|field| (field.member.clone(), (*field.pat).clone())).collect()
        }
        _ => return None,
    };
    let is_bound = |(_, pattern): &(Member, Pat)| !matches!(pattern, Pat::Wild(_));
    let is_plain = fields.iter().all(|(_, pattern)| is_plain(pattern));
    Some(fields.into_iter().filter(is_bound).collect::<Vec<_>>()).filter(|bound| is_plain && !bound.is_empty())
}

fn is_plain(pattern: &Pat) -> bool {
    plain_name(pattern).is_some() || matches!(pattern, Pat::Wild(_) | Pat::Slice(_) | Pat::Tuple(_) | Pat::Struct(_))
}

pub fn plain_name(pattern: &Pat) -> Option<&Ident> {
    match pattern {
        Pat::Ident(syn::PatIdent { by_ref: None, mutability: None, subpat: None, ident, .. }) => Some(ident),
        _ => None,
    }
}
