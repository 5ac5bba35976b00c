//! Names, paths, labels, marks and literals.

use super::{Input, Kind, Parsed, Reading, Token, bracketed};
use crate::source::Span;
use crate::syntax::ast::{Literal, Mark, Name, Path};
use crate::syntax::fixity::Fixity;
use crate::syntax::lexer::is_prime;
use crate::syntax::literal;

/// The name that is written as `text`, with straight primes.
pub fn with_straight_primes<'a>(input: &mut Input<'a, '_>, text: &'a str, span: Span) -> Name<'a> {
    if text.is_ascii() {
        return Name { text, span };
    }
    Name { text: input.parse_state().arena.text(&text.replace(is_prime, "'")), span }
}

/// Takes the next token, whatever its kind, as a name.
pub fn take_name<'a>(input: &mut Input<'a, '_>) -> Name<'a> {
    let token = input.advance();
    with_straight_primes(input, token.text, token.span)
}

pub fn name<'a>(input: &mut Input<'a, '_>) -> Parsed<Name<'a>> {
    if !input.at(Kind::Name) {
        return input.expected("a name");
    }
    Ok(take_name(input))
}

/// The name of a value or a constructor that is being declared, perhaps after `op`.
pub fn value_name<'a>(input: &mut Input<'a, '_>) -> Parsed<Name<'a>> {
    input.accept(Kind::Op);
    name(input)
}

pub fn starts_path(token: &Token) -> bool {
    matches!(token.kind, Kind::Name | Kind::Qualified)
}

pub fn path<'a>(input: &mut Input<'a, '_>) -> Parsed<Path<'a>> {
    if !input.at(Kind::Qualified) {
        return name(input).map(Path::from);
    }
    let token = input.advance();
    let mut start = token.span.start;
    let mut names = Vec::new();
    for text in token.text.split('.') {
        let end = start + text.len() as u32;
        names.push(with_straight_primes(input, text, Span { start, end, ..token.span }));
        start = end + 1;
    }
    let name = names.pop().expect("a split gives at least one part");
    Ok(Path { qualifiers: input.store_all(names), name })
}

/// A path that may follow `op`, which is also how `=` is named.
pub fn value_path<'a>(input: &mut Input<'a, '_>) -> Parsed<&'a Path<'a>> {
    let is_equals = input.accept(Kind::Op) && input.at(Kind::Equals);
    let path = if is_equals { take_name(input).into() } else { path(input)? };
    Ok(input.store(path))
}

/// Takes the next token if it is an infix name.
pub fn operator<'a>(input: &mut Input<'a, '_>) -> Option<(Name<'a>, Fixity)> {
    let token = input.here();
    if !matches!(token.kind, Kind::Name | Kind::Equals) {
        return None;
    }
    let name = with_straight_primes(input, token.text, token.span);
    let fixity = input.parse_state().fixities.get(name.text)?;
    if let Some(operators) = &mut input.parse_state().operators {
        operators.insert(token.span.start, fixity.precedence);
    }
    input.advance();
    Some((name, fixity))
}

pub fn label<'a>(input: &mut Input<'a, '_>) -> Parsed<Name<'a>> {
    let token = input.here();
    match token.kind {
        Kind::Name => Ok(take_name(input)),
        Kind::Int if !token.text.starts_with(['0', '~']) => Ok(take_name(input)),
        _ => input.expected("a label"),
    }
}

/// The `!` or `!!` that must be next.
pub fn mark<'a>(input: &mut Input<'a, '_>) -> Parsed<Mark> {
    match input.here().kind.bang() {
        Some(bang) => Ok(Mark { bang, span: input.advance().span }),
        None => input.expected("`!` or `!!`"),
    }
}

pub fn type_variable<'a>(input: &mut Input<'a, '_>) -> Parsed<Name<'a>> {
    let token = input.require(Kind::TypeVariable)?;
    Ok(with_straight_primes(input, token.text, token.span))
}

/// Nothing, `'a` or `('a, 'b)`.
pub fn type_variables<'a>(input: &mut Input<'a, '_>) -> Parsed<&'a [Name<'a>]> {
    match (input.here().kind, input.ahead(1).kind) {
        (Kind::TypeVariable, _) => type_variable(input).map(|only| input.store_all([only])),
        (Kind::OpenParenthesis, Kind::TypeVariable) => {
            bracketed(input, type_variable, Kind::CloseParenthesis)
        }
        _ => Ok(&[]),
    }
}

/// Takes the literal that is next. One that is malformed is reported, and gives nothing.
pub fn take_literal<'a>(input: &mut Input<'a, '_>) -> Option<Literal<'a>> {
    let token = input.advance();
    literal::decode(input.parse_state().arena, token).map_err(|problem| input.report(*problem)).ok()
}
