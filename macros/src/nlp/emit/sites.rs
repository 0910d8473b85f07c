//! Loops, and the sites through which run-time errors name what is inside them.

use super::Emitter;
use crate::nlp::names::{Meaning, original};
use crate::nlp::text::text;
use crate::rust::{self, bare, hygienic, is_among, name_of, start_of};
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::{Expr, Ident, Pat};

/// Methods that give the same items in the same order every time, if their receivers and arguments do.
const STEADY_METHODS: &str = "iter into_iter zip enumerate rev skip take step_by windows chunks chunks_exact flatten row_iter column_iter copied cloned len values keys";

/// Where in the model the emitter is.
#[derive(Clone, Default)]
pub struct Context {
    /// The label, or words for the part of the model.
    pub owner: String,
    /// The names that the loops around bind.
    pub loops: Vec<String>,
    /// Inside a table, every site is that of the written-out term.
    is_tabulated: bool,
    /// Whether only the structure pass runs this code.
    pub only_builds: bool,
    /// The text of the objective or the row, or nothing between rows.
    pub text: String,
    pub is_in_objective: bool,
    /// The names whose values differ between the turns of the loops around, if there are any loops.
    pub turning: Option<Vec<Ident>>,
}

impl Context {
    /// Notes names that are bound here.
    pub fn note_bound(&mut self, names: &[Ident]) {
        self.turning.iter_mut().for_each(|turning| turning.extend_from_slice(names));
    }
}

impl Emitter<'_> {
    /// Emits something in a changed context.
    pub fn within<T>(&mut self, change: impl FnOnce(&mut Context), emit: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.context.clone();
        change(&mut self.context);
        let code = emit(self);
        self.context = outer;
        code
    }

    /// Emits code with no element, and when it must run: in the structure pass, or if a gate in it is open.
    pub fn linear<T>(&mut self, emit: impl FnOnce(&mut Self) -> T) -> (T, TokenStream) {
        let first = self.gates.len();
        let code = self.within(|context| context.only_builds = true, emit);
        let gates = &self.gates[first..];
        (code, quote_spanned!(Span::mixed_site()=> __pass.builds() #(|| #gates.stays_whole())*))
    }

    /// A `&'static Site`.
    pub fn site(&self, text: &str) -> TokenStream {
        let Context { owner, loops, is_tabulated, .. } = &self.context;
        if *is_tabulated {
            return quote_spanned!(Span::mixed_site()=> __site);
        }
        quote_spanned!(Span::mixed_site()=> &__inlp::Site { owner: #owner, loops: &[#(#loops),*], text: #text })
    }

    /// Tells the structure pass that a constant is about to be evaluated. Within a row, the row is named.
    pub fn enter(&self, constant: &Expr) -> TokenStream {
        let can_fail = |expr: &Expr| !matches!(expr, Expr::Lit(_) | Expr::Path(_) | Expr::Range(_) | Expr::Paren(_));
        if !self.context.text.is_empty() || self.context.is_tabulated || !rust::contains(constant, can_fail) {
            return TokenStream::new();
        }
        let shown = match constant {
            Expr::MethodCall(check) if check.method == "checked" => &check.receiver,
            _ => constant,
        };
        let site = self.site(&text(shown.to_token_stream()));
        quote_spanned!(Span::mixed_site()=> __pass.enter(#site);)
    }

    /// Whether the items of a loop may come in another order the next time, as those of a new `HashMap` do.
    fn may_reorder(&self, iterator: &Expr) -> bool {
        let is_unknown = |expr: &Expr| match expr {
            Expr::MethodCall(call) => !is_among(&call.method, STEADY_METHODS),
            other => matches!(other, Expr::Call(_) | Expr::Macro(_)),
        };
        !matches!(bare(iterator), Expr::Range(_))
            && (rust::contains(iterator, is_unknown) || rust::mentions(iterator, |name| self.lets.contains(name)))
    }

    pub fn repeat(
        &mut self,
        label: Option<&syn::Label>,
        pattern: &Pat,
        iterator: &Expr,
        body: impl FnOnce(&mut Self) -> TokenStream,
    ) -> TokenStream {
        let (span, items, names) = (hygienic(start_of(iterator)), self.plain(iterator), rust::bound_names(pattern));
        if let Some(Meaning::Table { texts, .. }) = name_of(iterator).and_then(|name| self.names.meaning(name)) {
            let (site, turn, count) = (self.site(""), &names[0], texts.len());
            let site = (!self.context.is_tabulated).then(|| {
                quote_spanned! {span=>
                    let __site = {
                        static SITES: [__inlp::Site; #count] = (#site).each([#(#texts),*]);
                        &SITES[#turn]
                    };
                }
            });
            let change = |context: &mut Context| {
                context.is_tabulated = true;
                context.turning.get_or_insert_default().extend_from_slice(&names);
            };
            let body = self.within(change, body);
            return quote_spanned!(span=> for #pattern in #items { #site #body });
        }
        let outer = self.context.loops.len();
        let spelled = names.iter().map(|name| original(&name.to_string()).to_owned());
        let (entry, turning_before, first_gate) = (self.enter(iterator), self.turning_kernels, self.gates.len());
        let change = |context: &mut Context| {
            context.loops.extend(spelled);
            context.turning.get_or_insert_default().extend_from_slice(&names);
        };
        let shown =
            if self.context.text.is_empty() { text(iterator.to_token_stream()) } else { self.context.text.clone() };
        let (site, body) = self.within(change, |emitter| (emitter.site(&shown), body(emitter)));
        // The structure pass pairs its indices and weights with an evaluation's constants by their order alone.
        let (is_turning, gates) = (self.turning_kernels > turning_before, &self.gates[first_gate..]);
        let witness = ((is_turning || !gates.is_empty()) && self.may_reorder(iterator)).then(|| {
            let is_in_objective = self.context.is_in_objective;
            quote_spanned! {span=>
                if #is_turning #(|| #gates.stays_whole())* {
                    __pass.fingerprint(#is_in_objective, [#(__inlp::Item::new(&#names).print()),*]);
                }
            }
        });
        let outer_site = self.site(&shown);
        quote_spanned! {span=>
            #entry
            #label for (__turn, __item) in __pass.turns(#items) {
                let #pattern = __item;
                if __pass.builds() && !__pass.note(#site, #outer, [#(__inlp::LoopValue(&#names).note(__turn)),*]) {
                    break;
                }
                #witness
                #body
            }
            __pass.enter(#outer_site);
        }
    }
}
