//! Infers the types of the arms of `fn`, `case`, `handle` and `mcase`.

use super::Elaborator;
use super::patterns::{Binder, Mode};
use crate::check::mismatch::{Expected, Reason};
use crate::check::tree::{Arm, Term};
use crate::source::Span;
use crate::syntax::ast;

/// What stands after the patterns of an arm or a clause: a term or an expression.
pub(super) trait Body {
    type Tree;
    fn span(&self) -> Span;
    fn check(&self, elaborator: &mut Elaborator, expected: Expected) -> Self::Tree;
}

impl Body for ast::Term<'_> {
    type Tree = Term;

    fn span(&self) -> Span {
        self.span
    }

    fn check(&self, elaborator: &mut Elaborator, expected: Expected) -> Term {
        elaborator.term(self, expected)
    }
}

impl Elaborator {
    // Rule T-Match
    pub(super) fn arms<B: Body>(
        &mut self,
        arms: &[ast::Arm<B>],
        mode: Mode,
        mut subject: Expected,
        mut result: Expected,
    ) -> Vec<Arm<B::Tree>> {
        let arm = |arm: &ast::Arm<B>| {
            let later_subject = self.expected_of_siblings(subject, arm.pattern.span, "pattern");
            let mut binder = Binder::new(mode);
            let pattern = self.pattern(&arm.pattern, subject, &mut binder);
            let later_result = self.expected_of_siblings(result, arm.body.span(), "branch");
            let body = self.scoped(arm.pattern.span.to(arm.body.span()), |this| {
                this.bind(binder);
                arm.body.check(this, result)
            });
            (subject, result) = (later_subject, later_result);
            Arm { pattern, body }
        };
        arms.iter().map(arm).collect()
    }

    /// What is expected of the siblings of the phrase at `first`, which is about to be checked. If
    /// nothing is known of the type yet, that phrase decides it, and a later mismatch points there.
    pub(super) fn expected_of_siblings(
        &self,
        expected: Expected,
        first: Span,
        noun: &'static str,
    ) -> Expected {
        match self.types.is_open(expected.ty) {
            true => Reason::Sibling(first, noun).expects(expected.ty),
            false => expected,
        }
    }
}
