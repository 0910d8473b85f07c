//! Names as the compiler tells them apart, and fragments from `macro_rules!`.

use proc_macro2::{Delimiter, Group, Literal, Span, TokenStream, TokenTree};
use quote::ToTokens;
use std::fmt::Write;
use syn::ext::IdentExt;
use syn::{Expr, Ident, LitStr};

/// The macro expansion that wrote a token. A stable compiler shows it only in this form: `#3 bytes(10..11)`.
pub fn context(span: Span) -> Option<u32> {
    format!("{span:?}").strip_prefix('#')?.split_once(' ')?.0.parse().ok()
}

/// Whether a local that is declared as one is found as the other.
pub fn is_same_name(a: &Ident, b: &Ident) -> bool {
    a.unraw() == b.unraw() && context(a.span()) == context(b.span())
}

/// Whether a procedural macro made the name. The compiler may then take it for its caller's, or may not, and a macro
/// cannot ask which.
fn is_synthetic(name: &Ident) -> bool {
    context(name.span()).is_some_and(|context| context > 0)
        && name.span().source_text().is_some_and(|text| name.unraw() != text.trim_start_matches("r#"))
}

/// Whether the compiler may find a local that is declared as one as the other, though [`is_same_name`] does not hold.
pub fn is_in_doubt(a: &Ident, b: &Ident) -> bool {
    let is_ours = |name: &Ident| context(name.span()) == context(Span::mixed_site());
    a.unraw() == b.unraw() && !is_same_name(a, b) && !is_ours(a) && !is_ours(b) && (is_synthetic(a) || is_synthetic(b))
}

/// A text that is equal for two pieces of code only if they have the same tokens and their names the same origins.
pub fn identity(code: &dyn ToTokens) -> String {
    let mut text = code.to_token_stream().to_string();
    edit_tokens(code.to_token_stream(), &mut |_, token| {
        if let TokenTree::Ident(name) = token {
            let _ = write!(text, " {:?}", context(name.span()));
        }
    });
    text
}

/// Edits every token but the groups, each with those before it in its group.
pub fn edit_tokens(tokens: TokenStream, edit: &mut dyn FnMut(&[TokenTree], &mut TokenTree)) -> TokenStream {
    let mut edited = Vec::new();
    for mut token in tokens {
        match &token {
            TokenTree::Group(group) => token = regrouped(group, group.delimiter(), edit_tokens(group.stream(), edit)),
            _ => edit(&edited, &mut token),
        }
        edited.push(token);
    }
    edited.into_iter().collect()
}

pub fn regrouped(like: &Group, delimiter: Delimiter, tokens: TokenStream) -> TokenTree {
    let mut group = Group::new(delimiter, tokens);
    group.set_span(like.span());
    group.into()
}

/// Edits what may name a local among tokens that are no known syntax, and within their format strings.
pub fn edit_names(tokens: TokenStream, edit: &mut dyn FnMut(&mut Ident)) -> TokenStream {
    edit_tokens(tokens, &mut |before, token| {
        let symbol = |back: usize| match before.iter().nth_back(back) {
            Some(TokenTree::Punct(punct)) => punct.as_char(),
            _ => ' ',
        };
        let is_member =
            matches!([symbol(1), symbol(0)], [':', ':'] | [_, '\'' | '$']) || symbol(0) == '.' && symbol(1) != '.';
        match token {
            TokenTree::Ident(name) if !is_member => edit(name),
            TokenTree::Literal(literal) => edit_placeholders(literal, edit),
            _ => {}
        }
    })
}

/// Edits the names in a format string, such as those of `"{name:width$}"`.
pub fn edit_placeholders(literal: &mut Literal, edit: &mut dyn FnMut(&mut Ident)) {
    let parse = || syn::parse2::<LitStr>(literal.to_token_stream()).ok();
    let Some(text) = literal.to_string().contains('{').then(parse).flatten().map(|text| text.value()) else { return };
    let (mut edited, mut rest, mut is_inside) = (String::new(), &text[..], false);
    while let Some(first) = rest.chars().next() {
        let word = rest.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(rest.len());
        let is_escape = !is_inside && rest.starts_with("{{");
        let piece;
        (piece, rest) = rest.split_at(if is_escape { 2 } else { word.max(first.len_utf8()) });
        let is_name = is_inside && (edited.ends_with('{') || rest.starts_with('$'));
        match is_name.then(|| syn::parse_str::<Ident>(piece).ok()).flatten() {
            Some(mut name) => {
                name.set_span(literal.span());
                edit(&mut name);
                edited.push_str(&name.to_string());
            }
            None => edited.push_str(piece),
        }
        is_inside = piece == "{" || is_inside && piece != "}";
    }
    if edited != text {
        let span = literal.span();
        *literal = Literal::string(&edited);
        literal.set_span(span);
    }
}

/// Gives each `$fragment:expr` that needs them real brackets. The compiler ignores invisible ones in a macro's output.
pub fn bracket_fragments(tokens: TokenStream) -> TokenStream {
    let mut tokens = tokens.into_iter().peekable();
    let next = || {
        let token = tokens.next()?;
        let TokenTree::Group(group) = &token else { return Some(token) };
        let is_before_member = matches!(tokens.peek(), Some(TokenTree::Punct(next)) if next.as_char() == '.' && next.spacing() == proc_macro2::Spacing::Alone);
        let needs_brackets = group.delimiter() == Delimiter::None
            && match syn::parse2(group.stream()) {
                // A negative literal may be the end of a range pattern, which takes no brackets.
                Ok(Expr::Unary(unary)) if matches!(*unary.expr, Expr::Lit(_)) => is_before_member,
                Ok(Expr::Binary(_) | Expr::Cast(_) | Expr::Range(_) | Expr::Unary(_) | Expr::Reference(_)) => true,
                Ok(Expr::If(_) | Expr::Match(_) | Expr::Assign(_) | Expr::Struct(_)) => true,
                _ => false,
            };
        let delimiter = if needs_brackets { Delimiter::Parenthesis } else { group.delimiter() };
        Some(regrouped(group, delimiter, bracket_fragments(group.stream())))
    };
    std::iter::from_fn(next).collect()
}
