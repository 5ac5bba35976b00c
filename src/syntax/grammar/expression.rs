//! Expressions, the bodies of memoized functions, and the two rules that say where they stand.

use chumsky::Parser;

use super::pattern::{banged, pattern};
use super::recovery::{Place, declarations};
use super::term::{arms, stored_term, term};
use super::{Input, Kind, Parsed, Reading, Rule, Token, after, closing, rule, separated};
use crate::diagnostic::{Code, Problem};
use crate::syntax::ast::{Expression, ExpressionKind, Pattern, Term, TermKind};
use crate::syntax::hints;

pub fn expression<'a>(input: &mut Input<'a, '_>) -> Parsed<Expression<'a>> {
    input.nested(|input| {
        let first = input.here();
        let kind = match first.kind {
            Kind::Name if first.text == "return" => {
                input.advance();
                ExpressionKind::Return(stored_term(input)?)
            }
            Kind::Mif => {
                let (test, (yes, no)) = conditional(input, stored_expression)?;
                ExpressionKind::If(test, yes, no)
            }
            Kind::Mcase => ExpressionKind::Case(examined(input)?, arms(input, expression)?),
            Kind::Let if starts_exploration(input) => {
                let bindings = explorations(input)?;
                ExpressionKind::Explore(bindings, let_body(input, first, stored_expression)?)
            }
            Kind::Let => input.scoped(|input| {
                input.advance();
                let declarations = declarations(input, Place::Term)?;
                Ok(ExpressionKind::Let(declarations, let_body(input, first, stored_expression)?))
            })?,
            _ => return parenthesised(input),
        };
        Ok(Expression { kind, span: input.since(first.span) })
    })
}

fn stored_expression<'a>(input: &mut Input<'a, '_>) -> Parsed<&'a Expression<'a>> {
    expression(input).map(|expression| input.store(expression))
}

fn conditional<'a, Body>(
    input: &mut Input<'a, '_>,
    body: Rule<'a, Body>,
) -> Parsed<(&'a Term<'a>, (Body, Body))> {
    let branches = after(Kind::Then, body).then(after(Kind::Else, body));
    input.read(after(Kind::Mif, stored_term).then(branches))
}

fn examined<'a>(input: &mut Input<'a, '_>) -> Parsed<&'a Term<'a>> {
    input.read(after(Kind::Mcase, stored_term).then_ignore(super::expect(Kind::Of)))
}

/// Whether the `let` that is next is a `let !`, a `let !!` or a `let*`.
pub fn starts_exploration(input: &mut Input) -> bool {
    input.ahead(1).kind.bang().is_some() || input.ahead(1).is_name("*")
}

fn explorations<'a>(input: &mut Input<'a, '_>) -> Parsed<&'a [(Pattern<'a>, Term<'a>)]> {
    input.advance();
    let binding: Rule<'a, _> = if input.here().kind.bang().is_some() {
        |input| input.read(rule(|input| banged(input, pattern)).then(after(Kind::Equals, term)))
    } else {
        input.advance();
        |input| input.read(rule(pattern).then(after(Kind::Equals, term)))
    };
    let bindings = input.read(separated(binding, Kind::And))?;
    // In the first column, a declaration more likely follows a `let` that was never finished.
    if input.here().kind.starts_declaration() && input.here().indent != Some(0) {
        let problem = input.unexpected("`in`");
        return input.fail(problem.help("declarations need a `let` of their own, after this `in`"));
    }
    Ok(bindings)
}

fn let_body<'a, Body>(
    input: &mut Input<'a, '_>,
    keyword: &'a Token<'a>,
    body: Rule<'a, Body>,
) -> Parsed<Body> {
    input.read(rule(body).delimited_by(closing(Kind::In, keyword), closing(Kind::End, keyword)))
}

/// What follows any opening parentheses tells an expression from a term that lacks its `return`.
fn parenthesised<'a>(input: &mut Input<'a, '_>) -> Parsed<Expression<'a>> {
    let rest = &input.tokens()[input.position()..];
    let count = rest.iter().take_while(|token| token.kind == Kind::OpenParenthesis).count();
    let inside = &rest[count];
    if !inside.is_name("return") && !matches!(inside.kind, Kind::Mif | Kind::Mcase | Kind::Let) {
        return without_return(input);
    }
    for _ in 0..count {
        input.advance();
    }
    let inner = expression(input)?;
    for opener in rest[..count].iter().rev() {
        input.close(Kind::CloseParenthesis, opener)?;
    }
    Ok(inner)
}

/// Reads what has one fault as a whole, so the same fault in its parts is not reported again.
fn as_one_misplacement<'a, T>(input: &mut Input<'a, '_>, whole: Rule<'a, T>) -> Parsed<T> {
    input.parse_state().open_misplacements += 1;
    let output = whole(input);
    input.parse_state().open_misplacements -= 1;
    output
}

// Rule T-Expression
fn without_return<'a>(input: &mut Input<'a, '_>) -> Parsed<Expression<'a>> {
    let first = input.position();
    let mut body = as_one_misplacement(input, term)?;
    let tokens = &input.tokens()[first..input.position()];
    if let Some(comment) = hints::foreign_comment_among(tokens, &input.parse_state().fixities) {
        return input.fail(comment);
    }
    let problem =
        Problem::new(Code::MissingReturn, body.span, "this path does not end in `return`")
            .note("`return` marks where the key is complete and the table is consulted");
    let keyword = tokens.iter().find(|token| token.kind != Kind::OpenParenthesis);
    let is_exploring = |token: &Token| token.is_name("return") || token.kind == Kind::Mcase;
    // In `let … in step; return x end`, the rest of the sequence has the same fault.
    let mut is_sequence = matches!(body.kind, TermKind::Sequence(_));
    if first > 0 && input.tokens()[first - 1].kind == Kind::In {
        while input.accept(Kind::Semicolon) {
            body.span = body.span.to(as_one_misplacement(input, term)?.span);
            is_sequence = true;
        }
    }
    let has_return = input.tokens()[first..input.position()].iter().any(is_exploring);
    let problem = match keyword {
        _ if is_sequence && has_return => {
            problem.help("`return` comes first, and takes the whole sequence: `return (a; b)`")
        }
        Some(keyword @ Token { kind: Kind::If | Kind::Case, text, .. }) if has_return => problem
            .label(keyword.span, format!("`{text}` makes a term, which cannot hold a `return`"))
            .help(format!("write `m{text}`, which records the branch that it takes"))
            .fix(format!("Write `m{text}`"), vec![(keyword.span, format!("m{text}"))]),
        _ => problem
            .label(body.span, "this is a plain term")
            .help("write `return` before it")
            .fix("Insert `return`", vec![(body.span.before(), "return ".to_owned())]),
    };
    input.report(problem);
    Ok(Expression { kind: ExpressionKind::Error, span: body.span })
}

/// Reads and reports an `mif`, `mcase`, `let !` or `let*` where a term should stand.
// Rule T-Term
pub fn misplaced<'a>(input: &mut Input<'a, '_>) -> Parsed<Term<'a>> {
    let first = input.here();
    let (form, plain, span) = match (first.kind, input.ahead(1)) {
        (Kind::Mif, _) => ("mif", "if", first.span),
        (Kind::Mcase, _) => ("mcase", "case", first.span),
        (_, mark) if mark.kind == Kind::Bang => ("let !", "let val !", first.span.to(mark.span)),
        (_, mark) if mark.kind == Kind::DoubleBang => {
            ("let !!", "let val !!", first.span.to(mark.span))
        }
        (_, mark) => ("let*", "let val", first.span.to(mark.span)),
    };
    if input.parse_state().open_misplacements == 0 {
        let message = format!("`{form}` can only explore the argument of a memoized function");
        let problem = Problem::new(Code::OutsideMfun, span, message)
            .label(span, "this stands in a plain term")
            .note("exploring starts at the `=` of an `mfun` or `tfun`, and stops at `return`")
            .help(format!("write `{plain}` here, or move this to an `mfun`, before its `return`"));
        input.report(problem);
    }
    as_one_misplacement(input, |input| match input.here() {
        Token { kind: Kind::Mif, .. } => conditional(input, term).map(drop),
        Token { kind: Kind::Mcase, .. } => {
            examined(input).and_then(|_| arms(input, term)).map(drop)
        }
        keyword => explorations(input).and_then(|_| let_body(input, keyword, term)).map(drop),
    })?;
    Ok(Term { kind: TermKind::Error, span: input.since(first.span) })
}
