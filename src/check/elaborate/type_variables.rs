//! Decides which declaration each written type variable belongs to: the outermost `val` or `fun`
//! where it occurs outside any smaller one.

use super::Elaborator;
use crate::check::types::{Demands, Type, Unknown};
use crate::shape::Bang;
use crate::syntax::ast::{
    self, DeclarationKind, ExceptionBinding, ExpressionKind, FunctionBody, PatternKind, TermKind,
    TypeKind,
};

impl Elaborator {
    /// Brings a declaration's variables into scope, and gives how many were in scope before.
    // Rule T-TypeVariable
    pub(super) fn scope_type_variables(
        &mut self,
        listed: &[ast::Name],
        unguarded: Unguarded,
    ) -> usize {
        self.check_distinct(listed.iter().copied(), "these type parameters");
        let height = self.context.type_variables.len();
        for &name in listed {
            let variable = self.scope_type_variable(name.text);
            self.note_type_variable(name, variable);
        }
        for (name, under) in unguarded.found {
            let variable =
                self.type_variable(name).unwrap_or_else(|| self.scope_type_variable(name));
            if let Some(bang) = under {
                self.types.mark_written_variables(bang, variable);
            }
        }
        height
    }

    fn scope_type_variable(&mut self, name: &str) -> Type {
        let variable = self.types.variable(Unknown::Rigid(name.into()), Demands::spelled(name));
        self.context.type_variables.push((name.into(), variable));
        variable
    }

    pub(super) fn type_variable(&mut self, name: &str) -> Option<Type> {
        let in_scope = &self.context.type_variables;
        let distance = in_scope.iter().rev().position(|known| *known.0 == *name);
        self.types.spend(distance.unwrap_or(in_scope.len()));
        distance.map(|distance| in_scope[in_scope.len() - 1 - distance].1)
    }
}

/// The mark that still holds for the parts of a phrase: `!!` reaches them, and `!` does not.
fn inside(under: Option<Bang>) -> Option<Bang> {
    under.filter(|&bang| bang == Bang::Double)
}

/// Gathers the type variables of a phrase, except those in the value declarations inside it. The
/// Definition says that these occur *unguarded*.
#[derive(Default)]
pub(super) struct Unguarded<'a> {
    /// Each occurrence, with the `!` directly before it or the `!!` anywhere around it.
    pub found: Vec<(&'a str, Option<Bang>)>,
    /// The parameters of the type declaration that is being searched.
    parameters: &'a [ast::Name<'a>],
}

impl<'a> Unguarded<'a> {
    pub fn in_type(ty: &ast::Type<'a>) -> Self {
        let mut search = Self::default();
        search.ty(ty, None);
        search
    }

    pub fn in_values(bindings: &[ast::ValueBinding<'a>]) -> Self {
        let mut search = Self::default();
        for binding in bindings {
            search.pattern(&binding.pattern, None);
            search.term(&binding.term);
        }
        search
    }

    pub fn in_functions(functions: &[ast::Function<'a>]) -> Self {
        let mut search = Self::default();
        for function in functions {
            match function.body {
                FunctionBody::Plain(clauses) => search.clauses(clauses, Self::term),
                FunctionBody::Memoized { policy, clauses, .. } => {
                    search.terms(policy);
                    search.clauses(clauses, Self::expression);
                }
            }
        }
        search
    }

    fn clauses<B>(&mut self, clauses: &[ast::Clause<'a, B>], body: fn(&mut Self, &B)) {
        for clause in clauses {
            self.patterns(clause.patterns);
            self.types(clause.result);
            body(self, &clause.body);
        }
    }

    fn arms<B>(&mut self, arms: &[ast::Arm<'a, B>], body: fn(&mut Self, &B)) {
        for arm in arms {
            self.pattern(&arm.pattern, None);
            body(self, &arm.body);
        }
    }

    fn types(&mut self, types: impl IntoIterator<Item = &'a ast::Type<'a>>) {
        types.into_iter().for_each(|ty| self.ty(ty, None));
    }

    fn ty(&mut self, ty: &ast::Type<'a>, under: Option<Bang>) {
        match ty.kind {
            TypeKind::Variable(name) => {
                if !self.parameters.iter().any(|parameter| parameter.text == name.text) {
                    self.found.push((name.text, under));
                }
            }
            TypeKind::Named(parts, _) | TypeKind::Tuple(parts) => {
                parts.iter().for_each(|part| self.ty(part, inside(under)))
            }
            TypeKind::Record(fields) => {
                fields.iter().for_each(|field| self.ty(&field.1, inside(under)))
            }
            TypeKind::Function(argument, result) => self.types([argument, result]),
            TypeKind::Bang(mark, content) => self.ty(content, Some(mark.bang)),
        }
    }

    fn patterns(&mut self, patterns: impl IntoIterator<Item = &'a ast::Pattern<'a>>) {
        patterns.into_iter().for_each(|pattern| self.pattern(pattern, None));
    }

    fn pattern(&mut self, pattern: &ast::Pattern<'a>, under: Option<Bang>) {
        match pattern.kind {
            PatternKind::Apply(_, inner) | PatternKind::Layered(_, inner) => {
                self.pattern(inner, inside(under))
            }
            PatternKind::Tuple(items) | PatternKind::List(items) => {
                items.iter().for_each(|item| self.pattern(item, inside(under)))
            }
            PatternKind::Record { fields, .. } => {
                fields.iter().for_each(|field| self.pattern(&field.1, inside(under)))
            }
            PatternKind::Bang(mark, content) => self.pattern(content, Some(mark.bang)),
            PatternKind::Annotated(inner, ty) => {
                self.pattern(inner, under);
                self.ty(ty, under);
            }
            PatternKind::Wildcard
            | PatternKind::Literal(_)
            | PatternKind::Name(_)
            | PatternKind::Error(_) => {}
        }
    }

    fn terms(&mut self, terms: impl IntoIterator<Item = &'a ast::Term<'a>>) {
        terms.into_iter().for_each(|term| self.term(term));
    }

    fn term(&mut self, term: &ast::Term<'a>) {
        match term.kind {
            TermKind::Tuple(items) | TermKind::List(items) | TermKind::Sequence(items) => {
                self.terms(items)
            }
            TermKind::Record(fields) => self.terms(fields.iter().map(|field| &field.1)),
            TermKind::Bang(mark, &ast::Term { kind: TermKind::Annotated(inner, ty), .. }) => {
                self.term(inner);
                self.ty(ty, Some(mark.bang));
            }
            TermKind::Bang(_, inner) | TermKind::Raise(inner) | TermKind::Suspect(_, inner) => {
                self.term(inner)
            }
            TermKind::Apply(left, right)
            | TermKind::AndAlso(left, right)
            | TermKind::OrElse(left, right) => {
                self.terms([left, right]);
            }
            TermKind::Infix(_, operands) => self.terms(operands),
            TermKind::Annotated(inner, ty) => {
                self.term(inner);
                self.ty(ty, None);
            }
            TermKind::If(condition, yes, no) => self.terms([condition, yes, no]),
            TermKind::Lambda(arms) => self.arms(arms, Self::term),
            TermKind::Case(subject, arms) | TermKind::Handle(subject, arms) => {
                self.term(subject);
                self.arms(arms, Self::term);
            }
            TermKind::Let(declarations, body) => {
                self.declarations(declarations);
                self.term(body);
            }
            TermKind::Literal(_) | TermKind::Name(_) | TermKind::Selector(_) | TermKind::Error => {}
        }
    }

    fn expression(&mut self, expression: &ast::Expression<'a>) {
        match expression.kind {
            ExpressionKind::Return(term) => self.term(term),
            ExpressionKind::Explore(bindings, body) => {
                self.patterns(bindings.iter().map(|binding| &binding.0));
                self.terms(bindings.iter().map(|binding| &binding.1));
                self.expression(body);
            }
            ExpressionKind::Case(subject, arms) => {
                self.term(subject);
                self.arms(arms, Self::expression);
            }
            ExpressionKind::If(condition, yes, no) => {
                self.term(condition);
                self.expression(yes);
                self.expression(no);
            }
            ExpressionKind::Let(declarations, body) => {
                self.declarations(declarations);
                self.expression(body);
            }
            ExpressionKind::Error => {}
        }
    }

    fn declarations(&mut self, declarations: &[ast::Declaration<'a>]) {
        for declaration in declarations {
            match declaration.kind {
                DeclarationKind::Type(bindings) => self.abbreviations(bindings),
                DeclarationKind::Datatype(datatypes) => self.datatypes(datatypes),
                DeclarationKind::Abstype(datatypes, body) => {
                    self.datatypes(datatypes);
                    self.declarations(body);
                }
                DeclarationKind::Exception(bindings) => {
                    self.types(bindings.iter().filter_map(|binding| match binding {
                        ExceptionBinding::New(variant) => variant.argument,
                        ExceptionBinding::Alias(..) => None,
                    }));
                }
                DeclarationKind::Local(hidden, shown) => {
                    self.declarations(hidden);
                    self.declarations(shown);
                }
                _ => {}
            }
        }
    }

    fn abbreviations(&mut self, bindings: &'a [ast::TypeBinding<'a>]) {
        for binding in bindings {
            self.parameters = binding.parameters;
            self.ty(&binding.definition, None);
        }
        self.parameters = &[];
    }

    fn datatypes(&mut self, datatypes: ast::Datatypes<'a>) {
        for binding in datatypes.bindings {
            self.parameters = binding.parameters;
            self.types(binding.constructors.iter().filter_map(|variant| variant.argument));
        }
        self.abbreviations(datatypes.with_types);
    }
}
