//! What follows `s.t.`: labels, loops, branches, jumps and `let`.

use super::tokens::{self, Tokens, contents, error, group, is_word, parse_all, symbol, until_semicolon};
use super::{hints, rows};
use crate::nlp::configuration::{self, Prune};
use crate::nlp::syntax::{Arm, Statement, StatementKind};
use proc_macro2::{Delimiter, Punct, Spacing, TokenTree};
use syn::parse::{Parse, ParseStream};
use syn::visit_mut::VisitMut;
use syn::{Error, Expr, Local, Pat, Result, Stmt};

pub fn parse(mut tokens: Tokens<'_>) -> Result<Vec<Statement>> {
    let mut statements = Vec::new();
    while let [first, rest @ ..] = tokens {
        if symbol(first) == Some(';') {
            tokens = rest;
        } else if configuration::is_removed(tokens) {
            tokens = statement(
                split_label(
                    &tokens[tokens.chunks(2).take_while(|pair| symbol(&pair[0]) == Some('#')).flatten().count()..],
                )?
                .1,
            )?
            .1;
        } else if symbol(first) == Some('#') && rest.first().is_some_and(is_doc_comment) {
            tokens = &rest[1..];
        } else if tokens::starts_with_subject_to(tokens) && repeats_subject_to(&tokens[4..]) {
            tokens = &tokens[4..];
        } else {
            let (label, kind);
            (label, tokens) = split_label(tokens)?;
            (kind, tokens) = statement(tokens)?;
            if let (Some(label), StatementKind::Let(_)) = (&label, &kind) {
                return Err(Error::new(label.span(), "a label goes on a row or a loop, not on `let`"));
            }
            statements.push(Statement { label, kind });
        }
    }
    Ok(statements)
}

fn is_doc_comment(token: &TokenTree) -> bool {
    group(token, Delimiter::Bracket)
        .is_some_and(|attribute| contents(attribute).first().is_some_and(|word| is_word(word, "doc")))
}

/// AMPL writes `s.t.` before every row. Only a method call shows that `s.t` is a field instead.
fn repeats_subject_to(rest: Tokens<'_>) -> bool {
    !matches!(rest, [method, ..] if matches!(method, TokenTree::Ident(name) if crate::rust::is_float_method(name)))
}

fn split_label(tokens: Tokens<'_>) -> Result<(Option<syn::Ident>, Tokens<'_>)> {
    if !tokens::starts_with_label(tokens) {
        return Ok((None, tokens));
    }
    let (label, rest) = (parse_all(&tokens[..1], tokens[0].span(), syn::Ident::parse)?, &tokens[2..]);
    if until_semicolon(&rest[..rest.len().min(1)]).0.is_empty() || tokens::starts_with_label(rest) {
        return Err(error(&tokens[..2], "a row or a loop must follow this label"));
    }
    Ok((Some(label), rest))
}

/// The statement at the start of `tokens`, and the tokens after it.
fn statement(tokens: Tokens<'_>) -> Result<(StatementKind, Tokens<'_>)> {
    let Some(first) = tokens.first().filter(|first| symbol(first) != Some(';')) else {
        return Err(Error::new(
            tokens.first().map_or_else(proc_macro2::Span::call_site, TokenTree::span),
            "expected a row",
        ));
    };
    if is_word(first, "for") {
        return for_loop(tokens, None);
    }
    if let [tick, _, _, keyword, ..] = tokens
        && symbol(tick) == Some('\'')
        && is_word(keyword, "for")
    {
        return for_loop(&tokens[3..], Some(parse_all(&tokens[..3], tick.span(), syn::Label::parse)?));
    }
    if is_word(first, "match") && holds_rows(tokens) {
        return choice(tokens);
    }
    if is_word(first, "if") && holds_rows(tokens) {
        return branch(tokens);
    }
    let (own, rest) = until_semicolon(tokens);
    let is_keyword =
        matches!(own.get(1), Some(next @ (TokenTree::Ident(_) | TokenTree::Literal(_))) if !is_word(next, "as"));
    let is_indexed_label =
        matches!(own, [TokenTree::Ident(_), TokenTree::Group(_), rest @ ..] if tokens::starts_with(rest, ":"));
    let is_quoted_label = matches!(own, [TokenTree::Literal(_), rest @ ..] if tokens::starts_with(rest, ":"));
    let is_update = |at: usize| ["+=", "-=", "*=", "/="].iter().any(|update| tokens::starts_with(&own[at..], update));
    let message = match () {
        () if is_word(first, "let") => return Ok((StatementKind::Let(vec![let_statement(own, true)?]), rest)),
        () if is_word(first, "continue break") => {
            return Ok((StatementKind::Jump(tokens::expression(own, first.span())?.into()), rest));
        }
        () if is_word(first, "pub") => "a `pub let` comes before the objective",
        () if is_word(first, "while loop")
            || is_word(first, "forall foreach") && !rows::has_relation(&own[..own.len().min(3)]) =>
        {
            hints::LOOP
        }
        () if is_quoted_label => "a label is a name with no quotes, as in `floor: x >= 1.0;`",
        () if (0..own.len()).any(is_update) => {
            "a statement among the rows cannot change a value, since each row is evaluated on its own; give each \
             turn's total a variable and a row, as in `total[k + 1] == total[k] + term`"
        }
        () if is_indexed_label => "a label takes no indices; write `label: for k in 0..n { rows }`",
        () if is_word(first, "min max") && (is_keyword || !rows::has_relation(own)) => {
            "a model has exactly one objective, before `s.t.`"
        }
        () if is_word(first, "var param") && is_keyword => "declarations come before the objective",
        () => return Ok((StatementKind::Row(rows::parse(own)?), rest)),
    };
    Err(Error::new(first.span(), message))
}

/// `let pattern = value`, without its `;`.
pub fn local(tokens: Tokens<'_>) -> Result<Local> {
    let_statement(tokens, false)
}

fn let_statement(tokens: Tokens<'_>, may_have_else: bool) -> Result<Local> {
    let mut semicolon = Punct::new(';', Spacing::Alone);
    semicolon.set_span(tokens[tokens.len() - 1].span());
    match parse_all(&[tokens, &[semicolon.into()]].concat(), tokens[0].span(), Stmt::parse)? {
        Stmt::Local(mut local) if local.init.as_ref().is_some_and(|init| may_have_else || init.diverge.is_none()) => {
            configuration::has_attribute(tokens).then(|| Prune.visit_local_mut(&mut local));
            Ok(local)
        }
        _ => Err(error(tokens, "write `let name = value;`")),
    }
}

/// Splits `head { body } rest`, where the head may have braces of its own.
fn split_body(tokens: Tokens<'_>, keyword: &TokenTree, usage: &str) -> Result<(Expr, Vec<Statement>, usize)> {
    let own = until_semicolon(tokens).0;
    let mut first_error = None;
    for (at, body) in own.iter().enumerate().filter_map(|(at, token)| Some((at, group(token, Delimiter::Brace)?))) {
        match parse_all(&own[..at], keyword.span(), Expr::parse_without_eager_brace) {
            Ok(head) => return Ok((head, parse(&contents(body))?, at + 1)),
            Err(error) => _ = first_error.get_or_insert(error),
        }
    }
    let has_colon = own.windows(3).any(|three| three.iter().map(symbol).eq([None, Some(':'), None]));
    Err(first_error.filter(|_| !has_colon).unwrap_or_else(|| Error::new(keyword.span(), usage)))
}

fn for_loop(tokens: Tokens<'_>, label: Option<syn::Label>) -> Result<(StatementKind, Tokens<'_>)> {
    let keyword = &tokens[0];
    let position = until_semicolon(tokens).0.iter().position(|token| is_word(token, "in"));
    let at = position.ok_or_else(|| Error::new(keyword.span(), hints::LOOP))?;
    let parse_pattern = |input: ParseStream<'_>| Pat::parse_multi_with_leading_vert(input);
    let pattern = parse_all(&tokens[1..at], keyword.span(), parse_pattern)
        .map_err(|_| Error::new(keyword.span(), hints::LOOP))?;
    let (iterator, body, length) = split_body(&tokens[at + 1..], keyword, hints::LOOP)?;
    Ok((
        StatementKind::For { label, pattern: pattern.into(), iterator: iterator.into(), body },
        &tokens[at + 1 + length..],
    ))
}

fn branch(tokens: Tokens<'_>) -> Result<(StatementKind, Tokens<'_>)> {
    const USAGE: &str = "write `if condition { rows } else { rows }`";
    let (condition, then, length) = split_body(&tokens[1..], &tokens[0], USAGE)?;
    let (otherwise, rest) = match &tokens[1 + length..] {
        [word, after @ ..] if is_word(word, "else") => match after {
            [next, ..] if is_word(next, "if") => {
                branch(after).map(|(kind, rest)| (vec![Statement { label: None, kind }], rest))?
            }
            [next, rest @ ..] if let Some(body) = group(next, Delimiter::Brace) => (parse(&contents(body))?, rest),
            _ => return Err(Error::new(word.span(), USAGE)),
        },
        rest => (Vec::new(), rest),
    };
    Ok((StatementKind::If { condition: condition.into(), then, otherwise }, rest))
}

const ARMS: &str = "write `match value { pattern => row, pattern => { rows } }`";

fn choice(tokens: Tokens<'_>) -> Result<(StatementKind, Tokens<'_>)> {
    let (at, body) = first_braces(tokens).ok_or_else(|| Error::new(tokens[0].span(), ARMS))?;
    let value = parse_all(&tokens[1..at], tokens[0].span(), Expr::parse_without_eager_brace)?;
    let head = |input: ParseStream<'_>| {
        let pattern = Pat::parse_multi_with_leading_vert(input)?;
        Ok((pattern, input.parse::<Option<syn::Token![if]>>()?.map(|_| input.parse()).transpose()?))
    };
    let arms = split_arms(&body).ok_or_else(|| Error::new(tokens[at].span(), ARMS))?;
    let arms = arms.into_iter().filter(|(pattern, _)| !configuration::is_removed(pattern)).map(|(pattern, rows)| {
        let (pattern, guard) = parse_all(pattern, tokens[at].span(), head)?;
        Ok(Arm { pattern, guard, body: parse(&rows)? })
    });
    Ok((StatementKind::Match { value: value.into(), arms: arms.collect::<Result<_>>()? }, &tokens[at + 1..]))
}

/// The pattern and the body of each arm of a `match`.
fn split_arms(mut tokens: Tokens<'_>) -> Option<Vec<(Tokens<'_>, Vec<TokenTree>)>> {
    let mut arms = Vec::new();
    while !tokens.is_empty() {
        let arrow = (0..tokens.len()).find(|&at| tokens::starts_with(&tokens[at..], "=>"))?;
        let (pattern, rest) = (&tokens[..arrow], &tokens[arrow + 2..]);
        let braces = group(rest.first()?, Delimiter::Brace);
        let length = if braces.is_some() { 1 } else { rows::until_comma(rest) };
        let is_unit =
            length == 1 && group(&rest[0], Delimiter::Parenthesis).is_some_and(|unit| unit.stream().is_empty());
        arms.push((
            pattern,
            braces.map_or_else(|| if is_unit { Vec::new() } else { rest[..length].to_vec() }, contents),
        ));
        tokens = &rest[length + usize::from(rest.get(length).and_then(symbol) == Some(','))..];
    }
    Some(arms)
}

/// The position and the contents of the braces that an `if` or a `match` opens.
fn first_braces(tokens: Tokens<'_>) -> Option<(usize, Vec<TokenTree>)> {
    // Those before the `=` of an `if let` belong to its pattern.
    let is_let = tokens.get(1).is_some_and(|word| is_word(word, "let"));
    let is_equals = |&at: &usize| symbol(&tokens[at]) == Some('=') && symbol(&tokens[at - 1]) != Some('.');
    let from = if is_let { (1..tokens.len()).find(is_equals)? } else { 0 };
    (from..tokens.len()).find_map(|at| Some((at, contents(group(&tokens[at], Delimiter::Brace)?))))
}

/// Whether the `if` or `match` that the tokens begin with chooses between rows, and not between the values of one side.
fn holds_rows(tokens: Tokens<'_>) -> bool {
    let Some((at, body)) = first_braces(tokens) else { return true };
    if is_word(&tokens[0], "match") {
        // An arm that panics may end with `;` too, so what follows the braces counts first.
        let is_side = tokens.get(at + 1).and_then(symbol).is_some_and(|next| "=<>+/.".contains(next));
        return !is_side && split_arms(&body).is_none_or(|arms| arms.iter().any(|(_, body)| ends_with_rows(body)));
    }
    ends_with_rows(&body)
}

fn ends_with_rows(body: Tokens<'_>) -> bool {
    let last = body.split(|token| symbol(token) == Some(';')).next_back().unwrap_or_default();
    match last {
        [] => true,
        [first, ..] if is_word(first, "continue break") || is_word(first, "if match") && holds_rows(last) => true,
        [.., end] => {
            let ends_with_loop =
                last.iter().any(|token| is_word(token, "for")) && group(end, Delimiter::Brace).is_some();
            ends_with_loop || tokens::starts_with_label(last) || rows::has_relation(last)
        }
    }
}
