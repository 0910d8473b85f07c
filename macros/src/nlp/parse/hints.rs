//! What to write instead of the syntax of other modelling languages.

use super::tokens::{Tokens, contents, error, group, is_word, starts_with, symbol};
use proc_macro2::{Delimiter, TokenTree};
use syn::{Error, Result};

pub const POWER: &str = "write a power as `x.powi(2)`, or `x.powf(1.5)`";
pub const LOOP: &str = "write a loop as `for k in 0..n { rows }`";
const SUM: &str = "write a sum as `(0..n).map(|k| term).sum()`";

/// What a word that begins a part of a model probably means.
pub fn keyword(token: &TokenTree) -> Option<&'static str> {
    let TokenTree::Ident(word) = token else {
        return (symbol(token) == Some('@'))
            .then_some("the parts of a model begin with `var`, `min`, `max` and `s.t.`");
    };
    Some(match word.to_string().to_lowercase().as_str() {
        "min" | "minimize" | "minimise" | "minimum" | "objective" => "the objective begins with `min`, or `max`",
        "max" | "maximize" | "maximise" | "maximum" => "the objective begins with `max`, or `min`",
        "subject" | "subject_to" | "st" | "s" | "such" | "where" | "constraint" | "constraints" => {
            "the rows follow `s.t.`"
        }
        "variable" | "variables" | "vars" => "declare a variable as `var x: f64 = 0.0;`",
        "parameter" | "params" => "declare a parameter as `param n: usize;`",
        "const" | "set" => "name a constant with `let`",
        "fn" | "use" | "struct" => "items go outside the macro, where the model sees them",
        _ => return None,
    })
}

/// The error for a token that follows a whole expression.
pub fn leftover(token: &TokenTree) -> Error {
    let message = match token {
        _ if is_word(token, "for forall foreach in") => {
            format!("a loop cannot follow its row or term; {LOOP}, and {SUM}")
        }
        _ if is_word(token, "and") || symbol(token) == Some(',') => "end each row and each part with `;`".to_owned(),
        _ if is_word(token, "subject subject_to st s such where") => "the rows follow `s.t.`".to_owned(),
        _ if is_word(token, "var param let min max") => "expected `;` before this".to_owned(),
        _ if is_word(token, "if") => "write a choice as `if condition { a } else { b }`".to_owned(),
        _ => "expected an operator or `;` before this; a product needs its `*`".to_owned(),
    };
    Error::new(token.span(), message)
}

/// Visits every position in every group until `test` finds something.
fn search(tokens: Tokens<'_>, test: &impl Fn(Tokens<'_>) -> Option<Error>) -> Option<Error> {
    (0..tokens.len()).find_map(|at| {
        let inner = || if let TokenTree::Group(group) = &tokens[at] { search(&contents(group), test) } else { None };
        test(&tokens[at..]).or_else(inner)
    })
}

/// Rust would read `x ** 2` as `x * (*2)`.
pub fn refuse_double_star(tokens: Tokens<'_>) -> Result<()> {
    let test = |tokens: Tokens<'_>| {
        let follows_operand = symbol(&tokens[0]).is_none() && !is_word(&tokens[0], "if in match return");
        (follows_operand && starts_with(&tokens[1..], "**"))
            .then(|| error(&tokens[1..3], format!("Rust has no `**`; {POWER}")))
    };
    search(tokens, &test).map_or(Ok(()), Err)
}

/// Rust would read two rows with no `;` between them as a range, where the second begins with a bracket.
pub fn refuse_run_on(middle: Tokens<'_>) -> Result<()> {
    let line = |span: proc_macro2::Span| {
        proc_macro::is_available().then(|| (span.unwrap().line(), span.unwrap().end().line()))
    };
    let begins_row = |pair: &&[TokenTree]| match pair {
        [TokenTree::Punct(_), _] => false,
        [before, TokenTree::Group(next)] if matches!(next.delimiter(), Delimiter::Parenthesis | Delimiter::Bracket) => {
            let is_from_one_text =
                crate::rust::context(before.span()) == Some(0) && crate::rust::context(next.span()) == Some(0);
            matches!(before, TokenTree::Literal(_))
                || is_from_one_text
                    && line(before.span()).zip(line(next.span())).is_some_and(|(before, next)| before.1 < next.0)
        }
        _ => false,
    };
    let message = "expected `;` before this, to end the row above; or a product needs its `*`";
    middle.windows(2).find(begins_row).map_or(Ok(()), |pair| Err(Error::new(pair[1].span(), message)))
}

/// Why an expression that does not parse was probably written.
pub fn foreign_expression(tokens: Tokens<'_>) -> Option<Error> {
    search(tokens, &|tokens| {
        let [first, second @ TokenTree::Group(inner), ..] = tokens else { return None };
        let (inner, is_index) = (contents(inner), group(second, Delimiter::Bracket).is_some());
        let has_block = inner.iter().any(|token| group(token, Delimiter::Brace).is_some());
        let has = |wanted| inner.iter().any(|token| symbol(token) == Some(wanted));
        let message = if is_word(first, "sum prod") || inner.iter().any(|token| is_word(token, "for")) && !has_block {
            SUM
        } else if is_index && symbol(first).is_none() && !is_word(first, "in") && has(',') {
            "index an array of arrays as `x[i][j]`, and a matrix as `x[(i, j)]`"
        } else if is_index
            && symbol(first).is_none()
            && has(':')
            && !has(',')
            && !(0..inner.len()).any(|at| starts_with(&inner[at..], "::"))
        {
            "write a range as `x[1..3]`; indices begin at 0"
        } else {
            return None;
        };
        Some(Error::new(second.span(), message))
    })
}
