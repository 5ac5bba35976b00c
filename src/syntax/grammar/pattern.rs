//! Patterns.

use chumsky::Parser;

use super::name::{label, mark, operator, starts_path, take_literal, value_path};
use super::types::stored_type;
use super::{Input, Kind, Parsed, Reading, Token, after, bracketed, optional, recovery, rule};
use crate::diagnostic::{Code, Problem};
use crate::shape::Bang;
use crate::source::Span;
use crate::syntax::ast::{Name, Path, Pattern, PatternKind, Type};
use crate::syntax::fixity::{self, Item, Items};
use crate::syntax::{Arena, hints};

pub fn pattern<'a>(input: &mut Input<'a, '_>) -> Parsed<Pattern<'a>> {
    input.nested(|input| {
        let mut items = items(input)?;
        // Only a name can stand before `as`, so in `x :: rest as y :: _` it applies to `rest`
        // alone.
        if let [.., Item::Operator(..), Item::Operand(last)] = &mut items[..]
            && input.accept(Kind::As)
        {
            *last = layered(input, *last)?;
        }
        let mut whole = resolve(input, &items)?;
        while input.accept(Kind::Colon) {
            let annotation = stored_type(input)?;
            whole = annotate(input, whole, annotation);
            input.add_levels(1, whole.span)?;
        }
        if input.accept(Kind::As) { layered(input, whole) } else { Ok(whole) }
    })
}

fn annotate<'a>(input: &mut Input<'a, '_>, inner: Pattern<'a>, with: &'a Type<'a>) -> Pattern<'a> {
    let span = Span { end: inner.span.end.max(with.span.end), ..inner.span };
    Pattern { kind: PatternKind::Annotated(input.store(inner), with), span }
}

/// Reads what follows `left as`.
fn layered<'a>(input: &mut Input<'a, '_>, left: Pattern<'a>) -> Parsed<Pattern<'a>> {
    let (named, annotation) = match left.kind {
        PatternKind::Annotated(inner, annotation) => (inner.kind, Some(annotation)),
        kind => (kind, None),
    };
    let PatternKind::Name(&Path { qualifiers: [], name }) = named else {
        let problem = Problem::new(Code::Syntax, left.span, "only a name can stand before `as`");
        return input.fail(problem.help("the name comes first, as in `whole as (x, y)`"));
    };
    let inner = pattern(input)?;
    let inner = annotation.map_or(inner, |annotation| annotate(input, inner, annotation));
    input.add_levels(2, left.span)?;
    Ok(Pattern {
        kind: PatternKind::Layered(name, input.store(inner)),
        span: input.since(left.span),
    })
}

/// One or more atoms and infix names.
pub fn items<'a>(input: &mut Input<'a, '_>) -> Parsed<Items<'a, Pattern<'a>>> {
    let mut items = Items::new();
    while items.is_empty() || (starts_atom(input.here()) && !has_swallowed_equals(input)) {
        let operator = if input.at(Kind::Name) { operator(input) } else { None };
        items.push(match operator {
            Some((name, fixity)) => Item::Operator(name, fixity),
            None => Item::Operand(atom(input)?),
        });
    }
    Ok(items)
}

/// Whether the next name is the `=` of a binding joined to the start of its term, as in `val n=~1`.
/// That is best reported as a missing `=`. It is a name like any other if the pattern goes on to
/// end properly, as in `fun a =~ b = …`.
fn has_swallowed_equals(input: &mut Input) -> bool {
    let is_candidate = |token: &Token| matches!(token.text, "=~" | "=-" | "=#");
    if !is_candidate(input.here()) {
        return false;
    }
    let mut depth = 0_usize;
    for token in &input.tokens()[input.position() + 1..] {
        match token.kind {
            // Stopping at the next candidate keeps the time linear.
            _ if is_candidate(token) => return false,
            kind if kind.opens_bracket() => depth += 1,
            kind if kind.closes_bracket() && depth > 0 => depth -= 1,
            kind if kind.closes_bracket() => return false,
            Kind::Equals | Kind::DoubleArrow if depth == 0 => return false,
            Kind::Equals | Kind::Comma | Kind::Colon | Kind::As | Kind::Ellipsis => {}
            Kind::TypeVariable | Kind::Arrow => {}
            _ if starts_atom(token) => {}
            _ => break,
        }
    }
    true
}

fn resolve<'a>(input: &mut Input<'a, '_>, items: &[Item<'a, Pattern<'a>>]) -> Parsed<Pattern<'a>> {
    if let [Item::Operand(only)] = items {
        return Ok(*only);
    }
    if let Some((name, lacks_left)) = fixity::dangling_operator(items) {
        return input.fail(hints::dangling_operator(name, lacks_left));
    }
    let arena = input.parse_state().arena;
    let mut misapplied = None;
    let apply = |head: Pattern<'a>, argument: Pattern<'a>| {
        let PatternKind::Name(constructor) = head.kind else {
            misapplied.get_or_insert(argument.span);
            return head;
        };
        let kind = PatternKind::Apply(constructor, arena.one(argument));
        Pattern { kind, span: head.span.to(argument.span) }
    };
    let whole = fixity::resolve(items, apply, |left, name, right| {
        let pair = pair(arena, left, right);
        Pattern { kind: PatternKind::Apply(arena.one(name.into()), arena.one(pair)), ..pair }
    });
    if let Some(span) = misapplied {
        let guard = items.iter().find_map(|item| match item {
            Item::Operand(Pattern { kind: PatternKind::Name(path), span })
                if path.name.text == "when" =>
            {
                Some(*span)
            }
            _ => None,
        });
        let problem = match guard {
            Some(span) => Problem::new(Code::Syntax, span, "a pattern has no `when`")
                .help("test the condition with `if`, after the `=>`"),
            None => Problem::new(Code::Syntax, span, "this pattern has one part too many").help(
                "a constructor takes one argument, as in `Node (left, right)` or `SOME (SOME x)`",
            ),
        };
        return input.fail(problem);
    }
    // An infix constructor adds its pair as well as itself.
    input.add_levels(2 * fixity::levels(items), whole.span)?;
    Ok(whole)
}

pub fn pair<'a>(arena: &'a Arena<'a>, left: Pattern<'a>, right: Pattern<'a>) -> Pattern<'a> {
    Pattern { kind: PatternKind::Tuple(arena.all([left, right])), span: left.span.to(right.span) }
}

pub fn starts_atom(token: &Token) -> bool {
    starts_path(token)
        || token.kind.is_literal()
        || token.kind.opens_bracket()
        || matches!(token.kind, Kind::Underscore | Kind::Op | Kind::Bang | Kind::DoubleBang)
}

fn atom<'a>(input: &mut Input<'a, '_>) -> Parsed<Pattern<'a>> {
    let first = input.here();
    let kind = match first.kind {
        Kind::Name | Kind::Qualified | Kind::Op => PatternKind::Name(value_path(input)?),
        Kind::Underscore => {
            input.advance();
            PatternKind::Wildcard
        }
        Kind::Real => {
            input.advance();
            let problem = Problem::new(Code::Syntax, first.span, "a real cannot be a pattern");
            input.report(problem.help("bind a name, and test it with `Real.==` or `<`"));
            PatternKind::Error(&[])
        }
        kind if kind.is_literal() => {
            take_literal(input).map_or(PatternKind::Error(&[]), PatternKind::Literal)
        }
        Kind::Bang | Kind::DoubleBang => return banged(input, |input| input.nested(atom)),
        Kind::OpenParenthesis => match bracketed(input, pattern, Kind::CloseParenthesis)? {
            [only] => only.kind,
            several => PatternKind::Tuple(several),
        },
        Kind::OpenBracket => PatternKind::List(bracketed(input, pattern, Kind::CloseBracket)?),
        Kind::OpenBrace => record(input)?,
        _ => return input.expected("a pattern"),
    };
    Ok(Pattern { kind, span: input.since(first.span) })
}

/// `!` or `!!`, and what `inside` reads.
pub fn banged<'a>(
    input: &mut Input<'a, '_>,
    inside: super::Rule<'a, Pattern<'a>>,
) -> Parsed<Pattern<'a>> {
    let (start, first) = (input.here().span, input.position());
    let (mark, inner) = input.read(rule(mark).then(rule(inside)))?;
    let span = input.since(start);
    let Some(problem) = unfit_key(&inner, span).filter(|_| mark.bang == Bang::Single) else {
        return Ok(Pattern { kind: PatternKind::Bang(mark, input.store(inner)), span });
    };
    input.report(problem);
    let tokens = first..input.position();
    Ok(Pattern { kind: PatternKind::Error(recovery::variables_among(input, tokens)), span })
}

/// Reports what cannot stand under `!` whatever its type. The checker judges the other patterns,
/// since it knows where else the same key is written.
fn unfit_key(inner: &Pattern, span: Span) -> Option<Problem> {
    match without_annotations(inner) {
        PatternKind::Bang(..) => {
            let problem =
                Problem::new(Code::NotIndexable, span, "a bang cannot be a key under `!`");
            Some(problem.help("write one `!`, or `!!` with no space to key on the contents"))
        }
        PatternKind::Layered(_, named) if !is_composite(named) => {
            let problem = Problem::new(Code::Syntax, span, "`as` cannot stand under `!`");
            Some(problem.help("under `!`, write a name, `_` or a literal; `!!` takes any pattern"))
        }
        _ => None,
    }
}

fn without_annotations<'a>(mut pattern: &Pattern<'a>) -> PatternKind<'a> {
    while let PatternKind::Annotated(inner, _) = pattern.kind {
        pattern = inner;
    }
    pattern.kind
}

fn is_composite(pattern: &Pattern) -> bool {
    use PatternKind::*;
    matches!(
        without_annotations(pattern),
        Tuple([_, ..]) | Record { fields: [_, ..], .. } | List(_) | Apply(..)
    )
}

fn record<'a>(input: &mut Input<'a, '_>) -> Parsed<PatternKind<'a>> {
    let opener = input.advance();
    let mut fields = Vec::new();
    let mut is_flexible = false;
    let mut has_more = !input.at(Kind::CloseBrace);
    while has_more {
        is_flexible = input.accept(Kind::Ellipsis);
        if is_flexible {
            break;
        }
        fields.push(field(input)?);
        has_more = input.accept(Kind::Comma);
    }
    input.close(Kind::CloseBrace, opener)?;
    Ok(PatternKind::Record { fields: input.store_all(fields), is_flexible })
}

fn field<'a>(input: &mut Input<'a, '_>) -> Parsed<(Name<'a>, Pattern<'a>)> {
    if !input.at(Kind::Name) || input.ahead(1).kind == Kind::Equals {
        return input.read(rule(label).then(after(Kind::Equals, pattern)));
    }
    let (name, annotation) = input.read(rule(label).then(optional(Kind::Colon, stored_type)))?;
    let variable = Pattern { kind: PatternKind::Name(input.store(name.into())), span: name.span };
    let variable = annotation.map_or(variable, |annotation| annotate(input, variable, annotation));
    if input.accept(Kind::As) {
        return Ok((name, input.nested(|input| layered(input, variable))?));
    }
    Ok((name, variable))
}
