//! Infers the types of recursive groups: `fun`, `mfun`, `tfun` and `val rec`.

use std::cell::OnceCell;

use super::Elaborator;
use super::arms::Body;
use super::patterns::{Binder, Mode};
use crate::check::mismatch::{Expected, Reason, Subject};
use crate::check::tree::{Clause, Function, FunctionBody, Memoized, Pattern, Term, VariableId};
use crate::check::types::{Demands, Type, TypeName, Unknown};
use crate::diagnostic::{Code, Problem};
use crate::source::Span;
use crate::syntax::ast;

/// A function whose patterns have been checked. All the functions of a group get this far first,
/// so that a wrong call is reported at the call, even when it comes before the function.
struct Header {
    variable: VariableId,
    ty: Type,
    result: Expected,
    /// The type of a `return`, or of one answer of a `tfun`.
    answer: Type,
    policy: Option<Term>,
    is_stored: bool,
    clauses: Vec<(Vec<Pattern>, Binder)>,
}

/// The annotations that a `val rec` puts on a whole function.
pub(super) type Annotations<'a> = Vec<&'a ast::Type<'a>>;

impl Elaborator {
    /// Declares the functions, and gives them with their types, which are not yet generalised.
    // Rule T-Functions
    pub(super) fn functions(
        &mut self,
        functions: &[ast::Function],
        annotations: &[Annotations],
    ) -> (Vec<Function>, Vec<Type>) {
        let header = |(position, function)| {
            self.header(function, annotations.get(position).map_or(&[], Vec::as_slice))
        };
        let headers: Vec<Header> = functions.iter().enumerate().map(header).collect();
        let mut binder = Binder::new(Mode::Plain);
        for (function, header) in functions.iter().zip(&headers) {
            // `val rec _ = fn …` is a function that binds no name.
            if function.name.text != "_" && self.may_bind(function.name) {
                binder.add(function.name, header.variable, header.ty);
            }
        }
        self.bind(binder);
        if !self.context.is_library {
            self.function_types.extend(headers.iter().map(|header| (header.variable, header.ty)));
        }
        let types = headers.iter().map(|header| header.ty).collect();
        let trees =
            functions.iter().zip(headers).map(|(function, header)| self.function(function, header));
        (trees.collect(), types)
    }

    fn header(&mut self, function: &ast::Function, annotations: &[&ast::Type]) -> Header {
        let variable = self.new_variable(function.name);
        match function.body {
            ast::FunctionBody::Plain(clauses) => {
                let result = Reason::Uses.expects(self.types.fresh());
                self.clause_heads(variable, clauses, Mode::Plain, result, annotations)
            }
            // Rule T-Memoized
            ast::FunctionBody::Memoized { is_tabled: false, policy, clauses } => {
                let (policy, is_stored) = policy.map(|term| self.memo_policy(term)).unzip();
                let result = Reason::Uses.expects(self.types.fresh());
                Header {
                    policy,
                    is_stored: is_stored == Some(true),
                    ..self.clause_heads(variable, clauses, Mode::Resource, result, &[])
                }
            }
            // Rule T-Tabled
            ast::FunctionBody::Memoized { is_tabled: true, policy, clauses } => {
                let policy = policy.map(|term| self.search_policy(term));
                let answer = self.types.variable(Unknown::Any, Demands::DATA);
                let rule = Reason::Rule(
                    "a `tfun` returns a search, whose answers are compared by their contents",
                );
                let result = rule.expects(self.types.apply(TypeName::SEARCH, &[answer]));
                Header {
                    policy,
                    answer,
                    ..self.clause_heads(variable, clauses, Mode::Resource, result, &[])
                }
            }
        }
    }

    /// Also gives whether it is `Memo.stored`, which has a type of its own.
    fn memo_policy(&mut self, term: &ast::Term) -> (Term, bool) {
        let (tree, ty) = self.infer(term);
        let is_stored = self.types.arguments(ty, TypeName::STORED_POLICY).is_some();
        if !is_stored {
            let rule =
                Reason::Rule("the policy of an `mfun` comes from `Memo`, as in `[Memo.lru 100]`");
            let expected = rule.expects(self.types.apply(TypeName::MEMO_POLICY, &[]));
            self.expect(Subject::Term(term), ty, expected);
        }
        (tree, is_stored)
    }

    fn search_policy(&mut self, term: &ast::Term) -> Term {
        let rule = Reason::Rule("the policy of a `tfun` is `Search.minimum` or `Search.maximum`");
        let ty = self.types.apply(TypeName::SEARCH_POLICY, &[]);
        self.term(term, rule.expects(ty))
    }

    fn clause_heads<B: Body>(
        &mut self,
        variable: VariableId,
        clauses: &[ast::Clause<B>],
        mode: Mode,
        mut result: Expected,
        annotations: &[&ast::Type],
    ) -> Header {
        let mut parameters: Vec<Expected> =
            clauses[0].patterns.iter().map(|_| Reason::Uses.expects(self.types.fresh())).collect();
        let arrows = parameters.iter().rev();
        let ty = arrows.fold(result.ty, |ty, parameter| self.types.function(parameter.ty, ty));
        for annotation in annotations {
            let (written, reason) =
                (self.annotation(annotation), Reason::Annotation(annotation.span));
            self.expect(Subject::Other(annotation.span), ty, reason.expects(written));
            (parameters[0].reason, result.reason) = (reason, reason);
        }
        let errors = self.problems.error_count();
        let head = |clause: &ast::Clause<B>| {
            let mut binder = Binder::new(mode);
            let pattern = |(pattern, parameter): (&ast::Pattern, &mut Expected)| {
                let later = self.expected_of_siblings(*parameter, pattern.span, "pattern");
                self.pattern(pattern, std::mem::replace(parameter, later), &mut binder)
            };
            let patterns = clause.patterns.iter().zip(&mut parameters).map(pattern).collect();
            if let Some(annotation) = clause.result {
                let written = self.annotation(annotation);
                if self.expect(Subject::Other(annotation.span), written, result) {
                    result.reason = Reason::Annotation(annotation.span);
                }
            }
            (patterns, binder)
        };
        let clauses = clauses.iter().map(head).collect();
        // If the clauses disagree, there is no telling which calls are right.
        let ty = if self.problems.error_count() == errors { ty } else { Type::ERROR };
        Header { variable, ty, result, answer: result.ty, policy: None, is_stored: false, clauses }
    }

    fn function(&mut self, function: &ast::Function, header: Header) -> Function {
        let Header { variable, result, answer, policy, is_stored, clauses: heads, .. } = header;
        let body = match function.body {
            ast::FunctionBody::Plain(clauses) => {
                FunctionBody::Plain(self.clauses(clauses, heads, result))
            }
            ast::FunctionBody::Memoized { is_tabled, clauses, .. } => {
                let clauses = self.clauses(clauses, heads, result);
                let result = self.facts.shape(answer);
                let stored = is_stored.then(OnceCell::new);
                FunctionBody::Memoized(Memoized { is_tabled, policy, clauses, result, stored })
            }
        };
        let qualified_name = self.qualify(function.name.text);
        Function { variable, qualified_name, span: function.span, body }
    }

    fn clauses<B: Body>(
        &mut self,
        clauses: &[ast::Clause<B>],
        heads: Vec<(Vec<Pattern>, Binder)>,
        mut result: Expected,
    ) -> Vec<Clause<B::Tree>> {
        let clause = |(clause, (patterns, binder)): (&ast::Clause<B>, _)| {
            self.note_clause(clause.name);
            let later = self.expected_of_siblings(result, clause.body.span(), "clause");
            let body = self.scoped(clause.patterns[0].span.to(clause.body.span()), |this| {
                this.bind(binder);
                clause.body.check(this, std::mem::replace(&mut result, later))
            });
            Clause { patterns, body }
        };
        clauses.iter().zip(heads).map(clause).collect()
    }

    /// Treats each `val rec name = fn ...` as a function with a clause for each arm.
    pub(super) fn recursive_values<'a>(
        &mut self,
        bindings: &'a [ast::ValueBinding<'a>],
    ) -> (Vec<Function>, Vec<Type>) {
        let mut parts = Vec::new();
        for binding in bindings {
            match recursive_parts(binding) {
                Ok(found) => parts.push(found),
                Err(span) => self.reject_recursive(binding, span),
            }
        }
        let functions: Vec<ast::Function> = parts.iter().map(Recursive::as_function).collect();
        let annotations: Vec<_> = parts.iter().map(|part| part.annotations.clone()).collect();
        self.functions(&functions, &annotations)
    }

    fn reject_recursive(&mut self, binding: &ast::ValueBinding, span: Span) {
        if !matches!(binding.term.kind, ast::TermKind::Error) {
            let problem = Problem::new(Code::Syntax, span, "`val rec` binds one name to a `fn`");
            self.report(problem.help("only a function can be recursive; declare it with `fun`"));
        }
        let mut binder = Binder::new(Mode::Plain);
        self.pattern(&binding.pattern, Reason::Uses.expects(Type::ERROR), &mut binder);
        self.bind(binder);
    }
}

/// A binding of `val rec`, taken apart.
struct Recursive<'a> {
    name: ast::Name<'a>,
    span: Span,
    clauses: Vec<ast::Clause<'a, ast::Term<'a>>>,
    annotations: Annotations<'a>,
}

impl Recursive<'_> {
    fn as_function(&self) -> ast::Function<'_> {
        let body = ast::FunctionBody::Plain(&self.clauses);
        ast::Function { name: self.name, span: self.span, body }
    }
}

/// Fails with the place of a part that is not a name or a `fn`.
fn recursive_parts<'a>(binding: &ast::ValueBinding<'a>) -> Result<Recursive<'a>, Span> {
    let (mut pattern, mut term, mut annotations) = (binding.pattern, binding.term, Vec::new());
    while let ast::PatternKind::Annotated(inner, annotation) = pattern.kind {
        annotations.push(annotation);
        pattern = *inner;
    }
    while let ast::TermKind::Annotated(inner, annotation) = term.kind {
        annotations.push(annotation);
        term = *inner;
    }
    let name = match pattern.kind {
        ast::PatternKind::Name(path) if path.qualifiers.is_empty() => path.name,
        ast::PatternKind::Wildcard => ast::Name { text: "_", span: pattern.span },
        _ => return Err(pattern.span),
    };
    let ast::TermKind::Lambda(arms) = term.kind else { return Err(term.span) };
    let clause = |arm: &'a ast::Arm<ast::Term>| ast::Clause {
        name,
        patterns: std::slice::from_ref(&arm.pattern),
        result: None,
        body: arm.body,
    };
    let span = binding.pattern.span.to(binding.term.span);
    Ok(Recursive { name, span, clauses: arms.iter().map(clause).collect(), annotations })
}
