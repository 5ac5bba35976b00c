//! Finds the word that made a declaration fail, when the parser noticed only further on or saw only
//! a stray keyword: a reserved word that was meant as a name, or an `and` meant as `andalso`.

use super::{Kind, Token};
use crate::diagnostic::{Code, Problem};
use crate::syntax::hints::AND_JOINS_DECLARATIONS;

/// The reserved word that was meant as a name, in a declaration that starts with `tokens` and
/// failed at `failure`.
pub fn reserved_name<'a>(tokens: &'a [Token<'a>], failure: usize) -> Option<&'a Token<'a>> {
    use Kind::*;
    let (before, [found, after @ ..]) = tokens.split_at(failure) else { return None };
    let (first, previous) = (before.first()?, before.last()?);
    let is_function = matches!(first.kind, Fun | Mfun | Tfun);
    let equals = before.iter().position(|token| token.kind == Equals);
    let ends_name = |kind: Kind| {
        matches!(kind, Equals | DoubleArrow | Comma | Colon | Of | Bar) || kind.closes_bracket()
    };

    // These were taken as the keywords that they are, and reading failed after them.
    match (before, previous.kind) {
        _ if let Some(word) = equals.and_then(|equals| before[..equals].last())
            && word.kind == Op
            && (is_function || first.kind == Val) =>
        {
            return Some(word);
        }
        ([_, word, name], Name)
            if is_function && word.kind == Op && name.is_alphabetic() && found.kind == Equals =>
        {
            return Some(word);
        }
        (_, Op) if !matches!(found.kind, AndAlso | OrElse | Bang | DoubleBang) => {
            return Some(previous);
        }
        ([_, _, ..], Rec | As | Datatype) if ends_name(found.kind) => return Some(previous),
        _ => {}
    }

    if !found.is_alphabetic() || Kind::reserved(found.text).is_none() {
        return None;
    }
    let next = after.first()?.kind;
    let is_before_end_of_name = match found.kind {
        // A spare `end` is more common than one that is meant as a name.
        End => {
            matches!(next, Equals | DoubleArrow | Colon)
                || (ends_name(next)
                    && (previous.kind == Comma
                        || previous.kind.opens_bracket()
                        || previous.is_name("::")))
        }
        // OCaml writes `match x with | …`.
        With if next == Bar => first.kind == Datatype,
        // Python writes `else:`.
        Else if next == Colon => before.iter().all(|token| token.kind != If),
        _ => ends_name(next),
    };
    let is_where_name_belongs = match previous.kind {
        // `fun rec f x` is OCaml's habit, and has its own advice.
        Fun if found.kind == Rec => after.get(1).is_some_and(|token| token.kind == Equals),
        Val | Fun | Mfun | Tfun | Fn | Datatype | Type | Exception | Structure => true,
        Hash => previous.span.end == found.span.start,
        Equals | Bar => first.kind == Datatype,
        // It is a parameter if only more of those lie between it and the `=`.
        _ => {
            is_function
                && equals.is_none()
                && after
                    .iter()
                    .find(|token| token.kind != Name)
                    .is_some_and(|token| token.kind == Equals)
        }
    };
    (is_before_end_of_name || (is_where_name_belongs && found.indent.is_none())).then_some(found)
}

pub fn reserved_name_problem(word: &Token) -> Problem {
    let text = word.text;
    Problem::new(
        Code::Syntax,
        word.span,
        format!("`{text}` is a reserved word, so it cannot be a name"),
    )
    .help(format!("choose another name, such as `{text}'`"))
}

/// Points `problem` at an `and` that seems to join two conditions. One that starts a line no further
/// in than its declaration does is taken to be meant as it is.
pub fn blame_and(problem: Problem, tokens: &[Token], failure: usize) -> Problem {
    let margin = tokens[0].indent.unwrap_or(u16::MAX);
    let read = &tokens[..=failure];
    let last = read.iter().rposition(|token| token.kind == Kind::And).filter(|&at| {
        let is_value = matches!(tokens[0].kind, Kind::Val | Kind::Fun | Kind::Mfun | Kind::Tfun);
        let is_in_head =
            is_value && read[at..failure].iter().all(|token| token.kind != Kind::Equals);
        at > 0
            && (at == failure || is_in_head)
            && read[at].indent.is_none_or(|indent| indent > margin)
    });
    match last {
        Some(at) if at == failure => {
            let span = read[at].span;
            Problem::new(Code::Syntax, span, "`and` cannot stand inside a term")
                .help(AND_JOINS_DECLARATIONS)
                .fix("Write `andalso`", vec![(span, "andalso".to_owned())])
        }
        Some(at) => {
            problem.label(read[at].span, "this starts another binding").help(AND_JOINS_DECLARATIONS)
        }
        None => problem,
    }
}
