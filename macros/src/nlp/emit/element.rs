//! The code for a nonlinear term: its variables for the survey, and its kernel for each scalar.
//!
//! A closure cannot be generic, and only a closure can borrow the constants around it, so the kernel is repeated.

use super::Emitter;
use super::plain::Plain;
use crate::lift::{Lifter, PlainCallees};
use crate::nlp::lower::{Access, Kernel, Use, Weight};
use crate::nlp::names::located;
use crate::nlp::shape::Shape;
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote_spanned};
use syn::visit_mut::VisitMut;
use syn::{Type, parse_quote};

/// Up to this width the Hessian is carried forward, as `inlp_core::scalar::DUAL2_MAX_WIDTH` advises.
const NARROW: usize = 3;

/// The same outside loops, where an element runs too seldom to repay setting up the tape.
const NARROW_ALONE: usize = 4;

/// The widths of the dual numbers for gradients of other elements. Beyond them the tape is faster.
const MEDIUM: [usize; 2] = [4, 6];

impl Emitter<'_> {
    pub fn element(&self, weight: &Weight, kernel: &Kernel, span: Span) -> TokenStream {
        let (uses, prologue) = self.inputs(kernel, span);
        let (site, inputs) = (self.site(&kernel.text), located(&kernel.inputs, span));
        let closure = |scalar: Option<Type>| {
            let mut body = kernel.body.clone();
            match &scalar {
                Some(scalar) => Lifter { scalar, known: self.names }.visit_block_mut(&mut body),
                None => PlainCallees(self.names).visit_block_mut(&mut body),
            }
            Plain(self.names).visit_block_mut(&mut body);
            let statements = &body.stmts;
            quote_spanned!(span=> |mut #inputs| { #prologue #(#statements)* })
        };
        let (value, taped) = (closure(None), || closure(Some(parse_quote!(__inlp::Taped))));
        let dual = |width: usize| closure(Some(parse_quote!(__inlp::Dual<#width>)));
        let medium = match (&kernel.access, kernel.width()) {
            (Access::LookUp(_), _) => None,
            (_, Some(width)) => MEDIUM.into_iter().find(|&class| width <= class),
            (_, None) => MEDIUM.last().copied(),
        };
        let narrow = if self.context.loops.is_empty() { NARROW_ALONE } else { NARROW };
        let call = if let Some(width) = kernel.width().filter(|width| (1..=narrow).contains(width)) {
            let (first, second) = (dual(width), closure(Some(parse_quote!(__inlp::Dual2<#width>))));
            quote_spanned!(span=> narrow::<#width, _>((#site, #weight), #value, #first, #second))
        } else if let Some(width) = medium {
            let (first, taped) = (dual(width), taped());
            quote_spanned!(span=> medium::<#width, _>((#site, #weight), #value, #first, #taped))
        } else {
            let taped = taped();
            quote_spanned!(span=> wide((#site, #weight), #value, #taped))
        };
        quote_spanned!(span=> { #uses __pass.#call })
    }

    /// The code that tells the survey the variables, and that with which each kernel begins.
    fn inputs(&self, kernel: &Kernel, span: Span) -> (TokenStream, TokenStream) {
        let inputs = located(&kernel.inputs, span);
        let taken = match &kernel.access {
            Access::Fixed(taken) => taken,
            Access::LookUp(uses) => {
                let uses = self.uses(uses, span);
                return (quote_spanned!(span=> if __pass.surveys() { #uses __pass.sort_uses(); }), TokenStream::new());
            }
        };
        let (mut typed, mut uses, mut prologue) = (TokenStream::new(), TokenStream::new(), TokenStream::new());
        for (number, input) in taken.iter().enumerate() {
            let (name, handle) = (&input.name, self.plain(&input.handle));
            if input.shape == Shape::Scalar {
                uses.extend(quote_spanned!(span=> __pass.uses(#handle);));
                prologue.extend(quote_spanned!(span=> let #name = #inputs.take_scalar();));
            } else {
                let window = format_ident!("__window{number}", span = span);
                typed.extend(quote_spanned!(span=> let #window = #handle;));
                uses.extend(quote_spanned!(span=> __pass.uses(#window);));
                prologue.extend(quote_spanned!(span=> let #name = #inputs.take(#window);));
            }
        }
        (quote_spanned!(span=> #typed if __pass.surveys() { #uses }), prologue)
    }

    fn uses(&self, uses: &[Use], span: Span) -> TokenStream {
        let code = uses.iter().map(|step| match step {
            Use::Window(handle) => {
                let handle = self.plain(handle);
                quote_spanned!(span=> __pass.may_use(#handle);)
            }
            Use::Let(local) => self.plain_let(local),
            Use::Block(uses) => {
                let uses = self.uses(uses, span);
                quote_spanned!(span=> { #uses })
            }
            Use::Loop(pattern, iterator, uses) => {
                let (items, uses) = (self.plain(iterator), self.uses(uses, span));
                quote_spanned! {span=>
                    for (_, __item) in __pass.turns(#items) {
                        let #pattern = __item;
                        if !__pass.note(0, []) { break; }
                        #uses
                    }
                }
            }
            Use::Branch(condition, branches) => {
                let (condition, [then, otherwise]) =
                    (self.plain(condition), branches.each_ref().map(|uses| self.uses(uses, span)));
                quote_spanned!(span=> if #condition { #then } else { #otherwise })
            }
            Use::Match(value, arms) => {
                let arms = arms.iter().map(|(syn::Arm { pat, guard, .. }, uses)| {
                    let (guard, uses) = (guard.iter().map(|(_, guard)| self.plain(guard)), self.uses(uses, span));
                    quote_spanned!(span=> #pat #(if #guard)* => { #uses })
                });
                let value = self.plain(value);
                quote_spanned!(span=> match #value { #(#arms)* })
            }
        });
        code.collect()
    }
}
