//! The places where a key is written.

use crate::check::tree::{Pattern, PatternKind, VariableId};
use crate::check::types::Type;
use crate::source::{Sources, Span};
use crate::syntax::ast::{self, Mark};
use crate::syntax::is_prime;

/// One written `!` or `!!`.
pub struct Site {
    pub mark: Mark,
    /// The type under the mark.
    pub content: Type,
    pub place: Place,
}

/// What a mark stands before.
pub enum Place {
    Type(Span),
    /// With its variable, if the term is only that.
    Term(Span, Option<VariableId>),
    /// A name or `_`, with the types that annotate it.
    Binding(Option<VariableId>, Vec<Span>),
    /// Any other pattern.
    Pattern {
        is_layered: bool,
    },
    /// The letters of a type variable, as in `'!a`.
    Variable,
}

impl Place {
    pub fn of_pattern(mut written: &ast::Pattern, tree: &Pattern) -> Place {
        let mut annotations = Vec::new();
        while let ast::PatternKind::Annotated(inner, annotation) = written.kind {
            annotations.push(annotation.span);
            written = inner;
        }
        match tree.kind {
            PatternKind::Variable(variable) => Place::Binding(Some(variable), annotations),
            PatternKind::Wildcard => Place::Binding(None, annotations),
            _ => Place::Pattern { is_layered: matches!(tree.kind, PatternKind::Layered(..)) },
        }
    }
}

/// The place of the `!`s in the type variable at `name`, which is empty if it has none.
pub fn variable_marks(sources: &Sources, name: Span) -> Span {
    let marked = sources.text(name).trim_start_matches(is_prime);
    let before = |rest: &str| name.end - rest.len() as u32;
    Span { start: before(marked), end: before(marked.trim_start_matches('!')), ..name }
}
