//! The error `not-storable`.

use super::link::Reached;
use super::nodes::{Graph, Role};
use super::survey::Declared;
use crate::diagnostic::{Code, Problem};
use crate::shape::Shape;
use crate::source::Span;

/// How many links of a long chain are shown at each of its ends.
const SHOWN_LINKS: usize = 3;

/// `subject` is a key or the result, and `part` is what its type has that is no data.
pub fn not_data(function: &str, subject: &str, span: Span, part: &Shape) -> Problem {
    let to_data = "store plain data, and build the rest from it in the caller";
    let (what, help) = match part {
        Shape::Function => ("a function".to_owned(), to_data),
        Shape::Exception => {
            ("an exception".to_owned(), "use a datatype of your own, or a string, in its place")
        }
        Shape::Abstract { name, .. } => (
            format!("the abstract type {name}"),
            "convert it to data such as a list, or make it an `eqtype` if the signature is yours",
        ),
        _ => (
            "a type variable".to_owned(),
            "annotate it with the one type that it is used at, as in `!(n : int)`",
        ),
    };
    Problem::new(
        Code::NotStorable,
        span,
        format!("`{function}` cannot be stored, because {subject} is not data of one type"),
    )
    .label(span, format!("its type has {what}"))
    .note("keys and results are written to disk by their types")
    .help(help)
}

/// The node at `position` cannot be identified.
pub fn unknown(graph: &mut Graph, reached: &[Reached], position: usize) -> Problem {
    let Role::Unknown(id) = reached[position].described.role else {
        unreachable!("the caller found it")
    };
    let variable = graph.knowledge.definitions.variable(id);
    let (name, ty, types) = (&variable.name, graph.type_of(id), &mut *graph.knowledge.types);
    let is_polymorphic = ty.is_some_and(|ty| types.part_that_is_never_data(ty).is_none());
    let (origin, help) = match graph.survey.declared.get(&id) {
        _ if is_polymorphic => (
            "could hold functions",
            format!("annotate `{name}` with its type, or write `''a` in place of `'a`"),
        ),
        Some(Declared::Value { .. }) => (
            "is computed inside another declaration",
            format!("declare `{name}` with `fun` or at the top level, or compute it inside the `return`"),
        ),
        _ => (
            "arrives while the program runs",
            "name the function or the value where it is used, or pass data that says which one is meant".to_owned(),
        ),
    };
    let described =
        ty.map_or(String::new(), |ty| format!(" has the type {}, and", types.describe(ty)));
    chain(graph, reached, position)
        .label(variable.span, format!("`{name}`{described} {origin}"))
        .note("a later run must be able to tell whether it is the same: data by its contents, and anything else by the code that declares it")
        .help(help)
}

/// The value at `position` is computed with an effect, which it reaches through the node `used`.
pub fn computed_with_effect(
    graph: &Graph,
    reached: &[Reached],
    position: usize,
    (used, span): (usize, Span),
) -> Problem {
    let [value, cause] =
        [position, used].map(|each| &reached[each].described.ingredient.description);
    chain(graph, reached, position)
        .label(span, format!("{value} is computed with {cause}, which can have an effect"))
        .note("it is not data, so it counts by its code, and that does not say what was read")
        .help("read the input into data with a `val` of its own, and compute this value from that")
}

/// The error, with the uses that lead from the stored function to the node at `position`.
fn chain(graph: &Graph, reached: &[Reached], position: usize) -> Problem {
    let describe = |position: usize| &reached[position].described.ingredient.description;
    let mut links = Vec::new();
    let mut used = position;
    while let Some((user, span)) = reached[used].user {
        links.push((span, format!("{} uses {}", describe(user), describe(used))));
        used = user;
    }
    // What a functor of the library does with its argument has no place in the program.
    links.retain(|&(span, _)| {
        span != Span::default() && !graph.knowledge.sources.file(span.file).is_library
    });
    links.reverse();
    if links.len() > 2 * SHOWN_LINKS {
        let skipped = links.drain(SHOWN_LINKS..links.len() - SHOWN_LINKS).count();
        links[SHOWN_LINKS - 1].1 += &format!(", and {skipped} more uses follow");
    }
    let message = format!(
        "{} cannot be stored, because {} cannot be identified",
        describe(0),
        describe(position)
    );
    Problem { labels: links.clone(), ..Problem::new(Code::NotStorable, links[0].0, message) }
}

pub fn too_large(span: Span) -> Problem {
    Problem::new(Code::Limit, span, "the stored functions of this program reach too much code")
        .note("each is identified by all the code that it reaches")
        .help("store only the few functions that take the time")
}
