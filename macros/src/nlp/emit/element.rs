//! The code for a nonlinear term: its variables for the structure pass, and its kernel for each scalar.
//!
//! A closure cannot be generic, and only a closure can borrow the constants around it, so the kernel is repeated.

use super::Emitter;
use super::missing::missing_methods;
use crate::lift::{Lifter, PlainCallees};
use crate::nlp::lower::{Bound, Kernel, Square, Weight};
use crate::nlp::plain::{Plain, PlainConstants, unmarked};
use crate::nlp::shape::Shape;
use crate::rust::{self, Node, hygienic, name_of};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{Expr, Type, parse_quote};

/// Up to this width the Hessian is carried forward in dual numbers. Beyond it a tape is faster.
const NARROW: usize = 3;

/// The greatest such width outside loops, where an element runs too seldom to repay tracing it.
const NARROW_ALONE: usize = 4;

/// On a microcontroller, the greatest widths at which a row's term carries its Hessian, and its gradient, in sparse dual
/// numbers. Wider ones would take too much of the stack.
const SPARSE_SECOND_ORDER: usize = 6;
const SPARSE_FIRST_ORDER: usize = 24;

impl Emitter<'_> {
    pub fn element(&mut self, weight: &Weight, kernel: &Kernel, span: Span) -> TokenStream {
        let mut element = self.sized_element(weight, kernel, kernel.width(), span);
        if let Some(scaling) = kernel.scaling.map(|method| syn::Ident::new(method, span)) {
            element = quote_spanned!(span=> (#element).#scaling());
        }
        if weight.literal.abs() == 1.0 { element } else { quote_spanned!(span=> (#element).operand()) }
    }

    /// As [`element`](Self::element), for a kernel that has `width` variables if that is known.
    pub fn sized_element(&mut self, weight: &Weight, kernel: &Kernel, width: Option<usize>, span: Span) -> TokenStream {
        let usual = self.usual_element(weight, kernel, width, span);
        // The objective keeps its tape, on which the Gauss-Newton matrix finds the squares.
        let may_be_sparse = cfg!(feature = "small") && !self.context.is_in_objective;
        let Some(width) = width.filter(|width| may_be_sparse && (1..=SPARSE_FIRST_ORDER).contains(width)) else {
            return usual;
        };
        let (site, (uses, prologue)) = (self.site(&kernel.text), self.taken(kernel, false, span));
        let dual =
            |length: usize| self.copy(kernel, &prologue, Some(parse_quote!(__inlp::SparseDual<#width, #length>)), span);
        let (value, first, has_second_order) =
            (self.copy(kernel, &prologue, None, span), dual(width), width <= SPARSE_SECOND_ORDER);
        let sparse = if has_second_order {
            let length = width * (width + 3) / 2;
            let second = dual(length);
            quote_spanned!(span=> __pass.sparse_dual2::<#width, #length, _>((#site, #weight), #value, #first, #second))
        } else {
            quote_spanned!(span=> __pass.sparse_dual::<#width, _>((#site, #weight), #value, #first))
        };
        quote_spanned!(span=> { if __pass.takes_sparse_duals(#has_second_order) { #uses #sparse } else #usual })
    }

    /// The block that every target has.
    fn usual_element(&mut self, weight: &Weight, kernel: &Kernel, width: Option<usize>, span: Span) -> TokenStream {
        let turning = self.context.turning.as_deref();
        let mut is_turning = |name: &syn::Ident| turning.is_some_and(|turning| turning.contains(name));
        let is_uniform = !rust::uses(Node::Block(&kernel.body), &mut is_turning);
        let widest = if turning.is_none() { NARROW_ALONE } else { NARROW };
        let (site, is_repeated) = (self.site(&kernel.text), turning.is_some());
        if let Some(width) = width.filter(|width| (1..=widest).contains(width)) {
            let is_open = is_repeated && calls_a_function(kernel);
            // The Gauss-Newton matrix finds the objective's squares on a tape.
            let may_be_taped = is_open || self.context.is_in_objective;
            let (uses, prologue) = self.taken(kernel, may_be_taped, span);
            self.turning_kernels += usize::from(is_open || !is_uniform);
            let scalars = [None, Some(parse_quote!(__inlp::Dual<#width>)), Some(parse_quote!(__inlp::Dual2<#width>))];
            let copies = scalars.map(|scalar| self.copy(kernel, &prologue, scalar, span));
            if !may_be_taped {
                return quote_spanned!(span=> { #uses __pass.dual::<#width, _>((#site, #weight), #(#copies),*) });
            }
            let traced = self.copy(kernel, &prologue, Some(parse_quote!(__inlp::Traced)), span);
            let call = self.next_call([true, is_uniform, is_closed(kernel)], span);
            return quote_spanned! {span=> {
                #uses
                __pass.dual_or_taped::<#width, _>(((#site, #weight), #call, #is_open), #(#copies,)* #traced)
            }};
        }
        let call = self.next_call([kernel.reads.is_named, is_uniform, is_repeated && is_closed(kernel)], span);
        self.turning_kernels += 1;
        let (uses, prologue) = self.held(kernel, span);
        let copies =
            [None, Some(parse_quote!(__inlp::Traced))].map(|scalar| self.copy(kernel, &prologue, scalar, span));
        quote_spanned!(span=> { #uses __pass.taped((#site, #weight), #call, #(#copies),*) })
    }

    /// Numbers a kernel that may be taped.
    fn next_call(&mut self, [is_named, is_uniform, is_closed]: [bool; 3], span: Span) -> TokenStream {
        let number = self.calls;
        self.calls += 1;
        quote_spanned!(span=> __inlp::Call { kernel: #number, is_named: #is_named, is_uniform: #is_uniform, is_closed: #is_closed })
    }

    /// `factor` is code that multiplies its weight.
    pub fn square(
        &self,
        Square { weight, residual, is_negated }: &Square,
        factor: &TokenStream,
        span: Span,
    ) -> TokenStream {
        let (site, reference) = (self.site(&residual.text), self.plain(&residual.reads.inputs[0].handle));
        let (checks, sign) =
            (self.when_building(residual, &TokenStream::new(), span), if *is_negated { -1.0 } else { 1.0 });
        let value = self.copy(residual, &self.taken(residual, false, span).1, None, span);
        quote_spanned!(span=> { #checks __pass.square((#site, #factor #weight), (#sign, #reference), #value) })
    }

    /// The code that runs a `let` which nothing uses.
    pub fn unused(&self, kernel: &Kernel) -> TokenStream {
        let span = hygienic(rust::start_of(&kernel.source));
        let ((uses, prologue), site) = (self.held(kernel, span), self.site(&kernel.text));
        let value = self.copy(kernel, &prologue, None, span);
        quote_spanned!(span=> { #uses __pass.unused(#site, #value); })
    }

    /// The code that evaluates a `pub let`.
    pub fn output(&self, kernel: &Kernel, ty: &Type, number: usize) -> TokenStream {
        let span = hygienic(rust::start_of(&kernel.source));
        let ((uses, prologue), site) = (self.held(kernel, span), self.site(&kernel.text));
        let value = self.copy(kernel, &prologue, None, span);
        quote_spanned!(span=> if __pass.reports() { #uses __pass.output::<#ty>(#site, #number, #value); })
    }

    /// The kernel for one scalar, or as it was written.
    fn copy(&self, kernel: &Kernel, prologue: &TokenStream, scalar: Option<Type>, span: Span) -> TokenStream {
        let (mut body, mut prologue) = (kernel.body.clone(), prologue.clone());
        match &scalar {
            Some(scalar) => {
                PlainConstants(self.names).visit_block_mut(&mut body);
                let mut lifter = Lifter { scalar, known: self.names, is_a_copy: true };
                lifter.lift_returns(|exits| exits.visit_block_mut(&mut body));
                lifter.lift_tail(&mut body);
                lifter.visit_block_mut(&mut body);
            }
            None => PlainCallees(self.names).visit_block_mut(&mut body),
        }
        prologue.extend(missing_methods(&kernel.body, self.names, scalar.is_none()));
        Plain(self.names).visit_block_mut(&mut body);
        let statements = &body.stmts;
        let statements = unmarked(quote!(#(#statements)*));
        quote_spanned!(span=> |mut __inputs| { #prologue #statements })
    }

    /// Runs code in the structure pass, after the kernel's own checks of its indices.
    fn when_building(&self, kernel: &Kernel, uses: &TokenStream, span: Span) -> TokenStream {
        let checks = kernel.reads.checks.iter().map(|check| self.plain(check));
        quote_spanned!(span=> if __pass.builds() { #(#checks;)* #uses })
    }

    /// For a dual element: the code that tells the structure pass its variables, and that with which each kernel begins.
    fn taken(&self, kernel: &Kernel, may_be_taped: bool, span: Span) -> (TokenStream, TokenStream) {
        let note = syn::Ident::new(if may_be_taped { "holds" } else { "uses" }, span);
        let (mut typed, mut uses, mut prologue) = (TokenStream::new(), TokenStream::new(), TokenStream::new());
        for (number, input) in kernel.reads.inputs.iter().enumerate() {
            let (name, handle) = (&input.name, self.plain(&input.handle));
            if input.shape == Shape::Scalar {
                uses.extend(quote_spanned!(span=> __pass.#note::<f64>(#handle);));
                prologue.extend(quote_spanned!(span=> let #name = __inputs.take_scalar();));
            } else {
                let reference = format_ident!("__reference{number}", span = span);
                typed.extend(quote_spanned!(span=> let #reference = #handle;));
                uses.extend(quote_spanned!(span=> __pass.#note(#reference);));
                prologue.extend(quote_spanned!(span=> let #name = &__inputs.take(#reference);));
            }
        }
        typed.extend(self.when_building(kernel, &uses, span));
        (typed, prologue)
    }

    /// As [`taken`](Self::taken), for a taped element. What it surely reads is named first, in case there is no room for the rest.
    fn held(&self, kernel: &Kernel, span: Span) -> (TokenStream, TokenStream) {
        let (mut uses, mut prologue) = ([TokenStream::new(), TokenStream::new()], TokenStream::new());
        for input in &kernel.reads.inputs {
            let (name, handle) = (&input.name, self.plain(&input.handle));
            uses[usize::from(!input.is_used_whole)].extend(quote_spanned!(span=> __pass.holds(#handle);));
            prologue.extend(match input.shape {
                Shape::Scalar => quote_spanned!(span=> let #name = __inputs.read(#handle);),
                _ => quote_spanned!(span=> let #name = __inputs.hold(#handle); let #name = &*#name;),
            });
        }
        let ([whole, indexed], hints) = (uses, kernel.reads.hints.iter().map(|hint| self.plain(hint)));
        (
            self.when_building(kernel, &quote_spanned!(span=> #whole #(__pass.may_read(#hints);)* #indexed), span),
            prologue,
        )
    }
}

/// Whether a kernel may be far longer than its text. A wrong guess costs time, and no more.
fn calls_a_function(kernel: &Kernel) -> bool {
    let mut calls = false;
    rust::walk(Node::Block(&kernel.body), &mut |node| {
        calls |= match node {
            Node::Expr(Expr::Call(_)) => true,
            Node::Expr(Expr::MethodCall(call)) => !call.args.is_empty() && !rust::is_float_method(&call.method),
            _ => false,
        };
        true
    });
    calls
}

/// Whether a kernel seems to name only its inputs, functions and `const`s. A wrong guess costs time, and no more.
fn is_closed(kernel: &Kernel) -> bool {
    let (bound, mut open) = (Bound::within(&kernel.body), 0);
    let is_own =
        |name: &syn::Ident| bound.contains(name) || kernel.reads.inputs.iter().any(|input| input.name == *name);
    let is_open = |expr: &Expr| {
        name_of(expr).is_some_and(|name| !is_own(name) && !name.to_string().starts_with(char::is_uppercase))
    };
    rust::walk(Node::Block(&kernel.body), &mut |node| {
        open += match node {
            // It is counted below, as a name.
            Node::Expr(Expr::Call(call)) => -i32::from(is_open(&call.func)),
            Node::Expr(Expr::Verbatim(_)) | Node::Macro(_) => 1,
            Node::Expr(expr) => i32::from(is_open(expr)),
            _ => 0,
        };
        true
    });
    open == 0
}
