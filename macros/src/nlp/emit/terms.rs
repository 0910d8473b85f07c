//! The code for terms. Each is an expression whose type, a `Shape`, tells the compiler its shape.

use super::Emitter;
use crate::nlp::lower::{Term, TermKind, Weight, Whole};
use crate::nlp::plain::Plain;
use crate::rust::{self, float_literal, hygienic};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote_spanned};
use syn::visit_mut::VisitMut;

/// The code of a term, and its span unless it is known to be a single number.
type Part = (TokenStream, Option<Span>);

impl ToTokens for Weight {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let (literal, factors) = (float_literal(self.literal, Span::mixed_site()), &self.factors);
        tokens.extend(match &factors[..] {
            [factor] if self.literal == 1.0 => factor.to_token_stream(),
            _ => quote_spanned!(Span::mixed_site()=> #literal #(* #factors)*),
        });
    }
}

fn join(parts: Vec<Part>) -> Part {
    let (mut code, mut shaped, has_number) = (TokenStream::new(), None, parts.iter().any(|part| part.1.is_none()));
    for (term, span) in parts {
        code.extend(match (span.map(hygienic), shaped) {
            (None, _) => quote_spanned!(Span::mixed_site()=> #term;),
            (Some(span), None) => quote_spanned!(span=> let __shape = #term;),
            (Some(span), Some(_)) => quote_spanned!(span=> let __term = #term; let __shape = __shape.plus(__term);),
        });
        shaped = span.or(shaped);
    }
    let code = match shaped {
        Some(span) if has_number => quote_spanned!(hygienic(span)=> { #code __shape.operand() }),
        Some(span) => quote_spanned!(hygienic(span)=> { #code __shape }),
        None => quote_spanned!(Span::mixed_site()=> { #code __inlp::SCALAR }),
    };
    (code, shaped)
}

impl Emitter<'_> {
    pub fn sum(&mut self, terms: &[Term]) -> TokenStream {
        let only_builds = self.context.only_builds;
        let (swept, linear): (Vec<_>, Vec<_>) = terms.iter().partition(|term| only_builds || term.has_element());
        let mut parts = self.parts(&swept);
        if !linear.is_empty() {
            let ((code, span), is_needed) = self.linear(|emitter| join(emitter.parts(&linear)));
            parts.push((guarded(&is_needed, &code), span));
        }
        join(parts).0
    }

    fn parts(&mut self, terms: &[&Term]) -> Vec<Part> {
        let is_number = |term: &Term| match &term.kind {
            TermKind::Constant(_, constant) => rust::float_value(constant).is_some(),
            kind => term.is_scalar && matches!(kind, TermKind::Linear(..) | TermKind::Square(_) | TermKind::Unused(_)),
        };
        terms.iter().map(|term| (self.term(term), (!is_number(term)).then_some(term.span))).collect()
    }

    fn either(&mut self, terms: &[Term], Whole { lets, weight, kernel }: &Whole, span: Span) -> TokenStream {
        let (apart, turning_kernels, mut lets) = (self.sum(terms), self.turning_kernels, lets.clone());
        self.constant_lets(&mut lets);
        let whole = self.sized_element(weight, kernel, None, span);
        // Its kernel counts only where its gate is open.
        self.turning_kernels = turning_kernels;
        let gate = format_ident!("__apart{}", self.gates.len(), span = Span::mixed_site());
        self.gates.push(gate.clone());
        quote_spanned! {span=> {
            let mut __whole = __inlp::Shape::NEW;
            if !#gate.stays_whole() {
                #gate = #apart.operand();
            } else {
                __whole = #gate.whole().run(__pass, |__pass, __gate| { #(#lets)* #whole });
            }
            #gate.or(__whole)
        }}
    }

    /// Prepares constant statements that stand before some terms.
    fn constant_lets(&mut self, statements: &mut [syn::Stmt]) {
        for statement in statements {
            Plain(self.names).visit_stmt_mut(statement);
            let syn::Stmt::Local(local) = statement else { continue };
            self.context.note_bound(&rust::bound_names(&local.pat));
            self.lets.extend(rust::bound_names(&local.pat));
        }
    }

    fn term(&mut self, term: &Term) -> TokenStream {
        let span = hygienic(term.span);
        match &term.kind {
            TermKind::Constant(weight, constant) => {
                let constant = self.operand(constant);
                quote_spanned!(span=> __pass.constant(#weight, &#constant))
            }
            TermKind::Linear(weight, handle, text) => {
                let (site, reference) = (self.site(text), self.plain(handle));
                quote_spanned!(span=> __pass.linear(#site, #weight, #reference))
            }
            TermKind::Element(weight, kernel) => self.element(weight, kernel, span),
            TermKind::Square(square) => self.square(square, &TokenStream::new(), span),
            TermKind::Kink(kink) => self.kink(kink, span),
            TermKind::Unused(kernel) => self.unused(kernel),
            TermKind::Either(terms, whole) => self.either(terms, whole, span),
            TermKind::Checked(term, check) => {
                let (term, check) = (self.term(term), self.plain(check));
                quote_spanned!(span=> { let __checked = #term; __checked.#check })
            }
            TermKind::Sides([left, right]) => {
                let (left, right) = (self.sum(left), self.sum(right));
                quote_spanned!(span=> { let __left = #left; let __right = #right; __left.compared(__right) })
            }
            TermKind::Mapped(weight, map, constant, terms) => {
                let (constant, variant) = (self.operand(constant), format_ident!("{map}"));
                let shape = match *map {
                    "Left" => quote_spanned!(span=> __factor.times(__operand)),
                    "Right" => quote_spanned!(span=> __operand.times(__factor)),
                    "Over" => quote_spanned!(span=> __operand.operand().times(__factor.divisor())),
                    "Dot" => quote_spanned!(span=> __operand.plus(__factor).total()),
                    _ => quote_spanned!(span=> __operand.plus(__factor)),
                };
                if let ("Left" | "Right", [Term { kind: TermKind::Square(square), span: own, .. }]) = (*map, &terms[..])
                {
                    let square = self.square(square, &quote_spanned!(span=> __number *), hygienic(*own));
                    return quote_spanned! {span=> {
                        let __constant = &#constant;
                        let __number = __pass.open_product(#weight, __constant);
                        let __operand = #square;
                        let __factor = __pass.close_product(#weight, __inlp::Map::#variant, __constant);
                        #shape
                    }};
                }
                let sum = self.sum(terms);
                let map = quote_spanned!(span=> { __pass.map(#weight, __inlp::Map::#variant, &#constant) });
                let end = guarded(&quote_spanned!(span=> __pass.builds()), &map);
                quote_spanned!(span=> { __pass.open(); let __operand = #sum; let __factor = #end; #shape })
            }
            TermKind::Picked(weight, index, terms) => {
                let (sum, index) = (self.sum(terms), self.plain(index));
                quote_spanned!(span=> { __pass.open(); let __whole = #sum; __pass.pick(#weight, #index); __whole.indexed() })
            }
            TermKind::Array(weight, sums) => {
                let (count, sums) = (sums.len(), sums.iter().map(|terms| self.sum(terms)));
                quote_spanned! {span=> {
                    __pass.open_array();
                    #(__pass.open(); let __element = #sums; __pass.append();)*
                    __pass.map(#weight, __inlp::Map::Left, &1.0_f64);
                    __element.array::<#count>()
                }}
            }
            TermKind::Loop(pattern, iterator, terms) => {
                let body = self.repeat(None, pattern, iterator, |emitter| {
                    let sum = emitter.sum(terms);
                    quote_spanned!(span=> __each = #sum;)
                });
                quote_spanned!(span=> { let mut __each = __inlp::Shape::NEW; #body __pass.shaped(__each).operand() })
            }
            TermKind::Branch(condition, [then, otherwise]) => {
                self.context.note_bound(&rust::names_bound_within(rust::Node::Expr(condition)));
                let (condition, then, otherwise) = (self.plain(condition), self.sum(then), self.sum(otherwise));
                quote_spanned! {span=> {
                    let (mut __then, mut __otherwise) = (__inlp::Shape::NEW, __inlp::Shape::NEW);
                    if #condition { __then = #then; } else { __otherwise = #otherwise; }
                    __then.compared(__otherwise)
                }}
            }
            TermKind::Block(statements, terms) => {
                let mut statements = statements.clone();
                self.constant_lets(&mut statements);
                let sum = self.sum(terms);
                quote_spanned!(span=> { #(#statements)* #sum })
            }
        }
    }
}

/// Runs a block, whose value is a `Shape`, only under a condition.
fn guarded(condition: &TokenStream, block: &TokenStream) -> TokenStream {
    quote_spanned!(Span::mixed_site()=> if #condition #block else { __inlp::Shape::NEW })
}
