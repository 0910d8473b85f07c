//! Takes apart sums over iterators, constant branches, blocks and arrays, where that keeps their meaning.

use super::split::{Splitter, UNIT, builds_vector};
use super::{Term, TermKind, Weight};
use crate::lift::Knowledge;
use crate::rust::{self, Node, bare, is_among, name_of};
use syn::{Block, Expr, Ident, Stmt};

/// Methods whose result is a `Vec`, a `String` or an iterator, none of which is `Copy`.
const OWNERS: &str = "collect to_vec to_owned to_string clone iter into_iter map zip enumerate rev skip take step_by \
    filter chain copied cloned windows chunks";

impl Splitter<'_> {
    /// A sum, branch, block or array, whose parts are terms again.
    pub fn structure(&mut self, expr: &Expr, weight: &Weight) -> Option<TermKind> {
        if let Some(sum) = self.names.sum(expr) {
            (!self.names.changes_state(sum.term)).then_some(())?;
            let terms = self.deeper(|splitter| splitter.split(sum.term, weight));
            let kind = TermKind::Loop(sum.pattern.clone().into(), sum.iterator.clone(), terms);
            return Some(self.unless_iterator_is_own(kind, expr, weight));
        }
        match expr {
            Expr::Block(block) if block.label.is_none() => self.block(&block.block, weight),
            Expr::If(branch) if !self.names.varies(&branch.cond) => self.branch(branch, weight),
            Expr::Index(indexed)
                if !self.names.varies(&indexed.index)
                    && !matches!(bare(&indexed.index), Expr::Range(_) | Expr::Tuple(_)) =>
            {
                let terms = self.split(&indexed.expr, &UNIT);
                let is_vector = terms.iter().any(Term::is_product) && !terms.iter().any(Term::has_element);
                is_vector.then(|| TermKind::Picked(weight.clone(), (*indexed.index).clone(), terms))
            }
            Expr::Array(array) => Some(self.array(array.elems.iter(), weight)),
            Expr::Call(call) if builds_vector(&call.func, call.args.len()) => {
                let (span, function, zeros) = (rust::start_of(expr), &call.func, call.args.iter().map(|_| 0.0_f64));
                let kind = self.array(call.args.iter(), weight);
                let check = syn::parse_quote_spanned!(rust::hygienic(span)=> built_as(|| #function(#(#zeros),*)));
                Some(TermKind::Checked(Box::new(Term { kind, span, is_scalar: false }), check))
            }
            _ => None,
        }
    }

    fn array<'e>(&mut self, elements: impl Iterator<Item = &'e Expr>, weight: &Weight) -> TermKind {
        TermKind::Array(weight.clone(), elements.map(|element| self.split(element, &UNIT)).collect())
    }

    fn branch(&mut self, branch: &syn::ExprIf, weight: &Weight) -> Option<TermKind> {
        let then = Expr::Block(syn::ExprBlock { attrs: Vec::new(), label: None, block: branch.then_branch.clone() });
        let (bound, otherwise) = (rust::names_bound_within(Node::Expr(&branch.cond)), &*branch.else_branch.as_ref()?.1);
        // The `let`s that are moved into the branch must not meet the names of its pattern.
        let is_clear = !bound.iter().any(|name| self.definitions.iter().any(|definition| definition.spells(name)));
        (is_clear && !self.names.changes_state(&then)).then_some(())?;
        let sums = [&then, otherwise].map(|value| self.deeper(|splitter| splitter.split(value, weight)));
        Some(TermKind::Branch((*branch.cond).clone(), sums))
    }

    /// A block of `let`s and a value. Other statements may come first if they are constant. After those nothing changes.
    fn block(&mut self, block: &Block, weight: &Weight) -> Option<TermKind> {
        let (value, statements) = (rust::tail(block)?, &block.stmts[..block.stmts.len() - 1]);
        let varies = |statement: &Stmt| {
            matches!(statement, Stmt::Local(local) if self.names.binds_varying(&local.pat))
                || rust::uses(Node::Statement(statement), &mut |name| self.names.name_varies(name))
        };
        let is_plain_let = |statement: &Stmt| match statement {
            Stmt::Local(syn::Local { init: Some(init), .. }) => {
                init.diverge.is_none() && !self.names.changes_state(&init.expr)
            }
            _ => false,
        };
        let is_plain = statements.iter().skip_while(|statement| !varies(statement)).all(is_plain_let)
            && !self.names.changes_state(value)
            && !statements.iter().any(rust::declares_unseen)
            && !statements.iter().filter_map(owner).any(|name| is_moved(name, block));
        is_plain.then_some(())?;
        let first = self.definitions.len();
        let constants =
            statements.iter().filter(|statement| !matches!(statement, Stmt::Local(local) if self.define(local)));
        let (constants, mut terms) = (constants.cloned().collect(), self.split(value, weight));
        let unused = self.close_scope(first).into_iter().map(|kernel| TermKind::Unused(Box::new(kernel)));
        terms.extend(unused.map(|kind| Term { kind, span: rust::start_of(value), is_scalar: true }));
        Some(TermKind::Block(constants, terms))
    }
}

/// The name of a `let` whose value is plainly not `Copy`.
fn owner(statement: &Stmt) -> Option<&Ident> {
    let Stmt::Local(syn::Local { pat, init: Some(init), .. }) = statement else { return None };
    let is_owner = match bare(&init.expr) {
        Expr::MethodCall(call) => is_among(&call.method, OWNERS),
        Expr::Macro(call) => rust::is_named(&call.mac, "vec format dvector dmatrix"),
        Expr::Call(call) => {
            matches!(&*call.func, Expr::Path(path) if is_among(&path.path.segments[0].ident, "Vec String Box"))
        }
        other => matches!(other, Expr::Range(_)),
    };
    let pattern = if let syn::Pat::Type(typed) = pat { &*typed.pat } else { pat };
    if let (syn::Pat::Ident(name), true) = (pattern, is_owner) { Some(&name.ident) } else { None }
}

/// Whether a name is used other than through a borrow. A kernel runs many times, so it can move only what it has made.
fn is_moved(name: &Ident, block: &Block) -> bool {
    let (mut uses, mut borrows, mut is_captured) = (0, 0, false);
    let is_it = |expr: &Expr| name_of(bare(expr)) == Some(name);
    rust::walk(Node::Block(block), &mut |node| {
        let Node::Expr(expr) = node else { return true };
        uses += usize::from(name_of(expr) == Some(name));
        is_captured |= matches!(expr, Expr::Closure(closure) if closure.capture.is_some() && rust::mentions(expr, |used| used == name));
        borrows += usize::from(match expr {
            Expr::Reference(syn::ExprReference { expr, .. }) | Expr::Index(syn::ExprIndex { expr, .. }) => is_it(expr),
            Expr::MethodCall(call) => is_it(&call.receiver) && (rust::is_reader(&call.method) || call.method == "push"),
            _ => false,
        });
        true
    });
    is_captured || uses > borrows
}
