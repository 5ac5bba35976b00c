//! Infers the types of terms.

use std::rc::Rc;

use super::patterns::Mode;
use super::{Elaborator, canonical_order, literal};
use crate::check::environment::{Meaning, Namespace};
use crate::check::keys::Place;
use crate::check::mismatch::{Expected, Reason, Subject};
use crate::check::tree::{Constructor, Declaration, Overloaded, Term, TermKind, VariableId};
use crate::check::types::{Demands, Name, Type, TypeName, Unknown, is_tuple};
use crate::shape::DatatypeId;
use crate::source::Span;
use crate::syntax::ast::{self, TermKind as Written};
use crate::syntax::{foreign_habit, starts_foreign_comment};

impl Elaborator {
    pub(super) fn infer(&mut self, term: &ast::Term) -> (Term, Type) {
        let ty = self.types.fresh();
        (self.term(term, Reason::Uses.expects(ty)), ty)
    }

    pub(super) fn term(&mut self, term: &ast::Term, expected: Expected) -> Term {
        if self.problems.is_abandoned() {
            return Term { kind: TermKind::Error, span: term.span };
        }
        let (kind, found) = self.term_kind(term, expected);
        if let Some(found) = found {
            self.expect(Subject::Term(term), found, expected);
        }
        self.problems.check_budget(&self.types, term.span);
        Term { kind, span: term.span }
    }

    fn subterm(&mut self, term: &ast::Term, expected: Expected) -> Box<Term> {
        Box::new(self.term(term, expected))
    }

    /// Gives the term's type too, unless its parts have been checked against `expected`.
    fn term_kind(&mut self, term: &ast::Term, expected: Expected) -> (TermKind, Option<Type>) {
        let typed = |(kind, ty)| (kind, Some(ty));
        match term.kind {
            Written::Literal(written) => {
                let (literal, ty) = literal(&written);
                (TermKind::Literal(literal), Some(ty))
            }
            Written::Name(path) => typed(self.name(path)),
            // Rule T-Selector
            Written::Selector(label) => {
                let field = self.types.fresh();
                let record = self.flexible_record([(label.text.into(), field)].into(), term.span);
                let position = self.facts.field(record, label.text.into());
                (TermKind::Selector(position), Some(self.types.function(record, field)))
            }
            Written::Tuple(items) => {
                let labels = self.types.tuple_labels(items.len());
                typed(self.record(labels, items.iter().enumerate(), expected))
            }
            Written::Record(fields) => {
                self.check_distinct(fields.iter().map(|field| field.0), "this record");
                let (labels, positions) = canonical_order(fields);
                let fields = positions.into_iter().zip(fields.iter().map(|field| &field.1));
                typed(self.record(labels, fields, expected))
            }
            Written::List(items) => typed(self.list(items, expected)),
            // Rule T-Bang
            Written::Bang(mark, content) => {
                let (tree, ty) = self.infer(content);
                let variable = match (content.kind, &tree.kind) {
                    (Written::Name(_), &TermKind::Variable(variable)) => Some(variable),
                    _ => None,
                };
                self.note_mark(mark, ty, Place::Term(content.span, variable));
                // The modal rules report a resource here, and say to remove a second mark from it.
                let is_resource =
                    variable.is_some_and(|id| self.definitions.variable(id).is_resource);
                let ty = match is_resource && self.types.as_bang(ty).is_some() {
                    true => Type::ERROR,
                    false => self.key_checker().key_type(mark, ty, content.span, expected.ty),
                };
                (TermKind::Bang(mark.bang, Box::new(tree)), Some(ty))
            }
            Written::Apply(function, argument) => typed(self.apply(function, argument, false)),
            Written::Infix(operator, operands) => {
                let span = operands[0].span.to(operands[1].span);
                typed(self.apply(
                    operator,
                    &ast::Term { kind: Written::Tuple(operands), span },
                    true,
                ))
            }
            // Rule T-Annotate
            Written::Annotated(inner, annotation) => {
                let ty = self.annotation(annotation);
                (self.term(inner, Reason::Annotation(annotation.span).expects(ty)).kind, Some(ty))
            }
            // Rule T-If
            Written::If(condition, yes, no) => {
                let condition = Box::new(self.condition(condition));
                let later = self.expected_of_siblings(expected, yes.span, "branch");
                (
                    TermKind::If(condition, self.subterm(yes, expected), self.subterm(no, later)),
                    None,
                )
            }
            Written::AndAlso(left, right) | Written::OrElse(left, right) => {
                let (left, right) =
                    (Box::new(self.condition(left)), Box::new(self.condition(right)));
                let kind = match term.kind {
                    Written::AndAlso(..) => TermKind::If(left, right, boolean(false, term.span)),
                    _ => TermKind::If(left, boolean(true, term.span), right),
                };
                (kind, Some(Type::BOOL))
            }
            Written::Lambda(arms) => self.lambda(arms, expected),
            // Rule T-Case
            Written::Case(subject, arms) => {
                let (tree, ty) = self.infer(subject);
                let arms = self.arms(
                    arms,
                    Mode::Plain,
                    Reason::Matched(subject.span).expects(ty),
                    expected,
                );
                (TermKind::Case(Box::new(tree), arms), None)
            }
            // Rule T-Let
            Written::Let(declarations, body) => {
                let (declarations, body) =
                    self.let_in(declarations, term.span, |this| this.subterm(body, expected));
                (TermKind::Let(declarations, body), None)
            }
            // Rule T-Sequence
            Written::Sequence(steps) => {
                let step = |(index, step)| match index + 1 == steps.len() {
                    true => self.term(step, expected),
                    false => self.infer(step).0,
                };
                (TermKind::Sequence(steps.iter().enumerate().map(step).collect()), None)
            }
            // Rule T-Raise
            Written::Raise(exception) => {
                let rule = Reason::Rule("`raise` takes an exception, such as `Fail \"message\"`");
                (TermKind::Raise(self.subterm(exception, rule.expects(Type::EXCEPTION))), None)
            }
            // Rule T-Handle
            Written::Handle(body, arms) => {
                let later = self.expected_of_siblings(expected, body.span, "term");
                let body = self.subterm(body, expected);
                let caught = Reason::Rule("the patterns of `handle` match exceptions");
                (
                    TermKind::Handle(
                        body,
                        self.arms(arms, Mode::Plain, caught.expects(Type::EXCEPTION), later),
                    ),
                    None,
                )
            }
            Written::Suspect(names, inner) => self.suspect(names, inner, expected),
            Written::Error => {
                self.problems.count_known_error();
                (TermKind::Error, Some(Type::ERROR))
            }
        }
    }

    /// Checks a term whose `names` look like another language's. A name is that only if it is not
    /// bound. A `#` before a space is that only if the term is wrong when read as a selector.
    fn suspect(
        &mut self,
        names: &[ast::Name],
        term: &ast::Term,
        expected: Expected,
    ) -> (TermKind, Option<Type>) {
        let mut is_foreign = false;
        for &name in names.iter().filter(|name| name.text != "#") {
            if self.find(Namespace::Value, name.text).is_none() && !self.context.scope.has_gap() {
                self.report(foreign_habit(name));
                is_foreign = true;
                if name.text != "lambda" && name.text.starts_with(char::is_alphabetic) {
                    // What it was meant to declare is missing, and its uses are no further errors.
                    self.leave_gap();
                }
                if starts_foreign_comment(name.text) {
                    break;
                }
            }
        }
        if is_foreign {
            return (TermKind::Error, Some(Type::ERROR));
        }
        let problems = self.problems.count();
        let tree = self.term(term, expected);
        if let Some(&hash) = names.iter().find(|name| name.text == "#")
            && self.problems.count() > problems
            && !self.problems.is_abandoned()
        {
            self.problems.retract_after(problems);
            self.report(foreign_habit(hash));
        }
        (tree.kind, None)
    }

    pub(super) fn condition(&mut self, term: &ast::Term) -> Term {
        self.term(term, Reason::Rule("a condition is a `bool`").expects(Type::BOOL))
    }

    // Rule T-Name
    fn name(&mut self, path: &ast::Path) -> (TermKind, Type) {
        let Some(value) = self.resolve_value(path) else { return (TermKind::Error, Type::ERROR) };
        let ty = self.context.undecided.instantiate(&mut self.types, value.scheme, path.span());
        let kind = match value.meaning {
            Meaning::Variable(variable) => {
                if !self.context.is_library {
                    self.types.await_decision(value.scheme);
                }
                self.showing_equality(variable, ty, path.span())
                    .unwrap_or(TermKind::Variable(variable))
            }
            Meaning::Constructor(constructor) | Meaning::ConstructorFunction(constructor) => {
                TermKind::Constructor(constructor)
            }
            Meaning::Primitive(primitive) => TermKind::Primitive(primitive),
            Meaning::Overloaded(operator) => {
                // A binary operator takes a pair, whose two parts have the same type.
                let argument = self.types.as_function(ty).map_or(Type::ERROR, |parts| parts.0);
                let operand = self.types.as_record(argument).map_or(argument, |pair| pair.1[0]);
                let shape = if operator == Overloaded::Show {
                    self.facts.shown(operand, self.show_sites.add(), path.span())
                } else {
                    self.context.undecided.add_operand(operand);
                    self.facts.shape(operand)
                };
                TermKind::Overloaded(operator, shape)
            }
        };
        (kind, ty)
    }

    /// `Test.equal` stands for `Test.equalShownBy show`, since `show` needs the type of this very use.
    fn showing_equality(&mut self, variable: VariableId, ty: Type, span: Span) -> Option<TermKind> {
        self.definitions
            .variable(variable)
            .published
            .as_ref()
            .filter(|it| &*it.path == "Test.equal")?;
        let operand = self.types.as_record(self.types.as_function(ty)?.0)?.1[0];
        let shown_by = TermKind::Variable(self.library_variable("Test.equalShownBy")?);
        let show = TermKind::Overloaded(
            Overloaded::Show,
            self.facts.shown(operand, self.show_sites.add(), span),
        );
        let [function, argument] = [shown_by, show].map(|kind| Box::new(Term { kind, span }));
        Some(TermKind::Apply(function, argument))
    }

    pub(super) fn flexible_record(&mut self, fields: Rc<[(Name, Type)]>, span: Span) -> Type {
        let record = self.types.variable(Unknown::Record(fields), Demands::NONE);
        self.context.undecided.add_record(record, span);
        record
    }

    /// What is expected of each field of a record with these labels, and the record's type.
    pub(super) fn split_record(
        &mut self,
        labels: Rc<[Name]>,
        whole: Expected,
    ) -> (Vec<Expected>, Type) {
        if let Some((known, fields)) = self.types.as_record(whole.ty)
            && *known == labels
        {
            return (fields.iter().map(|&field| whole.reason.expects(field)).collect(), whole.ty);
        }
        let fields: Vec<Type> = labels.iter().map(|_| self.types.fresh()).collect();
        let record = self.types.record(labels, &fields);
        (fields.into_iter().map(|field| Reason::Uses.expects(field)).collect(), record)
    }

    // Rule T-Record
    fn record<'a>(
        &mut self,
        labels: Rc<[Name]>,
        fields: impl Iterator<Item = (usize, &'a ast::Term<'a>)>,
        expected: Expected,
    ) -> (TermKind, Type) {
        let (parts, ty) = self.split_record(labels, expected);
        let mut trees: Vec<(usize, Term)> = Vec::with_capacity(parts.len());
        for (position, field) in fields {
            // Both operands of `1 / 2` are wrong, but that is one mistake and gets one error.
            let repeats = matches!(expected.reason, Reason::Operand(_))
                && trees.last().is_some_and(|left| self.problems.just_mismatched(left.1.span));
            let part = if repeats { Reason::Uses.expects(Type::ERROR) } else { parts[position] };
            trees.push((position, self.term(field, part)));
        }
        (TermKind::Record(trees), ty)
    }

    /// What is expected of the first item of a list, and the list's type.
    pub(super) fn split_list(&mut self, whole: Expected) -> (Expected, Type) {
        match self.types.arguments(whole.ty, TypeName::LIST) {
            Some(item) => (whole.reason.expects(item[0]), whole.ty),
            None => {
                let item = self.types.fresh();
                (Reason::Uses.expects(item), self.types.apply(TypeName::LIST, &[item]))
            }
        }
    }

    // Rule T-List
    fn list(&mut self, items: &[ast::Term], expected: Expected) -> (TermKind, Type) {
        let (mut expected, ty) = self.split_list(expected);
        let item = |item: &ast::Term| {
            let later = self.expected_of_siblings(expected, item.span, "item");
            let tree = self.term(item, expected);
            // If the first item is the odd one, every other would get the same error.
            let repeats = self.problems.just_mismatched(item.span);
            expected = if repeats { Reason::Uses.expects(Type::ERROR) } else { later };
            tree
        };
        (TermKind::List(items.iter().map(item).collect()), ty)
    }

    // Rule T-Lambda
    fn lambda(
        &mut self,
        arms: &[ast::Arm<ast::Term>],
        expected: Expected,
    ) -> (TermKind, Option<Type>) {
        let is_known = self.types.as_function(expected.ty).is_some();
        let reason = if is_known { expected.reason } else { Reason::Uses };
        let parts = self.function_parts(expected.ty);
        let (argument, result) = parts.unwrap_or_else(|| (self.types.fresh(), self.types.fresh()));
        let problems = self.problems.count();
        // Unless its result is known to be a function, `fn a => fn b => …` is a poor fit for a pair.
        let is_curried = matches!(arms, [ast::Arm { pattern, body }]
            if matches!((pattern.kind, body.kind), (ast::PatternKind::Name(_), Written::Lambda(_))))
            && self.types.as_record(argument).is_some_and(|record| is_tuple(record.0))
            && self.types.as_function(result).is_none();
        let arms = self.arms(arms, Mode::Plain, reason.expects(argument), reason.expects(result));
        if is_curried && self.problems.are_all_mismatches_after(problems) {
            let help = "this function gets its arguments as one tuple: write `fn (a, b) => …`";
            self.problems.advise_after(problems, help);
        }
        (TermKind::Lambda(arms), parts.is_none().then(|| self.types.function(argument, result)))
    }

    // Rule T-Apply
    fn apply(
        &mut self,
        function: &ast::Term,
        argument: &ast::Term,
        is_infix: bool,
    ) -> (TermKind, Type) {
        let (callee, ty) = self.infer(function);
        // These are the further arguments of a line that has run on, as reported below.
        if let (TermKind::Error, Written::Apply(..)) = (&callee.kind, function.kind) {
            return (TermKind::Error, Type::ERROR);
        }
        // In `a or b`, the unknown name is the mistake, and `a` is not meant to be a function.
        if self.types.is_open(ty)
            && let Written::Name(ast::Path { qualifiers: [], name }) = argument.kind
            && self.find(Namespace::Value, name.text).is_none()
        {
            self.types.poison(ty);
        }
        let parts = self.function_parts(ty).or_else(|| self.called_key(function, ty));
        // A term at the start of a line, after one that is no function, was meant to stand alone.
        if parts.is_none() && !is_infix && self.sources.starts_line(argument.span) {
            let problem = self.explainer().run_on_line(function, argument, ty);
            self.report(problem);
            return (TermKind::Error, Type::ERROR);
        }
        let (parameter, result) = parts.unwrap_or((Type::ERROR, Type::ERROR));
        let reason = if is_infix { Reason::Operand } else { Reason::Argument };
        let errors = self.problems.error_count();
        let operand = self.subterm(argument, reason(function.span).expects(parameter));
        // A wrong argument may mean that the call was meant to be something else altogether.
        let is_sound = self.problems.error_count() == errors;
        if is_sound && parts.is_none() {
            let problem = self.explainer().not_a_function(function, argument, ty);
            self.report(problem);
        }
        (TermKind::Apply(Box::new(callee), operand), if is_sound { result } else { Type::ERROR })
    }

    /// Reports a key that is used as a function, and gives the argument and result to go on with.
    fn called_key(&mut self, function: &ast::Term, ty: Type) -> Option<(Type, Type)> {
        // A variable that has an origin stands under a mark, which is why it cannot be a function.
        self.types.origin(ty).filter(|_| self.types.is_open(ty))?;
        let (argument, result) = (self.types.fresh(), self.types.fresh());
        let wanted = self.types.function(argument, result);
        self.expect(Subject::Term(function), ty, Reason::Uses.expects(wanted));
        Some((argument, result))
    }

    /// The argument and the result of `ty`, if it can be a function.
    fn function_parts(&mut self, ty: Type) -> Option<(Type, Type)> {
        if self.types.is_error(ty) {
            return Some((ty, ty));
        }
        self.types.as_function(ty).or_else(|| {
            let (argument, result) = (self.types.fresh(), self.types.fresh());
            let function = self.types.function(argument, result);
            self.types.unify(ty, function).is_ok().then_some((argument, result))
        })
    }

    /// Checks `body` in the scope of `declarations`.
    pub(super) fn let_in<T>(
        &mut self,
        declarations: &[ast::Declaration],
        span: Span,
        body: impl FnOnce(&mut Self) -> T,
    ) -> (Vec<Declaration>, T) {
        let outer = std::mem::replace(&mut self.context.let_rank, self.types.now());
        let result = self.scoped(span, |this| {
            let mut output = Vec::new();
            declarations.iter().for_each(|declaration| this.declaration(declaration, &mut output));
            (output, body(this))
        });
        self.context.let_rank = outer;
        result
    }
}

fn boolean(value: bool, span: Span) -> Box<Term> {
    let constructor = Constructor::Data { datatype: DatatypeId::BOOL, index: value.into() };
    Box::new(Term { kind: TermKind::Constructor(constructor), span })
}
