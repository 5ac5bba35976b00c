//! Infers the types of expressions, the bodies of memoized functions. `rules/` checks what they
//! do with resources.

use super::Elaborator;
use super::arms::Body;
use super::patterns::{Binder, Mode};
use crate::check::mismatch::{Expected, Reason};
use crate::check::tree::{Expression, ExpressionKind};
use crate::check::types::Type;
use crate::source::Span;
use crate::syntax::ast::{self, ExpressionKind as Written};

impl Elaborator {
    fn expression(&mut self, expression: &ast::Expression, expected: Expected) -> Expression {
        let span = expression.span;
        let kind = match expression.kind {
            // Rule T-Return
            Written::Return(term) => ExpressionKind::Return(self.term(term, expected)),
            // Rule T-Explore
            Written::Explore(bindings, body) => {
                let mut binder = Binder::new(Mode::Resource);
                let binding = |(pattern, term): &(ast::Pattern, ast::Term)| {
                    let ty = self.types.fresh();
                    let tree = self.pattern(pattern, Reason::Uses.expects(ty), &mut binder);
                    (tree, self.term(term, Reason::Pattern(pattern.span).expects(ty)))
                };
                let bindings = bindings.iter().map(binding).collect();
                let body = self.scoped(span, |this| {
                    this.bind(binder);
                    this.expression(body, expected)
                });
                ExpressionKind::Explore(bindings, Box::new(body))
            }
            // Rule T-MemoCase
            Written::Case(subject, arms) => {
                let (tree, ty) = self.infer(subject);
                let subject = Reason::Matched(subject.span).expects(ty);
                ExpressionKind::Case(tree, self.arms(arms, Mode::Resource, subject, expected))
            }
            // Rule T-MemoIf
            Written::If(condition, yes, no) => {
                let condition = self.condition(condition);
                let later = self.expected_of_siblings(expected, yes.span, "branch");
                let (yes, no) = (self.expression(yes, expected), self.expression(no, later));
                ExpressionKind::If(condition, Box::new(yes), Box::new(no))
            }
            // Rule T-LetDec
            Written::Let(declarations, body) => {
                let (declarations, body) =
                    self.let_in(declarations, span, |this| this.expression(body, expected));
                ExpressionKind::Let(declarations, Box::new(body))
            }
            Written::Error => {
                self.problems.count_known_error();
                self.types.unify(Type::ERROR, expected.ty).expect("the error type fits any");
                ExpressionKind::Error
            }
        };
        Expression { kind, span }
    }
}

impl Body for ast::Expression<'_> {
    type Tree = Expression;

    fn span(&self) -> Span {
        self.span
    }

    fn check(&self, elaborator: &mut Elaborator, expected: Expected) -> Expression {
        elaborator.expression(self, expected)
    }
}
