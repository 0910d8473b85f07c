//! Rows. Rust has no `a <= b <= c`, so they are cut at their relations before their sides are parsed.

use super::hints;
use super::tokens::{Tokens, contents, error, expression, group, is_word, starts_with, stream, symbol};
use crate::nlp::syntax::{Relation, Row};
use crate::nlp::text::text;
use crate::rust::{self, start_of};
use proc_macro2::Delimiter;
use syn::{Expr, Result};

const STRICT: &str = "a solution may lie on a row's limit, so a strict inequality cannot be kept; \
    write `>=` or `<=`, with a margin if you need one";

/// Each operator that may stand between sides, with its relation or what is wrong with it. Longer ones come first.
const OPERATORS: &[(&str, std::result::Result<Relation, &str>)] = &[
    ("===", Err("write an equality with `==`")),
    ("==", Ok(Relation::Equal)),
    ("<=", Ok(Relation::AtMost)),
    (">=", Ok(Relation::AtLeast)),
    ("=<", Err("write `<=`")),
    ("=>", Err("write `>=`")),
    ("!=", Err("`!=` is no smooth constraint; choose a side with `>=` or `<=`")),
    ("<>", Err("`<>` is no smooth constraint; choose a side with `>=` or `<=`")),
    ("&&", Err("write each row apart, ended by `;`, or a range as `lower <= x <= upper`")),
    ("||", Err("a choice between rows is no smooth constraint; solve once for each")),
    ("<", Err(STRICT)),
    (">", Err(STRICT)),
    ("=", Err("`=` assigns; write an equality with `==`")),
];

/// The position of each such operator outside brackets, generic arguments and conditions, and its entry above.
fn operators(tokens: Tokens<'_>) -> Vec<(usize, usize)> {
    let (mut found, mut at) = (Vec::new(), 0);
    while let Some(token) = tokens.get(at) {
        let rest = &tokens[at..];
        let follows_operand = at > 0 && (symbol(&tokens[at - 1]).is_none() || symbol(&tokens[at - 1]) == Some('?'));
        at += if is_word(token, "if match") {
            rest.iter().position(|token| group(token, Delimiter::Brace).is_some()).unwrap_or(1)
        } else if let Some(other) = ["..=", "<<", ">>", "->"].iter().find(|other| starts_with(rest, other)) {
            other.len()
        } else if !follows_operand
            && starts_with(rest, "<")
            && let Some(length) = generic_arguments(rest)
        {
            length
        } else if let Some(entry) = OPERATORS.iter().position(|(operator, _)| starts_with(rest, operator)) {
            found.push((at, entry));
            OPERATORS[entry].0.len()
        } else {
            1
        };
    }
    found
}

/// The length of `<..>`.
fn generic_arguments(tokens: Tokens<'_>) -> Option<usize> {
    let mut depth = 0;
    let end = tokens.iter().position(|token| {
        depth += i32::from(symbol(token) == Some('<')) - i32::from(symbol(token) == Some('>'));
        depth == 0
    });
    end.filter(|_| !starts_with(tokens, "<=")).map(|end| end + 1)
}

/// How many tokens come before the first `,` outside generic arguments.
pub fn until_comma(tokens: Tokens<'_>) -> usize {
    let mut at = 0;
    while tokens.get(at).is_some_and(|token| symbol(token) != Some(',')) {
        at += starts_with(&tokens[at..], "::<")
            .then(|| generic_arguments(&tokens[at + 2..]))
            .flatten()
            .map_or(1, |length| length + 2);
    }
    at
}

/// The tokens inside the brackets that enclose them all, as a `$row:expr` has.
fn unwrapped(tokens: Tokens<'_>) -> Option<Vec<proc_macro2::TokenTree>> {
    let [only] = tokens else { return None };
    group(only, Delimiter::None).or(group(only, Delimiter::Parenthesis)).map(contents)
}

pub fn has_relation(tokens: Tokens<'_>) -> bool {
    unwrapped(tokens).map_or_else(|| !operators(tokens).is_empty(), |inner| has_relation(&inner))
}

/// Parses a row, which is not empty.
pub fn parse(tokens: Tokens<'_>) -> Result<Row> {
    if let Some(inner) = unwrapped(tokens).filter(|inner| !inner.is_empty()) {
        return parse(&inner);
    }
    let (mut sides, mut relations, mut begin) = (Vec::new(), Vec::new(), 0);
    let found = operators(tokens);
    if let [(first, _), (second, _), ..] = found[..] {
        hints::refuse_run_on(&tokens[first..second])?;
    }
    for (index, &(at, entry)) in found.iter().enumerate() {
        let (written, relation) = OPERATORS[entry];
        let operator = &tokens[at..at + written.len()];
        // A loop or a label after a row also ends in a side that does not parse, and has the better message.
        let side = expression(&tokens[begin..at], tokens[at].span());
        let side = if index > 0 { Ok(side?) } else { side };
        relations.push((relation.map_err(|message| error(operator, message))?, operator));
        sides.push(whole_side(side?));
        begin = at + written.len();
    }
    sides.push(whole_side(expression(&tokens[begin..], tokens[begin.saturating_sub(1)].span())?));
    let relation = match relations[..] {
        [] => return Err(error(tokens, "a row compares two sides with `==`, `<=` or `>=`")),
        [(relation, _)] => relation,
        [(first, _), (second, _)] if first == second && first != Relation::Equal => first,
        [(Relation::Equal, _), (_, operator)] | [_, (Relation::Equal, operator)] => {
            return Err(error(operator, "`==` has just two sides; write the rest as another row"));
        }
        [_, (_, operator)] => {
            return Err(error(
                operator,
                "both signs of a range point in the same direction, as in `lower <= x <= upper`; or a `;` is missing",
            ));
        }
        [_, _, (_, operator), ..] => {
            return Err(error(operator, "a row has at most three sides; write the rest as another row"));
        }
    };
    Ok(Row { sides, relation, text: text(stream(tokens)), span: tokens[0].span() })
}

/// An integer literal may stand for a whole side, bound or objective, or for an entry of one that is an array.
pub fn whole_side(mut side: Expr) -> Expr {
    if let Expr::Array(array) = &mut side {
        array.elems.iter_mut().for_each(|entry| *entry = whole_side(rust::take(entry)));
    }

    match rust::integer_value(&side) {
        Some(value) => rust::float_literal(value as f64, start_of(&side)),
        None => side,
    }
}
