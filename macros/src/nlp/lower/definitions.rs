//! The `let`s that depend on a variable. Each is evaluated again in every kernel that needs it.

use super::kernel::Kernel;
use super::split::Splitter;
use crate::lift::Knowledge;
use crate::nlp::names::{Meaning, original};
use crate::nlp::resolve::discard;
use crate::nlp::text::text;
use crate::rust::{self, Change, each_name, hygienic, name_of, start_of};
use quote::ToTokens;
use std::collections::BTreeSet;
use syn::{Block, Error, Expr, Ident, Local, Pat, Stmt, parse_quote_spanned};

/// The most `let`s that putting in one `let` may bring with it. Chains of them could grow exponentially.
const MAX_EXPANSION: usize = 64;

pub struct Definition {
    local: Local,
    expansion: usize,
    /// How many loops and branches are around it, and the fewest that are around any of its uses.
    depth: usize,
    least_use: Option<usize>,
    /// The names from earlier definitions that it may change.
    changes: Vec<Ident>,
}

impl Definition {
    /// Whether its value has a name that is spelt as this one was.
    pub fn spells(&self, name: &Ident) -> bool {
        rust::mentions(self.value(), |own| original(&own.to_string()) == original(&name.to_string()))
    }

    fn value(&self) -> &Expr {
        &self.local.init.as_ref().expect("a definition has a value").expr
    }
}

impl Splitter<'_> {
    /// Keeps a `let` for later if it varies, and says whether it does.
    pub fn define(&mut self, local: &Local) -> bool {
        let varies = |init: &&syn::LocalInit| self.names.varies(&init.expr) || self.names.binds_varying(&local.pat);
        let Some(init) = local.init.as_ref().filter(varies) else { return false };
        let mut expansion = 1_usize;
        each_name(&init.expr, |name| {
            expansion =
                expansion.saturating_add(self.defined.get(name).map_or(0, |&at| self.definitions[at].expansion));
        });
        let (mut local, mut changes, mut frozen) = (local.clone(), Vec::new(), Vec::new());
        for (name, change) in self.names.changes(&init.expr) {
            match self.defined.get(&name) {
                Some(&at) if self.definitions[at].depth == self.depth => changes.push(name),
                Some(_) if change == Change::Possible && !self.names.is_cell(&name) => frozen.push(name),
                _ => self.refuse_change(&name),
            }
        }
        if let (Some(init), false) = (&mut local.init, frozen.is_empty()) {
            // Whether a method changes its receiver is left for the compiler to say.
            let value = &init.expr;
            *init.expr =
                parse_quote_spanned!(hygienic(start_of(value))=> { #(let #frozen = #frozen.clone();)* #value });
        }
        self.defined.extend(rust::bound_names(&local.pat).into_iter().map(|name| (name, self.definitions.len())));
        self.definitions.push(Definition { local, expansion, depth: self.depth, least_use: None, changes });
        true
    }

    fn refuse_change(&mut self, name: &Ident) {
        let message = format!(
            "rows in a loop or a branch cannot change `{}`, since each row is evaluated on its own; give each turn's \
             value a variable and a row, or compute all the rows in one block",
            original(&name.to_string())
        );
        self.error.get_or_insert(Error::new(name.span(), message));
    }

    /// A side of a row, or the objective. If it changes a `let`, it becomes one itself, so that what follows sees that.
    pub fn side(&mut self, expr: &Expr) -> Expr {
        if !self.names.changes_state(expr) {
            return expr.clone();
        }
        let name = self.names.fresh("side", start_of(expr), Meaning::Local);
        let local = Local { pat: parse_quote_spanned!(name.span()=> #name), ..discard(expr.clone()) };
        if self.define(&local) {
            self.sides.insert(name.clone(), text(expr.to_token_stream()));
            return rust::path(name);
        }
        expr.clone()
    }

    /// The value of a name that a plain `let` binds, if that may stand in its place.
    pub fn value_of(&self, expr: &Expr) -> Option<&Expr> {
        let name = name_of(expr)?;
        let definition = &self.definitions[*self.defined.get(name)?];
        let pattern = if let Pat::Type(typed) = &definition.local.pat { &typed.pat } else { &definition.local.pat };
        let is_steady = !self.names.is_mutable(name)
            && !self.names.is_in_doubt(name)
            && !self.names.reads_state(definition.value());
        let is_plain = matches!(pattern, Pat::Ident(_)) && definition.expansion <= MAX_EXPANSION;
        (is_plain && is_steady && !rust::returns(definition.value())).then(|| definition.value())
    }

    /// Notes that a name's definition is evaluated here, and returns its number.
    pub fn note_use(&mut self, name: &Ident) -> Option<usize> {
        let at = *self.defined.get(name)?;
        let least = &mut self.definitions[at].least_use;
        *least = Some(least.map_or(self.depth, |least| least.min(self.depth)));
        Some(at)
    }

    /// The kernel of an expression, which begins with the `let`s that it needs and those that change them.
    pub fn kernel(&mut self, expr: &Expr, text: String) -> Box<Kernel> {
        let (mut needed, mut pending) = (BTreeSet::new(), vec![expr.clone()]);
        while let Some(expr) = pending.pop() {
            each_name(&expr, |name| {
                let (own, all) = (self.note_use(name), self.definitions.iter().enumerate());
                let changers = all.filter(|(_, other)| own.is_some() && other.changes.contains(name)).map(|(at, _)| at);
                let new = own.into_iter().chain(changers).filter(|&at| needed.insert(at));
                pending.extend(new.map(|at| self.definitions[at].value().clone()));
            });
        }
        let lets = needed.into_iter().map(|at| Stmt::Local(self.definitions[at].local.clone()));
        let brace_token = syn::token::Brace(hygienic(start_of(expr)));
        let body = Block { brace_token, stmts: lets.chain([Stmt::Expr(expr.clone(), None)]).collect() };
        let text = name_of(expr).and_then(|name| self.sides.get(name)).cloned().unwrap_or(text);
        Box::new(Kernel::new(expr.clone(), body, text, self.names))
    }

    /// Ends the scope of the definitions from `first` on. Rust would have evaluated each, so those that no term is
    /// sure to evaluate come back as kernels, for the structure pass to run.
    pub fn close_scope(&mut self, first: usize) -> Vec<Kernel> {
        let mut unused = Vec::new();
        for at in (first..self.definitions.len()).rev() {
            let Definition { depth, least_use, .. } = self.definitions[at];
            let value = self.definitions[at].value().clone();
            let is_index =
                |expr: &Expr| matches!(expr, Expr::Index(indexed) if rust::integer_value(&indexed.index).is_none());
            let may_fail = self.names.is_scalar(&value) && rust::contains(&value, is_index);
            if depth == self.depth && least_use.is_none_or(|least| least > depth && may_fail) {
                let (span, local) = (hygienic(start_of(&value)), &self.definitions[at].local);
                let probe = match rust::bound_names(&local.pat).first() {
                    Some(name) => parse_quote_spanned!(span=> { let _ = &#name; }),
                    None => parse_quote_spanned!(span=> { #local }),
                };
                unused.push(*self.kernel(&probe, text(value.to_token_stream())));
            }
            self.definitions[at].least_use = Some(0);
        }
        unused
    }
}
