//! The messages for a type that is not indexable, or not data.

use crate::check::types::{Clash, Form, Head, Type, TypeName, Types, Unknown, is_tuple};
use crate::diagnostic::{Code, Problem};
use crate::source::Span;

const INDEXABLE: &str = "`!` never looks inside a value, so what stands under it is a `unit`, \
    `bool`, `int`, `word`, `char`, `real`, `string` or a box";
const BY_CONTENTS: &str = "to key on its contents, write `!!` in place of `!`";
const BY_IDENTITY: &str = "to key on its identity, pass a box under `!`: each `box value` is a new \
    key, and `Box.share value` gives equal values the same one";
const BOX_ONCE: &str = "box it once with `box`, and pass that box under a `!` of its own";

/// The error for the phrase at `span`, whose type `key` is not fit to be one. `is_use` says
/// that the phrase is not under the mark itself, but decides the type of something that is.
pub fn key_problem(
    types: &mut Types,
    span: Span,
    key: Type,
    clash: &Clash,
    is_use: bool,
) -> Problem {
    let (bang, fault) = match clash {
        Clash::NotData { .. } => ("!!", "not data"),
        _ => ("!", "not indexable"),
    };
    let key = types.describe(key);
    let label = match is_use {
        true => format!("this stands under `{bang}` elsewhere, but here it is used as {key}"),
        false => fault.to_owned(),
    };
    let message = format!("{key} cannot be a key under `{bang}`");
    explain_key(types, Problem::new(Code::NotIndexable, span, message).label(span, label), clash)
}

/// Adds the reason and the way forward, if `clash` is about a key or about data.
pub fn explain_key(types: &mut Types, problem: Problem, clash: &Clash) -> Problem {
    match *clash {
        Clash::NotIndexable(key) => not_indexable(types, problem.note(INDEXABLE), key),
        Clash::NotData { part, origin } => {
            let (reason, cause) = why_not_data(types, part);
            problem.note(reason).help(data_advice(types, cause, origin.is_some()))
        }
        Clash::Different { found, expected }
            if let (Some((given, _)), Some((wanted, _))) =
                (types.as_bang(found), types.as_bang(expected)) =>
        {
            let problem = problem.note("`!` and `!!` make different types of key");
            problem.help(format!(
                "write `{wanted}` here, or `{given}` wherever else this key is written; only \
                     `!!` takes a list, a tuple or a datatype"
            ))
        }
        _ => problem,
    }
}

fn not_indexable(types: &mut Types, problem: Problem, key: Type) -> Problem {
    if let Form::Variable(Unknown::Rigid(name)) = types.form(key) {
        let name = with_marks(name, "!");
        return problem
            .help(format!("write `{name}` for a variable that stands for indexable types only"));
    }
    if let Some((bang, _)) = types.as_bang(key) {
        return problem.help(format!("it is a key already, under `{bang}`; remove the outer `!`"));
    }
    let by_parts = match types.form(key) {
        Form::Compound(Head::Record(labels), _) if is_tuple(labels) => {
            ";\nor put `!` on each part: `(!x, !y)`, of type `!int * !int`"
        }
        _ => "",
    };
    let Some(part) = types.part_that_is_never_data(key) else {
        return problem.help(format!("{BY_CONTENTS};\n{BY_IDENTITY}{by_parts}"));
    };
    let (reason, cause) = why_not_data(types, part);
    let problem = problem.note(format!("`!!` cannot take it either: {reason}"));
    problem.help(data_advice(types, cause, true))
}

/// Why `part` is not data, and the innermost type that is to blame.
fn why_not_data(types: &Types, part: Type) -> (String, Type) {
    let obstacle = |ty| match types.form(ty) {
        Form::Compound(Head::Named(name), _) => types.named(*name).obstacle.as_ref(),
        _ => None,
    };
    let holder = std::iter::successors(obstacle(part), |(_, inner)| obstacle(*inner)).last();
    let cause = holder.map_or(part, |(_, inner)| *inner);
    let kind = match types.form(cause) {
        Form::Compound(Head::Named(TypeName::FUNCTION), _) => "a function",
        Form::Compound(Head::Named(TypeName::EXCEPTION), _) => "an exception",
        Form::Compound(Head::Named(TypeName::SEARCH), _) => "a search",
        Form::Compound(..) => "an abstract type that is no `eqtype`",
        _ => "a variable that must work for every type",
    };
    let (whole, inner) = (types.describe(part), types.describe(cause));
    let reason = match holder {
        Some((constructor, _)) => {
            format!(
                "{whole} is not data, because the constructor `{constructor}` holds {inner}, which is {kind}"
            )
        }
        None => format!("{whole} is not data, because it is {kind}"),
    };
    (reason, cause)
}

/// What to do about `cause`, which is not data, in a key or else in an answer or a shared box.
fn data_advice(types: &Types, cause: Type, is_key: bool) -> String {
    let advice = match types.form(cause) {
        Form::Variable(Unknown::Rigid(name)) => {
            return format!(
                "write `{}` for a variable that stands for data only",
                with_marks(name, "!!")
            );
        }
        Form::Compound(Head::Named(TypeName::FUNCTION), _) if is_key => {
            "declare the `mfun` where the function is in scope, so that it need not be in the key"
        }
        Form::Compound(Head::Named(TypeName::FUNCTION | TypeName::EXCEPTION), _) => {
            "use a datatype whose constructors stand for the cases that you need"
        }
        Form::Compound(Head::Named(TypeName::SEARCH), _) => "use its answers, from `Search.all`",
        _ => {
            "specify the type with `eqtype` in its signature, or turn the value into data, such as a list"
        }
    };
    if is_key {
        format!("{advice};\nor, to key on its identity, {BOX_ONCE}")
    } else {
        advice.to_owned()
    }
}

/// The type variable `name` with `marks` after its primes.
fn with_marks(name: &str, marks: &str) -> String {
    let (primes, rest) = name.split_at(name.len() - name.trim_start_matches('\'').len());
    format!("{primes}{marks}{rest}")
}
