//! Loops, and the sites through which run-time errors name what is inside them.

use super::Emitter;
use crate::nlp::names::{Meaning, original};
use crate::rust::{self, hygienic, name_of, start_of};
use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;
use syn::{Expr, Pat};

/// Where in the model the emitter is.
#[derive(Clone, Default)]
pub struct Context {
    /// The label, or words for the part of the model.
    pub owner: String,
    /// The names that the loops around bind.
    pub loops: Vec<String>,
    /// Inside a table, every site is that of the written-out term.
    is_tabulated: bool,
    /// Whether only a survey runs this code.
    pub only_surveys: bool,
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

    /// A `&'static Site`.
    pub fn site(&self, text: &str) -> TokenStream {
        let Context { owner, loops, is_tabulated, .. } = &self.context;
        if *is_tabulated {
            return quote_spanned!(Span::mixed_site()=> __site);
        }
        quote_spanned!(Span::mixed_site()=> &__inlp::Site { owner: #owner, loops: &[#(#loops),*], text: #text })
    }

    pub fn repeat(
        &mut self,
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
            let body = self.within(|context| context.is_tabulated = true, body);
            return quote_spanned!(span=> for #pattern in #items { #site #body });
        }
        let outer = self.context.loops.len();
        let spelled = names.iter().map(|name| original(&name.to_string()).to_owned());
        let body = self.within(|context| context.loops.extend(spelled), body);
        quote_spanned! {span=>
            for (__turn, __item) in __pass.turns(#items) {
                let #pattern = __item;
                if __pass.surveys() && !__pass.note(#outer, [#(__inlp::LoopValue(&#names).note(__turn)),*]) {
                    break;
                }
                #body
            }
        }
    }
}
