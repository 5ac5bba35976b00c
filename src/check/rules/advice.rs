//! The message for a resource that is used where it may not be, with the edit that suits its type.

use ahash::AHashSet;

use super::Context;
use crate::check::tree::VariableId;
use crate::diagnostic::{Code, Problem};
use crate::shape::{Bang, DatatypeId, Shape};
use crate::source::Span;

/// A place that no resource may enter.
#[derive(Clone, Copy)]
pub enum Barrier {
    Return,
    /// `is_whole` says that only a name stands under the mark.
    Bang {
        bang: Bang,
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
        Barrier::Return => (Code::ResourceInReturn, "in a `return`".to_owned(), stale),
        Barrier::Declarations => {
            (Code::ResourceInDeclaration, "in a declaration".to_owned(), stale)
        }
        Barrier::Bang { bang, .. } => (
            Code::ResourceUnderBang,
            format!("under `{bang}`"),
            format!(
                "`{bang}` vouches that a value depends only on variables, which the key already covers"
            ),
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
        (&Shape::Bang(own, _), Barrier::Bang { bang, span, is_whole: true }) if own == bang => problem
            .help(format!("`{name}` is a bang already: remove this `{bang}`"))
            .fix(format!("Remove the `{bang}`"), vec![(span, format!("({name})"))]),
        (&Shape::Bang(bang, _), _) => open_bang(problem, leak, bang, plain, context),
        _ if let Some(form) = leak.needless_form => problem.help(match form {
            Form::Mcase => {
                "this `mcase` examines no resource, so a plain `case` will do: `return (case … of …)`"
            }
            Form::LetStar => "this `let*` examines no resource, so a plain `let val` will do",
        }),
        (_, Barrier::Bang { bang, is_whole: false, .. }) => problem.help(format!(
            "to key on part of `{name}`, apply a function that returns a bang:\n  \
             fun part value = {bang}(…)\n  let {bang}key = part {name} in … end"
        )),
        _ => problem.help(exploration(shape, name, plain, context)),
    }
}

/// Advises the `let !` or `let !!` that puts a bang's contents in the key.
fn open_bang(problem: Problem, leak: &Leak, bang: Bang, plain: &str, context: Context) -> Problem {
    let name = &context.definitions.variable(leak.resource).name;
    let renamed = |variable: &str| -> Vec<(Span, String)> {
        let text = |is_key| if is_key { format!("{bang}{variable}") } else { variable.to_owned() };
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
    let opening = format!("let {bang}{variable} = {name} in ");
    let help = format!("put it in the key first: `{opening}… end`, and use `{variable}` inside");
    let mut edits = vec![(leak.expression.before(), opening)];
    edits.extend(renamed(variable));
    edits.push((leak.expression.after(), " end".to_owned()));
    problem.help(help).fix(format!("Add `let {bang}{variable} = {name}`"), edits)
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
    let by_contents = format!("bind it as `!!{plain}`, and pass it with `!!`");
    let whole = match is_data(shape, context) {
        Some(true) => format!("to depend on all of it, {by_contents}"),
        Some(false) => format!("to depend on all of it,\n{boxed}"),
        None => format!(
            "to depend on all of it, {by_contents} if its abstract types are `eqtype`s;\notherwise {boxed}"
        ),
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
                let mark = if let Shape::Bang(bang, _) = shape { bang.text() } else { "" };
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
                 a part enters the key, and can be used, when it is bound under `!` or `!!`;\n{whole}"
            )
        }
        Shape::Data(DatatypeId::BOOL, _) => {
            format!("branch on it first: `mif {name} then return … else return …`")
        }
        Shape::Data(datatype, _) if *datatype != DatatypeId::LIST => {
            let variants = &context.definitions.catalog.datatype(*datatype).constructors;
            let arms = variants.iter().take(2).map(|variant| {
                let argument = if variant.argument.is_some() { " _" } else { "" };
                format!("{}{argument} => …", variant.name)
            });
            let arms = arms.collect::<Vec<_>>().join(" | ");
            format!("branch on it first: `mcase {name} of {arms}`;\n{whole}")
        }
        Shape::Function => format!("a function cannot be a key, but a box can:\n{boxed}"),
        _ => whole,
    }
}

/// Whether `shape` is data, unless that depends on an abstract type, of which a shape has only
/// the name.
fn is_data(shape: &Shape, context: Context) -> Option<bool> {
    let (mut waiting, mut seen, mut verdict) = (vec![shape], AHashSet::new(), Some(true));
    while let Some(shape) = waiting.pop() {
        match shape {
            _ if !seen.insert(std::ptr::from_ref(shape)) => {}
            Shape::Function | Shape::Exception => return Some(false),
            Shape::Abstract { .. } => verdict = None,
            Shape::Data(datatype, _) => {
                let variants = &context.definitions.catalog.datatype(*datatype).constructors;
                waiting.extend(variants.iter().filter_map(|variant| variant.argument.as_ref()));
                waiting.extend(shape.parts());
            }
            _ => waiting.extend(shape.parts()),
        }
    }
    verdict
}
