//! Terms.

use chumsky::prelude::*;

use super::expression::misplaced;
use super::name::{label, mark, operator, starts_path, take_literal, value_path};
use super::pattern::pattern;
use super::recovery::{Place, declarations};
use super::types::stored_type;
use super::{
    Input, Kind, Parsed, Reading, Rule, Token, after, bracketed, closing, rule, separated,
};
use crate::diagnostic::{Code, Problem};
use crate::syntax::arena::Node;
use crate::syntax::ast::{Arm, Name, Term, TermKind};
use crate::syntax::fixity::{self, Item, Items};
use crate::syntax::hints;
use crate::syntax::token::leads_to_equals;

pub fn term<'a>(input: &mut Input<'a, '_>) -> Parsed<Term<'a>> {
    input.nested(|input| {
        let body = chain(input, Kind::OrElse, conjunction, TermKind::OrElse)?;
        if !input.accept(Kind::Handle) {
            return Ok(body);
        }
        let kind = TermKind::Handle(input.store(body), arms(input, term)?);
        input.add_levels(1, body.span)?;
        Ok(Term { kind, span: input.since(body.span) })
    })
}

pub fn stored_term<'a>(input: &mut Input<'a, '_>) -> Parsed<&'a Term<'a>> {
    term(input).map(|term| input.store(term))
}

fn conjunction<'a>(input: &mut Input<'a, '_>) -> Parsed<Term<'a>> {
    chain(input, Kind::AndAlso, annotated, TermKind::AndAlso)
}

fn chain<'a>(
    input: &mut Input<'a, '_>,
    link: Kind,
    operand: Rule<'a, Term<'a>>,
    join: fn(&'a Term<'a>, &'a Term<'a>) -> TermKind<'a>,
) -> Parsed<Term<'a>> {
    let mut left = operand(input)?;
    while input.accept(link) {
        let right = input.nested(operand)?;
        let kind = join(input.store(left), input.store(right));
        left = Term { kind, span: left.span.to(right.span) };
        input.add_levels(1, right.span)?;
    }
    Ok(left)
}

fn annotated<'a>(input: &mut Input<'a, '_>) -> Parsed<Term<'a>> {
    if input.here().kind.starts_open_term() {
        return open_term(input);
    }
    let first = input.here();
    let mut whole = operations(input)?;
    while input.accept(Kind::Colon) {
        let kind = TermKind::Annotated(input.store(whole), stored_type(input)?);
        whole = Term { kind, span: input.since(whole.span) };
        // `lambda x: x` happens to be a term with an annotation.
        if first.is_name("lambda") {
            whole.kind = TermKind::Suspect(input.store_all([first.name()]), input.store(whole));
        }
        input.add_levels(1, whole.span)?;
    }
    Ok(whole)
}

/// A term that starts with a keyword and reaches as far right as it can.
fn open_term<'a>(input: &mut Input<'a, '_>) -> Parsed<Term<'a>> {
    if matches!(input.here().kind, Kind::Mif | Kind::Mcase) {
        return misplaced(input);
    }
    let keyword = input.advance();
    let kind = match keyword.kind {
        Kind::If => {
            let branches = after(Kind::Then, stored_term).then(after(Kind::Else, stored_term));
            let (test, (yes, no)) = input.read(rule(stored_term).then(branches))?;
            TermKind::If(test, yes, no)
        }
        Kind::Case => {
            let arms = after(Kind::Of, |input| arms(input, term));
            let (examined, arms) = input.read(rule(stored_term).then(arms))?;
            TermKind::Case(examined, arms)
        }
        Kind::Fn => TermKind::Lambda(arms(input, term)?),
        Kind::Raise => TermKind::Raise(stored_term(input)?),
        _ => {
            input.report(no_loops(keyword));
            input.read(rule(term).then(after(Kind::Do, term)))?;
            TermKind::Error
        }
    };
    Ok(Term { kind, span: input.since(keyword.span) })
}

fn no_loops(keyword: &Token) -> Problem {
    Problem::new(Code::NoMutation, keyword.span, "MFL has no mutation, so it has no `while`")
        .note("a stored result stays right only because nothing can change")
        .help(format!(
            "loop with a recursive `fun`; to remember results, declare it with `mfun`;\n\
             for cells that change, use `PersistentArray`{}",
            hints::ARRAY_LOOP
        ))
}

pub fn arms<'a, Body>(
    input: &mut Input<'a, '_>,
    body: Rule<'a, Body>,
) -> Parsed<&'a [Arm<'a, Body>]>
where
    Arm<'a, Body>: Node<'a>,
{
    let arm = rule(pattern).then(after(Kind::DoubleArrow, body));
    let bar = custom(|input: &mut Input<'a, '_>| {
        let is_bar = input.at(Kind::Bar) && !starts_clause(input);
        is_bar.then(|| input.advance()).ok_or(EmptyErr::default())
    });
    let arms = arm.map(|(pattern, body)| Arm { pattern, body }).separated_by(bar).at_least(1);
    input.read(arms.collect::<Vec<_>>()).map(|arms| input.store_all(arms))
}

/// Whether the `|` that is next belongs to a function.
fn starts_clause(input: &mut Input) -> bool {
    input.parse_state().open_functions > 0
        && leads_to_equals(&input.tokens()[input.position() + 1..])
}

/// Applications and infix operations.
fn operations<'a>(input: &mut Input<'a, '_>) -> Parsed<Term<'a>> {
    let start = input.here().span;
    let mut items = Items::new();
    let mut suspects = Vec::new();
    loop {
        if let Some((name, fixity)) = operator(input) {
            items.push(Item::Operator(name, fixity));
        } else if items.is_empty() || starts_atom(input.here()) {
            let first = input.here();
            suspects.extend(hints::looks_foreign(first, input.ahead(1)).then(|| first.name()));
            items.push(Item::Operand(atom(input)?));
        } else {
            break;
        }
    }
    let whole = match (&items[..], fixity::dangling_operator(&items)) {
        (&[Item::Operand(only)], _) => only,
        (_, Some((name, true))) if name.text == "-" => {
            input.report(hints::dangling_operator(name, true));
            Term { kind: TermKind::Error, span: input.since(start) }
        }
        (_, Some((name, true))) => return input.fail(hints::dangling_operator(name, true)),
        (_, Some((_, false))) => return input.expected("a term"),
        (_, None) => {
            input.add_levels(fixity::levels(&items), start)?;
            resolve(input, &items)
        }
    };
    if suspects.is_empty() {
        return Ok(whole);
    }
    input.add_levels(1, start)?;
    Ok(Term { kind: TermKind::Suspect(input.store_all(suspects), input.store(whole)), ..whole })
}

fn resolve<'a>(input: &mut Input<'a, '_>, items: &[Item<'a, Term<'a>>]) -> Term<'a> {
    let arena = input.parse_state().arena;
    let apply = |function: Term<'a>, argument: Term<'a>| Term {
        kind: TermKind::Apply(arena.one(function), arena.one(argument)),
        span: function.span.to(argument.span),
    };
    fixity::resolve(items, apply, |left, name, right| {
        let operator = Term { kind: TermKind::Name(arena.one(name.into())), span: name.span };
        let kind = TermKind::Infix(arena.one(operator), arena.one([left, right]));
        Term { kind, span: left.span.to(right.span) }
    })
}

fn starts_atom(token: &Token) -> bool {
    starts_path(token)
        || token.kind.is_literal()
        || token.kind.opens_bracket()
        || matches!(token.kind, Kind::Op | Kind::Bang | Kind::DoubleBang | Kind::Hash | Kind::Let)
}

fn atom<'a>(input: &mut Input<'a, '_>) -> Parsed<Term<'a>> {
    let first = input.here();
    let kind = match first.kind {
        Kind::Name | Kind::Qualified | Kind::Op => TermKind::Name(value_path(input)?),
        kind if kind.is_literal() => take_literal(input).map_or(TermKind::Error, TermKind::Literal),
        Kind::Hash => TermKind::Selector(input.read(after(Kind::Hash, label))?),
        Kind::Bang | Kind::DoubleBang => {
            let (mark, inner) = input.read(rule(mark).then(rule(|input| input.nested(atom))))?;
            TermKind::Bang(mark, input.store(inner))
        }
        Kind::OpenParenthesis => parenthesised(input)?,
        Kind::OpenBracket => TermKind::List(bracketed(input, term, Kind::CloseBracket)?),
        Kind::OpenBrace => TermKind::Record(bracketed(input, field, Kind::CloseBrace)?),
        Kind::Let if super::expression::starts_exploration(input) => return misplaced(input),
        Kind::Let => input.scoped(let_term)?,
        _ => return input.expected("a term"),
    };
    Ok(Term { kind, span: input.since(first.span) })
}

fn parenthesised<'a>(input: &mut Input<'a, '_>) -> Parsed<TermKind<'a>> {
    let opener = input.advance();
    if input.accept(Kind::CloseParenthesis) {
        return Ok(TermKind::Tuple(&[]));
    }
    let first = term(input)?;
    let separator = input.here().kind;
    let kind = if matches!(separator, Kind::Comma | Kind::Semicolon) {
        let more = super::token(separator).ignore_then(rule(term)).repeated();
        let more: Vec<_> = input.read(more.collect())?;
        let all = input.store_all(std::iter::once(first).chain(more));
        if separator == Kind::Comma { TermKind::Tuple(all) } else { TermKind::Sequence(all) }
    } else {
        first.kind
    };
    input.close(Kind::CloseParenthesis, opener)?;
    Ok(kind)
}

fn field<'a>(input: &mut Input<'a, '_>) -> Parsed<(Name<'a>, Term<'a>)> {
    input.read(rule(label).then(after(Kind::Equals, term)))
}

fn let_term<'a>(input: &mut Input<'a, '_>) -> Parsed<TermKind<'a>> {
    let keyword = input.advance();
    let declarations = declarations(input, Place::Term)?;
    let body = separated(term, Kind::Semicolon)
        .delimited_by(closing(Kind::In, keyword), closing(Kind::End, keyword));
    let body = match input.read(body)? {
        several @ [first, .., last] => {
            input.add_levels(1, keyword.span)?;
            input.store(Term { kind: TermKind::Sequence(several), span: first.span.to(last.span) })
        }
        only => &only[0],
    };
    Ok(TermKind::Let(declarations, body))
}
