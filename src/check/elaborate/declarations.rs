//! Checks declarations, and generalises the values that they bind.

use super::Elaborator;
use super::patterns::{Binder, Mode};
use super::type_variables::Unguarded;
use crate::check::environment::{Entry, Item, Namespace};
use crate::check::mismatch::Reason;
use crate::check::tree::{Declaration, Pattern, Term};
use crate::check::types::{Name, Rank, Type};
use crate::diagnostic::{Code, Problem};
use crate::source::Span;
use crate::syntax::AND_JOINS_DECLARATIONS;
use crate::syntax::ast::{self, DeclarationKind as Written};

impl Elaborator {
    /// Checks a declaration that is not inside a term.
    pub fn outer_declaration(
        &mut self,
        declaration: &ast::Declaration,
        output: &mut Vec<Declaration>,
    ) {
        let height = self.context.scope.height();
        self.declaration(declaration, output);
        self.note_symbols(height, declaration.span);
    }

    /// Brings the declared names into scope, and adds to `output` what must run for them.
    pub(super) fn declaration(
        &mut self,
        declaration: &ast::Declaration,
        output: &mut Vec<Declaration>,
    ) {
        if self.problems.is_abandoned() {
            return;
        }
        let span = declaration.span;
        match declaration.kind {
            Written::Value { type_variables, bindings } => {
                self.values(type_variables, bindings, output);
            }
            Written::Functions { type_variables, functions } => {
                let start = self.types.now();
                let height =
                    self.scope_type_variables(type_variables, Unguarded::in_functions(functions));
                let (functions, types) = self.functions(functions, &[]);
                self.context.type_variables.truncate(height);
                self.types.generalise(&types, start);
                output.push(Declaration::Functions(functions));
            }
            Written::Type(bindings) => self.abbreviations(bindings),
            Written::Datatype(datatypes) => drop(self.datatypes(&datatypes)),
            Written::Replication(name, original) => self.replicate(name, original),
            Written::Abstype(datatypes, body) => self.abstype(&datatypes, body, span, output),
            Written::Exception(bindings) => self.exceptions(bindings, output),
            // Rule T-Local
            Written::Local(hidden, shown) => {
                let (entries, _) = self.collecting(span, |this| {
                    hidden.iter().for_each(|declaration| this.declaration(declaration, output));
                    let height = this.context.scope.height();
                    shown.iter().for_each(|declaration| this.declaration(declaration, output));
                    this.context.scope.split_off(height)
                });
                self.import(entries);
            }
            // Rule T-Open
            Written::Open(paths) => {
                let structures: Vec<_> =
                    paths.iter().map(|path| self.resolve_structure(path)).collect();
                self.import(structures.iter().flat_map(|structure| structure.entries()).cloned());
            }
            Written::Structure(bindings) => self.structures(bindings, output),
            Written::Signature(bindings) => self.signatures(bindings),
            Written::Functor(functors) => self.functors(functors, span),
            // It stands only at the top level, where the loader takes it.
            Written::Use(_) => {}
            Written::Error(names) => {
                self.problems.count_known_error();
                for &name in names {
                    let broken = Namespace::ALL.map(|kind| Entry::new(name, Item::Broken(kind)));
                    self.context.scope.extend(broken);
                }
            }
        }
        self.problems.check_budget(&self.types, span);
    }

    /// Checks `val it = term`.
    pub fn bind_it(&mut self, term: ast::Term, output: &mut Vec<Declaration>) {
        let span = term.span.before();
        let path = ast::Name { text: "it", span }.into();
        let pattern = ast::Pattern { kind: ast::PatternKind::Name(&path), span };
        let bindings = &[ast::ValueBinding { is_recursive: false, pattern, term }];
        self.values(&[], bindings, output);
    }

    // Rule T-Value
    fn values(
        &mut self,
        type_variables: &[ast::Name],
        bindings: &[ast::ValueBinding],
        output: &mut Vec<Declaration>,
    ) {
        let start = self.types.now();
        let height = self.scope_type_variables(type_variables, Unguarded::in_values(bindings));
        let scoped = self.context.type_variables[height..].to_vec();
        let (plain, recursive) =
            bindings.split_at(bindings.partition_point(|one| !one.is_recursive));
        let (mut all, mut general) = (Binder::new(Mode::Plain), Vec::new());
        for (position, binding) in plain.iter().enumerate() {
            let problems = self.problems.count();
            let (ty, mut binder) = (self.types.fresh(), Binder::new(Mode::Plain));
            let pattern = self.pattern(&binding.pattern, Reason::Uses.expects(ty), &mut binder);
            // `val both = a and f x = 1` reads as two bindings, of which the second is malformed.
            if position > 0
                && matches!(binding.pattern.kind, ast::PatternKind::Apply(path, _) if !path.name.text.starts_with(char::is_uppercase))
            {
                self.problems.advise_after(problems, AND_JOINS_DECLARATIONS);
            }
            let term = self.term(&binding.term, Reason::Pattern(binding.pattern.span).expects(ty));
            if term.is_value(&|_| false) {
                general.extend(binder.types());
            } else {
                self.check_restricted(&binder.types(), &scoped, term.span);
                self.generalise_for_export(&pattern, &binder.types(), &term, start);
            }
            all.append(binder);
            output.push(Declaration::Value { pattern, term });
        }
        if !recursive.is_empty() {
            let (functions, types) = self.recursive_values(recursive);
            general.extend(types);
            output.extend((!functions.is_empty()).then_some(Declaration::Functions(functions)));
        }
        self.context.type_variables.truncate(height);
        self.types.generalise(&general, start);
        self.bind(all);
    }

    /// In an applied functor, notes the schemes that the variables of `pattern`, of these `types`,
    /// have for those who know which of the argument's values are constructors.
    fn generalise_for_export(
        &mut self,
        pattern: &Pattern,
        types: &[Type],
        term: &Term,
        start: Rank,
    ) {
        let hidden = &mut self.context.constructors_as_values;
        if term.is_value(&|variable| hidden.is_constructor(variable)) {
            for (variable, &ty) in pattern.variables().zip(types) {
                if let Some(scheme) = self.types.generalised_copy(ty, start) {
                    hidden.export_as(variable, ty, scheme);
                }
            }
        }
    }

    /// Reports a written variable that the value restriction keeps from being quantified.
    fn check_restricted(&mut self, types: &[Type], scoped: &[(Name, Type)], span: Span) {
        for (name, variable) in scoped {
            if types.iter().any(|&ty| self.types.mentions(ty, *variable)) {
                let message =
                    format!("this term is computed, so its type cannot have the variable `{name}`");
                self.report(
                    Problem::new(Code::TypeMismatch, span, message)
                        .note("only a value, such as a `fn` or a constructor applied to values, is polymorphic")
                        .help("make it a function with `fun`, or give it a type without variables"),
                );
            }
        }
    }

    /// Whether a function or a constructor may be called `name`. Reports it if not.
    pub(super) fn may_bind(&mut self, name: ast::Name) -> bool {
        let is_reserved = matches!(name.text, "true" | "false" | "nil" | "::" | "=");
        if is_reserved {
            let message = format!("`{}` cannot be declared again", name.text);
            self.report(
                Problem::new(Code::DuplicateName, name.span, message).help("choose another name"),
            );
        }
        !is_reserved
    }
}
