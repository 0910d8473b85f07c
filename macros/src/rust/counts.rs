//! Tells a struct's own `len()` from a list's, by where its result goes.
//!
//! A list's length is a constant, and a struct's own `len()` may be a number that carries derivatives. A macro must
//! decide before any type is known. But a `usize` cannot stand where a float must, so a call that stands there is the
//! struct's own. It is marked as `len::<>()`, which means the same to the compiler. Types then confirm the rest.

use super::{Node, bare, float_value, is_among, is_arithmetic, is_float_method, is_scalar_method, name_of};
use super::{bound_names, names_bound_within};
use quote::ToTokens;
use std::collections::{HashMap, HashSet};
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Block, Expr, ExprMethodCall, Ident, Local, Pat, Stmt, Type, UnOp};

/// The methods with no argument that give an integer or a `bool`, for the types of `core` and nalgebra.
const COUNTS: &str = "len nrows ncols shape count imax imin iamax iamin";

/// The methods with one argument that give an integer, a `bool` or an ordering.
const SEARCHES: &str = "position rposition any all contains contains_key cmp partial_cmp total_cmp";

/// Whether the result of a call holds no float, whatever it is given.
pub fn gives_no_float(call: &ExprMethodCall) -> bool {
    call.turbofish.is_none() && is_among(&call.method, if call.args.is_empty() { COUNTS } else { SEARCHES })
}

/// What a place in the code asks of its value.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Demand {
    #[default]
    Nothing,
    /// It is an argument of a function that gives floats.
    Argument,
    Float,
}

/// Marks the calls. It must be given code from its end to its beginning, so that it meets a name's uses first.
#[derive(Default)]
pub struct OwnCounts {
    /// The text of whatever the code indexes, borrows or iterates over. As an argument, its length is a count.
    /// `None` if every argument's is.
    pub lists: Option<HashSet<String>>,
    names: HashMap<Ident, Demand>,
    demand: Demand,
}

impl OwnCounts {
    /// Notes what some code treats as a list.
    pub fn note_lists(&mut self, code: &Expr) {
        let lists = self.lists.get_or_insert_default();
        super::contains(code, |expr| {
            let list = match expr {
                Expr::Index(syn::ExprIndex { expr, .. }) | Expr::Reference(syn::ExprReference { expr, .. }) => expr,
                Expr::MethodCall(call) if is_among(&call.method, "iter windows chunks") => &call.receiver,
                _ => return false,
            };
            lists.insert(list.to_token_stream().to_string());
            false
        });
    }

    pub fn mark(&mut self, expr: &mut Expr, demand: Demand) {
        self.demand = demand;
        self.visit_expr_mut(expr);
    }

    pub fn mark_block(&mut self, block: &mut Block, demand: Demand) {
        let locals =
            block.stmts.iter().filter_map(|stmt| if let Stmt::Local(local) = stmt { Some(local) } else { None });
        self.scoped(locals.flat_map(|local| bound_names(&local.pat)).collect(), |marker| {
            let mut demand = demand;
            for statement in block.stmts.iter_mut().rev() {
                marker.demand = std::mem::take(&mut demand);
                marker.visit_stmt_mut(statement);
            }
        });
    }

    /// Marks code in which these names hide any others.
    pub fn scoped(&mut self, names: Vec<Ident>, mark: impl FnOnce(&mut Self)) {
        let outer: Vec<_> = names.iter().filter_map(|name| self.names.remove_entry(name)).collect();
        mark(self);
        self.names.retain(|name, _| !names.contains(name));
        self.names.extend(outer);
    }

    fn mark_method_call(&mut self, call: &mut ExprMethodCall, demand: Demand) {
        let is_no_list = |lists: &HashSet<String>| !lists.contains(&call.receiver.to_token_stream().to_string());
        let is_own =
            demand == Demand::Float || demand == Demand::Argument && self.lists.as_ref().is_some_and(is_no_list);
        if is_own && gives_no_float(call) {
            call.turbofish = Some(syn::parse_quote_spanned!(call.method.span()=> ::<>));
        }
        let [receiver, arguments] = match call.method.to_string().as_str() {
            "powi" => [Demand::Float, Demand::Nothing],
            _ if is_scalar_method(&call.method) && call.method != "rem_euclid" => [Demand::Float; 2],
            _ if is_float_method(&call.method) => [demand.max(beside(call.args.iter())); 2],
            "sum" | "product" => [demand; 2],
            "map" | "flat_map" => [Demand::Nothing, demand],
            _ => [Demand::Nothing; 2],
        };
        self.mark(&mut call.receiver, receiver);
        call.args.iter_mut().for_each(|argument| self.mark(argument, arguments));
    }
}

/// What an operator asks of an operand beside these.
fn beside<'a>(mut operands: impl Iterator<Item = &'a Expr>) -> Demand {
    let is_float = |operand: &Expr| match bare(operand) {
        Expr::MethodCall(call) => is_among(&call.method, "sqrt powi powf sin cos exp ln hypot norm norm_squared"),
        other => float_value(other).is_some(),
    };
    if operands.any(is_float) { Demand::Float } else { Demand::Nothing }
}

impl VisitMut for OwnCounts {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let demand = std::mem::take(&mut self.demand);
        match expr {
            Expr::Path(_) => {
                let known = name_of(expr).map(|name| self.names.entry(name.clone()).or_default());
                known.into_iter().for_each(|known| *known = demand.max(*known));
            }
            Expr::Paren(syn::ExprParen { expr, .. }) | Expr::Group(syn::ExprGroup { expr, .. }) => {
                self.mark(expr, demand)
            }
            Expr::Unary(unary) if matches!(unary.op, UnOp::Neg(_)) => self.mark(&mut unary.expr, demand),
            Expr::Array(array) => array.elems.iter_mut().for_each(|entry| self.mark(entry, demand)),
            Expr::Binary(syn::ExprBinary { left, op, right, .. }) => {
                let has_integer = [&left, &right].iter().any(|side| super::integer_value(side).is_some());
                let outer = if is_arithmetic(op) && !has_integer { demand } else { Demand::Nothing };
                let is_logic = matches!(op, BinOp::And(_) | BinOp::Or(_));
                let total =
                    name_of(left).filter(|_| super::is_compound_assignment(op)).and_then(|name| self.names.get(name));
                let own = if is_logic { outer } else { outer.max(beside([&**left, &**right].into_iter())) };
                let own = own.max(total.copied().unwrap_or_default());
                [right, left].into_iter().for_each(|side| self.mark(side, own));
            }
            Expr::MethodCall(call) => self.mark_method_call(call, demand),
            Expr::Call(call) => {
                self.mark(&mut call.func, demand);
                call.args.iter_mut().for_each(|argument| self.mark(argument, demand.min(Demand::Argument)));
            }
            Expr::Block(block) => self.mark_block(&mut block.block, demand),
            Expr::Closure(closure) => {
                let inputs = closure.inputs.iter().flat_map(bound_names).collect();
                self.scoped(inputs, |marker| marker.mark(&mut closure.body, demand));
            }
            Expr::If(branch) => {
                branch.else_branch.iter_mut().for_each(|(_, otherwise)| self.mark(otherwise, demand));
                self.scoped(names_bound_within(Node::Expr(&branch.cond)), |marker| {
                    marker.mark_block(&mut branch.then_branch, demand);
                    marker.mark(&mut branch.cond, Demand::Nothing);
                });
            }
            Expr::Match(choice) => {
                for arm in &mut choice.arms {
                    self.scoped(bound_names(&arm.pat), |marker| marker.mark(&mut arm.body, demand));
                }
                self.mark(&mut choice.expr, Demand::Nothing);
            }
            Expr::ForLoop(repeat) => {
                self.scoped(bound_names(&repeat.pat), |marker| marker.visit_block_mut(&mut repeat.body));
                self.mark(&mut repeat.expr, Demand::Nothing);
            }
            _ => visit_mut::visit_expr_mut(self, expr),
        }
    }

    fn visit_block_mut(&mut self, block: &mut Block) {
        self.mark_block(block, Demand::Nothing);
    }

    fn visit_local_mut(&mut self, local: &mut Local) {
        let used = bound_names(&local.pat).iter().filter_map(|name| self.names.remove(name)).max();
        let demand = match &local.pat {
            Pat::Type(typed) if matches!(&*typed.ty, Type::Path(ty) if ty.path.is_ident("f64")) => Demand::Float,
            Pat::Ident(_) => used.unwrap_or_default(),
            _ => Demand::Nothing,
        };
        local.init.iter_mut().for_each(|init| self.mark(&mut init.expr, demand));
    }

    fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
        if super::is_tame(mac) {
            super::edit_arguments(mac, |argument| self.mark(argument, Demand::Nothing));
        }
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
}
