//! Infers the types of patterns, and gathers the names that they bind.

use super::names::NameStatus;
use super::{Elaborator, canonical_order, literal};
use crate::check::environment::{Entry, Item, Meaning, Namespace, Value};
use crate::check::keys::Place;
use crate::check::mismatch::{Expected, Reason, Subject};
use crate::check::tree::{Constructor, FieldPosition, Late, Pattern, PatternKind, VariableId};
use crate::check::types::{Demands, Type, Unknown};
use crate::diagnostic::{Code, Problem};
use crate::source::Span;
use crate::syntax::ast::{self, Mark, PatternKind as Written};

/// What the names in a pattern are.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Mode {
    Plain,
    /// In the pattern of a memoized function, `let*` or `mcase`.
    Resource,
    /// Under a `!` or a `!!` in such a pattern.
    Key(Mark),
}

/// The names of some patterns, which come into scope together.
pub(super) struct Binder {
    mode: Mode,
    entries: Vec<Entry>,
}

impl Binder {
    pub fn new(mode: Mode) -> Self {
        Binder { mode, entries: Vec::new() }
    }

    pub fn add(&mut self, name: ast::Name, variable: VariableId, scheme: Type) {
        let value = Value { scheme, meaning: Meaning::Variable(variable) };
        self.entries.push(Entry::new(name, Item::Value(value)));
    }

    /// Adds a name whose uses are no further errors. It has no place, so that a repeated name is
    /// not reported.
    fn add_broken(&mut self, name: ast::Name) {
        self.entries.push(Entry { span: None, ..Entry::new(name, Item::Broken(Namespace::Value)) });
    }

    pub fn append(&mut self, mut other: Binder) {
        self.entries.append(&mut other.entries);
    }

    pub fn types(&self) -> Vec<Type> {
        self.types_from(0).collect()
    }

    fn types_from(&self, first: usize) -> impl Iterator<Item = Type> {
        self.entries[first..].iter().filter_map(|entry| match &entry.item {
            Item::Value(value) => Some(value.scheme),
            _ => None,
        })
    }
}

impl Elaborator {
    pub(super) fn bind(&mut self, binder: Binder) {
        if binder.entries.len() > 1 {
            let entries = binder.entries.iter();
            let names = entries
                .filter_map(|entry| Some(ast::Name { text: &entry.name, span: entry.span? }));
            self.check_distinct(names, "one binding");
        }
        binder.entries.into_iter().for_each(|entry| self.declare(entry));
    }

    pub(super) fn pattern(
        &mut self,
        pattern: &ast::Pattern,
        expected: Expected,
        binder: &mut Binder,
    ) -> Pattern {
        let (mut kind, found) = self.pattern_kind(pattern, expected, binder);
        if !self.expect(Subject::Pattern(pattern), found, expected) {
            // Match coverage may then assume that the patterns it sees agree.
            kind = PatternKind::Error;
        }
        Pattern { kind, span: pattern.span }
    }

    fn pattern_kind(
        &mut self,
        pattern: &ast::Pattern,
        expected: Expected,
        binder: &mut Binder,
    ) -> (PatternKind, Type) {
        match pattern.kind {
            Written::Wildcard => (PatternKind::Wildcard, expected.ty),
            Written::Literal(written) => {
                let (literal, ty) = literal(&written);
                (PatternKind::Literal(literal), ty)
            }
            // Rule T-PatternName
            Written::Name(path) if path.qualifiers.is_empty() => {
                match self.name_status(path.name) {
                    NameStatus::Constructor => {
                        self.constructor_pattern(path, None, expected, binder)
                    }
                    NameStatus::Variable => {
                        let variable = self.pattern_variable(path.name, expected.ty, binder);
                        (PatternKind::Variable(variable), expected.ty)
                    }
                    NameStatus::Unsure => {
                        self.types.poison(expected.ty);
                        (PatternKind::Error, expected.ty)
                    }
                }
            }
            Written::Name(path) => self.constructor_pattern(path, None, expected, binder),
            Written::Apply(path, argument) => {
                self.constructor_pattern(path, Some(argument), expected, binder)
            }
            // Rule T-PatternRecord
            Written::Tuple(items) => {
                let labels = self.types.tuple_labels(items.len());
                let (parts, ty) = self.split_record(labels, expected);
                (self.fields(items.iter().enumerate(), &parts, binder), ty)
            }
            Written::Record { fields, is_flexible } => {
                self.check_distinct(fields.iter().map(|field| field.0), "this record");
                if is_flexible {
                    return self.flexible_pattern(fields, pattern.span, binder);
                }
                let (labels, positions) = canonical_order(fields);
                let (parts, ty) = self.split_record(labels, expected);
                let fields = positions.into_iter().zip(fields.iter().map(|field| &field.1));
                (self.fields(fields, &parts, binder), ty)
            }
            Written::List(items) => {
                let (expected, ty) = self.split_list(expected);
                let items = items.iter().map(|item| self.pattern(item, expected, binder));
                (PatternKind::List(items.collect()), ty)
            }
            Written::Bang(mark, content) => self.bang_pattern(mark, content, expected, binder),
            Written::Annotated(inner, annotation) => {
                let ty = self.annotation(annotation);
                // If the annotation is no key, that has been reported, and the type is given up.
                if let Mode::Key(mark) = binder.mode
                    && self.written_key(mark.bang, Some(mark), ty, annotation.span) != ty
                {
                    self.types.poison(expected.ty);
                }
                let inner =
                    self.pattern(inner, Reason::Annotation(annotation.span).expects(ty), binder);
                (inner.kind, ty)
            }
            Written::Layered(name, inner) => {
                if self.name_status(name) == NameStatus::Constructor {
                    let message =
                        format!("`{}` is a constructor, so it cannot stand before `as`", name.text);
                    let problem = Problem::new(Code::TypeMismatch, name.span, message);
                    self.report(problem.help("choose another name"));
                }
                let variable = self.pattern_variable(name, expected.ty, binder);
                let inner = self.pattern(inner, expected, binder);
                (PatternKind::Layered(variable, Box::new(inner)), expected.ty)
            }
            Written::Error(names) => {
                self.problems.count_known_error();
                for &name in names {
                    if self.name_status(name) != NameStatus::Constructor {
                        binder.add_broken(name);
                    }
                }
                (PatternKind::Error, Type::ERROR)
            }
        }
    }

    // Rule T-PatternBang
    fn bang_pattern(
        &mut self,
        mark: Mark,
        content: &ast::Pattern,
        expected: Expected,
        binder: &mut Binder,
    ) -> (PatternKind, Type) {
        let key = self.types.as_bang(expected.ty).map(|(_, key)| key).unwrap_or_else(|| {
            let key = self.types.variable(Unknown::Any, Demands::under(mark.bang));
            self.types.add_origin(key, Some(mark));
            key
        });
        let mode = binder.mode;
        // Outside an exploration, a mark in a pattern only unwraps, and puts nothing in a key.
        binder.mode = if mode == Mode::Plain { mode } else { Mode::Key(mark) };
        let tree = self.pattern(content, expected.reason.expects(key), binder);
        binder.mode = mode;
        self.note_mark(mark, key, Place::of_pattern(content, &tree));
        // A signature can hide a mark, so the demand is made at each one that is opened.
        let ty = match self.key_checker().require_key(
            mark.bang,
            Some(mark),
            key,
            mark.span.to(content.span),
        ) {
            checked if checked == key => self.types.bang(mark, key),
            _ => Type::ERROR,
        };
        (PatternKind::Bang(mark.bang, Box::new(tree)), ty)
    }

    // Rule T-Resource
    fn pattern_variable(&mut self, name: ast::Name, ty: Type, binder: &mut Binder) -> VariableId {
        let id = self.new_variable(name);
        let variable = &mut self.definitions.variables[id.0 as usize];
        variable.is_resource = binder.mode == Mode::Resource;
        variable.shape = (binder.mode != Mode::Plain).then(|| self.facts.shape(ty));
        self.variable_types.push((id, ty));
        binder.add(name, id, ty);
        id
    }

    fn fields<'a>(
        &mut self,
        fields: impl Iterator<Item = (usize, &'a ast::Pattern<'a>)>,
        parts: &[Expected],
        binder: &mut Binder,
    ) -> PatternKind {
        let field = |(index, field)| {
            let position = Late::new(FieldPosition { index, width: parts.len() }.into());
            (position, self.pattern(field, parts[index], binder))
        };
        PatternKind::Record(fields.map(field).collect())
    }

    fn flexible_pattern(
        &mut self,
        fields: &[(ast::Name, ast::Pattern)],
        span: Span,
        binder: &mut Binder,
    ) -> (PatternKind, Type) {
        let (labels, positions) = canonical_order(fields);
        let known: Vec<_> =
            labels.iter().map(|label| (label.clone(), self.types.fresh())).collect();
        let record = self.flexible_record(known.as_slice().into(), span);
        let field = |((_, field), position): (&(ast::Name, ast::Pattern), usize)| {
            let (label, ty) = known[position].clone();
            (self.facts.field(record, label), self.pattern(field, Reason::Uses.expects(ty), binder))
        };
        (PatternKind::Record(fields.iter().zip(positions).map(field).collect()), record)
    }

    // Rule T-PatternConstructor
    fn constructor_pattern(
        &mut self,
        path: &ast::Path,
        argument: Option<&ast::Pattern>,
        expected: Expected,
        binder: &mut Binder,
    ) -> (PatternKind, Type) {
        let Some((constructor, ty)) = self.constructor(path, argument.is_some()) else {
            if let Some(argument) = argument {
                // In `fn x y => …`, the first name was meant as a variable too.
                if path.qualifiers.is_empty() && path.name.text.starts_with(char::is_lowercase) {
                    binder.add_broken(path.name);
                }
                let names = binder.entries.len();
                self.pattern(argument, Reason::Uses.expects(Type::ERROR), binder);
                binder.types_from(names).for_each(|ty| self.types.poison(ty));
            }
            return (PatternKind::Error, Type::ERROR);
        };
        let (Some(argument), Some((parameter, result))) = (argument, self.types.as_function(ty))
        else {
            return (PatternKind::Constructor(constructor, None), ty);
        };
        // What is known of the whole says what is expected of the argument. If the two do not
        // fit, the caller reports it.
        let reason = match self.types.unify_phrase(path.span(), false, result, expected.ty) {
            Ok(()) if matches!(expected.reason, Reason::Matched(_)) => expected.reason,
            _ => Reason::Argument(path.span()),
        };
        let argument = self.pattern(argument, reason.expects(parameter), binder);
        (PatternKind::Constructor(constructor, Some(Box::new(argument))), result)
    }

    /// The constructor that `path` names in a pattern, with an instance of its type.
    fn constructor(&mut self, path: &ast::Path, has_argument: bool) -> Option<(Constructor, Type)> {
        let value = self.resolve_value(path)?;
        let (message, help) = match (value.meaning, self.types.as_function(value.scheme)) {
            (Meaning::Constructor(constructor), parts) if parts.is_some() == has_argument => {
                return Some((constructor, self.types.instantiate(value.scheme)));
            }
            (Meaning::Constructor(_), Some(_)) => (
                format!("the constructor `{path}` needs an argument"),
                format!("write `({path} _)` to match any"),
            ),
            (Meaning::Constructor(_), None) => (
                format!("the constructor `{path}` takes no argument"),
                "remove the argument".to_owned(),
            ),
            _ => (
                format!("`{path}` is not a constructor, so a pattern cannot match it"),
                "bind a name here, and test it with `if` or `case`".to_owned(),
            ),
        };
        self.report(Problem::new(Code::TypeMismatch, path.span(), message).help(help));
        None
    }
}
