//! Finds names by their spelling, for an editor that renames one. It needs only tokens, so it also
//! reaches text that does not parse.

use super::Fixities;
use super::lexer::{self, is_prime};
use super::token::Kind;
use crate::source::{FileId, Span};

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// It follows `#` or starts a field. In a pattern such as `{x, y}` it is a variable as well.
    Label,
    /// It is listed by `infix`, `infixr` or `nonfix`.
    Fixity,
    Other,
}

/// Each place where `wanted` is written, alone or in a path. Its primes must be straight.
pub fn find(wanted: &str, file: FileId, text: &str) -> Vec<(Span, Role)> {
    let (mut found, mut brackets, mut role) = (Vec::new(), Vec::new(), Role::Other);
    for token in lexer::lex(Span { file, start: 0, end: 0 }, text).tokens {
        if matches!(token.kind, Kind::Name | Kind::Qualified) {
            let mut start = token.span.start;
            for part in token.text.split('.') {
                let end = start + part.len() as u32;
                if part.replace(is_prime, "'") == wanted {
                    found.push((Span { file, start, end }, role));
                }
                start = end + 1;
            }
        } else if token.kind.opens_bracket() {
            brackets.push(token.kind);
        } else if token.kind.closes_bracket() {
            brackets.pop();
        }
        role = match token.kind {
            Kind::Hash | Kind::OpenBrace => Role::Label,
            Kind::Comma if brackets.last() == Some(&Kind::OpenBrace) => Role::Label,
            Kind::Infix | Kind::Infixr | Kind::Nonfix => Role::Fixity,
            Kind::Int | Kind::Name | Kind::Equals if role == Role::Fixity => Role::Fixity,
            _ => Role::Other,
        };
    }
    found
}

/// Whether all of `text` is one name, with no structure before it.
pub fn is_name(text: &str) -> bool {
    lexer::lex(Span::default(), text).tokens[0].is_name(text)
}

/// `return` counts, though it is a keyword only where an expression starts.
pub fn is_reserved(text: &str) -> bool {
    Kind::reserved(text).is_some() || text == "return"
}

/// Whether `name` is infix without any declaration, as `+` and `o` are.
pub fn is_standard_operator(name: &str) -> bool {
    Fixities::default().get(name).is_some()
}
