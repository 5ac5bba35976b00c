//! Takes patterns apart, for the passes that judge them and for the one that compiles them.

use super::{Constructor, Definitions, FieldPosition, Literal, Pattern, PatternKind, VariableId};
use crate::layout::CONS;
use crate::shape::{Bang, DatatypeId};

impl Pattern {
    /// The patterns directly inside this one, in the order they are written.
    pub fn parts(&self) -> Vec<&Pattern> {
        match &self.kind {
            PatternKind::Constructor(_, Some(inner))
            | PatternKind::Bang(_, inner)
            | PatternKind::Layered(_, inner) => vec![inner],
            PatternKind::Record(fields) => fields.iter().map(|(_, field)| field).collect(),
            PatternKind::List(items) => items.iter().collect(),
            PatternKind::Constructor(_, None)
            | PatternKind::Wildcard
            | PatternKind::Variable(_)
            | PatternKind::Literal(_)
            | PatternKind::Error => Vec::new(),
        }
    }

    /// This pattern and every pattern inside it, in the order they are written.
    pub fn all_parts(&self) -> impl Iterator<Item = &Pattern> {
        let mut waiting = vec![self];
        std::iter::from_fn(move || {
            let part = waiting.pop()?;
            waiting.extend(part.parts().into_iter().rev());
            Some(part)
        })
    }

    /// The variable that stands for the whole matched value, as `x` does in `x` and in `x as p`.
    pub fn own_variable(&self) -> Option<VariableId> {
        match self.kind {
            PatternKind::Variable(variable) | PatternKind::Layered(variable, _) => Some(variable),
            _ => None,
        }
    }

    /// Every variable that the pattern binds, in the order they are written.
    pub fn variables(&self) -> impl Iterator<Item = VariableId> {
        self.all_parts().filter_map(Pattern::own_variable)
    }

    /// The variables that a pattern of a memoized function adds to the key, in order.
    pub fn key_variables(&self, definitions: &Definitions) -> impl Iterator<Item = VariableId> {
        self.variables().filter(|&variable| !definitions.variable(variable).is_resource)
    }
}

/// A pattern, or a part of one that the tree has no node for. `[a, b]` is read as `a :: b :: nil`.
#[derive(Clone, Copy)]
pub enum Part<'t> {
    Any,
    Whole(&'t Pattern),
    /// The last items of a list pattern.
    Items(&'t [Pattern]),
    /// The pair under the `::` that starts those items: the first item, and the others.
    Cell(&'t Pattern, &'t [Pattern]),
}

/// What a [`Part`] asks of the outermost layer of a value.
pub enum Layer<'t> {
    Any,
    /// The fields that are written, in that order. There is at least one.
    Record(Vec<(FieldPosition, Part<'t>)>),
    Bang(Bang, Part<'t>),
    Constructor(Constructor, Option<Part<'t>>),
    Literal(&'t Literal),
    /// The pattern has a reported error.
    Error,
}

impl<'t> Part<'t> {
    /// The same part without the variables that stand for the whole value, which go to `found`.
    /// What is left of a name, of `_` and of `()` is [`Part::Any`].
    pub fn without_names(self, found: &mut impl FnMut(VariableId)) -> Part<'t> {
        let Part::Whole(pattern) = self else { return self };
        pattern.own_variable().into_iter().for_each(&mut *found);
        match &pattern.kind {
            PatternKind::Wildcard | PatternKind::Variable(_) => Part::Any,
            PatternKind::Record(fields) if fields.is_empty() => Part::Any,
            PatternKind::Layered(_, inner) => Part::Whole(inner).without_names(found),
            _ => self,
        }
    }

    pub fn layer(self) -> Layer<'t> {
        // Rule E-Pattern
        let list = |index, argument| {
            Layer::Constructor(Constructor::Data { datatype: DatatypeId::LIST, index }, argument)
        };
        let pattern = match self.without_names(&mut |_| {}) {
            Part::Any => return Layer::Any,
            Part::Items([]) => return list(0, None),
            Part::Items([first, rest @ ..]) => return list(CONS, Some(Part::Cell(first, rest))),
            Part::Cell(first, rest) => {
                let at = |index| FieldPosition { index, width: 2 };
                let fields = vec![(at(0), Part::Whole(first)), (at(1), Part::Items(rest))];
                return Layer::Record(fields);
            }
            Part::Whole(pattern) => pattern,
        };
        match &pattern.kind {
            PatternKind::Bang(bang, inner) => Layer::Bang(*bang, Part::Whole(inner)),
            PatternKind::List(items) => Part::Items(items).layer(),
            PatternKind::Record(fields) => (fields.iter())
                .map(|(position, field)| Some((*position.get()?, Part::Whole(field))))
                .collect::<Option<_>>()
                .map_or(Layer::Error, Layer::Record),
            PatternKind::Constructor(constructor, argument) => {
                Layer::Constructor(*constructor, argument.as_deref().map(Part::Whole))
            }
            PatternKind::Literal(literal) => Layer::Literal(literal),
            _ => Layer::Error,
        }
    }
}
