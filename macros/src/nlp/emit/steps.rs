//! The code for the objective and the rows.

use super::Emitter;
use super::sites::Context;
use crate::nlp::lower::{Limits, Step, Term};
use crate::nlp::syntax::Objective;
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
            let __extent = #sum;
            __extent.objective();
            __pass.end_objective();
        }
    }

    pub fn rows(&mut self, steps: &[Step]) -> TokenStream {
        "the constraints".clone_into(&mut self.context.owner);
        self.steps(steps)
    }

    fn steps(&mut self, steps: &[Step]) -> TokenStream {
        let is_linear = |step: &Step| !matches!(step, Step::Let(..)) && !step.has_element();
        let mut code = TokenStream::new();
        for run in steps.chunk_by(|a, b| is_linear(a) && is_linear(b)) {
            let emit = |emitter: &mut Self| run.iter().map(|step| emitter.step(step)).collect::<TokenStream>();
            if is_linear(&run[0]) && !self.context.only_surveys {
                let run = self.within(|context| context.only_surveys = true, emit);
                code.extend(quote_spanned!(Span::mixed_site()=> if __pass.surveys() { #run }));
            } else {
                code.extend(emit(self));
            }
        }
        code
    }

    fn step(&mut self, step: &Step) -> TokenStream {
        match step {
            Step::Row { terms, limits, text, span } => self.row(terms, limits, text, hygienic(*span)),
            Step::Let(local, _) => self.constant_let(local),
            Step::Unused(kernel) => self.unused(kernel),
            Step::Loop(pattern, iterator, body) => self.repeat(pattern, iterator, |emitter| emitter.steps(body)),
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

    fn row(&mut self, terms: &[Term], limits: &Limits, text: &str, span: Span) -> TokenStream {
        let sum = self.within(|context| context.text = text.to_owned(), |emitter| emitter.sum(terms));
        let (site, statement) = (self.site(text), self.statements as u32);
        self.statements += 1;
        let end = match limits {
            Limits::Relation(relation, limit) => {
                let (span, limit) = (hygienic(start_of(limit)), self.operand(limit));
                let relation = format_ident!("{}", format!("{relation:?}"));
                quote_spanned! {span=>
                    if __pass.surveys() {
                        let __limit = __pass.end_row(#statement, __inlp::Relation::#relation, &#limit);
                        __extent.plus(__limit);
                    }
                }
            }
            Limits::Range(ends) => {
                let [lower, upper] = ends.each_ref().map(|end| self.operand(end));
                let check = quote_spanned!(hygienic(start_of(&ends[0]))=> __extent.plus(__lower));
                let check = quote_spanned!(hygienic(start_of(&ends[1]))=> #check.plus(__upper));
                quote_spanned! {span=>
                    if __pass.surveys() {
                        let (__lower, __upper) = __pass.end_range(#statement, &#lower, &#upper);
                        #check;
                    }
                }
            }
        };
        quote_spanned!(span=> __pass.begin(#site); let __extent = #sum; #end)
    }
}
