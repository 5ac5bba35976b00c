//! Remembers which use of a variable decided its type, so that a mismatch can point there.
//!
//! A type that is still unknown when its variable is used *awaits* a decision. The unification that
//! makes it known leaves its place on the link, where every type that shares the link finds it.

use super::unify::Outcome;
use super::{Form, Type, Types, Unknown};
use crate::source::Span;

/// How many parts of a decided type go on to await decisions of their own.
const AWAITING_PARTS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Decision {
    Unwatched,
    Awaited,
    At(Span),
}

#[derive(Debug, Default)]
pub(super) struct Decisions {
    /// The phrase whose type is being unified, and whether it is a name.
    phrase: Option<(Span, bool)>,
    /// Where each of the last two types to meet was decided.
    pub meeting: [Option<Span>; 2],
}

impl Types {
    /// Notes the use of a variable of the type `ty`.
    pub fn await_decision(&mut self, ty: Type) {
        if matches!(self.form(ty), Form::Variable(Unknown::Any | Unknown::Overloaded(_))) {
            self.node_mut(self.resolve(ty)).decision = Decision::Awaited;
        }
    }

    /// As [`Self::unify`], for the phrase at `span`. A name passes on the decisions in its type.
    pub fn unify_phrase(
        &mut self,
        span: Span,
        is_name: bool,
        found: Type,
        expected: Type,
    ) -> Outcome {
        self.decisions.phrase = Some((span, is_name));
        let outcome = self.unify(found, expected);
        self.decisions.phrase = None;
        outcome
    }

    /// Just after a unification has failed, gives where the part that was found and the part that
    /// was expected were decided.
    pub fn clashing_decisions(&self) -> [Option<Span>; 2] {
        self.decisions.meeting
    }

    /// The last use that narrowed `ty`.
    pub(super) fn decided_at(&self, mut ty: Type) -> Option<Span> {
        let mut place = None;
        while let Form::Link(next) = self.node(ty).form {
            if let Decision::At(span) = self.node(ty).decision {
                place = Some(span);
            }
            ty = next;
        }
        place
    }

    /// Notes that `variable` is about to stand for `ty`.
    pub(super) fn note_decision(&mut self, variable: Type, ty: Type) {
        let Decisions { phrase, meeting: [found, expected] } = self.decisions;
        let place = if self.node(variable).decision == Decision::Awaited {
            self.await_decision(ty);
            if let Form::Compound(_, parts) = self.node(ty).form.clone() {
                parts.iter().take(AWAITING_PARTS).for_each(|&part| self.await_decision(part));
            }
            phrase.filter(|_| !self.is_open(ty)).map(|(span, _)| span)
        } else {
            found.or(expected).filter(|_| matches!(phrase, Some((_, true))))
        };
        if let Some(span) = place {
            self.node_mut(variable).decision = Decision::At(span);
        }
    }
}
