//! The message for a resource that is used where it may not be, with the edit that suits its type.

use super::Context;
use crate::check::tree::VariableId;
use crate::diagnostic::{Code, Problem};
use crate::shape::{DatatypeId, Shape};
use crate::source::Span;

/// A place that no resource may enter.
#[derive(Clone, Copy)]
pub enum Barrier {
    Return,
    /// `is_whole` says that only a name stands under the `!`.
    Bang {
        span: Span,
        is_whole: bool,
    },
    Declarations,
}

/// A form that binds resources.
#[derive(Clone, Copy)]
pub enum Form {
    Mcase,
    LetStar,
}

pub struct Use {
    pub span: Span,
    /// Whether it is passed as it is to a memoized function.
    pub is_key: bool,
}

/// The uses of one resource behind the barriers of one expression.
pub struct Leak {
    pub resource: VariableId,
    pub barrier: Barrier,
    pub expression: Span,
    /// The variable that already holds the resource's contents.
    pub explored_as: Option<VariableId>,
    /// The form that bound it, if that examined only variables, as plain ML could have.
    pub needless_form: Option<Form>,
    /// At least one.
    pub uses: Vec<Use>,
}

pub fn explain(leak: &Leak, context: Context) -> Problem {
    let resource = context.definitions.variable(leak.resource);
    let name = &resource.name;
    let stale = format!(
        "the key does not hold `{name}`, so a call with another `{name}` would get this call's stored result"
    );
    let (code, place, note) = match leak.barrier {
        Barrier::Return => (Code::ResourceInReturn, "in a `return`", stale),
        Barrier::Declarations => (Code::ResourceInDeclaration, "in a declaration", stale),
        Barrier::Bang { .. } => (
            Code::ResourceUnderBang,
            "under `!`",
            "`!` vouches that a value depends only on variables, which the key already covers"
                .into(),
        ),
    };
    let span = leak.uses[0].span;
    let mut problem = Problem::new(code, span, format!("the resource `{name}` is used {place}"))
        .label(resource.span, "bound here as a resource, which is not part of the key")
        .label(span, "used here")
        .note(note);
    if let Barrier::Declarations = leak.barrier {
        problem =
            problem.note("a declaration would turn it into a variable that any `return` can use");
    }
    let shape = resource.shape.as_ref().and_then(|shape| shape.get()).unwrap_or(&Shape::Unknown);
    let plain = Some(name.trim_end_matches('\'')).filter(|plain| !plain.is_empty()).unwrap_or(name);
    match (shape, leak.barrier) {
        (Shape::Bang(..), Barrier::Bang { span: bang, is_whole: true }) => problem
            .help(format!("`{name}` is a bang already: remove this `!`"))
            .fix("Remove the `!`", vec![(bang, format!("({name})"))]),
        (Shape::Bang(..), _) => open_bang(problem, leak, plain, context),
        _ if let Some(form) = leak.needless_form => problem.help(match form {
            Form::Mcase => {
                "this `mcase` examines no resource, so a plain `case` will do: `return (case … of …)`"
            }
            Form::LetStar => "this `let*` examines no resource, so a plain `let val` will do",
        }),
        (_, Barrier::Bang { is_whole: false, .. }) => problem.help(format!(
            "to key on part of `{name}`, apply a function that returns a bang:\n  \
             fun part value = !(…)\n  let !key = part {name} in … end"
        )),
        _ => problem.help(exploration(shape, name, plain, context)),
    }
}

/// Advises the `let !` that puts a bang's contents in the key.
fn open_bang(problem: Problem, leak: &Leak, plain: &str, context: Context) -> Problem {
    let name = &context.definitions.variable(leak.resource).name;
    let renamed = |variable: &str| -> Vec<(Span, String)> {
        let text = |is_key| if is_key { format!("!{variable}") } else { variable.to_owned() };
        leak.uses.iter().map(|found| (found.span, text(found.is_key))).collect()
    };
    if let Some(variable) = leak.explored_as.map(|id| context.definitions.variable(id)) {
        let other = &variable.name;
        return problem
            .label(variable.span, format!("this variable holds the contents of `{name}`"))
            .help(format!("write `{other}`, which is in the key"))
            .fix(format!("Write `{other}`"), renamed(other));
    }
    // The resource's own name is always safe to shadow; the plain one may mean something else.
    let is_separator =
        |character: char| !(character.is_alphanumeric() || "_'’".contains(character));
    let is_taken =
        context.sources.text(leak.expression).split(is_separator).any(|word| word == plain);
    let variable = if is_taken { name } else { plain };
    let opening = format!("let !{variable} = {name} in ");
    let help = format!("put it in the key first: `{opening}… end`, and use `{variable}` inside");
    let mut edits = vec![(leak.expression.before(), opening)];
    edits.extend(renamed(variable));
    edits.push((leak.expression.after(), " end".to_owned()));
    problem.help(help).fix(format!("Add `let !{variable} = {name}`"), edits)
}

/// How a resource that is not a bang can come to influence a result.
fn exploration(shape: &Shape, name: &str, plain: &str, context: Context) -> String {
    let boxed = format!(
        "box it where it is made, pass the box with `!`, bind it as `!{plain}`, and read `unbox {plain}`"
    );
    let banged = |kind: &str| {
        format!(
            "make it a key: give it the type `!{kind}`, bind it as `!{plain}`, and pass it with `!`"
        )
    };
    match shape {
        Shape::Int => banged("int"),
        Shape::Word => banged("word"),
        Shape::Real => banged("real"),
        Shape::Char => banged("char"),
        Shape::String => banged("string"),
        Shape::Box(_) | Shape::Unknown | Shape::Parameter(_) | Shape::Bang(..) => {
            format!("make it a key: bind it as `!{plain}`, and pass it with `!`")
        }
        Shape::Record(fields) if fields.is_empty() => "it can only be `()`: write that".to_owned(),
        Shape::Record(fields) => {
            let is_tuple = fields.len() > 1
                && fields.iter().zip(1..).all(|(field, place)| *field.0 == place.to_string());
            let parts = fields.iter().zip('a'..='z').map(|((label, shape), letter)| {
                let mark = if matches!(shape, Shape::Bang(..)) { "!" } else { "" };
                if is_tuple {
                    format!("{mark}{letter}")
                } else {
                    format!("{label} = {mark}{letter}")
                }
            });
            let parts = parts.collect::<Vec<_>>().join(", ");
            let pattern = if is_tuple { format!("({parts})") } else { format!("{{{parts}}}") };
            format!(
                "take it apart first: `let* {pattern} = {name} in … end`;\n\
                 a part enters the key, and can be used, when it is bound under `!`"
            )
        }
        Shape::Data(DatatypeId::BOOL, _) => {
            format!("branch on it first: `mif {name} then return … else return …`")
        }
        Shape::Data(DatatypeId::LIST, _) => {
            format!("a list cannot be a key, but a box can:\n{boxed}")
        }
        Shape::Data(datatype, _) => {
            let variants = &context.definitions.catalog.datatype(*datatype).constructors;
            let arms = variants.iter().take(2).map(|variant| {
                let argument = if variant.argument.is_some() { " _" } else { "" };
                format!("{}{argument} => …", variant.name)
            });
            let arms = arms.collect::<Vec<_>>().join(" | ");
            format!(
                "branch on it first: `mcase {name} of {arms}`; to depend on all of it,\n{boxed}"
            )
        }
        Shape::Function => format!("a function cannot be a key, but a box can:\n{boxed}"),
        Shape::Exception
        | Shape::Vector(_)
        | Shape::Set(_)
        | Shape::Map(..)
        | Shape::Abstract(_) => {
            format!("a value of its type cannot be a key, but a box can:\n{boxed}")
        }
    }
}
