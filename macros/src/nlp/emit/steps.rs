//! The code for the objective and the rows.

use super::Emitter;
use super::sites::Context;
use crate::nlp::access::VariableRef;
use crate::nlp::lower::{Limits, Step, Term, TermKind, Weight};
use crate::nlp::syntax::{Arm, Model, Objective, Relation, Variable};
use crate::rust::{Node, hygienic, names_bound_within, start_of};
use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote_spanned};
use syn::ext::IdentExt;

impl Emitter<'_> {
    pub fn objective(&mut self, terms: &[Term], objective: &Objective) -> TokenStream {
        "the objective".clone_into(&mut self.context.owner);
        let change = |context: &mut Context| (context.text, context.is_in_objective) = (objective.text.clone(), true);
        let (site, sum) = (self.site(&objective.text), self.within(change, |emitter| emitter.sum(terms)));
        quote_spanned! {hygienic(start_of(&objective.expr))=>
            __pass.begin(#site);
            let __shape = #sum;
            __shape.objective();
            __pass.end_objective();
        }
    }

    pub fn rows(&mut self, steps: &[Step]) -> TokenStream {
        "the constraints".clone_into(&mut self.context.owner);
        self.steps(steps)
    }

    /// The hidden rows that keep rotations on their manifolds.
    pub fn lengths(&mut self, model: &Model) -> TokenStream {
        "the declarations".clone_into(&mut self.context.owner);
        let may_turn = |variable: &&Variable| !self.names.shape(&VariableRef::whole(&variable.handle)).is_flat();
        let variables: Vec<_> = model.variables().filter(may_turn).collect();
        let rows = variables.into_iter().map(|Variable { name, handle, .. }| {
            let (site, statement) = (self.site(&format!("{name}.norm_squared() == 1")), self.statements as u32);
            self.statements += 1;
            quote_spanned!(hygienic(name.span())=> __pass.keep_lengths(#site, #statement, #handle);)
        });
        rows.collect()
    }

    fn steps(&mut self, steps: &[Step]) -> TokenStream {
        let is_linear = |step: &Step| !matches!(step, Step::Let(..)) && !step.has_element() && !step.may_jump();
        let mut code = TokenStream::new();
        for run in steps.chunk_by(|a, b| is_linear(a) && is_linear(b)) {
            let emit = |emitter: &mut Self| run.iter().map(|step| emitter.step(step)).collect::<TokenStream>();
            if is_linear(&run[0]) && !self.context.only_builds {
                let (run, is_needed) = self.linear(emit);
                code.extend(quote_spanned!(Span::mixed_site()=> if #is_needed { #run }));
            } else {
                code.extend(emit(self));
            }
        }
        code
    }

    fn step(&mut self, step: &Step) -> TokenStream {
        match step {
            Step::Row { terms, limits, gap: None, text, span } => self.row(terms, limits, text, hygienic(*span), None),
            Step::Row { terms, limits, gap: Some((sign, kernel)), text, span } => {
                let (span, statement) = (hygienic(*span), self.statements as u32);
                let row = self.row(terms, limits, text, span, Some(quote_spanned!(span=> __sides =)));
                let weight = Weight { literal: *sign, factors: Vec::new() };
                let (site, gap) = (self.site(text), self.element(&weight, kernel, span));
                quote_spanned! {span=>
                    let mut __sides = __inlp::Shape::NEW;
                    if !__sides.has_rotations() {
                        #row
                    } else {
                        let __gate = __sides.pair();
                        __pass.begin(#site);
                        #gap;
                        __pass.end_row(#statement, __inlp::Relation::Equal, &0.0_f64);
                    }
                }
            }
            Step::Jump(jump) => quote::quote!(#jump;),
            Step::Choice(value, arms) => {
                let (span, entry, value) = (hygienic(start_of(value)), self.enter(value), self.plain(value));
                let arms = arms.iter().map(|Arm { pattern, guard, body }| {
                    self.context.note_bound(&names_bound_within(Node::Pattern(pattern)));
                    guard.iter().for_each(|guard| self.context.note_bound(&names_bound_within(Node::Expr(guard))));
                    let (guard, body) = (guard.as_ref().map(|guard| self.plain(guard)).into_iter(), self.steps(body));
                    quote_spanned!(span=> #pattern #(if #guard)* => { #body })
                });
                quote_spanned!(span=> #entry match #value { #(#arms)* })
            }
            Step::Let(local, _) => self.constant_let(local),
            Step::Unused(kernel) => self.unused(kernel),
            Step::Loop(label, pattern, iterator, body) => {
                self.repeat(label.as_ref(), pattern, iterator, |emitter| emitter.steps(body))
            }
            Step::Branch(condition, [then, otherwise]) => {
                let span = hygienic(start_of(condition));
                self.context.note_bound(&names_bound_within(Node::Expr(condition)));
                let entry = self.enter(condition);
                let (condition, then, otherwise) = (self.plain(condition), self.steps(then), self.steps(otherwise));
                quote_spanned!(span=> #entry if #condition { #then } else { #otherwise })
            }
            Step::Labelled(label, steps) => {
                let at = self.labels.len();
                self.labels.push((label.clone(), self.statements..self.statements));
                let code = self
                    .within(|context| context.owner = format!("`{}`", label.unraw()), |emitter| emitter.steps(steps));
                self.labels[at].1.end = self.statements;
                code
            }
        }
    }

    /// `keep` may assign the row's shape.
    fn row(
        &mut self,
        terms: &[Term],
        limits: &Limits,
        text: &str,
        span: Span,
        keep: Option<TokenStream>,
    ) -> TokenStream {
        let sum = self.within(|context| context.text = text.to_owned(), |emitter| emitter.sum(terms));
        let (site, statement) = (self.site(text), self.statements as u32);
        self.statements += 1;
        let end = match limits {
            Limits::Relation(relation, limit) => {
                let (span, limit) = (hygienic(start_of(limit)), self.operand(limit));
                let relation = format_ident!("{}", format!("{relation:?}"));
                // Sides that both vary have been compared, and their limit is zero.
                let are_compared = matches!(terms, [Term { kind: TermKind::Sides(_), .. }]);
                let shape = if are_compared {
                    quote_spanned!(span=> __shape)
                } else {
                    quote_spanned!(span=> __shape.compared(__limit))
                };
                quote_spanned! {span=>
                    if __pass.builds() {
                        let __limit = __pass.end_row(#statement, __inlp::Relation::#relation, &#limit);
                        #keep #shape.settled();
                    }
                }
            }
            Limits::Range(ends) => {
                let [lower, upper] = ends.each_ref().map(|end| self.operand(end));
                let check = quote_spanned!(hygienic(start_of(&ends[0]))=> __shape.compared(__lower));
                let check = quote_spanned!(hygienic(start_of(&ends[1]))=> #check.compared(__upper));
                quote_spanned! {span=>
                    if __pass.builds() {
                        let (__lower, __upper) = __pass.end_range(#statement, &#lower, &#upper);
                        #check.settled();
                    }
                }
            }
        };
        let is_equality = matches!(limits, Limits::Relation(Relation::Equal, _));
        let order = (!is_equality && self.names.has_named_types).then(|| quote_spanned!(span=> __shape.ordered();));
        quote_spanned!(span=> __pass.begin(#site); let __shape = #sum; #order #end)
    }
}
