//! Slips of Rust that the compiler would report once for each copy of a kernel, or in the words of generated code.

use super::validate::refuse;
use crate::lift::{Knowledge, MATRIX_METHODS};
use crate::nlp::names::{Names, mapped, original};
use crate::nlp::syntax::{Relation, Row};
use crate::nlp::text::text;
use crate::rust::{self, bare, float_value, integer_value, is_among, name_of, referent};
use quote::ToTokens;
use syn::{Error, Expr, ExprMethodCall, Ident, Pat, Result, Stmt};

pub fn expression(expr: &Expr, names: &Names) -> Result<()> {
    match expr {
        Expr::Range(range) if range.end.as_deref().is_some_and(is_iterator_chain) => {
            refuse(expr, "a range needs parentheses before a method, as in `(0..n).map(|k| term).sum()`")
        }
        Expr::MethodCall(call) => method_call(call, names),
        Expr::Block(block) => block.block.stmts.iter().try_for_each(|statement| running_total(expr, statement, names)),
        _ => Ok(()),
    }
}

/// Whether it maps what is spelt as a range's end would be, such as `n` or `x.len()`.
fn is_iterator_chain(expr: &Expr) -> bool {
    let Expr::MethodCall(call) = expr else { return false };
    let is_end = |end: &Expr| match end {
        Expr::MethodCall(call) => call.method == "len",
        other => matches!(other, Expr::Path(_) | Expr::Lit(_) | Expr::Paren(_)),
    };
    let is_mapped_end =
        mapped(&call.receiver, "map").is_some_and(|(end, _)| is_end(end) && !matches!(bare(end), Expr::Range(_)));
    is_among(&call.method, "sum product") && is_mapped_end
}

fn method_call(call: &ExprMethodCall, names: &Names) -> Result<()> {
    let method = &call.method;
    if is_among(method, "sum product")
        && let Some((_, closure)) = mapped(&call.receiver, "map")
    {
        return needs_value(&closure.body);
    }
    if is_among(method, "max min") && call.args.is_empty() && yields_numbers(&call.receiver, names) {
        let start = if method == "max" { "NEG_INFINITY" } else { "INFINITY" };
        let fix =
            format!("`.copied().fold(f64::{start}, f64::{method})`, or bound the items by a variable of their own");
        return refuse(method, format!("floats are not `Ord`, so an iterator has no `{method}` of them; write {fix}"));
    }
    let is_matrix =
        |expr: &Expr| names.reference(expr).is_some_and(|reference| names.shape(&reference).grid().is_some());
    match call.args.first() {
        Some(other)
            if is_among(method, MATRIX_METHODS) && is_matrix(bare(other)) && is_matrix(referent(&call.receiver)) =>
        {
            refuse(other, format!("`{method}` takes a reference; borrow it, as `&{}`", text(other.to_token_stream())))
        }
        _ => Ok(()),
    }
}

fn yields_numbers(iterator: &Expr, names: &Names) -> bool {
    let Expr::MethodCall(call) = bare(iterator) else { return false };
    match mapped(iterator, "map") {
        Some((_, closure)) => {
            let is_arithmetic = matches!(bare(&closure.body), Expr::Binary(binary) if rust::is_arithmetic(&binary.op));
            let is_count = |part: &Expr| matches!(part, Expr::MethodCall(call) if rust::gives_no_float(call));
            names.is_scalar(&closure.body)
                || is_arithmetic && names.varies(&closure.body) && !rust::contains(&closure.body, is_count)
        }
        None if is_among(&call.method, "iter into_iter") => names.reference(referent(&call.receiver)).is_some(),
        None => is_among(&call.method, "copied cloned skip take rev filter") && yields_numbers(&call.receiver, names),
    }
}

/// Refuses a running total that is not `mut`, or that begins as an integer.
fn running_total(whole: &Expr, statement: &Stmt, names: &Names) -> Result<()> {
    let Stmt::Local(syn::Local { pat, init: Some(init), .. }) = statement else { return Ok(()) };
    let pattern = if let Pat::Type(typed) = pat { &*typed.pat } else { pat };
    let Pat::Ident(total @ syn::PatIdent { by_ref: None, .. }) = pattern else { return Ok(()) };
    let (mut first, mut is_given_number) = (None, false);
    if names.is_mutable(&total.ident) {
        rust::contains(whole, |expr| {
            let assigned = rust::assignment(expr).filter(|(place, _)| name_of(place) == Some(&total.ident));
            first = first.take().or_else(|| assigned.map(|(place, _)| place.clone()));
            is_given_number |= assigned.is_some_and(|(_, value)| names.is_number(value));
            false
        });
    }
    let name = original(&total.ident.to_string()).to_owned();
    match (first, integer_value(&init.expr)) {
        (Some(place), _) if total.mutability.is_none() => {
            refuse(&place, format!("`{name}` is changed here, so declare it as `let mut {name}`"))
        }
        (_, Some(value)) if is_given_number => {
            refuse(&init.expr, format!("`{name}` begins as an integer, and is given a float; write `{value}.0`"))
        }
        _ => Ok(()),
    }
}

/// Refuses a `;` that throws away the value of a term.
pub fn needs_value(expr: &Expr) -> Result<()> {
    let block = match bare(expr) {
        Expr::Block(block) if block.label.is_none() => &block.block,
        Expr::If(branch) => {
            branch.else_branch.iter().try_for_each(|(_, otherwise)| needs_value(otherwise))?;
            &branch.then_branch
        }
        Expr::Match(choice) => return choice.arms.iter().try_for_each(|arm| needs_value(&arm.body)),
        Expr::Binary(binary) if rust::is_arithmetic(&binary.op) => {
            return needs_value(&binary.left).and_then(|()| needs_value(&binary.right));
        }
        _ => return Ok(()),
    };
    match block.stmts.last() {
        Some(Stmt::Expr(value, None)) => needs_value(value),
        Some(Stmt::Expr(
            Expr::Binary(_) | Expr::MethodCall(_) | Expr::Index(_) | Expr::Path(_) | Expr::Paren(_) | Expr::Unary(_),
            Some(semicolon),
        )) if !rust::may_leave(expr) => {
            refuse(semicolon, "this `;` throws the term's value away; remove it, or end the block with a value")
        }
        _ => Ok(()),
    }
}

/// Refuses a `?` that is in no closure of the user's.
pub fn early_exit(expr: &Expr) -> Result<()> {
    let mut found = None;
    rust::walk(rust::Node::Expr(expr), &mut |node| {
        if let rust::Node::Expr(Expr::Try(attempt)) = node {
            found.get_or_insert(attempt.question_token);
        }
        !matches!(node, rust::Node::Expr(Expr::Closure(_) | Expr::Async(_)))
    });
    let message = "`?` cannot leave a model, which runs later than the code around it; compute the value in a `let` \
        before `nlp!`, or make it a `param`";
    found.map_or(Ok(()), |mark| refuse(&mark, message))
}

/// Refuses a row of literals that does not hold.
pub fn false_in_literals(row: &Row) -> Result<()> {
    let values: Option<Vec<_>> = row.sides.iter().map(float_value).collect();
    let holds = |pair: &[f64]| match row.relation {
        Relation::Equal => pair[0] == pair[1],
        Relation::AtMost => pair[0] <= pair[1],
        Relation::AtLeast => pair[0] >= pair[1],
    };
    if values.is_none_or(|values| values.windows(2).all(holds)) {
        return Ok(());
    }
    Err(Error::new(row.span, "this row has no variable, and is false; put the variable in, or remove the row"))
}

/// The error for a variable that nothing uses. If a name is spelt almost as it is, that is the likelier mistake.
pub fn unused(variable: &Ident, free: &[Ident]) -> Error {
    let wanted: Vec<_> = variable.to_string().to_lowercase().chars().collect();
    let is_near = |name: &&Ident| 3 * distance(&wanted, &name.to_string().to_lowercase()) <= wanted.len();
    match free.iter().find(is_near) {
        Some(name) => Error::new(
            name.span(),
            format!("`{name}` is no variable, and the variable `{variable}` is never used; did you mean `{variable}`?"),
        ),
        None => Error::new(
            variable.span(),
            format!("the variable `{variable}` is never used, so nothing decides its value; use it or remove it"),
        ),
    }
}

/// The fewest insertions, deletions, changes and swaps of letters between two words.
fn distance(a: &[char], b: &str) -> usize {
    let b: Vec<_> = b.chars().collect();
    let mut table: Vec<Vec<_>> = (0..=a.len()).map(|i| (0..=b.len()).map(|j| i + j).collect()).collect();
    for (i, j) in (1..=a.len()).flat_map(|i| (1..=b.len()).map(move |j| (i, j))) {
        let is_swap = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
        let changed =
            if is_swap { table[i - 2][j - 2] + 1 } else { table[i - 1][j - 1] + usize::from(a[i - 1] != b[j - 1]) };
        table[i][j] = changed.min(table[i - 1][j] + 1).min(table[i][j - 1] + 1);
    }
    table[a.len()][b.len()]
}
