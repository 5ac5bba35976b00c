//! Types.

use chumsky::Parser;

use super::name::{label, mark, path, starts_path, type_variable};
use super::{Input, Kind, Parsed, Reading, after, bracketed, closing, optional, rule, separated};
use crate::syntax::ast::{Name, Type, TypeKind};

pub fn any_type<'a>(input: &mut Input<'a, '_>) -> Parsed<Type<'a>> {
    input.nested(|input| {
        let (from, to) = input.read(rule(product).then(optional(Kind::Arrow, stored_type)))?;
        let Some(to) = to else { return Ok(from) };
        Ok(Type { kind: TypeKind::Function(input.store(from), to), span: from.span.to(to.span) })
    })
}

pub fn stored_type<'a>(input: &mut Input<'a, '_>) -> Parsed<&'a Type<'a>> {
    any_type(input).map(|parsed| input.store(parsed))
}

fn product<'a>(input: &mut Input<'a, '_>) -> Parsed<Type<'a>> {
    let first = factor(input)?;
    if !input.here().is_name("*") {
        return Ok(first);
    }
    let mut factors = vec![first];
    while input.here().is_name("*") {
        input.advance();
        factors.push(input.nested(factor)?);
    }
    input.add_levels(1, first.span)?;
    Ok(Type { kind: TypeKind::Tuple(input.store_all(factors)), span: input.since(first.span) })
}

fn factor<'a>(input: &mut Input<'a, '_>) -> Parsed<Type<'a>> {
    let start = input.here().span;
    if input.here().kind.bang().is_some() {
        let (mark, inner) = (mark(input)?, input.nested(factor)?);
        return Ok(Type {
            kind: TypeKind::Bang(mark, input.store(inner)),
            span: input.since(start),
        });
    }
    let mut arguments = arguments(input)?;
    while at_constructor(input) {
        let constructor = path(input)?;
        let kind = TypeKind::Named(arguments, input.store(constructor));
        let span = input.since(start);
        arguments = input.store_all([Type { kind, span }]);
        input.add_levels(1, start)?;
    }
    match arguments {
        [] => input.expected("a type"),
        [only] => Ok(Type { span: input.since(start), ..*only }),
        _ => input.expected("the name of a type, as in `(int, string) pair`"),
    }
}

fn at_constructor(input: &mut Input) -> bool {
    starts_path(input.here()) && !input.here().is_name("*")
}

/// What stands before a type constructor, which is nothing in the case of `int`.
fn arguments<'a>(input: &mut Input<'a, '_>) -> Parsed<&'a [Type<'a>]> {
    let first = input.here();
    let kind = match first.kind {
        Kind::TypeVariable => TypeKind::Variable(type_variable(input)?),
        Kind::OpenBrace => TypeKind::Record(bracketed(input, field, Kind::CloseBrace)?),
        Kind::OpenParenthesis => {
            let close = closing(Kind::CloseParenthesis, input.advance());
            return input.read(separated(any_type, Kind::Comma).then_ignore(close));
        }
        _ => return Ok(&[]),
    };
    let span = input.since(first.span);
    Ok(input.store_all([Type { kind, span }]))
}

fn field<'a>(input: &mut Input<'a, '_>) -> Parsed<(Name<'a>, Type<'a>)> {
    input.read(rule(label).then(after(Kind::Colon, any_type)))
}
