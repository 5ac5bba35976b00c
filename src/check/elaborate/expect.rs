//! Holds a phrase to the type that its place expects, and to the marks that are written on it.

use super::Elaborator;
use crate::check::keys::{KeyChecker, Place, key_problem};
use crate::check::mismatch::{Expected, Explainer, Subject};
use crate::check::types::{Clash, Type, TypeName};
use crate::diagnostic::Problem;
use crate::source::Span;
use crate::syntax::ast::{self, Mark};

impl Elaborator {
    /// Unifies the type of `subject` with what is expected of it, or reports why it cannot.
    /// Says whether they are now the same. That includes the case where only a `!` or a `!!` was
    /// wrong, since inference then goes on as if it were right.
    pub(super) fn expect(&mut self, subject: Subject, found: Type, expected: Expected) -> bool {
        let is_name =
            matches!(subject, Subject::Term(ast::Term { kind: ast::TermKind::Name(_), .. }));
        let Err(clash) = self.types.unify_phrase(subject.span(), is_name, found, expected.ty)
        else {
            return true;
        };
        let decisions = self.types.clashing_decisions();
        let problem = match clash {
            // A `tfun` that returns its key, and not a search of it, has a plain mismatch.
            Clash::NotIndexable(key) | Clash::NotData { part: key, .. }
                if key == self.types.resolve(expected.ty)
                    && self.types.arguments(key, TypeName::SEARCH).is_some() =>
            {
                let clash = Clash::Different { found: self.types.resolve(found), expected: key };
                let problem = self.explainer().mismatch(subject, found, expected, &clash);
                self.report(problem);
                None
            }
            Clash::NotIndexable(key) | Clash::NotData { part: key, origin: Some(_) } => {
                let is_use = self.types.is_open(found);
                let problem = key_problem(&mut self.types, subject.span(), key, &clash, is_use);
                let wanted = self.types.describe(expected.ty);
                Some(self.explainer().add_reason(problem, expected.reason, &wanted))
            }
            _ => {
                let problem = self.explainer().mismatch(subject, found, expected, &clash);
                self.with_deciding_uses(problem, &clash, decisions)
            }
        };
        if problem.is_some_and(|problem| {
            self.key_checker().report_clash(problem, found, expected.ty, clash)
        }) {
            return true;
        }
        self.types.poison(expected.ty);
        self.types.poison(found);
        false
    }

    /// Shows the uses that decided the two sides of `clash`. Gives nothing if an earlier error has
    /// shown one of them, since that one use may be all that is wrong.
    fn with_deciding_uses(
        &mut self,
        mut problem: Problem,
        clash: &Clash,
        decisions: [Option<Span>; 2],
    ) -> Option<Problem> {
        let sides = match *clash {
            // A mark is written out, so no use decides it.
            Clash::Different { found, expected }
                if self.types.as_bang(found).or(self.types.as_bang(expected)).is_none() =>
            {
                [found, expected]
            }
            Clash::NoEquality(part) => [part; 2],
            _ => return Some(problem),
        };
        let labels = problem.labels.len();
        for (ty, decision) in sides.into_iter().zip(decisions) {
            let Some(span) = decision.filter(|&span| span != problem.span) else { continue };
            // A fix mends only its own place, so each place that has one needs its error.
            if !self.problems.is_first_blame(span) && problem.fixes.is_empty() {
                self.problems.count_known_error();
                return None;
            }
            if problem.labels.iter().all(|label| label.0 != span) {
                problem = problem.label(
                    span,
                    format!("the type {} comes from this use", self.types.describe(ty)),
                );
            }
        }
        let is_shown = problem.labels.len() > labels;
        problem.notes.extend(is_shown.then(|| {
            "a variable has only one type, so either place may be the mistake".to_owned()
        }));
        Some(problem)
    }

    pub(super) fn explainer(&mut self) -> Explainer<'_> {
        Explainer::new(&mut self.types, &self.sources, &self.context.scope, &self.definitions)
    }

    pub(super) fn key_checker(&mut self) -> KeyChecker<'_> {
        KeyChecker::new(&mut self.keys, &mut self.types, &mut self.problems)
    }

    /// Notes a mark that a fix may have to change. No fix may edit the library.
    pub(super) fn note_mark(&mut self, mark: Mark, content: Type, place: Place) {
        if !self.context.is_library {
            self.keys.note_mark(mark, content, place);
        }
    }

    /// As [`Self::note_mark`], for an occurrence of a written type variable.
    pub(super) fn note_type_variable(&mut self, name: ast::Name, variable: Type) {
        if !self.context.is_library {
            self.keys.note_type_variable(&mut self.types, &self.sources, name, variable);
        }
    }
}
