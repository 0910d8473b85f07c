//! From tokens to a [`Model`]: here the parts up to `s.t.`

pub mod hints;
mod rows;
mod statements;
mod tokens;

use super::configuration;
use super::shape::{Shape, spelt_type};
use super::syntax::{Declaration, Header, Model, Objective, Output, Param, Variable};
use super::text::text;
use crate::rust::{self, bare};
use proc_macro2::{Delimiter, Span, TokenTree};
use syn::parse::ParseStream;
use syn::{Attribute, Error, Expr, Generics, Ident, Pat, RangeLimits, Result, Token, Type};
pub use tokens::check_limits;
use tokens::{Tokens, error, group, is_word, parse_all, starts_with, stream, symbol};

const VARIABLE: &str =
    "declare a variable as `var x: f64 = 1.0;`, with its type and start, and any bounds as `in 0.0..=2.0`";
const OBJECTIVE: &str = "a model needs an objective, `min expression;` or `max expression;`, before any rows; \
    `min 0.0` asks only for a feasible point";

#[derive(Default)]
struct Parts {
    header: Option<Header>,
    params: Vec<Param>,
    declarations: Vec<Declaration>,
    objective: Option<Objective>,
}

pub fn model(tokens: Tokens<'_>) -> Result<Model> {
    let (mut parts, mut rest) = (Parts::default(), tokens);
    while !rest.is_empty() && !tokens::starts_with_subject_to(rest) {
        let is_first = rest.len() == tokens.len();
        let part;
        (part, rest) = next_part(rest);
        parts.add(part, is_first)?;
    }
    let Parts { header, params, mut declarations, objective } = parts;
    let last = rest.first().or(tokens.last()).map_or_else(Span::call_site, TokenTree::span);
    let objective = objective.ok_or_else(|| Error::new(last, OBJECTIVE))?;
    let statements = statements::parse(rest.get(4..).unwrap_or_default())?;
    if !declarations.iter().any(|declaration| matches!(declaration, Declaration::Variable(_))) {
        declarations.insert(0, implicit_variable(tokens, header.as_ref(), &params)?);
    }
    Ok(Model { header, params, declarations, objective, statements })
}

/// The `model` line, if the tokens begin with anything like one.
pub fn header(tokens: Tokens<'_>) -> Option<Header> {
    let line = next_part(tokens).0;
    let name = line
        .iter()
        .take_while(|token| !is_word(token, "var param let min max"))
        .position(|token| is_word(token, "model"))?
        + 1;
    let parse =
        |tokens| tokens::check_limits(tokens, 0, 0).and_then(|()| parse_all(tokens, Span::call_site(), parse_header));
    parse(line).or_else(|_| parse(&line[..line.len().min(name + 1)])).ok()
}

/// A part ends at `;`, or before an `s.t.` that follows an operand.
fn next_part(tokens: Tokens<'_>) -> (Tokens<'_>, Tokens<'_>) {
    let (part, rest) = tokens::until_semicolon(tokens);
    let follows_operand = |at: usize| match &part[at - 1] {
        TokenTree::Punct(punct) => punct.as_char() == '.' && at > 2 && starts_with(&part[at - 2..], ".."),
        token => !is_word(token, "in if match"),
    };
    match (2..part.len()).find(|&at| tokens::starts_with_subject_to(&part[at..]) && follows_operand(at)) {
        Some(at) => tokens.split_at(at),
        None => (part, rest),
    }
}

impl Parts {
    fn add(&mut self, part: Tokens<'_>, is_first: bool) -> Result<()> {
        if configuration::is_removed(part) {
            return Ok(());
        }
        let mut body = part;
        while let [hash, attribute, rest @ ..] = body
            && symbol(hash) == Some('#')
            && group(attribute, Delimiter::Bracket).is_some()
        {
            body = rest;
        }
        let attributes = parse_all(&part[..part.len() - body.len()], Span::call_site(), Attribute::parse_outer)?;
        let [keyword, rest @ ..] = body else { return Ok(()) };
        let refuse = |message| Err(Error::new(keyword.span(), message));
        let is_output = is_word(keyword, "pub") && rest.first().is_some_and(|next| is_word(next, "let"));
        let is_header = is_word(keyword, "model")
            || !is_output
                && body.iter().take(3).skip(1).any(|token| is_word(token, "model"))
                && !is_word(keyword, "var param let min max");
        if is_word(keyword, "min max") {
            if self.objective.is_some() {
                return refuse("a model has exactly one objective; add the two with weights, or make one a row");
            }
            self.objective = Some(objective(keyword, rest)?);
        } else if self.objective.is_some() && (is_word(keyword, "var param let") || is_output) {
            return refuse("declarations come before the objective");
        } else if is_header && !is_first {
            return refuse("the `model` line comes first, and only once");
        } else if is_header {
            self.header = Some(parse_all(part, keyword.span(), parse_header)?);
        } else if is_word(keyword, "param") && self.header.is_none() {
            return refuse(
                "a `param` needs a first line `model Name;`; without one, the model uses the locals around it",
            );
        } else if is_word(keyword, "param") {
            self.params.push(parse_all(rest, keyword.span(), |input| param(input, attributes, keyword))?);
        } else if is_word(keyword, "var") {
            let variable = parse_all(rest, keyword.span(), |input| variable(input, attributes, keyword))?;
            self.declarations.push(Declaration::Variable(Box::new(self.typed(variable)?)));
        } else if is_output {
            let local = statements::local(rest)?;
            let output = output(&local, attributes)?;
            self.declarations.extend([Declaration::Let(vec![local]), Declaration::Output(Box::new(output))]);
        } else if is_word(keyword, "let") {
            self.declarations.push(Declaration::Let(vec![statements::local(body)?]));
        } else {
            let is_row = rows::has_relation(body) || is_word(keyword, "for");
            let expected = if is_row {
                "rows follow the objective and `s.t.`"
            } else {
                "expected `var`, `let`, `min`, `max` or `s.t.`"
            };
            return refuse(hints::keyword(keyword).unwrap_or(expected));
        }
        Ok(())
    }

    /// Gives a variable the type that its start spells, if it has none.
    fn typed(&self, mut variable: Variable) -> Result<Variable> {
        variable.ty = variable.ty.or_else(|| spelt_type(&variable.start, &self.params));
        let name = &variable.name;
        match (&variable.ty, integer_entry(&variable.start)) {
            (ty, Some((value, span))) if ty.as_ref().is_none_or(|ty| Shape::of(ty).is_ok()) => {
                Err(Error::new(span, format!("variables are continuous; write `{value}.0`")))
            }
            (None, _) if self.header.is_some() => {
                let message =
                    format!("`{name}` is a field of the model's solution, so write its type: `var {name}: Type = ..`");
                Err(Error::new(name.span(), message))
            }
            _ => Ok(variable),
        }
    }
}

/// An integer literal that is a whole start, or the first entry of one.
fn integer_entry(start: &Expr) -> Option<(i64, Span)> {
    match bare(start) {
        Expr::Array(array) => array.elems.iter().find_map(integer_entry),
        Expr::Repeat(repeat) => integer_entry(&repeat.expr),
        Expr::Macro(call) if call.mac.path.is_ident("vec") => {
            let mut first = None;
            rust::each_argument(&call.mac, |entry| _ = first.get_or_insert_with(|| integer_entry(entry)));
            first?
        }
        other => Some((rust::integer_value(other)?, rust::start_of(other))),
    }
}

fn output(local: &syn::Local, attributes: Vec<Attribute>) -> Result<Output> {
    match &local.pat {
        Pat::Type(syn::PatType { pat, ty, .. })
            if let Pat::Ident(syn::PatIdent { ident, mutability: None, .. }) = &**pat =>
        {
            Ok(Output { attributes, name: ident.clone(), ty: (**ty).clone(), value: rust::path(ident.clone()) })
        }
        other => Err(Error::new_spanned(other, "an output is a field, so write `pub let name: Type = value;`")),
    }
}

fn parse_header(input: ParseStream<'_>) -> Result<Header> {
    let (attributes, visibility) = (input.call(Attribute::parse_outer)?, input.parse()?);
    let keyword: Ident = input.parse()?;
    let name = input.parse().ok().filter(|_| keyword == "model");
    let name = name.ok_or_else(|| Error::new(keyword.span(), "name the model, as in `model CartPole;`"))?;
    let mut generics: Generics = input.parse()?;
    generics.where_clause = input.parse()?;
    Ok(Header { attributes, visibility, name, generics })
}

/// `name: Type`
fn typed_name(input: ParseStream<'_>, keyword: &TokenTree, usage: &str) -> Result<(Ident, Type)> {
    if input.is_empty() {
        return Err(Error::new(keyword.span(), usage));
    }
    let name: Ident = input.parse()?;
    input.parse::<Token![:]>().map_err(|_| Error::new(name.span(), usage))?;
    Ok((name, input.parse()?))
}

fn param(input: ParseStream<'_>, attributes: Vec<Attribute>, keyword: &TokenTree) -> Result<Param> {
    let (name, ty) = typed_name(input, keyword, "declare a parameter as `param n: usize;`")?;
    if input.peek(Token![=]) {
        return Err(input
            .error("a parameter is a field, and gets its value where the struct is made; name a constant with `let`"));
    }
    Ok(Param { attributes, name, ty })
}

fn variable(input: ParseStream<'_>, attributes: Vec<Attribute>, keyword: &TokenTree) -> Result<Variable> {
    let (name, ty) = match input.peek2(Token![=]) {
        true => (input.parse()?, None),
        false => typed_name(input, keyword, VARIABLE).map(|(name, ty)| (name, Some(ty)))?,
    };
    input.parse::<Token![=]>().map_err(|_| Error::new(name.span(), VARIABLE))?;
    let start = input.parse()?;
    if matches!(&start, Expr::Binary(binary) if matches!(binary.op, syn::BinOp::Ge(_) | syn::BinOp::Le(_))) {
        return Err(Error::new_spanned(start, VARIABLE));
    }
    let bounds = if input.parse::<Option<Token![in]>>()?.is_some() { bounds(input)? } else { [None, None] };
    Ok(Variable { attributes, handle: name.clone(), name, ty, start, bounds, is_implicit: false, is_suggested: true })
}

fn bounds(input: ParseStream<'_>) -> Result<[Option<Expr>; 2]> {
    let written: Expr = input.parse()?;
    let Expr::Range(range) = bare(&written) else {
        return Err(Error::new_spanned(written, "write bounds as `lower..=upper`, `lower..` or `..=upper`"));
    };
    if let (RangeLimits::HalfOpen(dots), Some(_)) = (range.limits, &range.end) {
        return Err(Error::new_spanned(
            dots,
            "a variable may reach its upper bound, so write `..=`; or a `;` is missing",
        ));
    }
    Ok([&range.start, &range.end].map(|end| end.as_deref().cloned().map(rows::whole_side)))
}

fn objective(keyword: &TokenTree, tokens: Tokens<'_>) -> Result<Objective> {
    if tokens.is_empty() {
        return Err(Error::new(keyword.span(), OBJECTIVE));
    }
    let is_bare_colon = starts_with(tokens, ":") && !starts_with(tokens, "::");
    if tokens::starts_with_label(tokens) || is_bare_colon || starts_with(tokens, "=") {
        return Err(error(&tokens[..1], "the objective has no name, `:` or `=`; write `min expression;`"));
    }
    let expr = rows::whole_side(tokens::expression(tokens, keyword.span())?);
    if rows::has_relation(tokens) {
        return Err(error(tokens, "the objective is a number, not a comparison; rows follow `s.t.`"));
    }
    Ok(Objective { maximises: is_word(keyword, "max"), expr, text: text(stream(tokens)) })
}

/// The `x` of a model with no `var` line. It takes its span from the model, so that it names the user's own `x`.
fn implicit_variable(tokens: Tokens<'_>, header: Option<&Header>, params: &[Param]) -> Result<Declaration> {
    fn find_x(tokens: Tokens<'_>) -> Option<Ident> {
        tokens.iter().enumerate().find_map(|(at, token)| match token {
            TokenTree::Ident(name) if name == "x" && (at == 0 || symbol(&tokens[at - 1]) != Some('.')) => {
                Some(name.clone())
            }
            TokenTree::Group(group) => find_x(&tokens::contents(group)),
            _ => None,
        })
    }
    let ty = params.iter().find(|param| param.name == "x").map(|param| param.ty.clone());
    let Some(name) = find_x(tokens).filter(|_| header.is_none() || ty.is_some()) else {
        let objective = tokens.iter().find(|token| is_word(token, "min max"));
        return Err(Error::new(
            objective.map_or_else(Span::call_site, TokenTree::span),
            format!("the model has no variable; {VARIABLE}"),
        ));
    };
    let (start, handle) = (rust::path(name.clone()), name.clone());
    Ok(Declaration::Variable(Box::new(Variable {
        attributes: Vec::new(),
        name,
        ty,
        start,
        bounds: [None, None],
        is_implicit: true,
        is_suggested: true,
        handle,
    })))
}
