//! Cutting a model's tokens into pieces that are Rust's own.

use super::hints;
use crate::nlp::configuration::{self, Prune};
use crate::nlp::names::PREFIX;
use crate::rust::is_among;
use proc_macro2::{Delimiter, Group, Spacing, Span, TokenStream, TokenTree};
use syn::parse::{Parse, ParseStream, Parser};
use syn::visit_mut::VisitMut;
use syn::{Error, Expr, Result};

/// How deep brackets may nest.
const MAX_DEPTH: usize = 64;
/// How many operators and calls may apply in a row. Terms of a sum do not count.
const MAX_CHAIN: usize = 256;

pub type Tokens<'a> = &'a [TokenTree];

pub fn symbol(token: &TokenTree) -> Option<char> {
    if let TokenTree::Punct(punct) = token { Some(punct.as_char()) } else { None }
}

pub fn is_word(token: &TokenTree, words: &str) -> bool {
    matches!(token, TokenTree::Ident(name) if is_among(name, words))
}

pub fn group(token: &TokenTree, delimiter: Delimiter) -> Option<&Group> {
    if let TokenTree::Group(group) = token { Some(group).filter(|group| group.delimiter() == delimiter) } else { None }
}

pub fn contents(group: &Group) -> Vec<TokenTree> {
    group.stream().into_iter().collect()
}

pub fn stream(tokens: Tokens<'_>) -> TokenStream {
    tokens.iter().cloned().collect()
}

/// Whether the tokens begin with these symbols, written without spaces.
pub fn starts_with(tokens: Tokens<'_>, symbols: &str) -> bool {
    let matches = |(at, wanted)| match tokens.get(at) {
        Some(TokenTree::Punct(punct)) => {
            punct.as_char() == wanted && (at + 1 == symbols.len() || punct.spacing() == Spacing::Joint)
        }
        _ => false,
    };
    symbols.chars().enumerate().all(matches)
}

/// Whether the tokens begin with `name:`.
pub fn starts_with_label(tokens: Tokens<'_>) -> bool {
    matches!(tokens, [TokenTree::Ident(_), rest @ ..] if starts_with(rest, ":") && !starts_with(rest, "::"))
}

pub fn starts_with_subject_to(tokens: Tokens<'_>) -> bool {
    matches!(tokens, [s, a, t, b, ..] if is_word(s, "s") && is_word(t, "t") && [a, b].map(symbol) == [Some('.'); 2])
}

/// Splits at the first `;`, which belongs to neither part.
pub fn until_semicolon(tokens: Tokens<'_>) -> (Tokens<'_>, Tokens<'_>) {
    match tokens.iter().position(|token| symbol(token) == Some(';')) {
        Some(end) => (&tokens[..end], &tokens[end + 1..]),
        None => (tokens, &[]),
    }
}

pub fn error(tokens: Tokens<'_>, message: impl std::fmt::Display) -> Error {
    Error::new_spanned(stream(tokens), message)
}

/// Parses all of the tokens. `before` is blamed if there are none.
pub fn parse_all<T>(tokens: Tokens<'_>, before: Span, parser: impl FnOnce(ParseStream<'_>) -> Result<T>) -> Result<T> {
    let whole = |input: ParseStream<'_>| {
        let parsed = parser(input).map_err(|error| {
            if !error.to_string().starts_with("unexpected end of input") {
                return error;
            }
            // Where the input ends, syn would point at the whole macro.
            let is_at_call_site = format!("{:?}", error.span()) == format!("{:?}", Span::call_site());
            if is_at_call_site { Error::new(tokens.last().map_or(before, TokenTree::span), error) } else { error }
        })?;
        input.cursor().token_tree().map_or(Ok(parsed), |(token, _)| Err(hints::leftover(&token)))
    };
    hints::refuse_double_star(tokens)?;
    whole.parse2(stream(tokens)).map_err(|error| hints::foreign_expression(tokens).unwrap_or(error))
}

pub fn expression(tokens: Tokens<'_>, before: Span) -> Result<Expr> {
    let mut expr = parse_all(tokens, before, Expr::parse)?;
    configuration::has_attribute(tokens).then(|| Prune.visit_expr_mut(&mut expr));
    Ok(expr)
}

/// Refuses what would overflow the stack of the macro or of the compiler, and names that generated code needs.
pub fn check_limits(tokens: Tokens<'_>, depth: usize, outer_chain: usize) -> Result<()> {
    let mut chain = outer_chain;
    for (at, token) in tokens.iter().enumerate() {
        let is_keyword = |token| is_word(token, "return break else as yield become");
        let follows_operand = at > 0 && symbol(&tokens[at - 1]).is_none() && !is_keyword(&tokens[at - 1]);
        match token {
            TokenTree::Group(_) if depth == MAX_DEPTH => {
                let message = format!("brackets nest more than {MAX_DEPTH} deep; name the inner parts with `let`");
                return Err(Error::new(token.span(), message));
            }
            TokenTree::Group(inner) => {
                check_limits(&contents(inner), depth + 1, chain)?;
                let ends_block = inner.delimiter() == Delimiter::Brace
                    && matches!(tokens.get(at + 1), Some(next @ TokenTree::Ident(_)) if !is_keyword(next));
                let is_chained = at > 0 && matches!(tokens[at - 1], TokenTree::Group(_));
                chain = if ends_block { outer_chain } else { chain + usize::from(is_chained) };
            }
            TokenTree::Ident(name) if name.to_string().starts_with(PREFIX) => {
                return Err(Error::new(name.span(), format!("names that begin with `{PREFIX}` are reserved")));
            }
            TokenTree::Punct(punct) => match punct.as_char() {
                ',' | ';' => chain = outer_chain,
                '+' | '-' if follows_operand && !starts_with(&tokens[at + 1..], "=") => chain = outer_chain,
                _ => chain += 1,
            },
            _ => chain += usize::from(is_keyword(token)),
        }
        if chain > MAX_CHAIN {
            let message = format!("more than {MAX_CHAIN} operations nest in this term; name its parts with `let`");
            return Err(Error::new(token.span(), message));
        }
    }
    Ok(())
}
