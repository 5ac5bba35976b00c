//! Checks that a stored function's keys and results are data, of types without variables.

use ahash::AHashSet;

use super::messages;
use crate::check::tree::*;
use crate::diagnostic::Problem;
use crate::shape::{Catalog, Shape};
use crate::source::Span;

/// Gives the places of the function's returns, in order.
pub fn check(
    function: &Function,
    memoized: &Memoized,
    definitions: &Definitions,
) -> Result<Vec<Span>, Box<Problem>> {
    let (mut patterns, mut returns): (Vec<&Pattern>, _) = (Vec::new(), Vec::new());
    let mut waiting: Vec<&Expression> =
        memoized.clauses.iter().map(|clause| &clause.body).collect();
    patterns.extend(memoized.clauses.iter().flat_map(|clause| &clause.patterns));
    while let Some(expression) = waiting.pop() {
        match &expression.kind {
            ExpressionKind::Return(_) | ExpressionKind::Error => returns.push(expression.span),
            ExpressionKind::Explore(bindings, body) => {
                patterns.extend(bindings.iter().map(|(pattern, _)| pattern));
                waiting.push(body);
            }
            ExpressionKind::Case(_, arms) => {
                patterns.extend(arms.iter().map(|arm| &arm.pattern));
                waiting.extend(arms.iter().map(|arm| &arm.body));
            }
            ExpressionKind::If(_, yes, no) => waiting.extend([&**yes, no]),
            ExpressionKind::Let(_, body) => waiting.push(body),
        }
    }
    returns.sort();

    let (name, mut seen) = (&function.qualified_name, AHashSet::new());
    for key in patterns.into_iter().flat_map(|pattern| pattern.key_variables(definitions)) {
        let Variable { name: key, span, shape: Some(shape), .. } = definitions.variable(key) else {
            continue;
        };
        if let Some(part) = obstacle(resolved(shape), &definitions.catalog, &mut seen) {
            return Err(messages::not_data(name, &format!("the key `{key}`"), *span, part).into());
        }
    }
    match obstacle(resolved(&memoized.result), &definitions.catalog, &mut seen) {
        Some(part) => Err(messages::not_data(name, "its result", returns[0], part).into()),
        None => Ok(returns),
    }
}

/// A part of the type that cannot be stored. Those in `seen` have been found to have none.
fn obstacle<'a>(
    shape: &'a Shape,
    catalog: &'a Catalog,
    seen: &mut AHashSet<*const Shape>,
) -> Option<&'a Shape> {
    let mut waiting = vec![shape];
    while let Some(shape) = waiting.pop() {
        if !seen.insert(shape) {
            continue;
        }
        waiting.extend(shape.parts());
        match shape {
            Shape::Function
            | Shape::Exception
            | Shape::Unknown
            | Shape::Abstract { representation: None, .. } => {
                return Some(shape);
            }
            Shape::Abstract { representation: Some(representation), .. } => {
                waiting.push(representation)
            }
            Shape::Data(id, _) => {
                for variant in &catalog.datatype(*id).constructors {
                    waiting.extend(variant.argument.iter().chain(variant.visible_argument(None)));
                }
            }
            _ => {}
        }
    }
    None
}
