//! Turns a nonlinear term into a function of just the variables that it names.

use super::footprint::{Use, footprint};
use super::table::tabulate;
use super::terms::{self, LONG};
use crate::lift::Knowledge;
use crate::nlp::names::{Meaning, Names, located, original};
use crate::nlp::shape::Shape;
use crate::rust::{self, float_literal, float_value, start_of};
use proc_macro2::Span;
use quote::{ToTokens, quote_spanned};
use syn::visit_mut::{self, VisitMut};
use syn::{BinOp, Block, Expr, Ident, parse_quote_spanned};

pub struct Kernel {
    /// The term as it was resolved.
    pub source: Expr,
    pub access: Access,
    /// The name of its `Inputs`.
    pub inputs: Ident,
    /// It names no variable, but what it takes from its inputs.
    pub body: Block,
    pub text: String,
}

pub enum Access {
    /// It begins by taking these windows.
    Fixed(Vec<Input>),
    /// It looks up each window where it needs it.
    LookUp(Vec<Use>),
}

pub struct Input {
    /// What the body calls it.
    pub name: Ident,
    pub handle: Expr,
    pub shape: Shape,
    key: String,
}

impl Kernel {
    pub fn new(source: Expr, mut body: Block, text: String, names: &mut Names) -> Self {
        Tidy(names).visit_block_mut(&mut body);
        let (uses, is_fixed) = footprint(&body, names);
        let inputs = names.fresh("inputs", Span::call_site(), Meaning::Local);
        let mut reader = Reader { names, inputs: &inputs, taken: is_fixed.then(Vec::new) };
        reader.visit_block_mut(&mut body);
        Self { source, access: reader.taken.map_or(Access::LookUp(uses), Access::Fixed), inputs, body, text }
    }

    /// Whether it surely has every variable that `other` has.
    pub fn covers(&self, other: &Self) -> bool {
        let (Access::Fixed(own), Access::Fixed(others)) = (&self.access, &other.access) else { return false };
        others.iter().all(|other| own.iter().any(|input| input.key == other.key))
    }

    /// How many variables it has, if the text shows that.
    pub fn width(&self) -> Option<usize> {
        let Access::Fixed(inputs) = &self.access else { return None };
        inputs.iter().try_fold(0_usize, |width, input| width.checked_add(input.shape.size()?))
    }
}

/// Makes a kernel quick to compile: long sums become tables, and literal operands get their type.
struct Tidy<'a>(&'a mut Names);

impl VisitMut for Tidy<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        if !self.0.varies(expr) {
            return;
        }
        if matches!(expr, Expr::Binary(binary) if matches!(binary.op, BinOp::Add(_) | BinOp::Sub(_)))
            && count_terms(expr) > LONG
        {
            let mut terms = tabulate(terms::flatten(expr), self.0);
            terms.iter_mut().for_each(|(_, term)| self.visit_expr_mut(term));
            *expr = rust::parenthesised(terms::join(terms));
            return;
        }
        if let Expr::Binary(binary) = expr {
            for side in [&mut binary.left, &mut binary.right] {
                if let Some(value) = float_value(side) {
                    **side = float_literal(value, start_of(side));
                }
            }
        }
        visit_mut::visit_expr_mut(self, expr);
    }

    rust::visit_only_expressions!();
}

fn count_terms(expr: &Expr) -> usize {
    match rust::bare(expr) {
        Expr::Binary(sum) if matches!(sum.op, BinOp::Add(_) | BinOp::Sub(_)) => {
            count_terms(&sum.left) + count_terms(&sum.right)
        }
        _ => 1,
    }
}

/// Puts a read of the kernel's inputs in place of each window.
struct Reader<'a> {
    names: &'a mut Names,
    inputs: &'a Ident,
    /// `None` where windows are looked up.
    taken: Option<Vec<Input>>,
}

impl VisitMut for Reader<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        let Some(window) = self.names.window(expr) else { return visit_mut::visit_expr_mut(self, expr) };
        let (mut handle, shape) = (self.names.handle(&window), self.names.shape(&window));
        let (is_scalar, span) = (shape == Shape::Scalar, rust::hygienic(window.root.span()));
        let read = if let Some(taken) = &mut self.taken {
            let key = handle.to_token_stream().to_string();
            let at = taken.iter().position(|input| input.key == key).unwrap_or_else(|| {
                let mut name =
                    self.names.fresh(original(&window.root.to_string()), span, Meaning::Varying { is_scalar });
                // The compiler makes sound suggestions only for tokens that seem to be the user's.
                name.set_span(self.names.written(window.root).located_at(span));
                taken.push(Input { name, handle, shape, key });
                taken.len() - 1
            });
            let mut name = taken[at].name.clone();
            name.set_span(name.span().located_at(span));
            rust::path(name)
        } else {
            self.visit_expr_mut(&mut handle);
            let (inputs, method) = (located(self.inputs, span), if is_scalar { "look_up_scalar" } else { "look_up" });
            // Braces keep the handle from being lifted as an argument.
            let method = Ident::new(method, span);
            let argument = quote_spanned!(span=> { #handle });
            parse_quote_spanned!(span=> #inputs.#method(#argument))
        };
        *expr = if is_scalar { read } else { parse_quote_spanned!(span=> (*#read)) };
    }

    rust::visit_only_expressions!();
}
