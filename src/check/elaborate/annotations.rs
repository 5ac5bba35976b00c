//! Turns written types into types.

use std::rc::Rc;

use super::type_variables::Unguarded;
use super::{Elaborator, canonical_order};
use crate::check::keys::Place;
use crate::check::types::{Demands, Type, TypeFunction, Unknown};
use crate::diagnostic::{Code, Problem};
use crate::shape::Bang;
use crate::source::Span;
use crate::syntax::TYPE_ARGUMENTS;
use crate::syntax::ast::{self, Mark, TypeKind};

impl Elaborator {
    pub(super) fn annotation(&mut self, written: &ast::Type) -> Type {
        match written.kind {
            TypeKind::Variable(name) => self.written_variable(name),
            TypeKind::Named(arguments, path) => self.named_type(arguments, path),
            TypeKind::Tuple(parts) => {
                let parts: Vec<Type> = parts.iter().map(|part| self.annotation(part)).collect();
                self.types.tuple(&parts)
            }
            TypeKind::Record(fields) => {
                self.check_distinct(fields.iter().map(|field| field.0), "this record");
                let (labels, positions) = canonical_order(fields);
                let mut parts = vec![Type::ERROR; fields.len()];
                for ((_, field), position) in fields.iter().zip(positions) {
                    parts[position] = self.annotation(field);
                }
                self.types.record(labels, &parts)
            }
            TypeKind::Function(argument, result) => {
                let (argument, result) = (self.annotation(argument), self.annotation(result));
                self.types.function(argument, result)
            }
            TypeKind::Bang(mark, content) => {
                let key = self.annotation(content);
                let key = self.written_key(mark.bang, Some(mark), key, content.span);
                self.note_mark(mark, key, Place::Type(content.span));
                self.types.bang(mark, key)
            }
        }
    }

    fn written_variable(&mut self, name: ast::Name) -> Type {
        let Some(variable) = self.type_variable(name.text) else {
            let message = format!("unknown type variable `{}`", name.text);
            let help = format!(
                "a type lists its variables before its name, as in `type {0} t = {0} list`; \
                 an exception can use only those of a function around it",
                name.text
            );
            self.report(Problem::new(Code::UnboundName, name.span, message).help(help));
            return Type::ERROR;
        };
        self.note_type_variable(name, variable);
        variable
    }

    /// As [`KeyChecker::require_key`](crate::check::keys::KeyChecker::require_key), for a type that
    /// is written at `span`.
    // Rule T-BangType
    pub(super) fn written_key(
        &mut self,
        bang: Bang,
        origin: Option<Mark>,
        ty: Type,
        span: Span,
    ) -> Type {
        self.types.mark_written_variables(bang, ty);
        self.key_checker().require_key(bang, origin, ty, span)
    }

    /// The argument that is written for `parameter`, which may stand under a mark in its type.
    fn type_argument(&mut self, parameter: Type, written: &ast::Type) -> Type {
        let (demands, origin) = (self.types.demands(parameter), self.types.origin(parameter));
        let mut ty = self.annotation(written);
        for (is_under, bang) in [(demands.indexable, Bang::Single), (demands.data, Bang::Double)] {
            if is_under {
                ty = self.written_key(bang, origin, ty, written.span);
            }
        }
        ty
    }

    fn named_type(&mut self, arguments: &[ast::Type], path: &ast::Path) -> Type {
        let (problems, errors) = (self.problems.count(), self.problems.error_count());
        let function = self.resolve_type(path).map(|definition| definition.function);
        let parameters = function.as_ref().map_or(&[][..], |function| &function.parameters);
        let argument = |(position, argument)| match parameters.get(position) {
            Some(&parameter) => self.type_argument(parameter, argument),
            None => self.annotation(argument),
        };
        let arguments: Vec<Type> = arguments.iter().enumerate().map(argument).collect();
        let Some(function) = function else {
            // Each word of `list<int>` has been read as the name of a type.
            if path.name.text.starts_with('>') {
                self.problems.advise_after(problems, TYPE_ARGUMENTS);
            }
            return Type::ERROR;
        };
        if function.parameters.len() != arguments.len() {
            // In `list int`, the error at `list` says it all.
            if self.problems.error_count() == errors {
                self.report(wrong_arity(path, function.parameters.len(), arguments.len()));
            }
            return Type::ERROR;
        }
        self.types.expand(&function, &arguments)
    }

    /// The written type with all its variables quantified, as a signature means it.
    pub(super) fn closed_scheme(&mut self, written: &ast::Type) -> Type {
        let mut names: Vec<&str> =
            Unguarded::in_type(written).found.iter().map(|found| found.0).collect();
        names.sort_unstable();
        names.dedup();
        let height = self.context.type_variables.len();
        for name in names {
            let variable = self.parameter(name);
            self.context.type_variables.push((name.into(), variable));
        }
        let scheme = self.annotation(written);
        self.context.type_variables.truncate(height);
        scheme
    }

    fn parameter(&mut self, name: &str) -> Type {
        self.types.generic(Unknown::Rigid(name.into()), Demands::spelled(name))
    }

    pub(super) fn parameters(&mut self, names: &[ast::Name]) -> Rc<[Type]> {
        self.check_distinct(names.iter().copied(), "these type parameters");
        let parameter = |&name: &ast::Name| {
            let parameter = self.parameter(name.text);
            self.note_type_variable(name, parameter);
            parameter
        };
        names.iter().map(parameter).collect()
    }

    /// `written`, where `names` stand for `parameters`.
    pub(super) fn annotation_under(
        &mut self,
        names: &[ast::Name],
        parameters: &[Type],
        written: &ast::Type,
    ) -> Type {
        let height = self.context.type_variables.len();
        let named = names.iter().map(|name| name.text.into()).zip(parameters.iter().copied());
        self.context.type_variables.extend(named);
        let ty = self.annotation(written);
        self.context.type_variables.truncate(height);
        ty
    }

    pub(super) fn type_function(
        &mut self,
        names: &[ast::Name],
        written: &ast::Type,
    ) -> TypeFunction {
        let parameters = self.parameters(names);
        TypeFunction { body: self.annotation_under(names, &parameters, written), parameters }
    }
}

fn wrong_arity(path: &ast::Path, wanted: usize, given: usize) -> Problem {
    let count = |count| match count {
        0 => "no type arguments".to_owned(),
        1 => "one type argument".to_owned(),
        _ => format!("{count} type arguments"),
    };
    let help = match wanted {
        0 => format!("write `{path}` alone"),
        1 => format!("the argument stands before the name, as in `int {path}`"),
        _ => format!("the arguments stand before the name, as in `(int, string, …) {path}`"),
    };
    let message = format!("`{path}` takes {}, but has {}", count(wanted), count(given));
    Problem::new(Code::TypeMismatch, path.span(), message).help(help)
}
