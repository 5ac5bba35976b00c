//! `fun`, `mfun` and `tfun` declarations.

use chumsky::Parser;

use super::expression::expression;
use super::name::type_variables;
use super::pattern::{items, pair, starts_atom};
use super::term::{stored_term, term};
use super::types::stored_type;
use super::{Input, Kind, Parsed, Reading, Rule, after, closing, optional, rule};
use crate::diagnostic::{Code, Problem};
use crate::source::Span;
use crate::syntax::arena::Node;
use crate::syntax::ast::{
    Clause, DeclarationKind, Function, FunctionBody, Name, Path, Pattern, PatternKind,
};
use crate::syntax::fixity::Item;

pub fn functions<'a>(input: &mut Input<'a, '_>) -> Parsed<DeclarationKind<'a>> {
    let mut keyword = input.advance().kind;
    let type_variables = type_variables(input)?;
    let mut functions = vec![function(input, keyword)?];
    while input.accept(Kind::And) {
        if matches!(input.here().kind, Kind::Fun | Kind::Mfun | Kind::Tfun) {
            keyword = input.advance().kind;
        }
        // A level of its own, so that the heights of a group's members do not add up.
        functions.push(input.nested(|input| function(input, keyword))?);
    }
    Ok(DeclarationKind::Functions { type_variables, functions: input.store_all(functions) })
}

fn function<'a>(input: &mut Input<'a, '_>, keyword: Kind) -> Parsed<Function<'a>> {
    let mut policy = None;
    if keyword != Kind::Fun && input.at(Kind::OpenBracket) {
        let close = closing(Kind::CloseBracket, input.advance());
        policy = Some(input.read(rule(stored_term).then_ignore(close))?);
    }
    let start = input.here().span;
    input.parse_state().open_functions += 1;
    let named_body = if keyword == Kind::Fun {
        clauses(input, term).map(|(name, clauses)| (name, FunctionBody::Plain(clauses)))
    } else {
        let is_tabled = keyword == Kind::Tfun;
        clauses(input, expression)
            .map(|(name, clauses)| (name, FunctionBody::Memoized { is_tabled, policy, clauses }))
    };
    input.parse_state().open_functions -= 1;
    let (name, body) = named_body?;
    Ok(Function { name, span: input.since(start), body })
}

/// What stands before the `=` of a clause.
#[derive(Clone, Copy)]
struct Head<'a> {
    name: Name<'a>,
    patterns: &'a [Pattern<'a>],
    span: Span,
}

fn clauses<'a, Body>(
    input: &mut Input<'a, '_>,
    body: Rule<'a, Body>,
) -> Parsed<(Name<'a>, &'a [Clause<'a, Body>])>
where
    Clause<'a, Body>: Node<'a>,
{
    let first = head(input)?;
    let Head { mut name, mut patterns, .. } = first;
    let mut clauses = Vec::new();
    loop {
        let rest = optional(Kind::Colon, stored_type).then(after(Kind::Equals, body));
        let (result, body) = input.read(rest)?;
        clauses.push(Clause { name, patterns, result, body });
        if !input.accept(Kind::Bar) {
            // Each argument becomes a level of the function's type.
            input.add_levels(patterns.len(), first.span)?;
            return Ok((first.name, input.store_all(clauses)));
        }
        let next = head(input)?;
        if let Some(problem) = disagreement(first, next) {
            return input.fail(problem);
        }
        (name, patterns) = (next.name, next.patterns);
    }
}

fn disagreement(first: Head, next: Head) -> Option<Problem> {
    let (name, other) = (first.name.text, next.name.text);
    if name != other {
        let message = format!("this clause defines `{other}`, but the first defines `{name}`");
        let problem = Problem::new(Code::Syntax, next.name.span, message)
            .label(first.name.span, "the first clause")
            .help(format!("write `{name}`, or start another function with `and` in place of `|`"));
        return Some(problem);
    }
    let (wanted, found) = (first.patterns.len(), next.patterns.len());
    (wanted != found).then(|| {
        let message = format!("the clauses of `{name}` take different numbers of arguments");
        Problem::new(Code::Syntax, next.span, message)
            .label(first.span, format!("this takes {wanted}"))
            .label(next.span, format!("this takes {found}"))
            .help("a constructor with its argument needs parentheses, as in `(SOME x)`")
    })
}

fn head<'a>(input: &mut Input<'a, '_>) -> Parsed<Head<'a>> {
    let start = input.here();
    if !starts_atom(start) {
        return input.expected("a name");
    }
    let items = items(input)?;
    let span = input.since(start.span);
    let arena = input.parse_state().arena;
    let (name, first, rest) = match items[..] {
        [Item::Operand(left), Item::Operator(name, _), Item::Operand(right)] => {
            (name, Some(pair(arena, left, right)), &[][..])
        }
        [Item::Operator(name, _), ref rest @ ..] => (name, None, rest),
        [Item::Operand(Pattern { kind, .. }), ref rest @ ..] => match kind {
            PatternKind::Name(&Path { qualifiers: [], name }) => (name, None, rest),
            // `(left operator right) more`
            PatternKind::Apply(&Path { qualifiers: [], name }, operands)
                if operands.span.start < name.span.start =>
            {
                (name, Some(*operands), rest)
            }
            _ => {
                let message = "a clause starts with the name of its function";
                let problem = Problem::new(Code::Syntax, span, message);
                return input.fail(problem.help("write `name argument = result`"));
            }
        },
        [] => return input.expected("a name"),
    };
    let mut patterns = Vec::from_iter(first);
    for item in rest {
        match item {
            Item::Operand(pattern) => patterns.push(*pattern),
            Item::Operator(operator, _) => return input.fail(bare_operator(*operator)),
        }
    }
    if patterns.is_empty() {
        if !matches!(input.here().kind, Kind::Equals | Kind::Colon) {
            return input.expected("`=`");
        }
        let text = name.text;
        let problem = Problem::new(Code::Syntax, span, format!("`{text}` has no parameter"));
        return input.fail(problem.help(format!("write `{text} ()`, or declare it with `val`")));
    }
    Ok(Head { name, patterns: arena.all(patterns), span })
}

fn bare_operator(operator: Name) -> Problem {
    let message = format!("`{}` is infix, so it cannot stand among parameters", operator.text);
    Problem::new(Code::Syntax, operator.span, message)
        .help("put an infix pattern in parentheses, as in `(x :: rest)`, or choose another name")
}
