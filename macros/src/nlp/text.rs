//! Expressions as the user would write them, for run-time errors.

use super::names::original;
use crate::rust::is_among;
use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

/// Longer texts are cut short.
pub const MAX_LENGTH: usize = 100;

pub fn text(tokens: TokenStream) -> String {
    let mut text = String::new();
    write(tokens, &mut text);
    // The mark of a struct's own `len`.
    text = text.replace("::<>", "");
    match text.char_indices().nth(MAX_LENGTH) {
        Some((end, _)) => format!("{} ...", text[..end].trim_end()),
        None => text,
    }
}

fn write(tokens: TokenStream, text: &mut String) {
    // Whether the last token ended an operand, whether the next touches it, and what is open.
    let (mut follows_operand, mut touches, mut in_parameters, mut angles) = (false, true, false, 0);
    let mut is_joined = false;
    for token in tokens {
        if text.len() > 4 * MAX_LENGTH {
            return;
        }
        let symbol = if let TokenTree::Punct(punct) = &token { punct.as_char() } else { ' ' };
        let is_postfix = match &token {
            TokenTree::Group(group) => matches!(group.delimiter(), Delimiter::Parenthesis | Delimiter::Bracket),
            _ => ".,;:?".contains(symbol) || symbol == '|' && in_parameters || symbol == '>' && angles > 0,
        };
        if !(touches || is_postfix && follows_operand) {
            text.push(' ');
        }
        let (opens_angle, closes_angle) = (symbol == '<' && text.ends_with("::"), symbol == '>' && angles > 0);
        angles += i32::from(opens_angle) - i32::from(closes_angle);
        match token {
            TokenTree::Punct(punct) => {
                let is_prefix = !follows_operand && "-&*!|".contains(symbol) && !(is_joined && text.ends_with(symbol));
                in_parameters = if symbol == '|' { is_prefix } else { in_parameters };
                text.push(symbol);
                is_joined = punct.spacing() == Spacing::Joint && !",;".contains(symbol);
                touches =
                    is_joined || is_prefix || opens_angle || [".", "..=", "::"].iter().any(|end| text.ends_with(end));
                follows_operand = closes_angle || symbol == '?';
                continue;
            }
            TokenTree::Ident(name) => {
                follows_operand = !is_among(&name, "if else in as let match mut move");
                text.push_str(original(&name.to_string()));
            }
            TokenTree::Literal(literal) => {
                follows_operand = true;
                text.push_str(&literal.to_string());
            }
            TokenTree::Group(group) => {
                let (open, close) = match group.delimiter() {
                    Delimiter::Parenthesis => ("(", ")"),
                    Delimiter::Bracket => ("[", "]"),
                    Delimiter::Brace => ("{ ", " }"),
                    Delimiter::None => ("", ""),
                };
                text.push_str(open);
                write(group.stream(), text);
                text.push_str(close);
                follows_operand = true;
            }
        }
        (touches, is_joined) = (false, false);
    }
}
